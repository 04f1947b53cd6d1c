"""The laws with irrational quantiles, in ball arithmetic: a rigorous distribution function, and a guess at its inverse.

Each curve works at the precision that flint has when it is called. A guess only says where to start a search.
"""

import math
from fractions import Fraction
from statistics import NormalDist

from flint import acb, arb, ctx, fmpq

from exactprc.rationals import to_flint
from exactprc.sampling.laws import LogUniform, TruncatedNormal

FINEST_DECADE = -1000
"""Distances below 10^FINEST_DECADE share one cell of the grid."""

_SERIES_TERMS_PER_BIT = 50
_MOST_EXACT_TERMS = 64
_MOST_GUESSES = 60


class BetaCurve:
    """The beta law on [0, 1]."""

    def __init__(self, alpha: Fraction, beta: Fraction) -> None:
        self.alpha, self.beta = to_flint(alpha), to_flint(beta)
        self.low, self.high = fmpq(0), fmpq(1)
        self.height = self.alpha.height_bits() + self.beta.height_bits()
        self._shapes = float(alpha), float(beta)
        self._log_scales: dict[int, arb] = {}
        self._lower_halves: dict[int, arb] = {}

    def cdf(self, x: fmpq) -> arb:
        if 2 * x != 1:
            return self._cdf(arb(x), arb(1 - x))[0]
        # Every draw asks on which side of the middle it lies.
        if (precision := ctx.prec) not in self._lower_halves:
            self._lower_halves[precision] = self._cdf(arb(x), arb(x))[0]
        return self._lower_halves[precision]

    def exact_cdf(self, x: fmpq) -> fmpq | None:
        """For small whole shapes the distribution function is a binomial tail, which often equals a level."""
        if self.alpha.q != 1 or self.beta.q != 1 or self.alpha + self.beta > _MOST_EXACT_TERMS:
            return None
        least, n = int(self.alpha.p), int(self.alpha.p + self.beta.p) - 1
        return sum((math.comb(n, i) * x**i * (1 - x) ** (n - i) for i in range(least, n + 1)), fmpq(0))

    def guess(self, level: fmpq, bits: int) -> arb:
        """A quantile that is at most 1/2, by Halley's method on log cdf as a function of log x."""
        target, slope_at_zero, curvature = arb(level).log(), arb(self.alpha), arb(self.beta - 1)
        least, most = FINEST_DECADE * arb.const_log10().mid(), -arb.const_log2().mid()
        log_x = self._first_guess(level).max(least).min(most).mid()
        for _ in range(_MOST_GUESSES):
            x = log_x.exp()
            mass, front = self._cdf(x, 1 - x)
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
        z = NormalDist().inv_cdf(float(min(level, 1 - level))) * (1 if 2 * level < 1 else -1)
        skew = (1 / (b - 0.5) - 1 / (a - 0.5)) * (z * z + 2) / 6
        log_odds = math.log(a / b) + z * math.sqrt(1 / a + 1 / b) + (skew if abs(skew) < 1 else 0)
        return near_zero.max(-arb(-log_odds).exp().log1p())

    def _log_scale(self) -> arb:
        """-log B(alpha, beta)."""
        if (precision := ctx.prec) not in self._log_scales:
            a, b = arb(self.alpha), arb(self.beta)
            self._log_scales[precision] = (a + b).lgamma() - a.lgamma() - b.lgamma()
        return self._log_scales[precision]

    def _cdf(self, x: arb, rest: arb) -> tuple[arb, arb]:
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


def _is_enough(terms: int, a: float, b: float, log_x: float, log_error: float) -> bool:
    """Whether that many terms of 2F1(a + b, 1; a + 1; x) seem to leave out less than exp(log_error)."""
    ratio = math.exp(log_x) * (1 + abs(b - 1) / (a + 1 + terms))
    if not ratio < 1 - 1e-7:
        return False
    rising = math.lgamma(a + b + terms) - math.lgamma(a + b) - math.lgamma(a + 1 + terms) + math.lgamma(a + 1)
    return rising + terms * log_x - math.log1p(-ratio) < log_error


class NormalCurve:
    """The truncated normal law. It works with the tail on the interval's side of the mean, where nothing cancels."""

    def __init__(self, law: TruncatedNormal) -> None:
        self.centre, self.deviation, self.low, self.high = numbers = [to_flint(each) for each in law.numbers()]
        self.height = sum(number.height_bits() for number in numbers)
        self._side = 1 if self.low + self.high > 2 * self.centre else -1
        self._end_tails: dict[int, tuple[arb, arb]] = {}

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

    def _ends(self) -> tuple[arb, arb]:
        if (precision := ctx.prec) not in self._end_tails:
            self._end_tails[precision] = self._tail(self.low), self._tail(self.high)
        return self._end_tails[precision]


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


Curve = BetaCurve | NormalCurve | LogCurve
