"""What the pages have in common: their head, their sections, and how they open."""

import shlex
from collections.abc import Callable, Iterable, Sequence
from importlib.resources import files
from xml.etree.ElementTree import Element

from exactprc.causality.digits import Interval
from exactprc.files import PathLike, write_text
from exactprc.model.parametric import ParametricMDP
from exactprc.report import sentences
from exactprc.report.markup import Content, document, joined, tag
from exactprc.words import plural

Section = tuple[str, str, Content]
"""Its id, its heading, and its content, which is None if there is nothing to show."""

Command = Callable[[Sequence[str]], str]
"""The `check` command with these further flags, on the model and samples of the command line at hand."""

# The page needs nothing but its own style, and says so to the browser.
_POLICY = "default-src 'none'; style-src 'unsafe-inline'"


def write_page(path: PathLike, title: str, *content: Content) -> None:
    body = tag("body", _hatching(), tag("main", tag("h1", title), content))
    write_text(path, document(tag("html", _head(title), body, lang="en")))


def sections(parts: Iterable[Section]) -> list[Element]:
    return [tag("section", tag("h2", heading), body, id=key) for key, heading, body in parts if body is not None]


def opening(model: ParametricMDP, risk: Interval | None = None) -> Content:
    """The model and the effect, and all that was assumed beyond them."""
    assumed = sentences.setting(model)
    if model.source.repairs:
        assumed.append(f"All of this is for a repaired model ({plural(len(model.source.repairs), 'repair')}).")
    return [tag("p", sentences.heading(model, risk), class_="lead"), [tag("p", each) for each in assumed]]


def check_command(invitation: str, flags: Sequence[str], command: Command | None) -> Element:
    """A call from Python has no command line to repeat, so there only the flags are known."""
    words = f"{invitation}: " if command else f"{invitation}, with these flags of exactprc check: "
    # A line must not break at a hyphen inside a flag.
    pieces = (command(flags) if command else shlex.join(flags)).split(" ")
    whole = (tag("span", each) if each.startswith("--") and "=" not in each else each for each in pieces)
    return tag("p", words, tag("code", joined(whole, " ")), class_="command")


def _head(title: str) -> Element:
    return tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", http_equiv="Content-Security-Policy", content=_POLICY),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", title),
        tag("style", files("exactprc.report").joinpath("style.css").read_text("utf-8")),
    )


def _hatching() -> Element:
    """What the maps fill their empty cells with."""
    stripes = tag("path", d="M-1 7L7 -1M-1 1L1 -1M5 7L7 5", class_="stripes")
    pattern = tag("pattern", stripes, id="hatching", width=6, height=6, patternUnits="userSpaceOnUse")
    return tag("svg", tag("defs", pattern), class_="definitions", aria_hidden="true")
