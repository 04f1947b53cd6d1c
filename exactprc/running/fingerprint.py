"""What must be the same for the saved samples of one run to serve another."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from dataclasses import fields, is_dataclass
from fractions import Fraction
from itertools import islice
from typing import Any

from flint import fmpq
from numpy.typing import NDArray

from exactprc import version
from exactprc.model.arrays import stored_choices, variable_column
from exactprc.model.parametric import ParametricMDP
from exactprc.rationals import brief_text
from exactprc.sampling.study import Drawn, Sampled, Samples, Study
from exactprc.words import shorten

Fingerprint = dict[str, str]
"""Each part by the name that a message gives it. A value is `DIGEST`, or `DIGEST TEXT` if there is a text to show."""

_BUILT = "the model"
_MAKE_THE_MODEL = {
    "the model file",
    "the property file",
    "the effect",
    "the constants",
    "the parameters",
    "the repairs",
    "the question",
}
_BATCH = 10_000


def fingerprint(study: Sampled) -> Fingerprint:
    model, source = study.model, study.model.source
    constants = ",".join(f"{name}={value}" for name, value in sorted(source.constants.items()))
    return {
        "the version of exactprc": _shown(version.VERSION),
        "the model file": digest([source.sha256]),
        "the property file": digest([source.files[0][1] if source.properties else ""]),
        "the effect": _shown(source.effect),
        "the constants": _shown(constants or "none"),
        "the parameters": _shown(",".join(model.parameters) or "none"),
        "the repairs": digest(source.repairs),
        "the question": _shown(json.dumps(source.question(), sort_keys=True) if source.question() else "none"),
        _BUILT: _structure(model),
        **{name: _shown_option(value) for name, value in study.options.journaled()},
        "--beta": _shown_option(study.beta),
        **({"--delta": _shown_option(study.delta)} if isinstance(study, Study) else {}),
        **{name: part for stream in study.streams.items() for name, part in _samples(*stream).items()},
    }


def differences(old: Fingerprint, new: Fingerprint) -> list[str]:
    """`--seed (was 1, now 2)`, for each part that differs. The list is empty only if the two are equal."""
    changed = [name for name in new if name in old and old[name] != new[name]]
    if _BUILT in changed and _MAKE_THE_MODEL.intersection(changed):
        changed.remove(_BUILT)
    texts = [(name, old[name].partition(" ")[2], new[name].partition(" ")[2]) for name in changed]
    found = [f"{name} (was {was}, now {now})" if was != now else name for name, was, now in texts]
    return found or ([] if old == new else ["the settings"])


def digest(values: Iterable[object]) -> str:
    hashed, rest = hashlib.sha256(), iter(values)
    while batch := list(islice(rest, _BATCH)):
        hashed.update(json.dumps(batch, default=_plain, sort_keys=True, check_circular=False).encode())
    return hashed.hexdigest()


def _shown(value: object) -> str:
    return f"{digest([value])} {shorten(str(value))}"


def _shown_option(value: object) -> str:
    if isinstance(value, list):
        return digest(value)
    text = brief_text(value) if isinstance(value, Fraction) else ",".join(value) if isinstance(value, tuple) else value
    return f"{digest([value])} {'not given' if text is None else shorten(str(text))}"


def _structure(model: ParametricMDP) -> str:
    """Without the commands' origins, which have the name of the file as it was typed.

    The names of the states count, since they order the candidates that saved results refer to by position.
    """
    distributions = (
        (each.probabilities, [command.probabilities for command in each.commands]) for each in model.distributions
    )
    names = [variable.name for variable in model.variables]
    choices = stored_choices(model.choices)
    columns = [variable_column(model, position) for position in range(len(names))]
    arrays = map(_array_digest, [*columns, *vars(choices.arrays).values(), choices.actions])
    parts = (names, arrays, choices.action_names, distributions, model.functions.terms, sorted(model.effect))
    return digest([*map(digest, parts), model.has_added_start])


def _array_digest(array: NDArray[Any]) -> str:
    if array.dtype.kind not in "biu":
        return digest(array.tolist())
    return hashlib.sha256(array.astype("<i8").tobytes()).hexdigest()


def _samples(stream: str, samples: Samples) -> Fingerprint:
    count = {f"the number of {stream} samples": _shown(len(samples))}
    if not len(samples):
        return count
    origin = f"the origin of the {stream} samples"
    if not isinstance(samples, Drawn):
        return count | {origin: _shown("supplied"), f"the {stream} samples": digest(samples)}
    # The seed of a check is a digest of all the rest, so it would be blamed for any change.
    seed = {} if samples.stream == "check" else {"--seed": _shown(samples.seed)}
    drawn = {"the distributions": digest([samples.distribution]), "--grid-digits": _shown(samples.grid_digits)}
    return count | {origin: f"{digest([samples.stream])} drawn"} | drawn | seed


def _plain(value: Any) -> object:
    if isinstance(value, Fraction | fmpq):
        return f"{int(value.numerator):x}/{int(value.denominator):x}"  # hexadecimal has no limit on digits
    if is_dataclass(value):
        return [type(value).__name__, *(getattr(value, field.name) for field in fields(value))]
    if isinstance(value, Mapping):
        return dict(value)
    raise TypeError(f"cannot fingerprint a {type(value).__name__}")
