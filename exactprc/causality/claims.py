"""What can be claimed of an MDP, and whether it is true: a cause, a share of the failures, or a limit."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal

import numpy as np
from flint import fmpq

from exactprc.causality import sets
from exactprc.causality.instance import Instance
from exactprc.causality.solver import Guide
from exactprc.causality.stage import Stage
from exactprc.language.conditions import Condition
from exactprc.model import masks
from exactprc.model.arrays import Indices
from exactprc.model.exact import ExactMDP, Support
from exactprc.model.parametric import INITIAL
from exactprc.model.sparse import Mask
from exactprc.model.support import graph_fact
from exactprc.rationals import to_flint
from exactprc.solve.enclosure import EXACT, RELATIVE_PRECISIONS, Enclosure, Numbers, zeros
from exactprc.solve.payoffs import greatest_scaled_payoff
from exactprc.solve.value import Value

States = frozenset[int]
Part = Literal["reached", "cause", "lift", "recall", "precision", "risk"]
Relation = Literal["<=", "<", ">=", ">"]


@dataclass(frozen=True)
class Payoffs:
    """A run stops at its first state among `ends`, and is paid between `lows` and `highs`, at a stage's precision."""

    bits: int
    ends: Mask
    lows: Numbers
    highs: Numbers

    def greatest(self, mdp: ExactMDP, start: Indices | None) -> Enclosure | None:
        """Bounds on the greatest expected payoff. They use up the vectors."""
        return greatest_scaled_payoff(mdp, self.bits, self.ends, self.lows, self.highs, start)


Measure = Callable[[Stage, States, fmpq], Payoffs]
"""The payoffs whose greatest expectation is at most 0 exactly if the hits reach the level under every policy."""


@dataclass(frozen=True)
class Claim:
    """The first hits of `condition` are a cause, and these hold under every policy.

    Pr(hit and E) is at least `recall` times Pr(E), and at least `precision` times Pr(hit). Given that any one state is
    the first hit, Pr(E) is at least `lift` times what it is overall.
    """

    condition: Condition
    recall: Fraction = Fraction(0)
    precision: Fraction = Fraction(0)
    lift: Fraction = Fraction(1)


@dataclass(frozen=True)
class Together:
    """Under every policy, at least the share `recall` of the failures passes one of the conditions."""

    conditions: tuple[Condition, ...]
    recall: Fraction

    @property
    def states(self) -> States:
        return frozenset[int]().union(*(each.states for each in self.conditions))


@dataclass(frozen=True)
class RiskLimit:
    """Under every policy, the probability of the effect stands in this `relation` to `level`."""

    relation: Relation
    level: Fraction

    @property
    def is_upper(self) -> bool:
        return self.relation.startswith("<")

    def allows(self, sign: int) -> bool:
        """Whether a risk keeps to the limit, given the sign of that risk less `level`."""
        return self.relation.endswith("=") if sign == 0 else (sign < 0) == self.is_upper


Statement = Claim | Together | RiskLimit


def first_hits(support: Support, condition: Condition) -> States:
    """The condition's states that can be reached without passing another. Those of a last step lie in the effect."""
    return sets.front(support, condition.states)


def failing_part(instance: Instance, statement: Statement) -> Part | None:
    """The first part of the statement that is false of `instance`; None if it holds."""
    if isinstance(statement, RiskLimit):
        sign = limited_risk(instance, statement).compare(statement.level)
        assert sign is not None
        return None if statement.allows(sign) else "risk"
    if isinstance(statement, Together):
        hits = sets.front(instance.support, statement.states)
        return None if has_recall(instance, hits, to_flint(statement.recall)) else "recall"
    hits = first_hits(instance.support, statement.condition)
    if not hits:
        return "reached"
    if INITIAL in hits or not instance.is_joint(hits):
        return "cause"
    if weak_hit(instance, hits, statement.lift):
        return "lift"
    if not has_recall(instance, hits, to_flint(statement.recall)):
        return "recall"
    if not has_precision(instance, hits, to_flint(statement.precision)):
        return "precision"
    return None


def limited_risk(instance: Instance, limit: RiskLimit) -> Value:
    """V(s0) for an upper limit, and W(s0) for a lower one."""
    return instance.max_risk() if limit.is_upper else instance.min_risk()


def weak_hit(instance: Instance, hits: States, lift: Fraction) -> tuple[int, Stage, Enclosure] | None:
    """A member c of a cause with W(c) < lift q(s0), a stage, and bounds whose policy shows it; None if there is none.

    q(s0) is at most V(s0), and at least V(s0) - (V(c) - W(c)). So most members need no program of their own.
    """
    left = np.array(sorted(hits), np.int64)
    for stage in instance.all_stages() if lift > 1 else ():
        least, most = stage.min_risk, stage.max_risk
        left = left[_is_below(least.lows[left].astype(object), lift, most.at(INITIAL)[1])]
        unsettled = []
        for state in sorted(left.tolist(), key=least.lows.item):
            low, high = least.at(state)
            if _is_below(high, lift, most.at(INITIAL)[0] - (most.at(state)[1] - low)):
                return state, stage, most
            q = None
            if high < most.at(state)[0]:
                q = stage.coin_risk((state, sets.earlier_members(instance.support, state, hits - {state})))
            if q and _is_below(high, lift, q.at(INITIAL)[0]):
                return state, stage, q
            if not q or _is_below(low, lift, q.at(INITIAL)[1]):
                unsettled.append(state)
        if not unsettled:
            break
        left = np.array(unsettled, np.int64)
    return None


def _is_below(own: Any, lift: Fraction, overall: Any) -> Any:
    return own * lift.denominator < overall * lift.numerator


def has_recall(instance: Instance, hits: States, recall: fmpq) -> bool:
    """Whether Pr(hit and E) >= recall Pr(E) under every policy."""
    if recall == 0 or not unannounced(instance.support, hits).any():
        return True
    return recall < 1 and breach(instance, hits, recall_payoffs, recall) is None


def has_precision(instance: Instance, hits: States, precision: fmpq) -> bool:
    """Whether Pr(hit and E) >= precision Pr(hit) under every policy."""
    if precision == 0:
        return True
    return breach(instance, hits, precision_payoffs, precision) is None


@graph_fact
def unannounced(support: Support, hits: States) -> Mask:
    """The effect states that a run can reach without a hit."""
    stops = support.mask(hits)
    return support.is_effect & masks.reached(support, stops) & ~stops


def recall_payoffs(stage: Stage, hits: States, recall: fmpq) -> Payoffs:
    """Their expectation is recall Pr(E) - Pr(hit and E), for a policy that is safest after the hit."""
    return _payoffs(stage, hits, at_hit=fmpq(0), per_risk=1 - recall, at_effect=recall)


def precision_payoffs(stage: Stage, hits: States, precision: fmpq) -> Payoffs:
    """Their expectation is precision Pr(hit) - Pr(hit and E), for a policy that is safest after the hit."""
    return _payoffs(stage, hits, at_hit=precision, per_risk=fmpq(1), at_effect=fmpq(0))


def breach(instance: Instance, hits: States, measure: Measure, level: fmpq) -> tuple[Stage, Enclosure] | None:
    """Bounds whose policy has a positive expected payoff up to the first hit, with their stage; or None."""
    start = None
    for stage in instance.all_stages():
        payoffs = measure(stage, hits, level)
        if not (payoffs.highs > 0).any():
            return None
        if start is None and stage.bits in RELATIVE_PRECISIONS and instance.guide and not instance.support.is_chain:
            # There every state's policy counts, however rarely it is reached, so a poor start takes many rounds.
            start = _likely_policy(instance.guide, stage.bits, hits, measure, level)
        if payoff := payoffs.greatest(instance.mdp, start):
            low, high = payoff.at(INITIAL)
            if high <= 0:
                return None
            if low > 0:
                return stage, payoff
            start = payoff.choices
    raise AssertionError("the exact stage decides every sign")


def _likely_policy(guide: Guide, bits: int, hits: States, measure: Measure, level: fmpq) -> Indices | None:
    """The policy with the greatest payoff at the guide, if floating point finds one."""
    if (key := (bits, hits, measure, level)) not in guide.policies:
        payoff = (stage := guide.stage(bits)) and measure(stage, hits, level).greatest(guide.mdp, None)
        guide.policies[key] = payoff.choices if payoff else None
    return guide.policies[key]


def _payoffs(stage: Stage, hits: States, *, at_hit: fmpq, per_risk: fmpq, at_effect: fmpq) -> Payoffs:
    """What a run is paid where it stops.

    A hit c pays `at_hit` - `per_risk` W(c). Each term is rounded outwards, in numbers that cannot overflow.
    """
    support, risk, states = stage.mdp.support, stage.min_risk, list(hits)
    missed = unannounced(support, hits)

    def times(factor: fmpq, values: Any, *, up: bool) -> Any:
        if risk.bits == EXACT:
            return values * factor
        return -(-values * int(factor.p) // int(factor.q)) if up else values * int(factor.p) // int(factor.q)

    def vector(risks: Numbers, *, up: bool) -> Numbers:
        paid = zeros(support.size, risk.bits)
        paid[states] = -times(per_risk, risks[states].astype(object), up=not up) + times(at_hit, risk.scale, up=up)
        paid[missed] = times(at_effect, risk.scale, up=up)
        return paid

    return Payoffs(risk.bits, missed | support.mask(states), vector(risk.highs, up=False), vector(risk.lows, up=True))
