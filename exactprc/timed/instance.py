"""The probabilities of one sample's ctmc, as values that are enclosed ever more tightly and are never exact."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import tee
from math import ceil, log2
from typing import TypeVar

import numpy as np
from flint import fmpq

from exactprc.display import Displayed
from exactprc.errors import InputError, warn
from exactprc.model import masks
from exactprc.model.sparse import Mask
from exactprc.rationals import bits_below_one
from exactprc.solve.value import Interval, Pair, Value, is_sharp
from exactprc.timed.arithmetic import DOUBLES, LONG_DOUBLES, Arithmetic, Balls
from exactprc.timed.chain import Ctmc
from exactprc.timed.plan import cheapest_plan
from exactprc.timed.uniformisation import Passage, Uniformiser

T = TypeVar("T")

_FIRST_SLACK = 120
"""In bits. It is negligible beside probabilities down to 1e-20, and adds about a tenth to the steps."""
_MOST_SLACK = 2**17
_BALL_BITS = (48, 256)
"""What balls keep after all their roundings. A comparison that is open at the last of these is undecided."""

# In seconds, as a plan estimates them.
_AFFORDABLE = 20
_LONG = 30
_ENDLESS = 30 * 86400

_ZERO, _ONE = fmpq(0), fmpq(1)

_solver = lru_cache(1)(Uniformiser)
"""The claims at one sample share a solver. Only the last is kept, since its tables are large."""


@dataclass(frozen=True, kw_only=True)
class TimedReachability(Displayed):
    """Bounds on the probability of the effect within the `mission_time`. It has no exact `min` and `max`."""

    states: int
    min: None = None
    max: None = None
    lower: Fraction
    upper: Fraction
    mission_time: Fraction
    repairs: tuple[str, ...]


class TimedInstance:
    """One chain with its mission time. `risk` is the probability of the effect by then.

    Bounds are made tighter while that is affordable. If `digits` are given, the risk gets so many whatever it costs.
    """

    def __init__(self, chain: Ctmc, digits: int = 0) -> None:
        self.chain = chain
        self.support = chain.layout.support
        self._digits = digits
        self._hits: dict[frozenset[int], Hits] = {}
        self.risk = Value(self._risk_bounds())

    def enclosure(self) -> Interval:
        """Decimal bounds on the risk, at most 10^-`digits` of it apart. It is an error if that cannot be done."""
        digits = self._digits
        if not is_sharp(self.risk.enclose(digits + 1), digits + 1):
            raise InputError(f"{self._size()}, so {digits:,} digits would take months; ask for fewer with --digits")
        return self.risk.decimals(digits)

    def hits(self, states: frozenset[int]) -> "Hits":
        """The probabilities that go with these first hits, of which none may be needed to reach another."""
        if states not in self._hits:
            self._hits[states] = Hits(self, states)
        return self._hits[states]

    def reached(self, stops: Mask) -> Mask:
        """The states that a run may visit in the mission, if it ends at its first state in `stops`."""
        return masks.reached(self.support, stops) if self.chain.time else self.support.mask(self.chain.layout.starts)

    def passages(self, hits: Mask) -> Iterator[Passage]:
        """Ever tighter bounds for hits that are all live or in the effect."""
        if not len(self.chain.layout.live):
            share = self._at_once(hits)
            return iter([Passage(self._at_once(self.support.is_effect), [share], [share])])
        return self._stages(lambda solver: solver.passage(hits), lambda each: each.with_effect, with_hits=True)

    def _risk_bounds(self) -> Iterator[Pair]:
        if len(self.chain.layout.live):
            return self._stages(Uniformiser.risk, lambda risk: [risk], with_hits=False)
        return iter([self._at_once(self.support.is_effect)])

    def _at_once(self, states: Mask) -> Pair:
        """The probability of starting in `states`, twice."""
        starts = zip(self.chain.start_chances, self.chain.layout.starts, strict=True)
        share = sum((chance for chance, start in starts if states[start]), _ZERO)
        return share, share

    def _stages(
        self, solve: Callable[[Uniformiser], T], least: Callable[[T], list[Pair]], *, with_hits: bool
    ) -> Iterator[T]:
        """The result of each plan that is worth its cost. `least` gives its smallest probabilities, all positive."""
        slack, budget, smallest, is_owed = _FIRST_SLACK, float(_AFFORDABLE), None, True
        for arithmetic, kept in self._arithmetics(with_hits):
            slack = max(slack, bits_below_one(smallest) + kept) if smallest else slack
            while slack <= _MOST_SLACK and (plan := cheapest_plan(self.chain, arithmetic, slack, with_hits=with_hits)):
                cost = plan.cost(with_hits=with_hits)
                if cost > (_ENDLESS if is_owed else budget):
                    break
                if cost > _LONG:
                    how = "once" if smallest is None else "more finely"
                    warn(f"{self._size()}, so solving it {how} takes about {_duration(cost)}")
                if smallest is None:
                    budget = max(budget, 10 * cost)
                result = solve(_solver(self.chain, plan))
                yield result
                pairs = least(result)
                smallest = min(low for low, _ in pairs)
                is_owed = bool(self._digits) and not with_hits and not is_sharp(pairs[0], self._digits + 1)
                if smallest and slack >= bits_below_one(smallest) + kept - 1:
                    break
                slack = bits_below_one(smallest) + kept if smallest else 4 * slack
        if smallest is None:
            raise InputError(
                f"{self._size()}, so solving it would take months; "
                "shorten the mission, or make the fastest transitions part of those that lead to them"
            )

    def _arithmetics(self, with_hits: bool) -> Iterator[tuple[Arithmetic, int]]:
        """Each to be tried, with the most bits that its results can have right."""
        yield DOUBLES, DOUBLES.bits - 5
        spare = int(self.chain.pace.ceil()).bit_length() + 16
        first = max(_BALL_BITS[0], ceil(self._digits * log2(10)) + 12)
        balls = [Balls(bits + spare) for bits in sorted({first, max(first, _BALL_BITS[1])})]
        if LONG_DOUBLES:
            long, ball = (
                cheapest_plan(self.chain, each, _FIRST_SLACK, with_hits=with_hits) for each in (LONG_DOUBLES, balls[0])
            )
            # They gain only three digits, so they must be much the cheaper.
            if long and (not ball or ball.cost(with_hits=with_hits) > 0.1 + 8 * long.cost(with_hits=with_hits)):
                yield LONG_DOUBLES, LONG_DOUBLES.bits - 5
        yield from ((each, each.bits - spare) for each in balls)

    def _size(self) -> str:
        exponent = len(str(self.chain.pace.ceil())) - 1
        return (
            f"the model has {len(self.chain.layout.live):,} states that matter, "
            f"and its fastest rate times the mission time is at least 1e{exponent}"
        )


class Hits:
    """The probabilities that go with a set of first hits, every event being cut off at the mission time.

    `members` are the hits outside the effect that can lead to it, and `harmless` those that cannot. The latter are
    left out of every value. `has_full_recall` says that no run reaches the effect without a hit.
    """

    def __init__(self, instance: TimedInstance, states: frozenset[int]) -> None:
        support, is_live = instance.support, instance.chain.layout.is_live
        self.mask = mask = support.mask(states)
        self.members: list[int] = np.flatnonzero(mask & is_live).tolist()
        self.harmless: list[int] = np.flatnonzero(mask & ~is_live & ~support.is_effect).tolist()
        self.has_last_steps = bool((mask & support.is_effect).any())
        self.has_full_recall = not (support.is_effect & ~mask & instance.reached(mask)).any()
        counted = mask & (is_live | support.is_effect)
        nothing = [Passage((_ZERO, _ONE), [], [])]
        self._passages = instance.passages(counted) if counted.any() else iter(nothing)
        self.probability = self._value(lambda each: _sum(each.alone))
        self.with_effect = self._value(lambda each: _sum(each.with_effect))
        self.risk = self._value(lambda each: each.risk) if self.members else instance.risk

    @property
    def recall(self) -> Value:
        """Pr(hit and E) / Pr(E). It is 1 if the effect cannot be reached."""
        if self.has_full_recall:
            return Value.of(1)
        if not (self.members or self.has_last_steps):
            return Value.of(0)
        return self._value(lambda each: _share(_sum(each.with_effect), each.risk))

    @property
    def precision(self) -> Value:
        """Pr(hit and E) / Pr(hit)."""
        if not self.members:
            return Value.of(int(self.has_last_steps))
        return self._value(lambda each: _share(_sum(each.with_effect), _sum(each.alone)))

    @property
    def lift(self) -> Value:
        """The least Pr(E | c is the first hit) / Pr(E) of any hit c. The effect must be possible."""
        return self.least_conditional / self.risk

    @property
    def least_conditional(self) -> Value:
        """The least Pr(E | c is the first hit) of any hit c."""
        if self.harmless or not self.members:
            return Value.of(int(not self.harmless))

        def least(each: Passage) -> Pair:
            lows, highs = zip(*self._conditionals(each), strict=True)
            return min(lows), min(highs)

        return self._value(least)

    def conditional(self, member: int) -> Value:
        """Pr(E | `member` is the first hit)."""
        if member not in self.members:
            return Value.of(int(member not in self.harmless))
        place = self.members.index(member)
        return self._value(lambda each: _share(each.with_effect[place], each.alone[place]))

    def conditionals(self) -> Iterator[tuple[Pair, list[Pair]]]:
        """Ever tighter bounds on the risk, with those on `conditional` for each of the `members`."""
        return ((each.risk, self._conditionals(each)) for each in self._replayed())

    def _conditionals(self, each: Passage) -> list[Pair]:
        return list(map(_share, each.with_effect[: len(self.members)], each.alone))

    def _value(self, read: Callable[[Passage], Pair]) -> Value:
        return Value(map(read, self._replayed()))

    def _replayed(self) -> Iterator[Passage]:
        self._passages, copy = tee(self._passages)
        return copy


def _sum(pairs: Iterable[Pair]) -> Pair:
    low = high = _ZERO
    for own_low, own_high in pairs:
        low, high = low + own_low, high + own_high
    return low, high


def _share(part: Pair, whole: Pair) -> Pair:
    """Bounds on a quotient that is at most 1."""
    return part[0] / whole[1], min(part[1] / whole[0], _ONE) if whole[0] else _ONE


def _duration(seconds: float) -> str:
    unit, name = next(
        each for each in ((86400, "days"), (3600, "hours"), (60, "minutes"), (1, "seconds")) if seconds >= 2 * each[0]
    )
    return f"{float(f'{seconds / unit:.1g}'):.0f} {name}"
