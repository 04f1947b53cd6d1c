"""Check an exactprc certificate: python checker.py FILE

This file stands alone. It uses the standard library only, and whole numbers and fractions only. It solves no system
and optimises nothing: it tests inequalities, searches graphs and counts. Only with a mission time does it compute
probabilities. docs/certificates.md gives the format and says why each rule is sound. Exit code 0 means valid,
1 rejected, 2 no certificate or past a limit.

    Part 1  The rules for a claim
    Part 2  What a model and a condition mean
    Part 3  Where the samples come from
    Part 4  The rules for all causes, as `analyze` and `causes` state them; a claim certificate uses none of them
    Part 5  The rules for a claim with a mission time; no other certificate uses them
    Part 6  Reading, limits and printing; these decide no verdict

Notation: s0 is state 0. W(s) and V(s) are the least and greatest probability of reaching the effect from s.
"""

# ruff: noqa: B905  (it also runs on Python 3.9, whose zip has no `strict`)
from __future__ import annotations

import argparse
import gzip
import hashlib
import json
import operator
import re
import signal
import sys
import zlib
from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate, islice
from math import ceil, floor, isqrt, lcm
from typing import Any, NamedTuple, Union

Record = dict[str, Any]
States = frozenset[int]
Point = dict[str, Fraction]
Notify = Callable[[str], object]
Row = tuple[list[int], int]  # a choice: its targets, and the number of its distribution

# ======================================================================================================================
# Part 1. The rules for a claim
# ======================================================================================================================


class Claim(NamedTuple):
    """The first hits of `condition` are a cause, with at least this recall, precision and lift under every policy."""

    condition: Condition
    recall: Fraction
    precision: Fraction
    lift: Fraction

    @property
    def states(self) -> States:
        return self.condition.states


class Together(NamedTuple):
    """Under every policy, at least the share `recall` of the runs that reach the effect satisfy some condition."""

    conditions: list[Condition]
    recall: Fraction

    @property
    def states(self) -> States:
        return frozenset().union(*(condition.states for condition in self.conditions))


class Limit(NamedTuple):
    """Under every policy, the probability of the effect has this `relation` to `level`."""

    relation: str
    level: Fraction

    def allows(self, risk: Fraction) -> bool:
        return bool(OPERATIONS[self.relation](risk, self.level))


Statement = Union[Claim, Together, Limit]  # noqa: UP007  (Python 3.9)


class Game(NamedTuple):
    """A run ends in `stops` or where it has no choice, and is paid `payoff` there, or else 0. So is an endless run."""

    name: str
    stops: States
    payoff: dict[int, Any]


def check_upper(mdp: MDP, bound: Vector, game: Game) -> None:
    """Then every policy's expected payoff is at most `bound`."""
    inner, ends = mdp.graph.region(game.stops)
    values = bound.numerators
    too_low = [s for s in ends if bound.excess(s, game.payoff.get(s, 0)) < 0]
    mdp.forbid(too_low, "ends", game.name)
    if not any(values):
        return
    rising = [s for s in inner for row in mdp.graph.rows[s] if mdp.gain(row, values, values[s]) > 0]
    mdp.forbid(rising, "upper", game.name)
    negative = frozenset(s for s in inner if values[s] < 0)
    mdp.forbid(mdp.graph.traps(negative), "ranking", game.name)


def check_lower(mdp: MDP, bound: Vector, game: Game, allowed: Callable[[int, int], bool] = lambda *_: True) -> None:
    """Then some policy's expected payoff is at least `bound`: the one that picks at random a choice that keeps it."""
    inner, ends = mdp.graph.region(game.stops)
    values = bound.numerators

    def keeps(state: int, choice: int) -> bool:
        return allowed(state, choice) and mdp.gain(mdp.graph.rows[state][choice], values, values[state]) >= 0

    too_high = [s for s in ends if bound.excess(s, game.payoff.get(s, 0)) > 0]
    mdp.forbid(too_high, "ends", game.name)
    keeping = {(s, choice) for s in inner for choice in range(len(mdp.graph.rows[s])) if keeps(s, choice)}
    mdp.forbid(inner - {s for s, _ in keeping}, "lower", game.name)
    positive = {s for s in inner if values[s] > 0}
    leaving = mdp.graph.leading_to(mdp.graph.states - positive, lambda s, choice: (s, choice) in keeping)
    mdp.forbid(positive - leaving, "ranking", game.name)


def least_risk_game(mdp: MDP) -> Game:
    """Its greatest payoff is -W."""
    return Game("-W", frozenset(), dict.fromkeys(mdp.graph.effect, -1))


def greatest_risk_game(mdp: MDP) -> Game:
    """Its greatest payoff is V."""
    return Game("V", frozenset(), dict.fromkeys(mdp.graph.effect, 1))


def member_game(mdp: MDP, member: int, least: Fraction, greatest: dict[int, Fraction]) -> Game:
    """The overall risk q of a policy that is safest after `member`, and most reckless after any other first hit."""
    payoff = {**dict.fromkeys(mdp.graph.effect, 1), **greatest, member: least}
    return Game(f"q for {mdp.names[member]}", frozenset([*greatest, member]), payoff)


def recall_game(mdp: MDP, recall: Fraction, least: dict[int, Fraction]) -> Game:
    """Its greatest payoff is that of recall * Pr(effect) - Pr(hit and effect)."""
    at_hits = {hit: (recall - 1) * risk for hit, risk in least.items()}
    return Game("recall", frozenset(least), {**dict.fromkeys(mdp.graph.effect, recall), **at_hits})


def precision_game(precision: Fraction, least: dict[int, Fraction]) -> Game:
    """Its greatest payoff is that of precision * Pr(hit) - Pr(hit and effect)."""
    return Game("precision", frozenset(least), {hit: precision - risk for hit, risk in least.items()})


def check_witness(mdp: MDP, claim: Statement, witness: Record) -> None:
    """The witness must prove its verdict on the claim at one sample, be it yes or no."""
    if isinstance(claim, Limit):
        check_limit(mdp, claim, witness)
        return
    hits, verdict = mdp.graph.front(claim.states), witness["verdict"]
    if isinstance(claim, Claim):
        require((verdict == "no hits") == (not hits), "verdict", f"the condition has {len(hits)} first hits")
    if verdict == "holds":
        check_holds(mdp, claim, hits, witness)
    elif verdict != "no hits":
        check_fails(mdp, claim, hits, witness)


def check_limit(mdp: MDP, limit: Limit, witness: Record) -> None:
    game, sign = (greatest_risk_game(mdp), 1) if "<" in limit.relation else (least_risk_game(mdp), -1)
    if witness["verdict"] == "holds":
        check_upper(mdp, witness["upper"], game)
        require(limit.allows(sign * witness["upper"].at(0)), "witness", "the risk may be past the limit")
    else:
        check_lower(mdp, witness["lower"], game)
        require(not limit.allows(sign * witness["lower"].at(0)), "witness", "the risk may be within the limit")


def check_holds(mdp: MDP, claim: Claim | Together, hits: States, witness: Record) -> None:
    check_upper(mdp, witness["min"], least_risk_game(mdp))
    least = {hit: -witness["min"].at(hit) for hit in hits}  # at most W
    if isinstance(claim, Claim):
        check_cause(mdp, claim.lift, least, witness)
        check_upper(mdp, witness["precision"], precision_game(claim.precision, least))
        require(witness["precision"].at(0) <= 0, "witness", "the precision may be lower")
    check_upper(mdp, witness["recall"], recall_game(mdp, claim.recall, least))
    require(witness["recall"].at(0) <= 0, "witness", "the recall may be lower")


def check_cause(mdp: MDP, lift: Fraction, least: dict[int, Fraction], witness: Record) -> None:
    check_upper(mdp, witness["max"], greatest_risk_game(mdp))
    greatest = {hit: witness["max"].at(hit) for hit in least}  # at least V
    own_bounds: dict[int, Vector] = witness["members"]
    require(own_bounds.keys() <= least.keys(), "format", "a member is no first hit")
    for member, bound in own_bounds.items():
        check_upper(mdp, bound, member_game(mdp, member, least[member], greatest))
        check_raising(mdp, lift, [member], least, bound)
    # No payoff of a member's game exceeds V, so the bound on V serves all the others.
    check_raising(mdp, lift, least.keys() - own_bounds.keys(), least, witness["max"])


def check_raising(
    mdp: MDP, lift: Fraction, members: Collection[int], least: dict[int, Fraction], bound: Vector
) -> None:
    """Condition (S) and the lift: under every policy that reaches a member first, it raises the risk that much."""
    overall = bound.at(0)
    needed = max(overall, lift * overall)
    mdp.forbid([member for member in members if least[member] < needed], "witness", "q")
    tied = {member for member in members if least[member] == overall}
    if tied:
        mdp.forbid(tied & mdp.reached_keeping(frozenset(least), bound, bound), "tie", "q")


def check_fails(mdp: MDP, claim: Claim | Together, hits: States, witness: Record) -> None:
    check_lower(mdp, witness["min"], least_risk_game(mdp))
    least = {hit: -witness["min"].at(hit) for hit in hits}  # some policy does as well
    if isinstance(claim, Together) or witness["verdict"] == "low recall":
        game = recall_game(mdp, claim.recall, least)
    elif witness["verdict"] == "low precision":
        game = precision_game(claim.precision, least)
    else:
        check_not_raising(mdp, claim.lift, least, witness)
        return
    check_lower(mdp, witness["lower"], game)
    require(witness["lower"].at(0) > 0, "witness", f"the {game.name} may be high enough")


def check_not_raising(mdp: MDP, lift: Fraction, least: dict[int, Fraction], witness: Record) -> None:
    """Under some policy that reaches the member first, it does not raise the risk, or not by the lift."""
    hits, member, bound = frozenset(least), witness["state"], witness["lower"]
    require(member in hits, "format", "the failing member is no first hit")
    check_lower(mdp, witness["max"], greatest_risk_game(mdp))
    greatest = {hit: witness["max"].at(hit) for hit in hits}  # some policy does as badly
    check_lower(mdp, bound, member_game(mdp, member, least[member], greatest))
    if witness["verdict"] == "low lift":
        require(lift * bound.at(0) > least[member], "witness", f"state {mdp.names[member]} may have that lift")
        return
    require(bound.at(0) >= least[member], "witness", f"state {mdp.names[member]} may raise the probability")
    if bound.at(0) == least[member]:
        require(member in mdp.reached_keeping(hits, bound, bound), "tie", f"state {mdp.names[member]} is not reached")


def check_count(what: str, stated: int, found: int) -> None:
    require(stated == found, "count", f"{what} is {found}, not {stated}")


def check_bound(what: str, samples: int, count: int, bound: Fraction, risk: Fraction) -> None:
    """If the true share is below `bound`, then a count as high has a probability of at most `risk`."""
    require(bound == 0 or (bound > 0 and tail_sign(samples, count, bound, risk) <= 0), "bound", f"{what} is too high")


def tail_sign(samples: int, successes: int, t: Fraction, risk: Fraction) -> int:
    """The sign of: the chance of that many successes or more, if each has probability t, minus `risk`."""
    if successes == 0 or t >= 1:
        return 1
    if t <= 0:
        return -1
    a, b = t.numerator, t.denominator

    def split(start: int, stop: int) -> tuple[int, int, int]:
        """The term for i + 1 failures is that for i, times a ratio. Returns P, Q and T for the ratios in the range.

        P/Q is their product, and T/Q the sum of their partial products.
        """
        if stop - start == 1:
            return (samples - start) * (b - a), stop * a, (samples - start) * (b - a)
        p1, q1, t1 = split(start, (start + stop) // 2)
        p2, q2, t2 = split((start + stop) // 2, stop)
        return p1 * p2, q1 * q2, t1 * q2 + p1 * t2

    _, q, rest = split(0, samples - successes) if successes < samples else (1, 1, 0)
    # The tail is t^samples * (1 + rest/q).
    difference = a**samples * (q + rest) * risk.denominator - b**samples * q * risk.numerator
    return int(difference > 0) - int(difference < 0)


class MDP:
    """The model at one sample. `weights` has each distribution as whole numbers, with their sum.

    For a ctmc it is the jump chain, and `exit_rates` has the rate at which each distribution is drawn from.
    """

    def __init__(
        self, model: Model, graph: Graph, weights: dict[int, tuple[list[int], int]], exit_rates: dict[int, Fraction]
    ) -> None:
        self.model, self.names, self.graph = model, model.names, graph
        self.weights, self.exit_rates = weights, exit_rates

    def gain(self, row: Row, after: list[int], before: int) -> int:
        """Has the sign of: the average of `after` one step along `row`, minus `before`."""
        targets, distribution = row
        weights, total = self.weights[distribution]
        result = -total * before
        for target, weight in zip(targets, weights):
            result += weight * after[target]
        return result

    def reached_keeping(self, stops: States, after: Vector, before: Vector) -> set[int]:
        """The states reached by choices whose average of `after` is at least `before`. The two have one scale."""
        return self.graph.reached(stops, lambda s, row: self.gain(row, after.numerators, before.numerators[s]) >= 0)

    def forbid(self, states: Collection[int], rule: str, what: str) -> None:
        if states:
            require(False, rule, f"state {self.names[min(states)]}, in the bounds on {what}")


class Graph:
    """The reachable states and their choices, without edges of probability 0."""

    def __init__(self, rows: dict[int, list[Row]], effect: States) -> None:
        self.rows, self.states, self.effect = rows, frozenset(rows), effect.intersection(rows)
        self.sources: dict[int, list[tuple[int, int]]] = {state: [] for state in rows}
        for state in rows:
            for choice, (targets, _) in enumerate(rows[state]):
                for target in targets:
                    self.sources[target].append((state, choice))
        # Most samples share their graph, and ask it the same questions.
        self.region = lru_cache(32)(self._region)
        self.traps = lru_cache(32)(self._traps)
        self.ending_at = lru_cache(8)(self._ending_at)

    def reached(self, stops: Collection[int], allowed: Callable[[int, Row], bool] = lambda *_: True) -> set[int]:
        """The states on paths from s0 that take `allowed` choices and end at their first state in `stops`."""

        def successors(state: int) -> list[int]:
            rows = [] if state in stops else self.rows[state]
            return [target for row in rows if allowed(state, row) for target in row[0]]

        return search([0], successors)

    def leading_to(self, goals: Iterable[int], allowed: Callable[[int, int], bool] = lambda *_: True) -> set[int]:
        """The states with a path of `allowed` choices to `goals`."""
        return search(goals, lambda target: [s for s, choice in self.sources[target] if allowed(s, choice)])

    def front(self, states: States) -> States:
        """Those of `states` that can be reached without passing another. Condition (M) is: all of them."""
        return states & self.region(states)[1]

    def _region(self, stops: States) -> tuple[States, States]:
        """Of the states up to `stops`, those where a run goes on and those where it ends."""
        reached = frozenset(self.reached(stops))
        inner = frozenset(state for state in reached if self.rows[state] and state not in stops)
        return inner, reached - inner

    def _ending_at(self, stops: States) -> Graph:
        """The graph in which `stops` have no choices."""
        return Graph({state: [] if state in stops else self.rows[state] for state in self.reached(stops)}, self.effect)

    def _traps(self, states: States, stop: int | None = None) -> States:
        """Those of `states` from which some policy never leaves them, unless it is at `stop`."""
        leaving: dict[int, set[int]] = {state: set() for state in self.rows}

        def is_last(state: int, choice: int) -> bool:
            leaving[state].add(choice)
            return len(leaving[state]) == len(self.rows[state]) and state != stop

        return states - self.leading_to(self.states - states, is_last)


def search(starts: Iterable[int], step: Callable[[int], Iterable[int]]) -> set[int]:
    """All that can be reached from `starts`."""
    seen = set(starts)
    queue = list(seen)
    for state in queue:
        for target in step(state):
            if target not in seen:
                seen.add(target)
                queue.append(target)
    return seen


# ======================================================================================================================
# Part 2. What a model and a condition mean
# ======================================================================================================================

# A value is a fraction, or None for what has no value. True is 1 and false is 0.
OPERATIONS: dict[str, Callable[..., Any]] = {
    **dict.fromkeys(["add", "+"], operator.add),
    **dict.fromkeys(["sub", "-"], operator.sub),
    **dict.fromkeys(["mul", "*"], operator.mul),
    **dict.fromkeys(["div", "/"], lambda a, b: Fraction(a) / b if b else None),
    **dict.fromkeys(["equal", "=", "<=>"], operator.eq),
    **dict.fromkeys(["less", "<"], operator.lt),
    "!=": operator.ne,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "!": operator.not_,
    "neg": operator.neg,
    "min": min,
    "max": max,
    "floor": floor,
    "ceil": ceil,
    "round": lambda a: floor(a + Fraction(1, 2)),
    "mod": lambda a, b: a % b if b > 0 else None,
    "pow": lambda a, b: Fraction(a) ** b.numerator if b.denominator == 1 and (a or b >= 0) else None,
}
# Each gives a test, the value where that is not 0, and the value where it is.
BRANCHES: dict[str, Callable[..., tuple[Any, Any, Any]]] = {
    "if": lambda a, b, c: (a, b, c),
    "?": lambda a, b, c: (a, b, c),
    "&": lambda a, b: (a, b, 0),
    "|": lambda a, b: (a, 1, b),
    "=>": lambda a, b: (a, b, 1),
}
TRUTHS = {"true": 1, "false": 0}
ADDED_START = "start"


def apply(operation: str, operands: list[Any], meter: Meter) -> Any:
    if operation in BRANCHES:
        test, then, otherwise = BRANCHES[operation](*operands)
        if test is None:
            return None
        return then if test else otherwise
    if any(operand is None for operand in operands):
        return None
    meter.charge_operation(operation, operands)
    return OPERATIONS[operation](*operands)


def running_sums(numbers: Iterable[Fraction], meter: Meter) -> list[Fraction]:
    sums = [Fraction(0)]
    for number in numbers:
        sums.append(apply("add", [sums[-1], number], meter))
    return sums[1:]


class Model:
    """The parametric MDP. `statement` and `conditions` are what the certificate goes on to state about it."""

    def __init__(self, record: Record, choices: list[list[Record]], version: int, meter: Meter) -> None:
        self.record, self.choices, self.version, self.meter = record, choices, version, meter
        terms = enumerate(record["terms"])
        self.constants = {position: meter.number(term[1]) for position, term in terms if term[0] == "constant"}
        self.rates: list[list[int]] = record.get("rates") or [[]] * len(record["distributions"])
        self.time = None if record.get("mission_time") is None else meter.number(record["mission_time"])
        self.names: list[str] = record["states"]
        self.effect = frozenset(record["effect"])
        self.numbers = {name: state for state, name in enumerate(self.names)}
        self.parameters = {term[1] for term in record["terms"] if term[0] == "parameter"}
        self.statement: Record = {}
        self.conditions: list[Condition] = []
        self.graph = lru_cache(4)(self._graph)

    def instance(self, point: Point) -> MDP:
        values = self.evaluate(point)
        graph, users = self.graph(frozenset(term for term, value in enumerate(values) if not value))
        weights, exit_rates = {}, {}
        for distribution, state in users.items():
            rows = [[values[term] for term in terms] for terms in self.record["distributions"][distribution]]
            require(all(map(self.is_distribution, rows)), "distribution", f"state {self.names[state]}")
            weights[distribution] = self.whole_numbers([probability for probability in rows[0] if probability])
            if rates := [values[term] for term in self.rates[distribution]]:
                require(None not in rates and min(rates) >= 0, "distribution", f"a rate of state {self.names[state]}")
                exit_rates[distribution] = rates[0]
        return MDP(self, graph, weights, exit_rates)

    def evaluate(self, point: Point) -> list[Any]:
        """The value of each term."""
        values: list[Any] = []
        for position, (operation, *operands) in enumerate(self.record["terms"]):
            if operation == "constant":
                values.append(self.constants[position])
            elif operation == "parameter":
                values.append(point[operands[0]])
            else:
                values.append(apply(operation, [values[operand] for operand in operands], self.meter))
        return values

    def is_distribution(self, row: list[Any]) -> bool:
        return all(value is not None and value >= 0 for value in row) and running_sums(row, self.meter)[-1] == 1

    def whole_numbers(self, probabilities: list[Fraction]) -> tuple[list[int], int]:
        total = 1
        for probability in probabilities:
            self.meter.charge(total.bit_length() * probability.denominator.bit_length())
            total = lcm(total, probability.denominator)
        self.meter.charge(len(probabilities) * total.bit_length() ** 2 // 4)
        weights = [each.numerator * (total // each.denominator) for each in probabilities]
        return weights, sum(weights)

    def _graph(self, zeros: States) -> tuple[Graph, dict[int, int]]:
        """The graph where the terms in `zeros` vanish, and a state for each distribution that it uses."""
        rows: dict[int, list[Row]] = {}
        users: dict[int, int] = {}

        def successors(state: int) -> list[int]:
            rows[state] = []
            for choice in self.choices[state]:
                terms = self.record["distributions"][choice["by"]][0]
                targets = [target for target, term in zip(choice["to"], terms) if term not in zeros]
                rows[state].append((targets, choice["by"]))
                users.setdefault(choice["by"], state)
            return [target for targets, _ in rows[state] for target in targets]

        search([0], successors)
        return Graph(rows, self.effect), users

    def parameters_in_use(self) -> set[str]:
        """Those that occur in the probability or the exit rate of an edge that may be reached."""
        terms = self.record["terms"]
        _, users = self.graph(frozenset())
        edges = [term for distribution in users for term in self.record["distributions"][distribution][0]]
        if self.time is not None:
            edges += [term for distribution in users for term in self.rates[distribution][:1]]
        used = search(edges, lambda term: [each for each in terms[term][1:] if isinstance(each, int)])
        return {terms[term][1] for term in used if terms[term][0] == "parameter"}

    def own_values(self, point: list[list[str]]) -> dict[str, str]:
        return {name: text for name, text in point if name in self.parameters}

    def states(self, names: list[str]) -> States:
        require(len(set(names)) == len(names) and set(names) <= self.numbers.keys(), "format", "unknown state")
        return frozenset(self.numbers[name] for name in names)

    def expect(self, stated: list[str], found: Collection[int], rule: str, what: str) -> None:
        for state in sorted(self.states(stated).symmetric_difference(found)):
            require(
                False, rule, f"state {self.names[state]} is wrongly {'not ' if state in found else ''}listed as {what}"
            )


class Condition(NamedTuple):
    """`text` and `definitions` are printed from the nodes that gave `states`. `marks` are the labels given as lists.

    The `states` lie outside the effect. Only a last step, which holds in no such state, has effect states instead.
    """

    states: States
    text: str
    definitions: dict[str, str]
    marks: dict[str, States]


def satisfying(model: Model, nodes: list[list[Any]], in_effect: bool) -> States:
    """The states at which the last node is true: those in the effect, where it needs no value, or the others."""
    leaves = [node for node in nodes if node[0] in ("variable", "word", "mark")]
    marks = {node[1]: frozenset(node[2:]) for node in leaves if node[0] == "mark"}
    model.meter.charge(len(leaves) * len(model.names) * STEP_COST)

    def leaf(node: list[Any], state: int, values: dict[str, str]) -> Any:
        if node[0] == "mark":
            return state in marks[node[1]]
        if in_effect and not (node[1] in values and (node[0] == "word" or is_whole_or_truth(values[node[1]]))):
            return None
        if node[0] == "word":
            return values[node[1]] == node[2]
        return whole_or_truth(values[node[1]])

    @lru_cache(2**16)
    def value(leaf_values: tuple[Any, ...]) -> Any:
        model.meter.charge(len(nodes) * STEP_COST)
        unread = iter(leaf_values)
        values: list[Any] = []
        for operation, *operands in nodes:
            if operation in ("variable", "word", "mark"):
                values.append(next(unread))
            elif operation == "literal":
                values.append(literals[operands[0]])
            elif operation == "define":
                values.append(values[operands[1]])
            else:
                values.append(apply(operation, [values[operand] for operand in operands], model.meter))
        return values[-1]

    numbers = [node[1] for node in nodes if node[0] == "literal" and node[1] not in TRUTHS]
    literals = {**TRUTHS, **{text: model.meter.number(text) for text in numbers}}
    found = set()
    for state, name in enumerate(model.names):
        if (state in model.effect) != in_effect or (state == 0 and name == ADDED_START):
            continue
        variables = variables_of(name)
        holds = value(tuple(leaf(node, state, variables) for node in leaves))
        require(holds is not None or in_effect, "format", f"the condition has no value in state {name}")
        if holds:
            found.add(state)
    return frozenset(found)


# ======================================================================================================================
# Part 3. Where the samples come from
# ======================================================================================================================

THE_INSTANCE = "the instance"
IRRATIONAL_LAWS = ("beta", "truncnormal", "loguniform", "dirichlet", "lognormal", "lognormal_mean", "gamma")
Redraw = Callable[[Record, int, str, int], Point]
"""Given the record of the laws, a seed, a stream and an index, draws from the irrational laws too."""


class Law(NamedTuple):
    """`sums` are the running sums of the weights of a discrete law."""

    names: list[str]
    keyword: str
    numbers: list[Fraction]
    sums: list[Fraction]


class Draws:
    """The samples that a seed gives, as docs/sampling.md specifies them."""

    def __init__(self, record: Record, meter: Meter, redraw: Redraw | None) -> None:
        self.record, self.meter, self.redraw = record, meter, redraw
        self.seed: int = record["seed"]
        require(self.seed < 2**256, "format", "the seed is too large")
        require(1 <= record["grid_digits"] <= 60, "format", "the grid has 1 to 60 digits")
        self.cells: int = 10 ** record["grid_digits"]
        self.weights = [meter.number(part["weight"]) for part in record["mixture"]]
        self.sums = self.checked_sums(self.weights)
        self.parts = [[self.checked_law(law) for law in part["laws"]] for part in record["mixture"]]
        self.names = {name for law in self.parts[0] for name in law.names}
        for laws in self.parts:
            names = [name for law in laws for name in law.names]
            require(sorted(names) == sorted(self.names), "format", "a parameter has two laws, or none in some part")
        self.unconfirmed: set[str] = set()

    def checked_sums(self, weights: list[Fraction]) -> list[Fraction]:
        sums = running_sums(weights, self.meter)
        require(min(weights) > 0 and sums[-1] == 1, "distribution", "the weights of a law or mixture")
        return sums

    def checked_law(self, record: Record) -> Law:
        names, (keyword, *texts) = record["names"], record["law"]
        numbers = [self.meter.number(text) for text in texts]
        require(is_law(names, keyword, len(numbers)), "format", f"{keyword[:20]!r} is no law of {len(names)} names")
        if keyword in ("uniform", "triangular"):
            is_range = numbers == sorted(numbers) and numbers[0] < numbers[-1]
            require(is_range, "distribution", f"the range of {names[0]}")
        return Law(names, keyword, numbers, self.checked_sums(numbers[1::2]) if keyword == "discrete" else [])

    def check(self, point: Point, stream: str, index: int) -> None:
        def level(label: str) -> Fraction:
            text = f"exactprc/1/{self.seed}/{stream}/{index}/{label}"
            return Fraction(int(hashlib.sha256(text.encode()).hexdigest(), 16), 2**256)

        laws = self.parts[bisect_right(self.sums, level("#component"))]
        drawn = {law.names[0]: self.value(law, level(law.names[0])) for law in laws if is_rational(law)}
        if len(drawn) < len(self.names):
            drawn = {**(self.redraw(self.record, self.seed, stream, index) if self.redraw else point), **drawn}
        if not self.redraw:
            self.unconfirmed.update(name for law in laws if not is_rational(law) for name in law.names)
        for name in sorted(point.keys() | self.names):
            require(name in point and name in self.names and point[name] == drawn[name], "seed", f"parameter {name}")

    def value(self, law: Law, level: Fraction) -> Fraction:
        if law.keyword == "fixed":
            return law.numbers[0]
        if law.keyword == "discrete":
            return law.numbers[2 * bisect_right(law.sums, level)]
        self.meter.charge(16 * max(map(height, law.numbers)) ** 2)
        low, high = law.numbers[0], law.numbers[-1]
        cell = floor(level * self.cells)
        if law.keyword == "triangular":
            middle = Fraction(2 * cell + 1, 2 * self.cells)
            peak = (law.numbers[1] - low) / (high - low)
            if middle < peak:
                cell = isqrt(floor(middle * peak * self.cells**2))
            else:
                cell = self.cells - 1 - isqrt(ceil((1 - middle) * (1 - peak) * self.cells**2) - 1)
        return low + (high - low) * Fraction(2 * cell + 1, 2 * self.cells)

    def check_short(self) -> None:
        """A law that is spelt at needless length would have another digest, and so be another try at a seed."""
        for laws in self.parts:
            for law in laws:
                require(is_short(law), "seed", f"the law of {law.names[0]} has a shorter form")

    def has_grid(self) -> bool:
        return any(law.keyword not in ("fixed", "discrete") for laws in self.parts for law in laws)


def is_rational(law: Law) -> bool:
    return law.keyword not in IRRATIONAL_LAWS


def is_short(law: Law) -> bool:
    return law.keyword != "beta" or law.numbers[2:] != [0, 1]


def claim_seed(model: Model, draws: Draws, claims: list[Statement], samples: int) -> int:
    """The seed of a claim certificate's samples: a digest of all that its claims are about."""
    order = sorted(range(len(model.names)), key=model.names.__getitem__)
    rank = {state: position for position, state in enumerate(order)}
    terms: list[str] = []
    for position, (operation, *operands) in enumerate(model.record["terms"]):
        if operation == "constant":
            terms.append(digest([operation, hexadecimal(model.constants[position])]))
        elif operation == "parameter":
            terms.append(digest([operation, *operands]))
        else:
            terms.append(digest([operation, *(terms[operand] for operand in operands)]))

    def ranks(states: States) -> list[int]:
        return sorted(rank[state] for state in states)

    def edges(choice: Record) -> list[tuple[int, str]]:
        row = model.record["distributions"][choice["by"]][0]
        return sorted((rank[target], terms[term]) for target, term in zip(choice["to"], row))

    def spelled(laws: list[Law]) -> list[Any]:
        return sorted((law.names, law.keyword, [hexadecimal(each) for each in law.numbers]) for law in laws)

    def stated(claim: Statement) -> list[Any]:
        if isinstance(claim, Limit):
            return [[], claim.relation, hexadecimal(claim.level)]
        if isinstance(claim, Together):
            return [ranks(claim.states), "together", hexadecimal(claim.recall)]
        lift = [] if claim.lift == 1 else [claim.lift]
        return [ranks(claim.states), *map(hexadecimal, [claim.recall, claim.precision, *lift])]

    mixture = [[hexadecimal(weight), spelled(laws)] for weight, laws in zip(draws.weights, draws.parts)]
    graph = [sorted(map(edges, model.choices[state])) for state in order]
    settings = [draws.record["seed"], samples, draws.record["grid_digits"]]
    about = [*settings, mixture, sorted(map(stated, claims)), rank[0], ranks(model.effect), graph]
    if model.time is not None:
        exits = [[terms[term] for each in own for term in model.rates[each["by"]][:1]] for own in model.choices]
        about += [hexadecimal(model.time), [exits[state] for state in order]]
    return int(digest(about), 16)


def row_digest(point: Point, names: Iterable[str]) -> str:
    """Stands for the values that a supplied sample gives to the parameters in `names`."""
    return digest([[name, hexadecimal(point[name])] for name in sorted(names)])


def table_digest(rows: Iterable[str]) -> str:
    """Stands for a table, given the digests of its rows in any order."""
    return digest(sorted(rows))


def digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, separators=(",", ":")).encode()).hexdigest()


def hexadecimal(number: Fraction) -> str:
    return f"{number.numerator:x}/{number.denominator:x}"


def is_coarse(grid_digits: int, samples: int) -> bool:
    """Whether one cell of the grid weighs more than a hundredth of one sample."""
    return bool(10**grid_digits < 100 * samples)


class Sampling:
    """Reads the samples of a certificate, holds the seeded ones to their seed, and says what is left to trust."""

    def __init__(self, reader: Reader, model: Model, drawn: Record | None, origins: dict[str, str | None]) -> None:
        self.reader, self.model, self.origins = reader, model, origins
        is_seeded = next(iter(origins.values())) is None
        require(is_seeded == (drawn is not None), "seed", "the seed is not in use")
        self.draws = None if drawn is None else Draws(drawn, reader.meter, reader.redraw)
        self.in_use = model.parameters_in_use()
        self.rows: dict[str, list[str]] = {}

    def samples(self, stream: str, count: int, form: Record) -> Iterator[tuple[Record, MDP]]:
        require(count > 0, "format", f"there are no {stream} samples")
        self.rows[stream] = []
        for index in range(count):
            name = f"sample {index + 1}" if stream == "check" else f"{stream} sample {index + 1}"
            record, point = self.reader.sample(name, form, count)
            self.reader.meter.samples_left = count - index
            if self.origins[stream] is None:
                require(self.draws, "seed", "there is no seed")
                self.draws.check(point, stream, index)  # type: ignore[union-attr]
            self.rows[stream].append(row_digest(point, self.in_use))
            yield record, self.model.instance(point)

    def tables(self) -> Record:
        """What is known of the samples that have no seed."""
        found = {}
        for stream, rows in self.rows.items():
            if self.origins[stream] is not None:
                found[stream] = {"rows": len(rows), "distinct": len(set(rows)), "digest": table_digest(rows)}
        if "validation" in found and "search" in self.rows:
            searched = set(self.rows["search"])
            found["validation"]["also_search"] = sum(row in searched for row in self.rows["validation"])
        return found

    def warnings(self) -> list[str]:
        notes = []
        if self.draws:
            for name in sorted(self.draws.names - self.in_use):
                notes.append(f"The law of {name} affects nothing: no probability of the model depends on {name}.")
            if "check" in self.rows and len({repr(sorted(laws)) for laws in self.draws.parts}) < len(self.draws.parts):
                notes.append("The mixture has a part twice, so its weights could be chosen to suit the samples.")
            listed = [
                law for laws in self.draws.parts for law in laws if law.keyword == "discrete" and "check" in self.rows
            ]
            for name in sorted({law.names[0] for law in listed if len(set(law.numbers[::2])) < len(law.sums)}):
                notes.append(f"The law of {name} has a value twice, so its weights could be split to suit the samples.")
            digits = self.draws.record["grid_digits"]
            if self.draws.has_grid() and is_coarse(digits, max(map(len, self.rows.values()))):
                notes.append(f"The grid is coarse: the bounds are for {10**digits:,} values of a law, not for all.")
        if reused := self.tables().get("validation", {}).get("also_search"):
            total = len(self.rows["validation"])
            notes.append(f"{reused:,} of {total:,} validation rows are also search rows. Reused rows validate nothing.")
        return notes

    def assumptions(self) -> list[str]:
        notes = ["The samples are independent, and their distribution is the one that matters."]
        if self.draws and "check" in self.rows:
            notes.append(
                "SHA-256 gives random bits. The samples follow from a digest of the model, the laws, the claims, their "
                "number and the seed. Each further try, with any of these changed, risks 1 - beta again."
            )
        elif self.draws:
            notes.append("SHA-256 gives random bits, and the seed and the settings were not picked for their result.")
        if self.draws and self.draws.has_grid():
            digits = self.draws.record["grid_digits"]
            notes.append(f"Each continuous law may be replaced by its grid of 10^{digits} equally likely values.")
        if self.draws and self.draws.unconfirmed:
            names = ", ".join(sorted(self.draws.unconfirmed))
            notes.append(f"The values of {names} follow from the seed and their law.")
        if listed := [self.origins[stream] for stream in self.tables()]:
            notes.append(f"The samples in {listed}, which have no seed, were not selected or reused.")
        if "check" in self.tables():
            notes.append("The claims were chosen without a look at those samples.")
        if "validation" in self.rows:
            notes.append("The causes and findings were chosen without a look at the validation samples.")
        return notes


class Tally:
    """Claims with their `stated` records, and how often each has had each verdict so far."""

    def __init__(self, model: Model, claims: list[Statement], stated: list[Record]) -> None:
        self.model, self.claims, self.stated = model, claims, stated
        self.verdicts = [Counter[str]() for _ in stated]

    def add(self, mdp: MDP, witnesses: list[Record]) -> list[bool]:
        """Count one sample. Returns whether each claim holds there."""
        require(len(witnesses) == len(self.claims), "format", "each claim needs one witness")
        mission = None if self.model.time is None else Mission(mdp, self.model.time, self.claims)
        for claim, witness, verdicts in zip(self.claims, witnesses, self.verdicts):
            form = TIMED_WITNESS if mission else WITNESSES[type(claim)]
            require(conforms(witness, form), "format", "a witness is for another kind of claim")
            if mission:
                mission.check(claim, witness["verdict"])
            else:
                check_witness(mdp, claim, read_witness(mdp, witness))
            verdicts[witness["verdict"]] += 1
        return [witness["verdict"] == "holds" for witness in witnesses]

    def proved(self, samples: int, risk: Fraction) -> list[Record]:
        """The claims in words, once their counts and bounds are checked."""
        results = []
        for number, (claim, stated, verdicts) in enumerate(zip(self.claims, self.stated, self.verdicts), 1):
            bound = self.model.meter.share(stated["at_least"])
            check_count(f"claim {number}: the count", stated["count"], verdicts["holds"])
            check_bound(f"claim {number}: the bound", samples, verdicts["holds"], bound, risk)
            results.append({**stated, **in_words(self.model, claim, stated), "undecided": verdicts["undecided"]})
        return results


def check_claims(reader: Reader, model: Model, statement: Record) -> tuple[Record, list[str]]:
    """A claim certificate, from its statement to its last sample."""
    settings = statement["check"]
    beta, samples = reader.meter.number(settings["beta"]), settings["samples"]
    require(0 < beta < 1 and statement["claims"], "format", "beta is out of range, or there is no claim")
    is_one_instance = settings.get("is_one_instance", settings["origin"] == THE_INSTANCE and samples == 1)
    require(not is_one_instance or (samples == 1 and not settings["drawn"]), "format", "one instance has no samples")
    tally = Tally(model, [read_claim(model, each) for each in statement["claims"]], statement["claims"])
    sampling = Sampling(reader, model, settings["drawn"], {"check": settings["origin"]})
    if sampling.draws:
        if reader.version > 2:
            sampling.draws.check_short()
        sampling.draws.seed = claim_seed(model, sampling.draws, tally.claims, samples)
    for record, mdp in sampling.samples("check", samples, CLAIM_SAMPLE):
        tally.add(mdp, record["claims"])
    reader.begin("the claims")
    claims = tally.proved(samples, (1 - beta) / len(tally.claims))
    facts = {"kind": "claims", **settings, "is_one_instance": is_one_instance, "claims": claims}
    if is_one_instance:
        return {**facts, "point": model.own_values(record["point"]), "tables": {}, "warnings": []}, []
    return {**facts, "tables": sampling.tables(), "warnings": sampling.warnings()}, sampling.assumptions()


# ======================================================================================================================
# Part 4. The rules for all causes, as `analyze` and `causes` state them
# ======================================================================================================================
# For a state c in a set, q is the greatest payoff of its `member_game`.

YES, TIED_YES, TIED_NO, NO, NOT_ASKED = "C", "T", "t", "n", "-"
FEWEST_RUNS = 2**32


class Bounds:
    """Two vectors of one scale that enclose W, V or q, once they are checked."""

    def __init__(self, mdp: MDP, low: Vector, high: Vector) -> None:
        self.mdp, self.low, self.high = mdp, low, high
        self.lower, self.upper, self.scale = low.numerators, high.numerators, low.scale
        self.searches: dict[tuple[States, bool], set[int]] = {}

    def reached_attaining(self, stops: States, surely: bool) -> set[int]:
        """The states reached by choices that surely, or else possibly, attain the maximum."""
        if (stops, surely) not in self.searches:
            after, before = (self.low, self.high) if surely else (self.high, self.low)
            self.searches[stops, surely] = self.mdp.reached_keeping(stops, after, before)
        return self.searches[stops, surely]


class Stage:
    """Checked bounds on W and V over one scale, and the verdicts that follow from them."""

    def __init__(self, mdp: MDP, record: Record) -> None:
        self.mdp, self.vectors = mdp, StageVectors(mdp, record)
        self.W = W = self.vectors.bounds(record["min"])
        self.V = V = self.vectors.bounds(record["max"] or record["min"])
        policy = self.vectors.plain(record["policy"])
        check_upper(mdp, W.low.negated(), least_risk_game(mdp))
        check_lower(mdp, W.high.negated(), least_risk_game(mdp))
        check_upper(mdp, V.high, greatest_risk_game(mdp))
        check_lower(mdp, V.low, greatest_risk_game(mdp), lambda s, choice: choice == policy[s] or not V.lower[s])
        self.programs = dict(map(self.checked_program, record["programs"]))

        # The Markov chain of the policy, up to where its lower bound is 0.
        rows = mdp.graph.rows
        self.step = {state: rows[state][policy[state]] for state in rows if rows[state] and V.lower[state]}
        self.chain = self.passed(avoiding=None) & self.step.keys()
        self.arriving = {} if record["visits"] is None else self.arrivals(self.vectors.plain(record["visits"]))

    def checked_program(self, program: Record) -> tuple[tuple[int, States], Bounds]:
        mdp, c, others = self.mdp, program["state"], frozenset(program["others"])
        is_posed = c in mdp.graph.states - mdp.graph.effect - others and others <= mdp.graph.states
        require(is_posed, "format", "a program is ill-posed")
        q = self.vectors.bounds(program)
        check_upper(mdp, q.high, member_game(mdp, c, self.W.high.at(c), {d: self.V.high.at(d) for d in others}))
        check_lower(mdp, q.low, member_game(mdp, c, self.W.low.at(c), {d: self.V.low.at(d) for d in others}))
        return (c, others), q

    def passed(self, avoiding: int | None) -> set[int]:
        return search([0], lambda state: self.step[state][0] if state in self.step and state != avoiding else ())

    def arrivals(self, visits: list[int]) -> dict[int, int]:
        """For s0, a number of runs. For each other state, at least how many of them are expected to reach it."""
        arriving, staying = Counter[int](), Counter[int]()
        for state in self.chain:
            targets, distribution = self.step[state]
            weights, total = self.mdp.weights[distribution]
            for target, weight in zip(targets, weights):
                flow = (weight * visits[state] + total - 1) // total
                (staying if target == state else arriving)[target] += flow
        runs = max(visits[0] - arriving[0] - staying[0], FEWEST_RUNS)
        arriving[0] += runs
        self.mdp.forbid([s for s in self.chain if visits[s] < arriving[s] + staying[s]], "visits", "V")
        return {**arriving, 0: runs}

    def by_comparison(self, c: int) -> str | None:
        W, V = self.W, self.V
        if W.lower[c] > V.upper[0]:
            return YES
        if W.upper[c] < W.lower[0] or V.upper[c] < V.lower[0]:
            return NO
        return None

    def by_avoidance(self, c: int) -> str | None:
        """If the policy reaches c with probability h, then q(s0) - W(c) >= spare - h * loss."""
        spare = self.V.lower[0] - self.W.upper[c]
        loss = self.V.lower[c] - self.W.upper[c]
        if spare <= 0:
            return None
        runs = self.arriving.get(0, 1)
        reaching = min(self.arriving.get(c, runs), runs) if c in self.chain else 0
        if runs * spare > reaching * loss:
            return NO
        # A run that leaves the chain without passing c shows that h < 1.
        if spare >= loss and self.passed(avoiding=c) - self.chain:
            return NO
        return None

    def by_necks(self, c: int) -> str | None:
        """A run that meets a state with V < W(c) can only keep q(s0) below W(c), so it may as well end there."""
        safer = frozenset(state for state in self.mdp.graph.states if self.V.upper[state] < self.W.lower[c])
        graph = self.mdp.graph.ending_at(safer)
        return verdicts_at_necks(graph).get(c) if graph.effect else YES

    def program(self, c: int, others: States) -> Bounds | None:
        """Bounds on q. Where W(c) = V(c), q is V."""
        return self.V if self.W.lower[c] >= self.V.upper[c] else self.programs.get((c, others))

    def by_program(self, c: int, others: States) -> str | None:
        q = self.program(c, others)
        if q is None:
            return None
        factor = q.scale // self.W.scale
        low, high = self.W.lower[c] * factor, self.W.upper[c] * factor
        if low > q.upper[0]:
            return YES
        if high < q.lower[0]:
            return NO
        if low >= q.upper[0] and high <= q.lower[0]:
            if c in q.reached_attaining(others, surely=True):
                return TIED_NO
            if c not in q.reached_attaining(others, surely=False):
                return TIED_YES
        return None


@lru_cache(16)
def verdicts_at_necks(graph: Graph) -> dict[int, str]:
    """For the states on every path to the effect, if W(c) > 0. There q(s0) is W(c) times the best chance of c."""
    found = necks(graph)
    low, high = 0, len(found)
    while low < high:  # each is reached only by way of the one before
        middle = (low + high) // 2
        low, high = (middle + 1, high) if can_force(graph, found[middle]) else (low, middle)
    return {state: TIED_NO if position < low else YES for position, state in enumerate(found)}


def necks(graph: Graph) -> list[int]:
    """The states on every path to the effect, in order. They lie on any one such path."""
    successors = {state: [target for targets, _ in rows for target in targets] for state, rows in graph.rows.items()}
    parents = {0: 0}
    search([0], lambda state: [target for target in successors[state] if parents.setdefault(target, state) == state])
    path = [min(graph.effect)]
    while path[-1]:
        path.append(parents[path[-1]])
    steps_left = {**{state: steps for steps, state in enumerate(path)}, **dict.fromkeys(graph.effect, 0)}
    found, seen, nearest = [], set(steps_left), steps_left[0]
    for start in path[:0:-1]:
        if steps_left[start] == nearest:  # nothing before it leads further along
            found.append(start)
        queue = [start]
        for target in (target for state in queue for target in successors[state]):
            nearest = min(nearest, steps_left.get(target, nearest))
            if target not in seen:
                seen.add(target)
                queue.append(target)
    return found


def can_force(graph: Graph, c: int) -> bool:
    """Whether some policy reaches c with probability 1: it keeps to the states from which it still can."""
    able = graph.states
    while 0 in able:
        hopeful = graph.leading_to([c], lambda state, choice: able.issuperset(graph.rows[state][choice][0]))  # noqa: B023
        if hopeful == able:
            return True
        able = graph.traps(frozenset(hopeful), c)
    return False


class Sample:
    """One sample, with its stated verdicts checked."""

    def __init__(self, record: Record, mdp: MDP) -> None:
        self.record, self.model, self.graph = record, mdp.model, mdp.graph
        self.safe = self.graph.traps(self.graph.states - self.graph.effect)  # where W is 0
        self.stages = [Stage(mdp, stage) for stage in record["stages"]]
        letters = record["verdicts"]
        require(len(letters) == len(mdp.names), "format", "each state needs one verdict")
        asked = self.graph.states - self.graph.effect - {0}
        for state, stated in enumerate(letters):
            found = self.verdict(state, frozenset()) if state in asked else NOT_ASKED
            if found != stated:
                require(found, "witness", f"state {mdp.names[state]}")
                require(found is None, "verdict", f"state {mdp.names[state]} is '{found}', not {stated!r}")
        self.causes = frozenset(state for state, letter in enumerate(letters) if letter in (YES, TIED_YES))
        self.ties = frozenset(state for state, letter in enumerate(letters) if letter in (TIED_YES, TIED_NO))
        self.risks = [self.checked_risks(each) for each in record["risks"]]

    def verdict(self, c: int, others: States) -> str | None:
        """Condition (S) for the reachable state c, given the earlier members of its set. None if it is left open."""
        if c in self.safe:
            return NO
        for stage in self.stages:
            if found := stage.by_comparison(c) or stage.by_program(c, others) or stage.by_avoidance(c):
                return found
        if others:
            return None
        by_stages = filter(None, (stage.by_necks(c) for stage in self.stages))
        return verdicts_at_necks(self.graph).get(c) or next(by_stages, None)

    def earlier(self, c: int, members: States) -> States:
        """Only the members that can reach c make its joint check differ from its single-state check."""
        others = members - {c}
        return others & self.graph.leading_to([c]) if others else others

    def is_statewise(self, members: States) -> bool:
        return members <= self.causes and self.graph.front(members) == members

    def covers(self, members: States, front: States) -> bool:
        """Whether every path from s0 through `front` to the effect visits `members`."""
        before = self.graph.reached(members)
        after = self.graph.leading_to(self.graph.effect, lambda state, _: state not in members)
        return not front & before & after

    def check_joint(self, members: States, stated: bool) -> None:
        """The paper's Definition 1: (M), and (S) for every member."""
        is_minimal = self.graph.front(members) == members and not members & self.model.effect
        found = [self.member_verdict(c, members) for c in members] if is_minimal else [NO]
        fails = NO in found or TIED_NO in found
        what = "the joint check of " + set_text([self.model.names[c] for c in sorted(members)])
        if fails or all(found):
            require(stated != fails, "verdict", what)
        require(fails or all(found), "witness", what)

    def member_verdict(self, c: int, members: States) -> str | None:
        if any(stage.by_comparison(c) == YES for stage in self.stages):
            return YES
        return self.verdict(c, self.earlier(c, members))

    def checked_risks(self, stated: Record) -> Record:
        """The two probabilities, W(c) and q(s0), that are given for a member that fails."""
        c, members = self.model.numbers[stated["member"]], self.model.states(stated["states"])
        require(c in self.graph.states - self.graph.effect, "format", "a member is out of reach")
        require(c in members, "format", f"{stated['member']} is no member of {set_text(stated['states'])}")
        programs = [stage.program(c, self.earlier(c, members)) for stage in self.stages]
        self.check_value(stated["member_risk"], c, [stage.W for stage in self.stages])
        self.check_value(stated["overall_risk"], 0, [q for q in programs if q])
        return {"sample": self.record["sample"], **stated}

    def check_value(self, text: str, state: int, enclosures: list[Bounds]) -> None:
        value = self.model.meter.number(text)
        proved = any(each.low.excess(state, value) == 0 == each.high.excess(state, value) for each in enclosures)
        require(proved, "value", f"state {self.model.names[state]}: {text[:40]}")


def check_instance(reader: Reader, model: Model, statement: Record) -> tuple[Record, list[str]]:
    """What `causes` states."""
    stated = statement["claims"]
    record, point = reader.sample(THE_INSTANCE, SAMPLE[reader.version], 1)
    require(not record["joint"] and not record.get("claims"), "format", "an instance has nothing to count")
    sample = Sample(record, model.instance(point))
    canonical = sample.graph.front(sample.causes)
    check_count("the number of states", stated["states"], len(sample.graph.states))
    sample.check_value(stated["min"], 0, [stage.W for stage in sample.stages])
    sample.check_value(stated["max"], 0, [stage.V for stage in sample.stages])
    model.expect(stated["causes"], sample.causes, "verdict", "a cause")
    model.expect(stated["ties"], sample.ties, "verdict", "a tie")
    model.expect(stated["canonical"], canonical, "verdict", "canonical")
    sample.check_joint(canonical, stated["canonical_joint"])
    if chosen := stated["set"]:
        members = model.states(chosen["states"])
        require(members, "format", "the set is empty")
        require(chosen["statewise"] == sample.is_statewise(members), "verdict", "the statewise check of the set")
        sample.check_joint(members, chosen["joint"])
    used = model.own_values(record["point"])
    return {"kind": "instance", "point": used, **stated, "risks": sample.risks, "warnings": []}, []


class Outcome(NamedTuple):
    """What holds at a sample. The last three are the sets that are statewise causes, cover it, and are joint too."""

    causes: States
    ties: int
    front: States
    statewise: frozenset[States]
    covering: frozenset[States]
    joint: frozenset[States] = frozenset()


class Findings:
    """The claims that `analyze` proposes, and then their `together`, counted on the validation samples."""

    def __init__(self, model: Model, stated: Record) -> None:
        self.model, self.stated = model, stated
        claims = [read_cause(model, each) for each in stated["claims"]]
        together = [stated["together"]] if stated.get("together") else []
        joined = [Together([each.condition for each in claims], read_share(model, each["recall"])) for each in together]
        self.tally, self.size = Tally(model, [*claims, *joined], stated["claims"] + together), len(claims)
        self.among = None if stated["among"] is None else read_condition(model, stated["among"])
        self.explained = self.without_cause = 0

    def add(self, mdp: MDP, witnesses: list[Record], causes: States | None) -> None:
        """Count one sample. Its `causes` are None if the certificate does not list them."""
        any_holds = any(self.tally.add(mdp, witnesses)[: self.size])
        has_none = causes is not None and not (causes & self.among.states if self.among else causes)
        self.without_cause += has_none
        self.explained += any_holds or has_none

    def proved(self, samples: int, beta: Fraction) -> Record:
        stated = self.stated["explained"]
        risk = (1 - beta) / (len(self.tally.claims) + 1)
        check_count("the count of explained samples", stated["count"], self.explained)
        check_count("the count of samples without an eligible cause", stated["without_cause"], self.without_cause)
        bound = self.model.meter.share(stated["at_least"])
        check_bound("the bound on explained samples", samples, self.explained, bound, risk)
        claims = self.tally.proved(samples, risk)
        together = claims.pop() if len(claims) > self.size else None
        among = self.among and described(self.among)
        return {"claims": claims, "together": together, "explained": stated, "among": among}


class Study:
    """The paper's Algorithm 1 and the validation, recounted from checked verdicts."""

    def __init__(self, reader: Reader, model: Model, statement: Record) -> None:
        self.reader, self.model = reader, model
        self.settings, self.stated = settings, stated = statement["study"], statement["claims"]
        self.delta, self.beta = reader.meter.share(settings["delta"]), reader.meter.number(settings["beta"])
        require(0 <= self.delta < 1 and 0 < self.beta < 1, "format", "delta or beta is out of range")
        origins = {stream: settings[stream + "_origin"] for stream in ("search", "validation")}
        self.sampling = Sampling(reader, model, settings["drawn"], origins)
        self.relevant = model.states(stated["relevant_states"])
        self.candidates = [model.states(each["states"]) for each in stated["candidates"]]
        self.chosen = [model.states(each["states"]) for each in stated["causes"]]
        self.findings = Findings(model, statement["findings"]) if statement.get("findings") else None
        require(stated["validation"] or not self.findings, "format", "findings need validation samples")
        self.risks: list[Record] = []

    def proved(self) -> tuple[Record, list[str]]:
        """The statement and its assumptions, once each of its fields has been found equal to the recount."""
        stated, validation = self.stated, self.stated["validation"]
        searched = self.outcomes("search", stated["samples"], self.candidates, None)
        if validation:
            validated = self.outcomes("validation", validation["samples"], self.chosen, self.findings)
        self.reader.begin("the claims")
        self.check_choice(searched)
        self.check_score(stated, searched, self.scenario_risk, lambda outcome: not outcome.front)
        if validation:
            risk = (1 - self.beta) / (2 * (len(self.chosen) + 1))
            # Here a cause that the search did not foresee is a miss.
            self.check_score(validation, validated, lambda _: risk, lambda outcome: not outcome.causes)
        facts = {"kind": "study", **self.settings, **stated, "risks": self.risks}
        if self.findings:
            facts |= self.findings.proved(validation["samples"], self.beta)
        facts |= {"tables": self.sampling.tables(), "warnings": self.sampling.warnings()}
        return facts, self.sampling.assumptions()

    def outcomes(self, stream: str, count: int, sets: list[States], findings: Findings | None) -> Counter[Outcome]:
        outcomes: Counter[Outcome] = Counter()
        graph, known = None, dict[str, Outcome]()  # most of an outcome depends on the graph and the verdicts alone
        for record, mdp in self.sampling.samples(stream, count, SAMPLE[self.reader.version]):
            sample = Sample(record, mdp)
            if mdp.graph is not graph:
                graph, known = mdp.graph, {}
            if record["verdicts"] not in known:
                known[record["verdicts"]] = self.outcome(sample, sets)
            outcome = known[record["verdicts"]]
            joint = frozenset(sets[position] for position in record["joint"])
            require(joint <= outcome.statewise, "verdict", "a set that is not statewise is counted as joint")
            for members in outcome.statewise:
                sample.check_joint(members, members in joint)
            outcomes[outcome._replace(joint=joint)] += 1
            self.risks += sample.risks
            require(findings or not record.get("claims"), "format", "there is a witness for no finding")
            if findings:
                findings.add(mdp, record["claims"], sample.causes)
        return outcomes

    def outcome(self, sample: Sample, sets: list[States]) -> Outcome:
        front = sample.graph.front(sample.causes & self.relevant)
        statewise = frozenset(filter(sample.is_statewise, sets))
        covering = frozenset(members for members in statewise if front and sample.covers(members, front))
        return Outcome(sample.causes, len(sample.ties), front, statewise, covering)

    def scenario_risk(self, count: int) -> Fraction:
        samples: int = self.stated["samples"]
        return 1 - self.beta if count == samples else (1 - self.beta) / samples

    def least_count(self) -> int:
        """The least count whose t* exceeds delta; t* rises with the count."""
        samples: int = self.stated["samples"]
        low, high = 0, samples + 1
        while high - low > 1:
            middle = (low + high) // 2
            if tail_sign(samples, middle, self.delta, self.scenario_risk(middle)) < 0:
                high = middle
            else:
                low = middle
        return high

    def check_choice(self, outcomes: Counter[Outcome]) -> None:
        state_counts, set_counts = Counter[int](), Counter[States]()
        for outcome, times in outcomes.items():
            state_counts.update(dict.fromkeys(outcome.causes, times))
            set_counts.update(dict.fromkeys(outcome.statewise, times))
        least = self.least_count()
        relevant = {state for state, count in state_counts.items() if count >= least}
        frequent = {members for members, count in set_counts.items() if count >= least}
        self.model.expect(self.stated["relevant_states"], relevant, "relevant", "relevant")

        fronts = {outcome.front for outcome in outcomes if outcome.front}
        require(Counter(self.candidates) == Counter(fronts), "candidates", f"there are {len(fronts)} fronts")
        covering = [[members for members in self.chosen if members in outcome.covering] for outcome in outcomes]
        for outcome, causes in zip(outcomes, covering):
            require(causes or not outcome.covering & frequent, "cover", "a search sample is left uncovered")
        for members, stated in zip(self.chosen, self.stated["causes"]):
            require(members in frequent, "choice", set_text(stated["states"]))
            require([members] in covering, "redundant", set_text(stated["states"]))

    def check_score(
        self,
        score: Record,
        outcomes: Counter[Outcome],
        risk: Callable[[int], Fraction],
        is_empty: Callable[[Outcome], bool],
    ) -> None:
        def recount(what: str, stated: Record, key: str, test: Callable[[Outcome], int], bound: str = "") -> None:
            count = sum(times * test(outcome) for outcome, times in outcomes.items())
            check_count(f"{what}: {key}", stated[key], count)
            if bound:
                share = self.reader.meter.share(stated[bound])
                check_bound(f"{what}: {bound}", score["samples"], count, share, risk(count))

        def check_set(stated: Record) -> None:
            members, what = self.model.states(stated["states"]), set_text(stated["states"])
            recount(what, stated, "count", lambda outcome: members in outcome.statewise, "eta")
            recount(what, stated, "joint_count", lambda outcome: members in outcome.joint, "joint_eta")

        def is_covered(outcome: Outcome) -> bool:
            return is_empty(outcome) or not outcome.covering.isdisjoint(self.chosen)

        def is_jointly_covered(outcome: Outcome) -> bool:
            return is_empty(outcome) or not (outcome.covering & outcome.joint).isdisjoint(self.chosen)

        listed = [self.model.states(each["states"]) for each in score["causes"]]
        require(listed == self.chosen, "choice", "other sets are validated than were chosen")
        for stated in score["causes"] + score.get("candidates", []):
            check_set(stated)
        recount("the cover", score, "covered", is_covered, "zeta")
        recount("the cover", score, "joint_covered", is_jointly_covered, "joint_zeta")
        recount("the cover", score, "without_cause", is_empty)
        recount("the cover", score, "ties", lambda outcome: outcome.ties)


# ======================================================================================================================
# Part 5. The rules for a claim with a mission time
# ======================================================================================================================
# A probability is a whole number over 2^bits, and every product is rounded down, so each chance that is computed
# is a lower bound. The chances of all states sum to 1, so what the lower bounds lack of that gives the upper bounds.

TIMED_BITS = (120, 300, 1024, 4096)
SLICES = 256
FAILED, SAFE = "failed", "safe"

Range = tuple[Fraction, Fraction]
Moves = dict[Any, dict[Any, Fraction]]  # the rate from each state to each other, times the mission time
Matrix = list[dict[int, int]]


def is_timed_chain(model: Model) -> bool:
    """Whether no state has two choices, and each step has a rate, but for one from an added first state."""
    instant = {state for state, own in enumerate(model.choices) for choice in own if not model.rates[choice["by"]]}
    targets = {target for own in model.choices for choice in own for target in choice["to"]}
    is_first = instant <= {0} - targets and (not instant or model.names[0] == ADDED_START)
    return is_first and max(map(len, model.choices)) <= 1


class Mission:
    """The chain at one sample, with every event cut off at the mission time. An answer of None needs more bits."""

    def __init__(self, mdp: MDP, time: Fraction, claims: list[Statement]) -> None:
        self.meter, self.effect, self.start = mdp.model.meter, mdp.graph.effect, {0: Fraction(1)}
        rates = {}
        for distribution, rate in mdp.exit_rates.items():
            weights, total = mdp.weights[distribution]
            self.meter.charge(len(weights) * (height(rate) + height(time) + total.bit_length()) ** 2)
            rates[distribution] = [rate * time * weight / total for weight in weights]
        rows, moves = dict(mdp.graph.rows), Moves()
        for state, own in mdp.graph.rows.items():
            for targets, distribution in own:
                if distribution not in rates:
                    weights, total = mdp.weights[distribution]
                    self.start = {target: Fraction(weight, total) for target, weight in zip(targets, weights)}
                elif any(rates[distribution]):
                    moves[state] = dict(zip(targets, rates[distribution]))
                else:
                    rows[state] = []
        # Each path of this graph has a chance above 0 to be run in time, and to stop at any state with a rate.
        self.graph = Graph(rows, self.effect)
        self.at_risk = self.graph.leading_to(self.effect)
        self.moves = {state: row for state, row in moves.items() if state in self.at_risk}
        self.hits = {hit for each in claims if isinstance(each, Claim) for hit in self.graph.front(each.states)}
        runs = 1 + bool(self.hits - self.effect) + sum(not isinstance(each, Limit) for each in claims)
        # Few samples need more than the first bits, so those are not foreseen.
        self.clock = lru_cache(None)(lambda bits: Clock(self.moves, bits, self.meter, runs * (bits == TIMED_BITS[0])))
        self.whole = lru_cache(None)(lambda bits: self.run(frozenset(), bits))
        self.later = lru_cache(None)(self.risks_from_hits)

    def check(self, claim: Statement, verdict: str) -> None:
        """A verdict that is undecided says nothing, and counts as not holding."""
        if verdict != "undecided":
            found = next((each for bits in TIMED_BITS if (each := self.holds(claim, bits)) is not None), None)
            detail = (
                "the enclosures do not decide it" if found is None else f"the claim {'holds' if found else 'fails'}"
            )
            require(found == (verdict == "holds"), "timed", detail)

    def holds(self, claim: Statement, bits: int) -> bool | None:
        if isinstance(claim, Limit):
            is_inside = claim.level in (0, 1) and self.risk_by_graph() is None
            low, high = (Fraction(1, 2), Fraction(1, 2)) if is_inside else self.risk(bits)
            return claim.allows(low) if claim.allows(low) == claim.allows(high) else None
        hits = self.graph.front(claim.states)
        stopped = lru_cache(1)(lambda: self.run(hits, bits))
        if isinstance(claim, Together):
            return self.has_recall(hits, claim.recall, stopped, bits)
        # If every run starts in a hit, the risk is an average of theirs, and so not below them all.
        if not hits or not hits <= self.at_risk or self.start.keys() <= hits:
            return False
        parts = (self.has_recall, claim.recall), (self.has_precision, claim.precision), (self.has_lift, claim.lift)
        answers = []
        for part, level in parts:
            answers.append(part(hits, level, stopped, bits))
            if answers[-1] is False:
                return False
        return all(answers) or None

    def risk_by_graph(self) -> Fraction | None:
        """The risk, if the effect comes at once or never. Otherwise it lies strictly between 0 and 1."""
        if self.start.keys() & self.at_risk <= self.effect:
            return Fraction(sum(self.start.get(state, 0) for state in self.effect))
        return None

    def risk(self, bits: int) -> Range:
        certain = self.risk_by_graph()
        return self.whole(bits).chance([FAILED]) if certain is None else (certain, certain)

    def has_full_recall(self, hits: States) -> bool:
        return self.effect.isdisjoint(self.graph.reached(hits) - hits)

    def has_recall(self, hits: States, recall: Fraction, stopped: Callable[[], Run], bits: int) -> bool | None:
        """Whether Pr(effect without a hit) <= (1 - recall) Pr(effect)."""
        if recall == 0 or self.has_full_recall(hits):
            return True
        if recall == 1 or hits.isdisjoint(self.at_risk):
            return False
        return is_at_least(times(1 - recall, self.risk(bits)), stopped().chance([FAILED]))

    def has_precision(self, hits: States, precision: Fraction, stopped: Callable[[], Run], bits: int) -> bool | None:
        """Whether Pr(effect) - Pr(effect without a hit) >= precision Pr(hit)."""
        if precision == 0 or hits <= self.effect:
            return True
        if precision == 1:
            return False
        (low, high), (least, most) = self.risk(bits), stopped().chance([FAILED])
        return is_at_least((low - most, high - least), times(precision, stopped().chance(hits)))

    def has_lift(self, hits: States, lift: Fraction, stopped: Callable[[], Run], bits: int) -> bool | None:
        """Whether each hit raises the risk, and Pr(effect | it is the first hit) >= lift Pr(effect)."""
        if hits <= self.effect:
            if lift == 1:
                return self.risk_by_graph() != 1
            return is_at_least((1 / lift, 1 / lift), self.risk(bits))
        if len(hits) == 1 and self.has_full_recall(hits):  # then its lift is 1 / Pr(hit), and that is above 1
            return lift == 1 or is_at_least((1 / lift, 1 / lift), stopped().chance(hits))
        least, most = times(lift, self.risk(bits))
        chances = {hit: stopped().chance([hit]) for hit in hits}
        if not all(low * least for low, _ in chances.values()):
            return None
        # A cheap lower bound settles most hits. Each of the others takes a run of its own, the weakest first.
        clock, later = self.clock(bits), self.later(bits)
        ratios = {hit: clock.in_time(stopped().arrivals[hit], later[hit]) / chances[hit][1] for hit in hits}
        for hit in sorted((hit for hit in hits if ratios[hit] <= most), key=ratios.__getitem__):
            low, high = self.run_through(hit, hits, bits).chance([FAILED])
            if low <= most * chances[hit][1]:
                return False if high < least * chances[hit][0] else None
        return True

    def merged(self, state: int) -> Any:
        return FAILED if state in self.effect else state if state in self.at_risk else SAFE

    def run(self, hits: States, bits: int) -> Run:
        """The runs that stop at the `hits`. One that stops at a last step does not count as failed."""

        def named(state: int) -> Any:
            return self.merged(state) if state not in hits else SAFE if state in self.effect else state

        moves = {state: renamed(row, named) for state, row in self.moves.items() if state not in hits}
        return Run(self.clock(bits), renamed(self.start, named), moves, [FAILED, *hits - self.effect])

    def run_through(self, member: int, hits: States, bits: int) -> Run:
        """Only the runs whose first hit is `member` can fail. From there they go on in a copy of the chain."""
        leading = self.graph.leading_to([member], lambda state, _: state not in hits)

        def before(state: int) -> Any:
            return state if state == member else ("before", state) if state in leading else SAFE

        moves = {state: renamed(row, self.merged) for state, row in self.moves.items()}
        moves |= {before(state): renamed(self.moves[state], before) for state in leading & self.moves.keys() - {member}}
        return Run(self.clock(bits), renamed(self.start, before), moves, [FAILED])

    def risks_from_hits(self, bits: int) -> dict[int, list[int]]:
        """For each hit of any claim, a lower bound on its risk within each number of slices."""
        clock, hits = self.clock(bits), (self.hits & self.at_risk) - self.effect
        moves = {state: renamed(row, self.merged) for state, row in self.moves.items()}
        places = numbered([FAILED, *hits], moves)
        vectors = clock.ticks(clock.matrix(places, moves), [clock.one] + [0] * (len(places) - 1))
        slices = [vector[1 : 1 + len(hits)] for vector in islice(vectors, 0, None, clock.slice)]
        return dict(zip(hits, map(list, zip(*slices))))


class Run:
    """Bounds on the chance to be in each of the `ends`, which have no moves, at the mission time.

    `arrivals` has lower bounds on the same after each number of slices.
    """

    def __init__(self, clock: Clock, start: dict[Any, Fraction], moves: Moves, ends: list[Any]) -> None:
        places, self.one = numbered([*ends, *start], moves), clock.one**2
        vector = [floor(start.get(state, 0) * clock.one) for state in places]
        totals, slices, mass = [0] * len(ends), [], 0
        for count, vector in enumerate(clock.ticks(transposed(clock.matrix(places, moves)), vector)):  # noqa: B020
            if count % clock.slice == 0:
                slices.append(vector[: len(ends)])
            if weight := clock.counts.get(count):
                totals = [total + weight * chance for total, chance in zip(totals, vector)]
                mass += weight * sum(vector)
        self.totals, self.arrivals, self.lost = dict(zip(ends, totals)), dict(zip(ends, zip(*slices))), self.one - mass

    def chance(self, ends: Iterable[Any]) -> Range:
        low = sum(map(self.totals.__getitem__, ends))
        return Fraction(low, self.one), Fraction(low + self.lost, self.one)


class Clock:
    """Cuts the mission into ticks. `counts` has lower bounds on the chance of each number of them.

    A tick is a step of the uniformised chain, and their number has a Poisson law. For a stiff chain that would be too
    many. Then a tick is a fixed part of the mission, whose matrix comes from that of a far shorter time by squaring.
    """

    def __init__(self, moves: Moves, bits: int, meter: Meter, runs: int) -> None:
        self.meter, size, edges = meter, len(moves) + 2, sum(map(len, moves.values()))
        self.steps = max([1, *(ceil(sum(row.values())) for row in moves.values())])
        self.bits = bits + (self.steps * size).bit_length()  # what rounding loses grows with both
        self.one, self.effort = 1 << self.bits, 1 + self.bits**2 // 2**16
        squarings = (self.steps // SLICES).bit_length()
        by_steps = (self.steps + isqrt(2 * self.steps * self.bits) + self.bits // 4) * (edges + 6 * size)
        by_squaring = (squarings * size + SLICES + self.bits) * size * (size + 6)
        self.squarings = None
        meter.foresee(runs * min(by_steps, by_squaring) * self.effort)
        if by_steps <= by_squaring:
            self.counts = poisson(self.steps, self.bits)
        else:
            self.steps, self.squarings, self.counts = SLICES << squarings, squarings, {SLICES: self.one}
        self.slice = -(-max(self.counts) // SLICES)  # in ticks
        self.slices = Counter[int]()
        for count, chance in self.counts.items():
            self.slices[count // self.slice] += chance

    def matrix(self, places: dict[Any, int], moves: Moves) -> Matrix:
        """Lower bounds on the probabilities of one tick."""
        rows = []
        for state, place in places.items():
            chances = {places[target]: rate for target, rate in moves.get(state, {}).items() if target != state}
            row = {to: (rate.numerator << self.bits) // (rate.denominator * self.steps) for to, rate in chances.items()}
            rows.append({**row, place: max(0, self.one - sum(row.values()) - len(row))})
        if self.squarings is None:
            return rows
        step, weights, columns = self.multiplier(rows), poisson(1, self.bits), []
        for place in range(len(rows)):
            vector, column = [self.one * (each == place) for each in range(len(rows))], [0] * len(rows)
            for count in range(len(weights)):
                column = [total + (weights[count] * chance >> self.bits) for total, chance in zip(column, vector)]
                vector = step(vector)
            columns.append(column)
        for _ in range(self.squarings):
            columns = list(map(self.multiplier(from_columns(columns)), columns))
        return from_columns(columns)

    def multiplier(self, matrix: Matrix) -> Callable[[list[int]], list[int]]:
        """The function that multiplies the matrix by a vector."""
        # With a further index or two, `itemgetter` gives a tuple for a short row too.
        rows = [(operator.itemgetter(*row, *[0] * (2 - len(row))), list(row.values())) for row in matrix]
        work, bits, mul = sum(len(row) + 5 for row in matrix) * self.effort, self.bits, operator.mul

        def multiply(vector: list[int]) -> list[int]:
            self.meter.spend(work)
            return [sum(map(mul, weights, pick(vector))) >> bits for pick, weights in rows]

        return multiply

    def ticks(self, matrix: Matrix, vector: list[int]) -> Iterator[list[int]]:
        """The vector after each number of ticks, from none on."""
        multiply = self.multiplier(matrix)
        yield vector
        for _ in range(max(self.counts)):
            yield (vector := multiply(vector))

    def in_time(self, arrivals: Sequence[int], risks: list[int]) -> Fraction:
        """A lower bound on the chance to arrive at a hit and to fail within the whole slices that are left."""
        self.meter.spend(len(self.slices) * len(arrivals) * self.effort)
        rising = list(accumulate(arrivals, max))
        during = list(map(operator.sub, rising, [0, *rising]))
        each = (chance * sum(map(operator.mul, during, risks[count::-1])) for count, chance in self.slices.items())
        return Fraction(sum(each), self.one**3)


def poisson(mean: int, bits: int) -> dict[int, int]:
    """Lower bounds on the Poisson probabilities, where they are above 0.

    Each weight is that of its neighbour towards the mean times at most 1, so it is short by less than their number n.
    The first one left out on either side is below n too, and its tail at most mean + 1 times that.
    """
    weights = {mean: 1 << (2 * bits)}
    for direction in (1, -1):
        count, weight = mean, weights[mean]
        while weight := (weight * mean // (count + 1) if direction > 0 else weight * count // mean):
            count += direction
            weights[count] = weight
    total = sum(weights.values()) + len(weights) * (len(weights) + 2 * (mean + 1))
    return {count: chance for count, weight in weights.items() if (chance := (weight << bits) // total)}


def renamed(row: dict[int, Fraction], name: Callable[[int], Any]) -> dict[Any, Fraction]:
    """States that get the same name are merged."""
    result: dict[Any, Fraction] = {}
    for state, number in row.items():
        new = name(state)
        result[new] = result[new] + number if new in result else number
    return result


def numbered(firsts: list[Any], moves: Moves) -> dict[Any, int]:
    """A position for each of `firsts`, in their order, and for all that they lead to."""
    later = search(firsts, lambda state: moves.get(state, ()))
    return {state: place for place, state in enumerate(dict.fromkeys([*firsts, *later]))}


def transposed(matrix: Matrix) -> Matrix:
    columns: Matrix = [{} for _ in matrix]
    for place, row in enumerate(matrix):
        for other, entry in row.items():
            columns[other][place] = entry
    return columns


def from_columns(columns: list[list[int]]) -> Matrix:
    return [{place: entry for place, entry in enumerate(row) if entry} for row in zip(*columns)]


def times(factor: Fraction, bounds: Range) -> Range:
    return factor * bounds[0], factor * bounds[1]


def is_at_least(first: Range, second: Range) -> bool | None:
    return True if first[0] >= second[1] else False if first[1] < second[0] else None


def check_findings(reader: Reader, model: Model, statement: Record) -> tuple[Record, list[str]]:
    """What `analyze` states with a mission time: the findings alone, on their validation samples."""
    settings = statement["validation"]
    beta, samples = reader.meter.number(settings["beta"]), settings["samples"]
    require(0 < beta < 1, "format", "beta is out of range")
    findings = Findings(model, statement["findings"])
    sampling = Sampling(reader, model, settings["drawn"], {"validation": settings["origin"]})
    for record, mdp in sampling.samples("validation", samples, CLAIM_SAMPLE):
        findings.add(mdp, record["claims"], None)
    reader.begin("the claims")
    facts = {"kind": "findings", **settings, **findings.proved(samples, beta)}
    return {**facts, "tables": sampling.tables(), "warnings": sampling.warnings()}, sampling.assumptions()


# ======================================================================================================================
# Part 6. Reading, limits and printing
# ======================================================================================================================

RULES = {
    "format": "the records have the documented form",
    "complete": "every sample is there, in order, and then the end",
    "distribution": "probabilities lie in [0,1] and sum to 1, and no rate is negative",
    "seed": "a seeded sample follows from the seed",
    "ends": "where runs end, the bounds enclose the payoff",
    "upper": "an upper bound is at least its average one step later",
    "lower": "a lower bound is at most its average one step later",
    "ranking": "a bound does not rest on circling for ever",
    "tie": "on a tie, a member is a cause exactly if no choices that keep the bound reach it",
    "visits": "a bound on visits is at least the flow into its state",
    "witness": "the bounds decide every question",
    "verdict": "a stated verdict is the one that the graph and the bounds give",
    "timed": "with a mission time, a stated verdict is the one that the checker's own enclosures give",
    "value": "a stated probability equals both of its bounds",
    "relevant": "the relevant states are those whose bound exceeds delta",
    "candidates": "the candidates are the distinct fronts that are not empty",
    "choice": "each cause is a candidate whose bound exceeds delta",
    "cover": "the causes cover every sample that such a candidate covers",
    "redundant": "each cause covers a sample that no other cause covers",
    "count": "a stated count is the recount",
    "bound": "at a stated bound, the binomial tail is at most the risk",
}


class Refused(Exception):
    """The file is no certificate, or is past a limit. Nothing is known about its truth."""


class TooMuchWork(Refused):
    """Checking would take about so many `products`."""

    def __init__(self, message: str, products: int) -> None:
        super().__init__(message)
        self.products = products


class Rejected(Exception):
    """The certificate does not prove what it claims."""

    def __init__(self, rule: str, detail: str) -> None:
        super().__init__(f"{detail} (rule '{rule}': {RULES[rule]})")
        self.rule, self.detail = rule, detail


def require(condition: object, rule: str, detail: str) -> None:
    if not condition:
        raise Rejected(rule, detail)


# The form of each record, by format where they differ. [x] is a list of x, a tuple lists alternatives, a text stands
# for itself, and a dictionary has exactly its keys in their order.
Forms = dict[Any, Any]
SOURCE = {"name": str, "sha256": str, "effect": str, "constants": [[str]], "taken_over": [str], "repairs": [str]}
NODES = [[(str, int)]]
STRUCTURE = {"states": [str], "effect": [int], "terms": NODES, "distributions": [[[int]]]}
MODEL: Forms = {1: {"source": SOURCE, **STRUCTURE}, 2: {"source": {**SOURCE, "question": [[str]]}, **STRUCTURE}}
MODEL[3] = {**MODEL[2], "rates": ([[int]], None), "mission_time": (str, None)}
CHOICE = {"action": str, "to": [int], "by": int}
DRAWN = {"seed": int, "grid_digits": int, "mixture": [{"weight": str, "laws": [{"names": [str], "law": [str]}]}]}

COUNTED = {"count": int, "at_least": str}
PLAIN = {"condition": NODES, "recall": str, "precision": str}
CLAIM = {2: {**PLAIN, **COUNTED}, 3: {**PLAIN, "lift": str, **COUNTED}}
TOGETHER = {"recall": str, **COUNTED}
LIMIT = {"relation": ("<=", "<", ">=", ">"), "level": str, **COUNTED}
SETTINGS = {"beta": str, "samples": int, "drawn": (DRAWN, None), "origin": (str, None)}
CHECK = {
    2: {"check": SETTINGS, "claims": [CLAIM[2]]},
    3: {
        "check": {**SETTINGS, "is_one_instance": bool},
        "claims": [(CLAIM[3], {"conditions": [NODES], **TOGETHER}, LIMIT)],
    },
}
VECTOR = ({"scale": str, "values": str, "index": str}, None)
MEMBERS = [{"state": int, "upper": VECTOR}]
WITNESSES: Forms = {
    Claim: (
        {"verdict": "holds", "min": VECTOR, "max": VECTOR, "members": MEMBERS, "recall": VECTOR, "precision": VECTOR},
        {"verdict": "no hits"},
        {"verdict": ("no cause", "low lift"), "state": int, "min": VECTOR, "max": VECTOR, "lower": VECTOR},
        {"verdict": ("low recall", "low precision"), "min": VECTOR, "lower": VECTOR},
    ),
    Together: (
        {"verdict": "holds", "min": VECTOR, "recall": VECTOR},
        {"verdict": "low recall", "min": VECTOR, "lower": VECTOR},
    ),
    Limit: ({"verdict": "holds", "upper": VECTOR}, {"verdict": "past the limit", "lower": VECTOR}),
}
TIMED_WITNESS = {"verdict": ("holds", "fails", "undecided")}
WITNESS = (*WITNESSES.values(), TIMED_WITNESS)
CLAIM_SAMPLE = {"sample": str, "point": [[str]], "claims": [WITNESS]}

SET = {"states": [str], "statewise": bool, "joint": bool}
VERDICTS = {"causes": [str], "ties": [str], "canonical": [str], "canonical_joint": bool, "set": (SET, None)}
INSTANCE = {"claims": {"states": int, "min": str, "max": str, **VERDICTS}}
ORIGINS = {"search_origin": (str, None), "validation_origin": (str, None)}
CAUSE = {"states": [str], "count": int, "eta": str, "joint_count": int, "joint_eta": str}
COVER = {"covered": int, "joint_covered": int, "without_cause": int, "zeta": str, "joint_zeta": str}
SCORE = {"samples": int, "causes": [CAUSE], **COVER, "ties": int}
ANALYSIS = {**SCORE, "relevant_states": [str], "candidates": [CAUSE], "validation": (SCORE, None)}
STUDY = {"study": {"delta": str, "beta": str, "drawn": (DRAWN, None), **ORIGINS}, "claims": ANALYSIS}
EXPLAINED = {"count": int, "without_cause": int, "at_least": str}
FINDINGS = {
    2: {"claims": [CLAIM[2]], "among": (NODES, None), "explained": EXPLAINED},
    3: {"claims": [CLAIM[3]], "together": (TOGETHER, None), "among": (NODES, None), "explained": EXPLAINED},
}
STATEMENT: Forms = {each: (CHECK[each], {**STUDY, "findings": (FINDINGS[each], None)}, INSTANCE) for each in (2, 3)}
STATEMENT[1] = STUDY, INSTANCE
TIMED_STATEMENT = CHECK[3], {"validation": SETTINGS, "findings": FINDINGS[3]}

PAIR = {"lower": str, "upper": (str, None)}
PROGRAM = {"state": int, "others": [int], "factor": str, **PAIR}
BOUNDS = {"min": PAIR, "max": (PAIR, None), "policy": str, "visits": (str, None), "programs": [PROGRAM]}
RISKS = {"member": str, "states": [str], "member_risk": str, "overall_risk": str}
FACTS = {"sample": str, "point": [[str]], "verdicts": str, "joint": [int], "risks": [RISKS]}
SAMPLE = {
    1: {**FACTS, "stages": [{"scale": str, **BOUNDS}]},
    2: {**FACTS, "stages": [{"scale": str, "values": str, **BOUNDS}], "claims": [WITNESS]},
}
SAMPLE[3] = SAMPLE[2]

# The operands of a term and of a node of a condition: `str` is a text, and `int` the position of an earlier one.
TERM_OPERANDS: dict[str, tuple[type, ...]] = {
    **dict.fromkeys(["constant", "parameter"], (str,)),
    **dict.fromkeys(["add", "sub", "mul", "div", "pow", "min", "max", "less", "equal"], (int, int)),
    "floor": (int,),
    "if": (int, int, int),
}
# How tightly each infix operator binds.
BINDING = {"=>": 0, "<=>": 0, "|": 1, "&": 2, **dict.fromkeys(["=", "!=", "<", "<=", ">", ">="], 4)}
BINDING |= {"+": 5, "-": 5, "*": 6, "/": 6}
NODE_OPERANDS: dict[str, tuple[type, ...]] = {
    **dict.fromkeys(["literal", "variable"], (str,)),
    **dict.fromkeys(["!", "neg", "floor", "ceil", "round"], (int,)),
    **dict.fromkeys([*BINDING, "min", "max", "pow", "mod"], (int, int)),
    "word": (str, str),
    "define": (str, int),
    "?": (int, int, int),
}
NAME = re.compile(r'(?!true$|false$)([^\W\d]\w*(\.\w+)*|`[^`"]*`)(\[[0-9]+\])*|"[^"]*"')
NUMBER = re.compile(r"-?(0|[1-9][0-9]*)(\.[0-9]+|/[1-9][0-9]*)?")
QUESTION_KEY = re.compile(r"properties|property|initial|time|keep|negated|policy|policy_sha256|policy_at\..+")
WHOLE = re.compile(r"0|-?[1-9][0-9]{0,999}")

# Bytes are counted after decompression, and work in products of short numbers, for a mission time only.
LIMITS = {"max_bytes": 2**31, "max_line_bytes": 2**27, "max_number_digits": 10**5, "max_work": 10**11}
WORK_A_SECOND = 12 * 10**6
SLOW_WORK = 30 * WORK_A_SECOND
STEP_COST = 2**16  # of one step on small numbers, where a product of a and b bits costs a * b
BYTE_COST = 2**20  # that a sample may spend for each of its bytes


def conforms(value: Any, form: Any) -> bool:
    if isinstance(form, type):
        return type(value) is form and not (isinstance(value, int) and value < 0)
    if isinstance(form, tuple):
        return any(conforms(value, option) for option in form)
    if isinstance(form, list):
        return type(value) is list and all(conforms(item, form[0]) for item in value)
    if isinstance(form, dict):
        return type(value) is dict and list(value) == list(form) and all(conforms(value[k], form[k]) for k in form)
    return bool(value == form)


def arranged(value: Any, form: Any) -> Any:
    """`value` with its keys in the order of `form`, wherever it has the same ones."""
    if isinstance(form, tuple):
        options = (arranged(value, option) for option in form)
        return next((each for each in options if conforms(each, form)), value)
    if isinstance(form, list) and isinstance(value, list):
        return [arranged(item, form[0]) for item in value]
    if isinstance(form, dict) and isinstance(value, dict) and value.keys() == form.keys():
        return {key: arranged(value[key], form[key]) for key in form}
    return value


def whole(digits: str) -> int:
    """int() of a text stops at 4,300 digits."""
    if len(digits) <= 4000:
        return int(digits)
    half = len(digits) // 2
    return int(whole(digits[:-half]) * 10**half + whole(digits[-half:]))


def height(number: Fraction) -> int:
    return max(number.numerator.bit_length(), number.denominator.bit_length())


def duration(products: int) -> str:
    minutes = -(-products // (60 * WORK_A_SECOND))
    if minutes > 10**6:
        return "years"
    return (
        "about a minute"
        if minutes == 1
        else f"about {minutes} minutes"
        if minutes < 120
        else f"about {minutes // 60:,} hours"
    )


class Meter:
    """The limits, and the arithmetic that the record at hand has cost."""

    def __init__(self, limits: Record, notify: Notify | None = None) -> None:
        self.limits, self.notify, self.place, self.work = limits, notify, "the model", 0
        self.products, self.samples_left = 0, 1
        self.allowance = self.most_work = (16 * limits["max_number_digits"]) ** 2

    def limit(self, name: str, size: int) -> None:
        if size > self.limits[name]:
            raise self.refusal(name, "past the limit")

    def refusal(self, name: str, what: str) -> Refused:
        return Refused(f"{self.place}: {what} of {self.limits[name]:,}; raise it with --{name.replace('_', '-')}")

    def charge(self, work: int) -> None:
        """Multiplying, reducing and parsing all take time by the product of the lengths."""
        self.work += work
        if self.work > self.allowance:
            raise self.refusal("max_number_digits", "more arithmetic than goes with the limit")

    def spend(self, products: int) -> None:
        """For work on a mission time, which is limited over the whole certificate."""
        self.products += products
        self.limit("max_work", self.products)

    def foresee(self, products: int) -> None:
        """Refuse or announce the samples that are left, before any work, if each takes as much as this one."""
        total = products * self.samples_left
        if self.products + max(products, total // 4) > self.limits["max_work"]:  # the other samples may well be cheaper
            what = f"checking would take {duration(total)}, and more work than the limit"
            raise TooMuchWork(str(self.refusal("max_work", what)), total)
        if self.notify and total > SLOW_WORK:
            self.notify(f"the checker computes each probability of the mission itself, in {duration(total)}")
            self.notify = None

    def charge_operation(self, operation: str, operands: list[Any]) -> None:
        bits = max(map(height, operands))
        self.charge((bits * ceil(abs(operands[1]))) ** 2 if operation == "pow" else bits**2)

    def number(self, text: str) -> Fraction:
        self.limit("max_number_digits", len(text))
        self.charge((3 * len(text)) ** 2)
        require(NUMBER.fullmatch(text), "format", f"{text[:40]!r} is no number")
        top, _, bottom = text.lstrip("-").partition("/")
        units, _, decimals = top.partition(".")
        size = Fraction(whole(units + decimals), whole(bottom or "1") * 10 ** len(decimals))
        return -size if text.startswith("-") else size

    def share(self, text: str) -> Fraction:
        """A number that will be raised to the number of samples."""
        number = self.number(text)
        self.limit("max_number_digits", 250 * height(number))
        return number

    def hexadecimals(self, text: str, length: int) -> list[int]:
        require(re.fullmatch("[0-9a-f ]+", text), "format", "a vector is not hexadecimal")
        require(text.count(" ") + 1 == length, "format", f"a vector does not have {length} entries")
        entries = text.split(" ")
        self.limit("max_number_digits", max(map(len, entries)))
        return [int(entry, 16) for entry in entries]

    def scale(self, text: str) -> int:
        (scale,) = self.hexadecimals(text, 1)
        require(scale > 0, "format", "a scale is 0")
        return scale

    def table(self, text: str) -> list[int]:
        """The distinct values of some vectors. `n*k` is n times the earlier one at position k."""
        require(re.fullmatch("[0-9a-f *-]+", text), "format", "a table of values is not hexadecimal")
        self.limit("max_line_bytes", 16 * text.count(" "))  # as held in memory
        values: list[int] = []
        for entry in text.split(" "):
            number, is_product, position = entry.partition("*")
            value = int(number, 16)
            if is_product:
                factor = values[self.hexadecimals(position, 1)[0]]
                self.charge((value.bit_length() + 256) * factor.bit_length())
                value *= factor
            values.append(value)
        self.limit("max_number_digits", max(map(int.bit_length, values)) // 4)
        return values


class Vector:
    """A fraction for each state, all over one positive `scale`. Its use is charged beforehand, or as it comes."""

    def __init__(self, mdp: MDP, numerators: list[int], scale: int) -> None:
        self.mdp, self.meter, self.numerators, self.scale = mdp, mdp.model.meter, numerators, scale
        self.width = max(max(numerators).bit_length(), min(numerators).bit_length(), scale.bit_length())
        self.meter.charge(self.width * bits_of(mdp))

    def at(self, state: int) -> Fraction:
        self.meter.charge(self.width**2)
        return Fraction(self.numerators[state], self.scale)

    def excess(self, state: int, number: Any) -> int:
        """Has the sign of: the value at `state`, minus `number`."""
        if number:
            self.meter.charge(self.width * height(number))
        return int(self.numerators[state] * number.denominator - number.numerator * self.scale)

    def negated(self) -> Vector:
        return Vector(self.mdp, [-each for each in self.numerators], self.scale)


@lru_cache(1)
def bits_of(mdp: MDP) -> int:
    """What a pass over the states and edges costs, for each bit of a vector's entries."""
    uses = uses_in(mdp.graph)
    edges = sum(uses[each] * len(weights) * total.bit_length() for each, (weights, total) in mdp.weights.items())
    return 256 * len(mdp.names) + edges


@lru_cache(1)
def uses_in(graph: Graph) -> Counter[int]:
    return Counter(distribution for rows in graph.rows.values() for _, distribution in rows)


def read_vector(mdp: MDP, record: Record | None) -> Vector:
    meter = mdp.model.meter
    if record is None:
        return Vector(mdp, [0] * len(mdp.names), 1)
    values, index = meter.table(record["values"]), meter.hexadecimals(record["index"], len(mdp.names))
    return Vector(mdp, [values[position] for position in index], meter.scale(record["scale"]))


def read_witness(mdp: MDP, record: Record) -> Record:
    """The record with each vector read, and `members` as a dictionary from states to vectors."""
    vectors = ("min", "max", "recall", "precision", "lower", "upper")
    witness: Record = {key: read_vector(mdp, value) if key in vectors else value for key, value in record.items()}
    if "members" in record:
        witness["members"] = {each["state"]: read_vector(mdp, each["upper"]) for each in record["members"]}
        require(len(witness["members"]) == len(record["members"]), "format", "a member is listed twice")
    return witness


class StageVectors:
    """The vectors of a stage. In format 2, those of its bounds hold positions in its table of values."""

    def __init__(self, mdp: MDP, record: Record) -> None:
        self.mdp, self.meter = mdp, mdp.model.meter
        self.scale = self.meter.scale(record["scale"])
        self.values = self.meter.table(record["values"]) if "values" in record else None
        require(min(self.values or [0]) >= 0, "format", "a bound on a probability is negative")

    def plain(self, text: str) -> list[int]:
        return Vector(self.mdp, self.meter.hexadecimals(text, len(self.mdp.names)), 1).numerators

    def vector(self, text: str, scale: int) -> Vector:
        entries = self.meter.hexadecimals(text, len(self.mdp.names))
        return Vector(self.mdp, [self.values[position] for position in entries] if self.values else entries, scale)

    def bounds(self, pair: Record) -> Bounds:
        scale = apply("mul", [self.scale, self.meter.scale(pair["factor"])], self.meter) if "factor" in pair else None
        low = self.vector(pair["lower"], scale or self.scale)
        return Bounds(self.mdp, low, low if pair["upper"] is None else self.vector(pair["upper"], low.scale))


class Reader:
    """The records of a certificate, one at a time."""

    def __init__(self, stream: Any, limits: Record, redraw: Redraw | None, notify: Notify | None) -> None:
        self.stream, self.meter, self.redraw, self.size = stream, Meter(limits, notify), redraw, 0
        try:
            header = re.fullmatch(rb'\{"exactprc-certificate":([1-9][0-9]*)\}(\r?)\n', stream.readline(40))
        except (OSError, EOFError, zlib.error):
            header = None
        if not header:
            raise Refused("it is not an exactprc certificate, or an editor has changed its encoding or spacing")
        self.version = int(header[1])
        if header[2] and self.version > 1:
            raise Refused("its lines end in CR LF, not LF; it was converted as text, so copy it again unchanged")
        if self.version not in MODEL:
            raise Refused("its format is newer than this checker")

    def begin(self, place: str) -> None:
        self.meter.place, self.meter.work, self.meter.allowance = place, 0, self.meter.most_work

    def record(self, form: Any) -> Any:
        line = self.stream.readline(min(self.meter.limits["max_line_bytes"] + 1, sys.maxsize))
        self.size += len(line)
        self.meter.limit("max_line_bytes", len(line))
        self.meter.limit("max_line_bytes", 64 * (line.count(b"[") + line.count(b"{")))  # as held in memory
        self.meter.limit("max_bytes", self.size)
        require(line.endswith(b"\n"), "complete", "the file is cut off")
        text = line[:-1].decode("ascii")
        value = DECODER.decode(text)
        if self.version == 1 and not (conforms(value, form) and ENCODER.encode(value) == text):
            # Format 1 leaves the spacing and the order of keys free.
            value = arranged(value, form)
            text = ENCODER.encode(value)
        require(value != {"end": True} or form == {"end": bool}, "complete", "the record is missing")
        require(conforms(value, form), "format", "the record has other keys or types than it should")
        require(ENCODER.encode(value) == text, "format", "the record has a space or a needless escape")
        return value

    def sample(self, name: str, form: Record, samples: int) -> tuple[Record, Point]:
        """Many samples share the arithmetic of 16, so that a short file cannot ask for much."""
        self.begin(name)
        start = self.size
        record = self.record(form)
        share = 16 * self.meter.most_work // samples + BYTE_COST * (self.size - start)
        self.meter.allowance = min(self.meter.most_work, share)
        require(record["sample"] == name, "complete", f"{record['sample'][:40]!r} stands in its place")
        require(is_rising([key for key, _ in record["point"]]), "format", "the parameters are not sorted and distinct")
        require(is_rising(record.get("joint", [])), "format", "the joint sets are not sorted and distinct")
        return record, {key: self.meter.number(text) for key, text in record["point"]}


def short_whole(text: str) -> int:
    """No form has room for a longer one, and parsing it would be slow."""
    return int(text) if len(text) <= 78 else -1


def distinct_keys(pairs: list[tuple[str, Any]]) -> Record:
    record = dict(pairs)
    require(len(record) == len(pairs), "format", "the record has a repeated key")
    return record


DECODER = json.JSONDecoder(
    object_pairs_hook=distinct_keys, parse_int=short_whole, parse_float=lambda _: -1, parse_constant=lambda _: -1
)
ENCODER = json.JSONEncoder(separators=(",", ":"))


def is_rising(items: Sequence[Any]) -> bool:
    return all(map(operator.lt, items, items[1:]))


def read_model(reader: Reader) -> Model:
    record = reader.record(MODEL[reader.version])
    names, terms, source = record["states"], record["terms"], record["source"]
    require(0 < len(names) == len(set(names)), "format", "the states need distinct names")
    require(is_rising([*record["effect"], len(names)]), "format", "the effect is no sorted list of states")
    check_nodes(terms, TERM_OPERANDS)
    for rows in record["distributions"]:
        require(rows and all(row and max(row) < len(terms) for row in rows), "format", "a distribution lacks terms")
    choices = [reader.record([CHOICE]) for _ in names]
    for name, own in zip(names, choices):
        for choice in own:
            width = len(record["distributions"][choice["by"]][0])
            fits = len(choice["to"]) == len(set(choice["to"])) == width and max(choice["to"]) < len(names)
            require(fits, "format", f"state {name}: the targets of a choice do not fit")
    require(not any(choices[state] for state in record["effect"]), "format", "an effect state has choices")

    model = Model(record, choices, reader.version, reader.meter)
    fits = record.get("rates") is None or len(record["rates"]) == len(record["distributions"])
    require(fits and all(term < len(terms) for row in model.rates for term in row), "format", "the rates do not fit")
    require(
        model.time is None or (model.time >= 0 and is_timed_chain(model)),
        "format",
        "a mission time needs a chain with rates",
    )
    given = [name for name, _ in source["constants"]] + list(model.parameters | set(source["taken_over"]))
    require(len(set(given)) == len(given), "format", "a constant is repeated, or is a parameter too")
    keys = [key for key, _ in source.get("question", [])]
    require(is_rising(keys) and all(map(QUESTION_KEY.fullmatch, keys)), "format", "the question has other keys")
    require(re.fullmatch("([0-9a-f]{64})?", source["sha256"]), "format", "the hash of the source is none")
    return model


def check_nodes(nodes: list[list[Any]], forms: dict[str, tuple[type, ...]]) -> None:
    for position, (operation, *operands) in enumerate(nodes):
        fits = tuple(map(type, operands)) == forms.get(operation)
        is_ordered = all(each < position for each in operands if isinstance(each, int))
        require(fits and is_ordered, "format", f"operation {position} is unknown, or has the wrong operands")


def is_law(names: list[str], keyword: str, numbers: int) -> bool:
    if not all(re.fullmatch(r"[^#,\s]([^,]*[^,\s])?", name) for name in names):
        return False
    if keyword == "dirichlet":
        return len(names) == numbers >= 2
    if keyword == "discrete":
        return len(names) == 1 and numbers % 2 == 0
    counts = {"fixed": [1], "uniform": [2], "triangular": [3], "beta": [2, 4], "truncnormal": [4], "loguniform": [2]}
    counts |= {"lognormal": [2, 3], "lognormal_mean": [2, 3], "gamma": [2, 3]}
    return len(names) == 1 and numbers in counts.get(keyword, [])


def read_claim(model: Model, record: Record) -> Statement:
    if "relation" in record:
        return Limit(record["relation"], read_share(model, record["level"]))
    if "conditions" in record:
        conditions = [read_condition(model, nodes) for nodes in record["conditions"]]
        return Together(conditions, read_share(model, record["recall"]))
    return read_cause(model, record)


def read_cause(model: Model, record: Record) -> Claim:
    recall, precision = read_share(model, record["recall"]), read_share(model, record["precision"])
    lift = model.meter.number(record.get("lift", "1"))
    require(lift >= 1, "format", "a lift is below 1")
    model.meter.charge(len(model.names) * height(lift) ** 2)
    return Claim(read_condition(model, record["condition"]), recall, precision, lift)


def read_share(model: Model, text: str) -> Fraction:
    share = model.meter.number(text)
    require(0 <= share <= 1, "format", "a limit, recall or precision is out of range")
    model.meter.charge(len(model.names) * height(share) ** 2 // 2)
    return share


def read_condition(model: Model, nodes: list[list[Any]]) -> Condition:
    marks = {node[1]: node[2:] for node in nodes if node[0] == "mark"}
    check_nodes([["variable", node[1]] if node[0] == "mark" else node for node in nodes], NODE_OPERANDS)
    for states in marks.values():
        require(conforms(states, [int]) and is_rising([*states, len(model.names)]), "format", "a mark lists no states")
    # One name must not stand for two things, nor for what reads as an expression.
    variables = {node[1] for node in nodes if node[0] in ("variable", "word")}
    defined = [node[1] for node in nodes if node[0] in ("define", "mark")]
    taken = variables | variables_of(model.names[-1]).keys()
    require(len(set(defined) - taken) == len(defined), "format", "a name in a condition has two meanings")
    words = [f'"{node[2]}"' for node in nodes if node[0] == "word"]
    require(all(map(NAME.fullmatch, [*variables, *defined, *words])), "format", "a condition has an ill-formed name")

    text, definitions = spelled_condition(nodes, model.meter)
    listed = {name: frozenset(states) for name, states in marks.items()}
    found = satisfying(model, nodes, in_effect=False) or satisfying(model, nodes, in_effect=True)
    model.conditions.append(Condition(found, text, definitions, listed))
    return model.conditions[-1]


def variables_of(name: str) -> dict[str, str]:
    """`x=3,b=true` gives {"x": "3", "b": "true"}."""
    pairs = [part.partition("=")[::2] for part in name.split(",")]
    require(len(dict(pairs)) == len(pairs), "format", f"state {name} names a variable twice")
    return dict(pairs)


@lru_cache(2**12)
def whole_or_truth(text: str) -> int:
    require(is_whole_or_truth(text), "format", f"a variable in a condition has the value {text[:40]!r}")
    return TRUTHS[text] if text in TRUTHS else int(text)


def is_whole_or_truth(text: str) -> bool:
    return text in TRUTHS or bool(WHOLE.fullmatch(text))


def spelled_condition(nodes: list[list[Any]], meter: Meter) -> tuple[str, dict[str, str]]:
    """The last node as a PRISM expression, and the expression of each name that the nodes define."""
    atom, texts, bindings, definitions = 9, list[str](), list[int](), {}

    def operand(position: int, least_binding: int) -> str:
        return texts[position] if bindings[position] >= least_binding else f"({texts[position]})"

    for operation, *operands in nodes:
        if operation in BINDING:
            binding = BINDING[operation]
            chains = operation in ("&", "|", "+", "-", "*", "/")
            space = " " if binding < 4 else ""
            left, right = operand(operands[0], binding + (not chains)), operand(operands[1], binding + 1)
            text = f"{left}{space}{operation}{space}{right}"
        elif operation == "?":
            text, binding = "{} ? {} : {}".format(*(operand(each, 1) for each in operands)), 0
        elif operation == "!":
            text, binding = "!" + operand(operands[0], atom), 3
        elif operation == "neg":
            text, binding = "-" + operand(operands[0], atom), 5
        elif operation == "word":
            text, binding = '{}="{}"'.format(*operands), 4
        elif operation == "literal":
            text, binding = operands[0], 5 if re.search("[-/]", operands[0]) else atom
        elif operation in ("variable", "mark", "define"):
            text, binding = operands[0], atom
        else:
            text, binding = f"{operation}({', '.join(texts[each] for each in operands)})", atom
        if operation == "define":
            definitions[operands[0]] = texts[operands[1]]
        meter.charge(len(text) * STEP_COST // 4)
        texts.append(text)
        bindings.append(binding)
    return texts[-1], definitions


def described(condition: Condition) -> Record:
    return {"condition": condition.text, "definitions": condition.definitions, "marks": list(condition.marks)}


def in_words(model: Model, claim: Statement, stated: Record) -> Record:
    """The conditions of a claim as text."""
    if isinstance(claim, Claim):
        is_last_step = not claim.states.isdisjoint(model.effect)
        return {**described(claim.condition), "lift": stated.get("lift", "1"), "is_last_step": is_last_step}
    return {"conditions": list(map(described, claim.conditions))} if isinstance(claim, Together) else {}


def set_text(names: list[str]) -> str:
    return "{" + "; ".join(names[:20]) + (f"; and {len(names) - 20} more" if len(names) > 20 else "") + "}"


def check(
    path: Any, limits: Record = LIMITS, redraw: Redraw | None = None, notify: Notify | None = None
) -> tuple[Record, list[str], Model]:
    """The claims that the certificate proves, what they assume, and its model. Raises Rejected or Refused.

    `notify` is told beforehand if checking will be slow.
    """
    try:
        with open(path, "rb") as file:
            stream = gzip.open(file) if file.peek(2)[:2] == b"\x1f\x8b" else file  # noqa: SIM115
            return check_guarded(Reader(stream, limits, redraw, notify))
    except OSError as error:
        raise Refused(f"it cannot be read: {error.strerror}") from None


def check_guarded(reader: Reader) -> tuple[Record, list[str], Model]:
    """Whatever goes wrong is a rejection that names its place."""
    try:
        return check_records(reader)
    except Rejected as error:
        raise Rejected(error.rule, f"{reader.meter.place}: {error.detail}") from None
    except (EOFError, gzip.BadGzipFile, zlib.error):
        raise Rejected("complete", f"{reader.meter.place}: the compressed file is damaged or cut off") from None
    except (LookupError, TypeError, ValueError, ArithmeticError, RecursionError) as error:
        raise Rejected("format", f"{reader.meter.place}: the record is malformed ({type(error).__name__})") from None


def check_records(reader: Reader) -> tuple[Record, list[str], Model]:
    model = read_model(reader)
    reader.begin("the claims")
    statement = model.statement = reader.record(STATEMENT[reader.version] if model.time is None else TIMED_STATEMENT)
    if "check" in statement:
        claims, assumptions = check_claims(reader, model, statement)
    elif "validation" in statement:
        claims, assumptions = check_findings(reader, model, statement)
    elif "study" in statement:
        claims, assumptions = Study(reader, model, statement).proved()
    else:
        claims, assumptions = check_instance(reader, model, statement)
    reader.begin("the end")
    require(reader.record({"end": bool})["end"] and not reader.stream.read(1), "complete", "more follows")

    translation = "The model in the certificate is the translation of the source file, effect and constants it names."
    if any(condition.definitions or condition.marks for condition in model.conditions):
        translation += " So are the labels, formulas and constants that its conditions use."
    about = {"kind": claims["kind"], "source": model.record["source"], "mission_time": model.record.get("mission_time")}
    return {**about, **claims}, [translation, *assumptions], model


def main() -> int:
    parser = argparse.ArgumentParser(description="Check an exactprc certificate, and print what it proves.")
    parser.add_argument("file")
    for name, default in LIMITS.items():
        parser.add_argument("--" + name.replace("_", "-"), type=int, default=default, metavar="N")
    arguments = vars(parser.parse_args())
    try:
        claims, assumptions, _ = check(arguments["file"], arguments, None, lambda text: print(text, file=sys.stderr))
    except Rejected as error:
        print(json.dumps({"valid": False, "reason": str(error)}, indent=2))
        return 1
    except (Refused, MemoryError) as error:
        print(f"{arguments['file']}: {str(error) or 'out of memory'}", file=sys.stderr)
        return 2
    print(json.dumps({"valid": True, "claims": claims, "assumptions": assumptions}, indent=2))
    return 0


if __name__ == "__main__":
    signal.signal(getattr(signal, "SIGPIPE", signal.SIGINT), signal.SIG_DFL)  # end quietly under `| head`
    sys.exit(main())
