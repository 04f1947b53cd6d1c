"""One way to fail is one row, whatever else the model offers as a condition."""

from fractions import Fraction

import pytest

import exactprc

CODES = """dtmc const double p; label "faulty" = code>0;
label "jam" = code=1; label "leak" = code=2; label "short" = code=3;
module m code : [0..3]; t : [0..8]; alarm : bool; bad : bool;
[] t<8 & code=0 -> p : (code'=1) + p : (code'=2) + p/20 : (code'=3) + 1-2.05*p : (t'=t+1);
[] code>0 & !alarm -> 0.2 : (alarm'=true) + 0.8 : (code'=0); [] alarm -> (bad'=true); endmodule"""

GATE = """dtmc const double p; formula exposed = x | y | z | (u & v);
module m x : bool; y : bool; z : bool; u : bool; v : bool; over : bool; bad : bool;
[] !over & !exposed -> p : (x'=true) + p : (y'=true) + p : (z'=true) + p : (u'=true) & (v'=true) + 0.1 : (over'=true)
  + 0.9-4*p : true;
[] !over & exposed -> 0.3 : (bad'=true) + 0.7 : (over'=true); endmodule"""

SYMPTOM = """dtmc const double p; module m broken : bool; skipped : bool; over : bool; bad : bool;
[] !over & !skipped & !broken -> p/10 : (broken'=true) + 10*p : (skipped'=true) + 0.1 : (over'=true)
  + 0.9-10.1*p : true;
[] !skipped & broken -> (skipped'=true);
[] skipped -> (broken ? 0.9 : 0.03) : (bad'=true) + (broken ? 0.1 : 0.97) : (skipped'=false); endmodule"""

VOTE = """dtmc const double p; formula lost = a & b; formula bad = lost | pipe;
module m a : bool; b : bool; bus : bool; pipe : bool; over : bool;
[] !over -> 0.2 : (a'=true) + 0.2 : (b'=true) + 8*p : (bus'=true) & (a'=true) & (b'=true) + p : (pipe'=true)
  + 0.6-9*p : (over'=true); endmodule"""

RESPELT = """dtmc const double p; formula bad = count=2; module m count : [0..2]; t : [0..3];
[] t<3 -> p : (count'=2) + 1-p : (t'=t+1); endmodule"""

ROUTES = """mdp const double p; module m route : [0..2]; km : [0..6]; ice : bool; tired : bool; bad : bool;
[hill] route=0 -> (route'=1); [road] route=0 -> (route'=2);
[drive] route=1 & km<6 & !ice -> 2*p : (ice'=true) + 1-2*p : (km'=km+1);
[drive] route=2 & km<6 & !tired -> p : (tired'=true) + 1-p : (km'=km+1);
[skid] km<6 & (ice | tired) -> 0.3 : (bad'=true) + 0.7 : (km'=6); endmodule"""

FUNNEL = """dtmc const double p; module m a : bool; b : bool; c : bool; d : bool; t : [0..20]; alarm : bool; bad : bool;
[] t<20 & !(a|b|c|d) -> p/4 : (a'=true) + p/4 : (b'=true) + p/4 : (c'=true) + p/4 : (d'=true) + 1-p : (t'=t+1);
[] t<20 & !alarm & (a|b|c|d) -> 0.02 : (alarm'=true) + 0.98 : (t'=t+1); [] alarm -> (bad'=true); endmodule"""

REROUTED = """mdp const double p;
module m route : [0..2]; worn : bool; slip : bool; flood : bool; over : bool; bad : bool;
[hill] route=0 -> (route'=1); [road] route=0 -> (route'=2);
[] route=1 & !worn & !over -> 10*p : (worn'=true) + 1-10*p : (over'=true);
[care] worn & !slip & !over -> 0.035 : (slip'=true) + 0.965 : (over'=true);
[rush] worn & !slip & !over -> 0.9 : (slip'=true) + 0.1 : (over'=true);
[] route=2 & !flood & !over -> 8*p : (flood'=true) + 1-8*p : (over'=true);
[] (slip | flood) & !over -> 0.5 : (bad'=true) + 0.5 : (over'=true); endmodule"""

STIFF = """dtmc const double p; module m x : [0..8]; leak : bool; jam : bool; safe : bool; bad : bool;
[] !safe & !leak & !jam & x<8 -> p : (x'=x+1) + 1-p : (x'=0);
[] !safe & !leak & !jam & x=8 -> 0.03 : (leak'=true) + 0.01 : (jam'=true) + 0.96 : (safe'=true);
[] leak | jam -> (bad'=true); endmodule"""


def analysis(folder, text, **options):
    (path := folder / "model.prism").write_text(text)
    study = exactprc.load_study(path, effect="bad", parameters={"p": "uniform(0.002, 0.004)"}, samples=4)
    return exactprc.analyze(study, measures=False, **options)


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        pytest.param(CODES, {'"jam"', '"leak"', '"short"'}, id="a range of codes is split, and a rare one kept"),
        pytest.param(GATE, {"x", "y", "z", "u"}, id="a disjunction is split"),
        pytest.param(SYMPTOM, {"skipped", "broken"}, id="a root cause stands beside its symptom"),
        pytest.param(REROUTED, {"slip", "flood"}, id="a state that the risk only moves away from is not strong"),
        pytest.param(STIFF, {"leak", "jam"}, id="runs of 1e20 steps are followed"),
        pytest.param(ROUTES, {"ice", "tired"}, id="a way that the riskiest policy avoids is found"),
    ],
)
def test_the_rows_are_the_ways_to_fail(tmp_path, text, rows):
    found = analysis(tmp_path, text)
    assert {each.condition for each in found.findings} == rows
    assert (found.together.recall, found.together.count) == (1, 4)


def test_a_single_point_of_failure_is_named_beside_its_gate(tmp_path):
    assert {each.condition for each in analysis(tmp_path, VOTE).findings if each.is_last_step} >= {"bus", "pipe"}


def test_early_ways_beat_the_alarm_that_they_share(tmp_path):
    assert sorted(each.condition.split()[0] for each in analysis(tmp_path, FUNNEL).findings) == list("abcd")


def test_a_full_table_that_a_policy_avoids_gives_way_to_one_that_it_cannot(tmp_path):
    text = ROUTES.replace("0.3 : (bad'=true) + 0.7", "0.3 : (skid'=true) + 0.7").replace(
        "km<6 & (ice", "!skid & km<6 & (ice"
    )
    text = text.replace("bad : bool;", "bad : bool; skid : bool; [] skid -> (bad'=true);")
    assert {each.condition for each in analysis(tmp_path, text).findings} == {"ice", "tired"}
    found = analysis(tmp_path, text, findings=1)
    assert (found.findings[0].condition, found.together.recall) == ("skid", 1)


def test_a_row_of_a_fault_tree_names_no_part_that_was_spared(tmp_path):
    (path := tmp_path / "train.dft").write_text(
        """toplevel top; top or sensing braking; sensing 2of3 left right radar; braking and service emergency;
        left lambda=2e-5; right lambda=2e-5; radar lambda=5e-5; service lambda=1e-4; emergency lambda=1e-5;"""
    )
    study = exactprc.load_study(path, time=1000, parameters={"lambda_*": "around(error_factor=3)"}, samples=20)
    found = exactprc.analyze(study)
    assert found.together.typical > 0.9 and not any("!" in each.condition for each in found.findings)


def test_a_risk_far_below_floats_has_exact_figures_within_its_levels(tmp_path):
    (path := tmp_path / "model.prism").write_text(
        """dtmc module m x : [0..101]; [] x<100 -> 1e-9 : (x'=x+1) + 1-1e-9 : (x'=101); endmodule"""
    )
    study = exactprc.load_study(path, effect="x=100", samples=2)
    (early,), (late,) = (exactprc.analyze(study, lift=lift, measures=False).findings for lift in (1, 10**500))
    assert (early.condition, early.typical.precision, early.typical.lift) == ("x=1", Fraction(1, 10**891), 10**9)
    assert early.count == late.count == 2 and late.typical.lift >= late.lift >= 10**500


def test_the_effect_is_never_a_row_and_its_last_step_is_named(tmp_path):
    found = analysis(tmp_path, RESPELT)
    assert not found.findings
    assert [(each.step, each.share) for each in found.uncovered] == [("command [] at model.prism:2", 1)]


def test_a_last_step_in_continuous_time_is_named_by_its_command(tmp_path):
    text = """ctmc const double p; formula bad = count=2; module m count : [0..2]; t : [0..3];
    [tick] t<3 -> 1 : (t'=t+1);
    [burst] t<3 -> p : (count'=2); endmodule"""
    assert [each.step for each in analysis(tmp_path, text).uncovered] == ["command [burst] at model.prism:3"]


def test_a_product_of_rates_is_not_taken_for_the_rate_of_another_command(tmp_path):
    text = """ctmc formula bad = count=2; const double p; module m count : [0..2]; t : [0..3];
    [burst] t<3 -> 2 : (count'=2);
    [tick] t<3 -> 6 : (t'=t+1); endmodule
    module n y : bool; [burst] true -> 3 : true; [tick] true -> p : true; endmodule"""
    assert [each.step for each in analysis(tmp_path, text).uncovered] == ["a step of count from 0 to 2"]


@pytest.mark.parametrize("most", ["0.042", "0.08"])
def test_the_riskiest_samples_do_not_veto_a_way_that_is_usually_strong(tmp_path, most):
    """A slip has the same risk at every sample, so its lift falls to 1.2 or 0.65 where cracks are commonest."""
    (path := tmp_path / "model.prism").write_text(
        """dtmc const double p; module m crack : bool; slip : bool; over : bool; bad : bool;
        [] !over & !crack & !slip -> p : (crack'=true) + 0.1 : (slip'=true) + 0.9-p : (over'=true);
        [] !over & (crack | slip) -> (crack ? 0.9 : 0.05) : (bad'=true) + (crack ? 0.1 : 0.95) : (over'=true);
        endmodule"""
    )
    study = exactprc.load_study(path, effect="bad", parameters={"p": f"loguniform(0.002, {most})"}, samples=30)
    found = exactprc.analyze(study, measures=False)
    assert {each.condition: each.is_weak for each in found.findings} == {"crack": False, "slip": False}
    assert found.together.typical == 1
    assert all(each.count == 30 for each in found.findings) == (most == "0.042")


def test_a_lift_keeps_to_the_rows_that_have_it(tmp_path):
    (only,) = analysis(tmp_path, SYMPTOM, lift=30).findings
    assert (only.condition, only.count) == ("broken", 4) and only.lift >= 30


def test_typical_figures_are_the_medians_of_the_worst_case(tmp_path):
    (path := tmp_path / "model.prism").write_text(ROUTES)
    study = exactprc.make_study(
        exactprc.load_model(path, effect="bad"), samples=[{"p": each} for each in ("0.001", "0.02", "0.004")]
    )
    ice = next(each for each in exactprc.analyze(study, measures=False).findings if each.condition == "ice").typical
    hit = 1 - Fraction("0.992") ** 6
    assert (ice.recall, ice.precision, ice.share) == (0, Fraction("0.3"), 1)
    assert (ice.probability, ice.lift) == pytest.approx((hit, 1 / hit), rel=0.01)


def test_one_value_among_hundreds_is_found_and_named(tmp_path):
    text = """dtmc const double p; formula bad = s=300; module m s : [0..300];
    [] s<299 & s!=137 -> (s=60 ? p : 0) : (s'=137) + (s=60 ? 1-p : 1) : (s'=s=136 ? 138 : s+1);
    [] s=137 -> 0.5 : (s'=300) + 0.5 : (s'=299); endmodule"""
    assert [each.condition for each in analysis(tmp_path, text).findings] == ["s=137"]
    model = exactprc.load_model(tmp_path / "model.prism", effect="bad")
    assert exactprc.causes(model, {"p": "0.1"}).canonical_condition == "s=137"
