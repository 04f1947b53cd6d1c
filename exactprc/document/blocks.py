"""What a document is made of.

A document is a list of blocks. Lists may nest, and None stands for nothing, so a part that does not apply needs no
special case. A string is always text, never markup.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, TypeAlias

if TYPE_CHECKING:
    from exactprc.document.markup import Markup


@dataclass(frozen=True)
class Code:
    """A name, state or expression, as the user would write it."""

    text: str


@dataclass(frozen=True)
class Strong:
    """Words that stand out."""

    text: "Text"


@dataclass(frozen=True)
class Aside:
    """Words that recede."""

    text: "Text"


@dataclass(frozen=True)
class Marked:
    """Words that are highlighted, and in square brackets."""

    text: "Text"


@dataclass(frozen=True)
class Figure:
    """A drawing, as a block or within a line. Only a page calls `draw`, which may return None."""

    draw: Callable[[], "Markup"]


Text: TypeAlias = str | Code | Strong | Aside | Marked | Figure | Sequence["Text"] | None


@dataclass(frozen=True)
class Paragraph:
    """Words that are wrapped to the width at hand."""

    text: Text


@dataclass(frozen=True)
class Lead(Paragraph):
    """A paragraph that gives the answer."""


@dataclass(frozen=True)
class Note(Paragraph):
    """Small print."""


@dataclass(frozen=True)
class Line(Paragraph):
    """A statement that no text inside it can pose as another: what does not fit on one line is indented further."""


@dataclass(frozen=True)
class Formula:
    """A condition that stands by itself, after a `label` such as its number. It breaks at its outermost operators."""

    text: str
    label: Text = None


@dataclass(frozen=True)
class Command:
    """A command line to copy, which is never broken."""

    invitation: str
    line: str


@dataclass(frozen=True)
class Verbatim:
    """Lines that are neither wrapped nor joined, such as a formula or a map of characters."""

    lines: Sequence[str]


@dataclass(frozen=True)
class Row:
    """A row of a table with something `under` it, across all columns."""

    cells: Sequence[Text]
    under: "Blocks"


@dataclass(frozen=True)
class Table:
    """Rows under column heads, each headed by its first cell. Text leaves out a column that holds only figures."""

    heads: Sequence[Text]
    rows: Sequence[Sequence[Text] | Row]


@dataclass(frozen=True)
class Facts:
    """Names with their values. One whose value is empty is left out."""

    pairs: Sequence[tuple[str, "Text | Blocks"]]


@dataclass(frozen=True)
class Items:
    """A list."""

    items: Sequence[Text]


@dataclass(frozen=True)
class Group:
    """Blocks that belong together: text puts no blank line between them."""

    blocks: "Blocks"


@dataclass(frozen=True)
class Card:
    """Blocks about one thing, set off under its title: by a box on a page, and by indentation in text."""

    title: Text
    blocks: "Blocks"
    _: KW_ONLY
    is_warning: bool = False


@dataclass(frozen=True)
class Section:
    """Blocks under a heading, which is left out if they are empty. `key` is its id on a page."""

    heading: str | None
    blocks: "Blocks"
    _: KW_ONLY
    key: str | None = None


@dataclass(frozen=True)
class Fold:
    """Blocks that a page and a notebook show on request. Text shows them only if they are open."""

    summary: str
    blocks: "Blocks"
    _: KW_ONLY
    is_open: bool = False
    key: str | None = None


@dataclass(frozen=True)
class OnPage:
    """What only a page has room or time for. Only a page calls `build`; text and notebooks show `otherwise`."""

    build: Callable[[], "Blocks"]
    otherwise: "Blocks" = None


Block: TypeAlias = (
    Paragraph | Formula | Command | Verbatim | Table | Facts | Items | Figure | Group | Card | Section | Fold | OnPage
)
Blocks: TypeAlias = Block | Sequence["Blocks"] | None


def joined(items: Iterable[Text], separator: str = ", ") -> list[Text]:
    """The items with the separator between them."""
    return [part for item in items for part in (separator, item)][1:]
