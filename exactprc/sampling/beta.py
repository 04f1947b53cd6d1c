"""The beta law in ball arithmetic, at the precision that flint has when it is called."""

import math
from collections.abc import Callable
from functools import cached_property, lru_cache
from statistics import NormalDist
from typing import Any

from flint import acb, arb, arb_poly, ctx, fmpq, fmpz_poly

from exactprc.sampling.grid import FINEST_DECADE

_SERIES_TERMS_PER_BIT = 50
_MOST_EXACT_TERMS = 64
_MOST_BINOMIAL_TERMS = 1000
_MOST_GUESSES = 60
_FLOAT_BITS = 46
_FLOAT_SHAPES = (0.01, 1e7)


def per_precision(find: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """A function of one argument, computed once for each of its values and each precision of flint's."""
    known = lru_cache(2**15)(lambda owner, _: find(owner))
    return lambda owner: known(owner, ctx.prec)


class BetaCurve:
    """The beta law on [0, 1]."""

    def __init__(self, alpha: fmpq, beta: fmpq) -> None:
        self.alpha, self.beta = alpha, beta
        self.low, self.high = fmpq(0), fmpq(1)
        self.height = self.alpha.height_bits() + self.beta.height_bits()
        self._shapes = _float(alpha), _float(beta)
        self._powers = alpha - 1, beta - 1
        self._fits_floats = all(_FLOAT_SHAPES[0] <= shape <= _FLOAT_SHAPES[1] for shape in self._shapes)

    @cached_property
    def mirror(self) -> "BetaCurve":
        """The law of 1 - x."""
        return BetaCurve(self.beta, self.alpha)

    def cdf(self, x: fmpq) -> arb:
        return self._mass(arb(x), arb(1 - x))

    @per_precision
    def lower_half(self) -> arb:
        """cdf(1/2). Every draw asks on which side of the middle it lies."""
        return self.cdf(fmpq(1, 2))

    def passes(self, level: fmpq, near: fmpq, far: fmpq) -> bool:
        """True only if cdf(near) < level < cdf(far). The second follows from the least density between the two."""
        x, y = arb(near), arb(far)
        if not (x > 0 and y < 1):
            return False
        missing, between = arb(level) - self._mass(x, 1 - x), x.union(y)
        log_density = between.log() * self._powers[0] + (1 - between).log() * self._powers[1] + self._log_scale()
        return bool(missing > 0 and missing < log_density.exp() * (y - x))

    def exact_cdf(self, x: fmpq) -> fmpq | None:
        """For small whole shapes the distribution function is a binomial tail, which often equals a level."""
        if self.alpha.q != 1 or self.beta.q != 1 or self.alpha + self.beta > _MOST_EXACT_TERMS:
            return None
        least, n = int(self.alpha.p), int(self.alpha.p + self.beta.p) - 1
        return sum((math.comb(n, i) * x**i * (1 - x) ** (n - i) for i in range(least, n + 1)), fmpq(0))

    def guess(self, level: fmpq, bits: int) -> arb:
        """A quantile that is at most 1/2, to about that many bits. It only says where to start a search."""
        if bits <= _FLOAT_BITS and self._fits_floats:
            from scipy.special import betaincinv  # slow to import, and most studies have no beta law

            value = float(betaincinv(*self._shapes, _float(level)))
            if value > 1e-300:
                return arb(value)
        return self._long_guess(level, bits)

    def _long_guess(self, level: fmpq, bits: int) -> arb:
        """Halley's method on log cdf as a function of log x."""
        target, slope_at_zero, curvature = arb(level).log(), arb(self.alpha), arb(self.beta - 1)
        least, most = FINEST_DECADE * arb.const_log10().mid(), -arb.const_log2().mid()
        log_x = self._first_guess(level).max(least).min(most).mid()
        for _ in range(_MOST_GUESSES):
            x = log_x.exp()
            mass, front = self._series(x, 1 - x)
            slope = front / (1 - x) / mass
            newton = (mass.log() - target) / slope
            bend = slope_at_zero - curvature * x / (1 - x) - slope
            step = newton / (1 - newton * bend / 2).max(0.5).min(2)
            if not step.is_finite():
                break
            log_x, previous = (log_x - step).max(least).min(most).mid(), log_x
            # The error after a step is about step^3 times the square of the scale on which the slope changes.
            if log_x == previous or abs(step) ** 3 * (1 + abs(bend) + slope) ** 2 < 2.0**-bits:
                break
        return log_x.exp()

    def _first_guess(self, level: fmpq) -> arb:
        a, b = self._shapes
        near_zero = ((arb(level) * self.alpha).log() - self._log_scale()) / self.alpha
        if min(a, b) < 1:
            return near_zero
        # The log-odds are close to normal.
        z = NormalDist().inv_cdf(_float(min(level, 1 - level))) * (1 if 2 * level < 1 else -1)
        skew = (1 / (b - 0.5) - 1 / (a - 0.5)) * (z * z + 2) / 6
        log_odds = math.log(a / b) + z * math.sqrt(1 / a + 1 / b) + (skew if abs(skew) < 1 else 0)
        return near_zero.max(-arb(-log_odds).exp().log1p())

    @per_precision
    def _log_scale(self) -> arb:
        """-log B(alpha, beta)."""
        a, b = arb(self.alpha), arb(self.beta)
        return (a + b).lgamma() - a.lgamma() - b.lgamma()

    def _mass(self, x: arb, rest: arb) -> arb:
        if self._binomials is None:
            return self._series(x, rest)[0]
        return self._binomials(x / rest) * x**self.alpha.p * rest ** (self.beta.p - 1)

    @cached_property
    def _binomials(self) -> arb_poly | None:
        """For whole shapes, the coefficients of the binomial tail as a polynomial in the odds x / (1 - x)."""
        if self.alpha.q != 1 or self.beta.q != 1 or self.alpha + self.beta > _MOST_BINOMIAL_TERMS:
            return None
        least, n = int(self.alpha.p), int(self.alpha.p + self.beta.p) - 1
        # arb takes a whole number exactly, so these serve at every precision.
        return arb_poly([arb(each) for each in (fmpz_poly([1, 1]) ** n).coeffs()[least:]])

    def _series(self, x: arb, rest: arb) -> tuple[arb, arb]:
        """I_x(a, b) = front / a * 2F1(a + b, 1; a + 1; x), and front = x^a rest^b / B(a, b), where rest = 1 - x.

        flint's own routine integrates when the shapes are large, and takes seconds in a far tail. So the series is
        summed from whichever end needs fewer terms. Floats choose how many; flint bounds those left out.
        """
        a, b = arb(self.alpha), arb(self.beta)
        log_x, log_rest = x.log(), rest.log()
        log_front = a * log_x + b * log_rest + self._log_scale()
        front, accuracy = log_front.exp(), -ctx.prec * math.log(2)
        from_left = (*self._shapes, float(log_x), accuracy)
        from_right = (*self._shapes[::-1], float(log_rest), accuracy - float(log_front - b.log()))
        terms = 16
        while terms < _SERIES_TERMS_PER_BIT * ctx.prec:
            if _is_enough(terms, *from_left):
                return front / a * acb(x).hypgeom([a + b, 1], [a + 1], n=terms).real, front
            if _is_enough(terms, *from_right):
                return 1 - front / b * acb(rest).hypgeom([a + b, 1], [b + 1], n=terms).real, front
            terms += terms // 2
        return x.beta_lower(a, b, regularized=True), front


def _float(value: fmpq) -> float:
    return int(value.p) / int(value.q)


def _is_enough(terms: int, a: float, b: float, log_x: float, log_error: float) -> bool:
    """Whether that many terms of 2F1(a + b, 1; a + 1; x) seem to leave out less than exp(log_error)."""
    ratio = math.exp(log_x) * (1 + abs(b - 1) / (a + 1 + terms))
    if not ratio < 1 - 1e-7:
        return False
    rising = math.lgamma(a + b + terms) - math.lgamma(a + b) - math.lgamma(a + 1 + terms) + math.lgamma(a + 1)
    return rising + terms * log_x - math.log1p(-ratio) < log_error
