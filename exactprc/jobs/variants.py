"""Loading a study again with changes: as a variant, or with the model's own doubles as parameters."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from exactprc.errors import InputError, located, muted
from exactprc.files import PathLike
from exactprc.formats.study import read_as_study
from exactprc.jobs.loading import requested_study
from exactprc.jobs.recipe import Recipe
from exactprc.language.constants import defined_values
from exactprc.options import Question, Variants
from exactprc.rationals import Point
from exactprc.risks.samples import Design
from exactprc.sampling.law_syntax import assigned_laws, written_names
from exactprc.sampling.study import Batch, Drawn, Listed, OneInstance, Request, Samples, Study
from exactprc.words import shorten


def designs_for(study: Study, variants: Variants) -> tuple[Batch, list[Design]]:
    """The samples of the study, and each variant at the same samples."""
    changes, others = variants.what_if, variants.against
    loaded = [*(_changed(study, each) for each in changes), *(_other(study, each) for each in others)]
    # A study in which nothing varies is the same at each sample of a variant in which something does.
    is_one = all(isinstance(each.varying, OneInstance) for each in (study, *(other for _, other in loaded)))
    batch = batch_of(study, study.varying if is_one else study.search)
    return batch, [Design(name, batch_of(each, _shared(batch.points, each, name))) for name, each in loaded]


def nominal_batch(study: Study) -> Batch | None:
    """The one instance of a study, with the doubles that it fixes as parameters. None if there are none.

    A double that is computed from others follows them, and one that shapes the graph stays as it is.
    """
    if (request := study.request) is None:
        return None
    with muted():
        recipe = Recipe.read(request)
    doubles = defined_values(recipe.model_file.definitions, recipe.file.constants, request.limits)
    taken = {*study.model.parameters, *doubles}
    values = {
        name: each.value
        for name, each in doubles.items()
        if each.value and each.uses.isdisjoint(taken) and name not in study.model.parameters
    }
    opened, pending = None, [list(values)] if values else []
    while pending:
        names = pending.pop()
        with suppress(InputError), muted():
            opened = requested_study(request := _with(request, {}, {name: values[name] for name in names}))
            continue
        request = (opened or study).request or request
        pending += [names[: len(names) // 2], names[len(names) // 2 :]] if len(names) > 1 else []
    return batch_of(opened, opened.varying) if opened else None


def batch_of(study: Study, points: Samples) -> Batch:
    """The study with these as its only samples."""
    return Batch(model=study.model, beta=study.beta, options=study.options, points=points)


def _with(request: Request, constants: Mapping[str, object], laws: Mapping[str, object]) -> Request:
    """The request with these constants and laws in place of whatever it has for their names."""
    named = {name for key in (*constants, *laws) for name in written_names(key)}
    kept: dict[Any, object] = {}
    for key, law in request.laws.items():
        label = ",".join(map(str, key)) if isinstance(key, tuple) else str(key)
        names = written_names(label)
        # A law of several that is replaced only in part stays, so that loading refuses it.
        if named.isdisjoint(names) or ("," in label and not named.issuperset(names)):
            kept[key] = law
        else:
            kept |= {name: law for name in names if name not in named}
    fixed = {name: value for name, value in request.constants.items() if str(name) not in named}
    return replace(request, constants={**fixed, **constants}, laws={**kept, **laws})


def _changed(study: Study, change: str | Mapping[str, object]) -> tuple[str, Study]:
    given = assigned_laws([change], "--what-if") if isinstance(change, str) else {str(k): v for k, v in change.items()}
    if not given:
        raise InputError("--what-if takes names with values or laws, as in 'TI=6'")
    name = change if isinstance(change, str) else ",".join(f"{key}={value}" for key, value in given.items())
    # A pattern or a range is spread over its names as a law, even if that is a number.
    laws = {key: each for key, each in given.items() if set("([") & set(str(each)) or set("*{,") & set(key)}
    if laws and isinstance(study.search, Listed):
        raise InputError(f"the samples come from {study.search.origin}, so the variant {name} can change no law")
    constants = {key: each for key, each in given.items() if key not in laws}
    request, model = _request(study), study.model
    is_constant = any(each[1] == "time" for each in model.vocabulary.definitions) or "time" in model.parameters
    if "time" in constants and model.mission_time is not None and not is_constant:
        request = replace(request, options={**request.options, "time": constants.pop("time")})
    return name, _loaded(name, _with(request, constants, laws))


def _other(study: Study, path: PathLike) -> tuple[str, Study]:
    """The name and the study of `--against`: a model in place of the study's, or a study with its own laws."""
    name = str(path)
    if Path(path).suffix.lower() != ".toml":
        return name, _loaded(name, replace(_request(study), model=path))
    request, drawn = _request(study), study.search
    options = {key: value for key, value in request.options.items() if key in Question.declared()}
    options |= {"seed": study.options.sampling.seed, "grid_digits": study.options.sampling.grid_digits}
    own = replace(request, path=path, constants={}, laws={}, options=options)
    file = read_as_study(path, request.limits)
    is_drawn = isinstance(drawn, Drawn) and (file.distribution or not file.options.sampling.samples_file)
    return name, _loaded(name, replace(own, options=options | {"samples": len(drawn)}) if is_drawn else own)


def _request(study: Study) -> Request:
    if study.request is None:
        raise InputError("a variant is loaded from the study's files, so the study must come from load_study")
    return study.request


def _loaded(name: str, request: Request) -> Study:
    with located(f"in the variant {shorten(name)}", ", "), muted():
        return requested_study(request)


def _shared(base: Samples, variant: Study, name: str) -> Samples:
    """The variant's samples. A draw depends on the seed, the index and the name alone, so those are shared already."""
    own = variant.search
    if isinstance(base, OneInstance):
        return variant.varying
    if isinstance(base, Drawn) and isinstance(own, Drawn):
        return own
    if isinstance(base, Drawn) or (isinstance(own, Listed) and len(own) != len(base)):
        raise InputError(f"the variant {shorten(name)} has a table of other samples; give both the same samples")
    needed = variant.model.needed_parameters
    points: list[Point] = [{**own[i], **{key: row[key] for key in needed if key in row}} for i, row in enumerate(base)]
    return replace(base, points=tuple(points))
