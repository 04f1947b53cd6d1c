"""HTML and SVG as trees. A string is always text, never markup, so nothing that users wrote needs care elsewhere."""

from collections.abc import Iterable
from xml.etree.ElementTree import Element, tostring

from exactprc.words import printable

Markup = Element | str | None | Iterable["Markup"]


def tag(name: str, /, *content: Markup, **attributes: str | float | None) -> Element:
    """An element, as in `tag("p", "text", class_="note")`. An underscore inside an attribute stands for a hyphen."""
    pairs = ((key.rstrip("_").replace("_", "-"), value) for key, value in attributes.items() if value is not None)
    element = Element(name, {key: printable(v) if isinstance(v, str) else coordinate(v) for key, v in pairs})
    _append(element, content)
    return element


def _append(element: Element, content: Markup) -> None:
    if isinstance(content, Element):
        element.append(content)
    elif isinstance(content, str):
        if len(element):
            element[-1].tail = (element[-1].tail or "") + printable(content)
        else:
            element.text = (element.text or "") + printable(content)
    elif content is not None:
        for each in content:
            _append(element, each)


def serialized(root: Element) -> str:
    """The element as the text of HTML."""
    return tostring(root, encoding="unicode", method="html")


def coordinate(value: float) -> str:
    """A length for a picture, to one decimal."""
    return f"{value:.1f}".removesuffix(".0")


def points(places: Iterable[tuple[float, float]]) -> str:
    """The places as the `points` of a line."""
    return " ".join(f"{coordinate(x)},{coordinate(y)}" for x, y in places)


def picture(width: float, height: float, description: str, *content: Markup) -> Element:
    """An SVG element, with a description for those who cannot see it."""
    box = f"0 0 {coordinate(width)} {coordinate(height)}"
    return tag("svg", content, viewBox=box, width=width, height=height, role="img", aria_label=description)


def label(x: float, y: float, text: str, kind: str = "") -> Element:
    """Text in a picture, centred unless `kind` has "start" or "end"."""
    return tag("text", text, x=x, y=y, class_=kind or None)


def captioned(caption: Markup, *content: Markup) -> Element:
    """The content as a figure with this caption."""
    return tag("figure", content, tag("figcaption", caption))
