"""Lower confidence bounds from counts: the paper's t*, and Clopper-Pearson bounds.

Both are the t at which the binomial tail T(t) = sum_{i<=k} C(N,i) (1-t)^i t^(N-i) equals a given risk. Newton's
method suggests the digits; interval arithmetic, or exact arithmetic where that cannot tell, confirms them.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from threading import Lock
from typing import Any

from flint import fmpq, fmpz
from mpmath.ctx_iv import MPIntervalContext
from mpmath.ctx_mp import MPContext

from exactprc import settings
from exactprc.errors import InputError
from exactprc.rationals import sign, to_flint

SIGNIFICANT_DIGITS = 17
MAX_DIGITS = 10_000
MAX_BINOMIAL = 10**7
"""The smaller of failures and successes may be this large; the binomial coefficient is formed exactly."""

# Contexts of our own, so that a caller's mpmath precision neither matters nor changes. Threads take turns: they would
# set each other's precision, and mpmath's caches of constants are not safe for them either.
_POINTS, _INTERVALS = MPContext(), MPIntervalContext()
_TURN = Lock()


@dataclass(frozen=True)
class Bound:
    """Two decimals that enclose the paper's t*: lower <= t* <= upper."""

    lower: Fraction
    upper: Fraction


def t_star(samples: int, failures: int, beta: Fraction) -> Fraction:
    """The paper's t*(k, beta), rounded down."""
    return lower_bound(samples, failures, scenario_risk(samples, failures, beta))


def bound(samples: int, failures: int, beta: settings.Number, digits: int = 30) -> Bound:
    """The paper's t* for `failures` among `samples`, between two decimals at most 10^-digits apart.

    With confidence `beta`, a claim that was chosen from the samples and fails at `failures` of them holds for at least
    the share t* of all parameter values. t* solves sum_{i<=k} C(N,i) (1-t)^i t^(N-i) = (1-beta)/N for k failures among
    N samples, and t^N = 1-beta for k = 0. The two ends are equal only if t* is exactly that decimal.

    >>> float(round(bound(100, 0, "0.99").lower, 4))
    0.955
    >>> bound(2, 0, "0.75")
    Bound(lower=Fraction(1, 2), upper=Fraction(1, 2))
    """
    samples = settings.whole(samples, "the number of samples", 1)
    failures = settings.whole(failures, "the number of failures", 0, samples)
    beta, digits = settings.probability(beta, "beta"), settings.whole(digits, "the number of digits", 1, MAX_DIGITS)
    if failures == samples:
        return Bound(Fraction(0), Fraction(0))
    risk = scenario_risk(samples, failures, beta)
    places = max(digits, _significant_places(samples, failures, risk))
    lower = _round_down(samples, failures, risk, places)
    return Bound(lower, lower if compare_tail(samples, failures, lower, risk) == 0 else lower + Fraction(1, 10**places))


def exceeds(samples: int, failures: int, beta: Fraction, delta: Fraction) -> bool:
    """Whether t* > delta, equality decided exactly."""
    return failures < samples and compare_tail(samples, failures, delta, scenario_risk(samples, failures, beta)) < 0


def validation_risk(beta: Fraction, causes: int) -> Fraction:
    """The risk of each validated bound: two for each cause and two for the cover share 1 - beta."""
    return (1 - beta) / (2 * (causes + 1))


@lru_cache(maxsize=4096)
def lower_bound(samples: int, failures: int, risk: Fraction) -> Fraction:
    """The Clopper-Pearson lower bound on the chance of success, rounded down to SIGNIFICANT_DIGITS."""
    if failures == samples:
        return Fraction(0)
    return _round_down(samples, failures, risk, _significant_places(samples, failures, risk))


@lru_cache(maxsize=4096)
def compare_tail(samples: int, failures: int, t: Fraction, risk: Fraction) -> int:
    """The sign of T(t) - risk, for failures < samples. T rises with t, from 0 to 1."""
    if not 0 < t < 1:
        return -1 if t <= 0 else 1
    if failures >= samples * (1 - t) and 2 * risk < 1:
        return 1  # the tail holds the median
    bits = 128 + samples.bit_length() + t.denominator.bit_length()
    while bits < samples * t.denominator.bit_length():
        if side := _enclosed_sign(samples, failures, t, risk, bits):
            return side
        bits *= 4
    return sign(_exact_tail(samples, failures, to_flint(t)) - to_flint(risk))


def _enclosed_sign(samples: int, failures: int, t: Fraction, risk: Fraction, bits: int) -> int:
    """The sign of T(t) - risk, or 0 if intervals of this precision cannot tell."""
    low, high = _series(samples, failures, t.numerator, t.denominator, bits)
    binomial = _binomial(samples, failures)
    with _TURN:
        _INTERVALS.prec = bits
        last = _interval(binomial) * _interval(1 - t) ** failures * _interval(t) ** (samples - failures)
        difference = last * _INTERVALS.mpf([low, high]) / (1 << bits) - _interval(risk)
        return 0 if 0 in difference else 1 if difference > 0 else -1


def scenario_risk(samples: int, failures: int, beta: Fraction) -> Fraction:
    """The binomial tail at t*."""
    return (1 - beta) / (samples if failures else 1)


def _significant_places(samples: int, failures: int, risk: Fraction) -> int:
    with _TURN:
        return SIGNIFICANT_DIGITS - 1 - int(_POINTS.floor(_POINTS.log10(_suggest_root(samples, failures, risk, 64))))


def _round_down(samples: int, failures: int, risk: Fraction, places: int) -> Fraction:
    scale = 10**places
    with _TURN:
        units = int(_suggest_root(samples, failures, risk, 4 * places + 64) * scale)
    while compare_tail(samples, failures, Fraction(units, scale), risk) > 0:
        units -= 1
    while compare_tail(samples, failures, Fraction(units + 1, scale), risk) <= 0:
        units += 1
    return Fraction(units, scale)


def _suggest_root(samples: int, failures: int, risk: Fraction, bits: int) -> Any:
    """A guess at the root, by Newton's method from below, as log T is concave in log t. It needs the turn."""
    mp, successes = _POINTS, samples - failures
    mp.prec = precision = bits + 2 * samples.bit_length() + 32
    offset = mp.log(_binomial(samples, failures)) + mp.log(risk.denominator) - mp.log(risk.numerator)
    log_t, step = -offset / successes, mp.mpf(failures)
    while step > mp.ldexp(1, -bits):
        t = mp.exp(log_t)
        series = mp.ldexp(
            _series(samples, failures, int(mp.ldexp(t, precision)), 1 << precision, precision)[0], -precision
        )
        step = -(offset + failures * mp.log1p(-t) + successes * log_t + mp.log(series)) * series / successes
        log_t += step
    return mp.exp(log_t)


def _series(samples: int, failures: int, numerator: int, denominator: int, bits: int) -> tuple[int, int]:
    """Bounds, times 2^bits, on T(t) divided by its last term."""
    low = high = low_term = high_term = 1 << bits
    for i in range(failures, 0, -1):
        top, bottom = i * numerator, (samples - i + 1) * (denominator - numerator)
        if low_term == 0 and top < bottom:
            # The ratios only fall from here on, so a geometric series bounds the rest.
            return low, high + high_term * top // (bottom - top) + 1
        low_term, high_term = low_term * top // bottom, -(-high_term * top // bottom)
        low, high = low + low_term, high + high_term
    return low, high


def _exact_tail(samples: int, failures: int, t: fmpq) -> fmpq:
    total, term = fmpz(0), fmpz(1)
    for i in range(failures + 1):
        total = total * t.p + term
        term = term * (t.q - t.p) * (samples - i) // (i + 1)
    return fmpq(total * t.p ** (samples - failures), t.q**samples)


@lru_cache(maxsize=4)
def _binomial(samples: int, failures: int) -> int:
    smaller = min(failures, samples - failures)
    if smaller > MAX_BINOMIAL or samples >= 2**63:
        raise InputError(
            f"a bound needs under 2^63 samples, of which at most {MAX_BINOMIAL:,} fail or at most as many hold"
        )
    return int(fmpz.bin_uiui(samples, smaller))


def _interval(value: Fraction | int) -> Any:
    return _INTERVALS.mpf(value.numerator) / value.denominator
