"""Conditions on a model that is already built, and the constants, formulas and labels that it keeps for them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from exactprc.errors import InputError, located, suggestion
from exactprc.language import closures
from exactprc.language.closures import Compiled
from exactprc.language.compiler import Compiler, literal_type
from exactprc.language.parser import parse_expression
from exactprc.language.syntax import Definition, Node, fold, literal, reference
from exactprc.model.arrays import Indices, alike_states
from exactprc.model.functions import FunctionTable
from exactprc.model.parametric import INITIAL, ParametricMDP, Vocabulary, value_text
from exactprc.words import describe, shorten


@dataclass(frozen=True)
class Condition:
    """`states` are those outside the effect that satisfy `text`; or if there are none, those inside: a last step."""

    text: str
    states: frozenset[int] = field(repr=False)
    is_last_step: bool = False


def read_condition(model: ParametricMDP, text: object, role: str = "the condition") -> Condition:
    """A user's condition. One that can never be met is an error, since no claim about it has a meaning."""
    if not isinstance(text, str) or not text.strip():
        raise InputError(f"{role} must be an expression such as 'x=1 & y>2', not {describe(text)}")
    with located(f"in {role} '{shorten(text, 200)}'"):
        scope = Scope(model)
        satisfying = scope.states(scope.parse(text))
    if not satisfying:
        raise InputError(f"{role} '{shorten(text, 200)}' never holds: no state that can be reached satisfies it")
    earlier = satisfying - model.effect
    return Condition(text.strip(), earlier or satisfying, is_last_step=not earlier)


def holds_in(model: ParametricMDP, text: str, state: str) -> bool:
    """Whether the state of that name satisfies a condition that has been read before, be it an effect state or not."""
    scope = Scope(model)
    return model.find_state(state) in scope.states(scope.parse(text))


def before_effect(condition: Condition, role: str) -> Condition:
    """The condition, for a use that has no meaning for a last step."""
    if condition.is_last_step:
        raise InputError(
            f"{role} '{shorten(condition.text, 200)}' holds only in effect states; `exactprc check --cause` takes such "
            "a last step, but here the states must lie before the effect"
        )
    return condition


class Scope:
    """The names that a condition on `model` may use.

    A variable whose values are words can only be compared with one, as in `s=ice` or `s="thin ice"`. `parse` turns
    such a comparison into the mark `"s=ice"`. A location of JANI is a number, and may be compared with a name too.
    """

    def __init__(self, model: ParametricMDP) -> None:
        self.model = model
        variables = {variable.name for variable in model.variables}
        self.definitions = {each.name: each for each in definitions_in(model.vocabulary) if each.name not in variables}
        self.marks = dict(model.vocabulary.marks)
        self._worded: dict[str, int] = {}
        self._compiler = Compiler(FunctionTable(), list(self.definitions.values()))
        for each in self.definitions.values():
            if each.body is None and each.type == "double":
                self._compiler.bind_parameter(each.name)
        for position, (name, domain) in enumerate(model.variables):
            if isinstance(domain[0], str):
                self._worded[name] = position
            else:
                self._compiler.bindings[name] = closures.variable(position, literal_type(domain[0]))
        for name in self.marks:
            self._bind_mark(name)

    def parse(self, text: str) -> Node:
        """The tree of `text`. Each name in it is a variable, one of `definitions` or one of `marks`."""
        tree = parse_expression(text, self._compiler.table.limits)
        return fold(tree, lambda node: () if self._compares_words(node) else node.operands, self._resolved, {})

    def states(self, tree: Node) -> frozenset[int]:
        """The states that satisfy a parsed condition, those of the effect too."""
        compiled = self.compile(tree)
        if compiled.type != "bool":
            raise InputError(f"it is a number ({compiled.type}), not true or false; compare it with something")
        values, groups = self.values(compiled)
        return frozenset(np.flatnonzero(np.array(values, bool)[groups]).tolist())

    def compile(self, tree: Node) -> Compiled:
        compiled = self._compiler.compile(tree)
        if compiled.parameter:
            raise InputError(f"it uses the parameter {compiled.parameter}, but a condition speaks of states alone")
        return compiled

    def values(self, expression: Compiled) -> tuple[list[Any], Indices]:
        """Its value for each group of states that it cannot tell apart, and the group of each state.

        A first step that was added to choose among initial states has the value None.
        """
        model, run = self.model, closures.evaluator(expression)
        positions = [each for each in closures.read_indices(expression.reads) if each < len(model.variables)]
        marks = self.marks.values() if expression.reads >> len(model.variables) else ()
        first, groups = alike_states(model, positions, [model.effect, [INITIAL], *marks])
        values = []
        for state in first.tolist():
            try:
                values.append(None if model.is_added_start(state) else run((*model.valuations[state], state)))
            except InputError as error:
                if state not in model.effect:
                    raise InputError(f"in state {model.state_name(state)}, {error}") from None
                values.append(None)
        return values, groups

    def is_free(self, word: str) -> bool:
        """Whether a value that is this word can be written without quotes."""
        return word.isascii() and word.isidentifier() and word not in ("true", "false") and not self._knows(word)

    def _bind_mark(self, name: str) -> None:
        self._compiler.bindings[name] = Compiled("bool", _bears(self.marks, name), reads=1 << len(self.model.variables))

    def _compares_words(self, node: Node) -> bool:
        if node.operator not in ("=", "!="):
            return False
        variable, value = node.operands
        is_word = value.operator == "name" and (value.value.startswith('"') or not self._knows(value.value))
        return variable.value in self._worded or (
            is_word and self._variable(variable) in self.model.vocabulary.locations
        )

    def _variable(self, node: Node) -> str:
        name: str = self.model.vocabulary.aliases.get(node.value, node.value)
        return name

    def _resolved(self, node: Node, operands: list[Node]) -> Node:
        if self._compares_words(node) and node.operands[0].value not in self._worded:
            return Node(node.operator, (node.operands[0], self._location(*node.operands)))
        if self._compares_words(node):
            mark = self._word_mark(*node.operands)
            return mark if node.operator == "=" else Node("!", (mark,))
        if node.operator != "name":
            return Node(node.operator, tuple(operands), node.value)
        if node.value in self._worded:
            example = self.model.variables[self._worded[node.value]].domain[0]
            raise InputError(f'the values of {node.value} are words; compare it as in {node.value}="{example}"')
        if self.model.tree and node.value in self.model.tree.forgotten:
            raise InputError(f"this large tree forgets {node.value} once it cannot matter; add --keep {node.value}")
        # A shell takes the quotes off a label more often than not.
        label = f'"{node.value}"'
        return reference(label) if not self._knows(node.value) and self._knows(label) else node

    def _knows(self, name: str) -> bool:
        return name in self._compiler.bindings or name in self.definitions

    def _location(self, variable: Node, value: Node) -> Node:
        numbers = {word: at for at, word in self.model.vocabulary.locations[self._variable(variable)].items()}
        if (word := value.value.strip('"')) not in numbers:
            raise InputError(f"{variable.value} cannot be '{shorten(word)}'{suggestion(word, numbers)}")
        return literal(numbers[word])

    def _word_mark(self, variable: Node, value: Node) -> Node:
        position = self._worded[variable.value]
        words = [str(each) for each in self.model.variables[position].domain]
        word = value_text(value.value) if isinstance(value.value, bool) else str(value.value).strip('"')
        if word not in words:
            raise InputError(f"{variable.value} cannot be '{shorten(word)}'{suggestion(word, words)}")
        name = f'"{variable.value}={word}"'
        self.marks[name] = frozenset(s for s, values in enumerate(self.model.valuations) if values[position] == word)
        self._bind_mark(name)
        return reference(name)


def _bears(marks: Mapping[str, frozenset[int]], name: str) -> Callable[[closures.State], bool]:
    """The number of a state comes after its variables."""
    return lambda state: state[-1] in marks[name]


def vocabulary(compiler: Compiler, marks: Mapping[str, frozenset[int]]) -> Vocabulary:
    """What `compiler` knows, with the values that the user gave in place of the constants' own."""
    nodes: list[tuple[str, tuple[int, ...], Any]] = []
    positions: dict[Node, int] = {}

    def add(node: Node, operands: list[int]) -> int:
        nodes.append((node.operator, tuple(operands), node.value))
        return len(nodes) - 1

    definitions = []
    for kind, name, declared, body, place in compiler.definitions.values():
        if kind == "constant" and (bound := compiler.bindings.get(name)):
            body = None if bound.parameter else literal(bound.value)
        position = None if body is None else fold(body, lambda node: node.operands, add, positions)
        definitions.append((kind, name, declared, position, place))
    return Vocabulary(tuple(nodes), tuple(definitions), marks)


def definitions_in(known: Vocabulary) -> list[Definition]:
    nodes: list[Node] = []
    for operator, operands, value in known.nodes:
        nodes.append(Node(operator, tuple(nodes[position] for position in operands), value))
    return [
        Definition(kind, name, declared, None if position is None else nodes[position], place)
        for kind, name, declared, position, place in known.definitions
    ]
