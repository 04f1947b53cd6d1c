"""Comparing and rounding numbers that `log` and `pow` make irrational, as in `log(x,2)>1`.

Such a number is kept as its formula. Rational intervals around it are narrowed until they decide its sign; a tie is
accepted only on an algebraic proof. Whatever is left is refused.
"""

import decimal
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from threading import Lock
from typing import Any, NamedTuple

from flint import fmpq, fmpz

from exactprc.language.arithmetic import (
    COMPARISONS,
    FIELD,
    DivisionByZero,
    IrrationalValue,
    NoExactValue,
    Number,
    Operators,
)

_DIGITS = (30, 120, 480, 1920)
_LARGEST_FORMULA = 200
_LARGEST_LOGARITHM = 100_000
_LONGEST_FACTORED = 100

DECIDING = {*COMPARISONS, "floor", "ceil", "round"}
"""The operators whose result is exact though an operand is irrational."""

_SYMPY_TURN = Lock()
"""sympy may set mpmath's precision and restore it, and two threads would restore each other's."""

_Interval = tuple[fmpq, fmpq]


class _Formula(NamedTuple):
    """A real number. `operator` is one of + - * / log pow, and the base of a power is positive."""

    operator: str
    left: Any
    right: Any
    size: int


class _TooCoarse(Exception):
    """An interval reaches outside the domain of an operation, though the number does not."""


def real_operation(name: str, arithmetic: Operators) -> Callable[..., Any]:
    """The operation on numbers that may be irrational."""
    rational = arithmetic.operation(name, integer=False)

    def run(*operands: Any) -> Any:
        if not any(isinstance(each, _Formula) for each in operands):
            with suppress(IrrationalValue):
                return rational(*operands)
        return _apply(name, *(each if isinstance(each, _Formula) else fmpq(each) for each in operands))

    return run


def _apply(name: str, a: Any, b: Any = None) -> Any:
    if name in COMPARISONS:
        return COMPARISONS[name](_order(a, b), 0)
    match name:
        case "floor":
            return _floor(a)
        case "ceil":
            return -_floor(_negated(a))
        case "round":
            return _floor(_formula("+", a, fmpq(1, 2)))
        case "neg":
            return _negated(a)
        case "min" | "max":
            return a if (_order(a, b) < 0) == (name == "min") else b
        case "%":
            divisor = b if _sign(b) > 0 else _negated(b)
            return _formula("-", a, _formula("*", divisor, fmpq(_floor(_apply("/", a, divisor)))))
        case "pow":
            return _power(a, b)
        case "/" if not _sign(b):
            raise DivisionByZero
        case "log" if _sign(a) <= 0 or _sign(b) <= 0 or not _order(b, fmpq(1)):
            raise NoExactValue("log needs a positive number and a positive base other than 1")
    return _formula(name, a, b)


def _formula(name: str, left: Any, right: Any) -> _Formula:
    size = 1 + sum(each.size for each in (left, right) if isinstance(each, _Formula))
    if size > _LARGEST_FORMULA:
        raise NoExactValue(f"an irrational value is made of more than {_LARGEST_FORMULA} operations")
    return _Formula(name, left, right, size)


def _negated(value: Any) -> _Formula:
    return _formula("-", fmpq(0), value)


def _power(base: Any, exponent: Any) -> Any:
    if _sign(base) > 0:
        return _formula("pow", base, exponent)
    if not _sign(base):
        if _sign(exponent) < 0:
            raise DivisionByZero
        return fmpq(0 if _sign(exponent) else 1)
    whole = _floor(exponent)
    if _order(exponent, fmpq(whole)):
        raise NoExactValue("a negative number to a power that is not whole is not a real number")
    size = _formula("pow", _negated(base), fmpq(whole))
    return _negated(size) if whole % 2 else size


def _order(a: Any, b: Any) -> int:
    """The sign of a - b."""
    return 0 if a == b else _sign(_formula("-", a, b))


@lru_cache(maxsize=4096)
def _sign(value: Any) -> int:
    for digits in _DIGITS:
        with suppress(_TooCoarse):
            low, high = _enclosure(value, digits)
            if low > 0 or high < 0 or low == high:
                return int(low > 0) - int(high < 0)
        if digits == _DIGITS[0] and _is_zero(value):
            return 0
    raise _undecided()


def _floor(value: Any) -> int:
    for digits in _DIGITS:
        with suppress(_TooCoarse):
            low, high = _enclosure(value, digits)
            if high - low < 1:
                whole = int(high.floor())
                return whole if low >= whole or _order(value, fmpq(whole)) >= 0 else whole - 1
    raise _undecided()


def _undecided() -> NoExactValue:
    return NoExactValue(
        f"an irrational value cannot be compared or rounded: {_DIGITS[-1]:,} digits do not decide it, "
        "and no tie can be proved; write it without log and pow"
    )


@lru_cache(maxsize=4096)
def _enclosure(value: Any, digits: int) -> _Interval:
    if not isinstance(value, _Formula):
        return value, value
    left, right = _enclosure(value.left, digits), _enclosure(value.right, digits)
    if value.operator == "log":
        return _combined("/", _monotone("ln", left, digits), _monotone("ln", right, digits))
    if value.operator == "pow":
        return _monotone("exp", _combined("*", right, _monotone("ln", left, digits)), digits)
    return _combined(value.operator, left, right)


def _combined(name: str, left: _Interval, right: _Interval) -> _Interval:
    if name == "/" and right[0] <= 0 <= right[1]:
        raise _TooCoarse
    corners = [FIELD[name](a, b) for a in left for b in right]
    return min(corners), max(corners)


def _monotone(function: str, interval: _Interval, digits: int) -> _Interval:
    """`decimal` rounds ln and exp correctly, and unlike flint it takes its precision from no shared setting."""
    low, high = interval
    if low <= 0 if function == "ln" else max(-low, high) > _LARGEST_LOGARITHM:
        raise _TooCoarse
    ends = []
    for end, rounding, outward in ((low, decimal.ROUND_FLOOR, -1), (high, decimal.ROUND_CEILING, 1)):
        context = decimal.Context(digits, rounding, decimal.MIN_EMIN, decimal.MAX_EMAX, clamp=0, traps=[])
        result = fmpq(*getattr(context, function)(context.divide(int(end.p), int(end.q))).as_integer_ratio())
        ends.append(result + outward * abs(result) / fmpz(10) ** (digits - 1))
    return ends[0], ends[1]


def _is_zero(value: Number) -> bool:
    """True only if the laws of logarithms and powers cancel the formula."""
    import sympy

    def convert(part: Any) -> Any:
        if not isinstance(part, _Formula):
            if part.height_bits() > _LONGEST_FACTORED:
                raise _TooCoarse
            return sympy.Rational(int(part.p), int(part.q))
        left, right = convert(part.left), convert(part.right)
        if part.operator == "log":
            return logarithm(left) / logarithm(right)
        if part.operator != "pow":
            return FIELD[part.operator](left, right)
        if right.is_Rational and abs(right) > _LONGEST_FACTORED:
            raise _TooCoarse
        return left**right if right.is_Rational else sympy.exp(sympy.cancel(right * logarithm(left)))

    def logarithm(number: Any) -> Any:
        if number.is_Rational:
            return sympy.Add(*(power * sympy.log(prime) for prime, power in sympy.factorrat(number).items()))
        return sympy.expand_log(sympy.log(number), factor=True)

    try:
        with _SYMPY_TURN:
            return bool(sympy.expand(sympy.together(convert(value)).as_numer_denom()[0]) == 0)
    except _TooCoarse:
        return False
