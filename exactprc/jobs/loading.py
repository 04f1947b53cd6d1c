"""From files and options to a model or a study. Options override what a study file says."""

import os
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from exactprc import settings
from exactprc.errors import InputError, muted, warn
from exactprc.files import PathLike, check_outputs
from exactprc.formats.models import read_model
from exactprc.formats.study import StudyFile, read_as_study
from exactprc.jobs.policies import Centre, Optimal, with_policy
from exactprc.jobs.recipe import Recipe, with_plain_names
from exactprc.jobs.studies import build_with_tables, centre_of, settled_study, supplied
from exactprc.language.constants import defined_values
from exactprc.language.names import NAME, respelled
from exactprc.limits import DEFAULT_LIMITS, Limits
from exactprc.model.fault_tree import FaultTree
from exactprc.model.parametric import ParametricMDP, check_parameters
from exactprc.options import AllOptions, Drawing, FindingsOptions, Question, Sampling, accepting
from exactprc.rationals import Point, exact_number
from exactprc.sampling import distributions
from exactprc.sampling.study import Request, Study
from exactprc.settings import Number
from exactprc.timed.chain import warn_of_certain_failure
from exactprc.words import describe, shorten

Sample = Mapping[Any, object]
Laws = Mapping[Any, object]


@accepting(Question)
def load_model(
    path: PathLike,
    *,
    constants: Mapping[str, object] | None = None,
    parameters: Collection[str] = (),
    policy_at: Sample | None = None,
    save_policy: PathLike | None = None,
    limits: Limits = DEFAULT_LIMITS,
    **options: Any,
) -> ParametricMDP:
    """Build the model in a PRISM, DRN or JANI file, or the one that a study file names.

    Undefined doubles are parameters unless `constants` fixes them; `parameters` takes over doubles that the file
    defines. `repair` rescales rounded probabilities whose sum misses 1. The others are the flags of the same names.

    >>> model = load_model("proofs_examples/models/two_routes.prism", effect="P=? [ F<=2 bad ]")
    >>> model.parameters, model.state_name(0)
    (('p', 'q'), 's=0,step=0')
    """
    symbols = [parameters] if isinstance(parameters, str) else list(parameters)
    recipe = Recipe.read(Request(path, options, constants or {}, {}, limits), symbols)

    def centre() -> Centre:
        has_only_samples = recipe.file.options.sampling.samples_file and not recipe.file.distribution
        return centre_of(recipe.file.distribution, build_with_tables(recipe)[2]["search"] if has_only_samples else None)

    return with_policy(
        recipe.build(), recipe.question.policy, policy_at or recipe.file.policy_at, save_policy, centre, recipe
    )


def rebuild_model(
    path: PathLike,
    question: Mapping[str, Any],
    *,
    properties: PathLike | None = None,
    policy: PathLike | None = None,
    **options: Any,
) -> ParametricMDP:
    """The model that was asked `question`, as `Source.question` gave it, with the other `options` of `load_model`.

    Nothing is opened but `properties`, `policy`, and files of the recorded names beside the model.
    """
    texts = {key: question.get(key) for key in Question.declared() if key not in options}
    point = question.get("policy_at", {})
    given = [*texts.values(), *point.values()] if isinstance(point, Mapping) else [point, 0]
    if not all(isinstance(each, str | None) for each in given):
        raise InputError("the record of the property, the initial states or the policy is malformed")

    def beside(name: str) -> Path:
        return Path(path).parent / Path(name).name

    if properties is None and texts["properties"]:
        properties = beside(texts["properties"])
    if policy is None and (recorded := texts["policy"]):
        policy = beside(recorded) if question.get("policy_sha256") else Optimal(recorded)
    asked: dict[str, Any] = texts | options | {"properties": properties, "policy": policy}
    asked |= {"effect": None} if texts["property"] else {}
    return load_model(path, policy_at=point, **asked)


@accepting(Question, Sampling, FindingsOptions, Drawing)
def load_study(
    path: PathLike,
    *,
    constants: Mapping[str, object] | None = None,
    parameters: Laws | None = None,
    policy_at: Sample | None = None,
    save_policy: PathLike | None = None,
    limits: Limits = DEFAULT_LIMITS,
    **options: Any,
) -> Study:
    """The study in a TOML file, or of a model file. Each argument is the flag of the same name.

    >>> laws = {"p": "beta(2, 5)", "q": "uniform(0.3, 0.7)"}
    >>> study = load_study("proofs_examples/models/two_routes.prism", effect="bad", parameters=laws, policy="safest")
    >>> len(study.search), study.model.source.policy.description
    (100, 'the safest policy at the mean parameters (proved optimal there)')
    """
    if isinstance(path, ParametricMDP):
        raise InputError("expected a study or the name of a file; make_study(model) gives the study of a model")
    # Workers get a copy of the study, and an iterator could not be sent.
    given = {name: tuple(value) if isinstance(value, Iterator) else value for name, value in options.items()}
    return requested_study(Request(path, given, constants or {}, parameters or {}, limits, policy_at), save_policy)


def requested_study(request: Request, save_policy: PathLike | None = None) -> Study:
    """The study that `load_study` gives for these arguments."""
    options, parameters, limits = request.options, request.laws, request.limits
    recipe = Recipe.read(request)
    file, question, sampling = recipe.file, recipe.question, recipe.file.options.sampling
    tree = recipe.model_file.tree
    if question.effect is None and question.property is None and not (tree and question.time):
        raise _no_effect(recipe.properties, tree)
    if parameters and sampling.samples_file:
        names = shorten(", ".join(distributions.independent(parameters, limits).names), 200)
        warn(f"the samples come from {sampling.samples_file}, so the distribution of {names} is not used")
    recipe, model, tables = build_with_tables(recipe)
    if sampling.samples_file and (count := options.get("samples")) not in (None, rows := len(tables["search"])):
        raise InputError(f"{sampling.samples_file} holds {rows} samples, not {count}; leave out --samples")
    search = tables.get("search", sampling.samples or settings.DEFAULT_SAMPLES)
    study = settled_study(model, file.distribution, search, tables.get("validation", sampling.validation), file.options)
    centre = partial(centre_of, file.distribution, study.search)
    model = with_policy(model, question.policy, request.policy_at or file.policy_at, save_policy, centre, recipe)
    return replace(study, model=model, request=request)


def study_for(study: Study | PathLike, outputs: Sequence[PathLike | None], journal: PathLike | None = None) -> Study:
    """The study, loaded if it is a file. Outputs that cannot be written are refused first, as loading may take long."""
    if isinstance(study, str | os.PathLike):
        check_outputs(outputs, read_as_study(study, DEFAULT_LIMITS).inputs(), journal)
    loaded = study if isinstance(study, Study) else load_study(study)
    check_outputs(outputs, loaded.model.source.inputs, journal)
    return loaded


@accepting(Sampling, FindingsOptions, Drawing, without=("samples_file", "validation_file"))
def make_study(
    model: ParametricMDP,
    *,
    parameters: Laws | Sequence[tuple[Number, Laws]] | None = None,
    sampler: Callable[[], Sample] | Iterable[Sample] | None = None,
    policy: PathLike | None = None,
    policy_at: Sample | None = None,
    save_policy: PathLike | None = None,
    samples: int | Iterable[Sample] = settings.DEFAULT_SAMPLES,
    validation: int | Iterable[Sample] | None = None,
    **options: Any,
) -> Study:
    """A study of a model that is already built.

    Samples are drawn from `parameters`, which gives each a law or is a list of (weight, laws); or taken from
    `sampler`, a function or an iterator; or `samples` and `validation` list them.

    >>> model = load_model("proofs_examples/models/two_routes.prism", effect="bad")
    >>> len(make_study(model, parameters={"*": "uniform(0.3, 0.7)"}, samples=20).validation)
    20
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
    distribution = distribution and distributions.expanded(distribution, model.parameters)
    source = None if sampler is None else iter(sampler, None) if callable(sampler) else iter(sampler)
    if source and validation is None and not isinstance(samples, Iterable):
        validation = samples
    search, fresh = supplied(model, samples, source, "search"), supplied(model, validation, source, "validation")
    study = settled_study(model, distribution, search, fresh, AllOptions().updated(options))
    model = with_policy(model, policy, policy_at, save_policy, partial(centre_of, distribution, search), None)
    return replace(study, model=model)


def keeping(study: Study, conditions: Iterable[str | None]) -> Study:
    """The study, loaded again if its model is a fault tree that forgets an element which these conditions name."""
    tree, request = study.model.tree, study.request
    named = {respelled(name) for text in conditions for name in re.findall(NAME, text or "")}
    if not (tree and request and (needed := named & tree.forgotten)):
        return study
    keep = (*(study.options.question.keep or ()), *needed)
    with muted():
        again = requested_study(replace(request, options={**request.options, "keep": keep}))
    return replace(study, model=again.model, request=again.request)


def exact_point(model: ParametricMDP, point: Sample | None) -> Point:
    """A caller's parameter values as fractions, for a model that has an effect."""
    require_effect(model)
    if point is not None and not hasattr(point, "items"):
        raise InputError(f"expected a dictionary from parameters to values, not {describe(point)}")
    given = {} if point is None else {str(name): value for name, value in point.items()}
    check_parameters(model, given)
    warn_of_certain_failure(model)
    return {name: exact_number(value, f"the parameter {name}") for name, value in given.items()}


def require_effect(model: ParametricMDP) -> None:
    """Refuse what is no model, or is one without an effect."""
    if not isinstance(model, ParametricMDP):
        raise InputError("expected a model, as load_model and build_model give")
    if not model.source.effect:
        raise _no_effect(model.source.listed, model.tree)


def read_study_or_model(path: PathLike, limits: Limits) -> StudyFile:
    """The study file with its patterns written out. A model file counts as one that names it and says nothing else."""
    file = read_as_study(path, limits)
    if file.distribution and file.distribution.needs_model:
        model_file = read_model(file.model, limits)
        defined = partial(defined_values, model_file.definitions, file.constants, limits)
        return with_plain_names(file, model_file, path, defined)
    return file


def _no_effect(listed: Sequence[object], tree: FaultTree | None) -> InputError:
    if tree and not listed:
        return InputError("a fault tree needs a mission time, in the unit of its rates; give one as in --time 1000")
    other = ", or choose a property with --property (see `exactprc info`)" if listed else ""
    return InputError(
        f"no effect is named; give the undesired outcome with --effect, as a label or an expression{other}"
    )
