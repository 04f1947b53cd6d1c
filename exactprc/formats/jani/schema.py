"""The keys and features that are understood. Any other could change a model's meaning, and is refused by name."""

from collections.abc import Iterator

from exactprc.errors import suggestion, warn
from exactprc.formats.jani.document import JsonObject
from exactprc.language.refusals import refuse_model_type
from exactprc.model.parametric import ModelType
from exactprc.words import shorten

_FEATURES = {
    *("arrays", "derived-operators", "functions"),
    # These add only properties, which are judged one by one.
    *("cvar-properties", "multi-objective-properties", "quantile-properties", "tradeoff-properties"),
    "state-exit-rewards",
    # Each use of these shows as a key, a type or an operator, and is refused where it stands.
    *("datatypes", "edge-priorities", "named-expressions", "nondet-selection", "nondet-expressions"),
    *("hyperbolic-functions", "trigonometric-functions"),
}

_SHARED = {"variables": "variable", "restrict-initial": "expression", "functions": "function"}
_KEYS: dict[str, dict[str, str]] = {
    "model": {
        **dict.fromkeys(["jani-version", "name", "metadata", "type", "features", "datatypes"], ""),
        **{"actions": "action", "constants": "constant", "properties": "", "automata": "", "system": "system"},
        **_SHARED,
    },
    "action": {"name": ""},
    "constant": {"name": "", "type": "type", "value": ""},
    "variable": {"name": "", "type": "type", "transient": "", "initial-value": ""},
    "type": {"kind": "", "base": "type", "lower-bound": "", "upper-bound": "", "ref": ""},
    "function": {"name": "", "type": "type", "parameters": "parameter", "body": ""},
    "parameter": {"name": "", "type": "type"},
    "system": {"elements": "element", "syncs": "synchronisation"},
    "element": {"automaton": "", "input-enable": ""},
    "synchronisation": {"synchronise": "", "result": ""},
    "automaton": {"name": "", "locations": "location", "initial-locations": "", "edges": "edge", **_SHARED},
    "location": {"name": "", "transient-values": "transient value", "time-progress": "expression"},
    "transient value": {"ref": "", "value": ""},
    # Storm writes assignments on the edge itself.
    "edge": {
        **{"location": "", "action": "", "guard": "expression", "rate": "expression"},
        **{"destinations": "destination", "assignments": "assignment"},
    },
    "destination": {"location": "", "probability": "expression", "assignments": "assignment"},
    "assignment": {"ref": "", "value": "", "index": ""},
    "expression": {"exp": ""},
}
"""For each kind of object its keys, each with the kind of the objects under it that are checked here."""

_REASONS = {
    "priority": "edge-priorities are not supported; let the guard of each edge exclude the edges that outrank it",
}
_STRAY_RATE = (
    'an edge has a "rate". An mdp has none. In a dtmc it is a weight, which JANI has withdrawn and Storm ignores; '
    "merge the competing edges into one, and divide each weight by their sum"
)


def check_model(model: JsonObject) -> list[JsonObject]:
    """Refuse what is not understood. Returns the automata of the system, one for each instance."""
    if model.get("type", str) not in list(ModelType):
        raise model.error(refuse_model_type(model.get("type", str)))
    if model.get("jani-version", object, 1) != 1:
        raise model.error('only "jani-version" 1 is supported')
    for feature in model.get("features", list, []):
        if not isinstance(feature, str):
            raise model.error('"features" must be a list of strings')
        if feature not in _FEATURES:
            raise model.error(f"the feature '{shorten(feature)}' is not supported{suggestion(feature, _FEATURES)}")
    private = dict(_check_tree(model, "model"))
    automata = _instances(model)
    for automaton in dict.fromkeys(automata):
        private |= _check_tree(automaton, "automaton")
        for edge in automaton.objects("edges"):
            if ("rate" in edge) != (model.get("type") == ModelType.CTMC):
                raise edge.error(_STRAY_RATE if "rate" in edge else 'an edge of a ctmc needs a "rate"')
        for location in automaton.objects("locations"):
            if "time-progress" in location and location.get("time-progress", JsonObject).get("exp") is not True:
                raise location.error('"time-progress" belongs to timed models; use integer clocks in the guards')
    for key, place in private.items():
        warn(f'{place}: "{shorten(key)}" is private to some tool, and is ignored')
    return automata


def check_keys(source: JsonObject, *known: str) -> None:
    """Refuse a key that is not understood.

    A key that starts with x- is a tool's own note: an extension with a meaning must declare its feature.
    """
    for key in source.fields:
        if key not in known and key != "comment" and not key.startswith("x-"):
            raise source.error(
                _REASONS.get(key) or f'the key "{shorten(key)}" is not supported{suggestion(key, known)}'
            )


def by_name(objects: list[JsonObject], what: str) -> dict[str, JsonObject]:
    found: dict[str, JsonObject] = {}
    for each in objects:
        name = each.get("name", str)
        if name in found:
            raise each.error(f"the {what} '{shorten(name)}' is declared twice, also at {found[name].place}")
        found[name] = each
    return found


def _check_tree(root: JsonObject, kind: str) -> Iterator[tuple[str, str]]:
    """Yields the private keys, each with a place."""
    pending = [(root, kind)]
    while pending:
        source, kind = pending.pop()
        check_keys(source, *_KEYS[kind])
        for key, value in source.fields.items():
            if key.startswith("x-"):
                yield key, source.place
            elif inner := _KEYS[kind].get(key):
                items = value if isinstance(value, list) else [value]
                pending += [(item, inner) for item in reversed(items) if isinstance(item, JsonObject)]


def _instances(model: JsonObject) -> list[JsonObject]:
    automata = by_name(model.objects("automata"), "automaton")
    instances = []
    for element in model.get("system", JsonObject).objects("elements"):
        name = element.get("automaton", str)
        if name not in automata:
            raise element.error(f"there is no automaton '{shorten(name)}'{suggestion(name, automata)}")
        if element.get("input-enable", list, []):
            raise element.error("input-enable is not supported; add the self-loops as edges")
        instances.append(automata[name])
    if not instances:
        raise model.error("the system has no automaton")
    return instances
