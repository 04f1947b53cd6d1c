"""The model as a map over two of its variables."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby
from math import ceil, sqrt
from typing import NamedTuple
from xml.etree.ElementTree import Element

from exactprc.document.markup import coordinate, label, picture, points, tag
from exactprc.model.parametric import INITIAL, ParametricMDP, value_text
from exactprc.report.figures.marks import Marks
from exactprc.words import shorten

Cell = tuple[int, int]

CLOSE_UP = 12
"""A map of at most so many columns and rows has room for the number of each cause."""

_LEFT, _BELOW, _EDGE = 50, 38, 6


class Window(NamedTuple):
    columns: range
    rows: range

    def holds(self, cell: Cell) -> bool:
        return cell[0] in self.columns and cell[1] in self.rows


class Map:
    """A grid with a column and a row for each value that occurs. A cell stands for all states with its two values."""

    def __init__(self, model: ParametricMDP, axes: tuple[str, str]) -> None:
        self.axes = axes
        across, up = ([variable.name for variable in model.variables].index(axis) for axis in axes)
        self._values = [sorted({valuation[i] for valuation in model.valuations}) for i in (across, up)]
        column, row = ({value: i for i, value in enumerate(values)} for values in self._values)
        self._cells = [(column[valuation[across]], row[valuation[up]]) for valuation in model.valuations]
        self._floor, self._effect = set(self._cells), self.cells(model.effect)
        self._added_start = INITIAL if model.has_added_start else None
        self._starts = self.cells([INITIAL])
        if model.has_added_start:
            self._starts = self.cells(state for choice in model.choices[INITIAL] for state in choice.targets)
        self.whole = Window(range(len(column)), range(len(row)))
        self.is_large = max(len(column), len(row)) > CLOSE_UP
        self.is_projection = len(self._floor) < len(self._cells)

    def cells(self, states: Iterable[int]) -> set[Cell]:
        return {self._cells[state] for state in states}

    def around(self, states: Iterable[int]) -> Window:
        """A close-up that is centred on `states`, or on one of them if they lie too far apart."""
        cells = sorted(self.cells(states))

        def side(axis: int) -> range:
            low, high = min(cell[axis] for cell in cells), max(cell[axis] for cell in cells)
            middle = (low + high + 1) // 2 if high - low < CLOSE_UP else cells[len(cells) // 2][axis]
            size = len(self.whole[axis])
            start = max(0, min(middle - CLOSE_UP // 2, size - CLOSE_UP))
            return range(start, min(size, start + CLOSE_UP))

        return Window(side(0), side(1))

    def draw(
        self,
        causes: Mapping[int, frozenset[int]],
        marks: Marks,
        size: int,
        window: Window | None = None,
        *,
        path: Sequence[int] = (),
        frame: Window | None = None,
    ) -> Element:
        """The map, with the states of the `causes` marked. It has up to `size` pixels, and outlines `frame`."""
        view = _View(window or self.whole, size)
        causes_in: dict[Cell, list[int]] = {}
        for position, states in causes.items():
            for cell in filter(view.window.holds, sorted(self.cells(states))):
                causes_in.setdefault(cell, []).append(position)
        effect = sorted(filter(view.window.holds, self._effect))
        letters = dict.fromkeys(effect if view.cell >= 14 else (), "E")
        letters |= dict.fromkeys(sorted(filter(view.window.holds, self._starts)), "S")
        route = points(view.centre(self._cells[state]) for state in path if state != self._added_start)
        return picture(
            _LEFT + view.width + _EDGE,
            _EDGE + view.height + _BELOW,
            f"Map over {' and '.join(self.axes)} with {', '.join(map(marks.text, causes)) or 'no cause'} marked",
            view.outline(view.window, "void"),
            view.fill(filter(view.window.holds, self._floor), "floor"),
            view.fill(effect, "effect"),
            view.lines(),
            tag("polyline", points=route, class_="route") if path else None,
            [view.contents(cell, letters.get(cell), causes_in.get(cell, []), marks) for cell in letters | causes_in],
            view.outline(frame, "frame") if frame else None,
            self._scales(view),
        )

    def _scales(self, view: "_View") -> list[Element]:
        (columns, rows), bottom = view.window, _EDGE + view.height
        across = [shorten(value_text(self._values[0][i]), 10) for i in columns]
        every = ceil((7 * max(map(len, across)) + 8) / view.wide)
        ticks = [
            label(view.centre((i, rows[0]))[0], bottom + 11, text, "tick")
            for i, text in list(zip(columns, across, strict=True))[::every]
        ]
        for j in rows[:: ceil(16 / view.high)]:
            text = shorten(value_text(self._values[1][j]), 5)
            ticks.append(label(_LEFT - 5, view.centre((columns[0], j))[1], text, "tick end"))
        upright = f"translate(8 {coordinate(_EDGE + view.height / 2)}) rotate(-90)"
        names = [shorten(axis, 30) for axis in self.axes]
        return [*ticks, label(_LEFT + view.width / 2, bottom + 28, names[0]), tag("text", names[1], transform=upright)]


class _View:
    """Where the cells of a window lie in the picture. Rows count upwards."""

    def __init__(self, window: Window, size: int) -> None:
        self.window = window
        self.wide, self.high = (min(48, size / len(side)) for side in window)
        self.cell = min(self.wide, self.high)
        self.width, self.height = self.wide * len(window.columns), self.high * len(window.rows)

    def centre(self, cell: Cell) -> tuple[float, float]:
        columns, rows = self.window
        return _LEFT + (cell[0] - columns.start + 0.5) * self.wide, _EDGE + (rows.stop - cell[1] - 0.5) * self.high

    def outline(self, part: Window, style: str) -> Element:
        return tag("path", d=self._box(part), class_=style)

    def fill(self, cells: Iterable[Cell], style: str) -> Element:
        """One path that covers the cells. Neighbours in a row make one box, which keeps a large map small."""
        ordered = enumerate(sorted((row, column) for column, row in cells))
        boxes = []
        for (row, _), run in groupby(ordered, key=lambda each: (each[1][0], each[1][1] - each[0])):
            columns = [column for _, (_, column) in run]
            boxes.append(self._box(Window(range(columns[0], columns[-1] + 1), range(row, row + 1))))
        return tag("path", d="".join(boxes), class_=style)

    def lines(self) -> Element | None:
        if self.cell < 8:
            return None
        columns, rows = self.window
        strips = [Window(columns[i : i + 1], rows) for i in range(len(columns))]
        strips += [Window(columns, rows[j : j + 1]) for j in range(len(rows))]
        return tag("path", d="".join(map(self._box, strips)), class_="lines")

    def contents(self, cell: Cell, letter: str | None, positions: Sequence[int], marks: Marks) -> list[Element]:
        """The letter of a cell and the marks of the causes in it, side by side."""
        (x, y), count = self.centre(cell), len(positions) + bool(letter)
        columns = ceil(sqrt(count))
        rows, step = ceil(count / columns), self.cell / columns
        centres = [
            (x + (i % columns - (columns - 1) / 2) * step, y + (i // columns - (rows - 1) / 2) * step)
            for i in range(count)
        ]
        found = [label(*centres.pop(0), letter, "letter light" if letter == "E" else "letter")] if letter else []
        radius = max(2.5, min(12, 0.38 * step))
        for centre, position in zip(centres, positions, strict=True):
            found.append(marks[position].at([centre], radius))
            if radius >= 7:
                found.append(label(*centre, str(position + 1), f"number {marks[position].style}"))
        return found

    def _box(self, part: Window) -> str:
        x, y = self.centre((part.columns.start, part.rows[-1]))
        left, top = x - self.wide / 2, y - self.high / 2
        right, bottom = left + self.wide * len(part.columns), top + self.high * len(part.rows)
        return f"M{coordinate(left)} {coordinate(top)}H{coordinate(right)}V{coordinate(bottom)}H{coordinate(left)}z"
