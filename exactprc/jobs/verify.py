"""`exactprc verify`: the checker, and the checks that need the rest of the package."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from exactprc import checker, settings
from exactprc.certificate import proved as proved_checker
from exactprc.certificate.comparison import Comparison
from exactprc.certificate.records import Record, question_record
from exactprc.certificate.samples import draw_any_law, samples_difference, settings_of
from exactprc.errors import InputError
from exactprc.files import PathLike
from exactprc.formats.models import read_model
from exactprc.formats.study import StudyFile
from exactprc.jobs.loading import load_model, load_study, read_study_or_model
from exactprc.limits import DEFAULT_LIMITS, Limits
from exactprc.model.parametric import ParametricMDP
from exactprc.model.values import exact_number
from exactprc.rationals import brief_text
from exactprc.sampling.study import StatedClaim

_MODEL_KEYS = ("effect", "constants", "repair")
_SAMPLE_KEYS = ("parameters", "samples_file", "validation_file")
_CLAIM_KEYS = ("cause", "recall", "precision")
SETTING_KEYS = ("samples", "validation", "delta", "beta", "seed", "grid_digits")


@dataclass(frozen=True)
class Verification:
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
    for key in stated.keys() - {*_MODEL_KEYS, *_SAMPLE_KEYS, *_CLAIM_KEYS, *SETTING_KEYS}:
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
        raise InputError(f"the flags that state a study, such as that for the {keys[0]}, need --model")
    required = {key: exact_number(stated[key], _flag(key)) for key in SETTING_KEYS if key in stated}
    if proved:
        proved_checker.find_checker()
    source = None if model is None else _Source(model, stated, limits)
    try:
        claims, assumptions, certified = checker.check(certificate, checker_limits, draw_any_law)
        reason = _setting_difference(claims, required) or (source and source.difference(claims, certified))
    except checker.Refused as error:
        raise InputError(f"{certificate}: {error}") from None
    except checker.Rejected as error:
        reason = str(error)
    if proved and not reason:
        reason = _proved_difference(certificate, claims, certified)
        claims["proved"] = True
    if reason:
        return Verification(False, reason=reason)
    if source:
        assumptions[0] = source.assumption()
        claims["warnings"] += source.warnings(claims)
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
            return f"the certificate has no {_flag(key)}"
        if certified[key] != value:
            return f"the certificate has {_flag(key)} {_number(certified[key])}, not {_number(value)}"
    return None


class _Source:
    """The model or study file that a certificate should be about, with what the caller states beside it.

    A study is built as its user would build it. A model file alone says less, and the certificate supplies the rest.
    """

    def __init__(self, path: PathLike, stated: Mapping[str, Any], limits: Limits) -> None:
        self.path, self.stated, self.limits = path, stated, limits
        self.file: StudyFile = read_study_or_model(path, limits)
        self.model_file = read_model(self.file.model, limits)
        self.is_study = self.file.model != Path(path)
        self.states_samples = self.is_study or not stated.keys().isdisjoint(_SAMPLE_KEYS)
        self.compared = ["states, actions and probabilities"]

    def difference(self, claims: Record, certified: checker.Model) -> str | None:
        try:
            found = self._difference(claims, certified)
        except InputError as error:
            found = str(error)
        if found is None:
            return None
        hint = "; if it was made with flags, give them here too" if self.is_study else ""
        return f"{self.path} is not the certified {'study' if self.is_study else 'model'}: {found}{hint}"

    def assumption(self) -> str:
        taken = "" if self.is_study else " The effect, constants and laws above are those that the certificate names."
        return (
            f"exactprc reads {self.path} rightly. These match the certificate: {'; '.join(self.compared)}. "
            f"File names, hashes and the wording of repairs were not compared.{taken}"
        )

    def warnings(self, claims: Record) -> Iterator[str]:
        """What the study asks for and the certificate does not give, though all that it states is true."""
        for key, value in settings_of(claims) if self.is_study else ():
            if key not in self.stated and getattr(self.file, key) not in (None, value):
                own = _number(Fraction(getattr(self.file, key)))
                yield f"The certificate has {_flag(key)} {_number(value)}, where {self.path} has {own}."

    def _difference(self, claims: Record, certified: checker.Model) -> str | None:
        source, options = claims["source"], self._options(claims)
        study = None
        if self.states_samples and claims["kind"] != "instance":
            given = {key: self.stated[key] for key in (*_SAMPLE_KEYS, "grid_digits") if key in self.stated}
            study = load_study(self.path, **options, **given)
            built = study.model
        else:
            taken = [*self.stated.get("parameters", ()), *(() if self.is_study else _parameters(claims))]
            built = load_model(self.path, parameters=taken, **options)
        comparison = Comparison(certified, built)
        if found := comparison.difference():
            return found
        # The certificate's own words for the model are printed, so they too must give that model.
        if not _is_worded_alike(built, source) and (
            found := Comparison(certified, self._as_named(claims)).difference()
        ):
            return f"with the effect and constants that the certificate names, {found}"
        if certified.conditions:
            self.compared.append("conditions")
        if study:
            self.compared.append("laws or rows")
        return (study and samples_difference(claims, certified, study)) or self._claim_difference(claims, comparison)

    def _options(self, claims: Record) -> dict[str, Any]:
        source = claims["source"]
        options = {key: self.stated[key] for key in _MODEL_KEYS if key in self.stated}
        options["limits"] = self.limits
        if self.file.effect is None:
            options.setdefault("effect", source["effect"])
        if not self.is_study:
            options["constants"] = dict(source["constants"]) | dict(options.get("constants", {}))
            options.setdefault("repair", bool(source["repairs"]))
        return options

    def _as_named(self, claims: Record) -> ParametricMDP:
        source = claims["source"]
        constants, repair = dict(source["constants"]), bool(source["repairs"])
        return self.model_file.build(
            effect=source["effect"], constants=constants, parameters=_parameters(claims), repair=repair
        )

    def _claim_difference(self, claims: Record, comparison: Comparison) -> str | None:
        file, causes = self.file, self.stated.get("cause", ())
        shares = {key: settings.share(self.stated[key], _flag(key)) for key in _CLAIM_KEYS[1:] if key in self.stated}
        if claims["kind"] != "claims":
            return "the certificate is not that of a claim" if causes or shares else None
        causes = [causes] if isinstance(causes, str) else causes
        wanted = [StatedClaim(text, file.recall, file.precision) for text in causes] or list(file.claims)
        if not wanted and shares:
            raise InputError("--recall and --precision belong to a claim; state it with --cause")
        if not wanted:
            return None
        self.compared.append("claims")
        return comparison.in_claims(claims["claims"], [replace(each, **shares) for each in wanted])  # type: ignore[arg-type]


def _parameters(claims: Record) -> list[str]:
    """A law makes a parameter of its name, whether or not the certificate says that it took the name over."""
    laws = claims["drawn"]["mixture"][0]["laws"] if claims.get("drawn") else []
    return list(dict.fromkeys([*claims["source"]["taken_over"], *(name for law in laws for name in law["names"])]))


def _is_worded_alike(built: ParametricMDP, source: Record) -> bool:
    own = built.source
    return (own.effect, dict(own.constants), sorted(own.taken_over), question_record(own)) == (
        source["effect"],
        dict(source["constants"]),
        sorted(source["taken_over"]),
        source.get("question", []),
    )


def _flag(key: str) -> str:
    return "--" + key.replace("_", "-")


def _number(value: Fraction) -> str:
    return str(value) if value.denominator == 1 else brief_text(value)
