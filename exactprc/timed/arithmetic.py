"""The kinds of number in which a chain is solved: floating point with a count of its roundings, and Arb's balls."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import cached_property
from math import pow
from typing import Any

import numpy as np
from flint import arb, arb_mat, fmpq
from numpy.typing import NDArray

from exactprc.model.arrays import Indices
from exactprc.model.sparse import matrix, offsets
from exactprc.sampling.balls import precision
from exactprc.solve.value import Pair

Vector = NDArray[Any]
Matrix = Any
"""It has `@`, and if it is dense also `+`, `.T` and multiplication by a number."""


@dataclass(frozen=True)
class Floating:
    """IEEE floating point. `slowness` says how much longer it takes than doubles in a sparse and in a dense product.

    `slice_mean` is the mean number of steps in the slice of time that is then doubled. The costs are seconds on an
    ordinary core. They are fixed, so that no machine's speed can change a verdict.
    """

    kind: Any
    slowness: tuple[int, int] = (1, 1)
    slice_mean = property(lambda _: fmpq(1))

    @cached_property
    def bits(self) -> int:
        """One rounding is off by a share of at most 2^-bits."""
        return int(np.finfo(self.kind).nmant) + 1

    def step_cost(self, entries: int) -> float:
        """Of a sparse matrix times a vector."""
        return 4e-6 + 1.3e-9 * self.slowness[0] * entries

    def product_cost(self, size: int) -> float:
        """Of two dense matrices."""
        return 1e-5 + 5e-11 * self.slowness[1] * size**3

    def term_cost(self, size: int, entries: int) -> float:
        """Of a sparse matrix times a dense one."""
        return 2e-5 + 1e-9 * self.slowness[0] * size * entries

    def can_hold(self, roundings: int, floor: int) -> bool:
        """Whether a result is of use after so many roundings, and nothing from 2^-floor up underflows."""
        return roundings * 1000 < 2**self.bits and floor < -int(np.finfo(self.kind).minexp)

    def working(self) -> AbstractContextManager[object]:
        """All that follows belongs inside this."""
        return np.errstate(under="ignore")

    def numbers(self, values: Sequence[fmpq]) -> Vector:
        """Numbers from 0 to 1, each rounded once."""
        if self.kind is np.float64:
            return np.array([int(value.p) / int(value.q) for value in values], self.kind)
        return np.array([self._nearest(value) for value in values], self.kind)

    def _nearest(self, value: fmpq) -> Any:
        shift = self.bits - value.p.bit_length() + value.q.bit_length()
        shift -= value * 2**shift >= 2**self.bits
        return np.ldexp(self.kind(int((value * 2**shift + fmpq(1, 2)).floor())), -shift)

    def sparse(self, rows: Indices, columns: Indices, values: Vector, size: int) -> Matrix:
        """The square matrix with these entries. Those in one place add up."""
        order = np.argsort(rows, kind="stable")
        return matrix(offsets(np.bincount(rows, minlength=size)), columns[order], values[order], size)

    def dense(self, values: Vector) -> Matrix:
        """The matrix that a two-dimensional array spells."""
        return values

    def array(self, dense: Matrix) -> Vector:
        """The reverse."""
        return np.asarray(dense)

    def flushed(self, values: Any, floor: int) -> Any:
        """A vector or dense matrix in which entries below 2^-floor may have become 0. It uses up its argument."""
        # Processors are a hundred times slower on numbers that underflow.
        values[values < np.ldexp(self.kind(1), -floor)] = 0
        return values

    def bounds(self, values: Vector, roundings: int) -> list[Pair]:
        """Bounds on what exact arithmetic would have given for each, where no term was rounded more often."""
        share = 1 - fmpq(roundings, 2**self.bits)
        return [(exact * share, exact / share) for exact in (fmpq(*value.as_integer_ratio()) for value in values)]


DOUBLES = Floating(np.float64)
LONG_DOUBLES = Floating(np.longdouble, (4, 40)) if np.finfo(np.longdouble).nmant in (63, 112) else None
"""None where they are no longer than doubles, or do not round as IEEE 754 says."""


@dataclass(frozen=True)
class Balls:
    """Arb's balls, which carry their own bound on all rounding. The methods are those of `Floating`."""

    bits: int
    slice_mean = property(lambda _: fmpq(1, 64))

    def step_cost(self, entries: int) -> float:
        return 2e-5 + 5e-7 * pow(1 + self.bits / 1000, 1.6) * entries

    def product_cost(self, size: int) -> float:
        return 1e-5 + (2e-7 * size**2 + 6e-9 * size**3) * pow(self.bits / 128, 1.5)

    def term_cost(self, size: int, entries: int) -> float:
        return self.product_cost(size)

    def can_hold(self, roundings: int, floor: int) -> bool:
        return True

    def working(self) -> AbstractContextManager[object]:
        return precision(self.bits)

    def numbers(self, values: Sequence[fmpq]) -> Vector:
        return np.array([arb(value) for value in values], object)

    def sparse(self, rows: Indices, columns: Indices, values: Vector, size: int) -> Matrix:
        return _SparseBalls(rows, columns, values, size)

    def dense(self, values: Vector) -> Matrix:
        return _DenseBalls(arb_mat(values.tolist()))

    def array(self, dense: Matrix) -> Vector:
        return np.array(dense.balls.tolist(), object)

    def flushed(self, values: Any, floor: int) -> Any:
        # A product of matrices slows down with the range of their entries.
        return _DenseBalls(values.balls.chop(arb(2) ** -floor)) if isinstance(values, _DenseBalls) else values

    def bounds(self, values: Vector, roundings: int) -> list[Pair]:
        return [(_exact(ball.lower()), _exact(ball.upper())) for ball in map(arb, values)]


Arithmetic = Floating | Balls


def _exact(ball: arb) -> fmpq:
    mantissa, exponent = ball.man_exp()
    return mantissa * fmpq(2) ** int(exponent)


class _DenseBalls:
    def __init__(self, balls: arb_mat) -> None:
        self.balls = balls

    def __matmul__(self, other: "_DenseBalls") -> "_DenseBalls":
        return _DenseBalls(self.balls * other.balls)

    def __add__(self, other: "_DenseBalls") -> "_DenseBalls":
        return _DenseBalls(self.balls + other.balls)

    def __mul__(self, factor: arb) -> "_DenseBalls":
        return _DenseBalls(self.balls * factor)

    @property
    def T(self) -> "_DenseBalls":
        return _DenseBalls(self.balls.transpose())


class _SparseBalls:
    def __init__(self, rows: Indices, columns: Indices, values: Vector, size: int) -> None:
        order = np.argsort(rows, kind="stable")
        self._rows, self._columns, self._values, self._size = rows[order], columns[order], values[order], size
        self._filled, self._first = np.unique(self._rows, return_index=True)

    def __matmul__(self, other: Any) -> Any:
        if isinstance(other, _DenseBalls):
            return self._dense @ other
        result = np.zeros(self._size, object)
        if len(self._first):
            result[self._filled] = np.add.reduceat(self._values * other[self._columns], self._first)
        return result

    @cached_property
    def _dense(self) -> _DenseBalls:
        balls = arb_mat(self._size, self._size)
        for row, column, value in zip(self._rows.tolist(), self._columns.tolist(), self._values, strict=True):
            balls[row, column] += value
        return _DenseBalls(balls)
