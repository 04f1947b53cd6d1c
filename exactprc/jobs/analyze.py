"""The job of `exactprc analyze`."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from exactprc import settings
from exactprc.causality.measures import is_wanted
from exactprc.errors import InputError
from exactprc.files import PathLike, check_writable
from exactprc.jobs.loading import Sample, exact_point, load_study
from exactprc.model.exact import Instantiator
from exactprc.model.parametric import ParametricMDP
from exactprc.pac.baselines import baseline_points, score_baseline
from exactprc.pac.ranking import DEFAULT_TOP, measure_causes
from exactprc.pac.results import Analysis
from exactprc.pac.search import run_study
from exactprc.rationals import Point
from exactprc.running.workers import Execution, Workers
from exactprc.sampling.study import Study

# Measures come unasked up to so many states. Beside the many samples of a study they weigh less.
_MEASURED_STUDY = 2000


def analyze(
    study: Study | PathLike,
    *,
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
    """The causes across the samples of a study or study file, with confidence bounds (the paper's Algorithm 1).

    The `top` causes by eta are measured, each where it holds or all at the point `at`; with `measures=None`, only if
    that is quick or `at` is given. `baselines` may name "mean" and "vertices". `report` is an HTML file to write.
    `jobs=None` uses all cores where the work pays for them. No argument but the study changes a count or a bound.
    """
    for output in (certificate, report):
        if output is not None:
            check_writable(output)
    top = settings.whole(top, "--top", 1)
    study = study if isinstance(study, Study) else load_study(study)
    point = None if at is None else _measuring_point(study.model, at, measures)
    naive = baseline_points(study, baselines)
    execution = Execution(jobs=jobs, scheduler=scheduler, checkpoint=checkpoint, resume=resume, progress=progress)
    with Workers(study, execution) as workers:
        run = run_study(workers)
        certified = None
        if certificate is not None:
            from exactprc.certificate.writer import write_study_certificate

            certified = (Path(certificate).name, write_study_certificate(certificate, run, workers))
        measuring = point is not None or is_wanted(study.model, measures, _MEASURED_STUDY)
        analysis = replace(
            run.analysis,
            baselines=tuple(score_baseline(run, workers, name, points) for name, points in naive.items()),
            measures=measure_causes(run, workers, point, top) if measuring else None,
        )
        if report is not None:
            from exactprc.report.page import write_report

            write_report(report, replace(run, analysis=analysis), workers, at=point, top=top, certificate=certified)
    return analysis


def _measuring_point(model: ParametricMDP, at: Sample, measures: bool | None) -> Point:
    if measures is False:
        raise InputError("--at says where to take the measures, so it cannot go with --no-measures")
    point = exact_point(model, at)
    if missing := [name for name in model.needed_parameters if name not in point]:
        raise InputError(f"--at gives no value for the parameter {', '.join(missing)}")
    Instantiator(model)(point, "the point given with --at")
    return point
