"""The choices and valuations of a model as arrays."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import Any, TypeVar, overload

import numpy as np
from numpy.typing import NDArray

from exactprc.model.parametric import Choice, ParametricMDP, Value

Indices = NDArray[np.int64]
Column = NDArray[Any]
T = TypeVar("T")

_BLOCK = 4096


@dataclass(frozen=True, eq=False)
class ChoiceArrays:
    """State s has the choices `first_choice[s]:first_choice[s + 1]`, and choice c the edges `first_edge[c]:…[c + 1]`.

    `targets` has an entry for each edge, and `distribution` one for each choice.
    """

    first_choice: Indices
    first_edge: Indices
    targets: Indices
    distribution: Indices


class _Stored(Sequence[T]):
    """Reads like a list with an entry for each state, but makes an entry only when it is asked for."""

    def _entry(self, state: int) -> T:
        raise NotImplementedError

    def _entries(self, start: int, stop: int) -> list[T]:
        raise NotImplementedError

    @overload
    def __getitem__(self, index: int) -> T: ...
    @overload
    def __getitem__(self, index: slice) -> list[T]: ...
    def __getitem__(self, index: int | slice) -> T | list[T]:
        chosen = range(len(self))[index]
        return list(map(self._entry, chosen)) if isinstance(chosen, range) else self._entry(chosen)

    def __iter__(self) -> Iterator[T]:
        for start in range(0, len(self), _BLOCK):
            yield from self._entries(start, min(start + _BLOCK, len(self)))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, list | _Stored) and list(self) == list(other)


class StoredChoices(_Stored[tuple[Choice, ...]]):
    """Choice c has the action `action_names[actions[c]]`. The arrays are shared, so nobody may write to them."""

    def __init__(self, arrays: ChoiceArrays, actions: Indices, action_names: Sequence[str]) -> None:
        self.arrays = arrays
        self.actions = actions
        self.action_names = tuple(action_names)

    def __len__(self) -> int:
        return len(self.arrays.first_choice) - 1

    def _entry(self, state: int) -> tuple[Choice, ...]:
        first = self.arrays.first_choice
        return self._choices(first.item(state), first.item(state + 1))

    def _entries(self, start: int, stop: int) -> list[tuple[Choice, ...]]:
        first = self.arrays.first_choice[start : stop + 1]
        choices = self._choices(first[0], first[-1])
        return [choices[low:high] for low, high in pairwise((first - first[0]).tolist())]

    def _choices(self, start: int, stop: int) -> tuple[Choice, ...]:
        first = self.arrays.first_edge[start : stop + 1].tolist()
        offset, names = first[0], self.action_names
        targets = tuple(self.arrays.targets[offset : first[-1]].tolist())
        actions, distributions = self.actions[start:stop].tolist(), self.arrays.distribution[start:stop].tolist()
        return tuple(
            [
                Choice(names[action], targets[low - offset : high - offset], distribution)
                for action, distribution, (low, high) in zip(actions, distributions, pairwise(first), strict=True)
            ]
        )


class StoredValuations(_Stored[tuple[Value, ...]]):
    """`columns` has an array for each variable, as `variable_column` gives it. Nobody may write to them."""

    def __init__(self, columns: Sequence[Column]) -> None:
        self.columns = tuple(columns)

    def __len__(self) -> int:
        return len(self.columns[0])

    def _entry(self, state: int) -> tuple[Value, ...]:
        return tuple([column.item(state) for column in self.columns])

    def _entries(self, start: int, stop: int) -> list[tuple[Value, ...]]:
        return list(zip(*(column[start:stop].tolist() for column in self.columns), strict=True))


def stored_choices(choices: Sequence[tuple[Choice, ...]]) -> StoredChoices:
    """The same choices in arrays. That costs nothing if they are already."""
    if isinstance(choices, StoredChoices):
        return choices
    flat = [choice for own in choices for choice in own]
    arrays = ChoiceArrays(
        first_choice=np.array([0, *accumulate(map(len, choices))], np.int64),
        first_edge=np.array([0, *accumulate(len(choice.targets) for choice in flat)], np.int64),
        targets=np.array([target for choice in flat for target in choice.targets], np.int64),
        distribution=np.array([choice.distribution for choice in flat], np.int64),
    )
    numbers: dict[str, int] = {}
    actions = np.array([numbers.setdefault(choice.action, len(numbers)) for choice in flat], np.int64)
    return StoredChoices(arrays, actions, list(numbers))


def choice_arrays(choices: Sequence[tuple[Choice, ...]]) -> ChoiceArrays:
    return stored_choices(choices).arrays


def variable_column(model: ParametricMDP, position: int) -> NDArray[np.generic]:
    """The value of one variable in each state: int64, bool, or Python objects for words and very long numbers."""
    if isinstance(model.valuations, StoredValuations):
        return model.valuations.columns[position]
    values = [valuation[position] for valuation in model.valuations]
    if isinstance(values[-1], bool):
        return np.array(values)
    # Left to itself, NumPy would round some whole numbers past 63 bits to floats.
    fits = all(isinstance(value, int) and -(2**63) <= value < 2**63 for value in set(values))
    return np.array(values, np.int64 if fits else object)


def alike_states(
    model: ParametricMDP, positions: Iterable[int], sets: Iterable[Collection[int]] = ()
) -> tuple[Indices, Indices]:
    """Group the states that agree on these variables, and lie in the same of these sets.

    Gives the first state of each group, in ascending order, and the group of each state.
    """
    count = len(model.valuations)
    columns = [variable_column(model, position) for position in positions]
    for members in sets:
        columns.append(np.zeros(count, bool))
        columns[-1][np.fromiter(members, np.int64)] = True
    groups, size = np.zeros(count, np.int64), 1
    for column in columns:
        codes, width = _codes(column)
        groups, size = groups * width + codes, size * width
        if size > count:
            groups, size = _codes(groups)
    first = np.full(size, count)
    np.minimum.at(first, groups, np.arange(count))
    ascending = np.sort(first[first < count])
    return ascending, np.searchsorted(ascending, first)[groups]


def _codes(column: Column) -> tuple[Indices, int]:
    """A number for each entry, equal where they are equal, and a bound on these that is at most their count."""
    if column.dtype == object:
        numbers: dict[object, int] = {}
        return np.array([numbers.setdefault(value, len(numbers)) for value in column], np.int64), len(numbers)
    low, high = int(column.min()), int(column.max())
    if high - low < len(column):
        return column.astype(np.int64) - low, high - low + 1
    values, codes = np.unique(column, return_inverse=True)
    return codes, len(values)
