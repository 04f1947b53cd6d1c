"""The graph of an instance, in arrays."""

from collections.abc import Callable, Hashable, Iterable
from functools import cached_property, wraps
from itertools import pairwise
from typing import Any, NamedTuple, TypeVar, TypeVarTuple

import numpy as np

from exactprc.model.arrays import Indices, choice_arrays
from exactprc.model.parametric import INITIAL, ParametricMDP
from exactprc.model.sparse import Mask, breadth_first, numbering, offsets, owners_of, spans

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")

# Each kind of fact has room of its own, or the many masks of a few claims would drive out their dear programs.
_CACHED_STATES = 1_200_000  # facts times states, since a fact is about as large as the graph
_FEWEST_FACTS = 12


class LiveChoice(NamedTuple):
    """A choice without its edges of probability 0. `distribution` indexes an ExactMDP's `probabilities`."""

    targets: tuple[int, ...]
    distribution: int


class Support:
    """The graph that is shared by all samples at which the same functions vanish.

    States keep the parametric model's numbers, and one that cannot be reached has no choices. State s has the choices
    `first_choice[s]:first_choice[s + 1]`, and choice c the edges `first_edge[c]:first_edge[c + 1]`. A policy counts
    each state's choices from 0. `order` has the reachable states, breadth first.
    """

    def __init__(self, model: ParametricMDP, vanishing: frozenset[int]) -> None:
        whole = choice_arrays(model.choices)
        self.vanishing = vanishing
        self.size = len(whole.first_choice) - 1
        self.kept = [tuple(f for f in each.probabilities if f not in vanishing) for each in model.distributions]
        first_edge, targets = whole.first_edge, whole.targets
        if vanishing:
            positive = np.array([f not in vanishing for each in model.distributions for f in each.probabilities])
            first = offsets([len(each.probabilities) for each in model.distributions])
            exists = positive[spans(first, whole.distribution)]
            first_edge, targets = offsets(exists)[first_edge], targets[exists]
        self.order, _ = breadth_first(first_edge[whole.first_choice], targets, INITIAL)
        self.is_reachable = self.mask(self.order)
        choices = np.flatnonzero(self.is_reachable[owners_of(whole.first_choice)])
        self.first_choice = offsets(np.diff(whole.first_choice) * self.is_reachable)
        self.first_edge = offsets(np.diff(first_edge)[choices])
        self.targets = targets[spans(first_edge, choices)]
        self.distribution = whole.distribution[choices]
        self.choice_state = owners_of(self.first_choice)
        self.edge_choice = owners_of(self.first_edge)
        self.edge_state = self.choice_state[self.edge_choice]
        self.is_effect = self.mask(model.effect) & self.is_reachable
        self.is_chain = bool(np.diff(self.first_choice).max() <= 1)
        self._facts: dict[Hashable, dict[Hashable, Any]] = {}

    def mask(self, states: Iterable[int] | Indices) -> Mask:
        """True at `states`."""
        mask = np.zeros(self.size, bool)
        mask[states if isinstance(states, np.ndarray) else np.fromiter(states, np.int64)] = True
        return mask

    @cached_property
    def first_use(self) -> dict[int, int]:
        """Each distribution that can be reached, and the first state in `order` that has it."""
        choices = spans(self.first_choice, self.order)
        firsts = choices[np.sort(np.unique(self.distribution[choices], return_index=True)[1])]
        return dict(zip(self.distribution[firsts].tolist(), self.choice_state[firsts].tolist(), strict=True))

    @cached_property
    def edge_entry(self) -> Indices:
        """Where each edge's probability stands, once the distributions of `first_use` are laid end to end."""
        used = np.fromiter(self.first_use, np.int64)
        first = offsets([len(self.kept[distribution]) for distribution in self.first_use])
        return spans(first, numbering(used, len(self.kept))[self.distribution])

    @cached_property
    def incoming(self) -> tuple[Indices, Indices]:
        """(first, edges): the edges into state s are `edges[first[s]:first[s + 1]]`."""
        return offsets(np.bincount(self.targets, minlength=self.size)), np.argsort(self.targets, kind="stable")

    # The same graph in plain Python, for work that goes state by state.

    @cached_property
    def states(self) -> list[int]:
        return list(self.order.tolist())

    @cached_property
    def rows(self) -> list[tuple[LiveChoice, ...]]:
        targets, ends = self.targets.tolist(), pairwise(self.first_edge.tolist())
        rows = [LiveChoice(tuple(targets[a:b]), d) for (a, b), d in zip(ends, self.distribution.tolist(), strict=True)]
        return [tuple(rows[a:b]) for a, b in pairwise(self.first_choice.tolist())]

    @cached_property
    def successors(self) -> list[tuple[int, ...]]:
        targets, first = self.targets.tolist(), self.first_edge[self.first_choice].tolist()
        return [tuple(dict.fromkeys(targets[a:b])) for a, b in pairwise(first)]


def graph_fact(find: Callable[[Support, *Arguments], T]) -> Callable[[Support, *Arguments], T]:
    """`find`, computed once for all the samples that share a graph. Its other arguments are hashable, or masks."""

    @wraps(find)
    def remembered(support: Support, *arguments: *Arguments) -> T:
        key = tuple([np.packbits(each).tobytes() if isinstance(each, np.ndarray) else each for each in arguments])
        facts = support._facts.setdefault(find, {})
        fact: T = facts.pop(key) if key in facts else find(support, *arguments)
        if len(facts) >= max(_FEWEST_FACTS, _CACHED_STATES // (support.size + 500)):
            del facts[next(iter(facts))]
        facts[key] = fact
        return fact

    return remembered


def states_in(mask: Mask) -> frozenset[int]:
    """The states at which `mask` is true."""
    return frozenset(np.flatnonzero(mask).tolist())
