"""Carrying out a plan: the risk, and for a set of first hits the probability of each, alone and with the effect.

Let w_k be the weight of k steps, and e be 1 at the position `failed`. Then G_k = w_k e + P G_(k+1) is, for each state
after k steps, the probability that there are so many and that the effect has come by the last. The risk is G_0 at the
start. If F_k is the distribution after k steps of the runs that had no hit before, then

    Pr(c is the first hit, and E) = sum of F_k(c) G_k(c),    Pr(c is the first hit) = sum of F_k(c) G_k(failed).
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import islice
from math import isqrt
from typing import NamedTuple

import numpy as np

from exactprc import progress
from exactprc.model import masks
from exactprc.model.arrays import Indices
from exactprc.model.sparse import Mask, numbering
from exactprc.solve.value import Pair
from exactprc.timed.arithmetic import Matrix, Vector
from exactprc.timed.chain import Ctmc
from exactprc.timed.plan import Scheme

_TABLE_ENTRIES = 2**23
_BALL_SIZE = 32
"""How many floats take the room of one ball, with its object."""
_FLUSH_EVERY = 32


class Passage(NamedTuple):
    """Bounds on the risk, and for each position on Pr(it is the first hit), `alone` and `with_effect`."""

    risk: Pair
    alone: list[Pair]
    with_effect: list[Pair]


class _Before(NamedTuple):
    """The runs that have had no hit, on the positions that they reach, which are numbered anew.

    `step` takes F_k to F_(k+1), and `start` is F_0. The hits are at `places` here, and at `blocks` in G.
    """

    step: Matrix
    start: Vector
    places: Indices
    blocks: Indices


class Uniformiser:
    """One plan for one chain. What does not depend on the hits is kept for the next question.

    G is the same on each block of the lumped chain, and so is worked out on that.
    """

    def __init__(self, chain: Ctmc, plan: Scheme) -> None:
        self._plan, self._layout, self._arithmetic = plan, chain.layout, plan.arithmetic
        arithmetic, lumped = self._arithmetic, chain.layout.lumped
        self._size, self._failed, self._count = lumped.size, int(lumped.block[chain.layout.failed]), plan.window.stop
        with arithmetic.working():
            self._entries = arithmetic.numbers(chain.step_chances(plan.mean * 2**plan.doublings))
            self._step = arithmetic.sparse(lumped.rows, lumped.columns, self._entries[lumped.entry], lumped.size)
            self._weights = plan.weights()
            self._chances = arithmetic.numbers(chain.start_chances)
        entries = _TABLE_ENTRIES // _BALL_SIZE if self._entries.dtype == object else _TABLE_ENTRIES
        self._stretch = max(entries // chain.layout.size, isqrt(self._count))
        self._last_table: tuple[int, Vector] | None = None

    def risk(self) -> Pair:
        """Bounds on the probability of the effect."""
        with self._arithmetic.working():
            return self._plan.bounds(self._at_start(self._risks), with_hits=False)[0]

    def passage(self, hits: Mask) -> Passage:
        """The bounds for the positions of these first hits, in ascending order. Each must be live or in the effect."""
        with self._arithmetic.working():
            solve = self._squared_passage if self._plan.doublings else self._stepped_passage
            risks, alone, with_effect = solve(self._before(hits))
            results = (self._at_start(risks), alone, with_effect)
            risk, *others = (self._plan.bounds(each, with_hits=True) for each in results)
        return Passage(risk[0], *others)

    def _at_start(self, risks: Vector) -> Vector:
        layout = self._layout
        return np.array([(self._chances * risks[layout.lumped.block[layout.position[layout.starts]]]).sum()])

    def _zeros(self, *shape: int) -> Vector:
        return np.zeros(shape, self._entries.dtype)

    def _flushed(self, values: Matrix) -> Matrix:
        return self._arithmetic.flushed(values, self._plan.floor)

    def _before(self, hits: Mask) -> _Before:
        layout, support = self._layout, self._layout.support
        goes_on = layout.is_live & ~hits & masks.reached(support, hits) & masks.ancestors(support, hits)
        counts = goes_on | hits
        edges = goes_on[support.edge_state[layout.edges]] & counts[support.targets[layout.edges]]
        kept = np.concatenate([edges, goes_on[layout.live], [False, False]])
        sources, targets, positions = layout.rows[kept], layout.columns[kept], np.unique(layout.position[counts])
        # A product is twice as quick if rows of one length come together.
        by_length = np.argsort(np.bincount(targets, minlength=layout.size)[positions], kind="stable")
        number = numbering(positions[by_length], layout.size)
        start, starts = self._zeros(len(positions)), counts[layout.starts]
        np.add.at(start, number[layout.position[layout.starts[starts]]], self._chances[starts])
        step = self._arithmetic.sparse(number[targets], number[sources], self._entries[layout.entry[kept]], len(start))
        places = np.unique(layout.position[hits])
        return _Before(step, start, number[places], layout.lumped.block[places])

    @cached_property
    def _risks(self) -> Vector:
        """The probability of the effect from each block."""
        if self._plan.doublings:
            power = self._series(self._step, self._size)
            for _ in progress.steps(range(self._plan.doublings), self._plan.doublings, "squaring"):
                power = self._flushed(power @ power)
            return self._arithmetic.array(power)[:, self._failed]
        return self._checkpoints[0]

    # Step by step.

    def _backwards(self, stop: int, later: Vector | None = None) -> Iterator[tuple[int, Vector]]:
        """Each k below `stop` with G_k, going down. `later` is G_stop, unless that is 0."""
        step, weights, first, failed = self._step, self._weights, self._plan.window.start, self._failed
        vector = self._zeros(self._size) if later is None else later
        for count in range(stop - 1, -1, -1):
            vector = step @ vector
            if count >= first:
                vector[failed] += weights[count - first]
            if not count % _FLUSH_EVERY:
                vector = self._flushed(vector)
            yield count, vector

    def _forwards(self, before: _Before) -> Iterator[Vector]:
        """Each F_k."""
        step, vector = before.step, before.start
        for count in range(self._count):
            yield vector
            vector = step @ vector if count % _FLUSH_EVERY else self._flushed(step @ vector)

    @cached_property
    def _checkpoints(self) -> dict[int, Vector]:
        """G_k at the start of each stretch of steps. To keep all would take too much memory."""
        vectors = progress.steps(self._backwards(self._count), self._count, "step")
        return {count: vector for count, vector in vectors if not count % self._stretch}

    def _table(self, first: int) -> Vector:
        """G_k for the stretch of steps that starts with `first`, as rows."""
        if not self._last_table or self._last_table[0] != first:
            stop = min(first + self._stretch, self._count)
            later, table = (
                self._checkpoints[stop] if stop < self._count else None,
                self._zeros(stop - first, self._size),
            )
            for count, vector in islice(self._backwards(stop, later), len(table)):
                table[count - first] = vector
            self._last_table = first, table
        return self._last_table[1]

    def _stepped_passage(self, before: _Before) -> tuple[Vector, Vector, Vector]:
        forwards, places, risks = self._forwards(before), before.places, self._table(0)[0].copy()
        alone, with_effect, firsts = (
            self._zeros(len(places)),
            self._zeros(len(places)),
            range(0, self._count, self._stretch),
        )
        for first in progress.steps(firsts, len(firsts), "stretch"):
            table = self._table(first)
            arrivals = np.array([vector[places] for vector in islice(forwards, len(table))])
            alone += table[:, self._failed] @ arrivals
            with_effect += (table[:, before.blocks] * arrivals).sum(axis=0)
        return risks, alone, with_effect

    # By squaring.

    def _series(self, step: Matrix, size: int) -> Matrix:
        """The matrix of one slice: the sum of w_k step^k."""
        identity = self._arithmetic.dense(np.identity(size, self._entries.dtype))
        total = identity * self._weights[-1]
        for weight in self._weights[-2::-1]:
            total = step @ total + identity * weight
        return self._flushed(total)

    def _squared_passage(self, before: _Before) -> tuple[Vector, Vector, Vector]:
        """`meeting[s, c]` is the sum of F_k(s) G_(k+1)(c), over a time that doubles with each squaring."""
        arithmetic, (step, start, places, blocks) = self._arithmetic, before
        later = [vector for _, vector in self._backwards(self._count)][-2::-1]
        earlier = list(self._forwards(before))[:-1]
        meeting = arithmetic.dense(np.array(earlier)).T @ arithmetic.dense(np.array(later))
        back, forth = self._series(self._step, self._size), self._series(step, len(start))
        for _ in progress.steps(range(self._plan.doublings), self._plan.doublings, "squaring"):
            meeting = self._flushed(meeting @ back.T + forth @ meeting)
            back, forth = self._flushed(back @ back), self._flushed(forth @ forth)
        risks, arrived = arithmetic.array(back)[:, self._failed], arithmetic.array(step @ meeting)
        alone = start[places] + arrived[places, self._failed]
        return risks, alone, start[places] * risks[blocks] + arrived[places, blocks]
