"""The samples in parameter space, each marked by what holds there."""

from collections import Counter
from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import combinations
from math import ceil, floor, log10
from statistics import fmean, median_low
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

_LEFT, _BELOW, _EDGE = 62, 42, 12

Groups = Mapping[Mark, Sequence[Point]]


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
    def x(value: Fraction) -> float:
        return _LEFT + size * across.place(value)

    def y(value: Fraction) -> float:
        return _EDGE + size * (1 - up.place(value))

    radius = (3.6 if size > 300 else 2.8) * (1 if sum(map(len, groups.values())) <= 400 else 0.7)
    # The largest group goes first, so that it hides no other.
    ordered = sorted(groups.items(), key=lambda each: -len(each[1]))
    return picture(
        _LEFT + size + _EDGE,
        _EDGE + size + _BELOW,
        f"Samples by {across.name} and {up.name}",
        _scale(across, _LEFT, size, size),
        [(_rule(_LEFT, y(t), "h", size), label(_LEFT - 5, y(t), _tick(t), "tick end")) for t in up.ticks(size // 40)],
        tag("text", up.title, transform=f"translate(9 {_EDGE + size // 2}) rotate(-90)"),
        [mark.at([(x(p[across.name]), y(p[up.name])) for p in group], radius) for mark, group in ordered],
    )


def _strips(axis: Scale, groups: Groups, names: Mapping[Mark, str]) -> Element:
    left, width, rows = 125, 440, []
    for i, (mark, group) in enumerate(groups.items()):
        y = _EDGE + 28 * i + 14
        centres = [(left + width * axis.place(point[axis.name]), y) for point in group]
        rows += [label(left - 8, y, names[mark], "end"), mark.at(centres, 4)]
    height = 28 * len(groups)
    scale = _scale(axis, left, width, height)
    return picture(left + width + _EDGE, _EDGE + height + _BELOW, f"Samples by {axis.name}", scale, rows)


def _scale(axis: Scale, left: int, width: int, height: int) -> list[Element]:
    """The frame of a panel, with its lower axis."""
    parts = [tag("rect", x=left, y=_EDGE, width=width, height=height, class_="panel")]
    ticks = axis.ticks(min(8, width // 40))
    room = 7 * max((len(_tick(tick)) for tick in ticks), default=1) * len(ticks)
    for tick in ticks[:: max(1, ceil(room / width))]:
        x = left + width * axis.place(tick)
        parts += [_rule(x, _EDGE, "v", height), label(x, _EDGE + height + 12, _tick(tick), "tick")]
    return [*parts, label(left + width / 2, _EDGE + height + 31, axis.title)]


def _rule(x: float, y: float, direction: str, length: int) -> Element:
    return tag("path", d=f"M{coordinate(x)} {coordinate(y)}{direction}{length}", class_="lines")


def _tick(value: Fraction) -> str:
    return shorten(brief_text(value), 12)
