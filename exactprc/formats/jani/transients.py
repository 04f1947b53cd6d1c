"""The value of a transient variable in a state: that which a current location gives it, or else its initial one."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress

from exactprc.errors import InputError, warn
from exactprc.formats.jani import values
from exactprc.formats.jani.constants import base_type
from exactprc.formats.jani.document import JsonObject
from exactprc.formats.jani.scopes import JaniScope, JaniVariable, Network
from exactprc.formats.jani.values import Value, Write
from exactprc.language.syntax import Definition, Node
from exactprc.words import shorten

_Settings = dict[JaniScope, dict[JsonObject, list[JsonObject]]]
"""One variable's entries of "transient-values", by automaton and location."""


def initial_value(variable: JaniVariable) -> Value:
    source, constant = variable.source, variable.home.network.nodes.constant
    if variable.initial is None or not constant.issuperset(values.elements(variable.initial)):
        raise source.error(f'the transient variable {shorten(source.get("name"))} needs a constant "initial-value"')
    return variable.home.translator.fitted(variable.initial, source)


def transient_definitions(
    network: Network, automata: Sequence[JaniScope], reserved: Collection[str]
) -> list[Definition]:
    """A formula for each, and a label too for a global bool.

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
