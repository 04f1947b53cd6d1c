"""JANI models of type mdp, dtmc and ctmc, translated to the program that a PRISM file gives.

The file is read directly, so its decimals stay exact and its constants can be taken over.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from exactprc.errors import InputError
from exactprc.formats.jani.constants import Constants, Naming
from exactprc.formats.jani.document import JsonObject, parse_json
from exactprc.formats.jani.edges import Edges, synchronisations, transient_definitions, warn_of_guards
from exactprc.formats.jani.expressions import Expansion
from exactprc.formats.jani.properties import Properties
from exactprc.formats.jani.schema import check_model
from exactprc.formats.jani.scopes import JaniScope, Network
from exactprc.language.building import ModelFile, Origin, ProgramFile
from exactprc.language.syntax import BlockBody, ModelProgram, check_distinct
from exactprc.model.parametric import ModelType, ParametricMDP


def read_jani(text: str, origin: Origin) -> ModelFile:
    """The file as a program that can be built."""
    model = parse_json(text, origin.name, origin.limits)
    translated = partial(_translate, model, check_model(model), origin)
    constants, file = Constants(origin.limits), None
    try:
        file = translated(constants)
    except InputError:
        if not constants.were_read:
            raise
    if file and not constants.were_read:
        return file
    sized = _SizedFile(origin, ModelType(model.get("type")), constants.definitions, file.properties if file else ())
    sized.translated = translated
    return sized


class _SizedFile(ModelFile):
    """A model whose arrays depend on its constants. It is `translated` anew for the values that a build is given."""

    translated: Callable[[Constants], ProgramFile]

    def build(self, **options: Any) -> ParametricMDP:
        file = self.translated(Constants(self.origin.limits, options.get("constants"), options.get("parameters", ())))
        self.properties = file.properties
        return file.build(**options)


def _translate(model: JsonObject, instances: Sequence[JsonObject], origin: Origin, constants: Constants) -> ProgramFile:
    expansion = Expansion(constants.nodes, origin.limits, constants.whole)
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
    return ProgramFile(program, origin, properties.all)
