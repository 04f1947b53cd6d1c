"""Vectors of floats that carry their own exponents, and so neither overflow nor underflow."""

from typing import NamedTuple

import numpy as np

from exactprc.model.arrays import Indices
from exactprc.model.sparse import Floats
from exactprc.solve.enclosure import Numbers

RANGE = 960
"""`shifted` is exact for powers within this of 0."""

_MANTISSA = 53
_KEPT_BITS = 60
_OF_ZERO = -(1 << 40)
_POWERS = np.append(0.0, np.ldexp(1.0, np.arange(-RANGE, RANGE + 1, dtype=np.int32)))


def shifted(floats: Floats, powers: Indices) -> Floats:
    """`floats` times 2^powers. Below the RANGE that is 0, and above it the power is cut down to it."""
    scaled: Floats = floats * _POWERS.take(powers + (RANGE + 1), mode="clip")
    return scaled


class Wide(NamedTuple):
    """The numbers `fractions` times 2^`powers`. A fraction is at least 1/2 and less than 1 in size, or else 0.

    >>> Wide.ratios(np.array([3 << 5000, 0], object), np.array([2, 1], object)).wholes().tolist() == [3 << 4999, 0]
    True
    """

    fractions: Floats
    powers: Indices

    @staticmethod
    def of(floats: Floats, powers: Indices | int = 0) -> "Wide":
        """Exactly `floats` times 2^powers."""
        fractions, own = np.frexp(floats)
        return Wide(fractions, np.where(fractions == 0, _OF_ZERO, own.astype(np.int64) + powers))

    @staticmethod
    def ratios(tops: Numbers, bottoms: Numbers) -> "Wide":
        """The quotients of whole numbers of any length, each to within 2^-51 of itself."""
        (above, up), (below, down) = _leading(tops), _leading(bottoms)
        return Wide.of(above / below, up - down)

    def at(self, places: Indices) -> "Wide":
        return Wide(self.fractions[places], self.powers[places])

    def over(self, units: Indices | int) -> Floats:
        """The numbers in units of 2^units, as `shifted` gives them."""
        return shifted(self.fractions, self.powers - units)

    def put(self, places: Indices | slice, numbers: "Wide") -> None:
        self.fractions[places], self.powers[places] = numbers

    def rounded(self) -> "Wide":
        """The nearest whole numbers."""
        units = np.maximum(self.powers - _MANTISSA, 0)
        return Wide.of(np.rint(self.over(units)), units)

    def wholes(self) -> Numbers:
        """The numbers, which must be whole, as Python ints."""
        units = np.maximum(self.powers - _MANTISSA, 0)
        wholes: Numbers = self.over(units).astype(np.int64).astype(object) << units.astype(object)
        return wholes


def _leading(numbers: Numbers) -> tuple[Floats, Indices]:
    """The leading bits of each whole number, and how many were dropped."""
    lengths = np.fromiter(map(int.bit_length, numbers.tolist()), np.int64, len(numbers))
    dropped = np.maximum(lengths - _KEPT_BITS, 0)
    return (numbers >> dropped.astype(object)).astype(float), dropped
