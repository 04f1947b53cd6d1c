"""Laws from field data, and laws around a model's own constants."""

import json
from fractions import Fraction

import pytest

from exactprc import InputError, load_model, load_study, make_study
from exactprc.sampling.law_syntax import parse_distribution
from tests.commands import refusal

MODEL = """dtmc
const int n = 2;
const double p_a = n / 100;
const double p_b = 0.3;
const double p_rest = 1 - p_a;
const double p_never = 0;
module m
  s : [0..3];
  [] s=0 -> p_a:(s'=1) + p_rest:(s'=3);
  [] s=1 -> p_b:(s'=2) + p_never:(s'=0) + 1-p_b:(s'=3);
endmodule
"""
AROUND = "around(error_factor=3)"


@pytest.fixture
def model(tmp_path):
    (path := tmp_path / "m.prism").write_text(MODEL)
    return path


def medians(study):
    return {name: law.median for (name,), law in study.distribution.components[0].parameters}


@pytest.mark.parametrize(
    ("data", "law"),
    [
        ("observed(2, 130)", "beta(2.5, 128.5)"),
        ("observed(0, hours=1e6)", "gamma(0.5, 1e6)"),
        ("observed(1, hours=10, high=1)", "gamma(rate=10, shape=1.5, high=1)"),
        ("counts(968, 0, 32)", "dirichlet(968.5, 0.5, 32.5)"),
    ],
)
def test_field_data_is_the_posterior_under_jeffreys_prior(data, law):
    assert parse_distribution(data) == parse_distribution(law)
    assert parse_distribution(data).data
    assert not parse_distribution(law).data


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lognormal(1e-6, 3)", "median or its mean"),
        ("lognormal(mu=1, error_factor=3)", r"write lognormal\(median"),
        ("lognormal(mean=1, median=1, error_factor=3)", r"write lognormal\(median"),
        ("lognormal(mean=1, error_factor=0.5)", "error factor"),
        ("lognormal(median=0, error_factor=3)", "positive"),
        ("gamma(1, 2, 3, 4)", r"write gamma\(shape, rate\)"),
        ("gamma(1, scale=2)", r"write gamma\(shape, rate\)"),
        ("observed(5, 3)", "more failures than demands"),
        ("observed(1, 87.6)", "hours="),
        ("observed(1, hours=0)", "positive time"),
        ("counts(3)", "at least two"),
        ("counts(0.9, 0.1)", "whole counts"),
    ],
)
def test_bad_laws(text, message):
    with pytest.raises(InputError, match=message):
        parse_distribution(text)


def test_a_pattern_takes_the_values_of_the_constants_that_stand_alone(model):
    def study(**constants):
        return load_study(model, effect="s=2", parameters={"p_*": AROUND}, constants=constants)

    assert medians(study()) == {"p_a": Fraction(1, 50), "p_b": Fraction(3, 10)}
    assert medians(study(n=5, p_b="0.1")) == {"p_a": Fraction(1, 20)}


def test_around_in_a_study_file_and_over_its_constants(model):
    path = model.with_name("s.toml")
    path.write_text(f'model="m.prism"\neffect="s=2"\n[constants]\np_b=0.2\n[parameters]\np_a="{AROUND}"\n')
    assert medians(load_study(path, parameters={"p_b": AROUND})) == {"p_a": Fraction(1, 50), "p_b": Fraction(1, 5)}
    assert not load_study(path, constants={"p_a": "0.5"}).model.parameters


def test_around_in_jani(tmp_path):
    moves = [
        {"location": "l", "probability": {"exp": chance}, "assignments": [{"ref": "s", "value": value}]}
        for chance, value in (("p", 1), ({"op": "-", "left": 1, "right": "p"}, 2))
    ]
    automaton = {"name": "a", "locations": [{"name": "l"}], "initial-locations": ["l"]}
    document = {
        "jani-version": 1,
        "name": "m",
        "type": "dtmc",
        "constants": [{"name": "p", "type": "real", "value": 0.125}],
        "variables": [{"name": "s", "type": "int", "initial-value": 0}],
        "automata": [automaton | {"edges": [{"location": "l", "destinations": moves}]}],
        "system": {"elements": [{"automaton": "a"}]},
    }
    (path := tmp_path / "m.jani").write_text(json.dumps(document))
    assert medians(load_study(path, effect="s=1", parameters={"*": AROUND})) == {"p": Fraction(1, 8)}


def test_around_needs_a_value(model):
    for name, message in (("p_never", "gives none"), ("p_c", "did you mean"), ("q*", "matches no double")):
        with pytest.raises(InputError, match=message):
            load_study(model, effect="s=2", parameters={name: AROUND})
    with pytest.raises(InputError, match="use load_study"):
        make_study(load_model(model, effect="s=2", parameters=["p_b"]), parameters={"p_b": AROUND})


def test_a_draw_above_one_points_to_the_cut(model):
    assert "high=1" in refusal("check", model, "--effect", "s=2", "--cause", "s=1", "--param", f"p_b={AROUND}")


def test_the_observations_of_fact_are_restated(model):
    model.write_text(MODEL.replace("const int n = 2;", "param double p = 968 32;"))
    assert "m.prism:2:1" in (message := refusal("info", model))
    assert "--param 'p1,p2=counts(968, 32)'" in message
