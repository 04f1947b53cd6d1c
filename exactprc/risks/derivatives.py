"""The derivatives of the risk by all parameters at once, from the symbolic transition functions.

They are estimates in floating point, and decide nothing.
"""

import heapq
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Self

import numpy as np
from flint import fmpq

from exactprc.causality.instance import Instance
from exactprc.model import masks
from exactprc.model.functions import FunctionTable
from exactprc.model.parametric import INITIAL, ParametricMDP
from exactprc.model.sparse import numbering, offsets, spans
from exactprc.rationals import Point
from exactprc.sampling.distributions import Mixture
from exactprc.solve.linear import FloatFactors, NoHint
from exactprc.solve.wide import Wide

_ZERO, _ONE = fmpq(0), fmpq(1)
LEAST_RISK = 1e-280
"""Of a smaller risk, floats may not hold the derivatives."""

_MOST_STEPS = 1e9
"""On longer paths, a solution in floating point has too few right digits."""


@dataclass(frozen=True)
class Shares:
    """`groups` gives each share all those of its whole. The parameters that are `stuck` are tied in some other way."""

    groups: Mapping[str, tuple[str, ...]]
    stuck: frozenset[str]

    @classmethod
    def of(cls, model: ParametricMDP, distribution: Mixture | None, point: Point) -> Self:
        """Those of the Dirichlet laws, and those on which the sum of a command's probabilities depends at `point`."""
        entries = [entry for each in (distribution.components if distribution else ()) for entry in each.parameters]
        by_law = {name: names for names, _ in entries if len(names) > 1 for name in names}
        commands = {each.probabilities for row in model.distributions for each in row.commands if not each.has_rates}
        values, found = model.functions.evaluate(point), set[tuple[str, ...]]()
        for terms in (terms for terms in commands if all(values[term] is not None for term in terms)):
            alike = defaultdict(list)
            for name, slope in gradient(model.functions, values, Counter(terms), fmpq).items():
                if slope and name not in by_law:
                    alike[slope].append(name)
            found.update(tuple(sorted(names)) for names in alike.values())
        uses = Counter(name for names in found for name in names)
        wholes = [names for names in found if len(names) > 1 and all(uses[name] == 1 for name in names)]
        groups = by_law | {name: names for names in wholes for name in names}
        return cls(groups, frozenset(uses.keys() - groups.keys()))

    def rests(self, point: Point) -> dict[str, Fraction]:
        """What each parameter leaves of its whole, or of 1."""
        totals = {names: sum(point[name] for name in names) for names in set(self.groups.values())}
        return {name: totals.get(self.groups.get(name, ()), 1) - value for name, value in point.items()}

    def moved(self, point: Point, name: str, value: Fraction) -> Point:
        """The point with this value, and with the other shares of its whole changed in proportion."""
        others = [each for each in self.groups.get(name, ()) if each != name]
        rest, freed = sum(point[each] for each in others), point[name] - value
        parts = {each: point[each] / rest if rest else Fraction(1, len(others)) for each in others}
        return {**point, name: value} | {each: point[each] + freed * part for each, part in parts.items()}

    def along(self, point: Point, partials: Mapping[str, float], name: str) -> float:
        """The derivative in the direction of `moved`, from the partial ones."""
        others = [(float(point[each]), partials.get(each, 0.0)) for each in self.groups.get(name, ()) if each != name]
        if not (rest := sum(value for value, _ in others)):
            return partials.get(name, 0.0) - sum(slope for _, slope in others) / max(len(others), 1)
        return partials.get(name, 0.0) - sum(value * slope for value, slope in others) / rest


def gradient(
    functions: FunctionTable, values: Sequence[fmpq], weights: Mapping[int, Any], number: Callable[[fmpq], Any] = float
) -> dict[str, Any]:
    """The derivative by each parameter of the sum of these terms times their `weights`, at the terms' `values`.

    It is one pass from the last term to the first. `number` is the type of the weights: float, or fmpq to be exact.
    """
    terms, owed, found = functions.terms, dict(weights), {}
    heapq.heapify(pending := [-index for index in owed])
    while pending:
        operation, operands, _, name = terms[index := -heapq.heappop(pending)]
        if operation == "parameter":
            found[name] = owed[index]
        elif operands:
            slopes = _partials(operation, [values[each] for each in operands], values[index])
            for operand, slope in zip(operands, slopes, strict=False):
                if slope and terms[operand].value is None:
                    if operand not in owed:
                        heapq.heappush(pending, -operand)
                    owed[operand] = owed.get(operand, 0) + owed[index] * number(slope)
    return found


def _partials(operation: str, operands: list[fmpq], value: fmpq) -> Sequence[fmpq]:
    """The derivative by each operand. At a kink it is that of the first branch, and steps are flat."""
    a, b = operands[0], operands[-1]
    match operation:
        case "add":
            return _ONE, _ONE
        case "sub":
            return _ONE, -_ONE
        case "mul":
            return b, a
        case "div":
            return 1 / b, -value / b
        case "pow":
            return (b * a ** (int(b.p) - 1) if b else _ZERO,)
        case "min" | "max":
            return (_ONE, _ZERO) if value == a else (_ZERO, _ONE)
        case "if":
            return (_ZERO, _ONE, _ZERO) if a else (_ZERO, _ZERO, _ONE)
    return ()


def edge_derivatives(instance: Instance) -> dict[int, float] | None:
    """d log V(s0) by each edge function, with a policy that attains V held fixed. None if floating point cannot tell.

    That is the expected visits of the edge's source, from one transposed solve, times the change of V along it.
    """
    support, solution = instance.support, instance.sharp.max_risk
    is_open = (solution.highs > 0) & (solution.lows < solution.scale) & (np.diff(support.first_choice) > 0)
    if not is_open[INITIAL]:
        return {}
    taken = np.zeros(len(support.choice_state), bool)
    taken[(support.first_choice[:-1] + solution.choices)[is_open]] = True
    states = np.flatnonzero(masks.reached(support, allowed=taken) & is_open)
    choices = support.first_choice[states] + solution.choices[states]
    edges, position = spans(support.first_edge, choices), numbering(states, support.size)
    lengths, entries, targets = np.diff(support.first_edge)[choices], support.edge_entry[edges], support.targets[edges]
    first, columns, chances = offsets(lengths), position[targets], instance.mdp.entry_floats[entries]
    risks = solution.floats()
    if risks[INITIAL] > LEAST_RISK:
        rises = (risks[targets] - risks[states].repeat(lengths)) / risks[INITIAL]
    else:  # Each state's visits are counted times V(s) / V(s0). One more edge keeps the sum of its row.
        wide = Wide.ratios(solution.highs.astype(object), np.ones(support.size, object))
        sources = wide.at(states.repeat(lengths))
        rises = wide.at(targets).over(sources.powers) / sources.fractions - 1
        lost = -np.add.reduceat(chances * rises, first[:-1])
        columns, chances = np.insert(columns, first[1:], -1), np.insert(chances * (rises + 1), first[1:], lost)
        first = first + np.arange(len(first))
    try:
        visits = FloatFactors(first, columns, chances).solve_transposed((states == INITIAL).astype(float))
    except NoHint:
        return None
    if not visits.sum() < _MOST_STEPS:
        return None
    terms = np.array([term for each in support.first_use for term in support.kept[each]])
    totals = np.bincount(terms[entries], visits.repeat(lengths) * rises)
    used = np.flatnonzero(totals)
    return dict(zip(used.tolist(), totals[used].tolist(), strict=True))
