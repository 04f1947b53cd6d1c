"""Where the earliest causes have no short description: a short condition whose own first hits are all causes."""

from collections.abc import Sequence
from heapq import nlargest

import numpy as np
from numpy.typing import NDArray

from exactprc.findings.comparisons import Comparison, Feature, comparisons
from exactprc.findings.failures import LEVELS, Failures
from exactprc.findings.formulas import Formula, evaluate, factored, size
from exactprc.model import masks
from exactprc.model.arrays import Indices
from exactprc.model.bitsets import bits_of
from exactprc.model.parametric import INITIAL
from exactprc.model.sparse import Mask
from exactprc.model.support import Support

Term = tuple[Comparison, ...]

_LONGEST_TERM = 5
_PRICE = 0.007
"""The share of the merit at hand that one more comparison has to earn."""

_WORK = 200_000  # states times the width of the beam
_WIDEST = 3
_CAUTIONS = (0.05, 0.15, 0.4)


def short_condition(
    support: Support, known: Sequence[Feature], failures: Failures, good: Mask, most: int
) -> Formula | None:
    """At most `most` comparisons, with all first hits in `good` and as much merit as a beam search finds."""
    search = _Search(support, known, failures, good)
    terms: list[Term] = []
    while term := search.best_term(terms, most):
        terms.append(term)
        # A term that was best alone may have become needless, or may do better beside the others.
        for old in terms[:-1]:
            rest = [each for each in terms if each != old]
            if search.is_sound(rest) and search.worth(rest) >= search.worth(terms):
                terms = rest
    return factored(terms) if terms else None


class _Search:
    def __init__(self, support: Support, known: Sequence[Feature], failures: Failures, good: Mask) -> None:
        self._support, self._failures, self._good = support, failures, good
        self._bad = ~good & ~support.is_effect
        self._price = _PRICE * failures.merit(good)
        self._width = max(1, min(_WIDEST, _WORK // support.size))
        distinct: dict[int, Comparison] = {}
        for each in comparisons(known, failures.state[good[failures.state]]):
            distinct.setdefault(bits_of(each.truth()), each)
        self._truths, self._comparisons = list(distinct), list(distinct.values())
        # The same table by states: a bit for each comparison, so that one pass tries them all.
        eights = (self._comparisons[i : i + 8] for i in range(0, len(distinct), 8))
        columns = [np.packbits([each.truth() for each in eight], axis=0, bitorder="little")[0] for eight in eights]
        self._table = np.stack(columns, axis=1) if columns else np.zeros((support.size, 0), np.uint8)

    def worth(self, terms: Sequence[Term]) -> float:
        return self._failures.merit(self._holds(terms) & self._good) - self._price * size(factored(terms))

    def is_sound(self, terms: Sequence[Term]) -> bool:
        return self._path_to_bad_hit(self._holds(terms)) is None

    def best_term(self, terms: Sequence[Term], most: int) -> Term | None:
        """The term that adds most beside `terms`, if any earns its price."""
        stops = self._holds(terms)
        earned = self._failures.earned(stops & self._good)
        exposed = bits_of((masks.reached(self._support, stops) & ~self._support.is_effect) & ~stops & self._bad)
        spent = size(factored(terms)) if terms else 0
        best, best_gain = None, 0.0 if terms else -1.0
        beam: list[Term] = [()]
        for _ in range(_LONGEST_TERM):
            unfinished = []
            for term in beam:
                inside = self._holds([term]) if term else np.ones(self._support.size, bool)
                gains = self._gains(inside & self._good, earned)
                wrong, refuted = exposed & bits_of(inside), np.zeros(len(gains), bool)
                for index in np.argsort(-gains, kind="stable").tolist():
                    longer, gain = (*term, self._comparisons[index]), float(gains[index])
                    if gain <= max(0, best_gain + self._price):
                        break
                    left = wrong & self._truths[index]
                    # One path to a hit that is no cause refutes many comparisons at once.
                    if left and not refuted[index]:
                        path = self._path_to_bad_hit(stops | (inside & longer[-1].truth()))
                        refuted |= False if path is None else self._refuted(path, inside)
                    if refuted[index]:
                        unfinished += [(gain, left.bit_count(), longer)] * (left != wrong)
                    elif (length := size(factored([*terms, longer]))) <= most:
                        gain -= self._price * (length - spent + sum(map(_oddness, longer)))
                        if gain > best_gain:
                            best, best_gain = longer, gain
            beam = self._promising([each for each in unfinished if each[0] > best_gain + self._price])
        return best

    def _promising(self, unfinished: Sequence[tuple[float, int, Term]]) -> list[Term]:
        """Those that would gain much and have few states left to rule out, for several weights of the two."""
        distinct = list({(gain, wrong): (gain, wrong, term) for gain, wrong, term in reversed(unfinished)}.values())
        beam: list[Term] = []
        for caution in _CAUTIONS:
            rest = [each for each in distinct if each[2] not in beam]
            beam += [each[2] for each in nlargest(self._width, rest, key=lambda each: each[0] / each[1] ** caution)]
        return beam

    def _holds(self, terms: Sequence[Term]) -> Mask:
        if not terms:
            return np.zeros(self._support.size, bool)
        return evaluate(factored(terms), Comparison.truth) & ~self._support.is_effect

    def _gains(self, warned: Mask, earned: NDArray[np.int64]) -> NDArray[np.float64]:
        """For each comparison, the merit that the `warned` states which satisfy it would add."""
        failures, count = self._failures, len(self._comparisons)
        better = warned[failures.state] & (failures.credit > earned[failures.run])
        runs, states, credits = failures.run[better], failures.state[better], failures.credit[better]
        total = np.zeros(count, np.int64)
        for level in range(1, LEVELS + 1):
            reaching = (credits >= level) & (earned[runs] < level)
            if reaching.any():
                starts = np.flatnonzero(np.diff(runs[reaching], prepend=-1))
                met = np.bitwise_or.reduceat(self._table[states[reaching]], starts)
                total += np.unpackbits(met, axis=1, count=count, bitorder="little").sum(axis=0, dtype=np.int32)
        return total / (LEVELS * max(failures.count, 1))

    def _refuted(self, path: Indices, inside: Mask) -> Mask:
        """The comparisons that, together with `inside`, first hold on this path at a state that is no cause."""
        states = path[inside[path]]
        rows = self._table[states]
        first = rows.copy()
        first[1:] &= ~np.bitwise_or.accumulate(rows)[:-1]
        refuted = np.bitwise_or.reduce(first[self._bad[states]])
        return np.unpackbits(refuted, count=len(self._comparisons), bitorder="little").view(bool)

    def _path_to_bad_hit(self, holds: Mask) -> Indices | None:
        order, parents = masks.search(self._support, holds)
        wrong = order[(holds & self._bad)[order]]
        if not len(wrong):
            return None
        path = [int(wrong[0])]
        while path[-1] != INITIAL:
            path.append(int(parents[path[-1]]))
        return np.array(path[::-1])


def _oddness(comparison: Comparison) -> float:
    """What it costs a reader beyond any other comparison. That of two variables is often true by coincidence."""
    return comparison.plainness / 20 + (comparison.other is not None) / 2
