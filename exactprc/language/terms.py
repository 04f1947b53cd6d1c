"""PRISM's operators on expressions that hold a parameter, as terms of a function table."""

from collections.abc import Callable
from functools import partial
from typing import Any

from flint import fmpq

from exactprc.errors import InputError
from exactprc.language.arithmetic import DivisionByZero
from exactprc.model.functions import FunctionTable

TermOf = Callable[[Any], int]
"""Gives the index of a term for a state."""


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
