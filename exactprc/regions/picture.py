"""A picture of the regions in a slice of parameter space, with the study's samples on top."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice
from pathlib import Path
from threading import Lock
from typing import TYPE_CHECKING, Any

from exactprc.errors import InputError, suggestion, warn
from exactprc.files import PathLike, atomic_writer
from exactprc.rationals import Point, brief_text, decimal_text, exact_number, point_text, to_fraction
from exactprc.regions.refinement import Box, BoxVerdict, Regions
from exactprc.regions.space import Axis, Space, spaces
from exactprc.running.workbench import Workbench
from exactprc.sampling.quantiles import mean
from exactprc.sampling.study import Study
from exactprc.words import shorten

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

MAX_SAMPLES = 500

_FORMATS = ("png", "svg", "pdf")
_LEAST_NEAR_SLICE = 25


@dataclass(frozen=True)
class View:
    """What to draw, checked against the study before the work starts."""

    path: PathLike
    study: Study
    axes: tuple[str, ...]
    values: Mapping[str, Fraction]

    @property
    def format(self) -> str:
        return Path(self.path).suffix.lower().removeprefix(".")


@dataclass(frozen=True)
class Slice:
    """The boxes that meet the plane of `axes` through `at`, and samples with their own exact verdicts."""

    axes: tuple[str, ...]
    at: Mapping[str, Fraction]
    boxes: Sequence[Box]
    samples: Sequence[tuple[Point, bool]]


def plan_view(study: Study, path: PathLike, axes: Sequence[str] | None, at: Mapping[str, object] | None) -> View:
    """The slice of parameter space that a picture is to show.

    `axes` may be empty, to be chosen from the result. `at` places the slice on the other axes.
    """
    known = _varying(spaces(study))
    chosen = tuple([axes] if isinstance(axes, str) else axes or ())
    values = {str(name): exact_number(value, f"the slice's {name}") for name, value in (at or {}).items()}
    view = View(path, study, chosen, values)
    if view.format not in _FORMATS:
        raise InputError(f"cannot write {path}: a picture's name must end in .png, .svg or .pdf")
    for name in (*chosen, *values):
        if name not in known:
            hint = suggestion(name, known) or f"; those are {', '.join(known) or 'none'}"
            raise InputError(f"'{shorten(name)}' is not a parameter that varies in this study{hint}")
    if len(chosen) > 2 or len({*chosen, *values}) < len(chosen) + len(values):
        raise InputError("a picture has one or two different parameters as its axes, and is sliced at the others")
    if not known.keys() - values.keys():
        raise InputError("no parameter is left to vary, so there is no picture to draw")
    if any(abs(end) > 10**300 for each in known.values() for end in _ends(each)):
        raise InputError("a parameter ranges beyond 1e300, which is too far to draw")
    for name, value in values.items():
        if not any(_takes(axis, value) for axis in known[name]):
            raise InputError(f"the slice at {name}={brief_text(value)} lies outside the distribution")
    return view


def cut_slice(view: View, boxes: Sequence[Box], members: frozenset[int]) -> Slice:
    """Of the first search samples, a slice gets the quarter that lies nearest to it."""
    study, all_spaces = view.study, spaces(view.study)
    known = _varying(all_spaces)
    axes = view.axes or _most_cut([name for name in known if name not in view.values], boxes)
    at = {name: view.values.get(name, _middle(each[0])) for name, each in known.items() if name not in axes}
    points = list(islice(study.search, MAX_SAMPLES))
    places = [{name: x for space in all_spaces for name, x in space.coordinates(point).items()} for point in points]
    spans = {name: max(_ends(known[name])) - min(_ends(known[name])) for name in at}
    shown = list(range(len(points)))
    if at:
        shown.sort(key=lambda index: max(abs(places[index][name] - at[name]) / spans[name] for name in at))
        del shown[max(len(shown) // 4, _LEAST_NEAR_SLICE) :]
    workbench = Workbench(study)
    samples = [(places[index], workbench.instance("search", index).is_joint(members)) for index in shown]
    return Slice(axes, at, [box for box in boxes if _meets(box, axes, at)], samples)


def _ends(axes: Sequence[Axis]) -> set[Fraction]:
    return {end for axis in axes for end in axis.whole.ends}


def _varying(all_spaces: Sequence[Space]) -> dict[str, list[Axis]]:
    """The axes of each name, the one of the heaviest component that spreads it out first."""
    found: dict[str, list[Axis]] = {}
    for space in sorted(all_spaces, key=lambda each: -each.weight):
        for axis in space.axes:
            found.setdefault(axis.name, []).append(axis)
    return {
        name: sorted(axes, key=lambda axis: axis.whole.is_point) for name, axes in found.items() if len(_ends(axes)) > 1
    }


def _takes(axis: Axis, value: Fraction) -> bool:
    atoms = [to_fraction(atom) for atom, _ in axis.atoms]
    return value in atoms if atoms else axis.whole.ends[0] <= value <= axis.whole.ends[1]


def _middle(axis: Axis) -> Fraction:
    """The mean, or the likeliest value of a discrete law."""
    if not axis.atoms:
        return mean(axis.law)
    atom, _ = max(axis.atoms, key=lambda each: each[1])
    return to_fraction(atom)


def _most_cut(names: Sequence[str], boxes: Sequence[Box]) -> tuple[str, ...]:
    cuts = {name: len({box.sides.get(name) for box in boxes}) for name in names}
    best = sorted(names, key=lambda name: -cuts[name])[:2]
    return tuple(name for name in names if name in best)


def _meets(box: Box, axes: Sequence[str], at: Mapping[str, Fraction]) -> bool:
    sliced = ((box.sides[name], value) for name, value in at.items() if name in box.sides)
    return all(name in box.sides for name in axes) and all(low <= value <= high for (low, high), value in sliced)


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
        lines.append(f"slice at {point_text(shown.at, 40)}, with the nearest samples")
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
