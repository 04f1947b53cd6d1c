"""Making a front a joint cause, by dropping either the members that fail or those that come before them."""

from collections.abc import Sequence

from exactprc.causality import sets
from exactprc.causality.instance import Instance
from exactprc.causality.sets import front_mask
from exactprc.findings.failures import Failures
from exactprc.model import masks
from exactprc.model.sparse import Mask
from exactprc.model.support import Support, states_in

_ROUNDS = 12


def failing_hits(support: Support, probes: Sequence[Instance], front: Mask) -> Mask:
    """The members that fail the joint check at the first probe where any does."""
    members = states_in(front)
    for probe in probes:
        if failing := list(probe.failing_members(sets.front(probe.support, members))):
            return support.mask(failing)
    return support.mask(())


def joint_parts(support: Support, probes: Sequence[Instance], failures: Failures, good: Mask) -> list[Mask]:
    """Subsets of `good` whose fronts are joint causes at all `probes`, the one of greater merit first."""
    if not failing_hits(support, probes, front_mask(support, good)).any():
        return [good]
    found = [part for late in (True, False) if (part := _pruned(support, probes, good, keep_late=late)) is not None]
    return sorted(found, key=failures.merit, reverse=True)


def _pruned(support: Support, probes: Sequence[Instance], good: Mask, *, keep_late: bool) -> Mask | None:
    for _ in range(_ROUNDS):
        front = front_mask(support, good)
        failing = failing_hits(support, probes, front)
        if not failing.any():
            return good if front.any() else None
        earlier = good & ~failing & masks.ancestors(support, failing)
        good = good & ~(earlier if keep_late and (earlier & front).any() else failing)
    return None
