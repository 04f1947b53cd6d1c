"""Verdicts that the checker derives without a program of their own."""

from fractions import Fraction

import pytest

from exactprc import checker
from tests.certificate.documents import of_instance
from tests.certificate.forgeries import coin, model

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
