"""Conditions as trees of "and" and "or" over comparisons."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import and_, or_
from typing import Literal, TypeVar

from exactprc.findings.comparisons import Comparison
from exactprc.model.sparse import Mask

Connective = Literal["&", "|"]
Truth = TypeVar("Truth", int, Mask)

DUAL: dict[Connective, Connective] = {"&": "|", "|": "&"}


@dataclass(frozen=True)
class Junction:
    """Two or more parts, of which none is a junction of the same kind."""

    connective: Connective
    parts: "tuple[Formula, ...]"

    def __str__(self) -> str:
        ordered = sorted(self.parts, key=lambda part: (_first_position(part), size(part)))
        return f" {self.connective} ".join(f"({part})" if isinstance(part, Junction) else str(part) for part in ordered)


Formula = Comparison | Junction


def join(connective: Connective, parts: Iterable[Formula]) -> Formula:
    flat: list[Formula] = []
    for part in parts:
        flat += part.parts if isinstance(part, Junction) and part.connective == connective else [part]
    distinct = tuple(dict.fromkeys(flat))
    return distinct[0] if len(distinct) == 1 else Junction(connective, distinct)


def leaves(formula: Formula) -> Iterator[Comparison]:
    if isinstance(formula, Junction):
        for part in formula.parts:
            yield from leaves(part)
    else:
        yield formula


def size(formula: Formula) -> int:
    """The number of comparisons."""
    return sum(1 for _ in leaves(formula))


def evaluate(formula: Formula, truth: Callable[[Comparison], Truth]) -> Truth:
    if isinstance(formula, Junction):
        return reduce(and_ if formula.connective == "&" else or_, (evaluate(part, truth) for part in formula.parts))
    return truth(formula)


def factored(terms: Sequence[Sequence[Comparison]], outer: Connective = "|") -> Formula:
    """The terms joined by `outer`, each joined within by the other connective, with what they share written once."""
    inner = DUAL[outer]
    shared, times = Counter(each for term in terms for each in term).most_common(1)[0]
    if times == 1:
        return join(outer, (join(inner, term) for term in terms))
    rests = [[each for each in term if each != shared] for term in terms if shared in term]
    others = [term for term in terms if shared not in term]
    # (a & x) | (a & y) | (b & x) | (b & y) is (a | b) & (x | y).
    factors = [shared]
    for each in dict.fromkeys(each for term in others for each in term):
        product = [{each, *rest} for rest in rests]
        if all(rests) and all(any(set(term) == wanted for term in others) for wanted in product):
            factors.append(each)
            others = [term for term in others if set(term) not in product]
    first = join(inner, [join(outer, factors), factored(rests, outer)]) if all(rests) else shared
    return join(outer, [first, factored(others, outer)]) if others else first


def _first_position(formula: Formula) -> int:
    return min(each.feature.position for each in leaves(formula))
