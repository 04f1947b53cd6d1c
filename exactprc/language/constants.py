"""Values and parameters that the user gives for a model's constants."""

from collections.abc import Collection, Mapping, Sequence
from types import MappingProxyType
from typing import Any

from exactprc.errors import InputError, suggestion
from exactprc.language import closures
from exactprc.language.compiler import Compiler
from exactprc.language.syntax import Definition, located
from exactprc.limits import Limits
from exactprc.rationals import parse_number, shorten, to_flint

NO_CONSTANTS: Mapping[str, str] = MappingProxyType({})


def doubles(definitions: Sequence[Definition], *, defined: bool) -> tuple[str, ...]:
    return tuple(
        each.name
        for each in definitions
        if each.kind == "constant" and each.type == "double" and (each.body is not None) == defined
    )


def bind_constants(compiler: Compiler, values: Mapping[str, str], parameters: Collection[str]) -> tuple[str, ...]:
    """Fix `values` and keep `parameters` symbolic. Returns all the parameters, in the order of their declaration."""
    constants = {name: each for name, each in compiler.definitions.items() if each.kind == "constant"}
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
    symbolic, missing = [], []
    for name, constant in constants.items():
        if name in values:
            with located(f"the value of the constant {name}"):
                value = _read_value(values[name], constant, compiler.table.limits)
            compiler.bindings[name] = closures.constant(value, constant.type or "int")
        elif name in parameters or (constant.body is None and constant.type == "double"):
            compiler.bind_parameter(name)
            symbolic.append(name)
        elif constant.body is None:
            missing.append(constant)
    if missing:
        names = ", ".join(f"{each.name} ({each.type})" for each in missing)
        example = ",".join(f"{each.name}=..." for each in missing)
        noun, pronoun = ("constant", "it") if len(missing) == 1 else ("constants", "them")
        raise InputError(f"no value for the {noun} {names}; give {pronoun} with --const {example}")
    return tuple(symbolic)


def constants_note(values: Mapping[str, str]) -> str:
    """The tail of a message about a fault that these values may have caused."""
    return f" (with {', '.join(f'{name}={shorten(text)}' for name, text in values.items())})" if values else ""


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
