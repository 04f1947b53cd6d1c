"""`exactprc verify --model`: the statement that a model or study file gives, and how a certificate differs from it."""

import shlex
from collections.abc import Iterator, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

from exactprc import checker
from exactprc.certificate import records
from exactprc.certificate.comparison import (
    Difference,
    Field,
    Fields,
    Meant,
    ModelMatch,
    Weight,
    differences,
    point_fields,
    sample_fields,
)
from exactprc.certificate.records import Record
from exactprc.certificate.samples import settings_of, table_digest
from exactprc.errors import InputError, located
from exactprc.files import PathLike
from exactprc.formats.models import read_model
from exactprc.jobs.analyze import study_to_search
from exactprc.jobs.check import stated_batch
from exactprc.jobs.loading import keeping, load_model, load_study, read_study_or_model, rebuild_model
from exactprc.language.conditions import read_condition
from exactprc.language.constants import replaced_values
from exactprc.language.distributions import StatedLaw, only_constant_repairs, under_laws
from exactprc.limits import Limits
from exactprc.model.parametric import ParametricMDP
from exactprc.model.source import Source
from exactprc.options import Question, Sampling, StatedClaim, flag
from exactprc.rationals import exact_decimal, parse_number
from exactprc.report.opening import merged_hits
from exactprc.sampling.study import Batch, Listed, Stream, Study
from exactprc.words import shorten

MODEL_KEYS = (*Question.declared(), "constants", "policy_at")
SAMPLE_KEYS = (*Sampling.declared(), "parameters", "among")
CLAIM_KEYS = tuple(StatedClaim.declared())

_NO_THRESHOLD = "The threshold in the property is not certified: only what is stated above is."
_TABLE_COUNTS = {"check": "samples", "search": "samples", "validation": "validation"}


@dataclass(frozen=True)
class Match:
    """A certificate that is about the auditor's file.

    `statement` is what the checker proved, in the words of that file, with the bound that is `required` of each claim.
    `differences` are those that are left, and `uncovered` the file's claims on which the certificate is silent.
    `cautions` are sentences on what its reader might take it to say, and it does not.
    """

    statement: Record
    differences: Sequence[Difference]
    uncovered: Sequence[str]
    assumption: str
    cautions: Sequence[str]


class Mismatch(Exception):
    """The certificate is about something else."""


class Expectation:
    """The file that a certificate should be about, with what the caller has `stated` beside it.

    A study is built as its user would build it, and so is a model file with laws or tables from the caller. A model
    file alone says less, and the certificate supplies the rest, unless the caller declares all this `complete`.
    """

    def __init__(self, path: PathLike, stated: Mapping[str, Any], limits: Limits, *, complete: bool) -> None:
        self._path, self._stated, self._limits, self._is_complete = path, stated, limits, complete
        self._file = read_study_or_model(path, limits)
        # What cannot be read is bad input, whatever the certificate says.
        self._model_file = read_model(self._file.model, limits)
        self._options = self._file.options.with_claims(stated)
        has_samples = bool(stated.keys() & {"parameters", "samples_file", "validation_file"})
        self._is_study = complete or has_samples or self._file.model != Path(path)

    def match(self, facts: Record, certified: checker.Model) -> Match:
        """The certificate beside the file's statement. `facts` and `certified` are as the checker gives them."""
        # Earlier releases repaired no row that holds a parameter. The checker has seen such rows sum to exactly 1.
        is_older = not self._is_complete and not any("with a parameter" in each for each in facts["source"]["repairs"])
        try:
            with only_constant_repairs() if is_older else nullcontext():
                return self._match(facts, certified)
        except InputError as error:
            raise Mismatch(self.rejection([str(error)])) from None

    def rejection(self, faults: Sequence[str]) -> str:
        """The reason to give for these differences."""
        found = "; ".join(faults)
        if self._is_study:
            return f"{self._path} is not the certified study: {found}. If it was made with flags, give them here too."
        return f"{self._path} is not the certified model: {found}"

    def _match(self, facts: Record, certified: checker.Model) -> Match:
        study, has_samples = self._study(facts)
        origin, comparison = str(self._path), ModelMatch(certified, study.model)
        found = _tolerated(comparison.differences(origin))
        if any(each.weight == Weight.WORDING for each in found):
            self._confirm_wording(facts, certified)
        statement = facts | {"source": comparison.record["source"], "replaced": self._replaced(study.model)}
        compared = ["states, actions and probabilities", *(["conditions"] if certified.conditions else [])]
        sampled: Study | Batch = study
        if facts["kind"] == "claims" or (facts["kind"] == "instance" and has_samples):
            sampled, claims = stated_batch(study, self._stated)
            own = [comparison.described(records.claim_record(study.model, each)) for each in claims]
        if has_samples:
            found += _tolerated(differences(*_sample_fields(facts, certified, sampled), origin))
            compared += [name for name, key in (("laws", "drawn"), ("rows", "tables")) if facts.get(key)]
        if "among" in self._stated or (has_samples and "among" in facts):
            found += _tolerated(differences(*self._among_fields(facts, comparison), origin))
        has_threshold = study.model.source.threshold is not None
        wanted = self._options.with_claims(self._stated, has_threshold=has_threshold).claims
        ignored = [_NO_THRESHOLD] if _ignores_threshold(facts, study.model.source) else []
        merged = merged_hits(study.model) if certified.conditions else []
        meanings = partial(map, comparison.claim_meaning)
        # A property's threshold is the claim only of a check that was given no other.
        if facts["kind"] == "claims" and (self._options.claims or [*meanings(own)] == [*meanings(facts["claims"])]):
            statement["claims"] = _matched(facts["claims"], own, wanted, comparison)
            return Match(statement, found, (), self._assumption([*compared, "claims"]), ignored + merged)
        if given := [flag(key) for key in CLAIM_KEYS if key in self._stated]:
            raise InputError(f"the certificate is not that of a claim with {given[0]}")
        if facts["kind"] == "claims" and self._is_study and not wanted:
            text = f"{origin} states no claim, so the claims are the certificate's own choice; state them with --cause"
            found.append(Difference(Weight.SETTING, text))
        uncovered = list(map(_claim_text, wanted)) if self._is_study else []
        is_named = bool(uncovered) and not self._options.claims
        return Match(statement, found, uncovered, self._assumption(compared), merged if is_named else ignored + merged)

    def _among_fields(self, facts: Record, comparison: ModelMatch) -> tuple[Fields, Fields]:
        """The certificate's `among` and the auditor's. Like any setting, it is required if the caller states it."""
        key = Field(flag("among"), Weight.SUBSTANCE if "among" in self._stated else Weight.SETTING)
        stated, own = facts.get("among"), self._stated.get("among", self._options.finding.among)
        return (
            {key: stated and comparison.condition(stated)},
            {key: own and Meant(read_condition(comparison.built, own).states, own)},
        )

    def _study(self, facts: Record) -> tuple[Study, bool]:
        """The auditor's study, and whether it says anything about the certificate's samples."""
        stated, asked = self._stated, self._options.question
        options = {key: stated[key] for key in MODEL_KEYS if key in stated}
        is_named = asked.effect or asked.property or "property" in options or "property" in _question(facts)
        if not is_named and not self._is_complete:
            options.setdefault("effect", facts["source"]["effect"])
        if not self._is_study:
            model = self._as_named(facts, stated)
        elif facts["kind"] == "instance" and not self._is_complete:
            model = load_model(
                self._path, parameters=list(stated.get("parameters", ())), limits=self._limits, **options
            )
        else:
            # The size of a table is only something to require; as an option, it would ask for draws in its place.
            sizes = [_TABLE_COUNTS[stream] for stream in facts.get("tables", ())]
            options |= {key: stated[key] for key in SAMPLE_KEYS if key in stated and key not in sizes}
            # As `check` does, which may well be given the study's validation table as its samples.
            if facts["kind"] == "claims" and "validation_file" not in options:
                options.setdefault("validation", 0)
            study = load_study(self._path, limits=self._limits, **options)
            if facts["kind"] == "study" or "among" in facts:
                searched = study.options.updated({"among": stated.get("among")})
                return study_to_search(replace(study, options=searched)), True
            return keeping(study, (each.cause for each in self._options.with_claims(stated).claims)), True
        none, sampling = Listed((), ""), self._options.sampling
        bare = Study(
            model=model, search=none, validation=none, beta=sampling.beta, delta=sampling.delta, options=self._options
        )
        return bare, False

    def _confirm_wording(self, facts: Record, certified: checker.Model) -> None:
        """Refuse a certificate whose own words, which are all that the checker shows, give another model."""
        with located("with the effect, constants and policy that the certificate names", ", "):
            for each in ModelMatch(certified, self._as_named(facts, {})).differences("the model"):
                if each.weight != Weight.LABEL:
                    raise InputError(each.text)

    def _as_named(self, facts: Record, stated: Mapping[str, Any]) -> ParametricMDP:
        """The model that the certificate names, but for what is `stated`. The caller knows where its files are."""
        source, question, asked = facts["source"], _question(facts), self._options.question
        files = {"properties": self._stated.get("properties", asked.properties)}
        if "policy" in stated or "policy_sha256" in question:
            files["policy"] = self._stated.get("policy", asked.policy)
        if "effect" in stated:
            question.pop("property", None)
        question |= {key: str(stated[key]) for key in Question.declared() if key in stated}
        if "policy_at" in stated:
            question["policy_at"] = {name: str(value) for name, value in stated["policy_at"].items()}
        with under_laws(_laws(facts)):
            return rebuild_model(
                self._file.model,
                question,
                **files,
                effect=stated.get("effect", source["effect"]),
                constants={**dict(source["constants"]), **stated.get("constants", {})},
                parameters=_parameters(facts),
                repair=bool(source["repairs"]),
                limits=self._limits,
            )

    def _replaced(self, model: ParametricMDP) -> dict[str, str | None]:
        return replaced_values(self._model_file.definitions, model.source.constants, model.source.taken_over)

    def _assumption(self, compared: Sequence[str]) -> str:
        start = f"exactprc reads {self._path} rightly."
        if self._is_complete:
            return f"{start} The certificate states what that file gives, in every field."
        taken = "" if self._is_study else " It is no study, so the constants and laws above are the certificate's own."
        return (
            f"{start} These match the certificate: {'; '.join(compared)}. "
            f"File names, hashes and the wording of repairs may differ.{taken}"
        )


def _ignores_threshold(facts: Record, source: Source) -> bool:
    """Whether the property has a threshold that is none of the certified claims."""
    limits = [(each["relation"], parse_number(each["level"])) for each in facts.get("claims") or () if "level" in each]
    return bool(source.threshold_refusal or (source.threshold and source.threshold not in limits))


def _tolerated(found: Iterator[Difference]) -> list[Difference]:
    """The differences, if none is one of substance."""
    tolerated = []
    for each in found:
        if each.weight == Weight.SUBSTANCE:
            raise InputError(each.text)
        tolerated.append(each)
    return tolerated


def _sample_fields(facts: Record, certified: checker.Model, sampled: Study | Batch) -> tuple[Fields, Fields]:
    """The certificate's fields on samples, and those that the writer would give the auditor's samples."""
    kind, stated, point = facts["kind"], settings_of(facts), None
    streams: list[Stream]
    if isinstance(sampled, Batch):
        own, streams = records.check_settings(sampled), ["check"]
        point = dict(records.point_record(sampled.points[0])) if sampled.is_one_instance else None
        if kind == "instance":
            return point_fields(facts["point"]), point_fields(point or {})
    elif kind == "findings":
        own, streams = settings_of({"kind": kind, **records.validation_settings(sampled)}), ["validation"]
    else:
        own = records.study_settings(sampled) | {"samples": len(sampled.search), "validation": len(sampled.validation)}
        streams = ["search", "validation"] if stated["validation"] else ["search"]
    digests = {stream: facts["tables"].get(stream, {}).get("digest") for stream in streams}
    own_digests = {stream: table_digest(sampled.samples(stream), certified) for stream in streams}
    certified_fields = sample_fields({key: stated.get(key) for key in own}, digests, facts.get("point"))
    return certified_fields, sample_fields(own, own_digests, point)


def _matched(
    certified: Sequence[Record], own: Sequence[Record], stated: Sequence[StatedClaim], comparison: ModelMatch
) -> list[Record]:
    """The auditor's claims with their certified results, in the order of the certificate."""
    meanings, matched = list(map(comparison.claim_meaning, certified)), {}
    for claim, given in zip(own, stated, strict=True):
        meaning = comparison.claim_meaning(claim)
        if meaning not in meanings:
            raise InputError(f"the claim {_claim_text(given)} is not certified")
        position = meanings.index(meaning)
        meanings[position] = None
        matched[position] = certified[position] | claim | {"required": given.at_least}
    if len(matched) < len(certified):
        raise InputError(f"the certificate has {len(certified)} claims, not {len(matched)}")
    return [claim for _, claim in sorted(matched.items())]


def _claim_text(claim: StatedClaim) -> str:
    """The claim as the flags of `check`. One that has no subject is the property's threshold."""
    values = {flag(name): value for name in claim.declared() if (value := getattr(claim, name)) is not None}
    texts = {name: exact_decimal(v) if isinstance(v, Fraction) else shorten(v, 200) for name, v in values.items()}
    flags = shlex.join(word for pair in texts.items() for word in pair)
    return flags if claim.separated() else f"that the property's threshold is met {flags}".strip()


def _question(facts: Record) -> dict[str, Any]:
    return records.question_in(facts["source"].get("question", []))


def _laws(facts: Record) -> list[list[StatedLaw]]:
    """The laws in each component of the certificate's mixture."""
    parts = facts["drawn"]["mixture"] if facts.get("drawn") else []
    return [
        [(each["names"], each["law"][0], [*map(parse_number, each["law"][1:])]) for each in part["laws"]]
        for part in parts
    ]


def _parameters(facts: Record) -> list[str]:
    """The names that the certificate keeps symbolic: those that it took over, and all that have a law."""
    drawn = (name for laws in _laws(facts)[:1] for names, _, _ in laws for name in names)
    return list(dict.fromkeys([*facts["source"]["taken_over"], *drawn]))
