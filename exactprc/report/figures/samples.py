"""The samples in parameter space, each marked by what holds there."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import combinations
from math import ceil, floor, log10
from statistics import fmean, median_low
from typing import NamedTuple
from xml.etree.ElementTree import Element

from exactprc.document.blocks import Figure
from exactprc.document.markup import Markup, captioned, coordinate, label, picture, tag
from exactprc.model.parametric import ParametricMDP
from exactprc.rationals import Point, brief_text
from exactprc.report.figures.marks import Mark, legend
from exactprc.sampling.study import Samples
from exactprc.words import plural, shorten

MOST_DRAWN = 1000
"""Of each stream. More marks would only hide one another."""
MOST_PARAMETERS = 4


Ticks = Iterable[tuple[float, str]]
"""Places from 0 to 1, with their labels."""


Groups = Mapping[Mark, Sequence[Point]]


class Frame(NamedTuple):
    """A panel with two axes: its size, and the room around it."""

    width: int
    height: int
    left: int = 62
    top: int = 12
    right: int = 12

    def at(self, place: tuple[float, float]) -> tuple[float, float]:
        """Where in the picture a place lies that is given from 0 to 1 on each axis."""
        return self.left + self.width * place[0], self.top + self.height * (1 - place[1])

    def drawn(self, description: str, across: tuple[str, Ticks], up: tuple[str, Ticks], *content: Markup) -> Element:
        """The panel with its content. Each axis is given as its title and its ticks."""
        width, height, left, top, right = self
        xs = [(self.at((place, 0))[0], text) for place, text in across[1]]
        ys = [(self.at((0, place))[1], text) for place, text in up[1]]
        rules = [f"M{coordinate(x)} {top}v{height}" for x, _ in xs]
        rules += [f"M{left} {coordinate(y)}h{width}" for y, _ in ys]
        return picture(
            left + width + right,
            top + height + 44,
            description,
            tag("path", d="".join(rules), class_="lines"),
            tag("rect", x=left, y=top, width=width, height=height, class_="panel"),
            [label(x, top + height + 13, text, "tick") for x, text in xs],
            [label(left - 6, y, text, "tick end") for y, text in ys],
            label(left + width / 2, top + height + 33, across[0]),
            tag("text", up[0], transform=f"translate(9 {top + height // 2}) rotate(-90)") if up[0] else None,
            content,
        )


class Scale:
    """Places values between 0 and 1: by their logarithms, if most crowd at the low end of several decades."""

    def __init__(self, name: str, values: Sequence[Fraction], *, is_crowded: bool = False) -> None:
        self.name, self._low, self._high = name, min(values), max(values)
        span = 20 if is_crowded else 100
        is_crowded = is_crowded or 10 * (median_low(values) - self._low) < self._high - self._low
        self.is_log = self._low > 0 and self._high >= span * self._low and is_crowded
        self.title = shorten(name, 24) + (" (log scale)" if self.is_log else "")

    def place(self, value: Fraction) -> float:
        if self.is_log:
            return 0.04 + 0.92 * _log(value / self._low) / _log(self._high / self._low)
        return 0.04 + 0.92 * float((value - self._low) / (self._high - self._low))

    def ticks(self, most: int) -> list[Fraction]:
        if self.is_log:
            powers = range(ceil(_log(self._low)), floor(_log(self._high)) + 1)
            if 3 * (len(powers) + 1) <= most:
                finer = (each * Fraction(10) ** power for power in (powers[0] - 1, *powers) for each in (1, 2, 5))
                return [tick for tick in finer if self._low <= tick <= self._high]
            return [Fraction(10) ** power for power in powers[:: ceil(len(powers) / most)]]
        span = self._high - self._low
        unit = Fraction(10) ** floor(_log(span / most))
        step = next(unit * factor for factor in (1, 2, 5, 10, 20) if span < most * unit * factor)
        ticks = [step * i for i in range(ceil(self._low / step), floor(self._high / step) + 1)]
        return ticks if len(ticks) > 1 or len(brief_text(self._low)) > 8 else [self._low, self._high]


def _log(value: Fraction) -> float:
    return log10(value.numerator) - log10(value.denominator)


def samples_figure(
    model: ParametricMDP, streams: Sequence[tuple[Samples, Sequence[Mark]]], names: Mapping[Mark, str], caption: str
) -> Markup:
    """A panel for each pair of the parameters that vary, or a row for each mark if only one does.

    Each of the `streams` has its samples and their marks.
    """
    counts = Counter(mark for _, classes in streams for mark in classes)
    groups = {
        mark: [
            samples[i] for samples, classes in streams for i, each in enumerate(classes[:MOST_DRAWN]) if each == mark
        ]
        for mark in names
        if counts[mark]
    }
    points = [point for group in groups.values() for point in group]
    columns = {name: [point[name] for point in points] for name in model.needed_parameters}
    axes = [Scale(name, values) for name, values in columns.items() if len(set(values)) > 1]
    key = legend([Figure(mark.icon), f"{names[mark]}: {counts[mark]:,}"] for mark in groups)
    if not axes:
        return [tag("p", "No parameter varies, so every sample is the same model."), key]
    caption += f" The counts are of all {plural(counts.total(), 'sample')}"
    caption += f"; {len(points):,} of them, the first, are drawn." if len(points) < counts.total() else "."
    if len(axes) == 1:
        return captioned(caption, key, _strips(axes[0], groups, names))
    if len(axes) > MOST_PARAMETERS:
        caption += f" Shown are the {MOST_PARAMETERS} of {len(axes)} parameters that best tell the groups apart."
        best = sorted(axes, key=lambda axis: -_separation(axis, groups))[:MOST_PARAMETERS]
        axes = [axis for axis in axes if axis in best]
    size = 400 if len(axes) == 2 else 200
    return captioned(
        caption, key, tag("div", (_panel(*pair, groups, size) for pair in combinations(axes, 2)), class_="row")
    )


def _separation(axis: Scale, groups: Groups) -> float:
    """The variance between the groups."""
    places = [[axis.place(point[axis.name]) for point in group] for group in groups.values() if group]
    overall = fmean(place for group in places for place in group)
    return sum(len(group) * (fmean(group) - overall) ** 2 for group in places)


def _panel(across: Scale, up: Scale, groups: Groups, size: int) -> Element:
    frame = Frame(size, size)
    radius = (3.6 if size > 300 else 2.8) * (1 if sum(map(len, groups.values())) <= 400 else 0.7)
    # The largest group goes first, so that it hides no other.
    marks = [
        mark.at([frame.at((across.place(p[across.name]), up.place(p[up.name]))) for p in group], radius)
        for mark, group in sorted(groups.items(), key=lambda each: -len(each[1]))
    ]
    side = up.title, [(up.place(tick), _tick(tick)) for tick in up.ticks(size // 40)]
    return frame.drawn(f"Samples by {across.name} and {up.name}", _lower_axis(across, size), side, marks)


def _strips(axis: Scale, groups: Groups, names: Mapping[Mark, str]) -> Element:
    frame, rows = Frame(440, 28 * len(groups), left=125), []
    for i, (mark, group) in enumerate(groups.items()):
        centres = [frame.at((axis.place(point[axis.name]), 1 - (i + 0.5) / len(groups))) for point in group]
        rows += [label(frame.left - 8, frame.top + 28 * i + 14, names[mark], "end"), mark.at(centres, 4)]
    return frame.drawn(f"Samples by {axis.name}", _lower_axis(axis, frame.width), ("", []), rows)


def _lower_axis(axis: Scale, width: int) -> tuple[str, Ticks]:
    """The title, and as many ticks as have room for their labels."""
    ticks = [(axis.place(tick), _tick(tick)) for tick in axis.ticks(min(8, width // 40))]
    room = 7 * max((len(text) for _, text in ticks), default=1) * len(ticks)
    return axis.title, ticks[:: max(1, ceil(room / width))]


def _tick(value: Fraction) -> str:
    return shorten(brief_text(value), 12)
