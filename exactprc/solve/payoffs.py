"""The greatest expected payoff of a run that is paid where it stops. Recall and precision are signs of it."""

from collections.abc import Mapping, Sequence

from flint import fmpq

from exactprc.model import graph
from exactprc.model.exact import ExactMDP, Support
from exactprc.solve.enclosure import Enclosure
from exactprc.solve.program import payoff_program
from exactprc.solve.reachability import EXACT, solve


def greatest_payoff(
    mdp: ExactMDP, bits: int, ends: Mapping[int, tuple[fmpq, fmpq]], start: Sequence[int] | None = None
) -> Enclosure | None:
    """A run stops at its first state in `ends`, and is paid a value within that pair. Any other run is paid 0.

    Payoffs lie in [-1, 1], and the bounds mean something only up to the `ends`. `upper` is not negative where a
    policy can avoid them for ever. None only if `bits` is not EXACT and floating point gives no usable hint.
    """
    support, scale = mdp.support, 1 << bits
    program = payoff_program(support, frozenset(ends))
    lower = [fmpq(0) if bits == EXACT else 0] * (len(support.rows) + 1)
    upper = lower.copy()
    for state, (low, high) in ends.items():
        lower[state] = low if bits == EXACT else int((low * scale).floor())
        upper[state] = high if bits == EXACT else int((high * scale).ceil())
    policy = [0] * len(support.rows)
    if bits == EXACT:
        same = lower == upper
        solve(mdp, program, Enclosure(lower, lower, 1, policy), start or policy)
        if not same:
            solve(mdp, program, Enclosure(upper, upper, 1, policy.copy()), policy)
        del lower[-1], upper[-1]
        return Enclosure(lower, lower if same else upper, 1, policy)
    found = solve(mdp, program, Enclosure(lower, upper, scale, policy), start or policy)
    del lower[-1], upper[-1]
    if found:
        _tighten_at_zero(support, found, frozenset(ends))
    return found


def _tighten_at_zero(support: Support, found: Enclosure, ends: frozenset[int]) -> None:
    """The payoff is at most 0 where no gain can be reached, and at least 0 where every loss can be avoided."""
    gains = [state for state in ends if found.upper[state] > 0]
    hopeful = graph.approaches(support, gains, lambda state, _: state not in ends)
    losses = [state for state in ends if found.lower[state] < 0]
    threatened = graph.exposed(support, losses, ends)
    for state in support.reachable - ends:
        if state not in hopeful:
            found.upper[state] = min(found.upper[state], 0)
        if state not in threatened and found.lower[state] < 0:
            safe = (a for a, row in enumerate(support.rows[state]) if threatened.isdisjoint(row.targets))
            found.lower[state], found.policy[state] = 0, next(safe)
