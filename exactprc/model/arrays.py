"""The choices and valuations of a model as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from exactprc.model.parametric import Choice, ParametricMDP

Indices = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class ChoiceArrays:
    """State s has the choices `first_choice[s]:first_choice[s + 1]`, and choice c the edges `first_edge[c]:…[c + 1]`.

    `targets` has an entry for each edge, and `distribution` one for each choice.
    """

    first_choice: Indices
    first_edge: Indices
    targets: Indices
    distribution: Indices


def choice_arrays(choices: Sequence[tuple[Choice, ...]]) -> ChoiceArrays:
    flat = [choice for own in choices for choice in own]
    return ChoiceArrays(
        first_choice=np.array([0, *accumulate(map(len, choices))], np.int64),
        first_edge=np.array([0, *accumulate(len(choice.targets) for choice in flat)], np.int64),
        targets=np.array([target for choice in flat for target in choice.targets], np.int64),
        distribution=np.array([choice.distribution for choice in flat], np.int64),
    )


def variable_column(model: ParametricMDP, position: int) -> NDArray[np.generic]:
    """The value of one variable in each state: int64, bool, or Python objects for words and very long numbers."""
    values = [valuation[position] for valuation in model.valuations]
    return np.array(values, object if isinstance(values[-1], str) else None)
