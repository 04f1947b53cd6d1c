"""The margin w_c - q(s0) under fixed policies as a rational function, and where those policies are optimal."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

from exactprc.causality import sets
from exactprc.causality.instance import Instance
from exactprc.model import graph, masks
from exactprc.model.parametric import INITIAL
from exactprc.model.support import states_in
from exactprc.regions.bernstein import Sides
from exactprc.regions.field import (
    NEGATIVE,
    NOT_NEGATIVE,
    NOT_POSITIVE,
    POSITIVE,
    RationalFunction,
    SignCondition,
    signs,
)
from exactprc.regions.piece import Piece
from exactprc.solve.elimination import Factors, pivot_order
from exactprc.solve.enclosure import FLOAT_BITS

Program = Literal["W", "V", "q"]
Risks = dict[int, RationalFunction]


class Policies(NamedTuple):
    """A choice for each state, in each of the three programs behind a verdict."""

    min_risk: Sequence[int]
    max_risk: Sequence[int]
    coin_risk: Sequence[int]


@dataclass(frozen=True)
class Alternative:
    """A choice that a policy passes over, and by how much it is worse for one step. Optimal means `slack` >= 0."""

    program: Program
    state: int
    taken: int
    choice: int
    slack: RationalFunction


class LocalVerdict(NamedTuple):
    """Wherever on the piece `sign` and all of `provisos` hold, condition (S) is `is_cause`."""

    is_cause: bool
    sign: SignCondition
    provisos: Sequence[SignCondition] = ()


def optimal_policies(instance: Instance, state: int, others: frozenset[int], *, roughly: bool = False) -> Policies:
    """Policies that attain W, V and q in one instance: exactly, or `roughly` as far as floating point can tell."""
    question = (state, sets.earlier_members(instance.support, state, others))
    stage = instance.stage(FLOAT_BITS) if roughly else None
    q = stage.coin_risk(question) if stage else None
    if not (stage and q):
        *_, (stage, q) = instance.coin_risks(state, others)
    return Policies(stage.min_risk.policy, stage.max_risk.policy, q.policy)


class Margin:
    """Condition (S) for `state` in a set with `others`, under `policies`, on one piece.

    `min_risk` is w_c and `coin_risk` is q(s0) wherever no alternative has a negative slack: the policies' values
    then solve the optimality equations. No function here has a pole on the piece.
    """

    def __init__(self, piece: Piece, state: int, others: frozenset[int], policies: Policies) -> None:
        support, field = piece.support, piece.field
        self.piece = piece
        self.state = state
        self.others = sets.earlier_members(support, state, others)
        self.policies = policies
        self.alternatives: list[Alternative] = []
        effect = dict.fromkeys(states_in(support.is_effect), field.one)
        # With the safe states fixed no policy can circle for ever, so W's equations have only one solution.
        safe = dict.fromkeys(states_in(support.is_reachable & ~masks.at_risk(support)), field.zero)
        self.min_risk = self._solve("W", policies.min_risk, [state], effect | safe)[state]
        most = self._solve("V", policies.max_risk, self.others, effect)
        coins = {other: most[other] for other in self.others} | {state: self.min_risk}
        self.coin_risk = self._solve("q", policies.coin_risk, [INITIAL], effect | coins)[INITIAL]
        self.value = self.min_risk - self.coin_risk

    @cached_property
    def optimality(self) -> list[SignCondition]:
        return [SignCondition(each.slack, NOT_NEGATIVE) for each in self.alternatives if each.slack]

    def ways_in(self, attains: Callable[[RationalFunction], bool]) -> list[Alternative] | None:
        """The tie's graph search, given which slacks are 0.

        None if it reaches the state, which is then no cause. Otherwise the state is a cause on a tie as long as
        these alternatives, by which the search could go on towards it, have a positive slack.
        """
        support, stops = self.piece.support, self.piece.support.mask(self.others | {self.state})
        worse = {
            (each.state, each.choice): each
            for each in self.alternatives
            if each.program == "q" and not attains(each.slack)
        }
        reached = masks.reached(support, stops, graph.choices_where(support, lambda *choice: choice not in worse))
        if reached[self.state]:
            return None
        onward = masks.ancestors(support, support.mask([self.state]), ~stops[support.choice_state]) & ~reached
        return [
            each
            for (state, choice), each in worse.items()
            if reached[state] and onward[list(support.rows[state][choice].targets)].any()
        ]

    def claim(self, point: Sides, fading: Sequence[SignCondition] = ()) -> LocalVerdict:
        """The verdict at a point where the policies are optimal, with conditions under which it is the same.

        `fading` says that edges are positive, where that is not known yet. Only a tie that fails (S) needs it.
        """
        (side,) = signs(self.value, point)
        if side > 0:
            return LocalVerdict(True, SignCondition(self.value, POSITIVE), self.optimality)
        # One policy that does not raise the risk refutes (S), be it optimal or not.
        if side < 0:
            ties_fail = self._policy_reaches_state and not fading
            return LocalVerdict(False, SignCondition(self.value, NOT_POSITIVE if ties_fail else NEGATIVE))
        if self._policy_reaches_state:
            return LocalVerdict(False, SignCondition(self.value, NOT_POSITIVE), fading)
        if self._tie_guards is None:
            return LocalVerdict(False, SignCondition(self.value, NOT_POSITIVE), [*fading, *self.optimality])
        return LocalVerdict(True, SignCondition(self.value, NOT_NEGATIVE), self.optimality + self._tie_guards)

    @cached_property
    def _policy_reaches_state(self) -> bool:
        support, policy = self.piece.support, self.policies.coin_risk
        taken = graph.choices_where(support, lambda state, choice: policy[state] == choice)
        return bool(masks.reached(support, support.mask(self.others), taken)[self.state])

    @cached_property
    def _tie_guards(self) -> list[SignCondition] | None:
        ways = self.ways_in(lambda slack: not slack)
        return None if ways is None else [SignCondition(each.slack, POSITIVE) for each in ways]

    def _solve(self, program: Program, policy: Sequence[int], starts: Iterable[int], ends: Risks) -> Risks:
        """The policy's values on all states between `starts` and `ends`. Records the alternatives there."""
        piece, rows = self.piece, self.piece.support.rows
        states = _between(piece, starts, ends)
        risks = policy_risks(piece, {state: policy[state] for state in states if rows[state]}, ends)
        for state in states:
            for choice, (targets, distribution) in enumerate(rows[state]):
                if choice != policy[state]:
                    edges = zip(piece.probabilities[distribution], targets, strict=True)
                    gain = sum((probability * risks[target] for probability, target in edges), -risks[state])
                    slack = gain if program == "W" else -gain
                    self.alternatives.append(Alternative(program, state, policy[state], choice, slack))
        return risks


def _between(piece: Piece, starts: Iterable[int], ends: Collection[int]) -> list[int]:
    queue = sorted(starts)
    seen = set(queue)
    for state in queue:
        if state not in ends:
            queue += [target for target in piece.support.successors[state] if target not in seen]
            seen.update(piece.support.successors[state])
    return [state for state in queue if state not in ends]


def policy_risks(piece: Piece, policy: Mapping[int, int], ends: Risks) -> Risks:
    """The expected value of the first of `ends` that is reached, by state elimination; 0 outside `policy`."""
    support, zero = piece.support, piece.field.zero
    risks = dict.fromkeys(support.states, zero) | ends
    taken = graph.choices_where(support, lambda state, choice: policy.get(state) == choice)
    live = masks.ancestors(support, support.mask(ends), taken)
    chain = {state: support.rows[state][choice] for state, choice in policy.items() if live[state]}
    for block in graph.components({state: row.targets for state, row in chain.items()}):
        index = {state: position for position, state in enumerate(block)}
        rows: list[Risks] = [{} for _ in block]
        exits, constants = [piece.field.one] * len(block), [zero] * len(block)
        for own, state in enumerate(block):
            targets, distribution = chain[state]
            for probability, target in zip(piece.probabilities[distribution], targets, strict=True):
                if target not in index:
                    constants[own] += probability * risks[target]
                    continue
                exits[own] -= probability
                if target != state:
                    rows[own][index[target]] = probability
        risks.update(zip(block, Factors(rows, exits, pivot_order(rows)).solve(constants), strict=True))
    return risks
