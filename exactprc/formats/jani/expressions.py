"""JANI expressions as the syntax trees that PRISM expressions have."""

from collections.abc import Callable, Mapping
from typing import Any

from flint import fmpq

from exactprc.errors import InputError, suggestion
from exactprc.formats.jani.document import JsonObject
from exactprc.language.syntax import Node, fold, literal, reference
from exactprc.limits import Limits
from exactprc.rationals import shorten

NO_ARRAYS = "arrays are not supported; write one variable for each element"

_BINARY = {
    **{symbol: symbol for symbol in ("=", "<", ">", "+", "-", "*", "/", "min", "max", "pow", "log")},
    **{"\N{LOGICAL OR}": "|", "∧": "&", "⇒": "=>", "≠": "!=", "≤": "<=", "≥": ">=", "%": "mod"},
}
_ZERO = literal(0)
_UNARY: dict[str, Callable[[Node], Node]] = {
    "¬": lambda a: Node("!", (a,)),
    "floor": lambda a: Node("floor", (a,)),
    "ceil": lambda a: Node("ceil", (a,)),
    "abs": lambda a: Node("max", (a, Node("neg", (a,)))),
    "sgn": lambda a: _if_negative(a, literal(-1), Node("?", (Node("=", (a, _ZERO)), _ZERO, literal(1)))),
    "trc": lambda a: _if_negative(a, Node("ceil", (a,)), Node("floor", (a,))),
}

_Item = tuple[JsonObject, tuple[str, ...]]
"""An operation or a function, and the names of the parameters that are in scope there."""


class Translator:
    """`resolve` maps a name in the file to its name in the program. Calls are replaced by the functions' bodies."""

    def __init__(self, resolve: Callable[[str], str], functions: Mapping[str, JsonObject], limits: Limits) -> None:
        self._resolve = resolve
        self._functions = functions
        self._limits = limits
        self._done: dict[_Item, Node] = {}
        self._copied = 0

    def field(self, owner: JsonObject, key: str) -> Node:
        value = owner.get(key)
        if not isinstance(value, JsonObject):
            return self._scalar(value, (owner, ()))
        return fold((value, ()), self._children, self._combine, self._done)

    def wrapped(self, owner: JsonObject, key: str, default: object) -> Node:
        """An optional field of the form {"exp": ...}."""
        return self.field(owner.get(key, JsonObject), "exp") if key in owner else literal(default)

    def _scalar(self, value: object, item: _Item) -> Node:
        if isinstance(value, str):
            return Node("argument", value=item[1].index(value)) if value in item[1] else reference(self._resolve(value))
        if not isinstance(value, int | fmpq):
            raise item[0].error("a list or null stands where an expression should")
        return literal(value)

    def _operands(self, source: JsonObject) -> list[Any]:
        if "constant" in source:
            raise source.error("the constants e and π are irrational; write a decimal or a parameter in their place")
        if "op" not in source and "body" in source:
            return [source.get("body")]
        operator = source.get("op", str)
        if operator == "call":
            return [*source.get("args", list), self._function(source)]
        if operator == "ite":
            return [source.get("if"), source.get("then"), source.get("else")]
        if operator in _BINARY:
            return [source.get("left"), source.get("right")]
        if operator in _UNARY:
            return [source.get("exp")]
        raise source.error(
            NO_ARRAYS if operator in ("aa", "av", "ac") else f"the operator '{shorten(operator)}' is not supported"
        )

    def _function(self, call: JsonObject) -> JsonObject:
        name = call.get("function", str)
        if name not in self._functions:
            raise call.error(f"there is no function '{shorten(name)}'{suggestion(name, self._functions)}")
        if len(call.get("args", list)) != len(self._functions[name].objects("parameters")):
            raise call.error(f"the call of {shorten(name)} has the wrong number of arguments")
        return self._functions[name]

    def _children(self, item: _Item) -> list[_Item]:
        operands = self._operands(item[0])
        children = [(operand, item[1]) for operand in operands if isinstance(operand, JsonObject)]
        if item[0].get("op", str, "") == "call":
            children[-1] = (operands[-1], tuple(each.get("name", str) for each in operands[-1].objects("parameters")))
        return children

    def _combine(self, item: _Item, children: list[Node]) -> Node:
        translated = iter(children)
        operands = [
            next(translated) if isinstance(operand, JsonObject) else self._scalar(operand, item)
            for operand in self._operands(item[0])
        ]
        operator = item[0].get("op", str, "")
        if not operator:
            return operands[0]
        if operator == "call":
            return self._substitute(operands[-1], operands[:-1], item[0])
        if operator in _UNARY:
            return _UNARY[operator](operands[0])
        if operator == "pow" and isinstance(operands[1].value, int) and operands[1].value < 0:
            # Unlike PRISM, JANI allows an int to a negative power.
            operands[1] = literal(fmpq(operands[1].value))
        return Node(_BINARY.get(operator, "?"), tuple(operands))

    def _substitute(self, body: Node, arguments: list[Node], call: JsonObject) -> Node:
        def combine(node: Node, operands: list[Node]) -> Node:
            self._copied += 1
            if self._copied > self._limits.max_states:
                raise call.error(self._limits.exceeded("max_states", "the size of the expanded function calls"))
            if node.operator == "argument":
                if node.value >= len(arguments):
                    raise InputError(f"{call.place}: a function stands where an expression should")
                argument: Node = arguments[node.value]
                return argument
            return Node(node.operator, tuple(operands)) if operands else node

        return fold(body, lambda node: node.operands, combine, {}) if arguments else body


def reachability_target(named_property: JsonObject) -> tuple[JsonObject, str]:
    """Where the state formula of a property such as Pmax(true U ...) stands: its owner, and its key there."""
    part = named_property.get("expression", JsonObject)
    if part.get("op") == "filter":
        part = part.get("values", JsonObject)
    if part.get("op") in ("<", ">", "≤", "≥", "="):
        part = part.get("left", JsonObject)
    path: JsonObject = part.get("exp", JsonObject)
    if part.get("op") in ("Pmin", "Pmax") and not any(key.endswith("-bounds") for key in path.fields):
        if path.get("op") == "F":
            return path, "exp"
        if path.get("op") == "U" and path.get("left") is True:
            return path, "right"
    raise named_property.error("only unbounded reachability is supported")


def _if_negative(test: Node, then: Node, otherwise: Node) -> Node:
    return Node("?", (Node("<", (test, _ZERO)), then, otherwise))
