"""What a check reports. The fields are the keys of its JSON."""

from dataclasses import dataclass
from fractions import Fraction

from exactprc.causality.claims import RiskLimit
from exactprc.causality.counterexamples import Counterexample
from exactprc.display import Displayed
from exactprc.solve.value import Interval


@dataclass(frozen=True, kw_only=True)
class Mend(Displayed):
    """A nearby claim that held at the samples `tried`, the failing ones first. It still needs a check of its own.

    `excluded` describes the states that the added comparison leaves out, if the condition was changed.
    """

    condition: str
    recall: Fraction
    precision: Fraction
    excluded: str | None
    tried: int
    lift: Fraction = Fraction(1)


@dataclass(frozen=True, kw_only=True)
class CheckedClaim(Displayed):
    """The verdict on a claim that held at `count` samples, and so for `at_least` this share of the parameter values.

    It `holds` if that reaches the share `required`, or if none is, if it held at every sample. `counterexample` is the
    first sample at which it did not. Samples that are `undecided` count as not holding.

    A `limit` on the risk has no `condition`, and `risk` encloses the risk that it speaks of at all the samples.
    """

    condition: str | None
    recall: Fraction
    precision: Fraction
    count: int
    at_least: Fraction
    required: Fraction | None
    holds: bool
    counterexample: Counterexample | None
    mend: Mend | None
    lift: Fraction = Fraction(1)
    is_last_step: bool = False
    limit: RiskLimit | None = None
    risk: Interval | None = None
    undecided: int = 0


@dataclass(frozen=True, kw_only=True)
class Check(Displayed):
    """Whether all the `claims` hold. Their bounds are right together with confidence `beta`."""

    holds: bool
    samples: int
    beta: Fraction
    claims: tuple[CheckedClaim, ...]
    repairs: tuple[str, ...]
