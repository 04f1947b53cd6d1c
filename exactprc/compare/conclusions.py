"""What the analysis would conclude from given verdicts: the analysis itself runs, with its solver replaced."""

from collections.abc import Mapping

from exactprc.causality.instance import Instance
from exactprc.compare.instances import SampleKey
from exactprc.compare.results import BoundedCause, Conclusion
from exactprc.errors import muted
from exactprc.model.exact import ExactMDP
from exactprc.pac.results import Score
from exactprc.pac.search import run_study
from exactprc.running.workbench import Workbench
from exactprc.running.workers import Execution, Workers
from exactprc.sampling.study import Stream, Study

Verdicts = Mapping[SampleKey, frozenset[int]]
"""The single-state causes of every sample."""


class _Decided(Instance):
    """An instance whose causes are given. Engines make no joint check, so none is made or reported here."""

    def __init__(self, mdp: ExactMDP, causes: frozenset[int]) -> None:
        super().__init__(mdp)
        self.cause_mask = self.dominant_mask = mdp.support.mask(causes)
        self.tie_mask = mdp.support.mask(())

    def is_joint(self, members: frozenset[int]) -> bool:
        return True


class _Replay(Workbench):
    def __init__(self, study: Study, verdicts: Verdicts) -> None:
        super().__init__(study)
        self._verdicts = verdicts

    def instance(self, stream: Stream, index: int) -> Instance:
        return _Decided(self.mdp(stream, index), self._verdicts[stream, index])


def conclude(study: Study, verdicts: Verdicts) -> Conclusion:
    with Workers(study, Execution(jobs=1)) as workers, muted():  # the audit warns once, for all its runs
        workers.workbench = _Replay(study, verdicts)
        analysis = run_study(workers).analysis
    return _conclusion(analysis, _conclusion(analysis.validation, None) if analysis.validation else None)


def changes(exact: Conclusion, engine: Conclusion) -> tuple[str, ...]:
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
