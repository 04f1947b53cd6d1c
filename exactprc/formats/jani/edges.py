"""What automata do: edges as guarded commands, their synchronisation, and the values of transient variables."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress

from exactprc.errors import InputError, warn
from exactprc.formats.jani import values
from exactprc.formats.jani.constants import base_type
from exactprc.formats.jani.document import JsonObject
from exactprc.formats.jani.scopes import JaniScope, JaniVariable, Network
from exactprc.formats.jani.values import Value, Write
from exactprc.language.syntax import Assignment, Branch, Declaration, Definition, GuardedCommand, Node, Synchronisation
from exactprc.words import shorten

_Target = tuple[int, Node]
"""A level of assignments, and a variable or an element."""

_Settings = dict[JaniScope, dict[JsonObject, list[JsonObject]]]
"""One variable's entries of "transient-values", by automaton and location."""


class Edges:
    """`modules` has the commands of each automaton, and `scratch` the variables that live only within a step.

    Writing `a[i]` assigns every element, most of them to itself. Two synchronised automata that write one array would
    so seem to clash. Such *contested* writes are first noted in scratch variables, and then made one after the other.
    """

    def __init__(self, network: Network, automata: Sequence[JaniScope]) -> None:
        self._network = network
        self._nodes = network.nodes
        self._automata = automata
        self._owners = {node: each for each in network.variables for node in values.elements(each.in_step)}
        self._writes: dict[tuple[JaniScope, JsonObject], list[tuple[Node, Write]]] = {}
        self.scratch: list[Declaration] = []
        self._translate_assignments()
        self._notes = self._contested()
        self._sublevels = len(automata) + 1 if self._notes else 1
        self.modules = [[self._command(edge, scope) for edge in scope.source.objects("edges")] for scope in automata]

    def _assignments(self) -> Iterator[tuple[JaniScope, JsonObject, JsonObject]]:
        for scope in self._automata:
            for edge in scope.source.objects("edges"):
                for owner in (edge, *edge.objects("destinations")):
                    yield from ((scope, edge, assignment) for assignment in owner.objects("assignments"))

    def _translate_assignments(self) -> None:
        """An assignment to a transient variable matters only if the state comes to depend on it. Others are rewards."""
        by_target: dict[JaniVariable, list[tuple[JaniScope, JsonObject]]] = {}
        for scope, _, assignment in self._assignments():
            by_target.setdefault(scope.target(assignment), []).append((scope, assignment))
        pending = [variable for variable in by_target if not variable.is_transient]
        passed: set[JaniVariable] = set()
        while pending:
            for variable in pending:
                for scope, assignment in by_target.get(variable, ()):
                    self._writes[scope, assignment] = list(scope.writes(assignment, in_step=True))
            pending = [each for each in self._network.read_in_step if each.is_transient and each not in passed]
            passed.update(pending)
            for variable in pending:
                for element, start in values.paired(variable.in_step, initial_value(variable)):
                    self._add_scratch(element, variable, start)

    def _add_scratch(self, name: Node, like: JaniVariable, start: Node) -> None:
        self.scratch.append(Declaration(name.value, base_type(like.source), (), start, like.source.place))

    def _contested(self) -> dict[_Target, dict[JaniScope, Write]]:
        """For each contested target and each automaton that writes it, the scratch variables of its write."""
        writers: dict[_Target, dict[JaniScope, None]] = {}
        conditional = set()
        for scope, edge, assignment in self._assignments():
            for element, write in self._writes.get((scope, assignment), ()) if "action" in edge else ():
                target = (_level(assignment), element)
                writers.setdefault(target, {})[scope] = None
                if write.test is not self._nodes.true:
                    conditional.add(target)
        return {
            target: {scope: self._note(target[1]) for scope in scopes}
            for target, scopes in writers.items()
            if len(scopes) > 1 and target in conditional
        }

    def _note(self, element: Node) -> Write:
        nodes, owner, number = self._nodes, self._owners[element], len(self.scratch)
        test, value = (nodes.name(self._network.naming.fresh(f"{word} {number}")) for word in ("written", "value"))
        self.scratch.append(Declaration(test.value, "bool", (), nodes.literal(False), owner.source.place))
        self._add_scratch(value, owner, nodes.literal(False if base_type(owner.source) == "bool" else 0))
        return Write(test, value)

    def _command(self, edge: JsonObject, scope: JaniScope) -> GuardedCommand:
        if edge.get("action", str, None) == "":
            raise edge.error('the "action" is empty; leave the key out for a silent edge')
        guard = self._nodes.all(
            [scope.is_at(edge, edge.get("location")), scope.translator.wrapped(edge, "guard", True)]
        )
        branches = tuple(self._branch(edge, destination, scope) for destination in edge.objects("destinations"))
        rate = scope.translator.wrapped(edge, "rate", 1) if "rate" in edge else None
        return GuardedCommand(edge.get("action", str, ""), guard, branches, edge.place, rate)

    def _branch(self, edge: JsonObject, destination: JsonObject, scope: JaniScope) -> Branch:
        nodes = self._nodes
        position = scope.position(destination, destination.get("location"))
        assignments = [Assignment(scope.location, position)] if scope.location else []
        by_target: dict[_Target, list[Write]] = {}
        for assignment in (*edge.objects("assignments"), *destination.objects("assignments")):
            for element, write in self._writes.get((scope, assignment), ()):
                by_target.setdefault((_level(assignment), element), []).append(write)
        for (level, element), writes in by_target.items():
            test, value = values.merged(nodes, writes, f"{element.value} is updated twice in one branch")
            new = Assignment(element.value, nodes.choose(test, value, element), level * self._sublevels)
            notes = self._notes.get((level, element)) if "action" in edge else None
            assignments += self._deferred(new, test, notes, scope) if notes else [new]
        return Branch(scope.translator.wrapped(destination, "probability", 1), tuple(assignments))

    def _deferred(
        self, new: Assignment, test: Node, notes: dict[JaniScope, Write], scope: JaniScope
    ) -> list[Assignment]:
        nodes, own = self._nodes, notes[scope]
        is_alone = nodes.apply("!", nodes.any([note.test for note in notes.values() if note is not own]))
        value = nodes.require(is_alone, own.value, f"a command synchronised with it also updates {new.variable}")
        turn = new.level + 1 + self._automata.index(scope)
        return [
            Assignment(own.test.value, test, new.level),
            Assignment(own.value.value, new.value, new.level),
            Assignment(new.variable, nodes.choose(own.test, value, nodes.name(new.variable)), turn),
        ]


def _level(assignment: JsonObject) -> int:
    return int(assignment.get("index", int, 0))


def synchronisations(system: JsonObject, modules: Sequence[Sequence[GuardedCommand]]) -> list[Synchronisation]:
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


def initial_value(variable: JaniVariable) -> Value:
    source, constant = variable.source, variable.home.network.nodes.constant
    if variable.initial is None or not constant.issuperset(values.elements(variable.initial)):
        raise source.error(f'the transient variable {shorten(source.get("name"))} needs a constant "initial-value"')
    return variable.home.translator.fitted(variable.initial, source)


def transient_definitions(
    network: Network, automata: Sequence[JaniScope], reserved: Collection[str]
) -> list[Definition]:
    """A formula for each transient variable, and a label too for a global bool.

    Its value is that which a current location gives it, or else its initial one.
    One that nothing reads is a reward. It is left out if it cannot be translated, or has a `reserved` name.
    """
    settings = _settings(automata)
    transient = [each for each in network.variables if each.is_transient]
    labelled = [each for each in transient if each.home not in automata and each.source.get("type") == "bool"]
    network.read_in_state |= dict.fromkeys(labelled)
    formulas: dict[JaniVariable, list[Definition]] = {}
    while pending := [each for each in network.read_in_state if each.is_transient and each not in formulas]:
        formulas |= {each: list(_formulas(each, settings.get(each, {}))) for each in pending}
    for variable in transient:
        if variable not in formulas and next(values.elements(variable.in_state)).value not in reserved:
            network.read_in_state.clear()
            with suppress(InputError):
                found = list(_formulas(variable, settings.get(variable, {})))
                if all(each in formulas for each in network.read_in_state if each.is_transient):
                    formulas[variable] = found
    labels = [formulas[each][0]._replace(kind="label", name=f'"{each.source.get("name")}"') for each in labelled]
    return [*labels, *(formula for found in formulas.values() for formula in found)]


def warn_of_guards(network: Network, automata: Sequence[JaniScope]) -> None:
    """To be called when only the edges have been translated."""
    for variable in _settings(automata):
        if variable in network.read_in_state:
            warn(
                f"{variable.source.place}: a guard or probability reads the transient variable "
                f"{shorten(variable.source.get('name'))}; it gets the value of the location, as JANI says, "
                "but Storm uses the initial value"
            )


def _settings(automata: Sequence[JaniScope]) -> dict[JaniVariable, _Settings]:
    found: dict[JaniVariable, _Settings] = {}
    for scope in automata:
        for location in scope.source.objects("locations"):
            for entry in location.objects("transient-values"):
                variable = scope.target(entry)
                if not variable.is_transient:
                    name = shorten(variable.source.get("name"))
                    raise entry.error(f'"transient-values" sets {name}, which is not transient')
                found.setdefault(variable, {}).setdefault(scope, {}).setdefault(location, []).append(entry)
    return found


def _formulas(variable: JaniVariable, settings: _Settings) -> Iterator[Definition]:
    nodes = variable.home.network.nodes
    automata = [scope.source.get("name") for scope in settings]
    fault = (
        f"the transient variable {shorten(variable.source.get('name'))} gets conflicting values "
        f"from the locations of {shorten(' and '.join(automata))}"
    )
    by_automaton = [_set_by(scope, locations, fault) for scope, locations in settings.items()]
    for element, value in values.paired(variable.in_state, initial_value(variable)):
        if writes := [each[element] for each in by_automaton if element in each]:
            value = nodes.choose(*values.merged(nodes, writes, fault, may_agree=True), value)
        yield Definition("formula", element.value, base_type(variable.source), value, variable.source.place)


def _set_by(scope: JaniScope, locations: dict[JsonObject, list[JsonObject]], fault: str) -> dict[Node, Write]:
    """What one automaton gives each element. Its locations exclude each other."""
    nodes = scope.network.nodes
    everywhere: dict[Node, list[Write]] = {}
    for location, entries in locations.items():
        here: dict[Node, list[Write]] = {}
        for entry in entries:
            for element, write in scope.writes(entry, in_step=False):
                here.setdefault(element, []).append(write)
        is_here = scope.is_at(location, location.get("name"))
        for element, writes in here.items():
            test, value = values.merged(nodes, writes, fault, may_agree=True)
            everywhere.setdefault(element, []).append(Write(nodes.all([is_here, test]), value))
    return {element: values.merged(nodes, writes) for element, writes in everywhere.items()}
