"""All that the search sees of one sample, in floating point.

The risk may be far too small for a float. So probabilities are kept as logarithms, and runs are followed in the chain
conditioned on failure, in which an edge from s to t has its probability times V(t) / V(s).
"""

import math
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np

from exactprc.causality.claims import Measure, precision_payoffs, recall_payoffs, unannounced
from exactprc.causality.instance import Instance
from exactprc.causality.sets import front_mask
from exactprc.findings import tuning
from exactprc.findings.failures import Failures, edge_flows
from exactprc.model import masks
from exactprc.model.arrays import Indices
from exactprc.model.parametric import INITIAL
from exactprc.model.sparse import Floats, Mask
from exactprc.model.support import states_in
from exactprc.rationals import to_flint
from exactprc.running.workbench import Workbench
from exactprc.sampling.study import Stream
from exactprc.solve.enclosure import zeros
from exactprc.solve.payoffs import greatest_scaled_payoff
from exactprc.timed.estimates import Course
from exactprc.timed.instance import TimedInstance

T = TypeVar("T")

_BELOW_ONE = -1e-9
"""The logarithm of the greatest estimate of a share. Only the graph shows one to be 1."""


class Figures(NamedTuple):
    """The logarithms of what `Typical` holds, at one sample."""

    recall: float
    precision: float
    lift: float
    probability: float
    share: float


class UntimedProbe:
    """`least` is log W at each state, and `risk` is log V(s0). `steps` has each edge's probability given failure."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self.support, self._stage = instance, instance.support, instance.sharp
        support, mdp, risks = self.support, instance.mdp, (self._stage.min_risk, self._stage.max_risk)
        self.least, most = (_logs(each.floats(), each.highs.item, each.scale) for each in risks)
        self.risk, self._riskiest = float(most[INITIAL]), self._stage.max_risk.choices
        entries = [chance for each in support.first_use for chance in mdp.probabilities[each]]
        chances = _logs(mdp.entry_floats, entries.__getitem__)[support.edge_entry]
        self.steps = np.exp(chances + _less(most[support.targets], most[support.edge_state]))
        self._chances, self._kept, self._last = np.exp(chances), np.exp(_less(self.least, most)), (b"", self.steps)

    @cached_property
    def lifts(self) -> Floats:
        """The logarithm of about each state's lift. A few programs show how much of what is hoped for is real."""
        lifts, order, strong = _less(self.least, self.risk), self.support.order, math.log(tuning.STRONG)
        hopeful = order[((lifts < strong) & (self._hoped >= strong))[order]]
        tried = spread(hopeful.tolist(), tuning.FEW)
        found = np.array([self._own_lift(state, frozenset()) for state in tried])
        real = ((found - lifts[tried]) / (self._hoped[tried] - lifts[tried])).min(initial=1)
        lifts[hopeful] += max(real, 0) * (self._hoped[hopeful] - lifts[hopeful])
        lifts[tried] = found
        return lifts

    @cached_property
    def _hoped(self) -> Floats:
        """Upper bounds on `lifts`. To turn safe at a state lowers the overall risk by the failures through it."""
        flows = self.steps if self.support.is_chain else self._flows(self._riskiest, self.support.is_effect)
        through = np.bincount(self.support.targets, flows, self.support.size).clip(0, 1)
        return _less(self.least, self.risk + _logs(1 - through + through * self._kept))

    @property
    def causes(self) -> Mask:
        """The states outside the effect that are causes, however weak."""
        return self.instance.cause_mask

    def failures(self, stops: Mask) -> Iterator[Failures]:
        """Those of a policy that avoids the `stops`, of the riskiest or else the safest, and of choosing at random."""
        policies = (
            (self._worst(stops, recall_payoffs)[1], self._riskiest) if stops.any() else self._stage.policies[::-1]
        )
        for policy in policies[:1] if self.support.is_chain else (*policies, None):
            yield Failures(self.support, stops, self._flows(policy, stops))

    def is_cause(self, stops: Mask) -> bool:
        """Whether the first hits among `stops` seem to be a cause."""
        hits = front_mask(self.support, stops)
        is_plain = (self.least[hits] > self.risk + tuning.ERROR).all()
        return bool(hits.any() and not hits[INITIAL] and (is_plain or self.instance.is_joint(states_in(hits))))

    def recall(self, stops: Mask) -> float:
        """The logarithm of the least share of the failures that pass one of `stops`."""
        return self._worst(stops, recall_payoffs)[0] if unannounced(self.support, states_in(stops)).any() else 0.0

    def figures(self, stops: Mask) -> Figures | None:
        """Those of the first hits among `stops`; None if they are no cause."""
        if not self.is_cause(stops):
            return None
        hits = front_mask(self.support, stops)
        precision = self._worst(stops, precision_payoffs)[0] if masks.uncertain(self.support)[hits].any() else 0.0
        recall, (share, _, probability) = self.recall(stops), self._under(self._likeliest_to(hits), stops)
        return Figures(recall, precision, self._lift(np.flatnonzero(hits)), min(probability, 0), max(recall, share))

    def _lift(self, hits: Indices) -> float:
        """The logarithm of the least lift of these first hits, erring low where it would take many programs."""
        lifts, members = self.least[hits] - self.risk, frozenset(hits.tolist())
        for place in np.argsort(lifts, kind="stable")[: tuning.FEW].tolist():
            if lifts[place] == lifts.min() < self._hoped[state := int(hits[place])] - tuning.ERROR:
                lifts[place] = self._own_lift(state, members - {state})
        return max(float(lifts.min()), 0)

    def _own_lift(self, state: int, others: frozenset[int]) -> float:
        return float(self.least[state] - log_of(self.instance.overall_risk(state, others).enclose(3)[1]))

    def _flows(self, policy: Indices | None, stops: Mask) -> Floats:
        """Those of the failures under `policy`, or of choosing at random. After a stop the policy is the safest."""
        support, states = self.support, self.support.choice_state
        if policy is None:
            taken = 1 / np.diff(support.first_choice)[states]
        else:
            taken = np.arange(len(states)) == support.first_choice[states] + policy[states]
        # Several figures need the same ones in a row.
        if (key := taken.tobytes() + stops.tobytes()) != self._last[0]:
            kept = np.where(stops, self._kept, 1)[support.targets]
            self._last = key, edge_flows(support, self._chances, self.steps, taken, stops) * kept
        return self._last[1]

    def _under(self, policy: Indices, stops: Mask) -> tuple[float, float, float]:
        """The logarithms of the recall, the precision and the probability of a hit, under one policy."""
        arrived = _logs(np.bincount(self.support.targets, self._flows(policy, stops), self.support.size)) + self.risk
        parts = _less(arrived, self.least)[stops], arrived[stops], arrived[stops | self.support.is_effect]
        hit, both, failing = map(np.logaddexp.reduce, parts)
        return float(_less(both, failing)), float(both - hit) if hit > -np.inf else 0.0, float(hit)

    def _worst(self, stops: Mask, measure: Measure) -> tuple[float, Indices]:
        """The logarithm of the least recall or precision, and a policy with it. One that goes on falling counts as 0.

        It is Dinkelbach's iteration: each policy falls shortest of a level just below the ratio of the one before.
        """
        policy = self._riskiest
        for _ in range(2 * tuning.FEW):
            ratio = min(self._under(policy, stops)[measure is precision_payoffs], _BELOW_ONE)
            if self.support.is_chain or ratio == -np.inf:
                return ratio, policy
            hits, level = states_in(front_mask(self.support, stops)), number(ratio + tuning.ERROR * math.expm1(ratio))
            payoff = measure(self._stage, hits, to_flint(level)).greatest(self.instance.mdp, policy)
            if payoff is None or payoff.lows[INITIAL] <= 0:
                return ratio, policy
            policy = payoff.choices
        return -np.inf, policy

    def _likeliest_to(self, hits: Mask) -> Indices:
        """A policy with the greatest probability of a hit."""
        if self.support.is_chain:
            return self._riskiest
        paid = zeros(self.support.size, self._stage.bits)
        paid[hits] += self._stage.max_risk.scale
        found = greatest_scaled_payoff(self.instance.mdp, self._stage.bits, hits, paid, paid.copy(), self._riskiest)
        return found.choices if found else self._riskiest


class TimedProbe:
    """The same with a mission time. The search sees each state's mean risk and steps, but the figures heed the time."""

    def __init__(self, instance: TimedInstance) -> None:
        self.instance, self.support, self._course = instance, instance.support, Course(instance.chain)
        support, self.risk = self.support, float(_logs(self._course.risk))
        self._whole = _, failing = self._course.flows(support.is_effect)
        alone, both = self._arrivals(support.is_effect)
        self.least = np.where(support.is_effect, 0, _less(both, alone).clip(max=_BELOW_ONE))
        self.lifts = _less(self.least, self.risk)
        self.causes = (self.lifts > 0) & ~support.is_effect
        leaving = np.bincount(support.edge_state, failing, support.size)
        self.steps = failing / np.where(leaving > 0, leaving, 1)[support.edge_state]

    def failures(self, stops: Mask) -> Iterator[Failures]:
        taken = np.ones(len(self.support.choice_state))
        yield Failures(self.support, stops, edge_flows(self.support, self.steps, self.steps, taken, stops))

    def is_cause(self, stops: Mask) -> bool:
        lifts = self.lifts[front_mask(self.support, stops)]
        return bool(len(lifts) and lifts.min() > math.log(tuning.STRONG)) or self.figures(stops) is not None

    def recall(self, stops: Mask, both: Floats | None = None) -> float:
        if not unannounced(self.support, states_in(stops)).any():
            return 0.0
        warned = np.logaddexp.reduce(self._arrivals(stops)[1][stops] if both is None else both)
        return min(float(_less(warned, self.risk)), _BELOW_ONE)

    def figures(self, stops: Mask) -> Figures | None:
        hits = front_mask(self.support, stops)
        alone, both = (each[hits] for each in self._arrivals(stops))
        hit, lift = (
            np.logaddexp.reduce(alone),
            _less(_less(both, alone), self.risk)[alone > -np.inf].min(initial=np.inf),
        )
        if not 0 < lift < np.inf or np.isinf(self.least[hits]).any():
            return None
        precision = 0.0 if self.support.is_effect[hits].all() else min(np.logaddexp.reduce(both) - hit, _BELOW_ONE)
        return Figures(recall := self.recall(stops, both), precision, lift, hit, recall)

    def _arrivals(self, stops: Mask) -> list[Floats]:
        """The logarithms of how often each state is entered up to `stops`, by all runs and by those that fail."""
        flows = self._course.flows(stops) if (stops & ~self.support.is_effect).any() else self._whole
        return [_logs(np.bincount(self.support.targets, each, self.support.size)) for each in flows]


Probe = UntimedProbe | TimedProbe


def probes_at(
    workbench: Workbench, stream: Stream, ranked: Sequence[int], most: int = tuning.PROBES[-1]
) -> list[Probe]:
    """The probes at samples that are evenly spread over `ranked`; of a large model, fewer than `most`."""
    model = workbench.study.model

    def probe(index: int) -> Probe:
        if model.mission_time is None:
            return UntimedProbe(workbench.instance(stream, index))
        return TimedProbe(workbench.timed(stream, index))

    first = probe(ranked[0])
    # With choices there are five policies to find, and a long mission costs about as much.
    is_long = isinstance(first.instance, TimedInstance) and first.instance.chain.pace > tuning.RUNS
    work = (len(first.steps) + 1) * (5 if is_long or not first.support.is_chain else 1)
    count = min(most, max(tuning.PROBES[0], tuning.WORK // work)) if model.needed_parameters else 1
    return [first, *map(probe, spread(ranked, count)[1:])]


def landmarks(probe: Probe) -> list[int]:
    """The states at which the failures gain most of their risk, the foremost first."""
    support, lifts = probe.support, _less(probe.least, probe.risk).clip(0)
    rises = (lifts[support.targets] - lifts[support.edge_state]).clip(0)
    gains = np.bincount(support.targets, next(probe.failures(support.mask([]))).flows * rises, support.size)
    return list(np.argsort(-gains, kind="stable")[: tuning.RUNS].tolist())


def spread(items: Sequence[T], most: int) -> list[T]:
    """At most so many of the items, evenly spaced from the first to the last."""
    return [items[round(i)] for i in np.linspace(0, len(items) - 1, min(most, len(items)))]


def number(log: float) -> Fraction:
    """The number with this logarithm, however large or small."""
    return Fraction(Decimal(log).exp())


def log_of(exact: Any) -> float:
    """The logarithm of an exact number, however large or small."""
    return math.log(int(exact.numerator)) - math.log(int(exact.denominator)) if exact else -math.inf


def logit(log: Floats | float) -> Any:
    """The logarithm of the odds, from that of a probability."""
    return log - _logs(np.abs(np.expm1(log)))


def _logs(floats: Any, exact: Callable[[int], Any] | None = None, scale: int = 1) -> Floats:
    """The logarithms. Those of numbers too small for a float are taken from their `exact` values over `scale`."""
    with np.errstate(divide="ignore"):
        logs: Floats = np.log(floats)
    if exact:
        tiny = np.flatnonzero(floats < np.finfo(float).tiny)
        logs[tiny] = [log_of(exact(each)) - math.log(scale) for each in tiny.tolist()]
    return logs


def _less(log: Any, other: Any) -> Floats:
    """The logarithm of a quotient, which counts as 0 if the divisor is."""
    return np.asarray(log - np.where(other == -np.inf, np.inf, other))
