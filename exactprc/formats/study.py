"""Study files: a model, its effect, the distribution of its parameters and the settings of an analysis, in TOML."""

import os
import re
import tomllib
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

from exactprc.errors import InputError, suggestion
from exactprc.files import PathLike
from exactprc.formats.text import read_text
from exactprc.limits import DEFAULT_LIMITS, Limits
from exactprc.rationals import brief_text, exact_text, shorten
from exactprc.sampling.distributions import Mixture, independent, mixture, override
from exactprc.sampling.law_syntax import parse_quantity

_PATH_KEYS = ("model", "samples_file", "validation_file")
_TABLES = ("constants", "parameters", "mixture")
_QUOTED_PATH = re.compile(rf'^([ \t]*(?:{"|".join(_PATH_KEYS)})[ \t]*=[ \t]*")([^"\n]*)(?=")', re.MULTILINE)
_QUOTED_OR_ODD_SPACE = re.compile(r"""("[^"\n]*"|'[^'\n]*')|[^\S \t\n]""")


@dataclass(frozen=True, kw_only=True)
class StudyFile:
    """What a study file says. None means that it is not given; `constants` holds texts as after `--const`."""

    model: Path
    effect: str | None = None
    constants: dict[str, str] = field(default_factory=dict)
    distribution: Mixture | None = None
    samples: int | None = None
    validation: int | None = None
    seed: int | None = None
    grid_digits: int | None = None
    delta: Fraction | None = None
    beta: Fraction | None = None
    samples_file: Path | None = None
    validation_file: Path | None = None
    axes: tuple[str, str] | None = None
    repair: bool | None = None


@dataclass(frozen=True)
class _Decimal:
    """A TOML float as it was spelt, so that it never passes through binary."""

    text: str


def read_study(path: PathLike, limits: Limits = DEFAULT_LIMITS) -> StudyFile:
    """Read and check a study file. The files that it names are not opened."""
    document = _parse_toml(read_text(path, limits).text, path)
    try:
        return _StudyReader(document, Path(path).parent, limits).study()
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _parse_toml(text: str, path: PathLike) -> dict[str, Any]:
    # Text pasted from a web page often has no-break spaces.
    text = _QUOTED_OR_ODD_SPACE.sub(lambda match: match[1] or " ", text)
    text = _QUOTED_PATH.sub(_protect_backslashes, text)
    try:
        return tomllib.loads(text, parse_float=lambda spelt: _Decimal(spelt.replace("_", "").removeprefix("+")))
    except tomllib.TOMLDecodeError as error:
        raise InputError(_syntax_message(str(error), text, path)) from None
    except RecursionError:
        raise InputError(f"{path}: its brackets are nested too deeply for a study file") from None
    except ValueError:
        raise InputError(f"{path}: a whole number has too many digits for TOML; put it in quotes") from None


def _protect_backslashes(match: re.Match[str]) -> str:
    """In a pasted Windows path, `\\t` starts a name; TOML would read it as a tab."""
    start, path = match.groups()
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


class _StudyReader:
    def __init__(self, document: dict[str, Any], folder: Path, limits: Limits) -> None:
        self.document = document
        self.folder = folder
        self.limits = limits
        self.settings: dict[str, Callable[[str, Any], object]] = {
            **dict.fromkeys(_PATH_KEYS, self._path),
            "effect": _text,
            "samples": partial(self._whole, least=1),
            "validation": partial(self._whole, least=0),
            "seed": partial(self._whole, least=0),
            "grid_digits": partial(self._whole, least=1, most=60),
            "delta": partial(self._probability, zero_allowed=True),
            "beta": partial(self._probability, zero_allowed=False),
            "axes": _axes,
            "repair": _truth,
        }

    def study(self) -> StudyFile:
        given: dict[str, Any] = {}
        for key, value in self.document.items():
            if key in self.settings:
                given[key] = self.settings[key](key, value)
            elif key not in _TABLES:
                hint = suggestion(key, [*self.settings, *_TABLES]) or (
                    f"; the keys are {', '.join(self.settings)}, and the model's own names go under "
                    "[constants] or [parameters]"
                )
                raise InputError(f"unknown key '{shorten(key)}'{hint}")
        constants = self._texts(self.document.get("constants", {}), "[constants]")
        distribution = self._distribution()
        if "model" not in given:
            raise InputError('it names no model; add a line such as model = "robot.prism" at the top')
        if distribution and (both := [name for name in distribution.names if name in constants]):
            raise InputError(f"{shorten(both[0])} is under [constants] and also has a distribution; keep one")
        return StudyFile(**given, constants=constants, distribution=distribution)

    def _distribution(self) -> Mixture | None:
        shared = self._texts(self.document.get("parameters", {}), "[parameters]")
        if "mixture" not in self.document:
            return independent(shared, self.limits) if shared else None
        tables = self.document["mixture"]
        if not isinstance(tables, list) or not tables or not all(isinstance(table, dict) for table in tables):
            raise InputError("start each component of a mixture with [[mixture]], in double brackets")
        mixed = mixture([self._part(table, number) for number, table in enumerate(tables, 1)], self.limits)
        if both := [name for name in independent(shared, self.limits).names if name in mixed.names]:
            raise InputError(f"{shorten(both[0])} is under [parameters] and also in the mixture; keep one")
        return override(mixed, shared, self.limits)

    def _part(self, table: dict[str, Any], number: int) -> tuple[Fraction, dict[str, str]]:
        place = f"mixture component {number}"
        for key in table:
            if key in self.settings:
                raise InputError(_misplaced(key, place))
            if key not in ("weight", "parameters"):
                hint = suggestion(key, ("weight", "parameters")) or "; laws go inside parameters = { ... }"
                raise InputError(f"unknown key '{shorten(key)}' in {place}{hint}")
        for key in ("weight", "parameters"):
            if key not in table:
                raise InputError(f"{place} has no '{key}'")
        return self._number(f"the weight of {place}", table["weight"]), self._texts(table["parameters"], place)

    def _texts(self, table: object, place: str) -> dict[str, str]:
        if not isinstance(table, dict):
            raise InputError(f"{place} must hold lines of the form name = value, not {_kind(table)}")
        texts = {}
        for key, value in table.items():
            # TOML files a setting under the table above it. But a model may well have a parameter named beta.
            if key in self.settings and key not in self.document:
                if key in (*_PATH_KEYS, "effect", "axes"):
                    raise InputError(_misplaced(key, place))
                if not isinstance(value, str):
                    raise InputError(f"{_misplaced(key, place)}; if the model has that name, put its value in quotes")
            texts[key] = _spelling(f"{shorten(key)} in {place}", value)
        return texts

    def _path(self, key: str, value: object) -> Path:
        text = _text(key, value)
        if re.search(r"[\x00-\x1f]", text):
            raise InputError(f"{key} has a control character; write the path with forward slashes")
        literal = self.folder / text
        return literal if os.path.exists(literal) else self.folder / os.path.expanduser(text.replace("\\", "/"))

    def _number(self, key: str, value: object) -> Fraction:
        text = _spelling(key, value)
        try:
            return parse_quantity(text, self.limits)
        except InputError as error:
            raise InputError(f"{key}: {error}") from None

    def _whole(self, key: str, value: object, least: int, most: int | None = None) -> int:
        number = self._number(key, value)
        if number.denominator != 1 or number < least or (most is not None and number > most):
            span = f"of at least {least}" if most is None else f"from {least} to {most}"
            raise InputError(f"{key} must be a whole number {span}, not {brief_text(number)}")
        if number >= 2**256:
            raise InputError(f"{key} must be less than 2^256, not {brief_text(number)}")
        return int(number)

    def _probability(self, key: str, value: object, zero_allowed: bool) -> Fraction:
        number = self._number(key, value)
        if not 0 <= number < 1 or (number == 0 and not zero_allowed):
            least = "at least 0" if zero_allowed else "more than 0"
            raise InputError(f"{key} must be {least} and less than 1, not {brief_text(number)}")
        return number


def _misplaced(key: str, place: str) -> str:
    return f"'{key}' stands in {place}, but is a setting of the study: move it above the first line in brackets"


def _spelling(key: str, value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int):
        return exact_text(value)
    if isinstance(value, _Decimal):
        if value.text.endswith(("inf", "nan")):
            raise InputError(f"{key} must be a finite number, not {value.text}")
        return value.text
    if not isinstance(value, str):
        raise InputError(f"{key} must be a number or text in quotes, not {_kind(value)}")
    return _text(key, value)


def _text(key: str, value: object) -> str:
    if not isinstance(value, str):
        raise InputError(f"{key} must be text in quotes, not {_kind(value)}")
    if not value.strip():
        raise InputError(f"{key} is empty")
    return value.strip()


def _truth(key: str, value: object) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{key} must be true or false, without quotes, not {_kind(value)}")
    return value


def _axes(key: str, value: object) -> tuple[str, str]:
    names = value.split(",") if isinstance(value, str) else value
    if isinstance(names, list) and len(names) == 2:
        across, up = (_text(f"each of the {key}", name) for name in names)
        if across != up:
            return across, up
    raise InputError(f'{key} must name two different state variables, as in axes = ["x", "y"]')


def _kind(value: object) -> str:
    kinds = {bool: "a truth value", int: "a number", _Decimal: "a number", str: "text", list: "a list", dict: "a table"}
    return kinds.get(type(value), "a date or time")
