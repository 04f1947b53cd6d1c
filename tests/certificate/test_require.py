"""`verify --require`: no field of a certificate's header can differ from what the auditor's study gives."""

import copy
import shutil
from fractions import Fraction

import pytest

import exactprc
from exactprc import checker
from tests.certificate.documents import Document
from tests.certificate.test_studies import said
from tests.certificate.timed_documents import cause, stating
from tests.commands import refusal, run, run_json
from tests.paths import EXAMPLES

MODEL = """mdp
const double p; const double q = 0.01; const int K;
module m s : [0..5];
  [a] s=0 -> 0.5:(s'=1) + 0.5:(s'=2);
  [a] s=1 -> p:(s'=3) + 1-p:(s'=5);
  [a] s=2 -> q*K:(s'=4) + 1-q*K:(s'=5);
  [b] s=2 -> (s'=4);
  [a] s=3 -> 0.4999999:(s'=4) + 0.5:(s'=5);
endmodule
label "bad" = s=4;
"""
HEAD = 'model = "m.prism"\nproperties = "m.props"\nproperty = "ever"\npolicy = "policy.csv"\nrepair = true\n'
PLAIN = 'model = "m.prism"\neffect = "bad"\nrepair = true\n'
CONSTANTS = "[constants]\nK = 2\n"
LAWS = '[parameters]\np = "uniform(0.5, 1)"\nq = "beta(1, 90)"\n'
CLAIM = '[[claim]]\ncause = "s=1"\nrecall = 0.5\n'
KINDS = CLAIM + 'lift = 1.5\n[[claim]]\ncause = "s=4"\n[[claim]]\nrisk_at_most = 0.3\n'
FILES = {
    "m.prism": MODEL,
    "m.props": '"ever": P=? [ F "bad" ];\n',
    "policy.csv": "s,action\n2,a\n",
    "a.csv": "p\n0.6\n0.9\n",
    "row.csv": "p\n0.5\n",
    "b.csv": "p\n0.7\n0.8\n",
    "drawn.toml": HEAD + "samples = 2\n" + CONSTANTS + LAWS + CLAIM,
    "table.toml": HEAD + 'samples_file = "a.csv"\n' + CONSTANTS + CLAIM,
    "fixed.toml": HEAD + CONSTANTS + '[parameters]\np = "0.7"\n' + CLAIM,
    "search.toml": HEAD + 'samples = 2\namong = "s<3"\n' + CONSTANTS + LAWS,
    "safe.toml": HEAD + "samples = 2\n" + CONSTANTS + LAWS,
    "c.prism": "ctmc const double p; module m s:[0..3]; [] s=0 -> p:(s'=1) + 3:(s'=3); [] s=1 -> 2:(s'=2); endmodule",
    "timed.toml": 'model = "c.prism"\neffect = "s=2"\ntime = "2"\nsamples_file = "row.csv"\n' + CLAIM,
    "kinds.toml": HEAD + 'samples_file = "a.csv"\n' + CONSTANTS + KINDS,
    "always.toml": 'model = "c.prism"\neffect = "P>=0.7 [ G s!=2 ]"\nsamples_file = "a.csv"\n',
    "tables.toml": PLAIN + 'samples_file = "a.csv"\nvalidation_file = "b.csv"\n' + CONSTANTS,
    "one.toml": PLAIN + CONSTANTS + "p = 0.7\n",
}

pytestmark = pytest.mark.filterwarnings("ignore::exactprc.InputWarning")


pytestmark = pytest.mark.usefixtures("folder")


def certified(command, study, *flags):
    assert run(command, study, *flags, "--certificate", "c").code in (0, 1)
    return Document(lambda path: shutil.copy("c", path))


def timed(folder):
    """The certificate of timed.toml, whose only witness is its verdict."""
    document = stating(exactprc.load_model("timed.toml"), cause([1], "1/2"), "holds", {"p": Fraction(1, 2)})
    document.statement["check"] |= {"beta": "0.99", "origin": "row.csv", "is_one_instance": False}
    (folder / "c").write_text(document.text())
    return document


def changes(value):
    """Each value that differs from this one in one place. A number grows, so that a result claims too much."""
    if isinstance(value, dict):
        yield from ({**value, key: other} for key in value for other in changes(value[key]))
    elif isinstance(value, list):
        for at, item in enumerate(value):
            yield from ([*value[:at], other, *value[at + 1 :]] for other in changes(item))
        yield from ([*value[:at], *value[at + 1 :]] for at in range(len(value)))
        yield from [["x"], [["x", "1"]]] if not value else ()
    elif isinstance(value, bool):
        yield not value
    elif isinstance(value, int):
        yield value + 1
    elif value is None:
        yield "x"
    elif len(value) == 64:
        yield "0" * 64
    elif checker.NUMBER.fullmatch(value):
        yield str((Fraction(value) + 1) / 2 if 0 <= Fraction(value) < 1 else Fraction(value) + 1)
    else:
        yield from (value + "x", "safest")


@pytest.mark.parametrize(
    ("command", "study", "version", "parts"),
    [
        ("check", "drawn.toml", 3, ["model", "choices", "statement"]),
        ("check", "timed.toml", 3, ["model", "choices"]),
        ("check", "kinds.toml", 3, ["statement"]),
        ("check", "always.toml", 3, ["model", "statement"]),
        ("check", "table.toml", 2, ["statement"]),
        ("check", "fixed.toml", 3, ["statement"]),
        ("analyze", "search.toml", 3, ["statement"]),
        ("analyze", "tables.toml", 1, ["model", "statement"]),
        ("causes", "one.toml", 2, ["model", "statement"]),
    ],
)
def test_no_changed_field_passes(folder, command, study, version, parts):
    document = timed(folder) if study == "timed.toml" else certified(command, study)
    document = {1: Document.as_format_1, 2: Document.as_format_2, 3: copy.copy}[version](document)

    def passes(forged):
        (folder / "c").write_text(forged.text())
        return exactprc.verify("c", model=study, require=True).valid

    assert passes(document)
    passed, tried = [], 0
    for part in parts:
        for changed in changes(getattr(document, part)):
            forged, tried = copy.copy(document), tried + 1
            setattr(forged, part, changed)
            if passes(forged):
                passed.append(changed)
    assert tried > 20
    assert not passed


def test_every_setting_is_named_where_the_study_leaves_it_to_its_default():
    flags = ["--seed", 7, "--grid-digits", 12, "--beta", "0.5", "--samples", 3]
    certified("check", "drawn.toml", *flags)
    for text in (said("--model", "drawn.toml"), said("--model", "drawn.toml", "--require", code=1)):
        for name, value, default in zip(flags[::2], flags[1::2], (0, 9, 0.99, 2), strict=True):
            assert f"{name} is {value} in the certificate, but {default} in drawn.toml" in text
    assert "Warning" not in said("--model", "drawn.toml", "--require", *flags)


def test_a_policy_cannot_be_hidden_or_relabelled(folder):
    document = certified("check", "drawn.toml")
    honest = document.model["source"]["question"]
    [name] = [pair for pair in honest if pair[0] == "policy"]
    others = [pair for pair in honest if not pair[0].startswith("policy")]
    for question in ([pair for pair in honest if pair != name], others, [*honest, ["policy", "safest"]]):
        document.model["source"]["question"] = sorted(map(list, dict(question).items()))
        (folder / "c").write_text(document.text())
        for flags in (["drawn.toml"], ["m.prism", "--properties", "m.props", "--policy", "policy.csv"]):
            assert said("--model", *flags, code=1).startswith("REJECTED")


def test_another_spelling_of_a_law_is_no_further_try_at_the_seed(folder, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("exactprc.sampling.laws.Beta.numbers", lambda law: (law.alpha, law.beta, law.low, law.high))
        document = certified("check", "drawn.toml")
    (folder / "c").write_text(document.as_format_2().text())
    assert said().startswith("VALID")
    assert "the law of q is beta(1, 90, 0, 1) in the certificate" in said("--model", "drawn.toml", code=1)


def test_a_replaced_constant_is_named_with_its_value():
    certified("check", "drawn.toml")
    assert "The model's own value of q was replaced by a parameter." in said()
    assert "The model's own value of q, 0.01, was replaced by a parameter." in said("--model", "m.prism")
    certified("check", "table.toml", "--const", "q=0.02")
    assert "of q, 0.01, was replaced by the value above" in said("--model", "m.prism")


def test_a_claim_that_fails_heads_the_answer_and_is_not_required():
    certified("check", "drawn.toml", "--cause", "s=2")
    assert said().startswith("VALID, but the claim FAILS: it is true at 0 of 2 samples Claim, which FAILS:")
    assert [run_json("verify", "c")[key] for key in ("valid", "holds")] == [True, False]
    assert "the claim FAILS" in said("--model", "drawn.toml", "--cause", "s=2", "--require", code=1)
    certified("check", "drawn.toml")
    assert exactprc.verify("c", model="drawn.toml", require=True, at_least="0.09").holds
    assert not exactprc.verify("c", model="drawn.toml", at_least="0.11").holds
    assert "0.11 that is required" in exactprc.verify("c", model="drawn.toml", require=True, at_least="0.11").reason


def test_an_analysis_covers_no_claim_of_the_study():
    certified("analyze", "drawn.toml")
    assert said("--model", "drawn.toml").startswith(
        "VALID, but it does not cover this claim of drawn.toml: --cause s=1 --recall 0.5"
    )
    assert not exactprc.verify("c", model="drawn.toml").holds
    assert "does not cover" in said("--model", "drawn.toml", "--require", code=1)


def test_the_certificate_supplies_nothing_that_is_required():
    certified("check", "safe.toml", "--cause", "s=3")
    assert "states no claim" in said("--model", "safe.toml", "--require", code=1)
    assert said("--model", "safe.toml", "--require", "--cause", "s>2 & s<4").startswith("VALID Claim")
    assert "s>2 & s<4" in said("--model", "safe.toml", "--cause", "s>2 & s<4")
    assert "no effect is named" in said("--model", "m.prism", "--require", "--cause", "s=3", code=1)
    assert "with --model" in refusal("verify", "c", "--require")


def test_the_size_of_a_table_can_be_required():
    certified("analyze", "tables.toml")
    assert said("--model", "tables.toml", "--require", "--samples", 2, "--validation", 2)
    assert "--validation 2, not 3" in said("--model", "tables.toml", "--validation", 3, code=1)


def test_the_states_among_which_findings_were_sought_are_a_setting():
    certified("analyze", "search.toml", "--among", "s<2")
    assert "Warning: --among is s<2 in the certificate, but s<3 in search.toml" in said("--model", "search.toml")
    assert said("--model", "search.toml", "--among", "s<=1", "--require")
    assert "--among is s<2" in said("--model", "m.prism", "--among", "s<3", code=1)


def test_each_kind_of_claim_is_worded(folder):
    certified("check", "kinds.toml")
    text = said("--model", "kinds.toml", "--require")
    for words in ("at least 1.5 times as likely", "s=4 which is a last step", "is at most 0.3 It is true at 2 of 2"):
        assert words in text
    timed(folder)
    assert "Claim: within the mission time 2, the effect" in said("--model", "timed.toml", "--require")
    assert "the mission time is 2 in the certificate" in said("--model", "timed.toml", "--time", 3, code=1)


def test_a_threshold_is_a_claim_that_must_be_covered():
    certified("check", "always.toml")
    assert "is at most 0.3" in said("--model", "always.toml", "--require")
    certified("check", "always.toml", "--cause", "s=1")
    assert "not cover this claim of always.toml: that the property's threshold is met" in said("--model", "always.toml")
    assert said("--model", "always.toml", "--require", code=1)


def test_timed_findings_are_held_to_the_validation_samples(folder):
    document = timed(folder)
    settings, counted = document.statement["check"], {"count": 1, "at_least": "0"}
    del settings["is_one_instance"]
    findings = {"claims": [document.claims[0] | counted], "together": {"recall": "1", **counted}, "among": None}
    findings["explained"] = {"count": 1, "without_cause": 0, "at_least": "0"}
    document.statement = {"validation": settings, "findings": findings}
    for sample in document.samples:
        sample |= {"sample": f"validation {sample['sample']}", "claims": sample["claims"] * 2}
    (folder / "c").write_text(document.text())
    flags = ["--model", "c.prism", "--effect", "s=2", "--time", 2, "--require", "--validation", 1]
    text = said(*flags, "--samples-file", "b.csv", "--validation-file", "row.csv")
    assert "at least 1 of the runs that reach the effect s=2 pass one of these" in text
    assert "validation rows" in said(*flags, "--samples-file", "row.csv", "--validation-file", "b.csv", code=1)


def test_a_study_file_can_require(folder):
    lift = f"model = '{EXAMPLES / 'models' / 'lift.prism'}'\neffect = 'P>=0.9 [ G phase!=3 ]'\n"
    (folder / "lenient.toml").write_text(lift)
    (folder / "strict.toml").write_text(lift + "require = true")
    assert run("check", "strict.toml", "--certificate", "g.cert").code == 1
    lenient = run("verify", "g.cert", "--model", "lenient.toml")
    assert lenient.code == 0 and "effect (a violation of P>=0.9 [ G phase!=3 ]) is at" in " ".join(lenient.out.split())
    assert run("verify", "g.cert", "--model", "strict.toml").code == 1


def test_a_threshold_that_other_claims_displace_is_said_not_to_be_certified():
    flags = (EXAMPLES / "models" / "lift.prism", "--effect", "P<=0.01 [ F phase=3 ]")
    for claims, is_said in ((("--risk-at-most", "0.5"), True), (("--risk-at-most", "0.01"), False), ((), False)):
        run("check", *flags, *claims, "--certificate", "limit.cert")
        shown = run("verify", "limit.cert", "--model", *flags, *claims).out
        assert shown.startswith("VALID") and ("threshold in the property is not" in shown) == is_said


SHARES = """dtmc const double a; const double b; const double c;
module m s : [0..4];
[] s=0 -> a : (s'=1) + b : (s'=2) + c : (s'=3);
[] s=1 -> 0.3333333 : (s'=4) + 0.6666666 : (s'=3);
[] s=2 -> 0.5 : (s'=4) + 0.5 : (s'=3);
endmodule"""


@pytest.mark.parametrize("half", ["0.5", "0.5 + a*1e-9"])
def test_repair_leaves_the_shares_of_a_law_and_so_the_released_samples(folder, half):
    (folder / "d.prism").write_text(SHARES.replace("+ 0.5 :", f"+ ({half}) :"))
    flags = ("d.prism", "--effect", "s=4", "--repair", "--param", "a,b,c=dirichlet(1,2,1)", "--samples", 10)
    found = run_json("check", *flags, "--cause", "s=1", "--at-least", 0, "--certificate", "d.cert")
    if half == "0.5":
        assert len(found["repairs"]) == 1
        assert Fraction(found["claims"][0]["counterexample"]["point"]["a"]) == Fraction("0.5153758965")
    else:
        assert found["repairs"][1].startswith("1 row with a parameter")
    assert run("verify", "d.cert", "--model", "d.prism").code == 0
    assert run("verify", "d.cert", "--model", *flags, "--cause", "s=1", "--at-least", 0, "--require").code == 0


def test_a_check_on_the_validation_table_verifies_against_its_study(folder):
    (folder / "first.csv").write_text("a,b,c\n0.1,0.1,0.8\n")
    (folder / "fresh.csv").write_text("a,b,c\n0.2,0.1,0.7\n")
    (folder / "d.prism").write_text(SHARES.replace("0.3333333", "1/3").replace("0.6666666", "2/3"))
    keys = 'model = "d.prism"\neffect = "s=4"\nsamples_file = "first.csv"\nvalidation_file = "fresh.csv"'
    (folder / "d.toml").write_text(keys)
    flags = ("d.toml", "--samples-file", "fresh.csv", "--cause", "s=1")
    assert run("check", *flags, "--certificate", "d.cert").code == 0
    assert run("verify", "d.cert", "--model", *flags, "--require").code == 0
