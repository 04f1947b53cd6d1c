"""Schedulers as Storm exports them in JSON: a list of states `s`, each with its choices `c`."""

import json
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any

from exactprc.errors import InputError, suggestion, warn
from exactprc.files import PathLike
from exactprc.formats.policies.rules import PrintedBranch, Rule, Valuation
from exactprc.language.names import name_text
from exactprc.model.parametric import ParametricMDP
from exactprc.words import shorten

_ASSIGNED = re.compile(r"\((\w+)' = ")

_LOCATION = re.compile(r"_loc_(?:prism2jani_(.*)_|(.*))")
_INDICES = re.compile(r"(?:_at_[0-9]+)*$")


class StormNames:
    """Storm's variables as ours. It leaves out those that never change, and adds some that are no part of the state."""

    def __init__(self, model: ParametricMDP, numbered: Sequence[Valuation], written: list[Any]) -> None:
        self._model = model
        self._numbered = numbered
        self._variables = [each for each in model.variables if each.name != model.source.counter]
        given = [each for each in written if isinstance(each, dict)]
        keys = {key for each in given for key in each}
        self._location_keys = {found[1] or found[2]: key for key in keys if (found := _LOCATION.fullmatch(key))}
        self.is_jani = bool(self._location_keys)
        self._locations: dict[str, dict[str, int]] = {}
        self.our_name = cache(self._our_name)
        self._names = {key: self.our_name(key) for key in keys}
        self.unknown = sorted(key for key, name in self._names.items() if name is None)
        known = set(self._names.values())
        self._fixed = {}
        for position, (name, _) in enumerate(self._variables):
            if given and name not in known and len({values[position] for values in model.valuations}) == 1:
                self._fixed[name] = model.valuations[0][position]

    def _our_name(self, key: str) -> str | None:
        aliases, names = self._model.vocabulary.aliases, [each.name for each in self._variables]
        spellings = [key]
        for automaton, location_key in sorted(self._location_keys.items()):
            spellings += [f"{automaton}_location"] if key == location_key else [key.removeprefix(f"{automaton}_")]
        ours = (name for each in spellings for name in (aliases.get(each, each), name_text(each), _element(each)))
        return next((name for name in ours if name in names), None)

    def learn(self, automaton: str, location: str, written: dict[str, Any]) -> None:
        """A state gives the number of a location, and an edge that leaves it its name."""
        if automaton in self._location_keys:
            self._locations.setdefault(automaton, {})[location] = written[self._location_keys[automaton]]

    def move_to(self, automaton: str, location: str) -> tuple[tuple[str, str], ...]:
        """The assignment that enters a location. Its value is empty if the location cannot be told."""
        name = self._names.get(self._location_keys.get(automaton, ""))
        if name is None:
            return ()
        known = self._locations.get(automaton, {})
        others = set(dict(self._variables)[name]) - set(known.values())
        return ((name, str(known.get(location, others.pop() if len(others) == 1 else ""))),)

    def values(self, written: Any, place: str) -> Valuation:
        if type(written) is int and self._numbered:
            if not 0 <= written < len(self._numbered):
                raise InputError(f"{place}: the model has no state {shorten(str(written))}")
            return self._numbered[written]
        if not isinstance(written, dict):
            raise InputError(f"{place}: the state is given by Storm's own number; export it with --buildstateval")
        given = self._fixed | {name: value for key, value in written.items() if (name := self._names[key])}
        for name, domain in self._variables:
            if name not in given:
                raise InputError(f"{place}: the state gives no value for {name}{suggestion(name, self.unknown)}")
            if type(given[name]) is not type(domain[0]):
                raise InputError(f"{place}: {name} cannot be {shorten(json.dumps(given[name]))}")
        return tuple(given[name] for name, _ in self._variables)


def _element(key: str) -> str:
    """Storm writes `a[0][1]` as `a_at_0_at_1`."""
    array = _INDICES.sub("", key)
    return name_text(array) + "".join(f"[{index}]" for index in key[len(array) :].split("_at_")[1:])


def scheduler_rules(text: str, path: PathLike, model: ParametricMDP, numbered: Sequence[Valuation]) -> list[Rule]:
    """The rules of a scheduler.

    `numbered` has the states of a DRN file, the only kind whose numbers Storm is sure to share.
    """
    try:
        entries = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}:{error.lineno}:{error.colno}: not valid JSON: {error.msg}") from None
    except (RecursionError, ValueError):
        raise InputError(f"{path} is nested too deeply, or has too long a number, for a scheduler") from None
    if not isinstance(entries, list) or not all(isinstance(each, dict) and {"s", "c"} <= set(each) for each in entries):
        raise InputError(f'{path} is not a scheduler from Storm: that is a list of objects with the keys "s" and "c"')
    names = StormNames(model, numbered, [each["s"] for each in entries])
    choices, seen = [], dict[Valuation, int]()
    for number, entry in enumerate(entries, 1):
        place = f"{path}, entry {number}"
        if "m" in entry:
            raise InputError(f"{place}: the scheduler has memory, but a policy depends on the state alone")
        values = names.values(entry["s"], place)
        if seen.setdefault(values, number) != number:
            lacking = f", since the model has none of {shorten(', '.join(names.unknown), 100)}" if names.unknown else ""
            raise InputError(f"{place} is about the same state as entry {seen[values]}{lacking}")
        if entry["c"] != "undefined":
            with _as_storm_writes(place):
                choices += [(place, values, choice) for choice in entry["c"]]
                for edge in (edge for choice in entry["c"] for edge in _transitions(choice) if "automaton" in edge):
                    names.learn(edge["automaton"], edge["location"], entry["s"])
    if any(isinstance(each["c"], list) and len(each["c"]) > 1 for each in entries):
        warn(f"{path} is randomised; a state keeps all the actions that it may take, without their probabilities")
    return [_rule(*each, names) for each in choices]


@contextmanager
def _as_storm_writes(place: str) -> Iterator[None]:
    try:
        yield
    except (AttributeError, LookupError, TypeError, ValueError):
        raise InputError(f'{place}: "c" is not a list of choices as Storm writes them') from None


def _transitions(choice: Any) -> Any:
    return choice.get("origin", {}).get("transitions", ())


def _rule(place: str, values: Valuation, choice: Any, names: StormNames) -> Rule:
    with _as_storm_writes(place):
        action = "".join(choice["labels"]) if "labels" in choice else choice.get("origin", {}).get("action-label")
        if not isinstance(action, str | None) or not isinstance(choice["index"], int):
            raise TypeError
        commands = tuple(_command(each, names) for each in _transitions(choice))
    return Rule(place, values, action, None, choice["index"], commands, names.is_jani)


def _command(transition: Any, names: StormNames) -> tuple[PrintedBranch, ...]:
    """The updates of a command, which PRISM has as text, and JANI as trees with their text in comments."""
    if "updates" in transition:
        return tuple(PrintedBranch(str(each["prob"]), _assignments(each["result"])) for each in transition["updates"])
    return tuple(_destination(each, transition["automaton"], names) for each in transition["destinations"])


def _assignments(text: str) -> tuple[tuple[str, str], ...]:
    """The assignments in a text such as `(x' = 2) & (b' = (x > 1))`."""
    _, *parts = _ASSIGNED.split(text)
    values = (value.rstrip(" &").removesuffix(")") for value in parts[1::2])
    return tuple(zip(parts[::2], values, strict=True))


def _destination(destination: Any, automaton: str, names: StormNames) -> PrintedBranch:
    pairs = list(names.move_to(automaton, destination["location"]))
    for each in destination.get("assignments", ()):
        # One that has an index reads what others assign, so its text alone does not give its value.
        value = "" if each.get("index") else each.get("comment", "").partition(" <- ")[2]
        pairs.append((names.our_name(str(each["ref"])) or str(each["ref"]), value))
    return PrintedBranch(str(destination.get("probability", {"comment": 1}).get("comment", "")), tuple(pairs))
