"""A layered drawing of a small graph, in which no edge passes behind a box (after Sugiyama)."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean

import networkx as nx

from exactprc.model.parametric import INITIAL

Place = tuple[float, float]
Edge = tuple[int, int]

BOX_HEIGHT = 26

_PITCH, _MARGIN = 68, 34
_GAP, _LANE = 44, 14


@dataclass(frozen=True)
class Placement:
    """The `centres` of the boxes, and for each edge the points of its route from its source to its target."""

    width: float
    height: float
    centres: dict[int, Place]
    routes: dict[Edge, list[Place]]


def layered(successors: Mapping[int, Iterable[int]], box_width: float) -> Placement:
    """A placement in which edges point down, unless they close a loop. A long edge has a lane in each layer."""
    graph = nx.DiGraph({state: list(targets) for state, targets in successors.items()})
    finish = {state: i for i, state in enumerate(nx.dfs_postorder_nodes(graph, INITIAL))}
    downward = {edge: tuple(sorted(edge, key=lambda state: (-finish.get(state, -1), state))) for edge in graph.edges}
    acyclic = nx.DiGraph(list(downward.values()))
    acyclic.add_nodes_from(graph)
    layers: list[list[Hashable]] = list(nx.topological_generations(acyclic))
    depth = {state: i for i, layer in enumerate(layers) for state in layer}
    chains: dict[Edge, list[Hashable]] = {}
    for edge, (top, bottom) in downward.items():
        lanes = [(edge, i) for i in range(depth[top] + 1, depth[bottom])]
        for lane in lanes:
            layers[lane[1]].append(lane)
        chains[edge] = [top, *lanes, bottom]

    widths = {item: box_width + _GAP if item in depth else _LANE for layer in layers for item in layer}
    links = nx.DiGraph(link for chain in chains.values() for link in pairwise(chain))
    links.add_nodes_from(widths)
    offsets = _offsets(layers, links, widths)
    width = max(sum(map(widths.__getitem__, layer)) for layer in layers)
    at = {item: (width / 2 + offsets[item], _MARGIN + _PITCH * i) for i, layer in enumerate(layers) for item in layer}

    def port(edge: Edge, end: int, beside: int, side: int) -> Place:
        """The edges at one side of a box share its width, in the order of where they lead."""
        state = chains[edge][end]
        rivals = sorted((offsets[chain[beside]], other) for other, chain in chains.items() if chain[end] == state)
        share = ([other for _, other in rivals].index(edge) + 1) / (len(rivals) + 1)
        return at[state][0] + (share - 0.5) * box_width, at[state][1] + side * BOX_HEIGHT / 2

    routes = {}
    for edge, chain in chains.items():
        through = [(at[lane][0], at[lane][1] + side * BOX_HEIGHT / 2) for lane in chain[1:-1] for side in (-1, 1)]
        route = [port(edge, 0, 1, 1), *through, port(edge, -1, -2, -1)]
        routes[edge] = route if chain[0] == edge[0] else route[::-1]
    return Placement(
        width, 2 * _MARGIN + _PITCH * (len(layers) - 1), {state: at[state] for state in successors}, routes
    )


def _offsets(
    layers: Sequence[list[Hashable]], links: nx.DiGraph, widths: Mapping[Hashable, float]
) -> dict[Hashable, float]:
    """The place of each item in its layer, after sweeps that order it by the mean place of its neighbours."""
    offsets = dict.fromkeys(widths, 0.0)
    down, up = (layers, links.pred), (layers[::-1], links.succ)
    for sweep, neighbours in (down, up, down, up, down):
        for layer in sweep:
            pull = {item: fmean(offsets[other] for other in neighbours[item] or [item]) for item in layer}
            layer.sort(key=pull.__getitem__)
            left = -sum(widths[item] for item in layer) / 2
            for item in layer:
                offsets[item], left = left + widths[item] / 2, left + widths[item]
    return offsets
