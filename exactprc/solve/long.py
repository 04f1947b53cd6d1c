"""Bounds from long numbers, for what is too stiff or too level for machine floats.

If runs take 1e100 steps to end, doubles give no hint; and on a plateau, values agree to hundreds of digits. Policy
iteration then goes as in the exact solver, but its numbers keep one length. Whole numbers check the outcome.
"""

from collections import Counter
from collections.abc import Callable
from contextlib import suppress

import numpy as np
from flint import arf

from exactprc.model.arrays import Indices
from exactprc.model.exact import ExactMDP
from exactprc.model.sparse import offsets, owners_of, spans
from exactprc.sampling.balls import precision
from exactprc.solve.averages import Averages
from exactprc.solve.elimination import Factors, pivot_order
from exactprc.solve.enclosure import EXACT, Enclosure, Numbers
from exactprc.solve.lifting import FILL_IN, Lifting
from exactprc.solve.linear import NoHint
from exactprc.solve.program import Program

_ROOM = 16
_GUARD_BITS = 64
_MOST_ROUNDS = 40

Evaluator = Callable[[Numbers], Numbers]
"""For one basis: from a reward for each node, times its total weight, to about the expected sum of the rewards."""


class LongIteration:
    """One vector for a program, whose outer values `known` holds. Each method raises NoHint if it fails."""

    def __init__(self, mdp: ExactMDP, program: Program, known: Enclosure, start: Indices) -> None:
        self._options, self._known, self._side = program.options, known, 1 if program.maximise else -1
        self._averages = Averages(mdp, program.options, EXACT)
        self.basis = program.basis(start)
        self._values = np.zeros(program.options.width, object)
        self._chain: tuple[bytes, Evaluator] | None = None

    def bound_every_option(self) -> Numbers:
        """For each unknown state, a value that no option improves on, and that the basis nearly attains."""
        options = self._options
        for _ in range(_MOST_ROUNDS):
            values = self._evaluate(self._side)
            excess = self._averages.excess(values, np.arange(len(options.owners)), self._side)
            if not (excess > 0).any():
                return values[options.nodes]
            gains = excess // self._averages.option_totals
            best = np.maximum.reduceat(gains, options.first_option[:-1])[options.owners]
            better = np.flatnonzero((gains == best) & (gains > -_ROOM // 2))
            if (self.basis[options.owners[better]] == better).all():
                break
            self.basis[options.owners[better]] = better
        raise NoHint

    def bound_basis(self) -> Numbers:
        """After that, the bound on the other side: for each unknown state, a value that the basis attains."""
        values = self._evaluate(-self._side)
        if (self._averages.excess(values, self.basis, -self._side) > 0).any():
            raise NoHint
        return values[self._options.nodes]

    def _evaluate(self, side: int) -> Numbers:
        """The value of each column under the basis, if each step earns `side` times the room.

        The last values are corrected, since a small change takes fewer bits.
        """
        options, values = self._options, self._values
        values[options.size : -1] = (self._known.highs if side > 0 else self._known.lows)[options.outer]
        if not self._chain or self._chain[0] != self.basis.tobytes():
            self._chain = self.basis.tobytes(), self._solver()
        totals = self._averages.option_totals[self.basis]
        values[: options.size] += self._chain[1](self._averages.excess(values, self.basis, 1) + side * _ROOM * totals)
        if np.abs(values).max() > 4 * self._known.scale:
            raise NoHint  # paths are so long that the rewards outweigh every probability
        return values

    def _solver(self) -> Evaluator:
        """By lifting if an elimination would fill in, and floats give a hint."""
        options, edges = self._options, spans(self._options.first_edge, self.basis)
        first, columns = offsets(options.lengths[self.basis]), options.columns[edges]
        weights = self._averages.weights[options.slots[edges]]
        rows: list[Counter[int]] = [Counter() for _ in range(options.size)]
        for node, column, weight in zip(owners_of(first).tolist(), columns.tolist(), weights, strict=True):
            rows[node][min(column, options.size)] += weight
        exits = [row.pop(options.size, 0) for row in rows]
        if not (order := pivot_order(rows, FILL_IN * options.size)):
            with suppress(NoHint):
                return Lifting(first, columns, weights).roughly
        return _by_elimination(rows, exits, order or pivot_order(rows), self._known.bits + _GUARD_BITS)


def _by_elimination(rows: list[Counter[int]], exits: list[int], order: list[int], bits: int) -> Evaluator:
    # Balls would not do: their radii can double with each node that is eliminated.
    with precision(bits):
        long_rows = [{column: arf(weight) for column, weight in row.items()} for row in rows]
        factors = Factors(long_rows, list(map(arf, exits)), order)

    def solve(constants: Numbers) -> Numbers:
        with precision(bits):
            parts = [map(int, each.man_exp()) for each in factors.solve(list(map(arf, constants)))]
        return np.array([whole << power if power >= 0 else whole >> -power for whole, power in parts], object)

    return solve
