"""x = P x + b to any number of bits, a few dozen at a time, or exactly (Wan's numeric-symbolic lifting).

Floating point suggests the next bits from the exact residual, which stays short. Once there are twice as many bits as
the denominator has, continued fractions find it, and whole numbers check the outcome. So long numbers are never
multiplied during an elimination, whose fill-in would make that slow.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import count, islice
from math import lcm

import numpy as np
from flint import fmpq, fmpz

from exactprc.model.arrays import Indices
from exactprc.model.sparse import offsets
from exactprc.solve.enclosure import Numbers
from exactprc.solve.linear import NoHint
from exactprc.solve.stiff import StiffFactors

FILL_IN = 30
"""Lifting is quicker than an elimination that takes more multiplications than this for each node."""

_FIRST_BITS = 512
_GUARD_BITS = 64
_FLOAT_RANGE = 1024


def lifted(rows: Sequence[dict[int, fmpq]], exits: Sequence[fmpq], constants: Sequence[fmpq]) -> list[fmpq]:
    """The exact solution, for the arguments of `Factors` and its `solve`. Raises NoHint if floats give none."""
    weights, wholes = [], []
    for row, out, constant in zip(rows, exits, constants, strict=True):
        common = lcm(*(int(each.q) for each in (*row.values(), out, constant)))
        weights += [int(each * common) for each in (*row.values(), out)]
        wholes.append(int(constant * common))
    columns = np.array([column for row in rows for column in (*row, len(rows))])
    system = Lifting(offsets([len(row) + 1 for row in rows]), columns, np.array(weights, object))
    return system.exactly(np.array(wholes, object))


class Lifting:
    """totals x - weights x = constants, in whole numbers. Each method raises NoHint if it fails.

    Row i has the edges `first[i]:first[i + 1]`, and its total is the sum of their weights. An edge to a column past
    the last row leads out.
    """

    def __init__(self, first: Indices, columns: Indices, weights: Numbers) -> None:
        self._first, self._columns, self._weights = first, np.minimum(columns, len(first) - 1), weights
        self.totals = np.add.reduceat(weights, first[:-1])
        self._factors = StiffFactors(first, columns, (weights / self.totals.repeat(np.diff(first))).astype(float))

    def roughly(self, constants: Numbers) -> Numbers:
        """Whole numbers that miss each equation by at most twice its total."""
        shift, step, digits = self._length(constants), self._factors.bits, []
        for digit, residual in islice(self._digits(constants, shift), 1 + (shift + _FLOAT_RANGE) // step):
            digits.append(digit)
            if (known := len(digits) * step - shift) > 0 and (np.abs(residual) >> known < self.totals).all():
                return _joined(digits, step) >> known
        raise NoHint

    def exactly(self, constants: Numbers) -> list[fmpq]:
        """The solution itself."""
        shift, step = self._length(constants), self._factors.bits
        # The denominator is at most the product of the totals.
        enough = 2 * (sum(total.bit_length() for total in self.totals) + 2 * _GUARD_BITS) + _FLOAT_RANGE
        coming, leading, known = self._digits(constants, shift), np.zeros(len(constants), object), -shift
        while known < enough:
            more = 1 + max(_FIRST_BITS - min(known, 0), known // 2) // step
            digits = [digit for digit, _ in islice(coming, more)]
            leading, known = (leading << more * step) + _joined(digits, step), known + more * step
            unsure = int(np.abs(digits[-1]).max()).bit_length()
            if known - unsure > 4 * _GUARD_BITS and (found := _fractions(leading >> unsure, known - unsure)):
                numerators, denominator = found
                if (self._times(numerators) == constants * denominator).all():
                    return [fmpq(each, denominator) for each in numerators]
        raise NoHint

    def _length(self, constants: Numbers) -> int:
        """The bits before the point of the greatest constant over its total."""
        return int(max(np.abs(constants) // self.totals)).bit_length()

    def _digits(self, constants: Numbers, shift: int) -> Iterator[tuple[Numbers, Numbers]]:
        """The digits of the solution over 2^shift, from the first on. Each comes with the residual in its own unit.

        The bits of the constants are taken in as their turn comes, so that the residual stays short.
        """
        step, residual = self._factors.bits, constants >> shift
        for left in count(shift, -step):
            residual = residual << step
            if left > 0:
                residual += (constants >> left - step if left > step else constants << step - left) & (1 << step) - 1
            try:
                digit = self._factors.solve((residual / self.totals).astype(float))
            except OverflowError:
                raise NoHint from None
            residual -= self._times(digit.astype(object))
            yield digit, residual

    def _times(self, x: Numbers) -> Numbers:
        """The left side at `x`."""
        onward = np.add.reduceat(self._weights * np.append(x, 0)[self._columns], self._first[:-1])
        product: Numbers = self.totals * x - onward
        return product


def _joined(digits: list[Numbers], step: int) -> Numbers:
    """The numbers whose digits these are, the leading one first. By halves, or it would take quadratic time."""
    if len(digits) == 1:
        return digits[0].astype(object)
    half = len(digits) // 2
    joined: Numbers = (_joined(digits[:-half], step) << half * step) + _joined(digits[-half:], step)
    return joined


def _fractions(leading: Numbers, bits: int) -> tuple[Numbers, fmpz] | None:
    """Numerators over a short common denominator that are about `leading` over 2^bits, if there seem to be any."""
    scale, denominator, most = fmpz(1) << bits, fmpz(1), fmpz(1) << bits // 2 - _GUARD_BITS

    def numerator(value: int) -> fmpz | None:
        whole = (value * denominator + (scale >> 1)) >> bits
        return whole if abs(value * denominator - (whole << bits)) < denominator << _GUARD_BITS else None

    for value in leading:
        if numerator(value) is None:
            rest = Fraction(int(value * denominator % scale), int(scale))
            denominator *= rest.limit_denominator(int(most // denominator)).denominator
            if numerator(value) is None:
                return None
    return np.array([numerator(value) or fmpz(0) for value in leading], object), denominator
