"""The grammar of property files, G, filters and thresholds."""

from fractions import Fraction

import pytest

import exactprc
from exactprc.formats.models import read_properties
from exactprc.language.conditions import read_condition
from exactprc.limits import DEFAULT_LIMITS
from tests.commands import run, run_json
from tests.formats.jani_helpers import assign, automaton, network, operation, to, unary, variable
from tests.formats.model_helpers import build, refusal
from tests.language.test_questions import STARTS, STARTS_DRN, WALK, risks
from tests.paths import MODELS

LIFT = MODELS / "lift.prism"
CHAIN = """dtmc module m x:[0..4];
[] x=0 -> 0.5:(x'=1) + 0.5:(x'=4);
[] x=1 -> 0.2:(x'=0) + 0.4:(x'=2) + 0.4:(x'=4);
endmodule init x<=1 | x=3 endinit"""
KINDS = {
    "P=? [ F x=1 ]": "",
    "min(P=? [ F x=4 ], 0.5)": "inside or beside",
    "(P=? [ F x=2 ])": "",
    "<<robot,2>> Pmax=? [ F x=1 ]": "a game",
    "P>=1-1/T [ F<=T x=1 ]": "",
    "[[1]] P<0.1 [ F x=1 ]": "a game",
    "P<0.1*T [ G<=S x=1 ]": "",
    "x=y": "an expression",
    "(P=? [ F a ]) / (P=? [ F b ])": "inside or beside",
    '!"init"': "an expression",
    'R{"a"}/{"b"}max=? [ S ]': "reward",
    'R[exp]{"a"}<=4 [ C ]': "reward",
    "R=? [ F{discount=0.9} x=1 ]": "reward",
    "Tmin=? [ F x=1 ]": "expected time",
    "LRAmax=? [ x=1 ]": "steady-state",
    "S>0.5 [ x=1 ]": "steady-state",
    "A [ G P>=1 [ F x=1 ] ]": "CTL",
    "P max=? [ x<2 U^{steps<=k} x=3 ]": "",
    "Pmaxmin=? [ F x=1 ]": "other options",
    "P=? [ F[t,t] x=1 ]": "lower bound",
    "P=? [ F=3 x=1 ]": "lower bound",
    'P=? [ F{"a"}<=2,{"b"}>=1 x=1 ]': "reward-bounded",
    'P=? [ F^{rew{"a"}<=2,steps<=3} x=1 ]': "reward-bounded",
    "P=? [ Fsteps<=2,time<=3 x=1 ]": "several bounds",
    "P=? [ F x=1 || F x=2 ]": "conditional",
    'P=? [ HOA: { "a.hoa", "a" <- x=1 } ]': "automaton",
    "P=? [ x=0 & G F x=4 ]": "LTL",
    "P=? [ (x=0 U x=1) & x=0 ]": "LTL",
    "P=? [ x=0 R x=1 ]": "release",
    'multi(R{"a"}min=? [ C ], P>=1 [ F x=1 ])': "multi-objective",
    'quantile(min A, Pmax>0.5 [ F{"a"}<=A x=1 ])': "quantile",
    'filter(max, P=? [ F x=1 {x=2} ], "init")': "inside a filter",
    'filter(max, filter(min, P=? [ F x=1 ], "init"), "init")': "inside a filter",
    'filter(count, P>0 [ F x=1 ], "init")': "filter count",
    'filter(argmax, P=? [ F x=1 ], "init")': "filter argmax",
    "filter(max, P=? [ F x=1 ])": "other states",
    'filter(exists, "init" => P>0 [ F x=1 ])': "inside or beside",
    'filter(&, P>0 [ F x=1 ], x=0 & ("init"))': "",
    "P=? [ F x=1": "never closed",
    "P=? F x=1": "not readable",
    'P=? [ F x=1 ] {"init"}': "not readable",
    "P=? [ F x=1 {x=0}{min}{max} ]": "other states",
    'P=? [ F x=1 {"init"}{min}{max} ]': "",
}


def listed(text, folder):
    (folder / "p.props").write_text(text)
    return read_properties(folder / "p.props", DEFAULT_LIMITS)


@pytest.mark.parametrize("between", ["\n", ";", " // P=? [\n\n", "\nconst int N = 1\n", ';label "l" = x=1;'])
def test_each_property_keeps_its_position_and_is_named_for_what_it_is(between, tmp_path):
    found = listed(between.join(KINDS), tmp_path).properties
    assert [each.text for each in found] == list(KINDS)
    for each in found:
        assert KINDS[each.text] in each.refusal
        assert bool(each.path) == (not KINDS[each.text]), each


def test_a_property_may_span_lines_and_share_one(tmp_path):
    file = listed('prob p = 0.1; "a":\nP=? [\nF x=1 ]\n/ P=? [ F x=2 ] "b" : P<p\n[ G x=1 ] max(1,\n2)', tmp_path)
    assert [(each.name, each.place) for each in file.properties] == [
        ("a", "p.props:1"),
        ("b", "p.props:4"),
        ("", "p.props:5"),
    ]
    assert [(each.name, each.type) for each in file.definitions] == [("p", "double")]


def test_a_position_after_damaged_text_warns(tmp_path):
    listed("# Lift\nP=? [ F worn ]\nP=? [ F phase=3 ]", tmp_path)
    with pytest.warns(exactprc.InputWarning, match="p.props:1 is not readable .* 2 is the one at p.props:2"):
        assert exactprc.load_model(LIFT, properties=tmp_path / "p.props", property=2).source.effect == "P=? [ F worn ]"


def test_nesting_takes_no_recursion():
    assert risks(build(WALK, effect="(" * 900 + "P=? [ " + "(" * 90 + "F end" + ")" * 90 + " ]" + ")" * 900))[0] > 0


@pytest.mark.parametrize(
    ("effect", "value"),
    [
        ("P=? [ Fsteps<=3 end ]", "1/8"),
        ("P=? [ F steps<4 (end) ]", "1/8"),
        ("P=? [ F^{steps<=K+1} end ]", "1/8"),
        ("P=? [ x<2 U^{steps<=2} x=4 ]", "7/16"),
        ("P=? [ x<2 Usteps[0,2] x=4 ]", "7/16"),
        ("P=? [ F -x=-3 ]", "8/27"),
        ("P=? [ G !end ]", "8/27"),
        ("P=? [ G x<1 | x=4 ]", "2/3"),
        ("G<=3 !end", "1/8"),
        ("P=? [ G<2 (x!=4) ]", "1/4"),
    ],
)
def test_storms_bounds_and_always(effect, value):
    assert risks(build(WALK, effect=effect)) == (Fraction(value),) * 2


def test_a_variable_may_be_named_steps():
    text = WALK.replace("x", "steps")
    assert risks(build(text, effect="P=? [ F steps>=3 & steps<4 ]"))[0] == Fraction(8, 27)
    assert risks(build(text, effect="P=? [ F steps<=3 steps=3 ]"))[0] == Fraction(1, 8)


def test_the_output_says_that_the_numbers_of_always_are_the_effects():
    flags = ["reach", LIFT, "--effect", "P=? [ G phase!=3 ]"]
    assert run_json(*flags)["question"] == {"negated": "true"}
    said = " ".join(run(*flags).out.split())
    assert "a violation of P=? [ G phase!=3 ]" in said
    assert "All numbers are the effect's" in said
    assert run_json(*flags, "--policy", "Pmax=? [ G phase!=3 ]")["max"] == "29/1000"


@pytest.mark.parametrize(
    ("effect", "least", "most"),
    [
        ('filter(max, P=? [ F "init" & x=1 ], "init" & x=0)', "1/2", "1/2"),
        ('filter(min, P=? [ F x=2 ], "init" & !"deadlock")', "2/9", "4/9"),
        ('filter(avg, P=? [ F x=2 ], "init")', "2/9", "2/9"),
        ('filter(avg, P=? [ F x=2 ], x<3 & "init")', "1/3", "1/3"),
        ('filter(sum, P=? [ F x=2 ], "init" & x=1)', "4/9", "4/9"),
        ('"init" & x<3 => P>0 [ F x=2 ]', "2/9", "4/9"),
    ],
)
def test_filters(effect, least, most):
    assert risks(build(CHAIN, effect=effect)) == (Fraction(least), Fraction(most))


def test_narrowing_the_starts_leaves_the_label_init():
    model = build(CHAIN, effect="x=2", initial="x=0")
    assert model.state_names(read_condition(model, '"init"').states) == ("x=0", "x=1")


@pytest.mark.parametrize("function", ["sum", "+", "first", "state"])
def test_a_filter_for_one_state_is_refused_with_several(function):
    assert "needs a single initial state" in refusal(CHAIN, effect=f'filter({function}, P=? [ F x=2 ], "init")')


def test_an_average_is_no_choice():
    effect = 'filter(avg, P=? [ F bad ], "init")'
    assert risks(build(STARTS_DRN, "m.drn", effect=effect)) == (Fraction(3, 8),) * 2
    assert "leave out --initial any" in refusal(STARTS_DRN, "m.drn", effect=effect, initial="any")


@pytest.mark.parametrize(
    ("text", "effect", "expected"),
    [
        (STARTS, "P=? [ F k=2 ]", None),
        (STARTS, "P<=0.1 [ F k=2 ]", "<= 1/10"),
        (STARTS, "Pmax<0.1 [ F k=2 ]", "< 1/10"),
        (STARTS, "Pmin>0.1 [ F k=2 ]", "> 1/10"),
        (STARTS, "P>=0.99 [ G k!=2 ]", "<= 1/100"),
        (STARTS, "Pmin>0.99 [ G k!=2 ]", "< 1/100"),
        (STARTS, "Pmax<=0.75 [ G k!=2 ]", ">= 1/4"),
        (STARTS, 'filter(forall, P<0.1 [ F k=2 ], "init")', "< 1/10"),
        (STARTS, 'filter(exists, P<0.1 [ F k=2 ], "init" & k=0)', "< 1/10"),
        (STARTS, 'filter(exists, P<0.1 [ F k=2 ], "init")', "every initial state"),
        (STARTS, "Pmin<=0.1 [ F k=2 ]", "some policy"),
        (STARTS, "Pmax>=0.9 [ G k!=2 ]", "some policy"),
        (WALK, "Pmin<=1-1/K [ F end ]", "<= 1/2"),
        (WALK, "P<=K [ F end ]", "outside [0,1]"),
        (WALK, "P<=x [ F end ]", "must be constant"),
        (WALK + " const double B;", "P<=B [ F end ]", "--const B="),
    ],
)
def test_a_threshold_is_a_limit_only_if_it_speaks_of_every_policy(text, effect, expected):
    assert_limit(build(text, effect=effect).source, expected)


def assert_limit(source, expected):
    if expected is None:
        assert (source.threshold, source.threshold_refusal) == (None, "")
    elif expected[0] in "<>":
        relation, level = expected.split()
        assert (source.threshold, source.threshold_refusal) == ((relation, Fraction(level)), "")
    else:
        assert source.threshold is None
        assert expected in source.threshold_refusal


def jani(values, function="∀"):
    coin = automaton("A", [], to("done", 0.25, assign("s", 1)), to("done", 0.75))
    expression = {"op": "filter", "fun": function, "values": values, "states": {"op": "initial"}}
    return network([variable("s")], coin, properties=[{"name": "p", "expression": expression}])


SAFE = unary("G", operation("s", "=", 0))


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        (unary("Pmin", SAFE), None),
        (operation(unary("Pmin", SAFE), "≥", 0.9), "<= 1/10"),
        (operation(0.9, "<", unary("Pmin", SAFE)), "< 1/10"),
        (operation(unary("Pmin", SAFE | {"step-bounds": {"upper": 1}}), "=", 1), "<= 0"),
        (operation(unary("Pmax", SAFE), "≠", 1), "> 0"),
        (operation(unary("Pmax", SAFE), "=", 1), "some policy"),
        (operation(unary("Pmax", SAFE), "=", 0.5), "an equation"),
    ],
)
def test_always_and_thresholds_in_jani(values, expected):
    model = build(jani(values), "m.jani", effect="p")
    assert (risks(model), model.source.negated) == ((Fraction(1, 4),) * 2, True)
    assert_limit(model.source, expected)


def test_a_jani_filter_without_a_probability_is_refused_by_name():
    assert "filter count" in refusal(jani(operation(unary("Pmin", SAFE), "≥", 0.9), "count"), "m.jani", chosen="p")


def test_info_says_what_the_model_lacks(tmp_path):
    reasons = {
        'P=? [ F phase>N & "stuk" ]': "no label",
        "P=? [ G phas=1 ]": "no variable",
        "P=? [ F phase ]": "bool",
        'filter(max, P=? [ F worn ], "init" & worn)': "no initial state passes",
        "P<B [ F<=N phase=3 ]": None,
        "P=? [ F phase>B ]": None,
    }
    listed("const int N; const double B;\n" + "\n".join(reasons), tmp_path)
    rows = run_json("info", LIFT, "--properties", tmp_path / "p.props")["properties"]
    for row, reason in zip(rows, reasons.values(), strict=True):
        assert row["usable"] == (reason is None)
        assert reason is None or reason in row["reason"]
    assert exactprc.load_model(LIFT, properties=tmp_path / "p.props", effect="worn").parameters == ()
