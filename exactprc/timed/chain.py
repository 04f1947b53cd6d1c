"""One sample's ctmc, with its mission time, in the form in which it is solved."""

from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from flint import fmpq

from exactprc.errors import warn
from exactprc.model import masks
from exactprc.model.arrays import Indices
from exactprc.model.exact import Instantiator
from exactprc.model.parametric import INITIAL, ModelType, ParametricMDP
from exactprc.model.sparse import Floats, Mask, offsets, owners_of, spans
from exactprc.model.support import Support
from exactprc.rationals import Point, to_flint

MOST_FLOAT = fmpq(10**150)
"""The greatest rate or time that estimates can work with."""

_CACHED_LAYOUTS = 16

_MOST_ROUNDS = 40


class Lumped(NamedTuple):
    """The matrix of one step on `size` blocks: its `rows`, its `columns`, and the `entry` that each place holds."""

    block: Indices
    size: int
    rows: Indices
    columns: Indices
    entry: Indices


def lumped(rows: Indices, columns: Indices, entry: Indices, kinds: Indices) -> Lumped:
    """The matrix on blocks of positions that are of one kind, and have the same entries into each block.

    A power of the matrix then takes a vector that is constant on blocks to another, whatever values the entries have.
    Every row must have an entry.
    """
    order = np.argsort(rows, kind="stable")
    first, columns, entry = offsets(np.bincount(rows)), columns[order], entry[order]
    block = _refined(first, columns, entry, kinds)
    if not _is_stable(first, block[columns], entry, block, kinds):
        block = np.arange(len(kinds))
    # A product is twice as quick if rows of one length come together.
    examples = np.unique(block, return_index=True)[1]
    by_length = np.argsort(np.diff(first)[examples], kind="stable")
    block, examples = np.argsort(by_length)[block], examples[by_length]
    kept = spans(first, examples)
    return Lumped(block, len(examples), block[owners_of(first)[kept]], block[columns[kept]], entry[kept])


def _refined(first: Indices, columns: Indices, entry: Indices, block: Indices) -> Indices:
    """A guess at the blocks, which splits them by a hash of each row until nothing changes."""
    generator, count = np.random.default_rng(0), 0
    by_entry = generator.integers(2**64, size=int(entry.max()) + 1, dtype=np.uint64)[entry]
    for _ in range(_MOST_ROUNDS):
        own, as_target = generator.integers(2**64, size=(2, int(block.max()) + 1), dtype=np.uint64)
        hashes = own[block] + np.add.reduceat(by_entry * as_target[block[columns]], first[:-1])
        distinct, block = np.unique(hashes, return_inverse=True)
        if len(distinct) in (count, len(block)):
            break
        count = len(distinct)
    return block


def _is_stable(first: Indices, targets: Indices, entry: Indices, block: Indices, kinds: Indices) -> bool:
    """Whether each row is exactly like the first of its block."""
    example, lengths = np.unique(block, return_index=True)[1][block], np.diff(first)
    if (kinds != kinds[example]).any() or (lengths != lengths[example]).any():
        return False
    order = np.lexsort((entry, targets, owners_of(first)))
    theirs = order[spans(first, example)]
    return bool((targets[order] == targets[theirs]).all() and (entry[order] == entry[theirs]).all())


class Layout:
    """What the samples with one graph share.

    Each state has a `position`. Those that take time and can still lead to the effect are `live`, and come first. All
    effect states share the position `failed`, and the rest share the last one.

    The matrix of one step has the entries (`rows`, `columns`): first the `edges` of the live states, then the diagonal.
    `edge_term` has the term of each edge's rate, or of its probability if it leaves an added first step.
    """

    def __init__(self, model: ParametricMDP, support: Support) -> None:
        self.support = support
        self.has_added_start = model.has_added_start
        used = [model.distributions[index] for index in support.first_use]
        terms = [
            term
            for each in used
            for term, function in zip(each.rates or each.probabilities, each.probabilities, strict=True)
            if function not in support.vanishing
        ]
        self.edge_term: Indices = np.array(terms, np.int64)[support.edge_entry]
        self.is_live: Mask = masks.ancestors(support, support.is_effect) & ~support.is_effect & bool(model.mission_time)
        self.is_live[INITIAL] &= not model.has_added_start
        self.live = np.flatnonzero(self.is_live)
        self.failed, self.size = len(self.live), len(self.live) + 2
        self.position: Indices = np.where(support.is_effect, self.failed, self.failed + 1)
        self.position[self.live] = np.arange(self.failed)
        self.start_edges = np.flatnonzero((support.edge_state == INITIAL) & model.has_added_start)
        self.starts = support.targets[self.start_edges] if model.has_added_start else np.array([INITIAL])
        self.edges = np.flatnonzero(self.is_live[support.edge_state])
        self.rows = np.append(self.position[support.edge_state[self.edges]], np.arange(self.size))
        self.columns = np.append(self.position[support.targets[self.edges]], np.arange(self.size))
        exits = np.array([each.exit_rate or 0 for each in model.distributions], np.int64)
        exits = exits[support.distribution[support.first_choice[self.live]]]
        self.rate_terms, of_edges = np.unique(self.edge_term[self.edges], return_inverse=True)
        self.exit_terms, of_states = np.unique(exits, return_inverse=True)
        count = len(self.rate_terms)
        self.entry = np.concatenate([of_edges, count + of_states, [count + len(self.exit_terms)] * 2])

    @cached_property
    def lumped(self) -> Lumped:
        """The same matrix on blocks of positions that have the same risk at every time and sample."""
        kinds = np.maximum(np.arange(self.size) - self.failed + 1, 0)
        return lumped(self.rows, self.columns, self.entry, kinds)


class Ctmc:
    """A ctmc in exact numbers. `values` has those of the terms that `layout` names."""

    def __init__(self, layout: Layout, values: Sequence[fmpq], time: fmpq) -> None:
        self.layout = layout
        self.values = values
        self.time = time

    @cached_property
    def pace(self) -> fmpq:
        """The greatest exit rate of a live state, times the mission time."""
        return max((self.values[term] for term in self.layout.exit_terms.tolist()), default=fmpq(0)) * self.time

    @cached_property
    def start_chances(self) -> list[fmpq]:
        """The probability of each of the layout's `starts`."""
        return [self.values[term] for term in self.layout.edge_term[self.layout.start_edges].tolist()] or [fmpq(1)]

    @cached_property
    def edge_rates(self) -> Floats:
        """An estimate of the value of each of the layout's `edge_term`."""
        terms, of_edges = np.unique(self.layout.edge_term, return_inverse=True)
        return np.array([float(min(self.values[term], MOST_FLOAT)) for term in terms.tolist()])[of_edges]

    def step_chances(self, mean: fmpq | int) -> list[fmpq]:
        """The distinct entries of I + Q T / `mean`, to which the layout's `entry` points. `mean` is at least `pace`.

        The ctmc at the mission time is this chain after a number of steps that has the Poisson law with that mean.
        """
        tick, values = self.time / mean, self.values
        moving = [values[term] * tick for term in self.layout.rate_terms.tolist()]
        return [*moving, *(1 - values[term] * tick for term in self.layout.exit_terms.tolist()), fmpq(1)]


class Chains:
    """Turns samples into chains, and shares the layout among those that have the same graph."""

    def __init__(self, model: ParametricMDP) -> None:
        assert model.mission_time is not None
        self.model = model
        self._time = to_flint(model.mission_time)
        self._instantiator = Instantiator(model)
        self._layout = lru_cache(_CACHED_LAYOUTS)(self._new_layout)
        distributions = model.distributions
        commands = {command for each in distributions for command in each.commands}
        self._weights = {term for each in distributions for term in each.rates or each.probabilities}
        self._weights |= {each.exit_rate for each in distributions if each.exit_rate is not None}
        # The probabilities of the jump chain are most of the terms, and none is needed.
        self._needed = model.functions.needed_for(self._weights.union(*(each.probabilities for each in commands)))

    def __call__(self, point: Point, sample: str = "") -> Ctmc:
        """The chain at `point`. An ill-formed one is an error, which names `sample`."""
        values = self._instantiator.values(point, sample, self._needed)
        layout = self._layout(frozenset(term for term in self._weights if not values[term]))
        self._instantiator.check_commands(layout.support, values, point, sample)
        return Ctmc(layout, values, self._time)

    def _new_layout(self, zeros: frozenset[int]) -> Layout:
        vanishing: set[int] = set()
        for probabilities, _, rates, exit_rate in self.model.distributions:
            lost = [p for p, rate in zip(probabilities, rates or probabilities, strict=True) if rate in zeros]
            # Where all the rates are 0, the last edge keeps the state where it is.
            vanishing.update(lost[:-1] if exit_rate in zeros else lost)
        return Layout(self.model, self._instantiator.support(frozenset(vanishing)))


def warn_of_certain_failure(model: ParametricMDP) -> None:
    """Point to --time if a ctmc has none, and all its runs end in the effect."""
    if model.type is ModelType.CTMC and model.mission_time is None and INITIAL not in model.effect:
        support = Support(model, frozenset())
        if masks.ancestors(support, support.is_effect)[support.order].all():
            unless = ", unless a rate is 0" if model.needed_parameters else ""
            warn(f"failure is certain in the end{unless}; give a mission time with --time T, or write P=? [ F<=T ... ]")
