"""Splitting delimited text into rows of cells.

The csv module will not do: it lets an unclosed quote swallow the rest of a file, or else refuses a space after a
closed one, and its limit on the size of a cell is global.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

SPACES = " "
"""The delimiter that stands for any run of spaces and tabs."""

_INVISIBLE = re.compile("[\u200b-\u200f\u202a-\u202e\u2060\ufeff]")
_QUOTED = r'"([^"]*(?:""[^"]*)*)"'


class Row(NamedTuple):
    """The cells of a row, without quotes or surrounding space, and the line where it starts, counted from 1."""

    line: int
    cells: tuple[str, ...]


def split_rows(text: str, delimiter: str) -> Iterator[Row]:
    """Every row of `text`. A line of nothing but space has no cells."""
    text = _INVISIBLE.sub("", text)
    if delimiter == SPACES:
        cell = re.compile(rf"[^\S\n]*(?:{_QUOTED}(?!\S)|(\S*))[^\S\n]*(\n|\Z|)")
    else:
        mark = re.escape(delimiter)
        space = rf"[^\S\n{mark}]*"
        cell = re.compile(rf"(?:{space}{_QUOTED}{space}|([^\n{mark}]*))(\n|\Z|{mark})")
    position, line = 0, 1
    while position < len(text):
        end = text.find("\n", position) + 1 or len(text)
        plain = text[position:end]
        if '"' in plain:
            cells, end = _quoted_cells(text, position, cell, delimiter)
        else:
            cells = plain.split(None if delimiter == SPACES else delimiter) if plain.strip() else []
        yield Row(line, tuple(each.strip() for each in cells))
        position, line = end, line + text.count("\n", position, end)


def _quoted_cells(text: str, position: int, cell: re.Pattern[str], delimiter: str) -> tuple[list[str], int]:
    cells = []
    while match := cell.match(text, position):
        quoted, plain, ending = match.groups()
        cells.append(plain if quoted is None else quoted.replace('""', '"'))
        position = match.end()
        if ending == "\n" or (position == len(text) and ending != delimiter):
            break
    return cells, position
