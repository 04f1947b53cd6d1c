"""Sparse Gaussian elimination for x = P x + b, in any field: floats, rationals or rational functions.

A pivot is formed as the sum of the probabilities that leave its node, never as 1 minus those that stay (the
Grassmann-Taksar-Heyman form). Nothing is subtracted, so floats keep their relative accuracy.
"""

import math
from collections.abc import Collection, Sequence
from heapq import heapify, heappop, heappush
from typing import Any

Scalar = Any


def pivot_order(successors: Sequence[Collection[int]], most_work: float = math.inf) -> list[int]:
    """An order of elimination that creates few new edges (the Markowitz rule).

    It is empty if the elimination would take more than `most_work` multiplications.
    """
    after = [set(targets) - {node} for node, targets in enumerate(successors)]
    before: list[set[int]] = [set() for _ in after]
    for node, targets in enumerate(after):
        for target in targets:
            before[target].add(node)
    heap = [(len(before[node]) * len(after[node]), node) for node in range(len(after))]
    heapify(heap)
    order: dict[int, None] = {}
    while heap:
        cost, node = heappop(heap)
        if node in order or cost != len(before[node]) * len(after[node]):
            continue
        if (most_work := most_work - cost) < 0:
            return []
        order[node] = None
        for neighbours, own, others in ((before[node], after[node], after), (after[node], before[node], before)):
            for other in neighbours:
                others[other] |= own
                others[other] -= {node, other}
        for other in before[node] | after[node]:
            heappush(heap, (len(before[other]) * len(after[other]), other))
    return list(order)


class Factors:
    """The LU factors of I - P.

    `rows[i]` maps each other node to its probability and is used up; `exits[i]` is the probability of leaving the
    system. What is missing to 1 is a self-loop. Every node must have a path to an exit.
    """

    def __init__(self, rows: list[dict[int, Scalar]], exits: list[Scalar], order: Sequence[int]) -> None:
        sources: list[list[int]] = [[] for _ in rows]
        for node, row in enumerate(rows):
            for target in row:
                sources[target].append(node)
        done = [False] * len(rows)
        self._steps: list[tuple[int, Scalar, list[tuple[int, Scalar]], list[tuple[int, Scalar]]]] = []
        for node in order:
            done[node] = True
            edges = list(rows[node].items())
            pivot = leaves = exits[node]
            for _, probability in edges:
                pivot = pivot + probability
            shares = []
            for source in sources[node]:
                if done[source]:
                    continue
                row = rows[source]
                share = row.pop(node) / pivot
                shares.append((source, share))
                exits[source] = exits[source] + share * leaves
                for target, probability in edges:
                    if target in row:
                        row[target] = row[target] + share * probability
                    elif target != source:
                        row[target] = share * probability
                        sources[target].append(source)
            self._steps.append((node, pivot, edges, shares))

    @property
    def operations(self) -> int:
        """How many multiplications the factorisation took."""
        return sum([len(edges) * len(shares) for _, _, edges, shares in self._steps])

    def solve(self, constants: Sequence[Scalar]) -> list[Scalar]:
        """The x with x = P x + constants."""
        x = list(constants)
        for node, _, _, shares in self._steps:
            value = x[node]
            for source, share in shares:
                x[source] = x[source] + share * value
        for node, pivot, edges, _ in reversed(self._steps):
            value = x[node]
            for target, probability in edges:
                value = value + probability * x[target]
            x[node] = value / pivot
        return x

    def solve_transposed(self, constants: Sequence[Scalar]) -> list[Scalar]:
        """The y with y = y P + constants: expected visits, if `constants` says where paths start."""
        y = list(constants)
        for node, pivot, edges, _ in self._steps:
            y[node] = value = y[node] / pivot
            for target, probability in edges:
                y[target] = y[target] + probability * value
        for node, _, _, shares in reversed(self._steps):
            value = y[node]
            for source, share in shares:
                value = value + share * y[source]
            y[node] = value
        return y
