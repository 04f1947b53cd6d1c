"""Transition functions from sympy, which is imported only when it is needed."""

from functools import partial, reduce
from typing import Any

from exactprc.errors import InputError
from exactprc.model.functions import FunctionTable
from exactprc.rationals import NumberReader, to_flint
from exactprc.words import describe

_FOLDS = {"Add": "add", "Mul": "mul", "Min": "min", "Max": "max", "And": "min", "Or": "max"}
_RELATIONS = ("StrictLessThan", "StrictGreaterThan", "LessThan", "GreaterThan", "Equality", "Unequality")
_CONDITIONS = (*_RELATIONS, "And", "Or", "Not", "ITE", "BooleanTrue", "BooleanFalse")
_SUPPORTED = {*_FOLDS, *_CONDITIONS, "Pow", "Abs", "floor", "ceiling", "Piecewise", "ExprCondPair"}


def from_sympy(table: FunctionTable, expression: object, read_number: NumberReader | None = None) -> int:
    """Enter a sympy expression or a number in the table. A string must spell a number: it is never evaluated."""
    read_number = read_number or NumberReader(table.limits)
    if not hasattr(expression, "free_symbols"):
        return table.constant(to_flint(read_number(expression, "a probability is a number or a sympy expression")))
    if type(expression).__name__ in _CONDITIONS:
        raise InputError(f"{describe(expression)} is a condition, not a number; use it inside a Piecewise")
    # Keyed by identity, since hashing a deep expression recurses. Each entry keeps its node alive.
    done: dict[int, tuple[Any, int]] = {}
    pending: list[Any] = [expression]
    while pending:
        node = pending[-1]
        if id(node) in done:
            pending.pop()
            continue
        children = _children(node)
        if waiting := [child for child in children if id(child) not in done]:
            pending += reversed(waiting)
        else:
            done[id(node)] = node, _enter(table, node, [done[id(child)][1] for child in children], read_number)
    return done[id(expression)][1]


def _children(node: Any) -> list[Any]:
    import sympy

    kind = type(node).__name__
    if type(node) is sympy.Symbol or isinstance(node, sympy.Rational | sympy.Float):
        return []
    if kind not in _SUPPORTED or not type(node).__module__ or not type(node).__module__.startswith("sympy."):
        raise InputError(
            f"{describe(node)} ({kind}) has no exact rational value; use rational numbers, symbols, + - * /, "
            "whole powers, Min, Max, Abs, floor, ceiling and Piecewise"
        )
    return [part for pair in node.args for part in pair.args] if kind == "Piecewise" else list(node.args)


def _enter(table: FunctionTable, node: Any, operands: list[int], read_number: NumberReader) -> int:
    kind = type(node).__name__
    apply, constant = table.apply, table.constant
    if kind == "Symbol":
        return table.parameter(node.name)
    if kind in ("BooleanTrue", "BooleanFalse"):
        return constant(int(bool(node)))
    if not operands:
        return constant(to_flint(read_number(node, "a number in a probability")))
    first = operands[0]
    if kind in _FOLDS:
        return reduce(partial(apply, _FOLDS[kind]), operands)
    if kind in _RELATIONS:
        return _relation(table, kind, *operands)
    if kind == "Pow":
        exponent = table.constant_value(operands[1])
        if exponent is None or exponent.q != 1:
            raise InputError(f"{describe(node)} has no exact rational value: a power needs a fixed whole exponent")
        return apply("div", constant(1), first) if exponent == -1 else apply("pow", *operands)
    if kind == "Piecewise":
        # Where no condition holds the value is undefined, which a table spells as a division by zero.
        value = apply("div", constant(1), constant(0))
        for then, condition in reversed(list(zip(operands[::2], operands[1::2], strict=True))):
            value = apply("if", condition, then, value)
        return value
    if kind == "Abs":
        return apply("max", first, apply("sub", constant(0), first))
    if kind == "ceiling":
        return apply("sub", constant(0), apply("floor", apply("sub", constant(0), first)))
    if kind == "Not":
        return apply("sub", constant(1), first)
    return apply({"floor": "floor", "ITE": "if"}[kind], *operands)


def _relation(table: FunctionTable, kind: str, left: int, right: int) -> int:
    if kind in ("StrictGreaterThan", "LessThan"):
        left, right = right, left
    holds = table.apply("equal" if kind in ("Equality", "Unequality") else "less", left, right)
    return table.apply("sub", table.constant(1), holds) if kind in ("LessThan", "GreaterThan", "Unequality") else holds
