"""A parametric MDP from Python dictionaries of numbers and sympy expressions. sympy is imported only for those."""

import numbers
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial, reduce
from typing import Any

from exactprc.errors import InputError, located, suggestion
from exactprc.limits import DEFAULT_LIMITS, Limits
from exactprc.model.functions import FunctionTable
from exactprc.model.parametric import (
    Choice,
    Distribution,
    ParametricMDP,
    RawCommand,
    Value,
    Variable,
    valuation_text,
)
from exactprc.model.source import Source
from exactprc.rationals import NumberReader, to_flint
from exactprc.words import describe, shorten

Valuation = tuple[Value, ...]
Rows = list[tuple[str, dict[Valuation, object]]]

_FOLDS = {"Add": "add", "Mul": "mul", "Min": "min", "Max": "max", "And": "min", "Or": "max"}
_RELATIONS = ("StrictLessThan", "StrictGreaterThan", "LessThan", "GreaterThan", "Equality", "Unequality")
_CONDITIONS = (*_RELATIONS, "And", "Or", "Not", "ITE", "BooleanTrue", "BooleanFalse")
_SUPPORTED = {*_FOLDS, *_CONDITIONS, "Pow", "Abs", "floor", "ceiling", "Piecewise", "ExprCondPair"}


def build_model(
    transitions: Mapping[Any, Mapping[Any, Mapping[Any, object]]],
    *,
    initial: object,
    effect: Iterable[object],
    variables: Sequence[str] | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> ParametricMDP:
    """The model with `transitions[state][action][target]` as its probabilities: numbers or sympy expressions.

    A state is an int, a string or a tuple of them, whose positions `variables` names. A state without actions is
    a safe end, unless it is in `effect`. Only states that can be reached from `initial` are kept.

    >>> build_model({0: {"go": {1: "1/3", 2: "2/3"}}}, initial=0, effect=[2]).state_names([2])
    ('s=2',)
    """
    states = _States(_variable_names(variables, initial), initial)
    rows = dict(states.read_transitions(transitions))
    mentioned = {*rows, *(target for choices in rows.values() for _, row in choices for target in row)}
    if isinstance(effect, str | int) or (isinstance(effect, tuple) and states.is_one_state(effect)):
        effect = [effect]
    if not isinstance(effect, Iterable) or not (failures := {states.read(state) for state in effect}):
        raise InputError("effect must be a list or set of at least one state")
    for role, state in [("initial", states.initial), *(("effect", state) for state in sorted(failures))]:
        if state not in mentioned:
            hint = suggestion(str(state[0]), sorted(str(each[0]) for each in mentioned)) if len(state) == 1 else ""
            raise InputError(f"the {role} state {states.name(state)} occurs nowhere in the transitions{hint}")

    explorer = _Explorer(states, limits)
    choices = [() if state in failures else explorer.choices(state, rows.get(state, [])) for state in explorer.order]
    # A parameter of a state that is never reached may still be given a value.
    probabilities = (value for each in rows.values() for _, row in each for value in row.values())
    symbols = {str(symbol) for value in probabilities for symbol in getattr(value, "free_symbols", ())}
    domains = (tuple(sorted(set(values))) for values in zip(*mentioned, strict=True))
    return ParametricMDP(
        variables=tuple(Variable(name, domain) for name, domain in zip(states.names, domains, strict=True)),
        valuations=explorer.order,
        choices=choices,
        distributions=list(explorer.distributions),
        functions=explorer.functions,
        parameters=tuple(sorted(symbols.union(explorer.functions.parameters()))),
        effect=frozenset(explorer.numbers[state] for state in failures if state in explorer.numbers),
        source=Source(
            name="model built in Python", effect=shorten(" | ".join(map(states.name, sorted(failures))), 200)
        ),
    )


def _variable_names(variables: Sequence[str] | None, initial: object) -> tuple[str, ...]:
    if variables is None:
        width = len(initial) if isinstance(initial, tuple) else 1
        return ("s",) if width <= 1 else tuple(f"s{position}" for position in range(width))
    names = tuple(variables) if isinstance(variables, Iterable) and not isinstance(variables, str) else (variables,)
    valid = tuple(name for name in names if isinstance(name, str) and name.isidentifier())
    if not names or len(set(valid)) < len(names):
        raise InputError(f"variables must be distinct names such as ('x', 'y'), not {describe(variables)}")
    return valid


class _States:
    """Turns the user's states into valuations that can be sorted, named, and found again by name."""

    def __init__(self, names: tuple[str, ...], initial: object) -> None:
        self.names = names
        self.initial = self._values(initial)

    def name(self, state: Valuation) -> str:
        return valuation_text(self.names, state)

    def is_one_state(self, items: tuple[object, ...]) -> bool:
        return len(self.names) > 1 and bool(items) and not any(isinstance(item, tuple) for item in items)

    def read(self, state: object) -> Valuation:
        values = self._values(state)
        for name, value, first in zip(self.names, values, self.initial, strict=True):
            if type(value) is not type(first):
                raise InputError(
                    f"the variable {name} is {describe(first)} in the initial state and {describe(value)} in another; "
                    "its values must all be of one type, so that they can be sorted"
                )
        return values

    def read_transitions(self, transitions: object) -> Iterator[tuple[Valuation, Rows]]:
        for key, actions in _items(transitions, "transitions"):
            state, rows = self.read(key), []
            for action, row in _items(actions, f"the entry of state {self.name(state)}"):
                targets = _items(row, f"action {describe(action)} of state {self.name(state)}")
                rows.append((str(action), {self.read(target): value for target, value in targets}))
            yield state, rows

    def _values(self, state: object) -> Valuation:
        values = state if isinstance(state, tuple) else (state,)
        if len(values) != len(self.names):
            raise InputError(f"the state {describe(state)} must have one value for each of {', '.join(self.names)}")
        return tuple(_value(value, state) for value in values)


def _value(value: object, state: object) -> Value:
    if isinstance(value, bool):
        return value
    if isinstance(value, numbers.Integral) and abs(int(value)) < 10**99:
        return int(value)
    if not isinstance(value, str):
        raise InputError(f"{describe(state)} cannot be a state: use ints of under 100 digits, strings, or a tuple")
    if not value or value != value.strip() or not value.isprintable() or "," in value or "=" in value:
        raise InputError(f"{describe(state)} cannot be a state: use printable text without ',', '=' or outer spaces")
    return str(value)


def _items(mapping: object, what: str) -> Iterable[tuple[object, object]]:
    if not isinstance(mapping, Mapping):
        raise InputError(
            f"{what} must be a dictionary, not {describe(mapping)}; "
            "the form is {state: {action: {target: probability}}}"
        )
    return mapping.items()


class _Explorer:
    """Numbers states as they are met: `order` grows while the choices of its states are read."""

    def __init__(self, states: _States, limits: Limits) -> None:
        self.states = states
        self.limits = limits
        self.order = [states.initial]
        self.numbers = {states.initial: 0}
        self.functions = FunctionTable(limits)
        self.distributions: dict[Distribution, int] = {}
        self._read_number = NumberReader(limits)

    def choices(self, state: Valuation, rows: Rows) -> tuple[Choice, ...]:
        try:
            return tuple(self._choice(action, row) for action, row in rows)
        except InputError as error:
            raise InputError(f"in state {self.states.name(state)}, {error}") from None

    def _choice(self, action: str, row: dict[Valuation, object]) -> Choice:
        origin = f"action '{shorten(action)}'"
        with located(origin):
            edges = {target: from_sympy(self.functions, value, self._read_number) for target, value in row.items()}
        command = RawCommand(origin, tuple(edges.values()))
        values = [self.functions.constant_value(function) for function in command.probabilities]
        if all(value is not None for value in values) and (fault := command.fault(values)):
            has_float = any(isinstance(value, float) for value in row.values())
            hint = "; floats are binary, so write decimals as strings: '0.1'" if has_float else ""
            raise InputError(fault + hint)
        edges = {target: function for target, function in edges.items() if self.functions.constant_value(function) != 0}
        distribution = Distribution(tuple(edges.values()), (command,))
        index = self.distributions.setdefault(distribution, len(self.distributions))
        return Choice(action, tuple(map(self._number, edges)), index)

    def _number(self, state: Valuation) -> int:
        if state not in self.numbers:
            if len(self.order) >= self.limits.max_states:
                raise self.limits.exceeded("max_states", "the number of states")
            self.numbers[state] = len(self.order)
            self.order.append(state)
        return self.numbers[state]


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
