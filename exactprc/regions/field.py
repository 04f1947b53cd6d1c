"""Rational functions of the parameters, as reduced quotients of flint's polynomials, and their signs on a box."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from exactprc.rationals import sign
from exactprc.regions.bernstein import Polynomial, Sides, Signs

MAX_DEGREE = 500
DEFAULT_MAX_TERMS = 2_000
WORK_FACTOR = 500
"""How many polynomials of the largest size one elimination may amount to."""

POSITIVE: Signs = frozenset({1})
NOT_NEGATIVE: Signs = frozenset({0, 1})
NEGATIVE: Signs = frozenset({-1})
NOT_POSITIVE: Signs = frozenset({-1, 0})
ZERO: Signs = frozenset({0})
NOT_ZERO: Signs = frozenset({-1, 1})


class TooLarge(Exception):
    """A formula has outgrown a limit."""


class TooManyTerms(TooLarge):
    """The limit is the one that --max-terms raises."""


class FunctionField:
    """The rational functions in some variables, up to a size. `check_time` is called often, and may raise to stop.

    `work` counts the terms of all results, since it was last set to 0.
    """

    def __init__(
        self, variables: int, max_terms: int = DEFAULT_MAX_TERMS, check_time: Callable[[], None] = lambda: None
    ) -> None:
        self.work = 0
        self._context = fmpq_mpoly_ctx.get(("x", max(variables, 1)), "lex")
        self._max_terms = max_terms
        self._check_time = check_time
        self._polynomials: dict[str, Polynomial] = {}
        self.zero, self.one = self.constant(0), self.constant(1)

    def constant(self, value: fmpq | int) -> "RationalFunction":
        return RationalFunction(self, self._context.constant(value), self._context.constant(1))

    def variable(self, index: int) -> "RationalFunction":
        return RationalFunction(self, self._context.gen(index), self._context.constant(1))

    def quotient(self, numerator: fmpq_mpoly, denominator: fmpq_mpoly) -> "RationalFunction":
        """The quotient of two polynomials that have no common factor."""
        if numerator.is_zero():
            return self.zero
        terms = max(len(numerator), len(denominator))
        if terms > self._max_terms:
            raise TooManyTerms(f"a polynomial has more than {self._max_terms:,} terms")
        _check_degree(max(numerator.total_degree(), denominator.total_degree()))
        self._spend(terms)
        lead = denominator.leading_coefficient()
        return RationalFunction(self, numerator / lead, denominator / lead)

    def factorise(self, polynomial: fmpq_mpoly) -> tuple[fmpq, list[tuple[Polynomial, int]]]:
        """A constant, and irreducible factors with their powers. Equal factors are one object."""
        constant, factors = polynomial.factor()
        self._check_time()
        return constant, [(self._polynomials.setdefault(str(f), Polynomial(f)), int(power)) for f, power in factors]

    def _spend(self, terms: int) -> None:
        self._check_time()
        self.work += terms
        if self.work > (most := WORK_FACTOR * self._max_terms):
            raise TooManyTerms(f"the polynomials have more than {most:,} terms in all")


def _check_degree(degree: int) -> None:
    if degree > MAX_DEGREE:
        raise TooLarge(f"a polynomial has a degree above {MAX_DEGREE}")


class RationalFunction:
    """A quotient in lowest terms. It is false exactly if it is identically 0."""

    def __init__(self, field: FunctionField, numerator: fmpq_mpoly, denominator: fmpq_mpoly) -> None:
        self.field = field
        self.numerator = numerator
        self.denominator = denominator

    def __bool__(self) -> bool:
        return not self.numerator.is_zero()

    def __neg__(self) -> "RationalFunction":
        return RationalFunction(self.field, -self.numerator, self.denominator)

    def __add__(self, other: "RationalFunction") -> "RationalFunction":
        if not (self and other):
            return self or other
        shared = self.denominator.gcd(other.denominator)
        own, others = self.denominator / shared, other.denominator / shared
        numerator = self.numerator * others + other.numerator * own
        # Only a factor that both denominators have can cancel.
        common = numerator.gcd(shared)
        return self.field.quotient(numerator / common, own * (other.denominator / common))

    def __sub__(self, other: "RationalFunction") -> "RationalFunction":
        return self + -other

    def __mul__(self, other: "RationalFunction") -> "RationalFunction":
        if not (self and other):
            return self.field.zero
        first, second = self.numerator.gcd(other.denominator), other.numerator.gcd(self.denominator)
        return self.field.quotient(
            (self.numerator / first) * (other.numerator / second),
            (self.denominator / second) * (other.denominator / first),
        )

    def __truediv__(self, other: "RationalFunction") -> "RationalFunction":
        if not other:
            raise ZeroDivisionError
        return self * RationalFunction(self.field, other.denominator, other.numerator)

    def __pow__(self, exponent: int) -> "RationalFunction":
        if exponent < 0:
            return self.field.one / self**-exponent
        if exponent < 2:
            return self if exponent else self.field.one
        # By squaring, so that the limits are looked at on the way.
        _check_degree(exponent * max(self.numerator.total_degree(), self.denominator.total_degree()))
        half = self ** (exponent // 2)
        return half * half * self if exponent % 2 else half * half

    @property
    def is_constant(self) -> bool:
        return bool(self.numerator.is_constant() and self.denominator.is_constant())

    @cached_property
    def factors(self) -> tuple[fmpq, list[tuple[Polynomial, int]]]:
        """The numerator, factorised."""
        return self.field.factorise(self.numerator)

    @cached_property
    def divisor(self) -> Polynomial:
        return Polynomial(self.denominator)


@dataclass(frozen=True)
class SignCondition:
    """`function` has one of the signs `allowed`."""

    function: RationalFunction
    allowed: Signs

    def holds(self, box: Sides) -> bool:
        """True only if it holds on the whole box. The function must be known to have no pole there."""
        return signs(self.function, box) <= self.allowed

    def obstacles(self, box: Sides) -> list[Polynomial]:
        """The factors that may vanish on the box."""
        return [factor for factor, _ in self.function.factors[1] if 0 in factor.signs(box)]


def signs(function: RationalFunction, box: Sides) -> Signs:
    """Every sign that a function without a pole on the box takes there, and perhaps more. Exact at a point."""
    constant, factors = function.factors
    # The quotient is in lowest terms, so without a pole its denominator keeps one sign.
    (divisor,) = function.divisor.signs(tuple([side.start for side in box]))
    if not divisor:
        raise AssertionError("a function was examined at a pole")
    found = {sign(constant) * divisor}
    for factor, power in factors:
        found = {own * other**power for own in found for other in factor.signs(box)}
    return frozenset(found)


def first_unproved(conditions: Iterable[SignCondition], box: Sides) -> SignCondition | None:
    """The conditions are taken in order, so the earlier ones may rule out the poles of the later."""
    return next((condition for condition in conditions if not condition.holds(box)), None)
