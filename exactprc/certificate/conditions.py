"""A condition as the list of nodes that the checker evaluates and prints."""

from fractions import Fraction
from typing import Any

from flint import fmpq

from exactprc import checker
from exactprc.language.conditions import Condition, Scope
from exactprc.language.syntax import Node, fold
from exactprc.model.parametric import ParametricMDP, value_text
from exactprc.rationals import exact_decimal, exact_text, to_fraction

Nodes = list[list[Any]]

# Calls of JANI functions are shared in the tree, but not in its text.
_LONGEST_TEXT = 10**5


class _BeyondChecker(Exception):
    """The condition has a part that the checker does not evaluate, such as a logarithm."""


def condition_nodes(model: ParametricMDP, condition: Condition) -> Nodes:
    """One that the checker cannot evaluate is a list of states, named by its text in quotes."""
    try:
        return _Translation(model).nodes_of(condition.text)
    except _BeyondChecker:
        return [["mark", '"' + condition.text.replace('"', "'") + '"', *sorted(condition.states)]]


def text_of_listed(name: str) -> str:
    """The condition for which `condition_nodes` gave this name."""
    return name[1:-1].replace("'", '"')


class _Translation:
    def __init__(self, model: ParametricMDP) -> None:
        self.model, self.scope = model, Scope(model)
        self.variables = {variable.name for variable in model.variables}
        self.positions: dict[tuple[Any, ...], int] = {}
        self.lengths: list[int] = []

    def nodes_of(self, text: str) -> Nodes:
        fold(self.scope.parse(text), self._children, self._add, {})
        return [list(node) for node in self.positions]

    def _children(self, node: Node) -> tuple[Node, ...]:
        if node.operator == "name" and node.value not in self.scope.marks and node.value in self.scope.definitions:
            body = self.scope.definitions[node.value].body
            if body is None:
                raise _BeyondChecker
            return (body,)
        return node.operands

    def _add(self, node: Node, operands: list[int]) -> int:
        written = self._written(node, operands)
        if written not in self.positions:
            self.positions[written] = len(self.positions)
            self.lengths.append(3 if written[0] == "define" else 3 + sum(self.lengths[each] for each in operands))
            if self.lengths[-1] > _LONGEST_TEXT:
                raise _BeyondChecker
        return self.positions[written]

    def _written(self, node: Node, operands: list[int]) -> tuple[Any, ...]:
        if node.operator == "literal":
            return "literal", _literal(node.value)
        if node.operator == "name":
            return self._named(node.value, operands)
        operator = "pow" if node.operator == "^" else node.operator
        if operator not in checker.NODE_OPERANDS:
            raise _BeyondChecker
        if operator == "pow" and self.scope.compile(node.operands[1]).type != "int":
            raise _BeyondChecker
        return operator, *operands

    def _named(self, name: str, body: list[int]) -> tuple[Any, ...]:
        if not checker.NAME.fullmatch(name):
            raise _BeyondChecker
        if body:
            return "define", name, *body
        if name in self.variables:
            return "variable", name
        if name in self.model.vocabulary.marks:
            return "mark", name, *sorted(self.scope.marks[name])
        variable, _, word = name[1:-1].partition("=")
        return "word", variable, word


def _literal(value: bool | int | fmpq) -> str:
    """A double keeps its point, since the printed condition must read back with the same types."""
    if isinstance(value, bool):
        return value_text(value)
    if isinstance(value, int):
        return exact_text(value)
    if value.q == 1:
        return exact_text(value) + ".0"
    return plain_number(to_fraction(value))


def plain_number(value: Fraction) -> str:
    """A decimal if that is short and needs no exponent, else a fraction."""
    text = exact_decimal(value)
    return text if checker.NUMBER.fullmatch(text) else exact_text(value)
