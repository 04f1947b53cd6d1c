"""Bounds of a relative precision, for values that lie closer to 0 or to 1 than machine words can tell.

A value is a whole number, its *base*, plus an *offset* in a wide float. The base is the nearer of 0 and 1, so 53 bits
of the offset are 53 bits of what matters, however far down they stand. As in `refinement`, each step of the model earns
a small reward, its *room*, which is here a share of the offsets. A linear solution keeps its relative accuracy over the
whole range of floats, so each few rounds settle the nodes in a band of 550 decades.

For more bits, the offsets join the base, and all is done again.
"""

from typing import NamedTuple

import numpy as np

from exactprc.model.arrays import Indices
from exactprc.model.exact import ExactMDP
from exactprc.model.sparse import Floats
from exactprc.solve.averages import Averages
from exactprc.solve.enclosure import EXACT, RELATIVE_PRECISIONS, Enclosure, Numbers
from exactprc.solve.hints import FloatProgram, recent_factors
from exactprc.solve.linear import NoHint
from exactprc.solve.program import Program
from exactprc.solve.wide import RANGE, Wide, shifted

_LEAST_ROOM_BITS = 4  # for the rounding to whole numbers
_TOP = 900  # the exponent that the greatest reward has as a float, which leaves room for the length of paths
_CANCELLED = 2.0**-16  # an offset that shrinks so much has few right digits left, and is better found afresh


class _Gains(NamedTuple):
    """Each option's gain, and a bound on the error of that, both in units of 2^units."""

    gains: Floats
    errors: Floats
    units: Indices


class RelativeRefinement:
    """One vector for a program, whose outer values `known` holds. Each method raises NoHint if it fails."""

    def __init__(self, mdp: ExactMDP, program: Program, known: Enclosure, start: Indices) -> None:
        self._known = known
        self._options = options = program.options
        self._side = 1 if program.maximise else -1
        self._averages = averages = Averages(mdp, options, EXACT)
        self._chances = Wide.ratios(averages.weights, averages.totals).at(options.slots)
        self.basis = program.basis(start)
        self._hints = FloatProgram(program, averages.floats, self.basis, recent_factors(mdp))
        self._base, self._offsets = np.zeros(options.width, object), Wide.of(np.zeros(options.width))

    def bound_every_option(self) -> Numbers:
        """For each unknown state, a value that no option improves on, and that the basis nearly attains."""
        size, scale = self._options.size, self._known.scale
        ends = np.array([0, scale, -scale], object)
        nearest = np.rint(self._hints.evaluate(np.zeros(size), (self._outer(self._side) / scale).astype(float)))
        for _ in range(2):
            self._rebase(ends[np.nan_to_num(nearest).clip(-1, 1).astype(int)])
            values = self._settle(self._side)
            # The start may have been so poor that its values lay at the wrong end.
            if np.abs(moves := self._offsets.over(self._known.bits)[:size]).max() < 0.75:
                break
            nearest += np.rint(moves)
        if self._known.bits not in RELATIVE_PRECISIONS:
            self._rebase(values)
            values = self._settle(self._side)
        return values[self._options.nodes]

    def bound_basis(self) -> Numbers:
        """After that, the bound on the other side: for each unknown state, a value that the basis attains."""
        return self._settle(-self._side)[self._options.nodes]

    def _outer(self, side: int) -> Numbers:
        return (self._known.highs if side > 0 else self._known.lows)[self._options.outer]

    def _rebase(self, values: Numbers) -> None:
        self._base[: self._options.size], self._offsets = values, Wide.of(np.zeros(self._options.width))

    def _settle(self, side: int) -> Numbers:
        """The value of each node, once no option has a gain; or on the side that the basis attains, none of its own."""
        options, is_free = self._options, side == self._side
        self._base[options.size : -1] = self._outer(side)
        constants = self._gains_of_base()
        for _ in range(40 + self._known.bits // 64):
            gains, errors, units = self._gains(constants, side)
            rooms = 2 * errors + shifted(np.ones(len(units)), _LEAST_ROOM_BITS - units)
            rewards, fails = gains + rooms, ~(gains + errors < 0)
            fails[self.basis] |= rewards[self.basis] < -2 * rooms[self.basis]
            failing = options.owners[fails] if is_free else np.flatnonzero(fails[self.basis])
            if not len(failing):
                return self._base[: options.size] + self._offsets.wholes()[: options.size]
            if is_free and len(units) > options.size:
                self._improve(rewards, rooms, units)
            self._correct(Wide.of(side * rewards[self.basis], units[self.basis]), failing)
        raise NoHint

    def _gains_of_base(self) -> Wide:
        """Each option's average of the base, less that of its node. Few options lead to another base than their own."""
        options, base, found = self._options, self._base, Wide.of(np.zeros(len(self._options.owners)))
        # Long numbers are slow to compare, so all but 0 and 1 count as different.
        kinds = np.where(base == 0, -1, np.where(base == self._known.scale, -2, np.arange(options.width)))
        differs = kinds[options.columns] != kinds[options.owners].repeat(options.lengths)
        if len(asked := np.flatnonzero(np.logical_or.reduceat(differs, options.first_edge[:-1]))):
            found.put(asked, Wide.ratios(self._averages.excess(base, asked, 1), self._averages.option_totals[asked]))
        return found

    def _gains(self, constants: Wide, side: int) -> _Gains:
        """The check on which these bounds rest: the gain of base plus offsets, in floats with a bound on their error.

        An option of n edges sums n + 2 terms, in a unit that none exceeds. Each term is within 5 roundings (of 2^-53)
        of its true size, or is dropped for being below 2^-RANGE, and the sum adds n + 1 roundings of the sum of their
        sizes. The bound is twice that, which covers its own rounding.
        """
        options, first = self._options, self._options.first_edge[:-1]
        own, (fractions, powers) = self._offsets.at(options.owners), self._offsets.at(options.columns)
        powers += self._chances.powers
        units = np.maximum(np.maximum.reduceat(powers, first), np.maximum(own.powers, constants.powers))
        np.maximum(units, _LEAST_ROOM_BITS, out=units)
        terms = shifted(fractions * self._chances.fractions, powers - units.repeat(options.lengths))
        constant, before = constants.over(units), own.over(units)
        sizes = np.add.reduceat(np.abs(terms), first) + np.abs(constant) + np.abs(before) + 2.0 ** (53 - RANGE)
        gains = np.add.reduceat(terms, first) + constant - before
        return _Gains(side * gains, sizes * (options.lengths + 6) * 2.0**-52, units)

    def _improve(self, rewards: Floats, rooms: Floats, units: Indices) -> None:
        """Take the best option at each node where that is clearly better than the basis."""
        options = self._options
        taken = self.basis[options.owners]
        leads = shifted(rewards - rooms / 8, units - units[taken]) - rewards[taken]
        best = np.maximum.reduceat(leads, options.first_option[:-1])[options.owners]
        is_evaluated = np.abs(rewards[taken]) < rooms[taken] + _CANCELLED
        if len(better := np.flatnonzero((leads > 0) & (leads == best) & is_evaluated)):
            self._hints.switch(better)

    def _correct(self, rewards: Wide, failing: Indices) -> None:
        """Add what the basis earns of `rewards` to the offsets, in the band below the greatest that is `failing`."""
        size, top = self._options.size, int(rewards.powers[failing].max())
        unit = top - _TOP
        steps = self._hints.evaluate(np.where(rewards.powers > top, 0, rewards.over(unit)))
        steps[np.abs(steps) < 2.0**-RANGE] = 0  # these may have suffered underflow
        old, moves = self._offsets.at(np.arange(size)), Wide.of(steps, unit)
        if not np.isfinite(steps).all() or moves.powers.max() > self._known.bits + 3:
            raise NoHint  # paths are so long that the rooms outweigh every probability
        units = np.maximum(old.powers, moves.powers)
        sums = old.over(units) + moves.over(units)
        self._offsets.put(slice(size), Wide.of(np.where(np.abs(sums) < _CANCELLED, 0, sums), units).rounded())
