"""What the searches in `masks` do not give: inevitable states, necks, components in order, and bottlenecks."""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Mapping

import numpy as np

from exactprc.model import masks
from exactprc.model.arrays import Indices
from exactprc.model.parametric import INITIAL
from exactprc.model.sparse import Mask, heights, strong_components
from exactprc.model.support import Support, graph_fact

Allowed = Callable[[int, int], bool]
"""Whether a state may take a choice. It is asked of every choice that can be reached."""


def choices_where(support: Support, allowed: Allowed) -> Mask:
    """The choices that are `allowed`."""
    states = support.choice_state
    positions = np.arange(len(states)) - support.first_choice[states]
    return np.fromiter(map(allowed, states.tolist(), positions.tolist()), bool)


def is_inevitable(support: Support, state: int) -> bool:
    """Whether every policy visits `state` with probability 1."""
    run = some_run(support, None)
    return bool((state in run or not len(run)) and _cannot_be_missed(support, state))


def necks(support: Support, states: Indices, ends: Mask | None = None) -> tuple[Indices, Indices]:
    """Those of `states` that lie on every path to the effect: those that some policy surely reaches, and the rest.

    Paths that pass one of `ends` do not count, and no policy may be sure to reach one of `states` from there.
    """
    if not support.mask(some_run(support, ends))[states].any():
        return states[:0], states[:0]
    found = _necks(support, ends)
    found = found[support.mask(states)[found]]
    # Each is reached only by way of the one before.
    count = bisect_left(found.tolist(), True, key=lambda state: not _can_be_forced(support, state))
    return found[:count], found[count:]


@graph_fact
def _necks(support: Support, ends: Mask | None) -> Indices:
    first, targets = support.first_edge[support.first_choice].data, support.targets.data
    going, run = np.flatnonzero(~support.is_effect).tolist(), some_run(support, ends)
    successors: dict[int, Iterable[int]] = {state: targets[first[state] : first[state + 1]] for state in going}
    successors.update({} if ends is None else dict.fromkeys(np.flatnonzero(ends).tolist(), ()))
    found: Indices = run[support.mask(bottlenecks(successors))[run]]
    return found


@graph_fact
def _can_be_forced(support: Support, state: int) -> bool:
    """Whether some policy visits `state` with probability 1."""
    goal = support.mask([state])
    return all(able[INITIAL] for able in masks.towards_certain(support, goal))


@graph_fact
def _cannot_be_missed(support: Support, state: int) -> bool:
    goal = support.mask([state])
    before = masks.reached(support, goal)
    # The first test is implied by the second, and much quicker.
    return bool(masks.ancestors(support, goal)[before].all() and masks.exposed(support, goal)[before].all())


@graph_fact
def some_run(support: Support, ends: Mask | None) -> Indices:
    """The states of one short path to the effect that passes none of `ends`; empty if there is none."""
    _, following = masks.search_back(support, support.is_effect, None if ends is None else ~ends[support.choice_state])
    if following[INITIAL] < 0:
        return support.order[:0]
    path = [INITIAL]
    while not support.is_effect[path[-1]]:
        path.append(int(following[path[-1]]))
    return np.array(path)


def components(successors: Mapping[int, Iterable[int]]) -> list[list[int]]:
    """Strongly connected components, each after all that it leads to. Edges that leave the keys are ignored."""
    nodes = sorted(successors)
    index = {node: i for i, node in enumerate(nodes)}
    edges = [(i, index[target]) for node, i in index.items() for target in successors[node] if target in index]
    sources, targets = np.array(edges, np.int64).reshape(-1, 2).T
    labels = strong_components(len(nodes), sources, targets)
    order = np.argsort(heights(labels, sources, targets), kind="stable")
    found: dict[int, list[int]] = {}
    for i, label in zip(order.tolist(), labels[order].tolist(), strict=True):
        found.setdefault(label, []).append(nodes[i])
    return list(found.values())


def bottlenecks(successors: Mapping[int, Iterable[int]]) -> set[int]:
    """The nodes on every path from the initial state out of the keys of `successors`."""
    parents, queue = {INITIAL: INITIAL}, [INITIAL]
    for node in queue:
        if node not in successors:
            break
        for target in successors[node]:
            if target not in parents:
                parents[target] = node
                queue.append(target)
    else:
        return set(successors)
    path = [node]
    while path[-1] != INITIAL:
        path.append(parents[path[-1]])
    # They all lie on this one path. A node of it is passed by if what comes before it leads further along, or out.
    left = {node: steps for steps, node in enumerate(path)}
    found, seen, nearest = set(), set(path), len(path) - 1
    for start in path[:0:-1]:
        if left[start] == nearest:
            found.add(start)
        queue = [start]
        for node in queue:
            for target in successors[node]:
                if target in left or target not in successors:
                    nearest = min(nearest, left.get(target, 0))
                elif target not in seen:
                    seen.add(target)
                    queue.append(target)
    return found
