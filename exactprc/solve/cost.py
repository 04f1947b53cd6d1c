"""The rule of cost: how long an exact solution takes, judged from a policy's graph and the length of its numbers.

No clock is read, so the load of the machine changes nothing that follows from the rule.
"""

import math

import numpy as np

from exactprc.errors import warn
from exactprc.model.arrays import Indices
from exactprc.model.exact import ExactMDP
from exactprc.model.parametric import INITIAL
from exactprc.model.sparse import distances, heights, spans, strong_components
from exactprc.model.support import Support, graph_fact
from exactprc.solve.lifting import FILL_IN
from exactprc.solve.program import Program
from exactprc.solve.value import REASON

CHEAP_SECONDS = 0.5
LONG_SECONDS = 10

# Measured: one product and sum of rationals, and what their length adds to it, mostly for the gcd.
_STEP_SECONDS, _BIT_SECONDS, _GROWTH = 1.5e-6, 2e-10, 1.35
_LIFT_SECONDS = 2e-8  # for one edge and one bit
_MOST_BITS = 1 << 31


def exact_seconds(mdp: ExactMDP, program: Program, policy: Indices, most_bits: float = math.inf) -> float:
    """About how long the exact solution of a program takes, if `policy` is nearly optimal. It may be tenfold off.

    A value is about as long as all the probabilities in its own component and in those on one path onwards. Each edge
    takes a few operations on such values, and the widest cut through a component fills in completely, which
    takes its cube. Where that is much, lifting takes a pass over the edges for every few bits instead. With
    `most_bits`, it is the time if no number were longer.
    """
    options = program.options
    if not options.size:
        return 0.0
    basis = program.basis(policy)
    degrees, targets = options.lengths[basis], options.columns[spans(options.first_edge, basis)]
    sources = np.arange(options.size).repeat(degrees)
    sources, targets = sources[targets < options.size], targets[targets < options.size]
    component = strong_components(options.size, sources, targets)
    sizes = np.bincount(component)
    height = np.zeros(len(sizes), np.int64)
    height[component] = heights(component, sources, targets)
    bits = np.array([total.bit_length() for _, total in mdp.weights])[mdp.support.distribution[options.choices[basis]]]
    longest = np.zeros(height.max() + 1)
    np.maximum.at(longest, height, np.bincount(component, bits * (degrees > 1)))
    levels = np.unique(component[options.nodes] * mdp.support.size + _depths(mdp.support)[options.states])
    widths = np.maximum(sizes / np.bincount(levels // mdp.support.size), 1)
    edges, lengths = np.bincount(component, degrees), np.minimum(longest.cumsum()[height], most_bits)
    operations = edges * np.where(sizes > 1, 2, 1) + widths**2 + 3 * (widths - 1) ** 3
    each = _STEP_SECONDS + _BIT_SECONDS * lengths**_GROWTH
    lifting = sizes * each + _LIFT_SECONDS * edges * lengths
    return float(np.where(operations > FILL_IN * sizes, lifting, operations * each).sum())


def rounded_seconds(support: Support, bits: int) -> float:
    """About how long W and V take at a precision that floats suggest."""
    return 5e-3 + len(support.targets) * (3e-6 + 5e-10 * bits)


def fits(support: Support, bits: int) -> bool:
    """Whether a few vectors of that precision leave room in the memory."""
    return support.size * bits <= _MOST_BITS


def warn_if_long(mdp: ExactMDP, program: Program, policy: Indices) -> None:
    """Say why an exact solution is about to start, and how long it may take, if that is long."""
    if (seconds := exact_seconds(mdp, program, policy)) >= LONG_SECONDS:
        warn(f"an exact solution is starting, and may take {_duration(seconds)}: {REASON.get()}")


def warn_if_many(seconds: float) -> None:
    """Say that the programs for single states are about to take so long, if that is long."""
    if seconds >= LONG_SECONDS:
        warn(
            f"many verdicts are so close that each takes a program of its own, which may take {_duration(seconds)} at "
            "each sample. `check` needs only the verdicts of one condition"
        )


def _duration(seconds: float) -> str:
    """The time in words. Only a few texts, so that the samples of a study give the same notice, which is shown once."""
    texts = {100: "up to a minute or so", 1000: "some minutes", 10_000: "an hour or so"}
    return next((text for most, text in texts.items() if seconds < most), "many hours")


@graph_fact
def _depths(support: Support) -> Indices:
    """The fewest steps to each state that can be reached."""
    first = support.first_edge[support.first_choice]
    steps = distances(first, support.targets, np.ones(len(support.targets)), np.array([INITIAL]))
    return np.where(support.is_reachable, steps, 0).astype(np.int64)
