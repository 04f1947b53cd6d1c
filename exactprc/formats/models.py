"""Reading a model in any of the supported formats, and a property file of PRISM or Storm."""

import re
from functools import partial
from pathlib import Path

from exactprc.errors import InputError
from exactprc.files import PathLike
from exactprc.formats.text import read_text
from exactprc.language.building import ModelFile, Origin
from exactprc.language.parser import parse_expression, parse_model
from exactprc.language.properties import UNREADABLE, Property, PropertyFile
from exactprc.language.property_grammar import Grammar, Statement
from exactprc.language.property_syntax import PropertyReader
from exactprc.limits import DEFAULT_LIMITS, Limits

_FIRST_CHARACTER = re.compile(r"(?:\s|//[^\n]*+)*+(.?)")
_TOPLEVEL = re.compile(r"^[ \t]*toplevel[ \t\"]", re.I | re.M)
_EXPLICIT = (
    "it is one of the explicit matrix files of PRISM or Storm; convert them to DRN, PRISM's with "
    "`prism -importmodel m.all -exportmodel m.drn` (version 4.9 or later), and Storm's, which start with the model "
    "type, with `storm --explicit m.tra m.lab --exportbuild m.drn`"
)
_OTHER_FILES = {
    **dict.fromkeys([".tra", ".lab", ".sta", ".srew", ".trew"], _EXPLICIT),
    **dict.fromkeys(
        [".pctl", ".props", ".csl"],
        "give the model's file, and this one after --properties (or one property after --effect)",
    ),
    **dict.fromkeys([".csv", ".tsv"], "give the model's file, and a table of samples after --samples-file"),
    ".modest": "convert it to JANI with the Modest Toolset",
}


def read_model(path: PathLike, limits: Limits = DEFAULT_LIMITS) -> ModelFile:
    """Read a PRISM, DRN, JANI or Galileo file. The content decides the format; failing that, the extension."""
    file = read_text(path, limits)
    name, suffix = Path(path).name, Path(file.name).suffix.lower()
    origin = Origin(name, file.sha256, limits)
    start = _FIRST_CHARACTER.match(file.text)
    first = start[1] if start else ""
    # Imported here, so that a command loads only the reader that it needs.
    if first == "@" or (suffix == ".drn" and first != "{"):
        from exactprc.formats.drn.reader import DrnFile

        return DrnFile(file.text, origin)
    if first == "{" or suffix == ".jani":
        from exactprc.formats.jani.reader import read_jani

        return read_jani(file.text, origin)
    if first == "<" and "<opsa-mef" in file.text:
        raise InputError(f"{name} is an Open-PSA file, which cannot be read; SCRAM analyses those")
    if not re.search(r"\bendmodule\b", file.text) and (suffix == ".dft" or _TOPLEVEL.search(file.text)):
        from exactprc.formats.galileo.reader import TreeFile

        return TreeFile(file.text, origin)
    if suffix in _OTHER_FILES and not re.search(r"\bendmodule\b", file.text):
        raise InputError(f"{name} is not a model that can be read: {_OTHER_FILES[suffix]}")
    from exactprc.formats.prism.reader import read_prism

    return read_prism(file.text, origin)


def read_properties(path: PathLike, limits: Limits) -> PropertyFile:
    """The file's declarations and properties. One that cannot be read is listed as such, in its position."""
    file, name = read_text(path, limits), Path(path).name
    grammar = Grammar(file.text)
    if grammar[0] in ("{", "@") or any(token.text == "endmodule" for token in grammar.tokens):
        raise InputError(f"{path} is a model, not a property file; a JANI file's own properties need no --properties")
    reader = PropertyReader(grammar, partial(parse_expression, limits=limits))
    declared, properties = [], []
    for statement in grammar.statements():
        first, last = grammar.tokens[statement.span[0]], grammar.tokens[statement.span[-1]]
        if statement.is_declaration:
            # Storm needs no semicolon. The padding keeps the line and column of an error.
            padding = "\n" * (first.line - 1) + " " * (grammar.column(statement.span.start) - 1)
            declared += parse_model(f"{padding}{file.text[first.start : last.end]} ;", name, limits).definitions
        else:
            properties.append(_property(reader, statement, f"{name}:{first.line}"))
    return PropertyFile(name, file.sha256, tuple(declared), tuple(properties))


def _property(reader: PropertyReader, statement: Statement, place: str) -> Property:
    try:
        if statement.fault:
            raise InputError(statement.fault)
        return reader.read(statement.span, place)
    except InputError as error:
        return reader.blank(statement.span, place)._replace(refusal=f"{UNREADABLE} ({error})")
