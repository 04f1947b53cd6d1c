"""Reading a law from text such as `uniform(0.11, 0.51)`."""

import re
from dataclasses import fields
from fractions import Fraction

from exactprc.errors import InputError, suggestion
from exactprc.limits import DEFAULT_LIMITS, Limits
from exactprc.rationals import parse_number, shorten
from exactprc.sampling.laws import (
    Beta,
    Dirichlet,
    Discrete,
    Fixed,
    Law,
    LogUniform,
    Triangular,
    TruncatedNormal,
    Uniform,
)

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
_ARGUMENT_ALIASES = {
    **dict.fromkeys(("min", "lower", "lo"), "low"),
    **dict.fromkeys(("max", "upper", "hi"), "high"),
    **dict.fromkeys(("sd", "std", "sigma"), "deviation"),
    "mu": "mean",
    "peak": "mode",
}
_CALL = re.compile(r"([A-Za-z][A-Za-z_ -]*)(?:\((.*)\)|\[(.*)\])", re.DOTALL)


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
    law = _find_law(call[1].strip())
    inside = (call[2] or call[3] or "").strip()
    if law in (Discrete, Dirichlet) and inside[:1] + inside[-1:] in ("[]", "{}"):
        inside = inside[1:-1]
    if not inside.strip():
        raise InputError(f"'{shorten(text)}' has no numbers between its brackets")
    if law is Discrete:
        return _discrete(inside, limits)
    if law is Dirichlet:
        return Dirichlet(tuple(parse_quantity(argument, limits) for argument in inside.split(",")))
    return law(**_arguments(law, inside.split(","), limits))  # type: ignore[arg-type]


def parse_quantity(text: str, limits: Limits = DEFAULT_LIMITS) -> Fraction:
    """A decimal, a fraction or a percentage."""
    text = text.strip().replace("\N{MINUS SIGN}", "-")
    return parse_number(text[:-1], limits) / 100 if text.endswith("%") else parse_number(text, limits)


def _find_law(name: str) -> type[Law]:
    key = re.sub("[_ -]", "", name.lower())
    if key in _LAWS:
        return _LAWS[key]
    if key in ("n", "norm", "normal", "gauss", "gaussian"):
        raise InputError("a normal law is unbounded; write truncnormal(mean, deviation, low, high)")
    known = [law.keyword for law in _ALIASES]
    raise InputError(f"there is no law '{shorten(name)}' (there are {', '.join(known)}){suggestion(key, known)}")


def _arguments(law: type[Law], arguments: list[str], limits: Limits) -> dict[str, Fraction]:
    names = [field.name for field in fields(law)]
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
