"""How a chain is solved once: the method, its cost, and the bound on its error.

The ctmc at the mission time is the chain P = I + Q T / m after a number of steps that has the Poisson law with the mean
m (uniformisation). The mission is cut into 2^s equal slices. With s = 0 a vector takes each step in turn. Otherwise the
matrix of one slice is squared s times, so that the cost grows with log m. Every result is the probability of an event,
and is formed from numbers that are not negative, by sums and products alone. It has three errors.

Truncation. The number of steps in a slice is conditioned on a window. By Chernoff's bound, each side of the window
leaves out at most e / 2^(s + 2), where e = 2^-slack. So no probability moves by more than e / 2.

Rounding. Each operation multiplies its exact result by a factor from 1 - u to 1 / (1 - u), with u = 2^-bits. Nothing
is subtracted: the diagonal of P is worked out exactly, and then rounded. So if no term of a result passes more than r
roundings, the exact result lies between the computed one times 1 - r u and over 1 - r u. That holds in any order of
summation, and with fused operations. `Scheme.roundings` counts r. Balls carry this error themselves.

Underflow. An operation whose result is below 2^-floor may be off by that much, and such results may be set to 0. With n
positions and at most k steps in all, every number on the way is a probability or a count of at most k steps. Written
out without any sharing, the computation has fewer than 64 n^2 z k^2 operations, for z entries of P, and an error in one
of them grows at most 2 k times. `Scheme.floor` keeps the sum of these errors below e / 4.

So the true value lies within e of the bounds for rounding. e is absolute, and is made smaller until it is negligible
beside the values that are found. That makes the whole error relative.
"""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from flint import arb, fmpq

from exactprc.sampling.balls import precision
from exactprc.solve.value import Pair
from exactprc.timed.arithmetic import Arithmetic, Vector
from exactprc.timed.chain import Ctmc, Layout

_MOST_STEPS = 2**50
_MOST_DENSE_BITS = 2**31
"""Of the digits in one dense matrix, which bounds the memory."""


@dataclass(frozen=True)
class Scheme:
    """Each of 2^`doublings` slices has `mean` steps on average. The error beyond rounding is at most 2^-`slack`."""

    layout: Layout
    arithmetic: Arithmetic
    mean: fmpq
    doublings: int
    slack: int

    @cached_property
    def window(self) -> range:
        """The numbers of steps in a slice that are counted."""
        return _window(self.mean, self.slack + self.doublings + 2)

    @cached_property
    def floor(self) -> int:
        """Numbers below 2^-floor may be lost."""
        steps = self.window.stop << self.doublings
        return self.slack + (512 * self.layout.size**2 * len(self.layout.rows) * steps**3).bit_length()

    def roundings(self, *, with_hits: bool) -> int:
        """The most that a term of a result can pass.

        A weight passes 2 for each ratio, their sum 1 more for each weight, and the quotient 1. A step passes 1 for the
        entry, 1 for the product, 1 for each sum in a row (or for hits, in a column), and up to 3 for adding its result
        to others. A squaring passes those of both factors, 1 for their product and 1 for each sum.
        """
        layout = self.layout
        width = int(np.bincount(layout.rows).max())
        if with_hits:
            width = max(width, int(np.bincount(layout.columns)[: layout.failed + 1].max()))
        once = 5 * len(self.window) + 1 + self.window.stop * (width + 4) + len(layout.starts) + 3
        size = layout.size if with_hits else layout.lumped.size
        return (2**self.doublings + 1) * (once + size + 1) if self.doublings else once

    def cost(self, *, with_hits: bool) -> float:
        """About how many seconds it takes."""
        arithmetic, matrix = self.arithmetic, self.layout if with_hits else self.layout.lumped
        size, entries = matrix.size, len(matrix.rows)
        if not self.doublings:
            return self.window.stop * arithmetic.step_cost(entries) * (2 if with_hits else 1)
        series = self.window.stop * arithmetic.term_cost(size, entries)
        squarings = self.doublings * arithmetic.product_cost(size)
        return 2 * (series + squarings) if with_hits else series + squarings

    def weights(self) -> Vector:
        """The Poisson probabilities of the window, scaled to sum to 1. They fall from the mode outwards."""
        mode, numbers = int(self.mean.floor()), self.arithmetic.numbers
        below = numbers([fmpq(1), *(count / self.mean for count in range(mode, self.window.start, -1))])
        above = numbers([self.mean / count for count in range(mode + 1, self.window.stop)])
        weights = np.concatenate([np.cumprod(below)[::-1], np.cumprod(above)])
        scaled: Vector = weights / weights.sum()
        return scaled

    def bounds(self, values: Vector, *, with_hits: bool) -> list[Pair]:
        """Bounds on the true probabilities, from the computed ones."""
        slack, zero, one = fmpq(1, 2**self.slack), fmpq(0), fmpq(1)
        rounded = self.arithmetic.bounds(values, self.roundings(with_hits=with_hits))
        return [(max(low - slack, zero), min(high + slack, one)) for low, high in rounded]


def cheapest_plan(chain: Ctmc, arithmetic: Arithmetic, slack: int, *, with_hits: bool) -> Scheme | None:
    """The quicker of stepping and squaring; None if neither is of use in this arithmetic."""
    plans = _plans(chain, arithmetic, slack, with_hits=with_hits)
    usable = (plan for plan in plans if arithmetic.can_hold(plan.roundings(with_hits=with_hits), plan.floor))
    return min(usable, key=lambda plan: plan.cost(with_hits=with_hits), default=None)


def _plans(chain: Ctmc, arithmetic: Arithmetic, slack: int, *, with_hits: bool) -> Iterator[Scheme]:
    size = chain.layout.size if with_hits else chain.layout.lumped.size
    if chain.pace < _MOST_STEPS:
        yield Scheme(chain.layout, arithmetic, fmpq(max(chain.pace.ceil(), 1)), 0, slack)
    if chain.pace > 1 and size**2 * arithmetic.bits < _MOST_DENSE_BITS:
        doublings = int((chain.pace / arithmetic.slice_mean).ceil() - 1).bit_length()
        yield Scheme(chain.layout, arithmetic, arithmetic.slice_mean, doublings, slack)


@lru_cache(256)
def _window(mean: fmpq, bits: int) -> range:
    """The counts around the mode, beyond which the Poisson law has at most 2^-bits on each side."""

    def is_negligible(count: int) -> bool:
        """Chernoff: the tail from `count` outwards is at most exp(count - mean) (mean / count)^count."""
        exponent = arb(count - mean) + (count * arb(mean / count).log() if count else 0)
        return bool(exponent + bits * arb(2).log() < 0)

    mode = int(mean.floor())
    with precision(192):
        # The search ends at a count that was found negligible, or else leaves nothing out.
        start = mode - bisect_left(range(mode - 1, -1, -1), True, key=is_negligible)
        far = mode + 1
        while not is_negligible(far):
            far *= 2
        return range(start, mode + 1 + bisect_left(range(mode + 1, far), True, key=is_negligible))
