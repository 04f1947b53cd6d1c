"""What a JANI expression becomes: one syntax tree, or for an array a tuple of its elements."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import reduce
from typing import NamedTuple, TypeAlias

from exactprc.errors import InputError
from exactprc.language.syntax import Node

Value: TypeAlias = "Node | tuple[Value, ...]"


class Nodes:
    """Makes each distinct tree once, so that it is compiled once, and knows which trees read no variable."""

    def __init__(self) -> None:
        self.constant: set[Node] = set()
        self._made: dict[object, Node] = {}
        self.true = self.literal(True)

    def literal(self, value: object) -> Node:
        return self._make("literal", (), value, is_constant=True)

    def name(self, name: str, *, is_constant: bool = False) -> Node:
        return self._make("name", (), name, is_constant=is_constant)

    def apply(self, operator: str, *operands: Node, value: object = None) -> Node:
        return self._make(operator, operands, value, is_constant=self.constant.issuperset(operands))

    def all(self, tests: Iterable[Node]) -> Node:
        open_tests = [test for test in tests if test is not self.true]
        return reduce(lambda a, b: self.apply("&", a, b), open_tests) if open_tests else self.true

    def any(self, tests: Sequence[Node]) -> Node:
        return self.true if self.true in tests else reduce(lambda a, b: self.apply("|", a, b), tests)

    def choose(self, test: Node, then: Node, otherwise: Node) -> Node:
        return then if test is self.true else self.apply("?", test, then, otherwise)

    def require(self, test: Node, value: Node, fault: str) -> Node:
        """`value`, but the error `fault` in a state where it is needed and `test` fails."""
        return value if test is self.true else self.apply("require", test, value, value=fault)

    def within(self, value: Node, low: Node | None, high: Node | None) -> Node:
        pairs = ((low, value), (value, high))
        return self.all(self.apply("<=", small, large) for small, large in pairs if small and large)

    def _make(self, operator: str, operands: tuple[Node, ...], value: object, *, is_constant: bool) -> Node:
        # True, 1 and 1.0 are equal as keys.
        key = (operator, operands, type(value), value)
        if key not in self._made:
            self._made[key] = Node(operator, operands, value)
            if is_constant:
                self.constant.add(self._made[key])
        return self._made[key]


class Write(NamedTuple):
    """A value that a variable gets if `test` holds."""

    test: Node
    value: Node


def merged(nodes: Nodes, writes: Sequence[Write], fault: str = "", *, may_agree: bool = False) -> Write:
    """One write for several to the same variable. If two can apply at once, that is the error `fault`."""
    total = writes[0]
    for test, value in writes[1:]:
        if fault:
            alone = nodes.apply("!", total.test)
            allowed = nodes.apply("|", alone, nodes.apply("=", value, total.value)) if may_agree else alone
            value = nodes.require(allowed, value, fault)
        total = Write(nodes.any([total.test, test]), nodes.choose(test, value, total.value))
    return total


def elements(value: Value) -> Iterator[Node]:
    if isinstance(value, Node):
        yield value
    else:
        for each in value:
            yield from elements(each)


def mapped(function: Callable[[Node], Node], value: Value) -> Value:
    return function(value) if isinstance(value, Node) else tuple(mapped(function, each) for each in value)


def named_like(shape: Value, name: str, make: Callable[[str], Node]) -> Value:
    """A name for each element: `a[0]`, `a[1]`."""
    if isinstance(shape, Node):
        return make(name)
    return tuple(named_like(each, f"{name}[{index}]", make) for index, each in enumerate(shape))


def paired(first: Value, second: Value) -> Iterator[tuple[Node, Node]]:
    """The elements of two values that must have the same shape."""
    if isinstance(first, Node) and isinstance(second, Node):
        yield first, second
    elif isinstance(first, Node) or isinstance(second, Node):
        raise InputError("an array meets a single value")
    elif len(first) != len(second):
        raise InputError(f"arrays of lengths {len(first)} and {len(second)} meet; only fixed lengths are supported")
    else:
        for pair in zip(first, second, strict=True):
            yield from paired(*pair)


def either(nodes: Nodes, test: Node, then: Value, otherwise: Value, fault: str) -> Value:
    """`test ? then : otherwise`. An element that only one of them has is the error `fault` under the other."""
    if isinstance(then, Node) or isinstance(otherwise, Node):
        ((first, second),) = paired(then, otherwise)
        return nodes.choose(test, first, second)
    shared = [either(nodes, test, a, b, fault) for a, b in zip(then, otherwise, strict=False)]
    is_there = test if len(then) > len(otherwise) else nodes.apply("!", test)
    rest = max(then, otherwise, key=len)[len(shared) :]
    return (*shared, *(mapped(lambda each: nodes.require(is_there, each, fault), part) for part in rest))


def selected(nodes: Nodes, array: Sequence[Value], index: Node, fault: str) -> Value:
    """`array[index]`, by bisection."""

    def between(low: int, high: int) -> Value:
        if high - low == 1:
            return array[low]
        middle = (low + high) // 2
        is_before = nodes.apply("<", index, nodes.literal(middle))
        return either(nodes, is_before, between(low, middle), between(middle, high), fault)

    is_valid = is_index(nodes, index, len(array))
    return mapped(lambda each: nodes.require(is_valid, each, fault), between(0, len(array)))


def is_index(nodes: Nodes, index: Node, length: int) -> Node:
    is_whole = nodes.apply("=", nodes.apply("%", index, nodes.literal(1)), nodes.literal(0))
    return nodes.all([nodes.within(index, nodes.literal(0), nodes.literal(length - 1)), is_whole])
