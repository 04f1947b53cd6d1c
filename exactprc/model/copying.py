"""A new model whose states are copies of another's: the common part of counting steps and of fixing a policy."""

from dataclasses import replace

import numpy as np

from exactprc.model.arrays import ChoiceArrays, Indices, StoredChoices, StoredValuations, variable_column
from exactprc.model.parametric import ParametricMDP
from exactprc.model.sparse import offsets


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
