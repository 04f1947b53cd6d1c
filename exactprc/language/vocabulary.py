"""A model's constants, formulas and labels, to and from the form in which the model keeps them."""

from collections.abc import Mapping
from typing import Any

from exactprc.language.compiler import Compiler
from exactprc.language.syntax import Definition, Node, fold, literal
from exactprc.model.parametric import Vocabulary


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
