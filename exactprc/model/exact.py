"""One sample's MDP: the parametric model with exact rationals in place of its functions."""

from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache, partial
from math import lcm

import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from exactprc.errors import InputError
from exactprc.model.functions import FunctionTable
from exactprc.model.parametric import Choice, Distribution, ParametricMDP, RawCommand
from exactprc.model.ranges import range_fault
from exactprc.model.sparse import Floats
from exactprc.model.support import Support
from exactprc.rationals import Point, point_text

__all__ = ["ExactMDP", "Instantiator", "Support", "numeric_mdp"]

_CACHED_SUPPORTS = 16


class ExactMDP:
    """The paper's M_u. `probabilities[row.distribution]` lines up with `row.targets`."""

    def __init__(self, support: Support, probabilities: Sequence[tuple[fmpq, ...]]) -> None:
        self.support = support
        self.probabilities = probabilities

    @cached_property
    def weights(self) -> list[tuple[tuple[int, ...], int]]:
        """Each distribution as whole numbers, with their sum."""
        result = []
        for row in self.probabilities:
            denominators = [int(p.q) for p in row]
            total = lcm(*denominators)
            result.append((tuple([int(p.p) * (total // q) for p, q in zip(row, denominators, strict=True)]), total))
        return result

    @cached_property
    def entry_weights(self) -> NDArray[np.object_]:
        """The same whole numbers, where `Support.edge_entry` looks for them."""
        return np.array([weight for each in self.support.first_use for weight in self.weights[each][0]], object)

    @cached_property
    def entry_floats(self) -> Floats:
        """Their probabilities, rounded to the nearest float."""
        rows = (self.weights[each] for each in self.support.first_use)
        return np.array([weight / total for row, total in rows for weight in row], float)

    @property
    def edge_floats(self) -> Floats:
        """The same for each edge of the support."""
        return self.entry_floats[self.support.edge_entry]


def numeric_mdp(
    choices: Sequence[tuple[Choice, ...]], probabilities: Sequence[tuple[fmpq, ...]], effect: frozenset[int]
) -> ExactMDP:
    """An MDP that is given in positive numbers, and is no instance of a user's model."""
    outline = ParametricMDP(
        variables=(),
        valuations=[()] * len(choices),
        choices=choices,
        distributions=[Distribution((0,) * len(row), ()) for row in probabilities],
        functions=FunctionTable(),
        parameters=(),
        effect=effect,
    )
    return ExactMDP(Support(outline, frozenset()), probabilities)


class Instantiator:
    """Turns samples into exact MDPs, and shares the graph among those that have the same one."""

    def __init__(self, model: ParametricMDP) -> None:
        self.model = model
        self._edge_functions = sorted({f for each in model.distributions for f in each.probabilities})
        self.support: Callable[[frozenset[int]], Support] = lru_cache(_CACHED_SUPPORTS)(partial(Support, model))
        """The graph in which exactly these edge functions are 0."""

    def __call__(self, point: Point, sample: str = "") -> ExactMDP:
        """The MDP at `point`. An ill-formed one is an error, which names `sample`: "search sample 7".

        A model with a mission time is refused here, so that nothing can answer for it as if it had none.
        """
        require_untimed(self.model, "this")
        values = self.values(point, sample)
        support = self.support(frozenset(f for f in self._edge_functions if not values[f]))
        self.check_commands(support, values, point, sample)
        probabilities: list[tuple[fmpq, ...]] = [()] * len(self.model.distributions)
        for distribution in support.first_use:
            probabilities[distribution] = tuple(values[f] for f in support.kept[distribution])
        return ExactMDP(support, probabilities)

    def values(self, point: Point, sample: str, needed: Sequence[int] | None = None) -> list[fmpq]:
        """The value at `point` of each of the model's terms, or of those `needed`."""
        model = self.model
        if missing := [name for name in model.needed_parameters if name not in point]:
            example = ",".join(f"{name}=..." for name in missing)
            raise InputError(f"no value for the parameter {', '.join(missing)}; give it with --const {example}")
        if fault := range_fault(model.ranges, point):
            raise InputError(_located(fault, point, sample))
        try:
            return model.functions.evaluate(point, needed)
        except InputError as error:
            raise InputError(_located(str(error), point, sample)) from None

    def check_commands(self, support: Support, values: Sequence[fmpq], point: Point, sample: str) -> None:
        """Refuse a sample at which a command that can be reached is ill formed."""
        checked: set[RawCommand] = set()
        for distribution, state in support.first_use.items():
            for command in self.model.distributions[distribution].commands:
                if command not in checked:
                    checked.add(command)
                    if fault := command.fault([values[f] for f in command.probabilities]):
                        raise InputError(_located(f"in state {self.model.state_name(state)}, {fault}", point, sample))


def require_untimed(model: ParametricMDP, what: str) -> None:
    """Refuse a model with a mission time. `what` begins the message."""
    if model.mission_time is not None:
        instead = "give --effect in place of the time" if model.tree else "leave the time out"
        raise InputError(
            f"{what} needs exact values, and so does not apply with a mission time; "
            f"use reach, risk, check or analyze, or {instead} to ask about the jump chain"
        )


def _located(message: str, point: Point, sample: str) -> str:
    if not point:
        return message
    return f"at {sample} ({point_text(point)}): {message}" if sample else f"at {point_text(point)}: {message}"
