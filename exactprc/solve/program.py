"""The linear program for minimal or maximal reachability, as far as the graph fixes it.

For the maximum the program is: minimise the sum of x subject to x(s) >= sum P(s,a,t) x(t) for every choice a; for
the minimum, its mirror image. A basis picks one tight constraint for each state, so a basis is a policy. States whose
value the graph decides are taken out and end components are merged, which makes every basis regular. What is left
falls into strongly connected components that are solved one after another.
"""

from functools import cached_property
from itertools import islice
from typing import NamedTuple

import numpy as np

from exactprc.model import masks
from exactprc.model.arrays import Indices
from exactprc.model.sparse import Mask, heights, offsets, owners_of, strong_components, weak_components
from exactprc.model.support import Support, graph_fact
from exactprc.solve.blocks import Block, find_blocks
from exactprc.solve.enclosure import Numbers
from exactprc.solve.options import Options

_MOST_ROUNDS = 20


class Program:
    """The constraints on the `unknown` states. Nodes are numbered so that each component follows all it leads to.

    With `signed`, values may be negative, and to stay in an end component for ever is an option. States with the
    same label in `plateaus` are made to share a value, which makes the optimum a bound on the true one.
    """

    def __init__(
        self, support: Support, unknown: Mask, *, maximise: bool, signed: bool = False, plateaus: Indices | None = None
    ) -> None:
        self.support, self.maximise, self.signed = support, maximise, signed
        states, choices = np.flatnonzero(unknown), unknown[support.choice_state]
        node = np.full(support.size, -1)
        node[states] = np.arange(len(states))
        self._circling, labels = np.zeros_like(choices), node
        if maximise:  # where the minimum is positive, no policy can circle
            self._circling, labels = masks.end_components(support, unknown)
        node[states] = np.unique((labels if plateaus is None else plateaus)[states], return_inverse=True)[1]
        sources, targets = node[support.edge_state], node[support.targets]
        useful = self._circling.copy() if signed else np.zeros_like(choices)
        useful[support.edge_choice[(sources >= 0) & (sources != targets)]] = True
        inner = np.flatnonzero((sources >= 0) & (targets >= 0))
        inner = inner[np.argsort(sources[inner], kind="stable")]
        component = strong_components(int(node.max()) + 1, sources[inner], targets[inner])
        height = heights(component, sources[inner], targets[inner])
        order = np.lexsort((component, height))
        node[states] = np.argsort(order)[node[states]]
        self.options = Options(support, node, np.flatnonzero(useful))
        self._is_merged = self.options.size < len(states)
        self._heights = height[order]
        self.first_node = offsets(np.diff(np.flatnonzero(np.diff(component[order], prepend=-1, append=-1))))
        """Component j has the nodes `first_node[j]:first_node[j + 1]`."""

    @cached_property
    def blocks(self) -> list[Block]:
        return find_blocks(self.options, self.first_node, self._heights)

    def with_plateaus(self, values: Numbers, step: int) -> "Program":
        """The program in which neighbours share a value if theirs, for each unknown state, differ by at most `step`."""
        options = self.options
        levels = np.zeros(options.size, values.dtype)
        levels[options.nodes] = values
        sources, targets = options.owners[owners_of(options.first_edge)], options.columns
        sources, targets = sources[targets < options.size], targets[targets < options.size]
        is_level = np.abs(levels[sources] - levels[targets]) <= step
        plateaus = np.zeros(self.support.size, np.int64)
        plateaus[options.states] = weak_components(options.size, sources[is_level], targets[is_level])[options.nodes]
        unknown = self.support.mask(options.states)
        return Program(self.support, unknown, maximise=self.maximise, signed=self.signed, plateaus=plateaus)

    def basis(self, policy: Indices) -> Indices:
        """For each node, an option that `policy` takes there, or else its first."""
        options, support = self.options, self.support
        basis = options.first_option[:-1].copy()
        if len(options.choices) > options.size:
            states = support.choice_state[options.choices]
            is_taken = options.choices == support.first_choice[states] + policy[states]
            taken = np.flatnonzero(is_taken & ~self._circling[options.choices] if self.signed else is_taken)
            basis[options.owners[taken]] = taken
        return basis

    def adopt(self, policy: Indices, basis: Indices) -> None:
        """Make `policy` take the options of `basis`, steering the rest of an end component towards each."""
        support, choices = self.support, self.options.choices[basis]
        if self._is_merged:
            masks.steer(support, policy, support.mask(support.choice_state[choices]), self._circling)
        masks.adopt(support, policy, choices)


class RiskProgram(NamedTuple):
    """`certain` states have value 1, and `policy` attains what the graph fixes."""

    program: Program
    certain: Mask
    policy: Indices


@graph_fact
def risk_program(support: Support, maximise: bool) -> RiskProgram:
    """The program for V if `maximise`, else for W."""
    return _max_program(support) if maximise else _min_program(support)


@graph_fact
def coin_program(support: Support, coin: int, others: frozenset[int]) -> Program:
    """The maximising program for the states whose risk depends on `coin`, once it and the `others` are fixed."""
    stops = support.mask([coin, *others])
    return Program(support, states_before(support, support.mask([coin]), stops), maximise=True)


def states_before(support: Support, goals: Mask, stops: Mask) -> Mask:
    """The states on paths from the initial state to `goals` that pass no state of `stops`, without their ends."""
    return masks.reached(support, stops) & masks.ancestors(support, goals, ~stops[support.choice_state]) & ~stops


def _min_program(support: Support) -> RiskProgram:
    risky, policy = masks.at_risk(support), np.zeros(support.size, np.int64)
    # Heading for the exits is a start at which the equations are well conditioned.
    unknown = risky & support.mask(masks.steer(support, policy, ~risky))
    masks.adopt(support, policy, np.flatnonzero(masks.within(support, ~risky)))
    return RiskProgram(Program(support, unknown, maximise=False), risky & ~unknown, policy)


def _max_program(support: Support) -> RiskProgram:
    policy = np.zeros(support.size, np.int64)
    possible = support.mask(masks.steer(support, policy, support.is_effect))
    # Each round can cost a pass over the graph. Giving up is safe: the program then finds the 1s itself.
    rounds = list(islice(masks.towards_certain(support, support.is_effect), _MOST_ROUNDS))
    certain = rounds[-1] if len(rounds) < _MOST_ROUNDS else support.is_effect
    masks.steer(support, policy, support.is_effect, masks.within(support, certain))
    return RiskProgram(Program(support, possible & ~certain, maximise=True), certain, policy)
