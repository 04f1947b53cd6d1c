"""Checks on the numbers that steer an analysis, wherever they were given."""

import operator
import re
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from exactprc.errors import InputError
from exactprc.rationals import brief_text, exact_number
from exactprc.words import describe

DEFAULT_SAMPLES = 100
DEFAULT_BETA = Fraction(99, 100)
MAX_DIGITS = 1000
MAX_SAMPLES = 10**8
DEFAULT_GRID_DIGITS = 9
MAX_GRID_DIGITS = 60

_BETWEEN_COMMAS = re.compile(r"(?:`[^`]*`|[^,])+")
"""A name in backticks may have commas of its own."""

Number = Fraction | int | float | str
"""A number as a caller may give it. Text such as "0.1" or "1/3" is exact."""


def whole(value: Any, name: str, least: int, most: int | None = None) -> int:
    number = operator.index(value) if hasattr(value, "__index__") and not isinstance(value, bool) else None
    if number is None or number < least or (most is not None and number > most):
        span = f"of at least {least}" if most is None else f"from {least} to {most:,}"
        given = brief_text(value) if isinstance(value, Fraction) else describe(value)
        raise InputError(f"{name} must be a whole number {span}, not {given}")
    return number


def probability(value: object, name: str, *, zero_allowed: bool = False) -> Fraction:
    """A number below 1, such as beta or delta."""
    number = exact_number(value, name)
    if not 0 <= number < 1 or (number == 0 and not zero_allowed):
        least = "at least 0" if zero_allowed else "more than 0"
        raise InputError(f"{name} must be {least} and less than 1, not {brief_text(number)}")
    return number


def share(value: object, name: str) -> Fraction:
    """A number from 0 to 1, such as a recall."""
    number = exact_number(value, name)
    if not 0 <= number <= 1:
        raise InputError(f"{name} must be from 0 to 1, not {brief_text(number)}")
    return number


def lift(value: object, name: str) -> Fraction:
    """A factor of at least 1, by which a cause raises the risk."""
    number = exact_number(value, name)
    if number < 1:
        raise InputError(f"{name} must be at least 1, since a cause raises the risk; not {brief_text(number)}")
    return number


def names(value: object, name: str) -> tuple[str, ...]:
    """A list of variables, or one text with commas."""
    listed = _BETWEEN_COMMAS.findall(value) if isinstance(value, str) else value
    parts = list(listed) if isinstance(listed, Iterable) else []
    if not parts or not all(isinstance(part, str) and part.strip() for part in parts):
        raise InputError(f'{name} must name state variables, as in "x,y"')
    return tuple(dict.fromkeys(part.strip() for part in parts))
