"""A program that has been read, and the steps from it to a parametric MDP."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress

from exactprc.errors import InputError
from exactprc.language import closures, initial
from exactprc.language.arithmetic import NoExactValue
from exactprc.language.commands import CompiledCommand
from exactprc.language.compiler import Compiler
from exactprc.language.constants import NO_CONSTANTS, bind_constants, constants_note, doubles
from exactprc.language.distributions import DistributionTable
from exactprc.language.effect import compile_effect
from exactprc.language.explorer import BUILT_IN_LABELS, Explorer
from exactprc.language.properties import Property
from exactprc.language.syntax import Program, located, reference
from exactprc.language.vocabulary import vocabulary
from exactprc.limits import Limits
from exactprc.model.functions import FunctionTable
from exactprc.model.parametric import INITIAL, ParametricMDP, Variable
from exactprc.model.source import Source


class ProgramFile:
    """The ModelFile of a PRISM or JANI file."""

    def __init__(
        self, program: Program, name: str, sha256: str, limits: Limits, properties: Sequence[Property] = ()
    ) -> None:
        if not program.variables:
            raise InputError(f"{name} declares no variable")
        self.undefined_doubles = doubles(program.definitions, defined=False)
        self.defined_doubles = doubles(program.definitions, defined=True)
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
    ) -> ParametricMDP:
        program = self._program
        compiler = Compiler(FunctionTable(self._limits), program.definitions)
        table = DistributionTable(compiler.table, repair=repair)
        symbolic = bind_constants(compiler, constants, parameters)
        for position, variable in enumerate([*program.variables, *program.scratch]):
            compiler.bindings[variable.name] = closures.variable(position, variable.type)
        try:
            _check_definitions(compiler)
            slots = [initial.slot(position, each, compiler) for position, each in enumerate(program.variables)]
            scratch = [initial.scratch_slot(at, each, compiler) for at, each in enumerate(program.scratch, len(slots))]
            by_name = {slot.name: slot for slot in (*slots, *(slot for slot, _ in scratch))}
            modules = [[CompiledCommand(each, compiler, by_name, table) for each in part] for part in program.modules]
            start = initial.initial_state(program, slots, compiler)
        except InputError as error:
            raise InputError(f"{error}{constants_note(constants)}") from None
        # Bound only now, so that no command can read them.
        for position, label in enumerate(BUILT_IN_LABELS, len(slots)):
            if f'"{label}"' not in compiler.definitions:
                compiler.bindings[f'"{label}"'] = closures.variable(position, "bool")
        test = None if effect is None else compile_effect(effect, compiler)
        explorer = Explorer(program, modules, slots, table, scratch)
        try:
            explorer.explore(start, test)
        except InputError as error:
            raise InputError(f"{error}{constants_note(constants)}") from None
        distributions, functions = table.finish()
        taken_over = tuple(name for name in self.defined_doubles if name in symbolic)
        return ParametricMDP(
            variables=tuple(Variable(slot.name, initial.domain(slot)) for slot in slots),
            valuations=explorer.states,
            choices=explorer.choices,
            distributions=distributions,
            functions=functions,
            parameters=symbolic,
            effect=frozenset(explorer.effect),
            labels=tuple(each.name[1:-1] for each in program.definitions if each.kind == "label"),
            source=Source(self._name, self._sha256, effect or "", dict(constants), taken_over, table.repairs()),
            vocabulary=vocabulary(compiler, _built_in_marks(explorer, compiler)),
        )


def _built_in_marks(explorer: Explorer, compiler: Compiler) -> dict[str, frozenset[int]]:
    ends = frozenset(state for state, choices in enumerate(explorer.choices) if not choices)
    marks = {'"init"': frozenset({INITIAL}), '"deadlock"': ends.difference(explorer.effect)}
    return {name: states for name, states in marks.items() if name not in compiler.definitions}


def _check_definitions(compiler: Compiler) -> None:
    """Compile each in its own place, so that a mistake is not blamed on the command that first uses it."""
    for definition in compiler.definitions.values():
        with located(definition.place):
            compiled = compiler.compile(reference(definition.name))
            if definition.kind == "constant" and not compiled.parameter:
                # An irrational constant does no harm if only rewards use it.
                with suppress(NoExactValue):
                    closures.evaluator(compiled)(())
