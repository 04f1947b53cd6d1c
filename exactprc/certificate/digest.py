"""The seed of the samples that check a list of claims. docs/certificates.md specifies it; the checker recomputes it."""

import hashlib
import json
from collections.abc import Iterable, Sequence
from fractions import Fraction

from exactprc.causality.claims import Claim
from exactprc.model.functions import Term
from exactprc.model.parametric import INITIAL, ParametricMDP
from exactprc.rationals import to_fraction
from exactprc.sampling.distributions import Component, Mixture


def claim_seed(
    model: ParametricMDP, distribution: Mixture, claims: Iterable[Claim], count: int, seed: int, grid_digits: int
) -> int:
    """A digest of all that the claims are about, so that none of it can be tuned to the samples.

    It leaves out what could be varied without changing a claim, since each variant would be another try: the names of
    files and actions, the numbering of states and terms, the order of the claims, and the wording of a condition.
    """
    order = sorted(range(len(model.choices)), key=model.state_name)
    rank = {state: position for position, state in enumerate(order)}
    terms = _term_digests(model.functions.terms)
    rows = [[terms[term] for term in each.probabilities] for each in model.distributions]

    def edges(targets: Sequence[int], row: Sequence[str]) -> list[tuple[int, str]]:
        return sorted(zip(map(rank.__getitem__, targets), row, strict=True))

    def ranks(states: Iterable[int]) -> list[int]:
        return sorted(rank[state] for state in states)

    graph = [sorted(edges(targets, rows[by]) for _, targets, by in model.choices[state]) for state in order]
    laws = [_laws(component) for component in distribution.components]
    stated = sorted((ranks(each.condition.states), _number(each.recall), _number(each.precision)) for each in claims)
    return int(_digest([seed, count, grid_digits, laws, stated, rank[INITIAL], ranks(model.effect), graph]), 16)


def _term_digests(terms: Sequence[Term]) -> list[str]:
    digests: list[str] = []
    for operation, operands, value, name in terms:
        leaf = name if value is None else _number(to_fraction(value))
        digests.append(_digest([operation, *([digests[each] for each in operands] or [leaf])]))
    return digests


def _laws(component: Component) -> list[object]:
    laws = [(names, law.keyword, [_number(each) for each in law.numbers()]) for names, law in component.parameters]
    return [_number(component.weight), sorted(laws)]


def _number(value: Fraction) -> str:
    return f"{value.numerator:x}/{value.denominator:x}"


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, separators=(",", ":")).encode()).hexdigest()
