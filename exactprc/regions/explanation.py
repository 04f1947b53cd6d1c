"""Why a state is or is not a cause at one point, as formulas in the parameters."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING

from exactprc.causality.instance import Instance
from exactprc.display import Displayed
from exactprc.model.parametric import ParametricMDP
from exactprc.rationals import Point, to_flint, to_fraction
from exactprc.regions.bernstein import Polynomial
from exactprc.regions.field import NOT_NEGATIVE, POSITIVE, FunctionField, RationalFunction, SignCondition
from exactprc.regions.formulas import Formulas
from exactprc.regions.margin import Alternative, Margin, Program, optimal_policies
from exactprc.regions.piece import Piece

if TYPE_CHECKING:
    import sympy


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


def _relations(formulas: Formulas, conditions: Iterable[SignCondition]) -> tuple["sympy.Rel", ...]:
    return tuple(dict.fromkeys(each for each in map(formulas.relation, conditions) if each is not None))


def _ties(margin: Margin, formulas: Formulas) -> Iterator[Tie]:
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
