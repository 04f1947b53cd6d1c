"""Counting claims that were fixed before their samples were drawn."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from exactprc.causality.claims import Claim
from exactprc.language.conditions import Condition


@dataclass(frozen=True, kw_only=True)
class Tally:
    """`holds[i][k]` is whether claim k holds at sample i. Each of `bounds` has the given `risk` of being too high."""

    claims: tuple[Claim, ...]
    holds: Sequence[tuple[bool, ...]]
    risk: Fraction
    counts: tuple[int, ...]
    bounds: tuple[Fraction, ...]


@dataclass(frozen=True, kw_only=True)
class FindingsTally(Tally):
    """The findings on the validation samples. `without_cause[i]`: no state that satisfies `among` is a cause at i.

    A sample is explained if that is so, or if a finding holds there.
    """

    among: Condition | None
    without_cause: Sequence[bool]
    explained: int
    explained_bound: Fraction
