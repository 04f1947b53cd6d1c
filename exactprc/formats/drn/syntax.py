"""The lines of a file in Storm's explicit DRN format."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from exactprc.errors import InputError, located, suggestion
from exactprc.formats.drn.export import NO_ACTION
from exactprc.language.parser import parse_expression
from exactprc.language.refusals import refuse_model_type
from exactprc.language.syntax import Node, fold, literal
from exactprc.limits import Limits
from exactprc.model.parametric import ModelType, Value, Variable
from exactprc.progress import steps
from exactprc.rationals import parse_number, to_flint
from exactprc.words import shorten, unused_name

_SECTIONS = ("type", "value_type", "parameters", "placeholders", "reward_models", "nr_states", "nr_choices", "model")
_SECTION = re.compile(r"@(\w*)\s*:?\s*(.*)")
_STATE = re.compile(r"state\s+([0-9]{1,18})\b\s*(?:!(\S+)\s*)?(?:\[[^\]]*\])?(.*)")
_ACTION = re.compile(r"action\s+([^\[]+)(?:\[.*\])?")
_EDGE = re.compile(r"([0-9]{1,18})\s*:\s*(.+)")
_LABEL = re.compile(r'"([^"]*)"|(\S+)')
_NUMBER = re.compile(r"[-+]?[0-9.]+(?:[eE][-+]?[0-9]+)?(?:/[0-9]*[1-9][0-9]*+)?")
_INTEGER = re.compile(r"-?[0-9]{1,18}")
_BARE_MINUS = re.compile(r"(?:^|[-+*/^(,])\s*-(?!\s*[\w.]+\s*\))")


@dataclass(slots=True)
class DrnChoice:
    action: str
    line: int
    targets: list[int] = field(default_factory=list)
    probabilities: list[Node] = field(default_factory=list)


@dataclass(slots=True)
class DrnState:
    labels: tuple[str, ...]
    line: int
    exit_rate: Node | None = None
    valuation: str | None = None
    choices: list[DrnChoice] = field(default_factory=list)


class DrnSyntax:
    """The parameters and states of a file, checked for everything but the values of the probabilities."""

    def __init__(self, text: str, name: str, limits: Limits) -> None:
        self.states: list[DrnState] = []
        self._name = name
        self._limits = limits
        self._line = 1
        self._value = cache(self._read_value)
        lines = self._lines(text)
        try:
            header = self._read_header(lines)
            self.parameters = tuple(dict.fromkeys(" ".join(header.get("parameters", ())).split()))
            self.type = self._check_type(header)
            self._placeholders = {
                key.strip(): value.strip()
                for key, _, value in (line.partition(":") for line in header.get("placeholders", ()))
            }
            for line in lines:
                self._read_line(line)
        except InputError as error:
            raise InputError(f"{name}:{self._line}: {error}") from None
        self._check_counts(header)

    def _lines(self, text: str) -> Iterator[str]:
        for number, line in enumerate(steps(text.split("\n"), text.count("\n") + 1, "line"), 1):
            if line := line.strip():
                self._line = number
                yield line

    def _read_header(self, lines: Iterator[str]) -> dict[str, list[str]]:
        header: dict[str, list[str]] = {}
        current = None
        for line in lines:
            if section := _SECTION.fullmatch(line):
                key = section[1]
                if key not in _SECTIONS:
                    raise InputError(f"there is no section '@{shorten(key)}'{suggestion(key, _SECTIONS)}")
                if key in header:
                    raise InputError(f"the section @{key} is given twice")
                if key == "model":
                    return header
                current = header[key] = [section[2]] if section[2] else []
            elif not line.startswith("//"):
                if current is None:
                    raise InputError(f"a DRN file starts with @type, not with '{shorten(line)}'")
                current.append(line)
        raise InputError("the file ends before its @model section")

    def _check_type(self, header: dict[str, list[str]]) -> ModelType:
        kind = " ".join(header.get("type", ()))
        if not kind:
            raise InputError("there is no @type before @model")
        if kind.lower() not in list(ModelType):
            raise refuse_model_type("ma" if kind == "Markov Automaton" else kind)
        if "interval" in " ".join(header.get("value_type", ())).lower():
            raise InputError("intervals of probabilities are not supported; write a parameter in place of each")
        return ModelType(kind.lower())

    def _read_line(self, line: str) -> None:
        state = self.states[-1] if self.states else None
        if state and (edge := _EDGE.fullmatch(line)):
            if not state.choices:
                state.choices.append(DrnChoice("", self._line))
            state.choices[-1].targets.append(int(edge[1]))
            state.choices[-1].probabilities.append(self._value(edge[2]))
        elif line.startswith("//"):
            if state and not state.choices and line.startswith("//[") and line.endswith("]"):
                state.valuation = line[3:-1]
        elif state and (action := _ACTION.fullmatch(line)):
            if self.type is ModelType.DTMC and state.choices:
                raise InputError("a state of a DTMC has a second action; write @type: MDP")
            if self.type is ModelType.CTMC and state.choices:
                raise InputError("a state of a CTMC has a second action; both choices and rates are not supported")
            name = action[1].strip()
            state.choices.append(DrnChoice("" if name == NO_ACTION else name, self._line))
        elif start := _STATE.fullmatch(line):
            if int(start[1]) != len(self.states):
                raise InputError(f"state {start[1]} stands where state {len(self.states)} should")
            if len(self.states) == self._limits.max_states:
                raise self._limits.exceeded("max_states", "the number of states")
            labels = tuple(quoted or plain for quoted, plain in _LABEL.findall(start[3]))
            if start[2] and self.type is not ModelType.CTMC:
                raise InputError("the state has an exit rate; write @type: CTMC")
            self.states.append(DrnState(labels, self._line, self._value(start[2]) if start[2] else None))
        else:
            raise InputError(f"'{shorten(line)}' is not 'state N', 'action NAME' or 'TARGET : PROBABILITY'")

    def _read_value(self, written: str) -> Node:
        if written.startswith("$") and written not in self._placeholders:
            raise InputError(f"there is no placeholder {shorten(written)}")
        text = self._placeholders.get(written, written)
        if text.startswith("["):
            raise InputError("an interval of probabilities is not supported; write a parameter in its place")
        if _NUMBER.fullmatch(text):
            node = literal(to_flint(parse_number(text, self._limits)))
        else:
            with located(f"in the probability '{shorten(text)}'", ", "):
                node = parse_expression(text, self._limits)
            fold(node, lambda each: each.operands, lambda each, _: self._check_node(each, text), {})
        return node

    def _check_node(self, node: Node, text: str) -> None:
        if node.operator == "name" and node.value not in self.parameters:
            near = suggestion(node.value, self.parameters)
            raise InputError(f"'{shorten(node.value)}' is not listed under @parameters{near}")
        # Computer algebra means -(p^2) by -p^2, and PRISM's grammar (-p)^2.
        if node.operator == "^" and node.operands[0].operator == "neg" and _BARE_MINUS.search(text):
            raise InputError(f"'{shorten(text)}' is ambiguous; write -(p^2) or (-p)^2 for -p^2")

    def _check_counts(self, header: dict[str, list[str]]) -> None:
        counts = {"nr_states": len(self.states), "nr_choices": sum(len(state.choices) for state in self.states)}
        for key, count in counts.items():
            if key in header and header[key] != [str(count)]:
                stated = shorten(" ".join(header[key]))
                raise InputError(f"{self._name}: @{key} says '{stated}', but there are {count}; is the file cut off?")
        for state in self.states:
            for choice in state.choices:
                if (target := max(choice.targets, default=0)) >= len(self.states):
                    raise InputError(
                        f"{self._name}:{choice.line}: the action leads to state {target}, which is missing"
                    )


def valuations(states: list[DrnState], name: str) -> tuple[tuple[Variable, ...], list[tuple[Value, ...]]]:
    """The variables of the `//[x=1 & !b]` comments. Without comments, the one variable `s` is the state's number."""
    numbers = range(len(states))
    if all(state.valuation is None for state in states):
        return (Variable("s", numbers),), [(number,) for number in numbers]
    columns = _columns(states, name)
    if len(set(zip(*columns.values(), strict=True))) < len(states):
        columns[unused_name("state", columns.__contains__)] = list(numbers)
    variables = tuple(Variable(key, _domain(values)) for key, values in columns.items())
    return variables, list(zip(*columns.values(), strict=True))


def _columns(states: list[DrnState], name: str) -> dict[str, list[Any]]:
    rows = [[part.strip() for part in (state.valuation or "").split("&")] for state in states]

    def mismatch(state: DrnState) -> InputError:
        # Falling back on state numbers would silently change the meaning of an effect such as s=5.
        return InputError(f"{name}:{state.line}: the states' //[...] comments do not all give the same variables")

    for state, row in zip(states, rows, strict=True):
        if state.valuation is None or len(row) != len(rows[0]):
            raise mismatch(state)
    columns: dict[str, list[Any]] = {}
    for parts in zip(*rows, strict=True):
        # Storm leaves a gap for a true variable, so one that is never false has no name, and is dropped.
        first = next(filter(None, parts), "")
        key = first.partition("=")[0].removeprefix("!")
        if "=" in first:
            texts = [part[len(key) + 1 :].strip() if part.startswith(f"{key}=") else None for part in parts]
            values: list[Any] = _typed(texts)
        else:
            values = [{"": True, key: True, f"!{key}": False}.get(part) for part in parts]
        if None in values or key.strip() in columns:
            raise mismatch(states[values.index(None) if None in values else 0])
        if key:
            columns[key.strip()] = values
    return columns


def _typed(texts: list[str | None]) -> list[Any]:
    distinct = set(texts)
    if distinct <= {"true", "false"}:
        return [text == "true" for text in texts]
    integers = {text: int(text) for text in distinct if text and _INTEGER.fullmatch(text)}
    return [integers[text or ""] for text in texts] if len(integers) == len(distinct) else texts


def _domain(values: list[Any]) -> range | tuple[Value, ...]:
    if isinstance(values[0], bool):
        return (False, True)
    return range(min(values), max(values) + 1) if isinstance(values[0], int) else tuple(dict.fromkeys(values))
