"""The failures under one policy, as flows along the edges, and runs that are drawn from those."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from exactprc.findings import tuning
from exactprc.model import masks
from exactprc.model.arrays import Indices
from exactprc.model.parametric import INITIAL
from exactprc.model.sparse import Floats, Mask, numbering, offsets
from exactprc.model.support import Support
from exactprc.solve.linear import FloatFactors, NoHint

_CUT = 2.0**-36
"""A chance of ending a run at each move, with which floats can always count its steps."""


class Failures(NamedTuple):
    """`flows` is how often the failures take each edge before the effect or one of the `stops`, as a share of V(s0)."""

    support: Support
    stops: Mask
    flows: Floats

    @property
    def last_steps(self) -> Floats:
        """For each edge, the share of these failures that end with it, and pass no stop."""
        is_effect, is_stop = self.support.is_effect[self.support.targets], self.stops[self.support.targets]
        return np.where(is_effect & ~is_stop, self.flows / (self.flows[is_effect | is_stop].sum() or 1), 0)

    def runs(self, count: int, rng: np.random.Generator) -> Iterator[Indices]:
        """Failures that pass no stop, each with its distinct states in order. They are drawn backwards."""
        support, (first, edges), ends = self.support, self.support.incoming, self.last_steps
        sources, targets = support.edge_state[edges], support.targets[edges]
        flows = self.flows[edges]
        total = np.bincount(targets, flows, support.size) + (np.arange(support.size) == INITIAL)
        ladder, sources = (
            np.append(0, np.cumsum(flows / np.where(total > 0, total, 1)[targets])),
            np.append(sources, -1),
        )
        steps = [rng.choice(support.targets, count, p=ends / ends.sum())]
        while len(steps) < tuning.RUNS and (now := steps[-1]).max() >= 0:
            rung = ladder.searchsorted(ladder[first[now]] + rng.random(count), "right") - 1
            # Past the last edge into the initial state lies the start of the run.
            steps.append(np.where((now >= 0) & (rung < first[now + 1]), sources[rung], -1))
        return (np.array(list(dict.fromkeys(run[run >= 0].tolist()))) for run in np.array(steps[::-1]).T)


def edge_flows(support: Support, chances: Floats, steps: Floats, taken: Floats, stops: Mask) -> Floats:
    """The expected number of times that each edge is taken before the effect or `stops`; 0 if floats fail.

    Each choice is `taken` with some probability. What its `steps` lack of its `chances` leads nowhere. Loops get 0.
    """
    taken, ends = taken * ~stops[support.choice_state], stops | support.is_effect
    moving = taken[support.edge_choice] * (support.targets != support.edge_state)
    chances, steps = chances * moving, steps * moving
    going = masks.reached(support, allowed=taken > 0) & masks.ancestors(support, ends, taken > 0)
    going &= np.bincount(support.edge_state, steps, support.size) > 0
    edges, states = np.flatnonzero(going[support.edge_state] & (chances + steps > 0)), np.flatnonzero(going)
    flows, position = np.zeros(len(steps)), numbering(states, support.size)
    if not going[INITIAL]:
        return flows
    sources, start = position[support.edge_state[edges]], (states == INITIAL).astype(float)
    first, lost = offsets(np.bincount(sources)), np.bincount(sources, (chances - steps)[edges])
    columns = np.insert(position[support.targets[edges]], first[1:], -1)
    # If runs are too long for floats, those that end early stand for all: they leave a steady state in the same ways.
    for cut in (0, _CUT):
        with suppress(NoHint):
            weights = np.insert(steps[edges], first[1:], lost + cut * np.bincount(sources, steps[edges]))
            factors = FloatFactors(first + np.arange(len(first)), columns, weights, directly=bool(cut))
            flows[edges] = factors.solve_transposed(start).clip(0)[sources] * steps[edges]
            return flows / max(flows[ends[support.targets]].sum(), 1e-290) if cut else flows
    return flows
