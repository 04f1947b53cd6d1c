"""From files and options to a model or a study. Options override what a study file says."""

import os
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

from exactprc import settings
from exactprc.errors import InputError, suggestion, warn
from exactprc.files import PathLike
from exactprc.formats.model_file import ModelFile
from exactprc.formats.models import read_model
from exactprc.formats.study import StudyFile, read_study
from exactprc.formats.tables.reader import read_samples
from exactprc.limits import DEFAULT_LIMITS, Limits
from exactprc.model.parametric import ParametricMDP
from exactprc.model.values import describe, exact_number, exact_points
from exactprc.rationals import Point, exact_text, shorten
from exactprc.sampling import distributions
from exactprc.sampling.distributions import Mixture
from exactprc.sampling.draws import DEFAULT_GRID_DIGITS, MAX_GRID_DIGITS
from exactprc.sampling.study import Drawn, Listed, Samples, Stream, Study
from exactprc.settings import Number

Sample = Mapping[Any, object]
Laws = Mapping[Any, object]

_CARRIED = ("among", "observe", "findings", "details", "recall", "precision", "at_least", "claims")
_NO_EFFECT = "no effect is named; give the undesired outcome with --effect, as a label or an expression"


def load_model(
    path: PathLike,
    *,
    effect: str | None = None,
    constants: Mapping[str, object] | None = None,
    parameters: Collection[str] = (),
    repair: bool = False,
    limits: Limits = DEFAULT_LIMITS,
) -> ParametricMDP:
    """Build the model in a PRISM, DRN or JANI file, or the one that a study file names.

    Undefined doubles are parameters unless `constants` fixes them; `parameters` takes over doubles that the file
    defines. `repair` rescales rounded probabilities whose sum misses 1.
    """
    taken = [parameters] if isinstance(parameters, str) else list(parameters)
    file = _read(path, effect, constants or {}, taken, repair, limits)
    taken += file.distribution.names if file.distribution else ()
    return _build(read_model(file.model, limits), file, taken)


def load_study(
    path: PathLike,
    *,
    effect: str | None = None,
    constants: Mapping[str, object] | None = None,
    parameters: Laws | None = None,
    samples: int | None = None,
    samples_file: PathLike | None = None,
    validation: int | None = None,
    validation_file: PathLike | None = None,
    delta: Number | None = None,
    beta: Number | None = None,
    seed: int | None = None,
    grid_digits: int | None = None,
    axes: tuple[str, str] | None = None,
    among: str | None = None,
    observe: str | Iterable[str] | None = None,
    precision: Number | None = None,
    findings: int | None = None,
    repair: bool = False,
    limits: Limits = DEFAULT_LIMITS,
) -> Study:
    """The study in a TOML file, or of a model file. Each argument is the flag of the same name."""
    laws = parameters or {}
    names = distributions.independent(laws, limits).names
    file = _read(path, effect, constants or {}, names, repair, limits)
    if laws:
        file = replace(file, distribution=distributions.override(file.distribution, laws, limits))
    file = _with_sample_options(file, samples, samples_file, validation, validation_file)
    if file.effect is None:
        raise InputError(_NO_EFFECT)
    if laws and file.samples_file:
        warn(f"the samples come from {file.samples_file}, so the distribution of {', '.join(names)} is not used")
    model, tables = _build_with_tables(file, limits)
    if file.samples_file and samples not in (None, len(tables["search"])):
        raise InputError(
            f"{file.samples_file} holds {len(tables['search'])} samples, not {samples}; leave out --samples"
        )
    given: dict[str, Any] = {"delta": delta, "beta": beta, "seed": seed, "grid_digits": grid_digits, "axes": axes}
    options = {key: getattr(file, key) if value is None else value for key, value in given.items()}
    study = _study(
        model,
        file.distribution,
        tables.get("search", settings.DEFAULT_SAMPLES if file.samples is None else file.samples),
        tables.get("validation", file.validation),
        **{key: value for key, value in options.items() if value is not None},
    )
    study = replace(study, **{key: getattr(file, key) for key in _CARRIED})
    return _with_wishes(study, among, observe, precision, findings)


def make_study(
    model: ParametricMDP,
    *,
    parameters: Laws | Sequence[tuple[Number, Laws]] | None = None,
    sampler: Callable[[], Sample] | Iterable[Sample] | None = None,
    samples: int | Iterable[Sample] = settings.DEFAULT_SAMPLES,
    validation: int | Iterable[Sample] | None = None,
    delta: Number = 0,
    beta: Number = settings.DEFAULT_BETA,
    seed: int = 0,
    grid_digits: int = DEFAULT_GRID_DIGITS,
    axes: tuple[str, str] | None = None,
    among: str | None = None,
    observe: str | Iterable[str] | None = None,
    precision: Number | None = None,
    findings: int | None = None,
) -> Study:
    """A study of a model that is already built.

    Samples are drawn from `parameters`, which gives each a law or is a list of (weight, laws); or taken from
    `sampler`, a function or an iterator; or `samples` and `validation` list them.
    """
    require_effect(model)
    if parameters is not None and sampler is not None:
        raise InputError("give either parameters or a sampler, not both")
    distribution = None
    if isinstance(parameters, Sequence) and not isinstance(parameters, str):
        if not all(isinstance(part, tuple | list) and len(part) == 2 for part in parameters):
            raise InputError("a mixture is a list of (weight, laws) pairs")
        distribution = distributions.mixture([(exact_number(w, "a weight"), laws) for w, laws in parameters])
    elif parameters is not None:
        distribution = distributions.independent(parameters)
    source = None if sampler is None else iter(sampler, None) if callable(sampler) else iter(sampler)
    if source and validation is None and not isinstance(samples, Iterable):
        validation = samples
    search, fresh = _supplied(model, samples, source, "search"), _supplied(model, validation, source, "validation")
    study = _study(
        model, distribution, search, fresh, delta=delta, beta=beta, seed=seed, grid_digits=grid_digits, axes=axes
    )
    return _with_wishes(study, among, observe, precision, findings)


def exact_point(model: ParametricMDP, point: Sample | None) -> Point:
    """A caller's parameter values as fractions, for a model that has an effect."""
    require_effect(model)
    if point is not None and not hasattr(point, "items"):
        raise InputError(f"expected a dictionary from parameters to values, not {describe(point)}")
    given = {} if point is None else {str(name): value for name, value in point.items()}
    check_parameters(model, given)
    return {name: exact_number(value, f"the parameter {name}") for name, value in given.items()}


def require_effect(model: ParametricMDP) -> None:
    if not isinstance(model, ParametricMDP):
        raise InputError("expected a model, as load_model and build_model give")
    if not model.source.effect:
        raise InputError(_NO_EFFECT)


def check_parameters(model: ParametricMDP, names: Iterable[str]) -> None:
    for name in names:
        if name not in model.parameters:
            hint = suggestion(name, model.parameters) or f"; it has {', '.join(model.parameters) or 'none'}"
            raise InputError(f"the model has no parameter '{shorten(name)}'{hint}")


def read_study_or_model(path: PathLike, limits: Limits) -> StudyFile:
    """A model file counts as a study file that names it and says nothing else."""
    return read_study(path, limits) if Path(path).suffix.lower() == ".toml" else StudyFile(model=Path(path))


def _read(
    path: PathLike,
    effect: str | None,
    constants: Mapping[str, object],
    taken: Collection[str],
    repair: bool,
    limits: Limits,
) -> StudyFile:
    file = read_study_or_model(path, limits)
    kept = {name: text for name, text in file.constants.items() if name not in taken}
    return replace(
        file,
        effect=file.effect if effect is None else effect,
        constants=kept | {str(name): _constant_text(str(name), value) for name, value in constants.items()},
        distribution=distributions.without(file.distribution, constants),
        repair=repair or file.repair,
    )


def _constant_text(name: str, value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return value if isinstance(value, str) else exact_text(exact_number(value, f"the constant {name}"))


def _with_sample_options(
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


def _build(model_file: ModelFile, file: StudyFile, taken: Collection[str]) -> ParametricMDP:
    return model_file.build(effect=file.effect, constants=file.constants, parameters=taken, repair=bool(file.repair))


def _build_with_tables(file: StudyFile, limits: Limits) -> tuple[ParametricMDP, dict[Stream, Listed]]:
    """A column of the search samples may take over a double that the model defines, as a distribution may."""
    model_file = read_model(file.model, limits)
    taken = list(file.distribution.names if file.distribution else ())
    model = _build(model_file, file, taken)
    tables: dict[Stream, Listed] = {}
    if file.samples_file:
        doubles = (*model_file.undefined_doubles, *model_file.defined_doubles)
        optional = [name for name in doubles if name not in model.parameters]
        rows = read_samples(file.samples_file, model.needed_parameters, optional, limits)
        for name in (name for name in optional if name in rows[0]):
            if name in file.constants:
                warn(f"{file.samples_file}: the column {name} is ignored, since {name} is fixed as a constant")
            else:
                warn(f"{file.samples_file}: the column {name} replaces the value that the model gives it")
                taken.append(name)
        if not set(taken) <= set(model.parameters):
            model = _build(model_file, file, taken)
        points = exact_points(rows, model.needed_parameters, f"{file.samples_file}, sample")
        tables["search"] = Listed(tuple(points), file.samples_file.name)
    if file.validation_file:
        points = read_samples(file.validation_file, model.needed_parameters, (), limits)
        tables["validation"] = Listed(tuple(points), file.validation_file.name)
        if file.samples_file and os.path.samefile(file.samples_file, file.validation_file):
            raise InputError(f"{file.samples_file} cannot also be the validation file: validation needs fresh samples")
    return model, tables


def _supplied(model: ParametricMDP, given: Any, source: Iterator[Sample] | None, stream: Stream) -> Any:
    """The samples that the caller lists or that its sampler gives; otherwise the count, unchanged."""
    if source is not None and given is not None and not isinstance(given, Iterable):
        count = settings.whole(given, f"the number of {stream} samples", 0, settings.MAX_SAMPLES)
        given = list(islice(source, count))
        if len(given) < count:
            raise InputError(f"the sampler ran out after {len(given)} of {count} {stream} samples")
    if not isinstance(given, Iterable):
        return given
    return Listed(tuple(exact_points(given, model.needed_parameters, f"{stream} sample")), "Python")


def _study(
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
    if isinstance(search, Listed) and isinstance(validation, Listed) and search.points == validation.points:
        warn("the validation samples equal the search samples; the validated bounds hold only for fresh ones")
    return Study(
        model=model,
        search=stream(search, "search", 1),
        validation=stream(validation, "validation", 0),
        delta=settings.probability(delta, "delta", zero_allowed=True),
        beta=settings.probability(beta, "beta"),
        axes=_checked_axes(model, axes),
    )


def _with_wishes(study: Study, among: str | None, observe: object, precision: object, findings: object) -> Study:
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
    if missing := [name for name in model.needed_parameters if name not in distribution.names]:
        raise InputError(
            f"no distribution for the parameter{'s' * (len(missing) > 1)} {', '.join(missing)}; give one as in "
            f"--param '{missing[0]}=uniform(0.1,0.2)', fix it with --const, or supply --samples-file"
        )
    return distribution


def _checked_axes(model: ParametricMDP, axes: tuple[str, str] | None) -> tuple[str, str] | None:
    if axes is None:
        return None
    if isinstance(axes, str) or len(axes) != 2 or axes[0] == axes[1]:
        raise InputError("the axes must be two different state variables, as in --axes x,y")
    names = [variable.name for variable in model.variables]
    for name in axes:
        if name not in names:
            raise InputError(f"the axis '{shorten(name)}' is not a variable of the model{suggestion(name, names)}")
    return axes[0], axes[1]
