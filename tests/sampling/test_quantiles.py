"""Quantiles, distribution functions and means against scipy, and the rounding to the grid."""

from fractions import Fraction
from math import exp, log

import pytest
from scipy.integrate import quad

from exactprc.errors import InputError
from exactprc.sampling.law_syntax import parse_distribution, recorded_law
from exactprc.sampling.quantiles import cdf_bounds, mean, quantile

stats = pytest.importorskip("scipy.stats")

LAWS = {
    "uniform(0.1, 0.5)": stats.uniform(0.1, 0.4),
    "triangular(0.1, 0.2, 0.5)": stats.triang(0.25, 0.1, 0.4),
    "triangular(0, 0, 1)": stats.triang(0),
    "triangular(0, 1, 1)": stats.triang(1),
    "beta(2, 5)": stats.beta(2, 5),
    "beta(0.5, 0.25)": stats.beta(0.5, 0.25),
    "beta(3, 1e6)": stats.beta(3, 1e6),
    "beta(2000, 1000, 0.2, 0.3)": stats.beta(2000, 1000, 0.2, 0.1),
    "truncnormal(0.5, 0.1, 0.2, 1)": stats.truncnorm(-3, 5, 0.5, 0.1),
    "truncnormal(0, 0.01, 0.3, 1)": stats.truncnorm(30, 100, 0, 0.01),
    "truncnormal(2, 0.5, 0, 1)": stats.truncnorm(-4, -2, 2, 0.5),
    "loguniform(1e-12, 0.1)": stats.loguniform(1e-12, 0.1),
    "loguniform(0.9, 0.99)": stats.loguniform(0.9, 0.99),
}
LEVELS = [Fraction(1, 2000), Fraction(1, 7), Fraction(1, 2), Fraction(5, 6), Fraction(1999, 2000)]


@pytest.mark.parametrize("text", LAWS)
def test_against_scipy(text):
    law, reference = parse_distribution(text), LAWS[text]
    low, high = law.support()
    assert float(mean(law)) == pytest.approx(reference.mean(), rel=1e-9)
    for level in LEVELS:
        value = quantile(law, level, 15)
        assert low < value < high
        assert float(value) == pytest.approx(reference.ppf(float(level)), rel=1e-9, abs=0)
        lower, upper = cdf_bounds(law, value)
        assert 0 <= upper - lower < Fraction(1, 10**29)
        assert float(lower) == pytest.approx(float(level), abs=1e-9)
    assert (cdf_bounds(law, low), cdf_bounds(law, high)) == ((0, 0), (1, 1))


SIGMA = log(3) / stats.norm.ppf(0.95)
POSITIVE_LAWS = {
    "lognormal(median=1e-6, error_factor=3": stats.lognorm(SIGMA, scale=1e-6),
    "lognormal(mean=0.2, error_factor=3": stats.lognorm(SIGMA, scale=0.2 * exp(-(SIGMA**2) / 2)),
    "gamma(2.5, 1e6": stats.gamma(2.5, scale=1e-6),
    "gamma(0.05, 3": stats.gamma(0.05, scale=1 / 3),
    "gamma(9000, 7": stats.gamma(9000, scale=1 / 7),
    "observed(0, hours=8760": stats.gamma(0.5, scale=1 / 8760),
}


@pytest.mark.parametrize("text", POSITIVE_LAWS)
def test_unbounded_laws_and_their_cuts_against_scipy(text):
    reference = POSITIVE_LAWS[text]
    high = float(reference.ppf(0.75))
    whole, cut = parse_distribution(f"{text})"), parse_distribution(f"{text}, high={high!r})")
    assert float(mean(whole)) == pytest.approx(reference.mean(), rel=1e-9)
    below = quad(reference.ppf, 0, 0.75, epsabs=0, epsrel=1e-8)[0] / 0.75
    assert float(mean(cut)) == pytest.approx(below, rel=1e-6)
    for law, mass in ((whole, 1), (cut, 0.75)):
        assert parse_distribution(str(law)) == recorded_law(law.keyword, law.numbers()) == law
        for level in LEVELS:
            value = quantile(law, level, 15)
            assert float(value) == pytest.approx(reference.ppf(float(level) * mass), rel=1e-9, abs=0)
            assert law is whole or float(cdf_bounds(law, value)[0]) == pytest.approx(float(level), abs=1e-9)
    assert quantile(cut, 1 - Fraction(1, 10**9), 2) < cut.support()[1]
    with pytest.raises(InputError, match="high="):
        whole.support()


@pytest.mark.parametrize(
    ("text", "level", "rounded"),
    [
        ("triangular(0, 1, 1)", "0.5", "0.7075"),  # 0.70710...
        ("triangular(0, 0, 1)", "0.75", "0.5005"),  # on an edge
        ("beta(2, 1)", "1e-6", "0.001005"),  # on an edge, which balls alone cannot tell
        ("beta(0.5, 1)", "0.5", "0.2505"),  # the same, with no exact distribution function
        ("beta(2, 1)", "0.999", "0.9994995"),  # 1 - 0.00050012...
        ("truncnormal(0.5, 0.1, 0, 1)", "0.25", "0.43255"),  # 0.5 - 0.067449...
        ("loguniform(0.01, 1)", "0.5", "0.1005"),
        ("lognormal(median=0.01, error_factor=3)", "0.95", "0.03005"),  # on an edge, by the error factor's definition
        ("gamma(1, 1)", "0.5", "0.6935"),  # log 2
    ],
)
def test_a_quantile_is_the_middle_of_its_cell(text, level, rounded):
    assert quantile(parse_distribution(text), Fraction(level), 3) == Fraction(rounded)


def test_the_mean_of_point_masses():
    law = parse_distribution("discrete(0.1: 1/4, 0.5: 3/4)")
    assert mean(law) == Fraction(2, 5)
