from fractions import Fraction

from flint import fmpq
from hypothesis import given, settings
from hypothesis import strategies as st

from exactprc.solve.payoffs import greatest_payoff
from exactprc.solve.reachability import EXACT, PRECISIONS
from tests.brute_force import BruteForce, absorption
from tests.random_models import RandomMDP, random_mdps, to_exact
from tests.solve.strain import STRAINS, strained
from tests.solve.witnesses import averages, before, exact

PAYOFFS = [fmpq(-1), fmpq(-1, 3), fmpq(-1, 10), fmpq(0), fmpq(1, 3), fmpq(1, 2), fmpq(1)]


def best(plain, payoffs):
    chains = BruteForce(plain).chains(payoffs)
    return max(sum(exact(value) * absorption(chain, {end})[0] for end, value in payoffs.items()) for chain in chains)


@settings(max_examples=120)
@given(random_mdps(max_states=5), st.sampled_from(STRAINS[:2]), st.randoms(use_true_random=True))
def test_bounds_enclose_the_best_policy_and_are_their_own_proof(plain, strain, rng):
    mdp, numbers = to_exact(plain)
    states = [state for state in plain.transitions if rng.random() < (0.15 if plain.transitions[state] else 0.7)]
    pairs = {
        state: sorted(rng.choices(PAYOFFS, k=2)) if rng.random() < 0.1 else [rng.choice(PAYOFFS)] * 2
        for state in states
    }
    ends = {numbers[state]: tuple(pair) for state, pair in pairs.items()}
    least, most = (best(plain, {state: pair[side] for state, pair in pairs.items()}) for side in (0, 1))
    for bits in PRECISIONS:
        with strained(strain):
            found = greatest_payoff(mdp, bits, ends)
        room = (
            0
            if bits == EXACT
            else 2**16 + found.scale * max(exact(high - low) for low, high in [(0, 0), *pairs.values()])
        )
        assert 0 <= least * found.scale - exact(found.lower[0]) <= room
        assert 0 <= exact(found.upper[0]) - most * found.scale <= room
        for state in before(mdp, ends):
            if mdp.support.rows[state]:
                assert exact(found.upper[state]) >= max(averages(mdp, state, found.upper))
                assert exact(found.lower[state]) <= averages(mdp, state, found.lower)[found.policy[state]]
            else:
                assert found.lower[state] == found.upper[state] == 0


def test_a_payoff_that_the_graph_shows_to_be_zero_needs_no_exact_solve():
    third = Fraction(1, 3)
    transitions = {0: {"go": {1: third, 2: 1 - third}, "on": {1: 1}}, 1: {"back": {0: third, 3: 1 - third}}}
    mdp, numbers = to_exact(RandomMDP(transitions, frozenset({2})))
    found = greatest_payoff(mdp, PRECISIONS[0], {numbers[2]: (fmpq(-1, 3), fmpq(-1, 3))})
    assert found.lower[0] == found.upper[0] == 0
