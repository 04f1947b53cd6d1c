"""The quick ways to a beta quantile, against the definition of its cell."""

from fractions import Fraction
from itertools import product

import pytest
from flint import arb, fmpq

from exactprc.sampling.balls import precision
from exactprc.sampling.beta import BetaCurve
from exactprc.sampling.laws import Beta
from exactprc.sampling.quantiles import quantile

SHAPES = ["1", "3", "296", "1500", "1/2", "101/10", "1/200"]
LEVELS = [Fraction(1, 2 * 10**9), Fraction(3, 10), Fraction(1, 2), 1 - Fraction(1, 2 * 10**9)]


@pytest.mark.parametrize(("alpha", "beta"), [(1, 1), (3, 25), (296, 64), (1, 900)])
def test_the_binomial_tail_is_the_incomplete_beta_function(alpha, beta):
    for x in (fmpq(1, 10**30), fmpq(1, 7), fmpq(5, 6)):
        with precision(200):
            ours = BetaCurve(fmpq(alpha), fmpq(beta)).cdf(x)
            assert ours.overlaps(arb(x).beta_lower(alpha, beta, regularized=True))
            assert ours.rel_accuracy_bits() > 150


def test_only_the_cell_that_holds_a_quantile_passes():
    curve, level = BetaCurve(fmpq(2), fmpq(1)), fmpq(1, 2)  # the quantile is 0.70710678...
    with precision(100):
        assert [k for k in range(707100, 707120) if curve.passes(level, fmpq(k, 10**6), fmpq(k + 1, 10**6))] == [707106]
        assert not curve.passes(fmpq(1, 4), fmpq(499, 1000), fmpq(1, 2))


@pytest.mark.parametrize("wrong", [0, 1e-5, 1 - 2e-9, 1 + 2e-9, 3])
def test_a_bad_guess_changes_no_value(monkeypatch, wrong):
    cases = [(Beta(Fraction(a), Fraction(b)), level) for a, b, level in product(SHAPES, SHAPES[1::3], LEVELS)]
    right = [quantile(law, level, 9) for law, level in cases]
    guess = BetaCurve.guess
    monkeypatch.setattr(BetaCurve, "guess", lambda *arguments: guess(*arguments) * wrong)
    assert [quantile(law, level, 9) for law, level in cases] == right
