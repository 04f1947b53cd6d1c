"""What a command prints, as JSON and as text."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, fields, is_dataclass
from fractions import Fraction
from typing import Any

from exactprc.causality.claims import RiskLimit
from exactprc.causality.measures import EffectSize
from exactprc.document.blocks import Blocks
from exactprc.document.numbers import formula_text
from exactprc.document.text import as_text
from exactprc.findings.results import Finding
from exactprc.model.parametric import ParametricMDP
from exactprc.pac.claims import CheckedClaim, Mend
from exactprc.rationals import decimal_text, exact_decimal, exact_text
from exactprc.risks.results import Driver, Lever, RiskBound, Span, Summary
from exactprc.sampling.study import Sampled
from exactprc.solve.value import Interval, Value, exactly

FORMAT = 1

_EXACT_JSON = "JSON holds exact fractions. With --digits 12 it holds bounds instead, which are quick"
_LOWER_BOUNDS = frozenset({"eta", "joint_eta", "zeta", "joint_zeta", "at_least"})
_DECIMALS = (Interval, Finding, CheckedClaim, Mend, RiskLimit, Span, Summary, RiskBound, Driver, Lever)


@dataclass(frozen=True)
class Output:
    """A result in both forms. `json` is None for what is left to say once the answer has been shown."""

    json: dict[str, Any] | None
    document: Blocks = None
    exit_code: int = 0


def show(output: Output, as_json: bool) -> None:
    """Print the JSON or the text."""
    if as_json and output.json is not None:
        print(json.dumps(output.json, indent=2), flush=True)
    elif not as_json and (text := as_text(output.document)):
        print(f"\n{text}" if output.json is None else text, flush=True)


def question_json(model: ParametricMDP) -> dict[str, Any]:
    """The key `question`, if a property, initial states or a policy were chosen."""
    question, policy = model.source.question(), model.source.policy
    return {"question": question | ({"policy_description": policy.description} if policy else {})} if question else {}


def study_json(study: Sampled) -> dict[str, Any]:
    """The keys `question` and, if any law follows from field data, `priors`."""
    laws = study.distribution.posteriors if study.distribution else {}
    priors = {names: {"data": law.data, "prior": "Jeffreys", "law": str(law)} for names, law in laws.items()}
    return question_json(study.model) | ({"priors": priors} if priors else {})


def json_object(result: object, digits: int | None = None) -> dict[str, Any]:
    """A result's fields under their own names, after the version of the format.

    With `digits`, a probability `x` that would have to be solved exactly is null, and `x_bounds` encloses it.
    """
    return {"format": FORMAT, **to_json(result if digits else exactly(result, _EXACT_JSON), digits or 0)}


def to_json(value: Any, digits: int = 0) -> Any:
    """The value as JSON data: fractions as exact text, and the fields that hold bounds as decimals rounded outwards."""
    if is_dataclass(value):
        names = [field.name for field in fields(value) if field.metadata.get("json", True)]
        return {key: each for name in names for key, each in _field_json(value, name, digits).items()}
    if isinstance(value, Mapping):
        return {key: to_json(each, digits) for key, each in value.items()}
    if isinstance(value, tuple | list):
        return [to_json(each, digits) for each in value]
    if hasattr(value, "free_symbols"):
        return formula_text(value)
    return exact_text(value) if isinstance(value, Fraction) else value


def _field_json(owner: object, name: str, digits: int) -> dict[str, Any]:
    """The keys that stand for one field."""
    value = getattr(owner, name)
    if isinstance(owner, EffectSize) and name != "exact":
        end = getattr(value.decimals(digits), name) if isinstance(value, Value) else value
        return {name: decimal_text(end, max(17, digits + 2), round_up=name == "upper")}
    if isinstance(value, Value):
        ends = value.decimals(digits)
        bounds = {"lower": decimal_text(ends.lower, digits + 2), "upper": decimal_text(ends.upper, digits + 2)}
        return {name: None, f"{name}_bounds": bounds}
    if isinstance(value, Fraction) and name in _LOWER_BOUNDS:
        return {name: decimal_text(value)}
    is_decimal = isinstance(value, Fraction) and isinstance(owner, _DECIMALS)
    return {name: exact_decimal(value) if is_decimal else to_json(value, digits)}
