"""Verdicts against the paper's Definition 1, whatever hints the solver is given."""

import random
from collections import Counter
from fractions import Fraction
from itertools import combinations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exactprc.causality import sets
from exactprc.causality.instance import Instance
from exactprc.causality.solver import Guide
from exactprc.causality.verdicts import Verdict
from exactprc.model.exact import ExactMDP
from exactprc.model.support import states_in
from exactprc.rationals import to_flint
from exactprc.solve.reachability import EXACT, PRECISIONS
from tests.brute_force import BruteForce
from tests.random_models import NEAR_TIES, SHAPES, random_mdp, random_mdps, to_exact, with_rival
from tests.solve.strain import STRAINS, strained
from tests.solve.witnesses import assert_are_witnesses, exact, verdicts_of

# With 10 or 13 bits the bounds are as wide as the margins, which strains every comparison of a lower with an upper.
LADDERS = [PRECISIONS, (EXACT,), (256, EXACT), (512, 1024, EXACT), (192, EXACT), (10, 13, EXACT)]


def stranger(mdp, rng):
    """An instance with the same graph and other probabilities: a guide that may well mislead."""
    weights = [[rng.choice([1, 1, 2, 9]) for _ in row] for row in mdp.probabilities]
    return Guide(ExactMDP(mdp.support, [tuple(to_flint(Fraction(w, sum(ws))) for w in ws) for ws in weights]))


def instances(mdp, rng):
    guide = stranger(mdp, rng)
    return [Instance(mdp, guide), *(Instance(mdp, None, ladder) for ladder in LADDERS)]


def subsets(states, sizes):
    return [frozenset(members) for size in sizes for members in combinations(states, size)]


def check_single_states(plain, rng):
    (mdp, numbers), oracle = to_exact(plain), BruteForce(plain)
    causes, ties = ({numbers[state] for state in states} for states in (oracle.causes(), oracle.ties()))
    for instance in instances(mdp, rng):
        assert (states_in(instance.cause_mask), states_in(instance.tie_mask)) == (causes, ties)
        assert states_in(instance.dominant_mask) <= {
            numbers[s] for s in numbers if oracle.min_risk(s) > oracle.max_risk(0)
        }
        assert not instance.verdict(0).is_cause
        assert_are_witnesses(instance.rulings)


def check_sets(plain, rng):
    (mdp, numbers), oracle = to_exact(plain), BruteForce(plain)
    solved, causes = instances(mdp, rng), oracle.causes()
    for members in subsets(oracle.candidates, (1, 2, 3)):
        ours, minimal = frozenset(map(numbers.get, members)), oracle.front(members) == members
        joint = oracle.is_cause(members)
        for instance in solved:
            assert instance.is_joint(ours) == joint
            assert_are_witnesses(instance.joint_check(ours).rulings)
            assert instance.is_statewise(ours) == (minimal and members <= causes)
        for state in members if minimal else ():
            question = (numbers[state], ours - {numbers[state]})
            risks = (oracle.min_risk(state), oracle.coin_risk(state, members))
            expected = (oracle.raises(state, members), 0 < risks[0] == risks[1])
            assert {(each.verdict(*question).is_cause, each.verdict(*question).is_tie) for each in solved} == {expected}
            assert tuple(map(exact, solved[0].risks(*question))) == risks


def models(**sizes):
    return random_mdps(**sizes) | random_mdps(shapes=SHAPES + NEAR_TIES, **sizes)


@settings(max_examples=200)
@given(models(max_states=5), st.booleans(), st.sampled_from(STRAINS), st.randoms(use_true_random=True))
def test_single_states(plain, rival, strain, rng):
    with strained(strain):
        check_single_states(with_rival(plain, rng) if rival else plain, rng)


@settings(max_examples=80)
@given(models(max_states=5, max_actions=2), st.booleans(), st.sampled_from(STRAINS), st.randoms(use_true_random=True))
def test_sets(plain, rival, strain, rng):
    with strained(strain):
        check_sets(with_rival(plain, rng) if rival else plain, rng)


@settings(max_examples=60)
@given(random_mdps(max_states=5))
def test_fronts_and_the_cover_test(plain):
    (mdp, numbers), oracle = to_exact(plain), BruteForce(plain)
    candidates = {each: frozenset(map(numbers.get, each)) for each in subsets(oracle.candidates, (0, 1, 2))}
    for members, ours in candidates.items():
        assert sets.front(mdp.support, ours) == candidates[oracle.front(members)]
        for canonical, theirs in candidates.items():
            assert (not sets.escaping(mdp.support, ours)[list(theirs)].any()) == oracle.covers(members, canonical)


def test_the_random_models_meet_every_verdict():
    seen = Counter()
    for seed in range(300):
        rng = random.Random(seed)
        seen.update(set(verdicts_of(Instance(to_exact(with_rival(random_mdp(rng, 4), rng))[0])).values()))
    assert all(seen[verdict] >= 5 for verdict in Verdict)


def check_against_exact_programs(plain, rng):
    mdp, _ = to_exact(plain)
    reference = Instance(mdp, None, (EXACT,)).exact
    for instance in instances(mdp, rng):
        for state, verdict in verdicts_of(instance).items():
            if reference.min_risk.lower[state] > 0:
                assert verdict == reference.by_program((state, frozenset())).verdict
        assert_are_witnesses(instance.rulings)


@pytest.mark.parametrize("seed", range(20))
def test_shortcuts_agree_with_algorithm_2_on_models_too_large_to_enumerate(seed):
    rng = random.Random(seed)
    with strained(STRAINS[seed % len(STRAINS)]):
        check_against_exact_programs(random_mdp(rng, 30, max_actions=2), rng)
