"""Holding a certificate to the statement that an auditor's own files give.

Both are turned into fields by the same functions. What is not named here as harmless is compared as it stands, and
must be equal, so a key that a later format adds needs no rule of its own.
"""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from fractions import Fraction
from typing import Any, NamedTuple

from exactprc import checker
from exactprc.certificate.conditions import condition_nodes, text_of_listed
from exactprc.certificate.records import Record, choice_records, model_record
from exactprc.certificate.samples import law_text
from exactprc.errors import InputError
from exactprc.language.conditions import Condition, read_condition
from exactprc.model.parametric import ParametricMDP
from exactprc.options import flag
from exactprc.rationals import exact_decimal, parse_number
from exactprc.sampling.study import Stream
from exactprc.words import shorten


class Weight(Enum):
    """What it means if a field differs."""

    SUBSTANCE = auto()
    """The certificate is about something else."""
    WORDING = auto()
    """It names the model in other words, which must then give the same model."""
    SETTING = auto()
    """It is about the same thing, but is not the run that was asked for."""
    LABEL = auto()
    """A file has another name or hash, though it says the same."""


class Field(NamedTuple):
    name: str
    weight: Weight = Weight.SUBSTANCE


class Difference(NamedTuple):
    weight: Weight
    text: str


@dataclass(frozen=True)
class Meant:
    """A value that is compared by its `meaning` and shown as its `text`. One without a text is too long to show."""

    meaning: object
    text: str = field(default="", compare=False)


Fields = dict[Field, Any]
"""A field that is None is the same as one that is absent, as in an older format."""

SETTING_KEYS = ("samples", "validation", "delta", "beta", "seed", "grid_digits")

_LABELS = {
    "name": "the name of the model's file",
    "sha256": "the hash of the model's file",
    "repairs": "the list of repairs",
    "properties": "the name of the property file",
    "policy_file": "the name of the policy file",
    "policy_sha256": "the hash of the policy file",
    "origin": "the name of the table",
    "search_origin": "the name of the search table",
    "validation_origin": "the name of the validation table",
}
_GRID = Field(flag("grid_digits"), Weight.SETTING)
_STRUCTURE = ("source", "states", "effect", "terms", "distributions", "rates", "mission_time")
_NO_PART_OF_CLAIM = ("count", "undecided", "at_least", "definitions", "marks", "is_last_step")


def differences(certified: Fields, own: Fields, origin: str) -> Iterator[Difference]:
    """Each field in which the two differ. `origin` names the auditor's file."""
    for key in own | certified:
        stated, wanted = certified.get(key), own.get(key)
        if stated == wanted:
            continue
        text = f"{key.name} is {_shown(stated)} in the certificate, but {_shown(wanted)} in {origin}"
        if any(isinstance(each, Meant) and not each.text for each in (stated, wanted)):
            yield Difference(key.weight, f"the two differ at {key.name}")
        elif key == _GRID and stated and wanted and stated < wanted:
            yield Difference(Weight.SUBSTANCE, f"the certified grid is coarser: {text}")
        else:
            yield Difference(key.weight, text)


class ModelMatch:
    """A certified model beside one that was built. States are matched by name, since releases may number them apart."""

    def __init__(self, certified: checker.Model, built: ParametricMDP) -> None:
        self.certified, self.built, self.record = certified, built, model_record(built)
        self._names = [_respelled(name, built) for name in certified.names]

    def differences(self, origin: str) -> Iterator[Difference]:
        """Those of the two models. A condition is compared only while no state differs."""
        terms: dict[tuple[Any, ...], int] = {}
        stated = _model_fields({**self.certified.record, "states": self._names}, self.certified.choices, terms)
        own = _model_fields(self.record, list(choice_records(self.built)), terms)
        yield from differences(stated, own, origin)
        for fault in filter(None, map(self._misstatement, self.certified.conditions)):
            yield Difference(Weight.SUBSTANCE, fault)

    def described(self, record: Record) -> Record:
        """A claim as the writer has it, with its conditions in the words in which the checker gives them back."""
        spelled = {"conditions": list(map(self._described, record["conditions"]))} if "conditions" in record else {}
        return record | spelled | (self._described(record["condition"]) if "condition" in record else {})

    def claim_meaning(self, claim: Record) -> object:
        """A value that two described claims share if they state the same, in whatever words."""
        meaning = {key: _plain(value) for key, value in claim.items() if key not in _NO_PART_OF_CLAIM}
        if "condition" in claim:
            meaning["condition"] = self.condition(claim)
        if "conditions" in claim:
            meaning["conditions"] = Counter(map(self.condition, claim["conditions"]))
        return meaning

    def condition(self, described: Record) -> Meant:
        """The states that satisfy a described condition in the model that was built."""
        return Meant(self._read(described["condition"], described["marks"]).states, described["condition"])

    def _read(self, text: str, marks: Collection[str]) -> Condition:
        is_listed = text in marks and text not in self.built.vocabulary.marks
        return read_condition(self.built, text_of_listed(text) if is_listed else text)

    def _described(self, nodes: list[list[Any]]) -> Record:
        self.certified.meter.work = 0
        text, definitions = checker.spelled_condition(nodes, self.certified.meter)
        return {
            "condition": text,
            "definitions": definitions,
            "marks": [node[1] for node in nodes if node[0] == "mark"],
        }

    def _misstatement(self, condition: checker.Condition) -> str | None:
        """What is printed must mean in the source what it means in the certificate, and so must each name in it."""
        text, marks = condition.text, self.built.vocabulary.marks
        own = self._read(text, condition.marks)
        if self._built_names(own.states) != self._named(condition.states):
            return f"the condition {shorten(text, 200)} holds in other states"
        if text in condition.marks and text not in marks:
            return None
        definitions = self._described(condition_nodes(self.built, own))["definitions"]
        for name, body in condition.definitions.items():
            if definitions.get(name) != body:
                return f"it does not define {name} as {shorten(body, 200)}"
        for name, listed in condition.marks.items():
            if name not in marks or self._built_names(marks[name]) != self._named(listed):
                return f"the label {name} holds in other states"
        return None

    def _named(self, states: Iterable[int]) -> frozenset[str]:
        return frozenset(self._names[state] for state in states)

    def _built_names(self, states: Iterable[int]) -> frozenset[str]:
        return frozenset(map(self.built.state_name, states))


def sample_fields(settings: Record, digests: Mapping[Stream, str | None], point: Record | None) -> Fields:
    """The fields of the writer's `settings`, with the digest of each stream that is a table, or the one `point`.

    A law counts as it is spelt, since the seed of a claim's samples is a digest of that spelling.
    """
    fields: Fields = {}
    for stream, digest in digests.items():
        what = "" if stream == "check" else f"{stream} "
        source = "one instance" if point is not None else "a table" if digest else "a seed"
        fields |= {Field(f"the source of the {what}samples"): source, Field(f"the digest of the {what}rows"): digest}
    fields |= point_fields(point or {})
    flat = {**settings, **(settings.get("drawn") or {}), "drawn": None}
    parts = flat.pop("mixture", [])
    for number, part in enumerate(parts, 1):
        place = f" in part {number} of the mixture" if len(parts) > 1 else ""
        fields[Field(f"the weight{place}")] = _plain(part["weight"])
        for law in part["laws"]:
            keyword, *numbers = law["law"]
            text = law_text(keyword, *(_text(_plain(each)) for each in numbers))
            fields[Field(f"the law of {','.join(law['names'])}{place}")] = text
    return fields | {_field(key, Weight.SUBSTANCE): _plain(value) for key, value in flat.items()}


def point_fields(point: Record) -> Fields:
    return {Field(f"the value of {name}"): _plain(value) for name, value in point.items()}


def _model_fields(record: Record, choices: Sequence[list[Record]], terms: dict[tuple[Any, ...], int]) -> Fields:
    """A model without its numbering. `terms` numbers equal terms alike."""
    shared: list[int] = []
    for operation, *operands in record["terms"]:
        key = (operation, *(each if isinstance(each, str) else shared[each] for each in operands))
        shared.append(terms.setdefault(key, len(terms)))
    names, effect = record["states"], set(record["effect"])

    def described(choice: Record) -> tuple[Any, ...]:
        own, *commands = ([shared[term] for term in row] for row in record["distributions"][choice["by"]])
        edges = sorted(zip((names[target] for target in choice["to"]), own, strict=True))
        rows = frozenset(tuple(sorted(row)) for row in (own, *commands))
        rates = [shared[term] for term in record["rates"][choice["by"]]] if record.get("rates") else []
        return choice["action"], tuple(edges), rows, tuple(rates[:1]), frozenset(rates)

    fields: Fields = {
        Field("the initial state"): names[0],
        Field("the kind of time"): "discrete" if record.get("rates") is None else "continuous",
        Field("the mission time"): _plain(record.get("mission_time")),
    }
    for state, name in enumerate(names):
        fields[Field(f"the state {name}")] = Meant((state in effect, Counter(map(described, choices[state]))))
    fields[Field("the number of states")] = len(names)
    for name, value in record.items():
        # Its numbers may be positions of states or terms, so it is equal only under the same numbering.
        if name not in _STRUCTURE and value is not None:
            fields[Field(f"the {name}")] = Meant(_plain([value, names, shared]))
    return fields | _source_fields(record["source"])


def _source_fields(source: Record) -> Fields:
    words = {**source, **dict(source.get("question", [])), "question": None, "constants": None, "taken_over": None}
    # The name of a file is a label, unless it could be taken for a policy that is chosen.
    if words.get("policy_sha256") and re.search(r"\.\w+\Z", words.get("policy", "")):
        words |= {"policy_file": words["policy"], "policy": "a file"}
    return {
        Field(flag("repair")): "given" if source["repairs"] else None,
        **{_field(key, Weight.WORDING): _plain(value) for key, value in words.items()},
        **{Field(f"the constant {name}", Weight.WORDING): _plain(text) for name, text in source["constants"]},
        Field("the list of constants that are made parameters", Weight.WORDING): tuple(sorted(source["taken_over"])),
    }


def _field(key: str, weight: Weight) -> Field:
    if key in _LABELS:
        return Field(_LABELS[key], Weight.LABEL)
    option, _, name = key.partition(".")
    return Field(f"{flag(option)} {name}".strip(), Weight.SETTING if key in SETTING_KEYS else weight)


def _respelled(name: str, built: ParametricMDP) -> str:
    """Format 1 may name a variable by an alias."""
    aliases = built.vocabulary.aliases
    if not aliases:
        return name
    parts = (part.partition("=") for part in name.split(","))
    return ",".join(aliases.get(variable, variable) + equals + value for variable, equals, value in parts)


def _plain(value: Any) -> Any:
    """The same whether it was read from JSON or is yet to be written, and however a number is spelt."""
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return tuple(map(_plain, value))
    try:
        return parse_number(value) if isinstance(value, str) else value
    except InputError:
        return value


def _text(value: Any) -> str:
    if isinstance(value, tuple):
        return ", ".join(map(_text, value))
    return (
        exact_decimal(value) if isinstance(value, Fraction) else value.text if isinstance(value, Meant) else str(value)
    )


def _shown(value: Any) -> str:
    return "absent" if value is None else shorten(_text(value), 200) or "empty"
