"""One property in PRISM's syntax: its path formula, or the kind of property that it is instead."""

import re
from collections.abc import Callable, Collection
from typing import Literal

from exactprc.errors import InputError
from exactprc.language.parser import FUNCTIONS
from exactprc.language.properties import Property, Until
from exactprc.language.syntax import Node
from exactprc.language.tokens import Token, closing, tokens_of

Parse = Callable[[str], Node]

# An operator up to its opening bracket, with the spaces taken out.
_HEAD = re.compile(r"(P|R|T|S|LRA|A|E)(?:\{.*\})?(min|max)?(?:=\?|[<>].*)?")
_KINDS = {
    "R": "a reward property",
    "T": "a reward property (expected time)",
    "S": "a steady-state property",
    "LRA": "a steady-state property",
    "A": "a CTL property, with A (all paths)",
    "E": "a CTL property, with E (some path)",
}
_PREFIXES = {"F": "a nested F (eventually)", "G": "G (always)", "X": "X (next)"}
_INFIXES = {"U": "a nested U (until)", "W": "W (weak until)", "R": "R (release)"}
_OTHER_FILTER = 'a filter over other states than "init" (see --initial)'


class _Refused(Exception):
    """The property is well formed, as far as it was read, but of another kind."""


def parse_property(text: str, place: str, parse: Parse, names: Collection[str] = ()) -> Property:
    """`parse` reads the state formulas, each at its column in `text`. A word in `names` may be no operator.

    A bare path formula, such as `a U b`, is read too, and a bare state formula `b` stands for `F b`.
    """
    tokens = tokens_of(text)
    name = ""
    if len(tokens) > 1 and tokens[0].text.startswith('"') and tokens[1].text == ":":
        name, tokens = tokens[0].text[1:-1], tokens[2:]
    if tokens and tokens[-1].text == ";":
        tokens.pop()
    blank = Property(name, place, text=spelled(tokens))
    try:
        return _Reader(text, parse, names).read(tokens, blank)
    except _Refused as refusal:
        return blank._replace(refusal=str(refusal))


def spelled(tokens: list[Token]) -> str:
    """As they were written, but on one line."""
    gaps = (at and tokens[at - 1].end < token.start for at, token in enumerate(tokens))
    return "".join(" " * gap + token.text for gap, token in zip(gaps, tokens, strict=True))


class _Reader:
    def __init__(self, text: str, parse: Parse, names: Collection[str]) -> None:
        self._text = text
        self._parse = parse
        self._names = names

    def read(self, tokens: list[Token], blank: Property) -> Property:
        """`blank` with the parts that the tokens give."""
        if [token.text for token in tokens[:2]] == ["multi", "("]:
            raise _Refused("a multi-objective property")
        heads = [head for at, token in enumerate(tokens) if token.text == "[" and (head := _head(tokens, at))]
        if kind := next((_KINDS[head[1]] for head in heads if head[1] != "P"), None):
            raise _Refused(kind)
        if not heads:
            return blank._replace(path=self._path(tokens, is_wrapped=False))
        tokens, starts = _without_filter(tokens)
        texts = [token.text for token in tokens]
        opening = texts.index("[") if "[" in texts else len(tokens)
        outer = _HEAD.fullmatch("".join(texts[:opening]))
        if opening < len(tokens) == closing(tokens, opening):
            raise InputError(f"column {tokens[opening].start + 1}: this '[' is never closed")
        if not outer or len(heads) > 1 or closing(tokens, opening) != len(tokens) - 1:
            raise _Refused("a formula with P inside or beside another")
        inner, old_starts = _without_old_filter(tokens[opening + 1 : -1])
        direction: Literal["min", "max"] | None = "min" if outer[2] == "min" else "max" if outer[2] else None
        path = self._path(inner, is_wrapped=True)
        return blank._replace(path=path, direction=direction, starts=self._starts(starts or old_starts))

    def _starts(self, tokens: list[Token]) -> Node | None:
        """An effect is about runs from the initial states, so a filter can only narrow those: `"init" & pay>0`."""
        if not tokens:
            return None
        first = whole = self._formula(tokens)
        while first.operator == "&":
            first = first.operands[0]
        if first.value != '"init"':
            raise _Refused(_OTHER_FILTER)
        return None if first is whole else whole

    def _path(self, tokens: list[Token], *, is_wrapped: bool) -> Until:
        if not tokens:
            raise InputError("it is empty")
        inner = _without_parentheses(tokens)
        operators = self._operators(inner, is_wrapped)
        if not operators:
            if is_wrapped:
                raise InputError('it has no F or U; name the states to be reached, as in P=? [ F "bad" ]')
            return Until(None, self._formula(tokens))
        at, main = operators[0], inner[operators[0]]
        is_reachability = (main.text, at) == ("F", 0) or (main.text == "U" and main.depth == inner[0].depth)
        if others := operators[is_reachability:]:
            raise _Refused(f"an LTL property, with {(_PREFIXES | _INFIXES)[inner[others[0]].text]}")
        bound, is_strict, right = _split_bound(inner[at + 1 :])
        if not right:
            raise InputError(f"column {inner[-1].end + 1}: the states to be reached are missing after {main.text}")
        left = self._formula(inner[:at]) if at else None
        return Until(left, self._formula(right), self._formula(bound) if bound else None, is_strict)

    def _operators(self, tokens: list[Token], is_wrapped: bool) -> list[int]:
        """Where the temporal operators stand. Their letters are fine names, so it takes the context to tell."""
        found: list[int] = []
        has_until = any(token.text == "U" for token in tokens)
        for at, token in enumerate(tokens):
            following = tokens[at + 1] if at + 1 < len(tokens) else None
            if token.text in _INFIXES:
                # After a bound, as in F<=2 W=4, it may be the first word of a formula.
                is_name = found and not (following and following.starts_operand)
                if at and tokens[at - 1].ends_operand and at - 1 not in found and not is_name:
                    found.append(at)
            elif token.text in _PREFIXES:
                is_free = token.text not in self._names
                leads = at == 0 and (is_free and token.text == "F" if has_until else is_wrapped or is_free)
                is_bound = found and at - found[-1] == 2 and tokens[at - 1].text in ("<", "<=")
                has_operand = following and following.starts_operand and following.text not in _INFIXES
                if leads or (has_operand and not is_bound):
                    found.append(at)
        return found

    def _formula(self, tokens: list[Token]) -> Node:
        """What surrounds it is blanked out, so that an error has the column that the user sees."""
        pieces, position = [], self._text.rfind("\n", 0, tokens[0].start) + 1
        for token in tokens:
            pieces += [" " * (token.start - position), token.text]
            position = token.end
        return self._parse("".join(pieces))


def _head(tokens: list[Token], bracket: int) -> re.Match[str] | None:
    """The operator to which a square bracket belongs, such as `Pmax=?`; None for the interval of `F[0,5]`."""
    for start in range(bracket - 1, max(bracket - 40, -1), -1):
        if tokens[start].depth < tokens[bracket].depth or tokens[bracket - 1].text in ("F", "U", "G"):
            break
        is_threshold = start and tokens[start - 1].text in ("<", "<=", ">", ">=")
        if not is_threshold and (head := _HEAD.fullmatch("".join(token.text for token in tokens[start:bracket]))):
            return head
    return None


def _without_parentheses(tokens: list[Token]) -> list[Token]:
    count = 0
    while len(tokens) > 2 * count + 2 and tokens[count].text == "(" and tokens[-1 - count].text == ")":
        count += 1
    count = min(count, min(token.depth for token in tokens[count : len(tokens) - count]) - tokens[0].depth)
    return tokens[count : len(tokens) - count] if count > 0 else tokens


def _without_filter(tokens: list[Token]) -> tuple[list[Token], list[Token]]:
    """The property within a filter, and the filter's states; none if there is no filter."""
    texts = [token.text for token in tokens]
    if texts[:2] == ['"init"', "=>"] and "[" in texts:
        return tokens[2:], tokens[:1]
    if texts[:2] != ["filter", "("]:
        return tokens, []
    commas = [at for at, token in enumerate(tokens) if token.text == "," and token.depth == tokens[0].depth + 1]
    if len(commas) == 2:
        return tokens[commas[0] + 1 : commas[1]], tokens[commas[1] + 1 : -1]
    if texts[2:6] == ["forall", ",", '"init"', "=>"]:
        return tokens[6:-1], tokens[4:5]
    raise _Refused(_OTHER_FILTER)


def _without_old_filter(tokens: list[Token]) -> tuple[list[Token], list[Token]]:
    """The same for PRISM's older form, `F "stable" {"init"}{min}`."""
    if not tokens or tokens[-1].text != "}":
        return tokens, []
    opening = next((at for at, token in enumerate(tokens) if token.text == "{"), len(tokens) - 1)
    return tokens[:opening], tokens[opening + 1 : closing(tokens, opening)]


def _split_bound(tokens: list[Token]) -> tuple[list[Token], bool, list[Token]]:
    """What follows F or U, as the bound, whether it is strict, and the rest."""
    texts = [token.text for token in tokens]
    sign = texts[0] if texts else ""
    if texts[:3] == ["[", "0", ","]:
        end = closing(tokens, 0)
        return tokens[3:end], False, tokens[end + 1 :]
    if sign in ("[", ">", ">=", "="):
        raise _Refused("a property with a lower bound on the steps")
    if sign in ("^", "{"):
        raise _Refused("a reward-bounded property")
    if sign not in ("<", "<="):
        return [], False, tokens
    # The bound ends where a second operand follows it with no operator between.
    for at in range(2, len(tokens)):
        before, token = tokens[at - 1], tokens[at]
        is_call = token.text == "(" and before.text in (*FUNCTIONS, "func")
        if token.depth == tokens[0].depth and before.ends_operand and token.starts_operand and not is_call:
            return tokens[1:at], sign == "<", tokens[at:]
    return tokens[1:], sign == "<", []
