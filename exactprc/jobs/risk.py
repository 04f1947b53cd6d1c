"""The job of `exactprc risk`, and its part in `analyze`."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

from exactprc.causality.results import warn_of_no_effect
from exactprc.display import shown_as
from exactprc.document.blocks import Blocks
from exactprc.document.html import write_page
from exactprc.errors import muted
from exactprc.files import PathLike, check_outputs, write_text
from exactprc.jobs.loading import study_for
from exactprc.jobs.recipe import Recipe
from exactprc.jobs.variants import designs_for, nominal_batch
from exactprc.language.constants import defined_values
from exactprc.model.arrays import choice_arrays
from exactprc.options import Variants, accepting
from exactprc.progress import working
from exactprc.rationals import Point, exact_text
from exactprc.report.opening import title
from exactprc.risks.derivatives import Shares
from exactprc.risks.document import risk_document, risk_provenance, table_text
from exactprc.risks.drivers import MOST_CHANGED, Slopes, driver_samples, ranked, slopes_at
from exactprc.risks.figures import risk_figures
from exactprc.risks.importance import importance, own_constant
from exactprc.risks.results import Driver, Importance, Risk
from exactprc.risks.samples import (
    Design,
    compared,
    course_at,
    restored_risk,
    saved_risk,
    summary,
    wilks_bound,
)
from exactprc.running.workbench import Workbench
from exactprc.running.workers import Execution, Workers
from exactprc.sampling.study import Batch, Listed, OneInstance, Study, warn_of_samples

_MOST_COURSES = 100

_MOST_SAMPLES = 100
_WORK = 20_000_000  # edges times events times samples, since an event may cost a solution of its own at each


@accepting(Variants, Execution)
def risk(
    study: Study | PathLike,
    *,
    report: PathLike | None = None,
    progress: bool = False,
    **options: Any,
) -> Risk:
    """The distribution of the risk over the parameters, a bound on it, and the parameters that drive it.

    Each variant is compared with the study at the same samples: `what_if` has other constants or laws, and `against`
    other model or study files. `table` is a CSV file to write. The other arguments are those of `analyze`.

    >>> found = risk("proofs_examples/two_routes.toml", what_if="p=0.1")
    >>> list(found.drivers), found.variants[0].safer == found.samples
    (['q', 'p'], True)
    """
    study = study_for(study, [options.get("table"), report], options.get("checkpoint"))
    variants = study.options.variants.updated(options)
    batch, designs = designs_for(study, variants)
    check_files(batch, designs, [variants.table, report], options.get("checkpoint"))
    with Workers(batch, Execution.of(options, progress)) as workers:
        job = RiskJob(study, batch, designs, workers)
        result = job.result
        job.write_files(variants.table, report)
    return shown_as(result, job.document())


def check_files(
    batch: Batch, designs: Sequence[Design], outputs: Sequence[PathLike | None], checkpoint: PathLike | None
) -> None:
    """Refuse outputs that cannot be written, or that the study or a variant reads."""
    batches = [batch, *(each.batch for each in designs)]
    check_outputs(outputs, [path for each in batches for path in each.model.source.inputs], checkpoint)


class RiskJob:
    """The steps of `risk`, each made when it is first asked for."""

    def __init__(self, study: Study, batch: Batch, designs: Sequence[Design], workers: Workers) -> None:
        self._study, self._batch, self._designs, self._workers = study, batch, designs, workers
        warn_of_samples(batch)
        for each in (batch, *(design.batch for design in designs)):
            if not each.model.effect:
                warn_of_no_effect(each.model)

    @cached_property
    def result(self) -> Risk:
        batch, workers = self._batch, self._workers
        measured = Measured(self._study, workers, len(batch.points))
        risks = measured.risks
        with working("importance", workers.execution.progress):
            importance, taken = event_importance(self._study, batch)
        return Risk(
            samples=len(batch.points),
            beta=batch.beta,
            worst=summary([each.worst for each in risks]),
            best=summary([each.best for each in risks]),
            bound=wilks_bound(batch, risks),
            drivers=measured.drivers(),
            driver_samples=len(measured.slopes),
            importance=importance,
            importance_samples=taken,
            variants=tuple(compared(workers, batch, risks, each, len(self._designs)) for each in self._designs),
            repairs=batch.model.source.repairs,
            risks=tuple(risks),
            points=batch.points,
        )

    def document(self) -> Blocks:
        """The result in words."""
        return risk_document(self._batch, self.result, self._designs)

    def write_files(self, table: PathLike | None, report: PathLike | None) -> None:
        """Write the table and the report, where they are wanted."""
        batch, result = self._batch, self.result
        if table is not None:
            write_text(table, table_text(batch, result))
        if report is not None:
            figures = risk_figures(batch, result.risks, courses(self._workers, self._batch), result.variants)
            page = [risk_document(batch, result, self._designs, figures), risk_provenance(batch, self._designs)]
            with working("report", self._workers.execution.progress):
                write_page(report, title("The risk of", batch.model), page)


class Measured:
    """The `risks` at the first `count` samples, and their `slopes` at as many as the drivers are taken from."""

    def __init__(self, study: Study, workers: Workers, count: int) -> None:
        nominal = nominal_batch(study) if isinstance(study.varying, OneInstance) else None
        self._workbench = workbench = Workbench(nominal) if nominal else workers.workbench
        self._progress, sampled = workers.execution.progress, workbench.study
        self._shares = shares = Shares.of(sampled.model, sampled.distribution, workbench.point(sampled.stream, 0))
        sloped = 0 if nominal else driver_samples(sampled)
        read = list(workers.map("risk", partial(_read, shares, sloped), range(count), keep=True))
        self.risks = [restored_risk(saved) for saved, _ in read]
        self.slopes = [Slopes(*each) for _, each in ([_read(shares, 1, workbench, 0)] if nominal else read) if each]

    def drivers(self, changed: int = MOST_CHANGED) -> dict[str, Driver]:
        """The drivers, with changes tried for the first `changed` of them."""
        with working("drivers", self._progress):
            return ranked(self._workbench, self._shares, self.slopes, changed)


def courses(workers: Workers, batch: Batch) -> list[list[float]]:
    """The risk over the mission time at each of the first samples; none without a mission time."""
    count = min(len(batch.points), _MOST_COURSES) if batch.model.mission_time else 0
    return list(workers.map("course", course_at, range(count), keep=True)) if count else []


def _read(shares: Shares, sloped: int, workbench: Workbench, index: int) -> list[Any]:
    stream = workbench.study.stream
    instance, point = workbench.solved(stream, index), workbench.point(stream, index)
    return [saved_risk(instance), slopes_at(workbench, shares, point, instance) if index < sloped else None]


def event_importance(study: Study, batch: Batch) -> tuple[dict[str, Importance], int]:
    """The importance of each event for the top event, and the number of samples that it is taken from."""
    model, request = batch.model, study.request
    if not (request and model.tree and model.mission_time and model.source.effect == model.tree.top):
        return {}, 0
    names = [own_constant(each) for each in model.tree.elements.values() if each.kind == "event"]
    affordable = _WORK // (len(names) * max(1, len(choice_arrays(model.choices).targets)))
    with muted():
        recipe = Recipe.read(request)

    def completed(point: Point) -> Point:
        fixed = recipe.file.constants | {name: exact_text(value) for name, value in point.items()}
        defined = defined_values(recipe.model_file.definitions, fixed, request.limits)
        return {name: each.value for name, each in defined.items() if each.value is not None} | dict(point)

    points = [completed(batch.points[i]) for i in range(max(1, min(len(batch.points), _MOST_SAMPLES, affordable)))]
    with muted():
        if closed := [name for name in names if points[0].get(name) and name not in model.parameters]:
            model = recipe.opened([*model.parameters, *closed]).build()
        opened = replace(batch, model=model, points=Listed(tuple(points), ""))
        return importance(Workbench(opened), points), len(points)
