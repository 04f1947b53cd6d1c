"""Expressions to closures: names are resolved, types checked and constants folded. No text is run as Python."""

import shlex
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NoReturn

from exactprc.errors import InputError, located, suggestion
from exactprc.language import closures
from exactprc.language.arithmetic import NoExactValue, Operators, conditional_term, term_operations, whole_number
from exactprc.language.closures import Compiled, Run
from exactprc.language.irrationals import DECIDING, real_operation
from exactprc.language.syntax import Definition, Node, Type, fold
from exactprc.model.functions import FunctionTable
from exactprc.words import shorten

_TRUE = closures.constant(True, "bool")
_FALSE = closures.constant(False, "bool")

_LOGICAL = {"!", "&", "|", "=>", "<=>"}
_FIXED_RESULTS: dict[str, Type] = {
    "<": "bool",
    "<=": "bool",
    ">": "bool",
    ">=": "bool",
    "/": "double",
    "log": "double",
    "floor": "int",
    "ceil": "int",
    "round": "int",
}
_SYMBOLS = {"neg": "-"}
_WITH_ARTICLE = {"bool": "a bool", "int": "an int", "double": "a double"}


class NeedsValue(InputError):
    """A fault that a value given with --const mends."""


class MissingConstant(NeedsValue):
    """Ints and bools that have no value. That is an error only where one is needed."""

    def __init__(self, constants: Sequence[Definition]) -> None:
        names = ", ".join(f"{each.name} ({each.type})" for each in constants)
        example = ",".join(f"{each.name}=..." for each in constants)
        example = shlex.quote(example) if " " in example else example
        noun, pronoun = ("constant", "it") if len(constants) == 1 else ("constants", "them")
        super().__init__(f"no value for the {noun} {names}; give {pronoun} with --const {example}")


class Compiler:
    """`bindings` holds the variables and whatever else has a value from outside; they override `definitions`."""

    def __init__(self, table: FunctionTable, definitions: Sequence[Definition] = ()) -> None:
        self.table = table
        self.bindings: dict[str, Compiled] = {}
        self.definitions: Mapping[str, Definition] = {each.name: each for each in definitions}
        self._arithmetic = Operators(table.limits)
        self._term_operations = term_operations(table)
        self._done: dict[Node, Compiled] = {}
        # For a double that may be irrational, and then fails, a twin that gives a value to compare or round.
        self._twins: dict[Compiled, Compiled] = {}

    def names(self) -> list[str]:
        return list({**self.bindings, **self.definitions})

    def bind_parameter(self, name: str) -> None:
        term = self.table.parameter(name)
        self.bindings[name] = Compiled("double", lambda _: term, parameter=name)

    def compile(self, node: Node) -> Compiled:
        return fold(node, self._children, self._combine, self._done)

    def plain(self, node: Node, wanted: Type, what: str) -> Compiled:
        """An expression that shapes the graph, and so cannot depend on a parameter."""
        result = self.compile(node)
        if name := result.parameter:
            raise NeedsValue(
                f"{what} depends on the parameter {name}, but a parameter may occur only in probabilities; "
                f"fix it with --const {name}=..."
            )
        return _converted(result, wanted, what)

    def fixed(self, node: Node, wanted: Type, what: str) -> Any:
        """The value of an expression that must be the same in all states."""
        result = self.plain(node, wanted, what)
        if result.reads:
            raise InputError(f"{what} must be constant, but depends on a variable")
        return closures.evaluator(result)(())

    def probability(self, node: Node) -> Compiled:
        """An expression that gives the index of a term."""
        result = self.compile(node)
        require("double", result.type, "a probability")
        return self._as_term(result)

    def _children(self, node: Node) -> tuple[Node, ...]:
        if node.operator == "name" and node.value not in self.bindings:
            definition = self.definitions.get(node.value)
            if definition is None:
                raise self._unknown(node.value)
            if definition.body is None:
                raise MissingConstant([definition])
            return (definition.body,)
        return node.operands

    def _unknown(self, name: str) -> InputError:
        if not name.startswith('"'):
            known = [each.strip('"') for each in self.names()]
            return InputError(
                f"there is no variable, constant, formula or label '{shorten(name)}'{suggestion(name, known)}"
            )
        labels = [each[1:-1] for each in self.names() if each.startswith('"')]
        listing = f"; the labels are {shorten(', '.join(labels), 200)}" if labels else ""
        return InputError(f"there is no label {shorten(name)}{suggestion(name[1:-1], labels) or listing}")

    def _combine(self, node: Node, operands: list[Compiled]) -> Compiled:
        if node.operator == "literal":
            return closures.constant(node.value, literal_type(node.value))
        if node.operator == "name":
            return self._defined(self.definitions[node.value], operands[0]) if operands else self.bindings[node.value]
        result = result_type(node.operator, [operand.type for operand in operands])
        match node.operator, operands:
            case "?", _:
                return self._conditional(result, operands)
            case "&", [left, right]:
                return self._conditional(result, [left, right, _FALSE])
            case "|", [left, right]:
                return self._conditional(result, [left, _TRUE, right])
            case "=>", [left, right]:
                return self._conditional(result, [left, right, _TRUE])
            case "require", [test, value]:
                return self._conditional(result, [test, value, self._failure(node.value, test, result)])
            case "floor" | "ceil", [Compiled(operator="log" | "pow", type="double", parameter="") as inner] if not any(
                operand in self._twins for operand in inner.operands
            ):
                # Whole numbers decide these at any size, and quickly.
                return self._strict(result, f"{node.operator} {inner.operator}", inner.operands)
        return self._operation(result, "pow" if node.operator == "^" else node.operator, operands)

    def _operation(self, result: Type, operator: str, operands: Sequence[Compiled]) -> Compiled:
        rational = self._strict(result, operator, operands)
        is_source = operator == "log" or (operator == "pow" and operands[1].type == "double")
        if rational.parameter or rational.value is not None:
            return rational
        if not is_source and not any(operand in self._twins for operand in operands):
            return rational
        twins = [self._twins.get(operand, operand) for operand in operands]
        run = closures.strict(real_operation(operator, self._arithmetic), twins)
        real = closures.composite(result, run, f"real {operator}", twins)
        if operator not in DECIDING:
            self._twins[rational] = real
            return rational
        if not real.reads:
            with suppress(InputError):
                return closures.constant(closures.evaluator(real)(()), result)
        return real

    def _failure(self, message: str, test: Compiled, result: Type) -> Compiled:
        if test.parameter:
            # The only failure that a term can hold until a sample decides the test.
            term = self.table.apply("div", self.table.constant(1), self.table.constant(0))
            return Compiled(result, lambda _: term, parameter=test.parameter)

        def fail(_: closures.State) -> NoReturn:
            raise NoExactValue(message)

        return Compiled(result, fail, "failure")

    def _defined(self, definition: Definition, body: Compiled) -> Compiled:
        if definition.kind == "constant" and body.reads:
            raise InputError(f"the constant {definition.name} depends on a variable; make it a formula")
        if definition.type is None:
            return body
        return _converted(body, definition.type, f"the {definition.kind} {definition.name}")

    def _conditional(self, result: Type, operands: Sequence[Compiled]) -> Compiled:
        if operands[0].value is not None:
            return _widened(operands[1] if operands[0].value else operands[2], result)
        if any(operand.parameter for operand in operands):
            terms = [self._as_term(operand) for operand in operands]
            return closures.composite(result, conditional_term(self.table, *(each.run for each in terms)), "?", terms)
        rational = closures.composite(result, closures.conditional(operands), "?", operands)
        if any(operand in self._twins for operand in operands):
            twins = [self._twins.get(operand, operand) for operand in operands]
            self._twins[rational] = closures.composite(result, closures.conditional(twins), "real ?", twins)
        return rational

    def _strict(self, result: Type, operator: str, operands: Sequence[Compiled]) -> Compiled:
        if any(operand.parameter for operand in operands):
            function = self._term_remainder if operator == "%" else self._term_operations[operator]
            operands = [self._as_term(operand) for operand in operands]
        else:
            function = self._arithmetic.operation(operator, integer=result == "int")
            if all(operand.value is not None for operand in operands):
                # An error waits for evaluation: this may be a branch that is never taken.
                with suppress(InputError):
                    return closures.constant(function(*(operand.value for operand in operands)), result)
        return closures.composite(result, closures.strict(function, operands), operator, operands)

    def _term_remainder(self, value: int, divisor: int) -> int:
        terms = self._term_operations
        size = terms["max"](divisor, terms["neg"](divisor))
        return terms["-"](value, terms["*"](size, terms["floor"](terms["/"](value, size))))

    def _as_term(self, expression: Compiled) -> Compiled:
        if expression.parameter:
            return expression
        run: Run = closures.strict(self.table.constant, [expression])
        return closures.composite(expression.type, run, "term", [expression])


def _converted(expression: Compiled, wanted: Type, what: str) -> Compiled:
    if (wanted, expression.type) != ("int", "double") or expression.parameter:
        require(wanted, expression.type, what)
        return _widened(expression, wanted)
    if expression.value is None:
        return closures.composite("int", closures.strict(whole_number, [expression]), "whole", [expression])
    with located(what):
        return closures.constant(whole_number(expression.value), "int")


def _widened(expression: Compiled, wanted: Type) -> Compiled:
    """The same value as a double. Its operator is forgotten, since that was chosen for an int."""
    return expression if expression.type == wanted else replace(expression, type=wanted, operator="")


def literal_type(value: object) -> Type:
    return "bool" if isinstance(value, bool) else "int" if isinstance(value, int) else "double"


def result_type(operator: str, operands: Sequence[Type]) -> Type:
    """The type of an operation, by PRISM's rules: an int may stand for a double, and nothing else converts."""
    if operator == "?":
        require("bool", operands[0], "the condition before '?'")
        return _common_type("the two results of '?'", operands[1:])
    if operator == "require":
        require("bool", operands[0], "a requirement")
        return operands[1]
    if operator in ("=", "!="):
        _common_type(f"the two sides of '{operator}'", operands)
        return "bool"
    wanted: Type = "bool" if operator in _LOGICAL else "int" if operator == "mod" else "double"
    for operand in operands:
        require(wanted, operand, f"an operand of '{_SYMBOLS.get(operator, operator)}'")
    return _FIXED_RESULTS.get(operator) or _common_type("the operands", operands)


def require(wanted: Type, found: Type, what: str) -> None:
    if found != wanted and (wanted, found) != ("double", "int"):
        needed = "a number" if wanted == "double" else _WITH_ARTICLE[wanted]
        hint = "; '/' always gives a double, which floor(...) makes an int" if found == "double" != wanted else ""
        raise InputError(f"{what} must be {needed}, but is {_WITH_ARTICLE[found]}{hint if wanted == 'int' else ''}")


def _common_type(what: str, types: Sequence[Type]) -> Type:
    if "bool" in types and any(each != "bool" for each in types):
        raise InputError(f"{what} are a bool and a number")
    return "double" if "double" in types else types[0]
