"""What holds at each sample: its single-state causes, and from them what holds of given sets."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache, partial
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from exactprc.causality import sets
from exactprc.causality.instance import Instance
from exactprc.model.exact import Instantiator, Support
from exactprc.running.workbench import Workbench
from exactprc.running.workers import Workers
from exactprc.sampling.study import Stream

States = frozenset[int]

Note = Callable[[Instance], Any]
"""What else to record of a sample while it is solved, as a JSON value. It can be pickled."""


class Pattern(NamedTuple):
    """The verdicts of a sample. Few patterns occur, so all that follows from one is worked out once."""

    vanishing: frozenset[int]  # the functions that are 0, which fix the graph
    causes: States  # the paper's K(u)
    ties: States
    dominant: States


class Outcome(NamedTuple):
    """A sample's front, and the positions of the sets that are statewise causes, cover it, and are joint as well."""

    pattern: Pattern
    front: States
    without_cause: bool
    statewise: frozenset[int]
    covering: frozenset[int]
    joint: frozenset[int] = frozenset()


def find_patterns(workers: Workers, stream: Stream, note: Note | None = None) -> tuple[list[Pattern], list[Any]]:
    """The pattern of each sample, and the note on it."""
    solved, notes = _solve(workers, stream, (), stream, note)
    return [pattern for pattern, _ in solved], notes


def find_fronts(instantiate: Instantiator, patterns: Iterable[Pattern], relevant: States) -> dict[Pattern, States]:
    """The canonical cause of each pattern, among the `relevant` states."""
    return {
        pattern: sets.front(support, pattern.causes & relevant)
        for support, group in _by_support(instantiate, patterns)
        for pattern in group
    }


def complete(
    workers: Workers, stream: Stream, patterns: Sequence[Pattern], relevant: States, candidates: Sequence[States]
) -> list[Outcome]:
    """The outcomes of samples whose patterns are known. A sample is solved again only if a joint check needs it."""
    instantiate = workers.workbench.instantiate
    statewise = _statewise_outcomes(instantiate, stream, patterns, relevant, candidates)
    unsettled = {
        pattern: [
            i for i in sorted(statewise[pattern].statewise) if _needs_joint_check(support, pattern, candidates[i])
        ]
        for support, group in _by_support(instantiate, patterns)
        for pattern in group
    }
    tasks = [(index, unsettled[pattern]) for index, pattern in enumerate(patterns) if unsettled[pattern]]
    results = workers.map("joint checks", partial(_check_joint, stream, candidates), tasks, keep=True)
    failing = {index: tuple(failed) for (index, _), failed in zip(tasks, results, strict=True)}
    return _with_joint(statewise, [(pattern, failing.get(index, ())) for index, pattern in enumerate(patterns)])


def score(workers: Workers, stream: Stream, relevant: States, fixed: Sequence[States], phase: str) -> list[Outcome]:
    """The outcomes for sets that are known beforehand, in one pass over the samples."""
    return score_with_notes(workers, stream, relevant, fixed, phase, None)[0]


def score_with_notes(
    workers: Workers, stream: Stream, relevant: States, fixed: Sequence[States], phase: str, note: Note | None
) -> tuple[list[Outcome], list[Any]]:
    solved, notes = _solve(workers, stream, fixed, phase, note)
    patterns = [pattern for pattern, _ in solved]
    statewise = _statewise_outcomes(workers.workbench.instantiate, stream, patterns, relevant, fixed)
    return _with_joint(statewise, solved), notes


def _solve(
    workers: Workers, stream: Stream, fixed: Sequence[States], phase: str, note: Note | None
) -> tuple[list[tuple[Pattern, tuple[int, ...]]], list[Any]]:
    @cache
    def decode(*texts: str) -> Pattern:
        return Pattern(*map(_unpack, texts))

    indices = range(len(workers.study.samples(stream)))
    solved, notes = [], []
    for texts, failed, noted in workers.map(phase, partial(_solve_sample, stream, fixed, note), indices, keep=True):
        solved.append((decode(*texts), tuple(failed)))
        notes.append(noted)
    return solved, notes


def _solve_sample(
    stream: Stream, fixed: Sequence[States], note: Note | None, workbench: Workbench, index: int
) -> list[Any]:
    instance = workbench.instance(stream, index)
    pattern = Pattern(instance.support.vanishing, instance.causes, instance.ties, instance.dominant)
    held = [i for i, members in enumerate(fixed) if members <= pattern.causes]
    return [[_pack(part) for part in pattern], _not_joint(instance, fixed, held), note(instance) if note else None]


def _check_joint(
    stream: Stream, candidates: Sequence[States], workbench: Workbench, task: tuple[int, list[int]]
) -> list[int]:
    return _not_joint(workbench.instance(stream, task[0]), candidates, task[1])


def _not_joint(instance: Instance, candidates: Sequence[States], positions: Iterable[int]) -> list[int]:
    return [i for i in positions if not instance.is_joint(candidates[i])]


def _needs_joint_check(support: Support, pattern: Pattern, members: States) -> bool:
    return any(sets.earlier_members(support, state, members - {state}) for state in members - pattern.dominant)


def _statewise_outcomes(
    instantiate: Instantiator,
    stream: Stream,
    patterns: Iterable[Pattern],
    relevant: States,
    candidates: Sequence[States],
) -> dict[Pattern, Outcome]:
    fronts = find_fronts(instantiate, patterns, relevant)
    statewise: dict[Pattern, list[int]] = {pattern: [] for pattern in fronts}
    covering: dict[Pattern, list[int]] = {pattern: [] for pattern in fronts}
    for support, group in _by_support(instantiate, fronts):
        for i, members in enumerate(candidates):
            for pattern in group:
                if members and members <= pattern.causes and sets.is_minimal(support, members):
                    statewise[pattern].append(i)
                    if fronts[pattern] and sets.covers(support, members, fronts[pattern]):
                        covering[pattern].append(i)
    # A fresh sample whose causes the search never met has an empty front too, but that is a miss.
    empty = {pattern: not (front if stream == "search" else pattern.causes) for pattern, front in fronts.items()}
    return {p: Outcome(p, fronts[p], empty[p], frozenset(statewise[p]), frozenset(covering[p])) for p in fronts}


def _with_joint(statewise: dict[Pattern, Outcome], samples: Sequence[tuple[Pattern, tuple[int, ...]]]) -> list[Outcome]:
    distinct = {
        (pattern, failed): statewise[pattern]._replace(joint=statewise[pattern].statewise.difference(failed))
        for pattern, failed in set(samples)
    }
    return [distinct[sample] for sample in samples]


def _by_support(instantiate: Instantiator, patterns: Iterable[Pattern]) -> Iterable[tuple[Support, list[Pattern]]]:
    ordered = sorted(dict.fromkeys(patterns), key=lambda pattern: sorted(pattern.vanishing))
    for vanishing, group in groupby(ordered, key=lambda pattern: pattern.vanishing):
        yield instantiate.support(vanishing), list(group)


def _pack(numbers: frozenset[int]) -> str:
    members = np.fromiter(numbers, np.int64, len(numbers))
    return np.packbits(np.bincount(members) > 0).tobytes().hex()


def _unpack(text: str) -> frozenset[int]:
    return frozenset(np.flatnonzero(np.unpackbits(np.frombuffer(bytes.fromhex(text), np.uint8))).tolist())
