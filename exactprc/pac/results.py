"""What an analysis reports. The fields are the keys of its JSON."""

from dataclasses import dataclass
from fractions import Fraction

from exactprc.causality.counterexamples import Counterexample
from exactprc.causality.digits import Interval
from exactprc.causality.measures import Measures
from exactprc.causality.results import Failure
from exactprc.display import Displayed


@dataclass(frozen=True)
class Cause(Displayed):
    """A set of states, the samples at which it is a statewise cause (and a joint one too), and the lower bounds."""

    states: tuple[str, ...]
    count: int
    eta: Fraction
    joint_count: int
    joint_eta: Fraction


@dataclass(frozen=True, kw_only=True)
class Score(Displayed):
    """How a list of causes does on one stream of samples. `covered` includes those `without_cause`."""

    samples: int
    causes: tuple[Cause, ...]
    covered: int
    joint_covered: int
    without_cause: int
    zeta: Fraction
    joint_zeta: Fraction
    ties: int


@dataclass(frozen=True)
class NotJoint(Displayed):
    """The first sample at which a cause is statewise but not joint."""

    states: tuple[str, ...]
    sample: str
    point: dict[str, Fraction]
    failure: Failure


@dataclass(frozen=True)
class StudyMeasures(Displayed):
    """The measures of the causes with the greatest eta, best first, and of the union of all causes."""

    causes: tuple[Measures, ...]
    union: Measures


@dataclass(frozen=True)
class Baseline(Displayed):
    """The distinct canonical causes at `points` fixed parameter values, scored on the study's validation samples."""

    name: str
    points: int
    validation: Score


@dataclass(frozen=True, kw_only=True)
class Finding(Displayed):
    """A claim that was proposed from the search samples, and its `count` and bound on the validation samples.

    `is_certain`: at all its first hits the effect can no longer be avoided; `is_partly_certain`: at only some.
    `has_best_recall`: at each counted sample where it holds, no cause among the eligible states precedes more
    failures, under any policy. `fitted_region` says roughly where among the parameters it holds, and is not proved.
    """

    condition: str
    comparisons: int
    recall: Fraction
    precision: Fraction
    count: int | None
    at_least: Fraction | None
    is_certain: bool
    is_partly_certain: bool
    has_best_recall: bool
    fitted_region: str | None


@dataclass(frozen=True)
class Explained(Displayed):
    """The validation samples at which a finding holds or no eligible state is a cause, the latter, and the bound."""

    count: int
    without_cause: int
    at_least: Fraction


@dataclass(frozen=True, kw_only=True)
class Analysis(Score, leading=("findings", "explained", "risk", "advice")):
    """The `findings`, and the result of the paper's Algorithm 1, whose own bounds are same-sample.

    `risk` encloses the probability of the effect over all policies and search samples. `advice` has sentences for
    people: why there is no finding, or what to try for a better one. `surer_precision` is one that is worth asking for.
    """

    delta: Fraction
    beta: Fraction
    relevant_states: tuple[str, ...]
    candidates: tuple[Cause, ...]
    smallest: bool
    not_joint: tuple[NotJoint, ...]
    validation: Score | None
    repairs: tuple[str, ...]
    measures: StudyMeasures | None = None
    baselines: tuple[Baseline, ...] = ()
    risk: Interval | None = None
    findings: tuple[Finding, ...] = ()
    explained: Explained | None = None
    advice: tuple[str, ...] = ()
    surer_precision: Fraction | None = None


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


@dataclass(frozen=True, kw_only=True)
class CheckedClaim(Displayed):
    """A claim held at `count` samples, and so for `at_least` this share of the parameter values.

    It `holds` if that reaches the share `required`, or if none is, if it held at every sample. `counterexample` is the
    first sample at which it did not.
    """

    condition: str
    recall: Fraction
    precision: Fraction
    count: int
    at_least: Fraction
    required: Fraction | None
    holds: bool
    counterexample: Counterexample | None
    mend: Mend | None


@dataclass(frozen=True, kw_only=True)
class Check(Displayed):
    """Whether all the `claims` hold. Their bounds are right together with confidence `beta`."""

    holds: bool
    samples: int
    beta: Fraction
    claims: tuple[CheckedClaim, ...]
    repairs: tuple[str, ...]
