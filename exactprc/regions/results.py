"""What `find_regions` returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal

from exactprc.display import Displayed

BoxVerdict = Literal["cause", "no cause", "undecided"]
VERDICTS: tuple[BoxVerdict, ...] = ("cause", "no cause", "undecided")
Stop = Literal["width", "time", "interrupt", "resolution"]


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
