"""The steps from a model and the options on samples to a study."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import islice
from typing import Any

from exactprc import settings
from exactprc.errors import InputError, suggestion, warn
from exactprc.formats.tables.samples import read_samples
from exactprc.jobs.policies import Centre
from exactprc.jobs.recipe import Recipe
from exactprc.language.names import respelled
from exactprc.model.parametric import ParametricMDP, check_parameters
from exactprc.options import AllOptions
from exactprc.rationals import NumberReader
from exactprc.sampling import distributions
from exactprc.sampling.distributions import Mixture, mean_point
from exactprc.sampling.study import Drawn, Listed, Samples, Stream, Study
from exactprc.timed.chain import warn_of_certain_failure
from exactprc.words import describe, shorten


def build_with_tables(recipe: Recipe) -> tuple[Recipe, ParametricMDP, dict[Stream, Listed]]:
    """The recipe, its model and its tables of samples. A column of search samples may take over a defined double."""
    file, limits, model = recipe.file, recipe.limits, recipe.build()
    sampling = file.options.sampling
    tables: dict[Stream, Listed] = {}
    if sampling.samples_file:
        doubles = (*recipe.model_file.undefined_doubles, *recipe.model_file.defined_doubles)
        optional = [name for name in doubles if name not in model.parameters]
        rows = read_samples(sampling.samples_file, model.needed_parameters, optional, limits)
        for name in (name for name in optional if name in rows[0]):
            if name in file.constants:
                warn(f"{sampling.samples_file}: the column {name} is ignored, since {name} is fixed as a constant")
            else:
                warn(f"{sampling.samples_file}: the column {name} replaces the value that the model gives it")
                recipe = recipe.opened([name])
        if not set(recipe.taken) <= set(model.parameters):
            model = recipe.build()
        points = exact_points(rows, model.needed_parameters, f"{sampling.samples_file}, sample")
        tables["search"] = Listed(tuple(points), sampling.samples_file.name, rows.lines)
    if sampling.validation_file:
        rows = read_samples(sampling.validation_file, model.needed_parameters, (), limits)
        tables["validation"] = Listed(tuple(rows), sampling.validation_file.name, rows.lines)
        if sampling.samples_file and os.path.samefile(sampling.samples_file, sampling.validation_file):
            raise InputError(f"{sampling.samples_file} cannot also be the validation file: that needs fresh samples")
    return recipe, model, tables


def exact_points(
    samples: Iterable[Mapping[str, object]], required: Sequence[str], what: str
) -> list[dict[str, Fraction]]:
    """The `required` values of each sample. Errors name the sample as `what` and its number, counted from 1."""
    if isinstance(samples, str | bytes | Mapping) or not isinstance(samples, Iterable):
        raise InputError(f"expected a list with a dictionary for each {what}, not {describe(samples)}")
    read = NumberReader()
    points = []
    for number, sample in enumerate(samples, 1):
        if not hasattr(sample, "items"):
            raise InputError(f"{what} {number} is {describe(sample)}, not a dictionary from parameters to values")
        # A key may be a sympy symbol.
        given = {str(name): value for name, value in sample.items()}
        for name in required:
            if name not in given:
                hint = suggestion(name, given.keys() - set(required))
                raise InputError(f"{what} {number} has no value for the parameter '{name}'{hint}")
        points.append({name: read(given[name], f"{what} {number}, parameter {name}") for name in required})
    return points


def centre_of(distribution: Mixture | None, search: object = None) -> Centre:
    """The mean of the distribution, or without one that of the samples."""
    if distribution or not isinstance(search, Listed) or not search.points:
        return Centre(mean_point(distribution) if distribution else {}, "the mean parameters")
    warn(
        f"the policy is chosen at the mean of the samples from {search.origin}, so only bounds that are counted on "
        "other samples are guaranteed; to fix it beforehand, give --policy-at"
    )
    return Centre(search.mean(), f"the mean of the samples from {search.origin}")


def supplied(model: ParametricMDP, given: Any, source: Iterator[Mapping[Any, object]] | None, stream: Stream) -> Any:
    """The samples that the caller lists or that its sampler gives; otherwise the count, unchanged."""
    if source is not None and given is not None and not isinstance(given, Iterable):
        count = settings.whole(given, f"the number of {stream} samples", 0, settings.MAX_SAMPLES)
        given = list(islice(source, count))
        if len(given) < count:
            raise InputError(f"the sampler ran out after {len(given)} of {count} {stream} samples")
    if not isinstance(given, Iterable):
        return given
    return Listed(tuple(exact_points(given, model.needed_parameters, f"{stream} sample")), "Python")


def settled_study(
    model: ParametricMDP,
    distribution: Mixture | None,
    search: Listed | int,
    validation: Listed | int | None,
    options: AllOptions,
) -> Study:
    """The study whose samples are those listed, or so many from the distribution."""
    sampling = options.sampling
    warn_of_certain_failure(model)

    def stream(given: Listed | int, name: Stream, least: int) -> Samples:
        count = len(given) if isinstance(given, Listed) else given
        count = settings.whole(count, f"the number of {name} samples", least, settings.MAX_SAMPLES)
        if isinstance(given, Listed):
            return given
        if isinstance(search, Listed):
            if count:
                raise InputError("supplied samples can be validated only on more of their kind; use --validation-file")
            return Listed((), search.origin)
        return Drawn(_complete_distribution(model, distribution), sampling.seed, name, count, sampling.grid_digits)

    if validation is None:
        validation = 0 if isinstance(search, Listed) else search
    return Study(
        model=model,
        search=stream(search, "search", 1),
        validation=stream(validation, "validation", 0),
        delta=sampling.delta,
        beta=sampling.beta,
        options=replace(options, drawing=replace(options.drawing, axes=_checked_axes(model, options.drawing.axes))),
    )


def _complete_distribution(model: ParametricMDP, distribution: Mixture | None) -> Mixture:
    distribution = distribution or distributions.independent({})
    check_parameters(model, distribution.names)
    given = set(distribution.names)
    if missing := [name for name in model.needed_parameters if name not in given]:
        raise InputError(
            f"no distribution for the parameter{'s' if len(missing) > 1 else ''} {shorten(', '.join(missing), 200)}; "
            "give one as in "
            f"--param '{missing[0]}=uniform(0.1,0.2)', fix it with --const, or supply --samples-file"
        )
    return distribution


def _checked_axes(model: ParametricMDP, axes: tuple[str, str] | None) -> tuple[str, str] | None:
    if axes is None:
        return None
    names = [variable.name for variable in model.variables]
    across, up = (model.vocabulary.aliases.get(name, name) for name in map(respelled, axes))
    for name in (across, up):
        if name not in names:
            raise InputError(f"the axis '{shorten(name)}' is not a variable of the model{suggestion(name, names)}")
    return across, up
