"""Conditions must mean what they were built to mean once they are printed and read back."""

import random
from fractions import Fraction
from functools import cache

import numpy as np
import pytest

import exactprc
from exactprc.causality import sets
from exactprc.findings.choosing import Chooser
from exactprc.findings.comparisons import Comparison, comparisons, features
from exactprc.findings.failures import Failures
from exactprc.findings.formulas import evaluate, factored, join, size
from exactprc.findings.placing import fitted_region
from exactprc.findings.wording import separate
from exactprc.jobs.instance import instance_at
from exactprc.language.conditions import Scope
from tests.paths import EXAMPLES

CUBE = """dtmc formula total = x + y; formula corner = x = 5 & y = 5; label "low" = z < 0;
module m x : [0..5]; y : [0..5]; z : [-2..2]; b : bool; done : bool;
[] x < 5 -> (x'=x+1); [] y < 5 -> (y'=y+1); [] z < 2 -> (z'=z+1); [] true -> (b'=!b);
endmodule"""


@pytest.fixture(scope="module")
def cube(tmp_path_factory):
    (path := tmp_path_factory.mktemp("cube") / "cube.prism").write_text(CUBE)
    model = exactprc.load_model(path, effect="done")
    scope = Scope(model)

    @cache
    def truth(text):
        return np.isin(np.arange(len(model.valuations)), list(scope.states(scope.parse(text))))

    return model, truth


def test_every_comparison_and_its_opposite_read_back(cube):
    model, truth = cube
    for each in comparisons(features(model, None), slice(None)):
        assert (truth(str(each)) == each.truth()).all(), each
        assert (truth(str(each.opposite())) != each.truth()).all(), each


def test_factoring_keeps_the_meaning(cube):
    model, truth = cube
    rng, known = random.Random(0), comparisons(features(model, None), slice(None))
    for _ in range(200):
        few, (outer, inner) = rng.sample(known, 5), rng.sample("&|", 2)
        terms = [rng.sample(few, rng.randint(1, 3)) for _ in range(rng.randint(1, 5))]
        plain = join(outer, [join(inner, term) for term in terms])
        assert (truth(str(factored(terms, outer))) == evaluate(plain, Comparison.truth)).all()
        assert size(factored(terms, outer)) <= sum(map(len, terms))


@pytest.mark.parametrize(
    ("hidden", "shortest"),
    [
        ("(x=1 & b) | (x=1 & z=0) | (y=3 & b) | (y=3 & z=0)", 4),
        ("x=5 & y=5 & z<0", 2),
        ("(x=0 & y=0) | (x=1 & y=1) | (x=2 & y=2) | (x=3 & y=3) | (x=4 & y=4) | (x=5 & y=5)", 1),
        ("x+y>=7 & !b", 2),
    ],
)
def test_a_set_is_worded_as_shortly_as_the_model_allows(cube, hidden, shortest):
    model, truth = cube
    formula = separate(features(model, None), truth(hidden), ~truth(hidden), 12)
    assert (truth(str(formula)) == truth(hidden)).all()
    assert size(formula) == shortest


def test_a_wording_is_right_on_the_states_that_matter_or_there_is_none(cube):
    model, truth = cube
    rng, known, worded = np.random.default_rng(0), features(model, None), 0
    for share in np.linspace(0.005, 0.2, 25):
        draws = rng.random(len(model.valuations))
        wanted, unwanted = draws < share, draws > 1 - share
        if wanted.any() and unwanted.any() and (formula := separate(known, wanted, unwanted, 12)):
            assert truth(str(formula))[wanted].all() and not truth(str(formula))[unwanted].any()
            assert size(formula) <= 12
            worded += 1
    assert 0 < worded < 25


def test_only_observed_variables_and_names_built_from_them_are_used(cube):
    model, truth = cube
    assert [each.name for each in features(model, ["x", "z"])] == ["x", "z", '"low"']
    assert separate(features(model, ["x"]), truth("y=1"), truth("y=2"), 12) is None


def test_a_region_is_fitted_only_if_it_fits():
    rng = random.Random(0)
    points = [{"p": rng.random(), "q": rng.random(), "r": rng.random()} for _ in range(100)]
    assert fitted_region(points, [each["q"] > each["p"] for each in points]) == "q > p"
    assert fitted_region(points, [each["r"] > 0.7 for each in points]).startswith(("r > 0.7", "r > 0.6"))
    assert fitted_region(points, [rng.random() < 0.5 for _ in points]) is None


def test_a_late_condition_has_the_recall_of_all_the_causes():
    model = exactprc.load_model(EXAMPLES / "two_routes.toml")
    instance = instance_at(model, {"p": Fraction("0.3"), "q": Fraction("0.6")})
    chooser = Chooser(instance.support, features(model, None), Failures([instance]), [instance])
    scope = Scope(model)
    late = scope.states(scope.parse(str(chooser.late(instance.cause_mask)))) - model.effect
    assert late <= instance.causes and late != sets.front(instance.support, instance.causes)
    assert not (sets.escaping(instance.support, late) & instance.cause_mask).any()
