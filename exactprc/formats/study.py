"""Study files: a model, its effect, the distribution of its parameters and the settings of an analysis, in TOML."""

import os
import re
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import Any

from exactprc.errors import InputError, located, suggestion
from exactprc.files import PathLike
from exactprc.formats.text import read_text
from exactprc.formats.toml import kind, line_of, parse_toml, quoted_text, spelling, truth
from exactprc.limits import DEFAULT_LIMITS, Limits
from exactprc.options import DECLARED, LEVELS, SUBJECTS, AllOptions, StatedClaim
from exactprc.rationals import brief_text
from exactprc.sampling.distributions import Mixture, independent, joined, mixture
from exactprc.sampling.law_syntax import parse_quantity
from exactprc.words import shorten

SAFEST = "safest"

_PATH_KEYS = ("model", *(name for name, each in DECLARED.items() if each.kind.spelling in ("path", "paths", "policy")))
_KEYS = ("model", *DECLARED)
_TABLES = ("constants", "parameters", "mixture", "claim", "policy_at")
_CLAIM_KEYS = tuple(StatedClaim.declared())
_NEVER_NAMES = ("model", "samples_file", "validation_file", "effect", "axes")
_NAMES_IF_QUOTED = ("samples", "validation", "seed", "grid_digits", "delta", "beta", "repair")


@dataclass(frozen=True, kw_only=True)
class StudyFile:
    """What a study file says. `constants` holds texts as after `--const`."""

    model: Path
    constants: dict[str, str] = field(default_factory=dict)
    distribution: Mixture | None = None
    policy_at: dict[str, Fraction] | None = None
    options: AllOptions = AllOptions()
    path: Path | None = None

    def inputs(self) -> list[Path]:
        """The files that it names to be read, and its own."""
        options = self.options
        values = (*vars(options.question).values(), *vars(options.sampling).values(), *options.variants.against)
        return [each for each in (self.path, self.model, *values) if isinstance(each, Path)]

    def check_names(self, known: Collection[str]) -> None:
        """Refuse a setting that TOML has filed among the model's names, of which these are `known`."""
        laws = self.distribution.names if self.distribution else ()
        for place, names in (("[constants]", self.constants), ("[parameters]", laws)):
            for name in (name for name in names if name in _KEYS and name not in known):
                raise InputError(f"{self.path}: {_misplaced(name, place)}")


def read_as_study(path: PathLike, limits: Limits) -> StudyFile:
    """A model file counts as a study file that names it and says nothing else."""
    return read_study(path, limits) if Path(path).suffix.lower() == ".toml" else StudyFile(model=Path(path))


def read_study(path: PathLike, limits: Limits = DEFAULT_LIMITS) -> StudyFile:
    """Read and check a study file. The files that it names are not opened."""
    reader = _StudyReader(read_text(path, limits).text, path, limits)
    try:
        return reader.study()
    except InputError as error:
        raise InputError(f"{reader.place}: {error}") from None


class _StudyReader:
    def __init__(self, text: str, path: PathLike, limits: Limits) -> None:
        self.text = text
        self.document = parse_toml(text, path, _PATH_KEYS)
        self.path = path
        self.place = str(path)
        self.folder = Path(path).parent
        self.limits = limits

    def study(self) -> StudyFile:
        given: dict[str, Any] = {}
        for key, value in self.document.items():
            if key in _KEYS:
                with self._at(key):
                    given[key] = self._path(key, value) if key == "model" else self._option(key, value)
            elif key not in _TABLES:
                hint = suggestion(key, [*_KEYS, *_TABLES]) or (
                    f"; the keys are {', '.join(_KEYS)}, and the model's own names go under [constants] or [parameters]"
                )
                raise InputError(f"unknown key '{shorten(key)}'{hint}")
        constants = self._texts(self.document.get("constants", {}), "[constants]")
        distribution = self._distribution()
        if "model" not in given:
            raise InputError('it names no model; add a line such as model = "robot.prism" at the top')
        if distribution and (both := [name for name in distribution.names if name in constants]):
            raise InputError(f"{shorten(both[0])} is under [constants] and also has a distribution; keep one")
        point = self._texts(self.document.get("policy_at", {}), "[policy_at]")
        return StudyFile(
            model=given["model"],
            constants=constants,
            distribution=distribution,
            policy_at={name: self._number(name, text) for name, text in point.items()} or None,
            options=AllOptions(claims=self._claims()).updated(given),
            path=Path(self.path),
        )

    def _option(self, key: str, value: object) -> Any:
        readers: dict[str, Callable[[str, object], object]] = {
            "text": quoted_text,
            "number": self._number,
            "whole": self._whole,
            "truth": truth,
            "path": self._path,
            "paths": self._paths,
            "policy": self._policy,
            "expression": spelling,
            "as given": _as_given,
        }
        own = DECLARED[key].kind
        return own.check(readers[own.spelling](key, value), key)

    @contextmanager
    def _at(self, key: str | None, table: str = "", position: int = 0) -> Iterator[None]:
        """An error in the block leaves `place` at the line of the key."""
        before, line = self.place, line_of(self.text, key, table, position)
        self.place = f"{self.path}:{line}" if line else before
        yield
        self.place = before

    def _claims(self) -> tuple[StatedClaim, ...]:
        tables = self.document.get("claim", [])
        if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
            raise InputError("start each claim with [[claim]], in double brackets")
        top = {key: value for key, value in self.document.items() if key in _CLAIM_KEYS}
        first = self._claim(top, "", 0) if top.keys() & set(SUBJECTS) else []
        # Without a cause of their own they are meant for the tables: a gate must not pass by ignoring them.
        shared = {} if "cause" in top else {key: value for key, value in top.items() if key not in SUBJECTS}
        return (*first, *(each for i, table in enumerate(tables) for each in self._claim(table, "claim", i, shared)))

    def _claim(
        self, keys: dict[str, Any], table: str, position: int, shared: dict[str, Any] | None = None
    ) -> list[StatedClaim]:
        given: dict[str, Any] = {}
        for key, value in ((shared or {}) | keys).items():
            with self._at(key, table, position):
                if key not in _CLAIM_KEYS:
                    if key in _KEYS:
                        raise InputError(_misplaced(key, "a claim"))
                    hint = suggestion(key, _CLAIM_KEYS) or f"; its keys are {', '.join(_CLAIM_KEYS)}"
                    raise InputError(f"unknown key '{shorten(key)}' in a claim{hint}")
                given[key] = self._option(key, value)
        with self._at(next((key for key in SUBJECTS if key in given), "cause"), table, position):
            claims = StatedClaim(**given, place=self.place).separated()
            if not claims or (table and "cause" not in keys and keys.keys() & LEVELS.keys()):
                limit = "" if claims else ", or risk_at_most = 0.001"
                raise InputError(f'claim {position + 1} has no cause; add a line such as cause = "x=1 & y>2"{limit}')
            return claims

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
        return joined(mixed, independent(shared, self.limits))

    def _part(self, table: dict[str, Any], number: int) -> tuple[Fraction, dict[str, str]]:
        place = f"mixture component {number}"
        for key in table:
            if key in _KEYS:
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
            raise InputError(f"{place} must hold lines of the form name = value, not {kind(table)}")
        texts = {}
        for key, value in table.items():
            # TOML files a setting under the table above it. But a model may well have a parameter named beta.
            if key not in self.document:
                if key in _NEVER_NAMES or (key in _KEYS and not _is_value(value)):
                    raise InputError(_misplaced(key, place))
                if key in _NAMES_IF_QUOTED and not isinstance(value, str):
                    raise InputError(f"{_misplaced(key, place)}; if the model has that name, put its value in quotes")
            texts[key] = spelling(f"{shorten(key)} in {place}", value)
        return texts

    def _path(self, key: str, value: object) -> Path:
        text = quoted_text(key, value)
        if re.search(r"[\x00-\x1f]", text):
            raise InputError(f"{key} has a control character; write the path with forward slashes")
        literal = self.folder / text
        return literal if os.path.exists(literal) else self.folder / os.path.expanduser(text.replace("\\", "/"))

    def _paths(self, key: str, value: object) -> list[Path]:
        return [self._path(key, each) for each in (value if isinstance(value, list) else [value])]

    def _policy(self, key: str, value: object) -> Path | str:
        text = quoted_text(key, value)
        is_file = os.path.exists(self.folder / text) or ("[" not in text and re.search(r"[./\\]", text))
        return self._path(key, text) if is_file and text != SAFEST else text

    def _number(self, key: str, value: object) -> Fraction:
        text = spelling(key, value)
        with located(key):
            return parse_quantity(text, self.limits)

    def _whole(self, key: str, value: object) -> int | Fraction:
        number = self._number(key, value)
        if number >= 2**256:
            raise InputError(f"{key} must be less than 2^256, not {brief_text(number)}")
        return int(number) if number.denominator == 1 else number


def _is_value(value: object) -> bool:
    """Whether it could be meant for a constant or a parameter, unlike the text of a policy or a condition."""
    if not isinstance(value, str):
        return not isinstance(value, list)
    return bool(re.fullmatch(r"\s*(true|false|[-+.0-9\N{MINUS SIGN}].*|[a-z_ -]+[(\[].*)\s*", value, re.I | re.S))


def _misplaced(key: str, place: str) -> str:
    return f"'{key}' stands in {place}, but is a setting of the study: move it above the first line in brackets"


def _as_given(key: str, value: object) -> object:
    if isinstance(value, dict):
        return {name: spelling(f"{shorten(name)} in {key}", each) for name, each in value.items()}
    if isinstance(value, list) and any(isinstance(each, dict) for each in value):
        return [_as_given(key, each) for each in value]
    return quoted_text(key, value) if isinstance(value, str) else value
