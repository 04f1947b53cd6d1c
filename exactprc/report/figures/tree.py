"""A fault tree, with its top event on the left."""

import re
from collections.abc import Mapping

from exactprc.document.markup import Markup, captioned, label, picture, points, tag
from exactprc.language.names import NAME, respelled
from exactprc.model.fault_tree import NOTED, FaultTree
from exactprc.report.figures.marks import Marks, legend
from exactprc.words import shorten

_MOST_ROWS = 150
_LONGEST_NAME = 28
_ROW, _HEIGHT, _GAP, _LETTER, _MARK, _PADDING = 26, 20, 22, 7.3, 15, 6


def tree_figure(tree: FaultTree, conditions: Mapping[int, str], marks: Marks) -> Markup:
    """The tree, with the mark of each of the `conditions` on the elements that it names."""
    named = {
        i: {respelled(each).replace(NOTED, "") for each in re.findall(NAME, text)} for i, text in conditions.items()
    }
    used = {name for each in tree.elements.values() for name in each.inputs}
    roots = dict.fromkeys([tree.top, *(name for name in tree.elements if name not in used)])
    # Each box: its element, whether that is drawn in full elsewhere, its column, its row, and the box of its gate.
    boxes: list[tuple[str, bool, int, int, int | None]] = []
    pending: list[tuple[str, int, int | None]] = [(name, 0, None) for name in reversed(roots)]
    seen, rows = set(), 0
    while pending and rows < _MOST_ROWS:
        name, column, gate = pending.pop()
        inputs = () if name in seen else tree.elements[name].inputs
        pending += [(each, column + 1, len(boxes)) for each in reversed(inputs)]
        boxes.append((name, name in seen, column, rows, gate))
        seen.add(name)
        rows += not inputs

    def words(name: str, is_repeated: bool) -> tuple[str, str]:
        kind = "" if tree.elements[name].kind == "event" else tree.elements[name].word
        return shorten(name, _LONGEST_NAME), "again" if is_repeated else kind

    def width(name: str, is_repeated: bool) -> float:
        count = sum(name in each for each in named.values())
        return 2 * _PADDING + _LETTER * len(" ".join(words(name, is_repeated)).strip()) + _MARK * count

    starts = [1.0]
    for column in range(1 + max(box[2] for box in boxes)):
        starts.append(starts[-1] + _GAP + max(width(*box[:2]) for box in boxes if box[2] == column))
    drawn: list[Markup] = []
    for name, is_repeated, column, row, gate in boxes:
        x, y, size = starts[column], _ROW * (row + 0.5), width(name, is_repeated)
        if gate is not None:
            above, bend = _ROW * (boxes[gate][3] + 0.5), x - _GAP / 2
            route = [(starts[column - 1] + width(*boxes[gate][:2]), above), (bend, above), (bend, y), (x, y)]
            drawn.append(tag("polyline", points=points(route), class_="edge"))
        own = [i for i, each in named.items() if name in each]
        text, kind = words(name, is_repeated)
        corner = _HEIGHT / 2 if tree.elements[name].kind == "event" else 0
        style = "member" if own else "state"
        drawn += [
            tag(
                "rect", tag("title", name), x=x, y=y - _HEIGHT / 2, width=size, height=_HEIGHT, rx=corner, class_=style
            ),
            [marks[i].at([(x + _PADDING + _MARK * (at + 0.4), y)], 5) for at, i in enumerate(own)],
            label(x + _PADDING + _MARK * len(own), y, text, "mono start"),
            label(x + size - _PADDING, y, kind, "tick end") if kind else None,
        ]
    caption = "Each gate has its inputs to its right, in their order, and events are rounded."
    caption += " The rest of the tree is left out." if pending else ""
    drawing = picture(starts[-1] - _GAP + 1, _ROW * rows, f"The fault tree of {tree.top}", drawn)
    return captioned(caption, drawing, legend([marks.name(i), ": ", text] for i, text in conditions.items()))
