"""JSON as JANI needs it: exact numbers, a line number on each object, and any depth without recursion."""

import json
import re
from typing import Any

from exactprc.errors import InputError
from exactprc.limits import Limits
from exactprc.rationals import parse_number, to_flint
from exactprc.words import shorten

_TOKEN = re.compile(r'"(?:[^"\\\n]|\\.)*+"|-?[0-9]+(?:\.[0-9]+)?(?:[eE][-+]?[0-9]+)?|true|false|null|\S|\n')
_WORDS = {"true": True, "false": False, "null": None}
_KINDS = {str: "a string", list: "a list", int: "a whole number", bool: "true or false"}
_REQUIRED = object()


class JsonObject:
    """`place` is "model.jani:12". Objects compare by identity."""

    __slots__ = ("fields", "place")

    def __init__(self, place: str) -> None:
        self.place = place
        self.fields: dict[str, Any] = {}

    def __contains__(self, key: str) -> bool:
        return key in self.fields

    def error(self, message: object) -> InputError:
        return InputError(f"{self.place}: {message}")

    def get(self, key: str, kind: type = object, default: Any = _REQUIRED) -> Any:
        if key not in self.fields:
            if default is _REQUIRED:
                raise self.error(f'"{key}" is missing')
            return default
        if not isinstance(self.fields[key], kind):
            raise self.error(f'"{key}" must be {_KINDS.get(kind, "an object")}')
        return self.fields[key]

    def objects(self, key: str) -> "list[JsonObject]":
        items: list[Any] = self.get(key, list, [])
        if not all(isinstance(item, JsonObject) for item in items):
            raise self.error(f'"{key}" must be a list of objects')
        return items


def parse_json(text: str, name: str, limits: Limits) -> JsonObject:
    """The top-level object. `expected` names the kinds of token that may come next: v is a value, k a key."""
    top: list[Any] = []
    stack: list[Any] = [top]
    expected, key, line = "{", "", 1
    for match in _TOKEN.finditer(text):
        token = match[0]
        if token == "\n":
            line += 1
            continue
        try:
            if token in ",:]}" and token in expected:
                if token in "]}":
                    stack.pop()
                    expected = _after_value(stack)
                else:
                    expected = "k" if token == "," and isinstance(stack[-1], JsonObject) else "v"
            elif "k" in expected and token[0] == '"':
                key, expected = _scalar(token, limits), ":"
                if key in stack[-1]:
                    raise InputError(f"the key {shorten(token)} is given twice")
            elif "v" in expected or token == expected == "{":
                value = JsonObject(f"{name}:{line}") if token == "{" else [] if token == "[" else _scalar(token, limits)
                if isinstance(stack[-1], list):
                    stack[-1].append(value)
                else:
                    stack[-1].fields[key] = value
                if token in "[{":
                    stack.append(value)
                    if len(stack) - 1 > limits.max_nesting:
                        raise limits.exceeded("max_nesting", "the depth of nesting")
                expected = {"{": "k}", "[": "v]"}.get(token) or _after_value(stack)
            else:
                raise _unexpected(token)
        except InputError as error:
            column = match.start() - text.rfind("\n", 0, match.start())
            raise InputError(f"{name}:{line}:{column}: {error}") from None
    if expected:
        raise InputError(f"{name}:{line}: the file ends before its JSON does; is it cut off?")
    root: JsonObject = top[0]
    return root


def _after_value(stack: list[Any]) -> str:
    return "" if len(stack) == 1 else ",]" if isinstance(stack[-1], list) else ",}"


def _scalar(token: str, limits: Limits) -> Any:
    if token in _WORDS:
        return _WORDS[token]
    if token[-1] in "0123456789" and token[0] != '"':
        value = parse_number(token, limits)
        return value.numerator if token.removeprefix("-").isdigit() else to_flint(value)
    try:
        # An unpaired surrogate could not be printed later.
        return json.loads(token).encode(errors="replace").decode()
    except ValueError:
        raise _unexpected(token) from None


def _unexpected(token: str) -> InputError:
    return InputError(f"syntax error at '{shorten(token)}'")
