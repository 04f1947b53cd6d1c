"""Finding the enabled commands of a module without testing every guard."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

from exactprc.errors import InputError
from exactprc.language.closures import Compiled, State, evaluator, required_value
from exactprc.language.commands import CompiledCommand

_MOST_ENTRIES = 200_000
_FEW_VALUES = 32
_MANY_TESTS = 8


class _Entry(NamedTuple):
    """A command, and the conjuncts of its guard that are still open."""

    command: CompiledCommand
    tests: tuple[Compiled, ...]


class _Fork:
    """A node of the tree. It branches on `variable`; if that is None, its entries are tested one by one."""

    def __init__(self, entries: list[_Entry], decided: int, variable: int | None) -> None:
        self.entries = entries
        self.decided = decided
        self.variable = variable
        self.children: dict[Any, _Fork] = {}
        self.by_value: dict[Any, list[int]] = {}
        self.open = []
        for position, (command, tests) in enumerate(entries):
            if variable is None:
                self.open.append((command, [evaluator(test) for test in tests]))
            else:
                values = (required_value(test) for test in tests if test.reads == 1 << variable)
                self.by_value.setdefault(next(values, None), []).append(position)


class GuardIndex:
    """A decision tree on the variables that guards test alone (`s=3`, `x<N`), grown as states are met."""

    def __init__(self, commands: Sequence[CompiledCommand], domain_sizes: Sequence[int]) -> None:
        self._domain_sizes = domain_sizes
        self._stored = 0
        self._root = self._fork([_Entry(command, command.guard) for command in commands], 0)

    def enabled(self, state: State) -> list[CompiledCommand]:
        fork = self._root
        while fork.variable is not None:
            fork = fork.children.get(state[fork.variable]) or self._grow(fork, fork.variable, state)
        found = []
        for command, tests in fork.open:
            try:
                for test in tests:
                    if not test(state):
                        break
                else:
                    found.append(command)
            except InputError as error:
                raise InputError(f"{command.origin} cannot evaluate its guard: {error}") from None
        return found

    def _grow(self, parent: _Fork, variable: int, state: State) -> _Fork:
        bit = 1 << variable
        entries = []
        for position in sorted(parent.by_value.get(state[variable], []) + parent.by_value.get(None, [])):
            command, tests = parent.entries[position]
            verdicts = [_verdict(test, state) if test.reads == bit else None for test in tests]
            if False not in verdicts:
                entries.append(_Entry(command, tuple(t for t, v in zip(tests, verdicts, strict=True) if v is None)))
        child = parent.children[state[variable]] = self._fork(entries, parent.decided | bit)
        return child

    def _fork(self, entries: list[_Entry], decided: int) -> _Fork:
        self._stored += len(entries) + 1
        tested = Counter(
            test.reads
            for entry in entries
            for test in entry.tests
            if test.reads.bit_count() == 1 and not test.reads & decided
        )
        for bit, count in tested.most_common():
            variable = bit.bit_length() - 1
            enough = 2 if self._domain_sizes[variable] <= _FEW_VALUES else _MANY_TESTS
            if count >= max(enough, len(entries) / 4) and (not decided or self._stored < _MOST_ENTRIES):
                return _Fork(entries, decided, variable)
        return _Fork(entries, decided, None)


def _verdict(test: Compiled, state: State) -> bool | None:
    try:
        return bool(evaluator(test)(state))
    except InputError:
        # An earlier conjunct may exclude this value, so the test stays in its place.
        return None
