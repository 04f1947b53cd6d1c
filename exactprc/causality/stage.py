"""The single-state check (the paper's Algorithm 2), attempted at one precision.

Every rule compares a lower bound with an upper bound, so whatever a stage decides is certain. The exact stage
decides everything. Each rule returns its verdicts together with their witness.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial
from itertools import repeat
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from exactprc.causality.verdicts import ALONE, OPEN, Codes, Question, Verdict
from exactprc.model import graph, masks
from exactprc.model.arrays import Indices
from exactprc.model.exact import ExactMDP
from exactprc.model.parametric import INITIAL
from exactprc.model.sparse import Mask, offsets, spans
from exactprc.model.support import Support, graph_fact
from exactprc.rationals import bits_below_one
from exactprc.solve.enclosure import EXACT, FLOAT_BITS, Enclosure, Numbers
from exactprc.solve.program import Program, coin_program
from exactprc.solve.reachability import solve
from exactprc.solve.visits import Chain

_GROUP = 4  # fewer states are not worth a shared step
_KEPT_STATES = 2_000_000  # programs times states

Detour = tuple[tuple[int, int], ...]
"""The states at which a policy for q differs from that for V, each with its choice."""


class Ruling(NamedTuple):
    """The verdicts that one rule gave on `states`, and their witness.

    That is W and V of `stage`, or the graph alone if there is none; the stage's `visits`, if it `uses_visits`; and the
    bounds on q in `programs`, which are made only when called for.
    """

    states: Indices
    codes: Codes
    stage: "Stage | None"
    uses_visits: bool = False
    programs: Mapping[Question, Callable[[], Enclosure | None]] = MappingProxyType({})

    @staticmethod
    def of(states: Sequence[int] | Indices, verdict: Verdict, stage: "Stage | None") -> "Ruling":
        """One verdict on all `states`."""
        return Ruling(np.asarray(states, np.int64), np.full(len(states), verdict.code, np.int8), stage)

    @property
    def verdict(self) -> Verdict:
        """The verdict on its only state."""
        verdict = Verdict.of(self.codes.item())
        assert verdict
        return verdict


def codes_of(rulings: Sequence[Ruling], size: int) -> Codes:
    """The code of each state below `size`: OPEN, unless a ruling decides it."""
    codes = np.full(size, OPEN, np.int8)
    for ruling in rulings:
        codes[ruling.states] = ruling.codes
    return codes


def left_open(states: Indices, rulings: Sequence[Ruling]) -> Indices:
    """Those of `states` that no ruling decides."""
    if not rulings or not len(states):
        return states
    size = 1 + max(int(each.max(initial=0)) for each in (states, *(ruling.states for ruling in rulings)))
    left: Indices = states[codes_of(rulings, size)[states] == OPEN]
    return left


def at_necks(
    support: Support, states: Indices, safer: Mask | None = None, stage: "Stage | None" = None
) -> list[Ruling]:
    """The verdicts on those of `states` that lie on every path to the effect, unless it passes a `safer` state.

    Each of `states` has W > 0, and `stage` shows that V is below that W at the safer states. So q(s0) is at most W(c),
    and equals it just if some policy surely reaches c.
    """
    parts = zip(graph.necks(support, states, safer), (Verdict.TIED_NO_CAUSE, Verdict.CAUSE), strict=True)
    return [Ruling.of(found, verdict, stage) for found, verdict in parts if len(found)]


class Stage:
    """W (`min_risk`) and V (`max_risk`) of one instance at one precision, and the rules that decide from them."""

    def __init__(self, mdp: ExactMDP, min_risk: Enclosure, max_risk: Enclosure) -> None:
        self.mdp = mdp
        self.min_risk = min_risk
        self.max_risk = max_risk
        self.bits = max_risk.bits
        self._solved: dict[tuple[Question, Detour], Enclosure | None] = {}

    @property
    def policies(self) -> tuple[Indices, Indices]:
        return self.min_risk.choices, self.max_risk.choices

    @property
    def is_lost(self) -> bool:
        """Whether V(s0) is so small that no program at this precision could tell more than V does."""
        low, high = self.max_risk.at(INITIAL)
        return bool(high > 2 * low)

    @property
    def is_blurred_at_start(self) -> bool:
        """Whether W(s0) or V(s0) is so near to 0 or to 1 that not one digit of the distance is known."""
        pairs = (self.min_risk.at(INITIAL), self.max_risk.at(INITIAL))
        return any(high - low > min(low, self.max_risk.scale - high) for low, high in pairs)

    @cached_property
    def is_blurred(self) -> bool:
        """Whether W or V is somewhere too near to 0 or 1 for this precision."""
        return any(risk.is_blurred() for risk in {self.min_risk, self.max_risk})

    @property
    def visits(self) -> Numbers:
        """For each state, a bound on the maximising policy's visits. Only for a ruling that `uses_visits`."""
        visits = np.zeros(self.mdp.support.size, object)
        visits[self._chain.states] = self._visits
        return visits

    def at_once(self, states: Indices, stops: Mask | None, *, avoiding: bool = True) -> list[Ruling]:
        """The verdicts that need no work for each state. Ties are left open unless the `stops` are given."""
        rulings = [self.by_comparisons(states)]
        if avoiding and len(states := left_open(states, rulings)):
            rulings.append(self.by_avoidance(states))
        if stops is not None and len(states := left_open(states, rulings)):
            rulings.append(self.by_level_ties(states, stops))
        return [each for each in rulings if len(each.states)]

    def by_comparisons(self, states: Indices) -> Ruling:
        """The verdicts that W and V give directly, whatever the other members are."""
        least, most = self.min_risk, self.max_risk
        codes = np.full(len(states), OPEN, np.int8)
        is_safer = (least.highs[states] < least.lows[INITIAL]) | (most.highs[states] < most.lows[INITIAL])
        codes[is_safer] = Verdict.NO_CAUSE.code
        codes[self.dominate(states)] = Verdict.CAUSE.code
        return Ruling(states[codes != OPEN], codes[codes != OPEN], self)

    def dominate(self, states: Indices) -> Mask:
        """For each of `states`, whether surely W(c) > V(s0)."""
        dominates: Mask = self.min_risk.lows[states] > self.max_risk.highs[INITIAL]
        return dominates

    def by_avoidance(self, states: Indices) -> Ruling:
        """No cause, if the maximising policy passes a state by often enough to keep q(s0) above w_c.

        If it reaches c with probability h, then q(s0) - w_c >= V(s0) - h V(c) - (1 - h) w_c.
        """
        risk, coins = self.max_risk.lows, self.min_risk.highs[states]
        spare, loss = risk[INITIAL] - coins, risk[states] - coins
        is_open = (spare > 0) & (loss > 0)
        if is_open.any():
            is_open &= self._chain.position[states] >= 0
        avoided = (spare > 0) & ~is_open
        if (level := is_open & (loss <= spare)).any():  # here any h < 1 will do
            avoided[level] = self._chain.can_pass_by(states[level])
        if (steep := is_open & (loss > spare)).any() and self._arrivals is not None:
            chance = self._arrivals[self._chain.position[states[steep]]]
            avoided[steep] = self._chain.runs * spare[steep].astype(object) > chance * loss[steep].astype(object)
        return Ruling.of(states[avoided], Verdict.NO_CAUSE, self)._replace(uses_visits=bool(avoided[steep].any()))

    def by_level_ties(self, states: Indices, stops: Mask) -> Ruling:
        """The ties that need no program, since W(c) = V(c) = V(s0). `stops` are the members of the set, if any."""
        least, most = self.min_risk, self.max_risk
        low, high = least.lows[states], least.highs[states]
        is_tie = (low >= most.highs[states]) & (low >= most.highs[INITIAL]) & (high <= most.lows[INITIAL])
        return self._break_ties(states[is_tie], stops, most)

    def by_discount(self, question: Question) -> Ruling | None:
        """The rule of `by_avoidance`, with an h that is found for this state alone."""
        state, _ = question
        spare, loss = (self.max_risk.at(each)[0] - self.min_risk.at(state)[1] for each in (INITIAL, state))
        if self.bits == EXACT or min(spare, loss) <= 0 or self._chain.position[state] < 0:
            return None
        discounts, shift = self._discounts(state)
        if discounts is None or discounts.item(self._chain.position[INITIAL]) << shift >= spare:
            return None
        return Ruling.of([state], Verdict.NO_CAUSE, self)._replace(
            programs={question: partial(self._discounted, state)}
        )

    def by_necks(self, states: Indices) -> list[Ruling]:
        """The verdicts of `at_necks`, where enough of `states` lie along one path to be worth the search.

        What is safer than the least W among them serves for all. The upper half of those that are left then try again.
        """
        support, lows, rulings = self.mdp.support, self.min_risk.lows, list[Ruling]()
        fewest = 1 if self.bits == EXACT else _GROUP
        if len(states) >= fewest:
            run = graph.some_run(support, self.max_risk.highs < self.max_risk.lows[INITIAL])
            states = run[support.mask(states)[run]]
        while len(states) >= fewest:
            states = states[np.argsort(lows[states], kind="stable")]
            rulings += at_necks(support, states, self.max_risk.highs < lows[states[0]], self)
            states = left_open(states, rulings)
            states = states[(len(states) + 1) // 2 :]
        return rulings

    def by_shared_program(self, states: list[int]) -> list[Ruling]:
        """No cause, for those of `states` whose w_c the risk exceeds even with a coin at them all.

        A coin of W never raises the risk, so that program is a lower bound on each state's q. A group that gives
        nothing is halved, for as long as that has saved more programs than it took.
        """
        least, most = self.min_risk, self.max_risk
        states = [state for state in states if least.highs[state] < min(most.lows[state], most.lows[INITIAL])]
        groups, rulings, credit = [] if self.bits == EXACT else [states], [], 2 * len(states).bit_length()
        while groups and credit > 0:
            if len(group := groups.pop()) < _GROUP:
                continue
            q = self._with_coins(group)
            found = [state for state in group if q and least.highs[state] < q.lows[INITIAL]]
            groups += [sorted(set(group).difference(found))] if found else [group[1::2], group[::2]]
            credit += len(found) - 1
            if found:
                programs = dict.fromkeys([(state, ALONE) for state in found], repeat(q).__next__)
                rulings.append(Ruling.of(found, Verdict.NO_CAUSE, self)._replace(programs=programs))
        return rulings

    def by_program(self, question: Question, detour: Detour | None = None) -> Ruling | None:
        """Algorithm 2 itself: compare w_c with q(s0), and on a tie search the actions that attain q."""
        state, others = question
        low, high = self.min_risk.at(state)
        if not self.separates(state) or not (q := self.coin_risk(question, detour)):
            return None
        if low > q.highs[INITIAL] or high < q.lows[INITIAL]:
            ruling = Ruling.of([state], Verdict.CAUSE if low > q.highs[INITIAL] else Verdict.NO_CAUSE, self)
        elif low >= q.highs[INITIAL] and high <= q.lows[INITIAL]:
            ruling = self._break_ties(np.array([state]), self.mdp.support.mask(others), q)
        else:
            return None
        if q is not self.max_risk:
            ruling = ruling._replace(programs={question: partial(self.coin_risk, question, detour)})
        return ruling if len(ruling.states) else None

    def separates(self, state: int) -> bool:
        """Whether W(c) is surely below V(c), or surely equal. If not, q tells no more than V at this precision."""
        low, high = self.min_risk.at(state)
        return bool(high < self.max_risk.lows[state] or low >= self.max_risk.highs[state])

    def coin_risk(self, question: Question, detour: Detour | None = None) -> Enclosure | None:
        """q: the maximal risk once c is a coin of W(c) and each other member d a coin of V(d).

        The policy for V is tried first, with the `detour` that a coarser stage found.
        """
        (state, others), key = question, (question, detour or ())
        if self.min_risk.lows[state] >= self.max_risk.highs[state]:
            return self.max_risk
        if key not in self._solved:
            if len(self._solved) * self.mdp.support.size > _KEPT_STATES:
                del self._solved[next(iter(self._solved))]
            known = self.max_risk.pinned(state, self.min_risk)
            start = known.choices.copy()
            for at, choice in detour or ():
                start[at] = choice
            self._solved[key] = solve(self.mdp, coin_program(self.mdp.support, state, others), known, start)
        return self._solved[key]

    def detour(self, q: Enclosure) -> Detour:
        """Where the policy of `q` leaves that for V."""
        states = np.flatnonzero(q.choices != self.max_risk.choices)
        return tuple(zip(states.tolist(), q.choices[states].tolist(), strict=True))

    def _discounts(self, state: int) -> tuple[Numbers | None, int]:
        """For each state of the chain, the loss at the coin times the chance of getting there, in units of 2^shift."""
        loss = self.max_risk.at(state)[0] - self.min_risk.at(state)[0]
        shift = max(0, loss.bit_length() - FLOAT_BITS)
        return self._chain.chances(state, -(-loss >> shift)), shift

    def _discounted(self, state: int) -> Enclosure:
        """Bounds on q that cost less than its program: V, and V less the discounts."""
        most, states, (discounts, shift) = self.max_risk, self._chain.states, self._discounts(state)
        assert discounts is not None
        lows = np.where(self.mdp.support.is_effect, most.lows, 0).astype(most.lows.dtype)
        lows[states] = np.maximum(most.lows[states] - (discounts.astype(lows.dtype) << shift), 0)
        return Enclosure(lows, most.highs, most.scale, most.choices)

    def _with_coins(self, states: list[int]) -> Enclosure | None:
        """Bounds on the q of any one of `states`: V, and the greatest risk with a coin of W at them all."""
        least, most, coins = self.min_risk, self.max_risk, self.mdp.support.mask(states)
        affected, program = _shared_program(self.mdp.support, coins)
        lows, highs = np.where(affected, least.lows, most.lows), np.where(coins, least.highs, most.highs)
        found = solve(self.mdp, program, Enclosure(lows, highs, most.scale, most.choices.copy()))
        # W is a sub-solution for every choice, so the greater of the two is one at the other coins too.
        return found and Enclosure(np.maximum(found.lows, least.lows), most.highs, most.scale, found.choices)

    def _break_ties(self, states: Indices, stops: Mask, q: Enclosure) -> Ruling:
        """The verdicts on tied states. One is a cause exactly if the choices that attain q cannot reach it."""
        codes = np.full(len(states), OPEN, np.int8)
        if len(states):
            is_reached = self._reached_attaining(q, stops, surely=True)[states]
            codes[is_reached] = Verdict.TIED_NO_CAUSE.code
            if q.bits != EXACT and not is_reached.all():
                is_reached = self._reached_attaining(q, stops, surely=False)[states]
            codes[~is_reached] = Verdict.TIED_CAUSE.code
        return Ruling(states[codes != OPEN], codes[codes != OPEN], self)

    def _reached_attaining(self, q: Enclosure, stops: Mask, *, surely: bool) -> Mask:
        """The states that the choices which attain q reach. The search need not stop at c."""
        is_shared = surely and q is self.max_risk
        return masks.reached(self.mdp.support, stops, self._optimal if is_shared else _attaining(self.mdp, q, surely))

    @cached_property
    def _optimal(self) -> Mask:
        """The choices that surely attain V."""
        return _attaining(self.mdp, self.max_risk, True)

    @cached_property
    def _chain(self) -> Chain:
        """The chain of the maximising policy, while the risk is positive."""
        low, _ = self.max_risk.bounds_at(INITIAL)
        # A state can matter though it is reached as rarely as the effect.
        return Chain(self.mdp, self.max_risk.choices, self.max_risk.lows > 0, bits_below_one(low))

    @cached_property
    def _visits(self) -> Numbers | None:
        return self._chain.visits()

    @cached_property
    def _arrivals(self) -> Numbers | None:
        return None if self._visits is None else self._chain.arrivals(self._visits)


@graph_fact
def _shared_program(support: Support, coins: Mask) -> tuple[Mask, Program]:
    """The states whose risk depends on the `coins`, and the program for those before them."""
    affected = masks.ancestors(support, coins)
    return affected, Program(support, affected & masks.reached(support, coins) & ~coins, maximise=True)


def _attaining(mdp: ExactMDP, q: Enclosure, surely: bool) -> Mask:
    """The choices whose average is surely, or else possibly, at least the value of their state. Nothing is rounded."""
    support = mdp.support
    after, before = (q.lows, q.highs) if surely else (q.highs, q.lows)
    onward, own = after[support.targets], before[support.edge_state]
    falls, rises = np.zeros((2, len(support.choice_state)), bool)
    falls[support.edge_choice[onward < own]] = True
    rises[support.edge_choice[onward > own]] = True
    if q.bits == EXACT:
        states = support.choice_state
        falls[np.arange(len(states)) == support.first_choice[states] + q.choices[states]] = False
    # Only a choice that leads both up and down needs arithmetic.
    found, mixed = ~falls, np.flatnonzero(falls & rises)
    if len(mixed):
        edges = spans(support.first_edge, mixed)
        first = offsets(np.diff(support.first_edge)[mixed])
        gains = (onward[edges] - own[edges]).astype(object) * mdp.entry_weights[support.edge_entry[edges]]
        found[mixed] = np.add.reduceat(gains, first[:-1]) >= 0
    return found
