"""Estimates over the course of the mission, in floating point. They suggest and illustrate, and decide nothing."""

from functools import cached_property
from math import ceil, log2, sqrt

import numpy as np
from flint import fmpq

from exactprc import progress
from exactprc.errors import InputError
from exactprc.model.sparse import Floats, Mask
from exactprc.timed.arithmetic import DOUBLES, Matrix
from exactprc.timed.chain import MOST_FLOAT, Ctmc

_EVEN_PANELS = 8
_NODES = 4
"""For each panel of the quadrature. That gives about five digits where risks change smoothly."""
_BLOCK_ENTRIES = 2**20
_FLOOR = 500
_MOST_PACE = 10**30
_MOST_DENSE = 5000


class Course:
    """Integrals over the mission. Each `flows` costs about one solution of the chain, and all the rest one more."""

    def __init__(self, chain: Ctmc) -> None:
        self._chain, self._layout, self.support = chain, chain.layout, chain.layout.support
        if chain.pace > _MOST_PACE or not (1 / MOST_FLOAT < chain.time < MOST_FLOAT or not chain.time):
            raise InputError(
                "the mission time, or its product with a rate, is too far from 1 for estimates in floating point; "
                "use another unit of time, or make the fastest transitions part of those that lead to them"
            )
        self._pace = max(float(chain.pace), 1.0)
        self._entries = DOUBLES.numbers(chain.step_chances(fmpq(*self._pace.as_integer_ratio())))
        self._chances = DOUBLES.numbers(chain.start_chances)
        self._shares, self._left, self._widths = _quadrature(self._pace)

    @cached_property
    def risks(self) -> Floats:
        """The risk from each state, with the whole mission ahead."""
        return np.take(self._risks_left[:, -1], self._layout.position)

    @cached_property
    def risk(self) -> float:
        return float(self.at_start(self._risks_left)[-1])

    def flows(self, stops: Mask) -> tuple[Floats, Floats]:
        """How often each edge is taken in the mission, before any of `stops`: by all runs, and by those that then fail.

        Both are expectations over all runs. So into a stop c, they sum to Pr(c is the first hit) and to Pr(c is the
        first hit, and E). Edges that leave a state from which the effect cannot be reached get 0.
        """
        layout, presence = self._layout, self._presence(stops)
        rates = self._chain.edge_rates[layout.edges] * float(self._chain.time)
        taken, failing = np.zeros((2, len(self.support.targets)))
        taken[layout.edges] = rates * presence.sum(axis=1)[layout.rows[: len(rates)]]
        failing[layout.edges] = rates * self._along_edges(presence, is_change=False)
        if layout.has_added_start:
            taken[layout.start_edges] = self._chances
            failing[layout.start_edges] = self._chances * self.risks[layout.starts]
        return taken, failing

    def derivatives(self) -> dict[int, float]:
        """The derivative of the risk by each term that is a rate, or a probability of starting somewhere."""
        layout, by_edge = self._layout, np.zeros(len(self.support.targets))
        presence = self._presence(np.zeros(self.support.size, bool))
        by_edge[layout.edges] = float(self._chain.time) * self._along_edges(presence, is_change=True)
        if layout.has_added_start:
            by_edge[layout.start_edges] = self.risks[layout.starts]
        terms, of_edges = np.unique(layout.edge_term, return_inverse=True)
        return dict(zip(terms.tolist(), np.bincount(of_edges, by_edge, len(terms)).tolist(), strict=True))

    def risks_within(self, shares: Floats) -> Floats:
        """For each position of the layout, a row with the risk within each of these shares of the mission."""
        block, size, rows, columns, entry = self._layout.lumped
        failed = (np.arange(size) == block[self._layout.failed]).astype(float)
        step = DOUBLES.sparse(rows, columns, self._entries[entry], size)
        return _transient(step, failed, shares * self._pace, axis=1)[block]

    def curve(self, shares: Floats) -> Floats:
        """The risk by each of these shares of the mission time."""
        return self.at_start(self.risks_within(shares))

    def at_start(self, risks: Floats) -> Floats:
        """The rows of `risks_within`, averaged over where a run starts."""
        return self._chances @ risks[self._layout.position[self._layout.starts]]

    @cached_property
    def _risks_left(self) -> Floats:
        """The risks in the time that is left at each node, and last in the whole mission."""
        return self.risks_within(np.append(self._left, 1))

    def _presence(self, stops: Mask) -> Floats:
        """For each position and node, the probability of being there with no stop so far, times the node's width."""
        layout = self._layout
        places = np.where(stops & layout.is_live, layout.size - 1, layout.position)
        columns = np.append(places[self.support.targets[layout.edges]], np.arange(layout.size))
        start = np.bincount(places[layout.starts], self._chances, layout.size).astype(float)
        step = DOUBLES.sparse(columns, layout.rows, self._entries[layout.entry], layout.size)
        return _transient(step, start, self._shares * self._pace, axis=0) * self._widths

    def _along_edges(self, presence: Floats, *, is_change: bool) -> Floats:
        """For each live edge, the integral of the presence at its source times the risk after it, or its change."""
        layout, risks = self._layout, self._risks_left[:, :-1]
        count, block = len(layout.edges), _BLOCK_ENTRIES // len(self._shares)
        result = np.zeros(count)
        for first in range(0, count, block):
            part = slice(first, min(first + block, count))
            sources, later = layout.rows[part], risks[layout.columns[part]]
            result[part] = np.einsum("ij,ij->i", presence[sources], later - risks[sources] if is_change else later)
        return result


def _quadrature(pace: float) -> tuple[Floats, Floats, Floats]:
    """Gauss's nodes on [0, 1], what is left after each, and their widths.

    The panels shrink towards both ends until they are shorter than one step, since that is where fast changes are.
    """
    panels = min(_EVEN_PANELS, 2 * ceil(pace / 2))
    halvings = max(ceil(log2(pace / panels)), 0)
    cuts = np.concatenate([[0], 0.5 ** np.arange(halvings, 0, -1), np.arange(1, panels // 2 + 1)]) / panels
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    lengths = np.diff(cuts)[:, None]
    early, widths = (cuts[:-1, None] + lengths * (nodes + 1) / 2).ravel(), (lengths * weights / 2).ravel()
    return np.append(early, 1 - early), np.append(1 - early, early), np.append(widths, widths)


def _transient(step: Matrix, vector: Floats, means: Floats, axis: int) -> Floats:
    """For each of the `means`, a column with step^N `vector`, averaged over the Poisson law of N with that mean.

    `step` sums to 1 along `axis`.
    """
    size, most = len(vector), float(means.max(initial=0))
    squaring = 40 * DOUBLES.term_cost(size, step.nnz) + 1.2 * log2(most + 2) * DOUBLES.product_cost(size)
    if size > _MOST_DENSE or most * DOUBLES.step_cost(step.nnz) < squaring:
        return _poisson_sums(step, vector, means)
    whole = np.floor(means)
    result = _poisson_sums(step, vector, means - whole)
    power = identity = np.identity(size)
    for count in range(25, 0, -1):
        power = step @ power / count + identity
    while whole.any():
        # Else the error in the sums would double with each squaring.
        power = DOUBLES.flushed(power / power.sum(axis, keepdims=True), _FLOOR)
        is_odd, whole = whole % 2 == 1, whole // 2
        result[:, is_odd] = power @ result[:, is_odd]
        power = power @ power
    return result


def _poisson_sums(step: Matrix, vector: Floats, means: Floats) -> Floats:
    """The same, step by step."""
    from scipy.special import gammaln, xlogy

    most, result = float(means.max(initial=0)), np.zeros((len(means), len(vector)))
    stop, block = ceil(most + 10 * sqrt(most)) + 30, min(max(_BLOCK_ENTRIES // len(vector), 32), 256)
    for first in progress.steps(range(0, stop, block), ceil(stop / block), "block of steps"):
        counts = np.arange(first, min(first + block, stop))
        table = np.empty((len(counts), len(vector)))
        for row in table:
            row[:], vector = vector, step @ vector
        vector = DOUBLES.flushed(vector, _FLOOR)
        reach = 10 * np.sqrt(means) + 30
        near = np.flatnonzero((means + reach >= first) & (means - reach <= counts[-1]))
        own = means[near, None]
        result[near] += DOUBLES.flushed(np.exp(xlogy(counts, own) - own - gammaln(counts + 1)), _FLOOR) @ table
    return np.ascontiguousarray(result.T)
