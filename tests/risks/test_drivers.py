"""Derivatives against sympy's, and the drivers of models whose risk has a closed form."""

import random
from fractions import Fraction
from math import exp, log
from unittest.mock import patch

import pytest
import sympy

from exactprc import InputWarning, load_study, make_study, risk
from exactprc.model.functions import FunctionTable
from exactprc.risks.derivatives import gradient

p, q, c, a, b = SYMBOLS = sympy.symbols("p q c a b")
LOOP = """mdp
const double p; const double q; const double c;
module m
  s : [0..4];
  [on] s=0 -> p*q : (s'=1) + 0.1 : (s'=4) + 0.9-p*q : true;
  [off] s=0 -> (s'=4);
  [] s=1 -> c : (s'=0) + (1-c)*pow(q,2) : (s'=3) + (1-c)*(1-q*q) : (s'=2);
  [] s=2 -> p/(p+q) : (s'=3) + q/(p+q) : (s'=1);
endmodule
"""
SHARES = """dtmc
const double a; const double b; const double c;
module m
  s : [0..3];
  [] s=0 -> a : (s'=3) + b : (s'=1) + c : (s'=2);
  [] s=1 -> 0.1 : (s'=3) + 0.9 : (s'=2);
endmodule
"""
SERIES = """dtmc
const double p = 0.1; const double q = 0.2; const double rest = 1 - p; const double level = 0.5;
module m
  s : [0..3];
  [] s=0 & level < 1 -> p : (s'=1) + rest : (s'=2);
  [] s=1 -> q*q : (s'=3) + 1-q*q : (s'=2);
endmodule
"""
REPAIR = """ctmc
const double p; const double q;
module m
  s : [0..3];
  [] s=0 -> p : (s'=1) + END : (s'=2);
  [] s=1 -> p : (s'=3) + q : (s'=0);
endmodule
"""


@pytest.fixture
def study(tmp_path):
    def load(text, **options):
        (path := tmp_path / "m.prism").write_text(text)
        return load_study(path, effect="s=3", **options)

    return load


def elasticity(formula, symbol, point):
    return float((symbol * formula.diff(symbol) / formula).subs(point))


@pytest.mark.parametrize("seed", range(10))
def test_the_gradient_of_random_terms_is_sympys(seed):
    rng, table = random.Random(seed), FunctionTable()
    point = {each: Fraction(rng.randint(1, 96), 97) for each in SYMBOLS}
    terms = [(table.parameter(str(each)), each) for each in SYMBOLS] + [(table.constant(3), sympy.Integer(3))]
    for _ in range(14):
        (i, x), (j, y), (k, z) = rng.sample(terms, 3)
        is_less = x.subs(point) < y.subs(point)
        formulas = {"add": x + y, "sub": x - y, "mul": x * y, "min": x if is_less else y, "max": y if is_less else x}
        options = [(table.apply(name, i, j), formula) for name, formula in formulas.items()]
        options.append((table.apply("if", table.apply("less", i, j), k, i), z if is_less else x))
        if y.subs(point):
            options += [(table.apply("div", i, j), x / y), (table.apply("pow", j, table.constant(-2)), y**-2)]
        terms.append(rng.choice(options))
    weights = {index: rng.random() for index, _ in terms}
    total = sum(weights[index] * formula for index, formula in dict(terms).items())
    found = gradient(table, table.evaluate({str(name): value for name, value in point.items()}), weights)
    assert found == pytest.approx({str(each): float(total.diff(each).subs(point)) for each in SYMBOLS})


def test_the_drivers_of_an_mdp_with_loops_are_sympys(study):
    x, y, z = sympy.symbols("x y z")
    equations = [
        x - p * q * y - (sympy.Rational(9, 10) - p * q) * x,
        y - c * x - (1 - c) * q**2 - (1 - c) * (1 - q**2) * z,
        z - (p + q * y) / (p + q),
    ]
    formula = sympy.solve(equations, [x, y, z], simplify=False)[x]
    point = {p: Fraction(1, 50), q: Fraction(3, 10), c: Fraction(9, 10)}
    found = risk(study(LOOP, parameters=point))
    assert (found.best.greatest, found.bound.at_least) == (0, 1)
    for symbol, value in point.items():
        driver = found.drivers[str(symbol)]
        assert driver.elasticity == pytest.approx(elasticity(formula, symbol, point), rel=1e-5)
        halved = formula.subs(point | {symbol: value / 2}) / formula.subs(point)
        assert driver.halved == pytest.approx(float(halved), rel=1e-5)
    lever = found.drivers["c"].lever
    assert (lever.name, lever.elasticity) == ("1-c", pytest.approx(-found.drivers["c"].elasticity / 9, rel=1e-4))
    assert lever.ratio == pytest.approx(float(formula.subs(point | {c: 0.95}) / formula.subs(point)), rel=1e-5)


def test_the_other_shares_shrink_in_proportion_with_a_law_and_with_a_table(study):
    drawn = study(SHARES, parameters={"a,b,c": "counts(10, 200, 900)"}, samples=1)
    point = drawn.search[0]
    formula = a + (1 - a) * point["b"] / (point["b"] + point["c"]) / 10
    for each in (drawn, make_study(drawn.model, samples=[point])):
        drivers = risk(each).drivers
        assert drivers["a"].elasticity == pytest.approx(elasticity(formula, a, {a: point["a"]}), rel=1e-5)
        assert drivers["a"].halved == pytest.approx(
            float(formula.subs(a, point["a"] / 2) / formula.subs(a, point["a"]))
        )
        assert (drivers["c"].lever.name, drivers["c"].lever.elasticity) == ("1-c", 1)


def test_a_parameter_that_cannot_move_alone_is_not_ranked(study):
    tied = study(SHARES.replace("b : (s'=1)", "2*b : (s'=1)"), parameters={"a": "0.2", "b": "0.2", "c": "0.4"})
    with pytest.warns(InputWarning, match="not ranked.*: b$"):
        assert set(risk(tied).drivers) == {"a", "c"}


def test_the_spread_is_the_share_of_the_variance_of_the_logarithm(study):
    laws = {"p": "loguniform(0.001, 0.1)", "q": "loguniform(0.1, 0.2)"}
    drivers = risk(study(SERIES, parameters=laws, samples=200)).drivers
    assert [(name, each.elasticity, each.halved) for name, each in drivers.items()] == [("q", 2, 0.25), ("p", 1, 0.5)]
    assert drivers["p"].spread == pytest.approx(log(100) ** 2 / (log(100) ** 2 + 4 * log(2) ** 2), abs=0.03)


def test_without_laws_the_doubles_that_stand_alone_are_ranked(study):
    found = risk(study(SERIES, constants={"q": "0.5"}))
    assert {name: each.elasticity for name, each in found.drivers.items()} == {"q": 2, "p": 1}
    assert (found.samples, found.bound.risk_at_most, found.drivers["p"].spread) == (1, Fraction(1, 40), None)


def test_a_probability_on_both_sides_of_a_half_is_spoken_of_so_that_it_can_be_changed(study):
    options = {"parameters": {"p": "uniform(0.45, 0.9)"}, "samples": 20}
    swapped = SERIES.replace("p : (s'=1) + rest", "rest : (s'=1) + p")
    levers = [risk(study(text, **options)).drivers["p"].lever for text in (SERIES, swapped)]
    assert [(each.name, each.ratio) for each in levers] == [("p", 0.5), ("1-p", 0.5)]


def test_a_probability_of_one_has_a_one_sided_slope(study):
    assert risk(study(SERIES, parameters={"p": 1, "q": "0.5"})).drivers["p"].elasticity == pytest.approx(1)


@pytest.mark.parametrize(("end", "repair"), [("0.5", 2), ("1e-22", 10**18)])
def test_a_jump_chain_also_where_floating_point_fails(study, end, repair):
    formula = p * p / (p * p + sympy.Rational(end) * (p + q))
    point = {p: Fraction(1, 100), q: Fraction(repair)}
    drivers = risk(study(REPAIR.replace("END", end), parameters=point)).drivers
    for symbol in point:
        assert drivers[str(symbol)].elasticity == pytest.approx(elasticity(formula, symbol, point), rel=1e-4)
    assert drivers["q"].lever.factor == 2


def test_a_mission_time(study):
    def formula(p, q):
        root = ((2 * p + q) ** 2 - 4 * p * p) ** 0.5
        slow, fast = (2 * p + q - root) / 2, (2 * p + q + root) / 2
        return 1 - (fast * exp(-10 * slow) - slow * exp(-10 * fast)) / root

    timed = study(REPAIR.replace("END", "0"), parameters={"p": "0.1", "q": 2}, time=10)
    found = risk(timed, what_if=["q=3", "q=2"])
    assert found.worst.median == pytest.approx(formula(0.1, 2), rel=1e-8)
    assert found.drivers["p"].halved == pytest.approx(formula(0.05, 2) / formula(0.1, 2), rel=1e-5)
    slope = log(formula(0.1, 2.00002) / formula(0.1, 2)) / log(1.00001)
    assert found.drivers["q"].elasticity == pytest.approx(slope, rel=1e-4)
    assert [(each.safer, each.undecided) for each in found.variants] == [(1, 0), (0, 1)]


@pytest.mark.parametrize("decades", [40, 250])
def test_a_risk_beyond_the_range_of_floats(study, decades):
    series = "dtmc\nconst double p;\nmodule m\n  s : [-6..4];\n  [] s<3 -> p : (s'=s+1) + 1-p : (s'=4);\nendmodule\n"
    with patch("exactprc.risks.drivers._by_step", side_effect=AssertionError):
        driver = risk(study(series, parameters={"p": Fraction(1, 10**decades)})).drivers["p"]
    assert (driver.elasticity, driver.halved) == pytest.approx((9, 2**-9), rel=1e-4)
