"""Simulated runs that end in the effect. They only rank conditions: a good one meets many of them, and early."""

import math
import random
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray

from exactprc.causality.digits import sharp_stage
from exactprc.causality.instance import Instance
from exactprc.model.arrays import Indices
from exactprc.model.parametric import INITIAL
from exactprc.model.sparse import Floats, Mask

LEVELS = 8
"""The credit of the earliest warning."""

_LATEST = 3
"""The credit of one that comes when the effect is certain."""

_RUNS = 600
_STEPS = 60_000
_LONGEST_RUN = 3_000


class Failures:
    """Run `run[i]` passes `state[i]`, where a warning would earn `credit[i]`. Each run's entries lie together."""

    def __init__(self, instances: Sequence[Instance]) -> None:
        runs = [run for each in instances for run in _simulate(each, len(instances))]
        self.count = len(runs)
        self.run = np.repeat(np.arange(self.count), [len(run) for run in runs])
        self.state = np.array([state for run in runs for state in run], np.int64)
        self.credit = np.array([credit for run in runs for credit in run.values()], np.int64)

    def earned(self, warned: Mask) -> NDArray[np.int64]:
        """The best credit on each run, if `warned` are the states that warn."""
        best, met = np.zeros(self.count, np.int64), warned[self.state]
        np.maximum.at(best, self.run[met], self.credit[met])
        return best

    def merit(self, warned: Mask) -> float:
        """From 0 to 1: the recall, with late warnings counting for less."""
        return float(self.earned(warned).sum()) / (LEVELS * max(self.count, 1))

    def recall(self, warned: Mask) -> float:
        """The share of the runs that are warned at all."""
        return np.count_nonzero(self.earned(warned)) / max(self.count, 1)


def _simulate(instance: Instance, sharing: int) -> list[dict[int, int]]:
    """Runs under the riskiest policy, the safest and a random one. Each maps its states to their credits."""
    stage, rng = sharp_stage(instance), random.Random(sharing)
    least, most = stage.min_risk.floats(), stage.max_risk.floats()
    if not most[INITIAL] > 0 or instance.support.is_effect[INITIAL]:
        return []
    steppers = [_stepper(instance, most, stage.max_risk.choices)]
    if not instance.support.is_chain:
        steppers.append(_stepper(instance, most, None))
        if least[INITIAL] > 0:
            steppers.append(_stepper(instance, least, stage.min_risk.choices))
    start = math.log(min(most[INITIAL], 0.5))

    @cache
    def credit(state: int) -> int:
        earliness = min(math.log(least[state]) / start, 1) if least[state] > 0 else 1
        return _LATEST + round((LEVELS - _LATEST) * math.pow(abs(earliness), 0.4))

    runs: list[dict[int, int]] = []
    steps = 0
    while len(runs) < _RUNS // sharing and steps < _STEPS // sharing:
        step, path = steppers[len(runs) % len(steppers)], [INITIAL]
        while len(path) < _LONGEST_RUN:
            targets, weights = step(path[-1])
            if not weights or not weights[-1] > 0:
                break
            path += rng.choices(targets, cum_weights=weights) if len(targets) > 1 else targets
        steps += len(path)
        runs.append({state: credit(state) for state in path})
    return runs


def _stepper(
    instance: Instance, risk: Floats, policy: Indices | None
) -> Callable[[int], tuple[list[int], list[float]]]:
    """A state's targets and their cumulative weights, given that the run will fail."""
    support = instance.support
    weights = instance.mdp.edge_floats * risk[support.targets]

    @cache
    def step(state: int) -> tuple[list[int], list[float]]:
        first, last = support.first_choice[state : state + 2]
        if policy is not None and first < last:
            first, last = first + policy[state], first + policy[state] + 1
        edges = slice(support.first_edge[first], support.first_edge[last])
        return support.targets[edges].tolist(), weights[edges].cumsum().tolist()

    return step
