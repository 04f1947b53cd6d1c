"""The moves of a program: commands that synchronise, and where they lead from a packed state."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import product
from math import prod
from operator import itemgetter

from exactprc.errors import InputError
from exactprc.language.closures import Compiled, State, evaluator, read_indices
from exactprc.language.commands import CompiledCommand, Firing, Update
from exactprc.language.guards import GuardIndex
from exactprc.language.memo import Decision, Memo, Probe
from exactprc.language.packing import Packing, Slot
from exactprc.language.syntax import ModelProgram, Synchronisation
from exactprc.limits import Limits

Edge = tuple[int, int]
"""(keep, add) leads from the packed state s to `(s & keep) + add`."""

Kind = tuple[str, tuple[Firing, ...]]
"""A move but for its targets: its action, and the outcome of each command that takes part."""

Move = Decision[tuple[int, Sequence[Edge]]]
"""Finds the number of the move's kind in a state, and its edges."""

_MOST_KEPT = 2**16


class Moves:
    """`by_guards` holds the moves of states, under the sum of what the roots in `guards` find for them."""

    def __init__(
        self,
        program: ModelProgram,
        modules: Sequence[Sequence[CompiledCommand]],
        packing: Packing,
        scratch: Sequence[tuple[Slot, Compiled]],
        limits: Limits,
    ) -> None:
        self._indexes = [GuardIndex(commands, packing, module, limits) for module, commands in enumerate(modules)]
        self.guards = [index.root for index in self._indexes]
        self.by_guards: dict[int, list[Move]] = {}
        self.kinds: dict[Kind, int] = {}
        self._moves: dict[tuple[str, tuple[CompiledCommand, ...]], Move] = {}
        self._packing = packing
        self._all_bits = packing.mask(packing.all_variables)
        self._limits = limits
        self._is_ordered = program.is_ordered
        self._names = [slot.name for slot in packing.slots] + [slot.name for slot, _ in scratch]
        self._scratch = [(start.reads, evaluator(start)) for _, start in scratch]
        # A synchronisation is tried only where its first part is enabled.
        self._led_by: list[dict[str, list[Synchronisation]]] = [{} for _ in modules]
        for each in program.synchronisations:
            module, action = each.parts[0]
            self._led_by[module].setdefault(action, []).append(each)

    def at(self, packed: int) -> list[Move]:
        total = sum([root.find(packed) for root in self.guards])
        return self.by_guards.get(total) or self.combine(total)

    def combine(self, total: int) -> list[Move]:
        """The entry of `by_guards` for this sum."""
        enabled = [index.enabled(total) for index in self._indexes]
        found: list[tuple[str, tuple[CompiledCommand, ...]]] = []
        for commands, led in zip(enabled, self._led_by, strict=False):
            for command in commands:
                for action, parts in led.get(command.action, ()):
                    if len(parts) == 1:
                        found.append((action, (command,)))
                        continue
                    partners = [[each for each in enabled[module] if each.action == name] for module, name in parts[1:]]
                    if len(found) + prod(map(len, partners)) > self._limits.max_states:
                        raise self._limits.exceeded("max_states", f"the number of choices with {command.origin}")
                    found += [(action, together) for together in product([command], *partners)]
        if max(len(self.by_guards), len(self._moves)) > _MOST_KEPT:
            self.by_guards.clear()
            self._moves.clear()
        moves = self.by_guards[total] = [self._moves.get(each) or self._move(*each) for each in found]
        return moves

    def number(self, kind: Kind) -> int:
        return self.kinds.setdefault(kind, len(self.kinds))

    def _move(self, action: str, commands: tuple[CompiledCommand, ...]) -> Move:
        memo = Memo(self._packing, partial(self._probes, commands), partial(self._take, action, commands))
        self._moves[action, commands] = memo.root
        return memo.root

    def _probes(self, commands: tuple[CompiledCommand, ...]) -> Iterator[Probe]:
        yield from (command.probability_probe for command in commands)
        if not self._is_ordered:
            yield from (probe for command in commands for probe in command.update_probes)
            return
        # A later level reads what an earlier one wrote, so only the values of the variables settle the result.
        reads = [update.reads for command in commands for update in command.updates]
        for each in reads + [reads for reads, _ in self._scratch]:
            for position in read_indices(each & self._packing.all_variables):
                yield Probe(1 << position, itemgetter(position))

    def _take(self, action: str, commands: tuple[CompiledCommand, ...], state: State) -> tuple[int, Sequence[Edge]]:
        outcomes = tuple([command.outcome(state) for command in commands])
        if len(outcomes) == 1 and not self._is_ordered:
            return self.number((action, outcomes)), [self._edge(levels[0], state) for levels in outcomes[0].branches]
        if prod([len(outcome.branches) for outcome in outcomes]) > self._limits.max_states:
            raise self._limits.exceeded("max_states", f"the number of branches with {outcomes[0].command.origin}")
        edges = self._ordered_edges(state, outcomes) if self._is_ordered else self._joint_edges(state, outcomes)
        return self.number((action, outcomes)), edges

    def _joint_edges(self, state: State, outcomes: tuple[Firing, ...]) -> list[Edge]:
        edges, written = [(self._all_bits, 0)], 0
        for outcome in outcomes:
            if clash := written & outcome.writes:
                raise self._clash(outcome, clash)
            written |= outcome.writes
            own = [self._edge(levels[0], state) for levels in outcome.branches]
            edges = [(keep & own_keep, add + own_add) for keep, add in edges for own_keep, own_add in own]
        return edges

    def _edge(self, update: Update, state: State) -> Edge:
        packing, add = self._packing, 0
        for position, value in update.values(state):
            base = state[position] if update.moves >> position & 1 else packing.slots[position].low
            add += (value - base) << packing.shifts[position]
        return self._all_bits ^ packing.mask(update.writes ^ update.moves), add

    def _ordered_edges(self, state: State, outcomes: tuple[Firing, ...]) -> list[Edge]:
        start = (*state, *(run(state) for _, run in self._scratch))
        edges = []
        for branches in product(*(outcome.branches for outcome in outcomes)):
            current, changed = list(start), 0
            for level in sorted({level for levels in branches for level in levels}):
                before, written = tuple(current), 0
                for outcome, levels in zip(outcomes, branches, strict=True):
                    if update := levels.get(level):
                        if clash := written & update.writes:
                            raise self._clash(outcome, clash)
                        written |= update.writes
                        for position, value in update.values(before):
                            current[position] = value
                changed |= written & self._packing.all_variables
            add = self._packing.pack((position, current[position]) for position in read_indices(changed))
            edges.append((self._all_bits ^ self._packing.mask(changed), add))
        return edges

    def _clash(self, outcome: Firing, bits: int) -> InputError:
        name = self._names[bits.bit_length() - 1]
        return InputError(f"{outcome.command.origin} and a command synchronised with it both update {name}")
