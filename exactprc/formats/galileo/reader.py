"""The model of a Galileo file."""

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import replace
from functools import cache
from typing import Any, Self

import numpy as np

from exactprc.errors import InputError, suggestion
from exactprc.formats.galileo.chain import TooManyStates, TreeChain, explored
from exactprc.formats.galileo.quantities import Quantities, declared_bounds
from exactprc.formats.galileo.rules import Conflict, Rules
from exactprc.formats.galileo.structure import structure_of
from exactprc.formats.galileo.syntax import TreeSyntax
from exactprc.language import closures
from exactprc.language.building import Build, ModelFile, Origin
from exactprc.language.choices import Taken, form_choices
from exactprc.language.commands import Firing
from exactprc.language.constants import check_definitions, declared_ranges
from exactprc.language.distributions import DistributionTable
from exactprc.language.effect import Effect
from exactprc.language.moves import Kind
from exactprc.language.names import respelled
from exactprc.language.question import Starts
from exactprc.language.syntax import Declaration, Definition, ModelProgram, check_distinct, reference
from exactprc.model.arrays import Column, StoredChoices, StoredValuations
from exactprc.model.fault_tree import NOTED, FaultTree
from exactprc.model.parametric import ModelType, ParametricMDP, RawCommand, Variable
from exactprc.model.sparse import Mask, offsets
from exactprc.words import shorten

_WHOLE_STATES = 20_000
"""A tree of up to so many states forgets nothing, so that findings can name any of its elements."""


class TreeFile(ModelFile):
    """A Galileo file."""

    tree: FaultTree

    def __init__(self, text: str, origin: Origin) -> None:
        self._name = origin.name
        syntax = TreeSyntax(text, origin.name, origin.limits)
        self._structure = structure_of(syntax)
        self.tree = self._structure.tree
        top = Definition("label", '"failed"', "bool", reference(self.tree.top), syntax.top_place)
        super().__init__(origin, ModelType.CTMC, (*syntax.definitions, top))
        self._declared = [Declaration(n, "bool", (), None, self.tree.elements[n].place) for n in self._structure.order]
        self._keep: tuple[str, ...] = ()

    def keeping(self, names: Collection[str]) -> Self:
        """The file whose models never forget these events and gates."""
        kept = copy(self)
        kept._keep = tuple(sorted(set(map(respelled, names))))
        for name in (each for each in kept._keep if each not in self._structure.below):
            hint = suggestion(name, self._structure.below)
            raise InputError(f"--keep: '{shorten(name)}' is no event or gate of {self._name}{hint}")
        return kept

    def build(self, **options: Any) -> ParametricMDP:
        """As in `ModelFile`. With a mission time, the effect is the top event unless another is named."""
        build = Build(self, **options)
        if build.initial is not None:
            raise InputError("--initial has no meaning for a fault tree, which has one start")
        if build.time is not None and build.effect is None and build.chosen is None:
            build.effect = self.tree.top
        check_distinct([*self.definitions, *self._declared, *build.added])
        program = ModelProgram(self.type, self.definitions, (), (), (), None, bounds=tuple(declared_bounds(self.tree)))
        compiler, table = build.begin(self.definitions)
        quantities, ranges = Quantities(self._structure, compiler), declared_ranges(program, compiler)
        for position, each in enumerate(self._declared):
            compiler.bindings[each.name] = closures.variable(position, "bool")
        check_definitions(compiler, program)
        asked = build.ask(compiler)
        if asked.starts:
            raise InputError("a fault tree has one start, so its property needs no filter")
        named = [compiler.compile(reference(each.name)) for each in build.added if each.kind != "constant"]
        kept, rules, chain = self._explored(quantities, asked, [asked.target, asked.safe, *named])
        has_added_start = len(chain.start) > 1 or 0 not in chain.start
        forgotten = frozenset(self._structure.below.keys() - kept)
        columns = self._columns(rules, chain.states, forgotten)
        model = build.finish(
            Starts(),
            1,
            id,
            {},
            variables=tuple(Variable(name, _domain(column)) for name, column in columns.items()),
            valuations=StoredValuations([np.append(each[:has_added_start], each) for each in columns.values()]),
            choices=self._choices(chain, table, has_added_start, shares_commands=bool(forgotten)),
            effect=frozenset((np.flatnonzero(chain.effect) + has_added_start).tolist()),
            has_added_start=has_added_start,
            ranges=ranges,
            tree=replace(self.tree, forgotten=forgotten),
        )
        return replace(model, source=replace(model.source, keep=",".join(self._keep)))

    def _explored(
        self, quantities: Quantities, asked: Effect, named: Sequence[closures.Compiled | None]
    ) -> tuple[set[str], Rules, TreeChain]:
        """The elements that are kept, and their rules and chain: all, the foreground, or only those that are named.

        To keep more may show a conflict that cannot change any of those.
        """
        order, limits = self._structure.order, self.origin.limits
        needed = {self.tree.top, *self._keep}
        needed |= {order[position] for each in named if each for position in closures.read_indices(each.reads)}
        is_effect, is_safe = _test(asked.target, len(order)), _test(asked.safe, len(order))

        def ends(states: Mask) -> tuple[Mask, Mask]:
            if not is_effect:
                return np.zeros(states.shape[1], bool), states[order.index(self.tree.top)]
            return is_effect(states), ~is_safe(states) if is_safe else np.zeros(states.shape[1], bool)

        def attempt(kept: set[str], most: int) -> tuple[set[str], Rules, TreeChain]:
            rules = Rules(self._structure, quantities, kept)
            return kept, rules, explored(rules, quantities, ends, replace(limits, max_states=most))

        with suppress(Conflict, TooManyStates):
            return attempt(set(order), min(_WHOLE_STATES, limits.max_states))
        with suppress(Conflict):
            return attempt(needed | self._structure.foreground(), limits.max_states)
        return attempt(needed, limits.max_states)

    def _choices(
        self, chain: TreeChain, table: DistributionTable, has_added_start: bool, shares_commands: bool
    ) -> StoredChoices:
        """If it `shares_commands`, steps at the same rate are of one kind, so that far fewer distributions differ."""
        numbers: dict[tuple[str, int], int] = {}
        kind_of = []
        for event, change, term, _ in chain.steps:
            origin = f"the {change} of {event} at {self.tree.elements[event].place}"
            kind_of.append(
                numbers.setdefault((f"an event of {self._name}" if shares_commands else origin, term), len(numbers))
            )
        kinds: list[Kind] = [("", (Firing(RawCommand(origin, (term,), True), (term,)),)) for origin, term in numbers]
        moves = np.array(kind_of, np.int64)[chain.taken]
        ordered = np.lexsort((moves, chain.sources))
        counts, moves, targets = (
            np.bincount(chain.sources, minlength=len(chain.effect)),
            moves[ordered],
            chain.targets[ordered],
        )
        if has_added_start:
            chances = tuple(chain.start.values())
            counts, moves, targets = (
                np.append(1, counts),
                np.append(len(kinds), moves),
                np.append(list(chain.start), targets) + 1,
            )
            kinds.append(("", (Firing(RawCommand(f"the start of {self._name}", chances), chances),)))
        return form_choices(
            Taken(offsets(counts), moves, targets, int(has_added_start)), kinds, table, lambda _, error: error
        )

    def _columns(self, rules: Rules, states: Mask, forgotten: Collection[str]) -> dict[str, Column]:
        """The variables: the elements that are kept, and then as many more as it takes to tell the states apart."""
        elements = [name for name in self.tree.elements if name in rules.failed]
        columns: dict[str, Column] = {name: states[rules.failed[name]] for name in elements if name not in forgotten}
        noted = ((_suffixed(name, NOTED), states[rules.failed[name]]) for name in elements if name in forgotten)
        more = {name: column for name, column in noted if column.any()}
        groups = np.zeros(states.shape[1], np.int64)
        for column in (*columns.values(), *more.values()):
            groups = _split(groups, column)
        for name, column in _inner_fields(rules, states):
            if groups.max() + 1 < len(groups) and (finer := _split(groups, column)).max() > groups.max():
                groups, more[name] = finer, column
        for name in (each for each in more if each in self.tree.elements):
            raise InputError(f"{self.tree.elements[name].place}: the name {name} is needed for a variable; change it")
        return columns | more


def _inner_fields(rules: Rules, states: Mask) -> Iterator[tuple[str, Column]]:
    """What a state holds beyond the failures, by name. A gate counts its inputs from 1, and uses 0 once it has none."""
    for name, rows in rules.phases.items():
        yield _suffixed(name, ".phase"), states[rows].sum(axis=0, dtype=np.int64)
    for name, rows in rules.uses.items():
        yield _suffixed(name, ".uses"), np.arange(1, len(rows) + 1, dtype=np.int64) @ states[rows]
    yield from ((_suffixed(name, ".blocked"), states[row]) for name, row in rules.blocked.items())
    yield from ((_suffixed(name, ".active"), states[row]) for name, row in rules.active.items())
    yield from ((_suffixed(name, ".missed"), states[row]) for name, row in rules.missed.items())
    yield "tree.ended", states[rules.ended]


def _suffixed(name: str, suffix: str) -> str:
    return f"{name[:-1]}{suffix}`" if name.endswith("`") else name + suffix


def _split(groups: Column, column: Column) -> Column:
    """The groups, numbered from 0, in which states also agree on this column."""
    keys = groups * (int(column.max()) + 1) + column
    is_used = np.zeros(int(keys.max()) + 1, bool)
    is_used[keys] = True
    finer: Column = (np.cumsum(is_used, dtype=np.int64) - 1)[keys]
    return finer


def _domain(column: Column) -> Sequence[int]:
    return (False, True) if column.dtype == bool else range(int(column.max()) + 1)


def _test(condition: closures.Compiled | None, width: int) -> Callable[[Mask], Mask] | None:
    """The truth of a condition in many states, from one evaluation for each pattern of the failures that it reads."""
    if condition is None:
        return None
    run, rows = cache(closures.evaluator(condition)), list(closures.read_indices(condition.reads))

    def holds(states: Mask) -> Mask:
        groups = np.zeros(states.shape[1], np.int64)
        for row in rows if len(groups) else ():
            groups = _split(groups, states[row])
        examples = np.zeros(groups.max(initial=-1) + 1, np.int64)
        examples[groups] = np.arange(len(groups))
        return np.array([run(tuple(each)) for each in states[:width, examples].T.tolist()], bool)[groups]

    return holds
