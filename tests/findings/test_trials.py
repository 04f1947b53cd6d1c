"""The default text needs less work than the JSON, and must say the same."""

import pytest

from exactprc.causality.instance import Instance
from exactprc.findings import trials
from tests.commands import run
from tests.paths import EXAMPLES

GRID = (EXAMPLES / "grid_two_way.toml", "--samples", 15, "--jobs", 1)
DETOUR = (EXAMPLES / "detour.toml", "--samples", 30, "--jobs", 1)


@pytest.mark.parametrize("study", [GRID, (*GRID, "--among", "y=9"), DETOUR])
def test_findings_are_the_same_with_and_without_the_papers_sets(study):
    short, long = (run("analyze", *study, *flags).out for flags in ((), ("--details",)))
    findings, _, _ = short.partition("Check ")
    assert "fresh samples" in " ".join(findings.split()) and long.startswith(findings)


def test_where_a_finding_with_recall_1_holds_the_other_verdicts_are_not_computed(monkeypatch):
    held, trial_at = [], trials._trial_at

    def watched(entrants, among, instance):
        trial = trial_at(entrants, among, instance)
        if any(trial.held):
            held.append(instance)
        return trial

    monkeypatch.setattr(trials, "_trial_at", watched)
    assert "All failures pass" in run("analyze", EXAMPLES / "tank.toml", "--samples", 10, "--jobs", 1).out
    assert held and not any(Instance.codes.attrname in vars(each) for each in held)


def test_a_finding_that_misses_a_cause_in_the_search_is_not_called_best_and_needs_no_other_verdicts(monkeypatch):
    seen, held = [], trials._held

    def watched(entrant, among, instance):
        result = held(entrant, among, instance)
        seen.append((entrant.may_be_best, result.has_best_recall, Instance.codes.attrname in vars(instance)))
        return result

    monkeypatch.setattr(trials, "_held", watched)
    run("analyze", *GRID, "--findings", 1)
    assert set(seen) == {(False, False, False)}
