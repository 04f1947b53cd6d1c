"""JANI expressions as the syntax trees that PRISM expressions have. Calls and arrays are written out."""

from collections.abc import Callable, Generator, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from flint import fmpq

from exactprc.errors import InputError, located, suggestion
from exactprc.formats.jani import values
from exactprc.formats.jani.document import JsonObject
from exactprc.formats.jani.schema import by_name, check_keys
from exactprc.formats.jani.values import Nodes, Value
from exactprc.language.syntax import Node
from exactprc.limits import Limits
from exactprc.words import shorten

_DEEPEST_ARRAY = 20


_Work: TypeAlias = "Generator[_Work, Any, Value]"
"""A translation. It yields another where it would call it, so that no depth needs recursion."""

_BINARY = {
    **{symbol: symbol for symbol in ("=", "<", ">", "+", "-", "*", "/", "%", "min", "max", "pow", "log")},
    **{"\N{LOGICAL OR}": "|", "∧": "&", "⇒": "=>", "≠": "!=", "≤": "<=", "≥": ">="},
}
OPERANDS = {
    **dict.fromkeys(_BINARY, ("left", "right")),
    **dict.fromkeys(["¬", "floor", "ceil", "abs", "sgn", "trc"], ("exp",)),
    "ite": ("if", "then", "else"),
    "aa": ("exp", "index"),
    "av": ("elements",),
    "ac": ("var", "length", "exp"),
    "call": ("function", "args"),
}

_ALWAYS_AFFORDABLE = 50_000
"""A low limit on states is no reason to refuse a few functions."""


@dataclass
class Expansion:
    """`whole` gives the value of an int expression over the constants."""

    nodes: Nodes
    limits: Limits
    whole: Callable[[Node], int]
    spent: int = 0
    calls: list[JsonObject] = field(default_factory=list)

    def spend(self, amount: int, source: JsonObject) -> None:
        self.spent += amount
        if self.spent > max(self.limits.max_states, _ALWAYS_AFFORDABLE):
            what = "the size of the expanded function calls and arrays"
            raise source.error(self.limits.exceeded("max_states", what))

    def position(self, index: Node, length: int) -> int | None:
        """The value of an index, if that is the same in all states and valid."""
        if index not in self.nodes.constant:
            return None
        try:
            known = self.whole(index)
        except InputError:
            # It may lie in a branch that is never taken.
            return None
        return known if 0 <= known < length else None


class Translator:
    """For one scope. `resolve` gives the value of a name; `outer` translates the functions of the model."""

    def __init__(
        self,
        expansion: Expansion,
        resolve: Callable[[str], Value],
        functions: list[JsonObject],
        outer: "Translator | None" = None,
        predicates: Mapping[str, Node] | None = None,
    ) -> None:
        self._expansion = expansion
        self._nodes = expansion.nodes
        self._resolve = resolve
        self._predicates = predicates or {}
        self._functions: dict[str, tuple[JsonObject, Translator]] = dict(outer._functions) if outer else {}
        self._functions |= {name: (each, self) for name, each in by_name(functions, "function").items()}
        self._results: dict[tuple[JsonObject, tuple[Value, ...]], Value] = {}

    def value(self, owner: JsonObject, key: str) -> Value:
        return self._finish(self._translate(owner.get(key), owner, {}))

    def field(self, owner: JsonObject, key: str) -> Node:
        return _single(self.value(owner, key), owner)

    def wrapped(self, owner: JsonObject, key: str, default: object) -> Node:
        """An optional field of the form {"exp": ...}."""
        return self.field(owner.get(key, JsonObject), "exp") if key in owner else self._nodes.literal(default)

    def bounds(self, declaration: JsonObject) -> tuple[Node | None, Node | None]:
        """Those of its type, or of its elements' type."""
        written = element_type(declaration)[0]
        if not isinstance(written, JsonObject):
            return None, None
        low, high = (self.field(written, key) if key in written else None for key in ("lower-bound", "upper-bound"))
        return low, high

    def fitted(self, value: Value, declaration: JsonObject) -> Value:
        """The value, held to the declared bounds."""
        nodes, (low, high) = self._nodes, self.bounds(declaration)
        fault = (
            f"{shorten(declaration.get('name', str))} gets a value outside the range that {declaration.place} declares"
        )
        return values.mapped(lambda each: nodes.require(nodes.within(each, low, high), each, fault), value)

    def _finish(self, work: _Work) -> Value:
        stack: list[_Work] = [work]
        result: Any = None
        depth = len(self._expansion.calls)
        try:
            while stack:
                try:
                    stack.append(stack[-1].send(result))
                    result = None
                except StopIteration as stop:
                    stack.pop()
                    result = stop.value
        finally:
            del self._expansion.calls[depth:]
        finished: Value = result
        return finished

    def _translate(self, source: object, owner: JsonObject, bound: Mapping[str, Value]) -> _Work:
        """The expression's value. `bound` holds the arguments of a call, and the indices of array constructors."""
        if bound:
            self._expansion.spend(1, owner)
        if not isinstance(source, JsonObject):
            return self._leaf(source, owner, bound)
        if "op" not in source:
            return self._irrational(source)
        operator = source.get("op", str)
        if operator in self._predicates:
            return self._predicates[operator]
        if operator not in OPERANDS:
            raise source.error(f"the operator '{shorten(operator)}' is not supported")
        check_keys(source, "op", *OPERANDS[operator])
        if operator == "ac":
            return (yield from self._constructed(source, bound))
        keys = OPERANDS[operator]
        operands = []
        for operand in source.get(keys[-1], list) if operator in ("av", "call") else map(source.get, keys):
            operands.append((yield self._translate(operand, source, bound)))
        if operator == "call":
            return (yield from self._called(source, tuple(operands)))
        return _array(operands, source) if operator == "av" else self._combine(operator, operands, source)

    def _leaf(self, source: object, owner: JsonObject, bound: Mapping[str, Value]) -> Value:
        if isinstance(source, int | fmpq):
            return self._nodes.literal(source)
        if not isinstance(source, str):
            raise owner.error("a list or null stands where an expression should")
        try:
            return bound.get(source) or self._resolve(source)
        except InputError as error:
            raise owner.error(error) from None

    def _irrational(self, source: JsonObject) -> Node:
        if "distribution" in source:
            raise source.error('sampling from a "distribution" is not supported; write a destination for each value')
        if "constant" not in source:
            raise source.error('"op" is missing')
        fault = f"the constant {shorten(source.get('constant', str))} at {source.place} is irrational"
        nodes = self._nodes
        return nodes.require(nodes.literal(False), nodes.literal(fmpq(1)), f"{fault}; write a decimal in its place")

    def _constructed(self, source: JsonObject, bound: Mapping[str, Value]) -> _Work:
        size = _single((yield self._translate(source.get("length"), source, bound)), source)
        if size not in self._nodes.constant:
            raise source.error("the length of an array depends on a variable; only fixed lengths are supported")
        with located(source.place):
            length = self._expansion.whole(size)
        self._expansion.spend(max(length, 0), source)
        items = []
        for index in range(length):
            inner = {**bound, source.get("var", str): self._nodes.literal(index)}
            items.append((yield self._translate(source.get("exp"), source, inner)))
        return _array(items, source)

    def _called(self, call: JsonObject, arguments: tuple[Value, ...]) -> _Work:
        name = call.get("function", str)
        if name not in self._functions:
            raise call.error(f"there is no function '{shorten(name)}'{suggestion(name, self._functions)}")
        function, home = self._functions[name]
        parameters = by_name(function.objects("parameters"), "parameter")
        if len(arguments) != len(parameters):
            raise call.error(f"the call of {shorten(name)} has the wrong number of arguments")
        if function in self._expansion.calls:
            raise call.error(f"'{shorten(name)}' is defined in terms of itself; recursion is not supported")
        if (function, arguments) not in home._results:
            self._expansion.calls.append(function)
            pairs = zip(parameters.items(), arguments, strict=True)
            bound = {key: home.fitted(argument, parameter) for (key, parameter), argument in pairs}
            body = yield home._translate(function.get("body"), function, bound)
            home._results[function, arguments] = home.fitted(body, function)
            self._expansion.calls.pop()
        return home._results[function, arguments]

    def _combine(self, operator: str, operands: list[Value], source: JsonObject) -> Value:
        nodes = self._nodes
        if operator == "aa":
            return self._accessed(operands[0], _single(operands[1], source), source)
        if operator in ("ite", "=", "≠") and not all(isinstance(each, Node) for each in operands[-2:]):
            with located(source.place):
                pairs = list(values.paired(*operands[-2:]))
            self._expansion.spend(len(pairs), source)
            if operator == "ite":
                return values.either(nodes, _single(operands[0], source), operands[1], operands[2], "")
            same = nodes.all(nodes.apply("=", *pair) for pair in pairs)
            return same if operator == "=" else nodes.apply("!", same)
        return scalar_operation(nodes, operator, *(_single(each, source) for each in operands))

    def _accessed(self, array: Value, index: Node, source: JsonObject) -> Value:
        if isinstance(array, Node):
            raise source.error("only an array has elements")
        if (position := self._expansion.position(index, len(array))) is not None:
            return array[position]
        self._expansion.spend(sum(1 for _ in values.elements(array)), source)
        return values.selected(self._nodes, array, index, outside(source))


def outside(access: JsonObject) -> str:
    return f"the index at {access.place} lies outside its array"


def element_type(declaration: JsonObject) -> tuple[object, int]:
    """The type within all the arrays, and their depth."""
    written, depth = declaration.get("type", object, None), 0
    while isinstance(written, JsonObject) and written.get("kind", str) == "array":
        written, depth = written.get("base"), depth + 1
    return written, depth


def depth_of(value: Value) -> int:
    return 0 if isinstance(value, Node) else 1 + depth_of(value[0])


def _array(items: list[Value], source: JsonObject) -> Value:
    if not items:
        raise source.error("an array has no elements; only fixed lengths of 1 or more are supported")
    if len(set(map(depth_of, items))) > 1 or depth_of(items[0]) >= _DEEPEST_ARRAY:
        raise source.error(f"the elements of an array must be nested equally deep, and less than {_DEEPEST_ARRAY}")
    return tuple(items)


def _single(value: Value, owner: JsonObject) -> Node:
    if not isinstance(value, Node):
        raise owner.error("an array stands where a single value should")
    return value


def scalar_operation(nodes: Nodes, operator: str, first: Node, *others: Node) -> Node:
    apply, zero = nodes.apply, nodes.literal(0)
    match operator:
        case "abs":
            return apply("max", first, apply("neg", first))
        case "sgn":
            size = apply("?", apply("=", first, zero), zero, nodes.literal(1))
            return apply("?", apply("<", first, zero), nodes.literal(-1), size)
        case "trc":
            return apply("?", apply("<", first, zero), apply("ceil", first), apply("floor", first))
        case "pow":
            # JANI's power is real, so unlike PRISM's it takes an int to a negative exponent.
            return apply("pow", apply("*", first, nodes.literal(fmpq(1))), *others)
    return apply({"¬": "!", "ite": "?"}.get(operator) or _BINARY.get(operator, operator), first, *others)
