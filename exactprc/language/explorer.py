"""Breadth-first construction of the reachable states and their choices."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial, reduce
from itertools import islice
from operator import or_

import numpy as np
from flint import fmpq

from exactprc import progress
from exactprc.errors import InputError
from exactprc.language.choices import Taken, form_choices
from exactprc.language.closures import Compiled, Run, State, evaluator
from exactprc.language.commands import CompiledCommand, Firing
from exactprc.language.distributions import DistributionTable
from exactprc.language.memo import Decision, Memo, fork, leaf, truth_probes
from exactprc.language.moves import Moves
from exactprc.language.packing import Packing, Slot
from exactprc.language.syntax import ModelProgram
from exactprc.model.arrays import Indices, StoredChoices, StoredValuations
from exactprc.model.parametric import ModelType, RawCommand, valuation_text

BUILT_IN_LABELS = ("init", "deadlock")
"""The effect reads these as two more variables, after the model's own."""

_Ends = Decision[list[int] | None]
"""Finds the list that a state joins if it is an end, else None."""


class Explorer:
    """`explore` sets `states`, `choices` and `initial`, and fills `effect`, `unsafe` and `stopped`.

    `is_initial` tells the model's own initial states, of which runs may start in only some.
    """

    states: StoredValuations
    choices: StoredChoices
    initial: range

    def __init__(
        self,
        program: ModelProgram,
        modules: Sequence[Sequence[CompiledCommand]],
        slots: Sequence[Slot],
        table: DistributionTable,
        scratch: Sequence[tuple[Slot, Compiled]],
        is_initial: Callable[[State], bool],
    ) -> None:
        self._is_initial = is_initial
        self.effect: list[int] = []
        self.unsafe: list[int] = []
        self.stopped: list[int] = []
        self._type = program.type
        self._table = table
        self._limits = table.functions.limits
        self._packing = Packing(slots)
        self._moves = Moves(program, modules, self._packing, scratch, self._limits)
        self._packed: list[int] = []
        self._numbers: dict[int, int] = {}
        self._first_move = [0]
        self._kinds: list[int] = []
        self._targets: list[int] = []

    def explore(
        self,
        initial: Sequence[State],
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
        starts = [self._packing.pack(enumerate(each)) for each in initial]
        if len(starts) > 1:
            self._packed.append(starts[0])
            self._add_first_step(len(starts), uniform)
        self.initial = range(len(self._packed), len(self._packed) + len(starts))
        self._numbers.update(zip(starts, self.initial, strict=True))
        self._packed += starts
        ends = self._ends(effect, safe)
        with progress.detail(lambda: f"{len(self._packed):,} states"):
            self._expand(islice(self._packed, self.initial.start, None) if depth is None else self._within(depth), ends)
            self._expand(self._packed[len(self._first_move) - 1 :], self._last_level(ends))
            self.stopped = sorted(self.stopped + self.unsafe)
            self._store()

    def test(self, condition: Compiled) -> Callable[[State], bool]:
        """The truth of a condition that may read the built-in labels."""
        run, built_in = evaluator(condition), condition.reads >> len(self._packing.slots)
        return lambda state: run(self._labelled(state, self._packing.pack(enumerate(state)), built_in))

    @property
    def dead_ends(self) -> frozenset[int]:
        """The states that were expanded and have no choice."""
        ends = np.flatnonzero(np.diff(self.choices.arrays.first_choice) == 0)
        return frozenset(ends.tolist()).difference(self.effect, self.stopped)

    def _expand(self, states: Iterable[int], ends: _Ends) -> None:
        """Nearly all the time goes here, so `Decision.find` and `Moves.at` are written out."""
        packed, numbers, first_move = self._packed, self._numbers, self._first_move
        kinds, targets = self._kinds, self._targets
        guards, by_guards, most = self._moves.guards, self._moves.by_guards, self._limits.max_states
        for state in states:
            try:
                end = ends
                while mask := end.mask:
                    end = end.children.get(state & mask) or end.grow(end, state)
                if end.value is None:
                    total = 0
                    for guard in guards:
                        while mask := guard.mask:
                            guard = guard.children.get(state & mask) or guard.grow(guard, state)
                        total += guard.value
                    moves = by_guards.get(total)
                    for move in self._moves.combine(total) if moves is None else moves:
                        while mask := move.mask:
                            move = move.children.get(state & mask) or move.grow(move, state)
                        kind, edges = move.value
                        kinds.append(kind)
                        for keep, add in edges:
                            successor, count = (state & keep) + add, len(packed)
                            number = numbers.setdefault(successor, count)
                            if number == count:
                                packed.append(successor)
                            targets.append(number)
                else:
                    end.value.append(len(first_move) - 1)
            except InputError as error:
                raise self._blame(len(first_move) - 1, error) from None
            first_move.append(len(kinds))
            if len(packed) > most:
                raise self._limits.exceeded("max_states", "the number of states")

    def _within(self, depth: int) -> Iterator[int]:
        """The states that are first met in fewer steps. Each must be expanded before the next is asked for."""
        start = self.initial.start
        for _ in range(depth):
            level, start = self._packed[start:], len(self._packed)
            if not level:
                return
            yield from level

    def _ends(self, effect: Compiled | None, safe: Compiled | None) -> _Ends:
        tests = [test for test in (effect, safe) if test]
        end = partial(self._end, evaluator(effect) if effect else None, evaluator(safe) if safe else None)
        built_in = reduce(or_, (test.reads for test in tests), 0) >> len(self._packing.slots)
        if not built_in:
            return Memo(self._packing, partial(truth_probes, tests), end).root

        return fork(1, lambda _, packed: leaf(end(self._labelled(self._packing.unpack(packed), packed, built_in))))

    def _labelled(self, state: State, packed: int, built_in: int) -> State:
        """The state with the built-in labels that have a bit in `built_in`: "deadlock" evaluates every guard."""
        return (
            *state,
            bool(built_in & 1) and self._is_initial(state),
            bool(built_in & 2) and not self._can_move(packed),
        )

    def _can_move(self, packed: int) -> bool:
        moves = self._moves.at(packed)
        return any(move.find(packed)[1] for move in moves) if self._type is ModelType.CTMC else bool(moves)

    def _end(self, is_effect: Run | None, is_safe: Run | None, state: State) -> list[int] | None:
        try:
            if is_effect and is_effect(state):
                return self.effect
            return self.unsafe if is_safe and not is_safe(state) else None
        except InputError as error:
            raise InputError(f"the effect cannot be evaluated: {error}") from None

    def _last_level(self, ends: _Ends) -> _Ends:
        def stop(_: _Ends, packed: int) -> _Ends:
            found = ends.find(packed)
            return leaf(self.stopped if found is None else found)

        return fork(1, stop)

    def _add_first_step(self, count: int, uniform: bool) -> None:
        width = count if uniform else 1
        terms = (self._table.functions.constant(fmpq(1, width)),) * width
        kind = self._moves.number(("", (Firing(RawCommand("the choice of an initial state", terms), terms),)))
        self._kinds += [kind] * (count // width)
        self._targets += range(1, count + 1)
        self._first_move.append(len(self._kinds))

    def _store(self) -> None:
        self._numbers.clear()
        first_move, kinds, targets = map(_drained, (self._first_move, self._kinds, self._targets))
        taken = Taken(
            first_move, kinds, targets, len(self._packed) if self._type is ModelType.MDP else self.initial.start
        )
        self.choices = form_choices(taken, list(self._moves.kinds), self._table, self._blame)
        self.states = StoredValuations(self._packing.columns(self._packed))
        self._packed.clear()

    def _blame(self, state: int, error: InputError) -> InputError:
        name = valuation_text([each.name for each in self._packing.slots], self._packing.unpack(self._packed[state]))
        return InputError(f"in state {name}, {error}")


def _drained(values: list[int]) -> Indices:
    """The list is emptied, since the trees of moves keep an explorer alive until the next garbage collection."""
    array = np.array(values, np.int64)
    values.clear()
    return array
