"""The paper's two naive approaches: the canonical cause at the mean (NA1), and those at the vertices (NA2)."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import islice, product

from exactprc.errors import InputError, suggestion
from exactprc.model.exact import Instantiator
from exactprc.paper.algorithm import Selection, validate
from exactprc.paper.outcomes import States, score
from exactprc.paper.results import Baseline
from exactprc.rationals import Point
from exactprc.running.workbench import Workbench
from exactprc.running.workers import Workers
from exactprc.sampling.distributions import mean_point
from exactprc.sampling.laws import Dirichlet, Law
from exactprc.sampling.study import Listed, Study
from exactprc.words import shorten

MAX_VERTICES = 4096

Corner = tuple[tuple[str, Fraction], ...]
"""The values of one or more parameters."""


def mean_points(study: Study) -> list[Point]:
    """The mean of the distribution, or of the supplied samples, as the one point of a list."""
    search = study.search
    means = search.mean() if isinstance(search, Listed) else mean_point(search.distribution)
    return [{name: means[name] for name in study.model.needed_parameters}]


def vertex_points(study: Study) -> list[Point]:
    """The vertices of the region of each component of the distribution, or of the box around the supplied samples."""
    needed = study.model.needed_parameters
    regions: list[list[list[Corner]]]
    if study.distribution is None:
        columns = {name: [row[name] for row in study.search] for name in needed}
        regions = [[[((name, min(values)),), ((name, max(values)),)] for name, values in columns.items()]]
    else:
        regions = [[_corners(*entry) for entry in each.parameters] for each in study.distribution.components]
    found = dict.fromkeys(
        vertex for region in regions for vertex in islice(_vertices(region, needed), MAX_VERTICES + 1)
    )
    if len(found) > MAX_VERTICES:
        raise InputError(f"the parameter region has over {MAX_VERTICES:,} vertices; leave out --baseline vertices")
    return [dict(zip(needed, vertex, strict=True)) for vertex in found]


def _corners(names: Sequence[str], law: Law) -> list[Corner]:
    if isinstance(law, Dirichlet):
        return [tuple((name, Fraction(name == whole)) for name in names) for whole in names]
    return [((names[0], end),) for end in law.support()]


def _vertices(region: Sequence[Sequence[Corner]], needed: Sequence[str]) -> Iterator[tuple[Fraction, ...]]:
    factors = [dict.fromkeys(tuple(pair for pair in each if pair[0] in needed) for each in law) for law in region]
    for parts in product(*factors):
        values = dict(pair for part in parts for pair in part)
        yield tuple(values[name] for name in needed)


BASELINES: Mapping[str, Callable[[Study], list[Point]]] = {"mean": mean_points, "vertices": vertex_points}


def baseline_points(study: Study, names: Iterable[str]) -> dict[str, list[Point]]:
    """The points of each baseline. Whatever is wrong with them is refused here, before the study's own work."""
    points, instantiate = {}, Instantiator(study.model)
    for name in [names] if isinstance(names, str) else names:
        if not isinstance(name, str) or name not in BASELINES:
            hint = suggestion(str(name), BASELINES) or f"; there are {' and '.join(BASELINES)}"
            raise InputError(f"there is no baseline '{shorten(str(name))}'{hint}")
        if not study.validation:
            raise InputError("a baseline is scored on fresh samples; give some with --validation or --validation-file")
        points[name] = BASELINES[name](study)
        for point in points[name]:
            instantiate(point, f"a point of the baseline '{name}'")
    return points


def baseline_causes(workers: Workers, name: str, points: Sequence[Point]) -> list[States]:
    """The distinct canonical causes at `points`, in the order of their states."""
    fronts = set(workers.map(f"baseline {name}", _canonical_cause, points))
    return sorted(filter(None, fronts), key=workers.study.model.state_names)


def score_baseline(selection: Selection, workers: Workers, name: str, points: Sequence[Point]) -> Baseline:
    """The baseline's score, on the fresh samples and relevant states of our answer so that the two compare."""
    causes = baseline_causes(workers, name, points)
    outcomes = score(workers, "validation", selection.relevant, causes, f"validation of {name}")
    return Baseline(name, len(points), validate(selection.study, causes, outcomes))


def _canonical_cause(workbench: Workbench, point: Point) -> States:
    instance = workbench.guided(workbench.instantiate(point))
    return instance.canonical
