"""Delimited text, to and from rows of cells.

The csv module will not do for reading: it lets an unclosed quote swallow the rest of a file, or else refuses a space
after a closed one, and its limit on the size of a cell is global.
"""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

SPACES = " "
"""The delimiter that stands for any run of spaces and tabs."""

_INVISIBLE = re.compile("[\u200b-\u200f\u202a-\u202e\u2060\ufeff]")
_QUOTED = r'"([^"]*(?:""[^"]*)*)"'

# Where semicolons or tabs divide cells, a spreadsheet starts a new one after each, even inside quotes.
_FORMULA = re.compile(r"""(?:^|(?<=[;\t\r\n]))(?=[\s"']*[-+=@])""")
_NUMBER = re.compile(r"-[0-9]+(\.[0-9]+)?([eE][-+]?[0-9]+)?")


class Record(NamedTuple):
    """The cells of a row, without quotes or surrounding space, and the line where it starts, counted from 1."""

    line: int
    cells: tuple[str, ...]


def split_rows(text: str, delimiter: str) -> Iterator[Record]:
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
        yield Record(line, tuple(each.strip() for each in cells))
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


def csv_text(rows: Iterable[Iterable[str]]) -> str:
    """The rows with commas between their cells, of which none is a formula."""
    stream = io.StringIO()
    csv.writer(stream, lineterminator="\n").writerows(map(inert, row) for row in rows)
    return stream.getvalue()


def inert(cell: str) -> str:
    """The cell with an apostrophe before whatever a spreadsheet would run. Different cells stay different.

    >>> print(*map(inert, ["=1+1", "-2+3", "-2", "a;@b", "go"]))
    '=1+1 '-2+3 -2 a;'@b go
    """
    return cell if _NUMBER.fullmatch(cell) else _FORMULA.sub("'", cell)
