"""Why a text is not parsed, and the way out: a syntax error, too deep nesting, or a model of another type."""

import re

from lark import Lark, UnexpectedCharacters, UnexpectedToken

from exactprc.errors import InputError, suggestion
from exactprc.limits import Limits
from exactprc.words import shorten

_CONTINUOUS = (
    "it has both choices and rates; settle the choices and declare it a ctmc, "
    "or without a time bound write its jump chain as an mdp, each rate divided by the exit rate"
)
_CLOCKS = "replace the clocks by integer variables (digital clocks) and declare it an mdp"
_OBSERVED = "only fully observable models are read; declare it an mdp, if its policies may see every variable"
_GAME = "remove the players and declare it an mdp if they all cooperate"
_WAYS_OUT = {
    **dict.fromkeys(["ctmdp", "ma"], _CONTINUOUS),
    **dict.fromkeys(["pta", "ta", "sta"], _CLOCKS),
    **dict.fromkeys(["pomdp", "popta"], _OBSERVED),
    **dict.fromkeys(["smg", "csg", "tsg"], _GAME),
    **dict.fromkeys(["imdp", "idtmc"], "write a parameter in place of each interval"),
    "lts": "declare it an mdp",
}

_COMMENT_OR_QUOTED = re.compile(r'//[^\n]*|"[^"\n]*"|`[^`\n]*`')
_OTHER_MODEL_TYPE = re.compile(rf"(?:\A|;|\bendmodule)\s*({'|'.join(_WAYS_OUT)})\b(?!\s*[^\s\w])")
_ADDED_UPDATE = re.compile(r"\)\s*(\+)\s*\(\s*\w+\s*(')")
_OURS = {"==": "=", "&&": "&", "and": "&", "||": "|", "or": "|", "not": "!"}
_BORROWED_OPERATOR = re.compile(r"(==|&&|\|\||\b(?:and|or|not)\b)\s*")
_CLOCK = re.compile(r":\s*(clock)\s*;")
_FACT_PARAMETER = re.compile(r"\b(param)\s+double\s+(\w+)\s*=\s*([0-9]+(?:\s+[0-9]+)+)\s*;")
_UNRESERVED = {"SYSTEM", "LABEL", "GLOBAL", "FORMULA", "RATE", "PROB", "OBSERVABLE", "OBSERVABLES"}
_OPENERS = ("mdp", "dtmc", "ctmc", "const", "formula", "label", "global", "module", "rewards", "init", "system")
_TERMINALS = {"NAME": "a name", "NUMBER": "a number", "QUOTED": "a name in double quotes", "$END": "the end"}


def refuse_model_type(name: str) -> InputError:
    way_out = _WAYS_OUT.get(name.lower(), "only mdp, dtmc and ctmc are read")
    return InputError(f"the model type {shorten(name)} is not supported: {way_out}")


def _code(text: str) -> str:
    """The text with comments and quoted names blanked out."""
    return _COMMENT_OR_QUOTED.sub(lambda match: " " * len(match[0]), text)


def position(file_name: str, line: int | None, column: int | None) -> str:
    """Text from no file is a single expression."""
    return f"{file_name}:{line}:{column}" if file_name else f"column {column}"


def _place(text: str, file_name: str, offset: int) -> str:
    return position(file_name, text.count("\n", 0, offset) + 1, offset - text.rfind("\n", 0, offset))


def check_nesting(text: str, file_name: str, limits: Limits) -> None:
    if text.count("(") <= limits.max_nesting:
        return
    depth = 0
    for match in re.finditer(r"[()]", _code(text)):
        depth += 1 if match[0] == "(" else -1
        if depth > limits.max_nesting:
            raise limits.exceeded("max_nesting", f"{_place(text, file_name, match.start())}: the depth of parentheses")


def out_of_scope(text: str, file_name: str) -> InputError | None:
    """The real reason for a syntax error in a valid model of another type, or for another tool."""
    code = _code(text) if file_name else ""
    if match := _OTHER_MODEL_TYPE.search(code):
        return InputError(f"{_place(text, file_name, match.start(1))}: {refuse_model_type(match[1])}")
    if match := _CLOCK.search(code):
        return InputError(f"{_place(text, file_name, match.start(1))}: clocks are not supported: {_CLOCKS}")
    if match := _FACT_PARAMETER.search(code):
        counts = match[3].split()
        names = [f"{match[2]}{number}" for number in range(1, len(counts) + 1)]
        declarations = " ".join(f"const double {name};" for name in names)
        return InputError(
            f"{_place(text, file_name, match.start(1))}: FACT's observations are given as a law here: write "
            f"{shorten(declarations, 300)} and give --param '{shorten(','.join(names), 200)}="
            f"counts({shorten(', '.join(counts), 200)})'"
        )
    return None


def syntax_error(error: UnexpectedCharacters | UnexpectedToken, text: str, file_name: str, parser: Lark) -> InputError:
    if isinstance(error, UnexpectedCharacters):
        return InputError(f"{position(file_name, error.line, error.column)}: syntax error at {error.char!r}")
    token = error.token
    if file_name and (fault := _misjoined_updates(text, file_name, token.start_pos or 0)):
        return fault
    if not file_name and (fault := _borrowed_operator(text, token.start_pos or 0)):
        return fault
    ended = token.type == "$END"
    place = position(file_name, token.line, token.end_column or 1 if ended else token.column)
    found = "the end of the text" if ended else '"\'"' if token == "'" else f"'{shorten(token)}'"
    expected = error.accepts or error.expected
    near = suggestion(token, _OPENERS) if "CONST" in expected and token.type == "NAME" else ""
    return InputError(
        f"{place}: syntax error at {found}{near or _hint(token, file_name) or _expectation(expected, parser)}"
    )


def _misjoined_updates(text: str, file_name: str, offset: int) -> InputError | None:
    """The parser stops at the `+`, or takes it for the start of a branch and stops at the next prime."""
    for match in _ADDED_UPDATE.finditer(_code(text)):
        if offset in (match.start(1), match.start(2)):
            return InputError(
                f"{_place(text, file_name, match.start(1))}: syntax error at '+'; join updates with '&', "
                "or give each branch a probability, as in 0.5:(x'=1) + 0.5:(x'=2)"
            )
    return None


def _borrowed_operator(text: str, offset: int) -> InputError | None:
    """The parser stops within an operator of another language, or at the token after it."""
    for match in _BORROWED_OPERATOR.finditer(_code(text)):
        if match.start() <= offset <= match.end():
            return InputError(f"column {match.start() + 1}: syntax error at '{match[1]}'; write {_OURS[match[1]]}")
    return None


def _hint(token: str, file_name: str) -> str:
    if token == "'" and file_name:
        return "; each update has its own parentheses, as in (x'=1) & (y'=2)"
    if token == "[" and not file_name:
        return "; the index of an array must be a plain number, as in a[0]"
    return ""


def _expectation(terminals: set[str], parser: Lark) -> str:
    if "NUMBER" in terminals:
        return "; expected an expression"
    if "CONST" in terminals:
        return "; expected a declaration or a module"
    if "NAME" in terminals:
        terminals = terminals - _UNRESERVED
    words = {_TERMINALS.get(name) or f"'{parser.get_terminal(name).pattern.value}'" for name in terminals}
    if "'*'" in words:
        words = words & {"';'", "')'", "']'", "':'", "','", "'->'", "'..'", "'endinit'"} | {"an operator"}
    return f"; expected {' or '.join(sorted(words))}" if 0 < len(words) <= 6 else ""
