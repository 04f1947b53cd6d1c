import random
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exactprc.solve.reachability import EXACT, PRECISIONS, risk
from tests.brute_force import BruteForce
from tests.random_models import NEAR_TIES, SHAPES, RandomMDP, random_mdp, random_mdps, to_exact
from tests.solve.witnesses import assert_encloses, exact


def any_policy(mdp, rng):
    return [rng.randrange(len(rows) or 1) for rows in mdp.support.rows]


@settings(max_examples=150)
@given(random_mdps() | random_mdps(shapes=SHAPES + NEAR_TIES), st.randoms(use_true_random=True))
def test_every_precision_encloses_the_best_and_worst_policy(plain, rng):
    (mdp, numbers), oracle = to_exact(plain), BruteForce(plain)
    for maximise, optimum in ((False, oracle.min_risk), (True, oracle.max_risk)):
        for bits in (10, *PRECISIONS):
            found = risk(mdp, bits, maximise=maximise, start=any_policy(mdp, rng))
            if found is None:
                assert bits != EXACT
                continue
            assert_encloses(mdp, found, maximise=maximise)
            for state, number in numbers.items():
                assert exact(found.lower[number]) <= optimum(state) * found.scale <= exact(found.upper[number])
            assert (found.lower is found.upper) == (bits == EXACT)


@pytest.mark.parametrize("seed", range(12))
def test_bounds_on_larger_models_are_tight_from_any_start(seed):
    rng = random.Random(seed)
    mdp, _ = to_exact(random_mdp(rng, 60))
    for maximise in (False, True):
        for bits in PRECISIONS:
            found = risk(mdp, bits, maximise=maximise, start=any_policy(mdp, rng))
            assert_encloses(mdp, found, maximise=maximise)
            assert all(high - low < 2**24 for low, high in zip(found.lower, found.upper, strict=True))


def test_floating_point_gives_up_where_paths_are_astronomically_long():
    """Each step towards either end falls back to the middle half the time, as in Haddad and Monmege's chain."""
    half, length = Fraction(1, 2), 300
    transitions = {0: {"go": {1: Fraction(7, 10), -1: Fraction(3, 10)}}}
    for state in range(1, length):
        transitions |= {side * state: {"go": {side * (state + 1): half, 0: half}} for side in (1, -1)}
    mdp, _ = to_exact(RandomMDP(transitions, frozenset({length})))
    assert risk(mdp, PRECISIONS[0], maximise=False) is None
    assert exact(risk(mdp, EXACT, maximise=False).lower[0]) == Fraction(7, 10)


def test_probabilities_that_underflow_are_still_solved_exactly():
    tiny = Fraction(1, 10**400)
    transitions = {0: {"go": {1: 1 - tiny, 2: tiny}}, 1: {"go": {0: 1 - tiny, 3: tiny}}}
    mdp, _ = to_exact(RandomMDP(transitions, frozenset({2})))
    assert risk(mdp, PRECISIONS[0], maximise=True) is None
    assert exact(risk(mdp, EXACT, maximise=True).lower[0]) == 1 / (2 - tiny)


def test_a_slow_self_loop_costs_no_precision():
    rare = Fraction(1, 10**30)
    transitions = {0: {"go": {0: 1 - 2 * rare, 1: rare, 2: rare}}, 1: {"go": {0: Fraction(1, 2), 3: Fraction(1, 2)}}}
    mdp, _ = to_exact(RandomMDP(transitions, frozenset({2})))
    found = risk(mdp, PRECISIONS[0], maximise=True)
    assert found.lower[0] <= Fraction(2, 3) * found.scale <= found.upper[0] < found.lower[0] + 100


def test_the_maximum_is_found_when_the_graph_search_for_certain_states_gives_up():
    """Each round of that search rules out one more pair of the ladder."""
    half, rungs = Fraction(1, 2), 30
    transitions = {0: {"ladder": {1: half, -3: half}}, -3: {"retry": {-3: half, -1: half}}}
    for rung in range(1, rungs + 1):
        transitions[rung] = {"climb": {rung + 1: half, -1: half}, "wait": {rung: Fraction(1)}}
    mdp, numbers = to_exact(RandomMDP(transitions, frozenset({-1})))
    for bits in PRECISIONS:
        assert_encloses(mdp, risk(mdp, bits, maximise=True), maximise=True)
    values = risk(mdp, EXACT, maximise=True).lower
    assert (exact(values[numbers[-3]]), exact(values[numbers[1]])) == (1, 1 - half**rungs)


def corridor(length):
    """A walk that may lean towards either wall, or towards the middle for 9^(length / 2) steps."""
    likely, unlikely = Fraction(9, 10), Fraction(1, 10)
    transitions = {0: {"start": {length // 2: 1}}, 1: {"try": {-1: Fraction(1, 3), -2: Fraction(2, 3)}}}
    transitions[length] = {"try": {-1: Fraction(1, 2), -2: Fraction(1, 2)}}
    for cell in range(2, length):
        transitions[cell] = {
            "left": {cell - 1: likely, cell + 1: unlikely},
            "right": {cell + 1: likely, cell - 1: unlikely},
        }
    return to_exact(RandomMDP(transitions, frozenset({-1})))


@pytest.mark.parametrize("maximise", [False, True])
@pytest.mark.parametrize("bits", PRECISIONS[:2])
def test_a_policy_that_can_dawdle_for_ages_does_not_spoil_the_bounds(bits, maximise):
    mdp, numbers = corridor(200)
    cells = sorted(numbers, key=numbers.get)
    inwards = [int(len(rows) > 1 and cell < 100) for rows, cell in zip(mdp.support.rows, cells, strict=True)]
    for start in (None, inwards):
        found = risk(mdp, bits, maximise=maximise, start=start)
        assert_encloses(mdp, found, maximise=maximise)
        assert found.upper[0] - found.lower[0] < found.scale >> (30 if bits == PRECISIONS[0] else 45)
