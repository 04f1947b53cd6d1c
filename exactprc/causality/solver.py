"""W, V and q of one MDP, solved at each precision when first asked for, and kept."""

import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import cached_property
from itertools import filterfalse, takewhile

import numpy as np
from flint import fmpq

from exactprc.causality import sets
from exactprc.causality.stage import Stage
from exactprc.causality.verdicts import ALONE, Question
from exactprc.model.arrays import Indices
from exactprc.model.exact import ExactMDP
from exactprc.model.parametric import INITIAL
from exactprc.solve import cost
from exactprc.solve.enclosure import (
    EXACT,
    FINER,
    FLOAT_BITS,
    LONG_PRECISIONS,
    RELATIVE_PRECISIONS,
    WORD_BITS,
    Enclosure,
)
from exactprc.solve.program import risk_program
from exactprc.solve.reachability import PRECISIONS, is_short, risk
from exactprc.solve.value import Pair, Value, is_sharp

SHARP_DIGITS = 6

_ELIMINATIONS = 6  # for the policy iteration of one program at a long precision, and both its bounds
_TRIES = 5


class Solver:
    """The numbers of one MDP. None of them depends on what was asked before, here or of the guide.

    The policies of `guide` are tried first. `precisions` replace the usual ones, and must end with EXACT.
    Neither can change a verdict.
    """

    def __init__(self, mdp: ExactMDP, guide: "Guide | None" = None, precisions: Sequence[int] = ()) -> None:
        self.mdp = mdp
        self.support = mdp.support
        self.guide = guide if guide and guide.support.vanishing == mdp.support.vanishing else None
        self._precisions = precisions
        self._stages: dict[int, Stage | None] = {}
        self._estimates: dict[float, float] = {}

    def min_risk(self, state: int = INITIAL) -> Value:
        """W at `state`."""
        return self.value(lambda stage: stage.min_risk.bounds_at(state))

    def max_risk(self, state: int = INITIAL) -> Value:
        """V at `state`."""
        return self.value(lambda stage: stage.max_risk.bounds_at(state))

    def overall_risk(self, state: int, others: frozenset[int] = ALONE) -> Value:
        """q(s0), for `state` in a set whose other members are `others`."""
        bounds = (q.bounds_at(INITIAL) for _, q in self._coin_risks(self.rounded_stages(), state, others))
        return Value(bounds, lambda: self.risks(state, others)[1], lambda: self.is_cheap)

    def value(self, bounds: Callable[[Stage], Pair | None], solves: int = 1) -> Value:
        """The number on which each stage gives `bounds`. Exactly, they meet, and cost `solves` times W and V."""

        def exact() -> fmpq:
            pair = bounds(self.exact)
            assert pair
            return pair[0]

        return Value(
            filter(None, map(bounds, self.rounded_stages())),
            exact,
            lambda: solves * self.exact_seconds <= cost.CHEAP_SECONDS,
        )

    def risks(self, state: int, others: frozenset[int] = ALONE) -> tuple[fmpq, fmpq]:
        """w_c and q(s0), exactly."""
        *_, (stage, q) = self.coin_risks(state, others)
        return stage.min_risk.lows[state], q.lows[INITIAL]

    def coin_risks(self, state: int, others: frozenset[int] = ALONE) -> Iterator[tuple[Stage, Enclosure]]:
        """Bounds on q at each precision that gives some, cheapest first. The last are exact."""
        return self._coin_risks(self.all_stages(), state, others)

    @property
    def is_cheap(self) -> bool:
        """Whether exact values take so little time that a nicer number is worth it."""
        return self.exact_seconds <= cost.CHEAP_SECONDS

    @property
    def exact_seconds(self) -> float:
        """About how long the exact W and V take."""
        return self._seconds(math.inf)

    def seconds_at(self, bits: int) -> float:
        """About how long W and V take at one precision."""
        if bits in LONG_PRECISIONS:
            # Without a gcd, an operation costs what an exact one does on numbers a quarter as long.
            return cost.rounded_seconds(self.support, bits) + _ELIMINATIONS * self._seconds(bits / 4)
        return self.exact_seconds if bits == EXACT else cost.rounded_seconds(self.support, bits)

    @cached_property
    def sharp(self) -> Stage:
        """The cheapest stage that has W(s0) and V(s0) to six digits, or else the best one without a long wait."""
        stage = None
        for stage in self.rounded_stages():
            if all(is_sharp(each.bounds_at(INITIAL), SHARP_DIGITS) for each in (stage.min_risk, stage.max_risk)):
                return stage
        return stage if stage and not self.is_cheap else self.exact

    @property
    def exact(self) -> Stage:
        """W and V as exact numbers, with optimal policies."""
        stage = self.stage(EXACT)
        assert stage
        return stage

    def precisions(self) -> Iterator[int]:
        """The precisions to try, cheapest first. The last is EXACT."""
        if self._precisions:
            yield from self._precisions
            return
        seen = set[int]()
        for bits in self._ladder():
            if bits not in seen:
                seen.add(bits)
                yield bits

    def rounded_stages(self) -> Iterator[Stage]:
        """The stages at which floating point gives a hint, cheapest first."""
        return filter(None, map(self.stage, takewhile(lambda bits: bits != EXACT, self.precisions())))

    def all_stages(self) -> Iterator[Stage]:
        """The rounded stages, and then the exact one."""
        return filter(None, map(self.stage, self.precisions()))

    def stage(self, bits: int) -> Stage | None:
        """W and V at one precision, or None if floating point gives no hint there."""
        if bits not in self._stages:
            starts = (None, None) if self.support.is_chain else self._starts(bits)
            least = most = risk(self.mdp, bits, maximise=False, start=starts[0])
            if least and not self.support.is_chain:
                most = risk(self.mdp, bits, maximise=True, start=starts[1])
            self._stages[bits] = Stage(self.mdp, least, most) if least and most else None
        return self._stages[bits]

    def _ladder(self) -> Iterator[int]:
        """The usual precisions. Those that did the guide no good are left out, and some may come twice.

        Floats come first, and relative scales until the initial state's values show. Then come more bits in machine
        words, and what lies beyond them so far as it costs less than EXACT.
        """
        scales, deepest = [bits for bits in RELATIVE_PRECISIONS if cost.fits(self.support, bits)], WORD_BITS
        for bits in filterfalse(self._is_likely_in_vain, (FLOAT_BITS, *scales)):
            yield bits
            deepest = max(deepest, bits)
            if not (stage := self.stage(bits)) or not stage.is_blurred_at_start:
                break
        yield from filterfalse(self._is_likely_in_vain, PRECISIONS[1:-1])
        for bits in (each for each in scales if each > deepest):
            if not ((stage := self.stage(deepest)) and stage.is_blurred and self._pays(bits)):
                break
            yield (deepest := bits)
        if deepest > WORD_BITS and self.stage(deepest) and self._pays(deepest + FINER):
            yield deepest + FINER
        # Without a hint for its policies, the exact solver too needs many eliminations.
        tries = _TRIES if self.stage(FLOAT_BITS) else 2 / _ELIMINATIONS
        for bits in LONG_PRECISIONS:
            if self._pays(bits, tries) and not self._is_short and (bits > deepest or not self.stage(deepest)):
                yield bits
        yield EXACT

    def _is_likely_in_vain(self, bits: int) -> bool:
        if not self.guide:
            return False
        theirs = self.guide.stage(bits)
        return theirs.is_lost if theirs else bits != FLOAT_BITS and not self.stage(FLOAT_BITS)

    def _pays(self, bits: int, tries: float = _TRIES) -> bool:
        """Whether a precision is worth trying: it may be in vain, so EXACT must cost as much as several `tries`."""
        return cost.fits(self.support, bits) and self.exact_seconds > tries * self.seconds_at(bits)

    @cached_property
    def _is_short(self) -> bool:
        """Whether the exact W and V are short after all, as they often are where many states tie."""
        return all(is_short(self.mdp, maximise=maximise, start=start) for maximise, start in self._first_policies())

    def _seconds(self, most_bits: float) -> float:
        if most_bits not in self._estimates:
            self._estimates[most_bits] = sum(
                cost.exact_seconds(self.mdp, risk_program(self.support, maximise).program, policy, most_bits)
                for maximise, policy in self._first_policies()
            )
        return self._estimates[most_bits]

    def _first_policies(self) -> Iterator[tuple[bool, Indices]]:
        """For W and for V, if that differs: whether it maximises, and a policy that is likely to be nearly optimal."""
        first = self.stage(FLOAT_BITS)
        for maximise in (False,) if self.support.is_chain else (False, True):
            yield maximise, first.policies[maximise] if first else risk_program(self.support, maximise).policy

    def _starts(self, bits: int) -> Sequence[Indices | None]:
        """Policies for W and V: the guide's, or else those of the last stage before this one.

        A wrong start costs too much at EXACT. The stages before it are part of the wait, so they follow the notice.
        """
        if bits == EXACT and self.exact_seconds >= cost.LONG_SECONDS and not self._is_short:
            for maximise, policy in self._first_policies():
                cost.warn_if_long(self.mdp, risk_program(self.support, maximise).program, policy)
        if self.guide and bits != EXACT and (theirs := self.guide.stage(bits)):
            return theirs.policies
        if self._precisions or bits == EXACT or bits in LONG_PRECISIONS:
            coarser = list(takewhile(lambda each: each not in (bits, EXACT), self.precisions()))
        else:  # the ladder itself asks for these, so it cannot be asked
            alike = PRECISIONS[:-1] if bits in PRECISIONS else (FLOAT_BITS, *RELATIVE_PRECISIONS)
            coarser = [each for each in alike if each < bits]
        last = next(filter(None, map(self.stage, reversed(coarser))), None)
        return last.policies if last else (None, None)

    def _coin_risks(
        self, stages: Iterator[Stage], state: int, others: frozenset[int]
    ) -> Iterator[tuple[Stage, Enclosure]]:
        question, detour = (state, sets.earlier_members(self.support, state, others)), None
        for stage in stages:
            if q := stage.coin_risk(question, detour):
                yield stage, q
                detour = stage.detour(q)


class Guide(Solver):
    """A sample that predicts the policies and precisions of others, since thin margins and ties recur."""

    def __init__(self, mdp: ExactMDP, guide: "Guide | None" = None) -> None:
        super().__init__(mdp, guide)
        self._deciding: dict[Question, int] = {}
        self.policies: dict[Hashable, Indices | None] = {}
        """The best policy for each game of a claim that has been asked about."""

    def deciding_precision(self, question: Question) -> int:
        """The first precision that decides the question here, or EXACT."""
        if question not in self._deciding:
            # Copies, since a guide lives long and programs are large.
            copies = (Stage(self.mdp, stage.min_risk, stage.max_risk) for stage in self.rounded_stages())
            state = np.array(question[:1])
            deciding = (copy for copy in copies if copy.at_once(state, None) or copy.by_program(question))
            self._deciding[question] = next((copy.bits for copy in deciding), EXACT)
        return self._deciding[question]
