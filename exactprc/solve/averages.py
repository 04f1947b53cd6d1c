"""The average of a vector of whole numbers along each option, rounded outwards. Every bound rests on this check."""

from functools import cached_property
from typing import Any

import numpy as np

from exactprc.model.exact import ExactMDP
from exactprc.model.sparse import Floats, matrix
from exactprc.solve.enclosure import Numbers
from exactprc.solve.options import Options

WORD_LIMIT = 1 << 49
"""The largest magnitude that is averaged in machine words."""

_LONGEST_IN_WORDS = 1 << 12


class Averages:
    """The probabilities of `options` at one sample: `weights` for each entry, over `totals` for each shape."""

    def __init__(self, mdp: ExactMDP, options: Options) -> None:
        self.options = options
        self.weights = mdp.entry_weights[options.entries]
        self.totals = np.add.reduceat(self.weights, options.first_entry[:-1])

    @cached_property
    def floats(self) -> Floats:
        """About the probability of each edge."""
        shares: Floats = (self.weights / self.totals[self.options.entry_shape]).astype(float)
        return shares[self.options.slots]

    def bound(self, values: Numbers, side: int) -> Numbers:
        """For each option a whole number, at least (`side` 1) or at most (-1) the average of `values`.

        It is off by less than 2, plus 1/16 for each edge.
        """
        options = self.options
        if values.dtype != object and options.longest <= _LONGEST_IN_WORDS and np.abs(values).max() <= WORD_LIMIT:
            return self._bound_in_words(values, side)
        weights, totals = self._long
        sums = np.add.reduceat(weights * values.astype(object, copy=False)[options.columns], options.first_edge[:-1])
        rounded: Numbers = -(-sums // totals) if side > 0 else sums // totals
        return rounded.astype(values.dtype, copy=False)

    def _bound_in_words(self, values: Numbers, side: int) -> Numbers:
        """Write a probability p as (a + (b + e) / 2^26) / 2^30 and a value x as 2^25 y + z, with a, b, y, z whole:

            0 <= a, and a row's sum of a is at most 2^30;  0 <= b < 2^26;  0 <= e < 1;  |y| <= 2^24;  0 <= z < 2^25.

        Then 32 p x = a y + a z / 2^25 + b y / 2^26 + b z / 2^51 + e x / 2^51. Over a row of k <= 2^12 edges, the sums
        of a y, a z and b y stay within 2^54, 2^55 and 2^62, so nothing overflows. The last two terms are dropped, and
        lie between -1/4 and 5/4 for each edge. The two shifts each drop less than 1.
        """
        coarse, fine, lengths = self._words
        high, low = values >> 25, values & ((1 << 25) - 1)
        sums: Numbers = coarse @ high + (coarse @ low >> 25) + (fine @ high >> 26)
        rounded: Numbers = (sums + 2 * lengths + (2 + 31)) >> 5 if side > 0 else (sums - lengths) >> 5
        return rounded

    @cached_property
    def _words(self) -> tuple[Any, Any, Numbers]:
        options = self.options
        digits = ((self.weights << 56) // self.totals[options.entry_shape]).astype(np.int64)
        coarse, fine = (
            matrix(options.first_edge, options.columns, part[options.slots], options.width)
            for part in (digits >> 26, digits & ((1 << 26) - 1))
        )
        return coarse, fine, options.first_edge[1:] - options.first_edge[:-1]

    @cached_property
    def _long(self) -> tuple[Numbers, Numbers]:
        return self.weights[self.options.slots], self.totals[self.options.shapes]
