"""Counting claims that were fixed before their samples were drawn, and the result of a check with its JSON keys."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any

from exactprc.causality.claims import RiskLimit, Statement, Together, failing_part, limited_risk
from exactprc.causality.counterexamples import Counterexample
from exactprc.causality.instance import Instance
from exactprc.display import Displayed
from exactprc.language.conditions import Condition
from exactprc.pac.bounds import lower_bound
from exactprc.rationals import exact_text, parse_number
from exactprc.running.workers import Reading, Workers
from exactprc.solve.value import Interval
from exactprc.timed.claims import Fault, timed_fault
from exactprc.timed.instance import TimedInstance

_RISK_DIGITS = 3


@dataclass(frozen=True, kw_only=True)
class Tally:
    """The counts of claims, and their `bounds`, each of which has the given `risk` of being too high.

    `holds[i][k]` is whether claim k holds at sample i. `undecided` has the pairs (i, k) that a mission time's
    enclosures left open. They count as not holding.
    """

    claims: tuple[Statement, ...]
    holds: Sequence[tuple[bool, ...]]
    risk: Fraction
    counts: tuple[int, ...]
    bounds: tuple[Fraction, ...]
    undecided: frozenset[tuple[int, int]] = frozenset()


@dataclass(frozen=True, kw_only=True)
class FindingsTally(Tally):
    """The findings on the validation samples. `without_cause[i]`: no state that satisfies `among` is a cause at i.

    A sample is explained if that is so, or if a finding holds there.
    """

    together: Tally | None
    among: Condition | None
    without_cause: Sequence[bool]
    explained: int
    explained_bound: Fraction


Faults = Sequence[Fault]
"""For each claim, the part of it that fails at one sample, if any does, or that it is undecided."""


def check_samples(workers: Workers, claims: Sequence[Statement]) -> tuple[list[Faults], list[Interval | None]]:
    """The faults at each sample of a check, and for each claim that is a limit, the range of its risk over them.

    No verdict is computed that the claims do not need.
    """
    takes: dict[str, Any] = {"faults": partial(_faults, claims)}
    takes |= {str(at): partial(_risk_ends, each) for at, each in enumerate(claims) if isinstance(each, RiskLimit)}
    read = workers.read("check", {name: Reading(take) for name, take in takes.items()})
    ends = ([parse_number(end) for pair in read.get(str(at), ()) for end in pair] for at in range(len(claims)))
    return read["faults"], [Interval(min(own), max(own)) if own else None for own in ends]


def tally(claims: Sequence[Statement], verdicts: Sequence[tuple[bool | None, ...]], risk: Fraction) -> Tally:
    """The counts and bounds of the claims, from their verdicts at each sample. None stands for undecided."""
    holds = [tuple(map(bool, each)) for each in verdicts]
    undecided = frozenset((i, k) for i, each in enumerate(verdicts) for k, own in enumerate(each) if own is None)
    counts = tuple(map(sum, zip(*holds, strict=True)))
    bounds = tuple(lower_bound(len(holds), len(holds) - count, risk) for count in counts)
    return Tally(claims=tuple(claims), holds=holds, risk=risk, counts=counts, bounds=bounds, undecided=undecided)


def tally_findings(
    claims: Sequence[Statement],
    holds: Sequence[tuple[bool | None, ...]],
    together: tuple[Together, Sequence[bool | None]] | None,
    without_cause: Sequence[bool],
    among: Condition | None,
    beta: Fraction,
) -> FindingsTally:
    """The tally of the findings. They, the explained share and any `together` divide the risk 1 - beta equally."""
    counted = tally(claims, holds, (1 - beta) / (len(claims) + (2 if together else 1)))
    explained = sum(empty or any(each) for empty, each in zip(without_cause, holds, strict=True))
    return FindingsTally(
        **vars(counted),
        together=tally(together[:1], [(each,) for each in together[1]], counted.risk) if together else None,
        among=among,
        without_cause=without_cause,
        explained=explained,
        explained_bound=lower_bound(len(holds), len(holds) - explained, counted.risk),
    )


def _faults(claims: Sequence[Statement], instance: Instance | TimedInstance) -> Faults:
    if isinstance(instance, TimedInstance):
        return [timed_fault(instance, claim) for claim in claims]
    return [failing_part(instance, claim) for claim in claims]


def _risk_ends(limit: RiskLimit, instance: Instance | TimedInstance) -> list[str]:
    risk = instance.risk if isinstance(instance, TimedInstance) else limited_risk(instance, limit)
    span = risk.interval(_RISK_DIGITS)
    return [exact_text(span.lower), exact_text(span.upper)]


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
