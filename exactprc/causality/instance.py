"""All verdicts on one MDP, each reached at the cheapest precision that makes it certain."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
from flint import fmpq

from exactprc import progress
from exactprc.causality import sets
from exactprc.causality.stage import Stage
from exactprc.causality.verdicts import IS_CAUSE, IS_TIE, OPEN, Codes, Question, Verdict
from exactprc.model import graph, masks
from exactprc.model.arrays import Indices
from exactprc.model.exact import ExactMDP
from exactprc.model.parametric import INITIAL
from exactprc.model.sparse import Mask
from exactprc.model.support import states_in
from exactprc.solve.enclosure import EXACT, Enclosure
from exactprc.solve.reachability import PRECISIONS, risk

ALONE: frozenset[int] = frozenset()

_FEW_STATES = 8


class Instance:
    """The causes in one MDP. Everything is computed on demand and kept in `stages`, as the witness.

    `guide` is another instance of the same model, whose policies are tried first. Neither it nor `precisions`, which
    must end with EXACT, can change a verdict; and what the guide was asked before cannot change a witness.
    """

    def __init__(self, mdp: ExactMDP, guide: "Instance | None" = None, precisions: Sequence[int] = PRECISIONS) -> None:
        self.mdp = mdp
        self.support = mdp.support
        self.stages: dict[int, Stage | None] = {}
        self._guide = guide if guide and guide.support.vanishing == mdp.support.vanishing else None
        self._precisions = precisions
        self._verdicts: dict[Question, Verdict] = {}
        self._deciding: dict[Question, int] = {}

    @cached_property
    def codes(self) -> Codes:
        """The code of each state's verdict; OPEN at the initial state, the effect and states out of reach."""
        support = self.support
        asked = support.is_reachable & ~support.is_effect
        asked[INITIAL] = False
        codes = np.where(asked, Verdict.NO_CAUSE.code, OPEN).astype(np.int8)
        states = np.flatnonzero(asked & masks.at_risk(support))
        codes[states] = self._decide(states, ALONE)
        return codes

    @cached_property
    def verdicts(self) -> dict[int, Verdict]:
        """The single-state verdict of each reachable state other than the initial one and the effect."""
        order = self.support.order
        pairs = zip(order.tolist(), map(Verdict.of, self.codes[order].tolist()), strict=True)
        return {state: verdict for state, verdict in pairs if verdict}

    @cached_property
    def cause_mask(self) -> Mask:
        return IS_CAUSE[self.codes]

    @cached_property
    def tie_mask(self) -> Mask:
        return IS_TIE[self.codes]

    @cached_property
    def dominant_mask(self) -> Mask:
        """Causes that have W(c) > V(s0) at the first precision. They pass the joint check in any set."""
        if not self.cause_mask.any():
            return self.cause_mask
        stage = next(self.all_stages())
        is_above: Mask = stage.min_risk.lows > stage.max_risk.highs[INITIAL]
        return self.cause_mask & is_above

    @cached_property
    def causes(self) -> frozenset[int]:
        """The paper's K(u): the states that are a cause on their own."""
        return states_in(self.cause_mask)

    @cached_property
    def ties(self) -> frozenset[int]:
        """The states other than the initial one with w_c = q(s0) > 0."""
        return states_in(self.tie_mask)

    def verdict(self, state: int, others: frozenset[int] = ALONE) -> Verdict:
        """Condition (S) for a reachable `state`, in a set whose other members are `others`."""
        question = (state, sets.earlier_members(self.support, state, others))
        if not masks.at_risk(self.support)[state]:
            return Verdict.NO_CAUSE
        if question not in self._verdicts:
            is_known = not question[1] and "codes" in vars(self) and self.codes[state] != OPEN
            verdict = Verdict.of(self.codes[state] if is_known else self._decide(np.array([state]), question[1])[0])
            assert verdict
            self._verdicts[question] = verdict
        return self._verdicts[question]

    def failing_members(self, members: frozenset[int], order: Sequence[int] | None = None) -> Iterator[int]:
        """The members that fail condition (S) in this set, in `order` or else ascending. All must be reachable."""
        states = np.sort(np.fromiter(members, np.int64)) if order is None else np.array(order, np.int64)
        is_risky = masks.at_risk(self.support)[states]
        codes = np.where(is_risky, OPEN, Verdict.NO_CAUSE.code).astype(np.int8)
        if is_risky.any():
            # Where the set has (M), to stop at all members is to stop at the earlier ones.
            stops = self.support.mask(states) if sets.is_minimal(self.support, members) else None
            codes[is_risky] = next(self.all_stages()).at_once(states[is_risky], stops)
        left = ~IS_CAUSE[codes]
        for state, code in zip(states[left].tolist(), codes[left].tolist(), strict=True):
            if code != OPEN or not self.verdict(state, members - {state}).is_cause:
                yield state

    def is_statewise(self, members: frozenset[int]) -> bool:
        """(M), and each member alone is a cause."""
        return sets.is_minimal(self.support, members) and all(self.verdict(state).is_cause for state in members)

    def is_joint(self, members: frozenset[int]) -> bool:
        """The paper's Definition 1: (M) and (S)."""
        if not sets.is_minimal(self.support, members):
            return False
        # A set of causes can fail only at a member that comes after another, and the later states tend to.
        return next(self.failing_members(members, sorted(members, reverse=True)), None) is None

    def coin_risks(self, state: int, others: frozenset[int] = ALONE) -> Iterator[tuple[Stage, Enclosure]]:
        """Bounds on q at each precision that gives some, cheapest first. The last are exact."""
        question = (state, sets.earlier_members(self.support, state, others))
        for stage in self.all_stages():
            if q := stage.coin_risk(question, self._start(question, stage)):
                yield stage, q

    def risks(self, state: int, others: frozenset[int] = ALONE) -> tuple[fmpq, fmpq]:
        """w_c and q(s0), exactly."""
        *_, (stage, q) = self.coin_risks(state, others)
        return stage.min_risk.lows[state], q.lows[INITIAL]

    @property
    def exact(self) -> Stage:
        """W and V as exact numbers, with optimal policies."""
        stage = self.stage(EXACT)
        assert stage
        return stage

    def all_stages(self) -> Iterator[Stage]:
        """Those at which floating point gives a hint, cheapest first, and then the exact one."""
        return filter(None, map(self.stage, self._precisions))

    def stage(self, bits: int) -> Stage | None:
        """W and V at one precision, or None if floating point gives no hint there."""
        if bits not in self.stages:
            starts = (None, None) if self.support.is_chain else self._starts(bits)
            least = most = risk(self.mdp, bits, maximise=False, start=starts[0])
            if least and not self.support.is_chain:
                most = risk(self.mdp, bits, maximise=True, start=starts[1])
            self.stages[bits] = Stage(self.mdp, least, most) if least and most else None
        return self.stages[bits]

    def _starts(self, bits: int) -> Sequence[Indices | None]:
        """Policies for W and V: the guide's, or else those of the instance's own last stage before this one.

        A wrong start costs too much at EXACT.
        """
        if self._guide and bits != EXACT and (theirs := self._guide.stage(bits)):
            return theirs.policies
        coarser = [each for each in self._precisions[:-1] if each < bits or bits == EXACT]
        last = next(filter(None, map(self.stage, reversed(coarser))), None)
        return last.policies if last else (None, None)

    def _decide(self, states: Indices, others: frozenset[int]) -> Codes:
        """The verdicts of `states`, which are at risk, each with `others` as its earlier members."""
        codes, stops = np.full(len(states), OPEN, np.int8), self.support.mask(others)
        left, likely = np.arange(len(states)), 0
        for bits in self._precisions:
            if not (len(left) and (bits == EXACT or bits >= likely) and (stage := self.stage(bits))):
                continue
            # More bits seldom help a state that could not be avoided, and a few programs cost as little as trying.
            avoiding = bits == EXACT or not likely or len(left) > _FEW_STATES
            codes[left] = stage.at_once(states[left], stops, avoiding=avoiding)
            if not len(left := left[codes[left] == OPEN]):
                break
            verdicts = self._one_by_one(stage, states[left].tolist(), others, avoiding=avoiding)
            codes[left] = [verdicts[state].code if state in verdicts else OPEN for state in states[left].tolist()]
            if len(left := left[codes[left] == OPEN]):
                likely = self._likely_precision((int(states[left[0]]), others)) or max(self._precisions)
        assert not len(left), "the exact stage decides every question"
        return codes

    def _one_by_one(
        self, stage: Stage, states: list[int], others: frozenset[int], avoiding: bool
    ) -> dict[int, Verdict]:
        """Those verdicts that `stage` can give with work for each state."""
        found = {}
        for state in states:
            if not others and graph.is_inevitable(self.support, state):
                found[state] = Verdict.TIED_NO_CAUSE
            elif avoiding and (verdict := stage.by_discount((state, others))):
                found[state] = verdict
        if avoiding and not others:
            avoided = stage.by_shared_program([state for state in states if state not in found])
            found |= dict.fromkeys(avoided, Verdict.NO_CAUSE)
        states = [state for state in states if state not in found]
        for state in progress.steps(states, len(states), "program"):
            question = (state, others)
            if verdict := stage.by_program(question, self._start(question, stage)):
                found[state] = verdict
            elif self._likely_precision(question) > stage.max_risk.bits:
                break  # a finer stage is needed anyway, and the other programs may well need it too
        return found

    def _likely_precision(self, question: Question) -> int:
        """The first at which the guide decides it, or EXACT: thin margins and ties come from the model, and recur."""
        return self._guide._deciding_precision(question) if self._guide else self._precisions[0]

    def _deciding_precision(self, question: Question) -> int:
        if question not in self._deciding:
            # Copies, since a guide lives long and programs are large.
            rounded = filter(None, map(self.stage, self._precisions[:-1]))
            copies = (Stage(self.mdp, stage.min_risk, stage.max_risk) for stage in rounded)
            state = np.array(question[:1])
            deciding = (copy for copy in copies if copy.at_once(state, None)[0] or copy.by_program(question))
            self._deciding[question] = next((copy.max_risk.bits for copy in deciding), EXACT)
        return self._deciding[question]

    def _start(self, question: Question, stage: Stage) -> Indices | None:
        """V's policy at `stage`, with the changes that the coin called for at the last precision."""
        for source in reversed(self.stages.values()):
            if source and (solved := source.solved.get(question)):
                return np.where(source.max_risk.choices == solved.choices, stage.max_risk.choices, solved.choices)
        return None
