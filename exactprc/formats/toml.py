"""TOML as people write it: the document, where its keys stand, and its values without binary rounding."""

import re
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from exactprc.errors import InputError
from exactprc.files import PathLike
from exactprc.rationals import exact_text
from exactprc.words import shorten

_QUOTED_OR_ODD_SPACE = re.compile(r"""("[^"\n]*"|'[^'\n]*')|[^\S \t\n]""")


@dataclass(frozen=True)
class _Decimal:
    """A TOML float as it was spelt, so that it never passes through binary."""

    text: str


def parse_toml(text: str, path: PathLike, path_keys: Sequence[str]) -> dict[str, Any]:
    """The values of `path_keys` name files."""
    # Text pasted from a web page often has no-break spaces.
    text = _QUOTED_OR_ODD_SPACE.sub(lambda match: match[1] or " ", text)
    quoted_path = rf'^([ \t]*(?:{"|".join(path_keys)})[ \t]*=[ \t]*")([^"\n]*)(?=")'
    text = re.sub(quoted_path, _protect_backslashes, text, flags=re.MULTILINE)
    try:
        return tomllib.loads(text, parse_float=lambda spelt: _Decimal(spelt.replace("_", "").removeprefix("+")))
    except tomllib.TOMLDecodeError as error:
        raise InputError(_syntax_message(str(error), text, path)) from None
    except RecursionError:
        raise InputError(f"{path}: its brackets are nested too deeply for a study file") from None
    except ValueError:
        raise InputError(f"{path}: a whole number has too many digits for TOML; put it in quotes") from None


def _protect_backslashes(match: re.Match[str]) -> str:
    """The text with the backslashes of paths kept as they are.

    In a pasted Windows path, `\\t` starts a name; TOML would read it as a tab.
    """
    start, path = match.groups()
    if "[" in path and path.endswith("\\"):  # a property, up to the escaped quote of a label
        return match[0]
    is_escaped = "\\" not in re.sub(r"\\\\|\\u[0-9a-fA-F]{4}", "", path)
    return start + (path if is_escaped else path.replace("\\", "\\\\"))


def _syntax_message(problem: str, text: str, path: PathLike) -> str:
    place = re.search(r" \(at (?:line (\d+), column (\d+)|end of document)\)$", problem)
    lines = text.split("\n")
    if not place:
        return f"{path}: not valid TOML: {problem}"
    number = int(place[1] or len(lines))
    line, column = lines[number - 1], int(place[2] or len(lines[-1]) + 1)
    culprit = line[column - 1 : column]
    hint = ""
    if "overwrite" in problem or "twice" in problem:
        hint = "; it is given twice"
    elif not culprit.isascii():
        hint = f"; replace the character U+{ord(culprit):04X} with a plain space, quote or sign"
    elif re.match(r"[^=]*=\s*[0-9]+,[0-9]", line):
        hint = "; write numbers with a decimal point and no commas"
    elif re.match(r"\s*\w+\s*,[\w\s,]*=", line):
        hint = '; put several names in quotes, as in "a,b" = "dirichlet(1, 2)"'
    elif "=" in line and culprit not in ('"', "'", ""):
        hint = '; text, laws and fractions need quotes, as in "1/3", and true and false are in lower case'
    quoted = f" in '{shorten(line.strip())}'" if line.strip() else ""
    return f"{path}:{number}:{column}: not valid TOML: {shorten(problem[: place.start()], 100)}{quoted}{hint}"


def line_of(text: str, key: str | None, table: str = "", position: int = 0) -> int | None:
    """The line of a key at the top or in the `[[table]]` at `position`; failing that, the line of that table."""
    current, seen, header = "", -1, None
    for number, line in enumerate(text.split("\n"), 1):
        if opened := re.match(r"""\s*\[\[?\s*["']?([\w.]+)["']?\s*\]""", line):
            current = opened[1]
            seen += current == table
        if current == table and (not table or seen == position):
            header = number if opened else header
            if key and re.match(rf"""\s*["']?{re.escape(key)}["']?\s*=""", line):
                return number
    return header


def spelling(key: str, value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int):
        return exact_text(value)
    if isinstance(value, _Decimal):
        if value.text.endswith(("inf", "nan")):
            raise InputError(f"{key} must be a finite number, not {value.text}")
        return value.text
    if not isinstance(value, str):
        raise InputError(f"{key} must be a number or text in quotes, not {kind(value)}")
    return quoted_text(key, value)


def quoted_text(key: str, value: object) -> str:
    if not isinstance(value, str):
        raise InputError(f"{key} must be text in quotes, not {kind(value)}")
    if not value.strip():
        raise InputError(f"{key} is empty")
    return value.strip()


def truth(key: str, value: object) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{key} must be true or false, without quotes, not {kind(value)}")
    return value


def kind(value: object) -> str:
    kinds = {bool: "a truth value", int: "a number", _Decimal: "a number", str: "text", list: "a list", dict: "a table"}
    return kinds.get(type(value), "a date or time")
