"""The constraints of a linear program over an MDP, as the rows of a sparse matrix."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from exactprc.model.arrays import Indices
from exactprc.model.sparse import Mask, offsets, owners_of, spans
from exactprc.model.support import Support


class Options:
    """Each unknown is a *node*: a state, or all the states of an end component. Each of its choices is an *option*.

    An option has no edges back to its own node, and its other probabilities are scaled up to make good their loss.
    One that has only such edges stays for ever, and leads instead to a column of value 0, which is the last.

    Node i has the options `first_option[i]:first_option[i + 1]`, and option k the edges `first_edge[k]:…[k + 1]`. The
    `columns` that those lead to are the nodes, then the `outer` states, whose values are given, and then that 0.
    """

    def __init__(self, support: Support, node: Indices, choices: Indices) -> None:
        """`node` has the node of each state, or -1. Each node needs one of `choices`."""
        self.size = int(node.max()) + 1
        self.states = np.flatnonzero(node >= 0)
        self.nodes = node[self.states]
        self.choices = choices[np.argsort(node[support.choice_state[choices]], kind="stable")]
        self.owners = node[support.choice_state[self.choices]]
        self.first_option = offsets(np.bincount(self.owners, minlength=self.size))
        edges = spans(support.first_edge, self.choices)
        first = offsets(support.first_edge[self.choices + 1] - support.first_edge[self.choices])
        option, targets = owners_of(first), support.targets[edges]
        inner = node[targets]
        kept = inner != self.owners[option]
        stays = first[:-1][np.bincount(option[kept], minlength=len(choices)) == 0]
        self.outer = np.flatnonzero(support.mask(targets[inner < 0]))
        self.width = self.size + len(self.outer) + 1
        column = node.copy()
        column[self.outer] = np.arange(self.size, self.width - 1)
        columns = column[targets]
        kept[stays], columns[stays] = True, self.width - 1
        self.first_edge = offsets(kept)[first]
        self.columns = columns[kept]
        self.lengths = self.first_edge[1:] - self.first_edge[:-1]
        self.longest = int(self.lengths.max(initial=1))
        self._find_shapes(support.edge_entry[edges], first, option, ~kept)

    @cached_property
    def compressed(self) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
        """`first_edge` and `columns` as SciPy wants them, so that its matrices can share them."""
        return self.first_edge.astype(np.int32), self.columns.astype(np.int32)

    def _find_shapes(self, entries: Indices, first: Indices, option: Indices, dropped: Mask) -> None:
        """Options that keep the same edges of the same distribution have one *shape*, whose numbers are found once.

        Shape j is `entries[first_entry[j]:first_entry[j + 1]]`. An option has `shapes[k]`, and an edge `slots[e]`.
        """
        count, losses = int(entries.max(initial=0)) + 1, np.bincount(option[dropped], minlength=len(self.choices))
        keys = entries[first[:-1]]
        keys[option[dropped]] = count + entries[dropped]
        keys[losses > 1] = 2 * count + np.flatnonzero(losses > 1)
        _, examples, self.shapes = np.unique(keys, return_index=True, return_inverse=True)
        self.entries = entries[~dropped][spans(self.first_edge, examples)]
        self.first_entry = offsets(self.lengths[examples])
        self.entry_shape = owners_of(self.first_entry)
        self.slots = spans(self.first_entry, self.shapes)
