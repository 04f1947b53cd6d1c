"""All verdicts on one MDP, each reached at the cheapest precision that makes it certain, and with its witness."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from exactprc import progress
from exactprc.causality import sets
from exactprc.causality.solver import Solver
from exactprc.causality.stage import Detour, Ruling, Stage, at_necks, codes_of, left_open
from exactprc.causality.verdicts import ALONE, IS_CAUSE, IS_TIE, OPEN, Codes, Question, Verdict
from exactprc.model import masks
from exactprc.model.arrays import Indices
from exactprc.model.parametric import INITIAL
from exactprc.model.sparse import Mask
from exactprc.model.support import states_in
from exactprc.solve import cost
from exactprc.solve.enclosure import EXACT, WORD_BITS

__all__ = ["ALONE", "Instance", "JointCheck"]

_FEW_STATES = 8
_FEW_MISSES = 2
_FEW_MEMBERS = 200


class JointCheck(NamedTuple):
    """Whether a set is a cause. `rulings` prove it, together with those of the single states."""

    holds: bool
    rulings: list[Ruling]


class Instance(Solver):
    """The causes in one MDP."""

    @cached_property
    def rulings(self) -> list[Ruling]:
        """The single-state verdict of each reachable state other than the initial one and the effect."""
        asked = self.support.is_reachable & ~self.support.is_effect
        asked[INITIAL] = False
        return self._decide(np.flatnonzero(asked), ALONE)

    @cached_property
    def codes(self) -> Codes:
        """The code of each state's verdict; OPEN at the initial state, the effect and states out of reach."""
        return codes_of(self.rulings, self.support.size)

    @cached_property
    def cause_mask(self) -> Mask:
        """The paper's K(u): the states that are a cause on their own."""
        return IS_CAUSE[self.codes]

    @cached_property
    def tie_mask(self) -> Mask:
        """The states other than the initial one with w_c = q(s0) > 0."""
        return IS_TIE[self.codes]

    @property
    def canonical(self) -> frozenset[int]:
        """The paper's canonical cause: the causes that can be reached without passing another."""
        return states_in(sets.front_mask(self.support, self.cause_mask))

    @cached_property
    def dominant_mask(self) -> Mask:
        """The causes that were found to have W(c) > V(s0). They pass the joint check in any set."""
        is_dominant = np.zeros(self.support.size, bool)
        for ruling in self.rulings:
            if ruling.stage and (ruling.codes == Verdict.CAUSE.code).any():
                is_dominant[ruling.states] = ruling.stage.dominate(ruling.states)
        return is_dominant

    def verdict(self, state: int, others: frozenset[int] = ALONE) -> Verdict:
        """Condition (S) for a reachable `state`, in a set whose other members are `others`."""
        earlier = sets.earlier_members(self.support, state, others)
        known = None if earlier or "codes" not in vars(self) else Verdict.of(self.codes[state])
        return known or self._ruling((state, earlier)).verdict

    def ruling(self, state: int, others: frozenset[int] = ALONE) -> Ruling:
        """The same verdict, with its witness."""
        return self._ruling((state, sets.earlier_members(self.support, state, others)))

    def failing_members(self, members: frozenset[int], order: Sequence[int] | None = None) -> Iterator[int]:
        """The members that fail condition (S) in this set, in `order` or else ascending. All must be reachable."""
        states = np.sort(np.fromiter(members, np.int64)) if order is None else np.array(order, np.int64)
        codes = codes_of(self._at_once(members), self.support.size)
        for state in states[~IS_CAUSE[codes[states]]].tolist():
            if codes[state] != OPEN or not self.verdict(state, members - {state}).is_cause:
                yield state

    def is_statewise(self, members: frozenset[int]) -> bool:
        """Whether (M) holds, and each member alone is a cause."""
        return sets.is_minimal(self.support, members) and all(self.verdict(state).is_cause for state in members)

    def is_joint(self, members: frozenset[int]) -> bool:
        """Whether the set is a cause by the paper's Definition 1."""
        return self.joint_check(members).holds

    def joint_check(self, members: frozenset[int]) -> JointCheck:
        """The paper's Definition 1: (M) and (S)."""
        if not sets.is_minimal(self.support, members):
            return JointCheck(False, [])
        rulings = self._at_once(members)
        if _has_failure(rulings):
            return JointCheck(False, rulings)
        # A set of causes can fail only at a member that comes after another, and the later states tend to.
        for state in left_open(np.array(sorted(members, reverse=True), np.int64), rulings).tolist():
            if earlier := sets.earlier_members(self.support, state, members - {state}):
                rulings.append(self._ruling((state, earlier)))
            if not (rulings[-1].verdict if earlier else self.verdict(state)).is_cause:
                return JointCheck(False, rulings)
        return JointCheck(True, rulings)

    @cached_property
    def _asked(self) -> dict[Question, Ruling]:
        return {}

    def _ruling(self, question: Question) -> Ruling:
        state, earlier = question
        ruling = self._asked.get(question) or self._decide(np.array([state]), earlier)[0]
        if len(earlier) <= _FEW_MEMBERS:  # to keep all of a large set would take quadratic room
            self._asked[question] = ruling
        return ruling

    def _without_risk(self, states: Indices) -> list[Ruling]:
        """No cause, for the states with W = 0."""
        safe = states[~masks.at_risk(self.support)[states]]
        return [Ruling.of(safe, Verdict.NO_CAUSE, None)] if len(safe) else []

    def _at_once(self, members: frozenset[int]) -> list[Ruling]:
        """The verdicts in this set that need no work for each member."""
        states = np.sort(np.fromiter(members, np.int64))
        # Where the set has (M), to stop at all members is to stop at the earlier ones.
        stops = self.support.mask(states) if sets.is_minimal(self.support, members) else None
        rulings = self._without_risk(states)
        if len(left := left_open(states, rulings)):
            for stage in self.all_stages():
                rulings += stage.at_once(left, stops)
                left = left_open(left, rulings)
                may_dominate = stage.min_risk.highs[left] >= stage.max_risk.lows[INITIAL]
                if _has_failure(rulings) or np.count_nonzero(may_dominate) <= _FEW_STATES:
                    break
        return rulings

    def _decide(self, states: Indices, others: frozenset[int]) -> list[Ruling]:
        """The verdicts of `states`, each with `others` as its earlier members."""
        rulings, stops = self._without_risk(states), self.support.mask(others)
        left, likely = left_open(states, rulings), 0
        detours: dict[int, Detour] = {}
        precisions = self.precisions()
        while len(left):
            bits = next(precisions)  # the exact stage decides every question
            if not ((bits == EXACT or bits >= likely) and (stage := self.stage(bits))):
                continue
            # More bits seldom help a state that could not be avoided, and a few programs cost as little as trying.
            avoiding = bits == EXACT or not likely or len(left) > _FEW_STATES
            rulings += stage.at_once(left, stops, avoiding=avoiding)
            if len(left := left_open(left, rulings)) and not others:
                rulings += at_necks(self.support, left)
            if len(left := left_open(left, rulings)) and not stage.is_lost:
                rulings += self._one_by_one(stage, left, others, detours, avoiding=avoiding)
            if len(left := left_open(left, rulings)):
                likely = self._likely_precision((int(left[0]), others))
                if likely == EXACT and self.is_cheap:  # it is needed anyway, and may spare the programs on the way
                    rulings += self.exact.at_once(left, stops)
                    rulings += [] if others else self.exact.by_necks(left_open(left, rulings))
                left, likely = left_open(left, rulings), min(likely or WORD_BITS, WORD_BITS)
        return rulings

    def _one_by_one(
        self, stage: Stage, states: Indices, others: frozenset[int], detours: dict[int, Detour], *, avoiding: bool
    ) -> list[Ruling]:
        """The verdicts that `stage` can give with work for each state. `detours` carry policies to the next."""
        found = (stage.by_discount((state, others)) for state in states.tolist() if avoiding)
        rulings = list(filter(None, found))
        if not others:
            rulings += stage.by_necks(left_open(states, rulings))
        if avoiding and not others:
            rulings += stage.by_shared_program(left_open(states, rulings).tolist())
        states, misses = left_open(states, rulings), 0
        for done, state in enumerate(progress.steps(states.tolist(), len(states), "program")):
            if done == _FEW_STATES:  # by now it is clear that this stage serves
                programs = int(np.count_nonzero(stage.min_risk.highs[states] < stage.max_risk.lows[states]))
                cost.warn_if_many(programs and programs * self.seconds_at(stage.bits) / 2)
            question = (state, others)
            if ruling := stage.by_program(question, detours.get(state)):
                rulings.append(ruling)
                continue
            if stage.separates(state) and (q := stage.coin_risk(question, detours.get(state))):
                detours[state] = stage.detour(q)
            misses += 1
            if (misses > _FEW_MISSES and self.is_cheap) or self._likely_precision(question) > stage.bits:
                break  # a finer stage is needed anyway, and the other programs may well need it too
        return rulings

    def _likely_precision(self, question: Question) -> int:
        return self.guide.deciding_precision(question) if self.guide else next(self.precisions())


def _has_failure(rulings: Sequence[Ruling]) -> bool:
    return not all(IS_CAUSE[each.codes].all() for each in rulings)
