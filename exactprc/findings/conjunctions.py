"""The one search: a beam over conjunctions, for the one that hits most runs, and early, without a forbidden state."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from copy import copy
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from exactprc.causality.sets import is_minimal
from exactprc.findings import tuning
from exactprc.findings.comparisons import Comparisons, Conjunction
from exactprc.model import masks
from exactprc.model.arrays import Indices
from exactprc.model.exact import Instantiator
from exactprc.model.parametric import ParametricMDP
from exactprc.model.sparse import Floats, Mask
from exactprc.model.support import Support

Forbidden = Callable[[Mask], Mask]
"""Given the states of a condition, those that it has to lose. It is allowed if there are none."""

NEVER = 64
"""The place of a hit that does not come. A run has fewer, so that a machine word has a bit for each."""


class Runs:
    """Sequences of states, with a credit from 0 to 1 for a first hit at each. A long one is thinned towards its end."""

    def __init__(self, known: Comparisons, runs: Sequence[Indices], credits: Sequence[Floats]) -> None:
        self._states, self._credits = np.full((len(runs), NEVER), -1), np.zeros((len(runs), NEVER + 1))
        for i, (run, own) in enumerate(zip(runs, credits, strict=True)):
            skipped = max(len(run) - NEVER, 0) * np.linspace(0, 1, NEVER) ** 4
            kept = (np.arange(NEVER) + skipped.astype(int))[: len(run)]
            self._states[i, : len(kept)], self._credits[i, : len(kept)] = run[kept], own[kept]
        distinct, positions = np.unique(self._states, return_inverse=True)
        self._truths = _words((known.table(distinct) & (distinct >= 0))[:, positions.ravel()])

    def within(self, states: Mask) -> "Runs":
        """The same runs, in which only these states can be hits."""
        runs = copy(self)
        runs._truths = self._truths & _words(states[self._states].ravel())
        return runs

    def first(self, stops: Mask) -> Indices:
        """The place of the first of `stops` in each run."""
        return _lowest(_words((stops[self._states] & (self._states >= 0)).ravel()))

    def places(self, conjunction: Iterable[int], further: Indices | slice = slice(None)) -> Indices:
        """For each `further` comparison, a row with the first place in each run where it and the conjunction hold."""
        return _lowest(self._truths[further] & np.bitwise_and.reduce(self._truths[list(conjunction)]))

    def credits(self, places: Indices) -> Floats:
        """The credit for a hit at this place in each run."""
        return self._credits[np.arange(len(self._states)), places]

    def scores(self, conjunction: Iterable[int], further: Indices) -> Floats:
        """For each `further` comparison, the mean credit of the hits times the root of the share of runs with one.

        The root lets each of several early ways to fail beat the late state that they all lead to. One that
        leaves runs for another row pays for half a comparison more.
        """
        places, count = self.places(conjunction, further), len(self._states)
        credits = self.credits(places).sum(axis=1)
        hits = (places < NEVER).sum(axis=1).clip(1)
        return np.asarray(credits / np.sqrt(count * hits / np.where(hits < count, tuning.BREVITY, 1)))


def best_conjunction(
    known: Comparisons,
    runs: Runs,
    forbidden: Forbidden,
    *,
    longest: int = tuning.LONGEST,
    banned: Sequence[int] = (),
    accepts: Callable[[Conjunction], bool] = bool,
    to_beat: float = 0,
) -> tuple[Conjunction, float]:
    """The allowed conjunction with the best score that the beam finds, and that score. It is empty if there is none.

    Each comparison has to rule out a forbidden state, so none is there only to have a conjunction accepted.
    """
    best: Conjunction = ()
    factors, seen, allowed = tuning.BREVITY**known.prices, set[frozenset[int]](), list[frozenset[int]]()
    factors[list(banned)] = 0

    def extended(beam: Iterable[tuple[Conjunction, Mask]], *, is_last: bool) -> list[tuple[Conjunction, Mask]]:
        """The next beam: the best few extensions for each order of magnitude of the forbidden states that are left."""
        nonlocal best, to_beat
        options, following = [], []
        for parent, wrong in beam:
            left = known.table(counted := _some(wrong)).sum(axis=1)
            useful = np.flatnonzero(left < (1 if is_last else max(len(counted), 1)))
            scores = runs.scores(parent, useful) * factors[useful] * factors[list(parent)].prod()
            sizes = np.frexp(left * (wrong.sum() / max(len(counted), 1)))[1]
            ranked = zip(useful.tolist(), scores.tolist(), strict=True)
            options += [(-score, left[i], sizes[i], (*parent, i)) for i, score in ranked if score > to_beat]
        # Those that seem finished get more tries: to lose states may uncover others that lay behind them.
        tries = Counter({0: -(tuning.FEW**2)})
        for loss, _, size, option in sorted(options):
            key = frozenset(option)
            is_due = -loss > to_beat and tries[size] < tuning.FEW and key not in seen
            if is_due and not any(map(key.issuperset, allowed)):
                seen.add(key)
                tries[size] += 1
                if (wrong := forbidden(known.states(option))).any():
                    following.append((option, wrong))
                else:
                    allowed.append(key)
                    best, to_beat = (option, -loss) if accepts(option) else (best, to_beat)
        return following

    beam = [(best, forbidden(known.states(best)))]
    for length in range(1, longest + 1):
        beam = extended(beam, is_last=length == longest)
    # What led the beam to the best may not be needed in the end, or have a better substitute.
    polished: Conjunction = ()
    while len(best) > 1 and best != polished:
        polished = best
        for parent in (each for lost in (2, 1) for each in combinations(polished, len(polished) - lost)):
            extended([(parent, forbidden(known.states(parent)))], is_last=True)
    return best, to_beat


def for_states(known: Comparisons, wanted: Mask, forbidden: Forbidden, longest: int = tuning.LONGEST) -> Conjunction:
    """The allowed conjunction that holds in most of the `wanted` states, for its length; empty if there is none."""
    if not wanted.any():
        return ()
    states = _some(wanted)[:, None]
    runs = Runs(known, list(states), list(np.ones(states.shape)))
    return best_conjunction(known, runs, forbidden, longest=longest)[0]


def covering(known: Comparisons, wanted: Mask, forbidden: Forbidden, room: int, longest: int) -> list[Conjunction]:
    """Allowed conjunctions with at most `room` comparisons in all, that share out the `wanted` states; or none."""
    terms = list[Conjunction]()
    while wanted.any():
        term = for_states(known, wanted, forbidden, min(room, longest))
        rest = wanted & ~known.states(term)
        # Later terms hold in ever fewer states, so at half this rate the rest is out of reach.
        if not term or 2 * (wanted.sum() - rest.sum()) * room < len(term) * wanted.sum():
            return []
        terms, wanted, room = [*terms, term], rest, room - len(term)
    return terms


def condition_for(model: ParametricMDP, members: frozenset[int], support: Support | None = None) -> str | None:
    """A short condition whose first hits are exactly `members`, in `support` or else with every edge of the model."""
    support = support or Instantiator(model).support(frozenset())
    if not members or not is_minimal(support, members):
        return None
    known, front = Comparisons(model, None, sorted(members)), support.mask(members)
    before = masks.reached(support, front) & ~support.is_effect & ~front
    if not (terms := covering(known, front, before.__and__, 3 * tuning.LONGEST, 3 * tuning.LONGEST)):
        return None
    shared = set(terms[0]).intersection(*terms)
    if not all(rests := [set(term) - shared for term in terms]):
        return known.text(shared)
    either = " | ".join(f"({known.text(rest)})" if len(rest) > 1 else known.text(rest) for rest in rests)
    return f"{known.text(shared)} & ({either})" if shared else either


def bad_hits(support: Support, good: Mask, states: Mask) -> Mask:
    """Those of `states` that are not `good`, and can be reached without passing one of them that is."""
    states = states & ~support.is_effect
    return states & ~good & masks.reached(support, states & good)


def _some(states: Mask) -> Indices:
    """These states, or a fair sample of them."""
    every = np.flatnonzero(states)
    return every if len(every) <= tuning.RUNS else np.random.default_rng(0).choice(every, tuning.RUNS, replace=False)


def _words(places: Mask) -> NDArray[np.uint64]:
    """The places of each run as the bits of one word."""
    return np.ascontiguousarray(np.packbits(places, axis=-1, bitorder="little")).view("<u8")


def _lowest(words: NDArray[np.uint64]) -> Indices:
    """The place of each word's lowest bit."""
    return np.where(words > 0, np.frexp((words & (~words + np.uint64(1))).astype(float))[1] - 1, NEVER)
