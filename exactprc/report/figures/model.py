"""Sets of states, marked in the model: in a map, in its whole graph, or among their neighbours."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from math import copysign
from textwrap import wrap
from xml.etree.ElementTree import Element

from exactprc.document.blocks import Blocks, Code, Figure, Paragraph, Table
from exactprc.document.html import as_markup
from exactprc.document.markup import Markup, captioned, label, picture, points, tag
from exactprc.model.parametric import INITIAL, ParametricMDP, value_text
from exactprc.report.figures.layout import Place, layered
from exactprc.report.figures.map import Map
from exactprc.report.figures.marks import Marks, legend
from exactprc.report.states import changes, state_text
from exactprc.sampling.study import Sampled
from exactprc.words import shorten

_MOST_SURROUNDINGS = 4

Sets = Mapping[int, frozenset[int]]

SMALL_STATES, SMALL_EDGES = 40, 80
MOST_NEIGHBOURS = 4

_LETTER = 7.3  # the width of a character in a state's box
_LONGEST_NAME = 14
_MOST_NAMED = 12
_BADGE = 21
_PITCH = 84  # between neighbours, with room for the badges above each


class Graph:
    """The edges of the parametric model, without self-loops, each with the names of the actions that have it."""

    def __init__(self, model: ParametricMDP, causes: Mapping[int, frozenset[int]], marks: Marks) -> None:
        self._model, self._causes, self._marks = model, causes, marks

    def successors(self, state: int) -> dict[int, list[str]]:
        found: dict[int, list[str]] = {}
        for action, targets, _ in self._model.choices[state]:
            for target in (each for each in targets if each != state):
                found[target] = list(dict.fromkeys(filter(None, [*found.get(target, ()), action])))
        return found

    def short_names(self) -> list[str] | None:
        """A name for each state that fits its box: in full, or its values alone. None if there is no such name."""
        model = self._model
        full = [model.state_name(state) for state in range(len(model.valuations))]
        bare = [",".join(map(value_text, valuation)) for valuation in model.valuations]
        bare[INITIAL] = full[INITIAL] if model.has_added_start else bare[INITIAL]
        return next((names for names in (full, bare) if max(map(len, names)) <= _LONGEST_NAME), None)

    def is_small(self) -> bool:
        states = range(len(self._model.choices))
        return len(states) <= SMALL_STATES and sum(len(self.successors(state)) for state in states) <= SMALL_EDGES

    def whole(self, names: Sequence[str]) -> Element:
        """The graph in layers. Where there is room, an edge from a state with a choice names its actions."""
        edges = {state: self.successors(state) for state in range(len(names))}
        box = _LETTER * max(5, *map(len, names)) + 18
        layout = layered(edges, box)
        arrows, captions = [], []
        for (state, target), route in layout.routes.items():
            arrows.append(_arrow(route, upright=True))
            if edges[state][target] and len(self._model.choices[state]) > 1 and len(layout.routes) <= _MOST_NAMED:
                (x, y), (u, v) = route[:2]
                captions.append(label((x + u) / 2, (y + v) / 2, shorten(",".join(edges[state][target]), 12), "action"))
        boxes = [self._box(state, layout.centres[state], box, [name], beside=True) for state, name in enumerate(names)]
        description = "The model as a graph, with the causes marked"
        return picture(layout.width + _BADGE, layout.height, description, arrows, captions, boxes)

    def surroundings(self, state: int) -> Element:
        """A picture of `state` between its predecessors and its successors, each named by where it differs."""
        model = self._model
        before = [s for s, row in enumerate(model.choices) if s != state and any(state in each.targets for each in row)]
        sides = ((before, 134, 1), (list(self.successors(state)), 666, -1))
        height = _PITCH * min(MOST_NEIGHBOURS, max(len(before), len(sides[1][0]), 1)) + 24
        name, middle = model.state_name(state), height / 2
        parts = [self._box(state, (400, middle), 130, [name if len(name) <= 16 else "this state"])]
        for states, x, inwards in sides:
            shown = states[: MOST_NEIGHBOURS - (len(states) > MOST_NEIGHBOURS)]
            top = middle - _PITCH / 2 * (min(len(states), MOST_NEIGHBOURS) - 1)
            for i, other in enumerate(shown):
                text = model.state_name(other) if len(name) <= 30 else changes(name, model.state_name(other))
                lines = wrap(text.replace(",", ", "), 33, max_lines=3, placeholder=" ...")
                ends = [
                    (x + inwards * 130.0, top + _PITCH * i),
                    (400 - inwards * 67.0, middle + (top + _PITCH * i - middle) / 9),
                ]
                parts += [self._box(other, (x, top + _PITCH * i), 256, lines), *_arrow(ends[::inwards], upright=False)]
            if len(shown) < len(states):
                parts.append(label(x, top + _PITCH * len(shown), f"and {len(states) - len(shown):,} more", "tick"))
        return picture(812, height, f"The states next to {shorten(name, 200)}", parts)

    def _box(self, state: int, place: Place, width: float, lines: Sequence[str], *, beside: bool = False) -> Element:
        """The box of a state, with its badges where no arrow ends: `beside` it or above it."""
        (x, y), height = place, 13 * len(lines) + 13
        inside = [position for position, members in self._causes.items() if state in members]
        is_effect = state in self._model.effect
        style = "state" + (" effect" if is_effect else "") + (" member" if inside else "")
        left, top = x - width / 2, y - height / 2
        parts = [tag("rect", x=left, y=top, width=width, height=height, rx=0 if is_effect else 7, class_=style)]
        parts += [
            label(x, top + 13 * (i + 1), line, "mono light" if is_effect else "mono") for i, line in enumerate(lines)
        ]
        for i, position in enumerate(inside[:4]):
            centre, mark = (left + 10 + (_BADGE + 2) * i, top - 12), self._marks[position]
            if beside:
                centre = (left + width + 12 + _BADGE * (i // 2), y + _BADGE * (i % 2 - 0.5) * (len(inside) > 1))
            parts += [mark.at([centre], 8), label(*centre, str(position + 1), f"number {mark.style}")]
        if state == INITIAL or is_effect:
            parts.append(
                label(x, top + height + 8, "effect", "role") if is_effect else label(x, top - 7, "start", "role")
            )
        return tag("g", tag("title", self._model.state_name(state)), parts)


def _arrow(route: Sequence[Place], *, upright: bool) -> list[Element]:
    """A smooth line that passes each point vertically if `upright`, else horizontally, with a head at the last."""
    steps = [route[0]]
    for (x, y), (u, v) in pairwise(route):
        steps += [(x, (y + v) / 2), (u, (y + v) / 2)] if upright else [((x + u) / 2, y), ((x + u) / 2, v)]
        steps.append((u, v))
    (x, y), (u, v) = route[-2:]
    dx, dy = (0.0, copysign(1, v - y)) if upright else (copysign(1, u - x), 0.0)
    head = [(u, v), *((u - 7 * dx + side * dy, v - 7 * dy + side * dx) for side in (-3.5, 3.5))]
    return [
        tag("path", d=f"M{points(steps[:1])}C{points(steps[1:])}", class_="edge"),
        tag("polygon", points=points(head), class_="head"),
    ]


def atlas_of(study: Sampled) -> Map | None:
    """The map of the model over the study's axes, if it names any."""
    axes = study.options.drawing.axes
    return Map(study.model, axes) if axes else None


def sets_figure(model: ParametricMDP, sets: Sets, marks: Marks, atlas: Map | None, remark: str = "") -> Markup:
    """A map, or else the whole graph; None if that is too large."""
    key = legend(map(marks.name, sets)) if sets else None
    if atlas:
        return [_maps(atlas, sets, marks, key, remark)]
    graph = Graph(model, sets, marks)
    if not graph.is_small():
        return None
    caption, listing = "An arrow is a step that some action may take. Steps that stay in place are left out.", None
    names = graph.short_names()
    if names is None:
        names = [f"#{state}" for state in range(len(model.choices))]
        listing = Table(["", "State"], [[name, Code(model.state_name(state))] for state, name in enumerate(names)])
    elif names[-1] != model.state_name(len(names) - 1):
        caption += f" States are named by their values of {', '.join(each.name for each in model.variables)}."
    return [captioned(caption + remark, key, graph.whole(names)), as_markup(listing)]


def _maps(atlas: Map, causes: Sets, marks: Marks, key: Markup, remark: str) -> Element:
    caption = "S is the start, and the dark cells (E) are the effect. Hatched cells hold no state that can be reached."
    if atlas.is_projection:
        caption += " A cell stands for all states with its two values, and is marked if any of them is."
    if not (atlas.is_large and causes):
        return captioned(caption + remark, key, atlas.draw(causes, marks, 440))
    window = atlas.around(state for members in causes.values() for state in members)
    both = (atlas.draw(causes, marks, 300, frame=window), atlas.draw(causes, marks, 440, window))
    caption += " The second map enlarges the dashed part of the first."
    return captioned(caption + remark, key, tag("div", both, class_="row"))


def surroundings(model: ParametricMDP, causes: Sets, marks: Marks) -> Blocks:
    """A few members with their neighbours, for a model that is too large to draw whole."""
    graph = Graph(model, causes, marks)
    text = f"The model, of {len(model.choices):,} states, is too large to draw; --axes X,Y maps it by two variables."
    if not causes:
        return Paragraph(text)
    # The member nearest to the start of each cause, then the second nearest, and so on.
    turns = sorted(
        (turn, rank, state, position)
        for rank, (position, members) in enumerate(causes.items())
        for turn, state in enumerate(sorted(members)[:_MOST_SURROUNDINGS])
    )
    chosen: dict[int, int] = {}
    for *_, state, position in turns:
        if len(chosen) < _MOST_SURROUNDINGS:
            chosen.setdefault(state, position)
    figures = [
        tag(
            "figure",
            tag("figcaption", as_markup(["In ", marks.name(position), ": ", state_text(model, state)]), class_="above"),
            graph.surroundings(state),
        )
        for state, position in chosen.items()
    ]
    text += " Here are some members of the causes, with the states that lead to them and those that follow."
    if len(model.state_name(INITIAL + model.has_added_start)) > 30:
        text += " A neighbour is named by the values in which it differs."
    return [Paragraph(text), Figure(lambda: figures)]
