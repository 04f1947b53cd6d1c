"""Random claims, and their truth by enumeration of policies. Nothing of exactprc is used."""

import random
from fractions import Fraction

from tests.brute_force import BruteForce, absorption
from tests.random_models import RandomMDP, random_mdp


def any_case(seed):
    """A plain random MDP and some of its states."""
    rng = random.Random(seed)
    mdp = random_mdp(rng, rng.randint(3, 5), max_actions=2)
    others = sorted(mdp.transitions.keys() - mdp.effect - {0}) or [0]
    return mdp, frozenset(rng.sample(others, rng.randint(1, min(3, len(others)))))


def cause_case(seed):
    """A plain random MDP and one state that is a cause, if it has any."""
    mdp, states = any_case(seed)
    return mdp, frozenset(sorted(BruteForce(mdp).causes())[-1:]) or states


def nested_case(seed):
    """State 1 may pass on to state 2, which is safer or riskier as the policy likes. Both are often causes alone.

    A policy that remembers which came first is reckless at 2 after 1, and careful otherwise: that can break the set.
    """
    rng = random.Random(seed)
    bad, safe = 4, 5

    def tenths(low, high):
        return Fraction(rng.randint(low, high), 10)

    def row(*edges):
        merged = {}
        for target, probability in (*edges, (safe, 1 - sum(p for _, p in edges))):
            merged[target] = merged.get(target, 0) + probability
        return {target: probability for target, probability in merged.items() if probability}

    rows = {
        0: {
            "a": row((1, tenths(4, 6)), (rng.choice([2, 2, 3]), tenths(1, 2)), (rng.choice([0, 3, safe]), tenths(0, 1)))
        },
        1: {"a": row((2, tenths(6, 8)), (bad, tenths(1, 2)))},
        2: {
            "careful": row((bad, tenths(4, 6))),
            "reckless": row((bad, tenths(8, 9)), (rng.choice([1, bad]), tenths(0, 1))),
        },
        3: {"a": row((2, tenths(1, 9)))},
    }
    if rng.random() < 0.4:
        rows[rng.choice([0, 3])]["b"] = rng.choice([{0: Fraction(1)}, {3: Fraction(1)}, row((2, tenths(1, 5)))])
    reached = [0]
    for state in reached:
        reached += sorted({t for edges in rows.get(state, {}).values() for t in edges}.difference(reached))
    return RandomMDP({state: rows.get(state, {}) for state in sorted(reached)}, frozenset({bad})), frozenset({1, 2})


def least_ratios(brute, hits):
    """The least recall and precision of any policy; None where the condition of the ratio cannot occur.

    Both rise with the risk after the hit, and a ratio is least at a corner: a memoryless policy up to the hit.
    """
    least = {state: brute.min_risk(state) for state in hits}
    recalls, precisions = [], []
    for chain in brute.chains(hits):
        through = {state: absorption(chain, {state})[0] for state in hits}
        announced = sum(through[state] * least[state] for state in hits)
        failing, hit = announced + absorption(chain, brute.effect)[0], sum(through.values())
        recalls += [announced / failing] if failing else []
        precisions += [announced / hit] if hit else []
    return min(recalls, default=None), min(precisions, default=None)
