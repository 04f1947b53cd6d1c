"""From the search samples to findings: proposed, frozen, counted on the validation samples, and described."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from exactprc.causality.claims import Together
from exactprc.findings import advice, tuning
from exactprc.findings.comparisons import Comparisons
from exactprc.findings.estimates import estimate, fitted_region, likeliest_failure, proposal, share_below, uncovered
from exactprc.findings.probes import landmarks, probes_at
from exactprc.findings.readings import Validated, certain_hits, validation_reading
from exactprc.findings.results import Coverage, Explained, Finding, Findings
from exactprc.findings.ways import Ways
from exactprc.language.conditions import Condition, read_condition
from exactprc.model.support import Support
from exactprc.pac.claims import FindingsTally, tally_findings
from exactprc.running.workbench import Workbench
from exactprc.running.workers import Reading
from exactprc.sampling.study import Study, is_validated


class Survey:
    """The findings of one study, from its search samples, `ranked` by their risk, and their distinct `supports`."""

    def __init__(
        self,
        study: Study,
        workbench: Workbench,
        ranked: Sequence[int],
        supports: Sequence[Support],
        among: Condition | None,
        observed: Sequence[str] | None,
    ) -> None:
        self._study, self._supports, self._among = study, supports, among
        model, asked = study.model, study.options.finding
        self._probes = probes = probes_at(workbench, "search", ranked)
        graph = workbench.instantiate.support(frozenset.intersection(*(each.vanishing for each in supports)))
        known = Comparisons(model, observed, landmarks(probes[len(probes) // 2]))
        eligible = graph.mask(among.states) if among else graph.is_reachable
        self._ways = Ways(known, graph, probes, eligible, asked.lift or Fraction(1))
        # A claim is made of the text as it reads back, so that what is printed is what is counted.
        rows = self._ways.rows(asked.findings, asked.precision or Fraction(0))
        proposals = (proposal(read_condition(model, known.text(row)), len(row), probes, asked) for row in rows)
        self._proposals = sorted(filter(None, proposals), key=lambda each: each.rank)
        self._claims = [each.claim for each in self._proposals]
        together = Together(tuple(each.condition for each in self._claims), Fraction(0))
        self._stops = graph.mask(together.states)
        self._recalls = [each.recall(self._stops) for each in probes if self._claims]
        self._together = replace(together, recall=share_below(self._recalls)) if self._claims else None

    def readings(self) -> dict[str, Reading]:
        """What the frozen proposals need of each validation sample."""
        return {"findings": validation_reading(self._claims, self._together, self._among)}

    def concluded(self, read: Mapping[str, Sequence[Any]]) -> tuple[Findings, FindingsTally | None]:
        """The findings from what `readings` gave, and their tally unless there was no validation."""
        study, together, samples, tally = self._study, self._together, read["findings"], None
        if samples:
            verdicts, covered, empty, _ = zip(*samples, strict=True)
            joined = (together, covered) if together else None
            tally = tally_findings(self._claims, verdicts, joined, empty, self._among, study.beta)
        found = Findings(
            findings=tuple(self._finding(i, samples, tally) for i in range(len(self._claims))),
            uncovered=() if together and together.recall == 1 else uncovered(study.model, self._probes, self._stops),
            explained=Explained(tally.explained, sum(tally.without_cause), tally.explained_bound) if tally else None,
            findings_guaranteed=bool(tally) and is_validated(study),
        )
        if not together:
            reason = advice.why_none(study, self._supports, self._probes, self._among)
            return replace(found, advice=(reason,)), tally
        count, bound = (own.counts[0], own.bounds[0]) if tally and (own := tally.together) else (None, None)
        least = tuning.NOTICEABLE * self._proposals[0].typical.precision
        surer = (
            each for each in map(Fraction, ("0.5", "0.1", "0.01")) if each > least and self._ways.has_warning(each)
        )
        return replace(
            found,
            together=Coverage(together.recall, count, bound, estimate(self._recalls)),
            advice=advice.for_findings(study, self._supports, found),
            surer_precision=next(surer, None),
        ), tally

    def paths(self) -> list[list[int]]:
        """For each finding, the likeliest failure by way of it at the search sample of median risk."""
        return [likeliest_failure(self._probes[len(self._probes) // 2], each.condition) for each in self._claims]

    def _finding(self, position: int, samples: Sequence[Validated], tally: FindingsTally | None) -> Finding:
        proposed, claim, model = self._proposals[position], self._claims[position], self._study.model
        held = [own for each in samples if (own := each.held[position])]
        certain = {each for own in held for each in own.certain}
        for support in () if certain else self._supports:
            certain |= certain_hits(support, claim.condition, is_timed=model.mission_time is not None)
        holds = [bool(each.held[position]) for each in samples]
        return Finding(
            condition=claim.condition.text,
            comparisons=proposed.comparisons,
            recall=claim.recall,
            precision=claim.precision,
            count=tally.counts[position] if tally else None,
            at_least=tally.bounds[position] if tally else None,
            is_certain=certain == {True},
            is_partly_certain=len(certain) == 2,
            has_best_recall=all(each.has_best_recall for each in held) if held else claim.recall == 1,
            fitted_region=fitted_region(self._study.validation, model.needed_parameters, holds),
            lift=claim.lift,
            is_last_step=claim.condition.is_last_step,
            is_weak=proposed.is_weak,
            typical=proposed.typical,
        )
