"""PRISM's operators: on exact numbers, and on the terms of expressions that hold a parameter.

An int is a Python int; a double is a Python int or an fmpq.
"""

from collections.abc import Callable
from functools import partial
from operator import add, eq, ge, gt, le, lt, mul, ne, neg, not_, sub, truediv
from typing import Any

from flint import fmpq, fmpz

from exactprc.errors import InputError
from exactprc.limits import Limits
from exactprc.model.functions import FunctionTable
from exactprc.rationals import brief_text

Number = Any

COMPARISONS = {"=": eq, "!=": ne, "<": lt, "<=": le, ">": gt, ">=": ge}
FIELD = {"+": add, "-": sub, "*": mul, "/": truediv}

TermOf = Callable[[Any], int]
"""Gives the index of a term for a state."""


class NoExactValue(InputError):
    """The expression is undefined or irrational. That is an error only if its value is needed."""


class IrrationalValue(NoExactValue):
    """It may still be compared or rounded."""


class DivisionByZero(NoExactValue):
    def __init__(self) -> None:
        super().__init__("division by zero")


class Operators:
    """The operations that evaluate all their operands. Those that can double a number's length check it."""

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._max_bits = limits.max_number_bits
        self._for_all: dict[str, Callable[..., Any]] = {
            **COMPARISONS,
            "<=>": eq,
            "!": not_,
            "neg": neg,
            "min": min,
            "max": max,
            "+": lambda a, b: self._checked(fmpq(a) + b),
            "-": lambda a, b: self._checked(fmpq(a) - b),
            "*": lambda a, b: self._checked(fmpq(a) * b),
            "/": self._divide,
            "pow": self._power,
            "mod": _modulo,
            "%": lambda a, b: fmpq(a) - abs(b) * self._divide(a, abs(b)).floor(),
            "log": self._logarithm,
            "floor": lambda a: int(fmpq(a).floor()),
            "ceil": lambda a: int(fmpq(a).ceil()),
            "round": lambda a: int((a + fmpq(1, 2)).floor()),
            "floor log": self._floor_logarithm,
            "ceil log": lambda a, b: -self._floor_logarithm(1 / fmpq(a) if a > 0 else a, b),
            "floor pow": lambda a, b: self._rounded_power(a, b, up=False),
            "ceil pow": lambda a, b: self._rounded_power(a, b, up=True),
        }
        self._for_integers: dict[str, Callable[..., Any]] = {
            "+": add,
            "-": sub,
            "*": self._multiply_integers,
            "pow": self._integer_power,
            "%": _remainder,
        }

    def operation(self, name: str, *, integer: bool) -> Callable[..., Any]:
        """`integer` says that the result has the type int."""
        return (self._for_integers.get(name) if integer else None) or self._for_all[name]

    def _too_large(self) -> InputError:
        return self._limits.exceeded("max_number_digits", "the number of digits in a value")

    def _checked(self, value: fmpq) -> fmpq:
        if value.height_bits() > self._max_bits:
            raise self._too_large()
        return value

    def _multiply_integers(self, a: int, b: int) -> int:
        product = a * b
        if product.bit_length() > self._max_bits:
            raise self._too_large()
        return product

    def _divide(self, a: Number, b: Number) -> fmpq:
        if not b:
            raise DivisionByZero
        return self._checked(fmpq(a) / b)

    def _integer_power(self, base: int, exponent: int) -> int:
        if exponent < 0:
            raise NoExactValue(
                f"the integer power {_call('pow', base, exponent)} has a negative exponent; "
                "write the base as a double, as in 2.0"
            )
        return int(self._power(base, exponent).p)

    def _power(self, base: Number, exponent: Number) -> fmpq:
        root, exponent = fmpq(base), fmpq(exponent)
        if root == 0 and exponent < 0:
            raise DivisionByZero
        if exponent.q != 1:
            if root < 0:
                raise NoExactValue(f"{_call('pow', base, exponent)} is not a real number")
            top, bottom = _floor_root(root.p, exponent.q), _floor_root(root.q, exponent.q)
            if not (_is_root(top, root.p, exponent.q) and _is_root(bottom, root.q, exponent.q)):
                raise _irrational("pow", base, exponent)
            root = fmpq(top, bottom)
        if root.height_bits() <= 1:
            # 0, 1 and -1 do not grow, whatever the exponent.
            return root ** (2 - int(exponent.p % 2)) if exponent else fmpq(1)
        if (root.height_bits() - 1) * abs(exponent.p) > self._max_bits:
            raise self._too_large()
        return self._checked(root ** int(exponent.p))

    def _rounded_power(self, base: Number, exponent: Number, *, up: bool) -> int:
        exponent = fmpq(exponent)
        power = self._power(base, exponent if base < 0 else exponent.p)
        if exponent.q == 1:
            return int(power.ceil() if up else power.floor())
        root = _floor_root(power.floor(), exponent.q)
        return int(root) + (up and not (power.q == 1 and _is_root(root, power.p, exponent.q)))

    def _floor_logarithm(self, value: Number, base: Number) -> int:
        value, base = _logarithm_arguments(value, base)
        if base < 1:
            value, base = 1 / value, 1 / base
        if value < 1:
            whole, rest = self._strip_powers(1 / value, base)
            return -whole - int(rest != 1)
        return self._strip_powers(value, base)[0]

    def _strip_powers(self, value: fmpq, base: fmpq) -> tuple[int, fmpq]:
        """The largest k with base^k <= value, and value / base^k; for value >= 1 and base > 1."""
        squares = [base]
        while squares[-1] <= value:
            squares.append(self._checked(squares[-1]) ** 2)
        whole = 0
        for square in reversed(squares):
            whole *= 2
            if square <= value:
                whole, value = whole + 1, value / square
        return whole, value

    def _logarithm(self, value: Number, base: Number) -> fmpq:
        """Rational only if both are powers of one number, and then Euclid's algorithm finds the exponents."""
        a, b = _logarithm_arguments(value, base)
        sign = -1 if (a < 1) != (b < 1) else 1
        a, b = max(a, 1 / a), max(b, 1 / b)
        quotients = []
        while b != 1:
            whole, top = self._strip_powers(fmpq(a.p), fmpq(b.p))
            bottom = fmpq(a.q) / b.q**whole
            if top.q != 1 or bottom.q != 1 or top < bottom:
                raise _irrational("log", value, base)
            quotients.append(whole)
            a, b = b, top / bottom
        result = fmpq(quotients.pop())
        for whole in reversed(quotients):
            result = whole + 1 / result
        return sign * result


def _modulo(value: int, divisor: int) -> int:
    if divisor <= 0:
        raise NoExactValue(f"{_call('mod', value, divisor)} needs a positive divisor")
    return value % divisor


def _remainder(value: int, divisor: int) -> int:
    """JANI's is that of Euclidean division, and so never negative."""
    if not divisor:
        raise DivisionByZero
    return value % abs(divisor)


def whole_number(value: Number) -> int:
    """A double where an int must stand. PRISM refuses all of them, and Storm cuts off the fraction of N/2."""
    if fmpq(value).q != 1:
        raise InputError(f"{brief_text(value)} is not an int; '/' does not round, so use floor(...) or ceil(...)")
    return int(fmpq(value).p)


def _floor_root(value: fmpz, degree: fmpz) -> fmpz:
    return min(value, fmpz(1)) if degree >= value.bit_length() else value.root(int(degree))


def _is_root(root: fmpz, value: fmpz, degree: fmpz) -> bool:
    return bool(value == (root if root <= 1 else root ** int(degree)))


def _logarithm_arguments(value: Number, base: Number) -> tuple[fmpq, fmpq]:
    if value <= 0 or base <= 0 or base == 1:
        raise NoExactValue("log needs a positive number and a positive base other than 1")
    return fmpq(value), fmpq(base)


def _call(function: str, *arguments: Number) -> str:
    return f"{function}({', '.join(map(brief_text, arguments))})"


def _irrational(function: str, *arguments: Number) -> IrrationalValue:
    return IrrationalValue(f"{_call(function, *arguments)} is irrational; write a decimal or a parameter in its place")


def term_operations(table: FunctionTable) -> dict[str, Callable[..., int]]:
    """The operations that evaluate all their operands. Truth values are 1 and 0."""
    apply = table.apply
    zero, half, one = table.constant(0), table.constant(fmpq(1, 2)), table.constant(1)
    negate, invert = partial(apply, "sub", zero), partial(apply, "sub", one)

    def modulo(value: int, divisor: int) -> int:
        known = table.constant_value(divisor)
        if known is None or known <= 0:
            raise InputError("mod of a parameter needs a fixed positive divisor")
        return apply("sub", value, apply("mul", divisor, apply("floor", apply("div", value, divisor))))

    def logarithm(*_: int) -> int:
        raise InputError("log of a parameter is irrational; make the logarithm itself the parameter")

    def power(base: int, exponent: int) -> int:
        known = table.constant_value(exponent)
        if known is None or known.q != 1:
            raise InputError(
                "a power with a parameter is irrational unless its exponent is a fixed whole number; "
                "make the power itself the parameter"
            )
        return apply("pow", base, exponent)

    direct = {"+": "add", "-": "sub", "*": "mul", "/": "div", "=": "equal", "<=>": "equal", "<": "less"}
    return {
        **{symbol: partial(apply, name) for symbol, name in direct.items()},
        **{name: partial(apply, name) for name in ("min", "max", "floor")},
        "!=": lambda a, b: invert(apply("equal", a, b)),
        ">": lambda a, b: apply("less", b, a),
        "<=": lambda a, b: invert(apply("less", b, a)),
        ">=": lambda a, b: invert(apply("less", a, b)),
        "!": invert,
        "neg": negate,
        "ceil": lambda a: negate(apply("floor", negate(a))),
        "round": lambda a: apply("floor", apply("add", a, half)),
        "pow": power,
        "mod": modulo,
        "log": logarithm,
    }


def conditional_term(table: FunctionTable, condition: TermOf, then: TermOf, otherwise: TermOf) -> TermOf:
    """`condition ? then : otherwise`."""

    def branch(run: TermOf, state: object) -> int:
        try:
            return run(state)
        except DivisionByZero:
            # An error only at the samples that take this branch.
            return table.apply("div", table.constant(1), table.constant(0))

    def choose(state: object) -> int:
        test = condition(state)
        known = table.constant_value(test)
        if known is not None:
            return then(state) if known else otherwise(state)
        return table.apply("if", test, branch(then, state), branch(otherwise, state))

    return choose
