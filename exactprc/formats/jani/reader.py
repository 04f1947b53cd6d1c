"""JANI models of type mdp and dtmc, translated to the program that a PRISM file gives.

The file is read directly, so its decimals stay exact and its constants can be taken over.
"""

import re
from collections import Counter
from contextlib import suppress
from functools import partial, reduce
from typing import NamedTuple

from exactprc.errors import InputError, suggestion
from exactprc.formats.jani.document import JsonObject, parse_json
from exactprc.formats.jani.expressions import NO_ARRAYS, Translator, reachability_target
from exactprc.language import syntax
from exactprc.language.building import ProgramFile
from exactprc.language.initial import UNBOUNDED
from exactprc.language.refusals import refuse_model_type
from exactprc.language.syntax import (
    Branch,
    Declaration,
    Definition,
    Node,
    Synchronisation,
    check_distinct,
    literal,
    reference,
)
from exactprc.limits import Limits
from exactprc.rationals import shorten

_TYPES: dict[str, syntax.Type] = {"bool": "bool", "int": "int", "real": "double"}


def read_jani(text: str, name: str, sha256: str, limits: Limits) -> ProgramFile:
    return ProgramFile(_Network(parse_json(text, name, limits), limits).program(), name, sha256, limits)


class _Scope(NamedTuple):
    """The model or one instance of an automaton. `names` maps the names in the file to those in the program.

    `step_translator` is for the values of ordered assignments, which see transient variables as the step has set them.
    """

    source: JsonObject
    names: dict[str, str]
    translator: Translator
    step_translator: Translator
    location: str
    locations: dict[str, int]

    def position(self, owner: JsonObject, name: object) -> Node:
        if not isinstance(name, str) or name not in self.locations:
            near = f" '{shorten(name)}'{suggestion(name, self.locations)}" if isinstance(name, str) else " like that"
            raise owner.error(f"there is no location{near}")
        return literal(self.locations[name])

    def is_at(self, owner: JsonObject, name: object) -> Node:
        position = self.position(owner, name)
        return Node("=", (reference(self.location), position)) if len(self.locations) > 1 else literal(True)

    def target(self, assignment: JsonObject) -> str:
        if isinstance(assignment.get("ref"), JsonObject):
            raise assignment.error(NO_ARRAYS)
        name: str = assignment.get("ref", str)
        return self.names.get(name, name)


class _Network:
    def __init__(self, model: JsonObject, limits: Limits) -> None:
        if model.get("type", str) not in ("mdp", "dtmc"):
            raise model.error(refuse_model_type(model.get("type", str)))
        self._model = model
        self._limits = limits
        self._read: dict[str, None] = {}
        self._passed: dict[str, None] = {}
        automata = self._instances()
        uses = Counter(
            each.get("name", str)
            for owner in (model, *automata)
            for each in (*owner.objects("variables"), *owner.objects("constants"))
        )
        self._global = self._scope(model, "", uses, {})
        self._automata = []
        for index, automaton in enumerate(automata):
            prefix = automaton.get("name", str) + (f"_{index}" if automata.count(automaton) > 1 else "")
            self._automata.append(self._scope(automaton, f"{prefix}_", uses, self._global.names))
        self._transient = {
            scope.names[variable.get("name", str)]: (variable, scope)
            for scope in (self._global, *self._automata)
            for variable in scope.source.objects("variables")
            if variable.get("transient", bool, False)
        }

    def program(self) -> syntax.Program:
        scopes = [self._global, *self._automata]
        variables = [variable for scope in scopes for variable in self._variables(scope)]
        self._find_passed_values()
        modules = [[self._command(edge, scope) for edge in scope.source.objects("edges")] for scope in self._automata]
        restrictions = [scope.translator.wrapped(scope.source, "restrict-initial", True) for scope in scopes]
        constants, goals = [*map(self._constant, self._model.objects("constants"))], self._goals()
        definitions = [*constants, *self._transient_definitions()]
        check_distinct([*definitions, *variables])
        taken = {each.name.strip('"') for each in definitions} | {each.name for each in variables}
        return syntax.Program(
            is_chain=self._model.get("type") == "dtmc",
            definitions=definitions + [goal for name, goal in goals.items() if name not in taken],
            variables=variables,
            modules=modules,
            synchronisations=self._synchronisations(modules),
            init=syntax.Block(reduce(lambda a, b: Node("&", (a, b)), restrictions), self._model.place),
            scratch=[
                Declaration(f"{name}'", _type(variable), (), reference(name), variable.place)
                for name, (variable, _) in self._transient.items()
                if name in self._passed
            ],
        )

    def _goals(self) -> dict[str, Definition]:
        """A formula for the target of each reachability property, since many JANI models have no labels."""
        goals = {}
        for each in self._model.objects("properties"):
            # A property of another kind is no reason to refuse the model.
            with suppress(InputError):
                name = _identifier(each.get("name", str))
                body = self._global.translator.field(*reachability_target(each))
                goals[name] = Definition("formula", name, None, body, each.place)
        return goals

    def _instances(self) -> list[JsonObject]:
        automata = {each.get("name", str): each for each in self._model.objects("automata")}
        instances = []
        for element in self._model.get("system", JsonObject).objects("elements"):
            name = element.get("automaton", str)
            if name not in automata:
                raise element.error(f"there is no automaton '{shorten(name)}'{suggestion(name, automata)}")
            if element.get("input-enable", list, []):
                raise element.error("input-enable is not supported; add the self-loops as edges")
            instances.append(automata[name])
        if not instances:
            raise self._model.error("the system has no automaton")
        return instances

    def _scope(self, source: JsonObject, prefix: str, uses: Counter[str], outer: dict[str, str]) -> _Scope:
        names = dict(outer)
        for variable in source.objects("variables"):
            name = variable.get("name", str)
            names[name] = _identifier(prefix + name if uses[name] > 1 else name)
        functions = {
            each.get("name", str): each for owner in (self._model, source) for each in owner.objects("functions")
        }
        locations = {each.get("name", str): index for index, each in enumerate(source.objects("locations"))}
        translator = Translator(partial(self._resolve, names), functions, self._limits)
        step_translator = Translator(partial(self._resolve_in_step, names), functions, self._limits)
        return _Scope(source, names, translator, step_translator, _identifier(f"{prefix}location"), locations)

    def _resolve(self, names: dict[str, str], name: str) -> str:
        resolved = names.get(name, name)
        self._read[resolved] = None
        return resolved

    def _resolve_in_step(self, names: dict[str, str], name: str) -> str:
        resolved = self._resolve(names, name)
        if resolved not in self._transient:
            return resolved
        self._passed[resolved] = None
        return f"{resolved}'"

    def _find_passed_values(self) -> None:
        """Note the transient variables that assignments read. The other assignments to them are rewards."""
        for scope in self._automata:
            for edge in scope.source.objects("edges"):
                for owner in (edge, *edge.objects("destinations")):
                    for assignment in owner.objects("assignments"):
                        # If the value is needed, it fails again later.
                        with suppress(InputError):
                            scope.step_translator.field(assignment, "value")

    def _constant(self, constant: JsonObject) -> Definition:
        body = self._global.translator.field(constant, "value") if "value" in constant else None
        return Definition("constant", constant.get("name", str), _type(constant), body, constant.place)

    def _variables(self, scope: _Scope) -> list[Declaration]:
        source, field = scope.source, scope.translator.field
        variables = []
        if scope is not self._global:
            starts = source.get("initial-locations", list)
            if len(starts) != 1:
                raise source.error("there must be one initial location; for several, add a first step that chooses")
            start, bounds = (
                scope.position(source, starts[0]),
                (literal(0), literal(len(source.objects("locations")) - 1)),
            )
            if len(scope.locations) > 1:
                variables.append(Declaration(scope.location, "int", bounds, start, source.place))
        for variable in source.objects("variables"):
            name, written = scope.names[variable.get("name", str)], variable.get("type")
            if name in self._transient:
                continue
            if _type(variable) == "double":
                raise variable.error(f"the variable {name} is real; use a bounded int or bool")
            ends = zip(("lower-bound", "upper-bound"), UNBOUNDED, strict=True) if written not in _TYPES else ()
            limits = tuple(field(written, key) if key in written else literal(end) for key, end in ends)
            initial = field(variable, "initial-value") if "initial-value" in variable else None
            variables.append(Declaration(name, _type(variable), limits, initial, variable.place))
        return variables

    def _command(self, edge: JsonObject, scope: _Scope) -> syntax.GuardedCommand:
        if "rate" in edge:
            raise edge.error("an edge has a rate, but only mdp and dtmc are read")
        guard = Node("&", (scope.is_at(edge, edge.get("location")), scope.translator.wrapped(edge, "guard", True)))
        branches = tuple(self._branch(edge, destination, scope) for destination in edge.objects("destinations"))
        return syntax.GuardedCommand(edge.get("action", str, ""), guard, branches, edge.place)

    def _branch(self, edge: JsonObject, destination: JsonObject, scope: _Scope) -> Branch:
        position = scope.position(destination, destination.get("location"))
        assignments = [syntax.Assignment(scope.location, position)] if len(scope.locations) > 1 else []
        for assignment in (*edge.objects("assignments"), *destination.objects("assignments")):
            name = scope.target(assignment)
            if name in self._passed or name not in self._transient:
                value = scope.step_translator.field(assignment, "value")
                target = f"{name}'" if name in self._passed else name
                assignments.append(syntax.Assignment(target, value, assignment.get("index", int, 0)))
        return Branch(scope.translator.wrapped(destination, "probability", 1), tuple(assignments))

    def _transient_definitions(self) -> list[Definition]:
        """A global transient bool is a label. Other transient variables are rewards, and matter only if read."""
        definitions = []
        for name, (variable, scope) in self._transient.items():
            if scope is self._global and variable.get("type") == "bool":
                label = f'"{variable.get("name")}"'
                definitions.append(Definition("label", label, "bool", self._transient_value(name), variable.place))
        defined: set[str] = set()
        while pending := [name for name in self._read if name in self._transient and name not in defined]:
            for name in pending:
                variable = self._transient[name][0]
                definitions.append(Definition("formula", name, None, self._transient_value(name), variable.place))
            defined.update(pending)
        return definitions

    def _transient_value(self, name: str) -> Node:
        variable, home = self._transient[name]
        value = home.translator.field(variable, "initial-value")
        for scope in self._automata:
            for location in scope.source.objects("locations"):
                for assignment in location.objects("transient-values"):
                    if scope.target(assignment) == name:
                        here = scope.is_at(location, location.get("name"))
                        value = Node("?", (here, scope.translator.field(assignment, "value"), value))
        return value

    def _synchronisations(self, modules: list[list[syntax.GuardedCommand]]) -> list[Synchronisation]:
        system = self._model.get("system")
        if len(modules) == 1 and "syncs" not in system:
            actions = dict.fromkeys(command.action for command in modules[0])
            return [Synchronisation(action, ((0, action),)) for action in actions]
        result = [Synchronisation("", ((index, ""),)) for index in range(len(modules))]
        for vector in system.objects("syncs"):
            entries = vector.get("synchronise", list)
            parts = tuple((index, action) for index, action in enumerate(entries) if action is not None)
            if len(entries) != len(modules) or not parts or not all(isinstance(a, str) and a for _, a in parts):
                raise vector.error('"synchronise" needs an action or null for each automaton, and at least one action')
            result.append(Synchronisation(vector.get("result", str, ""), parts))
        return result


def _type(declaration: JsonObject) -> syntax.Type:
    written = declaration.get("type")
    if isinstance(written, JsonObject):
        if written.get("kind", str) == "array":
            raise declaration.error(NO_ARRAYS)
        written = written.get("base", str) if written.get("kind") == "bounded" else written.get("kind")
    if not isinstance(written, str) or written not in _TYPES:
        raise declaration.error(f"the type of {shorten(declaration.get('name', str))} must be bool, int or real")
    return _TYPES[written]


def _identifier(name: str) -> str:
    """A name that an effect can mention and a state's name can hold."""
    return re.sub(r"[^A-Za-z0-9_]|^(?=[0-9])|^$", "_", name)
