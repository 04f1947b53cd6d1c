"""An audit from start to end: every sample, the boundaries between them, and the sum. With a mission time, the risk."""

from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import nullcontext
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from exactprc.causality.instance import Instance
from exactprc.causality.results import warn_of_no_effect
from exactprc.compare.boundaries import Boundary, crossings, find_boundary
from exactprc.compare.engines import FloatCTMC, in_doubles
from exactprc.compare.instances import SampleKey, instance_name, is_single, rate_matrix, sample_keys, sample_label
from exactprc.compare.process import EngineError, EngineProcess
from exactprc.compare.results import BoundedCause, Comparison, Conclusion, Deviation, Fault, Stress
from exactprc.compare.table import ResultsTable
from exactprc.compare.trial import (
    Answers,
    Judged,
    Value,
    ask,
    is_finite,
    judge,
    possible_causes,
    summed,
    wrong_verdicts,
)
from exactprc.errors import InputError
from exactprc.model.bitsets import BitSet
from exactprc.model.parametric import INITIAL
from exactprc.model.support import states_in
from exactprc.paper.algorithm import select, validate
from exactprc.paper.outcomes import Pattern, outcomes_of
from exactprc.paper.results import Score
from exactprc.progress import counted
from exactprc.running.workbench import Workbench
from exactprc.running.workers import Workers
from exactprc.sampling.study import Stream, Study
from exactprc.timed.instance import TimedInstance

Keep = Callable[[Judged, Instance, Answers | None], str]
"""Saves a disagreement, and says where."""

Verdicts = Mapping[SampleKey, frozenset[int]]
"""The single-state causes of every sample."""

_SPARE_DIGITS = 2
"""The enclosure has so many digits more than the tolerance."""
_MOST_DIGITS = 17


@dataclass
class Audit:
    """Holds a source of answers to the exact ones of a workbench's study."""

    _workbench: Workbench
    _source: EngineProcess | ResultsTable
    _tolerance: Fraction
    _keep: Keep | None
    _progress: bool

    def __post_init__(self) -> None:
        assert isinstance(self._workbench.study, Study)
        self._study = self._workbench.study
        self._keys = sample_keys(self._study)
        self._exact: dict[SampleKey, frozenset[int]] = {}
        self._trials: dict[SampleKey, Judged] = {}
        self._probes: list[Judged] = []
        self._cases: list[str] = []
        self._gaps = self._source.gaps() if isinstance(self._source, ResultsTable) else []
        self._has_hung = False

    def run(self, engine: str, boundaries: int) -> Comparison:
        with self._source if isinstance(self._source, EngineProcess) else nullcontext():
            self._try_samples()
            stress = self._stress(boundaries) if boundaries and not self._has_hung else None
        if self._has_hung and (boundaries or len(self._trials) < len(self._keys)):
            left = len(self._keys) - len(self._trials)
            what = f"the last {left:,} of {len(self._keys):,} samples" if left else "the remaining stress probes"
            self._gaps.append(f"{what}: the audit stops when the engine hangs")
        return self._summary(engine, stress)

    def _try_samples(self) -> None:
        model, unseen_ties, harmless = self._study.model, 0, True
        for key in counted(self._keys, len(self._keys), "compare", self._progress):
            instance = self._workbench.instance(*key)
            self._exact[key] = states_in(instance.cause_mask)
            harmless &= not instance.support.is_effect.any()
            sample, point = sample_label(self._study, key), self._point(key)
            if isinstance(self._source, ResultsTable):
                answers = self._source.answers(instance_name(key, instance.mdp), states_in(instance.tie_mask))
                trial = self._noted(judge(model, sample, point, instance, answers), instance, answers)
                unseen_ties += (
                    len(possible_causes(instance.support)) - trial.verdicts if self._source.has_verdicts else 0
                )
            else:
                trial = self._try_engine(sample, point, instance)
            self._trials[key] = trial
            if self._has_hung:
                return
        if unseen_ties:
            self._gaps.append(f"the verdicts at ties that the engine saw too ({unseen_ties:,}): add the column cause")
        if harmless:
            warn_of_no_effect(model)

    def _try_engine(
        self, sample: str, point: dict[str, Fraction], instance: Instance, only: Collection[int] | None = None
    ) -> Judged:
        """The trial of the engine on one instance. With `only`, the verdicts of those states alone are judged."""
        assert isinstance(self._source, EngineProcess)
        try:
            answers = ask(self._source, instance.mdp, only)
            if only is None:
                trial = judge(self._study.model, sample, point, instance, answers)
            else:
                trial = Judged(sample, point, wrong_verdicts(self._study.model, sample, point, instance, answers))
                if trial.wrong and self._keep:
                    answers = ask(self._source, instance.mdp)  # a saved case holds all of them
        except EngineError as error:
            self._has_hung = error.kind == "timeout"
            return self._noted(Judged(sample, point, fault=Fault(sample, point, error.kind, error.message)), instance)
        return self._noted(trial, instance, answers)

    def _noted(self, trial: Judged, instance: Instance, answers: Answers | None = None) -> Judged:
        if self._keep and not trial.agrees(self._tolerance):
            self._cases.append(self._keep(trial, instance, answers))
        return trial

    def _stress(self, count: int) -> Stress:
        wanted = crossings(list(self._exact.values()), count)
        if not wanted:
            self._gaps.append("stress probes: no two samples differ in a verdict")
        found: list[Boundary] = []
        for state, *ends in counted(wanted, len(wanted), "stress", self._progress, "boundary"):
            start, end = (self._keys[position] for position in ends)
            try:
                boundary = find_boundary(self._workbench, state, self._point(start), self._point(end))
                probes = [(name, point, self._workbench.instantiate(point)) for name, point in boundary.probes()]
            except InputError as error:
                line = " and ".join(sample_label(self._study, key) for key in (start, end))
                self._gaps.append(f"stress probes between {line}: the model is ill-formed there, {error}")
                continue
            found.append(boundary)
            for name, point, mdp in probes:
                if not self._has_hung:
                    sample, instance = f"boundary {len(found)}, {name}", self._workbench.guided(mdp)
                    self._probes.append(self._try_engine(sample, point, instance, boundary.states))
            if self._has_hung:
                break
        margins = [abs(wrong.margin) for trial in self._probes for wrong in trial.wrong]
        ties = sum(boundary.is_tie for boundary in found)
        return Stress(len(found), ties, len(self._probes), len(margins), max(margins, default=None))

    def _summary(self, engine: str, stress: Stress | None) -> Comparison:
        trials = [*self._trials.values(), *self._probes]
        claimed = {key: trial.causes for key, trial in self._trials.items() if trial.causes is not None}
        exact = conclude(self._study, self._exact) if len(self._exact) == len(self._keys) else None
        theirs = changes = None
        if exact and len(claimed) == len(self._keys):
            theirs = exact if claimed == self._exact else conclude(self._study, claimed)
            changes = _changes(exact, theirs)
            if is_single(self._study):
                changes = tuple(name for name in changes if name == "causes")
        found = summed(self._study.model, engine, trials, self._tolerance, len(self._trials), self._gaps)
        found = replace(found, changes=changes, exact_conclusion=exact, engine_conclusion=theirs)
        return replace(found, stress=stress, cases=tuple(self._cases))

    def _point(self, key: SampleKey) -> dict[str, Fraction]:
        return dict(self._study.samples(key[0])[key[1]])


def conclude(study: Study, verdicts: Verdicts) -> Conclusion:
    """The paper's answer if these were the causes. Engines make no joint check, so every cause passes it here."""
    workers = Workers(study)

    def patterns(stream: Stream) -> list[Pattern]:
        indices = range(len(study.samples(stream)))
        causes = [BitSet.of(verdicts[stream, index]) for index in indices]
        graphs = (workers.workbench.mdp(stream, index).support.vanishing for index in indices)
        return [Pattern(graph, each, BitSet(0), dominant=each) for graph, each in zip(graphs, causes, strict=True)]

    selection, fresh = select(study, workers, patterns("search")), patterns("validation")
    read: dict[str, list[Any]] = {"pattern": fresh, "not joint": [()] * len(fresh)}
    outcomes = outcomes_of(workers.workbench.instantiate, "validation", read, selection.relevant, selection.causes)
    validation = _conclusion(validate(study, selection.causes, outcomes), None) if fresh else None
    return _conclusion(selection.score, validation)


def _changes(exact: Conclusion, engine: Conclusion) -> tuple[str, ...]:
    """Which of the final causes, their eta and zeta differ, on the search samples or on the fresh ones."""

    def parts(conclusion: Conclusion) -> dict[str, object]:
        scores = [each for each in (conclusion, conclusion.validation) if each]
        return {
            "causes": {cause.states for cause in conclusion.causes},
            "eta": [{cause.states: cause.eta for cause in score.causes} for score in scores],
            "zeta": [score.zeta for score in scores],
        }

    claimed = parts(engine)
    return tuple(name for name, part in parts(exact).items() if part != claimed[name])


def _conclusion(score: Score, validation: Conclusion | None) -> Conclusion:
    causes = tuple(BoundedCause(cause.states, cause.count, cause.eta) for cause in score.causes)
    return Conclusion(causes, score.covered, score.zeta, validation)


def audit_timed(
    workbench: Workbench, source: EngineProcess | ResultsTable, engine: str, tolerance: Fraction, progress: bool
) -> Comparison:
    """The engine's errors. Each is its distance from the enclosure, so the true error is at least that.

    `tolerance` is relative, since an absolute one would let an engine answer 0 for every rare effect.
    """
    study, keys = workbench.study, sample_keys(workbench.study)
    digits = min(len(str(tolerance.denominator // max(tolerance.numerator, 1))) + _SPARE_DIGITS, _MOST_DIGITS)
    trials: list[Judged] = []
    gaps = ["causes, and the risks from other states than the initial one"]
    with source if isinstance(source, EngineProcess) else nullcontext():
        for done, key in enumerate(counted(keys, len(keys), "compare", progress), 1):
            sample, point = sample_label(study, key), dict(study.samples(key[0])[key[1]])
            instance = TimedInstance(workbench.timed(*key).chain, digits if tolerance else _MOST_DIGITS)
            try:
                answers = list(_answers(workbench, source, key, instance))
            except EngineError as error:
                trials.append(Judged(sample, point, fault=Fault(sample, point, error.kind, error.message)))
                if error.kind == "timeout" and done < len(keys):
                    gaps.append(f"the last {len(keys) - done:,} samples: the audit stops when the engine hangs")
                    break
                continue
            risk, start = instance.enclosure(), study.model.state_name(INITIAL)
            for value in answers:
                found = Deviation(sample, start, "max", min(max(value, risk.lower), risk.upper), value)
                trial = Judged(sample, point, absolute=found, relative=found if found.exact else None, probabilities=1)
                trials.append(replace(trial, out_of_range=int(not 0 <= value <= 1)))
    agree = all(each.absolute and each.absolute.error <= tolerance * each.absolute.exact for each in trials)
    return replace(summed(study.model, engine, trials, tolerance, done, gaps), agree=agree)


def _answers(
    workbench: Workbench, source: EngineProcess | ResultsTable, key: SampleKey, instance: TimedInstance
) -> Iterator[Fraction]:
    """What the engine gives as the risk. A table may give it twice, as min and as max."""
    model = workbench.study.model
    assert model.mission_time is not None
    rates = rate_matrix(model, instance.chain)
    if isinstance(source, ResultsTable):
        given = source.risks_at_start(instance_name(key, rates, model.mission_time))
        values: list[Value] = list(given) or [float("nan")]
    else:
        doubles = in_doubles(rates)
        ctmc = FloatCTMC(tuple(choices[0] for choices in doubles.choices), doubles.effect, float(model.mission_time))
        values = [source.solve(ctmc, True)[INITIAL]]
    for value in values:
        if not is_finite(value):
            raise EngineError("invalid", f"returned {value} as the risk")
        yield Fraction(value)
