"""The properties that a property file or a JANI file lists, and the choice of one."""

from collections.abc import Sequence
from functools import reduce
from typing import Literal, NamedTuple

from exactprc.errors import InputError, suggestion, warn
from exactprc.language.syntax import Definition, Node, conjuncts
from exactprc.words import shorten

MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<="}
"""The relation that holds with its sides exchanged, or with both taken from 1."""

UNREADABLE = "not readable"
"""How the refusal of a property with a syntax error begins."""

FOR_ONE_START = ("sum", "first", "state")
"""The filters whose value is a probability over all the initial states only if there is just one."""

_FILTERS = ("min", "max", "avg", "range", "forall", "exists", "print", "printall", "values", "store", *FOR_ONE_START)


class NoEffect(Exception):
    """A property is of a kind that cannot be an effect. The message completes "it is ..."."""


class Until(NamedTuple):
    """`left U<=bound right`, or `U<bound` if `is_strict`. `F right` has no `left`.

    The bound is a time in a ctmc, and else counts steps. `in_steps` is set where the property itself says so.
    If it is `negated`, the property is about the runs that do not satisfy this.
    """

    left: Node | None
    right: Node
    bound: Node | None = None
    is_strict: bool = False
    in_steps: bool = False
    negated: bool = False


class Threshold(NamedTuple):
    """The `>=0.99` of `P>=0.99 [ G ok ]`. JANI also has the relations = and !=."""

    relation: str
    level: Node


class Property(NamedTuple):
    """One that has no `path` cannot be an effect, and `refusal` completes "it is ...": "a reward property".

    `name` is empty if it has none. `place` is "robot.props:3". `text` is as it was written, if that is short to read.
    `starts` is the condition by which a filter narrows the initial states, and `over` is that filter's function.
    """

    name: str
    place: str
    path: Until | None = None
    direction: Literal["min", "max"] | None = None
    refusal: str = ""
    text: str = ""
    starts: Node | None = None
    over: str = ""
    threshold: Threshold | None = None

    def required_path(self) -> Until:
        if self.path is None:
            forms = "P=? [ F b ], P=? [ G ok ] and P=? [ a U<=9 b ]"
            raise InputError(f"it is {self.refusal}; only forms such as {forms} can be used")
        return self.path


class PropertyFile(NamedTuple):
    """The properties that a model's own file lists have no `sha256` of their own."""

    name: str
    sha256: str
    definitions: tuple[Definition, ...]
    properties: tuple[Property, ...]


def always(eventually: Until) -> Until:
    """`G ok` as `not F !ok`, given `F ok` with the same bound."""
    return eventually._replace(right=Node("!", (eventually.right,)), negated=True)


def filtered(inner: Property, function: str, conditions: Sequence[Node]) -> Property:
    """`inner` under a filter over the states that satisfy all the `conditions`.

    An effect is about runs from the initial states, so a filter can only narrow those: `"init" & pay>0`.
    """
    if function not in _FILTERS or (function in ("avg", "sum") and inner.threshold):
        raise NoEffect(f"a property with the filter {shorten(function)}, whose value is no probability")

    if not any(part.value == '"init"' for each in conditions for part in conjuncts(each)):
        raise NoEffect('a property with a filter over other states than the initial ones, "init" (see --initial)')
    whole = reduce(lambda left, right: Node("&", (left, right)), conditions)
    return inner._replace(starts=None if whole.operator == "name" else whole, over=function)


def find_property(properties: Sequence[Property], key: str) -> Property | None:
    """The one of that name, or else at that position, counted from 1."""
    for name in (key, key.strip().strip('"')):
        named = [each for each in properties if name and each.name == name]
        if len(named) > 1:
            places = " and ".join(each.place for each in named[:2])
            raise InputError(f"two properties are named '{shorten(name)}', at {places}; choose one by its position")
        if named:
            return named[0]
    if not (key.isascii() and key.isdecimal() and len(key) < 10 and 1 <= int(key) <= len(properties)):
        return None
    *earlier, found = properties[: int(key)]
    if damaged := next((each for each in earlier if each.refusal.startswith(UNREADABLE)), None):
        warn(f"{damaged.place} is {UNREADABLE} but counts as a property, so {key} is the one at {found.place}")
    return found


def choose_property(file: PropertyFile, key: str) -> Property:
    properties, file_name = file.properties, file.name
    if found := find_property(properties, key):
        return found
    if not properties:
        advice = "" if file.sha256 else "; name a file of them with --properties"
        raise InputError(f"{file_name} has no properties{advice}")
    names = [each.name for each in properties if each.name]
    listing = f"; it has {len(properties)}" + (f", among them {shorten(', '.join(names), 200)}" if names else "")
    raise InputError(f"{file_name} has no property '{shorten(key)}'{suggestion(key, names) or listing}")
