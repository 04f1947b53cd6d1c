from hypothesis import given
from hypothesis import strategies as st

from exactprc.solve.reachability import EXACT, risk
from exactprc.solve.visits import Chain
from tests.brute_force import absorption
from tests.random_models import random_mdps, to_exact
from tests.solve.witnesses import exact


@given(random_mdps(), st.sampled_from([0, 300]))
def test_arrivals_and_chances_bound_the_chance_of_reaching_each_state(plain, depth):
    mdp, _ = to_exact(plain)
    most, support = risk(mdp, EXACT, maximise=True), mdp.support
    if not (support.rows[0] and most.lower[0] > 0):
        return
    chain = Chain(mdp, most.choices, most.lows > 0, depth)
    edges = {state: {} for state in support.states}
    for state in chain.states.tolist():
        targets, distribution = support.rows[state][most.policy[state]]
        edges[state] = dict(zip(targets, map(exact, mdp.probabilities[distribution]), strict=True))
    visits = chain.visits()
    for state, bound in zip(chain.states.tolist(), chain.arrivals(visits), strict=True):
        chance = absorption(edges, {state})[0]
        assert bound >= chance * chain.runs
        assert 0 <= chain.chances(state, 2**40).item(0) - chance * 2**40 < 2**16
    visits[0] = chain.runs - 1
    assert chain.arrivals(visits) is None
