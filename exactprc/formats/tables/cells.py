"""Numbers as spreadsheets write them: decimal commas, grouped thousands, percentages."""

import re
from collections.abc import Callable, Iterable
from fractions import Fraction

from exactprc.errors import InputError
from exactprc.limits import Limits
from exactprc.rationals import parse_number
from exactprc.words import shorten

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
