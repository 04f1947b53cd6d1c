"""One property in PRISM's syntax: its path formula, or the kind of property that it is instead."""

from collections.abc import Callable, Collection
from itertools import pairwise

from exactprc.errors import InputError
from exactprc.language.properties import NoEffect, Property, Threshold, Until, always, filtered
from exactprc.language.property_grammar import Grammar, Operator, PathBound, Temporal, spelled
from exactprc.language.syntax import Node

Parse = Callable[[str], Node]

_KINDS = {
    "R": "a reward property",
    "T": "a reward property (expected time)",
    "S": "a steady-state property",
    "LRA": "a steady-state property",
    "A": "a CTL property, with A (all paths)",
    "E": "a CTL property, with E (some path)",
}
_WRAPPERS = {
    ("multi", "("): "a multi-objective property",
    ("quantile", "("): "a quantile property",
    ("HOA", ":"): "an LTL property, given as an automaton",
    ("[", "["): "a property of a game, with a coalition",
}
_LTL = {
    "F": "a nested F (eventually)",
    "G": "a nested G (always)",
    "U": "a nested U (until)",
    "X": "X (next)",
    "W": "W (weak until)",
    "R": "R (release)",
}
_FILTER_SIGNS = {"+": "sum", "&": "forall", "|": "exists"}
_INSIDE = "a formula with P inside or beside another"


def parse_property(text: str, parse: Parse, names: Collection[str] = ()) -> Property:
    """The property that a user pasted. `parse` reads its state formulas. A word in `names` may be no operator.

    A bare path formula, such as `a U b`, is read too, and a bare state formula `b` stands for `F b`.
    """
    grammar = Grammar(text)
    end = len(grammar.tokens)
    span = range(end - 1 if end and grammar[end - 1] == ";" else end)
    return PropertyReader(grammar, parse, names).read(span, "", may_be_bare=True)


class PropertyReader:
    """Gives the meaning of the properties in one text."""

    def __init__(self, grammar: Grammar, parse: Parse, names: Collection[str] = ()) -> None:
        self._grammar = grammar
        self._parse = parse
        self._names = names

    def blank(self, span: range, place: str) -> Property:
        """The name, place and text of a property."""
        start = self._grammar.after_name(span.start)
        name = self._grammar[span.start][1:-1] if start > span.start else ""
        return Property(name, place, text=spelled(self._grammar.tokens[start : span.stop]))

    def read(self, span: range, place: str, *, may_be_bare: bool = False) -> Property:
        """The property in `span`. One of another kind has a `refusal`; a faulty one is an error."""
        blank, span = self.blank(span, place), range(self._grammar.after_name(span.start), span.stop)
        try:
            operators = list(self._grammar.operators(span))
            self._refuse_other_kinds(span, operators)
            if operators:
                return self._filtered(self._grammar.bare(span), blank)
            if not may_be_bare:
                raise NoEffect("an expression, not the probability of a path")
            return blank._replace(path=self._path(span, is_wrapped=False))
        except NoEffect as refusal:
            return blank._replace(refusal=str(refusal))

    def _refuse_other_kinds(self, span: range, operators: list[Operator]) -> None:
        words = [self._grammar[at] for at in span]
        kinds = [_WRAPPERS[pair] for pair in pairwise(words) if pair in _WRAPPERS]
        kinds += [_WRAPPERS["[", "["]] if operators and "<<" in words else []
        kinds += [_KINDS[each.letter] for each in operators if each.letter != "P"]
        kinds += [_INSIDE] if len(operators) > 1 else []
        kinds += (
            ["a property with a filter inside a filter"] if list(pairwise(words)).count(("filter", "(")) > 1 else []
        )
        if kinds:
            raise NoEffect(kinds[0])

    def _filtered(self, span: range, blank: Property) -> Property:
        """The one P of `span`, under what says which states it is about."""
        grammar = self._grammar
        function, conditions = "", []
        if grammar[span.start] == "filter" and grammar.bare(span[1:]) != span[1:]:
            parts = grammar.split(span[2:-1], ",")
            if len(parts) not in (2, 3) or len(parts[0]) != 1:
                raise InputError('a filter has the form filter(max, P=? [ F b ], "init")')
            function = _FILTER_SIGNS.get(grammar[parts[0].start], grammar[parts[0].start])
            span, conditions = grammar.bare(parts[1]), parts[2:]
        premise, *conclusions = grammar.split(span, "=>")
        if len(conclusions) == 1 and function in ("", "forall") and len(grammar.split(premise, "?")) == 1:
            function, span, conditions = "forall", grammar.bare(conclusions[0]), [*conditions, premise]
        operator = grammar.operator(span.start)
        if not operator or operator.end != span.stop or any(any(grammar.operators(each)) for each in conditions):
            if operator and grammar[operator.end] in (";", ",", "{", "]", ")") and operator.end < span.stop:
                raise grammar.unexpected(operator.end)
            raise NoEffect(_INSIDE)
        body, states = self._without_old_filter(operator.body)
        if states is not None:
            if function:
                raise NoEffect("a property with a filter inside a filter")
            function, conditions = "range", [states]
        found = self._probability(operator, body, blank)
        return filtered(found, function, [self._formula(each) for each in conditions]) if function else found

    def _probability(self, operator: Operator, body: range, blank: Property) -> Property:
        if operator.options not in ("", "min", "max"):
            raise NoEffect("a property whose P has other options than one min or max")
        return blank._replace(
            path=self._path(body, is_wrapped=True),
            direction="min" if operator.options == "min" else "max" if operator.options else None,
            threshold=Threshold(operator.relation, self._formula(operator.level)) if operator.relation else None,
        )

    def _without_old_filter(self, body: range) -> tuple[range, range | None]:
        """The path, and the states of a filter in PRISM's older form, `F "stable" {"init"}{min}`."""
        grammar = self._grammar
        openings = {grammar.tokens[at].partner: at for at in body if grammar[at] == "{"}
        end = body.stop
        while end - 1 in openings:
            states, end = grammar.inside(openings[end - 1]), openings[end - 1]
            if len(states) != 1 or grammar[states.start] not in ("min", "max") or end - 1 not in openings:
                return range(body.start, end), states
        return body, None

    def _path(self, span: range, *, is_wrapped: bool) -> Until:
        grammar = self._grammar
        if not span:
            raise InputError("it is empty")
        inner = grammar.bare(span)
        found = list(grammar.temporals(inner, self._names))
        first = grammar.temporal(inner.start)
        if not found and first and first.letter in "FG" and (is_wrapped or grammar[inner.start] not in self._names):
            found = [first]
        if not found:
            if is_wrapped:
                raise InputError('it has no F, G or U; name the states to be reached, as in P=? [ F "bad" ]')
            return Until(None, self._formula(span))
        main = self._main(found, inner)
        left, right = range(inner.start, main.span.start), range(main.span.stop, inner.stop)
        if not right:
            role = "to stay in" if main.letter == "G" else "to be reached"
            raise InputError(f"column {grammar.column(inner.stop)}: the states {role} are missing after {main.letter}")
        path = Until(self._formula(left) if left else None, self._formula(right))
        if len(main.bounds) > 1 and all(each.unit != "rew" for each in main.bounds):
            raise NoEffect("a property with several bounds")
        for bound in main.bounds:
            path = self._bounded(path, bound)
        return always(path) if main.letter == "G" else path

    def _main(self, found: list[Temporal], span: range) -> Temporal:
        """The one F, G or U, which must govern the whole span."""
        main, word = found[0], self._grammar[found[0].span.start]
        is_outermost = any(part.stop == main.span.start for part in self._grammar.split(span, word))
        is_simple = (main.letter in "FG" and main.span.start == span.start) or (main.letter == "U" and is_outermost)
        if others := found[1:] if is_simple else found:
            if not all(self._grammar.split(span, "|")):
                raise NoEffect("a conditional probability")
            raise NoEffect(f"an LTL property, with {_LTL[others[0].letter]}")
        return main

    def _bounded(self, path: Until, bound: PathBound) -> Until:
        if bound.unit == "rew":
            raise NoEffect("a reward-bounded property")
        if not bound.relation:
            raise NoEffect("a property with options in braces after its F, G or U")
        *lower, upper = self._grammar.split(bound.amount, ",")
        if bound.relation == "[" and len(lower) != 1:
            raise InputError(f"column {self._grammar.column(bound.amount.start)}: an interval has the form [a,b]")
        if bound.relation in (">", ">=", "=") or (lower and self._formula(lower[0]).value != 0):
            raise NoEffect("a property with a lower bound on the steps or the time: an interval such as F[a,b] or F>=a")
        return path._replace(
            bound=self._formula(upper), is_strict=bound.relation == "<", in_steps=bound.unit == "steps"
        )

    def _formula(self, span: range) -> Node:
        """What surrounds it is blanked out, so that an error has the column that the user sees."""
        grammar = self._grammar
        if not span:
            raise grammar.unexpected(span.start)
        pieces, position = [], grammar.tokens[span.start].start - grammar.column(span.start) + 1
        for token in grammar.tokens[span.start : span.stop]:
            pieces += [" " * (token.start - position), token.text]
            position = token.end
        return self._parse("".join(pieces))
