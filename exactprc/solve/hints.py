"""Policy iteration in floating point. What it returns is a suggestion and proves nothing."""

from contextlib import suppress
from functools import cached_property
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from exactprc.model.arrays import Indices
from exactprc.model.exact import ExactMDP
from exactprc.model.sparse import Floats, matrix, offsets, spans
from exactprc.solve.blocks import Block
from exactprc.solve.linear import FloatFactors, NoHint
from exactprc.solve.program import Program

TOLERANCE = 12
"""A smaller improvement is not worth making, in units of the last bit of a bound."""

_NOISE = 2.0**-47
_FEW_FACTORS, _MANY_FACTORS, _MUCH_WORK = 8, 64, 2_000_000  # many are kept if they are small: one program has many
_MANY_NODES = 500
_STACKED_SWEEPS = 2

Recent = dict[tuple[bytes, ...], FloatFactors | None]
"""The last few factors at one sample, or None where there are none. Its programs tend to share their components."""

_KEPT: WeakKeyDictionary[ExactMDP, Recent] = WeakKeyDictionary()


def recent_factors(mdp: ExactMDP) -> Recent:
    """The factors of `mdp`. Only one sample keeps any, since they are large and guides live long."""
    if mdp not in _KEPT:
        _KEPT.clear()
    return _KEPT.setdefault(mdp, {})


class FloatProgram:
    """A program with a float for each edge. `basis` has an option for each node, and is changed in place."""

    def __init__(self, program: Program, probabilities: Floats, basis: Indices, recent: Recent) -> None:
        self.recent = recent
        self.options, self.probabilities, self.basis = program.options, probabilities, basis
        self._blocks = [(block, None if block.is_layer else _Loop(self, block)) for block in program.blocks]

    def maximise(self, rewards: Floats, outer: Floats | float = 0.0) -> Floats:
        """The largest expected sum of each option's reward and the `outer` value at the end. `basis` earns it."""
        values = np.zeros(self.options.width)
        values[self.options.size : -1] = outer
        for block, loop in self._blocks:
            if loop:
                loop.maximise(rewards[block.options], values)
                continue
            worth = rewards[block.options] + self._onward(block, values)
            if len(worth) == len(block.first_option) - 1:
                values[block.nodes] = worth
            else:
                values[block.nodes] = np.maximum.reduceat(worth, block.first_option[:-1])
                owners = self.options.owners[block.options]
                best = np.flatnonzero(worth == values[owners])
                self.basis[owners[best]] = best + block.options.start
        return values[: self.options.size]

    def evaluate(self, rewards: Floats, outer: Floats | float = 0.0) -> Floats:
        """The same under the basis, with a reward for each node."""
        values = np.zeros(self.options.width)
        values[self.options.size : -1] = outer
        for block, loop in self._blocks:
            step = rewards[block.nodes] + self._onward(block, values)[self.basis[block.nodes] - block.options.start]
            values[block.nodes] = loop.factors.solve(step) if loop else step
        return values[: self.options.size]

    def switch(self, options: Indices) -> None:
        """Take these options into the basis."""
        nodes = self.options.owners[options]
        self.basis[nodes] = options
        for block, loop in self._blocks:
            if loop and ((nodes >= block.nodes.start) & (nodes < block.nodes.stop)).any():
                vars(loop).pop("factors", None)

    def _onward(self, block: Block, values: Floats) -> Floats:
        terms = self.probabilities[block.edges] * values[self.options.columns[block.edges]]
        return np.add.reduceat(terms, block.first_edge[:-1])


class _Loop:
    """A block whose nodes lead to each other."""

    def __init__(self, system: FloatProgram, block: Block) -> None:
        options = system.options
        self._options, self._probabilities, self._block = options, system.probabilities, block
        self._basis, self._recent = system.basis[block.nodes], system.recent
        self._owners = options.owners[block.options] - block.nodes.start
        self._step = matrix(
            block.first_edge, options.columns[block.edges], system.probabilities[block.edges], options.width
        )

    @cached_property
    def factors(self) -> FloatFactors:
        options, nodes = self._options, self._block.nodes
        edges, first = spans(options.first_edge, self._basis), offsets(options.lengths[self._basis])
        columns = options.columns[edges]
        columns = np.where((columns >= nodes.start) & (columns < nodes.stop), columns - nodes.start, -1)
        system = first, columns, self._probabilities[edges]
        key = tuple(array.tobytes() for array in system)
        recent = self._recent
        if key in recent:
            recent[key] = recent.pop(key)
        else:
            recent[key] = None
            with suppress(NoHint):
                recent[key] = FloatFactors(*system)
        is_much = sum(each.work for each in recent.values() if each) > _MUCH_WORK
        for old in list(recent)[: -_FEW_FACTORS if is_much else -_MANY_FACTORS]:
            del recent[old]
        if not (factors := recent[key]):
            raise NoHint
        return factors

    @cached_property
    def _stacked(self) -> tuple[Indices, Any] | None:
        """Each node's first option, then each one's second, and so on, with their rows. A node repeats its last.

        The best of such rows is found several times faster. None if the block is small, or they are mostly repeats.
        """
        first = self._block.first_option
        counts = np.diff(first)
        if len(counts) < _MANY_NODES or counts.max() * len(counts) > 1.5 * first[-1]:
            return None
        rows = (first[:-1] + np.minimum(np.arange(counts.max())[:, None], counts - 1)).ravel()
        return rows, self._step[rows]

    def maximise(self, rewards: Floats, values: Floats) -> None:
        """Fill in the block's own `values`, which are 0 so far."""
        block, own = self._block, values[self._block.nodes]
        constants = rewards + self._step @ values
        noise, promised = 0.0, None
        for _ in range(100 + len(own)):
            picks = self._basis - block.options.start
            own[:] = self.factors.solve(constants[picks])
            if len(rewards) == len(own):
                return
            if promised is not None:
                # Values cannot fall in exact arithmetic, so a fall shows how large the errors are.
                noise = max(noise, 2 * float((promised - own).max()))
            error = max(noise, _NOISE * float(np.abs(own).max()))
            worth = rewards + self._step @ values
            if not (worth - own[self._owners]).max() > max(TOLERANCE, 2 * error):
                return
            # Charging for each change keeps the basis where a change would gain next to nothing.
            charged = rewards - max(1.0, error)
            charged[picks] = rewards[picks]
            if not self._improve(charged, values, picks):
                return
            promised = own.copy()
        raise NoHint

    def _improve(self, rewards: Floats, values: Floats, picks: Indices) -> bool:
        """Change the basis for the better, if it can be done. `values` then become what the new one earns at least."""
        own, starts = values[self._block.nodes], self._block.first_option[:-1]
        # A sweep carries an improvement one edge further, for much less than a factorisation costs.
        sweeps = 8 + 4 * self.factors.work // self._step.nnz
        if self._stacked:
            rows, step = self._stacked
            stacked_rewards = rewards[rows]
            for _ in range(_STACKED_SWEEPS * sweeps):
                worth = step @ values
                worth += stacked_rewards
                worth.reshape(-1, len(own)).max(axis=0, out=own)
            sweeps = 1
        for _ in range(sweeps):
            worth = self._step @ values
            worth += rewards
            np.maximum.reduceat(worth, starts, out=own)
        better = np.flatnonzero((worth == own[self._owners]) & (own > worth[picks])[self._owners])
        if len(better):
            self._basis[self._owners[better]] = better + self._block.options.start
            del self.factors
        return bool(len(better))
