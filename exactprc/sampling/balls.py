"""The laws with irrational quantiles, in ball arithmetic: a rigorous distribution function, and a guess at its inverse.

Each curve works at the precision that flint has when it is called. A guess only says where to start a search.
"""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from flint import arb, ctx, fmpq

from exactprc.rationals import to_flint
from exactprc.sampling.beta import BetaCurve, per_precision
from exactprc.sampling.laws import Gamma, LogNormal, LogUniform, MeanLogNormal, TruncatedNormal

_turn = threading.RLock()
if hasattr(os, "register_at_fork"):
    # A child must not inherit a turn that belongs to a thread it does not have.
    os.register_at_fork(before=_turn.acquire, after_in_parent=_turn.release, after_in_child=_turn.release)


@contextmanager
def precision(bits: int) -> Iterator[None]:
    """A block in which flint has this precision. All ball arithmetic belongs inside one.

    flint has one precision for the whole process, so threads take turns to set it, and each puts it back.
    """
    with _turn:
        before, ctx.prec = ctx.prec, bits
        try:
            yield
        finally:
            ctx.prec = before


class NormalCurve:
    """The truncated normal law. It works with the tail on the interval's side of the mean, where nothing cancels."""

    def __init__(self, law: TruncatedNormal) -> None:
        self.centre, self.deviation, self.low, self.high = numbers = [to_flint(each) for each in law.numbers()]
        self.height = sum(number.height_bits() for number in numbers)
        self._side = 1 if self.low + self.high > 2 * self.centre else -1

    def cdf(self, x: fmpq) -> arb:
        first, last = self._ends()
        return (self._tail(x) - first) / (last - first)

    def guess(self, level: fmpq) -> arb:
        first, last = self._ends()
        return self.centre + (first * (1 - level) + last * level).erfcinv() * arb(2).sqrt() * self._unit

    def mean(self) -> arb:
        first, last = self._ends()
        at_low, at_high = ((-arb(((x - self.centre) / self.deviation) ** 2 / 2)).exp() for x in (self.low, self.high))
        return self.centre + (at_low - at_high) / (first - last) * (2 / arb.pi()).sqrt() * self._unit

    @property
    def _unit(self) -> fmpq:
        return self._side * self.deviation

    def _tail(self, x: fmpq) -> arb:
        return (arb((x - self.centre) / self._unit) / arb(2).sqrt()).erfc()

    @per_precision
    def _ends(self) -> tuple[arb, arb]:
        return self._tail(self.low), self._tail(self.high)


class LogCurve:
    """The log-uniform law."""

    def __init__(self, law: LogUniform) -> None:
        self.low, self.high = to_flint(law.low), to_flint(law.high)
        self.height = self.low.height_bits() + self.high.height_bits()

    def cdf(self, x: fmpq) -> arb:
        return self._log(x) / self._log(self.high)

    def guess(self, level: fmpq) -> arb:
        return self.low * (self._log(self.high) * level).exp()

    def mean(self) -> arb:
        return (self.high - self.low) / self._log(self.high)

    def _log(self, x: fmpq) -> arb:
        return arb(x / self.low - 1).log1p()


class LogNormalCurve:
    """The lognormal law. `high` is None if it is not cut."""

    def __init__(self, law: LogNormal | MeanLogNormal) -> None:
        numbers = [to_flint(each) for each in law.numbers()]
        self._centre, self._factor, self._is_mean = numbers[0], numbers[1], isinstance(law, MeanLogNormal)
        self.low, self.high = fmpq(0), None if law.high is None else numbers[2]
        self.height = sum(number.height_bits() for number in numbers)

    def cdf(self, x: fmpq) -> arb:
        return self._mass(x) / self._mass(self.high)

    def guess(self, level: fmpq) -> arb:
        return (self._log_median() - (2 * self._mass(self.high) * level).erfcinv() * self._width()).exp()

    def mean(self) -> arb:
        width = self._width()
        return (self._log_median() + width**2 / 4).exp() * self._mass(self.high, width / 2) / self._mass(self.high)

    def _width(self) -> arb:
        """sigma times the root of 2."""
        return arb(self._factor).log() / _erfinv_of_nine_tenths(ctx.prec)

    def _log_median(self) -> arb:
        return arb(self._centre).log() - (self._width() ** 2 / 4 if self._is_mean else 0)

    def _mass(self, x: fmpq | None, shift: arb | int = 0) -> arb:
        """P(X <= x) before the cut."""
        return arb(1) if x is None else ((self._log_median() - arb(x).log()) / self._width() + shift).erfc() / 2


@cache
def _erfinv_of_nine_tenths(_precision: int) -> arb:
    """The normal law's 95% quantile, over the root of 2."""
    return arb(fmpq(9, 10)).erfinv()


class GammaCurve:
    """The gamma law. `high` is None if it is not cut."""

    def __init__(self, law: Gamma) -> None:
        numbers = [to_flint(each) for each in law.numbers()]
        self._shape, self._rate = numbers[:2]
        self.low, self.high = fmpq(0), None if law.high is None else numbers[2]
        self.height = sum(number.height_bits() for number in numbers)

    def cdf(self, x: fmpq) -> arb:
        return self._mass(self._shape, x) / self._mass(self._shape, self.high)

    def guess(self, level: fmpq) -> arb:
        from scipy.special import gammaincinv

        mass, shape = self._mass(self._shape, self.high) * level, arb(self._shape)
        value = float(gammaincinv(float(shape), float(mass)))
        # Where floats underflow, the density is a power of x.
        return (arb(value) if value > 1e-300 else ((mass.log() + (shape + 1).lgamma()) / shape).exp()) / self._rate

    def mean(self) -> arb:
        return self._mass(self._shape + 1, self.high) / self._mass(self._shape, self.high) * self._shape / self._rate

    def _mass(self, shape: fmpq, x: fmpq | None) -> arb:
        """P(X <= x) before the cut, at that shape: y^a exp(-y) / Gamma(a + 1) times 1F1(1; a + 1; y), at y = rate x.

        flint's own routine takes minutes at large shapes. Floats choose how many terms to sum.
        """
        if x is None:
            return arb(1)
        a, y, excess = arb(shape), arb(x * self._rate), x * self._rate - shape
        front = (a * y.log() - y - (a + 1).lgamma()).exp()
        # Beyond y the density falls at a rate of at least (y - a) / y, which bounds the upper tail.
        if excess > 0 and (tail := front * a / excess) < arb(2) ** -ctx.prec:
            return arb(1).union(1 - tail)
        total, term = arb(0), arb(1)
        for _ in range(int(max(float(arb(excess)), 0) + (2 * ctx.prec * float(y)) ** 0.5) + ctx.prec // 2):
            total, a = total + term, a + 1
            term *= y / a
        # The terms that are left out fall faster than a geometric series.
        return front * total.union(total + term * a / (a - y))


AnchoredCurve = NormalCurve | LogCurve | LogNormalCurve | GammaCurve
Curve = BetaCurve | AnchoredCurve
