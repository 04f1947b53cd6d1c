"""Draws: pinned for ever, as docs/sampling.md specifies them, and distributed as asked."""

import hashlib
import sys
import warnings
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from fractions import Fraction

import pytest
from flint import ctx

from exactprc.errors import InputError, InputWarning
from exactprc.jobs.studies import exact_points
from exactprc.rationals import exact_number
from exactprc.sampling.distributions import independent, mixture
from exactprc.sampling.draws import draw

EVERY_LAW = {
    "f": "1/3",
    "u": "uniform(0.1, 0.5)",
    "t": "triangular(0, 0.2, 1)",
    "d": "discrete(0.1: 1/4, 0.2: 3/4)",
    "b": "beta(2, 5)",
    "n": "truncnormal(0.5, 0.1, 0, 1)",
    "l": "loguniform(1e-6, 0.01)",
    "x,y,z": "dirichlet(1, 2, 3)",
    "m": "lognormal(median=0.001, error_factor=3)",
    "a": "lognormal(mean=0.001, error_factor=3, high=0.002)",
    "g": "gamma(2.5, 1000)",
}


def draws(distribution, count):
    return [draw(distribution, 1, "search", index) for index in range(count)]


def test_pinned_draw():
    pinned = {
        "f": "1/3",
        "u": "0.3337549726",
        "t": "0.8074649365",
        "d": "0.2",
        "b": "0.3614704075",
        "n": "0.3811204285",
        "l": "0.004753236355",
        "m": "0.001005944925",
        "a": "0.0004936737565",
        "g": "0.001278704675",
        "x": "0.02921084365",
        "y": "0.710009004343870349625",
        "z": "0.260780152006129650375",
    }
    assert draw(independent(EVERY_LAW), 1, "search", 0) == {name: Fraction(text) for name, text in pinned.items()}


@pytest.mark.parametrize("digits", [1, 9, 60])
def test_a_uniform_draw_follows_the_specification(digits):
    bits = int(hashlib.sha256(b"exactprc/1/7/validation/12/p").hexdigest(), 16)
    level = (bits * 10**digits // 2**256 + Fraction(1, 2)) / 10**digits
    assert draw(independent({"p": "uniform(2, 5)"}), 7, "validation", 12, digits) == {"p": 2 + 3 * level}


def test_a_value_depends_on_seed_stream_index_and_name_alone():
    law = "uniform(0, 1)"
    pair = independent({"q": law, "p": law})
    assert draw(pair, 1, "search", 5)["p"] == draw(independent({"p": law}), 1, "search", 5)["p"]
    keys = [(1, "search", 5), (2, "search", 5), (1, "validation", 5), (1, "search", 6)]
    assert len({value for key in keys for value in draw(pair, *key).values()}) == 8


def test_draws_follow_their_laws():
    stats = pytest.importorskip("scipy.stats")
    references = {
        "u": stats.uniform(0.1, 0.4),
        "t": stats.triang(0.2),
        "b": stats.beta(2, 5),
        "n": stats.truncnorm(-5, 5, 0.5, 0.1),
        "l": stats.loguniform(1e-6, 0.01),
        "m": stats.lognorm(0.667909, scale=0.001),
        "g": stats.gamma(2.5, scale=0.001),
        **{name: stats.beta(alpha, 6 - alpha) for name, alpha in zip("xyz", (1, 2, 3), strict=True)},
    }
    points = draws(independent(EVERY_LAW), 600)
    assert all(point["x"] + point["y"] + point["z"] == 1 for point in points)
    assert stats.binomtest(sum(point["d"] == Fraction(1, 10) for point in points), 600, 0.25).pvalue > 0.001
    for name, reference in references.items():
        assert stats.kstest([float(point[name]) for point in points], reference.cdf).pvalue > 0.001


def test_a_mixture_draws_one_component_for_all_parameters():
    parts = [(Fraction(1, 10), {"p": 0, "q": 0}), (Fraction(9, 10), {"q": 1, "p": 1})]
    counts = Counter((point["p"], point["q"]) for point in draws(mixture(parts), 2000))
    assert set(counts) == {(0, 0), (1, 1)}
    assert 160 < counts[0, 0] < 240


@pytest.mark.parametrize(("seed", "digits"), [(-1, 9), (True, 9), (1.0, 9), (2**256, 9), (1, 0), (1, 61)])
def test_bad_settings(seed, digits):
    with pytest.raises(InputError, match="must be a whole number"):
        draw(independent({"p": 1}), seed, "search", 0, digits)


def test_only_a_float_that_differs_from_its_decimal_warns():
    with warnings.catch_warnings(action="error"):
        assert {exact_number(value, "p") for value in ("0.25", Decimal("0.25"), Fraction(1, 4), 0.25)} == {0.25}
    with pytest.warns(InputWarning, match="not the decimal that it prints as") as caught:
        points = exact_points(({"p": value, "other": None} for value in (0.1, 0.2)), ["p"], "sample")
    assert len(caught) == 1
    assert points == [{"p": Fraction(0.1)}, {"p": Fraction(0.2)}]


@pytest.mark.parametrize(
    ("samples", "message"),
    [
        ([{"p": 1}, {"P": 1}], "sample 2 has no value for the parameter 'p'; did you mean 'P'"),
        ([{"p": float("nan")}], "sample 1, parameter p: nan is not a finite number"),
        ([{"p": True}], "truth value"),
        ([{"p": 1j}], "not a rational number"),
        ([0.5], "not a dictionary"),
        ({"p": [1]}, "expected a list"),
    ],
)
def test_bad_samples(samples, message):
    with pytest.raises(InputError, match=message):
        exact_points(samples, ["p"], "sample")


def test_threads_draw_the_same_and_leave_the_precision_alone():
    laws = independent(EVERY_LAW)

    def drawn(index):
        return draw(laws, 1, "search", index, grid_digits=3 + index % 40)

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ctx.workprec(77), ThreadPoolExecutor(4) as pool:
            together = list(pool.map(drawn, range(80)))
            assert ctx.prec == 77
    finally:
        sys.setswitchinterval(interval)
    assert together == [drawn(index) for index in range(80)]
