"""Bisection to the boundaries between samples, and the probes there."""

from fractions import Fraction

from sympy import Rational, symbols

from exactprc import build_model, make_study
from exactprc.compare.boundaries import between, crossings, find_boundary
from exactprc.jobs.compare import compare_engine
from exactprc.running.workbench import Workbench
from tests.commands import run, run_json
from tests.compare.helpers import DECIMAL_TIE, DETOUR, altered, converged, detour

p, q = symbols("p q")


def fork(risk, other, samples):
    """s=1 is a cause where `risk` exceeds `other`."""
    rows = {0: {1: Rational(1, 2), 2: Rational(1, 2)}, 1: {3: risk, 4: 1 - risk}, 2: {3: other, 4: 1 - other}}
    transitions = {state: {"a": row} for state, row in rows.items()} | {3: {}, 4: {}}
    return make_study(build_model(transitions, initial=0, effect=[3]), samples=samples)


def test_a_linear_boundary_is_hit_exactly():
    study = detour(40)
    start, end = (next(s for s in study.search if (s["p"] > s["q"]) == side) for side in (True, False))
    state = study.model.find_state("s=1")
    boundary = find_boundary(Workbench(study), state, start, end)
    name, point = list(boundary.probes())[-1]
    assert (name, point["p"], boundary.states) == ("tie", point["q"], {state})


def test_an_irrational_boundary_is_bracketed():
    study = fork(p**2, Rational(1, 2), [{"p": 1}, {"p": "0.1"}])
    boundary = find_boundary(Workbench(study), study.model.find_state("s=1"), *study.search)
    assert not boundary.is_tie
    assert 0 < between(*study.search, boundary.position)["p"] ** 2 - Fraction(1, 2) < 1e-28


def test_stress_finds_what_samples_miss():
    biased = altered(lambda values, most: values if most else [value * (1 + 1e-7) for value in values])
    assert compare_engine(detour(), biased).agree
    found = compare_engine(detour(), biased, stress=2)
    assert not found.agree
    assert found.changes == ()
    assert 1e-9 < found.stress.largest_wrong_margin < 1e-7
    assert all(wrong.margin == wrong.point["p"] - wrong.point["q"] for wrong in found.wrong_verdicts)
    assert found.stress.largest_wrong_margin == max(-wrong.margin for wrong in found.wrong_verdicts)


def test_doubles_fail_only_at_their_resolution():
    stress = run_json("compare", *DETOUR, "--engine", "vi", "--stress", "--boundaries", 1, code=1)["stress"]
    assert (stress["boundaries"], stress["ties"]) == (1, 1)
    assert 0 < Fraction(stress["largest_wrong_margin"]) < 1e-15
    assert "the largest margin" in " ".join(run("compare", *DETOUR, "--engine", "vi", "--stress").out.split())


def test_nothing_to_bisect_is_said():
    assert "no two samples differ" in run("compare", *DECIMAL_TIE, "--engine", "vi", "--stress").out


def test_a_line_through_ill_formed_models_is_left_out():
    study = fork(p * q, Rational(1, 2), [{"p": 9, "q": "0.1"}, {"p": "0.01", "q": 10}])
    found = compare_engine(study, converged, stress=1)
    assert (found.agree, found.stress.probes) == (True, 0)
    assert "ill-formed" in found.not_compared[0]


def test_each_group_of_states_gets_a_turn():
    causes = [frozenset(each) for each in ({1, 2, 9}, {9}, {1, 2, 9}, {3, 9})]
    assert crossings(causes, 9) == [(1, 0, 1), (3, 3, 0), (1, 2, 3)]
    assert crossings(causes, 1) == [(1, 0, 1)]
