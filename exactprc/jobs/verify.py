"""`exactprc verify`: the checker, and the checks that need the rest of the package."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from exactprc import checker
from exactprc.certificate import proved as proved_checker
from exactprc.certificate.comparison import SETTING_KEYS, Weight
from exactprc.certificate.document import rejection_document, statement_document
from exactprc.certificate.records import Record
from exactprc.certificate.samples import draw_any_law, settings_of
from exactprc.display import Displayed, shown_as
from exactprc.document.blocks import Blocks
from exactprc.errors import InputError, warn
from exactprc.files import PathLike
from exactprc.formats.study import read_as_study
from exactprc.jobs.certified import CLAIM_KEYS, MODEL_KEYS, SAMPLE_KEYS, Expectation, Mismatch
from exactprc.limits import DEFAULT_LIMITS, Limits
from exactprc.options import flag
from exactprc.rationals import exact_decimal, exact_number, parse_number
from exactprc.words import plural


@dataclass(frozen=True)
class Verification(Displayed, leading=("valid", "holds", "reason", "assumptions")):
    """The result of `verify`: the `claims` as recomputed, with the keys of its JSON, or the `reason` to reject them.

    `holds` says that the certificate is valid, that none of its claims fails, and that it covers those of the study.
    """

    valid: bool
    claims: dict[str, Any] | None = None
    assumptions: tuple[str, ...] = ()
    reason: str | None = None
    holds: bool = False


def verify(
    certificate: PathLike, *, model: PathLike | None = None, proved: bool = False, require: bool = False, **stated: Any
) -> Verification:
    """Check a certificate, and that it is about the model or study file `model` if one is given.

    Further keywords, named as in `load_study` and `check`, override that file or require a setting such as the `seed`.
    With `require`, it is valid only if it states just what that file gives, defaults included, and `holds`.
    With `proved`, the checker that is extracted from the Coq proofs must accept the claims or findings as well.
    A false certificate is a result. A file that is no certificate, or is past a limit, is an InputError.

    >>> result = verify("proofs_examples/certificates/two_routes.cert", model="proofs_examples/two_routes.toml")
    >>> result.valid, result.claims["causes"][0]["states"]
    (True, ['s=3'])
    >>> verify("proofs_examples/certificates/two_routes.cert", seed=7).reason
    'the certificate has --seed 1, not 7'
    """
    for key in stated.keys() - {*MODEL_KEYS, *SAMPLE_KEYS, *CLAIM_KEYS}:
        raise TypeError(f"verify() got an unexpected keyword argument '{key}'")
    return shown_as(*audit(certificate, model, stated, DEFAULT_LIMITS, checker.LIMITS, proved=proved, require=require))


def audit(
    certificate: PathLike,
    model: PathLike | None,
    stated: Mapping[str, Any],
    limits: Limits,
    checker_limits: dict[str, int],
    *,
    proved: bool,
    require: bool,
) -> tuple[Verification, Blocks]:
    """The result of `verify`, whose keywords are in `stated`, and its document in the words of `model`."""
    stated = {key: value for key, value in stated.items() if value is not False and value not in (None, {}, [])}
    if model is None and require:
        raise InputError("--require holds the certificate to your own study; name that with --model")
    require = require or (model is not None and read_as_study(model, limits).options.auditing.require)
    if model is None and (keys := [key for key in stated if key not in SETTING_KEYS]):
        raise InputError(f"flags that state a model or study, such as {flag(keys[0])}, need --model")
    required = {key: exact_number(stated[key], flag(key)) for key in SETTING_KEYS if key in stated}
    if proved:
        proved_checker.find_checker()
        checker_limits = checker_limits | {"max_work": 0}  # so that a mission time is refused before the work
    expected = None if model is None else Expectation(model, stated, limits, complete=require)
    try:
        claims, assumptions, certified = checker.check(certificate, checker_limits, draw_any_law, warn)
        if expected and claims["kind"] == "findings":
            required.pop("samples", None)  # the search is not certified, but this is the default of --validation
        _require_settings(claims, required)
        match = expected and expected.match(claims, certified)
    except checker.Refused as error:
        if proved and isinstance(error, checker.TooMuchWork):
            raise InputError(
                f"{certificate}: the rules for a mission time are not proved in Coq; verify it without --proved"
            ) from None
        raise InputError(f"{certificate}: {error}") from None
    except (checker.Rejected, Mismatch) as error:
        return _rejected(str(error))
    if expected and match and require and match.differences:
        return _rejected(expected.rejection([each.text for each in match.differences]))
    if proved:
        if reason := proved_checker.difference(certificate, claims, certified):
            return _rejected(reason)
        claims["proved"] = True
    statement = _judged(match.statement if match else claims)
    shortfalls = list(_failures(statement))
    if match:
        shortfalls += [f"it does not cover this claim of {model}: {each}" for each in match.uncovered]
        notes = [each.text for each in match.differences if each.weight != Weight.LABEL]
        claims["warnings"] += [*map(_sentence, notes), *_unmet(statement, match.uncovered, str(model))]
        claims["warnings"] += match.cautions
        claims["replaced"], assumptions[0] = statement["replaced"], match.assumption
    if require and shortfalls:
        return _rejected("; ".join(shortfalls))
    statement |= {key: claims.get(key) for key in ("warnings", "proved")}
    result = Verification(True, claims, tuple(assumptions), holds=not shortfalls)
    return result, statement_document(statement, "; ".join(shortfalls), assumptions)


def _rejected(reason: str) -> tuple[Verification, Blocks]:
    return Verification(False, reason=reason), rejection_document(reason)


def _judged(statement: Record) -> Record:
    """A copy in which each claim of a check says whether it `holds`, by the rule of `check`."""
    if statement["kind"] != "claims":
        return dict(statement)

    def holds(claim: Record) -> bool:
        if claim.get("required") is None:
            return bool(claim["count"] == statement["samples"])
        return bool((claim["count"] if "point" in statement else parse_number(claim["at_least"])) >= claim["required"])

    return statement | {"claims": [each | {"holds": holds(each)} for each in statement["claims"]]}


def _failures(statement: Record) -> Iterator[str]:
    claims = statement["claims"] if statement["kind"] == "claims" else []
    for number, claim in enumerate(claims, 1):
        if claim["holds"]:
            continue
        name = f"claim {number}" if len(claims) > 1 else "the claim"
        if "point" in statement:
            yield f"{name} is UNDECIDED" if claim["undecided"] else f"{name} FAILS"
            continue
        why = f"it is true at {claim['count']:,} of {plural(statement['samples'], 'sample')}"
        if claim.get("required") is not None:
            why += f", too few for the share of {exact_decimal(claim['required'])} that is required"
        yield f"{name} FAILS: {why}"


def _unmet(statement: Record, uncovered: Sequence[str], origin: str) -> Iterator[str]:
    """A warning for each claim of the auditor's that the certificate leaves out, or bounds too weakly."""
    yield from (f"The certificate does not cover this claim of {origin}: {each}" for each in uncovered)
    for number, claim in enumerate(statement["claims"] if statement["kind"] == "claims" else [], 1):
        if not claim["holds"] and claim.get("required") is not None:
            wanted = exact_decimal(claim["required"])
            yield f"The certified bound for claim {number} is below the {wanted} that {origin} requires."


def _sentence(text: str) -> str:
    return f"{'T' + text[1:] if text.startswith('the ') else text}."


def _require_settings(claims: Record, required: Mapping[str, Fraction]) -> None:
    """Refuse a certificate that lacks a setting which the caller states, with a study or without."""
    certified = {} if "point" in claims else settings_of(claims) | (claims["drawn"] or {})
    for key, wanted in required.items():
        if key not in certified:
            raise Mismatch(f"the certificate has no {flag(key)}")
        if (value := parse_number(str(certified[key]))) != wanted:
            raise Mismatch(f"the certificate has {flag(key)} {exact_decimal(value)}, not {exact_decimal(wanted)}")
