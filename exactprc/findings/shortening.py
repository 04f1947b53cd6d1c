"""Where the earliest causes have no short description: a short condition whose own first hits are all causes."""

from collections.abc import Sequence
from heapq import nlargest

import numpy as np
from numpy.typing import NDArray

from exactprc.causality.sets import front_mask
from exactprc.findings.comparisons import Comparison, Feature, comparisons
from exactprc.findings.failures import LEVELS, Failures
from exactprc.findings.formulas import Formula, evaluate, factored, size
from exactprc.model import masks
from exactprc.model.bitsets import bits_of
from exactprc.model.parametric import INITIAL
from exactprc.model.sparse import Mask
from exactprc.model.support import Support

Term = tuple[Comparison, ...]

_LONGEST_TERM = 5
_PRICE = 0.012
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
        self._rows = [int.from_bytes(row.tobytes(), "little") for row in self._table]

    def worth(self, terms: Sequence[Term]) -> float:
        return self._failures.merit(self._holds(terms) & self._good) - self._price * size(factored(terms))

    def is_sound(self, terms: Sequence[Term]) -> bool:
        return not (front_mask(self._support, self._holds(terms)) & self._bad).any()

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
                hopeful = (gains > 0) & (gains > best_gain + self._price)
                unsound = self._unsound(inside, stops, bits_of(hopeful))
                wrong = exposed & bits_of(inside)
                for index in sorted(np.flatnonzero(hopeful).tolist(), key=lambda index: -gains[index]):
                    longer, gain = (*term, self._comparisons[index]), float(gains[index])
                    if unsound >> index & 1:
                        if (left := wrong & self._truths[index]) != wrong:
                            unfinished.append((gain, left.bit_count(), longer))
                    elif gain > best_gain + self._price and (length := size(factored([*terms, longer]))) <= most:
                        gain -= self._price * (length - spent + sum(each.plainness for each in longer) / 20)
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

    def _unsound(self, inside: Mask, stops: Mask, tried: int) -> int:
        """Those of the comparisons `tried` that, together with `inside`, would have a bad first hit before `stops`."""
        successors, rows = self._support.successors, self._rows
        is_inside, is_stop, is_bad = inside.tolist(), stops.tolist(), self._bad.tolist()
        sound, arrived, waiting = tried, {INITIAL: tried}, {INITIAL: tried}
        while waiting and sound:
            layer, waiting = waiting, {}
            for state, passing in layer.items():
                if is_inside[state]:
                    if is_bad[state]:
                        sound &= ~(passing & rows[state])
                    passing &= ~rows[state]
                if passing := passing & sound:
                    for target in successors[state]:
                        before = arrived.get(target, 0)
                        if not is_stop[target] and (new := passing & ~before):
                            arrived[target] = before | new
                            waiting[target] = waiting.get(target, 0) | new
        return tried & ~sound
