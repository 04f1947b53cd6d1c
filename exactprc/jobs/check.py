"""The job of `exactprc check`."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from itertools import starmap
from pathlib import Path
from typing import Any, cast

from exactprc.causality.claims import Claim, Part, Relation, RiskLimit
from exactprc.causality.counterexamples import Counterexample, counterexample
from exactprc.causality.results import warn_of_no_effect
from exactprc.certificate.digest import claim_samples
from exactprc.certificate.writer import write_claim_certificate
from exactprc.display import shown_as
from exactprc.document.blocks import Blocks, Section
from exactprc.document.html import write_page
from exactprc.errors import InputError, located, warn
from exactprc.files import PathLike
from exactprc.findings.mending import mend
from exactprc.jobs.loading import keeping, study_for
from exactprc.jobs.risk import courses
from exactprc.language.conditions import read_condition
from exactprc.options import StatedClaim, accepting
from exactprc.pac.bounds import lower_bound
from exactprc.pac.claims import Check, CheckedClaim, Faults, Tally, check_samples, tally
from exactprc.pac.plan import samples_needed
from exactprc.progress import working
from exactprc.rationals import brief_text, decimal_text
from exactprc.report.check import explanations_document, verdicts_document
from exactprc.report.claims import CheckLine
from exactprc.report.opening import title
from exactprc.report.provenance import check_provenance
from exactprc.risks.figures import risk_figures
from exactprc.risks.samples import SAMPLE_RISK
from exactprc.running.workers import Execution, Workers
from exactprc.sampling.study import THE_INSTANCE, Batch, Listed, Samples, Study, sample_name, warn_of_samples
from exactprc.solve.value import Interval
from exactprc.timed.claims import UNDECIDED, timed_counterexample


@accepting(StatedClaim, Execution)
def check(
    study: Study | PathLike,
    cause: str | Iterable[str] | None = None,
    *,
    certificate: PathLike | None = None,
    report: PathLike | None = None,
    progress: bool = False,
    **options: Any,
) -> Check:
    """Whether the first hits of the condition `cause` are a cause, with at least this `recall`, `precision` and `lift`.

    `risk_at_most` and `risk_at_least` are claims of their own. Without any, the study's claims are checked, or else
    the threshold of its property. A claim holds if its bound reaches `at_least`, or without that, if it holds at every
    sample. The other arguments are those of `analyze`.

    >>> check("proofs_examples/two_routes.toml", "s=3", precision="0.3").holds
    True
    >>> check("proofs_examples/two_routes.toml", "s=1").claims[0].counterexample.part
    'cause'
    >>> check("proofs_examples/two_routes.toml", risk_at_most="0.8").holds
    True
    """
    study = study_for(study, [certificate, report], options.get("checkpoint"))
    batch, claims = batch_for(study, {**options, "cause": cause})
    with Workers(batch, Execution.of(options, progress)) as workers:
        job = CheckJob(batch, claims, workers, certificate)
        result = job.result
        job.write_files(report)
    return shown_as(result, [job.answer(), job.explanations()])


def batch_for(study: Study, given: Mapping[str, Any]) -> tuple[Batch, list[Claim | RiskLimit]]:
    """The samples of a check and its claims: those that are `given` as options, or else the study's own."""
    batch, claims = stated_batch(study, given)
    source = study.model.source
    if not claims:
        why = f"{source.threshold_refusal.rstrip('.')}. So " if source.threshold_refusal else ""
        listed = ", or choose a property that has a threshold with --property" if source.listed else ""
        raise InputError(
            f"{why}there is no claim to check; state one with --cause or --risk-at-most, or in a [[claim]] table of "
            f"a study file{listed}"
        )
    if source.threshold_refusal or (source.threshold and RiskLimit(*_threshold(study)) not in claims):
        warn(
            "the property's threshold is not checked, since other claims are stated; check it without them, or add "
            "it with --risk-at-most or --risk-at-least"
        )
    return batch, claims


def stated_batch(study: Study, given: Mapping[str, Any]) -> tuple[Batch, list[Claim | RiskLimit]]:
    """The samples and the claims, of which there may be none. `verify` compares a certificate with these."""
    options = study.options.with_claims(given, has_threshold=study.model.source.threshold is not None)
    study = keeping(study, (each.cause for each in options.claims))
    claims = [_read_claim(study, each) for each in options.claims]
    return Batch(model=study.model, beta=study.beta, options=options, points=_samples(study, claims)), claims


class CheckJob:
    """The steps of one check, each made when it is first asked for."""

    def __init__(
        self, batch: Batch, claims: Sequence[Claim | RiskLimit], workers: Workers, certificate: PathLike | None
    ) -> None:
        self._batch, self._claims, self._workers, self._certificate = batch, claims, workers, certificate
        self._risk = (1 - batch.beta) / len(claims)
        _warn_if_too_few(batch, self._risk)
        warn_of_samples(batch)
        if not batch.model.effect:
            warn_of_no_effect(batch.model)

    @cached_property
    def tally(self) -> Tally:
        verdicts = [tuple(None if fault == UNDECIDED else not fault for fault in each) for each in self._faults]
        return tally(self._claims, verdicts, self._risk)

    @cached_property
    def verdicts(self) -> Check:
        """Whether each claim holds, as yet without counterexamples."""
        checked = tuple(map(self._checked, range(len(self.tally.claims))))
        return Check(
            holds=all(each.holds for each in checked),
            samples=len(self._batch.points),
            beta=self._batch.beta,
            claims=checked,
            repairs=self._batch.model.source.repairs,
        )

    @cached_property
    def result(self) -> Check:
        """The verdicts, with a counterexample to each claim that fails somewhere."""
        verdicts = self.verdicts
        with working("counterexamples", self._workers.execution.progress):
            return replace(verdicts, claims=tuple(starmap(self._explained, enumerate(verdicts.claims))))

    def answer(self) -> Blocks:
        """The verdicts in words."""
        return verdicts_document(self._batch, self.verdicts)

    def explanations(self, command: CheckLine | None = None) -> Blocks:
        """The counterexamples in words."""
        return explanations_document(self._batch, self.result, self.tally, command)

    def write_files(self, report: PathLike | None, command: CheckLine | None = None) -> None:
        """Write the certificate and the report, where they are wanted. `command` words a `check` for the report."""
        batch, certified = self._batch, None
        if (path := self._certificate) is not None:
            certified = (Path(path).name, write_claim_certificate(path, batch, self.tally, self._workers))
        if report is not None:
            page = [self.answer(), self._risk_figures(), self.explanations(command), check_provenance(batch, certified)]
            with working("report", self._workers.execution.progress):
                write_page(report, title("Claims about", batch.model), page)

    def _risk_figures(self) -> Blocks:
        """The risk at the samples beside the limits that are claimed, if any is."""
        if not any(isinstance(each, RiskLimit) for each in self._claims):
            return None
        risks = self._workers.read("check", {"enclosed": SAMPLE_RISK}, "risk")["enclosed"]
        return Section("The risk", risk_figures(self._batch, risks, courses(self._workers, self._batch)), key="risk")

    @cached_property
    def _read(self) -> tuple[list[Faults], list[Interval | None]]:
        return check_samples(self._workers, self._claims)

    @property
    def _faults(self) -> list[Faults]:
        return self._read[0]

    def _checked(self, position: int) -> CheckedClaim:
        batch = self._batch
        claim, count = self._claims[position], self.tally.counts[position]
        bound = Fraction(count) if batch.is_one_instance else self.tally.bounds[position]
        required = batch.options.claims[position].at_least
        holds = count == len(batch.points) if required is None else bound >= required
        stated: dict[str, Any]
        if isinstance(claim, RiskLimit):
            stated = {"condition": None, "recall": Fraction(0), "precision": Fraction(0), "limit": claim}
        else:
            stated = vars(claim) | {"condition": claim.condition.text, "is_last_step": claim.condition.is_last_step}
        return CheckedClaim(
            **stated,
            risk=self._read[1][position],
            count=count,
            at_least=bound,
            required=required,
            holds=holds,
            counterexample=None,
            mend=None,
            undecided=sum(each[position] == UNDECIDED for each in self._faults),
        )

    def _explained(self, position: int, checked: CheckedClaim) -> CheckedClaim:
        claim, faults = self._claims[position], [each[position] for each in self._faults]
        failing = [(index, part) for index, part in enumerate(faults) if part and part != UNDECIDED]
        if failing:
            checked = replace(checked, counterexample=self._counterexample(claim, *failing[0]))
        if failing and not checked.holds and isinstance(claim, Claim):
            nearby = mend(self._workers.workbench, claim, [fault is not None for fault in faults])
            checked = replace(checked, mend=nearby)
        return checked

    def _counterexample(self, claim: Claim | RiskLimit, index: int, part: Part) -> Counterexample:
        batch, workbench = self._batch, self._workers.workbench
        model, point = batch.model, batch.points[index]
        name = THE_INSTANCE if batch.is_one_instance else sample_name("check", index)
        if model.mission_time is not None:
            return timed_counterexample(model, workbench.timed("check", index), claim, part, name, point)
        return counterexample(model, workbench.instance("check", index), claim, part, name, point)


def _read_claim(study: Study, stated: StatedClaim) -> Claim | RiskLimit:
    if stated.risk_at_most is not None:
        return RiskLimit("<=", stated.risk_at_most)
    if stated.risk_at_least is not None:
        return RiskLimit(">=", stated.risk_at_least)
    if stated.cause is None:
        return RiskLimit(*_threshold(study))
    with located(stated.place):
        condition = read_condition(study.model, stated.cause)
    return Claim(condition, stated.recall or Fraction(0), stated.precision or Fraction(0), stated.lift or Fraction(1))


def _threshold(study: Study) -> tuple[Relation, Fraction]:
    return cast(tuple[Relation, Fraction], study.model.source.threshold)


def _samples(study: Study, claims: Sequence[Claim | RiskLimit]) -> Samples:
    """The study's table, its one instance, or samples from a seed that follows from the claims too."""
    given = study.varying
    return given if isinstance(given, Listed) else claim_samples(study.model, given, claims)


def _warn_if_too_few(batch: Batch, risk: Fraction) -> None:
    wanted, best = max(each.at_least or 0 for each in batch.options.claims), lower_bound(len(batch.points), 0, risk)
    if wanted > best and not batch.is_one_instance:
        try:
            needed = f"that takes {samples_needed(Fraction(wanted), risk):,} samples"
            needed += ", so raise --samples" if batch.distribution else ""
        except InputError:
            needed = "no feasible number of samples can, so ask for less with --at-least"
        warn(
            f"even if it holds at them all, {len(batch.points):,} samples can show a claim for a share of at most "
            f"{decimal_text(best, 4)}, not {brief_text(Fraction(wanted))}; {needed}"
        )
