"""Study files, and the laws that they and --param spell."""

from fractions import Fraction

import pytest

from exactprc.errors import InputError
from exactprc.formats.study import read_study
from exactprc.sampling.distributions import independent, joined, without
from exactprc.sampling.law_syntax import parse_distribution

MIXTURE = """\
[[mixture]]
weight = 0.1
parameters = { p = "1/2" }
[[mixture]]
weight = "90%"
parameters = { p = "uniform(0.11, 0.51)" }
"""


@pytest.fixture
def study(tmp_path):
    def read(text, model='model = "m.prism"\n'):
        (tmp_path / "s.toml").write_text(model + text, encoding="utf-8")
        return read_study(tmp_path / "s.toml")

    return read


def laws(mixture):
    return [(each.weight, {",".join(names): str(law) for names, law in each.parameters}) for each in mixture.components]


def test_numbers_are_the_decimals_that_they_spell(study):
    file = study("samples = 1e3\ndelta = 0.1\nbeta = 0.999_999_999_999_999_999_9\n[constants]\na = 0.1\nb = true\n")
    given = file.options.sampling
    assert (given.samples, given.delta, given.beta) == (1000, Fraction(1, 10), 1 - Fraction(1, 10**19))
    assert (file.constants, given.seed, file.distribution) == ({"a": "0.1", "b": "true"}, 0, None)


def test_paths_are_relative_to_the_file_and_may_be_pasted_from_windows(study, tmp_path):
    file = study('samples_file = "data\\trials.csv"\n')
    assert (file.model, file.options.sampling.samples_file) == (tmp_path / "m.prism", tmp_path / "data" / "trials.csv")


def test_no_break_spaces_count_only_inside_quotes(study):
    assert study('effect\u00a0=\u00a0"a\u00a0b"\n').options.question.effect == "a\u00a0b"


def test_parameters_join_every_component(study):
    assert laws(study("[parameters]\nq = 0.3\n" + MIXTURE).distribution) == [
        (Fraction(1, 10), {"p": "0.5", "q": "0.3"}),
        (Fraction(9, 10), {"p": "uniform(0.11, 0.51)", "q": "0.3"}),
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sampels = 10", "s.toml: unknown key 'sampels'; did you mean 'samples'?"),
        ("[paramters]\np = 1", "did you mean 'parameters'?"),
        (MIXTURE.replace("weight", "wieght"), "in mixture component 1; did you mean 'weight'?"),
        (MIXTURE.replace("0.1\n", "0.2\n"), "sum to 1.1, not 1"),
        (MIXTURE.replace('p = "1/2"', 'q = "1/2"'), "every component must give the same parameters"),
        (MIXTURE + "seed = 1", "'seed' stands in mixture component 2, but is a setting"),
        ("[constants]\nN = 1\nseed = 1", "move it above the first line in brackets"),
        ("[constants]\np = 1\n[parameters]\np = 1", "keep one"),
        ("beta = 0,99", "s.toml:2:9: not valid TOML"),
        ("effect = bad", "need quotes"),
        ("beta = 99", "beta must be more than 0 and less than 1"),
        ("delta = nan", "finite"),
        ("delta = 1e999999999", "--max-number-digits"),
        ("samples = 1.5", "whole number"),
        ("axes = " + "[" * 5000, "nested too deeply"),
    ],
    ids=lambda value: value[:30],
)
def test_refusal(study, text, message):
    with pytest.raises(InputError) as caught:
        study(text)
    assert message in str(caught.value)


def test_a_study_needs_a_model(study):
    with pytest.raises(InputError, match="names no model"):
        study("", model="")


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        ("25%", "0.25"),
        ("U[0.1, 1/3]", "uniform(0.1, 1/3)"),
        ("Beta(2, 5, 0, 1)", "beta(2, 5)"),
        ("truncated_normal(sd=0.1, mu=0.5, min=0, max=1)", "truncnormal(0.5, 0.1, 0, 1)"),
        ("log-uniform(1e-9, 1e-3)", "loguniform(1e-9, 0.001)"),
        ("triangular(0, 0, 1)", "triangular(0, 0, 1)"),
        ("discrete(0.1, 0.2)", "discrete(0.1: 0.5, 0.2: 0.5)"),
        ("dirichlet([1, 2, 0.5])", "dirichlet(1, 2, 0.5)"),
    ],
)
def test_a_law_prints_in_a_spelling_that_reads_back(text, plain):
    assert str(parse_distribution(text)) == plain
    assert parse_distribution(plain) == parse_distribution(text)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("p", "unifrom(0, 1)", "did you mean 'uniform'?"),
        ("p", "normal(0.5, 0.1)", "write truncnormal"),
        ("p", "uniform(0.5, 0.1)", "needs low < high"),
        ("p", "uniform(0,1, 0,5)", "write decimals with a point"),
        ("p", "discrete(0,1, 0,5)", "decimal commas"),
        ("p", "discrete(0: 0.33, 1: 0.66)", "sum to 0.99, not 1"),
        ("p", "beta(0, 1)", "positive shapes"),
        ("p", "loguniform(0, 1)", "positive ends"),
        ("p", "triangular(0, 1, 0.5)", "the order low, mode, high"),
        ("p", "truncnormal(0.5, 0, 0, 1)", "positive standard deviation"),
        ("p", "dirichlet(1, 1)", "needs as many names"),
        ("p,q", "uniform(0, 1)", "only a Dirichlet law gives several"),
    ],
)
def test_refused_law(name, text, message):
    with pytest.raises(InputError) as caught:
        independent({name: text})
    assert message in str(caught.value)


def test_flags_replace_laws_but_never_part_of_a_dirichlet():
    base = independent({"p": "uniform(0, 1)", "a,b": "dirichlet(1, 2)"})
    assert laws(joined(base, independent({"p": "0.5"}))) == [(1, {"p": "0.5", "a,b": "dirichlet(1, 2)"})]
    assert without(base, ["a", "b"]).names == ("p",)
    with pytest.raises(InputError, match="replace all of them or none"):
        joined(base, independent({"a": "0.5"}))


def test_claims_are_exact_and_know_their_line(study):
    file = study('cause = "a"\nprecision = 0.1\nobserve = "x, y"\n[[claim]]\nrecall = "1/3"\ncause = "b"\n')
    assert [(each.cause, each.recall, each.precision, each.place[-8:]) for each in file.options.claims] == [
        ("a", None, Fraction(1, 10), "s.toml:2"),
        ("b", Fraction(1, 3), None, "s.toml:7"),
    ]
    assert (file.options.finding.observe, file.options.finding.precision) == (("x", "y"), Fraction(1, 10))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[[claim]]\ncause = "a"\n[[claim]]\ncause = "b"\nrecall = 90', "s.toml:6: recall must be from 0 to 1"),
        ("[[claim]]\nrecall = 1", "s.toml:2: claim 1 has no cause"),
        ('[[claim]]\ncause = "a"\natleast = 0.9', "s.toml:4: .*did you mean 'at_least'"),
        ('[claim]\ncause = "a"', "double brackets"),
        ('[parameters]\npolicy = "safest"', "move it above the first line in brackets"),
        ("observe = 3", "s.toml:2: observe must name state variables"),
    ],
)
def test_a_faulty_claim_or_setting_is_placed(study, text, message):
    with pytest.raises(InputError, match=message):
        study(text)


def test_a_constant_may_be_named_like_a_setting(study):
    assert study("[constants]\nprecision = 3\ninitial = 1").constants == {"precision": "3", "initial": "1"}
