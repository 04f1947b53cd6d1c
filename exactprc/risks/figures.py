"""The risk in pictures: its distribution with any limit, its course over the mission, and the bars of the drivers."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import partial
from xml.etree.ElementTree import Element

import numpy as np

from exactprc.document.blocks import Blocks, Figure
from exactprc.document.markup import Markup, captioned, label, picture, points, tag
from exactprc.document.numbers import percent
from exactprc.rationals import brief_text, nearest, order_of_magnitude
from exactprc.report.figures.samples import Frame, Scale, Ticks
from exactprc.report.opening import has_choices
from exactprc.risks.results import SampleRisk, Variant, middle
from exactprc.sampling.study import Batch
from exactprc.words import shorten

_FRAME = Frame(520, 190, left=70, top=24, right=30)
_BAR_WIDTH, _BAR_HEIGHT = 130, 12
_MOST_STEPS = 400
_DASHES = ("7 4", "2 3", "10 3 2 3")
_QUARTERS = [Fraction(i, 4) for i in range(5)]


def estimate_text(value: Fraction, digits: int = 2) -> str:
    """The nearest short number, with an exponent if it is tiny. What is below 1 is never shown as 1.

    >>> estimate_text(Fraction(2, 3)), estimate_text(Fraction(1, 30_000)), estimate_text(Fraction(9996, 10_000))
    ('0.67', '3.3e-5', '0.9996')
    >>> estimate_text(Fraction(1, 10**5000))
    '1e-5000'
    """
    while (short := nearest(value, digits)) == 1 > value:
        digits += 1
    if 0 < abs(short) < Fraction(1, 10_000):
        exponent = -order_of_magnitude(abs(short))
        return f"{brief_text(short * 10**exponent)}e-{exponent}"
    return brief_text(short)


def bar(share: Fraction | int, *, is_faint: bool = False) -> Element:
    """A bar within a line, beside the number that it shows."""
    kind = "amount faint" if is_faint else "amount"
    filled = tag("rect", width=max(float(share) * _BAR_WIDTH, 1), height=_BAR_HEIGHT, class_=kind)
    drawing = picture(_BAR_WIDTH + 8, _BAR_HEIGHT, f"a bar of {percent(Fraction(share), 2)}", filled)
    drawing.set("class", "bar")
    return drawing


def risk_figures(
    batch: Batch, risks: Sequence[SampleRisk], courses: Sequence[Sequence[float]], variants: Sequence[Variant] = ()
) -> Blocks:
    """The distribution of the risk and, with a mission time, its course."""
    has_policies, time = has_choices(batch.model), batch.model.mission_time
    # The curves are of the worst policy, and a lower limit is on the best.
    levels = sorted({level for level, is_upper in limits(batch) if is_upper or not has_policies})
    draw = partial(_distribution, risks, variants[: len(_DASHES)], levels, has_policies)
    return [
        None if batch.is_one_instance else Figure(draw),
        Figure(partial(_course, time, courses, levels)) if time and courses else None,
    ]


def limits(batch: Batch) -> list[tuple[Fraction, bool]]:
    """The level of each limit in the study's claims or its property, lowest first, and whether it is an upper one."""
    stated = [
        pair for each in batch.options.claims for pair in ((each.risk_at_most, True), (each.risk_at_least, False))
    ]
    if threshold := batch.model.source.threshold:
        stated.append((threshold[1], threshold[0].startswith("<")))
    return sorted((level, is_upper) for level, is_upper in stated if level is not None)


def _distribution(
    risks: Sequence[SampleRisk], variants: Sequence[Variant], levels: Sequence[Fraction], has_policies: bool
) -> Markup:
    curves = [_steps(each) for each in (risks, *(variant.risks for variant in variants))]
    values = [*(value for curve in curves for value, _ in curve), *levels]
    if min(values) == max(values):
        return None
    axis = Scale("risk", values, is_crowded=True)

    def trace(curve: Sequence[tuple[Fraction, float]], dashes: str | None) -> Element:
        places = [(0.0, 0.0)]
        for value, share in curve:
            places += [(axis.place(value), places[-1][1]), (axis.place(value), share)]
        return _trace([*places, (1, 1)], dashes)

    drawing = _FRAME.drawn(
        "The distribution of the risk",
        (axis.title, [(axis.place(tick), estimate_text(tick, 6)) for tick in axis.ticks(9 if axis.is_log else 7)]),
        ("share of the samples", [(float(share), percent(share)) for share in _QUARTERS]),
        [trace(curve, dashes) for curve, dashes in zip(curves, (None, *_DASHES), strict=False)],
        [_limit(level, (place := axis.place(level), 0), (place, 1)) for level in levels],
    )
    names = zip(("the study", *(each.name for each in variants)), (None, *_DASHES), strict=False)
    legend = tag("ul", [tag("li", _key(dashes), " ", shorten(name)) for name, dashes in names], class_="legend")
    caption = f"The share of the samples at which the {'worst ' if has_policies else ''}risk is at most so high."
    return captioned(caption, drawing, legend if variants else None)


def _steps(risks: Sequence[SampleRisk]) -> list[tuple[Fraction, float]]:
    """Risks in rising order, each with the share of the samples up to it."""
    ordered = sorted(nearest(middle(each.worst), 5) for each in risks)
    ranks = np.linspace(0, len(ordered) - 1, min(len(ordered), _MOST_STEPS)).round().astype(int).tolist()
    return [(ordered[rank], (rank + 1) / len(ordered)) for rank in ranks]


def _course(time: Fraction, courses: Sequence[Sequence[float]], levels: Sequence[Fraction]) -> Markup:
    low, median, high = np.percentile(courses, (5, 50, 95), axis=0)
    if not (top := Fraction(float(high.max()))):
        return None
    # A limit far above would flatten the curve.
    levels = [level for level in levels if level <= 3 * top]
    top = max([top, *levels]) * Fraction(21, 20)
    times = np.linspace(0, 1, len(median))

    def line(values: Iterable[float]) -> list[tuple[float, float]]:
        return list(zip(times, (value / float(top) for value in values), strict=True))

    def ticks(end: Fraction) -> Ticks:
        return [(float(tick / end), estimate_text(tick, 6)) for tick in Scale("", [Fraction(0), end]).ticks(7)]

    drawing = _FRAME.drawn(
        "The risk over the mission time",
        ("time", ticks(time)),
        ("risk", ticks(top)),
        tag("polygon", points=points(map(_FRAME.at, [*line(low), *line(high)[::-1]])), class_="band"),
        _trace(line(median), None),
        [_limit(level, (1, float(level / top)), (0, float(level / top))) for level in levels],
    )
    band = f": the median of {len(courses):,} samples, in a band that holds 90% of them" if len(courses) > 1 else ""
    return captioned(f"An estimate of the risk by each time of the mission{band}.", drawing)


def _trace(places: Iterable[tuple[float, float]], dashes: str | None) -> Element:
    kind = "trace other" if dashes else "trace"
    return tag("polyline", points=points(map(_FRAME.at, places)), class_=kind, stroke_dasharray=dashes)


def _key(dashes: str | None) -> Element:
    line = tag("path", d="M0 5h34", class_="trace other" if dashes else "trace", stroke_dasharray=dashes)
    return picture(34, 10, "a dashed line" if dashes else "a solid line", line)


def _limit(level: Fraction, start: tuple[float, float], end: tuple[float, float]) -> Markup:
    (x, y), text = _FRAME.at(end), f"limit {estimate_text(level, 6)}"
    line = tag("polyline", points=points(map(_FRAME.at, (start, end))), class_="limit")
    return [line, label(x, y - 11, text, "end" if end[0] > 0.9 else "start" if end[0] < 0.1 else "")]
