"""Values that lie within hundreds of decades of 0, of 1 or of each other."""

import random
import warnings
from fractions import Fraction
from unittest.mock import patch

import pytest

from exactprc.causality.instance import Instance
from exactprc.causality.solver import Guide
from exactprc.errors import InputWarning
from exactprc.solve import cost, long
from exactprc.solve.enclosure import FINER
from exactprc.solve.reachability import EXACT, PRECISIONS, risk
from exactprc.solve.value import needed_because
from tests.random_models import RandomMDP, random_mdp, to_exact, with_tiny_edges
from tests.solve.witnesses import assert_encloses, exact, precisions_used


def ruin(length, *ups):
    """A walk from the middle, whose effect is the upper end. Each of `ups` is the chance of one action."""
    transitions = {0: {"start": {length // 2 + 1: 1}}}
    for x in range(2, length + 1):
        transitions[x] = {f"a{i}": {x + 1: up, x - 1: 1 - up} for i, up in enumerate(ups)}
    return to_exact(RandomMDP(transitions, frozenset({length + 1})))


def winning(up, start, length):
    ratio = (1 - up) / up
    return (1 - ratio**start) / (1 - ratio**length)


@pytest.mark.parametrize("maximise", [False, True])
@pytest.mark.parametrize("flip", [False, True])
@pytest.mark.parametrize(("bits", "digits"), [(4032, 10), (4032 + FINER, 20)])
def test_each_value_has_its_own_digits_from_any_start(maximise, flip, bits, digits):
    ups = [1 - up if flip else up for up in (Fraction(1, 10**9), Fraction(3, 10**9))]
    (mdp, numbers), rng = ruin(100, *ups), random.Random(0)
    found = risk(mdp, bits, maximise=maximise, start=[rng.randrange(len(rows) or 1) for rows in mdp.support.rows])
    assert_encloses(mdp, found, maximise=maximise)
    for x in range(1, 100):
        low, high = map(exact, found.bounds_at(numbers[x + 1]))
        truth = winning(max(ups) if maximise else min(ups), x, 100)
        assert low <= truth <= high
        assert (high - low) * 10**digits < min(truth, 1 - truth)


@pytest.mark.parametrize("bits", [192, 512, 1024])
@pytest.mark.parametrize("seed", range(6))
def test_ordinary_models_are_enclosed_too(seed, bits):
    mdp, _ = to_exact(random_mdp(random.Random(seed), 40))
    for maximise in (False, True):
        found = risk(mdp, bits, maximise=maximise)
        assert_encloses(mdp, found, maximise=maximise)
        assert not found.is_blurred()


@pytest.mark.parametrize("up", [Fraction(1, 10**3 + 7), 1 - Fraction(1, 10**3 + 7)])
def test_a_risk_of_1e_minus_1500_needs_no_exact_solution(up):
    mdp, numbers = ruin(1000, up)
    instance = Instance(mdp)
    assert instance.cause_mask.tolist() == [x > 501 and x != 1001 for x in sorted(numbers, key=numbers.get)]
    assert max(precisions_used(instance)) == 16320
    assert EXACT not in precisions_used(instance)


@pytest.mark.parametrize(("up", "scale"), [("0.3", 192), ("0.01", 960), ("0.000000001", 4032)])
def test_with_a_guide_a_rare_risk_takes_one_stage(up, scale):
    (mdp, _), (other, _) = ruin(200, Fraction(up)), ruin(200, Fraction(up) * Fraction("1.01"))
    instance = Instance(mdp, Guide(other))
    low, high = map(exact, instance.max_risk().enclose(6))
    assert low <= winning(Fraction(up), 100, 200) <= high < low * Fraction("1.000001")
    assert list(instance._stages) == [scale]


@pytest.mark.parametrize("bits", [192, 4032, 4032 + FINER])
@pytest.mark.parametrize("maximise", [False, True])
def test_relative_bounds_pass_the_exact_check_with_edges_of_any_size(bits, maximise):
    """Their own check is in floats. A loop with only tiny ways out gives no hint."""
    rng, solved = random.Random(bits), 0
    for _ in range(40):
        mdp, _ = to_exact(with_tiny_edges(random_mdp(rng, 12), rng))
        if found := risk(mdp, bits, maximise=maximise):
            assert_encloses(mdp, found, maximise=maximise)
            solved += 1
    assert solved >= 20


@pytest.mark.parametrize("up", [Fraction("0.45"), Fraction("0.55")])
def test_the_close_verdicts_of_a_walk_with_choices_take_no_program(up):
    mdp, numbers = ruin(2000, up, up * Fraction("0.99"))
    instance = Instance(mdp)
    assert instance.cause_mask.tolist() == [1001 < x <= 2000 for x in sorted(numbers, key=numbers.get)]
    assert not any(ruling.programs for ruling in instance.rulings)
    assert not instance.dominant_mask[numbers[1002]]


def test_a_walk_that_is_drawn_to_its_middle_needs_no_exact_solution():
    """Runs take 1e170 steps, and all values but those near the ends agree to as many digits."""
    back, length = Fraction("0.612345678912345678912345678"), 1600
    transitions = {0: {"start": {length // 2 + 1: 1}}}
    for x in range(2, length + 1):
        up = back if x <= length // 2 else 1 - back
        transitions[x] = {"go": {x + 1: up, x - 1: 1 - up}}
    mdp, numbers = to_exact(RandomMDP(transitions, frozenset({length + 1})))
    instance = Instance(mdp)
    assert instance.stage(48) is None
    assert instance.cause_mask.tolist() == [801 < x <= length for x in sorted(numbers, key=numbers.get)]
    assert precisions_used(instance) == {2048}


def banks(side, fault, *repairs):
    """Two banks whose parts fail rarely and are soon mended. The effect is that the first gives out first."""

    def moves(x, y, repair):
        rates = {(x + 1, y): fault, (x, y + 1): fault * 11 / 10, (x - 1, y): repair * (x > 0), (x, y - 1): y > 0}
        return {a * (side + 1) + b: Fraction(rate) / sum(rates.values()) for (a, b), rate in rates.items() if rate}

    states = {x * (side + 1) + y: {str(r): moves(x, y, r) for r in repairs} for x in range(side) for y in range(side)}
    return to_exact(RandomMDP(states, frozenset(range(side * (side + 1), (side + 1) ** 2))))[0]


@pytest.mark.parametrize("repairs", [[1], [1, Fraction(101, 100)]])
def test_quick_repairs_of_rare_faults_need_neither_elimination_nor_an_exact_solution(repairs):
    """Runs take 1e90 steps."""
    mdp = banks(16, Fraction("0.00000123456789"), *repairs)
    instance = Instance(mdp)
    with patch.object(long, "_by_elimination", side_effect=AssertionError):
        stage = instance.sharp
    assert (instance.stage(48), stage.bits) == (None, 512)
    assert_encloses(mdp, stage.min_risk, maximise=False)
    assert_encloses(mdp, stage.max_risk, maximise=True)


def test_a_guide_that_floats_fail_too_still_guides():
    mdp, other = (banks(8, Fraction(fault, 10**9), 1, Fraction(101, 100)) for fault in (1234, 1235))
    assert Instance(mdp, Guide(other)).canonical == Instance(mdp, precisions=[EXACT]).canonical


def test_long_numbers_keep_their_digits_through_a_long_elimination():
    mdp, numbers = ruin(2000, Fraction("0.5412345678"))
    low, high = map(exact, risk(mdp, 512, maximise=False).bounds_at(numbers[2]))
    assert low <= winning(Fraction("0.5412345678"), 1, 2000) <= high < low + Fraction(1, 2**480)


def test_a_long_exact_solution_is_announced_before_it_starts():
    mdp, _ = ruin(5000, Fraction("0.451234567891"))
    with (
        warnings.catch_warnings(),
        needed_because("a test asks"),
        pytest.raises(InputWarning, match="a test asks"),
    ):
        warnings.simplefilter("error")
        risk(mdp, EXACT, maximise=False)


def test_so_is_one_that_fills_in_and_before_the_stages_that_lead_up_to_it():
    def moves(x, y, p):
        return {
            (x + 1) * 51 + y: p,
            (x - 1) * 51 + y: 3 * tenth,
            x * 51 + y + 1: 2 * tenth,
            x * 51 + y - 1: 5 * tenth - p,
        }

    tenth, chances = Fraction(1, 10), {"a": Fraction("0.341234567"), "b": Fraction("0.351234567")}
    field = {x * 51 + y: {a: moves(x, y, p) for a, p in chances.items()} for x in range(1, 50) for y in range(1, 50)}
    field[0] = {"go": {25 * 51 + 25: Fraction(1)}}
    instance = Instance(to_exact(RandomMDP(field, frozenset(range(50 * 51, 51 * 51))))[0])
    with warnings.catch_warnings(action="error"), pytest.raises(InputWarning, match="an exact solution"):
        instance.stage(EXACT)
    assert len(instance._stages) == 1


def test_many_programs_are_announced_too():
    """The walk has a second way to the effect, so none of its states is a neck."""
    up, rare = Fraction("0.48"), Fraction(1, 10**40)
    walk = {
        x: {"a": {x + 1: up, x - 1: 1 - up}, "b": {x + 1: up * 9 / 10, x - 1: 1 - up * 9 / 10}} for x in range(2, 81)
    }
    mdp, _ = to_exact(RandomMDP(walk | {0: {"go": {41: 1 - rare, 81: rare}}}, frozenset({81})))
    with patch.object(cost, "LONG_SECONDS", 0.01), pytest.warns(InputWarning, match="each takes a program"):
        assert Instance(mdp, precisions=(96, EXACT)).cause_mask.sum() == 39


def test_a_short_one_is_not():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        instance = Instance(ruin(50, Fraction(1, 3))[0])
        assert instance.is_cheap
        assert instance.max_risk().exact() == winning(Fraction(1, 3), 25, 50)


def test_nor_is_a_deep_one_whose_numbers_cancel():
    p = Fraction("0.451234567891")
    transitions = {x: {"go": {x + 1: p, x + 2: 1 - p}} for x in range(4000)}
    transitions |= {x: {"end": {-1: p, -2: 1 - p}} for x in (4000, 4001)}
    instance = Instance(to_exact(RandomMDP(transitions, frozenset({-1})))[0])
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert instance.exact_seconds > cost.LONG_SECONDS
        assert instance.tie_mask.sum() == 4001
    assert list(instance.precisions()) == list(PRECISIONS)


def test_the_cost_of_a_precision_is_estimated_once():
    """The ladder is asked for at each state whose verdict is open."""
    instance = Instance(ruin(400, Fraction("0.451234567891"))[0])
    expected = list(instance.precisions())
    with patch.object(cost, "exact_seconds", side_effect=AssertionError):
        assert list(instance.precisions()) == expected
