"""Reading a table: its delimiter, its header, which may stand under a title, and its rows."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import islice, pairwise

from exactprc.errors import InputError, suggestion, warn
from exactprc.files import PathLike
from exactprc.formats.tables.records import SPACES, Record, decimal_marks, looks_numeric, parse_cell, split_rows
from exactprc.formats.text import read_text
from exactprc.limits import DEFAULT_LIMITS, Limits
from exactprc.words import plural, shorten

# The semicolon leads so that a table of one column, which any delimiter fits, keeps its decimal commas.
_DELIMITERS = (";", "\t", ",", "|")
_ROWS_SEARCHED = 200


@dataclass(frozen=True)
class Sheet:
    """A header, and every row under it that is not blank. Each row has as many cells as the header."""

    path: str
    header: tuple[str, ...]
    rows: tuple[Record, ...]
    delimiter: str
    limits: Limits = DEFAULT_LIMITS
    _marks: dict[int | None, frozenset[str]] = field(default_factory=dict, init=False, repr=False, compare=False)

    def columns(self, required: Sequence[str], optional: Sequence[str] = ()) -> dict[str, int]:
        """The position of each name that has a column. Letter case is ignored only where that leaves no doubt."""
        names = list(dict.fromkeys([*required, *optional]))
        found: dict[str, int] = {}
        for name in names:
            matches = [i for i, cell in enumerate(self.header) if cell == name] or [
                i for i, cell in enumerate(self.header) if cell.casefold() == name.casefold() and cell not in names
            ]
            if len(matches) > 1:
                positions = " and ".join(str(i + 1) for i in matches[:5])
                raise InputError(f"{self.path}: columns {positions} could each be '{name}'; rename all but one")
            if matches and matches[0] in found.values():
                raise InputError(
                    f"{self.path}: the column '{self.header[matches[0]]}' fits several names that differ only in "
                    f"letter case, '{name}' among them; spell it exactly"
                )
            if matches:
                found[name] = matches[0]
            elif name in required:
                hint = suggestion(name, (cell for cell in self.header if cell not in names))
                listed = shorten(", ".join(f"'{cell}'" for cell in self.header), 200)
                raise InputError(f"{self.path} has no column '{name}' (its header has {listed}){hint}")
        return found

    def number(self, row: Record, column: int) -> Fraction:
        """The exact number in a cell; an error names its line and column."""
        try:
            return parse_cell(row.cells[column], lambda mark: self._is_decimal_mark(mark, column), self.limits)
        except InputError as error:
            raise InputError(f"{self.place(row)}, column '{shorten(self.header[column])}': {error}") from None

    def place(self, row: Record) -> str:
        """The start of a message about a row."""
        return f"{self.path}, line {row.line}"

    def _is_decimal_mark(self, mark: str, column: int) -> bool:
        """Ask the other numbers of the column, then those of the table."""
        for scope in (column, None):
            if scope not in self._marks:
                cells = (cell for row in self.rows for cell in (row.cells if scope is None else [row.cells[scope]]))
                self._marks[scope] = decimal_marks(cells)
            if self._marks[scope]:
                return self._marks[scope] == {mark}
        # Semicolons are the habit of the countries where a point groups thousands.
        return mark == "." and (self.delimiter != ";" or len(self.header) == 1)


def read_table(path: PathLike, limits: Limits = DEFAULT_LIMITS, *, names: Sequence[str] = ()) -> Sheet:
    """Read a delimited table. `names` are columns that it should have; they help to tell the header from a title."""
    return table_in(read_text(path, limits).text, path, limits, names=names, aliases={})


def table_in(text: str, path: PathLike, limits: Limits, *, names: Sequence[str], aliases: Mapping[str, str]) -> Sheet:
    """`read_table` for a file that has been read. The header may give a name by one of its `aliases`."""
    found = find_header(text, names)
    if not found:
        if not text.strip():
            raise InputError(f"{path} is empty")
        example = f", such as: {shorten(','.join(names), 200)}" if names else ""
        raise InputError(f"{path} has no header; it needs a first row that names the columns{example}")
    delimiter, header = found
    header = header._replace(cells=tuple(aliases.get(cell, cell) for cell in header.cells))
    width = max((i + 1 for i, cell in enumerate(header.cells) if cell), default=1)
    rows: list[Record] = []
    blank: Record | None = None
    gaps: list[Record] = []
    for row in split_rows(text, delimiter):
        if row.line < header.line:
            _check_title(row, width, header, path)
        elif row.line > header.line and (any(row.cells) or (width == 1 and row.cells == ("",))):
            rows.append(row)
            gaps += [blank] if blank else []
            blank = None
        elif rows:
            blank = blank or row
    if width == 1 and gaps:
        warn(f"{path}, line {gaps[0].line}: in a table of one column, this blank row may be a missing value")
    rows = _with_remarks_padded(rows, width)
    table = Sheet(
        str(path), header.cells[:width], tuple(Record(r.line, r.cells[:width]) for r in rows), delimiter, limits
    )
    # A missing column explains more than the rows of a misread table would.
    table.columns(names)
    for row in rows:
        _check_width(table, row, len(header.cells))
    return table


def _with_remarks_padded(rows: list[Record], width: int) -> list[Record]:
    """Excel may leave off a row's empty last cells. That shifts no number if those columns never hold one."""
    if all(len(row.cells) >= width for row in rows):
        return rows
    needed = width
    while needed > 1 and not any(len(row.cells) >= needed and looks_numeric(row.cells[needed - 1]) for row in rows):
        needed -= 1
    return [Record(line, cells + ("",) * (width - len(cells)) * (len(cells) >= needed)) for line, cells in rows]


def _check_title(row: Record, width: int, header: Record, path: PathLike) -> None:
    filled = [cell for cell in row.cells if cell]
    if len(filled) >= min(width, 2) and all(map(looks_numeric, filled)):
        raise InputError(f"{path}, line {row.line}: a row of numbers stands above the header on line {header.line}")


def _check_width(table: Sheet, row: Record, padded_width: int) -> None:
    """Refuse a row of another width, which may have its cells under the wrong names."""
    width = len(table.header)
    # A remark beside the table is harmless if the header was padded for it, unless it is half of a split decimal.
    surplus = any(row.cells[padded_width:]) or (table.delimiter == "," and any(map(str.isdigit, row.cells[width:])))
    if len(row.cells) < width or surplus:
        hint = "; decimal commas need quotes, or semicolons between cells" if surplus and table.delimiter == "," else ""
        count = plural(len(row.cells), "cell")
        shown = shorten(table.delimiter.join(row.cells))
        raise InputError(f"{table.place(row)}: the row {shown!r} has {count}, but the header names {width}{hint}")
    for cell in row.cells:
        if "\n" in cell and cell.count(table.delimiter) >= width - 1 > 0 and re.search(r"\n[-+.0-9]", cell):
            warn(f"{table.place(row)}: a quoted cell runs over lines that look like rows; check for a stray quote")


def find_header(text: str, names: Sequence[str]) -> tuple[str, Record] | None:
    """The delimiter and the header: the first row that has all of `names`, or else the row that looks like one."""
    tops = {
        delimiter: list(islice((row for row in split_rows(text, delimiter) if any(row.cells)), _ROWS_SEARCHED))
        for delimiter in (*_DELIMITERS, SPACES)
    }
    wanted = {name.casefold() for name in names}
    searches = [lambda rows, delimiter: _named(rows, delimiter, wanted)] if wanted else []
    for search in (*searches, _by_shape):
        # Any sentence splits at its spaces, so they are the last resort.
        for delimiters in (_DELIMITERS, (SPACES,)):
            found = [(delimiter, row) for delimiter in delimiters if (row := search(tops[delimiter], delimiter))]
            if found:
                return min(found, key=lambda each: (each[1].line, -len(each[1].cells)))
    for delimiter in _DELIMITERS:
        if tops[delimiter] and len(tops[delimiter][0].cells) > 1:
            break
    else:
        delimiter = _DELIMITERS[0]
    first = tops[delimiter][:1]
    return (delimiter, _as_header(first[0], delimiter)) if first and not _has_number(first[0]) else None


def _named(rows: list[Record], delimiter: str, wanted: set[str]) -> Record | None:
    headers = (_as_header(row, delimiter) for row in rows)
    return next((row for row in headers if wanted <= {cell.casefold() for cell in row.cells}), None)


def _by_shape(rows: list[Record], delimiter: str) -> Record | None:
    """The first row of several words over a row of the same width that has a number."""
    for row, below in pairwise(rows):
        header = _as_header(row, delimiter)
        fits = len(header.cells) == len(below.cells) and sum(map(bool, header.cells)) > 1
        if fits and not _has_number(header) and _has_number(below):
            return header
    return None


def _has_number(row: Record) -> bool:
    return any(map(looks_numeric, row.cells))


def _as_header(row: Record, delimiter: str) -> Record:
    """numpy and gnuplot write the header as a comment, and some tools quote with apostrophes."""
    first, *others = row.cells
    first = first.removeprefix("#").strip()
    cells = [first, *others] if first or delimiter != SPACES else others
    return Record(row.line, tuple(cell.strip("'").strip() for cell in cells))
