"""The parametric MDP: explicit states, and transition probabilities that are functions of the parameters."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from flint import fmpq

from exactprc.errors import InputError, suggestion
from exactprc.model.fault_tree import FaultTree
from exactprc.model.functions import FunctionTable
from exactprc.model.ranges import Range
from exactprc.model.source import Source
from exactprc.rationals import brief_text
from exactprc.words import shorten

INITIAL = 0
"""The index of the initial state (s0) in every model."""

START = "start"
"""The name of the first step that is added to choose among several initial states."""

ROUNDING_TOLERANCE = fmpq(1, 10**5)
"""Probabilities printed with six significant digits miss a sum of 1 by at most half of this."""

Value = int | bool | str


@dataclass(frozen=True)
class Vocabulary:
    """Plain data, so that a model can be pickled however deep its formulas are. `language.conditions` reads it.

    `nodes` are (operator, positions of earlier nodes, value). `definitions` are (kind, name, type, position of the
    body, place), for constants, formulas and labels; a parameter has no body. `marks` are the labels that have no
    expression, such as a DRN file's and the built-in ones, each under its quoted name with the states that bear it.
    """

    nodes: tuple[tuple[str, tuple[int, ...], Any], ...] = ()
    definitions: tuple[tuple[Any, str, Any, int | None, str], ...] = ()
    marks: Mapping[str, frozenset[int]] = field(default_factory=dict)

    @cached_property
    def aliases(self) -> Mapping[str, str]:
        """Other spellings of names, such as `t_1` for `t.1`."""
        places = ((name, at) for kind, name, _, at, _ in self.definitions if kind == "alias")
        return {name: self.nodes[at][2] for name, at in places if at is not None}

    @cached_property
    def locations(self) -> Mapping[str, Mapping[int, str]]:
        """For each variable that stands for a location of JANI, the name of each of its values."""
        names: dict[str, dict[int, str]] = {}
        for kind, name, _, at, _ in self.definitions:
            if kind == "location" and at is not None:
                variable, _, word = name.partition("=")
                names.setdefault(variable, {})[self.nodes[at][2]] = word
        return names


class Defined(NamedTuple):
    """A double that has a definition, or that `is_given` by the user. `uses` names all that it is computed from.

    `value` is None if it is irrational, or depends on a parameter.
    """

    value: Fraction | None
    uses: frozenset[str]
    is_given: bool


class ModelType(StrEnum):
    """What the model's file declares. A chain has choices only if a run may begin in any of several states."""

    DTMC = "dtmc"
    MDP = "mdp"
    CTMC = "ctmc"


class Variable(NamedTuple):
    """`domain` holds the values that the variable may take: a range, `(False, True)`, or any other sequence."""

    name: str
    domain: Sequence[Value]


class RawCommand(NamedTuple):
    """The probabilities of one command as they were written, before any are merged or multiplied.

    They are checked in this form, since a sum or a product can hide one that lies outside [0,1].
    `origin` completes the phrase "in state S, ...": "command [go] at robot.prism:12".
    If it `has_rates`, the terms are rates, and need only be defined and not negative.
    """

    origin: str
    probabilities: tuple[int, ...]
    has_rates: bool = False

    @property
    def noun(self) -> str:
        return "rate" if self.has_rates else "probability"

    def fault(self, values: Sequence[fmpq | None]) -> str | None:
        """What is wrong with the command, given the values of its probabilities, in their order."""
        known = [value for value in values if value is not None]
        if len(known) < len(values):
            return f"{self.origin} has a division by zero in a {self.noun}"
        total, least = sum(known, fmpq(0)), min(known, default=fmpq(0))
        if self.has_rates:
            return f"{self.origin} has the negative rate {brief_text(least)}" if least < 0 else None
        if total == 1 and least >= 0:
            return None
        if outside := [value for value in known if not 0 <= value <= 1]:
            fault = f"{self.origin} has the probability {brief_text(outside[0])}, outside [0,1]"
        else:
            gap = brief_text(abs(total - 1))
            fault = f"{self.origin} has probabilities that sum to {brief_text(total)}, not 1 (off by {gap})"
        if least >= 0 and abs(total - 1) <= ROUNDING_TOLERANCE:
            return f"{fault}; if they were rounded, write exact fractions, or let --repair rescale them"
        return fault if outside else f"{fault}; that is not rounding, so --repair leaves it"


class Distribution(NamedTuple):
    """One function for each target of a choice, and the commands that they were formed from.

    In a ctmc, `rates` has the rate to each target, `exit_rate` is their sum, and each probability is the quotient.
    Where all the rates may be 0 at some sample, a last target is the state itself. It has the rate 0, and the
    probability 1 at just those samples. A first step that is added to choose an initial state has no rates.
    """

    probabilities: tuple[int, ...]
    commands: tuple[RawCommand, ...]
    rates: tuple[int, ...] = ()
    exit_rate: int | None = None


class Choice(NamedTuple):
    """An action of one state. `targets` are distinct; `distribution` is an index into the model's distributions."""

    action: str
    targets: tuple[int, ...]
    distribution: int


@dataclass(frozen=True, eq=False, repr=False)
class ParametricMDP:
    """The paper's pMDP. States are numbered from INITIAL; effect states and dead ends have no choices.

    `parameters` lists all that the model declares; those that occur in `functions` need a value.
    The `choices` of a ctmc are its jump chain. With a `mission_time`, the effect counts only if it comes by then.
    """

    variables: tuple[Variable, ...]
    valuations: Sequence[tuple[Value, ...]]
    choices: Sequence[tuple[Choice, ...]]
    distributions: Sequence[Distribution]
    functions: FunctionTable
    parameters: tuple[str, ...]
    effect: frozenset[int]
    labels: tuple[str, ...] = ()
    source: Source = field(default_factory=Source)
    vocabulary: Vocabulary = field(default_factory=Vocabulary)
    has_added_start: bool = False
    ranges: tuple[Range, ...] = ()
    type: ModelType = ModelType.MDP
    mission_time: Fraction | None = None
    tree: FaultTree | None = None

    def __repr__(self) -> str:
        return f"<ParametricMDP of {len(self.valuations)} states, parameters {self.parameters}>"

    @cached_property
    def needed_parameters(self) -> tuple[str, ...]:
        used = set(self.functions.parameters())
        return tuple(name for name in self.parameters if name in used)

    def is_added_start(self, state: int) -> bool:
        """Whether it is the first step that chooses among several initial states. No condition holds there."""
        return self.has_added_start and state == INITIAL

    def state_name(self, state: int) -> str:
        """The name of a state: `x=3,y=5`."""
        if self.is_added_start(state):
            return START
        return valuation_text([each.name for each in self.variables], self.valuations[state])

    def choice_name(self, state: int, choice: int) -> str:
        """The name of a choice.

        Its action if that tells it from the state's other choices; else with its position among them: `go#2`.
        """
        actions = [each.action for each in self.choices[state]]
        action = actions[choice]
        return action if action and actions.count(action) == 1 else f"{action}#{choice + 1}"

    def state_names(self, states: Iterable[int]) -> tuple[str, ...]:
        """Names in the order of the variables' values, which does not depend on how the model was explored."""
        wanted, named = list(states), self._named
        if missing := [state for state in wanted if state not in named]:
            columns = self._columns(missing)
            parts = (_spelled(name, column) for (name, _), column in zip(self.variables, columns, strict=True))
            names = map(",".join, zip(*parts, strict=True))
            named.update(zip(missing, zip(zip(*columns, strict=True), names, strict=True), strict=True))
        return tuple(name for _, name in sorted(map(named.__getitem__, wanted)))

    @cached_property
    def _named(self) -> dict[int, tuple[tuple[Value, ...], str]]:
        """The sort key and the name of the states named so far: an analysis names the same ones at every sample."""
        return {INITIAL: ((), START)} if self.has_added_start else {}

    def _columns(self, states: list[int]) -> list[Sequence[Value]]:
        """For each variable, its values in these states."""
        if stored := getattr(self.valuations, "columns", None):
            return [column[states].tolist() for column in stored]
        return list(zip(*(self.valuations[state] for state in states), strict=True))

    def __getstate__(self) -> dict[str, object]:
        return {key: value for key, value in vars(self).items() if key not in ("_named", "_states")}

    def find_state(self, name: str) -> int | None:
        """The state of that name, with its variables in any order; None if it is possible but never reached."""
        if self.has_added_start and name.strip() == START:
            return INITIAL
        given: dict[str, str] = {}
        names = [variable.name for variable in self.variables]
        problem = f"'{shorten(name, 200)}' is not a state"
        for part in name.split(","):
            key, equals, text = (piece.strip() for piece in part.partition("="))
            key = self.vocabulary.aliases.get(key, key)
            if not equals or key in given:
                example = self.state_name(INITIAL + self.has_added_start)
                raise InputError(f"{problem}: give each variable once, as in '{example}'")
            if key not in names:
                raise InputError(f"{problem}: there is no variable '{shorten(key)}'{suggestion(key, names)}")
            given[key] = text
        if missing := [key for key in names if key not in given]:
            raise InputError(f"{problem}: it gives no value for {', '.join(missing)}")
        return self._states.get(tuple(_read_value(each, given[each.name], problem) for each in self.variables))

    @cached_property
    def _states(self) -> dict[tuple[Value, ...], int]:
        return {values: state for state, values in enumerate(self.valuations) if not self.is_added_start(state)}


def value_text(value: Value) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)


def valuation_text(names: Iterable[str], values: Iterable[Value]) -> str:
    """The name of the state in which these variables have these values: `x=3,y=5`."""
    return ",".join(f"{name}={value_text(value)}" for name, value in zip(names, values, strict=True))


def _spelled(name: str, values: Sequence[Value]) -> Iterable[str]:
    return map({value: f"{name}={value_text(value)}" for value in set(values)}.__getitem__, values)


def _read_value(variable: Variable, text: str, problem: str) -> Value:
    if isinstance(variable.domain, range):
        if text.removeprefix("-").isdecimal() and len(text) < 100 and int(text) in variable.domain:
            return int(text)
    else:
        for value in variable.domain:
            if value_text(value) == (text.lower() if isinstance(value, bool) else text):
                return value
    raise InputError(f"{problem}: {variable.name} cannot be '{shorten(text)}'")


def check_parameters(model: ParametricMDP, names: Iterable[str]) -> None:
    """Refuse a name that is none of the model's parameters."""
    known = set(model.parameters)
    for name in (name for name in names if name not in known):
        listing = f"; it has {shorten(', '.join(model.parameters), 200) or 'none'}"
        raise InputError(f"the model has no parameter '{shorten(name)}'{suggestion(name, model.parameters) or listing}")
