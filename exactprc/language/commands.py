"""Guarded commands, compiled: what each does in a state."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from operator import itemgetter
from typing import Any

from exactprc.errors import InputError, located, suggestion
from exactprc.language import closures
from exactprc.language.arithmetic import DivisionByZero
from exactprc.language.closures import Compiled, Run, State
from exactprc.language.compiler import Compiler
from exactprc.language.distributions import DistributionTable
from exactprc.language.memo import Probe, follows
from exactprc.language.packing import Slot
from exactprc.language.syntax import Assignment, Branch, GuardedCommand
from exactprc.model.parametric import ModelType, RawCommand
from exactprc.rationals import brief_text
from exactprc.words import shorten


class Update:
    """Assignments that happen at once. `writes` has a bit for each variable assigned, and `reads` for each one read.

    `moves` has those whose new value depends on their old one. For these the distance is what many states share, as in
    `x'=x+1`; for the others it is the value, as in `x'=0`.
    """

    def __init__(
        self, assignments: Iterable[Assignment], origin: str, compiler: Compiler, slots: Mapping[str, Slot]
    ) -> None:
        self.writes = self.reads = self.moves = 0
        self._origin = origin
        self._fixed: list[tuple[int, int]] = []
        self._computed: list[tuple[Run, Slot, Compiled]] = []
        for name, node, _ in assignments:
            if name not in slots:
                raise InputError(f"there is no variable '{shorten(name)}' to update{suggestion(name, slots)}")
            slot = slots[name]
            bit = 1 << slot.position
            if self.writes & bit:
                raise InputError(f"{name} is updated twice in one branch")
            value = compiler.plain(node, slot.type, f"the new value of {name}")
            self.writes |= bit
            self.reads |= value.reads
            self.moves |= value.reads & bit
            if value.value is not None and slot.low <= value.value <= slot.high:
                self._fixed.append((slot.position, value.value))
            else:
                self._computed.append((closures.evaluator(value), slot, value))

    def values(self, state: State) -> list[tuple[int, int]]:
        """The position and new value of each variable assigned."""
        values = self._fixed.copy()
        for run, (position, name, _, low, high), _ in self._computed:
            try:
                value = run(state)
            except InputError as error:
                raise InputError(f"{self._origin} cannot evaluate the new value of {name}: {error}") from None
            if not low <= value <= high:
                raise InputError(
                    f"{self._origin} sets {name} to {brief_text(value)}, outside its range [{low}..{high}]"
                )
            values.append((position, value))
        return values

    def probes(self) -> list[Probe]:
        return [
            _distance(run, slot, value) if self.moves >> slot.position & 1 else Probe(value.reads, run)
            for run, slot, value in self._computed
        ]


def _distance(run: Run, slot: Slot, expression: Compiled) -> Probe:
    position, _, _, low, high = slot

    def distance(state: State) -> Any:
        value = run(state)
        return value - state[position] if low <= value <= high else None

    def trend(state: State) -> Any:
        value = run(state)
        return value - state[position], value < low, value > high

    return Probe(expression.reads, distance, trend if follows(expression) else None)


@dataclass(frozen=True, eq=False, slots=True)
class Firing:
    """A command's branches that can be taken, each with an update for each level.

    `writes` sums up their level 0, most often the only one. `rate` is a factor on them all, where the command has one.
    """

    command: RawCommand
    probabilities: tuple[int, ...]
    branches: tuple[Mapping[int, Update], ...] = ()
    writes: int = 0
    rate: RawCommand | None = None


class CompiledCommand:
    def __init__(
        self, command: GuardedCommand, compiler: Compiler, slots: Mapping[str, Slot], table: DistributionTable
    ) -> None:
        self.action = command.action
        self.origin = command.origin
        with located(self.origin):
            self.guard = tuple(closures.conjuncts(compiler.plain(command.guard, "bool", "the guard")))
            probabilities = [compiler.probability(branch.probability) for branch in command.branches]
            rate = compiler.probability(command.rate) if command.rate else None
            self._branches = [_compile_branch(branch, self.origin, compiler, slots) for branch in command.branches]
        self.updates = [update for levels in self._branches for update in levels.values()]
        self._probabilities = [closures.evaluator(probability) for probability in probabilities]
        self._rate = closures.evaluator(rate) if rate else None
        self._has_rates = table.type is ModelType.CTMC and not rate
        self._table = table
        reads = rate.reads if rate else 0
        for probability in probabilities:
            reads |= probability.reads
        self.probability_probe = Probe(reads, self._terms)
        self._key = itemgetter(*closures.read_indices(reads)) if reads else None
        self._by_values: dict[Any, tuple[int, ...]] = {}
        self._by_terms: dict[tuple[int, ...], Firing] = {}

    @cached_property
    def update_probes(self) -> list[Probe]:
        return [probe for update in self.updates for probe in update.probes()]

    def outcome(self, state: State) -> Firing:
        terms = self._terms(state)
        return self._by_terms.get(terms) or self._by_terms.setdefault(terms, self._outcome(terms))

    def _terms(self, state: State) -> tuple[int, ...]:
        """The command's own rate if it has one, and then a term for each branch.

        They are computed once for each combination of the values that they read.
        """
        key = self._key and self._key(state)
        if key not in self._by_values:
            terms = self._evaluated([self._rate], state, "rate") if self._rate else ()
            # Storm writes each probability as a rate over their sum, which means nothing where that is 0.
            if not (terms and self._table.vanishes(terms[0])):
                terms += self._evaluated(self._probabilities, state, "rate" if self._has_rates else "probability")
            self._by_values[key] = terms
        return self._by_values[key]

    def _evaluated(self, runs: Iterable[Run], state: State, noun: str) -> tuple[int, ...]:
        try:
            return tuple(run(state) for run in runs)
        except DivisionByZero:
            raise InputError(f"{self.origin} has a division by zero in a {noun}") from None
        except InputError as error:
            raise InputError(f"{self.origin} cannot evaluate a {noun}: {error}") from None

    def _outcome(self, terms: tuple[int, ...]) -> Firing:
        rate = None
        if self._rate:
            rate, terms = self._table.checked(RawCommand(self.origin, terms[:1], has_rates=True)), terms[1:]
            if self._table.vanishes(rate.probabilities[0]):
                return Firing(rate, ())
        command = self._table.checked(RawCommand(self.origin, terms, self._has_rates))
        probabilities, branches, writes = [], [], 0
        for term, levels in zip(command.probabilities, self._branches, strict=True):
            if not self._table.vanishes(term):
                probabilities.append(term)
                branches.append(levels)
                writes |= levels[0].writes
        return Firing(command, tuple(probabilities), tuple(branches), writes, rate)


def _compile_branch(branch: Branch, origin: str, compiler: Compiler, slots: Mapping[str, Slot]) -> dict[int, Update]:
    by_level: dict[int, list[Assignment]] = {0: []}
    for assignment in branch.assignments:
        by_level.setdefault(assignment.level, []).append(assignment)
    return {level: Update(each, origin, compiler, slots) for level, each in by_level.items()}
