"""The exact optimum, by the simplex method with block pivots (policy iteration) over the rationals."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from itertools import pairwise

import numpy as np
from flint import fmpq, fmpz

from exactprc import progress
from exactprc.model import graph
from exactprc.model.arrays import Indices
from exactprc.model.exact import ExactMDP
from exactprc.solve.averages import Averages
from exactprc.solve.elimination import Factors, pivot_order
from exactprc.solve.enclosure import EXACT, Enclosure
from exactprc.solve.lifting import FILL_IN, lifted
from exactprc.solve.linear import NoHint
from exactprc.solve.program import Program

_FILTER_BITS = 384
_LONG_BITS = 2048
_ZERO = fmpq(0)


def optimise(
    mdp: ExactMDP, program: Program, known: Enclosure, start: Indices, when_long: Callable[[], None]
) -> Enclosure:
    """Fill the program's unknowns into `known`. The policy `start` affects the time taken and never the values.

    `when_long` is called once, as soon as numbers get long. No estimate can foresee that they will cancel.
    """
    options = program.options
    values = [_ZERO] * options.size + known.lows[options.outer].tolist() + [_ZERO]
    basis = program.basis(start).tolist()
    simplex = _Simplex(Averages(mdp, options, EXACT), basis, values, 1 if program.maximise else -1, cache(when_long))
    starts = program.first_node.tolist()
    for first, stop in progress.steps(pairwise(starts), len(starts) - 1, "exact component"):
        if stop == first + 1:
            simplex.solve_node(first)
        else:
            simplex.solve_component(range(first, stop))
    known.lows[options.states] = np.fromiter(values, object)[options.nodes]
    program.adopt(known.choices, np.array(basis))
    return known


class _Simplex:
    """`values` has an entry for each column, and `basis` an option for each node. Both are changed in place."""

    def __init__(
        self, averages: Averages, basis: list[int], values: list[fmpq], sign: int, when_long: Callable[[], None]
    ) -> None:
        self._when_long = when_long
        options = averages.options
        self.basis, self._values, self._sign = basis, values, sign
        self._first_option, self._first_edge = options.first_option.data, options.first_edge.data
        self._columns = options.columns.data
        shares = np.fromiter(map(fmpq, averages.weights, averages.totals), object)
        self._probabilities = shares[options.slots].tolist()
        self._weights = averages.weights[options.slots].tolist()

    def solve_node(self, node: int) -> None:
        """Fill in a node that lies on no cycle."""
        first, stop = self._first_option[node], self._first_option[node + 1]
        best = self._average(first)
        self.basis[node] = first
        for option in range(first + 1, stop):
            value = self._average(option)
            if value > best if self._sign > 0 else value < best:
                best, self.basis[node] = value, option
        self._values[node] = self._watched(best)

    def solve_component(self, nodes: range) -> None:
        self._evaluate(nodes)
        while self._pivot(nodes):
            self._evaluate(nodes)

    def _watched(self, value: fmpq) -> fmpq:
        if value.height_bits() > _LONG_BITS:
            self._when_long()
        return value

    def _edges(self, option: int) -> range:
        return range(self._first_edge[option], self._first_edge[option + 1])

    def _average(self, option: int) -> fmpq:
        values, columns, edges = self._values, self._columns, self._edges(option)
        if len(edges) == 1:
            return values[columns[edges[0]]]
        return sum([self._probabilities[edge] * values[columns[edge]] for edge in edges], _ZERO)

    def _evaluate(self, nodes: range) -> None:
        """The values under the basis. Its own graph is sparser than the component's, so it is split again."""
        values, columns, probabilities = self._values, self._columns, self._probabilities
        for block in graph.components({node: [columns[e] for e in self._edges(self.basis[node])] for node in nodes}):
            if len(block) == 1:
                values[block[0]] = self._watched(self._average(self.basis[block[0]]))
                continue
            index = {node: i for i, node in enumerate(block)}
            rows: list[dict[int, fmpq]] = [{} for _ in block]
            leaving: list[list[tuple[fmpq, fmpq]]] = [[] for _ in block]
            for node, row, exits in zip(block, rows, leaving, strict=True):
                for edge in self._edges(self.basis[node]):
                    if (inner := index.get(columns[edge])) is None:
                        exits.append((probabilities[edge], values[columns[edge]]))
                    else:
                        row[inner] = row.get(inner, _ZERO) + probabilities[edge]
            for node, value in zip(block, _solve_block(rows, leaving, self._when_long), strict=True):
                values[node] = self._watched(value)

    def _pivot(self, nodes: range) -> bool:
        """Bring every violated constraint into the basis. False means dual feasibility, so the basis is optimal."""
        first_option, values, columns = self._first_option, self._values, self._columns
        if first_option[nodes.stop] - first_option[nodes.start] == len(nodes):
            return False
        edges = slice(self._first_edge[first_option[nodes.start]], self._first_edge[first_option[nodes.stop]])
        leading = {column: _leading_bits(values[column]) for column in {*nodes, *columns[edges]}}
        changed = False
        for node in nodes:
            current, best = self.basis[node], _ZERO
            for option in range(first_option[node], first_option[node + 1]):
                if option == current:
                    continue
                row = [(self._weights[edge], columns[edge]) for edge in self._edges(option)]
                # Each difference of floors is off by less than 1, so the leading bits settle all but near ties.
                lead = sum([weight * (leading[column] - leading[node]) for weight, column in row])
                gain = fmpq(self._sign * lead, sum([weight for weight, _ in row]))
                if abs(gain) < 1:
                    gain = (self._average(option) - values[node]) * (self._sign << _FILTER_BITS)
                if gain > best:
                    self.basis[node], best, changed = option, gain, True
        return changed


def _solve_block(
    rows: list[dict[int, fmpq]], leaving: list[list[tuple[fmpq, fmpq]]], when_long: Callable[[], None]
) -> list[fmpq]:
    """The values of one strongly connected block. `leaving` has each edge out of it, as (probability, value)."""
    ends = [value for edges in leaving for _, value in edges]
    if all(value == ends[0] for value in ends):
        return [ends[0]] * len(rows)
    if (bits := sum(max(p.height_bits() for p in row.values()) for row in rows)) > _LONG_BITS:
        when_long()
    exits = [sum([probability for probability, _ in edges], _ZERO) for edges in leaving]
    # The values are far longer than the probabilities. Without their denominator, no step needs a long gcd.
    common = fmpz(1)
    for value in ends:
        if common % value.q:
            common = common.lcm(value.q)
    constants = [sum([p * (value.p * (common // value.q)) for p, value in edges], _ZERO) for edges in leaving]
    # Long constants make lifting dearer, since it takes them a few bits at a time.
    if not (order := pivot_order(rows, FILL_IN * len(rows) * (1 + common.bit_length() / bits))):
        with np.errstate(all="ignore"), suppress(NoHint):
            return [value / common for value in lifted(rows, exits, constants)]
    return [value / common for value in Factors(rows, exits, order or pivot_order(rows)).solve(constants)]


def _leading_bits(value: fmpq) -> int:
    return int((value.p << _FILTER_BITS) // value.q)
