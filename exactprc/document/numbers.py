"""Numbers and formulas for people. A number is rounded in a direction that keeps a bound true."""

from fractions import Fraction
from typing import Any

from exactprc.rationals import brief_text, decimal_text


def rounded_text(value: Fraction, digits: int = 3, *, round_up: bool = False) -> str:
    """A short number, rounded down unless `round_up`, with an exponent if it is tiny."""
    text = decimal_text(value, digits, round_up=round_up)
    sign, rest = "-" if value < 0 else "", text.partition(".")[2]
    zeros = len(rest) - len(rest.lstrip("0"))
    if abs(value) < 1 and 6 <= zeros < len(rest):
        return f"{sign}{rest[zeros]}.{rest[zeros + 1 :]}e-{zeros + 1}"
    return text.rstrip("0").rstrip(".") if rest else text


def span_text(low: Fraction, high: Fraction, digits: int = 3) -> str:
    """A range such as `0.333 to 0.667`, rounded outwards; or the one number, if they are equal."""
    if low == high:
        return brief_text(low)
    return f"{rounded_text(low, digits)} to {rounded_text(high, digits, round_up=True)}"


def percent(share: Fraction, digits: int = 3) -> str:
    """The share as a percentage, rounded down."""
    return rounded_text(100 * share, digits) + "%"


def share_text(share: Fraction) -> str:
    """The share as a percentage or, since few people can count zeros, as `1 in 25,000`. Both are rounded down.

    >>> share_text(Fraction(3, 8)), share_text(Fraction(1, 24_321))
    ('37.5%', '1 in 25,000')
    """
    if not 0 < share < Fraction(1, 10_000):
        return percent(share, 6)
    if share <= Fraction(1, 10**12):
        return brief_text(share)
    return f"1 in {int(Fraction(decimal_text(1 / share / 10**12, 2, round_up=True)) * 10**12):,}"


def formula_text(formula: Any) -> str:
    """A sympy formula or relation in the notation of the models."""
    if formula.is_Relational:
        return f"{formula_text(formula.lhs)} {formula.rel_op.replace('==', '=')} {formula_text(formula.rhs)}"
    return str(formula).replace("**", "^")
