"""A model's constants: the values and parameters that the user gives for them, and the model's own values."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Any

from exactprc.errors import InputError, located, suggestion
from exactprc.language import closures
from exactprc.language.arithmetic import NoExactValue
from exactprc.language.compiler import Compiler, MissingConstant
from exactprc.language.names import respelled
from exactprc.language.syntax import Bounds, Definition, ModelProgram, Node, fold, reference
from exactprc.limits import Limits
from exactprc.model.functions import FunctionTable
from exactprc.model.parametric import Defined
from exactprc.model.ranges import Range, range_fault
from exactprc.rationals import exact_text, parse_number, to_flint, to_fraction
from exactprc.words import shorten


def doubles(definitions: Sequence[Definition], *, defined: bool) -> tuple[str, ...]:
    return tuple(
        each.name
        for each in definitions
        if each.kind == "constant" and each.type == "double" and (each.body is not None) == defined
    )


def bind_constants(compiler: Compiler, values: Mapping[str, str], parameters: Collection[str]) -> tuple[str, ...]:
    """Fix `values` and keep `parameters` symbolic. Returns all the parameters, in the order of their declaration."""
    constants = {name: each for name, each in compiler.definitions.items() if each.kind == "constant"}
    parameters = set(parameters)
    values = {name if name in constants else _meant(name, compiler): text for name, text in values.items()}
    for name in [*values, *sorted(parameters)]:
        if name not in constants:
            listing = f"; it has {shorten(', '.join(constants), 200)}" if constants else ""
            raise InputError(f"the model has no constant '{shorten(name)}'{suggestion(name, constants) or listing}")
        if name in parameters and name in values:
            raise InputError(f"{name} is given both as a constant and as a parameter; keep one")
        if name in parameters and constants[name].type != "double":
            raise InputError(
                f"{name} has the type {constants[name].type}, but only a double can be a parameter; "
                f"fix it with --const {name}=..."
            )
    symbolic = []
    for name, constant in constants.items():
        if name in values:
            with located(f"the value of the constant {name}"):
                value = _read_value(values[name], constant, compiler.table.limits)
            compiler.bindings[name] = closures.constant(value, constant.type or "int")
        elif name in parameters or (constant.body is None and constant.type == "double"):
            compiler.bind_parameter(name)
            symbolic.append(name)
    return tuple(symbolic)


def _meant(name: str, compiler: Compiler) -> str:
    alias = compiler.definitions.get(respelled(name))
    return alias.body.value if alias and alias.kind == "alias" and alias.body else name


def check_definitions(compiler: Compiler, program: ModelProgram) -> None:
    """Demand the constants that the model needs, and compile each definition that needs no others.

    Each is compiled in its own place, so that a mistake is not blamed on the command that first uses it.
    """
    demand_constants(compiler, _expressions(program))
    for definition in compiler.definitions.values():
        with located(definition.place), suppress(MissingConstant):
            compiled = compiler.compile(reference(definition.name))
            if definition.kind == "constant" and not compiled.parameter:
                # An irrational constant does no harm if only rewards use it.
                with suppress(NoExactValue):
                    closures.evaluator(compiled)(())


def demand_constants(compiler: Compiler, expressions: Iterable[Node | None]) -> None:
    """Name at once all the constants that these expressions need and that have no value."""
    unbound = {name: each for name, each in compiler.definitions.items() if name not in compiler.bindings}
    if all(each.body for each in unbound.values()):
        return
    pending, seen, needed = list(expressions), set(), set()
    while pending:
        if (node := pending.pop()) and node not in seen:
            seen.add(node)
            pending += node.operands
            if node.operator == "name" and node.value in unbound:
                needed.add(node.value)
                pending.append(unbound[node.value].body)
    if missing := [each for name, each in unbound.items() if name in needed and not each.body]:
        raise MissingConstant(missing)


def _expressions(program: ModelProgram) -> Iterator[Node | None]:
    for variable in (*program.variables, *program.scratch):
        yield from (*variable.bounds, variable.initial)
    for command in (command for module in program.modules for command in module):
        yield from (command.guard, command.rate)
        for branch in command.branches:
            yield from (branch.probability, *(assignment.value for assignment in branch.assignments))
    yield program.init.body if program.init else None


def declared_ranges(program: ModelProgram, compiler: Compiler) -> tuple[Range, ...]:
    """Hold the fixed constants to their declared bounds. Returns the bounds that each sample must meet."""
    ranges = []
    for bounds in program.bounds:
        # A constant without an exact value fails wherever it is used.
        with located(bounds.place), suppress(MissingConstant, NoExactValue):
            ranges.append(_range(bounds, compiler))
    if fault := range_fault(ranges, {}):
        raise InputError(fault)
    return tuple(each for each in ranges if each.functions.parameters())


def _range(bounds: Bounds, compiler: Compiler) -> Range:
    terms, table = compiler.table.terms, FunctionTable(compiler.table.limits)

    def copy(index: int, operands: list[int]) -> int:
        return table.adopt(terms[index], operands)

    def term(node: Node) -> int:
        compiled = compiler.probability(node)
        if compiled.reads:
            raise InputError(f"a bound of {bounds.name} must be constant, but depends on a variable")
        return fold(closures.evaluator(compiled)(()), lambda index: terms[index].operands, copy, {})

    def end(node: Node | None) -> int | None:
        with suppress(MissingConstant):
            return term(node) if node else None
        return None

    return Range(bounds.name, bounds.place, table, term(reference(bounds.name)), end(bounds.low), end(bounds.high))


def _read_value(text: str, constant: Definition, limits: Limits) -> Any:
    if constant.type == "bool":
        if text.strip().lower() not in ("true", "false"):
            raise InputError(f"'{shorten(text)}' is not true or false")
        return text.strip().lower() == "true"
    value = parse_number(text, limits)
    if constant.type == "double":
        return to_flint(value)
    if value.denominator != 1:
        raise InputError(f"'{shorten(text)}' is not an integer")
    return value.numerator


def replaced_values(
    definitions: Sequence[Definition], values: Mapping[str, str], parameters: Collection[str]
) -> dict[str, str | None]:
    """The model's own value of each constant that `values` or `parameters` replace; None if it is no exact number."""
    compiler = Compiler(FunctionTable(), definitions)
    known = {each.name for each in definitions}
    # A property file may have constants of its own.
    bind_constants(compiler, {name: text for name, text in values.items() if name in known}, parameters)
    replaced: dict[str, str | None] = {}
    for each in definitions:
        if each.kind == "constant" and each.body and each.name in compiler.bindings:
            replaced[each.name] = None
            with suppress(InputError):
                value = compiler.fixed(each.body, each.type or "int", each.name)
                replaced[each.name] = str(value).lower() if isinstance(value, bool) else exact_text(value)
    return replaced


def defined_values(
    definitions: Sequence[Definition], constants: Mapping[str, str], limits: Limits
) -> dict[str, Defined]:
    """Each double to which the model or `constants` gives a value, in the order of declaration."""
    compiler = Compiler(FunctionTable(limits), definitions)
    # A name that the model lacks is left for the build to judge.
    bind_constants(compiler, {name: text for name, text in constants.items() if name in compiler.definitions}, ())
    used: dict[Node, frozenset[str]] = {}

    def parts(node: Node) -> tuple[Node, ...]:
        known = compiler.definitions.get(node.value) if node.operator == "name" else None
        return (known.body,) if known and known.body and known.name not in constants else node.operands

    def names(node: Node, within: list[frozenset[str]]) -> frozenset[str]:
        return frozenset([node.value] if node.operator == "name" else []).union(*within)

    def value(name: str) -> Fraction | None:
        with suppress(InputError):
            compiled = compiler.compile(reference(name))
            if not compiled.parameter:
                return to_fraction(to_flint(0) + closures.evaluator(compiled)(()))
        return None

    return {
        name: Defined(value(name), fold(reference(name), parts, names, used) - {name}, name in constants)
        for kind, name, declared, body, _ in definitions
        if (kind, declared) == ("constant", "double") and (body or name in constants)
    }
