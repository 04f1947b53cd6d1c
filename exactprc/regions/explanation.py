"""Why a state is or is not a cause at one point, as formulas that are as short as the parameters' ranges allow."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, partial
from typing import TYPE_CHECKING, Any

from flint import fmpq

from exactprc.causality.instance import Instance
from exactprc.display import Displayed
from exactprc.model.parametric import ParametricMDP
from exactprc.rationals import Point, sign, to_flint, to_fraction
from exactprc.regions.bernstein import MAX_COEFFICIENTS, Polynomial, Segment, coefficients
from exactprc.regions.field import (
    NOT_NEGATIVE,
    NOT_ZERO,
    POSITIVE,
    ZERO,
    FunctionField,
    RationalFunction,
    SignCondition,
    TooLarge,
)
from exactprc.regions.margin import Alternative, Margin, Program, optimal_policies
from exactprc.regions.piece import Piece

if TYPE_CHECKING:
    import sympy

MAX_DIGITS = 4_000
"""sympy prints numbers through Python, which refuses longer ones."""

_HALVINGS = 6
_OPERATORS = {POSITIVE: ">", NOT_NEGATIVE: ">=", ZERO: "==", NOT_ZERO: "!="}
_MIRRORED = {">": "<", ">=": "<=", "<": ">", "<=": ">="}


@dataclass(frozen=True)
class Preference:
    """The policy for `program` (W, V or q) takes the action `taken` in `state`, and not `instead_of`."""

    program: Program
    state: str
    taken: str
    instead_of: str


@dataclass(frozen=True)
class Optimality:
    """The `preferences` are right exactly as long as `relation` holds."""

    relation: "sympy.Rel"
    preferences: tuple[Preference, ...]


@dataclass(frozen=True)
class Tie:
    """Where `where` and all of `provided` hold, the margin is 0 and the verdict is `is_cause`.

    `where` is None if the margin is 0 identically.
    """

    where: "sympy.Rel | None"
    is_cause: bool
    provided: tuple["sympy.Rel", ...]


@dataclass(frozen=True)
class Explanation(Displayed, leading=("state", "is_cause", "margin", "margin_value", "point")):
    """`member_risk` (w_c), `overall_risk` (q(s0)) and `margin`, their difference, as sympy expressions.

    They hold wherever all of `domain` and `optimality` do, which includes `point`. There, `state` meets condition (S)
    if the margin is positive, fails it if it is negative, and otherwise goes by `ties`.
    """

    state: str
    others: tuple[str, ...]
    point: Mapping[str, Fraction]
    is_cause: bool
    margin_value: Fraction
    member_risk: "sympy.Expr"
    overall_risk: "sympy.Expr"
    margin: "sympy.Expr"
    domain: tuple["sympy.Rel", ...]
    optimality: tuple[Optimality, ...]
    ties: tuple[Tie, ...]

    def latex(self) -> str:
        """An `align*` environment (amsmath) with the formulas, their conditions and the ties."""
        from sympy import latex

        rows = [
            f"w_c &= {latex(self.member_risk)}",
            f"q(s_0) &= {latex(self.overall_risk)}",
            f"w_c - q(s_0) &= {latex(self.margin)}",
        ]
        if self.domain:
            rows.append(r"\text{for}\quad & " + r",\; ".join(map(latex, self.domain)))
        rows += [rf"\text{{while}}\quad & {latex(each.relation)}" for each in self.optimality]
        for tie in self.ties:
            where = r"\text{everywhere}" if tie.where is None else latex(tie.where)
            rows.append(rf"\text{{tie}}\quad & {where} \text{{: {'cause' if tie.is_cause else 'no cause'}}}")
            rows += [rf"& \quad \text{{provided }} {latex(each)}" for each in tie.provided]
        return "\\begin{align*}\n" + " \\\\\n".join(rows) + "\n\\end{align*}"


def explain_margin(
    model: ParametricMDP, point: Point, instance: Instance, state: int, others: frozenset[int], field: FunctionField
) -> Explanation:
    names = model.needed_parameters
    parameters = {name: field.variable(index) for index, name in enumerate(names)}
    piece = Piece(model, instance.support, model.functions.evaluate(point), field, parameters)
    margin = Margin(piece, state, others, optimal_policies(instance, state, others))
    domain = [*piece.fading.values(), *piece.domain]
    formulas = Formulas(names, [to_flint(point[name]) for name in names], domain)
    # That an edge is positive says all of what its being non-negative would.
    fading = [edge.function for edge in piece.fading.values()]
    domain = [each for each in domain if each.allowed != NOT_NEGATIVE or each.function not in fading]
    preferences: dict[sympy.Rel, list[Preference]] = {}
    for each in margin.alternatives:
        if (relation := formulas.relation(SignCondition(each.slack, NOT_NEGATIVE))) is not None:
            preferences.setdefault(relation, []).append(_preference(model, each))
    own, overall = instance.risks(state, others)
    return Explanation(
        state=model.state_name(state),
        others=model.state_names(others),
        point={name: point[name] for name in names},
        is_cause=instance.verdict(state, others).is_cause,
        margin_value=to_fraction(own - overall),
        member_risk=formulas.expression(margin.min_risk),
        overall_risk=formulas.expression(margin.coin_risk),
        margin=formulas.expression(margin.value),
        domain=(*formulas.ranges(), *_relations(formulas, domain)),
        optimality=tuple(Optimality(relation, tuple(each)) for relation, each in preferences.items()),
        ties=tuple(_ties(margin, formulas)),
    )


def _relations(formulas: "Formulas", conditions: Iterable[SignCondition]) -> tuple["sympy.Rel", ...]:
    return tuple(dict.fromkeys(each for each in map(formulas.relation, conditions) if each is not None))


def _ties(margin: Margin, formulas: "Formulas") -> Iterator[Tie]:
    """One for each factor of the margin that can vanish. Where it does, so does every slack that it divides."""

    def tie(factor: Polynomial | None) -> Tie:
        def attains(slack: RationalFunction) -> bool:
            return not slack or any(each is factor for each, _ in slack.factors[1])

        ways = margin.ways_in(attains)
        provided = _relations(formulas, (SignCondition(each.slack, POSITIVE) for each in ways or ()))
        return Tie(factor and formulas.vanishes(factor), ways is not None, provided)

    if not margin.value:
        yield tie(None)
    yield from (tie(factor) for factor, _ in margin.value.factors[1] if not formulas.keeps_sign(factor))


def _preference(model: ParametricMDP, alternative: Alternative) -> Preference:
    name = partial(model.choice_name, alternative.state)
    state = model.state_name(alternative.state)
    return Preference(alternative.program, state, name(alternative.taken), name(alternative.choice))


class Formulas:
    """Writes in the symbols `names`. Factors are turned so as to be positive at `point`.

    `domain` may confine a parameter to an open range, as 0 < p < 1. A condition is then written without the factors
    that keep one sign in those ranges, so it means the same only together with `ranges()`.
    """

    def __init__(self, names: Sequence[str], point: Sequence[fmpq], domain: Iterable[SignCondition]) -> None:
        import sympy

        self._sympy = sympy
        self._symbols = [sympy.Symbol(name) for name in names]
        self._point = point
        self._ranges = _open_ranges(domain)
        self._oriented = cache(self._orient)
        self.keeps_sign = cache(self._keeps_sign)

    def ranges(self) -> list["sympy.Rel"]:
        found = []
        for index, side in sorted(self._ranges.items()):
            found += [self._symbols[index] > self._number(side.low), self._symbols[index] < self._number(side.high)]
        return found

    def expression(self, function: RationalFunction) -> "sympy.Expr":
        constant, factors = _all_factors(function)
        number, powers = self._powers(constant, factors)
        product = self._sympy.Mul(sign(number), *powers)  # which turns -(q - p) into p - q
        if abs(number) == 1:
            return product
        # sympy would multiply a number into a single sum.
        return self._sympy.Mul(self._number(abs(number)), product, evaluate=not product.is_Add)

    def relation(self, condition: SignCondition) -> "sympy.Rel | None":
        """The condition as a sympy relation.

        None if the ranges alone settle the condition; it must hold, at least weakly, at the point.
        """
        constant, factors = _all_factors(condition.function)
        number, powers = self._powers(constant, factors)
        kept = [power for power, (factor, _) in zip(powers, factors, strict=True) if not self.keeps_sign(factor)]
        if not kept:
            return None
        product, operator = self._sympy.Mul(*kept), _OPERATORS[condition.allowed]
        return self._compare(product, operator if number > 0 else _MIRRORED.get(operator, operator))

    def vanishes(self, factor: Polynomial) -> "sympy.Rel":
        return self._compare(self._polynomial(factor), "==")

    def _compare(self, difference: Any, operator: str) -> "sympy.Rel":
        """The relation with positive terms on each side.

        `q - p**2 >= 0` is written `q >= p**2`, and `1 - p > 0` is written `p < 1`.
        """
        terms = self._sympy.Add.make_args(difference) if difference.is_Add else ()
        left = self._sympy.Add(*(term for term in terms if not term.could_extract_minus_sign()))
        left, right = (left, left - difference) if terms else (difference, self._sympy.Integer(0))
        if left.is_number:
            left, right, operator = right, left, _MIRRORED.get(operator, operator)
        return self._sympy.Rel(left, right, operator, evaluate=False)

    def _powers(self, constant: fmpq, factors: Sequence[tuple[Polynomial, int]]) -> tuple[fmpq, list[Any]]:
        powers = []
        for factor, power in factors:
            direction, expression = self._oriented(factor)
            constant *= direction ** abs(power)
            powers.append(expression**power)
        return constant, powers

    def _orient(self, factor: Polynomial) -> tuple[int, "sympy.Expr"]:
        direction = sign(factor.value(self._point)) or 1
        return direction, direction * self._polynomial(factor)

    def _polynomial(self, factor: Polynomial) -> "sympy.Expr":
        terms = {tuple(map(int, exponents)): self._number(value) for exponents, value in factor.expression.terms()}
        return self._sympy.Poly.from_dict(terms, *self._symbols).as_expr()

    def _number(self, value: fmpq) -> "sympy.Rational":
        if value.height_bits() > MAX_DIGITS * 10 // 3:
            raise TooLarge(f"a coefficient has more than {MAX_DIGITS:,} digits")
        return self._sympy.Rational(int(value.p), int(value.q))

    def _keeps_sign(self, factor: Polynomial) -> bool:
        """True only if an irreducible factor has no zero within the ranges."""
        if factor.size > MAX_COEFFICIENTS or not all(index in self._ranges for index in factor.variables):
            return False
        return _has_no_zero(factor, [self._ranges[index] for index in factor.variables], _HALVINGS)


def _has_no_zero(factor: Polynomial, sides: Sequence[Segment], halvings: int) -> bool:
    """On an open box, where every Bernstein coefficient has a positive weight."""
    found = coefficients(factor.dense, [factor.degrees[index] for index in factor.variables], sides)
    if min(found) >= 0 or max(found) <= 0:
        return True
    if len(sides) > 1 or not halvings or found[0] * found[-1] < 0:
        return False
    # An irreducible polynomial that gets this far is not linear, so it has no rational zero between the halves.
    low, high = sides[0].low, sides[0].high
    halves = Segment(low, (low + high) / 2), Segment((low + high) / 2, high)
    return all(_has_no_zero(factor, [half], halvings - 1) for half in halves)


def _all_factors(function: RationalFunction) -> tuple[fmpq, list[tuple[Polynomial, int]]]:
    """Those of the denominator have negative powers."""
    (top, above), (bottom, below) = function.factors, function.field.factorise(function.denominator)
    return top / bottom, above + [(factor, -power) for factor, power in below]


def _open_ranges(domain: Iterable[SignCondition]) -> dict[int, Segment]:
    """The variables that strict linear conditions bound on both sides."""
    lows: dict[int, fmpq] = {}
    highs: dict[int, fmpq] = {}
    for condition in domain:
        numerator = condition.function.numerator
        if condition.allowed != POSITIVE or not condition.function.denominator.is_one():
            continue
        line = Polynomial(numerator)
        if numerator.total_degree() == 1 and len(line.variables) == 1:
            (index,), (offset, slope) = line.variables, line.dense
            end = fmpq(-offset, slope)
            ends, tighter = (lows, max) if slope > 0 else (highs, min)
            ends[index] = tighter(ends.get(index, end), end)
    return {index: Segment(low, highs[index]) for index, low in lows.items() if index in highs}
