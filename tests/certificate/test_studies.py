"""What ties a certificate to a study: each of these is true of its own model and samples, and false of the study's."""

import re
import shutil

import pytest

import exactprc
from exactprc import checker
from exactprc.sampling.study import also_search, warn_of_samples
from tests.certificate.documents import Document, of_study
from tests.commands import refusal, run, run_json
from tests.paths import MODELS

PUMP = """
mdp
const double p = 0.9;
const double r = 0.8;
module m
  s : [0..4] init 0;
  [] s=0 -> 1/2:(s'=1) + 1/2:(s'=2);
  [] s=1 -> p:(s'=4) + 1-p:(s'=3);
  [] s=2 -> r:(s'=4) + 1-r:(s'=3);
endmodule
label "bad" = s=4;
"""
HEAD = 'model = "pump.prism"\neffect = "bad"\n'
LAWS = 'samples = 5\n[parameters]\np = "uniform(0, 1)"\n'
FILES = {
    "pump.prism": PUMP,
    "drawn.toml": HEAD + LAWS,
    "claims.toml": HEAD + LAWS + '[[claim]]\ncause = "s=2"\nrecall = 0.4\n[[claim]]\ncause = "s=1"\nat_least = 0.9\n',
    "table.toml": HEAD + 'samples_file = "a.csv"\nvalidation_file = "b.csv"\n',
    "a.csv": "p\n0.1\n0.2\n0.9\n",
    "b.csv": "p\n0.3\n0.4\n0.5\n",
    "reused.csv": "p\n9/10\n0.5\n0.10\n",
}

pytestmark = pytest.mark.filterwarnings("ignore::exactprc.InputWarning")


pytestmark = pytest.mark.usefixtures("folder")


def certify(command, study, *flags):
    assert run(command, study, *flags, "--certificate", "c").code in (0, 1)


def said(*flags, code=0):
    done = run("verify", "c", *flags)
    assert done.code == code, done
    return " ".join(done.out.split())


@pytest.mark.parametrize(
    ("command", "study", "flags", "words"),
    [
        ("analyze", "drawn.toml", ["--const", "r=0"], "differ at the state s=2"),
        ("analyze", "drawn.toml", ["--const", "p=0.5"], "differ at the state s=1"),
        ("analyze", "drawn.toml", ["--effect", "s=3"], "differ at the state"),
        ("analyze", "drawn.toml", ["--param", "r=uniform(0,1)"], "differ at the state s=2"),
        ("analyze", "drawn.toml", ["--param", "p=uniform(0.9,1)"], "law of p is uniform(0.9, 1) in the cert"),
        ("analyze", "drawn.toml", ["--grid-digits", "1"], "grid is coarser"),
        ("analyze", "drawn.toml", ["--samples-file", "a.csv"], "search samples is a table in the cert"),
        ("analyze", "drawn.toml", ["--validation-file", "b.csv"], "validation samples is a table in the cert"),
        ("analyze", "table.toml", ["--samples-file", "reused.csv"], "digest of the search rows"),
        ("analyze", "table.toml", ["--validation-file", "reused.csv"], "digest of the validation rows"),
        (
            "check",
            "table.toml",
            ["--cause", "s=2", "--samples-file", "reused.csv"],
            "digest of the rows",
        ),
        ("check", "claims.toml", ["--recall", "0.1"], "--cause s=2 --recall 0.4 is not certified"),
        ("check", "claims.toml", ["--cause", "s=1"], "--cause s=2 --recall 0.4"),
        ("causes", "drawn.toml", ["--const", "p=0.5"], "differ at the state s=1"),
    ],
)
def test_an_override_counts_only_if_the_flag_is_given_again(command, study, flags, words):
    certify(command, study, *flags)
    assert words in said("--model", study, code=1)
    assert said("--model", study, *flags).startswith("VALID")
    assert said("--model", "pump.prism").startswith("VALID")


def test_claims_match_by_their_states_in_any_order():
    certify("check", "claims.toml")
    text = said("--model", "claims.toml")
    assert "conditions; laws; claims" in text
    assert "Warning: The certified bound for claim 2 is below the 0.9 that claims.toml requires." in text
    certify("check", "drawn.toml", "--cause", "s=1", "--cause", "s=2")
    assert said("--model", "drawn.toml", "--cause", "s>1 & s<3", "--cause", "s=1")
    assert "has 2 claims, not 1" in said("--model", "drawn.toml", "--cause", "s=1", code=1)
    assert "with --cause" in refusal("verify", "c", "--model", "drawn.toml", "--recall", 1)
    certify("analyze", "drawn.toml")
    assert "not that of a claim" in said("--model", "drawn.toml", "--cause", "s=1", code=1)


def test_a_setting_is_required_by_its_flag_and_a_difference_from_the_study_is_shown():
    certify("check", "claims.toml", "--seed", 7, "--samples", 4)
    assert "--samples is 4 in the certificate, but 5 in claims.toml" in said("--model", "claims.toml", "--seed", 7)
    assert "has --seed 7, not 0" in said("--seed", 0, code=1)
    assert "has no --delta" in said("--delta", 0, code=1)
    with pytest.raises(TypeError, match="sead"):
        exactprc.verify("c", sead=1)


def test_a_law_that_the_model_ignores(folder):
    honest = of_study(exactprc.load_study("drawn.toml"))
    document = of_study(exactprc.load_study("drawn.toml", constants={"p": "0.9"}))
    document.model["source"]["constants"] = []
    document.model["terms"].append(["parameter", "p"])
    document.statement["study"] = honest.statement["study"]
    for sample, drawn in zip(document.samples, honest.samples, strict=True):
        sample["point"] = drawn["point"]
    (folder / "c").write_text(document.text())
    assert "The law of p affects nothing" in checker.check("c")[0]["warnings"][0]
    for model in ("drawn.toml", "pump.prism"):
        assert "differ at the state s=1" in said("--model", model, code=1)


def test_the_printed_effect_and_constants_must_give_the_model_too(folder):
    certify("analyze", "drawn.toml")
    honest = (folder / "c").read_text()
    for old, new in [('"effect":"bad"', '"effect":"s=3"'), ('"constants":[]', '"constants":[["r","0"]]')]:
        (folder / "c").write_text(honest.replace(old, new))
        assert "that the certificate names" in said("--model", "drawn.toml", code=1)
    (folder / "c").write_text(honest.replace('"repairs":[]', '"repairs":["none needed"]'))
    assert "--repair is given in the certificate" in said("--model", "drawn.toml", code=1)


def test_rows_have_a_digest_that_ignores_their_order_and_spelling(folder):
    certify("analyze", "table.toml")
    (folder / "a.csv").write_text("note,p\nx,9/10\ny,0.20\nz,0.1\n")
    digests = run_json("verify", "c", "--model", "table.toml")["claims"]["tables"]
    assert digests["search"]["digest"] != digests["validation"]["digest"]
    assert digests["search"]["digest"] in said()
    assert "Guaranteed" in said()


def test_reused_rows_are_counted_and_not_called_validated(folder):
    study = exactprc.load_study("table.toml", validation_file="reused.csv")
    assert also_search(study) == 2
    with pytest.warns(exactprc.InputWarning, match="2 of 3 validation rows are also search rows"):
        warn_of_samples(study)
    document = Document(lambda path: exactprc.analyze(study, certificate=path))
    for index, sample in enumerate(document.samples):
        sample["point"].append(["unused", str(index)])
    (folder / "c").write_text(document.text())
    assert "2 of 3 validation rows are also search rows" in said()
    assert "Guaranteed" not in said()


@pytest.mark.parametrize(
    ("law", "digits", "is_coarse"),
    [("uniform(0, 1)", 2, True), ("uniform(0, 1)", 3, False), ("discrete(0.1: 1/4, 0.9: 3/4)", 1, False)],
)
def test_a_coarse_grid_is_named_by_analyze_and_by_verify(law, digits, is_coarse):
    done = run("analyze", "drawn.toml", "--param", f"p={law}", "--grid-digits", digits, "--certificate", "c")
    assert ("coarse" in done.err, "coarse" in said()) == (is_coarse, is_coarse)
    assert (f"grid of 10^{digits}" in said()) == ("uniform" in law)


@pytest.mark.parametrize(
    "law",
    [
        "discrete(9/10: 999/1000, 1/10: 1/1000)",
        "1/3",
        "beta(2, 3, 1/10, 1/2)",
        "lognormal(mean=0.1, error_factor=3, high=1)",
        "gamma(shape=2, rate=9, high=1)",
    ],
)
def test_a_printed_law_reads_back(law):
    certify("analyze", "drawn.toml", "--param", f"p={law}")
    assert f"p ~ {law} " in said("--model", "drawn.toml", "--param", f"p={law}")


@pytest.mark.parametrize(
    ("asked", "other"),
    [
        (["--effect", "phase=3", "--policy", "lift_policy.csv"], ["--policy", "safest"]),
        (["--effect", "phase=3", "--policy", "safest"], ["--policy", "lift_policy.csv"]),
        (["--properties", "lift.props", "--property", "soon", "--const", "LIMIT=2"], ["--property", "ever"]),
        (["--effect", "P=? [ F<=2 phase=3 ]"], ["--effect", "phase=3"]),
    ],
)
def test_the_question_is_stated_and_confirmed(folder, asked, other):
    for path in MODELS.glob("lift*"):
        shutil.copy(path, folder)
    certify("check", "lift.prism", "--cause", "worn", *asked)
    assert " ".join(asked[2:4]) in said("--model", "lift.prism")
    assert said("--model", "lift.prism", *asked)
    assert "not the certified model" in said("--model", "lift.prism", *other, code=1)
    honest = (folder / "c").read_text()
    (folder / "c").write_text(re.sub(r'"effect":"(\\.|[^"])*"', '"effect":"phase=2"', honest))
    assert said("--model", "lift.prism", code=1)


def test_a_study_without_a_policy_is_not_certified_by_one_controller(folder):
    (folder / "lift.toml").write_text(f"model = '{MODELS / 'lift.prism'}'\neffect = 'phase=3'\n")
    certify("check", "lift.toml", "--cause", "worn", "--policy", "safest")
    assert "differ at the state" in said("--model", "lift.toml", code=1)
    assert "every policy that --policy leaves open" in said("--model", "lift.toml", "--policy", "safest")


def test_no_condition_holds_at_an_added_start(folder):
    (folder / "two.prism").write_text(PUMP.replace(" init 0;", ";") + "init s<=1 endinit")
    for initial, answer in [("any", "FALSE"), ("uniform", "true")]:
        certify("check", "two.prism", "--effect", "bad", "--cause", "s!=0 & s<2", "--initial", initial)
        assert f"It is {answer}" in said("--model", "two.prism", "--initial", initial)
    assert "at the state start" in said("--model", "two.prism", "--initial", "any", code=1)
