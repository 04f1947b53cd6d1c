"""What an engine is, and the two that come with exactprc."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib import import_module
from itertools import accumulate
from typing import Any, Protocol

from exactprc.display import Displayed
from exactprc.errors import InputError
from exactprc.model.exact import ExactMDP
from exactprc.model.support import states_in
from exactprc.words import describe

FloatChoice = tuple[tuple[int, float], ...]

DEFAULT_THRESHOLD = 1e-6
STORM_METHODS = ("default", "sound")


@dataclass(frozen=True)
class FloatMDP(Displayed):
    """An MDP in doubles. `choices[state][action]` holds (target, probability) pairs, by rising target.

    State 0 is the initial one. Every state has a choice: `effect` states and dead ends loop to themselves.
    """

    choices: tuple[tuple[FloatChoice, ...], ...]
    effect: frozenset[int]


@dataclass(frozen=True)
class FloatCTMC(Displayed):
    """A ctmc in doubles, for a question with a mission `time`. `rates[state]` holds (target, rate) pairs.

    An engine gets it in place of a FloatMDP, and returns each state's probability of the `effect` by that time.
    """

    rates: tuple[FloatChoice, ...]
    effect: frozenset[int]
    time: float


class Engine(Protocol):
    """Any function of this form is an engine."""

    def __call__(self, mdp: Any, maximise: bool, /) -> Sequence[float] | Mapping[int, float]:
        """The greatest or the least probability of reaching the effect of a FloatMDP or FloatCTMC, from each state."""


@dataclass(frozen=True)
class ValueIteration:
    """Plain value iteration from 0, which stops when a sweep changes no value by more than `threshold`."""

    threshold: float = DEFAULT_THRESHOLD

    def __post_init__(self) -> None:
        if not isinstance(self.threshold, int | float) or not 0 <= self.threshold < 1:
            raise InputError(f"the threshold must be at least 0 and less than 1, not {describe(self.threshold)}")

    def __call__(self, mdp: FloatMDP, maximise: bool) -> list[float]:
        import numpy

        rows, targets, probabilities, starts = map(numpy.array, _matrix(mdp))
        best = numpy.maximum if maximise else numpy.minimum
        values = numpy.zeros(len(mdp.choices))
        values[list(mdp.effect)] = 1
        while True:
            # bincount adds in order, so the doubles are the same on every machine.
            swept = best.reduceat(numpy.bincount(rows, probabilities * values[targets]), starts)
            if numpy.abs(swept - values).max() <= self.threshold:
                return list(swept.tolist())
            values = swept


@dataclass(frozen=True)
class Storm:
    """Storm's sparse engine in doubles, with Storm's own "default" settings or with its "sound" ones."""

    method: str = "default"

    def __post_init__(self) -> None:
        if self.method not in STORM_METHODS:
            raise InputError(f"Storm's method must be 'default' or 'sound', not {describe(self.method)}")
        _stormpy()

    def __call__(self, mdp: FloatMDP | FloatCTMC, maximise: bool) -> list[float]:
        stormpy = _stormpy()
        stormpy.developer.set_log_level(stormpy.developer.LogLevel.ERR)  # a warning would recur for every state
        # Left to itself, stormpy would choose the sound settings.
        environment = stormpy.environments.sound() if self.method == "sound" else stormpy.Environment()
        bound = f"<={mdp.time!r}" if isinstance(mdp, FloatCTMC) else ""
        query = stormpy.parse_property(f'P{"max" if maximise else "min"}=? [F{bound} "effect"]')
        result = stormpy.model_checking(_storm_model(stormpy, mdp), query, environment=environment)
        return list(result.get_finite_value_vector())


def engine_name(engine: Engine) -> str:
    if isinstance(engine, ValueIteration):
        return f"value iteration (threshold {engine.threshold:g})"
    if isinstance(engine, Storm):
        return f"Storm (stormpy {_stormpy().__version__}, {engine.method} method)"
    return str(getattr(engine, "__name__", type(engine).__name__))


def engine_flags(engine: Engine) -> list[str] | None:
    """How the command line names `engine`, if it can."""
    if type(engine) is ValueIteration:
        return ["--engine", "vi", "--threshold", repr(engine.threshold)]
    return ["--engine", "storm", "--method", engine.method] if type(engine) is Storm else None


def _matrix(mdp: FloatMDP) -> tuple[list[int], list[int], list[float], list[int]]:
    """The row, the target and the probability of each edge, and the first row of each state."""
    choices = [choice for own in mdp.choices for choice in own]
    rows = [row for row, choice in enumerate(choices) for _ in choice]
    targets, probabilities = zip(*(edge for choice in choices for edge in choice), strict=True)
    return rows, list(targets), list(probabilities), [0, *accumulate(map(len, mdp.choices[:-1]))]


def _storm_model(stormpy: Any, mdp: FloatMDP | FloatCTMC) -> Any:
    """A Markov chain if no state has a choice, since Storm has other solvers for those."""
    has_rates = isinstance(mdp, FloatCTMC)
    if isinstance(mdp, FloatCTMC):
        mdp = FloatMDP(tuple((row,) for row in mdp.rates), mdp.effect)
    rows, targets, probabilities, starts = _matrix(mdp)
    is_chain = rows[-1] + 1 == len(starts)
    builder = stormpy.datastructures.SparseMatrixBuilder[float](
        columns=len(starts), force_dimensions=False, has_custom_row_grouping=not is_chain
    )
    builder.add_next_values(rows, targets, probabilities, [] if is_chain else starts)
    labels = stormpy.models.StateLabeling(len(starts))
    for label, states in (("init", [0]), ("effect", mdp.effect)):
        labels.add_label(label)
        for state in states:
            labels.add_label_to_state(label, state)
    models = stormpy.models
    kind = models.SparseCtmc if has_rates else models.SparseDtmc if is_chain else models.SparseMdp
    return kind[float](models.SparseModelComponents[float](builder.build(), labels, rate_transitions=has_rates))


def _stormpy() -> Any:
    try:
        return import_module("stormpy")
    except ImportError as error:
        raise InputError(
            f"the Storm engine needs stormpy, which cannot be imported ({error}); install the extra with "
            "pip install '.[storm]' in exactprc's source folder, or with pip install 'stormpy>=2.0'"
        ) from None


def in_doubles(mdp: ExactMDP) -> FloatMDP:
    """Each probability rounded to the nearest double, and the states numbered as in an exported file."""
    support = mdp.support
    numbers = {state: number for number, state in enumerate(support.states)}
    rounded = [[int(p.p) / int(p.q) for p in row] for row in mdp.probabilities]

    def choice(targets: tuple[int, ...], distribution: int) -> FloatChoice:
        return tuple(sorted((numbers[t], p) for t, p in zip(targets, rounded[distribution], strict=True) if p))

    choices = (tuple(choice(*row) for row in support.rows[state]) or _loop(number) for state, number in numbers.items())
    return FloatMDP(tuple(choices), frozenset(numbers[state] for state in states_in(support.is_effect)))


def with_coin(mdp: FloatMDP, state: int, risk: float) -> FloatMDP:
    """The paper's M^[c]: `state` moves to a new effect state with probability `risk`, and else to a new safe end."""
    bad, safe, risk = len(mdp.choices), len(mdp.choices) + 1, min(risk, 1.0)
    coin = tuple((target, p) for target, p in ((bad, risk), (safe, 1 - risk)) if p)
    choices = (*mdp.choices[:state], (coin,), *mdp.choices[state + 1 :], _loop(bad), _loop(safe))
    return FloatMDP(choices, mdp.effect | {bad})


def _loop(state: int) -> tuple[FloatChoice, ...]:
    return (((state, 1.0),),)
