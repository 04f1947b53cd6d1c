"""The job of `exactprc check`."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from exactprc import settings
from exactprc.causality.claims import Claim
from exactprc.causality.counterexamples import counterexample
from exactprc.causality.results import warn_of_no_effect
from exactprc.certificate.digest import claim_seed
from exactprc.certificate.writer import warn_if_large, write_claim_certificate
from exactprc.errors import InputError, warn
from exactprc.files import PathLike, check_writable
from exactprc.findings.mending import mend
from exactprc.jobs.loading import load_study
from exactprc.language.conditions import read_condition
from exactprc.pac.bounds import lower_bound
from exactprc.pac.claims import Faults, Tally, check_samples, tally
from exactprc.pac.results import Check, CheckedClaim
from exactprc.progress import working
from exactprc.rationals import brief_text, decimal_text
from exactprc.running.workbench import Workbench
from exactprc.running.workers import Execution, Workers
from exactprc.sampling.cautions import warn_of_samples
from exactprc.sampling.laws import Fixed
from exactprc.sampling.study import THE_INSTANCE, Drawn, Listed, StatedClaim, Study, sample_name
from exactprc.settings import Number


def check(
    study: Study | PathLike,
    cause: str | Iterable[str] | None = None,
    *,
    recall: Number | None = None,
    precision: Number | None = None,
    at_least: Number | None = None,
    certificate: PathLike | None = None,
    report: PathLike | None = None,
    jobs: int | None = 1,
    scheduler: str | None = None,
    checkpoint: PathLike | None = None,
    resume: bool = False,
    progress: bool = False,
) -> Check:
    """Whether the first hits of the condition `cause` are a cause, with at least this `recall` and `precision`.

    Without `cause`, the study's own claims are checked. A claim holds if its bound reaches `at_least`, or without
    that, if it holds at every sample. The other arguments are those of `analyze`.

    >>> check("proofs_examples/two_routes.toml", "s=3", precision="0.3").holds
    True
    >>> check("proofs_examples/two_routes.toml", "s=1").claims[0].counterexample.part
    'cause'
    """
    for output in (certificate, report):
        if output is not None:
            check_writable(output)
    study = study if isinstance(study, Study) else load_study(study)
    return run_check(
        with_claims(study, cause, recall, precision, at_least),
        Execution(jobs=jobs, scheduler=scheduler, checkpoint=checkpoint, resume=resume, progress=progress),
        certificate=certificate,
        report=report,
    )


def with_claims(
    study: Study, cause: str | Iterable[str] | None, recall: object, precision: object, at_least: object
) -> Study:
    """The study with the claims to check. What is given here overrides what it states."""
    if cause is None:
        claims = study.claims
    else:
        texts = cause if isinstance(cause, Iterable) and not isinstance(cause, str) else [cause]
        claims = tuple(StatedClaim(text, study.recall, study.precision, study.at_least) for text in texts)
    if not claims:
        raise InputError("there is no claim to check; state one with --cause, or in a [[claim]] table of a study file")
    for name, value in {"recall": recall, "precision": precision, "at_least": at_least}.items():
        if value is not None:
            share = {name: settings.share(value, "--" + name.replace("_", "-"))}
            claims = tuple(replace(each, **share) for each in claims)  # type: ignore[arg-type]
    return replace(study, claims=claims)


def run_check(
    study: Study,
    execution: Execution,
    *,
    certificate: PathLike | None,
    report: PathLike | None,
    answered: Callable[[Study, Check], None] = lambda *_: None,
    command: Callable[[Sequence[str]], str] | None = None,
) -> Check:
    """`check`, which passes the study as it was sampled and the result to `answered` before it writes any file."""
    claims = [_read_claim(study, each) for each in study.claims]
    seed = study.search.seed if isinstance(study.search, Drawn) else None
    study = replace(study, search=_samples(study, claims), validation=Listed((), ""))
    risk = (1 - study.beta) / len(claims)
    _warn_if_too_few(study, risk)
    warn_of_samples(study)
    if not study.model.effect:
        warn_of_no_effect(study.model)
    if certificate is not None:
        warn_if_large(certificate, study, claims)
    with Workers(study, execution) as workers:
        faults = check_samples(workers, claims)
        counted = tally(claims, [tuple(fault is None for fault in each) for each in faults], risk)
        with working("counterexamples", execution.progress):
            checked = tuple(_checked(workers.workbench, counted, faults, position) for position in range(len(claims)))
        result = Check(
            holds=all(each.holds for each in checked),
            samples=len(faults),
            beta=study.beta,
            claims=checked,
            repairs=study.model.source.repairs,
        )
        answered(study, result)
        certified = None
        if certificate is not None:
            digest = write_claim_certificate(certificate, counted, workers, None if study.is_one_instance else seed)
            certified = (Path(certificate).name, digest)
    if report is not None:
        from exactprc.report.check_page import write_check_report

        with working("report", execution.progress):
            write_check_report(report, study, result, counted, seed=seed, certificate=certified, command=command)
    return result


def _read_claim(study: Study, stated: StatedClaim) -> Claim:
    try:
        condition = read_condition(study.model, stated.cause)
    except InputError as error:
        raise InputError(f"{stated.place}: {error}" if stated.place else str(error)) from None
    return Claim(condition, stated.recall or Fraction(0), stated.precision or Fraction(0))


def _samples(study: Study, claims: Sequence[Claim]) -> Drawn | Listed:
    """Seeded samples follow from the claims too, so that no claim can be tuned to them."""
    given = study.search
    if isinstance(given, Listed):
        return given
    parts, needed = given.distribution.components, set(study.model.needed_parameters)
    laws = {(names, law) for part in parts for names, law in part.parameters if not needed.isdisjoint(names)}
    if len(laws) == len(needed) and all(isinstance(law, Fixed) for _, law in laws):
        return Listed(({name: value for name, value in given[0].items() if name in needed},), THE_INSTANCE)
    seed = claim_seed(study.model, given.distribution, claims, given.count, given.seed, given.grid_digits)
    return replace(given, seed=seed, stream="check")


def _warn_if_too_few(study: Study, risk: Fraction) -> None:
    wanted, best = max(each.at_least or 0 for each in study.claims), lower_bound(len(study.search), 0, risk)
    if wanted > best and not study.is_one_instance:
        warn(
            f"{len(study.search):,} samples can show at most {decimal_text(best, 4)}, not "
            f"{brief_text(Fraction(wanted))}; raise --samples"
        )


def _checked(workbench: Workbench, counted: Tally, faults: Sequence[Faults], position: int) -> CheckedClaim:
    study, claim, count = workbench.study, counted.claims[position], counted.counts[position]
    bound = Fraction(count) if study.is_one_instance else counted.bounds[position]
    required = study.claims[position].at_least
    holds = count == len(faults) if required is None else bound >= required
    example = nearby = None
    failing = [(index, part) for index, each in enumerate(faults) if (part := each[position])]
    if failing:
        index, part = failing[0]
        instance = workbench.instance("check", index)
        name = THE_INSTANCE if study.is_one_instance else sample_name("check", index)
        example = counterexample(study.model, instance, claim, part, name, study.search[index])
    if failing and not holds:
        nearby = mend(workbench, claim, [each[position] is not None for each in faults])
    return CheckedClaim(
        condition=claim.condition.text,
        recall=claim.recall,
        precision=claim.precision,
        count=count,
        at_least=bound,
        required=required,
        holds=holds,
        counterexample=example,
        mend=nearby,
    )
