"""The default text needs less work than the JSON, and must say the same."""

import shlex

import pytest

from exactprc.causality.instance import Instance
from exactprc.running.workbench import Workbench
from tests.commands import refusal, run, run_json
from tests.paths import EXAMPLES, MODELS

GRID = (EXAMPLES / "grid_two_way.toml", "--samples", 15, "--jobs", 1)
DETOUR = (EXAMPLES / "detour.toml", "--samples", 30, "--jobs", 1)


@pytest.mark.parametrize("study", [GRID, (*GRID, "--among", "y=9"), DETOUR])
def test_findings_are_the_same_with_and_without_the_papers_sets(study):
    short, long = (run("analyze", *study, *flags).out for flags in ((), ("--details",)))
    findings, _, _ = short.partition("The paper's tables")
    assert "fresh samples" in " ".join(findings.split()) and long.startswith(findings.rstrip())


def test_the_default_text_computes_no_verdict_on_all_states(monkeypatch):
    monkeypatch.setattr(Instance, "rulings", property(lambda _: pytest.fail("all verdicts were asked for")))
    assert "first_stuck_at=6" in run("analyze", EXAMPLES / "tank.toml", "--samples", 4, "--jobs", 1).out


def test_a_model_without_parameters_is_solved_once_and_says_how_to_give_it_some(monkeypatch):
    solved, instance = [], Workbench.instance
    monkeypatch.setattr(Workbench, "instance", lambda *given: solved.append(given[1:]) or instance(*given))
    flags = ("--effect", "bad", "--const", "p=0.5,q=0.3", "--jobs", 1)
    facts = run_json("analyze", MODELS / "detour.prism", *flags, "--no-measures")
    assert {index for _, index in solved} == {0} and facts["findings"][0]["count"] == facts["samples"] == 100
    assert "--param 'p=" in " ".join(run("analyze", MODELS / "detour.prism", *flags).out.split())


def test_a_model_without_parameters_is_not_solved_again_for_its_certificate_or_details(monkeypatch, tmp_path):
    made, guided, counts = [], Workbench.guided, []
    monkeypatch.setattr(Workbench, "guided", lambda *given: made.append(given) or guided(*given))
    flags = ("--effect", "bad", "--const", "p=0.5,q=0.3", "--jobs", 1, "--details", "--certificate", tmp_path / "cert")
    for samples in (1, 10):
        assert run("analyze", MODELS / "detour.prism", *flags, "--samples", samples).code == 0
        counts.append(len(made) - sum(counts))
    assert counts[0] == counts[1] and run("verify", tmp_path / "cert").code == 0


TIMED = """ctmc const double wear; const double surge;
module m worn : bool; surged : bool; shift : [0..2]; down : bool;
[] !worn -> wear : (worn'=true); [] worn -> 2 : (worn'=false) + 1 : (down'=true);
[] true -> surge : (surged'=true) & (down'=true) + 3 : (shift'=mod(shift+1, 3));
endmodule"""


def test_findings_with_a_mission_time_are_counted_certified_and_checked_alike(tmp_path):
    (model := tmp_path / "timed.prism").write_text(TIMED)
    laws = ("--param", "wear=uniform(0.001, 0.002)", "--param", "surge=uniform(0.0001, 0.0002)")
    flags = (model, "--effect", "down", "--time", 10, *laws, "--samples", 6, "--jobs", 1)
    certificate, page = tmp_path / "timed.cert", tmp_path / "timed.html"
    facts = run_json("analyze", *flags, "--certificate", certificate, "--report", page)
    rows = [(each["condition"], each["is_certain"], each["count"]) for each in facts["findings"]]
    assert rows == [("worn", False, 6), ("surged", True, 6)]
    assert (facts["together"]["recall"], facts["causes"], facts["samples"]) == ("1", None, 6)
    assert run("verify", certificate).code == 0 and "Likeliest path" in page.read_text()
    command = run("analyze", *flags).out.partition("again:")[2].splitlines()[0]
    assert run(*shlex.split(command)[1:], "--jobs", 1).code == 0
    assert "does not apply with a mission time" in refusal("analyze", *flags, "--details")
    assert "there are none" in refusal("analyze", *flags, "--validation", 0, "--certificate", certificate)
