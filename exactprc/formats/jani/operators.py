"""JANI's operators: the keys of their operands, and those on single values in terms of PRISM's."""

from flint import fmpq

from exactprc.formats.jani.values import Nodes
from exactprc.language.syntax import Node

_BINARY = {
    **{symbol: symbol for symbol in ("=", "<", ">", "+", "-", "*", "/", "%", "min", "max", "pow", "log")},
    **{"\N{LOGICAL OR}": "|", "∧": "&", "⇒": "=>", "≠": "!=", "≤": "<=", "≥": ">="},
}
OPERANDS = {
    **dict.fromkeys(_BINARY, ("left", "right")),
    **dict.fromkeys(["¬", "floor", "ceil", "abs", "sgn", "trc"], ("exp",)),
    "ite": ("if", "then", "else"),
    "aa": ("exp", "index"),
    "av": ("elements",),
    "ac": ("var", "length", "exp"),
    "call": ("function", "args"),
}


def scalar_operation(nodes: Nodes, operator: str, first: Node, *others: Node) -> Node:
    apply, zero = nodes.apply, nodes.literal(0)
    match operator:
        case "abs":
            return apply("max", first, apply("neg", first))
        case "sgn":
            size = apply("?", apply("=", first, zero), zero, nodes.literal(1))
            return apply("?", apply("<", first, zero), nodes.literal(-1), size)
        case "trc":
            return apply("?", apply("<", first, zero), apply("ceil", first), apply("floor", first))
        case "pow":
            # JANI's power is real, so unlike PRISM's it takes an int to a negative exponent.
            return apply("pow", apply("*", first, nodes.literal(fmpq(1))), *others)
    return apply({"¬": "!", "ite": "?"}.get(operator) or _BINARY.get(operator, operator), first, *others)
