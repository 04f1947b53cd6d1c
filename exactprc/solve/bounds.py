"""Short rational bounds on the optimum: suggested in floating point, then checked in whole numbers.

Each step of the model is given a small reward (for the upper bound) or cost (for the lower). The rounded solution
then satisfies its inequalities with room to spare. The residuals in whole numbers are both the proof of that and,
where they fall short, the rewards from which the next correction is found.
"""

import numpy as np

from exactprc.model.arrays import Indices
from exactprc.model.exact import ExactMDP
from exactprc.model.sparse import Floats
from exactprc.solve.averages import Averages
from exactprc.solve.enclosure import Enclosure, Numbers, whole_numbers
from exactprc.solve.hints import TOLERANCE, FloatProgram, NoHint
from exactprc.solve.program import Program


def enclose(mdp: ExactMDP, program: Program, known: Enclosure, start: Indices) -> Enclosure | None:
    """Fill the program's unknowns into `known`, trying the policy `start` first. None if floating point fails.

    What `known` holds for the unknowns is the first guess.
    """
    options, scale = program.options, known.scale
    # One bound has to hold for every option and needs policy iteration; the other only for the policy found.
    side, every, one = (1, known.highs, known.lows) if program.maximise else (-1, known.lows, known.highs)
    averages = Averages(mdp, options)
    system = FloatProgram(program, averages.floats, program.basis(start))
    values = np.zeros(options.width, every.dtype)
    values[options.nodes], values[options.size : -1] = every[options.states], every[options.outer]
    try:
        with np.errstate(all="ignore"):
            _bound_every_option(averages, system, values, side, scale)
            for_every = values[options.nodes]
            values[options.size : -1] = one[options.outer]
            _bound_basis(averages, system, values, -side, scale)
    except ArithmeticError:  # no hint, or a pivot that underflowed
        return None
    least = -scale if program.signed else 0
    every[options.states] = np.minimum(np.maximum(for_every, least), scale)
    one[options.states] = np.minimum(np.maximum(values[options.nodes], least), scale)
    program.adopt(known.choices, system.basis)
    return known


def slack(averages: Averages) -> int:
    """Room for the tolerance of a hint, its rounding, and that of the check."""
    return TOLERANCE + 4 + averages.options.longest // 8


def _bound_every_option(averages: Averages, system: FloatProgram, values: Numbers, side: int, scale: int) -> None:
    """Make `values` such that no option exceeds (side 1) or falls short of them (-1), and the basis nearly attains."""
    room, gains = slack(averages), _gains(averages, values, side)
    for _ in range(_rounds(scale)):
        correct(values, side * system.maximise(gains.astype(float) + room), scale)
        gains = _gains(averages, values, side)
        if gains.max() <= 0 and gains[system.basis].min() >= -3 * room:
            return
    raise NoHint


def _bound_basis(averages: Averages, system: FloatProgram, values: Numbers, side: int, scale: int) -> None:
    """The same for the options of the basis alone."""
    room, gains = slack(averages), _gains(averages, values, side)[system.basis]
    for _ in range(_rounds(scale)):
        correct(values, side * system.evaluate(gains.astype(float) + room), scale)
        gains = _gains(averages, values, side)[system.basis]
        if gains.max() <= 0:
            return
    raise NoHint


def _gains(averages: Averages, values: Numbers, side: int) -> Numbers:
    """At least by how much one step along each option takes the value of its node towards `side`."""
    onward, own = averages.bound(values, side), values[averages.options.owners]
    gains: Numbers = onward - own if side > 0 else own - onward
    return gains


def correct(values: Numbers, steps: Floats, scale: int) -> None:
    """Add `steps`, rounded, to the first of `values`."""
    if not np.abs(steps).max() < 4.0 * scale:
        raise NoHint  # paths are so long that the slack outweighs every probability
    whole = np.rint(steps)
    values[: len(steps)] += whole_numbers(whole) if values.dtype == object else whole.astype(np.int64)


def _rounds(scale: int) -> int:
    """A round of refinement gains up to FLOAT_BITS, and fewer where paths are long."""
    return 2 + scale.bit_length() // 12
