"""The frozen findings at the validation samples. No verdict is computed that they do not need."""

from collections.abc import Iterable, Sequence
from functools import partial
from itertools import compress
from typing import Any, NamedTuple

from exactprc.causality.claims import Claim, failing_part, first_hits
from exactprc.causality.instance import Instance
from exactprc.findings import remarks
from exactprc.language.conditions import Condition
from exactprc.pac.search import Run, validate_run
from exactprc.running.workbench import Workbench
from exactprc.running.workers import Workers


class Entrant(NamedTuple):
    """A claim on trial. If a search sample had a cause that it misses, there is no need to look for another."""

    claim: Claim
    may_be_best: bool


class Held(NamedTuple):
    """What else is true of a claim at a sample where it holds. `certain` has the values of W = 1 at its first hits."""

    certain: Sequence[bool]
    has_best_recall: bool


class Trial(NamedTuple):
    """One sample. `held` has None for each claim that fails; `without_cause`: no eligible state is a cause."""

    held: Sequence[Held | None]
    without_cause: bool


def run_trials(
    workers: Workers, run: Run, entrants: Sequence[Entrant], among: Condition | None, *, with_sets: bool
) -> tuple[Run, list[Trial]]:
    """The trial of each validation sample. `with_sets`, the same pass validates the paper's causes in `run`."""
    notes: Iterable[Any]
    if with_sets:
        run, notes = validate_run(workers, run, partial(_trial_at, entrants, among))
    else:
        indices = range(len(workers.study.validation) if entrants else 0)
        notes = workers.map("validation of findings", partial(_try_sample, entrants, among), indices, keep=True)
    return run, [Trial([each and Held(*each) for each in held], without_cause) for held, without_cause in notes]


def _try_sample(entrants: Sequence[Entrant], among: Condition | None, workbench: Workbench, index: int) -> Trial:
    return _trial_at(entrants, among, workbench.instance("validation", index))


def _trial_at(entrants: Sequence[Entrant], among: Condition | None, instance: Instance) -> Trial:
    support = instance.support
    held = [None if failing_part(instance, each.claim) else _held(each, among, instance) for each in entrants]
    # A member of a joint cause is nearly always a cause alone, which spares the verdicts on all other states.
    hits = (hit for each in compress(entrants, held) for hit in first_hits(support, each.claim.condition))
    if any(instance.verdict(hit).is_cause for hit in hits if among is None or hit in among.states):
        return Trial(held, False)
    return Trial(held, not (instance.cause_mask & remarks.eligible(support, among)).any())


def _held(entrant: Entrant, among: Condition | None, instance: Instance) -> Held:
    claim, support = entrant.claim, instance.support
    is_best = claim.recall == 1 or (
        entrant.may_be_best
        and remarks.has_best_recall(support, instance.cause_mask | instance.tie_mask, claim.condition, among)
    )
    return Held(sorted(remarks.certain_hits(support, claim.condition)), is_best)
