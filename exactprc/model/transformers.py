"""From one model to another whose states are copies of its own, such as the model with a step counter."""

from dataclasses import replace

import numpy as np

from exactprc.limits import Limits
from exactprc.model.arrays import (
    ChoiceArrays,
    Indices,
    StoredChoices,
    StoredValuations,
    stored_choices,
    variable_column,
)
from exactprc.model.parametric import INITIAL, ParametricMDP, Variable
from exactprc.model.sparse import offsets, spans
from exactprc.words import unused_name

COUNTER = "step"


def copied(
    model: ParametricMDP, old: StoredChoices, origins: Indices, counts: Indices, choices: Indices, targets: Indices
) -> ParametricMDP:
    """State i is a copy of `origins[i]`, and has the next `counts[i]` of `choices`, which are numbered as in `old`.

    `targets` has the new end of each of their edges. Distributions that no copy uses are left out.
    """
    used, distribution = np.unique(old.arrays.distribution[choices], return_inverse=True)
    widths = np.diff(old.arrays.first_edge)[choices]
    arrays = ChoiceArrays(offsets(counts), offsets(widths), targets, distribution.astype(np.int64))

    def copies(states: frozenset[int]) -> frozenset[int]:
        return frozenset(np.flatnonzero(np.isin(origins, list(states))).tolist())

    marks = {name: copies(states) for name, states in model.vocabulary.marks.items()}
    return replace(
        model,
        valuations=StoredValuations([variable_column(model, at)[origins] for at in range(len(model.variables))]),
        choices=StoredChoices(arrays, old.actions[choices], old.action_names),
        distributions=[model.distributions[index] for index in used.tolist()],
        effect=copies(model.effect),
        vocabulary=replace(model.vocabulary, marks=marks),
    )


def with_counter(model: ParametricMDP, bound: int, limits: Limits) -> ParametricMDP:
    """The counter is the last variable, and is 0 in the initial states: an added first step does not count."""
    old = stored_choices(model.choices)
    arrays, size = old.arrays, len(model.choices)
    depth = bound + model.has_added_start
    layers = _layers(arrays, depth, limits, bound)
    origins = np.concatenate(layers)
    levels = np.repeat(np.arange(len(layers), dtype=np.int64), [len(layer) for layer in layers])
    goes_on = levels < min(depth, len(layers))
    counts = np.diff(arrays.first_choice)[origins] * goes_on
    choices = spans(arrays.first_choice, origins[goes_on])
    edge_levels = np.repeat(np.repeat(levels, counts), np.diff(arrays.first_edge)[choices])
    ends = arrays.targets[spans(arrays.first_edge, choices)]
    # Each layer is sorted, so the new states are in the order of (level, origin).
    targets = np.searchsorted(levels * size + origins, (edge_levels + 1) * size + ends)
    unrolled = copied(model, old, origins, counts, choices, targets)
    columns = [variable_column(unrolled, position) for position in range(len(model.variables))]
    name = _free_name(model)
    return replace(
        unrolled,
        variables=(*model.variables, Variable(name, range(bound + 1))),
        valuations=StoredValuations([*columns, np.maximum(levels - model.has_added_start, 0)]),
        source=replace(model.source, counter=name),
    )


def _layers(arrays: ChoiceArrays, depth: int, limits: Limits, bound: int) -> list[Indices]:
    """The states that can be reached in exactly 0, 1, ... `depth` steps."""
    too_many = limits.exceeded("max_states", f"the number of states with a counter of {bound:,} steps")
    layers, total = [np.array([INITIAL], np.int64)], 1
    seen: dict[bytes, int] = {}
    first_edge = arrays.first_edge[arrays.first_choice]
    while len(layers) <= depth:
        layer = np.unique(arrays.targets[spans(first_edge, layers[-1])])
        if not len(layer):
            break
        # Once a layer comes again all the rest repeat, so a bound that is too great is known without counting up to it.
        if period := layers[seen.setdefault(layer.tobytes(), len(layers)) :]:
            rounds, rest = divmod(depth + 1 - len(layers), len(period))
            if total + rounds * sum(map(len, period)) + sum(map(len, period[:rest])) > limits.max_states:
                raise too_many
            return layers + period * rounds + period[:rest]
        layers.append(layer)
        total += len(layer)
        # A run that is longer than the model has a cycle, and so goes on to the bound.
        if total + (depth + 1 - len(layers)) * (len(layers) >= len(first_edge)) > limits.max_states:
            raise too_many
    return layers


def _free_name(model: ParametricMDP) -> str:
    known = model.vocabulary
    taken = {*(each.name for each in model.variables), *(each[1] for each in known.definitions), *known.marks}
    return unused_name(COUNTER, lambda name: name in taken or f'"{name}"' in taken)
