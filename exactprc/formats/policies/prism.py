"""Strategies as PRISM exports them in the form `actions`: a line such as `(0,true)=east` for each state."""

import re

from exactprc.errors import InputError
from exactprc.files import PathLike
from exactprc.formats.policies.rules import Rule
from exactprc.model.parametric import ParametricMDP, Value, Variable
from exactprc.rationals import shorten

LINE = re.compile(r"(?:\((?P<values>[^()]*)\)|[0-9]+)\s*(?:,\s*(?P<memory>[0-9]{1,18})\s*)?[=:]\s*(?P<action>.*)")

_UNDEFINED = ("?", "*", "-")


def strategy_rules(text: str, path: PathLike, model: ParametricMDP) -> list[Rule]:
    """A strategy for a step bound has the step as its memory, after the state."""
    variables = [each for each in model.variables if each.name != model.source.counter]
    rules = []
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
        if match["action"] not in _UNDEFINED:
            rules.append(Rule(place, values, match["action"], int(match["memory"]) if match["memory"] else None))
    return rules


def _value(text: str, variable: Variable, place: str) -> Value:
    if isinstance(variable.domain[0], bool):
        if text in ("true", "false"):
            return text == "true"
    elif re.fullmatch("-?[0-9]{1,19}", text):
        return int(text)
    raise InputError(f"{place}: {variable.name} cannot be '{shorten(text)}'")
