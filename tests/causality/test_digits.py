from fractions import Fraction

import pytest
from flint import fmpq

import exactprc
from exactprc.causality.digits import interval, leading_digits
from exactprc.causality.results import find_causes
from exactprc.jobs.instance import instance_at
from exactprc.rationals import brief_text, to_flint
from tests.paths import EXAMPLES


def around(value, *exponents):
    """Bounds of these widths, and then the value itself."""
    exact = to_flint(Fraction(value))
    return [*((exact - fmpq(1, 10**each), exact + fmpq(1, 10**each)) for each in exponents), (exact, exact)]


@pytest.mark.parametrize(
    ("pairs", "text"),
    [
        (around("0.12345678912345", 12)[:1], "0.123456789..."),
        (around("1/3", 12, 20), "1/3"),
        (around("0.25", 12, 20), "0.25"),
        (around("0.1234567", 12, 12)[:2], "0.123456..."),
        (around("1.23456789123e-30", 12, 45)[:2], "1.23456789...e-30"),
    ],
)
def test_only_digits_that_are_sure_are_printed(pairs, text):
    assert brief_text(leading_digits(pairs)) == text
    assert interval(pairs).lower <= Fraction(str(sum(pairs[-1]) / 2)) <= interval(pairs).upper


def test_text_needs_no_exact_solution():
    model = exactprc.load_model(EXAMPLES / "grid_two_way.toml")
    point = {"p0": Fraction("0.871"), "p1": Fraction("0.473"), "p2": Fraction("0.683")}
    members, instance = ["x=2,y=9", "x=4,y=9"], instance_at(model, point)
    quick = find_causes(model, instance, members, exact=False)
    assert 0 not in instance.stages

    def numbers(found):
        failure = found.set.joint_failure
        return [brief_text(each) for each in (found.min, found.max, failure.member_risk, failure.overall_risk)]

    assert numbers(quick) == numbers(exactprc.causes(model, point, members=members))
