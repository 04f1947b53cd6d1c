"""Bounds from elimination in long floating-point numbers, for what is too stiff or too level for machine floats.

If runs take 1e100 steps to end, doubles give no hint; and on a plateau, values agree to hundreds of digits. Policy
iteration then goes as in the exact solver, but its numbers keep one length. Whole numbers check the outcome.
"""

import numpy as np
from flint import arf

from exactprc.model.arrays import Indices
from exactprc.model.exact import ExactMDP
from exactprc.sampling.balls import precision
from exactprc.solve.averages import Averages
from exactprc.solve.elimination import Factors, pivot_order
from exactprc.solve.enclosure import EXACT, Enclosure, Numbers
from exactprc.solve.linear import NoHint
from exactprc.solve.program import Program

_ROOM = 16
_GUARD_BITS = 64
_MOST_ROUNDS = 40


class LongElimination:
    """One vector for a program, whose outer values `known` holds. Each method raises NoHint if it fails."""

    def __init__(self, mdp: ExactMDP, program: Program, known: Enclosure, start: Indices) -> None:
        self._options, self._known, self._side = program.options, known, 1 if program.maximise else -1
        self._averages = Averages(mdp, program.options, EXACT)
        self.basis = program.basis(start)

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
        """The value of each column under the basis, if each step earns `side` times the room."""
        options, averages, size = self._options, self._averages, self._options.size
        values = np.zeros(options.width, object)
        values[size:-1] = (self._known.highs if side > 0 else self._known.lows)[options.outer]
        first, columns, slots = options.first_edge.tolist(), options.columns.tolist(), options.slots.tolist()
        # Balls would not do: their radii can double with each node that is eliminated.
        with precision(self._known.bits + _GUARD_BITS):
            shares = [arf(weight) / arf(total) for weight, total in zip(averages.weights, averages.totals, strict=True)]
            rows: list[dict[int, arf]] = [{} for _ in range(size)]
            exits, constants = [arf(0)] * size, [arf(side * _ROOM)] * size
            for node, option in enumerate(self.basis.tolist()):
                for edge in range(first[option], first[option + 1]):
                    column, share = columns[edge], shares[slots[edge]]
                    if column < size:
                        rows[node][column] = rows[node].get(column, arf(0)) + share
                    else:
                        exits[node] += share
                        constants[node] += share * arf(values[column])
            solution = Factors(rows, exits, pivot_order(rows)).solve(constants)
        parts = (map(int, each.man_exp()) for each in solution)
        values[:size] = [mantissa << power if power >= 0 else mantissa >> -power for mantissa, power in parts]
        if np.abs(values).max() > 4 * self._known.scale:
            raise NoHint  # paths are so long that the rewards outweigh every probability
        return values
