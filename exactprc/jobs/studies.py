"""The steps from a model and the options on samples to a study."""

import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from itertools import islice
from pathlib import Path
from typing import Any

from exactprc import settings
from exactprc.errors import InputError, suggestion, warn
from exactprc.files import PathLike
from exactprc.formats.study import StudyFile
from exactprc.formats.tables.samples import read_samples
from exactprc.jobs.policies import Centre
from exactprc.jobs.recipe import Recipe
from exactprc.model.parametric import ParametricMDP
from exactprc.model.values import exact_points
from exactprc.rationals import shorten
from exactprc.sampling import distributions
from exactprc.sampling.distributions import Mixture
from exactprc.sampling.draws import DEFAULT_GRID_DIGITS, MAX_GRID_DIGITS
from exactprc.sampling.means import mean_point
from exactprc.sampling.study import Drawn, Listed, Samples, Stream, Study
from exactprc.settings import Number


def with_sample_options(
    file: StudyFile, samples: int | None, table: PathLike | None, validation: int | None, fresh_table: PathLike | None
) -> StudyFile:
    if table is not None:
        file = replace(file, samples=None, samples_file=Path(table), validation=None)
    elif samples is not None:
        file = replace(file, samples=samples, samples_file=None if file.distribution else file.samples_file)
    if fresh_table is not None:
        if validation is not None:
            raise InputError("give either --validation or --validation-file, not both")
        return replace(file, validation=None, validation_file=Path(fresh_table))
    return file if validation is None else replace(file, validation=validation, validation_file=None)


def build_with_tables(recipe: Recipe) -> tuple[Recipe, ParametricMDP, dict[Stream, Listed]]:
    """A column of the search samples may take over a double that the model defines, as a distribution may."""
    file, limits, model = recipe.file, recipe.limits, recipe.build()
    tables: dict[Stream, Listed] = {}
    if file.samples_file:
        doubles = (*recipe.model_file.undefined_doubles, *recipe.model_file.defined_doubles)
        optional = [name for name in doubles if name not in model.parameters]
        rows = read_samples(file.samples_file, model.needed_parameters, optional, limits)
        for name in (name for name in optional if name in rows[0]):
            if name in file.constants:
                warn(f"{file.samples_file}: the column {name} is ignored, since {name} is fixed as a constant")
            else:
                warn(f"{file.samples_file}: the column {name} replaces the value that the model gives it")
                recipe = recipe.opened([name])
        if not set(recipe.taken) <= set(model.parameters):
            model = recipe.build()
        points = exact_points(rows, model.needed_parameters, f"{file.samples_file}, sample")
        tables["search"] = Listed(tuple(points), file.samples_file.name, rows.lines)
    if file.validation_file:
        rows = read_samples(file.validation_file, model.needed_parameters, (), limits)
        tables["validation"] = Listed(tuple(rows), file.validation_file.name, rows.lines)
        if file.samples_file and os.path.samefile(file.samples_file, file.validation_file):
            raise InputError(f"{file.samples_file} cannot also be the validation file: validation needs fresh samples")
    return recipe, model, tables


def centre_of(distribution: Mixture | None, search: object = None) -> Centre:
    """The mean of the distribution, or without one that of the samples."""
    if distribution or not isinstance(search, Listed) or not search.points:
        return Centre(mean_point(distribution) if distribution else {}, "the mean parameters")
    warn(
        f"the policy is chosen at the mean of the samples from {search.origin}, so only bounds that are counted on "
        "other samples are guaranteed; to fix it beforehand, give --policy-at"
    )
    means = {name: sum((each[name] for each in search), Fraction(0)) / len(search) for name in search[0]}
    return Centre(means, f"the mean of the samples from {search.origin}")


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
    *,
    delta: Number = 0,
    beta: Number = settings.DEFAULT_BETA,
    seed: int = 0,
    grid_digits: int = DEFAULT_GRID_DIGITS,
    axes: tuple[str, str] | None = None,
) -> Study:
    seed = settings.whole(seed, "the seed", 0)
    grid_digits = settings.whole(grid_digits, "the number of grid digits", 1, MAX_GRID_DIGITS)

    def stream(given: Listed | int, name: Stream, least: int) -> Samples:
        count = len(given) if isinstance(given, Listed) else given
        count = settings.whole(count, f"the number of {name} samples", least, settings.MAX_SAMPLES)
        if isinstance(given, Listed):
            return given
        if isinstance(search, Listed):
            if count:
                raise InputError("supplied samples can be validated only on more of their kind; use --validation-file")
            return Listed((), search.origin)
        return Drawn(_complete_distribution(model, distribution), seed, name, count, grid_digits)

    if validation is None:
        validation = 0 if isinstance(search, Listed) else search
    return Study(
        model=model,
        search=stream(search, "search", 1),
        validation=stream(validation, "validation", 0),
        delta=settings.probability(delta, "delta", zero_allowed=True),
        beta=settings.probability(beta, "beta"),
        axes=_checked_axes(model, axes),
    )


def with_wishes(study: Study, among: str | None, observe: object, precision: object, findings: object) -> Study:
    """What the caller asks of the findings replaces what the study says."""
    return replace(
        study,
        among=study.among if among is None else among,
        observe=study.observe if observe is None else settings.names(observe, "observe"),
        precision=study.precision if precision is None else settings.share(precision, "the precision"),
        findings=study.findings if findings is None else settings.whole(findings, "the number of findings", 0),
    )


def _complete_distribution(model: ParametricMDP, distribution: Mixture | None) -> Mixture:
    distribution = distribution or distributions.independent({})
    check_parameters(model, distribution.names)
    given = set(distribution.names)
    if missing := [name for name in model.needed_parameters if name not in given]:
        raise InputError(
            f"no distribution for the parameter{'s' * (len(missing) > 1)} {shorten(', '.join(missing), 200)}; "
            "give one as in "
            f"--param '{missing[0]}=uniform(0.1,0.2)', fix it with --const, or supply --samples-file"
        )
    return distribution


def _checked_axes(model: ParametricMDP, axes: tuple[str, str] | None) -> tuple[str, str] | None:
    if axes is None:
        return None
    if isinstance(axes, str) or len(axes) != 2 or axes[0] == axes[1]:
        raise InputError("the axes must be two different state variables, as in --axes x,y")
    names = [variable.name for variable in model.variables]
    across, up = (model.vocabulary.aliases.get(name, name) for name in axes)
    for name in (across, up):
        if name not in names:
            raise InputError(f"the axis '{shorten(name)}' is not a variable of the model{suggestion(name, names)}")
    return across, up


def check_parameters(model: ParametricMDP, names: Iterable[str]) -> None:
    known = set(model.parameters)
    for name in names:
        if name not in known:
            hint = (
                suggestion(name, model.parameters) or f"; it has {shorten(', '.join(model.parameters), 200) or 'none'}"
            )
            raise InputError(f"the model has no parameter '{shorten(name)}'{hint}")
