"""How likely one policy is to reach a state: bounded for all states at once, or more closely for one."""

from functools import cached_property

import numpy as np

from exactprc.model import graph, masks
from exactprc.model.arrays import Indices
from exactprc.model.exact import ExactMDP
from exactprc.model.parametric import INITIAL
from exactprc.model.sparse import Floats, Mask, numbering, offsets, owners_of, spans
from exactprc.solve import digits
from exactprc.solve.averages import Averages
from exactprc.solve.enclosure import FLOAT_BITS, Numbers
from exactprc.solve.linear import FloatFactors, NoHint
from exactprc.solve.options import Options
from exactprc.solve.refinement import slack

_LEAST_BITS, _MOST_BITS = 32, 900
_SLACK, _RELATIVE_SLACK = 16.0, 2.0**-42


class Chain:
    """The Markov chain of `policy`, on the `states` that it passes through while it stays within `going`.

    Paths must leave `going` with probability 1. `position` has each state's place in `states`, or -1. Visits
    are counted for so many `runs` that chances down to 2^-`depth` keep some digits.
    """

    def __init__(self, mdp: ExactMDP, policy: Indices, going: Mask, depth: int) -> None:
        self._mdp, self.runs = mdp, 1 << min(_LEAST_BITS + depth, _MOST_BITS)
        self.support = support = mdp.support
        going = going & (support.first_choice[1:] > support.first_choice[:-1])
        taken = np.zeros(len(support.choice_state), bool)
        taken[(support.first_choice[:-1] + policy)[going]] = True
        order, self._parents = masks.search(support, allowed=taken)
        self._exit = int(order[~going[order]][0])
        self.states = order[going[order]]
        self.position = numbering(self.states, support.size)
        self._choices = support.first_choice[self.states] + policy[self.states]

    def can_pass_by(self, states: Indices) -> Mask:
        """For each of `states`, whether some path leaves the chain without it."""
        path = [self._exit]
        while path[-1] != INITIAL:
            path.append(int(self._parents[path[-1]]))
        support = self.support
        if not support.mask(path)[states].any():
            return np.ones(len(states), bool)
        first, targets = support.first_edge.data, support.targets.data
        steps = zip(self.states.tolist(), self._choices.tolist(), strict=True)
        necks = graph.bottlenecks({state: targets[first[choice] : first[choice + 1]] for state, choice in steps})
        return ~support.mask(necks)[states]

    def visits(self) -> Numbers | None:
        """A suggestion for `arrivals`: a little more than the expected visits to each of `states`."""
        edges, sources, targets = self._edges
        size, leaves = len(self.states), sources != targets
        # Rounding errs by up to 1 on every edge into a state.
        starts = _SLACK + 2.0 * np.bincount(targets[targets >= 0], minlength=size)
        starts[self.position[INITIAL]] += float(self.runs)
        if not self._factors:
            return None
        with np.errstate(all="ignore"):
            leaving = np.bincount(sources[leaves], self._mdp.edge_floats[edges[leaves]], size)
            starts += _RELATIVE_SLACK * self._factors.solve_transposed(starts)
            visits = np.rint(self._factors.solve_transposed(starts) / leaving)
        return np.fromiter(map(int, visits.tolist()), object) if np.isfinite(visits).all() else None

    def arrivals(self, visits: Numbers) -> Numbers | None:
        """At least the expected arrivals at each of `states` from elsewhere, so at least the runs that reach it.

        None unless `visits` is a y >= 0 with y >= start + y P, where each flow is rounded up.
        """
        edges, sources, targets = self._edges
        support, inner = self.support, targets >= 0
        edges, sources, targets = edges[inner], sources[inner], targets[inner]
        weights = self._mdp.entry_weights[support.edge_entry[edges]]
        totals = np.array([total for _, total in self._mdp.weights], object)
        flows = -((-visits)[sources] * weights // totals[support.distribution[self._choices]][sources])
        arriving, stays = np.zeros(len(visits), object), sources == targets
        arriving[self.position[INITIAL]] = self.runs
        np.add.at(arriving, targets[~stays], flows[~stays])
        needed = arriving.copy()
        needed[sources[stays]] += flows[stays]
        return arriving if (visits >= needed).all() and visits.min() >= 0 else None

    def chances(self, state: int, scale: int) -> Numbers | None:
        """For each of `states`, at least `scale` times its chance of reaching `state`. None if floating point fails.

        It is `scale` or more at `state`, and elsewhere at least its own average. `scale` is at most 2^FLOAT_BITS.
        """
        if not self._factors:
            return None
        averages, node, size = self._averages, self.position[state], len(self.states)
        unit = np.zeros(size)
        unit[node] = 1.0
        returns, spare = self._factors.solve(unit), self._spare
        suggested = spare + returns * ((scale + 1 - spare[node]) / returns[node])
        if not np.abs(suggested).max() < 2.0 ** (FLOAT_BITS + 1):
            return None
        values = np.zeros(averages.options.width, np.int64)
        values[:size] = np.rint(suggested)
        holds, _ = averages.gains(digits.split(values, averages.radix, averages.count), 1)
        holds[node] = values[node] >= scale
        return values[:size] if holds.all() else None

    @cached_property
    def _edges(self) -> tuple[Indices, Indices, Indices]:
        """Those of the support that the chain takes, and the positions of their sources and targets."""
        support, choices = self.support, self._choices
        edges = spans(support.first_edge, choices)
        first = offsets(support.first_edge[choices + 1] - support.first_edge[choices])
        return edges, owners_of(first), self.position[support.targets[edges]]

    @cached_property
    def _averages(self) -> Averages:
        return Averages(self._mdp, Options(self.support, self.position, self._choices), FLOAT_BITS)

    @cached_property
    def _factors(self) -> FloatFactors | None:
        options = self._averages.options
        try:
            return FloatFactors(options.first_edge, options.columns, self._averages.floats)
        except NoHint:
            return None

    @cached_property
    def _spare(self) -> Floats:
        """The expected sum of a reward on each step that leaves room for rounding."""
        assert self._factors
        options = self._averages.options
        return self._factors.solve(options.lengths / 8 + slack(options))
