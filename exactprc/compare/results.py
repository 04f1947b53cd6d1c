"""What an audit reports. The fields are the keys of its JSON."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from exactprc.display import Displayed

Quantity = Literal["min", "max", "q"]
Decision = Literal["cause", "no cause", "undecided"]
FaultKind = Literal["timeout", "crash", "invalid"]


@dataclass(frozen=True)
class WrongVerdict:
    """`margin` is the exact w_c - q(s0). `engine_margin` is the engine's, if it gave two numbers."""

    sample: str
    point: dict[str, Fraction]
    state: str
    exact: Decision
    engine: Decision
    margin: Fraction
    tie: bool
    engine_margin: Fraction | None


@dataclass(frozen=True)
class Deviation:
    """One probability of the engine beside the exact one. "q" is q(s0) with `state` as the coin."""

    sample: str
    state: str
    quantity: Quantity
    exact: Fraction
    engine: Fraction

    @property
    def error(self) -> Fraction:
        return abs(self.engine - self.exact)

    @property
    def relative_error(self) -> Fraction:
        return self.error / self.exact


@dataclass(frozen=True)
class Fault:
    """A sample at which the engine hung, crashed or returned what is no number. `message` follows "the engine"."""

    sample: str
    point: dict[str, Fraction]
    kind: FaultKind
    message: str


@dataclass(frozen=True)
class BoundedCause:
    states: tuple[str, ...]
    count: int
    eta: Fraction


@dataclass(frozen=True)
class Conclusion:
    """The statewise part of an analysis, which is all that single-state verdicts decide."""

    causes: tuple[BoundedCause, ...]
    covered: int
    zeta: Fraction
    validation: "Conclusion | None"


@dataclass(frozen=True)
class Stress:
    """The probes on and beside the boundaries between samples. `ties` boundaries were hit exactly."""

    boundaries: int
    ties: int
    probes: int
    wrong: int
    largest_wrong_margin: Fraction | None


@dataclass(frozen=True, kw_only=True)
class Comparison(Displayed, leading=("engine", "agree", "samples", "max_error", "changes", "wrong_verdicts", "faults")):
    """An engine against the exact answer. `agree` means no wrong verdict, no fault and no error above `tolerance`.

    `verdicts` and `probabilities` count what was compared at the samples. An error is None if no probability was.
    `changes` lists which of "causes", "eta" and "zeta" the engine would change; None if it left that unknown.
    """

    engine: str
    agree: bool
    samples: int
    verdicts: int
    probabilities: int
    not_compared: tuple[str, ...]
    tolerance: Fraction
    max_error: Fraction | None
    max_error_at: Deviation | None
    max_relative_error: Fraction | None
    max_relative_error_at: Deviation | None
    out_of_range: int
    wrong_verdicts: tuple[WrongVerdict, ...]
    faults: tuple[Fault, ...]
    changes: tuple[str, ...] | None = None
    exact_conclusion: Conclusion | None = None
    engine_conclusion: Conclusion | None = None
    stress: Stress | None = None
    cases: tuple[str, ...] = ()
    repairs: tuple[str, ...]
