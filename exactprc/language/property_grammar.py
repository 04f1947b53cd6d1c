"""The grammar of PRISM's and Storm's properties: where each part ends, and where its operators stand.

    file        = { declaration | [ QUOTED ":" ] formula | ";" }
    declaration = ( "const" [ type ] | "rate" | "prob" | "formula" | "label" ) word [ "=" formula ]
    formula     = term { INFIX term }
    term        = { "!" | "-" | <<...>> | [[...]] } ( operator | (...) | NAME (...) | word )
    operator    = ( "A" | "E" ) [...]
                | LETTER { "min" | "max" | "/" | {...} | (...) | [exp] | [var] } ( "=?" | RELATION amount ) [...]
    path        = { ( "F" | "G" | "X" ) [ bounds ] } formula [ ( "U" | "W" | "R" ) [ bounds ] path ]
    bounds      = [ "^" ] {...} | bound { "," bound }
    bound       = [ "steps" | "time" | [ "rew" ] {...} ] ( [...] | ( RELATION | "=" ) amount )

An `amount` is a formula of numbers. Each rule takes the longest match, as in PRISM, so a property needs no semicolon.
The rules step over what is in brackets, which is read only where it is needed: nesting then takes no recursion, and a
fault inside one property cannot move the next. No letter is reserved, since a JANI model may have a variable F.
"""

import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from typing import NamedTuple

from exactprc.errors import InputError
from exactprc.language.names import NAME
from exactprc.language.parser import FUNCTIONS
from exactprc.words import shorten

RELATIONS = ("<", "<=", ">", ">=")

_ARITHMETIC = ("+", "-", "*", "/", "%", "^", "?", ":")
_INFIXES = (*_ARITHMETIC, *RELATIONS, "=", "!=", "&", "|", "=>", "<=>")
_CALLED = (*FUNCTIONS, "func", "filter", "multi", "quantile")
_OPERATOR = re.compile(r"(P|R|T|S|LRA)((?:min|max)*)")
_TEMPORAL = re.compile(r"([FGXUWR])(steps|time|rew)?")

_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_TOKEN = re.compile(rf'//[^\n]*|(?P<word>"[^"\n]*"|{NAME}|{_NUMBER})|<=>|[<>!]=|=>|<<|>>|\S')
_BRACKETS = {")": "(", "]": "[", "}": "{", ">>": "<<"}


class Token(NamedTuple):
    """A word is a name, label or number. `partner` is the position of the bracket that closes this one, if any does."""

    text: str
    start: int
    line: int
    is_word: bool
    partner: int | None = None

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
    """The tokens of `text`, without its comments. No pair of brackets spans a semicolon."""
    tokens: list[Token] = []
    unclosed: list[int] = []
    line, position = 1, 0
    for match in _TOKEN.finditer(text):
        if match[0].startswith("//"):
            continue
        line, position = line + text.count("\n", position, match.start()), match.start()
        if match[0] in _BRACKETS.values():
            unclosed.append(len(tokens))
        elif unclosed and tokens[unclosed[-1]].text == _BRACKETS.get(match[0]):
            opening = unclosed.pop()
            tokens[opening] = tokens[opening]._replace(partner=len(tokens))
        elif match[0] == ";":
            unclosed.clear()
        tokens.append(Token(match[0], position, line, match["word"] is not None))
    return tokens


def spelled(tokens: list[Token]) -> str:
    """The tokens as they were written, but on one line."""
    gaps = (at and tokens[at - 1].end < token.start for at, token in enumerate(tokens))
    return "".join(f" {token.text}" if gap else token.text for gap, token in zip(gaps, tokens, strict=True))


class Operator(NamedTuple):
    """`Pmax>=0.5 [ F b ]` has the `letter` P, the `options` "max", the `relation` ">=", a `level` and a `body`."""

    letter: str
    options: str
    relation: str
    level: range
    body: range

    @property
    def end(self) -> int:
        return self.body.stop + 1


class PathBound(NamedTuple):
    """`unit` is "steps", "time", "rew" or empty. An interval has the `relation` "[", and both ends in `amount`."""

    unit: str
    relation: str
    amount: range


class Temporal(NamedTuple):
    """A temporal operator with its bounds, which take up the positions `span`."""

    letter: str
    bounds: list[PathBound]
    span: range


class Statement(NamedTuple):
    """A part of a file. `fault` says why it is neither a declaration nor a property."""

    span: range
    is_declaration: bool = False
    fault: str = ""


class Grammar:
    """The rules, on the tokens of one text. Each takes a position in `tokens`, and spans are of such positions."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = tokens_of(text)

    def __getitem__(self, at: int) -> str:
        return self._token(at).text

    def statements(self) -> Iterator[Statement]:
        """The parts of a file. A faulty one runs to the next semicolon or the end of its line."""
        at = 0
        while at < len(self.tokens):
            if self[at] == ";":
                at += 1
                continue
            name = self._declared_name(at)
            try:
                end = self._formula(self.after_name(at)) if name is None else self._declaration(name)
                if self._token(end).line == self.tokens[end - 1].line and not self._may_follow_statement(end):
                    raise self.unexpected(end)
                yield Statement(range(at, end), name is not None)
            except InputError as error:
                end = self._end_of_line(at)
                yield Statement(range(at, end), name is not None, str(error))
            at = end

    def after_name(self, at: int) -> int:
        """The position of a property's formula, which may follow a name."""
        return at + 2 if self[at].startswith('"') and self[at + 1] == ":" else at

    def operator(self, start: int) -> Operator | None:
        """The operator P, R, S or the like that starts here, if one does."""
        if self[start] in ("A", "E") and self[start + 1] == "[":
            return Operator(self[start], "", "", range(0), self.inside(start + 1))
        if not (head := _OPERATOR.fullmatch(self[start])):
            return None
        options, at = head[2], start + 1
        while self[at] in ("min", "max", "minmin", "minmax", "maxmin", "maxmax", "/", "{", "(") or (
            self[at] == "[" and self[at + 1] in ("exp", "var")
        ):
            options, at = options + self[at], self._next(at)
        if (self[at], self[at + 1], self[at + 2]) == ("=", "?", "["):
            return Operator(head[1], options, "", range(0), self.inside(at + 2))
        end = self._amount(at + 1) if self[at] in RELATIONS else None
        if end is None or self[end] != "[":
            return None
        return Operator(head[1], options, self[at], range(at + 1, end), self.inside(end))

    def operators(self, span: range) -> Iterator[Operator]:
        """The operators P, R, S and the like in `span`, at any depth."""
        at = span.start
        while at < span.stop:
            if found := self.operator(at):
                yield found
            at = found.body.start if found else at + 1

    def temporals(self, span: range, names: Collection[str]) -> Iterator[Temporal]:
        """The temporal operators in `span`, at any depth. Where it takes that to tell, one of `names` is none."""
        at, follows_operand = span.start, False
        while at < span.stop:
            found = self.temporal(at)
            if found and (found.letter in "UWR" if follows_operand else self._is_prefix(found, names)):
                yield found
                at, follows_operand = found.span.stop, False
            else:
                at, follows_operand = at + 1, self.tokens[at].ends_operand

    def temporal(self, start: int) -> Temporal | None:
        """The temporal operator that would start here, if the word is no name."""
        if not (head := _TEMPORAL.fullmatch(self[start])):
            return None
        at = start + 1 + (self[start + 1] == "^" and self[start + 2] == "{")
        if self[at] == "{" and not head[2] and not self._bound(at, ""):
            bounds, end = self._bounds(at + 1, "")
            is_whole = end == self.tokens[at].partner
            # PRISM writes options, such as a discount, in the same braces.
            return Temporal(
                head[1], bounds if is_whole else [PathBound("", "", range(0))], range(start, self._next(at))
            )
        bounds, end = self._bounds(at, head[2] or "")
        # In `F steps<=3` the word is a variable, since nothing follows that could be reached.
        if self[at] in ("steps", "time") and not self._token(end).starts_operand:
            bounds, end = [], at
        return Temporal(head[1], bounds, range(start, end)) if bounds or not head[2] else None

    def inside(self, opening: int) -> range:
        """The span within the bracket at `opening`."""
        if (partner := self.tokens[opening].partner) is None:
            raise InputError(f"column {self.column(opening)}: this '{self[opening]}' is never closed")
        return range(opening + 1, partner)

    def split(self, span: range, sign: str) -> list[range]:
        """The parts of `span` between the signs that stand outside all brackets."""
        parts, start, at = [], span.start, span.start
        while at < span.stop:
            if self[at] == sign:
                parts.append(range(start, at))
                start = at + 1
            at = self._next(at)
        return [*parts, range(start, span.stop)]

    def bare(self, span: range) -> range:
        """The span without the parentheses around all of it."""
        while self[span.start] == "(" and self.tokens[span.start].partner == span.stop - 1:
            span = span[1:-1]
        return span

    def column(self, at: int) -> int:
        start = self._token(at).start
        return start - self.text.rfind("\n", 0, start)

    def unexpected(self, at: int) -> InputError:
        found = f"'{shorten(self[at])}'" if self[at] else "the end of the text"
        return InputError(f"column {self.column(at)}: syntax error at {found}")

    def _token(self, at: int) -> Token:
        return self.tokens[at] if at < len(self.tokens) else Token("", len(self.text), 0, False)

    def _next(self, at: int) -> int:
        """The position after the token, or after the brackets that it opens."""
        return (self._token(at).partner or at) + 1

    def _declared_name(self, at: int) -> int | None:
        if self[at] == "const":
            return at + 1 + (self[at + 1] in ("int", "double", "bool"))
        is_keyword = self[at] in ("formula", "label", "rate", "prob") and self._token(at + 1).is_word
        return at + 1 if is_keyword and self[at + 2] in ("=", ";") else None

    def _declaration(self, name: int) -> int:
        if not self._token(name).is_word:
            raise self.unexpected(name)
        return self._formula(name + 2) if self[name + 1] == "=" else name + 1

    def _may_follow_statement(self, at: int) -> bool:
        return self.tokens[at].starts_operand or self[at] in (";", "<<") or self[at] == self[at + 1] == "["

    def _end_of_line(self, start: int) -> int:
        at = self._next(start)
        while self[at] != ";" and self._token(at).line == self.tokens[at - 1].line:
            at = self._next(at)
        return at

    def _formula(self, at: int, *, is_amount: bool = False) -> int:
        while True:
            at = self._term(at, is_amount=is_amount)
            if self[at] not in (_ARITHMETIC if is_amount else _INFIXES):
                return at
            at += 1

    def _amount(self, at: int) -> int | None:
        with suppress(InputError):
            return self._formula(at, is_amount=True)
        return None

    def _term(self, at: int, *, is_amount: bool) -> int:
        while self[at] in ("!", "-", "<<") or self[at] == self[at + 1] == "[":
            at = self._next(at)
        if not is_amount and (operator := self.operator(at)):
            return operator.end
        token, following = self._token(at), self._token(at + 1)
        # In `F<=k (b)`, and at the end of a line, a name before a parenthesis is no function.
        is_close = not is_amount and following.line == token.line and token.text.isidentifier()
        if following.text == "(" and (token.text in _CALLED or is_close):
            return self.inside(at + 1).stop + 1
        if token.text == "(":
            return self.inside(at).stop + 1
        if not token.is_word:
            raise self.unexpected(at)
        return at + 1

    def _is_prefix(self, found: Temporal, names: Collection[str]) -> bool:
        """Whether an operand follows an F, G or X. In `F<2 U b`, the U is none."""
        if found.letter not in "FGX":
            return False
        at = found.span.stop
        if (infix := self.temporal(at)) and infix.letter in "UWR":
            return not self._token(infix.span.stop).starts_operand
        return self._token(at).starts_operand or (self[at] == "-" and self[found.span.start] not in names)

    def _bounds(self, at: int, unit: str) -> tuple[list[PathBound], int]:
        bounds: list[PathBound] = []
        while (not bounds or self[at] == ",") and (bound := self._bound(at + bool(bounds), unit)):
            bounds.append(bound)
            at, unit = bound.amount.stop + (bound.relation == "["), ""
        return bounds, at

    def _bound(self, at: int, unit: str) -> PathBound | None:
        if not unit and self[at] in ("steps", "time", "rew"):
            unit, at = self[at], at + 1
        if self[at] == "{" and self[at + 1].startswith('"'):
            unit, at = "rew", self._next(at)
        elif unit == "rew":
            return None
        if self[at] == "[":
            return PathBound(unit, "[", self.inside(at))
        end = self._amount(at + 1) if self[at] in (*RELATIONS, "=") else None
        return None if end is None else PathBound(unit, self[at], range(at + 1, end))
