"""Making a front a joint cause, by dropping either the members that fail or those that come before them."""

from collections.abc import Sequence

from exactprc.causality import sets
from exactprc.causality.instance import Instance
from exactprc.causality.results import failing_members
from exactprc.findings.failures import Failures
from exactprc.findings.terrain import Mask, Terrain, states_of
from exactprc.model import graph

_ROUNDS = 12


def failing_hits(terrain: Terrain, probes: Sequence[Instance], front: Mask) -> Mask:
    """The members that fail the joint check at the first probe where any does."""
    members = states_of(front)
    for probe in probes:
        if failing := list(failing_members(probe, sorted(sets.front(probe.support, members)))):
            return terrain.mask(failing)
    return terrain.mask(())


def joint_parts(terrain: Terrain, probes: Sequence[Instance], failures: Failures, good: Mask) -> list[Mask]:
    """Subsets of `good` whose fronts are joint causes at all `probes`, the one of greater merit first."""
    if not failing_hits(terrain, probes, terrain.front(good)).any():
        return [good]
    found = [part for late in (True, False) if (part := _pruned(terrain, probes, good, keep_late=late)) is not None]
    return sorted(found, key=failures.merit, reverse=True)


def _pruned(terrain: Terrain, probes: Sequence[Instance], good: Mask, *, keep_late: bool) -> Mask | None:
    for _ in range(_ROUNDS):
        front = terrain.front(good)
        failing = failing_hits(terrain, probes, front)
        if not failing.any():
            return good if front.any() else None
        earlier = good & ~failing & terrain.mask(graph.approaches(terrain.support, states_of(failing)))
        good = good & ~(earlier if keep_late and (earlier & front).any() else failing)
    return None
