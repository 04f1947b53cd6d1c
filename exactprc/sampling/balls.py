"""The laws with irrational quantiles, in ball arithmetic: a rigorous distribution function, and a guess at its inverse.

Each curve works at the precision that flint has when it is called. A guess only says where to start a search.
"""

from flint import arb, ctx, fmpq

from exactprc.rationals import to_flint
from exactprc.sampling.beta import BetaCurve
from exactprc.sampling.laws import LogUniform, TruncatedNormal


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
