"""The exact solution of x = P x + b, a few dozen bits at a time (Wan's numeric-symbolic lifting).

Floating point suggests the next bits from the exact residual, which stays short. Once there are twice as many bits as
the denominator has, continued fractions find it, and whole numbers check the outcome. So the long numbers are never
multiplied during an elimination, whose fill-in would make that slow.
"""

from collections.abc import Sequence
from fractions import Fraction
from math import lcm

import numpy as np
from flint import fmpq, fmpz

from exactprc.model.sparse import offsets
from exactprc.solve.enclosure import Numbers
from exactprc.solve.linear import FloatFactors, NoHint

FILL_IN = 30
"""Lifting is quicker than an elimination that takes more multiplications than this for each node."""

_FLOAT_BITS = 44  # of a step and the length of paths together, so that a residual comes from rounding alone
_FEWEST_BITS = 8
_FIRST_BITS = 512
_GUARD_BITS = 64


def lifted(rows: Sequence[dict[int, fmpq]], exits: Sequence[fmpq], constants: Sequence[fmpq]) -> list[fmpq]:
    """The solution, for the arguments of `Factors` and its `solve`. Raises NoHint if paths are too long for floats."""
    system = _System(rows, exits, constants)
    # The solution has `shift` bits before the point, and the determinant is at most the product of the diagonal.
    shift = max(np.abs(system.constants) // system.totals).bit_length()
    enough = 2 * (sum(total.bit_length() for total in system.totals) + 2 * _GUARD_BITS)
    residual, leading, known = system.constants, np.zeros(len(rows), object), -shift
    while known < enough:
        count = 1 + max(_FIRST_BITS - min(known, 0), known // 2) // system.step
        digits = []
        for _ in range(count):
            residual = residual << system.step
            digits.append(system.rough(residual >> shift))
            residual -= system.times(digits[-1].astype(object)) << shift
        leading, known = (leading << count * system.step) + _joined(digits, system.step), known + count * system.step
        if found := _fractions(leading, known):
            numerators, denominator = found
            if (system.times(numerators) == system.constants * denominator).all():
                return [fmpq(each, denominator) for each in numerators]
    raise NoHint


class _System:
    """totals x - weights x = constants, in whole numbers. `step` is how many bits one solution in floats yields."""

    def __init__(self, rows: Sequence[dict[int, fmpq]], exits: Sequence[fmpq], constants: Sequence[fmpq]) -> None:
        size, weights, totals, wholes = len(rows), [], [], []
        for row, out, constant in zip(rows, exits, constants, strict=True):
            common = lcm(*(int(each.q) for each in (*row.values(), out, constant)))
            weights += (own := [int(each * common) for each in (*row.values(), out)])
            totals.append(sum(own))
            wholes.append(int(constant * common))
        self._first = offsets([len(row) + 1 for row in rows])
        self._columns = np.array([column for row in rows for column in (*row, size)])
        self._weights, self.totals, self.constants = (np.array(each, object) for each in (weights, totals, wholes))
        shares = (self._weights / self.totals.repeat(np.diff(self._first))).astype(float)
        self._factors = FloatFactors(self._first, self._columns, shares)
        self.step = _FLOAT_BITS - int(self._factors.solve(np.ones(size)).max()).bit_length()
        if self.step < _FEWEST_BITS:
            raise NoHint

    def times(self, x: Numbers) -> Numbers:
        """The left side at `x`."""
        onward = np.add.reduceat(self._weights * np.append(x, 0)[self._columns], self._first[:-1])
        product: Numbers = self.totals * x - onward
        return product

    def rough(self, right: Numbers) -> Numbers:
        """Machine words near the solution for another right side."""
        x = self._factors.solve((right / self.totals).astype(float))
        if not np.abs(x).max() < 2.0 ** (_FLOAT_BITS + _FEWEST_BITS):
            raise NoHint
        return np.rint(x).astype(np.int64)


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
