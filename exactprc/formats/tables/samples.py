"""The samples in a table."""

import re
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction

from exactprc.errors import InputError, suggestion, warn
from exactprc.files import PathLike
from exactprc.formats.tables.reader import Sheet, read_table
from exactprc.formats.tables.records import looks_numeric
from exactprc.limits import DEFAULT_LIMITS, Limits
from exactprc.words import shorten

_TOTAL = re.compile(r"(grand |sub-? ?)?(totals?|totale|totaal|sum|summe|suma|somme|gesamt(summe|ergebnis)?)\b", re.I)
_STATISTIC = re.compile(r"(mean|average|avg|median|min(imum)?|max(imum)?|std|stdev|count|mittelwert|moyenne)\W*", re.I)


class SampleRows(list[dict[str, Fraction]]):
    """`lines` has the line of each in its file."""

    lines: tuple[int, ...] = ()


def read_samples(
    path: PathLike, required: Sequence[str], optional: Sequence[str] = (), limits: Limits = DEFAULT_LIMITS
) -> SampleRows:
    """A sample for each row, with the `required` names and those of the `optional` ones that have a column.

    No row is ever skipped, since that would change the distribution.
    """
    table = read_table(path, limits, names=required)
    columns = table.columns(required, optional)
    if not table.rows:
        raise InputError(f"{path} has a header but no samples")
    _check_optional(table, columns, [name for name in optional if name not in required])
    _refuse_summaries(table, columns)
    _refuse_units(table, columns)
    samples = SampleRows({name: table.number(row, column) for name, column in columns.items()} for row in table.rows)
    samples.lines = tuple(row.line for row in table.rows)
    *others, last = samples
    if len(others) > 2 and any(last.values()) and all(last[n] == sum(each[n] for each in others) for n in columns):
        warn(f"{table.place(table.rows[-1])} is the sum of the rows above it; if it is a total, delete it")
    return samples


def _check_optional(table: Sheet, columns: dict[str, int], optional: Sequence[str]) -> None:
    """Nothing else would tell of an optional column that is missed, or taken by accident."""
    unused = [cell for column, cell in enumerate(table.header) if column not in columns.values()]
    for name in optional:
        if name not in columns:
            if near := [cell for cell in unused if suggestion(cell, [name])]:
                warn(f"{table.path}: the column '{shorten(near[0])}' is ignored; did you mean '{name}'?")
        elif table.header[columns[name]] != name:
            warn(f"{table.path}: the column '{table.header[columns[name]]}' is taken as the values of '{name}'")


def _refuse_summaries(table: Sheet, columns: dict[str, int]) -> None:
    """Refuse a row whose label says that it is no sample, although its numbers would pass."""
    for column in range(len(table.header)):
        if column in columns.values():
            continue
        uses = Counter(row.cells[column] for row in table.rows)
        some_comments = column == 0 and not all(cell.startswith("#") for cell in uses)
        for row in table.rows:
            label = row.cells[column]
            is_summary = (_TOTAL.match(label) and uses[label] < len(table.rows)) or (
                _STATISTIC.fullmatch(label) and uses[label] == 1
            )
            if is_summary or (some_comments and label.startswith("#")):
                raise InputError(
                    f"{table.place(row)}: the row labelled '{shorten(label)}' looks like a summary or a comment; "
                    "delete it, or change the label if it is a sample"
                )


def _refuse_units(table: Sheet, columns: dict[str, int]) -> None:
    """Refuse a row of units, which might as well be a sample whose values are missing."""
    first, *others = table.rows
    cells = {name: first.cells[column] for name, column in columns.items()}
    if others and cells and all(cell and not looks_numeric(cell) for cell in cells.values()):
        name, cell = next(iter(cells.items()))
        problem = f"{table.place(first)}, column '{name}': '{shorten(cell)}' is not a number"
        raise InputError(f"{problem}; if this row gives units, delete it")
