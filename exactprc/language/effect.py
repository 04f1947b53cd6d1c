"""The effect: an expression, a label's name, or a reachability property that holds one."""

import re
from collections.abc import Collection

from exactprc.errors import InputError
from exactprc.language import closures
from exactprc.language.closures import Compiled
from exactprc.language.compiler import Compiler
from exactprc.language.parser import parse_expression
from exactprc.language.syntax import located, reference
from exactprc.rationals import shorten

_PROPERTY_NAME = re.compile(r'\A"[^"]*"\s*:')
_PROBABILITY = re.compile(r"P\s*(?:min|max)?\s*(?:=\s*\?|[<>][^\[\]]*)\s*\[(.*)\]", re.DOTALL)
_EVENTUALLY = re.compile(r"(?:F|true\s+U)\b\s*")
_COMMENT = re.compile(r'("[^"]*")|//[^\n]*')
_WORD = re.compile(r'"[^"]*"|\b[A-Za-z_]\w*')
_OPERATORS = {
    "F": "a nested F (eventually)",
    "G": "G (always)",
    "X": "X (next)",
    "U": "U (until) after anything but true",
    "W": "W (weak until)",
    "R": "R (reward or release)",
    "S": "S (steady state)",
    "A": "A (all paths)",
    "E": "E (some path)",
    "LRA": "LRA (long-run average)",
    "filter": "a filter",
    "multi": "a multi-objective property",
    **dict.fromkeys(["Rmin", "Rmax", "T", "Tmin", "Tmax"], "a reward property"),
    **dict.fromkeys(["P", "Pmin", "Pmax"], "P inside or beside another formula"),
}


def compile_effect(text: str, compiler: Compiler) -> Compiled:
    with located(f"in the effect '{shorten(text, 200)}'"):
        names = set(compiler.names())
        labels = [name[1:-1] for name in compiler.names() if name.startswith('"')]
        target = text.strip() if text.strip() in labels else _target(text, names.union(labels))
        if target in labels:
            return _bare_label(target, compiler, also_declared=target in names)
        # A shell takes the quotes off a label more often than not.
        unquoted = set(labels) - names - {"true", "false"}
        target = _WORD.sub(lambda word: f'"{word[0]}"' if word[0] in unquoted else word[0], target)
        return compiler.plain(parse_expression(target, compiler.table.limits), "bool", "the effect")


def _target(text: str, names: Collection[str]) -> str:
    """The state formula within a property."""
    text = _COMMENT.sub(lambda match: match[1] or "", text).strip().removesuffix(";")
    text = _PROPERTY_NAME.sub("", text).strip()
    if wrapped := _PROBABILITY.fullmatch(text):
        text = wrapped[1].strip()
    eventually = _EVENTUALLY.match(text)
    if eventually and (wrapped or not (text[0] == "F" and "F" in names)):
        text = text[eventually.end() :]
        if text.startswith(("<", ">", "=", "[", "^", "{")):
            raise InputError("a step-bounded property is not supported; count the steps in a variable and test that")
    for word in _WORD.findall(text):
        if word in _OPERATORS and word not in names:
            raise InputError(f'{_OPERATORS[word]} is not supported; name the states to be reached, as in F "bad"')
    if wrapped and not eventually:
        raise InputError('only reachability is supported, as in P=? [F "bad"]')
    if not text:
        raise InputError("it is empty")
    return text


def _bare_label(name: str, compiler: Compiler, *, also_declared: bool) -> Compiled:
    label = compiler.plain(reference(f'"{name}"'), "bool", "the effect")
    other = compiler.compile(reference(name)) if also_declared else label
    if other is label or other.type != "bool" or other.parameter:
        return label

    def agreed(first: bool, second: bool) -> bool:
        if first != second:
            raise InputError(f"the label \"{name}\" and the expression {name} differ; write '\"{name}\"' or '({name})'")
        return first

    return closures.composite("bool", closures.strict(agreed, [label, other]), "agreed", [label, other])
