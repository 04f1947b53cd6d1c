"""PRISM's typing rules: an int may stand for a double, and nothing else converts."""

from collections.abc import Sequence

from exactprc.errors import InputError
from exactprc.language.syntax import Type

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


def literal_type(value: object) -> Type:
    return "bool" if isinstance(value, bool) else "int" if isinstance(value, int) else "double"


def result_type(operator: str, operands: Sequence[Type]) -> Type:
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
