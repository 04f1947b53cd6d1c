"""The model that is left when states keep only some of their choices."""

from collections.abc import Iterator, Mapping

import numpy as np

from exactprc.formats.policies.rules import Valuation
from exactprc.model.arrays import StoredChoices, stored_choices
from exactprc.model.parametric import INITIAL, ParametricMDP
from exactprc.model.sparse import breadth_first, offsets, owners_of, spans
from exactprc.model.transformers import copied

Kept = Mapping[int, tuple[int, ...]]
"""The positions of the choices that a state keeps. A state that is not listed keeps all."""


def deciding_states(model: ParametricMDP) -> list[int]:
    """Those with several choices. Where a run starts is not the controller's to decide."""
    counts = np.diff(stored_choices(model.choices).arrays.first_choice)
    return [state for state in np.flatnonzero(counts > 1).tolist() if not model.is_added_start(state)]


def own_valuations(model: ParametricMDP) -> Iterator[tuple[int, Valuation]]:
    """Each state of the model's own, with its values but for the step counter."""
    width = len(model.variables) - bool(model.source.counter)
    return ((state, values[:width]) for state, values in enumerate(model.valuations) if not model.is_added_start(state))


def cut_states(model: ParametricMDP) -> set[int]:
    """Those at which the question ends a run that the model's file may let go on."""
    ends = np.flatnonzero(np.diff(stored_choices(model.choices).arrays.first_choice) == 0)
    return set(ends.tolist()) - model.vocabulary.marks.get('"deadlock"', frozenset())


def restricted(model: ParametricMDP, kept: Kept) -> ParametricMDP:
    """Without the states that are then out of reach. A choice keeps the name that told it from the others: `go#2`."""
    old = stored_choices(model.choices)
    arrays = old.arrays
    is_kept = np.ones(len(old.actions), bool)
    actions, numbers = old.actions.copy(), {name: number for number, name in enumerate(old.action_names)}
    for state, positions in kept.items():
        first, last = arrays.first_choice[state : state + 2]
        if len(positions) < last - first:
            is_kept[first:last] = False
            for position in positions:
                is_kept[first + position] = True
                actions[first + position] = numbers.setdefault(model.choice_name(state, position), len(numbers))
    owners = owners_of(arrays.first_choice)
    choices = np.flatnonzero(is_kept)
    edge_owners = np.repeat(owners[choices], np.diff(arrays.first_edge)[choices])
    first_edge = offsets(np.bincount(edge_owners, minlength=len(old)))
    origins = np.sort(breadth_first(first_edge, arrays.targets[spans(arrays.first_edge, choices)], INITIAL)[0])
    choices = choices[np.isin(owners[choices], origins)]
    counts = np.bincount(owners[choices], minlength=len(old))[origins]
    targets = np.searchsorted(origins, arrays.targets[spans(arrays.first_edge, choices)])
    return copied(model, StoredChoices(arrays, actions, list(numbers)), origins, counts, choices, targets)
