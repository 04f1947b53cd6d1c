"""Every method, in every arithmetic, encloses the true probabilities."""

from fractions import Fraction
from math import factorial

import numpy as np
import pytest
from flint import fmpq

from exactprc.errors import InputError
from exactprc.model import masks
from exactprc.solve.value import is_sharp
from exactprc.timed import plan, uniformisation
from exactprc.timed.arithmetic import DOUBLES, LONG_DOUBLES, Balls
from exactprc.timed.estimates import Course
from exactprc.timed.uniformisation import Uniformiser
from tests.timed.chains import chain_text, encloses, random_chain, reference, timed

DUPLEX = """ctmc const double fault; const double repair;
module m s : [0..2]; [] s=0 -> 2*fault : (s'=1); [] s=1 -> fault : (s'=2) + repair : (s'=0); endmodule"""


def solvers(chain, slack):
    for arithmetic in filter(None, (DOUBLES, LONG_DOUBLES, Balls(128))):
        for each in plan._plans(chain, arithmetic, slack, with_hits=True):
            if each.window.stop < 400 and arithmetic.can_hold(each.roundings(with_hits=True), each.floor):
                yield Uniformiser(chain, each)


@pytest.mark.parametrize("seed", range(14))
def test_random_chains(seed, monkeypatch):
    monkeypatch.setattr(uniformisation, "_TABLE_ENTRIES", 40 if seed % 2 else 10**6)
    rates, size, time = random_chain(seed)
    model, instance = timed(chain_text(rates, size), f"s>={size - 2}", time)
    effect, support = (size - 2, size - 1), instance.support
    risk, _ = reference(rates, time, effect)
    assert all(encloses(pair, risk) for pair in instance.risk.bounds())
    assert is_sharp(instance.risk.enclose(60), 60)

    wanted = np.array([values[0] in (1 + seed % 2, size - 2) for values in model.valuations])
    hits = wanted & masks.reached(support, wanted)
    names = [model.valuations[state][0] for state in np.flatnonzero(hits)]
    truths = [reference(rates, time, effect, names, name) for name in sorted(names, key=effect.__contains__)]
    # A coarse slack puts the bound on truncation to the test.
    for solver in (*solvers(instance.chain, 12), *solvers(instance.chain, 120)):
        passage = solver.passage(hits)
        assert encloses(solver.risk(), risk) and encloses(passage.risk, risk)
        for alone, both, truth in zip(passage.alone, passage.with_effect, truths, strict=True):
            assert encloses(alone, truth[0]) and encloses(both, truth[1])

    taken, failing = (np.bincount(support.targets, each, support.size) for each in Course(instance.chain).flows(hits))
    assert taken[hits].sum() == pytest.approx(float(sum(alone for alone, _ in truths)), rel=1e-3, abs=0)
    assert failing[hits].sum() == pytest.approx(float(sum(both for _, both in truths)), rel=1e-3, abs=0)


@pytest.mark.parametrize("repair", [3600, 10**15])
def test_a_stiff_chain(repair):
    point = {"fault": Fraction(1, 10**9), "repair": Fraction(repair)}
    _, instance = timed(DUPLEX, "s=2", 175200, point=point)
    rates = {(0, 1): 2 * point["fault"], (1, 2): point["fault"], (1, 0): point["repair"]}
    risk = reference(rates, 175200, [2])[0]
    assert is_sharp(instance.risk.enclose(12), 12) and encloses(instance.risk.enclose(12), risk)
    assert Course(instance.chain).curve(np.array([0, 0.5, 1])) == pytest.approx([0, risk / 2, risk], rel=1e-6, abs=0)


def test_a_risk_far_below_what_floats_hold():
    rate, length = Fraction(1, 10**20), 40
    _, instance = timed(f"ctmc module m s : [0..{length}]; [] true -> 1e-20 : (s'=s+1); endmodule", f"s={length}", 1)
    low, high = instance.risk.enclose(10)
    first_term = fmpq(1, rate.denominator**length * factorial(length))
    assert is_sharp((low, high), 10) and is_sharp((low, first_term), 10) and low < first_term


def test_components_that_are_alike_are_lumped(monkeypatch):
    def instance():
        one = "[] !X -> r : (X'=true); [] X -> 2 : (X'=false);"
        commands = "".join(one.replace("X", name) for name in "abc")
        text = f"ctmc const double r; module m a : bool; b : bool; c : bool; {commands} endmodule"
        return timed(text, "a & b & c", 5, point={"r": 1})[1]

    rates = {(0, 1): 3, (1, 2): 2, (2, 3): 1, (1, 0): 2, (2, 1): 4}
    truth, alike = reference(rates, Fraction(5), [3])[0], instance()
    assert alike.chain.layout.lumped.size == 5 and encloses(alike.risk.enclose(30), truth)
    # A guess that merges too much, as a clash of hashes would, is found out.
    monkeypatch.setattr("exactprc.timed.chain._refined", lambda first, columns, entry, kinds: kinds)
    assert instance().chain.layout.lumped.size == 9 and encloses(instance().risk.enclose(30), truth)


def test_more_digits_on_request():
    _, instance = timed(DUPLEX, "s=2", 3, digits=95, point={"fault": 1, "repair": 2})
    truth = reference({(0, 1): Fraction(2), (1, 2): Fraction(1), (1, 0): Fraction(2)}, 3, [2])[0]
    assert is_sharp(instance.risk.enclose(95), 95) and encloses(instance.risk.enclose(95), truth)


@pytest.mark.parametrize(("effect", "time", "fault", "risk"), [("s=2", 0, 1, 0), ("s=2", 5, 0, 0), ("s=0", 0, 1, 1)])
def test_the_graph_settles_a_risk_of_zero_or_one(effect, time, fault, risk):
    assert timed(DUPLEX, effect, time, point={"fault": fault, "repair": 0})[1].risk.compare(risk) == 0


def test_the_choice_of_an_initial_state_takes_no_time():
    text = DUPLEX + " init true endinit"
    _, instance = timed(text, "s=2", 2, point={"fault": 1, "repair": 0}, initial="uniform")
    rates = {(0, 1): Fraction(2), (1, 2): Fraction(1)}
    truth = (reference(rates, 2, [2])[0] + reference({(0, 2): Fraction(1)}, 2, [2])[0] + 1) / 3
    assert encloses(instance.risk.enclose(30), truth)
    assert (
        timed(text, "s=2", 0, point={"fault": 1, "repair": 0}, initial="uniform")[1].risk.compare(Fraction(1, 3)) == 0
    )


def test_derivatives_match_differences():
    point, step = {"fault": Fraction(1, 1000), "repair": Fraction(50)}, Fraction(1, 10**9)
    model, instance = timed(DUPLEX, "s=2", 9000, point=point)
    _, moved = timed(DUPLEX, "s=2", 9000, point=point | {"repair": point["repair"] + step})
    difference = float((moved.risk.enclose(20)[0] - instance.risk.enclose(20)[0]) / fmpq(1, step.denominator))
    derivative = Course(instance.chain).derivatives()[model.functions.parameter("repair")]
    assert derivative == pytest.approx(difference, rel=1e-5, abs=0)


def test_rates_beyond_floats_are_enclosed_but_not_estimated():
    _, instance = timed(DUPLEX, "s=2", 1, point={"fault": 1, "repair": 10**400})
    assert [instance.risk.compare(Fraction(level, 10**402)) for level in (199, 201)] == [1, -1]
    with pytest.raises(InputError, match="another unit of time"):
        Course(instance.chain)


def test_an_endless_solution_is_refused_at_once():
    text = "ctmc module m s : [0..8000]; [] true -> 1 : (s'=s+1); [] s>0 -> 1e9 : (s'=s-1); endmodule"
    with pytest.raises(InputError, match="would take months"):
        timed(text, "s=8000", 1000)[1].risk.enclose(3)


@pytest.mark.skipif(LONG_DOUBLES is None, reason="long doubles are no longer than doubles here")
def test_long_doubles_are_rounded_to_the_nearest():
    values = [fmpq(0), fmpq(1), fmpq(1, 3), fmpq(2**70 - 1, 2**70), fmpq(5, 7 * 10**400)]
    for value, rounded in zip(values, LONG_DOUBLES.numbers(values), strict=True):
        assert abs(fmpq(*rounded.as_integer_ratio()) - value) * 2**LONG_DOUBLES.bits <= value
