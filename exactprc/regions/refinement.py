"""The boxes of parameter space, decided by cutting the most probable undecided one in two, again and again."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from heapq import heappop, heappush
from itertools import count
from typing import Literal

from flint import fmpq

from exactprc.causality.instance import Instance
from exactprc.display import Displayed
from exactprc.model.exact import Instantiator
from exactprc.model.parametric import ParametricMDP
from exactprc.rationals import to_fraction
from exactprc.regions.prover import Cell, Doubt, Prover
from exactprc.regions.space import Space

_RESOLUTION = 1e-24
"""A box less probable than this is not cut: near it, the rounding of irrational weights would outweigh the gain."""


BoxVerdict = Literal["cause", "no cause", "undecided"]
VERDICTS: tuple[BoxVerdict, ...] = ("cause", "no cause", "undecided")
Stop = Literal["width", "time", "interrupt", "resolution"]

_VERDICTS: dict[bool | None, BoxVerdict] = {True: "cause", False: "no cause", None: "undecided"}


@dataclass(frozen=True)
class Box:
    """A closed box of one component of the distribution, counted from 0. A verdict holds on its faces too.

    `sides` gives the ends on each axis. An axis is a parameter, or a share such as `b/(1-a)` of a Dirichlet law.
    `probability` includes the component's weight, and is rounded down if it is irrational.
    """

    verdict: BoxVerdict
    component: int
    sides: Mapping[str, tuple[Fraction, Fraction]]
    probability: Fraction


@dataclass(frozen=True)
class Regions(Displayed, leading=("lower", "upper", "width_met", "stopped", "states")):
    """`lower` <= F <= `upper`, where F is the probability that `states` is a cause by the paper's Definition 1.

    `stopped` says what ended the refinement, and `width_met` whether the enclosure is as narrow as was asked.
    """

    states: tuple[str, ...]
    lower: Fraction
    upper: Fraction
    width_met: bool
    stopped: Stop
    boxes: tuple[Box, ...] = field(repr=False)


class _Node:
    """A box. Its `verdict` and `halves` are each set in one step, so the leaves are a partition at every moment."""

    __slots__ = ("cell", "component", "doubt", "halves", "mass", "prover", "verdict")

    def __init__(self, component: int, weight: fmpq, cell: Cell, prover: Prover | None, doubt: Doubt | None) -> None:
        self.component = component
        self.cell = cell
        self.mass: fmpq = math.prod((side.mass for side in cell), start=weight)
        self.prover = prover
        self.doubt = doubt
        self.verdict: bool | None = None
        self.halves: tuple[_Node, ...] = ()


class BoxTree:
    """A tree of boxes for each component of the distribution. `check_time` may raise to end the work."""

    def __init__(
        self, model: ParametricMDP, spaces: Sequence[Space], members: frozenset[int], check_time: Callable[[], None]
    ) -> None:
        self._instantiate = Instantiator(model)
        self._members = members
        self._check_time = check_time
        self._spaces = spaces
        self._roots = [
            _Node(index, space.weight, tuple(axis.whole for axis in space.axes), None, None)
            for index, space in enumerate(self._spaces)
        ]

    def refine(self, width: fmpq) -> Stop:
        # Every component is looked at once, however light: it may be a point mass, or ill-formed.
        order = count()
        heap = [(-math.inf, next(order), root) for root in self._roots]
        undecided = fmpq(1)
        while heap and (undecided > width or heap[0][0] == -math.inf):
            self._check_time()
            node = heappop(heap)[2]
            self._examine(node)
            if node.verdict is not None:
                undecided -= node.mass
            for half in node.halves:
                heappush(heap, (-float(half.mass), next(order), half))
        return "width" if undecided <= width else "resolution"

    def boxes(self) -> Iterator[Box]:
        pending = self._roots[::-1]
        while pending:
            node = pending.pop()
            pending += node.halves[::-1]
            if not node.halves:
                sides = {side.axis.name: side.ends for side in node.cell}
                yield Box(_VERDICTS[node.verdict], node.component, sides, to_fraction(node.mass))

    def _examine(self, node: _Node) -> None:
        """Decide a box, or cut it. Discrete axes are cut down to single values first: nothing lies between those."""
        cell, space = node.cell, self._spaces[node.component]
        if several := [axis for axis, side in enumerate(cell) if len(side.atoms) > 1]:
            self._cut(node, several[0], None, None)
        elif all(side.is_point for side in cell):
            mdp = self._instantiate(space.point([side.low for side in cell]))
            node.verdict = Instance(mdp).is_joint(self._members)
        else:
            prover = node.prover or Prover(self._instantiate, self._members, space, cell, self._check_time)
            outcome = prover.decide(cell, node.doubt)
            if not isinstance(outcome, Doubt):
                node.verdict = outcome
            elif float(node.mass) > _RESOLUTION:
                self._cut(node, outcome.axis, prover, outcome)
        node.prover = node.doubt = None

    def _cut(self, node: _Node, axis: int, prover: Prover | None, doubt: Doubt | None) -> None:
        cell, weight = node.cell, self._spaces[node.component].weight
        cells = [(*cell[:axis], half, *cell[axis + 1 :]) for half in cell[axis].halves]
        node.halves = tuple(_Node(node.component, weight, each, prover, doubt) for each in cells)
