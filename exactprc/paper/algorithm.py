"""The paper's Algorithm 1 with its smallest set cover, and the validation of its answer on fresh samples."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from exactprc.model.parametric import ParametricMDP
from exactprc.model.support import states_in
from exactprc.pac import bounds
from exactprc.paper.outcomes import Outcome, Pattern, States, complete, find_fronts, set_readings
from exactprc.paper.results import Cause, Score
from exactprc.running.workers import Reading, Workers
from exactprc.sampling.study import Study, is_validated

BoundOfCount = Callable[[int], Fraction]

MAX_STEPS = 2_000_000
"""The search looks at so many requirements in all before it settles for an irredundant cover."""


@dataclass(frozen=True, repr=False)
class Selection:
    """What Algorithm 1 picks from the search samples, with its working.

    `scored` has the counts of the `candidates`, and `score` those of the `chosen` ones. `chosen` and the outcomes in
    `search` refer to positions in `candidates`.
    """

    study: Study
    relevant: States
    candidates: tuple[States, ...]
    scored: tuple[Cause, ...]
    chosen: tuple[int, ...]
    smallest: bool
    search: Sequence[Outcome]
    score: Score

    @property
    def causes(self) -> tuple[States, ...]:
        return tuple(self.candidates[i] for i in self.chosen)

    def readings(self) -> dict[str, Reading]:
        """What its validation needs of each fresh sample."""
        return set_readings(self.causes)


def select(study: Study, workers: Workers, patterns: Sequence[Pattern]) -> Selection:
    """Algorithm 1, on the patterns of the search samples."""
    model, size = study.model, len(study.search)
    relevant = relevant_states(study, patterns)
    fronts = find_fronts(workers.workbench.instantiate, patterns, relevant)
    candidates = tuple(sorted(map(frozenset, filter(None, set(fronts.values()))), key=model.state_names))
    search = complete(workers, "search", patterns, relevant, candidates)

    def same_sample(count: int) -> Fraction:
        return bounds.t_star(size, size - count, study.beta)

    scored = score_causes(model, candidates, search, same_sample)
    cover = choose_causes(study, scored, search)
    chosen = tuple(sorted(cover.chosen, key=lambda i: -scored[i].count))
    score = _score(scored, chosen, search, same_sample, is_guaranteed=False)
    return Selection(study, relevant, candidates, tuple(scored), chosen, cover.smallest, search, score)


def relevant_states(study: Study, patterns: Iterable[Pattern]) -> States:
    """The paper's S_N: the states with eta({c}) > delta."""
    counts = np.zeros(len(study.model.choices), np.int64)
    for pattern, times in Counter(patterns).items():
        counts += times * pattern.causes.mask(len(counts))
    frequent = [count for count in np.unique(counts).tolist() if count and _is_frequent(study, count)]
    return states_in(np.isin(counts, frequent))


def choose_causes(study: Study, candidates: Sequence[Cause], outcomes: Iterable[Outcome]) -> "SetCover":
    """A smallest set of the candidates with eta > delta that covers every sample that any of them covers."""
    eligible = {i for i, candidate in enumerate(candidates) if _is_frequent(study, candidate.count)}
    return smallest_cover((each.covering & eligible for each in set(outcomes)), [each.count for each in candidates])


def validate(study: Study, causes: Sequence[States], outcomes: Sequence[Outcome]) -> Score:
    """Clopper-Pearson bounds that hold together, for causes that were fixed before the samples were drawn."""
    size, risk = len(outcomes), bounds.validation_risk(study.beta, len(causes))

    def validated(count: int) -> Fraction:
        return bounds.lower_bound(size, size - count, risk)

    scored = score_causes(study.model, causes, outcomes, validated)
    return _score(scored, range(len(causes)), outcomes, validated, is_guaranteed=is_validated(study))


def score_causes(
    model: ParametricMDP, sets: Sequence[States], outcomes: Iterable[Outcome], bound: BoundOfCount
) -> list[Cause]:
    """Each set with its counts over the outcomes, and the `bound` of each count."""
    statewise: Counter[int] = Counter()
    joint: Counter[int] = Counter()
    for outcome, times in Counter(outcomes).items():
        statewise.update(dict.fromkeys(outcome.statewise, times))
        joint.update(dict.fromkeys(outcome.joint, times))
    return [
        Cause(model.state_names(members), statewise[i], bound(statewise[i]), joint[i], bound(joint[i]))
        for i, members in enumerate(sets)
    ]


def _score(
    scored: Sequence[Cause],
    chosen: Sequence[int],
    outcomes: Sequence[Outcome],
    bound: BoundOfCount,
    *,
    is_guaranteed: bool,
) -> Score:
    tally, among = Counter(outcomes).items(), frozenset(chosen)
    without_cause = sum(times for each, times in tally if each.without_cause)
    covered = without_cause + sum(times for each, times in tally if each.covering & among)
    joint_covered = without_cause + sum(times for each, times in tally if each.covering & each.joint & among)
    return Score(
        samples=len(outcomes),
        causes=tuple(scored[i] for i in chosen),
        covered=covered,
        joint_covered=joint_covered,
        without_cause=without_cause,
        zeta=bound(covered),
        joint_zeta=bound(joint_covered),
        ties=sum(times * len(each.pattern.ties) for each, times in tally),
        is_guaranteed=is_guaranteed,
    )


def _is_frequent(study: Study, count: int) -> bool:
    size = len(study.search)
    return bounds.exceeds(size, size - count, study.beta, study.delta)


@dataclass(frozen=True)
class SetCover:
    """The positions of the `chosen` sets. It is irredundant even where it is not known to be `smallest`."""

    chosen: tuple[int, ...]
    smallest: bool


def smallest_cover(
    requirements: Iterable[Iterable[int]], counts: Sequence[int], max_steps: int = MAX_STEPS
) -> "SetCover":
    """The fewest sets that include one of each requirement, a requirement being the sets that cover one sample.

    Among those, the largest total of `counts` wins, and then the cover with the earliest set that the other lacks.

    >>> smallest_cover([[0, 1], [1, 2], [2, 3]], counts=[5, 1, 1, 1])
    SetCover(chosen=(0, 2), smallest=True)
    """
    # One cost for all three criteria: no two covers cost the same.
    size = len(counts)
    costs = [((sum(counts) + 2 - count) << size) - (1 << (size - 1 - i)) for i, count in enumerate(counts)]
    needs = sorted({sum(1 << i for i in set(each)) for each in requirements} - {0}, key=lambda n: (n.bit_count(), n))
    forced = sum(need for need in needs if need.bit_count() == 1)
    needs = [need for need in needs if not need & forced]
    best = _greedy(needs, costs)
    least = sum(costs[i] for i in _positions(best))
    stack = [(0, 0, 0, needs)]
    while stack and max_steps >= 0:
        chosen, barred, cost, left = stack.pop()
        max_steps -= len(left) + 1
        left = sorted({need & ~barred for need in left if not need & chosen}, key=lambda n: (n.bit_count(), n))
        if not left:
            if cost < least:
                best, least = chosen, cost
        elif left[0] and cost + _least_cost(left, costs) < least:
            options = sorted(_positions(left[0]), key=costs.__getitem__, reverse=True)
            barred = left[0]
            for i in options:
                barred &= ~(1 << i)
                stack.append((chosen | 1 << i, barred, cost + costs[i], left))
    return SetCover(tuple(_positions(forced | _pruned(best, needs, costs))), smallest=not stack)


def _greedy(needs: list[int], costs: Sequence[int]) -> int:
    meets: dict[int, int] = {}
    for position, need in enumerate(needs):
        for i in _positions(need):
            meets[i] = meets.get(i, 0) | 1 << position
    chosen, left = 0, (1 << len(needs)) - 1
    while left:
        best = max(meets, key=lambda i: ((meets[i] & left).bit_count(), -costs[i]))
        chosen, left = chosen | 1 << best, left & ~meets[best]
    return _pruned(chosen, needs, costs)


def _pruned(chosen: int, needs: list[int], costs: Sequence[int]) -> int:
    for i in sorted(_positions(chosen), key=costs.__getitem__, reverse=True):
        rest = chosen & ~(1 << i)
        if all(need & rest for need in needs):
            chosen = rest
    return chosen


def _least_cost(needs: list[int], costs: Sequence[int]) -> int:
    """A lower bound on the cost of a cover: requirements that share no set each need one of their own."""
    used = total = 0
    for need in needs:
        if not need & used:
            used |= need
            total += min(costs[i] for i in _positions(need))
    return total


def _positions(bits: int) -> Iterator[int]:
    while bits:
        lowest = bits & -bits
        yield lowest.bit_length() - 1
        bits ^= lowest
