"""Every option of a study, declared once.

A field made by `option` is a flag, a key of the study file, a keyword in Python and a part of the journal's
fingerprint. All of them read this declaration, and check a value with its `Kind`.
"""

import inspect
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from fractions import Fraction
from functools import partial, wraps
from os import PathLike
from pathlib import Path
from typing import Any, Literal, NamedTuple, ParamSpec, Self, TypeVar

from exactprc import settings
from exactprc.errors import InputError
from exactprc.rationals import exact_decimal, exact_number
from exactprc.words import describe

DEFAULT_FINDINGS = 8

SUBJECTS = ("cause", "risk_at_most", "risk_at_least")
"""Each of these options states a claim of its own."""

LEVELS = {"recall": 0, "precision": 0, "lift": 1}
"""What may be claimed of a cause, each with the level that claims nothing."""

P = ParamSpec("P")
R = TypeVar("R")


class Kind(NamedTuple):
    """How a value is spelt in a flag or a file, and `check(value, name)`, which returns it in its final form."""

    spelling: Literal["text", "number", "whole", "truth", "path", "paths", "policy", "expression", "as given"]
    check: Callable[[Any, str], Any]


class Option(NamedTuple):
    """The declaration of one option.

    `journal` is False if it changes no sample's result, or if the journal compares what is built from it.
    """

    kind: Kind
    metavar: str
    help: str
    journal: bool
    repeats: bool


def option(
    kind: Kind, metavar: str, help: str, default: Any = None, *, journal: bool = True, repeats: bool = False
) -> Any:
    """The field of an `OptionGroup`. A flag that `repeats` gives a list."""
    return field(default=default, metadata={"option": Option(kind, metavar, help, journal, repeats)})


def flag(name: str) -> str:
    """The flag that goes with a keyword."""
    return {"constants": "--const", "parameters": "--param"}.get(name, "--" + name.replace("_", "-"))


def _text(value: object, name: str) -> str:
    if not isinstance(value, str):
        raise InputError(f"{name} must be text, not {describe(value)}")
    return value


def _expression(value: object, name: str) -> str:
    return value if isinstance(value, str) else exact_decimal(exact_number(value, name))


def _axes(value: object, name: str) -> tuple[str, ...]:
    names = settings.names(value, name)
    if len(names) != 2:
        raise InputError(f'{name} must name two different state variables, as in "x,y"')
    return names


def _several(value: object, name: str, single: tuple[type, ...], example: str) -> tuple[Any, ...]:
    """The value as a tuple, be it one of a `single` type or any number of them."""
    values = tuple(value) if isinstance(value, Iterable) and not isinstance(value, single) else (value,)
    for each in values:
        if not isinstance(each, single):
            raise InputError(f"{name} takes {example}, not {describe(each)}")
    return values


def _files(value: object, name: str) -> tuple[Path, ...]:
    return tuple(map(Path, _several(value, name, (str, PathLike), "the names of files")))


def _whole(least: int, most: int | None = None) -> Kind:
    return Kind("whole", partial(settings.whole, least=least, most=most))


TEXT = Kind("text", _text)
PATH = Kind("path", lambda value, _: Path(value))
TRUTH = Kind("truth", lambda value, _: bool(value))
SHARE = Kind("number", settings.share)
LIFT = Kind("number", settings.lift)


@dataclass(frozen=True, kw_only=True)
class OptionGroup:
    """Options that belong together. None stands for one that is not given and has no default."""

    @classmethod
    def declared(cls) -> dict[str, Option]:
        return {each.name: each.metadata["option"] for each in fields(cls) if each.metadata}

    def updated(self, given: Mapping[str, Any]) -> Self:
        """A copy with those of the `given` values that are the group's own and not None, checked."""
        own = ((name, each) for name, each in self.declared().items() if given.get(name) is not None)
        return replace(self, **{name: each.kind.check(given[name], flag(name)) for name, each in own})


@dataclass(frozen=True, kw_only=True)
class Question(OptionGroup):
    """What is asked of a model file. The model that is built from it stands for all of this."""

    effect: str | None = option(TEXT, "EXPR", "the undesired outcome: a label, expression or property", journal=False)
    repair: bool = option(TRUTH, "", "rescale rounded probabilities whose sum misses 1", False, journal=False)
    properties: Path | None = option(PATH, "FILE", "a PRISM property file", journal=False)
    property: str | None = option(
        Kind("as given", lambda value, name: str(value) if type(value) is int else _text(value, name)),
        "NAME",
        "the effect: a property of that file or of a JANI model, or its position",
        journal=False,
    )
    time: str | None = option(
        Kind("expression", _expression), "T", "the mission time of a ctmc: the same as F<=T", journal=False
    )
    keep: tuple[str, ...] | None = option(
        Kind("as given", settings.names),
        "X,Y",
        "events and gates that a large fault tree must not forget",
        journal=False,
    )
    initial: str | None = option(
        TEXT, "any|uniform|EXPR", "of several initial states: any (default), by chance, or some", journal=False
    )
    policy: Path | str | None = option(
        Kind("policy", lambda value, _: value),
        "safest|PROPERTY|FILE",
        "analyse one controller, in place of every policy",
        journal=False,
    )

    def updated(self, given: Mapping[str, Any]) -> Self:
        """A copy in which a given effect replaces a property, and the reverse. A repair cannot be taken back."""
        chosen = [key for key in ("effect", "property") if given.get(key) is not None]
        if len(chosen) == 2:
            raise InputError("give either an effect or a property, not both")
        rest = replace(self, effect=None, property=None) if chosen else self
        return OptionGroup.updated(rest, {**given, "repair": given.get("repair") or None})


@dataclass(frozen=True, kw_only=True)
class Sampling(OptionGroup):
    """Where the samples come from, and the confidence. The journal compares the samples themselves."""

    samples: int | None = option(
        _whole(1, settings.MAX_SAMPLES),
        "N",
        f"how many samples to draw (default {settings.DEFAULT_SAMPLES})",
        journal=False,
    )
    samples_file: Path | None = option(PATH, "CSV", "take the samples from a table", journal=False)
    validation: int | None = option(
        _whole(0, settings.MAX_SAMPLES),
        "N",
        "fresh samples for validation (default: as many again; 0 for none)",
        journal=False,
    )
    validation_file: Path | None = option(PATH, "CSV", "take the validation samples from a table", journal=False)
    delta: Fraction = option(
        Kind("number", partial(settings.probability, zero_allowed=True)),
        "D",
        "keep only causes whose bound eta exceeds this (default 0)",
        Fraction(0),
        journal=False,
    )
    beta: Fraction = option(
        Kind("number", settings.probability), "B", "the confidence (default 0.99)", settings.DEFAULT_BETA, journal=False
    )
    seed: int = option(_whole(0), "N", "default 0", 0)
    grid_digits: int = option(
        _whole(1, settings.MAX_GRID_DIGITS),
        "N",
        f"how finely values are drawn (default {settings.DEFAULT_GRID_DIGITS})",
        settings.DEFAULT_GRID_DIGITS,
    )


@dataclass(frozen=True, kw_only=True)
class FindingsOptions(OptionGroup):
    """What `analyze` is to look for."""

    among: str | None = option(TEXT, "EXPR", "only states that satisfy this may be first hits")
    observe: tuple[str, ...] | None = option(
        Kind("as given", settings.names), "X,Y", "conditions may use only these variables, formulas and labels"
    )
    precision: Fraction | None = option(SHARE, "P", "only findings this precise: a later, surer warning")
    lift: Fraction | None = option(LIFT, "L", "only findings that raise the risk at least L times")
    findings: int = option(
        _whole(0), "K", f"at most so many (default {DEFAULT_FINDINGS}; 0 for none)", DEFAULT_FINDINGS
    )
    details: bool = option(TRUTH, "", "also print the paper's tables, measures and paths", False, journal=False)


@dataclass(frozen=True, kw_only=True)
class StatedClaim(OptionGroup):
    """Claims for `check`, as the user states them. `place` is "robot.toml:12"."""

    cause: str | None = option(TEXT, "EXPR", "its first hits raise the effect's probability (repeatable)", repeats=True)
    recall: Fraction | None = option(SHARE, "R", "at least this share of failures passes it first (default 0)")
    precision: Fraction | None = option(SHARE, "P", "at least this share of the runs that pass it fail (default 0)")
    lift: Fraction | None = option(LIFT, "L", "each first hit raises the risk at least L times (default 1)")
    risk_at_most: Fraction | None = option(SHARE, "X", "a claim of its own: under no policy is the risk above X")
    risk_at_least: Fraction | None = option(SHARE, "X", "a claim of its own: under no policy is the risk below X")
    at_least: Fraction | None = option(
        SHARE, "A", "for at least this share of the parameter values (default: at every sample)", journal=False
    )
    place: str = ""

    @property
    def levels(self) -> Self:
        """A copy that states no claim: what other claims inherit."""
        return replace(self, cause=None, risk_at_most=None, risk_at_least=None)

    def separated(self) -> list[Self]:
        """One claim for each of the SUBJECTS that it states."""
        return [self.levels.updated({name: value}) for name in SUBJECTS if (value := getattr(self, name)) is not None]


@dataclass(frozen=True, kw_only=True)
class Drawing(OptionGroup):
    """How the report draws the model."""

    axes: tuple[str, str] | None = option(
        Kind("as given", _axes), "X,Y", "two state variables to draw the model by", journal=False
    )


@dataclass(frozen=True, kw_only=True)
class Variants(OptionGroup):
    """What `risk` compares the study with, and where it tabulates them all. The journal compares the variants built."""

    what_if: tuple[str | Mapping[str, object], ...] = option(
        Kind("as given", partial(_several, single=(str, Mapping), example="a text such as 'TI=6', or a dictionary")),
        "'A=6,P=LAW'",
        "other constants or laws, or another time (repeatable)",
        (),
        journal=False,
        repeats=True,
    )
    against: tuple[Path, ...] = option(
        Kind("paths", _files), "FILE", "another model or study file (repeatable)", (), journal=False, repeats=True
    )
    table: Path | None = option(PATH, "FILE", "write each sample's parameters and risks, as CSV", journal=False)


@dataclass(frozen=True, kw_only=True)
class Rounding(OptionGroup):
    """How probabilities are given that would be slow to make exact."""

    digits: int | None = option(
        _whole(1, settings.MAX_DIGITS),
        "D",
        "in JSON, give bounds with D digits in place of exact probabilities",
        journal=False,
    )


@dataclass(frozen=True, kw_only=True)
class Auditing(OptionGroup):
    """What `verify` demands of a certificate."""

    require: bool = option(
        TRUTH,
        "",
        "exit 0 only if it states just what --model gives, defaults included, and every claim holds",
        False,
        journal=False,
    )


@dataclass(frozen=True, kw_only=True)
class AllOptions:
    """All that a study file and its caller say, but for the model, its constants and its laws.

    `claim` has the levels at the top of a study file, which a claim that is stated by a flag inherits.
    """

    question: Question = Question()
    sampling: Sampling = Sampling()
    finding: FindingsOptions = FindingsOptions()
    claim: StatedClaim = StatedClaim()
    drawing: Drawing = Drawing()
    variants: Variants = Variants()
    rounding: Rounding = Rounding()
    auditing: Auditing = Auditing()
    claims: tuple[StatedClaim, ...] = ()

    def groups(self) -> dict[str, OptionGroup]:
        return {name: each for name, each in vars(self).items() if isinstance(each, OptionGroup)}

    def updated(self, given: Mapping[str, Any]) -> Self:
        """A copy in which each group has taken what is its own of `given`."""
        changed: dict[str, Any] = {name: each.updated(given) for name, each in self.groups().items()}
        return replace(self, **changed)

    def without(self, names: Collection[str]) -> Self:
        """A copy in which these options have their defaults."""
        changed: dict[str, Any] = {
            key: replace(group, **{name: getattr(type(group), name) for name in group.declared() if name in names})
            for key, group in self.groups().items()
        }
        return replace(self, **changed)

    def with_claims(self, given: Mapping[str, Any], *, has_threshold: bool = False) -> Self:
        """A copy with the claims that `given` states in place of the study's own, and with its levels in all.

        If there is none and the property `has_threshold`, that is the claim: one that states none of the SUBJECTS.
        """
        causes, inherited = given.get("cause"), self.claim.levels
        texts = causes if isinstance(causes, Iterable) and not isinstance(causes, str) else [causes]
        stated = [replace(inherited, cause=_text(text, "--cause")) for text in texts if causes is not None]
        stated += inherited.updated({**given, "cause": None}).separated()
        claims = stated if stated or causes is not None else self.claims or ([inherited] if has_threshold else [])
        levels = {name: value for name, value in given.items() if name not in SUBJECTS and value is not None}
        if not any(each.cause for each in claims) and (loose := [name for name in LEVELS if name in levels]):
            raise InputError(f"{flag(loose[0])} belongs to a claim about a cause; state that with --cause")
        return replace(self, claims=tuple(each.updated(levels) for each in claims))

    def journaled(self) -> Iterator[tuple[str, object]]:
        """The flag and the value of each option that the saved samples of a run depend on."""

        def own(group: OptionGroup) -> list[tuple[str, object]]:
            return [(flag(name), getattr(group, name)) for name, each in group.declared().items() if each.journal]

        yield from (pair for group in self.groups().values() if group is not self.claim for pair in own(group))
        yield "the claims", [own(each) for each in self.claims]


DECLARED = {name: each for group in AllOptions().groups().values() for name, each in group.declared().items()}


def accepting(*groups: type[OptionGroup], without: Collection[str] = ()) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """A decorator that makes the options of `groups` the keywords that a function's `**options` stands for."""

    def decorate(function: Callable[P, R]) -> Callable[P, R]:
        signature = inspect.signature(function)
        known = {name: each for name, each in signature.parameters.items() if each.kind != each.VAR_KEYWORD}
        for group, name in ((each, name) for each in groups for name in each.declared() if name not in without):
            # None leaves an option of a study as the study has it.
            default = None if name in DECLARED else getattr(group, name)
            known.setdefault(name, inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default))

        @wraps(function)
        def checked(*arguments: P.args, **keywords: P.kwargs) -> R:
            for name in sorted(keywords.keys() - known.keys()):
                raise TypeError(f"{function.__name__}() got an unexpected keyword argument '{name}'")
            return function(*arguments, **keywords)

        checked.__signature__ = signature.replace(parameters=list(known.values()))  # type: ignore[attr-defined]
        return checked

    return decorate
