"""Saved cases: each is moved elsewhere, reproduced there, and its certificate verified."""

import json
import shlex
import shutil
import time
from fractions import Fraction
from pathlib import Path

import pytest

from exactprc.jobs.compare import compare_engine
from tests.commands import refusal, run_json
from tests.compare.helpers import DECIMAL_TIE, DETOUR, altered, decimal_tie, detour
from tests.paths import EXAMPLES


@pytest.fixture
def reproduce(tmp_path, monkeypatch):
    def elsewhere(folder):
        monkeypatch.chdir(shutil.move(folder, tmp_path / "moved"))
        case = json.loads(Path("case.json").read_text())
        assert run_json(*shlex.split(case["verify"])[1:])["valid"]
        return case, case["reproduce"] and run_json(*shlex.split(case["reproduce"])[1:], code=1)

    return elsewhere


def verdicts(found):
    return [{key: each[key] for key in each if key not in ("sample", "point")} for each in found["wrong_verdicts"]]


@pytest.mark.parametrize("engine", ["vi", "storm"])
def test_the_decimal_tie(tmp_path, reproduce, engine):
    if engine == "storm":
        pytest.importorskip("stormpy")
    model = shutil.copy(DECIMAL_TIE[0], tmp_path / "my model.prism")
    found = run_json("compare", model, "--effect=bad", "--engine", engine, "--save", tmp_path / "cases", code=1)
    model.unlink()
    case, again = reproduce(*found["cases"])
    assert case["wrong_verdicts"] == again["wrong_verdicts"] == found["wrong_verdicts"]
    assert case["verify"].endswith("--model 'model/my model.prism'")
    assert (case["exact"]["causes"], case["exact"]["ties"]) == ([], ["s=1", "s=2"])


def test_a_sample_of_the_grid_to_the_last_bit(tmp_path, reproduce):
    grid = EXAMPLES / "grid_two_way.toml", "--samples", 1, "--engine", "vi", "--threshold", 0.01
    found = run_json("compare", *grid, "--save", tmp_path / "cases", code=1)
    assert [Path(each).name for each in found["cases"]] == ["search-1", "validation-1"]
    case, again = reproduce(found["cases"][1])
    assert (verdicts(again), again["max_error"]) == (verdicts(case), case["max_error"])
    assert (case["constants"], set(case["point"])) == ({"two_way": "true", "Z": "1"}, {"p0", "p1", "p2"})


def test_a_probe_of_an_own_engine_is_replayed_from_its_results(tmp_path, reproduce):
    biased = altered(lambda values, most: values if most else [value * (1 + 1e-16 * 2) for value in values])
    found = compare_engine(detour(), biased, stress=1, save=tmp_path / "cases")
    case, again = reproduce(found.cases[0])
    assert "--results results.csv" in case["reproduce"]
    assert verdicts(again) == verdicts(case) != []
    assert Fraction(again["wrong_verdicts"][0]["margin"]) == found.wrong_verdicts[0].margin


def test_a_hang_is_saved_with_the_exact_answer(tmp_path, reproduce):
    found = compare_engine(decimal_tie(), lambda *_: time.sleep(600), time_limit=0.1, save=tmp_path / "cases")
    case, _ = reproduce(*found.cases)
    assert (case["reproduce"], case["faults"][0]["kind"], case["exact"]["max"]) == (None, "timeout", "3/10")


def test_agreement_saves_nothing_and_nothing_is_overwritten(tmp_path):
    assert run_json("compare", *DETOUR, "--engine", "vi", "--save", tmp_path / "cases")["cases"] == []
    assert [path.name for path in tmp_path.rglob("*")] == ["cases"]
    assert "not an empty folder" in refusal("compare", *DETOUR, "--engine", "vi", "--save", tmp_path)
