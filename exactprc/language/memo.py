"""Computing something once for all the states that it cannot tell apart.

What a command does in a state follows from the answers of a few probes. Each is evaluated once for each value of the
variables that it reads, and states with the same answers share one result.
"""

from collections.abc import Callable, Hashable, Iterable
from typing import Generic, NamedTuple, TypeVar

from exactprc.errors import InputError
from exactprc.language.arithmetic import COMPARISONS
from exactprc.language.closures import Compiled, Run, State, evaluator
from exactprc.language.packing import Packing, Slot

T = TypeVar("T")

_FIRST_STATES = 3
_MOST_ENTRIES = 2**16
_MOST_NODES = 2**14
_NEAR = (1, -1, 2, -2, 3, -3)
_STRETCHES = (1024, 32)

_FEW_BITS = 9
_MOST_PARTS = 64


class Probe(NamedTuple):
    """`reads` has a bit for each variable that `run` reads. An InputError is an answer like any other.

    A probe of one variable may have a `trend`: if that is equal at two values, the answer is constant between them.
    """

    reads: int
    run: Run
    trend: Run | None = None


class ProbeGroup(NamedTuple):
    """Probes that are asked together, and their answers for the values of the bits in `mask`.

    `counter` is set if they all read that one variable, and all have `trends`.
    """

    mask: int
    runs: list[Run]
    answers: dict[int, Hashable]
    counter: Slot | None
    trends: list[Run]


def grouped(probes: Iterable[Probe], packing: Packing) -> list[ProbeGroup]:
    """Few groups are quick to look up; but a group with many bits meets new values all the time."""
    by_mask: dict[int, list[Probe]] = {}
    for probe in dict.fromkeys(probes):
        if mask := packing.mask(probe.reads):
            by_mask.setdefault(mask, []).append(probe)
    masks: list[int] = []
    members: list[list[Probe]] = []
    for mask in sorted(by_mask, key=int.bit_count, reverse=True):
        covering = (at for at, other in enumerate(masks) if not mask & ~other)
        small = (at for at, other in enumerate(masks) if (mask | other).bit_count() <= _FEW_BITS)
        at = next(covering, next(small, len(masks)))
        if at == len(masks):
            masks.append(0)
            members.append([])
        masks[at] |= mask
        members[at] += by_mask[mask]
    return [_group(mask, own, packing) for mask, own in zip(masks, members, strict=True)]


def _group(mask: int, probes: list[Probe], packing: Packing) -> ProbeGroup:
    reads = probes[0].reads
    trends = [probe.trend for probe in probes if probe.trend and probe.reads == reads]
    is_counter = len(trends) == len(probes) and mask.bit_count() > _FEW_BITS
    counter = packing.slots[reads.bit_length() - 1] if is_counter else None
    return ProbeGroup(mask, [probe.run for probe in probes], {}, counter, trends)


def truth_probes(tests: Iterable[Compiled], run_of: Callable[[Compiled], Run] = evaluator) -> list[Probe]:
    """Probes that settle these tests: the parts of `x<N | y>0` read fewer variables than the whole."""
    whole = list(dict.fromkeys(tests))
    parts, stack, seen = [], whole[::-1], set()
    while stack:
        test = stack.pop()
        if test not in seen:
            seen.add(test)
            if test.operator in ("?", "!"):
                stack += test.operands[::-1]
            elif test.reads:
                parts.append(test)
    chosen = parts if len(parts) <= max(_MOST_PARTS, 2 * len(whole)) else whole
    return [Probe(test.reads, run_of(test), _side(test)) for test in chosen]


def follows(expression: Compiled) -> bool:
    """Whether it is a whole number that rises by 0 or 1 when its one variable rises by 1, as `min(x+1, N)` does.

    Its value and its distance from the variable are then both monotone, and neither can be undefined.
    """
    if expression.type != "int" or expression.stages or expression.reads.bit_count() != 1:
        return False
    if expression.operator == "variable":
        return True
    if expression.operator not in ("+", "-", "min", "max") or len(expression.operands) != 2:
        return False
    first, second = expression.operands
    if second.value is not None:
        return follows(first)
    return expression.operator != "-" and first.value is not None and follows(second)


def _side(test: Compiled) -> Run | None:
    """For a comparison such as `x+1=N`: whether its first operand is less, equal or greater, which is monotone."""
    if test.operator not in COMPARISONS:
        return None
    first, second = test.operands
    if not (follows(first) and second.value is not None) and not (follows(second) and first.value is not None):
        return None

    def compare(state: State) -> tuple[bool, bool]:
        left, right = first.run(state), second.run(state)
        return left < right, left > right

    return compare


class Decision(Generic[T]):
    """A node of a decision tree on packed states. A leaf has the mask 0 and a `value`.

    Other nodes have a child for each value of the bits in `mask`; `grow` gives one that is not in `children`.
    """

    __slots__ = ("by_answers", "children", "depth", "grow", "mask", "value")
    by_answers: "dict[Hashable, Decision[T]]"
    children: "dict[int, Decision[T]]"
    depth: int
    grow: "Callable[[Decision[T], int], Decision[T]]"
    mask: int
    value: T

    def find(self, packed: int) -> T:
        node = self
        while mask := node.mask:
            node = node.children.get(packed & mask) or node.grow(node, packed)
        return node.value


def leaf(value: T) -> Decision[T]:
    node: Decision[T] = Decision()
    node.mask, node.value = 0, value
    return node


def fork(mask: int, grow: Callable[[Decision[T], int], Decision[T]], depth: int = 0) -> Decision[T]:
    node: Decision[T] = Decision()
    node.mask, node.grow, node.depth, node.children, node.by_answers = mask, grow, depth, {}, {}
    return node


class Memo(Generic[T]):
    """`root.find` gives `compute(state)`, which must follow from the answers of the `probes`, errors included."""

    def __init__(self, packing: Packing, probes: Callable[[], Iterable[Probe]], compute: Callable[[State], T]) -> None:
        self._packing = packing
        self._probes = probes
        self._compute = compute
        self._asked = 0
        self._groups: list[ProbeGroup] = []
        self._entries = 0
        self._size = 0
        self.root: Decision[T] = fork(1, self._begin)
        self._forks = [self.root]

    def _begin(self, root: Decision[T], packed: int) -> Decision[T]:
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

    def _grow(self, parent: Decision[T], packed: int) -> Decision[T]:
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

    def _look_ahead(self, parent: Decision[T], packed: int, counter: Slot, trends: list[Run]) -> None:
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
