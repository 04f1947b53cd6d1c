"""Bounds that are suggested in floating point, checked in whole numbers, and corrected until they hold.

Each step of the model is given a small reward (for the upper bound) or cost (for the lower). The rounded solution
then satisfies its inequalities with room to spare. The residuals in whole numbers are both the proof of that and,
where they fall short, the rewards from which the next correction is found.
"""

import numpy as np

from exactprc.model.arrays import Indices
from exactprc.model.exact import ExactMDP
from exactprc.model.sparse import Floats
from exactprc.solve.averages import Averages
from exactprc.solve.enclosure import FLOAT_BITS, Enclosure, Numbers, whole_numbers
from exactprc.solve.hints import TOLERANCE, FloatProgram
from exactprc.solve.linear import NoHint
from exactprc.solve.options import Options
from exactprc.solve.program import Program


class Refinement:
    """One vector for a program, which begins as what `known` holds. Each method raises NoHint if it fails."""

    def __init__(self, mdp: ExactMDP, program: Program, known: Enclosure, start: Indices) -> None:
        self._options = options = program.options
        self._scale, self._side = known.scale, 1 if program.maximise else -1
        every, self._one = (known.highs, known.lows) if program.maximise else (known.lows, known.highs)
        self._averages, self._room = Averages(mdp, options), slack(options)
        self.basis = program.basis(start)
        self._hints = FloatProgram(program, self._averages.floats, self.basis)
        self._values = np.zeros(options.width, every.dtype)
        self._values[options.nodes], self._values[options.size : -1] = every[options.states], every[options.outer]

    def bound_every_option(self) -> Numbers:
        """For each unknown state, a value that no option improves on, and that the basis nearly attains."""
        side, room = self._side, self._room
        gains = self._gains(side)
        for _ in range(self._rounds()):
            correct(self._values, side * self._hints.maximise(gains.astype(float) + room), self._scale)
            gains = self._gains(side)
            if gains.max() <= 0 and gains[self.basis].min() >= -3 * room:
                return self._values[self._options.nodes]
        raise NoHint

    def bound_basis(self) -> Numbers:
        """The bound on the other side: for each unknown state, a value that the basis attains."""
        side, options = -self._side, self._options
        self._values[options.size : -1] = self._one[options.outer]
        gains = self._gains(side)[self.basis]
        for _ in range(self._rounds()):
            correct(self._values, side * self._hints.evaluate(gains.astype(float) + self._room), self._scale)
            gains = self._gains(side)[self.basis]
            if gains.max() <= 0:
                return self._values[options.nodes]
        raise NoHint

    def hurry(self) -> None:
        """Find a basis that is optimal if each step has a small cost."""
        cost = self._room * max(1.0, self._scale / 2.0**FLOAT_BITS)
        steps = self._hints.maximise(self._gains(self._side).astype(float) - cost)
        correct(self._values, self._side * steps, self._scale)

    def _gains(self, side: int) -> Numbers:
        """At least by how much one step along each option takes the value of its node towards `side`."""
        onward, own = self._averages.bound(self._values, side), self._values[self._options.owners]
        gains: Numbers = onward - own if side > 0 else own - onward
        return gains

    def _rounds(self) -> int:
        """A round gains up to FLOAT_BITS, and fewer where paths are long."""
        return 2 + self._scale.bit_length() // 12


def slack(options: Options) -> int:
    """Room for the tolerance of a hint, its rounding, and that of the check."""
    return TOLERANCE + 4 + options.longest // 8


def correct(values: Numbers, steps: Floats, scale: int) -> None:
    """Add `steps`, rounded, to the first of `values`."""
    if not np.abs(steps).max() < 4.0 * scale:
        raise NoHint  # paths are so long that the slack outweighs every probability
    whole = np.rint(steps)
    values[: len(steps)] += whole_numbers(whole) if values.dtype == object else whole.astype(np.int64)
