"""One optimal memoryless policy, by a rule that looks only at exact values or at a fixed rounding of them.

Each state takes the first of its best choices. For a maximum that could circle for ever, so there it takes the first
of those that start a shortest path of best choices to the goals.
"""

from collections.abc import Callable, Collection, Sequence
from typing import Any, NamedTuple

from flint import fmpq

from exactprc.errors import InputError
from exactprc.language.compiler import Compiler
from exactprc.language.conditions import Scope, definitions_in
from exactprc.language.effect import step_bound
from exactprc.language.properties import Property, Until
from exactprc.language.property_syntax import parse_property
from exactprc.model import graph, masks
from exactprc.model.exact import ExactMDP, Instantiator, numeric_mdp
from exactprc.model.functions import FunctionTable
from exactprc.model.parametric import Choice, ParametricMDP
from exactprc.model.support import states_in
from exactprc.model.transformers import with_counter
from exactprc.policy.restriction import Kept, cut_states, deciding_states
from exactprc.rationals import Point
from exactprc.solve.enclosure import EXACT
from exactprc.solve.reachability import risk

# Up to these sizes exact values are quick. They cannot give way to the rule in `solve/cost.py`, whose estimates are
# tuned from time to time: the side on which a model falls decides near ties, and whether its policy is called optimal
# or within GAP of it. Both are in stored results, and `verify --model` must choose the same policy again.
_EXACT_EDGES = 10_000
_EXACT_COMPONENT = 200

_Best = list[list[int]]
"""For each state, the positions of the choices that may be optimal."""

ROUNDED_BITS = 160
GAP = "1e-30"
_GAP_UNITS = 2**ROUNDED_BITS // 10**30 - 1  # rounding moves a difference by less than 1
_SOLVED_BITS = 256
# Rounding steps at an odd place, and not at a value such as 1/2, which no bounds could put on one side.
_PRIME, _OFFSET = 2**61 - 1, 10**18

Whole = Callable[[], ParametricMDP]
"""Builds the model without an effect, so that no run is cut short."""


class Numbers(NamedTuple):
    """An MDP in positive numbers, with the states to be reached. Each row of `probabilities` is a distribution."""

    choices: Sequence[tuple[Choice, ...]]
    probabilities: Sequence[tuple[fmpq, ...]]
    goals: Collection[int]


class Values:
    """The least or greatest probability of the goals from each state, also one that the initial state never reaches."""

    def __init__(self, numbers: Numbers, *, maximise: bool) -> None:
        self._mdp = _rooted(numbers)
        self._maximise = maximise

    def exact(self) -> list[fmpq]:
        solved = risk(self._mdp, EXACT, maximise=self._maximise)
        assert solved is not None
        return list(solved.lower)[1:]

    def rounded(self) -> list[int]:
        """floor(value * 2^ROUNDED_BITS + c) for a fixed c between 0 and 1: a function of the exact value alone."""
        if solved := risk(self._mdp, _SOLVED_BITS, maximise=self._maximise):
            low, high = ([_round(each, solved.scale) for each in side] for side in (solved.lower, solved.upper))
            if low == high:
                return low[1:]
        return [_round(value.p, value.q) for value in self.exact()]

    def exposed(self) -> set[int]:
        """The states from which every policy reaches the goals with positive probability."""
        return {state - 1 for state in states_in(masks.at_risk(self._mdp.support)) if state}


def _round(numerator: Any, denominator: Any) -> int:
    return ((int(numerator) << ROUNDED_BITS) * _PRIME + _OFFSET * int(denominator)) // (int(denominator) * _PRIME)


def _rooted(numbers: Numbers) -> ExactMDP:
    """The solver sees only what state 0 reaches, so a new state 0 leads to all that no earlier state leads to."""
    entered = {t for state, own in enumerate(numbers.choices) for each in own for t in each.targets if t > state}
    certain = len(numbers.probabilities)
    root = tuple(Choice("", (state + 1,), certain) for state in range(len(numbers.choices)) if state not in entered)
    shifted = [
        tuple(Choice("", tuple(target + 1 for target in each.targets), each.distribution) for each in own)
        for own in numbers.choices
    ]
    goals = frozenset(state + 1 for state in numbers.goals)
    return numeric_mdp([root, *shifted], [*numbers.probabilities, (fmpq(1),)], goals)


class Objective(NamedTuple):
    """The probability of reaching `goals` without passing `stops`."""

    goals: Collection[int]
    stops: Collection[int]
    maximise: bool


class Optimum(NamedTuple):
    """The position of each state's choice. If not `is_exact`, it is proved to lose less than GAP from any state."""

    picks: list[int]
    is_exact: bool


def optimal_policy(model: ParametricMDP, objective: Objective, point: Point, where: str) -> Optimum:
    """`where` names the point, should the model be ill formed there."""
    numbers, positions = _numbers(model, objective, point, where)
    picks, is_exact = _choose(numbers, objective.maximise)
    return Optimum([own[pick] if own else 0 for own, pick in zip(positions, picks, strict=True)], is_exact)


def _numbers(model: ParametricMDP, objective: Objective, point: Point, where: str) -> tuple[Numbers, list[list[int]]]:
    """Also the position in the model of each choice: one that is ill formed, in a state out of reach, is left out."""
    Instantiator(model)(point, where)
    values = model.functions.evaluate(point)
    rows: list[Any] = [
        None
        if any(command.fault([values[term] for term in command.probabilities]) for command in each.commands)
        else [values[term] for term in each.probabilities]
        for each in model.distributions
    ]
    ends = {*objective.goals, *objective.stops}
    choices, positions = [], []
    for state, own in enumerate(model.choices):
        usable = [] if state in ends else [at for at, each in enumerate(own) if rows[each.distribution]]
        positions.append(usable)
        choices.append(tuple(_possible(own[at], rows[own[at].distribution]) for at in usable))
    return Numbers(choices, [tuple(filter(None, row or [fmpq(1)])) for row in rows], objective.goals), positions


def _possible(choice: Choice, row: list[fmpq]) -> Choice:
    if all(row):
        return choice
    return choice._replace(targets=tuple(target for target, value in zip(choice.targets, row, strict=True) if value))


def _choose(numbers: Numbers, maximise: bool) -> Optimum:
    values = Values(numbers, maximise=maximise)
    every = [list(range(len(own))) for own in numbers.choices]
    positive = set(_distances(numbers, every)) if maximise else values.exposed()
    if not _is_small(numbers, positive):
        rounded = values.rounded()
        best = _best(numbers, rounded, positive, maximise, tolerance=1)
        picks = _picks(numbers, best, maximise)
        # Any optimal policy takes only choices that may be optimal, so where there is just one, that is the one.
        if all(len({numbers.choices[state][at][1:] for at in best[state]}) <= 1 for state in positive):
            return Optimum(picks, is_exact=True)
        chain = numbers._replace(choices=[own[at : at + 1] for own, at in zip(numbers.choices, picks, strict=True)])
        attained = Values(chain, maximise=False).rounded()
        if all(abs(got - wanted) <= _GAP_UNITS for got, wanted in zip(attained, rounded, strict=True)):
            return Optimum(picks, is_exact=False)
    best = _best(numbers, values.exact(), positive, maximise, tolerance=0)
    return Optimum(_picks(numbers, best, maximise), is_exact=True)


def _is_small(numbers: Numbers, positive: set[int]) -> bool:
    successors = {state: [t for each in numbers.choices[state] for t in each.targets] for state in sorted(positive)}
    if sum(map(len, successors.values())) > _EXACT_EDGES:
        return False
    return all(len(component) <= _EXACT_COMPONENT for component in graph.components(successors))


def _best(numbers: Numbers, values: Sequence[Any], positive: set[int], maximise: bool, tolerance: int) -> _Best:
    """Rounding moves the difference of two choices by less than 1, so with that tolerance no optimal one is lost."""
    best = []
    for state, own in enumerate(numbers.choices):
        if len(own) < 2:
            best.append([0] * len(own))
        elif state not in positive:
            best.append([at for at, each in enumerate(own) if positive.isdisjoint(each.targets)])
        else:
            worth = [_expected(numbers, each, values) for each in own]
            optimum = max(worth) if maximise else min(worth)
            best.append([at for at, each in enumerate(worth) if abs(each - optimum) <= tolerance])
    return best


def _expected(numbers: Numbers, choice: Choice, values: Sequence[Any]) -> fmpq:
    edges = zip(numbers.probabilities[choice.distribution], choice.targets, strict=True)
    return sum((probability * values[target] for probability, target in edges), fmpq(0))


def _picks(numbers: Numbers, best: _Best, maximise: bool) -> list[int]:
    picks = [own[0] if own else 0 for own in best]
    distances = _distances(numbers, best) if maximise else {}
    for state, distance in distances.items():
        for at in best[state]:
            if any(distances.get(target) == distance - 1 for target in numbers.choices[state][at].targets):
                picks[state] = at
                break
    return picks


def _distances(numbers: Numbers, allowed: _Best) -> dict[int, int]:
    """The length of a shortest path of allowed choices to the goals, from each state that has one."""
    sources: list[list[int]] = [[] for _ in allowed]
    for state, own in enumerate(allowed):
        for target in {target for at in own for target in numbers.choices[state][at].targets}:
            sources[target].append(state)
    distances = dict.fromkeys(numbers.goals, 0)
    queue = list(distances)
    for target in queue:
        for state in sources[target]:
            if state not in distances:
                distances[state] = distances[target] + 1
                queue.append(state)
    return distances


def safest(model: ParametricMDP) -> Objective:
    return Objective(model.effect, (), maximise=False)


def property_objective(model: ParametricMDP, wanted: str | Property, whole: Whole) -> tuple[ParametricMDP, Objective]:
    """Also the model to which it applies. A controller for a property of its own looks beyond the effect."""
    path, objective = _objective(model, wanted)
    if path.bound is None:
        if cut_states(model) <= {*objective.goals, *objective.stops}:
            return model, objective
        guide = whole()
    else:
        if not model.source.counter:
            raise InputError(
                "the best policy for a step bound depends on the step, which is part of the state only if the effect "
                "has a step bound too; give it one, or leave out this one"
            )
        guide = whole()
        steps = step_bound(path, Compiler(FunctionTable(), definitions_in(guide.vocabulary)))
        guide = with_counter(guide, steps or 0, model.functions.limits)
    return guide, _objective(guide, wanted)[1]


def _read(scope: Scope, wanted: str | Property) -> Property:
    if isinstance(wanted, Property):
        return wanted
    return parse_property(wanted, scope.parse, {*scope.definitions, *(v.name for v in scope.model.variables)})


def _objective(model: ParametricMDP, wanted: str | Property) -> tuple[Until, Objective]:
    scope = Scope(model)
    chosen = _read(scope, wanted)
    path = chosen.required_path()
    if chosen.direction is None:
        raise InputError("it does not say what is best; write Pmax=? or Pmin=?")
    goals = scope.states(path.right)
    own = range(model.has_added_start, len(model.choices))
    stops = set() if path.left is None else set(own) - scope.states(path.left) - goals
    return path, Objective(goals, stops, (chosen.direction == "max") != path.negated)


def transferred(picks: list[int], guide: ParametricMDP, model: ParametricMDP) -> Kept:
    """The choices made on `guide`, for the states of `model` with the same values.

    Past the guide's step bound its property is decided, and a state takes its first choice.
    """
    if guide is model:
        return {state: (picks[state],) for state in deciding_states(model)}
    by_values = {guide.valuations[state]: picks[state] for state in deciding_states(guide)}
    width = len(guide.variables)
    return {state: (by_values.get(model.valuations[state][:width], 0),) for state in deciding_states(model)}
