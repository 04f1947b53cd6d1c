import random
from fractions import Fraction
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exactprc import checker
from exactprc.model import graph, masks
from tests.brute_force import BruteForce, absorption
from tests.random_models import RandomMDP, random_mdps, to_exact, to_model


@settings(max_examples=300)
@given(st.lists(st.lists(st.integers(0, 8), min_size=1, max_size=2), min_size=1, max_size=8))
def test_bottlenecks_are_the_nodes_whose_removal_blocks_every_way_out(edges):
    successors = dict(enumerate(edges))

    def blocks(removed):
        rest = nx.DiGraph({node: targets for node, targets in successors.items() if node != removed})
        return removed == 0 or nx.descendants(rest, 0) <= successors.keys()

    assert graph.bottlenecks(successors) == set(filter(blocks, successors))


@given(random_mdps(max_states=5))
def test_a_state_at_risk_is_inevitable_when_every_policy_visits_it_for_sure(plain):
    (mdp, numbers), oracle = to_exact(plain), BruteForce(plain)
    for state in oracle.candidates:
        assert masks.at_risk(mdp.support)[numbers[state]] == (oracle.min_risk(state) > 0)
        if oracle.min_risk(state) > 0:
            surely = all(absorption(chain, {state})[0] == 1 for chain in oracle.chains({state}))
            assert graph.is_inevitable(mdp.support, numbers[state]) == surely


@given(random_mdps())
def test_end_components_are_the_largest_sets_in_which_a_policy_can_circle(plain):
    support = to_exact(plain)[0].support

    def circles(states):
        staying = {s: [t for row in support.rows[s] if states >= set(row.targets) for t in row.targets] for s in states}
        return nx.is_strongly_connected(nx.DiGraph(staying))

    subsets = (frozenset(each) for size in range(2, 7) for each in combinations(support.states, size))
    closed = list(filter(circles, subsets))
    largest = {states for states in closed if not any(states < other for other in closed)}
    _, labels = masks.end_components(support, support.is_reachable)
    found = {frozenset(state for state in support.states if labels[state] == label) for label in labels}
    assert {states for states in found if len(states) > 1} == largest


@given(random_mdps(max_states=12))
def test_states_are_listed_breadth_first_in_the_order_of_their_edges(plain):
    """Exported instances are numbered so, and must not change with SciPy's version."""
    model = to_model(plain)
    found = [0]
    for state in found:
        targets = dict.fromkeys(target for choice in model.choices[state] for target in choice.targets)
        found += [target for target in targets if target not in found]
    assert to_exact(plain)[0].support.states == found


def corridor(rng, length):
    """Steps onwards, some of which may fall back, skip ahead, idle or end safely."""
    half, transitions = Fraction(1, 2), {}
    for state in range(length):
        transitions[state] = {}
        for action in "ab"[: rng.choice([1, 1, 2])]:
            other = rng.choices([state, max(0, state - 2), min(length, state + 2), -1], [4, 4, 1, 1])[0]
            transitions[state][action] = {state + 1: half, other: half} if other != state + 1 else {other: Fraction(1)}
        if rng.random() < 0.05:
            transitions[state]["stay"] = {state: Fraction(1)}
    return RandomMDP(transitions, frozenset({length}))


@pytest.mark.parametrize("seed", range(60))
def test_necks_are_on_every_path_and_forced_if_some_policy_surely_visits_them(seed):
    plain = corridor(random.Random(seed), 8)
    (mdp, numbers), oracle, expected = to_exact(plain), BruteForce(plain), (set(), set())
    edges = nx.DiGraph([(s, t) for s, actions in plain.transitions.items() for row in actions.values() for t in row])
    for state in range(1, 8):
        if not nx.has_path(nx.restricted_view(edges, [state], []), 0, 8):
            is_forced = any(absorption(chain, {state})[0] == 1 for chain in oracle.chains({state}))
            expected[not is_forced].add(numbers[state])
    asked = np.array([numbers[state] for state in range(1, 8)])
    assert tuple(set(each.tolist()) for each in graph.necks(mdp.support, asked)) == expected

    rows = {s: [(list(row.targets), 0) for row in mdp.support.rows[s]] for s in mdp.support.states}
    theirs = checker.verdicts_at_necks(checker.Graph(rows, frozenset({numbers[8]})))
    assert tuple({s for s in theirs if s and theirs[s] == letter} for letter in "tC") == expected
