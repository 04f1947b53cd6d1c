import math
from collections import Counter
from fractions import Fraction
from functools import cache
from itertools import pairwise

import pytest

from exactprc.causality.claims import Claim, failing_part, first_hits, has_precision, has_recall
from exactprc.causality.counterexamples import counterexample
from exactprc.causality.instance import Instance
from exactprc.causality.solver import Guide
from exactprc.findings.probes import UntimedProbe
from exactprc.language.conditions import read_condition
from exactprc.model.exact import Instantiator
from exactprc.rationals import to_flint
from tests.brute_force import BruteForce, absorption
from tests.causality.claim_cases import any_case, cause_case, least_ratios, nested_case
from tests.random_models import RandomMDP, to_exact, to_model

HAIR = Fraction(1, 10**40)


class Case:
    def __init__(self, mdp, satisfying):
        self.brute, self.model = BruteForce(mdp), to_model(mdp)
        self.instance = Instance(Instantiator(self.model)({}))
        self.condition = read_condition(self.model, " | ".join(f"s={state}" for state in satisfying))
        self.hits = self.brute.front(satisfying)
        self.own_hits = first_hits(self.instance.support, self.condition)
        self.is_cause = self.brute.is_cause(self.hits)
        self.recall, self.precision = least_ratios(self.brute, self.hits)


@cache
def cases():
    return [Case(*make(seed)) for seed in range(120) for make in (any_case, cause_case, nested_case)]


def key(name):
    return int(name.removeprefix("s="))


def test_a_claim_is_about_a_joint_cause():
    kinds = Counter()
    for case in cases():
        assert {key(name) for name in case.model.state_names(case.own_hits)} == case.hits
        assert failing_part(case.instance, Claim(case.condition)) == (None if case.is_cause else "cause")
        kinds[all(case.brute.is_cause(frozenset({state})) for state in case.hits), case.is_cause] += 1
    assert kinds[True, False] >= len(cases()) / 10, "too few sets are statewise but not joint"
    assert min(kinds[True, True], kinds[False, False]) >= len(cases()) / 10


@pytest.mark.parametrize(("name", "reaches"), [("recall", has_recall), ("precision", has_precision)])
def test_a_level_holds_exactly_up_to_the_least_of_any_policy(name, reaches):
    for case in cases():
        least = 1 if getattr(case, name) is None else getattr(case, name)
        for level in {0, Fraction(1, 2), 1, least, max(least - HAIR, 0), min(least + HAIR, 1)}:
            assert reaches(case.instance, case.own_hits, to_flint(level)) == (level <= least)


def test_the_estimates_are_near_the_least_of_any_policy():
    for case in (each for each in cases() if each.is_cause):
        figures = UntimedProbe(case.instance).figures(case.instance.support.mask(case.own_hits))
        assert math.exp(figures.recall) == pytest.approx(float(case.recall), rel=0.01, abs=1e-3)
        assert math.exp(figures.precision) == pytest.approx(float(case.precision), rel=0.01)


def played(case, choices, stops=()):
    """The chain of a counterexample's policy. It lists every state that it reaches and that has a choice."""
    taken = {key(each.state): each.action for each in choices}
    rows = case.brute.transitions
    return {s: {} if s in stops or not own else own[taken.get(s, next(iter(own)))] for s, own in rows.items()}


def encloses(interval, value):
    return interval.lower <= value <= interval.upper and interval.upper - interval.lower <= value / 10**7


def assert_is_a_path(case, example):
    states = [key(name) for name in example.path]
    assert states[0] == 0 and case.hits.isdisjoint(states[:-1])
    for (state, target), action in zip(pairwise(states), example.actions, strict=True):
        assert target in case.brute.transitions[state][action]


@pytest.mark.parametrize("part", ["recall", "precision"])
def test_the_policy_of_a_counterexample_has_its_two_probabilities(part):
    chosen = [case for case in cases() if case.is_cause and getattr(case, part) < 1]
    assert len(chosen) > 10
    for case in chosen:
        claim = Claim(case.condition, **{part: getattr(case, part) + HAIR})
        assert failing_part(case.instance, claim) == part
        example = counterexample(case.model, case.instance, claim, part, "sample 1", {})
        before = played(case, example.before, case.hits)
        after = absorption(played(case, example.after), case.brute.effect)
        through = {state: absorption(before, {state})[0] for state in case.hits}
        announced = sum(through[state] * after[state] for state in case.hits)
        whole = announced + absorption(before, case.brute.effect)[0] if part == "recall" else sum(through.values())
        assert announced / whole == getattr(case, part)
        assert encloses(example.probability, announced) and encloses(example.compared_with, whole)
        assert_is_a_path(case, example)
        assert key(example.path[-1]) in (case.brute.effect if part == "recall" else case.hits)


def test_the_policy_of_a_counterexample_shows_that_a_set_is_no_cause():
    for case in (each for each in cases() if not each.is_cause):
        example = counterexample(case.model, case.instance, Claim(case.condition), "cause", "sample 1", {})
        member, brute = key(example.member), case.brute
        own = absorption(played(case, example.after), brute.effect)[member]
        before = played(case, example.before, case.hits)
        risks = {state: own if state == member else brute.max_risk(state) for state in case.hits}
        overall = absorption(before, brute.effect)[0] + sum(absorption(before, {s})[0] * risks[s] for s in case.hits)
        assert own <= overall and not brute.raises(member, case.hits)
        assert encloses(example.probability, own) and encloses(example.compared_with, overall)
        assert_is_a_path(case, example)
        assert example.path[-1] == example.member
        assert example.leaves_policy == (absorption(before, {member})[0] == 0)


@pytest.mark.parametrize(("level", "holds"), [("0.49", True), ("0.51", False)])
def test_a_guide_that_prefers_another_policy_changes_no_recall_of_a_rare_risk(level, holds):
    def rare(first, second):
        def start(unseen):
            return {1: HAIR, -1: unseen * HAIR, -2: 1 - HAIR - unseen * HAIR}

        return to_exact(
            RandomMDP({0: {"a": start(first), "b": start(second)}, 1: {"go": {-1: Fraction(1)}}}, frozenset({-1}))
        )

    (mdp, numbers), (other, _) = rare(1, Fraction(1, 2)), rare(Fraction(1, 2), 1)
    instance = Instance(mdp, guide := Guide(other))
    assert has_recall(instance, frozenset({numbers[1]}), to_flint(Fraction(level))) == holds
    assert guide.policies
