"""A few samples that stand for many: those that lie far apart, since extremes tend to lie in the corners."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from exactprc.sampling.study import Samples

_FEW_PARAMETERS = 8


def places(samples: Samples, names: Sequence[str], risks: Sequence[float]) -> NDArray[np.float64]:
    """A row for each of the first `len(risks)` samples: its rank by risk, and by each parameter if there are few."""
    columns = [risks]
    if len(names) <= _FEW_PARAMETERS:
        points = [samples[index] for index in range(len(risks))]
        columns += [[float(point[name]) for point in points] for name in names]
    by_risk, *by_parameters = (np.searchsorted(np.sort(column), column) for column in columns)
    return np.array([by_risk / 2, *by_parameters], float).T


def far_apart(rows: NDArray[np.float64], first: Sequence[int], most: int) -> list[int]:
    """`first`, and then each time the row that is farthest from those chosen."""
    chosen = list(dict.fromkeys(first))[:most]
    while len(chosen) < most:
        distances = np.min([((rows - rows[each]) ** 2).sum(axis=1) for each in chosen], axis=0)
        if not distances.any():
            break
        chosen.append(int(distances.argmax()))
    return chosen
