"""Claims: that the first hits of a condition are a cause, with at least a given recall and precision."""

from dataclasses import dataclass
from fractions import Fraction

from exactprc.language.conditions import Condition


@dataclass(frozen=True)
class Claim:
    """Under every policy, Pr(hit and E) is at least `recall` times Pr(E), and at least `precision` times Pr(hit)."""

    condition: Condition
    recall: Fraction = Fraction(0)
    precision: Fraction = Fraction(0)
