"""What an engine says about one instance, and the paper's Algorithm 2 run on its doubles."""

import math
from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from exactprc.compare.engines import FloatMDP, in_doubles
from exactprc.compare.process import EngineProcess
from exactprc.model.exact import ExactMDP
from exactprc.model.parametric import INITIAL
from exactprc.model.support import Support

Value = float | Fraction
"""A float may be NaN or infinite."""


class Answers(NamedTuple):
    """By the model's state numbers: W, V, q(s0) with that state as the coin, and the verdict (None if undecided).

    What is absent was not asked for.
    """

    min: Mapping[int, Value]
    max: Mapping[int, Value]
    q: Mapping[int, Value]
    cause: Mapping[int, bool | None]


def is_finite(value: Value) -> bool:
    return isinstance(value, Fraction) or math.isfinite(value)


def possible_causes(support: Support) -> list[int]:
    """The states that get a verdict."""
    return [state for state in support.states[1:] if not support.is_effect[state]]


def by_sign(own: Value, overall: Value) -> bool | None:
    """The verdict from w_c and q(s0); None if they are equal or not both numbers."""
    return own > overall if is_finite(own) and is_finite(overall) and own != overall else None


def ask(process: EngineProcess, mdp: ExactMDP, only: Collection[int] | None = None) -> Answers:
    """W and V from the engine, and the verdict that it leads to for each state, or for `only` some."""
    doubles, states = in_doubles(mdp), mdp.support.states
    least, most = process.solve(doubles, False), process.solve(doubles, True)
    overall: dict[int, Value] = {}
    verdicts: dict[int, bool | None] = {}
    for number, state in enumerate(states):
        if number == INITIAL or number in doubles.effect or (only is not None and state not in only):
            continue
        own = least[number]
        if not is_finite(own) or own <= 0:
            verdicts[state] = False if is_finite(own) else None
            continue
        q = process.solve(doubles, True, (number, own))
        overall[state] = q[INITIAL]
        verdicts[state] = _break_tie(doubles, q, number) if own == q[INITIAL] else by_sign(own, q[INITIAL])
    return Answers(dict(zip(states, least, strict=True)), dict(zip(states, most, strict=True)), overall, verdicts)


def _break_tie(mdp: FloatMDP, q: Sequence[float], coin: int) -> bool | None:
    """A cause exactly if `coin` cannot be reached by actions that attain q.

    An approximate q is attained by no action to the last bit, so the best actions under it stand in.
    """
    if not all(abs(value) < 1e100 for value in q):
        return None
    seen, queue = {INITIAL}, [INITIAL]
    for state in queue:
        if state == coin:
            return False
        gains = [math.fsum(p * q[target] for target, p in choice) for choice in mdp.choices[state]]
        best = max(gains)
        for choice, gain in zip(mdp.choices[state], gains, strict=True):
            if gain == best:
                queue += [target for target, _ in choice if target not in seen]
                seen.update(target for target, _ in choice)
    return True
