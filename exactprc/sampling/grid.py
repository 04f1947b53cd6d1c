"""The grid on which irrational quantiles are rounded: distances with a fixed number of significant digits."""

from collections.abc import Callable
from functools import lru_cache
from math import floor, log10

from flint import arb, fmpq

FINEST_DECADE = -1000
"""Distances below 10^FINEST_DECADE share one cell of the grid."""

_MOST_EXPONENT = 10_000


class Grid:
    """Edge 0 is 0. Edges 1, 2, ... are the decimals of `digits` significant digits from 10^FINEST_DECADE up."""

    def __init__(self, digits: int) -> None:
        self._digits = digits
        self._least_mantissa: int = 10 ** (digits - 1)
        self._per_decade = 9 * self._least_mantissa

    def edge(self, index: int) -> fmpq:
        if index == 0:
            return fmpq(0)
        decade, step = divmod(index - 1, self._per_decade)
        return (self._least_mantissa + step) * self._spacing(decade)

    def index_near(self, distance: arb) -> int:
        """An edge close to `distance`; 0 if the ball says nothing."""
        middle = distance.mid()
        if not (middle.is_finite() and middle > 0):
            return 0
        mantissa, exponent = map(int, middle.man_exp())
        if abs(exponent) > _MOST_EXPONENT:
            return 0
        top, bottom = (mantissa << exponent, 1) if exponent >= 0 else (mantissa, 1 << -exponent)
        power = floor(log10(top) - log10(bottom))
        if abs(power) > -FINEST_DECADE:
            return 0
        scale = self._digits - 1 - power
        leading: int = top * 10**scale // bottom if scale >= 0 else top // (bottom * 10**-scale)
        return max(0, 1 + (power - FINEST_DECADE) * self._per_decade + leading - self._least_mantissa)

    def cell(self, is_reached: Callable[[fmpq], bool], start: int) -> tuple[fmpq, fmpq]:
        """The last edge that is reached, and the next. Edge 0 counts as reached; `start` changes only the time."""

        def holds(index: int) -> bool:
            return index == 0 or is_reached(self.edge(index))

        step = 1
        if holds(start):
            below = start
            while holds(above := below + step):
                below, step = above, 2 * step
        else:
            above = start
            while not holds(below := max(0, above - step)):
                above, step = below, 2 * step
        while above - below > 1:
            middle = (below + above) // 2
            below, above = (middle, above) if holds(middle) else (below, middle)
        return self.edge(below), self.edge(above)

    def _spacing(self, decade: int) -> fmpq:
        return _power_of_ten(decade + FINEST_DECADE - self._digits + 1)


grid_of = lru_cache(Grid)


@lru_cache(maxsize=256)
def _power_of_ten(exponent: int) -> fmpq:
    return fmpq(10) ** exponent
