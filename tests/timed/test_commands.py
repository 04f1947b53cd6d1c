"""Every command on a ctmc: exact without a mission time, and enclosed or refused with one."""

import warnings
from fractions import Fraction

import pytest

import exactprc
from exactprc.errors import InputError, InputWarning
from exactprc.timed import instance
from tests.commands import refusal, run, run_json
from tests.formats.test_ctmc import RACE
from tests.paths import EXAMPLES, MODELS
from tests.timed.chains import reference
from tests.timed.test_claims import TWINS
from tests.timed.test_enclosures import DUPLEX

PUMPS = (MODELS / "pumps.prism", "--effect", "dry")


@pytest.fixture
def written(tmp_path):
    def write(text):
        (tmp_path / "m.prism").write_text(text, encoding="utf-8")
        return tmp_path / "m.prism"

    return write


@pytest.mark.parametrize("digits", [None, 40])
def test_reach_encloses_a_stiff_risk(written, digits):
    flags = [
        "--const",
        "fault=1e-9,repair=3600",
        "--effect",
        "P=? [ G<=175200 s<2 ]",
        *(["--digits", 40] if digits else []),
    ]
    found = run_json("reach", written(DUPLEX), *flags)
    fault = Fraction(1, 10**9)
    truth = reference({(0, 1): 2 * fault, (1, 2): fault, (1, 0): Fraction(3600)}, 175200, [2])[0]
    lower, upper = Fraction(found["lower"]), Fraction(found["upper"])
    assert found["min"] is found["max"] is None
    assert lower <= truth <= upper <= lower * (1 + Fraction(1, 10 ** (digits or 10)))
    assert "9.73333331" in run("reach", written(DUPLEX), *flags).out


def test_the_time_is_a_flag_a_key_and_a_keyword():
    by_flag = run_json("reach", *PUMPS, "--time", "365*24")
    assert exactprc.reach(exactprc.load_model(PUMPS[0], effect="dry", time=8760)).lower == Fraction(by_flag["lower"])
    assert exactprc.load_study(EXAMPLES / "pumps.toml").model.mission_time == 8760


def test_without_a_time_the_jump_chain_is_exact_and_certified(written, tmp_path):
    race = (written(RACE), "--effect", "a=3")
    assert run_json("reach", *race, "--const", "fast=2")["max"] == "4/9"
    laws = ("--param", "fast=discrete(0: 0.5, 3: 0.5)", "--samples", 12, "--at-least", 0)
    claim = run_json("check", *race, *laws, "--cause", "a=1", "--certificate", tmp_path / "c.cert")["claims"][0]
    assert 0 < claim["count"] < 12
    assert run("verify", tmp_path / "c.cert").code == 0


def test_certain_failure_points_to_the_time():
    assert "failure is certain in the end; give a mission time with --time" in run("reach", *PUMPS).err


@pytest.mark.parametrize(
    "command",
    [
        ["causes"],
        ["explain", "--state", "clogged=true,down=0,standby_lost=false"],
        ["regions", "--cause", "clogged", "--param", "wear=uniform(0.1, 0.2)"],
        ["analyze", "--details"],
    ],
)
def test_what_needs_exact_values_does_not_apply(command):
    assert "not apply with a mission time" in refusal(command[0], *PUMPS, "--time", 1, *command[1:])


def test_python_refuses_too():
    model = exactprc.load_model(PUMPS[0], effect="dry", time=1)
    for job in (exactprc.causes, lambda model: exactprc.measure(model, cause="clogged")):
        with pytest.raises(InputError, match="not apply with a mission time"):
            job(model)


def test_an_undecided_claim_does_not_hold_and_its_certificate_says_no_more(written, tmp_path):
    flags = (written(TWINS), "--effect", "F<=1 a & b", "--cause", "a & !b", "--recall", "1/2")
    [claim] = run_json("check", *flags, "--certificate", tmp_path / "c.cert", code=1)["claims"]
    assert (claim["count"], claim["undecided"], claim["counterexample"]) == (0, 1, None)
    assert "UNDECIDED" in run("check", *flags).out
    assert run("verify", tmp_path / "c.cert").code == 0


def test_the_example_holds_in_workers_too():
    flags = ("check", EXAMPLES / "pumps.toml", "--samples", 8, "--at-least", "0.4")
    assert run_json(*flags, "--jobs", 2) == run_json(*flags, "--jobs", 1)


def test_a_long_solution_is_announced_first(monkeypatch):
    monkeypatch.setattr(instance, "_LONG", 0)
    monkeypatch.setattr(instance, "_duration", lambda _: "2 hours")
    monkeypatch.setattr(instance.Uniformiser, "risk", lambda _: pytest.fail("it was solved before the notice"))
    model = exactprc.load_model(PUMPS[0], effect="dry", time=1)
    with warnings.catch_warnings(), pytest.raises(InputWarning, match="takes about 2 hours"):
        warnings.simplefilter("error", InputWarning)
        exactprc.reach(model)
