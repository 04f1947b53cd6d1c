"""Rational functions, Bernstein bounds and control points, against plain evaluation."""

from math import comb

import pytest
from flint import fmpq
from hypothesis import given

from exactprc.rationals import sign
from exactprc.regions.bernstein import Polynomial, Segment, coefficients
from exactprc.regions.field import FunctionField, TooLarge, signs
from exactprc.regions.lifting import control_points
from tests.regions.cases import randoms


def random_polynomial(field, rng):
    x, y = field.variable(0), field.variable(1)
    terms = (
        field.constant(fmpq(rng.randint(-4, 4), rng.randint(1, 3))) * x ** rng.randint(0, 3) * y ** rng.randint(0, 2)
        for _ in range(rng.randint(1, 4))
    )
    return sum(terms, field.zero)


def random_box(rng):
    lows = [fmpq(rng.randint(-6, 6), rng.randint(1, 5)) for _ in range(2)]
    return tuple(Segment(low, low + fmpq(rng.randint(1, 3), rng.randint(1, 7))) for low in lows)


def value(function, point):
    return function.numerator(*point) / function.denominator(*point)


@given(randoms)
def test_arithmetic_agrees_with_numbers_and_stays_in_lowest_terms(rng):
    field, point = FunctionField(2), [fmpq(1009, 313), fmpq(-211, 977)]
    a, b, c, d = (random_polynomial(field, rng) or field.one for _ in range(4))
    first, second = a / (b * c), d / (b * a)
    result = (first + second) * first**2 - first / second
    x, y = value(first, point), value(second, point)
    assert value(result, point) == (x + y) * x**2 - x / y
    assert result.numerator.gcd(result.denominator).is_one()
    assert not first * b * c - a


@given(randoms)
def test_the_coefficients_rebuild_the_polynomial(rng):
    polynomial, box = Polynomial(random_polynomial(FunctionField(2), rng).numerator), random_box(rng)
    n, m = polynomial.degrees
    found = coefficients(polynomial.dense, polynomial.degrees, box)
    ratios = set()
    for s, t in [(fmpq(rng.randint(0, 9), 9), fmpq(rng.randint(0, 9), 9)) for _ in range(5)]:
        basis = [(1 - s) ** i * s ** (n - i) * (1 - t) ** j * t ** (m - j) for i in range(n + 1) for j in range(m + 1)]
        rebuilt = sum(weight * each for weight, each in zip(basis, found, strict=True))
        direct = polynomial.value([side.low + (side.high - side.low) * x for side, x in zip(box, (s, t), strict=True)])
        assert sign(rebuilt) == sign(direct)
        ratios |= {rebuilt / direct} if direct else set()
    assert len(ratios) <= 1


@given(randoms)
def test_every_sign_that_occurs_is_foreseen(rng):
    field, box = FunctionField(2), random_box(rng)
    function = (
        random_polynomial(field, rng) * random_polynomial(field, rng) ** 2 / -(field.one + field.variable(0) ** 2)
    )
    for _ in range(20):
        point = [side.low + (side.high - side.low) * fmpq(rng.randint(0, 4), 4) for side in box]
        assert sign(value(function, point)) in signs(function, box)
        assert signs(function, tuple(Segment(x, x) for x in point)) == {sign(value(function, point))}


def test_control_points():
    field = FunctionField(1)
    x, box = field.variable(0), (Segment(fmpq(1, 4), fmpq(1, 2)),)
    assert [first for first, _ in control_points([x**2, field.one - x**2], box)] == [
        fmpq(1, 4),
        fmpq(1, 8),
        fmpq(1, 16),
    ]
    assert control_points([x / (field.one + x), field.one / (field.one + x)], box) == [
        (fmpq(1, 3), fmpq(2, 3)),
        (fmpq(1, 5), fmpq(4, 5)),
    ]
    assert control_points([x, field.one - x], (Segment(fmpq(0), fmpq(1, 2)),)) == []


def test_limits():
    field = FunctionField(2, max_terms=10)
    line = field.variable(0) + field.variable(1)
    assert (line**9).numerator.coeffs() == [comb(9, k) for k in range(10)]
    with pytest.raises(TooLarge, match="more than 10 terms"):
        line**10
    with pytest.raises(TooLarge, match="degree above 500"):
        line ** (10**30)
    with pytest.raises(TooLarge, match="5,000 terms in all"):
        sum([line] * 3000, field.zero)
