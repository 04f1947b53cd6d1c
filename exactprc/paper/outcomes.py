"""The single-state verdicts of each sample as a pattern, and what follows from that for given sets."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cache, partial
from itertools import groupby
from typing import Any, NamedTuple

from exactprc.causality import sets
from exactprc.causality.instance import Instance
from exactprc.model.bitsets import BitSet, bits_of
from exactprc.model.exact import Instantiator
from exactprc.model.support import Support
from exactprc.running.workbench import Workbench
from exactprc.running.workers import Reading, Workers
from exactprc.sampling.study import Stream

States = frozenset[int]


class Pattern(NamedTuple):
    """The verdicts of a sample. Few patterns occur, so all that follows from one is worked out once."""

    vanishing: frozenset[int]  # the functions that are 0, which fix the graph
    causes: BitSet  # the paper's K(u)
    ties: BitSet
    dominant: BitSet


def pattern_reading() -> Reading:
    """The reading that gives each sample's `Pattern`. Equal ones share their memory."""

    @cache
    def restore(text: str) -> Pattern:
        vanishing, *verdicts = (BitSet(int(part, 16)) for part in text.split())
        return Pattern(frozenset(vanishing), *verdicts)

    return Reading(_pattern_text, restore)


def _pattern_text(instance: Instance) -> str:
    verdicts = map(bits_of, (instance.cause_mask, instance.tie_mask, instance.dominant_mask))
    return " ".join(f"{bits:x}" for bits in (BitSet.of(instance.support.vanishing).bits, *verdicts))


class Outcome(NamedTuple):
    """A sample's front, and the positions of the sets that are statewise causes, cover it, and are joint as well."""

    pattern: Pattern
    front: BitSet
    without_cause: bool
    statewise: frozenset[int]
    covering: frozenset[int]
    joint: frozenset[int] = frozenset()


def find_fronts(instantiate: Instantiator, patterns: Iterable[Pattern], relevant: States) -> dict[Pattern, BitSet]:
    """The canonical cause of each pattern, among the `relevant` states."""
    among = BitSet.of(relevant)
    return {
        pattern: BitSet(bits_of(sets.front_mask(support, (pattern.causes & among).mask(support.size))))
        for support, group in _by_support(instantiate, patterns)
        for pattern in group
    }


def complete(
    workers: Workers, stream: Stream, patterns: Sequence[Pattern], relevant: States, candidates: Sequence[States]
) -> list[Outcome]:
    """The outcomes of samples whose patterns are known. A sample is solved again only if a joint check needs it."""
    instantiate = workers.workbench.instantiate
    statewise = _statewise_outcomes(instantiate, stream, patterns, relevant, candidates)
    packed = list(map(BitSet.of, candidates))
    unsettled = {
        pattern: [
            i
            for i in sorted(statewise[pattern].statewise)
            if not packed[i] <= pattern.dominant and _needs_joint_check(support, pattern, candidates[i])
        ]
        for support, group in _by_support(instantiate, patterns)
        for pattern in group
    }
    tasks = [(index, unsettled[pattern]) for index, pattern in enumerate(patterns) if unsettled[pattern]]
    results = workers.map("joint checks", partial(_check_joint, stream, candidates), tasks, keep=True)
    failing = {index: tuple(failed) for (index, _), failed in zip(tasks, results, strict=True)}
    return _with_joint(statewise, [(pattern, failing.get(index, ())) for index, pattern in enumerate(patterns)])


def set_readings(fixed: Sequence[States]) -> dict[str, Reading]:
    """What `outcomes_of` needs of each sample, for sets that are known beforehand."""
    packed = list(map(BitSet.of, fixed))
    return {"pattern": pattern_reading(), "not joint": Reading(partial(_failing_sets, fixed, packed), tuple)}


def outcomes_of(
    instantiate: Instantiator,
    stream: Stream,
    read: Mapping[str, Sequence[Any]],
    relevant: States,
    fixed: Sequence[States],
) -> list[Outcome]:
    """The outcome of each sample, from what `set_readings` gave there."""
    statewise = _statewise_outcomes(instantiate, stream, read["pattern"], relevant, fixed)
    return _with_joint(statewise, list(zip(read["pattern"], read["not joint"], strict=True)))


def score(workers: Workers, stream: Stream, relevant: States, fixed: Sequence[States], phase: str) -> list[Outcome]:
    """The outcomes for sets that are known beforehand, in a pass of their own."""
    read = workers.read(stream, set_readings(fixed), phase)
    return outcomes_of(workers.workbench.instantiate, stream, read, relevant, fixed)


def _failing_sets(fixed: Sequence[States], packed: Sequence[BitSet], instance: Instance) -> list[int]:
    causes, dominant = BitSet(bits_of(instance.cause_mask)), BitSet(bits_of(instance.dominant_mask))
    return _not_joint(instance, fixed, [i for i, each in enumerate(packed) if each <= causes and not each <= dominant])


def _check_joint(
    stream: Stream, candidates: Sequence[States], workbench: Workbench, task: tuple[int, list[int]]
) -> list[int]:
    return _not_joint(workbench.instance(stream, task[0]), candidates, task[1])


def _not_joint(instance: Instance, candidates: Sequence[States], positions: Iterable[int]) -> list[int]:
    return [i for i in positions if not instance.is_joint(candidates[i])]


def _needs_joint_check(support: Support, pattern: Pattern, members: States) -> bool:
    doubtful = members.difference(pattern.dominant & members)
    return any(sets.earlier_members(support, state, members - {state}) for state in doubtful)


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
            packed = BitSet.of(members)
            holding = [pattern for pattern in group if packed <= pattern.causes]
            if not (members and holding and sets.is_minimal(support, members)):
                continue
            escaping = BitSet(bits_of(sets.escaping(support, members)))
            for pattern in holding:
                statewise[pattern].append(i)
                if fronts[pattern] and fronts[pattern].isdisjoint(escaping):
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
