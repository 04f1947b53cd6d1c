"""The risk at each sample, the bound that follows from the greatest, and another design at the same samples."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from exactprc.causality.instance import Instance
from exactprc.causality.solver import SHARP_DIGITS
from exactprc.errors import located, warn
from exactprc.pac.bounds import lower_bound
from exactprc.rationals import Point, exact_text, nearest, parse_number, rounded, to_flint, to_fraction
from exactprc.risks.results import RiskBound, SampleRisk, Summary, Variant, middle
from exactprc.running.journal import digest, fingerprint
from exactprc.running.workbench import Workbench
from exactprc.running.workers import Reading, Workers
from exactprc.sampling.laws import Fixed, Law
from exactprc.sampling.study import Batch
from exactprc.solve.value import Interval, Value, is_sharp, needed_because
from exactprc.timed.estimates import Course
from exactprc.timed.instance import TimedInstance

Solved = Instance | TimedInstance

_KEPT_DIGITS = 12
_BOUND_DIGITS = 3
_PARTS = 50


def solved_at(workbench: Workbench, point: Point) -> Solved:
    """The instance at a point that need not be a sample."""
    if workbench.study.model.mission_time is None:
        return workbench.guided(workbench.instantiate(point))
    return TimedInstance(workbench.chains(point))


def course_at(workbench: Workbench, index: int) -> list[float]:
    """An estimate of one sample's risk after each of equal parts of the mission time, from none to all."""
    chain = workbench.timed(workbench.study.stream, index).chain
    return list(Course(chain).curve(np.arange(_PARTS + 1) / _PARTS).tolist())


def worst_risk(instance: Solved) -> Value:
    """V(s0)."""
    return instance.risk if isinstance(instance, TimedInstance) else instance.max_risk()


def saved_risk(instance: Solved) -> list[str]:
    """Bounds on V(s0) and, if there are policies, on W(s0), as a journal holds them."""
    has_policies = isinstance(instance, Instance) and not instance.support.is_chain
    values = [worst_risk(instance), *([instance.min_risk()] if has_policies else [])]  # type: ignore[union-attr]
    return [exact_text(end) for value in values for end in _ends(value)]


def restored_risk(saved: Sequence[str]) -> SampleRisk:
    ends = [parse_number(text) for text in saved]
    return SampleRisk(best=Interval(*ends[-2:]), worst=Interval(*ends[:2]))


SAMPLE_RISK = Reading(saved_risk, restored_risk)


def _ends(value: Value) -> tuple[Fraction, Fraction]:
    low, high = map(to_fraction, value.enclose(SHARP_DIGITS))
    # Only this finds that a risk is exactly 1/4, which would otherwise be rounded up to 0.251.
    short = value.interval(_BOUND_DIGITS)
    return max(rounded(low, _KEPT_DIGITS), short.lower), min(rounded(high, _KEPT_DIGITS, up=True), short.upper)


def summary(intervals: Sequence[Interval]) -> Summary:
    """The statistics of the middles of these bounds."""
    if not all(is_sharp((to_flint(each.lower), to_flint(each.upper)), _BOUND_DIGITS) for each in intervals):
        warn("at some samples the risk is too small for its digits to be found quickly; only the bound on it is sure")
    return Summary.of([middle(each) for each in intervals])


def share_bound(batch: Batch, count: int, claims: int = 1) -> Fraction:
    """The share of the parameter values for which a statement that is true at `count` samples holds.

    The bounds of so many `claims` hold together with the batch's confidence.
    """
    total = len(batch.points)
    return Fraction(count) if batch.is_one_instance else lower_bound(total, total - count, (1 - batch.beta) / claims)


def wilks_bound(batch: Batch, risks: Sequence[SampleRisk]) -> RiskBound:
    """The greatest risk of N independent samples bounds a share (1 - beta)^(1/N) of all, with confidence beta."""
    greatest = rounded(max(each.worst.upper for each in risks), _BOUND_DIGITS, up=True)
    return RiskBound(min(greatest, Fraction(1)), share_bound(batch, len(risks)))


@dataclass(frozen=True)
class Design:
    """A variant, with one sample for each of the study's. It goes to each worker as the function of a phase."""

    name: str
    batch: Batch

    @cached_property
    def _workbench(self) -> Workbench:
        return Workbench(self.batch)

    def __getstate__(self) -> dict[str, object]:
        return {"name": self.name, "batch": self.batch}

    def __call__(self, workbench: Workbench, task: tuple[int, Interval]) -> list[Any]:
        """Its risk at one sample, and the sign of that less the study's, which has these bounds; None if undecided."""
        index, base = task
        with located(f"in the variant {self.name}", ", "):
            instance = self._workbench.solved("check", index)
        own = restored_risk(saved := saved_risk(instance)).worst
        if own.upper < base.lower or own.lower > base.upper:
            return [saved, -1 if own.upper < base.lower else 1]
        with needed_because(f"the risk of the variant {self.name} may be equal to the study's"):
            return [saved, worst_risk(instance).compare(worst_risk(workbench.solved("check", index)))]


def compared(workers: Workers, batch: Batch, risks: list[SampleRisk], design: Design, designs: int) -> Variant:
    """How one of so many `designs` fares against the study, whose own `risks` are known."""
    # The digest keeps a resumed run from taking over the samples of a variant that has changed since.
    phase = f"variant {digest([fingerprint(design.batch)])[:12]}"
    results = list(workers.map(phase, design, list(enumerate(each.worst for each in risks)), keep=True))
    own, signs = [restored_risk(saved) for saved, _ in results], Counter(sign for _, sign in results)
    pairs = zip(own, risks, strict=True)
    ratios = [nearest(middle(new.worst) / middle(old.worst)) for new, old in pairs if old.worst.upper]
    ours, theirs = _laws(batch), _laws(design.batch)
    return Variant(
        name=design.name,
        ratio=Summary.of(ratios) if ratios else None,
        safer=signs[-1],
        at_least=share_bound(batch, signs[-1], designs),
        tied=signs[0],
        undecided=signs[None],
        worst=summary([each.worst for each in own]),
        drawn_apart=tuple(name for name in ours | theirs if (name in ours) != (name in theirs)),
        other_laws=tuple(
            name for name in ours if name in theirs and ours[name] and theirs[name] not in ([], ours[name])
        ),
        risks=tuple(own),
    )


def _laws(batch: Batch) -> dict[str, list[Law]]:
    """Each parameter that varies, with its law in each component. A column of a table has none."""
    laws: dict[str, list[Law]] = {name: [] for name in batch.model.needed_parameters if not batch.is_one_instance}
    for component in batch.distribution.components if batch.distribution else ():
        for name, law in ((name, law) for names, law in component.parameters for name in names if name in laws):
            laws[name].append(law)
    return {name: own for name, own in laws.items() if not (len(set(own)) == 1 and isinstance(own[0], Fixed))}
