"""The job of `exactprc analyze`."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from exactprc import settings
from exactprc.causality.measures import is_wanted
from exactprc.errors import InputError
from exactprc.files import PathLike, check_writable
from exactprc.findings.comparisons import observable
from exactprc.findings.curve import precision_curve
from exactprc.findings.risk import Risk, risk_at
from exactprc.findings.survey import Survey
from exactprc.findings.trials import run_trials
from exactprc.jobs.loading import Sample, exact_point, load_study
from exactprc.language.conditions import read_condition
from exactprc.model.exact import Instantiator
from exactprc.model.parametric import ParametricMDP
from exactprc.pac.baselines import baseline_points, score_baseline
from exactprc.pac.ranking import DEFAULT_TOP, measure_causes
from exactprc.pac.results import Analysis
from exactprc.pac.search import not_joint_examples, search_study
from exactprc.progress import working
from exactprc.rationals import Point
from exactprc.running.workers import Execution, Workers
from exactprc.sampling.cautions import warn_of_samples
from exactprc.sampling.study import Study
from exactprc.settings import Number

# Measures come unasked up to so many states. Beside the many samples of a study they weigh less.
_MEASURED_STUDY = 2000


def analyze(
    study: Study | PathLike,
    *,
    among: str | None = None,
    observe: str | Iterable[str] | None = None,
    precision: Number | None = None,
    findings: int | None = None,
    details: bool | None = None,
    certificate: PathLike | None = None,
    report: PathLike | None = None,
    measures: bool | None = None,
    at: Sample | None = None,
    top: int = DEFAULT_TOP,
    baselines: Iterable[str] = (),
    jobs: int | None = 1,
    scheduler: str | None = None,
    checkpoint: PathLike | None = None,
    resume: bool = False,
    progress: bool = False,
) -> Analysis:
    """The findings of a study or study file, and the causes of the paper's Algorithm 1, with confidence bounds.

    At most `findings` are proposed, with first hits `among` the states that satisfy a condition, in the names to
    `observe`, and with at least this `precision`. `report` is an HTML file to write; `details` unfolds its tables.

    The `top` causes by eta are measured, each where it holds or all at the point `at`; with `measures=None`, only if
    that is quick or `at` is given. `baselines` may name "mean" and "vertices". `jobs=None` uses all cores where the
    work pays for them, and changes no result.

    >>> best = analyze(load_study("proofs_examples/two_routes.toml", samples=100)).findings[0]
    >>> best.condition, best.count
    ('s=3', 100)
    """
    for output in (certificate, report):
        if output is not None:
            check_writable(output)
    asked: dict[str, Any] = {
        "among": among,
        "observe": None if observe is None else settings.names(observe, "--observe"),
        "precision": None if precision is None else settings.share(precision, "--precision"),
        "findings": None if findings is None else settings.whole(findings, "--findings", 0),
        "details": details,
    }
    study = study if isinstance(study, Study) else load_study(study)
    return run_analysis(
        replace(study, **{name: value for name, value in asked.items() if value is not None}),
        Execution(jobs=jobs, scheduler=scheduler, checkpoint=checkpoint, resume=resume, progress=progress),
        certificate=certificate,
        report=report,
        measures=measures,
        at=at,
        top=top,
        baselines=baselines,
    )


def run_analysis(
    study: Study,
    execution: Execution,
    *,
    certificate: PathLike | None,
    report: PathLike | None,
    measures: bool | None,
    at: Sample | None,
    top: int,
    baselines: Iterable[str],
    shows_details: bool = True,
    exact: bool = True,
    answered: Callable[[Analysis], None] = lambda _: None,
    command: Callable[[Sequence[str]], str] | None = None,
) -> Analysis:
    """`analyze`, which passes the result to `answered` before it writes any file.

    Unless `exact`, the numbers in `not_joint` are right only in the digits that are printed, and measures that
    would be slow are enclosed. Unless it `shows_details`, the caller reads only the findings, and the paper's sets
    are found only for a file. `command` words a `check` for the report.
    """
    top = settings.whole(top, "--top", 1)
    point = None if at is None else _measuring_point(study.model, at, measures)
    naive = baseline_points(study, baselines)
    among = None if study.among is None else read_condition(study.model, study.among, "--among")
    study = replace(study, observe=study.observe and observable(study.model, study.observe))
    warn_of_samples(study)
    if certificate is not None:
        from exactprc.certificate.writer import warn_if_large, write_study_certificate

        warn_if_large(certificate, study)
    needs_sets = shows_details or certificate is not None or report is not None
    with Workers(study, execution) as workers:
        run, risks = search_study(workers, risk_at, with_sets=needs_sets)
        survey = Survey(workers.workbench, run, [Risk(*each) for each in risks], among)
        with working("findings", execution.progress):
            entrants = survey.entrants
        run, trials = run_trials(workers, run, entrants, among, with_sets=needs_sets)
        analysis, tally = survey.conclude(run, trials)
        run = replace(run, analysis=analysis)

        def detailed() -> Analysis:
            is_cheap = is_wanted(study.model, None, _MEASURED_STUDY)
            measuring = point is not None or (is_cheap if measures is None else measures)
            with working("details", execution.progress):
                examples = not_joint_examples(workers.workbench, run, exact=exact or certificate is not None)
            return replace(
                run.analysis,
                not_joint=examples,
                baselines=tuple(score_baseline(run, workers, name, points) for name, points in naive.items()),
                measures=measure_causes(run, workers, point, top, exact=exact or is_cheap) if measuring else None,
            )

        if not shows_details:
            answered(run.analysis)
        if needs_sets:
            run = replace(run, analysis=detailed())
        if shows_details:
            answered(run.analysis)
        certified = None
        if certificate is not None:
            certified = (Path(certificate).name, write_study_certificate(certificate, run, workers, tally))
        if report is not None:
            from exactprc.report.page import write_report

            with working("recall against precision", execution.progress):
                curve = precision_curve(survey.proposer) if survey.wanted and run.analysis.relevant_states else []
            write_report(
                report,
                run,
                workers,
                at=point,
                top=top,
                certificate=certified,
                curve=curve,
                tally=tally,
                command=command,
            )
    return run.analysis


def _measuring_point(model: ParametricMDP, at: Sample, measures: bool | None) -> Point:
    if measures is False:
        raise InputError("--at says where to take the measures, so it cannot go with --no-measures")
    point = exact_point(model, at)
    if missing := [name for name in model.needed_parameters if name not in point]:
        raise InputError(f"--at gives no value for the parameter {', '.join(missing)}")
    Instantiator(model)(point, "the point given with --at")
    return point
