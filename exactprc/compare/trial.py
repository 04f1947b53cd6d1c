"""What an engine says about one instance, by the paper's Algorithm 2 on its doubles, judged by the exact answers."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from flint import fmpq

from exactprc.causality.instance import Instance
from exactprc.causality.verdicts import ALONE
from exactprc.compare.engines import FloatMDP, in_doubles
from exactprc.compare.process import EngineProcess
from exactprc.compare.results import Comparison, Decision, Deviation, Fault, Quantity, WrongVerdict
from exactprc.model import graph, masks
from exactprc.model.exact import ExactMDP
from exactprc.model.parametric import INITIAL, ParametricMDP
from exactprc.model.support import Support
from exactprc.rationals import to_fraction
from exactprc.solve.reachability import PRECISIONS

_DECISIONS: dict[bool | None, Decision] = {True: "cause", False: "no cause", None: "undecided"}

Value = float | Fraction
"""A float may be NaN or infinite."""


class Answers(NamedTuple):
    """By the model's state numbers: W, V, q(s0) with that state as the coin, and the verdict (None if undecided).

    What is absent was not asked for.
    """

    min: Mapping[int, Value]
    max: Mapping[int, Value]
    q: Mapping[int, Value]
    cause: Mapping[int, bool | None]


def is_finite(value: Value) -> bool:
    return isinstance(value, Fraction) or math.isfinite(value)


def possible_causes(support: Support) -> list[int]:
    """The states that get a verdict."""
    return [state for state in support.states[1:] if not support.is_effect[state]]


def by_sign(own: Value, overall: Value) -> bool | None:
    """The verdict from w_c and q(s0); None if they are equal or not both numbers."""
    return own > overall if is_finite(own) and is_finite(overall) and own != overall else None


def ask(process: EngineProcess, mdp: ExactMDP, only: Collection[int] | None = None) -> Answers:
    """W and V from the engine, and the verdict that it leads to for each state, or for `only` some."""
    doubles, states = in_doubles(mdp), mdp.support.states
    least, most = process.solve(doubles, False), process.solve(doubles, True)
    overall: dict[int, Value] = {}
    verdicts: dict[int, bool | None] = {}
    for number, state in enumerate(states):
        if number == INITIAL or number in doubles.effect or (only is not None and state not in only):
            continue
        own = least[number]
        if not is_finite(own) or own <= 0:
            verdicts[state] = False if is_finite(own) else None
            continue
        q = process.solve(doubles, True, (number, own))
        overall[state] = q[INITIAL]
        verdicts[state] = _break_tie(doubles, q, number) if own == q[INITIAL] else by_sign(own, q[INITIAL])
    return Answers(dict(zip(states, least, strict=True)), dict(zip(states, most, strict=True)), overall, verdicts)


def _break_tie(mdp: FloatMDP, q: Sequence[float], coin: int) -> bool | None:
    """A cause exactly if `coin` cannot be reached by actions that attain q.

    An approximate q is attained by no action to the last bit, so the best actions under it stand in.
    """
    if not all(abs(value) < 1e100 for value in q):
        return None
    seen, queue = {INITIAL}, [INITIAL]
    for state in queue:
        if state == coin:
            return False
        gains = [math.fsum(p * q[target] for target, p in choice) for choice in mdp.choices[state]]
        best = max(gains)
        for choice, gain in zip(mdp.choices[state], gains, strict=True):
            if gain == best:
                queue += [target for target, _ in choice if target not in seen]
                seen.update(target for target, _ in choice)
    return True


@dataclass(frozen=True)
class Judged:
    """What is kept of one instance. `causes` are the engine's, or None unless it gave all verdicts."""

    sample: str
    point: dict[str, Fraction]
    wrong: tuple[WrongVerdict, ...] = ()
    fault: Fault | None = None
    absolute: Deviation | None = None
    relative: Deviation | None = None
    verdicts: int = 0
    probabilities: int = 0
    out_of_range: int = 0
    causes: frozenset[int] | None = None

    def agrees(self, tolerance: Fraction) -> bool:
        return not (self.wrong or self.fault or (self.absolute and self.absolute.error > tolerance))


def judge(
    model: ParametricMDP, sample: str, point: dict[str, Fraction], instance: Instance, answers: Answers
) -> Judged:
    """Every verdict and every probability in `answers`."""

    def deviation(pair: Pair | None) -> Deviation | None:
        if pair is None:
            return None
        numbers = to_fraction(pair.exact), to_fraction(pair.engine)
        return Deviation(sample, model.state_name(pair.state), pair.quantity, *numbers)

    absolute, relative = largest_errors(instance, answers)
    given = [(name, state, value) for name in ("min", "max", "q") for state, value in getattr(answers, name).items()]
    finite = [value for *_, value in given if is_finite(value)]
    broken = [each for each in given if not is_finite(each[2])]
    decided = len(answers.cause) == len(possible_causes(instance.support))
    return Judged(
        sample,
        point,
        wrong=wrong_verdicts(model, sample, point, instance, answers),
        fault=Fault(sample, point, "invalid", _not_numbers(model, broken)) if broken else None,
        absolute=deviation(absolute),
        relative=deviation(relative),
        verdicts=len(answers.cause),
        probabilities=len(finite),
        out_of_range=sum(not 0 <= value <= 1 for value in finite),
        causes=frozenset(s for s, verdict in answers.cause.items() if verdict) if decided and not broken else None,
    )


def wrong_verdicts(
    model: ParametricMDP, sample: str, point: dict[str, Fraction], instance: Instance, answers: Answers
) -> tuple[WrongVerdict, ...]:
    """The verdicts that differ from the exact ones, by the states' names. To leave one undecided is wrong too."""
    found = []
    for state in sorted(answers.cause, key=model.valuations.__getitem__):
        exact, claimed = instance.verdict(state), answers.cause[state]
        if claimed != exact.is_cause:
            own, overall = instance.risks(state)
            wrong = WrongVerdict(
                sample,
                point,
                model.state_name(state),
                exact=_DECISIONS[exact.is_cause],
                engine=_DECISIONS[claimed],
                margin=to_fraction(own - overall),
                tie=exact.is_tie,
                engine_margin=_difference(answers.min.get(state), answers.q.get(state)),
            )
            found.append(wrong)
    return tuple(found)


def _difference(own: Value | None, overall: Value | None) -> Fraction | None:
    if own is None or overall is None or not (is_finite(own) and is_finite(overall)):
        return None
    return Fraction(own) - Fraction(overall)


def _not_numbers(model: ParametricMDP, broken: list[tuple[str, int, float]]) -> str:
    quantity, state, value = broken[0]
    others = f", and {len(broken) - 1:,} more like it" if len(broken) > 1 else ""
    return f"returned {value} as {quantity} of {model.state_name(state)}{others}"


class Pair(NamedTuple):
    quantity: Quantity
    state: int
    exact: fmpq
    engine: fmpq

    def error(self) -> fmpq:
        return abs(self.engine - self.exact)

    def relative_error(self) -> fmpq:
        return self.error() / self.exact


def largest_errors(instance: Instance, answers: Answers) -> tuple[Pair | None, Pair | None]:
    """The largest absolute error, and the largest relative one among the probabilities that are not exactly 0."""
    least, most = instance.exact.min_risk.lower, instance.exact.max_risk
    pairs = [Pair("min", state, least[state], value) for state, value in _finite(answers.min).items()]
    pairs += [Pair("max", state, most.lower[state], value) for state, value in _finite(answers.max).items()]
    # A coin lowers V(s0) only if it lowers the risk of a state that the maximising policy visits.
    visited = masks.reached(
        instance.support, allowed=graph.choices_where(instance.support, lambda state, at: most.policy[state] == at)
    )
    unsolved = {}
    for state, value in _finite(answers.q).items():
        if visited[state] and least[state] < most.lower[state]:
            unsolved[state] = value
        else:
            pairs.append(Pair("q", state, most.lower[INITIAL], value))
    for bits in PRECISIONS[:2]:
        unsolved = _possibly_worst(instance, bits, unsolved, *_worst(pairs)) if unsolved else {}
    return _worst(pairs + [Pair("q", state, instance.risks(state)[1], value) for state, value in unsolved.items()])


def _possibly_worst(
    instance: Instance, bits: int, values: dict[int, fmpq], absolute: Pair | None, relative: Pair | None
) -> dict[int, fmpq]:
    """Those of the engine's `values` for q(s0) that may have the largest error.

    An exact q(s0) for every state would cost far more than the analysis, so bounds rule out most of them first.
    """
    stage, zero = instance.stage(bits), fmpq(0)
    reached = absolute.error() if absolute else zero, relative.relative_error() if relative else zero
    ceilings = {}
    for state, value in values.items():
        q = stage.coin_risk((state, ALONE)) if stage else None
        if q and q.lower[INITIAL] > 0:
            low, high = fmpq(q.lower[INITIAL], q.scale), fmpq(q.upper[INITIAL], q.scale)
            near, far = max(low - value, value - high, zero), max(value - low, high - value)
            reached = max(reached[0], near), max(reached[1], near / high)
            ceilings[state] = far, far / low
    return {
        state: value
        for state, value in values.items()
        if state not in ceilings or ceilings[state][0] >= reached[0] or ceilings[state][1] >= reached[1]
    }


def _worst(pairs: list[Pair]) -> tuple[Pair | None, Pair | None]:
    positive = (pair for pair in pairs if pair.exact)
    return max(pairs, key=Pair.error, default=None), max(positive, key=Pair.relative_error, default=None)


def _finite(values: Mapping[int, Value]) -> dict[int, fmpq]:
    return {state: fmpq(*value.as_integer_ratio()) for state, value in values.items() if is_finite(value)}


def summed(
    model: ParametricMDP, engine: str, trials: Sequence[Judged], tolerance: Fraction, samples: int, gaps: Sequence[str]
) -> Comparison:
    """The sum of the trials at so many `samples`, as yet with nothing about conclusions, stress or saved cases."""
    absolute = max((t.absolute for t in trials if t.absolute), key=lambda each: each.error, default=None)
    relative = max((t.relative for t in trials if t.relative), key=lambda each: each.relative_error, default=None)
    return Comparison(
        engine=engine,
        agree=all(trial.agrees(tolerance) for trial in trials),
        samples=samples,
        verdicts=sum(trial.verdicts for trial in trials),
        probabilities=sum(trial.probabilities for trial in trials),
        not_compared=tuple(gaps),
        tolerance=tolerance,
        max_error=absolute.error if absolute else None,
        max_error_at=absolute,
        max_relative_error=relative.relative_error if relative else None,
        max_relative_error_at=relative,
        out_of_range=sum(trial.out_of_range for trial in trials),
        wrong_verdicts=tuple(wrong for trial in trials for wrong in trial.wrong),
        faults=tuple(trial.fault for trial in trials if trial.fault),
        repairs=model.source.repairs,
    )
