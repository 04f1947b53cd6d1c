"""Which samples one finding should explain: as many as share causes that are nearly as good as their own."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from exactprc.findings.evidence import Evidence
from exactprc.findings.failures import Failures
from exactprc.model.sparse import Mask

_SEEDS = 4
_INSISTENCE = 3
"""Recall counts to this power against the share of samples: two findings beat one that has 3/4 of their recall."""

_EARLINESS = 0.1

_UNFINISHED = 0.85
"""What a group is worth, for its size, if it leaves samples for another finding."""


def best_group(evidence: Evidence, failures: Failures, left: Mask, allowed: Mask) -> Mask:
    """Some of the kinds `left`, judged by the `allowed` states that are a cause at each of them that reaches them."""
    kinds = np.flatnonzero(left)
    best, best_worth = kinds, -1.0
    for order in _orders(evidence, failures, kinds, allowed):
        refuted, caused, weight = ~allowed, np.zeros_like(allowed), 0
        for count, kind in enumerate(order, 1):
            refuted, caused = refuted | evidence.refuted[kind], caused | evidence.causes[kind]
            weight += evidence.weights[kind]
            good = caused & ~refuted
            if not good.any():
                break
            quality = failures.recall(good) + _EARLINESS * failures.merit(good) + 1e-6
            worth = weight * quality**_INSISTENCE * (_UNFINISHED if count < len(kinds) else 1)
            if worth > best_worth:
                best, best_worth = order[:count], worth
    group = np.zeros_like(left)
    group[best] = True
    return group


def _orders(
    evidence: Evidence, failures: Failures, kinds: NDArray[np.int64], allowed: Mask
) -> Iterator[NDArray[np.int64]]:
    """From each of a few kinds, the others by how little of its causes they refute. Each seed is unlike the last."""
    visited, visits = np.unique(failures.state, return_counts=True)
    refuted = evidence.refuted[np.ix_(kinds, visited)]
    nearest = np.full(len(kinds), np.inf)
    seed = int(evidence.weights[kinds].argmax())
    for _ in range(_SEEDS):
        losses = refuted @ (visits * (evidence.causes[kinds[seed]] & allowed)[visited])
        losses[seed] = -1
        yield kinds[np.argsort(losses, kind="stable")]
        nearest = np.minimum(nearest, losses)
        seed = int(nearest.argmax())
        if nearest[seed] <= 0:
            return
