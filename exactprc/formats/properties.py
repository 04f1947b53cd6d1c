"""PRISM property files: their constants, labels and formulas, and their properties."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from exactprc.errors import InputError
from exactprc.files import PathLike
from exactprc.formats.text import read_text
from exactprc.language.parser import parse_expression, parse_model
from exactprc.language.properties import Property, PropertyFile
from exactprc.language.property_syntax import parse_property, spelled
from exactprc.language.tokens import Token, tokens_of
from exactprc.limits import Limits

_DECLARATIONS = ("const", "formula", "label")


def read_properties(path: PathLike, limits: Limits) -> PropertyFile:
    """A property that cannot be read is listed as such, and does not stand in the way of the others."""
    file, name = read_text(path, limits), Path(path).name
    text, tokens = file.text, tokens_of(file.text)
    if text.lstrip().startswith(("{", "@")) or any(token.text == "endmodule" for token in tokens):
        raise InputError(f"{path} is a model, not a property file; a JANI file's own properties need no --properties")
    declared, properties = [], []
    line, position = 1, 0
    for statement in _statements(tokens):
        first, last = statement[0], statement[-1]
        line, position = line + text.count("\n", position, first.start), first.start
        indented = " " * (first.start - text.rfind("\n", 0, first.start) - 1) + text[first.start : last.end]
        if first.text in _DECLARATIONS:
            declared += parse_model("\n" * (line - 1) + indented, name, limits).definitions
        else:
            properties.append(_property(indented, statement, f"{name}:{line}", limits))
    return PropertyFile(name, file.sha256, tuple(declared), tuple(properties))


def _property(text: str, tokens: list[Token], place: str, limits: Limits) -> Property:
    is_named = len(tokens) > 1 and tokens[1].text == ":"
    body = [token for token in tokens[2 * is_named :] if token.text != ";"]
    refused = partial(Property, tokens[0].text.strip('"') if is_named else "", place, text=spelled(body))
    if not any(token.text == "[" for token in body):
        return refused(refusal="an expression, not the probability of a path")
    try:
        return parse_property(text, place, partial(parse_expression, limits=limits))
    except InputError as error:
        return refused(refusal=f"not readable ({error})")


def _statements(tokens: list[Token]) -> Iterator[list[Token]]:
    """A property needs no semicolon: it also ends where the next one starts."""
    statement: list[Token] = []
    for token in tokens:
        if statement and _starts_another(statement, token):
            yield statement
            statement = []
        if statement or token.text != ";":
            statement.append(token)
    if statement:
        yield statement


def _starts_another(statement: list[Token], token: Token) -> bool:
    first, last = statement[0], statement[-1]
    if last.text == ";":
        return True
    if first.text in _DECLARATIONS or token.depth > first.depth or token.text in ("min", "max"):
        return False
    return last.ends_operand and token.starts_operand and not (token.text == "(" and last.is_word)
