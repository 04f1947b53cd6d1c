"""Short rational bounds on the optimum of a program."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from exactprc.model import masks
from exactprc.model.arrays import Indices
from exactprc.model.exact import ExactMDP
from exactprc.model.sparse import distances
from exactprc.solve.enclosure import FLOAT_BITS, LONG_PRECISIONS, RELATIVE_PRECISIONS, WORD_BITS, Enclosure, Numbers
from exactprc.solve.linear import NoHint
from exactprc.solve.long import LongIteration
from exactprc.solve.program import Program
from exactprc.solve.refinement import Refinement
from exactprc.solve.relative import RelativeRefinement

_USEFUL_BITS = 20
_PLATEAU_BITS = (10, 16, 22, 28)  # by how much neighbours may differ, in bits above the last


def enclose(mdp: ExactMDP, program: Program, known: Enclosure, start: Indices) -> Enclosure | None:
    """Fill the program's unknowns into `known`, trying the policy `start` first. None if floating point fails."""
    options, scale = program.options, known.scale
    # One bound has to hold for every option and needs policy iteration; the other only for the policy found.
    every, one = (known.highs, known.lows) if program.maximise else (known.lows, known.highs)
    found = _attempt(_directly, mdp, program, known, start)
    may_dawdle = len(options.choices) > options.size and _is_in_words(known.bits)
    if may_dawdle and (not found or found.width() > scale >> _USEFUL_BITS):
        found = min(
            filter(None, [found, *_despite_dawdling(mdp, program, known, start)]), key=_Bounds.width, default=None
        )
    if not found:
        return None
    least = -scale if program.signed else 0
    every[options.states] = np.minimum(np.maximum(found.for_every, least), scale)
    one[options.states] = np.minimum(np.maximum(found.for_one, least), scale)
    program.adopt(known.choices, found.basis)
    return known


class _Bounds(NamedTuple):
    """At the unknown states, a bound that holds for every option and one that holds for those of `basis`."""

    for_every: Numbers
    for_one: Numbers
    basis: Indices

    def width(self) -> int:
        """The widest gap. Judged from a few hundred states, since it changes little from one to the next."""
        step = 1 + len(self.for_one) // 256
        return int(np.abs(self.for_every[::step] - self.for_one[::step]).max())


def _is_in_words(bits: int) -> bool:
    return bits <= WORD_BITS and bits not in RELATIVE_PRECISIONS


def _attempt(method: Callable[..., _Bounds], *arguments: object) -> _Bounds | None:
    with np.errstate(all="ignore"), suppress(NoHint):
        return method(*arguments)
    return None


def _directly(mdp: ExactMDP, program: Program, known: Enclosure, start: Indices) -> _Bounds:
    beyond_words = LongIteration if known.bits in LONG_PRECISIONS else RelativeRefinement
    search = (Refinement if _is_in_words(known.bits) else beyond_words)(mdp, program, known, start)
    return _Bounds(search.bound_every_option(), search.bound_basis(), search.basis)


def _despite_dawdling(mdp: ExactMDP, program: Program, known: Enclosure, start: Indices) -> Iterator[_Bounds | None]:
    yield (coarse := _attempt(_by_plateaus, mdp, program, known, start, FLOAT_BITS))
    if coarse and known.bits > FLOAT_BITS:
        # A finer reward may be less than the risk of a step, and then it is only the start that dawdled.
        policy = known.choices.copy()
        program.adopt(policy, coarse.basis)
        fine = _attempt(_directly, mdp, program, known, policy)
        yield fine or _attempt(_by_plateaus, mdp, program, known, policy, min(known.bits, FLOAT_BITS + 16))


def _by_plateaus(mdp: ExactMDP, program: Program, known: Enclosure, start: Indices, bits: int) -> _Bounds:
    """For models in which a policy can dawdle for ages at next to no risk, and so pile up the rewards of its steps.

    The policy is found with a cost on each step instead. The other bound is made constant on each *plateau* of
    neighbours with nearly equal values. Steps within one then hold with equality, and need no reward.
    """
    search = Refinement(mdp, program, known, start)
    try:
        search.hurry(bits)
    except NoHint:  # the start itself dawdles
        search = Refinement(mdp, program, known, _likeliest_way_out(mdp, program))
        search.hurry(bits)
    for_one = search.bound_basis()
    widest = np.full_like(for_one, known.scale if program.maximise else 0)
    found = _Bounds(widest, for_one, search.basis)
    policy = known.choices.copy()
    program.adopt(policy, search.basis)
    for coarser in _PLATEAU_BITS:
        with suppress(NoHint):
            merged = program.with_plateaus(for_one, known.scale >> (bits - coarser))
            for_every = Refinement(mdp, merged, known, policy).bound_every_option()
            return found._replace(for_every=for_every)
    return found


def _likeliest_way_out(mdp: ExactMDP, program: Program) -> Indices:
    """The policy that takes the first step of the most probable path out of the unknown states."""
    support, (first, edges) = mdp.support, mdp.support.incoming
    lengths = 1e-3 - np.log(np.maximum(mdp.edge_floats, 1e-300))
    distance = distances(first, support.edge_state[edges], lengths[edges], program.options.outer)
    is_shortest = distance[support.targets] + lengths <= distance[support.edge_state]
    policy = np.zeros(support.size, np.int64)
    masks.adopt(support, policy, support.edge_choice[is_shortest])
    return policy
