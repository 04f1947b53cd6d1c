"""The grid on which irrational quantiles are rounded: distances with a fixed number of significant digits."""

from collections.abc import Callable
from functools import lru_cache

from flint import arb, fmpq, fmpz

from exactprc.sampling.balls import FINEST_DECADE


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
        decade = _floor(middle.log() / arb.const_log10()) - FINEST_DECADE
        if not 0 <= decade <= -2 * FINEST_DECADE:
            return 0
        return max(0, 1 + decade * self._per_decade + _floor(middle / self._spacing(decade)) - self._least_mantissa)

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


@lru_cache(maxsize=256)
def _power_of_ten(exponent: int) -> fmpq:
    return fmpq(10) ** exponent


def _floor(ball: arb) -> int:
    mantissa, exponent = ball.mid().man_exp()
    return int(fmpz(mantissa) << int(exponent) if exponent >= 0 else int(mantissa) >> int(-exponent))
