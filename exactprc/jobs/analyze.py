"""The job of `exactprc analyze`."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields, replace
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import Any

from exactprc import settings
from exactprc.display import shown_as
from exactprc.document.blocks import Blocks, Fold, Section
from exactprc.document.html import write_page
from exactprc.errors import InputError, warn
from exactprc.files import PathLike
from exactprc.findings.comparisons import observable
from exactprc.findings.readings import VANISHING
from exactprc.findings.results import Findings
from exactprc.findings.survey import Survey
from exactprc.jobs.loading import Sample, exact_point, keeping, study_for
from exactprc.jobs.risk import Measured, courses
from exactprc.jobs.variants import batch_of
from exactprc.language.conditions import Condition, before_effect, read_condition
from exactprc.model.exact import Instantiator, require_untimed
from exactprc.model.parametric import ParametricMDP
from exactprc.model.support import Support
from exactprc.options import FindingsOptions, accepting
from exactprc.pac.claims import FindingsTally
from exactprc.paper.algorithm import Selection, select
from exactprc.paper.baselines import baseline_points
from exactprc.paper.document import paper_document
from exactprc.paper.outcomes import pattern_reading
from exactprc.paper.results import Algorithm1
from exactprc.paper.run import DEFAULT_TOP, Extras, Run, concluded
from exactprc.progress import working
from exactprc.rationals import Point, rounded
from exactprc.report.claims import CheckLine
from exactprc.report.findings import findings_document, findings_figures
from exactprc.report.opening import title
from exactprc.report.provenance import Certificate, analysis_provenance
from exactprc.risks.document import drivers_line, drivers_section, headline
from exactprc.risks.drivers import driver_samples
from exactprc.risks.figures import risk_figures
from exactprc.risks.results import SampleRisk
from exactprc.risks.samples import SAMPLE_RISK
from exactprc.running.workers import Execution, Workers
from exactprc.sampling.study import Batch, Study, warn_of_samples
from exactprc.solve.value import Interval, exactly

_CHANGES_TRIED = 5
"""Enough for three levers, though the two shares of a whole have one between them."""


@dataclass(frozen=True, kw_only=True)
class Analysis(Findings, Algorithm1, leading=("findings", "together", "explained", "risk", "advice")):
    """The `findings`, and the result of the paper's Algorithm 1, whose own bounds are same-sample.

    With a mission time that algorithm does not apply, and its fields are None, apart from the settings.
    """


@accepting(FindingsOptions, Execution)
def analyze(
    study: Study | PathLike,
    *,
    certificate: PathLike | None = None,
    report: PathLike | None = None,
    measures: bool | None = None,
    at: Sample | None = None,
    top: int = DEFAULT_TOP,
    baselines: Iterable[str] = (),
    progress: bool = False,
    **options: Any,
) -> Analysis:
    """The findings of a study or study file, and the causes of the paper's Algorithm 1, with confidence bounds.

    At most `findings` are proposed, with first hits `among` the states that satisfy a condition, in the names to
    `observe`, and with at least this `precision` and `lift`. `report` is an HTML file to write; `details` unfolds
    its tables.

    The `top` causes by eta are measured, each where it holds or all at the point `at`; with `measures=None`, only if
    that is quick or `at` is given. `baselines` may name "mean" and "vertices". `jobs=None` uses all cores where the
    work pays for them, and changes no result.

    >>> from exactprc import load_study
    >>> best = analyze(load_study("proofs_examples/two_routes.toml", samples=100)).findings[0]
    >>> best.condition, best.count
    ('s=3', 100)
    """
    study = study_for(study, [certificate, report], options.get("checkpoint"))
    study = study_to_search(replace(study, options=study.options.updated(options)))
    with Workers(study, Execution.of(options, progress)) as workers:
        job = AnalysisJob(study, workers, paper_extras(study, measures, at, top, baselines), certificate)
        analysis: Analysis = exactly(job.analysis)
        job.write_files(report)
    return shown_as(analysis, job.document(None, details=True))


def study_to_search(study: Study) -> Study:
    """The study with a model that has all that `among` and `observe` name."""
    asked = study.options.finding
    return keeping(study, [asked.among, *(asked.observe or ())])


def paper_extras(
    study: Study, measures: bool | None, at: Sample | None, top: int, baselines: Iterable[str]
) -> Extras | None:
    """What is asked beside the paper's sets, checked before any work is done. None with a mission time."""
    asked = study.options.finding
    if measures or at or baselines or asked.details or not asked.findings:
        require_untimed(study.model, "the paper's analysis (--details, measures, baselines or --findings 0)")
    if study.model.mission_time is not None:
        return None
    point = None if at is None else _measuring_point(study.model, at, measures)
    return Extras(measures, point, settings.whole(top, "--top", 1), baseline_points(study, baselines))


class AnalysisJob:
    """The analyses of one study, each made when it is first asked for. They share one pass over each stream.

    Without `extras` the paper's analysis is not wanted, and nothing is solved for it. Both files need it, unless
    there is a mission time.
    """

    def __init__(self, study: Study, workers: Workers, extras: Extras | None, certificate: PathLike | None) -> None:
        asked = study.options.finding
        self._among = None if asked.among is None else _among(study.model, asked.among)
        self._observed = asked.observe and observable(study.model, asked.observe)
        self._study, self._workers, self._extras, self._certificate = study, workers, extras, certificate
        if certificate is not None and extras is None and not study.validation:
            raise InputError("with a mission time, a certificate is about the validation samples, and there are none")
        warn_of_samples(study)

    @property
    def findings(self) -> Findings:
        return self._counted[0]

    @cached_property
    def paper(self) -> Run:
        assert self._extras
        return concluded(self._selection, self._validated, self._workers, self._extras)

    @property
    def analysis(self) -> Analysis:
        """The public result, which has the fields of both. Its probabilities are still to be made exact."""
        if self._extras:
            return Analysis(**vars(self.findings), **vars(self.paper.result))
        study = self._study
        paper: dict[str, Any] = dict.fromkeys(each.name for each in fields(Algorithm1))
        paper |= {
            "samples": len(study.search),
            "delta": study.delta,
            "beta": study.beta,
            "repairs": study.model.source.repairs,
        }
        return Analysis(**vars(self.findings), **paper)

    def document(
        self, command: CheckLine | None, details: bool, more: str | None = None, paths: Sequence[Sequence[int]] = ()
    ) -> Blocks:
        """The risk and its bound, and the findings. The other arguments are `findings_document`'s.

        With `more`, the `risk` command that says more, it closes with the strongest drivers in a line.
        """
        opening, findings = headline(self._batch, self._risks), self.findings
        closing = None if more is None else drivers_line(self._measured.drivers(_CHANGES_TRIED), more)
        return findings_document(
            self._study, findings, command, opening=opening, closing=closing, details=details, paths=paths
        )

    def write_files(self, report: PathLike | None, command: CheckLine | None = None) -> None:
        """Write the certificate and the report, where they are wanted. `command` words a `check` for the report."""
        workers, (_, tally), certified = self._workers, self._counted, None
        if (path := self._certificate) is not None:
            from exactprc.certificate.writer import write_study_certificate, write_timed_findings_certificate

            if self._extras:
                digest = write_study_certificate(path, self.paper, workers, tally)
            else:
                assert tally
                digest = write_timed_findings_certificate(path, self._study, tally)
            certified = (Path(path).name, digest)
        if report is not None:
            with working("report", workers.execution.progress):
                write_page(report, title("Causes of", self._study.model), self._page(certified, command))

    def _page(self, certified: Certificate | None, command: CheckLine | None) -> Blocks:
        """The findings first, and then the paper's analysis, folded unless it was asked for."""
        study, (found, tally), asked = self._study, self._counted, self._study.options.finding
        paper = paper_document(self.paper, self._workers, self._extras) if self._extras else None
        summary = "The paper's Algorithm 1: sets of states, their bounds, measures and margins"
        return [
            self.document(command, details=True, paths=self._survey.paths() if self._survey else ()),
            Section(
                "The risk", risk_figures(self._batch, self._risks, courses(self._workers, self._batch)), key="risk"
            ),
            drivers_section(self._measured.drivers(), len(self._measured.slopes), len(self._batch.points)),
            findings_figures(study, found, self._supports, tally),
            Fold(summary, paper, is_open=asked.details or not asked.findings, key="paper"),
            analysis_provenance(study, certified),
        ]

    @cached_property
    def _searched(self) -> dict[str, list[Any]]:
        """The readings of the search samples. Only the paper's analysis needs the verdict on every state."""
        return self._workers.read(
            "search",
            {"vanishing": VANISHING, "enclosed": SAMPLE_RISK}
            | ({"pattern": pattern_reading()} if self._extras else {}),
        )

    @cached_property
    def _batch(self) -> Batch:
        return batch_of(self._study, self._study.varying)

    @property
    def _risks(self) -> list[SampleRisk]:
        return self._searched["enclosed"][: len(self._batch.points)]

    @cached_property
    def _measured(self) -> Measured:
        return Measured(self._study, self._workers, driver_samples(self._batch))

    @cached_property
    def _supports(self) -> list[Support]:
        """The distinct graphs of the search samples."""
        supports = list(map(self._workers.workbench.instantiate.support, dict.fromkeys(self._searched["vanishing"])))
        if not any(support.is_effect.any() for support in supports):
            warn(f"the effect {self._study.model.source.effect_text()} cannot be reached at any search sample")
        return supports

    @cached_property
    def _survey(self) -> Survey | None:
        study, workers, supports = self._study, self._workers, self._supports
        ranked = sorted(range(len(study.search)), key=lambda index: self._searched["enclosed"][index].worst.upper)
        with working("findings", workers.execution.progress):
            given = ranked, supports, self._among, self._observed
            return Survey(study, workers.workbench, *given) if study.options.finding.findings else None

    @cached_property
    def _selection(self) -> Selection:
        return select(self._study, self._workers, self._searched["pattern"])

    @cached_property
    def _validated(self) -> dict[str, list[Any]]:
        """The readings of the fresh samples, for what each analysis has found and frozen."""
        readings = self._survey.readings() if self._survey else {}
        return self._workers.read("validation", readings | (self._selection.readings() if self._extras else {}))

    @cached_property
    def _counted(self) -> tuple[Findings, FindingsTally | None]:
        read, risks = self._validated, self._searched["enclosed"]
        found, tally = self._survey.concluded(read) if self._survey else (Findings(), None)
        lower, upper = min(each.best.lower for each in risks), max(each.worst.upper for each in risks)
        return replace(
            found, risk=Interval(rounded(max(lower, Fraction(0)), 3), rounded(min(upper, Fraction(1)), 3, up=True))
        ), tally


def _among(model: ParametricMDP, text: str) -> Condition:
    return before_effect(read_condition(model, text, "--among"), "--among")


def _measuring_point(model: ParametricMDP, at: Sample, measures: bool | None) -> Point:
    if measures is False:
        raise InputError("--at says where to take the measures, so it cannot go with --no-measures")
    point = exact_point(model, at)
    if missing := [name for name in model.needed_parameters if name not in point]:
        raise InputError(f"--at gives no value for the parameter {', '.join(missing)}")
    Instantiator(model)(point, "the point given with --at")
    return point
