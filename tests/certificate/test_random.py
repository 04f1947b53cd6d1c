"""Every honest certificate is accepted; a changed one is rejected, or still says only what is true."""

import contextlib
import random
from fractions import Fraction

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import exactprc
from exactprc import checker
from exactprc.solve.reachability import EXACT, PRECISIONS
from tests.certificate.documents import of_instance, of_study
from tests.random_models import NEAR_TIES, SHAPES, RandomMDP, random_mdps, to_model

pytestmark = pytest.mark.filterwarnings("ignore::exactprc.InputWarning")

models = random_mdps(shapes=SHAPES) | random_mdps(max_states=9, shapes=SHAPES + NEAR_TIES)
ladders = st.sampled_from([PRECISIONS, (EXACT,)])
versions = st.sampled_from([1, 2])
seeds = st.integers(0, 2**32).map(random.Random)


def some_set(model, rng):
    states = [state for state in range(len(model.choices)) if state not in model.effect]
    return model.state_names(rng.sample(states, rng.randint(1, min(3, len(states)))))


def assert_true_of(model, claims):
    members = claims["set"] and claims["set"]["states"]
    truth = exactprc.causes(model, members=members or None)
    assert (claims["states"], Fraction(claims["min"]), Fraction(claims["max"])) == (truth.states, truth.min, truth.max)
    for key in ("causes", "ties", "canonical"):
        assert set(claims[key]) == set(getattr(truth, key))
    assert claims["canonical_joint"] == truth.canonical_joint
    if members:
        assert (claims["set"]["statewise"], claims["set"]["joint"]) == (truth.set.statewise, truth.set.joint)


def reweighted(mdp, weight):
    """The same graph with other probabilities in some rows."""

    def row(edges):
        first, *rest = edges
        if not rest or (share := weight()) is None:
            return edges
        both = edges[first] + edges[rest[0]]
        return {**edges, first: both * share, rest[0]: both * (1 - share)}

    rows = {
        state: {action: row(edges) for action, edges in actions.items()} for state, actions in mdp.transitions.items()
    }
    return RandomMDP(rows, mdp.effect)


def leaves(value):
    for key, each in list(value.items() if isinstance(value, dict) else enumerate(value)):
        yield value, key
        if isinstance(each, dict | list):
            yield from leaves(each)


def mutate(records, rng):
    parent, key = rng.choice(list(leaves(records)))
    value = parent[key]
    if isinstance(value, bool):
        parent[key] = not value
    elif isinstance(value, int):
        parent[key] += rng.choice([-1, 1])
    elif isinstance(value, list) and value:
        value.pop(rng.randrange(len(value))) if rng.random() < 0.7 else value.append(rng.choice(value))
    elif isinstance(value, str) and value:
        i = rng.randrange(len(value))
        parent[key] = value[:i] + rng.choice("CTtn-" if key == "verdicts" else "0123456789") + value[i + 1 :]
    else:
        parent[key] = rng.choice([None, [], "0", 0, {}])


@settings(max_examples=300)
@given(models, ladders, versions, seeds)
def test_an_honest_instance_is_accepted(mdp, precisions, version, rng):
    model = to_model(mdp)
    assert_true_of(
        model, of_instance(model, members=some_set(model, rng), precisions=precisions, version=version).check()
    )


@settings(max_examples=300)
@given(models, ladders, versions, seeds)
def test_a_mutated_instance_says_nothing_false(mdp, precisions, version, rng):
    model = to_model(mdp)
    document = of_instance(model, precisions=precisions, version=version)
    if rng.random() < 0.5:
        document.call(rng.choice(document.model["states"]), rng.choice("CTtn"))
    for _ in range(rng.randint(1, 2)):
        mutate([document.claims, document.sample] if rng.random() < 0.3 else [document.sample["stages"] or [0]], rng)
    with contextlib.suppress(checker.Rejected):
        assert_true_of(model, document.check())


@settings(max_examples=200)
@given(models, ladders, versions, seeds)
def test_the_proof_for_a_similar_model_says_nothing_false(mdp, precisions, version, rng):
    model = to_model(mdp)
    similar = reweighted(mdp, lambda: Fraction(rng.randint(1, 3), 4) if rng.random() < 0.2 else None)
    document, honest = (
        of_instance(to_model(similar), precisions=precisions, version=version),
        of_instance(model, version=version),
    )
    document.model, document.choices = honest.model, honest.choices
    with contextlib.suppress(checker.Rejected):
        assert_true_of(model, document.check())


def random_study(mdp, rng):
    symbols = [*sympy.symbols("p q"), None]
    model = to_model(reweighted(mdp, lambda: rng.choice(symbols)))
    laws = ["discrete(0: 1/4, 1/2: 1/2, 1: 1/4)", "uniform(0, 1)", "triangular(0, 0.3, 1)", "1/3"]
    parts = [("1/2", {name: rng.choice(laws) for name in model.parameters}) for _ in range(2)]
    options = {"grid_digits": rng.choice([1, 9]), "delta": rng.choice([0, "0.05"]), "seed": rng.randrange(9)}
    return exactprc.make_study(model, parameters=parts, samples=8, validation=rng.choice([0, 5]), beta="0.8", **options)


def assert_study_claims(claims, truth):
    scores = [(claims, truth)] + [(claims["validation"], truth.validation)] * bool(claims["validation"])
    for stated, score in scores:
        for key in ("samples", "covered", "joint_covered", "without_cause", "ties"):
            assert stated[key] == getattr(score, key)
        assert Fraction(stated["zeta"]) <= score.zeta
        true_causes = {frozenset(cause.states): cause for cause in score.causes}
        for each in stated["causes"]:
            cause = true_causes[frozenset(each["states"])]
            assert (each["count"], each["joint_count"]) == (cause.count, cause.joint_count)
            assert Fraction(each["eta"]) <= cause.eta
            assert Fraction(each["joint_eta"]) <= cause.joint_eta
    assert set(claims["relevant_states"]) == set(truth.relevant_states)


@settings(max_examples=80)
@given(random_mdps(), versions, seeds)
def test_an_honest_study_is_accepted_and_a_mutated_one_says_nothing_false(mdp, version, rng):
    study = random_study(mdp, rng)
    document, truth = of_study(study, version), exactprc.analyze(study)
    assert_study_claims(document.check(), truth)
    mutate([document.claims] if rng.random() < 0.6 else [document.samples], rng)
    with contextlib.suppress(checker.Rejected):
        assert_study_claims(document.check(), truth)
