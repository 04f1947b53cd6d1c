"""`exactprc verify`: the checker, and the checks that need the rest of the package."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from exactprc import checker
from exactprc.certificate import proved as proved_checker
from exactprc.certificate.records import Record
from exactprc.certificate.samples import draw_any_law, flag, setting_text, settings_of
from exactprc.display import Displayed
from exactprc.errors import InputError
from exactprc.files import PathLike
from exactprc.jobs.certified import CLAIM_KEYS, MODEL_KEYS, SAMPLE_KEYS, Expectation
from exactprc.limits import DEFAULT_LIMITS, Limits
from exactprc.model.values import exact_number

SETTING_KEYS = ("samples", "validation", "delta", "beta", "seed", "grid_digits")


@dataclass(frozen=True)
class Verification(Displayed, leading=("valid", "reason", "assumptions")):
    """`claims` holds what was recomputed, with the keys of `verify --json`; or else `reason` says what is wrong."""

    valid: bool
    claims: dict[str, Any] | None = None
    assumptions: tuple[str, ...] = ()
    reason: str | None = None


def verify(
    certificate: PathLike, *, model: PathLike | None = None, proved: bool = False, **stated: Any
) -> Verification:
    """Check a certificate, and that it is about the model or study file `model` if one is given.

    Further keywords, named as in `load_study` and `check`, override that file or require a setting such as the `seed`.
    With `proved`, the checker that is extracted from the Coq proofs must accept a claim certificate as well.
    A false certificate is a result. A file that is no certificate, or is past a limit, is an InputError.

    >>> result = verify("proofs_examples/certificates/two_routes.cert", model="proofs_examples/two_routes.toml")
    >>> result.valid, result.claims["causes"][0]["states"]
    (True, ['s=3'])
    >>> verify("proofs_examples/certificates/two_routes.cert", seed=7).reason
    'the certificate has --seed 1, not 7'
    """
    for key in stated.keys() - {*MODEL_KEYS, *SAMPLE_KEYS, *CLAIM_KEYS, *SETTING_KEYS}:
        raise TypeError(f"verify() got an unexpected keyword argument '{key}'")
    return verify_with(certificate, model, stated, DEFAULT_LIMITS, checker.LIMITS, proved=proved)


def verify_with(
    certificate: PathLike,
    model: PathLike | None,
    stated: Mapping[str, Any],
    limits: Limits,
    checker_limits: dict[str, int],
    *,
    proved: bool,
) -> Verification:
    """As `verify`, with its keywords in `stated`."""
    stated = {key: value for key, value in stated.items() if value is not False and value not in (None, {}, [])}
    if model is None and (keys := [key for key in stated if key not in SETTING_KEYS]):
        raise InputError(f"flags that state a model or study, such as {flag(keys[0])}, need --model")
    required = {key: exact_number(stated[key], flag(key)) for key in SETTING_KEYS if key in stated}
    if proved:
        proved_checker.find_checker()
    expected = None if model is None else Expectation(model, stated, limits)
    try:
        claims, assumptions, certified = checker.check(certificate, checker_limits, draw_any_law)
        reason = _setting_difference(claims, required) or (expected and expected.difference(claims, certified))
    except checker.Refused as error:
        raise InputError(f"{certificate}: {error}") from None
    except checker.Rejected as error:
        reason = str(error)
    if proved and not reason:
        reason = _proved_difference(certificate, claims, certified)
        claims["proved"] = True
    if reason:
        return Verification(False, reason=reason)
    if expected:
        assumptions[0] = expected.assumption()
        claims["warnings"] += expected.warnings(claims)
    return Verification(True, claims, tuple(assumptions))


def _proved_difference(certificate: PathLike, claims: Record, certified: checker.Model) -> str | None:
    """The two checkers read the file apart, so they must also agree on what it says."""
    answer = proved_checker.check(certificate)
    if answer.proved is None:
        return f"the proved checker rejects it: {answer.reason}"

    def numbers(statement: Record) -> list[Fraction]:
        keys = ("recall", "precision", "count", "at_least")
        texts = [statement["samples"], statement["beta"], *(each[key] for each in statement["claims"] for key in keys)]
        return [certified.meter.number(str(text)) for text in texts]

    return None if numbers(answer.proved) == numbers(claims) else "the proved checker reads other numbers in it"


def _setting_difference(claims: Record, required: Mapping[str, Fraction]) -> str | None:
    certified = dict(settings_of(claims)) if required else {}
    for key, value in required.items():
        if key not in certified:
            return f"the certificate has no {flag(key)}"
        if certified[key] != value:
            return f"the certificate has {flag(key)} {setting_text(certified[key])}, not {setting_text(value)}"
    return None
