"""Small pieces of text that messages, the terminal and the page share."""

import sys
from collections.abc import Callable


def plural(count: int, noun: str) -> str:
    """The count with its noun, as in `1 state` or `2,000 states`."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def shorten(text: str, width: int = 60) -> str:
    """Text cut to a length that suits a message."""
    return text if len(text) <= width else text[: width - 3] + "..."


def printable(text: str) -> str:
    """Control characters spelt out: names from users' files must not steer a terminal or reverse a line of a page."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() or c in "\n\t" else ascii(c)[1:-1] for c in text)


def describe(value: object) -> str:
    """Any object, briefly, for a message."""
    try:
        return shorten(repr(value))
    except (ValueError, RecursionError):
        return f"a very large {type(value).__name__}"


def unused_name(wanted: str, is_taken: Callable[[str], bool]) -> str:
    """The name with as many underscores added as make it free."""
    while is_taken(wanted):
        wanted += "_"
    return wanted


def say(message: str) -> None:
    """Print a line of the program's own on standard error."""
    print(f"exactprc: {printable(message)}", file=sys.stderr, flush=True)
