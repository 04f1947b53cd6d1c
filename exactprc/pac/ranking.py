"""Which causes of a study are shown and measured, and at which values of the parameters."""

from fractions import Fraction
from functools import lru_cache

from exactprc.causality.instance import Instance
from exactprc.causality.measures import measure_set
from exactprc.pac.results import Analysis, StudyMeasures
from exactprc.pac.search import Run
from exactprc.progress import counted
from exactprc.rationals import Point
from exactprc.running.workers import Workers

DEFAULT_TOP = 20


def ranked(analysis: Analysis, top: int) -> list[int]:
    """The positions of the `top` causes with the greatest eta, best first: the validated eta, if there is one."""
    causes = (analysis.validation or analysis).causes
    return sorted(range(len(causes)), key=lambda position: -causes[position].eta)[:top]


def default_point(run: Run, position: int) -> Point:
    """The first search sample at which a cause is joint, or failing that, statewise."""
    candidate = run.chosen[position]
    holding = (index for index, outcome in enumerate(run.search) if candidate in outcome.statewise)
    return run.study.search[min(holding, key=lambda index: candidate not in run.search[index].joint)]


def measure_causes(
    run: Run, workers: Workers, at: Point | None, top: int, *, exact: bool = True
) -> StudyMeasures | None:
    """Each cause is measured at `at`, or else at its default point; the union where the best cause is."""
    if not run.causes:
        return None

    @lru_cache(maxsize=4)
    def instance(*values: tuple[str, Fraction]) -> Instance:
        return Instance(workers.workbench.instantiate(dict(values)))

    jobs = [(run.causes[i], default_point(run, i) if at is None else at) for i in ranked(run.analysis, top)]
    union = [(frozenset[int]().union(*run.causes), jobs[0][1])] if len(run.causes) > 1 else []
    shown = counted(union + jobs, len(union + jobs), "measures", workers.execution.progress, "set")
    found = [
        measure_set(run.study.model, instance(*point.items()), point, members, exact=exact) for members, point in shown
    ]
    return StudyMeasures(causes=tuple(found[len(union) :]), union=found[0])
