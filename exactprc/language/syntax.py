"""The syntax tree of a model, and the one traversal of it."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeVar

from exactprc.errors import InputError
from exactprc.model.parametric import ModelType
from exactprc.words import shorten

Type = Literal["bool", "int", "double"]

T = TypeVar("T")
N = TypeVar("N", bound=Hashable)


class Node:
    """An expression. `operator` is "literal", "name", a symbol, "neg", "?" or the name of a function.

    A label is a name that includes its quotes. Nodes compare by identity and may be shared. JANI adds "%", the
    Euclidean remainder, and "require": its second operand if the first holds, and otherwise the error `value`.
    """

    __slots__ = ("operands", "operator", "value")

    def __init__(self, operator: str, operands: "tuple[Node, ...]" = (), value: Any = None) -> None:
        self.operator = operator
        self.operands = operands
        self.value = value


def literal(value: object) -> Node:
    return Node("literal", value=value)


def reference(name: str) -> Node:
    return Node("name", value=name)


class Definition(NamedTuple):
    """A constant (no `body` if it is undefined), a formula (no `type`), a label, or another spelling of a name.

    A location of JANI is named as in `location=open`, and its body is its number. `place` is "robot.prism:12".
    """

    kind: Literal["constant", "formula", "label", "alias", "location"]
    name: str
    type: Type | None
    body: Node | None
    place: str


class Declaration(NamedTuple):
    """A variable. An integer without `bounds` is unbounded."""

    name: str
    type: Type
    bounds: tuple[Node, ...]
    initial: Node | None
    place: str


class Bounds(NamedTuple):
    """The range that JANI declares for a constant."""

    name: str
    low: Node | None
    high: Node | None
    place: str


class Assignment(NamedTuple):
    """Those of a step are simultaneous, except that JANI may order them: a higher `level` sees the lower ones."""

    variable: str
    value: Node
    level: int = 0


class Branch(NamedTuple):
    probability: Node
    assignments: tuple[Assignment, ...]


class GuardedCommand(NamedTuple):
    """In a ctmc, the branches have rates; or the command has one `rate`, which its branches share by probability."""

    action: str
    guard: Node
    branches: tuple[Branch, ...]
    place: str
    rate: Node | None = None

    @property
    def origin(self) -> str:
        return f"command [{self.action}] at {self.place}"


class Module(NamedTuple):
    name: str
    variables: tuple[Declaration, ...]
    commands: tuple[GuardedCommand, ...]
    place: str


class RenamedModule(NamedTuple):
    name: str
    base: str
    renaming: Mapping[str, str]
    place: str


class BlockBody(NamedTuple):
    """The content of `init ... endinit` or `system ... endsystem`."""

    body: Node
    place: str


@dataclass
class ParsedFile:
    """A PRISM file as it was written. `systems` goes by quoted name; the model is the unnamed or else the first."""

    model_type: ModelType | None = None
    definitions: list[Definition] = field(default_factory=list)
    global_variables: list[Declaration] = field(default_factory=list)
    modules: list[Module | RenamedModule] = field(default_factory=list)
    init: BlockBody | None = None
    systems: dict[str, BlockBody] = field(default_factory=dict)


class Synchronisation(NamedTuple):
    """One way to take a step: each (module index, action) of `parts` contributes one enabled command."""

    action: str
    parts: tuple[tuple[int, str], ...]


@dataclass(frozen=True)
class ModelProgram:
    """A model without renamings or process algebra; PRISM and JANI files both come to this.

    With `init`, a variable that has no initial value may start anywhere; without, it starts at its lowest value.
    `scratch` variables pass values between the levels of one step; each step starts them anew.
    `local_restrictions` are parts of `init` that must not restrict the first `global_count` variables.
    """

    type: ModelType
    definitions: Sequence[Definition]
    variables: Sequence[Declaration]
    modules: Sequence[Sequence[GuardedCommand]]
    synchronisations: Sequence[Synchronisation]
    init: BlockBody | None
    scratch: Sequence[Declaration] = ()
    bounds: Sequence[Bounds] = ()
    local_restrictions: Sequence[BlockBody] = ()
    global_count: int = 0

    @property
    def is_ordered(self) -> bool:
        branches = (branch for module in self.modules for command in module for branch in command.branches)
        return bool(self.scratch) or any(each.level for branch in branches for each in branch.assignments)


def check_distinct(declarations: Iterable[Definition | Declaration | Module | RenamedModule]) -> None:
    places: dict[str, str] = {}
    for each in declarations:
        if each.name in places:
            raise InputError(f"{each.place}: '{shorten(each.name)}' is declared twice, also at {places[each.name]}")
        places[each.name] = each.place


def fold(root: N, children: Callable[[N], Sequence[N]], combine: Callable[[N, list[T]], T], done: dict[N, T]) -> T:
    """`combine` each node with the results of its children, once; `done` keeps the results.

    There is no recursion, so depth is no obstacle, and formulas that double in size at each level stay shared.
    """
    stack = [root]
    unfinished: dict[N, Sequence[N]] = {}
    while stack:
        node = stack[-1]
        if node in done:
            stack.pop()
        elif node in unfinished:
            done[node] = combine(node, [done[child] for child in unfinished.pop(node)])
        else:
            below = unfinished[node] = children(node)
            if any(child in unfinished for child in below):
                names = [each.value for each in unfinished if isinstance(each, Node) and each.operator == "name"]
                raise InputError(f"'{shorten(names[-1]) if names else 'it'}' is defined in terms of itself")
            stack.extend(reversed(below))
    return done[root]


def conjuncts(root: Node) -> list[Node]:
    """The distinct parts of `a & b & ...`, in order."""
    parts: dict[Node, None] = {}
    fold(root, lambda node: node.operands if node.operator == "&" else (), lambda *_: None, parts)
    return [node for node in parts if node.operator != "&"]
