"""Whether a statement is true of a chain with a mission time, and if not, why."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import Final, Literal

import numpy as np

from exactprc.causality.claims import Claim, Part, RiskLimit, Statement, States, Together
from exactprc.causality.counterexamples import Counterexample
from exactprc.model import masks
from exactprc.model.parametric import INITIAL, ParametricMDP
from exactprc.model.sparse import Mask
from exactprc.rationals import Point, to_flint
from exactprc.solve.value import Interval, Value
from exactprc.timed.instance import Hits, TimedInstance

UNDECIDED: Final = "undecided"

Fault = Part | Literal["undecided"] | None
"""A part that is false; or that none is known to be, but one is open at the finest precision; or None if all hold."""

_SHOWN_DIGITS = 6


def timed_fault(instance: TimedInstance, statement: Statement) -> Fault:
    """What is wrong with the statement, with every event cut off at the mission time."""
    if isinstance(statement, RiskLimit):
        sign = _risk_sign(instance, statement.level)
        return UNDECIDED if sign is None else None if statement.allows(sign) else "risk"
    if isinstance(statement, Together):
        holds = _has_recall(instance.hits(first_hits(instance, statement.states)), statement.recall)
        return UNDECIDED if holds is None else None if holds else "recall"
    if not (states := first_hits(instance, statement.condition.states)):
        return "reached"
    hits = instance.hits(states)
    fault: Fault = None
    for part, test in _TESTS.items():
        if (holds := test(instance, hits, statement)) is False:
            return part
        fault = fault if holds else UNDECIDED
    return fault


def first_hits(instance: TimedInstance, states: States) -> States:
    """Those of `states` that a run may meet in the mission before any other."""
    stops = instance.support.mask(states)
    return frozenset(np.flatnonzero(stops & instance.reached(stops)).tolist())


def _risk_sign(instance: TimedInstance, level: Fraction) -> int | None:
    # Where a run takes time to fail, it may fail in the mission and it may not.
    if len(instance.chain.layout.live) and not 0 < level < 1:
        return 1 if level <= 0 else -1
    return instance.risk.compare(level)


def _is_at_least(value: Value, level: Fraction) -> bool | None:
    sign = value.compare(level)
    return None if sign is None else sign >= 0


def _is_cause(instance: TimedInstance, hits: Hits) -> bool | None:
    # If every run starts in a hit, the risk is an average of theirs, and so not below them all.
    if hits.harmless or hits.mask[instance.chain.layout.starts].all():
        return False
    if not hits.members:
        return _risk_sign(instance, Fraction(1)) == -1
    # Every failure passes the one hit, and some runs do not reach it in time.
    if hits.has_full_recall and len(hits.members) == 1:
        return True
    sign = hits.lift.compare(1)
    return None if sign is None else sign > 0


def _has_recall(hits: Hits, level: Fraction) -> bool | None:
    return not level or hits.has_full_recall or (level < 1 and _is_at_least(hits.recall, level))


def _has_precision(hits: Hits, level: Fraction) -> bool | None:
    return not level or not hits.members or (level < 1 and _is_at_least(hits.precision, level))


_TESTS: dict[Part, Callable[[TimedInstance, Hits, Claim], bool | None]] = {
    "cause": lambda instance, hits, _: _is_cause(instance, hits),
    "lift": lambda _, hits, claim: claim.lift <= 1 or _is_at_least(hits.lift, claim.lift),
    "recall": lambda _, hits, claim: _has_recall(hits, claim.recall),
    "precision": lambda _, hits, claim: _has_precision(hits, claim.precision),
}


def timed_counterexample(
    model: ParametricMDP, instance: TimedInstance, claim: Claim | RiskLimit, part: Part, sample: str, point: Point
) -> Counterexample:
    """How the claim fails at this sample. `part` must be its `timed_fault`."""
    example, support = Counterexample(sample=sample, point=dict(point), part=part), instance.support
    if isinstance(claim, RiskLimit):
        goals = support.is_effect if claim.is_upper and support.is_effect.any() else support.mask([INITIAL])
        limit = Interval(claim.level, claim.level)
        example = replace(example, probability=instance.risk.interval(_SHOWN_DIGITS), compared_with=limit)
        return _with_path(example, model, _likeliest(instance, goals, support.is_effect))
    if part == "reached":
        return example
    hits = instance.hits(first_hits(instance, claim.condition.states))
    if part == "recall":
        path = _likeliest(instance, support.is_effect & ~hits.mask, hits.mask)
        own, whole = hits.with_effect, hits.risk
    elif part == "precision":
        conditionals = next(hits.conditionals())[1]
        path = _likeliest(instance, support.mask([hits.members[conditionals.index(min(conditionals))]]), hits.mask)
        own, whole = hits.with_effect, hits.probability
    else:
        path = _likeliest(
            instance, _weak_hits(instance, hits, claim.lift if part == "lift" else Fraction(1)), hits.mask
        )
        own, whole = hits.conditional(path[-1]), hits.risk
    example = replace(example, probability=own.interval(_SHOWN_DIGITS), compared_with=whole.interval(_SHOWN_DIGITS))
    example = replace(example, member=None if part == "recall" else model.state_name(path[-1]))
    return _with_path(example, model, path)


def _weak_hits(instance: TimedInstance, hits: Hits, lift: Fraction) -> Mask:
    """Hits whose lift is too low. Where the graph gave the verdict and no bound shows which, the weakest."""
    if hits.harmless or len(hits.members) < 2:
        return instance.support.mask(hits.harmless) if hits.harmless else hits.mask
    for (risk, _), conditionals in hits.conditionals():
        pairs = list(zip(conditionals, hits.members, strict=True))
        if weak := [member for (_, high), member in pairs if high < to_flint(lift) * risk]:
            return instance.support.mask(weak)
    return instance.support.mask([min(pairs)[1]])


def _likeliest(instance: TimedInstance, goals: Mask, stops: Mask) -> list[int]:
    """The states of the jump chain's likeliest path to `goals` that passes none of `stops`."""
    support, rates = instance.support, np.clip(instance.chain.edge_rates, 1e-300, 1e300)
    totals = np.bincount(support.edge_state, rates, support.size)[support.edge_state]
    return masks.likeliest_path(support, np.log(totals) - np.log(rates), goals, stops) or [INITIAL]


def _with_path(example: Counterexample, model: ParametricMDP, path: list[int]) -> Counterexample:
    actions = tuple(model.choice_name(state, 0) for state in path[:-1])
    return replace(example, path=tuple(map(model.state_name, path)), actions=actions)
