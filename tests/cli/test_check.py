import re
import shlex
from fractions import Fraction

import pytest

import exactprc
from exactprc.causality.instance import Instance
from exactprc.pac.bounds import lower_bound
from tests.commands import refusal, run, run_json
from tests.paths import EXAMPLES, MODELS

DETOUR = EXAMPLES / "detour.toml"
ROUNDS = """dtmc const double p;
module m left : [0..3] init 3; slips : [0..2]; slipped : bool;
[] left > 0 & slips < 2 -> p : (slips'=slips+1) & (slipped'=true) & (left'=left-1)
    + 1-p : (slipped'=false) & (left'=left-1);
endmodule"""


@pytest.fixture
def rounds(tmp_path):
    """The first slip is a cause, unless it comes in the last round."""
    (tmp_path / "rounds.prism").write_text(ROUNDS)

    def study(claims=""):
        head = 'model = "rounds.prism"\neffect = "slips=2"\nsamples = 20\n[parameters]\np = "uniform(0.1, 0.3)"\n'
        (path := tmp_path / "rounds.toml").write_text(head + claims)
        return path

    return study


@pytest.fixture
def rows(tmp_path):
    """s=1 is a cause where q <= p."""
    (path := tmp_path / "rows.csv").write_text("p,q\n0.5,0.4\n0.3,0.3\n0.2,0.4\n0.9,0.1\n")
    return ("check", DETOUR, "--samples-file", path, "--cause", "s=1")


def test_every_row_is_counted_and_the_first_that_fails_is_shown(rows):
    facts = run_json(*rows, code=1)
    (claim,) = facts["claims"]
    assert (facts["holds"], facts["samples"], claim["count"]) == (False, 4, 3)
    assert Fraction(claim["at_least"]) == lower_bound(4, 1, Fraction(1, 100))
    example = claim["counterexample"]
    assert (example["sample"], example["part"], example["point"]) == ("sample 3", "cause", {"p": "1/5", "q": "2/5"})
    assert (example["probability"], example["path"]) == ({"lower": "0.2", "upper": "0.2"}, ["s=0", "s=1"])


def test_with_a_required_share_the_bound_decides(rows):
    assert run(*rows, "--at-least", "0.14").code == 0
    assert run(*rows, "--at-least", "0.15").code == 1
    assert "4 samples can show a claim for a share of at most 0.3162" in run(*rows, "--at-least", "0.9").err


def test_with_all_parameters_fixed_one_instance_is_checked():
    fixed = ("check", MODELS / "detour.prism", "--effect", "bad", "--cause", "s=1")
    for flags in (("--const", "p=0.5,q=0.4"), ("--param", "p=0.5", "--const", "q=0.4")):
        facts = run_json(*fixed, *flags, "--precision", "0.5", "--at-least", "0.99")
        assert (facts["samples"], facts["claims"][0]["count"], Fraction(facts["claims"][0]["at_least"])) == (1, 1, 1)
        assert run(*fixed, *flags, "--precision", "0.5000000000000000000001").code == 1


def test_the_claims_of_a_study_file_share_the_risk(rounds):
    claims = (
        '[[claim]]\ncause = "slipped & left>0"\nrecall = 1\n[[claim]]\ncause = "slipped & left=2"\nat_least = 0.7\n'
    )
    facts = run_json("check", rounds(claims))
    assert [each["recall"] for each in facts["claims"]] == ["1", "0"]
    assert {Fraction(each["at_least"]) for each in facts["claims"]} == {lower_bound(20, 0, Fraction(1, 200))}
    done = run("check", rounds(claims), "--recall", 1)
    assert done.code == 1 and "1 of 2 claims hold" in done.out
    assert len(run_json("check", rounds(claims), "--cause", "slipped & left=2")["claims"]) == 1


def test_a_missing_or_bad_claim_is_refused(rounds):
    assert "no claim to check" in refusal("check", rounds())
    assert "rounds.toml:" in refusal("check", rounds('[[claim]]\ncause = "slips"\n'))
    assert "--recall must be" in refusal("check", rounds(), "--cause", "slipped", "--recall", "1.5")


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("--cause", "slipped"), "fails only because of states with left=0"),
        (("--cause", "slipped | left=0 & slips=1"), "(slipped | left=0 & slips=1) & left>0 is a cause"),
        (("--cause", "slipped & left=2", "--recall", "0.9"), "The recall is too low"),
        (("--cause", "slipped & left>0", "--precision", "0.9"), "The precision is too low"),
    ],
)
def test_the_suggested_change_mends_the_claim(rounds, flags, words):
    done = run("check", rounds(), *flags)
    assert done.code == 1 and words in " ".join(done.out.split())
    assert run(*shlex.split(done.out.partition("Check that:")[2])[1:]).code == 0


def test_a_condition_that_holds_at_the_start_is_no_cause(rounds):
    assert "holds from the start" in run("check", rounds(), "--cause", "slips=0").out


def test_the_samples_follow_from_the_claim_and_the_seed(rounds):
    def first_sample(*flags):
        facts = run_json("check", rounds(), "--cause", "slipped", *flags, code=1)
        return facts["claims"][0]["counterexample"]["point"]["p"]

    changes = [(), ("--seed", 1), ("--samples", 21), ("--recall", "0.1"), ("--effect", "slips=2 & left=0")]
    assert len({first_sample(*flags) for flags in changes}) == len(changes)
    assert first_sample() == first_sample("--jobs", 2)


def test_a_claim_that_holds_needs_no_verdict_on_other_states(rounds, monkeypatch):
    monkeypatch.setattr(Instance, "rulings", property(lambda _: pytest.fail("all verdicts were computed")))
    assert exactprc.check(rounds(), "slipped & left>0", recall=1, precision="0.1").holds


def test_every_command_that_takes_a_set_takes_a_condition():
    point = (MODELS / "two_routes.prism", "--effect", "bad", "--const", "p=0.3,q=0.6")
    by_condition, by_name = ("--cause", "s=2 | s=3"), ("--set", "s=2", "--set", "s=3")
    assert run_json("causes", *point, *by_condition) == run_json("causes", *point, *by_name)
    explain = ("explain", *point, "--state", "s=2")
    assert run_json(*explain, *by_condition) == run_json(*explain, "--set", "s=3")
    assert "no first hit" in refusal(*explain, "--cause", "s=3")
    regions = ("regions", DETOUR, "--width", "0.1")
    assert run_json(*regions, "--cause", "s=1") == run_json(*regions, "--set", "s=1")


def test_the_canonical_cause_is_worded_as_a_condition(rounds):
    point = ("causes", rounds(), "--const", "p=0.2")
    facts = run_json(*point)
    assert run_json(*point, "--cause", facts["canonical_condition"])["set"]["states"] == facts["canonical"]
    assert f"\n    {facts['canonical_condition']}\n" in run(*point).out


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("check", DETOUR, "--cuase", "s=1"), "did you mean '--cause'"),
        (("analyze", "--sample", "5", DETOUR), "did you mean '--samples'"),
        (("analyze", DETOUR, "--cause=s=1"), "use `exactprc check"),
        (("analyse", DETOUR), "did you mean 'analyze'"),
    ],
)
def test_a_mistyped_flag_gets_a_suggestion(arguments, words):
    assert words in refusal(*arguments)


def test_a_counterexample_names_whole_parameters(tmp_path):
    names = [f"a_parameter_with_a_long_name_{i}" for i in range(12)]
    declared, chance = " ".join(f"const double {name};" for name in names), "*".join(names)
    model = f"dtmc {declared} module m s:[0..2]; [] s=0 -> {chance}:(s'=1) + 1-{chance}:(s'=2); endmodule"
    (tmp_path / "m.prism").write_text(model)
    flags = ("--effect", "s=1", "--param", "*=uniform(0.8,0.9)", "--samples", 2, "--risk-at-most", "0.001")
    shown = " ".join(run("check", tmp_path / "m.prism", *flags).out.split())
    assert re.search(r"sample 1 \((a_parameter_with_a_long_name_\d=0\.\d+, ){4}and 8 more\)", shown)
