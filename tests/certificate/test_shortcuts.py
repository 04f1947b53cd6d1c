"""Verdicts that the checker derives without a program of their own."""

import random
from fractions import Fraction
from unittest.mock import patch

import numpy as np
import pytest

from exactprc import checker
from exactprc.causality.instance import Instance
from exactprc.causality.verdicts import Verdict
from exactprc.model import masks
from exactprc.solve.enclosure import EXACT
from tests.brute_force import BruteForce
from tests.certificate.documents import of_instance
from tests.certificate.forgeries import coin, model
from tests.random_models import RandomMDP, to_exact, to_model

RARE = Fraction(1, 10**40)


def verdict_without_programs(document, name):
    assert not any(stage["programs"] for stage in document.sample["stages"])
    document.check()
    return document.sample["verdicts"][document.number(name)]


@pytest.mark.parametrize(("other", "letter"), [({"c": "1/3", "safe": "2/3"}, "C"), ({"c": 1}, "t")])
def test_a_state_on_every_path_to_the_effect_is_a_cause_unless_a_policy_surely_reaches_it(other, letter):
    start = {"go": {"c": "1/2", "safe": "1/2"}, "other": other}
    document = of_instance(model(start=start, c={"low": coin("1/5"), "high": coin("1")}), version=3)
    assert verdict_without_programs(document, "s=c") == letter
    with pytest.raises(checker.Rejected, match="state s=c"):
        document.call("s=c", "t" if letter == "C" else "C").check()


def side_doors(rng, length):
    """A corridor to the effect. Its steps may fall back, or leave by one of two doors that have a risk of their own."""
    half, doors = Fraction(1, 2), (length + 1, length + 2)
    risks = [Fraction(1, rng.choice([2, 4, 8, 16, 64])) for _ in doors]
    transitions = {door: {"out": {length: risk, -1: 1 - risk}} for door, risk in zip(doors, risks, strict=True)}
    for state in range(length):
        others = rng.choices([state, max(0, state - 2), *doors, -1], [2, 2, 1, 1, 1], k=rng.choice([1, 2]))
        transitions[state] = {f"a{i}": {state + 1: half, other: half} for i, other in enumerate(others)}
    return RandomMDP(transitions | {length: {}, -1: {}}, frozenset({length}))


def test_a_way_round_does_not_count_if_it_is_safer():
    seen = set()
    for seed in range(60):
        plain = side_doors(random.Random(seed), 6)
        (mdp, numbers), oracle = to_exact(plain), BruteForce(plain)
        causes, ties = (set(map(numbers.get, each)) for each in (oracle.causes(), oracle.ties()))
        asked = np.flatnonzero(masks.at_risk(mdp.support) & mdp.support.is_reachable & ~mdp.support.is_effect)[1:]
        for bits in (48, EXACT):
            for ruling in Instance(mdp).stage(bits).by_necks(asked):
                for state, verdict in zip(ruling.states.tolist(), map(Verdict.of, ruling.codes), strict=True):
                    assert (verdict.is_cause, verdict.is_tie) == (state in causes, state in ties)
                    seen.add((bits, verdict))

        # The checker comes to the same letters if it tries this rule before all others.
        document, usual = of_instance(to_model(plain), version=3), checker.Stage.by_comparison
        with patch.object(checker.Stage, "by_comparison", lambda stage, c, f=usual: stage.by_necks(c) or f(stage, c)):
            document.check()
    assert len(seen) == 4


def test_a_corridor_between_two_doors_takes_few_programs():
    """Its far half are causes by margins down to 1e-50, and each would take an exact program."""
    often, seldom = Fraction(9, 10), Fraction(1, 10)
    steps = {x: {"up": {x + 1: often, x - 1: seldom}, "down": {x - 1: often, x + 1: seldom}} for x in range(2, 100)}
    doors = {x: {"out": {101: risk, -1: 1 - risk}} for x, risk in ((1, Fraction(1, 3)), (100, Fraction(1, 2)))}
    document = of_instance(to_model(RandomMDP(steps | doors | {0: {"go": {50: 1}}}, frozenset({101}))), version=3)
    assert document.sample["verdicts"].count("C") == 50
    assert sum(len(stage["programs"]) for stage in document.sample["stages"]) < 5
    document.check()
    with pytest.raises(checker.Rejected, match="state s=75"):
        document.call("s=75", "n").check()


def test_visits_show_that_a_rare_state_is_rarer_than_the_effect():
    start = {"go": {"c": RARE, "bad": 1000 * RARE, "safe": 1 - 1001 * RARE}, "stop": {"safe": 1}}
    document = of_instance(model(start=start, c={"low": coin(RARE), "high": coin("1")}), version=3)
    assert verdict_without_programs(document, "s=c") == "n"

    # With more runs than the flow into s=c allows for, it would seem rarer still.
    stage = document.sample["stages"][0]
    first, rest = stage["visits"].split(" ", 1)
    stage["visits"] = f"{first}0 {rest}"
    with pytest.raises(checker.Rejected) as rejection:
        document.check()
    assert rejection.value.rule == "visits"
