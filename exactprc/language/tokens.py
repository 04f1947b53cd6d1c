"""The words and signs of a property, each with its place in the text and its depth in brackets."""

import re
from typing import NamedTuple

from exactprc.language.names import NAME

# `F[0]` is an operator with a bound, and no element of an array.
_TOKEN = re.compile(
    rf'//[^\n]*|(?P<word>"[^"\n]*"|[FU](?=\[)|{NAME}|[0-9]*\.?[0-9]+(?:[eE][-+]?[0-9]+)?)|<=>|[<>!]=|=>|\S'
)


class Token(NamedTuple):
    """A word is a name, label or number. A bracket has the depth of what is around it."""

    text: str
    start: int
    depth: int
    is_word: bool

    @property
    def end(self) -> int:
        return self.start + len(self.text)

    @property
    def starts_operand(self) -> bool:
        return self.is_word or self.text in ("(", "!")

    @property
    def ends_operand(self) -> bool:
        return self.is_word or self.text in (")", "]")


def tokens_of(text: str) -> list[Token]:
    """Without the comments."""
    tokens, depth = [], 0
    for match in _TOKEN.finditer(text):
        if not match[0].startswith("//"):
            depth -= match[0] in (")", "]", "}")
            tokens.append(Token(match[0], match.start(), depth, match["word"] is not None))
            depth += match[0] in ("(", "[", "{")
    return tokens


def closing(tokens: list[Token], opening: int) -> int:
    """The position of the bracket that closes the one at `opening`, or the number of tokens if none does."""
    later = range(opening + 1, len(tokens))
    return next((at for at in later if tokens[at].depth <= tokens[opening].depth), len(tokens))
