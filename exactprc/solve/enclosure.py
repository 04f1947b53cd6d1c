"""What a solver returns: two vectors that enclose the optimum, and a policy."""

from functools import cached_property
from typing import Any

import numpy as np
from flint import fmpq
from numpy.typing import ArrayLike, NDArray

from exactprc.model.arrays import Indices
from exactprc.model.sparse import Floats
from exactprc.solve.value import Pair

EXACT = 0
"""The precision, otherwise a number of bits, that stands for no rounding at all."""

FLOAT_BITS = 48
"""The precision that one floating-point solve reaches, and the most that is kept in machine words."""

WORD_BITS = 256
"""The finest precision that is suggested by doubles and checked in machine words."""

RELATIVE_PRECISIONS = (192, 960, 4032, 16320, 65472)
"""The scales at which a value is found only to some 45 bits of its distance from 0 or 1, which is cheap."""

FINER = 64
"""With so many bits more, such a scale has twice as many bits of each distance."""

LONG_PRECISIONS = (1 << 9, 1 << 11, 1 << 13, 1 << 15)
"""Those at which long numbers find all bits."""

Number = Any
"""An int over the enclosure's scale, or an fmpq where the enclosure is exact."""

Numbers = NDArray[Any]
"""Of int64 up to FLOAT_BITS, and of Python objects otherwise."""


class Enclosure:
    """lower[s] / scale <= optimum(s) <= upper[s] / scale, and the vectors are their own proof.

    `upper` is a super-solution of the optimality equations. `lower` is a sub-solution that is 0 wherever the paths
    could circle for ever. `policy` keeps within the bounds. An exact solution has one vector for both, and scale 1.
    These three are lists, made on demand from the arrays `lows`, `highs` and `choices`.
    """

    def __init__(self, lows: ArrayLike, highs: ArrayLike, scale: int, choices: ArrayLike) -> None:
        self.lows: Numbers = np.asarray(lows)
        self.highs: Numbers = np.asarray(highs)
        self.scale = scale
        self.choices: Indices = np.asarray(choices)

    @cached_property
    def lower(self) -> list[Number]:
        return list(self.lows.tolist())

    @cached_property
    def upper(self) -> list[Number]:
        return self.lower if self.highs is self.lows else list(self.highs.tolist())

    @cached_property
    def policy(self) -> list[int]:
        return list(self.choices.tolist())

    @property
    def bits(self) -> int:
        return self.scale.bit_length() - 1

    def at(self, state: int) -> tuple[Number, Number]:
        """(lower[state], upper[state]), without making the lists."""
        return self.lows.item(state), self.highs.item(state)

    def bounds_at(self, state: int) -> Pair:
        """The same as fractions."""
        low, high = self.at(state)
        return fmpq(low) / self.scale, fmpq(high) / self.scale

    def floats(self) -> Floats:
        """About the optimum at each state."""
        return np.asarray((self.lows + self.highs) / (2 * self.scale), float)

    def is_blurred(self) -> bool:
        """Whether some value is so near to 0 or to 1 that the scale may limit what is known of it."""
        lows, highs = self.lows.astype(object), self.highs.astype(object)
        return bool(((lows != highs) & ((highs < 1 << 64) | (lows > self.scale - (1 << 64)))).any())

    def pinned(self, state: int, source: "Enclosure") -> "Enclosure":
        """A copy in which `state` has its bounds from `source`."""
        lows = self.lows.copy()
        highs = lows if self.highs is self.lows else self.highs.copy()
        lows[state], highs[state] = source.at(state)
        return Enclosure(lows, highs, self.scale, self.choices.copy())


def zeros(size: int, bits: int) -> Numbers:
    """A vector of the type that this precision has."""
    if bits == EXACT:
        return np.full(size, fmpq(0), object)
    return np.zeros(size, np.int64 if bits <= FLOAT_BITS else object)
