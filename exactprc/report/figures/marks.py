"""How a cause is told from the others: by its number, by a shape, and only third by a colour."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple
from xml.etree.ElementTree import Element

from exactprc.document.blocks import Figure, Text
from exactprc.document.html import as_markup
from exactprc.document.markup import coordinate, tag

Outline = tuple[tuple[float, float], ...]


class Mark(NamedTuple):
    """A shape with a class of the style sheet. `outline` is a polygon of about radius 1, or empty for a circle."""

    style: str
    outline: Outline

    def at(self, centres: Iterable[tuple[float, float]], radius: float) -> Element:
        """One path with the shape at each centre."""
        corners = [(x * radius, y * radius) for x, y in self.outline or [(-1, 0)]]
        r = coordinate(radius)
        rest = f"a{r} {r} 0 1 0 {coordinate(2 * radius)} 0a{r} {r} 0 1 0 -{coordinate(2 * radius)} 0"
        if self.outline:
            rest = "".join(f"l{coordinate(x - u)} {coordinate(y - v)}" for (u, v), (x, y) in pairwise(corners))
        starts = (f"M{coordinate(x + corners[0][0])} {coordinate(y + corners[0][1])}" for x, y in centres)
        return tag("path", d="".join(f"{start}{rest}z" for start in dict.fromkeys(starts)), class_=f"mark {self.style}")

    def icon(self) -> Element:
        return tag("svg", self.at([(8, 8)], 5.5), viewBox="0 0 16 16", class_="icon", aria_hidden="true")


def _turned(arm: Sequence[tuple[float, float]]) -> Outline:
    """A shape with four equal arms."""
    corners = (complex(x, y) * turn for turn in (1, 1j, -1, -1j) for x, y in arm)
    return tuple((corner.real, corner.imag) for corner in corners)


CAUSES = (
    Mark("c1", ()),
    Mark("c2", _turned([(0.9, 0.9)])),
    Mark("c3", ((0, -1.35), (1.3, 0.9), (-1.3, 0.9))),
    Mark("c4", _turned([(1.3, 0)])),
    Mark("c5", ((0, 1.35), (1.3, -0.9), (-1.3, -0.9))),
    Mark("c6", _turned([(1.2, -0.5), (1.2, 0.5), (0.5, 0.5)])),
    Mark("c7", ((1.35, 0), (-0.9, 1.3), (-0.9, -1.3))),
)
OTHER = Mark("other", ((-1.35, 0), (0.9, 1.3), (0.9, -1.3)))
NO_CAUSE = Mark("none", ((-1.1, -0.3), (1.1, -0.3), (1.1, 0.3), (-1.1, 0.3)))
UNCOVERED = Mark("uncovered", _turned([(0.35, 0), (1.15, 0.8), (0.8, 1.15)]))


class Marks:
    """A mark for each of the best of a `ranking`, and one for the rest. A name is `prefix` and a number from 1."""

    def __init__(self, ranking: Sequence[int], prefix: str = "C") -> None:
        self.own = dict(zip(sorted(ranking[: len(CAUSES)]), CAUSES, strict=False))
        self._prefix = prefix

    def __getitem__(self, position: int) -> Mark:
        return self.own.get(position, OTHER)

    def text(self, position: int) -> str:
        return f"{self._prefix}{position + 1}"

    def name(self, position: int) -> Text:
        return [Figure(self[position].icon), self.text(position)]


def legend(entries: Iterable[Text]) -> Element:
    return tag("ul", (tag("li", as_markup(entry)) for entry in entries), class_="legend")
