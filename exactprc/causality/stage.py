"""The single-state check (the paper's Algorithm 2), attempted at one precision.

Every rule compares a lower bound with an upper bound, so whatever a stage decides is certain. The exact stage
decides everything. What a stage has computed is the witness of its verdicts.
"""

from collections.abc import Callable
from functools import cached_property, partial

import numpy as np

from exactprc.causality.lower_bounds import discounted, with_coins
from exactprc.causality.ties import attaining
from exactprc.causality.verdicts import OPEN, Codes, Question, Verdict
from exactprc.model import masks
from exactprc.model.arrays import Indices
from exactprc.model.exact import ExactMDP
from exactprc.model.parametric import INITIAL
from exactprc.model.sparse import Mask
from exactprc.solve.enclosure import EXACT, FLOAT_BITS, Enclosure, Numbers
from exactprc.solve.program import coin_program
from exactprc.solve.reachability import Policy, solve
from exactprc.solve.visits import VISIT_SCALE, Chain

__all__ = ["Question", "Stage", "Verdict"]

_SHARED_PROGRAM = 4


class Stage:
    """W (`min_risk`) and V (`max_risk`) of one instance at one precision, and the programs solved on top of them."""

    def __init__(self, mdp: ExactMDP, min_risk: Enclosure, max_risk: Enclosure) -> None:
        self.mdp = mdp
        self.min_risk = min_risk
        self.max_risk = max_risk
        self.solved: dict[Question, Enclosure | None] = {}
        self._witnesses: dict[Question, Callable[[], Enclosure]] = {}  # made only for a certificate
        self._visits: Numbers | None = None
        self._attaining: dict[tuple[Enclosure, bool], Mask] = {}

    @property
    def policies(self) -> tuple[Indices, Indices]:
        return self.min_risk.choices, self.max_risk.choices

    @property
    def programs(self) -> dict[Question, Enclosure | None]:
        """The bounds on q that the verdicts rest on."""
        return self.solved | {question: make() for question, make in self._witnesses.items()}

    @property
    def visits(self) -> dict[int, int] | None:
        """The bound on the maximising policy's visits, if a verdict rests on it."""
        if self._visits is None:
            return None
        return dict(zip(self._chain.states.tolist(), self._visits.tolist(), strict=True))

    def at_once(self, states: Indices, stops: Mask | None, *, avoiding: bool = True) -> Codes:
        """The verdicts that need no work for each state. Ties are left open unless the `stops` are given."""
        codes = self.by_comparisons(states)
        if avoiding and len(left := np.flatnonzero(codes == OPEN)):
            codes[left] = self.by_avoidance(states[left])
        if stops is not None and len(left := np.flatnonzero(codes == OPEN)):
            codes[left] = self.by_level_ties(states[left], stops)
        return codes

    def by_comparisons(self, states: Indices) -> Codes:
        """The verdicts that W and V give directly, whatever the other members are."""
        least, most = self.min_risk, self.max_risk
        codes = np.full(len(states), OPEN, np.int8)
        is_safer = (least.highs[states] < least.lows[INITIAL]) | (most.highs[states] < most.lows[INITIAL])
        codes[is_safer] = Verdict.NO_CAUSE.code
        codes[least.lows[states] > most.highs[INITIAL]] = Verdict.CAUSE.code
        return codes

    def by_avoidance(self, states: Indices) -> Codes:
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
            avoided[steep] = VISIT_SCALE * spare[steep].astype(object) > chance * loss[steep].astype(object)
        return np.where(avoided, Verdict.NO_CAUSE.code, OPEN).astype(np.int8)

    def by_level_ties(self, states: Indices, stops: Mask) -> Codes:
        """The ties that need no program, since W(c) = V(c) = V(s0). `stops` are the members of the set, if any."""
        least, most = self.min_risk, self.max_risk
        low, high = least.lows[states], least.highs[states]
        is_tie = (low >= most.highs[states]) & (low >= most.highs[INITIAL]) & (high <= most.lows[INITIAL])
        codes = np.full(len(states), OPEN, np.int8)
        if is_tie.any():
            codes[is_tie] = self._break_ties(states[is_tie], stops, most)
        return codes

    def by_discount(self, question: Question) -> Verdict | None:
        """The rule of `by_avoidance`, with an h that is found for this state alone. It is kept as the program."""
        state, _ = question
        spare, loss = (self.max_risk.at(each)[0] - self.min_risk.at(state)[1] for each in (INITIAL, state))
        if self.max_risk.bits == EXACT or min(spare, loss) <= 0 or self._chain.position[state] < 0:
            return None
        full = self.max_risk.at(state)[0] - self.min_risk.at(state)[0]
        shift = max(0, full.bit_length() - FLOAT_BITS)
        discounts = self._chain.chances(state, -(-full >> shift))
        if discounts is None or discounts.item(self._chain.position[INITIAL]) << shift >= spare:
            return None
        self._witnesses[question] = partial(discounted, self.max_risk, self._chain, discounts, shift)
        return Verdict.NO_CAUSE

    def by_shared_program(self, states: list[int]) -> list[int]:
        """Those of `states` that are no cause because the risk exceeds their w_c even with a coin at them all.

        A coin of W never raises the risk, so that program is a lower bound on each state's q.
        """
        least, most = self.min_risk, self.max_risk
        states = [state for state in states if least.highs[state] < min(most.lows[state], most.lows[INITIAL])]
        if len(states) < _SHARED_PROGRAM or most.bits == EXACT:
            return []
        q = with_coins(self.mdp, least, most, states)
        found = [state for state in states if q and least.highs[state] < q.lows[INITIAL]]
        if q and found:
            self._witnesses |= dict.fromkeys([(state, frozenset()) for state in found], lambda: q)
            return found + self.by_shared_program(sorted(set(states).difference(found)))
        return self.by_shared_program(states[::2]) + self.by_shared_program(states[1::2])

    def by_program(self, question: Question, start: Policy | None = None) -> Verdict | None:
        """Algorithm 2 itself: compare w_c with q(s0), and on a tie search the actions that attain q."""
        state, others = question
        low, high = self.min_risk.at(state)
        if low < self.max_risk.highs[state] and high >= self.max_risk.lows[state]:
            return None  # W(c) and V(c) are too close for q to tell more than V at this precision
        q = self.coin_risk(question, start)
        if q is None:
            return None
        if low > q.highs[INITIAL]:
            return Verdict.CAUSE
        if high < q.lows[INITIAL]:
            return Verdict.NO_CAUSE
        if low >= q.highs[INITIAL] and high <= q.lows[INITIAL]:
            return Verdict.of(self._break_ties(np.array([state]), self.mdp.support.mask(others), q)[0])
        return None

    def coin_risk(self, question: Question, start: Policy | None = None) -> Enclosure | None:
        """q: the maximal risk once c is a coin of W(c) and each other member d a coin of V(d)."""
        state, others = question
        if self.min_risk.lows[state] >= self.max_risk.highs[state]:
            return self.max_risk
        if question not in self.solved:
            program = coin_program(self.mdp.support, state, others)
            self.solved[question] = solve(self.mdp, program, self.max_risk.pinned(state, self.min_risk), start)
        return self.solved[question]

    def _break_ties(self, states: Indices, stops: Mask, q: Enclosure) -> Codes:
        """A tied state is a cause exactly if the choices that attain q cannot reach it."""
        codes = np.full(len(states), OPEN, np.int8)
        is_reached = self._reached_attaining(q, stops, surely=True)[states]
        codes[is_reached] = Verdict.TIED_NO_CAUSE.code
        if q.bits != EXACT and not is_reached.all():
            is_reached = self._reached_attaining(q, stops, surely=False)[states]
        codes[~is_reached] = Verdict.TIED_CAUSE.code
        return codes

    def _reached_attaining(self, q: Enclosure, stops: Mask, *, surely: bool) -> Mask:
        """The search need not stop at c: only whether it gets there matters."""
        if (q, surely) not in self._attaining:
            self._attaining[q, surely] = attaining(self.mdp, q, surely=surely)
        return masks.reached(self.mdp.support, stops, self._attaining[q, surely])

    @cached_property
    def _chain(self) -> Chain:
        """That of the maximising policy, while the risk is positive."""
        return Chain(self.mdp, self.max_risk.choices, self.max_risk.lows > 0)

    @cached_property
    def _arrivals(self) -> Numbers | None:
        visits = self._chain.visits()
        arrivals = None if visits is None else self._chain.arrivals(visits)
        self._visits = None if arrivals is None else visits
        return arrivals
