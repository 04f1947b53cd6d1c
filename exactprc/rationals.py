"""Exact numbers, to and from text and Python's many kinds of number. Digits go through flint, which has no limit."""

import math
import numbers
import re
from collections.abc import Mapping
from decimal import Context, Decimal
from fractions import Fraction
from itertools import accumulate
from numbers import Rational
from typing import Any, NamedTuple

from flint import fmpq, fmpz

from exactprc.errors import InputError, warn
from exactprc.limits import DEFAULT_LIMITS, Limits
from exactprc.words import describe, shorten

Point = Mapping[str, Fraction]
"""A value for each parameter: one sample."""

_DECIMAL = re.compile(r"([+-]?)(?=\.?[0-9])([0-9]*)(?:\.([0-9]*))?(?:[eE]([+-]?)([0-9]+))?")


def to_flint(value: Fraction | int) -> fmpq:
    return fmpq(value.numerator, value.denominator)


class _LongFraction(Fraction):
    """Printing a plain Fraction of this length raises an error."""

    def __str__(self) -> str:
        return exact_text(self)

    def __repr__(self) -> str:
        return f"<Fraction {brief_text(self)}>"


@Rational.register
class _Reduced(NamedTuple):
    """Fraction copies this as it is. Given two numbers it seeks their gcd, in quadratic time and deaf to Ctrl-C."""

    numerator: int
    denominator: int


def to_fraction(value: fmpq) -> Fraction:
    if value.height_bits() <= 14_000:
        return Fraction(int(value.p), int(value.q))
    return _LongFraction(_Reduced(int(value.p), int(value.q)))  # type: ignore[call-overload, no-any-return]


def parse_number(text: str, limits: Limits = DEFAULT_LIMITS) -> Fraction:
    """The number that a decimal (`0.1`, `1e-3`) or a quotient of two (`1/3`) spells.

    >>> parse_number("0.1") + parse_number("2e-1") == parse_number("3/10")
    True
    """
    top, slash, bottom = text.partition("/")
    value = _parse_decimal(top, text, limits)
    if not slash:
        return to_fraction(value)
    divisor = _parse_decimal(bottom, text, limits)
    if divisor == 0:
        raise InputError(f"'{shorten(text)}' divides by zero")
    return to_fraction(value / divisor)


def _parse_decimal(part: str, text: str, limits: Limits) -> fmpq:
    match = _DECIMAL.fullmatch(part.strip())
    if not match:
        raise InputError(f"'{shorten(text)}' is not a number")
    sign, whole, decimals, exponent_sign, exponent = match.groups("")
    exponent = exponent.lstrip("0") or "0"
    if len(exponent) > 18 or len(whole) + len(decimals) + int(exponent) > limits.max_number_digits:
        raise limits.exceeded("max_number_digits", f"the number of digits in '{shorten(text)}'")
    value = fmpq(fmpz(whole + decimals)) * fmpq(10) ** (int(exponent_sign + exponent) - len(decimals))
    return -value if sign == "-" else value


def exact_text(value: Fraction | fmpq | int) -> str:
    """The whole number, as JSON carries it: `12/25`."""
    return str(value if isinstance(value, fmpq) else to_flint(value))


def exact_decimal(value: Fraction) -> str:
    """The whole number too, but as a decimal if it has a short one: `0.48`, `1/3`."""
    text = brief_text(value)
    return exact_text(value) if "..." in text else text


def decimal_text(value: Fraction, digits: int = 17, *, round_up: bool = False) -> str:
    """A plain decimal with `digits` significant digits, rounded down unless `round_up`.

    >>> decimal_text(Fraction(2, 3), 3), decimal_text(Fraction(2, 3), 3, round_up=True)
    ('0.666', '0.667')
    """
    if value == 0:
        return "0"
    places = max(0, digits - 1 - order_of_magnitude(abs(value)))
    scaled = to_flint(value) * fmpz(10) ** places
    units = scaled.ceil() if round_up else scaled.floor()
    text = str(abs(units)).rjust(places + 1, "0")
    return ("-" if units < 0 else "") + (f"{text[:-places]}.{text[-places:]}" if places else text)


def rounded(value: Fraction, digits: int, *, up: bool = False) -> Fraction:
    """The value with so many significant digits, rounded down unless `up`. A whole number keeps all of its own."""
    if value == 0:
        return value
    unit = fmpq(10) ** min(0, order_of_magnitude(abs(value)) + 1 - digits)
    units = to_flint(value) / unit
    return to_fraction((units.ceil() if up else units.floor()) * unit)


def nearest(value: Fraction | float, digits: int = 9) -> Fraction:
    """The nearest number with so many significant digits."""
    return Fraction(Context(prec=digits).divide(*value.as_integer_ratio()))


def leading_text(value: Fraction, digits: int) -> str:
    """The first digits of a number that has more: `0.474...`, `1.23...e-30`."""
    magnitude = order_of_magnitude(abs(value))
    exponent = 0 if -7 < magnitude < 16 else magnitude
    head = decimal_text(abs(value) / Fraction(10) ** exponent, digits)
    return ("-" if value < 0 else "") + head + (f"...e{exponent}" if exponent else "...")


def bits_below_one(value: fmpq) -> int:
    """-log2(value), to within 1."""
    return int(value.q.bit_length() - value.p.bit_length())


def order_of_magnitude(value: Fraction) -> int:
    """floor(log10(value))."""
    exact = to_flint(value)
    guess = len(str(exact.p)) - len(str(exact.q))
    return guess if exact >= fmpq(10) ** guess else guess - 1


def brief_text(value: Fraction | fmpq | int) -> str:
    """A number for people: exact if short (`0.48`, `1/3`), otherwise marked as cut (`0.474274614...`)."""
    value = value if isinstance(value, Fraction) else to_fraction(fmpq(value))
    if value == 0:
        return "0"
    if value < 0:
        return "-" + brief_text(-value)
    magnitude = order_of_magnitude(value)
    if -7 < magnitude < 16:
        for digits in (17, 36):
            if 10**digits % value.denominator == 0:
                text = decimal_text(value, digits + 17)
                return text.rstrip("0").rstrip(".") if "." in text else text
        return exact_text(value) if value.denominator < 10**6 else decimal_text(value, 9) + "..."
    mantissa = value / Fraction(10) ** magnitude
    head = brief_text(mantissa) if 10**17 % mantissa.denominator == 0 else decimal_text(mantissa, 9) + "..."
    return f"{head}e{magnitude}"


def point_text(point: Point, width: float = math.inf) -> str:
    """The point as `p=0.3, q=1/3`. Values that go beyond `width` are left out whole, and counted.

    >>> point_text({"first": Fraction(1, 2), "second": Fraction(1, 3), "third": Fraction(1)}, 15)
    'first=0.5, and 2 more'
    """
    pairs = [f"{name}={brief_text(value)}" for name, value in point.items()]
    kept = max(1, sum(end <= width + 2 for end in accumulate(len(each) + 2 for each in pairs)))
    return ", ".join(pairs[:kept]) + (f", and {len(pairs) - kept:,} more" if pairs[kept:] else "")


class NumberReader:
    """Converts the numbers of one input, and warns at the first float that is not the decimal it prints as."""

    def __init__(self, limits: Limits = DEFAULT_LIMITS) -> None:
        self.limits = limits
        self.met_inexact_float = False

    def __call__(self, value: object, what: str) -> Fraction:
        try:
            return self._convert(value)
        except InputError as error:
            raise InputError(f"{what}: {error}") from None

    def _convert(self, value: Any) -> Fraction:
        if isinstance(value, bool):
            raise InputError(f"{value} is a truth value, not a number")
        if isinstance(value, Fraction):
            return value
        if isinstance(value, str | Decimal):
            return parse_number(str(value), self.limits)
        if isinstance(value, fmpq | fmpz):
            return to_fraction(fmpq(value))
        if isinstance(value, numbers.Rational):
            return Fraction(int(value.numerator), int(value.denominator))
        exact = self._binary_value(value)
        if not self.met_inexact_float and exact != parse_number(str(value), self.limits):
            self.met_inexact_float = True
            # The text and the place never vary, so Python shows this once however many floats there are.
            warn(
                "a float is taken at its exact binary value, which is not the decimal that it prints as "
                "(0.1 is 0.1000000000000000055...); pass a string such as '0.1', or a Fraction, to mean the decimal"
            )
        return exact

    def _binary_value(self, value: Any) -> Fraction:
        if hasattr(value, "_mpf_"):  # the floats of mpmath and sympy
            negative, mantissa, exponent, _ = value._mpf_
            if exponent and not mantissa:
                raise InputError(f"{value} is not a finite number")
            if abs(exponent) > self.limits.max_number_bits:
                raise self.limits.exceeded("max_number_digits", "the number of digits")
            return Fraction(int(-mantissa if negative else mantissa)) * Fraction(2) ** int(exponent)
        if isinstance(value, type) or not hasattr(value, "as_integer_ratio"):
            raise InputError(f"{describe(value)} is not a rational number")
        try:
            return Fraction(*value.as_integer_ratio())
        except (OverflowError, ValueError):
            raise InputError(f"{value} is not a finite number") from None


def exact_number(value: object, what: str) -> Fraction:
    """The exact value of an int, Fraction, Decimal, string or float, or of a sympy, flint or numpy number.

    >>> exact_number("0.1", "delta"), exact_number(0.5, "delta")
    (Fraction(1, 10), Fraction(1, 2))
    """
    return NumberReader()(value, what)


def sign(value: Any) -> int:
    """-1, 0 or 1, for any kind of number."""
    return int(value > 0) - int(value < 0)
