"""A picture of the regions over one or two axes, with the study's samples on top."""

import warnings
from threading import Lock
from typing import TYPE_CHECKING, Any

from exactprc.errors import warn
from exactprc.files import atomic_writer
from exactprc.rationals import decimal_text, point_text, shorten
from exactprc.regions.results import BoxVerdict, Regions
from exactprc.regions.view import Slice, View, cut_slice

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Each verdict has its own hatching, dashes and marker, so that colour is never the only cue.
_AREAS: dict[BoxVerdict, dict[str, Any]] = {
    "cause": {"facecolor": "#fbd9b0", "edgecolor": "#c2640a", "hatch": "///", "label": "proved cause"},
    "no cause": {"facecolor": "#dcebf7", "edgecolor": "#2a6a9e", "label": "proved no cause"},
    "undecided": {"facecolor": "#555555", "edgecolor": "#555555", "label": "undecided"},
}
_DASHES = {"cause": "solid", "no cause": "dashed", "undecided": "dotted"}
_POINT_MASSES = {"cause": "*", "no cause": "s", "undecided": "X"}
_SAMPLES: dict[bool, dict[str, Any]] = {
    True: {"marker": "^", "edgecolors": "#7a2e00", "facecolors": "#7a2e00"},
    False: {"marker": "o", "edgecolors": "#0b3c66", "facecolors": "white"},
}
_TURN = Lock()  # matplotlib's settings and the warning filters belong to the whole process
_SETTINGS: Any = {"text.parse_math": False, "text.usetex": False, "svg.hashsalt": "exactprc", "hatch.linewidth": 0.4}
_UNDATED = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


def draw(view: View, regions: Regions, members: frozenset[int]) -> None:
    """Write the picture. `members` are the states of `regions`."""
    import matplotlib

    shown = cut_slice(view, regions.boxes, members)
    if not shown.boxes:
        warn("the slice misses the distribution, so the picture shows no region")
    with _TURN, matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = build_figure(regions, shown)
        with atomic_writer(view.path) as stream:
            figure.savefig(stream, format=view.format, dpi=130, metadata=_UNDATED.get(view.format))


def build_figure(regions: Regions, shown: Slice) -> "Figure":
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 6.4 if len(shown.axes) == 2 else 3.4), layout="constrained")
    plot = figure.add_subplot()
    handles = _draw_boxes(plot, shown) + _draw_samples(plot, shown)
    plot.set_xlabel(shown.axes[0])
    if len(shown.axes) == 2:
        plot.set_ylabel(shown.axes[1])
    else:
        plot.set_yticks([])
    plot.margins(0.02)
    plot.autoscale_view()
    name = shorten(", ".join(f"({state})" if "," in state else state for state in regions.states), 56)
    lower, upper = decimal_text(regions.lower, 4), decimal_text(regions.upper, 4, round_up=True)
    lines = [f"Where {{{name}}} is a cause", f"probability between {lower} and {upper}"]
    if shown.at:
        lines.append(f"slice at {shorten(point_text(shown.at), 40)}, with the nearest samples")
    plot.set_title("\n".join(lines), fontsize=11)
    figure.legend(handles=handles, loc="outside lower center", ncols=3, frameon=False, fontsize=9)
    return figure


def _draw_boxes(plot: "Axes", shown: Slice) -> list[Any]:
    """Undecided boxes go underneath: where components overlap, what one of them has proved is true."""
    import numpy
    from matplotlib.collections import LineCollection
    from matplotlib.patches import Patch, PathPatch
    from matplotlib.path import Path

    handles: list[Any] = [Patch(linewidth=0, **style) for style in _AREAS.values()]
    for verdict, style in reversed(_AREAS.items()):
        areas, lines, points = _shapes(shown, verdict)
        if areas:
            # One outline for all, so that no seams show and the hatching runs through.
            corners = numpy.array(areas)
            plot.add_artist(PathPatch(Path.make_compound_path_from_polys(corners), snap=False, linewidth=0, **style))
            plot.update_datalim(corners.reshape(-1, 2))
        if lines:
            look = {"colors": style["edgecolor"], "linestyles": _DASHES[verdict], "linewidths": 2}
            handles.append(plot.add_collection(LineCollection(lines, label=f"single value: {verdict}", **look)))
        if points:
            look = {"marker": _POINT_MASSES[verdict], "facecolors": style["facecolor"], "edgecolors": "black"}
            xs, ys = zip(*points, strict=True)
            handles.append(plot.scatter(xs, ys, s=110, zorder=4, label=f"point mass: {verdict}", **look))
    return handles


def _shapes(shown: Slice, verdict: BoxVerdict) -> tuple[list[Any], list[Any], list[Any]]:
    """The boxes of one verdict as rectangles, lines and points."""
    areas, lines, points = [], [], []
    for box in shown.boxes:
        if box.verdict != verdict:
            continue
        x0, x1 = map(float, box.sides[shown.axes[0]])
        y0, y1 = map(float, box.sides[shown.axes[1]]) if len(shown.axes) == 2 else (0, 1)
        flat = sum(box.sides[name][0] == box.sides[name][1] for name in shown.axes)
        if flat == 0:
            areas.append([(x0, y0), (x1, y0), (x1, y1), (x0, y1)])
        elif flat == 1:
            lines.append([(x0, y0), (x1, y1)])
        else:
            points.append((x0, y0))
    return areas, lines, points


def _draw_samples(plot: "Axes", shown: Slice) -> list[Any]:
    handles = []
    for is_cause, look in _SAMPLES.items():
        places = [place for place, verdict in shown.samples if verdict == is_cause]
        xs = [float(place[shown.axes[0]]) for place in places]
        # On one axis the height means nothing, and only keeps the samples apart.
        spread = [0.05 + 0.9 * (index * 0.618034 % 1) for index in range(len(places))]
        ys = [float(place[shown.axes[1]]) for place in places] if len(shown.axes) == 2 else spread
        label = f"sample, {'cause' if is_cause else 'no cause'} ({len(places)})"
        handles.append(plot.scatter(xs, ys, s=14, linewidths=0.6, zorder=3, label=label, **look))
    return handles
