"""The statements of a Galileo file."""

import re
from collections.abc import Iterator
from contextlib import suppress

from exactprc.errors import InputError, located, suggestion
from exactprc.language.names import name_text
from exactprc.language.parser import parse_expression
from exactprc.language.syntax import Definition, Node, literal
from exactprc.limits import Limits
from exactprc.model.fault_tree import Element, Kind
from exactprc.rationals import parse_number, to_flint
from exactprc.words import shorten

_TOKEN = re.compile(
    r'\s+|//[^\n]*|/\*.*?\*/|(?P<open>/\*|"[^"\n]*$)|(?P<kept>"[^"\n]*"|;|(?:[^\s";/]|/(?![/*]))+)', re.S | re.M
)
_ATTRIBUTE = re.compile(r"(?:^|\s)([A-Za-z]+)\s*=")
_VOTE = re.compile(r"([0-9]{1,9})of([0-9]{1,9})|vot([0-9]{1,9})")
_MOST_PHASES = 1000

_KINDS: dict[str, Kind] = {
    **dict.fromkeys(("and", "or"), "vote"),
    **dict.fromkeys(("pand", "pand<=", "pand-incl"), "pand"),
    **dict.fromkeys(("por", "por<=", "por-incl"), "por"),
    **dict.fromkeys(("csp", "wsp", "hsp", "spare"), "spare"),
    "fdep": "dependency",
    "seq": "seq",
    "mutex": "mutex",
}
_QUANTITIES = ("lambda", "dorm", "prob", "repair")
_WITHOUT_EFFECT = {"cov": ("imperfect coverage", 1), "res": ("restoration", 0), "repl": ("replication", 1)}
_DISTRIBUTIONS = {
    "shape": "Weibull",
    "rate": "Weibull",
    "mean": "lognormal",
    "stddev": "lognormal",
    "aph": "phase-type",
}


class TreeSyntax:
    """The `top` event, the `elements` and the constants of a file, with names as conditions spell them."""

    def __init__(self, text: str, name: str, limits: Limits) -> None:
        self.top, self.top_place = "", ""
        self.elements: dict[str, Element] = {}
        self.definitions: list[Definition] = []
        self._limits = limits
        for place, words in _statements(text, name):
            with located(place):
                self._read(words, place)
        if not self.top:
            raise InputError(f'{name}:1: there is no toplevel; name the top event in a line such as toplevel "System";')

    def _read(self, words: list[str], place: str) -> None:
        first, rest = words[0], words[1:]
        if first.lower() in ("toplevel", "param"):
            if len(rest) != 1:
                raise InputError(f"{first} takes one name, and then a semicolon")
            if first.lower() == "param":
                self.definitions.append(Definition("constant", _name(rest[0]), "double", None, place))
            elif self.top:
                raise InputError(f"there is a toplevel already, at {self.top_place}")
            else:
                self.top, self.top_place = _name(rest[0]), place
            return
        if not rest:
            raise InputError(f"{shorten(first)} needs a gate's type and inputs, or a rate such as lambda=0.001")
        if earlier := self.elements.get(_name(first)):
            raise InputError(f"{shorten(first)} is defined twice, also at {earlier.place}")
        is_event = _ATTRIBUTE.match(" ".join(rest[:2])) and not rest[0].lower().startswith("pdep")
        element = (self._event if is_event else self._gate)(first.strip('"'), rest, place)
        self.elements[element.name] = element

    def _gate(self, name: str, words: list[str], place: str) -> Element:
        word, inputs, constants = words[0].lower(), tuple(map(_name, words[1:])), {}
        if "insp" in word:
            raise InputError(f"{shorten(name)} is an inspection, which cannot be read; give its events a repair= rate")
        if word in ("pand<", "pand-excl", "por<", "por-excl"):
            raise InputError(f"the exclusive gate {word} cannot be read; pand and por count inputs that fail together")
        if any("=" in each and not each.startswith('"') for each in words[1:]):
            raise InputError(f"the inputs of {shorten(name)} run into the next statement; end them with a semicolon")
        needs = len(inputs) if word == "and" else 1
        if vote := _VOTE.fullmatch(word):
            needs, count = int(vote[1] or vote[3]), int(vote[2] or len(inputs))
            if count != len(inputs) or not 1 <= needs <= count:
                raise InputError(f"{shorten(name)} is a {word} gate, but has {len(inputs)} inputs")
        elif word.startswith("pdep="):
            word, constants = "pdep", {"prob": self._constant("prob", name, words[0][len("pdep=") :], place)}
        elif word not in _KINDS:
            known = [*_KINDS, "pdep=0.5", "2of3"]
            hint = suggestion(word, known) or f"; there are {', '.join(each for each in known if each.isalnum())}"
            raise InputError(f"there is no gate '{shorten(words[0])}'{hint}")
        kind = "vote" if vote else _KINDS.get(word, "dependency")
        element = Element(name_text(name), kind, word, place, inputs, needs, constants=constants)
        if len(inputs) < (1 if element.can_fail else 2):
            raise InputError(f"{shorten(name)} has too few inputs for a {word}")
        if len(set(inputs)) < len(inputs) and word not in ("and", "or", "fdep"):
            raise InputError(f"{shorten(name)} has one input twice; is a semicolon missing?")
        return element

    def _event(self, name: str, words: list[str], place: str) -> Element:
        _, *parts = _ATTRIBUTE.split(" ".join(words))
        given = {key.lower(): value.strip() for key, value in zip(parts[::2], parts[1::2], strict=True)}
        for key in sorted(given.keys() & _DISTRIBUTIONS.keys()):
            raise InputError(
                f"{shorten(name)} has a {_DISTRIBUTIONS[key]} distribution, which cannot be read; phases= gives an "
                "Erlang one, which may come near it"
            )
        if 2 * len(given) < len(parts) or any('"' in each for each in words):
            raise InputError(f"the attributes of {shorten(name)} repeat or run on; end them with a semicolon")
        # An interval says at which phase an inspection acts, so without one it has no effect.
        known = (*_QUANTITIES, "phases", "interval", *_WITHOUT_EFFECT)
        for key in (each for each in given if each not in known):
            raise InputError(f"an event has no attribute '{shorten(key)}'{suggestion(key, known)}")
        for key, (feature, harmless) in _WITHOUT_EFFECT.items():
            if key in given and parse_number(given[key], self._limits) != harmless:
                raise InputError(f"{shorten(name)} has {feature} ({key}={shorten(given[key])}), which cannot be read")
        if ("lambda" in given) == ("prob" in given) or ("prob" in given and given.keys() & {"phases", "repair"}):
            raise InputError(f"{shorten(name)} needs either lambda=, or prob= without phases= and repair=")
        phases = given.get("phases", "1")
        if not (phases.isdecimal() and len(phases) < 9 and 1 <= int(phases) <= _MOST_PHASES):
            raise InputError(f"phases must be a whole number from 1 to {_MOST_PHASES:,}, not '{shorten(phases)}'")
        constants = {key: self._constant(key, name, given[key], place) for key in _QUANTITIES if key in given}
        return Element(name_text(name), "event", "event", place, phases=int(phases), constants=constants)

    def _constant(self, key: str, owner: str, text: str, place: str) -> str:
        """Declare the constant for an attribute, and return its name."""
        name = name_text(f"{key}_{owner}")
        with located(f"in {key}={shorten(text)}"):
            body = self._expression(text)
        # A file may declare that very name as a parameter, and use it as it is.
        if (body.operator, body.value) != ("name", name):
            self.definitions.append(Definition("constant", name, "double", body, place))
        return name

    def _expression(self, text: str) -> Node:
        if re.fullmatch(r"[0-9]+,[0-9eE+-]+", text):
            raise InputError("write the number with a decimal point")
        with suppress(InputError):
            return literal(to_flint(parse_number(text, self._limits)))
        return parse_expression(text, self._limits)


def _statements(text: str, name: str) -> Iterator[tuple[str, list[str]]]:
    """The words between semicolons, each time with the place of the first."""
    words: list[str] = []
    line, start, position = 1, 1, 0
    while position < len(text):
        token = _TOKEN.match(text, position)
        assert token
        if token["open"]:
            raise InputError(f"{name}:{line}: the {'comment' if token['open'] == '/*' else 'quote'} is never closed")
        if token["kept"] == ";" and words:
            yield f"{name}:{start}", words
            words = []
        elif token["kept"] not in (None, ";"):
            start = start if words else line
            words.append(token["kept"])
        line, position = line + token[0].count("\n"), token.end()
    if words:
        raise InputError(f"{name}:{start}: the last statement has no semicolon; is the file complete?")


def _name(word: str) -> str:
    return name_text(word.strip('"'))
