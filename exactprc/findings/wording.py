"""A short condition that is true on some states and false on others. All the rest are free, which keeps it short."""

from collections.abc import Collection, Iterator, Sequence
from heapq import nlargest
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from exactprc.findings.comparisons import Comparison, Feature, comparisons
from exactprc.findings.formulas import Connective, Formula, Junction, evaluate, factored, join, size
from exactprc.model import masks
from exactprc.model.bitsets import bits_of
from exactprc.model.sparse import Mask
from exactprc.model.support import Support

LONGEST = 20
"""No condition of more comparisons is worth reading."""

_BEAM = 6
_LONGEST_TERM = 12
_EXAMPLES = 1500
_ROUNDS = 8
_SHRINKING = 2
"""Factoring seldom does better than to divide the number of comparisons by this."""


def word_front(support: Support, known: Sequence[Feature], front: Mask, most: int) -> Formula | None:
    """A condition of at most `most` comparisons whose first hits are exactly `front`."""
    return separate(known, front, (masks.reached(support, front) & ~support.is_effect) & ~front, most)


def separate(known: Sequence[Feature], wanted: Mask, unwanted: Mask, most: int) -> Formula | None:
    """It is learnt from some of the states, to which those that it gets wrong are added."""
    examples = np.union1d(_some(wanted), _some(unwanted))
    for _ in range(_ROUNDS):
        learner = _Learner(comparisons(known, examples[wanted[examples]]), examples)
        formula = learner.shortest(bits_of(wanted[examples]), bits_of(unwanted[examples]), most)
        if formula is None:
            return None
        holds = evaluate(formula, Comparison.truth)
        wrong = (wanted & ~holds) | (unwanted & holds)
        if not wrong.any():
            return formula
        examples = np.union1d(examples, _some(wrong))
    return None


def _some(states: Mask) -> NDArray[np.int64]:
    every = np.flatnonzero(states)
    return every if len(every) <= _EXAMPLES else np.random.default_rng(0).choice(every, _EXAMPLES, replace=False)


class _Learner:
    """Sets of examples are whole numbers, with a bit for each."""

    def __init__(self, candidates: Sequence[Comparison], examples: NDArray[np.int64]) -> None:
        plainest: dict[int, Comparison] = {}
        for each in candidates:
            plainest.setdefault(bits_of(each.truth(examples)), each)
        self._truth = {each: truth for truth, each in plainest.items()}

    def shortest(self, wanted: int, unwanted: int, most: int) -> Formula | None:
        forms = self._normal_forms(wanted, unwanted, most)
        found = [self._tidied(each, wanted, unwanted) for each in forms if size(each) <= most + most // 2 + 2]
        best = min(found, key=size, default=None)
        return best if best and size(best) <= most else None

    def _normal_forms(self, wanted: int, unwanted: int, most: int) -> Iterator[Formula]:
        """An "or" of "and"s covers the wanted examples, and an "and" of "or"s rules out the unwanted ones."""
        if terms := self._cover(self._truth, wanted, unwanted, _SHRINKING * most):
            yield factored(terms, "|")
            if len(terms) == 1 and len(terms[0]) <= 2:
                return
        falsity = {each: ~truth for each, truth in self._truth.items()}
        if clauses := self._cover(falsity, unwanted, wanted, _SHRINKING * most):
            yield factored(clauses, "&")

    def _cover(
        self, truths: dict[Comparison, int], wanted: int, unwanted: int, most: int
    ) -> list[tuple[Comparison, ...]] | None:
        terms: list[tuple[Comparison, ...]] = []
        while wanted:
            found = _best_term(truths, wanted, unwanted, most, {each for term in terms for each in term})
            if found is None:
                return None
            terms.append(found[0])
            wanted, most = wanted & ~found[1], most - len(found[0])
            # Later terms cover ever less, so at this rate the rest is out of reach.
            if wanted.bit_count() * len(found[0]) > most * found[1].bit_count():
                return None
        return terms

    def _tidied(self, formula: Formula, wanted: int, unwanted: int) -> Formula:
        """Each part as short and plain as it can be, given what the others leave for it to do."""
        if single := self._single(wanted, unwanted):
            return single
        assert isinstance(formula, Junction)
        connective, parts = formula.connective, list(formula.parts)
        for part in sorted(parts, key=size, reverse=True):
            rest = [each for each in parts if each is not part]
            left = self._left_over(connective, rest, wanted, unwanted)
            parts = [*rest, self._relearnt(part, *left)] if all(left) or not rest else rest
        for pair in combinations(parts, 2):
            rest = [each for each in parts if each not in pair]
            if single := self._single(*self._left_over(connective, rest, wanted, unwanted)):
                return self._tidied(join(connective, [*rest, single]), wanted, unwanted)
        return join(connective, parts)

    def _relearnt(self, part: Formula, wanted: int, unwanted: int) -> Formula:
        tidied = self._tidied(part, wanted, unwanted)
        if size(tidied) <= 2:
            return tidied
        return min([tidied, *self._normal_forms(wanted, unwanted, size(tidied) - 1)], key=size)

    def _left_over(
        self, connective: Connective, rest: Sequence[Formula], wanted: int, unwanted: int
    ) -> tuple[int, int]:
        """The examples that one more part beside `rest` has to get right."""
        if not rest:
            return wanted, unwanted
        holds = evaluate(join(connective, rest), self._truth.__getitem__)
        return (wanted, unwanted & holds) if connective == "&" else (wanted & ~holds, unwanted)

    def _single(self, wanted: int, unwanted: int) -> Comparison | None:
        both = wanted | unwanted
        return next((each for each, truth in self._truth.items() if truth & both == wanted), None)


def _best_term(
    truths: dict[Comparison, int], wanted: int, unwanted: int, most: int, used: Collection[Comparison]
) -> tuple[tuple[Comparison, ...], int] | None:
    """Comparisons that together hold for no unwanted example and for many wanted ones, and those. A beam search.

    One that is `used` already costs less, since it may be factored out.
    """
    both = wanted | unwanted
    useful: dict[int, Comparison] = {}
    for each in sorted(truths, key=lambda each: each not in used):
        if truths[each] & wanted and truths[each] & unwanted != unwanted:
            useful.setdefault(truths[each] & both, each)
    beam: list[tuple[tuple[Comparison, ...], int, float]] = [((), both, 1.0)]
    best, best_worth = None, 0.0
    for _ in range(min(most, _LONGEST_TERM)):
        grown: dict[int, tuple[int, int, float, tuple[Comparison, ...], Comparison]] = {}
        for term, holds, cost in beam:
            wrong = holds & unwanted
            for truth, each in useful.items():
                narrowed = holds & truth
                if narrowed not in grown and truth & wrong != wrong and (right := (narrowed & wanted).bit_count()):
                    grown[narrowed] = (right, narrowed.bit_count() - right, cost, term, each)
        unfinished = []
        for narrowed, (right, wrong, cost, term, each) in grown.items():
            cost += 0.4 if each in used else 1 + each.plainness / 50
            if right / cost**0.5 <= best_worth:
                continue
            if wrong:
                unfinished.append((right, wrong, ((*term, each), narrowed, cost)))
            else:
                best, best_worth = ((*term, each), narrowed), right / cost**0.5
        # Some of the beam keeps as many wanted examples as it can, and some sheds the unwanted ones fastest.
        broad = nlargest(_BEAM // 2, unfinished, key=lambda each: each[0] / each[1] ** 0.1)
        narrow = nlargest(_BEAM // 2, unfinished, key=lambda each: each[0] / each[1] ** 0.5)
        beam = list({entry[1]: entry for _, _, entry in broad + narrow}.values())
        if not beam:
            break
    return best
