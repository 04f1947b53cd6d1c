"""A document as lines for a terminal."""

import re
import textwrap
from collections.abc import Iterator, Sequence
from typing import cast

from exactprc.document import blocks as b
from exactprc.words import printable

WIDTH = 110
_STEP = "  "
_NARROWEST_COLUMN = 24


class _LineWrapper(textwrap.TextWrapper):
    """A wrapper that also breaks a long state name, between two of its variables."""

    wordsep_simple_re = re.compile(r"( +|(?<=,)(?=[^ 0-9]))")


def as_text(document: b.Blocks) -> str:
    """The document with a blank line between its blocks, and no line break at the end."""
    return "\n".join(_lines(document, ""))


def plain(text: b.Text) -> str:
    """The words alone, with control characters spelt out."""
    match text:
        case str():
            return printable(text)
        case None | b.Figure():
            return ""
        case b.Code() | b.Strong() | b.Aside():
            return plain(text.text)
        case b.Marked():
            return f"[{plain(text.text)}]"
    return "".join(map(plain, text))


def _lines(blocks: b.Blocks, indent: str, *, is_tight: bool = False) -> list[str]:
    lines: list[str] = []
    for part in filter(None, _parts(blocks, indent, is_tight)):
        lines += part if is_tight or not lines else ["", *part]
    return lines


def _parts(block: b.Blocks, indent: str, is_tight: bool) -> Iterator[list[str]]:
    """The lines of each block."""
    deeper = indent + _STEP
    match block:
        case None | b.Figure():
            pass
        case str():
            yield _wrapped(plain(block), indent)
        case b.Line():
            spelt = plain(block.text).replace("\n", "\\n").replace("\t", "\\t")
            yield _LineWrapper(WIDTH, indent, indent + 3 * _STEP, break_on_hyphens=False).wrap(spelt)
        case b.Paragraph():
            yield _wrapped(plain(block.text), indent)
        case b.Formula():
            label = plain(block.label)
            start = f"{deeper}{label} " if label else deeper + _STEP
            first, *rest = _condition(plain(block.text), " " * len(start)) or [""]
            yield [start + first.lstrip(), *rest]
        case b.Command():
            yield [f"{indent}{plain(block.invitation)}:  {plain(block.line)}"]
        case b.Verbatim():
            yield [indent + plain(line) for line in block.lines]
        case b.Table():
            yield _table(block, deeper)
        case b.Facts():
            yield [line for name, value in block.pairs for line in _fact(name, value, indent)]
        case b.Items():
            yield [line for item in block.items for line in _wrapped(plain(item), deeper, _STEP)]
        case b.Group():
            yield _lines(block.blocks, indent, is_tight=True)
        case b.Card():
            yield _wrapped(plain(block.title), indent) + _lines(block.blocks, deeper, is_tight=is_tight)
        case b.Section():
            body = _lines(block.blocks, indent, is_tight=is_tight)
            yield [*_wrapped(f"{plain(block.heading)}:", indent), *body] if body and block.heading else body
        case b.Fold():
            yield from _parts(block.blocks if block.is_open else None, indent, is_tight)
        case b.OnPage():
            yield from _parts(block.otherwise, indent, is_tight)
        case _:
            for each in block:
                yield from _parts(each, indent, is_tight)


def _wrapped(text: str, indent: str, hanging: str = "") -> list[str]:
    return textwrap.wrap(text, WIDTH, initial_indent=indent, subsequent_indent=indent + hanging, break_on_hyphens=False)


def _condition(condition: str, indent: str) -> list[str]:
    """A long condition broken before each of its outermost operators, unless that takes many lines."""
    words = condition.replace("\n", " ").split(" ")
    if len(indent + condition) <= WIDTH:
        return [indent + " ".join(words)]
    parts, depth = [""], 0
    for word in words:
        if depth == 0 and word in ("|", "&"):
            parts.append("")
        parts[-1] += f"{word} "
        depth += word.count("(") - word.count(")")
    broken = [line for part in parts for line in _wrapped(part, indent)]
    return broken if len(broken) <= 4 else _wrapped(condition, indent)


def _fact(name: str, value: b.Text | b.Blocks, indent: str) -> list[str]:
    if isinstance(value, b.Block) and not isinstance(value, b.Figure):
        body = _lines(value, indent + _STEP, is_tight=True)
        return [f"{indent}{plain(name)}:", *body] if body else []
    text = plain(cast(b.Text, value))
    return _wrapped(f"{plain(name)}: {text}", indent, _STEP) if text else []


def _table(table: b.Table, indent: str) -> list[str]:
    """The lines of a table, aligned to the left. A cell that would push others past the margin gets its own lines."""
    rows = [each if isinstance(each, b.Row) else b.Row(each, None) for each in (table.heads, *table.rows)]
    texts = ([" ".join(plain(cell).splitlines()) for cell in row.cells] for row in rows)
    columns = [column for column in zip(*texts, strict=True) if any(column)]
    widths = [max(map(len, column)) for column in columns]
    excess = len(indent) + sum(widths) + len(_STEP) * (len(widths) - 1) - WIDTH
    if excess > 0:
        widest = widths.index(max(widths))
        room = max(widths[widest] - excess, _NARROWEST_COLUMN)
        widths[widest] = max((len(cell) for cell in columns[widest] if len(cell) <= room), default=0)
    lines = []
    for row, cells in zip(rows, zip(*columns, strict=True), strict=False):
        lines += _row(cells, widths, indent) + _lines(row.under, indent + _STEP, is_tight=True)
    return lines


def _row(cells: Sequence[str], widths: Sequence[int], indent: str) -> list[str]:
    lines, line = [], indent
    for cell, width in zip(cells, widths, strict=True):
        if len(cell) > width:
            first, *rest = _condition(cell, " " * len(line))
            lines += [line + first.lstrip(), *rest]
            line, cell = " " * len(line), ""
        line += cell.ljust(width) + _STEP
    return [*lines, line.rstrip()] if line.strip() else lines
