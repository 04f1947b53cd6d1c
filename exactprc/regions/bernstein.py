"""The signs that a polynomial can take on a closed box, from its Bernstein coefficients in whole numbers.

At every point of the box the polynomial is a weighted mean of these coefficients.
"""

from collections.abc import Sequence
from functools import cached_property, lru_cache
from math import lcm, prod

from flint import fmpq, fmpq_mpoly, fmpz, fmpz_poly

from exactprc.rationals import sign

MAX_COEFFICIENTS = 20_000
"""The number of Bernstein coefficients that a polynomial may have."""

Signs = frozenset[int]

_PLUS_ONE = fmpz_poly([1, 1])


class Segment:
    """A closed interval. It is compared by identity, so that what is known about it can be looked up quickly."""

    def __init__(self, low: fmpq, high: fmpq) -> None:
        self.low = low
        self.high = high
        self.is_point: bool = low == high

    @cached_property
    def start(self) -> "Segment":
        return self if self.is_point else Segment(self.low, self.low)


Sides = tuple[Segment, ...]
"""A closed box: an interval for each variable."""


class Polynomial:
    """A flint polynomial that remembers its signs on the boxes it was last asked about."""

    def __init__(self, expression: fmpq_mpoly) -> None:
        self.expression = expression
        self.degrees = [max(int(degree), 0) for degree in expression.degrees()]
        self.variables = tuple(index for index, degree in enumerate(self.degrees) if degree)
        self.size = prod(degree + 1 for degree in self.degrees)

    def value(self, point: Sequence[fmpq]) -> fmpq:
        return self.expression(*point or [fmpq(0)])

    def signs(self, box: Sides) -> Signs:
        """Every sign that the polynomial takes on `box`, and perhaps more. Exact if the box is a point."""
        return _signs(self, tuple([box[index] for index in self.variables]))

    @cached_property
    def dense(self) -> list[fmpz]:
        return dense_coefficients([self.expression], self.degrees)[0]


@lru_cache(maxsize=2**14)
def _signs(polynomial: Polynomial, sides: Sides) -> Signs:
    if all(side.is_point for side in sides):
        point = [fmpq(0)] * len(polynomial.degrees)
        for index, side in zip(polynomial.variables, sides, strict=True):
            point[index] = side.low
        return frozenset({sign(polynomial.value(point))})
    found = coefficients(polynomial.dense, [polynomial.degrees[index] for index in polynomial.variables], sides)
    return frozenset(range(sign(min(found)), sign(max(found)) + 1))


def dense_coefficients(polynomials: Sequence[fmpq_mpoly], degrees: Sequence[int]) -> list[list[fmpz]]:
    """The coefficients of each, up to `degrees` and the last variable running fastest, times one positive number."""
    scale = lcm(*(int(value.q) for polynomial in polynomials for value in polynomial.coeffs()))
    result = []
    for polynomial in polynomials:
        dense = [fmpz(0)] * prod(degree + 1 for degree in degrees)
        for exponents, value in polynomial.terms():
            position = 0
            for exponent, degree in zip(exponents, degrees, strict=True):
                position = position * (degree + 1) + int(exponent)
            dense[position] = (value * scale).p
        result.append(dense)
    return result


def coefficients(dense: list[fmpz], degrees: Sequence[int], sides: Sequence[Segment]) -> list[fmpz]:
    """The Bernstein coefficients on a box, each times a positive number that does not depend on the polynomial."""
    for degree, side in zip(degrees, sides, strict=True):
        if not degree:
            continue
        scale = side.low.q.lcm(side.high.q)
        onto_side = fmpz_poly([(side.low * scale).p, ((side.high - side.low) * scale).p])
        powers = [scale ** (degree - power) for power in range(degree + 1)]
        lines = len(dense) // (degree + 1)
        # Each pass takes the slowest variable and leaves it as the fastest.
        result: list[fmpz] = []
        for line in range(lines):
            scaled = [value * power for value, power in zip(dense[line::lines], powers, strict=True)]
            on_unit = _padded(fmpz_poly(scaled)(onto_side), degree)
            # The coefficients of (1+t)^n p(1/(1+t)) are p's Bernstein coefficients times binomials.
            result += _padded(fmpz_poly(on_unit[::-1])(_PLUS_ONE), degree)
        dense = result
    return dense


def _padded(polynomial: fmpz_poly, degree: int) -> list[fmpz]:
    found: list[fmpz] = polynomial.coeffs()
    return found + [fmpz(0)] * (degree + 1 - len(found))
