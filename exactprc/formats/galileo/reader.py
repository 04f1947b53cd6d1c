"""The model of a Galileo file."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import replace
from functools import cache
from typing import Self

import numpy as np

from exactprc.errors import InputError, suggestion
from exactprc.formats.galileo.chain import TooManyStates, TreeChain, explored
from exactprc.formats.galileo.quantities import Quantities, declared_bounds
from exactprc.formats.galileo.rules import Conflict, Rules
from exactprc.formats.galileo.structure import structure_of
from exactprc.formats.galileo.syntax import TreeSyntax
from exactprc.language import closures
from exactprc.language.choices import Taken, form_choices
from exactprc.language.commands import Firing
from exactprc.language.compiler import Compiler
from exactprc.language.constants import NO_CONSTANTS, bind_constants, check_definitions, declared_ranges, doubles
from exactprc.language.distributions import DistributionTable
from exactprc.language.effect import Effect, compile_effect, listing, mission_time
from exactprc.language.moves import Kind
from exactprc.language.names import respelled
from exactprc.language.properties import Property, PropertyFile, without_added
from exactprc.language.question import Starts
from exactprc.language.syntax import Declaration, Definition, ModelProgram, check_distinct, reference
from exactprc.language.vocabulary import vocabulary
from exactprc.limits import Limits
from exactprc.model.arrays import Column, StoredChoices, StoredValuations
from exactprc.model.fault_tree import NOTED
from exactprc.model.functions import FunctionTable
from exactprc.model.parametric import Command, ModelType, ParametricMDP, Variable
from exactprc.model.source import Source
from exactprc.model.sparse import Mask, offsets
from exactprc.words import shorten

_WHOLE_STATES = 20_000
"""A tree of up to so many states forgets nothing, so that findings can name any of its elements."""


class TreeFile:
    """The ModelFile of a Galileo file."""

    properties: tuple[Property, ...] = ()

    def __init__(self, text: str, name: str, sha256: str, limits: Limits) -> None:
        syntax = TreeSyntax(text, name, limits)
        self._structure = structure_of(syntax)
        self.tree = self._structure.tree
        top = Definition("label", '"failed"', "bool", reference(self.tree.top), syntax.top_place)
        self.definitions = (*syntax.definitions, top)
        self.undefined_doubles = doubles(self.definitions, defined=False)
        self.defined_doubles = doubles(self.definitions, defined=True)
        self._declared = [Declaration(n, "bool", (), None, self.tree.elements[n].place) for n in self._structure.order]
        self._name, self._sha256, self._limits = name, sha256, limits
        self._keep: tuple[str, ...] = ()

    def keeping(self, names: Collection[str]) -> Self:
        """The file whose models never forget these events and gates."""
        kept = copy(self)
        kept._keep = tuple(sorted(set(map(respelled, names))))
        for name in (each for each in kept._keep if each not in self._structure.below):
            hint = suggestion(name, self._structure.below)
            raise InputError(f"--keep: '{shorten(name)}' is no event or gate of {self._name}{hint}")
        return kept

    def build(
        self,
        *,
        effect: str | None,
        constants: Mapping[str, str] = NO_CONSTANTS,
        parameters: Collection[str] = (),
        repair: bool = False,
        initial: str | None = None,
        property_file: PropertyFile | None = None,
        chosen: str | None = None,
        time: str | None = None,
    ) -> ParametricMDP:
        """As in `ModelFile`. With a mission time, the effect is the top event unless another is named."""
        if initial is not None:
            raise InputError("--initial has no meaning for a fault tree, which has one start")
        listed = property_file or PropertyFile(self._name, "", (), ())
        check_distinct([*self.definitions, *self._declared, *listed.definitions])
        program = ModelProgram(
            ModelType.CTMC, self.definitions, (), (), (), None, bounds=tuple(declared_bounds(self.tree))
        )
        compiler = Compiler(FunctionTable(self._limits), [*self.definitions, *listed.definitions])
        symbolic = bind_constants(compiler, constants, parameters)
        quantities, ranges = Quantities(self._structure, compiler), declared_ranges(program, compiler)
        for position, each in enumerate(self._declared):
            compiler.bindings[each.name] = closures.variable(position, "bool")
        check_definitions(compiler, program)
        effect = self.tree.top if time is not None and effect is None and chosen is None else effect
        asked = compile_effect(effect, chosen, listed, compiler, ModelType.CTMC)
        mission = mission_time(asked, time, compiler, ModelType.CTMC)
        if asked.starts:
            raise InputError("a fault tree has one start, so its property needs no filter")
        named = [compiler.compile(reference(each.name)) for each in listed.definitions if each.kind != "constant"]
        kept, rules, chain = self._explored(quantities, asked, [asked.target, asked.safe, *named])
        table = DistributionTable(compiler.table, ModelType.CTMC, repair=False)
        has_added_start = len(chain.start) > 1 or 0 not in chain.start
        forgotten = frozenset(self._structure.below.keys() - kept)
        choices = self._choices(chain, table, has_added_start, shares_commands=bool(forgotten))
        distributions, functions = table.finish()
        columns = self._columns(rules, chain.states, forgotten)
        taken_over = tuple(name for name in self.defined_doubles if name in symbolic)
        source = Source(self._name, self._sha256, asked.text, dict(constants), taken_over, time=time or "")
        source = replace(source, keep=",".join(self._keep), listed=listing(listed, compiler, ModelType.CTMC, id))
        return ParametricMDP(
            variables=tuple(Variable(name, _domain(column)) for name, column in columns.items()),
            valuations=StoredValuations([np.append(each[:has_added_start], each) for each in columns.values()]),
            choices=choices,
            distributions=distributions,
            functions=functions,
            parameters=without_added(symbolic, listed.definitions),
            effect=frozenset((np.flatnonzero(chain.effect) + has_added_start).tolist()),
            labels=tuple(each.name[1:-1] for each in compiler.definitions.values() if each.kind == "label"),
            source=Starts().recorded(source, 1, asked, compiler, ModelType.CTMC),
            vocabulary=vocabulary(compiler, {}),
            has_added_start=has_added_start,
            ranges=ranges,
            type=ModelType.CTMC,
            mission_time=mission,
            tree=replace(self.tree, forgotten=forgotten),
        )

    def _explored(
        self, quantities: Quantities, asked: Effect, named: Sequence[closures.Compiled | None]
    ) -> tuple[set[str], Rules, TreeChain]:
        """The elements that are kept, and their rules and chain: all, the foreground, or only those that are named.

        To keep more may show a conflict that cannot change any of those.
        """
        order, limits = self._structure.order, self._limits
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
        kinds: list[Kind] = [("", (Firing(Command(origin, (term,), True), (term,)),)) for origin, term in numbers]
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
            kinds.append(("", (Firing(Command(f"the start of {self._name}", chances), chances),)))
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
