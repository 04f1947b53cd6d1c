"""x = P x + b to a few dozen bits, even where runs take 1e100 steps to end.

A system with quick repairs and rare failures spends nearly all its time around a few nodes, its *wells*. Paths from
one well to the next are short, so floats follow them well. Only the few equations among the wells need long numbers.
"""

import numpy as np
from flint import fmpq

from exactprc.model.arrays import Indices
from exactprc.model.sparse import Floats, numbering, owners_of
from exactprc.solve.elimination import Factors, pivot_order
from exactprc.solve.enclosure import Numbers
from exactprc.solve.linear import FloatFactors, NoHint

_FLOAT_BITS = 44  # of a solution and the length of paths together
_SHORT_PATHS = 2.0**20
_LONGEST_PATHS = 2.0**36
_MOST_WELLS = 64
_MOST_ROUNDS = 4


class StiffFactors:
    """The factors of I - P, for the arguments of `FloatFactors`. Each solution is right to about `bits` bits.

    Raises NoHint if there are too many wells, or one is left less often than floats can tell.
    """

    def __init__(self, first: Indices, columns: Indices, probabilities: Floats) -> None:
        size, rows = len(first) - 1, owners_of(first)
        columns = np.where((columns >= 0) & (columns < size), columns, size)
        self._wells = wells = _find_wells(first, columns, probabilities)
        # A path stops at a well, or at the exit, which counts as one more.
        stops = numbering(np.append(wells, size), size + 1)[columns]
        self._factors = FloatFactors(first, np.where(stops < 0, columns, -1), probabilities, directly=bool(len(wells)))
        if (steps := self._factors.solve(np.ones(size)).max()) > _LONGEST_PATHS:
            raise NoHint
        self.bits = _FLOAT_BITS - int(steps).bit_length()
        if len(wells):
            at_once = (np.bincount(rows, probabilities * (stops == stop), size) for stop in range(len(wells) + 1))
            self._chances = np.column_stack([self._factors.solve(each.astype(float)) for each in at_once]).clip(0, 1)
            self._homes = self._chances.argmax(axis=1)
            self._homes[wells] = np.arange(len(wells))
            self._among_wells = _exact_factors(self._chances[wells])

    def solve(self, constants: Floats) -> Numbers:
        """Whole numbers near the x with x = P x + constants: machine words, unless there are wells."""
        on_the_way = self._factors.solve(constants)
        if not np.abs(on_the_way).max() < (np.inf if len(self._wells) else 2.0**62):
            raise NoHint
        if not len(self._wells):
            return np.rint(on_the_way).astype(np.int64)
        at_wells = self._among_wells.solve([_exact(each) for each in on_the_way[self._wells]])
        levels = np.array([*(int(each.floor()) for each in at_wells), 0], object)
        # A node differs little from its likeliest well, and floats have only that difference to all its digits.
        try:
            rises = (levels - levels[:, None]).astype(float)
            differences = on_the_way + (self._chances * rises[self._homes]).sum(axis=1)
            differences[self._wells] = 0
            x: Numbers = levels[self._homes] + np.fromiter(map(round, differences.tolist()), object)
        except (OverflowError, ValueError):
            raise NoHint from None
        return x


def _find_wells(first: Indices, columns: Indices, probabilities: Floats) -> Indices:
    """The nodes that are visited very often, and more often than their neighbours. The exit is the last column."""
    size, rows, wells = len(first) - 1, owners_of(first), np.zeros(len(first), bool)
    # With a small chance of ending at every step, floats can count the visits.
    ending = np.insert(probabilities, first[1:], 1 / _LONGEST_PATHS)
    for _ in range(_MOST_ROUNDS):
        targets = np.insert(np.where(wells[columns], size, columns), first[1:], size)
        factors = FloatFactors(first + np.arange(size + 1), targets, ending)
        if factors.solve(np.ones(size)).max() < _SHORT_PATHS:
            break
        visits = np.append(factors.solve_transposed(np.ones(size)), 0)
        is_peak = visits >= min(visits.max(), max(_SHORT_PATHS, visits.max() / _SHORT_PATHS))
        is_peak[np.where(visits[rows] < visits[columns], rows, columns)[rows != columns]] = False
        wells |= is_peak
        if np.count_nonzero(wells) > _MOST_WELLS:
            raise NoHint
    return np.flatnonzero(wells)


def _exact_factors(chances: Floats) -> Factors:
    """Row i has the chance that well i leads on to each well, and last that it leads out."""
    rows = [{j: _exact(p) for j, p in enumerate(row[:-1]) if p and j != i} for i, row in enumerate(chances)]
    try:
        factors = Factors(rows, [_exact(p) for p in chances[:, -1]], pivot_order(rows))
        factors.solve([fmpq(0)] * len(rows))
    except ZeroDivisionError:
        raise NoHint from None
    return factors


def _exact(number: float) -> fmpq:
    return fmpq(*float(number).as_integer_ratio())
