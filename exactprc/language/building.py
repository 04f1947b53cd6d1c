"""A model's file that has been read, and the steps from it to a parametric MDP."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

from exactprc.errors import InputError
from exactprc.language import closures
from exactprc.language.closures import State
from exactprc.language.commands import CompiledCommand
from exactprc.language.compiler import Compiler
from exactprc.language.conditions import vocabulary
from exactprc.language.constants import (
    bind_constants,
    check_definitions,
    declared_ranges,
    doubles,
)
from exactprc.language.distributions import DistributionTable
from exactprc.language.effect import Effect, compile_effect, listing, mission_time
from exactprc.language.explorer import BUILT_IN_LABELS, Explorer
from exactprc.language.initial import domain, initial_states, initial_test, scratch_slot, slot
from exactprc.language.properties import Property, PropertyFile
from exactprc.language.question import Starts
from exactprc.language.syntax import Definition, ModelProgram, check_distinct
from exactprc.limits import Limits
from exactprc.model.fault_tree import FaultTree
from exactprc.model.functions import FunctionTable
from exactprc.model.parametric import ModelType, ParametricMDP, Value, Variable
from exactprc.model.source import Source
from exactprc.model.transformers import with_counter
from exactprc.words import shorten


class Origin(NamedTuple):
    """The name and the hash of a model's file, and the limits under which it is read."""

    name: str
    sha256: str
    limits: Limits


class ModelFile(ABC):
    """A model that has been read but not explored: what the reader of every format gives.

    `definitions` has its constants, and perhaps its formulas and labels. The `undefined_doubles` are its parameters,
    and the `defined_doubles` may be taken over as such. `properties` are those that the file itself lists, and
    `numbered_states` the valuation of each state, if it lists and numbers them.
    """

    numbered_states: Sequence[tuple[Value, ...]] = ()
    tree: FaultTree | None = None

    def __init__(
        self, origin: Origin, type: ModelType, definitions: Sequence[Definition], properties: Sequence[Property] = ()
    ) -> None:
        self.origin, self.type, self.definitions, self.properties = origin, type, definitions, tuple(properties)
        self.undefined_doubles = doubles(definitions, defined=False)
        self.defined_doubles = doubles(definitions, defined=True)

    @abstractmethod
    def build(self, **options: Any) -> ParametricMDP:
        """The model from its initial states up to the effect. The `options` are those of a `Build`."""


@dataclass
class Build:
    """What is asked of a model's file, and the steps of building it that all formats share.

    `constants` fixes values, given as text. `parameters` names doubles to keep symbolic; the undefined ones are anyway.
    `repair` and `initial` are the flags of those names. The `effect` may use what `property_file` declares. `chosen` is
    the name or position of a property, of that file or else of the model's, in place of `effect`. `time` is an
    expression for the mission time of a ctmc.
    """

    file: ModelFile
    effect: str | None
    constants: Mapping[str, str] = field(default_factory=dict)
    parameters: Collection[str] = ()
    repair: bool = False
    initial: str | None = None
    property_file: PropertyFile | None = None
    chosen: str | None = None
    time: str | None = None

    def __post_init__(self) -> None:
        self.listed = self.property_file or PropertyFile(self.file.origin.name, "", (), self.file.properties)
        self.added = self.listed.definitions

    def begin(self, definitions: Sequence[Definition]) -> tuple[Compiler, DistributionTable]:
        """A compiler in which the constants and the parameters are bound, and the table for the distributions."""
        self._compiler = compiler = Compiler(FunctionTable(self.file.origin.limits), [*definitions, *self.added])
        self._table = DistributionTable(compiler.table, self.file.type, repair=self.repair)
        self._symbolic = bind_constants(compiler, self.constants, self.parameters)
        return compiler, self._table

    def ask(self, scope: Compiler) -> Effect:
        """The effect with any mission time, in the names of `scope`."""
        asked = compile_effect(self.effect, self.chosen, self.listed, scope, self.file.type)
        self._scope, self._asked = scope, asked._replace(time=mission_time(asked, self.time, scope, self.file.type))
        return self._asked

    @contextmanager
    def blaming_constants(self) -> Iterator[None]:
        """A block whose errors name the values that the user gave, which may have caused them."""
        try:
            yield
        except InputError as error:
            given = ", ".join(f"{name}={shorten(text)}" for name, text in self.constants.items())
            raise InputError(f"{error} (with {given})" if given else str(error)) from None

    def finish(
        self,
        starts: Starts,
        count: int,
        check_starts: Callable[[Effect], object],
        marks: Mapping[str, frozenset[int]],
        **explored: Any,
    ) -> ParametricMDP:
        """The model with the `explored` fields, whose runs start in `count` states. `marks` are as in `Vocabulary`."""
        file, compiler, scope, asked = self.file, self._compiler, self._scope, self._asked
        distributions, functions = self._table.finish()
        source = Source(
            name=file.origin.name,
            sha256=file.origin.sha256,
            effect=asked.text,
            constants=dict(self.constants),
            taken_over=tuple(name for name in file.defined_doubles if name in self._symbolic),
            repairs=self._table.repairs(),
            time=self.time or "",
            listed=listing(self.listed, scope, file.type, check_starts),
        )
        labels = tuple(each.name[1:-1] for each in compiler.definitions.values() if each.kind == "label")
        explored = {"labels": labels, "has_added_start": count > 1, **explored}
        # A double that a property file leaves open, such as a threshold, is no parameter of the model.
        added = {each.name for each in self.added}
        model = ParametricMDP(
            distributions=distributions,
            functions=functions,
            parameters=tuple(name for name in self._symbolic if name not in added),
            source=starts.recorded(source, count, asked, scope, file.type),
            vocabulary=vocabulary(compiler, marks),
            type=file.type,
            mission_time=asked.time,
            **explored,
        )
        return model if asked.steps is None else with_counter(model, asked.steps, file.origin.limits)


class ProgramFile(ModelFile):
    """A PRISM or JANI file."""

    def __init__(self, program: ModelProgram, origin: Origin, properties: Sequence[Property] = ()) -> None:
        if not program.variables:
            raise InputError(f"{origin.name} declares no variable")
        super().__init__(origin, program.type, program.definitions, properties)
        self._program = program

    def build(self, **options: Any) -> ParametricMDP:
        build, program = Build(self, **options), self._program
        if build.added:
            check_distinct([*program.definitions, *program.variables, *build.added])
        compiler, table = build.begin(program.definitions)
        for position, variable in enumerate([*program.variables, *program.scratch]):
            compiler.bindings[variable.name] = closures.variable(position, variable.type)
        with build.blaming_constants():
            check_definitions(compiler, program)
            ranges = declared_ranges(program, compiler)
            slots = [slot(position, each, compiler) for position, each in enumerate(program.variables)]
            scratch = [scratch_slot(at, each, compiler) for at, each in enumerate(program.scratch, len(slots))]
            by_name = {each.name: each for each in (*slots, *(each for each, _ in scratch))}
            modules = [[CompiledCommand(each, compiler, by_name, table) for each in part] for part in program.modules]
            starts = Starts.read(build.initial, compiler)
            states = initial_states(program, slots, compiler, starts.wanted)
        # Bound only now, so that no command can read them.
        for position, label in enumerate(BUILT_IN_LABELS, len(slots)):
            if f'"{label}"' not in compiler.definitions:
                compiler.bindings[f'"{label}"'] = closures.variable(position, "bool")
        asked = build.ask(compiler)
        is_initial = initial_test(program, slots, compiler) if starts.wanted else frozenset(states).__contains__
        explorer = Explorer(program, modules, slots, table, scratch, is_initial)
        filtered = partial(starts.filtered, states, explorer.test)
        starts, states = filtered(asked)
        starts.check_timed(asked, len(states))
        with build.blaming_constants():
            explorer.explore(states, asked.target, safe=asked.safe, depth=asked.steps, uniform=starts.is_uniform)
        marks = _built_in_marks(explorer, compiler, is_initial if starts.wanted or asked.starts else None)
        variables = tuple(Variable(each.name, domain(each)) for each in slots)
        explored = {"valuations": explorer.states, "choices": explorer.choices, "effect": frozenset(explorer.effect)}
        return build.finish(starts, len(states), filtered, marks, variables=variables, ranges=ranges, **explored)


def _built_in_marks(
    explorer: Explorer, compiler: Compiler, is_initial: Callable[[State], bool] | None
) -> dict[str, frozenset[int]]:
    """The states of each built-in label. `is_initial` is needed if runs start in only some initial states."""
    initial = set(explorer.initial)
    if is_initial:
        later = range(explorer.initial.stop, len(explorer.states))
        initial.update(state for state in later if is_initial(explorer.states[state]))
    marks = {'"init"': frozenset(initial), '"deadlock"': explorer.dead_ends}
    return {name: states for name, states in marks.items() if name not in compiler.definitions}
