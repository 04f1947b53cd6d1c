"""A document as HTML: a page that needs no script and no network, or a cell of a notebook."""

from collections.abc import Iterator, Sequence
from importlib.resources import files
from xml.etree.ElementTree import Element

from exactprc.document import blocks as b
from exactprc.document.markup import Markup, serialized, tag
from exactprc.files import PathLike, write_text

# The page needs nothing but its own style, and says so to the browser.
_POLICY = "default-src 'none'; style-src 'unsafe-inline'"
_CLASSES: dict[type, str] = {b.Lead: "lead", b.Note: "note"}

# A notebook may drop a style sheet, or apply it to all of its cells.
_INLINE_STYLES = {
    "th": "text-align:left;padding:.2em .6em",
    "td": "text-align:left;padding:.2em .6em",
    "dl": "display:grid;grid-template-columns:max-content minmax(0,1fr);gap:.2em 1em",
    "dt": "float:none;width:auto;font-weight:bold",
    "dd": "float:none;width:auto;margin:0;overflow-wrap:anywhere",
    "code": "overflow-wrap:anywhere",
    "card": "margin:.8em 0;padding:0 1em;border-left:4px solid #0072b2",
    "card warning": "margin:.8em 0;padding:0 1em;border-left:4px dashed #b35000",
    "p": "margin:0 0 .6em",
    "title": "font-weight:bold",
    "note": "font-size:.9em;opacity:.8",
}


def write_page(path: PathLike, title: str, document: b.Blocks) -> None:
    """Write the document with all of its figures. The same document gives the same bytes."""
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", http_equiv="Content-Security-Policy", content=_POLICY),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", title),
        tag("style", files("exactprc.document").joinpath("style.css").read_text("utf-8")),
    )
    body = tag("body", _hatching(), tag("main", tag("h1", title), as_markup(document)))
    write_text(path, f"<!DOCTYPE html>\n{serialized(tag('html', head, body, lang='en'))}\n")


def as_markup(content: b.Blocks | b.Text) -> Markup:
    """Blocks or words as a page shows them, for use inside a figure too."""
    return _Renderer(is_page=True).render(content)


def as_notebook(document: b.Blocks) -> str:
    """The HTML for `_repr_html_`, with what the text of the document has."""
    # The two classes keep notebooks from typesetting text between dollar signs.
    root = tag("div", _Renderer(is_page=False).render(document), class_="tex2jax_ignore mathjax_ignore")
    for element in root.iter():
        if style := _INLINE_STYLES.get(element.get("class") or element.tag):
            element.set("style", style)
            element.attrib.pop("class", None)
    return serialized(root)


class _Renderer:
    def __init__(self, *, is_page: bool, level: int = 2) -> None:
        self._is_page, self._level = is_page, level

    def render(self, content: b.Blocks | b.Text) -> list[Element | str]:
        """The elements and strings, of which there are none if there is nothing to show."""
        return list(_flat(self._markup(content)))

    def _markup(self, node: b.Blocks | b.Text) -> Markup:
        render = self.render
        match node:
            case None | str():
                return node
            case b.Code():
                return tag("code", node.text)
            case b.Strong():
                return tag("strong", render(node.text))
            case b.Aside():
                return tag("small", render(node.text))
            case b.Marked():
                return tag("mark", "[", render(node.text), "]")
            case b.Figure():
                return node.draw() if self._is_page else None
            case b.Paragraph():
                return tag("p", words, class_=_CLASSES.get(type(node))) if (words := render(node.text)) else None
            case b.Formula():
                label = render(node.label)
                return tag("p", [tag("b", label), " "] if label else None, tag("code", node.text), class_="condition")
            case b.Command():
                return _command(node)
            case b.Verbatim():
                return tag("pre", "\n".join(node.lines))
            case b.Table():
                head = tag("thead", tag("tr", (tag("th", render(each), scope="col") for each in node.heads)))
                rows = tag("tbody", map(self._row, node.rows))
                return tag("div", tag("table", head if any(node.heads) else None, rows), class_="table")
            case b.Facts():
                values = ((name, render(value)) for name, value in node.pairs)
                pairs = [(tag("dt", name), tag("dd", value)) for name, value in values if value]
                return tag("dl", pairs) if pairs else None
            case b.Items():
                return tag("ul", (tag("li", render(each)) for each in node.items)) if node.items else None
            case b.Group():
                return render(node.blocks)
            case b.Card():
                title = tag("p", words, class_="title") if (words := render(node.title)) else None
                return tag("div", title, render(node.blocks), class_="card warning" if node.is_warning else "card")
            case b.Section():
                body = _Renderer(is_page=self._is_page, level=self._level + bool(node.heading)).render(node.blocks)
                heading = tag(f"h{self._level}", node.heading) if node.heading else None
                return tag("section", heading, body, id=node.key) if body else None
            case b.Fold():
                body, state = render(node.blocks), "" if node.is_open else None
                return tag("details", tag("summary", node.summary), body, id=node.key, open=state) if body else None
            case b.OnPage():
                return render(node.build() if self._is_page else node.otherwise)
        return map(render, node)

    def _row(self, row: b.Row | Sequence[b.Text]) -> Markup:
        first, *rest = map(self.render, row.cells if isinstance(row, b.Row) else row)
        under = self.render(row.under) if isinstance(row, b.Row) else None
        return [
            tag("tr", tag("th", first, scope="row"), (tag("td", cell) for cell in rest)),
            tag("tr", tag("td", under, colspan=str(1 + len(rest))), class_="under") if under else None,
        ]


def _flat(markup: Markup) -> Iterator[Element | str]:
    if isinstance(markup, Element | str):
        if markup != "":
            yield markup
    elif markup is not None:
        for each in markup:
            yield from _flat(each)


def _command(command: b.Command) -> Element:
    # A line must not break at a hyphen inside a flag.
    words = (
        tag("span", each) if each.startswith("--") and "=" not in each else each for each in command.line.split(" ")
    )
    line = [part for word in words for part in (" ", word)][1:]
    return tag("p", f"{command.invitation}: ", tag("code", line), class_="command")


def _hatching() -> Element:
    """What the maps fill their empty cells with."""
    stripes = tag("path", d="M-1 7L7 -1M-1 1L1 -1M5 7L7 5", class_="stripes")
    pattern = tag("pattern", stripes, id="hatching", width=6, height=6, patternUnits="userSpaceOnUse")
    return tag("svg", tag("defs", pattern), class_="definitions", aria_hidden="true")
