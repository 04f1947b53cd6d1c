"""The paper's whole analysis: Algorithm 1's answer, validated, with its examples, baselines and measures."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any, NamedTuple

from exactprc.causality.instance import Instance
from exactprc.causality.measures import is_wanted, measure_set
from exactprc.causality.results import first_failure
from exactprc.paper.algorithm import Selection, validate
from exactprc.paper.baselines import score_baseline
from exactprc.paper.outcomes import Outcome, States, outcomes_of
from exactprc.paper.results import Algorithm1, NotJoint, Score, StudyMeasures
from exactprc.progress import working
from exactprc.rationals import Point
from exactprc.running.workers import Workers
from exactprc.sampling.study import Stream, Study, sample_name
from exactprc.solve.value import Value

# As for one instance in `jobs/instance.py`, but beside the many samples of a study the measures weigh less.
_MEASURED_STUDY = 2000

DEFAULT_TOP = 20


class Extras(NamedTuple):
    """What is asked beside the sets: `measures` of the `top` causes `at` a point, and the points of each baseline."""

    measures: bool | None = False
    at: Point | None = None
    top: int = DEFAULT_TOP
    baselines: Mapping[str, Sequence[Point]] = {}


@dataclass(frozen=True, repr=False)
class Run(Selection):
    """The `result` with its working. The outcomes in `validation` refer to positions in `causes`."""

    validation: Sequence[Outcome]
    result: Algorithm1[Value] = field(kw_only=True)


def concluded(
    selection: Selection,
    read: Mapping[str, Sequence[Any]],
    workers: Workers,
    extras: Extras = Extras(),
) -> Run:
    """The run, from what `selection.readings()` gave at the validation samples."""
    study, causes, workbench = selection.study, selection.causes, workers.workbench
    fresh = outcomes_of(workbench.instantiate, "validation", read, selection.relevant, causes)
    validation = validate(study, causes, fresh) if fresh else None
    instance = cache(workbench.instance)  # an example keeps its instance, so those at one sample share it
    with working("details", workers.execution.progress):
        examples = [
            _not_joint(study, instance, members, "search", selection.search, i)
            or _not_joint(study, instance, members, "validation", fresh, position)
            for position, (i, members) in enumerate(zip(selection.chosen, causes, strict=True))
        ]
    baselines = tuple(score_baseline(selection, workers, *each) for each in extras.baselines.items())
    measures = None
    if extras.at is not None or is_wanted(study.model, extras.measures, _MEASURED_STUDY):
        measures = measure_causes(selection, workers, ranked(validation or selection.score, extras.top), extras.at)
    result = Algorithm1(
        **vars(selection.score),
        delta=study.delta,
        beta=study.beta,
        relevant_states=study.model.state_names(selection.relevant),
        candidates=selection.scored,
        smallest=selection.smallest,
        not_joint=tuple(filter(None, examples)),
        validation=validation,
        repairs=study.model.source.repairs,
        measures=measures,
        baselines=baselines,
    )
    return Run(**vars(selection), validation=fresh, result=result)


def _not_joint(
    study: Study,
    instance: Callable[[Stream, int], Instance],
    members: States,
    stream: Stream,
    outcomes: Sequence[Outcome],
    position: int,
) -> NotJoint[Value] | None:
    """The first sample at which a cause is statewise but not joint, if there is one."""
    model = study.model
    for index, outcome in enumerate(outcomes):
        if position in outcome.statewise and position not in outcome.joint:
            failure = first_failure(model, instance(stream, index), members, joint=True)
            assert failure
            point = dict(study.samples(stream)[index])
            return NotJoint(model.state_names(members), sample_name(stream, index), point, failure)
    return None


def ranked(score: Score, top: int) -> list[int]:
    """The positions of the `top` causes with the greatest eta, best first."""
    causes = score.causes
    return sorted(range(len(causes)), key=lambda position: -causes[position].eta)[:top]


def default_point(selection: Selection, position: int) -> Point:
    """The first search sample at which a cause is joint, or failing that, statewise."""
    candidate = selection.chosen[position]
    holding = (index for index, outcome in enumerate(selection.search) if candidate in outcome.statewise)
    return selection.study.search[min(holding, key=lambda index: candidate not in selection.search[index].joint)]


def measure_causes(
    selection: Selection, workers: Workers, positions: Sequence[int], at: Point | None
) -> StudyMeasures[Value] | None:
    """The measures of these causes, at `at` or else each at its default point; of the union where the first is."""
    if not selection.causes:
        return None

    @lru_cache(maxsize=4)
    def instance(*values: tuple[str, Fraction]) -> Instance:
        return Instance(workers.workbench.instantiate(dict(values)))

    jobs = [(selection.causes[i], default_point(selection, i) if at is None else at) for i in positions]
    union = [(frozenset[int]().union(*selection.causes), jobs[0][1])] if len(selection.causes) > 1 else []
    found = [
        measure_set(selection.study.model, instance(*point.items()), point, members) for members, point in union + jobs
    ]
    return StudyMeasures(causes=tuple(found[len(union) :]), union=found[0])
