"""Text to syntax tree. The tree is built while parsing, so that no depth of nesting needs recursion."""

from collections.abc import Iterator
from functools import cache, reduce
from pathlib import Path
from threading import Lock
from typing import Any

from lark import Lark, Token, UnexpectedCharacters, UnexpectedToken

from exactprc.errors import InputError, suggestion, warn
from exactprc.language import syntax
from exactprc.language.names import NAME, respelled
from exactprc.language.refusals import check_nesting, out_of_scope, position, syntax_error
from exactprc.language.syntax import BlockBody, Branch, Declaration, Definition, Node, ParsedFile
from exactprc.limits import Limits
from exactprc.model.parametric import ModelType
from exactprc.rationals import parse_number, to_flint
from exactprc.words import shorten

FUNCTIONS = {"min": 2, "max": 2, "floor": 1, "ceil": 1, "round": 1, "pow": 2, "mod": 2, "log": 2}
"""The number of arguments; min and max take any."""

_COUNTING = {"atLeastOneOf": ">=", "atMostOneOf": "<=", "exactlyOneOf": "="}

_MODEL_TYPES = {"nondeterministic": "mdp", "probabilistic": "dtmc", "stochastic": "ctmc"}


def parse_model(text: str, file_name: str, limits: Limits) -> ParsedFile:
    parsed: ParsedFile = _parse(text, "model", file_name, limits)
    return parsed


def parse_expression(text: str, limits: Limits) -> Node:
    """One expression; an error gives its column."""
    node: Node = _parse(text, "expression", "", limits)
    return node


class _Builder:
    """One method for each rule of the grammar. Equal expressions become one node, to be compiled once."""

    def reset(self, file_name: str, limits: Limits) -> None:
        self.file_name = file_name
        self.limits = limits
        self.file = ParsedFile()
        self.nodes: dict[object, Node] = {}
        self.doubts: list[str] = []

    def _error(self, token: Token, message: object) -> InputError:
        return InputError(f"{position(self.file_name, token.line, token.column)}: {message}")

    def _place(self, token: Token) -> str:
        return f"{self.file_name}:{token.line}"

    def _node(self, operator: str, *operands: Node, value: object = None) -> Node:
        key = (operator, operands, value)
        return self.nodes.get(key) or self.nodes.setdefault(key, Node(operator, operands, value))

    def _pairs(self, tokens: list[Token]) -> dict[str, str]:
        pairs: dict[str, str] = {}
        for old, new in zip(tokens[::2], tokens[1::2], strict=True):
            if old in pairs:
                raise self._error(old, f"'{shorten(old)}' is renamed twice")
            pairs[str(old)] = str(new)
        return pairs

    def model(self, _: list[Any]) -> ParsedFile:
        return self.file

    def model_type(self, items: list[Token]) -> None:
        if self.file.model_type:
            raise self._error(items[0], "the model type is given twice")
        self.file.model_type = ModelType(_MODEL_TYPES.get(items[0], str(items[0])))

    def constant(self, items: list[Any]) -> None:
        declared, name, body = items
        self.file.definitions.append(Definition("constant", str(name), declared or "int", body, self._place(name)))

    def old_constant(self, items: list[Any]) -> None:
        self.constant(["double", *items])

    def type(self, items: list[Token]) -> str:
        return str(items[0])

    def formula(self, items: list[Any]) -> None:
        self.file.definitions.append(Definition("formula", str(items[0]), None, items[1], self._place(items[0])))

    def label(self, items: list[Any]) -> None:
        self.file.definitions.append(Definition("label", str(items[0]), "bool", items[1], self._place(items[0])))

    def observable(self, items: list[Any]) -> None:
        """As in PRISM, it is used like a label, though it may be a number."""
        self.file.definitions.append(Definition("label", str(items[0]), None, items[1], self._place(items[0])))

    def observables(self, _: list[Any]) -> None:
        """A policy of an mdp sees every variable."""

    def global_variable(self, items: list[Declaration]) -> None:
        self.file.global_variables += items

    def variable(self, items: list[Any]) -> Declaration:
        name, domain, initial = items
        if domain == "double":
            raise self._error(name, f"the variable {name} is a double; use a range of integers or bool")
        if isinstance(domain, tuple):
            return Declaration(str(name), "int", domain, initial, self._place(name))
        return Declaration(str(name), domain, (), initial, self._place(name))

    def bounds(self, items: list[Node]) -> tuple[Node, ...]:
        return tuple(items)

    def module(self, items: list[Any]) -> None:
        variables = tuple(item for item in items if isinstance(item, Declaration))
        commands = tuple(item for item in items if isinstance(item, syntax.GuardedCommand))
        self.file.modules.append(syntax.Module(str(items[0]), variables, commands, self._place(items[0])))

    def renamed_module(self, items: list[Token]) -> None:
        name, base, *pairs = items
        self.file.modules.append(syntax.RenamedModule(str(name), str(base), self._pairs(pairs), self._place(name)))

    def command(self, items: list[Any]) -> syntax.GuardedCommand:
        bracket, action, guard, *branches = items
        return syntax.GuardedCommand(str(action or ""), guard, tuple(branches), self._place(bracket))

    def certain_branch(self, items: list[Any]) -> Branch:
        return Branch(syntax.literal(1), items[0])

    def branch(self, items: list[Any]) -> Branch:
        return Branch(*items)

    def interval_branch(self, items: list[Any]) -> None:
        raise self._error(items[0], "an interval of probabilities is not supported; write a parameter in its place")

    def update(self, items: list[Any]) -> tuple[Any, ...]:
        return tuple(items)

    def assignment(self, items: list[Any]) -> syntax.Assignment:
        return syntax.Assignment(str(items[0]), items[1])

    def rewards(self, _: list[Any]) -> None:
        """Causes do not depend on rewards."""

    def init_block(self, items: list[Any]) -> None:
        if self.file.init:
            raise self._error(items[0], "there is more than one init block")
        self.file.init = BlockBody(items[-2], self._place(items[0]))

    def system_block(self, items: list[Any]) -> None:
        keyword, name, process, _ = items
        if str(name or "") in self.file.systems:
            raise self._error(keyword, "two system blocks have the same name, or none")
        self.file.systems[str(name or "")] = BlockBody(process, self._place(keyword))

    def part(self, items: list[Token]) -> Node:
        return syntax.reference(str(items[0]))

    def parallel(self, items: list[Node]) -> Node:
        return Node("parallel", tuple(items))

    def interleaved(self, items: list[Node]) -> Node:
        return Node("parallel", tuple(items), ())

    def restricted(self, items: list[Any]) -> Node:
        return Node("parallel", (items[0], items[2]), items[1])

    def hide(self, items: list[Any]) -> Node:
        return Node("relabel", (items[0],), dict.fromkeys(items[1], ""))

    def relabel(self, items: list[Any]) -> Node:
        return Node("relabel", (items[0],), self._pairs(items[1:]))

    def names(self, items: list[Token]) -> tuple[str, ...]:
        return tuple(map(str, items))

    def conditional(self, items: list[Node]) -> Node:
        return self._node("?", *items)

    def binary(self, items: list[Any]) -> Node:
        return self._node(items[1].value, items[0], items[2])

    def unary(self, items: list[Any]) -> Node:
        return self._node("!", items[1])

    def minus(self, items: list[Node]) -> Node:
        return self._node("neg", items[0])

    def power(self, items: list[Any]) -> Node:
        return self._from_the_right(items, "a^b^c is read as a^(b^c), but some versions of PRISM read (a^b)^c")

    def implication(self, items: list[Any]) -> Node:
        return self._from_the_right(items, "a=>b=>c is read as a=>(b=>c), as in PRISM, but Storm reads (a=>b)=>c")

    def _from_the_right(self, items: list[Any], doubt: str) -> Node:
        if len(items) > 3:
            self.doubts.append(f"{position(self.file_name, items[3].line, items[3].column)}: {doubt}; add parentheses")
        chain: Node = reduce(lambda right, left: self._node(items[1].value, left, right), items[::-2])
        return chain

    def remainder(self, items: list[Any]) -> Node:
        return self._node("mod", items[0], items[2])

    def number(self, items: list[Token]) -> Node:
        text = items[0].value
        if text not in self.nodes:
            try:
                value = parse_number(text, self.limits)
            except InputError as error:
                raise self._error(items[0], error) from None
            self.nodes[text] = syntax.literal(value.numerator if text.isdigit() else to_flint(value))
        return self.nodes[text]

    def name(self, items: list[Token]) -> Node:
        return self._node("name", value=items[0].value)

    def true(self, _: list[Any]) -> Node:
        return self._node("literal", value=True)

    def false(self, _: list[Any]) -> Node:
        return self._node("literal", value=False)

    def call(self, items: list[Any]) -> Node:
        name, *arguments = items
        if name == "func" and arguments[1:] and arguments[0].operator == "name":
            name = name.update(value=arguments.pop(0).value)
        if name in _COUNTING:
            one, zero = syntax.literal(1), syntax.literal(0)
            count = reduce(lambda a, b: Node("+", (a, b)), (Node("?", (each, one, zero)) for each in arguments))
            return Node(_COUNTING[name], (count, one))
        if name not in FUNCTIONS:
            raise self._error(name, f"there is no function '{shorten(name)}'{suggestion(name, FUNCTIONS)}")
        if name in ("min", "max"):
            pairs = arguments * 2 if len(arguments) == 1 else arguments
            extreme: Node = reduce(lambda left, right: self._node(str(name), left, right), pairs)
            return extreme
        if len(arguments) != FUNCTIONS[name]:
            wanted = "one argument" if FUNCTIONS[name] == 1 else "two arguments"
            raise self._error(name, f"{name} takes {wanted}, not {len(arguments)}")
        return self._node(str(name), *arguments)


# The parser tables are costly and lark ties them to one builder, so parses take turns.
_BUILDER = _Builder()
_TURN = Lock()


class _Names:
    """Gives each name its one spelling. Outside a model's file, PRISM's keywords are names, as they are in JANI."""

    always_accept = ()

    def process(self, tokens: Iterator[Token]) -> Iterator[Token]:
        for token in tokens:
            if token[0] == "`":
                yield token.update(value=respelled(token))
            elif _BUILDER.file_name or not token.isalpha() or token in ("true", "false"):
                yield token
            else:
                yield token.update(type="NAME")


@cache
def _parser() -> Lark:
    grammar = Path(__file__).with_name("grammar.lark").read_text(encoding="utf-8")
    names: Any = _Names()
    return Lark(
        f"{grammar}NAME: /{NAME}/\n",
        parser="lalr",
        lexer="basic",
        start=["model", "expression"],
        transformer=_BUILDER,
        postlex=names,
    )


def _parse(text: str, start: str, file_name: str, limits: Limits) -> Any:
    with _TURN:
        _BUILDER.reset(file_name, limits)
        try:
            check_nesting(text, file_name, limits)
            parsed, doubts = _parser().parse(text, start=start), _BUILDER.doubts
        except (UnexpectedCharacters, UnexpectedToken) as error:
            raise out_of_scope(text, file_name) or syntax_error(error, text, file_name, _parser()) from None
        finally:
            _BUILDER.reset("", limits)
    # A caller's handler of warnings must not run while other threads wait for their turn.
    for doubt in doubts:
        warn(doubt)
    return parsed
