"""Delimited text, to and from rows of cells, and the numbers in those as spreadsheets write them.

The csv module will not do for reading: it lets an unclosed quote swallow the rest of a file, or else refuses a space
after a closed one, and its limit on the size of a cell is global.
"""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from typing import NamedTuple

from exactprc.errors import InputError
from exactprc.limits import Limits
from exactprc.rationals import parse_number
from exactprc.words import shorten

SPACES = " "
"""The delimiter that stands for any run of spaces and tabs."""

_INVISIBLE = re.compile("[\u200b-\u200f\u202a-\u202e\u2060\ufeff]")
_QUOTED = r'"([^"]*(?:""[^"]*)*)"'

# Where semicolons or tabs divide cells, a spreadsheet starts a new one after each, even inside quotes.
_FORMULA = re.compile(r"""(?:^|(?<=[;\t\r\n]))(?=[\s"']*[-+=@])""")
_NUMBER = re.compile(r"-[0-9]+(\.[0-9]+)?([eE][-+]?[0-9]+)?")

# Full Unicode normalisation would turn 10 squared into 102, so only these are replaced.
_PLAIN_FORMS = {
    **{code + 0xFEE0: chr(code) for code in range(0x21, 0x7F)},
    **dict.fromkeys((0x00A0, 0x2009, 0x202F), " "),
    0x2212: "-",
    0x2019: "'",
}
_FORCED_TEXT = re.compile(r"'(.*?)'?|=\"(.*)\"")
_SIMPLE = re.compile(r"[+-]?(?=[.,]?[0-9])[0-9]*(?:(?P<mark>[.,])[0-9]*)?(?:[eEdD][+-]?[0-9]+)?")
_GROUPED = re.compile(
    r"[+-]?[1-9][0-9]{0,2}(?P<group>[., '])[0-9]{3}(?:(?P=group)[0-9]{3})*(?:(?!(?P=group))(?P<mark>[.,])[0-9]+)?"
)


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


def looks_numeric(cell: str) -> bool:
    parts, _ = _parts(cell)
    return all(_SIMPLE.fullmatch(part) or _GROUPED.fullmatch(part) for part in parts)


def decimal_marks(cells: Iterable[str]) -> frozenset[str]:
    """The marks that these cells use in a way that can only be decimal: `0,5` does, `1,234` does not."""
    marks = set()
    for cell in cells:
        for part in _parts(cell)[0]:
            simple, grouped = _SIMPLE.fullmatch(part), _GROUPED.fullmatch(part)
            if (match := simple or grouped) and not (simple and grouped) and match["mark"]:
                marks.add(match["mark"])
    return frozenset(marks)


def parse_cell(cell: str, is_decimal_mark: Callable[[str], bool], limits: Limits) -> Fraction:
    """The number in a cell. `is_decimal_mark` is asked only about a number such as `1,234`."""
    if not cell:
        raise InputError("the cell is empty")
    parts, is_percentage = _parts(cell)
    value = parse_number("/".join(_plain(part, cell, len(parts) == 1, is_decimal_mark) for part in parts), limits)
    return value / 100 if is_percentage else value


def _parts(cell: str) -> tuple[list[str], bool]:
    """The one or two decimals of a cell, and whether it ends in a percent sign."""
    text = cell if cell.isascii() else cell.translate(_PLAIN_FORMS)
    if forced := _FORCED_TEXT.fullmatch(text):
        text = (forced[1] or forced[2] or "").strip()
    return [part.strip() for part in text.removesuffix("%").split("/", 1)], text.endswith("%")


def _plain(part: str, cell: str, stands_alone: bool, is_decimal_mark: Callable[[str], bool]) -> str:
    simple, grouped = _SIMPLE.fullmatch(part), _GROUPED.fullmatch(part)
    if simple and grouped and not is_decimal_mark(mark := simple["mark"]):
        raise InputError(
            f"'{shorten(cell)}' is ambiguous, since '{mark}' may mark decimals or thousands; "
            f"write {part.replace(mark, '')} or {part}0"
        )
    if simple:
        return part.lower().replace(",", ".").replace("d", "e")
    # In a fraction, "1 125/500" could be a mixed number.
    if grouped and stands_alone:
        return part.replace(grouped["group"], "").replace(",", ".")
    raise InputError(f"'{shorten(cell)}' is not a number")
