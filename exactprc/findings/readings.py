"""What the findings read from each sample. No verdict is computed that they do not need."""

from collections.abc import Sequence
from functools import partial
from itertools import compress
from typing import NamedTuple

from exactprc.causality import sets
from exactprc.causality.claims import Claim, Statement, Together, failing_part, first_hits
from exactprc.causality.instance import Instance
from exactprc.language.conditions import Condition
from exactprc.model import masks
from exactprc.model.sparse import Mask
from exactprc.model.support import Support
from exactprc.running.workers import Reading
from exactprc.timed.claims import UNDECIDED, timed_fault
from exactprc.timed.instance import TimedInstance


class Held(NamedTuple):
    """What else is true of a claim at a sample where it holds. `certain` has the values of W = 1 at its first hits."""

    certain: Sequence[bool]
    has_best_recall: bool


class Validated(NamedTuple):
    """One sample. `without_cause`: no eligible state is a cause. `held` has None for each claim that is not proved."""

    verdicts: tuple[bool | None, ...]
    together: bool | None
    without_cause: bool
    held: Sequence[Held | None]


def validation_reading(claims: Sequence[Claim], together: Together | None, among: Condition | None) -> Reading:
    """The reading that gives each sample's `Validated`."""
    take = partial(_validated, claims, together, among)
    return Reading(take, lambda own: Validated(tuple(own[0]), own[1], own[2], [i and Held(*i) for i in own[3]]))


def _vanishing(instance: Instance | TimedInstance) -> list[int]:
    return sorted(instance.support.vanishing)


VANISHING = Reading(_vanishing, frozenset)
"""The functions that are 0 at a sample, which fix its graph."""


def holds(instance: Instance | TimedInstance, statement: Statement) -> bool | None:
    """Whether the statement is true of either kind of sample; None if a mission time leaves that undecided."""
    fault = (
        timed_fault(instance, statement) if isinstance(instance, TimedInstance) else failing_part(instance, statement)
    )
    return None if fault == UNDECIDED else fault is None


def certain_hits(support: Support, condition: Condition, *, is_timed: bool) -> set[bool]:
    """Whether the effect is certain, for each of its first hits. Before the effect, a mission's time may run out."""
    certain = support.is_effect if is_timed else ~masks.uncertain(support)
    return set(certain[list(first_hits(support, condition))].tolist())


def _validated(
    claims: Sequence[Claim], together: Together | None, among: Condition | None, instance: Instance | TimedInstance
) -> Validated:
    support = instance.support
    eligible = support.is_reachable if among is None else support.mask(among.states)
    verdicts = tuple(holds(instance, each) for each in claims)
    pairs = zip(claims, verdicts, strict=True)
    held = [_held(instance, each.condition, eligible) if verdict else None for each, verdict in pairs]
    is_covered = together is not None and holds(instance, together)
    if isinstance(instance, TimedInstance):
        # To show that no state is a cause would take a solution for each.
        return Validated(verdicts, is_covered, False, held)
    # A member of a joint cause is nearly always a cause alone, which spares the verdicts on all other states.
    early = (each.condition for each in compress(claims, held) if not each.condition.is_last_step)
    hits = (hit for each in early for hit in first_hits(support, each) if eligible[hit])
    has_cause = any(instance.verdict(hit).is_cause for hit in hits) or (instance.cause_mask & eligible).any()
    return Validated(verdicts, is_covered, not has_cause, held)


def _held(instance: Instance | TimedInstance, condition: Condition, eligible: Mask) -> Held:
    """What else is true of a claim that holds. Its recall is best if each failure through an eligible cause passes it.

    Each member of a joint cause is a cause alone or an exact tie, and any effect state may be a last step.
    """
    support = instance.support
    passed = sets.escaping(support, condition.states) & ~support.mask(condition.states) & eligible
    is_best = not (passed & support.is_effect).any()
    if is_best and passed.any():
        is_best = isinstance(instance, Instance) and not (passed & (instance.cause_mask | instance.tie_mask)).any()
    return Held(sorted(certain_hits(support, condition, is_timed=isinstance(instance, TimedInstance))), is_best)
