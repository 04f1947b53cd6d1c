"""`exactprc verify`: the checker, and the two checks that need the rest of the package."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any

from exactprc import checker
from exactprc.certificate.records import Record, choice_records, model_record
from exactprc.errors import InputError
from exactprc.files import PathLike
from exactprc.formats.models import read_model
from exactprc.jobs.loading import read_study_or_model
from exactprc.limits import DEFAULT_LIMITS, Limits
from exactprc.model.parametric import ParametricMDP
from exactprc.sampling.distributions import mixture
from exactprc.sampling.draws import draw


@dataclass(frozen=True)
class Verification:
    """`claims` holds what was recomputed, with the keys of `verify --json`; or else `reason` says what is wrong."""

    valid: bool
    claims: dict[str, Any] | None = None
    assumptions: tuple[str, ...] = ()
    reason: str | None = None


def verify(certificate: PathLike, *, model: PathLike | None = None) -> Verification:
    """Check a certificate, and that it is about the file `model` if one is given.

    A false certificate is a result. A file that is no certificate, or is past a limit, is an InputError.
    """
    return verify_with(certificate, model, None, {}, DEFAULT_LIMITS, checker.LIMITS)


def verify_with(
    certificate: PathLike,
    model: PathLike | None,
    effect: str | None,
    constants: Mapping[str, str],
    limits: Limits,
    checker_limits: dict[str, int],
) -> Verification:
    """As `verify`. The certified model must also be the one that `effect` and `constants` give."""
    model_file = None
    if model is not None:
        study = read_study_or_model(model, limits)
        effect, constants = study.effect if effect is None else effect, {**study.constants, **constants}
        model_file = read_model(study.model, limits)
    try:
        claims, assumptions, certified = checker.check(certificate, checker_limits, _draw_any_law)
    except checker.Refused as error:
        raise InputError(f"{certificate}: {error}") from None
    except checker.Rejected as error:
        return Verification(False, reason=str(error))
    if model_file:
        source = claims["source"]
        build = partial(model_file.build, parameters=source["taken_over"], repair=bool(source["repairs"]))
        if reason := _difference(certified, build, effect, constants):
            return Verification(False, reason=f"{model} is not the certified model: {reason}")
        assumptions[0] = (
            f"exactprc reads {model} rightly: the model that it builds from that file is the certified one. "
            "Only models were compared: not file names or hashes, nor a study's laws and settings."
        )
    return Verification(True, claims, tuple(assumptions))


def _draw_any_law(reader: checker.Reader, drawn: Record, stream: str, index: int) -> Mapping[str, Fraction | None]:
    """The checker's own draw, with ours for the laws that it leaves open."""
    point = checker.draw(reader, drawn, stream, index)
    if None not in point.values():
        return point

    def laws(part: Record) -> dict[str, str]:
        return {",".join(each["names"]): _law_text(*each["law"]) for each in part["laws"]}

    try:
        parts = [(reader.number(part["weight"]), laws(part)) for part in drawn["mixture"]]
        ours = draw(mixture(parts), drawn["seed"], stream, index, drawn["grid_digits"])
    except InputError as error:
        raise checker.Rejected("distribution", str(error)) from None
    return {name: ours[name] if value is None else value for name, value in point.items()}


def _law_text(keyword: str, *numbers: str) -> str:
    if keyword == "discrete":
        numbers = tuple(f"{value}: {weight}" for value, weight in zip(numbers[::2], numbers[1::2], strict=True))
    return numbers[0] if keyword == "fixed" else f"{keyword}({', '.join(numbers)})"


def _difference(
    certified: checker.Model, build: Callable[..., ParametricMDP], effect: str | None, constants: Mapping[str, str]
) -> str | None:
    source = certified.record["source"]
    named = dict(source["constants"])
    variants = [(source["effect"], named)]
    if effect is not None or constants:
        variants.append((source["effect"] if effect is None else effect, {**named, **constants}))
    terms: dict[tuple[Any, ...], int] = {}
    try:
        stated = _by_name(certified.record, certified.choices, terms)
    except LookupError:  # in a part that no sample reaches, which the checker has no reason to read
        return "the certified one is malformed"
    for each_effect, each_constants in variants:
        try:
            model = build(effect=each_effect, constants=each_constants)
        except InputError as error:
            return str(error)
        built = _by_name(model_record(model), list(choice_records(model)), terms)
        if next(iter(built)) != next(iter(stated)):
            return f"it starts in {next(iter(built))}"
        for name in (*built, *stated):
            if built.get(name) != stated.get(name):
                return f"the two differ at the state {name}"
    return None


def _by_name(record: Record, choices: Sequence[list[Record]], terms: dict[tuple[Any, ...], int]) -> dict[str, Any]:
    """A model without its numbering, which a later release may choose otherwise. `terms` numbers equal terms alike."""
    shared: list[int] = []
    for operation, *operands in record["terms"]:
        key = (operation, *(each if isinstance(each, str) else shared[each] for each in operands))
        shared.append(terms.setdefault(key, len(terms)))
    names, effect = record["states"], set(record["effect"])

    def described(choice: Record) -> tuple[Any, ...]:
        own, *commands = ([shared[term] for term in row] for row in record["distributions"][choice["by"]])
        edges = sorted(zip((names[target] for target in choice["to"]), own, strict=True))
        return choice["action"], tuple(edges), frozenset(tuple(sorted(row)) for row in (own, *commands))

    return {name: (state in effect, Counter(map(described, choices[state]))) for state, name in enumerate(names)}
