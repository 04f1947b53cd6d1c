"""The rules that every kind of policy file comes to, and those of a strategy that PRISM exports as `actions`."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from exactprc.errors import InputError
from exactprc.files import PathLike
from exactprc.model.parametric import ParametricMDP, Value, Variable
from exactprc.words import shorten

Valuation = tuple[Value, ...]

LINE = re.compile(r"(?:\((?P<values>[^()]*)\)|[0-9]+)\s*(?:,\s*(?P<memory>[0-9]{1,18})\s*)?[=:]\s*(?P<action>.*)")
"""A line of a strategy, such as `(0,true)=east`."""

_UNDEFINED = ("?", "*", "-")


class PrintedBranch(NamedTuple):
    """A branch of a command as Storm prints it: the texts of its probability and of each new value."""

    probability: str
    assignments: tuple[tuple[str, str], ...]


class Rule(NamedTuple):
    """In the state with `values`, at `step` or else at every step, keep `action`.

    The action is "" for a choice without a name, and None if the file does not say. `place` starts a message.
    Only Storm gives the `number` of the choice among those of all states, and the `commands` that make it up.
    """

    place: str
    values: Valuation
    action: str | None
    step: int | None = None
    number: int | None = None
    commands: tuple[tuple[PrintedBranch, ...], ...] = ()
    is_from_jani: bool = False


def strategy_rules(text: str, path: PathLike, model: ParametricMDP) -> list[Rule]:
    """A rule for each line that names an action. A strategy for a step bound has the step after the state."""
    variables = [each for each in model.variables if each.name != model.source.counter]
    lines = []
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if not line:
            continue
        place, match = f"{path}, line {number}", LINE.fullmatch(line)
        if not match:
            raise InputError(f"{place}: '{shorten(line)}' is not a state and an action, as in (0,true)=east")
        if match["values"] is None:
            raise InputError(f"{place}: the state is given by PRISM's own number; export the strategy with states=true")
        if match["memory"] and not model.source.counter:
            raise InputError(f"{place}: the strategy has memory; only the step of a step-bounded effect can be that")
        texts = [each.strip() for each in match["values"].split(",")]
        if len(texts) != len(variables):
            names = shorten(",".join(each.name for each in variables), 200)
            raise InputError(f"{place}: the state ({shorten(match['values'])}) does not fit the variables ({names})")
        values = tuple(_value(*pair, place) for pair in zip(texts, variables, strict=True))
        lines.append(Rule(place, values, match["action"], int(match["memory"]) if match["memory"] else None))
    _check_memory_is_step(lines)
    return [rule for rule in lines if rule.action not in _UNDEFINED]


def _check_memory_is_step(lines: Sequence[Rule]) -> None:
    """PRISM writes the state of an LTL automaton in the same place, but only in the pairs that a run reaches."""
    steps = max((rule.step + 1 for rule in lines if rule.step is not None), default=0)
    if not steps:
        return
    misfits = [
        rule for at, rule in enumerate(lines) if rule.step != at % steps or rule.values != lines[at - at % steps].values
    ]
    if misfits or len(lines) % steps:
        raise InputError(
            f"{(misfits or lines[-1:])[0].place}: the strategy has memory that is not the step, as one for an LTL "
            f"property does. One for a step bound lists the steps 0 to {steps - 1} in turn for each state; to give "
            "only some steps, use a table"
        )


def _value(text: str, variable: Variable, place: str) -> Value:
    if isinstance(variable.domain[0], bool):
        if text in ("true", "false"):
            return text == "true"
    elif re.fullmatch("-?[0-9]{1,19}", text):
        return int(text)
    raise InputError(f"{place}: {variable.name} cannot be '{shorten(text)}'")
