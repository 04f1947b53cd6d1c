"""A study file with the caller's options applied, and the models that can be built from it."""

import os
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, Self

from exactprc.errors import InputError, located
from exactprc.files import PathLike
from exactprc.formats.models import read_model, read_properties
from exactprc.formats.study import StudyFile, read_as_study
from exactprc.language.building import ModelFile
from exactprc.language.constants import defined_values
from exactprc.language.distributions import under_laws
from exactprc.language.properties import Property, PropertyFile
from exactprc.limits import Limits
from exactprc.model.parametric import Defined, ParametricMDP
from exactprc.options import Question
from exactprc.rationals import exact_number, exact_text
from exactprc.sampling import distributions
from exactprc.sampling.study import Request


@dataclass(frozen=True)
class Recipe:
    """All that is needed to build the models of a study.

    `taken` names the doubles that stay symbolic. The laws of `file` are for plain names, without patterns. `inputs` are
    as in `Source`.
    """

    file: StudyFile
    model_file: ModelFile
    property_file: PropertyFile | None
    taken: tuple[str, ...]
    limits: Limits
    inputs: tuple[str, ...]

    @classmethod
    def read(cls, request: Request, symbols: Collection[str] = ()) -> Self:
        """The recipe for a request, in which the doubles in `symbols` are parameters too.

        A model that stands in for the study's takes those of the constants and laws whose names it has.
        """
        path, model, limits = request.path, request.model, request.limits
        given = distributions.independent(request.laws, limits)
        written = read_as_study(path, limits)
        file = with_options(written, request.options)
        listed = file.options.question.properties
        model_file = read_model(model or file.model, limits)
        if keep := file.options.question.keep:
            model_file = _keeping(model_file, keep)
        property_file = read_properties(listed, limits) if listed else None
        own = {str(name): _constant_text(str(name), value) for name, value in request.constants.items()}
        declared = (*model_file.definitions, *(property_file.definitions if property_file else ()))
        known = {*model_file.undefined_doubles, *(each.name for each in declared)}
        if model is None:
            file.check_names(known)
        else:
            own, kept = ({name: each[name] for name in each if name in known} for each in (own, file.constants))
            given = distributions.restricted(given, known) or distributions.independent({})
            distribution = distributions.restricted(file.distribution, known)
            file = replace(file, model=Path(model), constants=kept, distribution=distribution)
        defined = partial(defined_values, model_file.definitions, {**file.constants, **own}, limits)
        distribution = distributions.without(with_plain_names(file, model_file, path, defined).distribution, own)
        freed = {*symbols, *given.names}
        fixed = {name: text for name, text in file.constants.items() if name not in freed} | own
        if request.laws:
            still_open = [name for name in model_file.undefined_doubles if name not in fixed]
            distribution = distributions.joined(distribution, distributions.expanded(given, still_open, defined))
        return cls(
            replace(file, constants=fixed, distribution=distribution),
            model_file,
            property_file,
            (*symbols, *(distribution.names if distribution else ())),
            limits,
            tuple(map(os.path.abspath, (*written.inputs(), *file.inputs()))),
        )

    @property
    def question(self) -> Question:
        return self.file.options.question

    @property
    def properties(self) -> Sequence[Property]:
        return (self.property_file or self.model_file).properties

    def build(self) -> ParametricMDP:
        """The model before any policy is fixed."""
        question, listed = self.question, self.property_file
        drawn = None if self.file.options.sampling.samples_file else self.file.distribution
        parts = drawn.components if drawn and question.repair else ()
        with under_laws([(names, law.keyword, law.numbers()) for names, law in part.parameters] for part in parts):
            model = self.model_file.build(
                effect=question.effect,
                constants=self.file.constants,
                parameters=self.taken,
                repair=question.repair,
                initial=question.initial,
                time=question.time,
                property_file=listed,
                chosen=question.property,
            )
        source = replace(
            model.source,
            properties=listed.name if listed else "",
            property=question.property or "",
            files=((str(question.properties), listed.sha256),) if listed else (),
            inputs=self.inputs,
        )
        return replace(model, source=source)

    def opened(self, names: Collection[str]) -> Self:
        """The recipe with these doubles as parameters, if they were fixed."""
        fixed = {name: text for name, text in self.file.constants.items() if name not in names}
        return replace(self, file=replace(self.file, constants=fixed), taken=(*self.taken, *names))

    def whole(self) -> ParametricMDP:
        """The model without an effect."""
        return self._asking(effect=None, property=None, time=None).build()

    def widest(self) -> ParametricMDP:
        """The `whole` model from every initial state, with the states that only other values of parameters reach."""
        everywhere = self._asking(initial=None)
        if fixed := [name for name in self.model_file.undefined_doubles if name in self.file.constants]:
            # A double that a guard reads cannot be a parameter.
            with suppress(InputError):
                return everywhere.opened(fixed).whole()
        return everywhere.whole()

    def _asking(self, **changes: Any) -> Self:
        options = replace(self.file.options, question=replace(self.question, **changes))
        return replace(self, file=replace(self.file, options=options))


def with_options(file: StudyFile, given: Mapping[str, Any]) -> StudyFile:
    """The study file with the caller's options in place of its own, and without those that they outdate."""
    named = {name for name, value in given.items() if value is not None}
    if {"validation", "validation_file"} <= named:
        raise InputError("give either --validation or --validation-file, not both")
    outdates = {
        "samples_file": ("samples", "validation"),
        "samples": ("samples_file",) if file.distribution else (),
        "validation": ("validation_file",),
        "validation_file": ("validation",),
    }
    dropped: dict[str, Any] = dict.fromkeys(old for name in named for old in outdates.get(name, ()))
    options = replace(file.options, sampling=replace(file.options.sampling, **dropped)).updated(given)
    return replace(file, options=options, policy_at=None if "policy" in named else file.policy_at)


def with_plain_names(
    file: StudyFile, model_file: ModelFile, path: PathLike, defined: Callable[[], Mapping[str, Defined]]
) -> StudyFile:
    """The file with a law for each name that a pattern matches, and the `defined` values in laws `around` them."""
    if file.distribution is None:
        return file
    still_open = [name for name in model_file.undefined_doubles if name not in file.constants]
    with located(str(path)):
        return replace(file, distribution=distributions.expanded(file.distribution, still_open, defined))


def _keeping(model_file: ModelFile, names: Collection[str]) -> ModelFile:
    from exactprc.formats.galileo.reader import TreeFile

    if not isinstance(model_file, TreeFile):
        raise InputError("--keep is for fault trees; any other model keeps all its variables")
    return model_file.keeping(names)


def _constant_text(name: str, value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return value if isinstance(value, str) else exact_text(exact_number(value, f"the constant {name}"))
