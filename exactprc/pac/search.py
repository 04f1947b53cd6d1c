"""The paper's Algorithm 1, and the validation of its answer on fresh samples."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from exactprc.causality.results import first_failure
from exactprc.errors import warn
from exactprc.model.parametric import ParametricMDP
from exactprc.model.support import states_in
from exactprc.pac import bounds
from exactprc.pac.cover import Cover, smallest_cover
from exactprc.pac.outcomes import Note, Outcome, Pattern, States, complete, find_fronts, find_patterns, score_with_notes
from exactprc.pac.results import Analysis, Cause, NotJoint, Score
from exactprc.running.workbench import Workbench
from exactprc.running.workers import Workers
from exactprc.sampling.study import Stream, Study, sample_name

BoundOfCount = Callable[[int], Fraction]


@dataclass(frozen=True, repr=False)
class Run:
    """An analysis with its working, for certificates and reports.

    `chosen` has the positions in `candidates` of `analysis.causes`. The outcomes in `search` refer to positions in
    `candidates`; those in `validation` to positions in `causes`.
    """

    study: Study
    analysis: Analysis
    relevant: States
    candidates: tuple[States, ...]
    chosen: tuple[int, ...]
    search: Sequence[Outcome]
    validation: Sequence[Outcome]

    @property
    def causes(self) -> tuple[States, ...]:
        return tuple(self.candidates[i] for i in self.chosen)


def run_study(workers: Workers) -> Run:
    """The paper's analysis alone: search, then validate."""
    run, _ = validate_run(workers, search_study(workers)[0])
    return replace(
        run, analysis=replace(run.analysis, not_joint=not_joint_examples(workers.workbench, run, exact=True))
    )


def search_study(workers: Workers, note: Note | None = None, *, with_sets: bool = True) -> tuple[Run, list[Any]]:
    """Algorithm 1 on the search samples, and the note on each of them.

    Findings need only the single-state verdicts. Without `with_sets` there are no candidates, and so no joint checks.
    """
    study, workbench = workers.study, workers.workbench
    model, size = study.model, len(study.search)
    patterns, notes = find_patterns(workers, "search", note)
    _warn_if_harmless(workbench, patterns)
    relevant = relevant_states(study, patterns)
    fronts = find_fronts(workbench.instantiate, patterns, relevant) if with_sets else {}
    candidates = tuple(sorted(map(frozenset, filter(None, set(fronts.values()))), key=model.state_names))
    search = complete(workers, "search", patterns, relevant, candidates)

    def same_sample(count: int) -> Fraction:
        return bounds.t_star(size, size - count, study.beta)

    scored = score_causes(model, candidates, search, same_sample)
    cover = choose_causes(study, scored, search)
    chosen = tuple(sorted(cover.chosen, key=lambda i: -scored[i].count))
    analysis = Analysis(
        **vars(_score(scored, chosen, search, same_sample)),
        delta=study.delta,
        beta=study.beta,
        relevant_states=model.state_names(relevant),
        candidates=tuple(scored),
        smallest=cover.smallest,
        not_joint=(),
        validation=None,
        repairs=model.source.repairs,
    )
    return Run(study, analysis, relevant, candidates, chosen, search, ()), notes


def validate_run(workers: Workers, run: Run, note: Note | None = None) -> tuple[Run, list[Any]]:
    """`run` with its causes counted on the validation samples, and the note on each of those."""
    outcomes, notes = score_with_notes(workers, "validation", run.relevant, run.causes, "validation", note)
    score = validate(run.study, run.causes, outcomes) if outcomes else None
    return replace(run, analysis=replace(run.analysis, validation=score), validation=outcomes), notes


def not_joint_examples(workbench: Workbench, run: Run, *, exact: bool) -> tuple[NotJoint, ...]:
    """For each cause, the first sample at which it is statewise but not joint, if there is one."""
    examples = (
        _not_joint(workbench, members, "search", run.search, i, exact)
        or _not_joint(workbench, members, "validation", run.validation, position, exact)
        for position, (i, members) in enumerate(zip(run.chosen, run.causes, strict=True))
    )
    return tuple(filter(None, examples))


def relevant_states(study: Study, patterns: Iterable[Pattern]) -> States:
    """The paper's S_N: the states with eta({c}) > delta."""
    counts = np.zeros(len(study.model.choices), np.int64)
    for pattern, times in Counter(patterns).items():
        counts += times * pattern.causes.mask(len(counts))
    frequent = [count for count in np.unique(counts).tolist() if count and _is_frequent(study, count)]
    return states_in(np.isin(counts, frequent))


def choose_causes(study: Study, candidates: Sequence[Cause], outcomes: Iterable[Outcome]) -> Cover:
    """A smallest set of the candidates with eta > delta that covers every sample that any of them covers."""
    eligible = {i for i, candidate in enumerate(candidates) if _is_frequent(study, candidate.count)}
    return smallest_cover((each.covering & eligible for each in set(outcomes)), [each.count for each in candidates])


def validate(study: Study, causes: Sequence[States], outcomes: Sequence[Outcome]) -> Score:
    """Clopper-Pearson bounds that hold together, for causes that were fixed before the samples were drawn."""
    size, risk = len(outcomes), bounds.validation_risk(study.beta, len(causes))

    def validated(count: int) -> Fraction:
        return bounds.lower_bound(size, size - count, risk)

    return _score(score_causes(study.model, causes, outcomes, validated), range(len(causes)), outcomes, validated)


def score_causes(
    model: ParametricMDP, sets: Sequence[States], outcomes: Iterable[Outcome], bound: BoundOfCount
) -> list[Cause]:
    statewise: Counter[int] = Counter()
    joint: Counter[int] = Counter()
    for outcome, times in Counter(outcomes).items():
        statewise.update(dict.fromkeys(outcome.statewise, times))
        joint.update(dict.fromkeys(outcome.joint, times))
    return [
        Cause(model.state_names(members), statewise[i], bound(statewise[i]), joint[i], bound(joint[i]))
        for i, members in enumerate(sets)
    ]


def _score(scored: Sequence[Cause], chosen: Sequence[int], outcomes: Sequence[Outcome], bound: BoundOfCount) -> Score:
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
    )


def _is_frequent(study: Study, count: int) -> bool:
    size = len(study.search)
    return bounds.exceeds(size, size - count, study.beta, study.delta)


def _not_joint(
    workbench: Workbench, members: States, stream: Stream, outcomes: Sequence[Outcome], position: int, exact: bool
) -> NotJoint | None:
    model = workbench.study.model
    for index, outcome in enumerate(outcomes):
        if position in outcome.statewise and position not in outcome.joint:
            failure = first_failure(model, workbench.instance(stream, index), members, joint=True, exact=exact)
            assert failure
            point = dict(workbench.study.samples(stream)[index])
            return NotJoint(model.state_names(members), sample_name(stream, index), point, failure)
    return None


def _warn_if_harmless(workbench: Workbench, patterns: Iterable[Pattern]) -> None:
    if not any(workbench.instantiate.support(vanishing).effect for vanishing in {p.vanishing for p in patterns}):
        effect = workbench.study.model.source.effect
        warn(f"the effect {effect} cannot be reached at any search sample")
