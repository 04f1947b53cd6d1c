"""The single comparisons from which conditions are built, in the model's own words."""

import operator
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from enum import IntEnum
from itertools import combinations, islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exactprc.errors import InputError, suggestion
from exactprc.language.closures import read_indices
from exactprc.language.conditions import Scope
from exactprc.language.names import NAME, respelled
from exactprc.language.syntax import reference
from exactprc.model.arrays import variable_column
from exactprc.model.parametric import ParametricMDP
from exactprc.model.sparse import Mask
from exactprc.rationals import shorten

Selection = NDArray[np.int64] | slice

_TESTS = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_OPPOSITES = {"=": "!=", "!=": "=", "<": ">=", ">=": "<", ">": "<=", "<=": ">"}
_FROM_ZERO = {(">=", 1): (">", 0), ("<", 1): ("=", 0), ("<=", 0): ("=", 0)}
_MOST_VALUES = 40
_LARGE_RANGE = 5
_MOST_PAIRS = 40
_MOST_NAMED = 60
_MOST_EVALUATIONS = 20_000_000
_OFFSETS = (1, 2)
_SMALL = 2**60


class Plainness(IntEnum):
    """Of two comparisons that do the same, the plainer is printed."""

    LABEL, EQUAL, BOUND, UNEQUAL, FORMULA, PAIR, OFFSET = range(7)


@dataclass(frozen=True, eq=False)
class Feature:
    """A variable, formula or label, and its value in each state."""

    name: str
    position: int
    values: NDArray[Any] = field(repr=False)
    domain: Sequence[Any] | None = None  # None unless it is a variable


@dataclass(frozen=True)
class Comparison:
    """`feature relation value`, or `feature relation other + value`."""

    feature: Feature
    relation: str
    value: Any
    plainness: Plainness
    other: Feature | None = None

    def truth(self, states: Selection = slice(None)) -> Mask:
        right = self.value if self.other is None else self.other.values[states] + self.value
        return np.asarray(_TESTS[self.relation](self.feature.values[states], right), bool)

    def opposite(self) -> "Comparison":
        if isinstance(self.value, bool):
            return Comparison(self.feature, "=", not self.value, self.plainness)
        return Comparison(self.feature, _OPPOSITES[self.relation], self.value, self.plainness, self.other)

    def __str__(self) -> str:
        name, relation, value = self.feature.name, self.relation, self.value
        if self.other is not None:
            return f"{name}{relation}{self.other.name}" + (f"{value:+}" if value else "")
        if isinstance(value, bool):
            return name if value else f"!{name}"
        if isinstance(value, str):
            return f"{name}{relation}" + (value if value.isascii() and value.isidentifier() else f'"{value}"')
        if self.feature.domain and self.feature.domain[0] == 0:
            relation, value = _FROM_ZERO.get((relation, value), (relation, value))
        return f"{name}{relation}{value}"


def observable(model: ParametricMDP, given: Iterable[str]) -> tuple[str, ...]:
    """The user's names of variables, formulas and labels, as conditions spell them. An array gives its elements."""
    spellings = [*_names(Scope(model)), *(name for name, _ in model.variables)]
    known = {name.strip('"'): name for name in spellings}
    observed = []
    for name in given:
        spelling = respelled(model.vocabulary.aliases.get(name, name))
        key = spelling.strip('"')
        elements = [each for each in spellings if each.startswith(f"{spelling}[")]
        if key not in known and not elements:
            hint = suggestion(key, known) or f"; it has {shorten(', '.join(known), 200)}"
            raise InputError(f"--observe: '{shorten(name)}' is no variable, formula or label of the model{hint}")
        observed += [spelling] if spelling in spellings else elements or [known[key]]
    return tuple(observed)


def features(model: ParametricMDP, observed: Collection[str] | None) -> list[Feature]:
    """The variables that may be used, and then the formulas and labels that are observed or read no others."""
    usable = [i for i, each in enumerate(model.variables) if observed is None or each.name in observed]
    # Conditions name the variables in this order, which begins as the effect does.
    in_effect = [*re.findall(NAME, model.source.effect), *(each.name for each in model.variables)]
    usable.sort(key=lambda i: in_effect.index(model.variables[i].name))
    found = [
        Feature(model.variables[i].name, rank, _column(model, i), model.variables[i].domain)
        for rank, i in enumerate(usable)
    ]
    most = min(_MOST_NAMED, _MOST_EVALUATIONS // len(model.valuations)) + len(observed or ())
    for name, values in islice(_named(model, observed, usable), most):
        found.append(Feature(name, len(found), values))
    return found


def comparisons(known: Sequence[Feature], landmarks: Selection) -> list[Comparison]:
    """The plainest first. Where a feature has many values, those that it has at `landmarks` are tried."""
    found = [each for feature in known for each in _of_feature(feature, landmarks)]
    counters = [each for each in known if each.domain is not None and each.values.dtype == np.int64]
    alike = (pair for pair in combinations(counters, 2) if _are_alike(*pair))
    found += [each for one, other in islice(alike, _MOST_PAIRS) for each in _of_pair(one, other)]
    return sorted(found, key=lambda each: each.plainness)


def _are_alike(one: Feature, other: Feature) -> bool:
    """Whether they look like quantities of one kind. Two small ranges are often equal by chance."""
    if one.domain != other.domain:
        return False
    return re.sub(r"\d", "", one.name) == re.sub(r"\d", "", other.name) or int(np.ptp(one.values)) >= _LARGE_RANGE


def _column(model: ParametricMDP, position: int) -> NDArray[Any]:
    """Whole numbers stay in machine words only where adding an offset cannot overflow."""
    values: NDArray[Any] = variable_column(model, position)
    if values.dtype.kind in "iu":
        return values.astype(np.int64 if -_SMALL < values.min() <= values.max() < _SMALL else object, copy=False)
    return values


def _names(scope: Scope) -> list[str]:
    labels = [name for name, each in scope.definitions.items() if each.kind == "label"]
    formulas = [name for name, each in scope.definitions.items() if each.kind == "formula"]
    return [*labels, *(name for name in scope.marks if name not in ('"init"', '"deadlock"')), *formulas]


def _named(
    model: ParametricMDP, observed: Collection[str] | None, usable: Collection[int]
) -> Iterator[tuple[str, NDArray[Any]]]:
    scope = Scope(model)
    for name in sorted(_names(scope), key=lambda name: name not in (observed or ())):
        # One that holds a parameter, or that has no value in some state, cannot be part of a condition.
        with suppress(InputError, OverflowError):
            compiled = scope.compile(reference(name))
            is_usable = observed is None or name in observed or set(read_indices(compiled.reads)) <= set(usable)
            if compiled.reads and compiled.type != "double" and is_usable:
                values, groups = scope.values(compiled)
                yield (
                    name,
                    np.array([each or 0 for each in values], bool if compiled.type == "bool" else np.int64)[groups],
                )


def _of_feature(feature: Feature, landmarks: Selection) -> Iterator[Comparison]:
    if feature.values.dtype == bool:
        plainness = Plainness.LABEL if feature.domain is None else Plainness.EQUAL
        yield Comparison(feature, "=", True, plainness)
        yield Comparison(feature, "=", False, max(plainness, Plainness.EQUAL))
        return
    values = np.unique(feature.values).tolist()
    if len(values) > _MOST_VALUES:
        met = np.unique(feature.values[landmarks]).tolist() or values
        values = sorted({met[i * (len(met) - 1) // _MOST_VALUES] for i in range(_MOST_VALUES + 1)})
    kinds = {"=": Plainness.EQUAL, "<=": Plainness.BOUND, ">=": Plainness.BOUND, "!=": Plainness.UNEQUAL}
    for relation, plainness in kinds.items():
        for value in values:
            if not isinstance(value, str) or (relation in ("=", "!=") and not set(value) & set('"\n')):
                yield Comparison(feature, relation, value, Plainness.FORMULA if feature.domain is None else plainness)


def _of_pair(one: Feature, other: Feature) -> Iterator[Comparison]:
    for relation in _TESTS:
        yield Comparison(one, relation, 0, Plainness.PAIR, other)
    if one.values.max() - one.values.min() > 2 * max(_OFFSETS):
        for offset in _OFFSETS:
            for left, right in ((one, other), (other, one)):
                yield Comparison(left, ">", offset, Plainness.OFFSET, right)
                yield Comparison(left, "<=", offset, Plainness.OFFSET, right)
