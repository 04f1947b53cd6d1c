"""Parameter lifting: verdicts for a whole box from one larger MDP, without formulas.

On a box, each distribution is a mean of a few fixed ones, its Bernstein control points. The lifted MDP offers those as
choices, so its policies can imitate every policy at every point of the box.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import reduce
from math import prod

from flint import fmpq

from exactprc.causality import sets
from exactprc.causality.instance import Instance
from exactprc.model import graph
from exactprc.model.exact import ExactMDP, numeric_mdp
from exactprc.model.parametric import INITIAL, Choice
from exactprc.model.support import Support, states_in
from exactprc.rationals import sign
from exactprc.regions.bernstein import Sides, coefficients, dense_coefficients
from exactprc.regions.field import RationalFunction
from exactprc.regions.margin import Policies
from exactprc.regions.piece import Piece
from exactprc.solve.reachability import PRECISIONS, risk

MAX_CONTROL_POINTS = 256

Weights = tuple[fmpq, ...]


def lift(piece: Piece, box: Sides) -> "LiftedBox | None":
    """The lifting of a box that lies within the piece; None if a distribution has no usable control points."""
    controls = {index: control_points(row, box) for index, row in piece.probabilities.items()}
    return LiftedBox(piece.support, controls) if all(controls.values()) else None


def control_points(row: Sequence[RationalFunction], box: Sides) -> list[Weights]:
    """Distributions without a 0, of which `row` is a mean at each point of the box; or none."""
    common = reduce(lambda a, b: a * (b / a.gcd(b)), (function.denominator for function in row))
    numerators = [function.numerator * (common / function.denominator) for function in row]
    degrees = [int(max(each)) for each in zip(*(numerator.degrees() for numerator in numerators), strict=True)]
    if prod(degree + 1 for degree in degrees) > MAX_CONTROL_POINTS:
        return []
    columns = [coefficients(dense, degrees, box) for dense in dense_coefficients(numerators, degrees)]
    if {sign(value) for column in columns for value in column} not in ({1}, {-1}):
        return []
    return [tuple(fmpq(value, sum(weights)) for value in weights) for weights in zip(*columns, strict=True)]


class LiftedBox:
    """The model on one box. Its proofs are about condition (S); the graph, and with it (M), is the piece's."""

    def __init__(self, support: Support, controls: Mapping[int, list[Weights]]) -> None:
        self._support = support
        self._controls = controls
        self._instance: Instance | None = None

    def proves_cause(self, state: int, others: frozenset[int]) -> bool:
        """(S) speaks of all policies, so if it holds in the lifted MDP it holds throughout the box."""
        if self._instance is None:
            self._instance = Instance(self._mdp(lambda s: range(len(self._support.rows[s]))))
        return self._instance.verdict(state + 1, frozenset(other + 1 for other in others)).is_cause

    def proves_no_cause(self, state: int, others: frozenset[int], policies: Policies) -> bool:
        """Whether `policies` refute (S) at every point: q(s0) - w_c only grows as w_c falls or a V(d) rises."""
        earlier = sets.earlier_members(self._support, state, others)
        coin = _bound(self._chain(policies.min_risk, state), upper=True)
        coins = {other: _bound(self._chain(policies.max_risk, other), upper=False) for other in earlier}
        chain = self._chain(policies.coin_risk, INITIAL, coins | {state: coin})
        # A policy that is sure to visit the state learns nothing from the visit.
        return bool(_bound(chain, upper=False) > coin) or graph.is_inevitable(chain.support, state + 1)

    def _chain(self, policy: Sequence[int], start: int, coins: Mapping[int, fmpq] | None = None) -> ExactMDP:
        return self._mdp(lambda state: [policy[state]] if self._support.rows[state] else [], start, coins)

    def _mdp(
        self, allowed: Callable[[int], Iterable[int]], start: int = INITIAL, coins: Mapping[int, fmpq] | None = None
    ) -> ExactMDP:
        """The lifted MDP of the allowed choices. State s is s + 1 in it, since its own first state leads to `start`."""
        support = self._support
        weights: list[Weights] = [(fmpq(1),)]
        numbers = {}
        for index, points in self._controls.items():
            numbers[index] = range(len(weights), len(weights) + len(points))
            weights += points
        choices: list[tuple[Choice, ...]] = [(Choice("", (start + 1,), 0),)]
        for state, rows in enumerate(support.rows):
            kept = [(tuple(t + 1 for t in rows[a].targets), rows[a].distribution) for a in allowed(state)]
            choices.append(tuple(Choice("", targets, number) for targets, index in kept for number in numbers[index]))
        heads, tails = len(choices), len(choices) + 1
        choices += [(), ()]
        for state, chance in (coins or {}).items():
            edges = {target: weight for target, weight in ((heads, chance), (tails, 1 - chance)) if weight}
            choices[state + 1] = (Choice("", tuple(edges), len(weights)),)
            weights.append(tuple(edges.values()))
        return numeric_mdp(choices, weights, frozenset({heads, *(state + 1 for state in states_in(support.is_effect))}))


def _bound(mdp: ExactMDP, *, upper: bool) -> fmpq:
    """An upper bound on V(s0), or a lower bound on W(s0)."""
    found = next(filter(None, (risk(mdp, bits, maximise=upper) for bits in PRECISIONS)))
    return fmpq((found.upper if upper else found.lower)[INITIAL]) / found.scale
