"""JANI models of type mdp, dtmc and ctmc, translated to the program that a PRISM file gives.

The file is read directly, so its decimals stay exact and its constants can be taken over.
"""

from collections.abc import Callable, Sequence
from typing import Any

from exactprc.errors import InputError
from exactprc.formats.jani.constants import Constants
from exactprc.formats.jani.document import JsonObject, parse_json
from exactprc.formats.jani.edges import Edges, synchronisations
from exactprc.formats.jani.expressions import Expansion
from exactprc.formats.jani.naming import Naming
from exactprc.formats.jani.properties import Properties
from exactprc.formats.jani.schema import check_model
from exactprc.formats.jani.scopes import JaniScope, Network
from exactprc.formats.jani.transients import transient_definitions, warn_of_guards
from exactprc.formats.model_file import ModelFile
from exactprc.language.building import ProgramFile
from exactprc.language.constants import doubles
from exactprc.language.properties import Property
from exactprc.language.syntax import BlockBody, Definition, ModelProgram, check_distinct
from exactprc.limits import Limits
from exactprc.model.parametric import ModelType, ParametricMDP


def read_jani(text: str, name: str, sha256: str, limits: Limits) -> ModelFile:
    model = parse_json(text, name, limits)
    instances = check_model(model)

    def translated(constants: Constants) -> ProgramFile:
        program, properties = _translate(model, instances, constants, limits)
        return ProgramFile(program, name, sha256, limits, properties)

    constants = Constants(limits)
    try:
        file = translated(constants)
    except InputError:
        if not constants.were_read:
            raise
        return _SizedFile(translated, limits, constants.definitions, ())
    return _SizedFile(translated, limits, constants.definitions, file.properties) if constants.were_read else file


class _SizedFile:
    """A model whose arrays depend on its constants. It is translated anew for the values that a build is given."""

    def __init__(
        self,
        translated: Callable[[Constants], ProgramFile],
        limits: Limits,
        constants: Sequence[Definition],
        properties: tuple[Property, ...],
    ) -> None:
        self.undefined_doubles = doubles(constants, defined=False)
        self.defined_doubles = doubles(constants, defined=True)
        self.definitions = constants
        self.properties = properties
        self._translated = translated
        self._limits = limits

    def build(self, **options: Any) -> ParametricMDP:
        file = self._translated(Constants(self._limits, options.get("constants"), options.get("parameters", ())))
        self.properties = file.properties
        return file.build(**options)


def _translate(
    model: JsonObject, instances: Sequence[JsonObject], constants: Constants, limits: Limits
) -> tuple[ModelProgram, list[Property]]:
    expansion = Expansion(constants.nodes, limits, constants.whole)
    naming = Naming(model, instances)
    network = Network(expansion, naming, constants)
    top = JaniScope(network, model)
    automata = []
    for index, automaton in enumerate(instances):
        prefix = automaton.get("name", str) + (f"_{index}" if instances.count(automaton) > 1 else "")
        automata.append(JaniScope(network, automaton, f"{prefix}_", top))
    constants.declare(model, naming, top.translator)
    scopes = [top, *automata]
    for scope in scopes:
        scope.declare_variables()
    variables = [variable for scope in scopes for variable in scope.declarations()]
    edges = Edges(network, automata)
    warn_of_guards(network, automata)
    start = expansion.nodes.all(scope.initial_condition() for scope in scopes)
    type = ModelType(model.get("type"))
    properties = Properties(top, type)
    definitions = [*constants.definitions, *transient_definitions(network, automata, properties.goal_names())]
    check_distinct([*definitions, *variables])
    names = {each.name for each in definitions} | {each.name for each in variables}
    definitions += naming.aliases(names)
    definitions += properties.goals(names | {each.name.strip('"') for each in definitions})
    definitions += [each for scope in automata for each in scope.location_names()]
    program = ModelProgram(
        type=type,
        definitions=definitions,
        variables=variables,
        modules=edges.modules,
        synchronisations=synchronisations(model.get("system"), edges.modules),
        init=BlockBody(start, model.place),
        scratch=edges.scratch,
        bounds=constants.bounds,
        local_restrictions=[BlockBody(scope.restriction, scope.source.place) for scope in automata],
        global_count=len(list(top.declarations())),
    )
    return program, properties.all
