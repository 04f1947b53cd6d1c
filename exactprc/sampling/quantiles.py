"""Quantiles, distribution functions and means. docs/sampling.md specifies how a quantile is rounded."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import lru_cache
from math import ceil, floor, isqrt

from flint import arb, fmpq

from exactprc.errors import InputError
from exactprc.rationals import decimal_text, parse_number, sign, to_flint, to_fraction
from exactprc.sampling.balls import AnchoredCurve, Curve, GammaCurve, LogCurve, LogNormalCurve, NormalCurve, precision
from exactprc.sampling.beta import BetaCurve
from exactprc.sampling.grid import grid_of
from exactprc.sampling.laws import (
    Around,
    Beta,
    Discrete,
    Fixed,
    Gamma,
    LogUniform,
    MeanLogNormal,
    PositiveLaw,
    ScalarLaw,
    Triangular,
    TruncatedNormal,
    Uniform,
)

AnchoredLaw = TruncatedNormal | LogUniform | PositiveLaw
ContinuousLaw = Uniform | Triangular | Beta | AnchoredLaw

_CDF_BITS = 100
_MEAN_DIGITS = 15
_TIE_BITS = 1024
_MOST_BITS = 2**18
_MOST_CURVES = 4096
_HALF = fmpq(1, 2)


def quantile(law: ContinuousLaw, level: Fraction, digits: int) -> Fraction:
    """The quantile at a level strictly between 0 and 1, on the law's grid of that many digits.

    >>> quantile(LogUniform(Fraction(1, 100), Fraction(1)), Fraction(1, 4), 3)  # 0.03162...
    Fraction(633, 20000)
    """
    if isinstance(law, Uniform):
        position = level
    elif isinstance(law, Triangular):
        position = _triangular_position(law, level, 10**digits)
    elif isinstance(law, Beta):
        position = to_fraction(beta_quantile(beta_curve(law.alpha, law.beta), to_flint(level), digits))
    else:
        return to_fraction(_anchored_quantile(law, to_flint(level), digits))
    return law.low + (law.high - law.low) * position


def beta_quantile(curve: BetaCurve, level: fmpq, digits: int) -> fmpq:
    """The beta quantile on [0, 1], with its distance from the nearer end rounded."""
    grid = grid_of(digits)
    with precision(_first_precision(digits)):
        gap = curve.lower_half() - level
        if mirrored := gap < 0 or (not gap > 0 and _compare(curve, _HALF, level, digits) <= 0):
            curve, level = curve.mirror, 1 - level
        start = grid.index_near(curve.guess(level, _digit_bits(digits) + 4))
        near, far = grid.edge(start), grid.edge(start + 1)
        is_found = curve.passes(level, near, far)
    if not is_found:
        near, far = grid.cell(lambda edge: _compare(curve, edge, level, digits) <= 0, start)
    distance = (near + far) / 2
    return 1 - distance if mirrored else distance


def _triangular_position(law: Triangular, level: Fraction, cells: int) -> Fraction:
    peak = (law.mode - law.low) / (law.high - law.low)
    if level < peak:
        cell = isqrt(floor(level * peak * cells**2))
    else:
        cell = cells - 1 - isqrt(ceil((1 - level) * (1 - peak) * cells**2) - 1)
    return Fraction(2 * cell + 1, 2 * cells)


def _anchored_quantile(law: AnchoredLaw, level: fmpq, digits: int) -> fmpq:
    """The quantile, with its distance from the law's anchor rounded, and its cell cut to the support."""
    curve = _curve(law)
    if isinstance(curve, NormalCurve):
        anchor = min(max(curve.centre, curve.low), curve.high)
    else:
        anchor = curve.low if isinstance(curve, LogCurve) and curve.high < 2 * curve.low else fmpq(0)
    side = 1 if _compare(curve, anchor, level, digits) <= 0 else -1
    grid = grid_of(digits)
    with precision(_first_precision(digits)):
        start = grid.index_near(side * (curve.guess(level) - anchor))
    edges = grid.cell(lambda edge: side * _compare(curve, anchor + side * edge, level, digits) <= 0, start)
    near, far = (_within(curve, anchor + side * edge) for edge in edges)
    return (near + far) / 2


def _within(curve: Curve, x: fmpq) -> fmpq:
    """The point of the curve's support that is nearest to x."""
    return max(x if curve.high is None else min(x, curve.high), curve.low)


def _compare(curve: Curve, x: fmpq, level: fmpq, digits: int) -> int:
    """The sign of cdf(x) - level.

    Balls never prove equality, so numbers that agree far beyond the length of everything that defines them are equal.
    """
    if x <= curve.low or (curve.high is not None and x >= curve.high):
        return -1 if x <= curve.low else 1
    for bits in _precisions(_first_precision(digits)):
        with precision(bits):
            gap = curve.cdf(x) - level
            if gap > 0 or gap < 0:
                return 1 if gap > 0 else -1
            if isinstance(curve, BetaCurve) and (exact := curve.exact_cdf(x)) is not None:
                return sign(exact - level)
            if abs(gap) < arb(2) ** -(_TIE_BITS + 4 * (curve.height + level.height_bits())):
                break
    return 0


def cdf_bounds(law: ContinuousLaw, x: Fraction) -> tuple[Fraction, Fraction]:
    """Bounds on P(X <= x) under the ideal law, not its grid: equal, or for irrational laws under 10^-29 apart."""
    low, high = law.support()
    if not low <= x < high:
        exact = Fraction(x >= high)
    elif isinstance(law, Uniform) or x == low:
        exact = (x - low) / (high - low)
    elif isinstance(law, Triangular):
        if x <= law.mode:
            exact = (x - low) ** 2 / ((high - low) * (law.mode - low))
        else:
            exact = 1 - (high - x) ** 2 / ((high - low) * (high - law.mode))
    elif isinstance(law, Beta):
        return _enclose_cdf(beta_curve(law.alpha, law.beta), to_flint((x - low) / (high - low)))
    else:
        return _enclose_cdf(_curve(law), to_flint(x))
    return exact, exact


def _enclose_cdf(curve: Curve, x: fmpq) -> tuple[Fraction, Fraction]:
    unit = 2**_CDF_BITS
    # Whole numbers of units, since the exact ends of a ball in a far tail could have billions of digits.
    ball = _refine(lambda: curve.cdf(x) * unit, lambda ball: ball.rad() < 0.25)
    with precision(2 * _CDF_BITS):
        lower, upper = int(ball.lower().floor().unique_fmpz()), int(ball.upper().ceil().unique_fmpz())
    return Fraction(max(lower, 0), unit), Fraction(min(upper, unit), unit)


def mean(law: ScalarLaw) -> Fraction:
    """The mean of the ideal law: exact if rational, else rounded to 15 significant digits and kept in the support."""
    if isinstance(law, PositiveLaw) and law.high is None:
        if isinstance(law, Gamma):
            return law.shape / law.rate
        return law.mean if isinstance(law, MeanLogNormal) else _rounded_mean(_curve(law))
    low, high = law.support()
    if isinstance(law, Discrete):
        return sum((value * weight for value, weight in zip(law.values, law.weights, strict=True)), Fraction(0))
    if isinstance(law, Triangular):
        return (low + law.mode + high) / 3
    if isinstance(law, Beta):
        return low + (high - low) * law.alpha / (law.alpha + law.beta)
    if isinstance(law, Fixed | Uniform) or (isinstance(law, TruncatedNormal) and 2 * law.mean == low + high):
        return (low + high) / 2
    return min(max(_rounded_mean(_curve(law)), low), high)


def _rounded_mean(curve: AnchoredCurve) -> Fraction:
    ball = _refine(curve.mean, lambda ball: ball.rel_accuracy_bits() > 2 * _CDF_BITS)
    # A normal law centred on 0 and cut far out has a mean too small to write down.
    with precision(_CDF_BITS):
        if abs(ball) < to_flint(Fraction(1, 10**1000)):
            return Fraction(0)
    mantissa, exponent = ball.mid().man_exp()
    value = int(mantissa) * Fraction(2) ** int(exponent)
    ends = (parse_number(decimal_text(value, _MEAN_DIGITS, round_up=up)) for up in (False, True))
    return min(ends, key=lambda end: abs(end - value))


def _refine(compute: Callable[[], arb], is_sharp: Callable[[arb], bool]) -> arb:
    for bits in _precisions(_CDF_BITS + 60):
        with precision(bits):
            ball = compute()
            if ball.is_finite() and is_sharp(ball):
                break
    return ball


def _precisions(first: int) -> Iterator[int]:
    """Ever higher precisions, and then an error: running out must never pass for an answer."""
    while first <= _MOST_BITS:
        yield first
        first *= 2
    raise InputError(f"a distribution is too extreme to evaluate with {_MOST_BITS:,} bits; use milder numbers")


def _digit_bits(digits: int) -> int:
    return digits * 10 // 3 + 1


def _first_precision(digits: int) -> int:
    """Enough for the digits of the level and of the edge, and for the logarithm of a large shape's gamma function."""
    return 2 * _digit_bits(digits) + 34


@lru_cache(maxsize=_MOST_CURVES)
def beta_curve(alpha: Fraction, beta: Fraction) -> BetaCurve:
    return BetaCurve(to_flint(alpha), to_flint(beta))


@lru_cache(maxsize=_MOST_CURVES)
def _curve(law: AnchoredLaw) -> AnchoredCurve:
    if isinstance(law, Around):
        raise InputError(f"{law} has no median until a model gives it one")
    if isinstance(law, PositiveLaw):
        return GammaCurve(law) if isinstance(law, Gamma) else LogNormalCurve(law)
    return NormalCurve(law) if isinstance(law, TruncatedNormal) else LogCurve(law)
