"""What `exactprc risk` gives. The bounds are proved, and all else is an estimate."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Self

from exactprc.display import Displayed
from exactprc.rationals import nearest
from exactprc.sampling.study import Samples
from exactprc.solve.value import Interval

_NOT_IN_JSON = {"json": False}


def middle(interval: Interval) -> Fraction:
    return (interval.lower + interval.upper) / 2


@dataclass(frozen=True)
class Summary:
    """A number over the samples. Percentiles lie in proportion between the two nearest samples."""

    mean: Fraction
    p5: Fraction
    median: Fraction
    p95: Fraction
    greatest: Fraction

    @classmethod
    def of(cls, values: Sequence[Fraction]) -> Self:
        ordered = sorted(values)

        def percentile(percent: int) -> Fraction:
            place, rest = divmod(percent * (len(ordered) - 1), 100)
            return ordered[place] + (ordered[place + 1] - ordered[place]) * rest / 100 if rest else ordered[place]

        return cls(nearest(sum(ordered) / Fraction(len(ordered))), *(nearest(percentile(p)) for p in (5, 50, 95, 100)))


@dataclass(frozen=True)
class RiskBound:
    """Under every policy, the risk is at most `risk_at_most` for `at_least` this share of the parameter values."""

    risk_at_most: Fraction
    at_least: Fraction


@dataclass(frozen=True)
class SampleRisk:
    """Proved bounds on the risk at one sample, under the `best` and the `worst` policy."""

    best: Interval
    worst: Interval


@dataclass(frozen=True)
class Lever:
    """A driver as people speak of it: `name` is the parameter or, for a probability above 1/2, its complement.

    To multiply that by `factor`, which is 1/2 or 2, multiplies the risk by `ratio`.
    """

    name: str
    elasticity: Fraction
    factor: Fraction
    ratio: Fraction | None


@dataclass(frozen=True)
class Driver(Displayed):
    """How much one parameter moves the risk.

    `elasticity` is the median of d log risk / d log parameter, and `spread` its share of the variance of log risk, or
    None if the risk does not vary. `halved` is the factor on the risk when the parameter is halved. It is None for the
    weaker of many parameters, and where the model would be ill formed.
    """

    elasticity: Fraction
    halved: Fraction | None
    spread: Fraction | None
    lever: Lever


@dataclass(frozen=True)
class Span:
    """An estimate over the samples."""

    least: Fraction
    median: Fraction
    greatest: Fraction


@dataclass(frozen=True)
class Importance:
    """How much a basic event matters. A measure is None where it has no meaning, and `reduction_worth` if infinite."""

    birnbaum: Span | None
    criticality: Span
    achievement_worth: Span | None
    reduction_worth: Span | None


@dataclass(frozen=True)
class Variant(Displayed, leading=("name", "ratio", "safer", "at_least")):
    """Another design at the same samples. `ratio` is its worst risk over the study's, where that is not 0.

    It is certainly `safer` at so many samples, and so for `at_least` this share of the parameter values.
    `drawn_apart` names the parameters that only one of the two has, and `other_laws` those whose laws differ.
    """

    name: str
    ratio: Summary | None
    safer: int
    at_least: Fraction
    tied: int
    undecided: int
    worst: Summary
    drawn_apart: tuple[str, ...]
    other_laws: tuple[str, ...]
    risks: tuple[SampleRisk, ...] = field(repr=False, metadata=_NOT_IN_JSON)


@dataclass(frozen=True, kw_only=True)
class Risk(Displayed, leading=("worst", "bound", "drivers", "variants")):
    """The risk under the `worst` and the `best` policy, over the samples. `risks[i]` is that at `points[i]`.

    The `drivers` come strongest first, and are taken from the first `driver_samples` samples. The bound holds with
    confidence `beta`, and so do those of all the variants together. Only a fault tree's events have an `importance`.
    """

    samples: int
    beta: Fraction
    worst: Summary
    best: Summary
    bound: RiskBound
    drivers: Mapping[str, Driver]
    driver_samples: int
    importance: Mapping[str, Importance]
    importance_samples: int
    variants: tuple[Variant, ...]
    repairs: tuple[str, ...]
    risks: tuple[SampleRisk, ...] = field(repr=False, metadata=_NOT_IN_JSON)
    points: Samples = field(repr=False, metadata=_NOT_IN_JSON)
