"""Guards: finding the enabled commands of a module without testing each, and those that divide by zero."""

from collections import Counter
from collections.abc import Sequence
from functools import partial
from math import inf, isnan
from typing import Any, NamedTuple

from exactprc.errors import InputError, warn
from exactprc.language.arithmetic import COMPARISONS, FIELD, DivisionByZero, Operators
from exactprc.language.closures import Compiled, Run, State, evaluator, required_value
from exactprc.language.commands import CompiledCommand
from exactprc.language.memo import Decision, Memo, fork, truth_probes
from exactprc.language.packing import Packing
from exactprc.language.syntax import fold
from exactprc.limits import Limits
from exactprc.rationals import sign

_MOST_ENTRIES = 200_000
_FEW_VALUES = 32
_MANY_TESTS = 8

SET_BITS = 40
"""No memory holds 2^SET_BITS sets of commands."""

_FOLLOWED = (*FIELD, *COMPARISONS, "min", "max", "neg", "!", "<=>", "?")
_SIGNED_ZERO = -0.0
"""The value of `-x` or `x*(-1)` at x=0. Versions of PRISM may differ on its sign, so nothing is divided by it."""

WAY_OUT = "test the divisor first, as in x>0 & y/x>3"


class _Entry(NamedTuple):
    """A command, and the conjuncts of its guard that are still open."""

    command: CompiledCommand
    tests: tuple[Compiled, ...]


class _Split(NamedTuple):
    """A branching on `variable`. `by_value` has the positions of the entries that need each value, or None."""

    entries: tuple[_Entry, ...]
    decided: int
    variable: int
    by_value: dict[Any, list[int]]


class GuardIndex:
    """A decision tree on the variables that guards test alone (`s=3`, `x<N`), grown as states are met.

    `root.find` gives the number of the set of enabled commands. It is shifted to the module's own SET_BITS bits, so
    the sum over all modules still tells the sets apart.
    """

    def __init__(self, commands: Sequence[CompiledCommand], packing: Packing, module: int, limits: Limits) -> None:
        self._limits = limits
        self._warned: set[CompiledCommand] = set()
        self._packing = packing
        self._shift = module * SET_BITS
        self._sets: list[tuple[CompiledCommand, ...]] = []
        self._numbers: dict[tuple[CompiledCommand, ...], int] = {}
        self._nodes: dict[tuple[tuple[_Entry, ...], int], Decision[int]] = {}
        self._stored = 0
        self.root = self._node(tuple(_Entry(command, command.guard) for command in commands), 0)

    def enabled(self, total: int) -> tuple[CompiledCommand, ...]:
        """This module's commands, given the sum of what all the roots found."""
        return self._sets[total >> self._shift & (1 << SET_BITS) - 1]

    def _node(self, entries: tuple[_Entry, ...], decided: int) -> Decision[int]:
        node = self._nodes.get((entries, decided))
        if node is None:
            self._stored += len(entries) + 1
            variable = self._best_variable(entries, decided)
            node = self._one_by_one(entries) if variable is None else self._branching(entries, decided, variable)
            self._nodes[entries, decided] = node
        return node

    def _best_variable(self, entries: tuple[_Entry, ...], decided: int) -> int | None:
        tested = Counter(
            test.reads
            for entry in entries
            for test in entry.tests
            if test.reads.bit_count() == 1 and not test.reads & decided
        )
        for bit, count in tested.most_common():
            slot = self._packing.slots[bit.bit_length() - 1]
            enough = 2 if slot.high - slot.low < _FEW_VALUES else _MANY_TESTS
            if count >= max(enough, len(entries) / 4) and (not decided or self._stored < _MOST_ENTRIES):
                return slot.position
        return None

    def _branching(self, entries: tuple[_Entry, ...], decided: int, variable: int) -> Decision[int]:
        split = _Split(entries, decided | 1 << variable, variable, {})
        for position, entry in enumerate(entries):
            values = (required_value(test) for test in entry.tests if test.reads == 1 << variable)
            split.by_value.setdefault(next(values, None), []).append(position)
        # A variable with one value has no bits, and a node without a mask would be a leaf.
        return fork(self._packing.mask(1 << variable) or 1, partial(self._grow, split))

    def _grow(self, split: _Split, parent: Decision[int], packed: int) -> Decision[int]:
        state, bit = self._packing.unpack(packed), 1 << split.variable
        entries = []
        for position in sorted(split.by_value.get(state[split.variable], []) + split.by_value.get(None, [])):
            command, tests = split.entries[position]
            still_open = []
            for test in tests:
                verdict = _verdict(test, state) if test.reads == bit else None
                if verdict is False:
                    break
                if verdict is None:
                    still_open.append(test)
            else:
                entries.append(_Entry(command, tuple(still_open)))
        child = parent.children[packed & parent.mask] = self._node(tuple(entries), split.decided)
        return child

    def _one_by_one(self, entries: tuple[_Entry, ...]) -> Decision[int]:
        runs = [(command, tests, [evaluator(test) for test in tests]) for command, tests in entries]
        probes = partial(truth_probes, (test for entry in entries for test in entry.tests), self._probe)
        return Memo(self._packing, probes, partial(self._number, runs)).root

    def _probe(self, test: Compiled) -> Run:
        """An answer that took infinity is one of its own, so that the warning is never skipped."""
        run = evaluator(test)

        def answer(state: State) -> object:
            try:
                return run(state)
            except DivisionByZero:
                return "with infinity", with_infinity(test, state, self._limits)

        return answer

    def _number(self, entries: list[tuple[CompiledCommand, tuple[Compiled, ...], list[Run]]], state: State) -> int:
        found = []
        for command, tests, runs in entries:
            try:
                try:
                    for run in runs:
                        if not run(state):
                            break
                    else:
                        found.append(command)
                except DivisionByZero:
                    if self._holds_with_infinity(command, tests, state):
                        found.append(command)
            except InputError as error:
                raise InputError(f"{command.origin} cannot evaluate its guard: {error}") from None
        number = self._numbers.setdefault(tuple(found), len(self._sets))
        if number == len(self._sets):
            self._sets.append(tuple(found))
        return number << self._shift

    def _holds_with_infinity(self, command: CompiledCommand, tests: Sequence[Compiled], state: State) -> bool:
        holds = all(with_infinity(test, state, self._limits) for test in tests)
        if command not in self._warned:
            self._warned.add(command)
            warn(f"the guard of {command.origin} divides by zero, which gives infinity, as in PRISM; {WAY_OUT}")
        return holds


def _verdict(test: Compiled, state: State) -> bool | None:
    try:
        return bool(evaluator(test)(state))
    except InputError:
        # An earlier conjunct may exclude this value, so the test stays in its place.
        return None


def with_infinity(test: Compiled, state: State, limits: Limits) -> Any:
    """The value of an expression in a state, where a number other than 0 may be divided by zero.

    PRISM computes in floating point, where y/0 is infinite with the sign of y. Nothing here is rounded: a value is
    exact, or is one of the two infinities, or is a zero that PRISM might give a sign.
    """
    arithmetic = Operators(limits)

    def combine(part: Compiled, operands: list[Any]) -> Any:
        """An error is a value until it is needed, since it may lie in a branch that is not taken."""
        needed = operands[:1] if part.operator == "?" else operands
        if error := next((each for each in needed if isinstance(each, InputError)), None):
            return error
        if part.operator == "?":
            return operands[1 if operands[0] else 2]
        try:
            return _applied(part, operands, arithmetic) if operands else evaluator(part)(state)
        except InputError as failure:
            return failure

    value = fold(test, lambda part: part.operands if part.operator in _FOLLOWED else (), combine, {})
    if isinstance(value, InputError):
        raise InputError(f"{value}; {WAY_OUT}") if isinstance(value, DivisionByZero) else value
    return value


def _applied(part: Compiled, operands: Sequence[Any], arithmetic: Operators) -> Any:
    operator, signs = part.operator, list(map(sign, operands))
    if operator == "/" and not signs[1]:
        if not signs[0] or operands[1] is _SIGNED_ZERO:
            raise InputError(f"it divides {'by a zero that may be negative' if signs[0] else '0 by 0'}; {WAY_OUT}")
        return signs[0] * inf
    exact = [0 if each is _SIGNED_ZERO else each for each in operands]
    operation = arithmetic.operation(operator, integer=part.type == "int")
    if not any(isinstance(each, float) for each in exact):
        value = operation(*exact)
    else:
        # Beside an infinity, all that matters of a number is its sign.
        outline = [each if isinstance(each, float) else side for each, side in zip(exact, signs, strict=True)]
        value = FIELD.get(operator, operation)(*outline)
        if operator in ("min", "max"):
            value = exact[outline.index(value)]
        elif isnan(value):
            raise InputError(f"it divides by zero, and then takes {operator} of values that leave no result; {WAY_OUT}")
    if part.type == "bool" or value:
        return value
    may_be_negative = operator == "neg" or (operator in ("*", "/") and min(signs) < 0)
    return _SIGNED_ZERO if may_be_negative or any(each is _SIGNED_ZERO for each in operands) else 0
