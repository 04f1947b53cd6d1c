import random
import shlex
import warnings
from fractions import Fraction

import pytest
import sympy

import exactprc
from exactprc.pac.bounds import lower_bound
from exactprc.running.workbench import Workbench
from tests.brute_force import BruteForce
from tests.causality.claim_cases import least_ratios, nested_case
from tests.commands import refusal, run, run_json
from tests.marks import needs_shared
from tests.paths import EXAMPLES, MODELS, SHARED
from tests.random_models import random_mdp, to_model

GRID = EXAMPLES / "grid_two_way.toml"
FEW = ("--samples", 30, "--jobs", 1)
PUMP = """dtmc const double p; formula worn = wear = 3 & t = 4;
module m wear : [0..4]; alarm : bool; t : [0..6];
[] t < 6 & wear < 4 -> p : (wear'=wear+1) & (alarm'=wear>=1) & (t'=t+1) + 1-p : (t'=t+1);
endmodule"""


@pytest.fixture
def pump(tmp_path):
    (tmp_path / "pump.prism").write_text(PUMP)
    (path := tmp_path / "pump.toml").write_text(
        'model = "pump.prism"\neffect = "wear=4"\nsamples = 30\n[parameters]\np = "uniform(0.1, 0.2)"\n'
    )
    return path


def text(*arguments):
    return " ".join(run(*arguments).out.split())


def hits_of(model, finding):
    return frozenset(int(name[2:]) for name in exactprc.causes(model, cause=finding.condition).set.states)


def test_findings_on_random_models_are_true_by_enumeration():
    mdps = [nested_case(seed)[0] for seed in range(25)] + [random_mdp(random.Random(seed), 5, 2) for seed in range(60)]
    found = 0
    for mdp in mdps:
        model, brute = to_model(mdp), BruteForce(mdp)
        with warnings.catch_warnings(action="ignore", category=exactprc.InputWarning):
            analysis = exactprc.analyze(exactprc.make_study(model, samples=2), measures=False)
        assert analysis.findings or not brute.causes()
        assert analysis.risk.lower <= brute.min_risk(0) <= brute.max_risk(0) <= analysis.risk.upper
        assert not analysis.findings or analysis.together.count == 2
        for finding in (each for each in analysis.findings if not each.is_last_step):
            hits, found = hits_of(model, finding), found + 1
            recall, precision = least_ratios(brute, hits)
            assert finding.count == 2 and brute.is_cause(hits)
            assert finding.recall <= recall and finding.precision <= precision
            assert finding.is_certain == all(brute.min_risk(state) == 1 for state in hits)
            if finding.has_best_recall:
                assert recall >= least_ratios(brute, brute.front(brute.causes()))[0]
    assert found > 40


def test_each_printed_condition_is_counted_alike_by_check():
    study = exactprc.load_study(GRID, samples=40)
    analysis = exactprc.analyze(study, measures=False)
    again = exactprc.make_study(study.model, samples=list(study.validation))
    assert len(analysis.findings) == 2
    for finding in analysis.findings:
        checked = exactprc.check(
            again, finding.condition, recall=finding.recall, precision=finding.precision, lift=finding.lift
        )
        assert checked.claims[0].count == finding.count
        assert finding.at_least == lower_bound(40, 40 - finding.count, Fraction(1, 400))
    assert analysis.explained.count == sum(each.count for each in analysis.findings)
    assert {each.fitted_region for each in analysis.findings} == {"p2 > p1", "p1 > p2"}


def test_the_printed_command_passes():
    lines = run("analyze", GRID, *FEW, "--seed", 3, "--param", "p0=uniform(0.8, 0.9)").out.splitlines()
    commands = [shlex.split(line.partition("again:")[2]) for line in lines if "again:" in line]
    assert commands and len(lines) <= 30
    for command in commands:
        assert command[:3] == ["exactprc", "check", str(GRID)] and "p0=uniform(0.8, 0.9)" in command
        assert run(*command[1:], "--jobs", 1).code == 0


def test_findings_change_no_other_key_and_do_not_depend_on_the_workers():
    alone = run_json("analyze", GRID, *FEW)
    assert run_json("analyze", GRID, "--samples", 30, "--jobs", 2) == alone
    without = run_json("analyze", GRID, *FEW, "--findings", 0)
    assert (without["findings"], without["explained"]) == ([], None)
    assert {key for key in alone if alone[key] != without[key]} == {
        "findings",
        "together",
        "explained",
        "findings_guaranteed",
    }
    assert len(run_json("analyze", GRID, *FEW, "--findings", 1)["findings"]) == 1


def test_without_validation_nothing_is_counted(pump):
    facts = run_json("analyze", pump, "--validation", 0)
    assert (facts["findings"][0]["count"], facts["findings"][0]["at_least"], facts["explained"]) == (None, None, None)
    assert "nothing is guaranteed" in text("analyze", pump, "--validation", 0)


def test_a_higher_precision_gives_a_later_warning(pump):
    early, late = (exactprc.analyze(pump, precision=level, measures=False).findings[0] for level in (0, "0.1"))
    assert early.recall == 1 and early.precision < Fraction("0.1") <= late.precision
    assert late.count >= 27
    assert "with precision 0.9" in exactprc.analyze(pump, precision="0.9").advice[0]


def test_among_and_observe_restrict_the_findings(pump):
    (seen,) = exactprc.analyze(pump, observe="alarm,t", measures=False).findings
    assert (seen.condition, seen.recall) == ("alarm & t<=4", 1)
    model = exactprc.load_model(pump)
    (among,) = exactprc.analyze(pump, among="wear>=3", measures=False).findings
    assert all("wear=3" in name for name in exactprc.causes(model, {"p": "0.15"}, cause=among.condition).set.states)
    assert exactprc.analyze(pump, observe="worn", measures=False).findings[0].condition == "worn"
    assert "did you mean 'wear'" in refusal("analyze", pump, "--observe", "waer")
    assert "in --among 'p>0'" in refusal("analyze", pump, "--among", "p>0")


def test_a_sample_without_an_eligible_cause_is_explained():
    analysis = exactprc.analyze(exactprc.load_study(EXAMPLES / "detour.toml", samples=60), measures=False)
    (finding,), explained = analysis.findings, analysis.explained
    assert 0 < explained.without_cause == analysis.validation.without_cause
    assert explained.count == explained.without_cause + finding.count


P = sympy.Symbol("p")
RISKY = {"go": {"bad": P, "end": 1 - P}}


@pytest.mark.parametrize(
    ("transitions", "options", "words"),
    [
        ({0: {"go": {1: 1}}, 1: {"go": {"bad": P, 1: 1 - P}}}, {}, "certain under every policy"),
        ({0: {"go": {1: 1}}, 1: {**RISKY, "stop": {"end": 1}}}, {}, "avoidable from everywhere"),
        ({0: {"go": {1: 1}}, 1: RISKY}, {}, "No state on the way is riskier"),
        ({0: {"go": {1: 1}, "jump": {"bad": 1}}, 1: RISKY}, {}, "Some policy even makes the effect certain"),
        ({0: {"go": {1: "1/2", "end": "1/2"}}, 1: RISKY}, {"among": "s=end"}, "does one satisfy --among"),
    ],
)
def test_an_empty_answer_gives_its_reason(transitions, options, words):
    named = {
        f"s{state}": {a: {f"s{t}" if t in (0, 1) else t: p for t, p in row.items()} for a, row in own.items()}
        for state, own in transitions.items()
    }
    model = exactprc.build_model(named, initial="s0", effect=["bad"])
    analysis = exactprc.analyze(exactprc.make_study(model, parameters={"p": "uniform(0.1, 0.9)"}, samples=5), **options)
    assert not analysis.findings
    assert words in analysis.advice[0]


def test_an_empty_answer_guarantees_nothing():
    said = text("analyze", MODELS / "detour.prism", "--effect", "s=3", "--const", "p=0,q=0", "--samples", 3)
    assert "The effect is impossible" in said
    assert not any(word in said for word in ("cover", "confidence", "at least"))


@needs_shared
@pytest.mark.parametrize(
    ("name", "rows", "comparisons", "named"),
    [
        ("safety/shutdown", 6, 2, ["bypass", "logic_fail", "vf", "sens_ok"]),
        ("safety/computer", 6, 1, ["sw", "hw"]),
        ("safety/robot", 2, 3, []),
        ("field/zeroconf", 2, 3, []),
        ("field/brp", 2, 3, []),
        ("field/crowds", 3, 4, []),
        ("field/nand", 3, 4, []),
        ("field/consensus", 4, 5, []),
    ],
)
def test_real_models_get_short_strong_rows_that_cover_the_failures(name, rows, comparisons, named):
    study = exactprc.load_study(SHARED / f"{name}.toml", samples=40, validation=10)
    analysis = exactprc.analyze(study, measures=False)
    assert (
        len(analysis.findings) <= rows and analysis.together.recall >= Fraction("0.9") and analysis.together.count >= 9
    )
    assert all(each.comparisons <= comparisons and each.typical.lift >= 2 for each in analysis.findings)
    assert all(any(word in each.condition for each in analysis.findings) for word in named)


@needs_shared
def test_a_range_of_a_counter_is_not_split_into_its_commonest_values():
    study = exactprc.load_study(SHARED / "field/nand_large.toml", samples=10, validation=1)
    assert len(exactprc.analyze(study, measures=False).findings) == 1


def test_a_surer_warning_is_offered_only_where_there_is_one(pump):
    assert run_json("analyze", pump)["surer_precision"] == "1/10"
    assert "--precision 0.1." in text("analyze", pump)
    assert run_json("analyze", GRID, *FEW)["surer_precision"] is None


def test_the_printed_command_counts_the_validation_table(pump):
    (pump.parent / "rows.csv").write_text("p\n0.1\n0.2\n")
    (pump.parent / "fresh.csv").write_text("p\n0.12\n0.15\n0.17\n")
    pump.write_text(
        'model = "pump.prism"\neffect = "wear=4"\nsamples_file = "rows.csv"\nvalidation_file = "fresh.csv"\n'
    )
    command = shlex.split(run("analyze", pump).out.partition("again:")[2].splitlines()[0])
    assert run_json(*command[1:])["samples"] == 3


def test_scattered_causes_are_said_to_be_so():
    lines = run("analyze", EXAMPLES / "many_causes.toml", "--samples", 12, "--jobs", 1).out.splitlines()
    assert len(lines) <= 30 and "explain few of them" in " ".join(lines)


def test_findings_are_the_same_after_resuming(tmp_path, monkeypatch):
    study, instance = exactprc.load_study(GRID, samples=20), Workbench.instance
    options = {"checkpoint": tmp_path / "journal", "measures": False}

    def interrupted(workbench, stream, index):
        if (stream, index) == ("validation", 10):
            raise KeyboardInterrupt
        return instance(workbench, stream, index)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Workbench, "instance", interrupted)
        exactprc.analyze(study, **options)
    with pytest.raises(exactprc.InputError, match="precision"):
        exactprc.analyze(study, precision="0.5", resume=True, **options)
    assert exactprc.analyze(study, resume=True, **options) == exactprc.analyze(study, measures=False)
