"""Computing something once for all the states that it cannot tell apart.

What a command does in a state follows from the answers of a few probes. Each is evaluated once for each value of the
variables that it reads, and states with the same answers share one result.
"""

from collections.abc import Callable, Hashable, Iterable
from typing import Generic, TypeVar

from exactprc.errors import InputError
from exactprc.language.closures import Run, State
from exactprc.language.packing import Packing, Slot
from exactprc.language.probes import Group, Probe, grouped

T = TypeVar("T")

_FIRST_STATES = 3
_MOST_ENTRIES = 2**16
_MOST_NODES = 2**14
_NEAR = (1, -1, 2, -2, 3, -3)
_STRETCHES = (1024, 32)


class Node(Generic[T]):
    """A node of a decision tree on packed states. A leaf has the mask 0 and a `value`.

    Other nodes have a child for each value of the bits in `mask`; `grow` gives one that is not in `children`.
    """

    __slots__ = ("by_answers", "children", "depth", "grow", "mask", "value")
    by_answers: "dict[Hashable, Node[T]]"
    children: "dict[int, Node[T]]"
    depth: int
    grow: "Callable[[Node[T], int], Node[T]]"
    mask: int
    value: T

    def find(self, packed: int) -> T:
        node = self
        while mask := node.mask:
            node = node.children.get(packed & mask) or node.grow(node, packed)
        return node.value


def leaf(value: T) -> Node[T]:
    node: Node[T] = Node()
    node.mask, node.value = 0, value
    return node


def fork(mask: int, grow: Callable[[Node[T], int], Node[T]], depth: int = 0) -> Node[T]:
    node: Node[T] = Node()
    node.mask, node.grow, node.depth, node.children, node.by_answers = mask, grow, depth, {}, {}
    return node


class Memo(Generic[T]):
    """`root.find` gives `compute(state)`, which must follow from the answers of the `probes`, errors included."""

    def __init__(self, packing: Packing, probes: Callable[[], Iterable[Probe]], compute: Callable[[State], T]) -> None:
        self._packing = packing
        self._probes = probes
        self._compute = compute
        self._asked = 0
        self._groups: list[Group] = []
        self._entries = 0
        self._size = 0
        self.root: Node[T] = fork(1, self._begin)
        self._forks = [self.root]

    def _begin(self, root: Node[T], packed: int) -> Node[T]:
        """Much is asked for only once or twice, and a tree would not repay its cost."""
        self._asked += 1
        if self._asked <= _FIRST_STATES:
            return leaf(self._compute(self._packing.unpack(packed)))
        self._groups = grouped(self._probes(), self._packing)
        if self._groups:
            root.mask, root.grow = self._groups[0].mask, self._grow
        else:
            root.mask, root.value = 0, self._compute(self._packing.unpack(packed))
        return root

    def _grow(self, parent: Node[T], packed: int) -> Node[T]:
        if self._size >= _MOST_NODES:
            # The states have too little in common. What the tree knows still serves.
            return leaf(self._compute(self._packing.unpack(packed)))
        mask, runs, known, counter, trends = self._groups[parent.depth]
        answers = known.get(packed & mask)
        if answers is None:
            state = self._packing.unpack(packed)
            try:
                answers = tuple([run(state) for run in runs])
            except InputError:
                answers = tuple([_answer(run, state) for run in runs])
            if parent.depth:
                known[packed & mask] = answers
        self._entries += 1
        if self._entries > _MOST_ENTRIES:
            self._forget()
        child = parent.by_answers.get(answers)
        if child is None:
            depth = parent.depth + 1
            if depth == len(self._groups):
                child = leaf(self._compute(self._packing.unpack(packed)))
            else:
                child = fork(self._groups[depth].mask, self._grow, depth)
                self._forks.append(child)
            self._size += 1
            parent.by_answers[answers] = child
        parent.children[packed & mask] = child
        if counter:
            self._look_ahead(parent, packed, counter, trends)
        return child

    def _look_ahead(self, parent: Node[T], packed: int, counter: Slot, trends: list[Run]) -> None:
        """If the counter has come from a value nearby, settle at once a stretch of the values ahead of it."""
        position, key = counter.position, packed & parent.mask
        unit = 1 << self._packing.shifts[position]
        stride = next((each for each in _NEAR if key - each * unit in parent.children), 0)
        if not stride:
            return
        state, direction = self._packing.unpack(packed), 1 if stride > 0 else -1
        room = counter.high - state[position] if stride > 0 else state[position] - counter.low
        for length in (min(each, room) for each in _STRETCHES):
            far = (*state[:position], state[position] + direction * length, *state[position + 1 :])
            if all(trend(state) == trend(far) for trend in trends):
                step = direction * unit
                parent.children.update(dict.fromkeys(range(key, key + (length + 1) * step, step), parent.children[key]))
                self._entries += length
                return

    def _forget(self) -> None:
        """A counter never comes back to its old values, so they must not pile up."""
        self._entries = 0
        for node in self._forks:
            node.children.clear()
        for group in self._groups:
            group.answers.clear()


def _answer(run: Run, state: State) -> object:
    try:
        return run(state)
    except InputError:
        return None
