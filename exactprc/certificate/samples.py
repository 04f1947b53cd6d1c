"""The samples that a certificate states: their laws as text, and how they differ from those of a study."""

from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from json import dumps, loads

from exactprc import checker
from exactprc.certificate.records import Record
from exactprc.errors import InputError
from exactprc.rationals import brief_text, parse_number
from exactprc.sampling.distributions import Fixed, Mixture, mixture
from exactprc.sampling.draws import draw
from exactprc.sampling.study import Drawn, Listed, Study


def law_text(keyword: str, *numbers: str) -> str:
    """As a study file spells it.

    >>> law_text("discrete", "9/10", "999/1000", "1/10", "1/1000")
    'discrete(9/10: 999/1000, 1/10: 1/1000)'
    """
    if keyword == "discrete":
        numbers = tuple(f"{value}: {weight}" for value, weight in zip(numbers[::2], numbers[1::2], strict=True))
    return numbers[0] if keyword == "fixed" else f"{keyword}({', '.join(numbers)})"


def draw_any_law(drawn: Record, seed: int, stream: str, index: int) -> dict[str, Fraction]:
    """For the laws that the checker cannot draw from."""
    try:
        return draw(_mixture(dumps(drawn["mixture"])), seed, stream, index, drawn["grid_digits"])
    except InputError as error:
        raise checker.Rejected("distribution", str(error)) from None


def samples_difference(claims: Record, certified: checker.Model, study: Study) -> str | None:
    """Whether the certified samples are not from the study's laws, or not the rows of its tables."""
    if "point" in claims:
        return _instance_difference(claims["point"], study)
    streams = {"check": study.search} if claims["kind"] == "claims" else {"search": study.search}
    if claims.get("validation"):
        streams["validation"] = study.validation
    for stream, samples in streams.items():
        table = claims["tables"].get(stream)
        what = "samples" if stream == "check" else f"{stream} samples"
        if isinstance(samples, Drawn):
            found = f"its {what} are drawn, not supplied" if table else _law_difference(claims["drawn"], samples)
        elif not samples.points:
            found = f"it has no {what}"
        elif not table or table["digest"] != _digest(samples, certified):
            found = f"the certified {what} are not the rows of {samples.origin}"
        else:
            found = None
        if found:
            return found
    return None


def settings_of(claims: Record) -> Iterator[tuple[str, Fraction]]:
    """The settings that the certificate states, by the names of their flags."""
    if claims["kind"] == "instance" or "point" in claims:
        return
    yield "samples", Fraction(claims["samples"])
    if claims["kind"] == "study":
        yield "validation", Fraction(claims["validation"]["samples"] if claims["validation"] else 0)
    yield from ((key, parse_number(claims[key])) for key in ("delta", "beta") if key in claims)
    yield from ((key, Fraction(claims["drawn"][key])) for key in ("seed", "grid_digits") if claims["drawn"])


def flag(key: str) -> str:
    return {"constants": "--const", "parameters": "--param"}.get(key, "--" + key.replace("_", "-"))


def setting_text(value: Fraction | int) -> str:
    return str(value) if value.denominator == 1 else brief_text(Fraction(value))


def _instance_difference(point: dict[str, str], study: Study) -> str | None:
    if isinstance(study.search, Listed):
        return f"its samples are the rows of {study.search.origin}, but one instance is certified"
    laws = [entry for component in study.search.distribution.components for entry in component.parameters]
    for name, text in point.items():
        if any(name in names and law != Fixed(parse_number(text)) for names, law in laws):
            return f"it does not fix {name} at {brief_text(parse_number(text))}"
    return None


def _law_difference(drawn: Record, samples: Drawn) -> str | None:
    stated, wanted = _mixture(dumps(drawn["mixture"])).components, samples.distribution.components
    if [each.weight for each in stated] != [each.weight for each in wanted]:
        return "its mixture has other weights"
    for certified, own in zip(stated, wanted, strict=True):
        laws, own_laws = dict(certified.parameters), dict(own.parameters)
        for names in (*own_laws, *laws):
            if laws.get(names) != own_laws.get(names):
                return f"its law for {','.join(names)} is {own_laws.get(names, 'none')}, not {laws.get(names, 'none')}"
    if drawn["grid_digits"] < samples.grid_digits:
        return f"the certified grid is coarser: it has {drawn['grid_digits']} digits, not {samples.grid_digits}"
    return None


def _digest(samples: Listed, certified: checker.Model) -> str:
    names = certified.parameters_in_use()
    return checker.table_digest(checker.row_digest(dict(point), names) for point in samples)


@lru_cache(1)
def _mixture(record: str) -> Mixture:
    def laws(part: Record) -> dict[str, str]:
        return {",".join(each["names"]): law_text(*each["law"]) for each in part["laws"]}

    return mixture([(parse_number(part["weight"]), laws(part)) for part in loads(record)])
