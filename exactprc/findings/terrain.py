"""The graph on which conditions are sought, with sets of states as masks."""

from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray

from exactprc.model import graph
from exactprc.model.exact import Support

Mask = NDArray[np.bool_]


class Terrain:
    """`support` has every edge that any of the samples has, so a condition that fits it fits each of them."""

    def __init__(self, support: Support) -> None:
        self.support = support
        self.size = len(support.rows)
        self.effect = self.mask(support.effect)

    def mask(self, states: Collection[int]) -> Mask:
        mask = np.zeros(self.size, bool)
        mask[np.fromiter(states, np.int64, len(states))] = True
        return mask

    def reached(self, stops: Mask) -> Mask:
        """The states outside the effect on paths that end at their first stop."""
        return self.mask(graph.reached(self.support, states_of(stops))) & ~self.effect

    def front(self, states: Mask) -> Mask:
        return states & self.reached(states)


def states_of(mask: Mask) -> frozenset[int]:
    return frozenset(np.flatnonzero(mask).tolist())


def bits_of(mask: Mask) -> int:
    """A mask as one number, on which `&` and counting are quickest."""
    return int.from_bytes(np.packbits(mask, bitorder="little").tobytes(), "little")
