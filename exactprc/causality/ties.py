"""The choices that attain a maximum, which decide a tie."""

import numpy as np

from exactprc.model.exact import ExactMDP
from exactprc.model.sparse import Mask, offsets, spans
from exactprc.solve.enclosure import EXACT, Enclosure


def attaining(mdp: ExactMDP, q: Enclosure, *, surely: bool) -> Mask:
    """The choices whose average is surely, or else possibly, at least the value of their state. Nothing is rounded."""
    support = mdp.support
    after, before = (q.lows, q.highs) if surely else (q.highs, q.lows)
    onward, own = after[support.targets], before[support.edge_state]
    falls, rises = np.zeros((2, len(support.choice_state)), bool)
    falls[support.edge_choice[onward < own]] = True
    rises[support.edge_choice[onward > own]] = True
    if q.bits == EXACT:
        states = support.choice_state
        falls[np.arange(len(states)) == support.first_choice[states] + q.choices[states]] = False
    # Only a choice that leads both up and down needs arithmetic.
    found, mixed = ~falls, np.flatnonzero(falls & rises)
    if len(mixed):
        edges = spans(support.first_edge, mixed)
        first = offsets(np.diff(support.first_edge)[mixed])
        gains = (onward[edges] - own[edges]).astype(object) * mdp.entry_weights[support.edge_entry[edges]]
        found[mixed] = np.add.reduceat(gains, first[:-1]) >= 0
    return found
