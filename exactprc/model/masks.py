"""Searches in the graph of an instance. A set of states or of choices is a mask, with an entry for each."""

from collections.abc import Iterator

import numpy as np

from exactprc.model.arrays import Indices
from exactprc.model.parametric import INITIAL
from exactprc.model.sparse import Floats, Mask, breadth_first, shortest_paths, strong_components
from exactprc.model.support import Support, graph_fact


def search(support: Support, stops: Mask | None = None, allowed: Mask | None = None) -> tuple[Indices, Indices]:
    """The states of `reached`, breadth first, and the state from which each was found."""
    targets = support.targets
    if stops is not None:
        targets = np.where(stops[support.edge_state], INITIAL, targets)
    if allowed is not None:
        targets = np.where(allowed[support.edge_choice], targets, INITIAL)
    return breadth_first(support.first_edge[support.first_choice], targets, INITIAL)


def reached(support: Support, stops: Mask | None = None, allowed: Mask | None = None) -> Mask:
    """The states on paths of `allowed` choices from the initial state. A path ends at its first state in `stops`."""
    return support.mask(search(support, stops, allowed)[0])


def search_back(support: Support, goals: Mask, allowed: Mask | None = None) -> tuple[Indices, Indices]:
    """The states with a path of `allowed` choices to `goals`, nearest first, and the next state on a shortest one."""
    first, edges = support.incoming
    root, starts = support.size, np.flatnonzero(goals)
    sources = (
        support.edge_state if allowed is None else np.where(allowed[support.edge_choice], support.edge_state, root)
    )
    first = np.append(first, len(edges) + len(starts))
    order, following = breadth_first(first, np.concatenate([sources[edges], starts]), root)
    return order[1:], following[:-1]


def ancestors(support: Support, goals: Mask, allowed: Mask | None = None) -> Mask:
    """The states with a path of `allowed` choices to `goals`, those included."""
    return support.mask(search_back(support, goals, allowed)[0])


def likeliest_path(support: Support, surprises: Floats, goals: Mask, stops: Mask, start: int = INITIAL) -> list[int]:
    """The states of the likeliest path to `goals` that passes none of `stops`; empty if there is none.

    `surprises` has minus the logarithm of each edge's probability.
    """
    first, targets = support.first_edge[support.first_choice], support.targets
    # A little more for each step keeps a certain one from counting as no edge.
    lengths = np.where(stops[support.edge_state], np.inf, surprises + 1e-9)
    distances, earlier = shortest_paths(first, targets, lengths, np.array([start]))
    path = [int(np.where(goals, distances, np.inf).argmin())]
    if not goals[path[0]] or distances[path[0]] == np.inf:
        return []
    while path[-1] != start:
        path.append(int(earlier[path[-1]]))
    return path[::-1]


def steer(support: Support, policy: Indices, goals: Mask, allowed: Mask | None = None) -> Indices:
    """Set `policy` to a choice that starts a shortest path to `goals`, at each of their ancestors. Returns those."""
    order, following = search_back(support, goals, allowed)
    choices = support.edge_choice[support.targets == following[support.edge_state]]
    adopt(support, policy, choices if allowed is None else choices[allowed[choices]])
    return order


def adopt(support: Support, policy: Indices, choices: Indices) -> None:
    """Make `policy` take `choices`, or the first of them where a state has several."""
    backwards = choices[::-1]
    states = support.choice_state[backwards]
    policy[states] = backwards - support.first_choice[states]


def within(support: Support, states: Mask) -> Mask:
    """The choices of `states` that lead only to `states`."""
    staying = states[support.choice_state]
    staying[support.edge_choice[~states[support.targets]]] = False
    return staying


def exposed(support: Support, goals: Mask, stops: Mask | None = None) -> Mask:
    """The states from which every policy reaches `goals` with positive probability, before any other of `stops`."""
    going = ~goals if stops is None else ~(goals | stops)
    if support.is_chain:
        return ancestors(support, goals, going[support.choice_state])
    return goals | (going & _drop_dead_ends(support, going[support.choice_state], goals))


def towards_certain(support: Support, goals: Mask) -> Iterator[Mask]:
    """Ever smaller sets, the last of which has just the states from which some policy surely reaches `goals`."""
    previous, able = None, ancestors(support, goals)
    while previous is None or not np.array_equal(able, previous):
        yield able
        previous, able = able, ancestors(support, goals, within(support, ~exposed(support, ~able, goals)))


def _drop_dead_ends(support: Support, choices: Mask, dead: Mask) -> Mask:
    """Remove from `choices` those that may lead to `dead`, or to a state that has lost its last. Returns those."""
    before = np.bincount(support.choice_state[choices], minlength=support.size)
    choices[support.edge_choice[dead[support.targets]]] = False
    left = np.bincount(support.choice_state[choices], minlength=support.size)
    queue = np.flatnonzero((left == 0) & (before > 0)).tolist()
    # Each state can hang on the one before, so this cannot go layer by layer. Views index as quickly as lists.
    first, edges = support.incoming
    starts, arriving, owners = first.data, support.edge_choice[edges].data, support.choice_state.data
    is_open, counts = choices.data, left.data
    for target in queue:
        for choice in arriving[starts[target] : starts[target + 1]]:
            if is_open[choice]:
                is_open[choice] = False
                counts[owners[choice]] -= 1
                if not counts[owners[choice]]:
                    queue.append(owners[choice])
    return support.mask(queue)


@graph_fact
def at_risk(support: Support) -> Mask:
    """The states with W > 0."""
    return exposed(support, support.is_effect)


@graph_fact
def uncertain(support: Support) -> Mask:
    """The states with W < 1: a path leads on to one from which the effect can be avoided."""
    return ancestors(support, support.is_reachable & ~at_risk(support))


def end_components(support: Support, states: Mask) -> tuple[Mask, Indices]:
    """The choices by which a policy can circle within `states` for ever, and for each state a label.

    States have the same label only if they lie in one maximal end component.
    """
    circling, labels = _all_end_components(support)
    kept = circling & within(support, states)
    return (circling, labels) if np.array_equal(kept, circling) else _end_components(support, kept)


@graph_fact
def _all_end_components(support: Support) -> tuple[Mask, Indices]:
    return _end_components(support, np.ones(len(support.choice_state), bool))


def _end_components(support: Support, choices: Mask) -> tuple[Mask, Indices]:
    while choices.any():
        edges = np.flatnonzero(choices[support.edge_choice])
        sources, targets = support.edge_state[edges], support.targets[edges]
        labels = strong_components(support.size, sources, targets)
        leaving = edges[labels[sources] != labels[targets]]
        if not len(leaving):
            return choices, labels
        choices[support.edge_choice[leaving]] = False
        _drop_dead_ends(support, choices, ~support.mask(support.choice_state[choices]))
    return choices, np.arange(support.size)
