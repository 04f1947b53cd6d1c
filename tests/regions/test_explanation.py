"""The formulas of `explain`, against the exact check at other points."""

from fractions import Fraction

import pytest
import sympy
from hypothesis import given, settings

from exactprc import InputError
from exactprc.jobs.regions import explain
from exactprc.model import masks
from exactprc.rationals import to_fraction
from exactprc.regions.explanation import Preference, Tie
from tests.regions.cases import (
    HALF,
    coin,
    example,
    instance_at,
    model_of,
    p,
    q,
    race,
    random_point,
    random_question,
    randoms,
)


def at(formula, point):
    return formula.xreplace({sympy.Symbol(name): sympy.Rational(value) for name, value in point.items()})


def is_true(relation, point):
    sides = at(relation.lhs, point), at(relation.rhs, point)
    return all(side.is_Rational for side in sides) and bool(relation.func(*sides))


def test_detour():
    found = explain(example("detour").model, "s=1", {"p": "0.3", "q": "0.6"})
    assert (found.member_risk, found.overall_risk, found.margin) == (p, q, p - q)
    assert (found.is_cause, found.margin_value) == (False, Fraction(-3, 10))
    assert found.domain == (p > 0, p < 1, q > 0, q < 1)
    assert [(each.relation, each.preferences) for each in found.optimality] == [
        (q >= p**2, (Preference("q", "s=0", "a", "b"),))
    ]
    assert found.ties == (Tie(sympy.Eq(p, q), True, (q > p**2,)),)
    assert r"w_c - q(s_0) &= p - q \\" in found.latex()


def test_detour_under_the_other_policy():
    found = explain(example("detour").model, "s=1", {"p": "0.5", "q": "0.2"})
    assert (found.margin, found.is_cause, found.ties) == (p * (1 - p), True, ())


def test_a_tie_at_which_every_action_is_as_good():
    found = explain(example("two_routes").model, "s=2", {"p": "0.3", "q": "0.6"})
    assert sympy.expand(found.margin - (q - p) * (1 - q)) == 0
    assert found.ties == (Tie(sympy.Eq(p, q), False, ()),)


def test_an_identical_tie():
    model = model_of({"start": {"a": coin(p), "b": coin(q, "c")}, "c": {"": coin(p)}})
    found = explain(model, "s=c", {"p": HALF, "q": HALF})
    assert (found.margin, found.is_cause, found.ties) == (0, True, (Tie(None, True, ()),))


def test_the_domain_names_branches_lost_edges_and_sums():
    assert (q >= p) in explain(race(sympy.Min(p, q), HALF), "s=c", {"p": "0.1", "q": "0.2"}).domain
    assert sympy.Eq(p, 0) in explain(race(p, q), "s=c", {"p": 0, "q": "0.2"}).domain
    model = model_of({"start": {"": coin(HALF, "c")}, "c": {"": {"bad": p, "safe": q}}})
    found = explain(model, "s=c", {"p": "0.1", "q": "0.9"})
    assert found.member_risk == p and sympy.Eq(p + q, 1) in found.domain


@pytest.mark.parametrize(("lift", "ties"), [("1/100", 0), ("-1/90", 1)])
def test_only_factors_with_a_zero_in_range_give_ties(lift, ties):
    model = model_of(
        {
            "start": {"": coin(p, "c", "d")},
            "c": {"": coin(HALF + (p - HALF) ** 2 + Fraction(lift))},
            "d": {"": coin(HALF)},
        }
    )
    assert len(explain(model, "s=c", {"p": "0.9"}).ties) == ties


def test_the_grid():
    model = example("grid_one_way").model
    here, there = {"p0": "0.87", "p1": "0.5", "p2": "0.6"}, {"p0": Fraction(7, 8), "p1": HALF, "p2": Fraction(5, 8)}
    found = explain(model, "x=4,y=6", here)
    assert at(found.margin, found.point) == found.margin_value
    assert all(is_true(each.relation, there) for each in found.optimality)
    assert at(found.margin, there) == explain(model, "x=4,y=6", there).margin_value
    with pytest.raises(InputError, match=r"too large: a polynomial has more than 5 terms.*raise --max-terms"):
        explain(model, "x=4,y=6", here, max_terms=5)


def test_numbers_too_long_for_sympy_are_refused():
    with pytest.raises(InputError, match="more than 4,000 digits"):
        explain(race(p, Fraction(1, 7**6000)), "s=c", {"p": HALF})


@pytest.mark.parametrize(
    ("state", "others", "point", "message"),
    [
        ("s=3", [], {"p": HALF, "q": HALF}, "is an effect state"),
        ("s=1", [], {"p": HALF}, "no value for the parameter q"),
        ("s=1", [], {"p": 0, "q": HALF}, "cannot be reached at these values"),
        ("s=1", ["s=0"], {"p": HALF, "q": HALF}, "without passing another member"),
        ("s=1", [], {"p": 2, "q": HALF}, r"outside \[0,1\]"),
    ],
)
def test_refusals(state, others, point, message):
    with pytest.raises(InputError, match=message):
        explain(example("detour").model, state, point, others=others)


def check_random_explanation(rng):
    model, (name, *rest) = random_question(rng)
    state, others = model.find_state(name), frozenset(map(model.find_state, rest))
    point = random_point(rng)
    if not masks.reached(support := instance_at(model, point).support, support.mask(others))[state]:
        return
    found = explain(model, name, point, others=rest)
    conditions = [*found.domain, *(each.relation for each in found.optimality)]
    assert all(is_true(each, point) for each in conditions)
    elsewhere = [random_point(rng) for _ in range(8)]
    for other in (point, *elsewhere, *({"p": each["p"], "q": each["p"]} for each in elsewhere[:3])):
        if not all(is_true(each, other) for each in conditions):
            continue
        instance = instance_at(model, other)
        own, overall = map(to_fraction, instance.risks(state, others))
        assert (at(found.member_risk, other), at(found.overall_risk, other)) == (own, overall)
        assert at(found.margin, other) == own - overall
        ties = [tie for tie in found.ties if tie.where is None or is_true(tie.where, other)]
        assert bool(ties) == (own == overall)
        for tie in ties:
            if all(is_true(each, other) for each in tie.provided):
                assert instance.verdict(state, others).is_cause == tie.is_cause


@settings(max_examples=50)
@given(randoms)
def test_the_formulas_and_ties_are_right_wherever_their_conditions_hold(rng):
    check_random_explanation(rng)
