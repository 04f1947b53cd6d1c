"""The single comparisons from which conditions are built, in the model's own words."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import combinations, islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from exactprc.errors import InputError, suggestion
from exactprc.findings import tuning
from exactprc.language.closures import read_indices
from exactprc.language.conditions import Scope
from exactprc.language.names import respelled
from exactprc.language.syntax import reference
from exactprc.model.arrays import Indices, variable_column
from exactprc.model.parametric import ParametricMDP
from exactprc.model.sparse import Mask
from exactprc.words import shorten

Conjunction = tuple[int, ...]
"""Positions in `Comparisons`."""


class Atom(NamedTuple):
    """A comparison about a `subject`. Its `kind` is a key of the prices.

    A flag is a name that is true or false. A label is a flag that stands for some states, or some values of a variable.
    """

    text: str
    subject: str
    kind: str
    is_flag: bool = False
    is_label: bool = False


Test = tuple[Atom, Atom, Mask]
"""A comparison, its opposite, and the states in which the first is true."""


class Comparisons(list[Atom]):
    """Those over the `observed` names. Each at an even position is followed by its opposite.

    Of a variable with many values, those at the first few `landmarks` are among the ones that are tried.
    """

    def __init__(
        self, model: ParametricMDP, observed: Collection[str] | None = None, landmarks: Sequence[int] = ()
    ) -> None:
        size, rows = len(model.valuations), []
        for atom, opposite, truth in _tests(Scope(model), observed, list(landmarks)):
            if truth.any() and not truth.all():
                self.extend((atom, opposite))
                rows.append(np.packbits(truth))
        self._bits = np.array(rows, np.uint8).reshape(len(rows), (size + 7) // 8)
        self.is_effect = np.isin(np.arange(size), np.fromiter(model.effect, np.int64))
        self.holds_at_start = self.table(np.array([int(model.has_added_start)]))[:, 0]
        self.is_bound = self.holds_at_start & np.array([each.kind == "range" for each in self], bool)
        self.prices = np.where(self.is_bound, tuning.PRICES["bound"], [tuning.PRICES[each.kind] for each in self])

    def table(self, states: Indices) -> Mask:
        """The truth of each comparison, in a row, at each of `states`."""
        truths = self._bits[:, states >> 3] & (128 >> (states & 7)).astype(np.uint8) > 0
        return np.stack([truths, ~truths], axis=1).reshape(len(self), len(states))

    def states(self, conjunction: Iterable[int]) -> Mask:
        """The states that satisfy all of these comparisons."""
        bits = np.full(self._bits.shape[1], 255, np.uint8)
        for each in conjunction:
            bits &= ~self._bits[each // 2] if each % 2 else self._bits[each // 2]
        return np.unpackbits(bits, count=len(self.is_effect)).view(bool)

    def stops(self, conjunctions: Iterable[Conjunction]) -> Mask:
        """The states at which one of them is a hit: those outside the effect, or for a last step those within."""
        stops = np.zeros_like(self.is_effect)
        for states in map(self.states, conjunctions):
            stops |= early if (early := states & ~self.is_effect).any() else states
        return stops

    def is_last_step(self, conjunction: Conjunction) -> bool:
        """Whether it holds only in the effect."""
        return bool(self.is_effect[self.states(conjunction)].all())

    def text(self, conjunction: Iterable[int]) -> str:
        """The conjunction as a condition. What has to happen comes before what holds from the start."""
        return " & ".join(self[i].text for i in sorted(conjunction, key=lambda i: (self.holds_at_start[i], i)))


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


def _names(scope: Scope) -> list[str]:
    labels = [name for name, each in scope.definitions.items() if each.kind == "label"]
    formulas = [name for name, each in scope.definitions.items() if each.kind == "formula"]
    return [*labels, *(name for name in scope.marks if name not in ('"init"', '"deadlock"')), *formulas]


def _tests(scope: Scope, observed: Collection[str] | None, landmarks: list[int]) -> Iterator[Test]:
    """Those of the variables, of the labels and formulas, and of the order of two variables."""
    model = scope.model
    usable = [i for i, each in enumerate(model.variables) if observed is None or each.name in observed]
    for i in usable:
        yield from _of_values(scope, model.variables[i].name, variable_column(model, i), landmarks, "value")
    names = sorted(_names(scope), key=lambda name: name not in (observed or ()))
    for name in names[: max(len(observed or ()), tuning.WORK * tuning.VALUES // 2 // len(model.valuations))]:
        # One that holds a parameter, or that has no value in some state, cannot be part of a condition.
        with suppress(InputError, OverflowError):
            compiled = scope.compile(reference(name))
            reads = set(read_indices(compiled.reads))
            if reads and compiled.type != "double" and (name in (observed or [name]) or reads <= set(usable)):
                values, groups = scope.values(compiled)
                column = np.array([each or 0 for each in values], bool if compiled.type == "bool" else np.int64)[groups]
                kind = "other" if compiled.type != "bool" else "label" if len(reads) == 1 else "value"
                yield from _of_values(scope, name, column, landmarks, kind)
    numbers = [i for i in usable if model.variables[i].name not in model.vocabulary.locations]
    for pair in islice((each for each in combinations(numbers, 2) if _are_alike(model, *each)), tuning.VALUES):
        names, (one, other) = (
            [model.variables[i].name for i in pair],
            (variable_column(model, i).astype(object) for i in pair),
        )
        for sign, opposite, truth in (("<", ">=", one < other), ("=", "!=", one == other), (">", "<=", one > other)):
            yield Atom(sign.join(names), str(names), "pair"), Atom(opposite.join(names), str(names), "pair"), truth


def _of_values(scope: Scope, name: str, column: NDArray[Any], landmarks: list[int], kind: str) -> Iterator[Test]:
    """Those of a name with this value in each state. `kind` is that of its plainest comparisons."""
    distinct, ranks = np.unique(column, return_inverse=True)
    values, last, wide = distinct.tolist(), len(distinct) - 1, "range" if kind == "value" else kind
    if isinstance(values[0], bool):
        flag = Atom(name, name, kind, True, kind == "label")
        yield flag, flag._replace(text=f"!{name}", kind="spared" if scope.model.tree else "value"), ranks == 1
        return
    if locations := scope.model.vocabulary.locations.get(name):
        values = [locations[each] for each in values]
    is_word = isinstance(values[0], str)
    for rank in range(last + 1) if is_word else _some_ranks(last, ranks[landmarks].tolist()):
        value = f'"{values[rank]}"' if is_word and not scope.is_free(values[rank]) else values[rank]
        equal = Atom(f"{name}={value}", name, kind)
        if not set(values[rank]) & set('"\n') if is_word else 0 < rank < last:
            yield equal, Atom(f"{name}!={value}", name, "other"), ranks == rank
        if not is_word and rank < last:
            above = Atom(f"{name}>0" if value == 0 else f"{name}>={values[rank + 1]}", name, wide)
            above = Atom(f"{name}={values[last]}", name, kind) if rank + 1 == last else above
            yield Atom(f"{name}<={value}", name, wide) if rank else equal, above, ranks <= rank


def _are_alike(model: ParametricMDP, i: int, j: int) -> bool:
    """Whether they are quantities of one kind, by their range and a shared word: `x1` and `x2`, `car_y` and `man_y`."""
    one, other = model.variables[i], model.variables[j]
    words = [set(re.findall("[A-Z]?[a-z]+|[A-Z]", each.name)) for each in (one, other)]
    return isinstance(one.domain, range) and one.domain == other.domain and bool(words[0] & words[1])


def _some_ranks(last: int, marked: Sequence[int]) -> list[int]:
    """Ranks up to `last`: all if they are few, or else `marked` ones and others that lie closer towards both ends."""
    if last <= tuning.VALUES:
        return list(range(last + 1))
    steps = np.geomspace(1, last, tuning.VALUES // 4) - 1
    spaced = {round(each) for each in (*np.linspace(0, last, tuning.VALUES // 2), *steps, *(last - 1 - steps))}
    kept = list(dict.fromkeys(marked))[: tuning.VALUES]
    return sorted({*spaced, *kept, *(each - 1 for each in kept if each)})
