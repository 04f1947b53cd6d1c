"""Questions that the graph of an instance answers, whatever its probabilities are."""

from collections.abc import Callable, Collection, Container, Iterable, Mapping

import networkx as nx

from exactprc.model.exact import Support
from exactprc.model.parametric import INITIAL

Allowed = Callable[[int, int], bool]
"""Whether a state may take a choice."""


def reached(support: Support, stops: Container[int] = (), allowed: Allowed | None = None) -> set[int]:
    """The states on paths from the initial state, where a path ends at its first state in `stops`."""
    seen, queue = {INITIAL}, [INITIAL]
    for state in queue:
        if state in stops:
            continue
        targets: Iterable[int] = support.successors[state]
        if allowed:
            rows = enumerate(support.rows[state])
            targets = [target for choice, row in rows if allowed(state, choice) for target in row.targets]
        for target in targets:
            if target not in seen:
                seen.add(target)
                queue.append(target)
    return seen


def approaches(support: Support, goals: Iterable[int], allowed: Allowed | None = None) -> dict[int, int]:
    """Each state with a path to `goals`, and the choice that starts a shortest one (0 at the goals)."""
    queue = sorted(goals)
    policy = dict.fromkeys(queue, 0)
    for target in queue:
        for state, choice in support.predecessors[target]:
            if state not in policy and (allowed is None or allowed(state, choice)):
                policy[state] = choice
                queue.append(state)
    return policy


def exposed(support: Support, goals: Iterable[int], stops: Container[int] = ()) -> set[int]:
    """The states from which every policy reaches `goals` with positive probability, before any other of `stops`."""
    queue = list(goals)
    found = set(queue)
    risky: dict[int, set[int]] = {}
    for target in queue:
        for state, choice in support.predecessors[target]:
            if state not in found and state not in stops:
                risky.setdefault(state, set()).add(choice)
                if len(risky[state]) == len(support.rows[state]):
                    found.add(state)
                    queue.append(state)
    return found


def at_risk(support: Support) -> set[int]:
    """The states with W > 0."""
    return support.remember("at risk", lambda: exposed(support, support.effect))


def is_inevitable(support: Support, state: int) -> bool:
    """Whether every policy visits `state` with probability 1."""

    def decide() -> bool:
        return reached(support, {state}) <= exposed(support, {state})

    path = support.remember("a run", lambda: _some_run(support))
    return state in path and support.remember(("inevitable", state), decide)


def _some_run(support: Support) -> set[int]:
    """The states of one short path to the effect, or all if there is none: only they can be inevitable before it."""
    return set(shortest_path(support, approaches(support, support.effect), support.effect) or support.states)


def shortest_path(support: Support, towards: Iterable[int], goals: Container[int]) -> list[int]:
    """One from the initial state to `goals`, given their `approaches`. Empty if there is none."""
    distance = {state: order for order, state in enumerate(towards)}
    path = [INITIAL] if INITIAL in distance else []
    while path and path[-1] not in goals:
        path.append(min(support.successors[path[-1]], key=lambda target: distance.get(target, len(distance))))
    return path


def components(successors: Mapping[int, Iterable[int]]) -> list[list[int]]:
    """Strongly connected components, each after all that it leads to. Edges that leave the keys are ignored."""
    edges = {
        node: sorted({t for t in targets if t != node and t in successors}) for node, targets in successors.items()
    }
    # Most states of most models lie on no cycle, and peeling them off is much cheaper than a graph object.
    waiting = {node: len(targets) for node, targets in edges.items()}
    sources: dict[int, list[int]] = {node: [] for node in edges}
    for node, targets in edges.items():
        for target in targets:
            sources[target].append(node)
    acyclic = [node for node, count in waiting.items() if count == 0]
    for target in acyclic:
        for node in sources[target]:
            waiting[node] -= 1
            if waiting[node] == 0:
                acyclic.append(node)
    graph = nx.DiGraph()
    graph.add_edges_from((node, target) for node, targets in edges.items() for target in targets if waiting[target])
    graph.add_nodes_from(node for node, count in waiting.items() if count)
    condensed = nx.condensation(graph)
    rest = [sorted(condensed.nodes[index]["members"]) for index in nx.topological_sort(condensed)]
    return [[node] for node in acyclic] + rest[::-1]


def end_components(support: Support, states: Collection[int]) -> list[list[int]]:
    """The maximal sets of two or more of `states` in which some policy can circle for ever."""
    found, pending = [], [set(states)]
    while pending:
        part = pending.pop()
        _drop_states_that_must_leave(support, part)
        staying = {
            state: [t for row in support.rows[state] if part.issuperset(row.targets) for t in row.targets]
            for state in sorted(part)
        }
        for component in components(staying):
            if len(component) == len(part) > 1:
                found.append(component)
            elif len(component) > 1:
                pending.append(set(component))
    return found


def _drop_states_that_must_leave(support: Support, part: set[int]) -> None:
    queue = list(part)
    for state in queue:
        if state in part and not any(part.issuperset(row.targets) for row in support.rows[state]):
            part.remove(state)
            queue += [source for source, _ in support.predecessors[state] if source in part]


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
