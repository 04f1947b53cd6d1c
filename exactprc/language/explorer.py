"""Breadth-first construction of the reachable states and their choices."""

from collections.abc import Sequence
from itertools import islice, product
from math import prod

from flint import fmpq

from exactprc.errors import InputError
from exactprc.language.closures import Compiled, State, evaluator
from exactprc.language.commands import CompiledCommand, Outcome, Slot
from exactprc.language.distributions import DistributionTable
from exactprc.language.guards import GuardIndex
from exactprc.language.initial import state_text
from exactprc.language.syntax import Program, Synchronisation
from exactprc.model.parametric import INITIAL, Choice, Command

BUILT_IN_LABELS = ("init", "deadlock")
"""The effect reads these as two more variables, after the model's own."""

_Move = tuple[str, tuple[CompiledCommand, ...]]
"""An action, and the commands that take it together."""


class Explorer:
    def __init__(
        self,
        program: Program,
        modules: Sequence[Sequence[CompiledCommand]],
        slots: Sequence[Slot],
        table: DistributionTable,
        scratch: Sequence[tuple[Slot, Compiled]],
    ) -> None:
        self.states: list[State] = []
        self.choices: list[tuple[Choice, ...]] = []
        self.effect: list[int] = []
        self.stopped: list[int] = []
        self.unsafe: list[int] = []
        self.initial = range(0)
        self._numbers: dict[State, int] = {}
        self._is_chain = program.is_chain
        self._is_ordered = program.is_ordered
        self._slots = slots
        self._names = [slot.name for slot in slots] + [slot.name for slot, _ in scratch]
        self._scratch = [evaluator(start) for _, start in scratch]
        self._table = table
        self._limits = table.functions.limits
        self._distributions: dict[object, int] = {}
        sizes = [slot.high - slot.low + 1 for slot in slots]
        self._indexes = [GuardIndex(commands, sizes) for commands in modules]
        # A synchronisation is tried only where its first part is enabled.
        self._led_by: list[dict[str, list[Synchronisation]]] = [{} for _ in modules]
        for each in program.synchronisations:
            module, action = each.parts[0]
            self._led_by[module].setdefault(action, []).append(each)

    def explore(
        self,
        initial: list[State] | State,
        effect: Compiled | None,
        *,
        safe: Compiled | None = None,
        depth: int | None = None,
        uniform: bool = False,
    ) -> None:
        """Find the states that can be reached from the distinct states `initial`.

        Several of them are numbered from 1, after an added state that leads to each: by chance if `uniform`, else by
        a choice. `stopped` lists the states outside the effect that are not expanded, because they fail the test
        `safe` (the a of `a U b`) or are first met after `depth` steps; `unsafe` those of the first kind.
        """
        starts = initial if isinstance(initial, list) else [initial]
        if len(starts) > 1:
            self.states.append(starts[0])
            self.choices.append(self._first_step(len(starts), uniform))
        self.initial = range(len(self.states), len(self.states) + len(starts))
        self._numbers.update(zip(starts, self.initial, strict=True))
        self.states += starts
        is_effect, is_safe = effect and evaluator(effect), safe and evaluator(safe)
        built_in = ((effect.reads if effect else 0) | (safe.reads if safe else 0)) >> len(self._slots)
        steps, level_end = 0, len(self.states)
        for number, state in islice(enumerate(self.states), self.initial.start, None):
            if number == level_end:
                steps, level_end = steps + 1, len(self.states)
            try:
                # Guards are not evaluated in an effect state unless the effect asks for "deadlock".
                seen = (*state, steps == 0, built_in > 1 and not self._moves(state)) if built_in else state
                try:
                    reached = is_effect and is_effect(seen)
                    unsafe = not reached and is_safe and not is_safe(seen)
                except InputError as error:
                    raise InputError(f"the effect cannot be evaluated: {error}") from None
                if unsafe:
                    self.unsafe.append(number)
                if reached or unsafe or steps == depth:
                    (self.effect if reached else self.stopped).append(number)
                    self.choices.append(())
                else:
                    self.choices.append(self._choices(state))
            except InputError as error:
                raise InputError(f"in state {state_text(self._slots, state)}, {error}") from None
            if len(self.states) > self._limits.max_states:
                raise self._limits.exceeded("max_states", "the number of states")

    @property
    def dead_ends(self) -> frozenset[int]:
        """The states that were expanded and have no choice."""
        ends = frozenset(state for state, choices in enumerate(self.choices) if not choices)
        return ends.difference(self.effect, self.stopped)

    def _first_step(self, count: int, uniform: bool) -> tuple[Choice, ...]:
        starts = tuple(range(INITIAL + 1, count + 1))
        width = count if uniform else 1
        terms = (self._table.functions.constant(fmpq(1, width)),) * width
        distribution = self._table.add(starts[:width], terms, [Command("the choice of an initial state", terms)])
        if uniform:
            return (Choice("", starts, distribution),)
        return tuple(Choice("", (start,), distribution) for start in starts)

    def _moves(self, state: State) -> list[_Move]:
        enabled = [index.enabled(state) for index in self._indexes]
        moves: list[_Move] = []
        for commands, led in zip(enabled, self._led_by, strict=False):
            for command in commands:
                for action, parts in led.get(command.action, ()):
                    if len(parts) == 1:
                        moves.append((action, (command,)))
                        continue
                    partners = [[each for each in enabled[module] if each.action == name] for module, name in parts[1:]]
                    if len(moves) + prod(map(len, partners)) > self._limits.max_states:
                        raise self._limits.exceeded("max_states", f"the number of choices with {command.origin}")
                    moves += [(action, together) for together in product([command], *partners)]
        return moves

    def _choices(self, state: State) -> tuple[Choice, ...]:
        moves = self._moves(state)
        if self._is_chain and len(moves) > 1:
            actions = {action for action, _ in moves}
            return (self._choice(state, moves[0][0] if len(actions) == 1 else "", moves),)
        return tuple([self._choice(state, move[0], [move]) for move in moves])

    def _choice(self, state: State, action: str, moves: list[_Move]) -> Choice:
        """The choice that takes each of the moves with the same probability."""
        numbers = self._numbers
        targets, steps = [], []
        for _, commands in moves:
            if len(commands) == 1 and not self._is_ordered:
                outcome = commands[0].outcome(state)
                outcomes: tuple[Outcome, ...] = (outcome,)
                successors = [update(state, state) for update in outcome.updates]
            else:
                outcomes = tuple([command.outcome(state) for command in commands])
                successors = self._joint_successors(state, outcomes)
            steps.append(outcomes)
            for successor in successors:
                number = numbers.get(successor)
                if number is None:
                    number = numbers[successor] = len(numbers)
                    self.states.append(successor)
                targets.append(number)
        distinct = tuple(targets if len(targets) == 1 else dict.fromkeys(targets))
        key = (*steps, None if len(distinct) == len(targets) else _pattern(targets))
        distribution = self._distributions.get(key)
        if distribution is None:
            distribution = self._distributions[key] = self._distribution(steps, targets)
        return Choice(action, distinct, distribution)

    def _joint_successors(self, state: State, outcomes: tuple[Outcome, ...]) -> list[State]:
        if prod([len(outcome.updates) for outcome in outcomes]) > self._limits.max_states:
            raise self._limits.exceeded("max_states", f"the number of branches with {outcomes[0].command.origin}")
        if self._is_ordered:
            return self._ordered_successors(state, outcomes)
        successors, written = [state], 0
        for outcome in outcomes:
            if clash := written & outcome.writes:
                raise self._clash(outcome, clash)
            written |= outcome.writes
            successors = [update(state, base) for base in successors for update in outcome.updates]
        return successors

    def _ordered_successors(self, state: State, outcomes: tuple[Outcome, ...]) -> list[State]:
        start = (*state, *(run(state) for run in self._scratch))
        successors = []
        for branches in product(*(outcome.levels for outcome in outcomes)):
            current = start
            for level in sorted({level for levels in branches for level in levels}):
                before, written = current, 0
                for outcome, levels in zip(outcomes, branches, strict=True):
                    if level in levels:
                        update, writes = levels[level]
                        if clash := written & writes:
                            raise self._clash(outcome, clash)
                        current, written = update(before, current), written | writes
            successors.append(current[: len(state)])
        return successors

    def _clash(self, outcome: Outcome, bits: int) -> InputError:
        name = self._names[bits.bit_length() - 1]
        return InputError(f"{outcome.command.origin} and a command synchronised with it both update {name}")

    def _distribution(self, steps: list[tuple[Outcome, ...]], targets: list[int]) -> int:
        functions = self._table.functions
        probabilities = []
        for outcomes in steps:
            terms = [functions.constant(fmpq(1, len(steps)))]
            for outcome in outcomes:
                terms = [functions.apply("mul", term, factor) for term in terms for factor in outcome.probabilities]
            probabilities += terms
        return self._table.add(targets, probabilities, (each.command for outcomes in steps for each in outcomes))


def _pattern(targets: list[int]) -> tuple[int, ...]:
    """Which branches meet: the same for all states where they merge in the same way."""
    first: dict[int, int] = {}
    return tuple([first.setdefault(target, len(first)) for target in targets])
