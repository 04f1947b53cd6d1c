"""The mean of a distribution: exact where that is rational, and otherwise rounded alike on every platform."""

from collections.abc import Callable
from decimal import Context, Decimal
from fractions import Fraction
from functools import partial

from flint import arb, ctx

from exactprc.rationals import to_flint
from exactprc.sampling.distributions import Mixture
from exactprc.sampling.laws import Beta, Dirichlet, Discrete, Law, LogUniform, TruncatedNormal

_DIGITS = Context(prec=12)


def mean_point(mixture: Mixture) -> dict[str, Fraction]:
    point = dict.fromkeys(mixture.names, Fraction(0))
    for component in mixture.components:
        for names, law in component.parameters:
            for name, mean in zip(names, _means(law), strict=True):
                point[name] += component.weight * mean
    return point


def _means(law: Law) -> list[Fraction]:
    if isinstance(law, Dirichlet):
        return [alpha / sum(law.alphas) for alpha in law.alphas]
    if isinstance(law, Discrete):
        return [sum((value * weight for value, weight in zip(law.values, law.weights, strict=True)), Fraction(0))]
    if isinstance(law, Beta):
        return [law.low + (law.high - law.low) * law.alpha / (law.alpha + law.beta)]
    if isinstance(law, TruncatedNormal) and 2 * law.mean == law.low + law.high:
        return [law.mean]
    if isinstance(law, TruncatedNormal | LogUniform):
        return [min(max(_rounded(partial(_enclosed_mean, law)), law.low), law.high)]
    # For a fixed, uniform or triangular law it is the average of the numbers that define it.
    return [sum(law.numbers(), Fraction(0)) / len(law.numbers())]


def _enclosed_mean(law: TruncatedNormal | LogUniform) -> arb:
    if isinstance(law, LogUniform):
        return arb(to_flint(law.high - law.low)) / arb(to_flint(law.high / law.low)).log()
    # Mirrored so that the interval leans into the upper tail, where erfc loses nothing.
    side = 1 if law.low + law.high > 2 * law.mean else -1
    near, far = (arb(to_flint(side * (end - law.mean) / law.deviation)) for end in (law.low, law.high)[::side])
    root = arb(2).sqrt()
    shift = ((-near * near / 2).exp() - (-far * far / 2).exp()) / ((near / root).erfc() - (far / root).erfc())
    return arb(to_flint(law.mean)) + arb(to_flint(side * law.deviation)) * shift * root / arb.pi().sqrt()


def _rounded(enclose: Callable[[], arb]) -> Fraction:
    """To 12 digits; one that is as good as 0 is 0."""
    for bits in (256, 2048, 16384):
        with ctx.workprec(bits):
            mean = enclose()
            if abs(mean) < arb(10) ** -1000:
                break
            if mean.rel_accuracy_bits() > 150:
                return Fraction(_DIGITS.plus(Decimal(mean.str(40, radius=False))))
    return Fraction(0)
