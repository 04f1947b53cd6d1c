"""Finding a table's delimiter and its header row, which may stand under a title."""

from collections.abc import Sequence
from itertools import islice, pairwise

from exactprc.formats.tables.cells import looks_numeric
from exactprc.formats.tables.records import SPACES, Row, split_rows

# The semicolon leads so that a table of one column, which any delimiter fits, keeps its decimal commas.
_DELIMITERS = (";", "\t", ",", "|")
_ROWS_SEARCHED = 200


def find_header(text: str, names: Sequence[str]) -> tuple[str, Row] | None:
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


def _named(rows: list[Row], delimiter: str, wanted: set[str]) -> Row | None:
    headers = (_as_header(row, delimiter) for row in rows)
    return next((row for row in headers if wanted <= {cell.casefold() for cell in row.cells}), None)


def _by_shape(rows: list[Row], delimiter: str) -> Row | None:
    """The first row of several words over a row of the same width that has a number."""
    for row, below in pairwise(rows):
        header = _as_header(row, delimiter)
        fits = len(header.cells) == len(below.cells) and sum(map(bool, header.cells)) > 1
        if fits and not _has_number(header) and _has_number(below):
            return header
    return None


def _has_number(row: Row) -> bool:
    return any(map(looks_numeric, row.cells))


def _as_header(row: Row, delimiter: str) -> Row:
    """numpy and gnuplot write the header as a comment, and some tools quote with apostrophes."""
    first, *others = row.cells
    first = first.removeprefix("#").strip()
    cells = [first, *others] if first or delimiter != SPACES else others
    return Row(row.line, tuple(cell.strip("'").strip() for cell in cells))
