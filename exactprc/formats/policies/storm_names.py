"""The names that Storm gives to variables and locations, as the model's own."""

import json
import re
from collections.abc import Sequence
from functools import cache
from typing import Any

from exactprc.errors import InputError, suggestion
from exactprc.formats.policies.rules import Valuation
from exactprc.language.names import name_text
from exactprc.model.parametric import ParametricMDP
from exactprc.rationals import shorten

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
