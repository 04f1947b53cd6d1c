"""Reading a law from text such as `uniform(0.11, 0.51)`, and the names that it is for, such as `p{0..12}` or `*`."""

import re
from collections.abc import Collection, Iterable, Sequence
from fractions import Fraction

from exactprc.errors import InputError, suggestion
from exactprc.limits import DEFAULT_LIMITS, Limits
from exactprc.rationals import exact_decimal, parse_number
from exactprc.sampling.laws import (
    Around,
    Beta,
    Dirichlet,
    Discrete,
    Fixed,
    Gamma,
    Law,
    LogNormal,
    LogUniform,
    MeanLogNormal,
    PositiveLaw,
    Triangular,
    TruncatedNormal,
    Uniform,
)
from exactprc.words import shorten

_ALIASES: dict[type[Law], tuple[str, ...]] = {
    Fixed: ("const", "constant", "dirac", "point"),
    Uniform: ("u", "unif"),
    Triangular: ("tri", "triang", "triangle"),
    Discrete: ("categorical", "choice"),
    Beta: (),
    TruncatedNormal: ("truncnorm", "truncatednormal", "truncatedgaussian"),
    LogUniform: ("logunif", "reciprocal"),
    Dirichlet: ("dir",),
}
_LAWS = {name: law for law, aliases in _ALIASES.items() for name in (law.keyword, *aliases)}
_POSITIVE_LAWS: dict[str, type[PositiveLaw]] = {law.keyword: law for law in (LogNormal, MeanLogNormal, Gamma)}
_FORMS = {
    "lognormal": "lognormal(median=..., error_factor=...) or lognormal(mean=..., error_factor=...)",
    "around": "around(error_factor=...)",
    "gamma": "gamma(shape, rate)",
    "observed": "observed(failures, demands) or observed(failures, hours=...)",
    "counts": "counts(k1, k2, ...)",
}
_POSITIONS = {
    "lognormal": ["", "error_factor", "high"],
    "around": ["error_factor", "high"],
    "gamma": ["shape", "rate", "high"],
    "observed": ["failures", "demands"],
}
_HALF = Fraction(1, 2)
_ARGUMENT_ALIASES = {
    **dict.fromkeys(("min", "lower", "lo"), "low"),
    **dict.fromkeys(("max", "upper", "hi"), "high"),
    **dict.fromkeys(("sd", "std", "sigma"), "deviation"),
    "mu": "mean",
    "peak": "mode",
    "ef": "error_factor",
    "k": "failures",
    "n": "demands",
    "time": "hours",
}
_CALL = re.compile(r"([A-Za-z][A-Za-z_ -]*)(?:\((.*)\)|\[(.*)\])", re.DOTALL)

Names = tuple[str, ...]

_RANGE = re.compile(r"\{\s*([0-9]{1,9})\s*\.\.\s*([0-9]{1,9})\s*\}")
_MOST_NAMES = 100_000
_MOST_STARS = 4


def parse_distribution(text: str, limits: Limits = DEFAULT_LIMITS) -> Law:
    """The law that `text` spells; a bare number is a fixed value.

    >>> print(parse_distribution("U(10%, 1/3)"))
    uniform(0.1, 1/3)
    """
    text = text.strip()
    call = _CALL.fullmatch(text)
    if not call:
        if text[:1].isalpha() or not text or any(mark in text for mark in "([,"):
            raise InputError(f"'{shorten(text)}' is not a number such as 0.5 or a law such as uniform(0.1, 0.5)")
        return Fixed(parse_quantity(text, limits))
    key, inside = _keyword(call[1].strip()), (call[2] or call[3] or "").strip()
    if key in ("discrete", "dirichlet", "counts") and inside[:1] + inside[-1:] in ("[]", "{}"):
        inside = inside[1:-1]
    if not inside.strip():
        raise InputError(f"'{shorten(text)}' has no numbers between its brackets")
    if key == "counts":
        return _counts([parse_quantity(argument, limits) for argument in inside.split(",")])
    if key in _POSITIONS:
        return _by_names(key, inside.split(","), limits)
    law = _LAWS[key]
    if law is Discrete:
        return _discrete(inside, limits)
    if law is Dirichlet:
        return Dirichlet(tuple(parse_quantity(argument, limits) for argument in inside.split(",")))
    return law(**_arguments(law, inside.split(","), limits))  # type: ignore[arg-type]


def recorded_law(keyword: str, numbers: Sequence[Fraction]) -> Law:
    """The law that has this `keyword` and these `numbers()`, as a certificate records it. Their count must fit.

    >>> print(recorded_law("lognormal_mean", [Fraction(1, 100), Fraction(3), Fraction(1)]))
    lognormal(mean=0.01, error_factor=3, high=1)
    """
    if keyword in _POSITIVE_LAWS:
        return _POSITIVE_LAWS[keyword](*numbers[:2], high=numbers[2] if numbers[2:] else None)
    if keyword == "discrete":
        return Discrete(tuple(numbers[::2]), tuple(numbers[1::2]))
    return Dirichlet(tuple(numbers)) if keyword == "dirichlet" else _LAWS[keyword](*numbers)  # type: ignore[arg-type]


def assignments(texts: Iterable[str], flag: str) -> dict[str, str]:
    """The names and values in flags of the form `a=1,b=0.3`."""
    return _pairs((part for text in texts for part in text.split(",") if part.strip()), flag, "a=1,b=0.3")


def assigned_laws(texts: Iterable[str], flag: str) -> dict[str, str]:
    """The names and laws in such flags. One Dirichlet law has several names: `p=0.5,a,b=dirichlet(1,2)`."""
    parts = (part for text in texts for part in re.findall(r"[^=]+=(?:\([^)]*\)|[^,])*,?|.+", text, re.DOTALL))
    return _pairs((part.removesuffix(",") for part in parts), flag, "'p=uniform(0.1,0.5)'")


def _pairs(parts: Iterable[str], flag: str, example: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for part in parts:
        name, _, value = (piece.strip() for piece in part.partition("="))
        if not name or not value:
            raise InputError(f"{flag} takes names with values, as in {example}, not '{shorten(part)}'")
        if found.setdefault(name, value) != value:
            raise InputError(f"{flag} gives {shorten(name)} twice: as {shorten(found[name])} and as {shorten(value)}")
    return found


def parse_quantity(text: str, limits: Limits = DEFAULT_LIMITS) -> Fraction:
    """A decimal, a fraction or a percentage."""
    text = text.strip().replace("\N{MINUS SIGN}", "-")
    return parse_number(text[:-1], limits) / 100 if text.endswith("%") else parse_number(text, limits)


def _keyword(name: str) -> str:
    key = re.sub("[_ -]", "", name.lower())
    if key in _LAWS:
        return _LAWS[key].keyword
    if key in _FORMS:
        return key
    if key in ("n", "norm", "normal", "gauss", "gaussian"):
        raise InputError("a normal law is unbounded; write truncnormal(mean, deviation, low, high)")
    known = [*(law.keyword for law in _ALIASES), *_FORMS]
    raise InputError(f"there is no law '{shorten(name)}' (there are {', '.join(known)}){suggestion(key, known)}")


def _arguments(law: type[Law], arguments: list[str], limits: Limits) -> dict[str, Fraction]:
    names = law.arguments()
    form = f"{law.keyword}({', '.join(names)})"
    if len(arguments) != len(names) and not (law is Beta and len(arguments) == 2):
        count = "2 or 4" if law is Beta else len(names)
        hint = "; write decimals with a point" if len(arguments) > len(names) else ""
        raise InputError(f"{form} takes {count} numbers, not {len(arguments)}{hint}")
    values = {}
    for name, argument in zip(names, arguments, strict=False):
        key, equals, number = argument.rpartition("=")
        if equals:
            key = key.strip().lower()
            name = _ARGUMENT_ALIASES.get(key, key)
            if name not in names:
                raise InputError(f"{form} has no argument '{shorten(key)}'{suggestion(key, names)}")
        values[name] = parse_quantity(number, limits)
    if missing := [name for name in names[: len(arguments)] if name not in values]:
        raise InputError(f"{form} is given no value for {', '.join(missing)}")
    return values


def _by_names(key: str, arguments: list[str], limits: Limits) -> Law:
    """A law of which the names of the arguments choose the form."""
    values: dict[str, Fraction] = {}
    misfit = InputError(f"write {_FORMS[key]}; high=... cuts a law that has no upper end")
    for position, argument in enumerate(arguments):
        name, equals, number = argument.rpartition("=")
        name = name.strip().lower() if equals else "".join(_POSITIONS[key][position : position + 1])
        if key == "lognormal" and not (position or equals):
            raise InputError(f"tools differ on whether a lognormal law is given by its median or its mean; {misfit}")
        # To some, mu is the mean of the logarithm.
        if (name := name if name == "mu" else _ARGUMENT_ALIASES.get(name, name)) in values:
            raise misfit
        values[name] = parse_quantity(number, limits)
    high = values.pop("high", None)
    match key, sorted(values):
        case "lognormal", ["error_factor", "median"]:
            return LogNormal(values["median"], values["error_factor"], high=high)
        case "lognormal", ["error_factor", "mean"]:
            return MeanLogNormal(values["mean"], values["error_factor"], high=high)
        case "around", ["error_factor"]:
            return Around(values["error_factor"], high=high)
        case "gamma", ["rate", "shape"]:
            return Gamma(values["shape"], values["rate"], high=high)
        case "observed", ["demands", "failures"] if high is None:
            return _in_demands(values["failures"], values["demands"])
        case "observed", ["failures", "hours"]:
            return _in_time(values["failures"], values["hours"], high)
    raise misfit


def _in_demands(failures: Fraction, demands: Fraction) -> Beta:
    data = f"observed({exact_decimal(failures)}, {exact_decimal(demands)})"
    _require_counts(data, [failures, demands], "; for a rate, write observed(failures, hours=...)")
    if failures > demands:
        raise InputError(f"{shorten(data)} has more failures than demands")
    return Beta(failures + _HALF, demands - failures + _HALF, data=data)


def _in_time(failures: Fraction, hours: Fraction, high: Fraction | None) -> Gamma:
    data = f"observed({exact_decimal(failures)}, hours={exact_decimal(hours)})"
    _require_counts(data, [failures])
    if hours <= 0:
        raise InputError(f"{shorten(data)} needs a positive time")
    return Gamma(failures + _HALF, hours, high=high, data=data)


def _counts(counts: list[Fraction]) -> Dirichlet:
    data = f"counts({', '.join(map(exact_decimal, counts))})"
    _require_counts(data, counts)
    if len(counts) < 2:
        raise InputError(f"{shorten(data)} needs a count for each of at least two outcomes")
    return Dirichlet(tuple(count + _HALF for count in counts), data=data)


def _require_counts(data: str, counts: list[Fraction], hint: str = "") -> None:
    if not all(count.denominator == 1 and 0 <= count < 10**9 for count in counts):
        raise InputError(f"{shorten(data)} needs whole counts from 0 to under 1e9{hint}")


def _discrete(inside: str, limits: Limits) -> Discrete:
    # With any number of arguments allowed, decimal commas would otherwise pass as twice as many values.
    if re.search(r",\s", inside) and re.search(r"(?<![0-9./])[0-9]+,[0-9]+(?![0-9./])", inside):
        raise InputError(f"discrete({shorten(inside)}) seems to have decimal commas; write decimals with a point")
    entries = [argument.partition(":") for argument in inside.split(",")]
    weighted = sum(bool(colon) for _, colon, _ in entries)
    if weighted not in (0, len(entries)):
        raise InputError("discrete needs a weight for every value or for none, as in discrete(0.1: 1/4, 0.2: 3/4)")
    pairs = [
        (parse_quantity(value, limits), parse_quantity(weight, limits) if weighted else Fraction(1, len(entries)))
        for value, _, weight in entries
    ]
    return Discrete(tuple(value for value, weight in pairs if weight), tuple(weight for _, weight in pairs if weight))


def written_names(label: str) -> Names:
    """The names between its commas, with each range written out.

    >>> written_names("a*{0..2}, b*")
    ('a*0', 'a*1', 'a*2', 'b*')
    """
    pending, names = [name.strip() for name in reversed(label.split(","))], list[str]()
    while pending:
        name = pending.pop()
        if not (match := _RANGE.search(name)):
            names.append(name)
            continue
        numbers = range(int(match[1]), int(match[2]) + 1)
        if not numbers or len(names) + len(pending) + len(numbers) > _MOST_NAMES:
            raise InputError(f"its ranges must run upwards, and give at most {_MOST_NAMES:,} names")
        width = len(match[1]) if match[1].startswith("0") else 0
        pending += [f"{name[: match.start()]}{number:0{width}}{name[match.end() :]}" for number in reversed(numbers)]
    return tuple(names)


def is_pattern(names: Sequence[str]) -> bool:
    return any("*" in name for name in names)


def matching(pattern: str, names: Iterable[str]) -> list[str]:
    """The names that one pattern matches."""
    if pattern.count("*") > _MOST_STARS:
        raise InputError(f"the pattern {shorten(pattern)} has more than {_MOST_STARS} *")
    return list(filter(_expression(pattern).fullmatch, names))


def matching_groups(patterns: Names, parameters: Sequence[str], named: Collection[str]) -> list[Names]:
    """The groups of `parameters` in which each `*` stands for the same text throughout.

    A group whose members all have a law under their own names, those in `named`, is left out.
    """
    label = shorten(",".join(patterns))
    if len({pattern.count("*") for pattern in patterns}) > 1 or patterns[0].count("*") > _MOST_STARS:
        raise InputError(f"parameters {label}: each name must have the same number of *, and at most {_MOST_STARS}")
    pieces = [pattern.split("*") for pattern in patterns]
    expressions = [_expression(pattern) for pattern in patterns]
    matches = [(name, match.groups()) for name in parameters for each in expressions if (match := each.fullmatch(name))]
    if not matches:
        listing = shorten(", ".join(parameters), 100) or "none"
        raise InputError(
            f"the pattern {label} matches no parameter that the model leaves open; those are {listing}. For constants "
            "that it defines, give each name, or the law around(error_factor=3)"
        )
    known = set(parameters)
    groups = {texts: tuple(_filled(each, texts) for each in pieces) for texts in dict.fromkeys(t for _, t in matches)}
    complete = [group for group in groups.values() if known.issuperset(group)]
    covered = {name for group in complete for name in group}
    for name, texts in matches:
        if name not in covered and name not in named:
            missing = next(each for each in groups[texts] if each not in known)
            raise InputError(f"the pattern {label} matches {name}, but its group has no open parameter {missing}")
    return [group for group in complete if not all(name in named for name in group)]


def _expression(pattern: str) -> re.Pattern[str]:
    return re.compile("(.*)".join(map(re.escape, pattern.split("*"))))


def _filled(pieces: list[str], texts: Sequence[str]) -> str:
    return "".join(piece + text for piece, text in zip(pieces, [*texts, ""], strict=True))
