"""Claims: that the first hits of a condition are a cause, with at least a given recall and precision."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from flint import fmpq

from exactprc.causality import sets
from exactprc.causality.digits import Pair, bounds_at, stage_bits, stages
from exactprc.causality.instance import Instance
from exactprc.causality.stage import Stage
from exactprc.language.conditions import Condition
from exactprc.model import graph
from exactprc.model.exact import Support
from exactprc.model.parametric import INITIAL
from exactprc.rationals import to_flint
from exactprc.solve.enclosure import Enclosure
from exactprc.solve.payoffs import greatest_payoff

States = frozenset[int]
Part = Literal["reached", "cause", "recall", "precision"]
Payoffs = dict[int, Pair]
Measure = Callable[[Stage, States, fmpq], Payoffs]
"""The payoffs whose greatest expectation is at most 0 exactly if the hits reach the level under every policy."""

_ZERO = fmpq(0)


@dataclass(frozen=True)
class Claim:
    """Under every policy, Pr(hit and E) is at least `recall` times Pr(E), and at least `precision` times Pr(hit)."""

    condition: Condition
    recall: Fraction = Fraction(0)
    precision: Fraction = Fraction(0)


def first_hits(support: Support, condition: Condition) -> States:
    """The states outside the effect that satisfy the condition and can be reached without passing another."""
    return sets.front(support, condition.states)


def failing_part(instance: Instance, claim: Claim) -> Part | None:
    """The first part of the claim that is false of `instance`; None if the claim holds."""
    hits = first_hits(instance.support, claim.condition)
    if not hits:
        return "reached"
    if INITIAL in hits or not instance.is_joint(hits):
        return "cause"
    if not has_recall(instance, hits, to_flint(claim.recall)):
        return "recall"
    if not has_precision(instance, hits, to_flint(claim.precision)):
        return "precision"
    return None


def has_recall(instance: Instance, hits: States, recall: fmpq) -> bool:
    """Whether Pr(hit and E) >= recall Pr(E) under every policy."""
    if recall == 0 or not unannounced(instance.support, hits):
        return True
    return recall < 1 and breach(instance, hits, recall_payoffs, recall) is None


def has_precision(instance: Instance, hits: States, precision: fmpq) -> bool:
    """Whether Pr(hit and E) >= precision Pr(hit) under every policy."""
    if precision == 0:
        return True
    risk = next(stages(instance)).min_risk
    if min(risk.lower[state] for state in hits) >= precision * risk.scale:
        return True
    return breach(instance, hits, precision_payoffs, precision) is None


def unannounced(support: Support, hits: States) -> States:
    """The effect states that a run can reach without a hit."""
    return support.remember(("unannounced", hits), lambda: support.effect & graph.reached(support, hits))


def recall_payoffs(stage: Stage, hits: States, recall: fmpq) -> Payoffs:
    """Their expectation is recall Pr(E) - Pr(hit and E), for a policy that is safest after the hit."""
    payoffs = dict.fromkeys(unannounced(stage.mdp.support, hits), (recall, recall))
    for state in hits:
        low, high = bounds_at(stage.min_risk, state)
        payoffs[state] = ((recall - 1) * high, (recall - 1) * low)
    return payoffs


def precision_payoffs(stage: Stage, hits: States, precision: fmpq) -> Payoffs:
    """Their expectation is precision Pr(hit) - Pr(hit and E), for a policy that is safest after the hit."""
    payoffs = dict.fromkeys(unannounced(stage.mdp.support, hits), (_ZERO, _ZERO))
    for state in hits:
        low, high = bounds_at(stage.min_risk, state)
        payoffs[state] = (precision - high, precision - low)
    return payoffs


def breach(instance: Instance, hits: States, measure: Measure, level: fmpq) -> Enclosure | None:
    """Bounds whose policy has a positive expected payoff up to the first hit; None if no policy has."""
    for payoff in expected_payoffs(instance, lambda stage: measure(stage, hits, level)):
        if payoff.upper[INITIAL] <= 0:
            return None
        if payoff.lower[INITIAL] > 0:
            return payoff
    raise AssertionError("the exact stage decides every sign")


def expected_payoffs(instance: Instance, payoffs: Callable[[Stage], Payoffs]) -> Iterator[Enclosure]:
    """Ever tighter bounds on the greatest expected payoff. The last are exact."""
    start = None
    for stage in stages(instance):
        if found := greatest_payoff(instance.mdp, stage_bits(stage), payoffs(stage), start):
            start = found.policy
            yield found
