"""The recall and precision to claim: estimated at a few samples, and then lowered so that fresh ones meet them too."""

import math
from collections.abc import Sequence
from fractions import Fraction
from statistics import median

from exactprc.causality.claims import Measure, States, precision_payoffs, recall_payoffs, unannounced
from exactprc.causality.digits import bounds_at, rounded, sharp_stage
from exactprc.causality.instance import Instance
from exactprc.model.parametric import INITIAL
from exactprc.rationals import to_flint

_STEPS = 12
_TOLERANCE = 1e-3
_NEGLIGIBLE = 1e-4


def least_recall(instance: Instance, hits: States) -> float:
    """About the least Pr(hit | E) of any policy. It is 1 only if that is exact."""
    if not unannounced(instance.support, hits).any():
        return 1.0
    found = _root(instance, hits, recall_payoffs, 0.0, 1.0)
    return min(found, 1 - 1e-9) if found > _NEGLIGIBLE else 0.0


def least_precision(instance: Instance, hits: States) -> float:
    """About the least Pr(E | hit) of any policy. It is 1 only if that is exact."""
    risk = sharp_stage(instance).min_risk
    values = risk.lows[list(hits)]
    if values.min() == risk.scale:
        return 1.0
    low, high = float(values.min() / risk.scale), float(values.max() / risk.scale)
    return min(_root(instance, hits, precision_payoffs, low, high), 1 - 1e-9)


def level_below(estimates: Sequence[float], slack: float, margin: float = 0) -> Fraction:
    """A short number below all `estimates`: by `margin` and `slack` times the gap up to their median, in log odds."""
    least = min(estimates)
    if least in (0, 1):
        return Fraction(least)
    low, usual = (math.log(each / (1 - each)) for each in (least, min(median(estimates), 1 - 1e-9)))
    odds = math.exp(low - min(slack * (usual - low), 1) - margin - 2 * _TOLERANCE)
    level = Fraction(odds / (1 + odds))
    return rounded(level, 2) if level < Fraction(99, 100) else 1 - rounded(1 - level, 1, up=True)


def _root(instance: Instance, hits: States, measure: Measure, low: float, high: float) -> float:
    """The greatest level with no positive payoff, between `low` and `high`.

    The greatest payoff is convex and rising in the level, so secants from the right close in on it from the right.
    """
    if high - low <= _TOLERANCE * low:
        return low
    stage, start = sharp_stage(instance), None

    def payoff(level: float) -> float:
        nonlocal start
        found = measure(stage, hits, to_flint(Fraction(level))).greatest(instance.mdp, start)
        if found is None:
            raise ArithmeticError
        start = found.choices
        return float(bounds_at(found, INITIAL)[0])

    try:
        right, level = high, high - _TOLERANCE * (high - low)
        at_right = payoff(right)
        for _ in range(_STEPS):
            at_level = payoff(level) if at_right > 0 else 0
            if at_level <= 0:
                return level
            closer = max(low, level - at_level * (right - level) / (at_right - at_level))
            # A chain has one policy, so its payoff is a straight line.
            if instance.support.is_chain or closer == low or level - closer < _TOLERANCE * min(level, 1 - level):
                return min(closer, level)
            right, at_right, level = level, at_level, closer
    except ArithmeticError:
        pass
    return low
