"""Guarded commands, compiled: what each does in a state."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from operator import itemgetter
from typing import Any, NamedTuple

from exactprc.errors import InputError, suggestion
from exactprc.language import closures
from exactprc.language.arithmetic import DivisionByZero, number_text
from exactprc.language.closures import State
from exactprc.language.compiler import Compiler
from exactprc.language.distributions import DistributionTable
from exactprc.language.syntax import Assignment, Branch, GuardedCommand, Type, located
from exactprc.model.parametric import Command
from exactprc.rationals import shorten

Update = Callable[[State, State], State]
"""Reads the first state and writes on a copy of the second, which holds the updates of synchronised commands."""

Levels = Mapping[int, tuple[Update, int]]
"""For each level of a branch, its update and a bit for each variable that it assigns."""


class Slot(NamedTuple):
    """A variable's place in a state, and its range. A bool ranges from False to True."""

    position: int
    name: str
    type: Type
    low: int
    high: int


@dataclass(frozen=True, eq=False, slots=True)
class Outcome:
    """A command's branches that can be taken. `updates` and `writes` sum up their level 0, most often the only one."""

    command: Command
    probabilities: tuple[int, ...]
    updates: tuple[Update, ...]
    writes: int
    levels: tuple[Levels, ...]


class CompiledCommand:
    def __init__(
        self, command: GuardedCommand, compiler: Compiler, slots: Mapping[str, Slot], table: DistributionTable
    ) -> None:
        self.action = command.action
        self.origin = command.origin
        with located(self.origin):
            self.guard = tuple(closures.conjuncts(compiler.plain(command.guard, "bool", "the guard")))
            probabilities = [compiler.probability(branch.probability) for branch in command.branches]
            self._branches = [_compile_branch(branch, self.origin, compiler, slots) for branch in command.branches]
        self._probabilities = [closures.evaluator(probability) for probability in probabilities]
        self._table = table
        reads = 0
        for probability in probabilities:
            reads |= probability.reads
        self._key = itemgetter(*closures.read_indices(reads)) if reads else None
        self._by_values: dict[Any, Outcome] = {}
        self._by_terms: dict[tuple[int, ...], Outcome] = {}

    def outcome(self, state: State) -> Outcome:
        """Computed once for each combination of the values that the probabilities read."""
        key = self._key and self._key(state)
        return self._by_values.get(key) or self._by_values.setdefault(key, self._evaluate(state))

    def _evaluate(self, state: State) -> Outcome:
        try:
            terms = tuple(probability(state) for probability in self._probabilities)
        except DivisionByZero:
            raise InputError(f"{self.origin} has a division by zero in a probability") from None
        except InputError as error:
            raise InputError(f"{self.origin} cannot evaluate a probability: {error}") from None
        if terms not in self._by_terms:
            command = self._table.checked(Command(self.origin, terms))
            probabilities, branches, writes = [], [], 0
            for term, levels in zip(command.probabilities, self._branches, strict=True):
                if not self._table.vanishes(term):
                    probabilities.append(term)
                    branches.append(levels)
                    writes |= levels[0][1]
            updates = tuple(levels[0][0] for levels in branches)
            self._by_terms[terms] = Outcome(command, tuple(probabilities), updates, writes, tuple(branches))
        return self._by_terms[terms]


def _compile_branch(branch: Branch, origin: str, compiler: Compiler, slots: Mapping[str, Slot]) -> Levels:
    by_level: dict[int, list[Assignment]] = {0: []}
    for assignment in branch.assignments:
        by_level.setdefault(assignment.level, []).append(assignment)
    return {level: _compile_update(each, origin, compiler, slots) for level, each in by_level.items()}


def _compile_update(
    assignments: Iterable[Assignment], origin: str, compiler: Compiler, slots: Mapping[str, Slot]
) -> tuple[Update, int]:
    fixed, computed, writes = [], [], 0
    for name, node, _ in assignments:
        if name not in slots:
            raise InputError(f"there is no variable '{shorten(name)}' to update{suggestion(name, slots)}")
        slot = slots[name]
        if writes >> slot.position & 1:
            raise InputError(f"{name} is updated twice in one branch")
        writes |= 1 << slot.position
        value = compiler.plain(node, slot.type, f"the new value of {name}")
        if value.value is not None and slot.low <= value.value <= slot.high:
            fixed.append((slot.position, value.value))
        else:
            computed.append((closures.evaluator(value), slot))

    def update(state: State, base: State) -> State:
        target = list(base)
        for position, value in fixed:
            target[position] = value
        for run, (position, name, _, low, high) in computed:
            try:
                value = target[position] = run(state)
            except InputError as error:
                raise InputError(f"{origin} cannot evaluate the new value of {name}: {error}") from None
            if not low <= value <= high:
                raise InputError(f"{origin} sets {name} to {number_text(value)}, outside its range [{low}..{high}]")
        return tuple(target)

    return update, writes
