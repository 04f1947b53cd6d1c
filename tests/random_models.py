"""Small random MDPs that are rich in ties, self-loops and end components."""

from fractions import Fraction
from typing import NamedTuple

from hypothesis import strategies as st

from exactprc.model.builder import build_model
from exactprc.model.exact import Instantiator
from tests.brute_force import BruteForce

# Few and simple shapes make equal values likely. Thirds and tenths are not binary, so rounding cannot show their ties.
SHAPES = [(1,), (1, 1), (1, 1), (1, 1), (1, 2), (1, 3), (1, 1, 1), (1, 1, 2), (1, 2, 7)]
NEAR_TIES = [(10**20, 10**20 + 1), (10**90, 10**90 + 1), (1, 10**20)]
OFFSETS = [0, 0, 0, *(sign * Fraction(1, 10**digits) for sign in (1, -1) for digits in (3, 20, 40, 90))]


class RandomMDP(NamedTuple):
    """`transitions[state][action][target]` is a Fraction. The initial state is 0, and every state can be reached.

    Effect states and safe ends have no actions. The effect may be out of reach.
    """

    transitions: dict
    effect: frozenset


@st.composite
def random_mdps(draw, max_states=6, max_actions=3, shapes=SHAPES):
    """Up to `max_states` states with actions, and then the ends: one or two effect states and a safe one."""
    rng = draw(st.randoms(use_true_random=True))
    count = draw(st.integers(min(2, max_states), max_states))
    return random_mdp(rng, count, max_actions, shapes)


def random_mdp(rng, count, max_actions=3, shapes=SHAPES):
    """One such MDP from a `random.Random`, with up to `count` states that have actions."""
    bad, safe = count, count + 1
    effect = [bad, count + 2] if rng.random() < 0.2 else [bad]
    backwards = rng.choice([0, 0.15, 0.4])
    actions = rng.choice([1, min(2, max_actions), max_actions, max_actions])

    def target(state):
        if rng.random() < backwards:
            return rng.randint(0, state)
        if state + 1 < count and rng.random() < 0.9 - 0.6 * state / count:
            return rng.randint(state + 1, min(state + 3, count - 1))
        return rng.choice([safe, rng.choice(effect)])

    def row(state):
        shape, edges = rng.choice(shapes), {}
        for weight in shape:
            end = target(state)
            if end in edges:
                end = rng.choice([bad, safe])
            edges[end] = edges.get(end, 0) + Fraction(weight, sum(shape))
        return edges

    rows = {state: {f"a{i}": row(state) for i in range(rng.randint(1, actions))} for state in range(count)}
    if max_actions > 1 and rng.random() < 0.35:
        ring = rng.sample(range(count), rng.randint(1, min(3, count)))
        for state, following in zip(ring, ring[1:] + ring[:1], strict=True):
            rows[state][f"a{min(len(rows[state]), max_actions - 1)}"] = {following: Fraction(1)}
    reached = [0]
    for state in reached:
        reached += sorted({t for edges in rows.get(state, {}).values() for t in edges}.difference(reached))
    return RandomMDP({state: rows.get(state, {}) for state in sorted(reached)}, frozenset(effect))


def with_tiny_edges(plain, rng):
    """The same graph, with some edges made rarer by up to 400 decades."""

    def row(edges):
        weights = {to: Fraction(p) / 10 ** rng.choice([0, 0, 0, 3, 9, 30, 400]) for to, p in edges.items()}
        return {to: weight / sum(weights.values()) for to, weight in weights.items()}

    rows = {state: {name: row(edges) for name, edges in each.items()} for state, each in plain.transitions.items()}
    return RandomMDP(rows, plain.effect)


def with_rival(plain, rng):
    """One more action, whose risk is that of some state or very nearly, so that the tie rule has work to do."""
    oracle = BruteForce(plain)
    risks = [oracle.min_risk(state) for state in oracle.candidates if state and oracle.min_risk(state) > 0]
    if not risks:
        return plain
    chance = min(max(rng.choice(risks) + rng.choice(OFFSETS), 0), 1)
    edges = {target: p for target, p in {min(oracle.effect): chance, -1: 1 - chance}.items() if p}
    state = rng.choice([0, rng.choice(oracle.candidates)])
    rows = {state: plain.transitions[state] | {"rival": edges}} | ({-1: {}} if -1 in edges else {})
    return RandomMDP(plain.transitions | rows, plain.effect)


def to_model(mdp):
    """The ParametricMDP. It numbers states in its own way: see `state_numbers`."""
    transitions = {state: {} for state in mdp.effect} | mdp.transitions
    return build_model(transitions, initial=0, effect=sorted(mdp.effect))


def state_numbers(model):
    """The model's number for each state of the dictionaries. The state's name is `s=<key>`."""
    return {valuation[0]: number for number, valuation in enumerate(model.valuations)}


def to_exact(mdp):
    """The ExactMDP, and its `state_numbers`."""
    model = to_model(mdp)
    return Instantiator(model)({}), state_numbers(model)
