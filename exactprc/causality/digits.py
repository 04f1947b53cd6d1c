"""The leading digits of a probability, from enclosures: an exact solution is long, and people read only its start."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction

from flint import fmpq

from exactprc.causality.instance import Instance
from exactprc.causality.stage import Stage
from exactprc.model.parametric import INITIAL
from exactprc.rationals import decimal_text, to_fraction
from exactprc.solve.enclosure import Enclosure
from exactprc.solve.reachability import PRECISIONS

SHOWN_DIGITS = 9

Pair = tuple[fmpq, fmpq]
"""A lower and an upper bound."""

_SHORT_DENOMINATOR = 1000
_SHARP = 10**6


@dataclass(frozen=True)
class Interval:
    """Two short decimals that enclose a probability. They are equal if it is exactly that."""

    lower: Fraction
    upper: Fraction


def stages(instance: Instance) -> Iterator[Stage]:
    return filter(None, map(instance.stage, PRECISIONS))


def bounds_at(enclosure: Enclosure, state: int) -> Pair:
    return fmpq(enclosure.lower[state]) / enclosure.scale, fmpq(enclosure.upper[state]) / enclosure.scale


def rounded(value: Fraction, digits: int, *, up: bool = False) -> Fraction:
    """To so many significant digits."""
    if value == 0:
        return value
    magnitude = (value.denominator.bit_length() - abs(value.numerator).bit_length()) * 3 // 10
    shift = Fraction(10) ** max(magnitude - 5, 0)  # Fraction cannot read a text of thousands of digits
    return Fraction(decimal_text(value * shift, digits, round_up=up)) / shift


def is_settled(pair: Pair, digits: int = SHOWN_DIGITS) -> bool:
    """Whether all numbers between the two print alike, and so none of them is short enough to be printed whole."""
    low, high = map(to_fraction, pair)
    if low == high:
        return True
    is_short = low <= ((low + high) / 2).limit_denominator(_SHORT_DENOMINATOR) <= high
    return low > 0 and rounded(high, digits) < low and not is_short


def middle(pair: Pair) -> Fraction:
    return to_fraction((pair[0] + pair[1]) / 2)


def leading_digits(pairs: Iterable[Pair], digits: int = SHOWN_DIGITS) -> Fraction:
    """A number that prints as the true one does, from ever tighter bounds on it, of which the last are exact."""
    return middle(next(pair for pair in pairs if is_settled(pair, digits)))


def interval(pairs: Iterable[Pair], digits: int = SHOWN_DIGITS) -> Interval:
    value = leading_digits(pairs, digits)
    return Interval(rounded(value, digits), rounded(value, digits, up=True))


def sharp_stage(instance: Instance) -> Stage:
    """The cheapest one that has W(s0) and V(s0) to six digits, however small they are."""

    def is_sharp(risk: Enclosure) -> bool:
        return bool((risk.upper[INITIAL] - risk.lower[INITIAL]) * _SHARP <= risk.lower[INITIAL])

    return next(stage for stage in stages(instance) if is_sharp(stage.min_risk) and is_sharp(stage.max_risk))


def stage_bits(stage: Stage) -> int:
    return stage.max_risk.scale.bit_length() - 1
