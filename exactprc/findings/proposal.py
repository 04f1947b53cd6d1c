"""Findings, one after another, until they explain the search samples."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import starmap, takewhile

import numpy as np
from numpy.typing import NDArray

from exactprc.causality import sets
from exactprc.causality.claims import Claim, has_precision
from exactprc.causality.digits import sharp_stage
from exactprc.causality.instance import Instance
from exactprc.causality.sets import front_mask
from exactprc.findings.choosing import Chooser
from exactprc.findings.comparisons import features
from exactprc.findings.evidence import Evidence
from exactprc.findings.failures import Failures
from exactprc.findings.formulas import Formula, size
from exactprc.findings.grouping import best_group
from exactprc.findings.joining import joint_parts
from exactprc.findings.levels import least_precision, least_recall
from exactprc.language.conditions import read_condition
from exactprc.model.sparse import Mask
from exactprc.model.support import states_in
from exactprc.rationals import to_flint

_POOR = 0.1
"""Below this share of the front's worst-case recall, an early condition gives way to a late one."""

_NEGLIGIBLE_SHARE = 0.02
_THRESHOLDS = (0, 1 / 64, 1 / 16, 1 / 8, 1 / 4, 0.35, 0.5, 0.6, 0.7, 0.8, 0.9, 1, 1.1, 1.3)
"""To reach a precision, only states whose least risk is at least such a multiple of it may be hit."""


@dataclass(frozen=True)
class Proposal:
    """A claim, its number of comparisons, and the kinds of search sample at which it is expected to hold."""

    claim: Claim
    comparisons: int
    kinds: Mask


class Proposer:
    """Proposes conditions over the `observed` variables."""

    def __init__(self, evidence: Evidence, observed: Sequence[str] | None) -> None:
        self.evidence = evidence
        self._support = evidence.support
        self._features = features(evidence.model, observed)
        self._wanting = np.asarray(evidence.causes.any(axis=1))

    def proposals(self, most: int, precision: Fraction = Fraction(0)) -> list[Proposal]:
        found: list[Proposal] = []
        left, weights = self._wanting.copy(), self.evidence.weights
        for _ in range(most + 2):
            if len(found) == most or weights[left].sum() <= (_NEGLIGIBLE_SHARE * weights.sum() if found else 0):
                break
            group = best_group(self.evidence, self._failures, left, self._risky(left, precision / 2))
            proposal = self._for_group(group, precision)
            if proposal and all(proposal.claim.condition.states != each.claim.condition.states for each in found):
                found.append(proposal)
                left &= ~proposal.kinds
            left &= ~group
        return found

    def surest(self, proposal: Proposal) -> float:
        """About the greatest precision that a cause shared by its samples can have."""
        risks = self._least_risks(self.evidence.probes(proposal.kinds, 2))
        return float(risks[:, self.evidence.shared_causes(proposal.kinds)].max(axis=1, initial=0).min())

    @cached_property
    def _failures(self) -> Failures:
        return Failures(self.evidence.probes(self._wanting, 4))

    def _risky(self, kinds: Mask, level: Fraction) -> Mask:
        """The states whose least risk reaches `level` at some probe."""
        if not level:
            return np.ones(self._support.size, bool)
        risky: Mask = np.max(self._least_risks(self.evidence.probes(kinds)), axis=0) >= float(level)
        return risky

    def _for_group(self, group: Mask, precision: Fraction) -> Proposal | None:
        """One that only just has the `precision` at the probes would fail at many other samples, so it comes last."""
        good = self.evidence.shared_causes(group)
        probes = self._probes(group, good, precision)
        fallback = None
        for late in self._late_enough(probes, good, precision) if probes else ():
            parts = joint_parts(self._support, probes, self._failures, late)
            proposals = [each for part in parts if (each := self._worded(probes, part, group, precision))]
            if proposals:
                best = max(proposals, key=lambda each: (each.claim.recall, -each.comparisons))
                if best.claim.precision > precision or precision in (0, 1):
                    return best
                if fallback:
                    break
                fallback = best
        return fallback

    def _probes(self, kinds: Mask, good: Mask, precision: Fraction) -> list[Instance]:
        """Without those at which no `good` state is risky enough: the finding is then for the other samples."""
        probes = self.evidence.probes(kinds)
        if not precision:
            return probes if good.any() else []
        risks = self._least_risks(probes)
        return [probe for probe, risk in zip(probes, risks, strict=True) if (risk[good] >= float(precision)).any()]

    def _late_enough(self, probes: Sequence[Instance], good: Mask, precision: Fraction) -> Iterator[Mask]:
        """Ever smaller parts of `good` whose fronts have that precision at the probes."""
        if not precision:
            yield good
            return
        risks = self._least_risks(probes)
        reached = [probe.support.is_reachable for probe in probes]
        least, last = np.min(np.where(reached, risks, 1), axis=0), None
        for multiple in _THRESHOLDS:
            late = good & (least >= min(1, multiple * float(precision)))
            front = states_in(front_mask(self._support, late))
            if front and front != last:
                hits = [(probe, sets.front(probe.support, front)) for probe in probes]
                if all(has_precision(probe, each, to_flint(precision)) for probe, each in hits if each):
                    yield late
            last = front

    def _worded(self, probes: Sequence[Instance], good: Mask, group: Mask, precision: Fraction) -> Proposal | None:
        """Simulated runs can miss a way to fail that a policy may insist on, and then the recall is poor."""
        chooser = Chooser(self._support, self._features, self._failures, probes)
        early = self._proposal(chooser.early(good), group, precision)
        if not early or (early.claim.recall > _POOR and early.claim.precision < 1) or early.claim.recall == 1:
            return early
        possible = least_recall(probes[0], sets.front(probes[0].support, states_in(good)))
        if early.claim.recall >= possible * (_POOR if early.claim.precision < 1 else 1 - _POOR):
            return early
        late = self._proposal(chooser.late(good), group, precision)
        return late if late and late.claim.recall > early.claim.recall else early

    def _proposal(self, formula: Formula | None, group: Mask, precision: Fraction) -> Proposal | None:
        """The claim is made of the text as it reads back, so that what is printed is what is counted."""
        if formula is None:
            return None
        condition = read_condition(self.evidence.model, str(formula))
        kinds = self.evidence.holding(front_mask(self._support, self._support.mask(condition.states)))
        if not (kinds & group).any():
            return None
        probes = self._probes(kinds & group, self.evidence.shared_causes(group), precision)
        hits = [(probe, each) for probe in probes if (each := sets.front(probe.support, condition.states))]
        if not hits or not all(has_precision(probe, each, to_flint(precision)) for probe, each in hits):
            return None
        recalls = list(takewhile(bool, starmap(least_recall, hits)))
        recall = self.evidence.level_below(recalls, kinds & group) if len(recalls) == len(hits) else Fraction(0)
        surely = self.evidence.level_below([least_precision(*each) for each in hits], kinds & group)
        return Proposal(Claim(condition, recall, max(surely, precision)), size(formula), kinds & group)

    @staticmethod
    def _least_risks(probes: Sequence[Instance]) -> NDArray[np.float64]:
        return np.array([sharp_stage(probe).min_risk.floats() for probe in probes])
