"""A program that has been read, and the steps from it to a parametric MDP."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

from exactprc.errors import InputError
from exactprc.language import closures
from exactprc.language.closures import State
from exactprc.language.commands import CompiledCommand
from exactprc.language.compiler import Compiler
from exactprc.language.constants import (
    NO_CONSTANTS,
    bind_constants,
    check_definitions,
    constants_note,
    declared_ranges,
    doubles,
)
from exactprc.language.distributions import DistributionTable
from exactprc.language.effect import compile_effect, listing, mission_time
from exactprc.language.explorer import BUILT_IN_LABELS, Explorer
from exactprc.language.initial import domain, initial_states, initial_test, scratch_slot, slot
from exactprc.language.properties import Property, PropertyFile, without_added
from exactprc.language.question import Starts
from exactprc.language.syntax import ModelProgram, check_distinct
from exactprc.language.vocabulary import vocabulary
from exactprc.limits import Limits
from exactprc.model.functions import FunctionTable
from exactprc.model.parametric import ParametricMDP, Variable
from exactprc.model.source import Source
from exactprc.model.transformers import with_counter


class ProgramFile:
    """The ModelFile of a PRISM or JANI file."""

    def __init__(
        self, program: ModelProgram, name: str, sha256: str, limits: Limits, properties: Sequence[Property] = ()
    ) -> None:
        if not program.variables:
            raise InputError(f"{name} declares no variable")
        self.undefined_doubles = doubles(program.definitions, defined=False)
        self.defined_doubles = doubles(program.definitions, defined=True)
        self.definitions = program.definitions
        self.properties = tuple(properties)
        self._program = program
        self._name = name
        self._sha256 = sha256
        self._limits = limits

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
        program = self._program
        added = property_file.definitions if property_file else ()
        if added:
            check_distinct([*program.definitions, *program.variables, *added])
        compiler = Compiler(FunctionTable(self._limits), [*program.definitions, *added])
        table = DistributionTable(compiler.table, program.type, repair=repair)
        symbolic = bind_constants(compiler, constants, set(parameters))
        for position, variable in enumerate([*program.variables, *program.scratch]):
            compiler.bindings[variable.name] = closures.variable(position, variable.type)
        with _noting(constants):
            check_definitions(compiler, program)
            ranges = declared_ranges(program, compiler)
            slots = [slot(position, each, compiler) for position, each in enumerate(program.variables)]
            scratch = [scratch_slot(at, each, compiler) for at, each in enumerate(program.scratch, len(slots))]
            by_name = {each.name: each for each in (*slots, *(each for each, _ in scratch))}
            modules = [[CompiledCommand(each, compiler, by_name, table) for each in part] for part in program.modules]
            starts = Starts.read(initial, compiler)
            states = initial_states(program, slots, compiler, starts.wanted)
        # Bound only now, so that no command can read them.
        for position, label in enumerate(BUILT_IN_LABELS, len(slots)):
            if f'"{label}"' not in compiler.definitions:
                compiler.bindings[f'"{label}"'] = closures.variable(position, "bool")
        listed = property_file or PropertyFile(self._name, "", (), self.properties)
        asked = compile_effect(effect, chosen, listed, compiler, program.type)
        mission = mission_time(asked, time, compiler, program.type)
        is_initial = initial_test(program, slots, compiler) if starts.wanted else frozenset(states).__contains__
        explorer = Explorer(program, modules, slots, table, scratch, is_initial)
        filtered = partial(starts.filtered, states, explorer.test)
        starts, states = filtered(asked)
        if mission is not None:
            starts.check_timed(len(states))
        with _noting(constants):
            explorer.explore(states, asked.target, safe=asked.safe, depth=asked.steps, uniform=starts.is_uniform)
        distributions, functions = table.finish()
        taken_over = tuple(name for name in self.defined_doubles if name in symbolic)
        source = Source(
            self._name, self._sha256, asked.text, dict(constants), taken_over, table.repairs(), time=time or ""
        )
        source = replace(source, listed=listing(listed, compiler, program.type, filtered))
        is_narrowed = bool(starts.wanted or asked.starts)
        model = ParametricMDP(
            variables=tuple(Variable(each.name, domain(each)) for each in slots),
            valuations=explorer.states,
            choices=explorer.choices,
            distributions=distributions,
            functions=functions,
            parameters=without_added(symbolic, added),
            effect=frozenset(explorer.effect),
            labels=tuple(each.name[1:-1] for each in compiler.definitions.values() if each.kind == "label"),
            source=starts.recorded(source, len(states), asked, compiler, program.type),
            vocabulary=vocabulary(compiler, _built_in_marks(explorer, compiler, is_initial if is_narrowed else None)),
            has_added_start=len(states) > 1,
            ranges=ranges,
            type=program.type,
            mission_time=mission,
        )
        return model if asked.steps is None else with_counter(model, asked.steps, self._limits)


@contextmanager
def _noting(constants: Mapping[str, str]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{error}{constants_note(constants)}") from None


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
