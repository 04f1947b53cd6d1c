"""JANI's properties: the path of each that can be an effect, and for each other one the reason why not."""

from collections import Counter
from collections.abc import Collection
from contextlib import suppress
from typing import NamedTuple

from exactprc.errors import InputError
from exactprc.formats.jani.document import JsonObject
from exactprc.formats.jani.expressions import Translator
from exactprc.formats.jani.schema import check_keys
from exactprc.formats.jani.scopes import JaniScope
from exactprc.language.names import flattened, name_text
from exactprc.language.properties import MIRRORED, NoEffect, Property, Threshold, Until, always, filtered
from exactprc.language.syntax import Definition, Node, reference
from exactprc.model.parametric import ModelType

_RELATIONS = {"<": "<", ">": ">", "≤": "<=", "≥": ">=", "=": "=", "≠": "!="}
_QUANTIFIERS = {"∀": "forall", "∃": "exists"}
_PROBABILITIES = ("Pmin", "Pmax")
_KINDS = {
    **dict.fromkeys(["Emin", "Emax", "CVaRmin", "CVaRmax"], "a reward property"),
    **dict.fromkeys(["Smin", "Smax"], "a steady-state property"),
    **dict.fromkeys(["∀", "∃"], "a CTL property, which has no probability"),
    **dict.fromkeys(_PROBABILITIES, "a property with P inside or beside another formula"),
    **dict.fromkeys(["U", "F", "G"], "an LTL property: it has more than one F, G or U"),
    "W": "an LTL property: it has W (weak until)",
    "R": "an LTL property: it has R (release)",
    "filter": "a property with a filter inside",
    **dict.fromkeys(["Multi", "tradeoff"], "a multi-objective property"),
}
_BOUNDS = {"step-bounds": "a step bound", "time-bounds": "a time bound", "reward-bounds": "a reward bound"}


class Properties:
    def __init__(self, model: JaniScope, type: ModelType) -> None:
        self._bound = "time-bounds" if type is ModelType.CTMC else "step-bounds"
        self._model = model
        self._nodes = model.network.nodes
        # The built-in labels, unless the model hides them.
        predicates = {
            operator: self._nodes.name(f'"{label}"')
            for operator, label in (("initial", "init"), ("deadlock", "deadlock"))
            if label not in model.variables or not model.variables[label].is_transient
        }
        self._translator = Translator(model.network.expansion, model.resolve, [], model.translator, predicates)
        self._sources = model.source.objects("properties")
        self.all = [self._property(each) for each in self._sources]
        self._goals = [goal for each in self._sources if (goal := self._goal(each))]

    def goal_names(self) -> set[str]:
        return {spelling(goal.name) for goal in self._goals for spelling in (name_text, flattened)}

    def goals(self, taken: Collection[str]) -> list[Definition]:
        """A formula for the target of each plain reachability property, since many JANI models have no labels."""
        found: dict[str, Definition] = {}
        for spelling in (name_text, flattened):
            uses = Counter(spelling(goal.name) for goal in self._goals)
            for goal in self._goals:
                name = spelling(goal.name)
                if uses[name] == 1 and name not in taken:
                    found.setdefault(name, goal._replace(name=name))
        return list(found.values())

    def _goal(self, source: JsonObject) -> Definition | None:
        with suppress(InputError, NoEffect):
            path = self._until(_parts(source).probability.get("exp"), self._model.translator)
            if path.left is None and path.bound is None and not path.negated:
                return Definition("formula", source.get("name", str), None, path.right, source.place)
        return None

    def _property(self, source: JsonObject) -> Property:
        """The property, or why it cannot be used, which is no reason to refuse the model."""
        name = source.get("name", object, "")
        name = name if isinstance(name, str) else ""
        try:
            probability, comparison, filtering = _parts(source)
            path = self._until(probability.get("exp"), self._translator)
            found = Property(name, source.place, path, "min" if probability.get("op") == "Pmin" else "max")
            if comparison is not None:
                found = found._replace(threshold=self._threshold(comparison, probability))
            return found if filtering is None else self._filtered(found, filtering)
        except NoEffect as reason:
            return Property(name, source.place, refusal=str(reason))
        except InputError as error:
            return Property(name, source.place, refusal=f"a property that cannot be read ({error})")

    def _threshold(self, comparison: JsonObject, probability: JsonObject) -> Threshold:
        relation = _RELATIONS[_operator(comparison)]
        if comparison.get("left") is probability:
            return Threshold(relation, self._translator.field(comparison, "right"))
        return Threshold(MIRRORED.get(relation, relation), self._translator.field(comparison, "left"))

    def _filtered(self, inner: Property, filtering: JsonObject) -> Property:
        states, function = filtering.get("states", object, None), filtering.get("fun", str, "values")
        if reason := _kind(states):
            raise NoEffect(reason)
        # The predicate alone needs no label, which the model may hide.
        is_plain = _operator(states) == "initial"
        conditions = [reference('"init"') if is_plain else self._translator.field(filtering, "states")]
        return filtered(inner, _QUANTIFIERS.get(function, function), conditions)

    def _until(self, path: object, translator: Translator) -> Until:
        if not isinstance(path, JsonObject) or _operator(path) not in ("U", "F", "G"):
            raise NoEffect(_kind(path) or "a property without F, G or U")
        keys = ("left", "right") if _operator(path) == "U" else ("exp",)
        for key, reason in _BOUNDS.items():
            if key != self._bound and path.get(key, object, []) != []:
                raise NoEffect(f"a property with {reason}")
        check_keys(path, "op", *_BOUNDS, *keys)
        if reason := _kind([path.get(key) for key in keys]):
            raise NoEffect(reason)
        sides = [translator.field(path, key) for key in keys]
        left = sides[0] if len(sides) == 2 and sides[0] is not self._nodes.true else None
        until = Until(left, sides[-1], *_upper_bound(path, self._bound, translator))
        return always(until) if _operator(path) == "G" else until


class _Parts(NamedTuple):
    """The operator Pmin or Pmax, and the comparison and the filter around it."""

    probability: JsonObject
    comparison: JsonObject | None
    filtering: JsonObject | None


def _parts(source: JsonObject) -> _Parts:
    part, comparison, filtering = source.get("expression"), None, None
    if _operator(part) == "filter":
        check_keys(part, "op", "fun", "values", "states")
        filtering, part = part, part.get("values")
    if _operator(part) in _RELATIONS:
        sides = [side for side in (part.get("left"), part.get("right")) if _kind(side)]
        if len(sides) == 1:
            comparison, part = part, sides[0]
    if _operator(part) not in _PROBABILITIES:
        raise NoEffect(_kind(part) or "a property without a probability")
    check_keys(part, "op", "exp")
    return _Parts(part, comparison, filtering)


def _upper_bound(path: JsonObject, key: str, translator: Translator) -> tuple[Node | None, bool]:
    if key not in path:
        return None, False
    bounds = path.get(key, JsonObject)
    check_keys(bounds, "lower", "lower-exclusive", "upper", "upper-exclusive")
    if bounds.get("lower", object, 0) != 0 or bounds.get("lower-exclusive", bool, False):
        raise NoEffect(
            "a property with a lower step bound"
            if key == "step-bounds"
            else "a property with a lower time bound (an interval)"
        )
    if "upper" not in bounds:
        return None, False
    return translator.field(bounds, "upper"), bounds.get("upper-exclusive", bool, False)


def _operator(part: object) -> str:
    operator: str = part.get("op", str, "") if isinstance(part, JsonObject) else ""
    return operator


def _kind(part: object) -> str:
    """What the outermost operator that is more than an expression makes of a property; empty if there is none."""
    pending = [part]
    for each in pending:
        if _operator(each) in _KINDS:
            return _KINDS[_operator(each)]
        pending += each.fields.values() if isinstance(each, JsonObject) else each if isinstance(each, list) else ()
    return ""
