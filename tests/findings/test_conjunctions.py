"""Conditions must mean what they were built to mean once they are printed and read back."""

import random
from functools import cache

import numpy as np
import pytest

import exactprc
from exactprc.causality.sets import front_mask
from exactprc.errors import InputError
from exactprc.findings.comparisons import Comparisons
from exactprc.findings.conjunctions import NEVER, Runs, condition_for, for_states
from exactprc.findings.estimates import fitted_region
from exactprc.language.conditions import Scope, read_condition
from exactprc.model.exact import Instantiator
from exactprc.model.support import states_in
from tests.findings.test_planted import PLANTED

CUBE = """dtmc formula total = x1 + x2; formula corner = x1 = 5 & x2 = 5; label "low" = z < 0;
module m x1 : [0..5]; x2 : [0..5]; z : [-2..2]; b : bool; done : bool;
[] x1 < 5 -> (x1'=x1+1); [] x2 < 5 -> (x2'=x2+1); [] z < 2 -> (z'=z+1); [] true -> (b'=!b);
endmodule"""


@pytest.fixture(scope="module")
def cube(tmp_path_factory):
    (path := tmp_path_factory.mktemp("cube") / "cube.prism").write_text(CUBE)
    return exactprc.load_model(path, effect="done")


@cache
def truth(model, text):
    scope = Scope(model)
    return np.isin(np.arange(len(model.valuations)), list(scope.states(scope.parse(text))))


def test_every_comparison_and_its_opposite_read_back(cube):
    words = exactprc.build_model(
        {"a b": {"go": {"true": 1}}, "true": {"go": {"ice": 1}}}, initial="a b", effect=["ice"]
    )
    for model in (cube, words, exactprc.load_model(PLANTED / "crossing.toml")):
        known = Comparisons(model)
        table = known.table(np.arange(len(model.valuations)))
        for i, each in enumerate(known):
            assert (truth(model, each.text) == table[i]).all() and (known.states([i]) == table[i]).all(), each
            assert (truth(model, known[i ^ 1].text) != table[i]).all(), each


def test_a_location_of_jani_goes_by_its_name_or_its_number():
    model = exactprc.load_model(PLANTED / "crossing.toml")
    spellings = (
        "barrier_location=jammed",
        'barrier_location="jammed"',
        "barrier_location=4",
        "!(barrier_location!=jammed)",
    )
    assert len({read_condition(model, each).states for each in spellings}) == 1
    assert read_condition(model, "barrier_location=clock").states  # a name that the model has keeps its meaning
    with pytest.raises(InputError, match="barrier_location cannot be 'jamed'; did you mean 'jammed'"):
        read_condition(model, "barrier_location=jamed")


def test_runs_in_bits_agree_with_a_walk_along_each(cube):
    rng, known = np.random.default_rng(0), Comparisons(cube)
    runs = [rng.choice(len(cube.valuations), rng.integers(0, 6)) for _ in range(40)]
    credits = [rng.random(len(run)) for run in runs]
    bits = Runs(known, runs, credits)
    for one, other in rng.integers(0, len(known), (50, 2)).tolist():
        states = known.states([one, other])
        places = [states[run].argmax() if states[run].any() else NEVER for run in runs]
        earned = [own[place] for own, place in zip(credits, places, strict=True) if place < NEVER]
        assert bits.places([one])[other].tolist() == places
        if 0 < len(earned) < len(runs):
            assert bits.scores([one], [other])[0] == pytest.approx(sum(earned) * (0.8 / len(earned) / len(runs)) ** 0.5)


@pytest.mark.parametrize(
    ("hidden", "shortest"),
    [("x1=5 & x2=5 & z<0", 'corner & "low"'), ("x1-x2=0", "x1=x2"), ("x1+x2>=7 & !b", "total>=7 & !b")],
)
def test_a_set_is_worded_as_shortly_as_the_model_allows(cube, hidden, shortest):
    known, wanted = Comparisons(cube), truth(cube, hidden)
    assert known.text(for_states(known, wanted, lambda states: states & ~wanted)) == shortest


def test_a_name_has_exactly_those_first_hits_or_there_is_none(cube):
    rng, support, named = np.random.default_rng(0), Instantiator(cube).support(frozenset()), 0
    for share in np.linspace(0.005, 0.1, 12):
        front = front_mask(support, rng.random(support.size) < share)
        if text := condition_for(cube, states_in(front)):
            assert (front_mask(support, truth(cube, text)) == front).all()
            named += 1
    assert 0 < named < 12
    assert condition_for(cube, states_in(front_mask(support, truth(cube, "b & (x1=3 | x2=4)")))).count("b") == 1


def test_only_observed_variables_and_names_built_from_them_are_used(cube):
    known = Comparisons(cube, ["x1", "z"])
    assert {each.text for each in known} >= {"x1=3", "z=2", '"low"'}
    assert not any(name in each.text for each in known for name in ("x2", "total", "corner"))
    assert for_states(known, truth(cube, "x2=1"), truth(cube, "x2=2").__and__) == ()


def test_a_region_is_fitted_only_if_it_fits():
    rng = random.Random(0)
    points = [{"p": rng.random(), "q": rng.random(), "r": rng.random()} for _ in range(100)]
    assert fitted_region(points, "pqr", [each["q"] > each["p"] for each in points]) == "q > p"
    assert fitted_region(points, "pqr", [each["r"] > 0.7 for each in points]).startswith(("r > 0.7", "r > 0.6"))
    assert fitted_region(points, "pqr", [rng.random() < 0.5 for _ in points]) is None
