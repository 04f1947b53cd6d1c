"""Schedulers as Storm exports them in JSON: a list of states `s`, each with its choices `c`."""

import json
import re
from collections.abc import Sequence
from typing import Any

from exactprc.errors import InputError, suggestion, warn
from exactprc.files import PathLike
from exactprc.formats.policies.rules import Rule, Update, Valuation
from exactprc.model.parametric import ParametricMDP
from exactprc.rationals import shorten

_LOCATION = re.compile(r"_loc_(?:prism2jani_)?(.*?)_?")
_ASSIGNED = re.compile(r"\((\w+)' = ")


def scheduler_rules(text: str, path: PathLike, model: ParametricMDP, numbered: Sequence[Valuation]) -> list[Rule]:
    """`numbered` has the states of a DRN file, the only kind whose numbers Storm is sure to share."""
    try:
        entries = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}:{error.lineno}:{error.colno}: not valid JSON: {error.msg}") from None
    except (RecursionError, ValueError):
        raise InputError(f"{path} is nested too deeply, or has too long a number, for a scheduler") from None
    if not isinstance(entries, list) or not all(isinstance(each, dict) and {"s", "c"} <= set(each) for each in entries):
        raise InputError(f'{path} is not a scheduler from Storm: that is a list of objects with the keys "s" and "c"')
    states = _States(model, numbered, [each["s"] for each in entries])
    rules = []
    for number, entry in enumerate(entries, 1):
        place = f"{path}, entry {number}"
        if "m" in entry:
            raise InputError(f"{place}: the scheduler has memory, but a policy depends on the state alone")
        values = states.values(entry["s"], place)
        if entry["c"] != "undefined":
            try:
                rules += [_rule(place, values, choice) for choice in entry["c"]]
            except (AttributeError, LookupError, TypeError, ValueError):
                raise InputError(f'{place}: "c" is not a list of choices as Storm writes them') from None
    if any(isinstance(each["c"], list) and len(each["c"]) > 1 for each in entries):
        warn(f"{path} is randomised; a state keeps all the actions that it may take, without their probabilities")
    return rules


class _States:
    """Storm's variables as ours. Each tool may leave out a variable that never changes."""

    def __init__(self, model: ParametricMDP, numbered: Sequence[Valuation], written: list[Any]) -> None:
        self._model = model
        self._numbered = numbered
        self._variables = [each for each in model.variables if each.name != model.source.counter]
        given = [each for each in written if isinstance(each, dict)]
        self._names = {key: self._our_name(key) for key in {key for each in given for key in each}}
        self._varying = {key for each in given for key, value in each.items() if given[0].get(key) != value}
        known = set(self._names.values())
        self._fixed = {}
        for position, (name, _) in enumerate(self._variables):
            if given and name not in known and len({values[position] for values in model.valuations}) == 1:
                self._fixed[name] = model.valuations[0][position]

    def _our_name(self, key: str) -> str | None:
        aliases, names = self._model.vocabulary.aliases, [each.name for each in self._variables]
        location = _LOCATION.fullmatch(key)
        for spelling in (key, f"{location[1]}_location" if location else key):
            if (name := aliases.get(spelling, spelling)) in names:
                return name
        return None

    def values(self, written: Any, place: str) -> Valuation:
        if type(written) is int and self._numbered:
            if not 0 <= written < len(self._numbered):
                raise InputError(f"{place}: the model has no state {shorten(str(written))}")
            return self._numbered[written]
        if not isinstance(written, dict):
            raise InputError(f"{place}: the state is given by Storm's own number; export it with --buildstateval")
        given = dict(self._fixed)
        for key, value in written.items():
            if name := self._names[key]:
                given[name] = value
            elif key in self._varying:
                near = suggestion(key, [each.name for each in self._variables])
                raise InputError(f"{place}: the model has no variable '{shorten(key)}'{near}")
        for name, domain in self._variables:
            if name not in given:
                raise InputError(f"{place}: the state gives no value for {name}")
            if type(given[name]) is not type(domain[0]):
                raise InputError(f"{place}: {name} cannot be {shorten(json.dumps(given[name]))}")
        return tuple(given[name] for name, _ in self._variables)


def _rule(place: str, values: Valuation, choice: dict[str, Any]) -> Rule:
    origin = choice.get("origin", {})
    action = "".join(choice["labels"]) if "labels" in choice else origin.get("action-label")
    index = choice.get("index")
    if not isinstance(action, str | None) or not isinstance(index, int | None):
        raise TypeError
    return Rule(place, values, action, None, index, tuple(map(_command, origin.get("transitions", ()))))


def _command(transition: dict[str, Any]) -> tuple[Update, ...]:
    """A PRISM command has its updates as text. A JANI edge has them as trees, with their text in comments."""
    if "updates" in transition:
        return tuple(Update(str(each["prob"]), _assignments(each["result"])) for each in transition["updates"])
    return tuple(map(_destination, transition.get("destinations", ())))


def _assignments(text: str) -> tuple[tuple[str, str], ...]:
    """`(x' = 2) & (b' = (x > 1))`."""
    _, *parts = _ASSIGNED.split(text)
    values = (value.rstrip(" &").removesuffix(")") for value in parts[1::2])
    return tuple(zip(parts[::2], values, strict=True))


def _destination(destination: dict[str, Any]) -> Update:
    assignments = destination.get("assignments", ())
    pairs = tuple((str(each["ref"]), str(each.get("comment", "")).partition(" <- ")[2]) for each in assignments)
    return Update(str(destination.get("probability", {"comment": 1}).get("comment", "")), pairs)
