"""The values of the flags that several commands share, and the models and studies that they describe."""

import argparse
import sys
from collections.abc import Collection
from dataclasses import fields
from typing import Any

from exactprc import settings
from exactprc.document.blocks import Blocks, Verbatim
from exactprc.errors import InputError, warn
from exactprc.files import check_distinct, check_writable
from exactprc.formats.study import read_as_study
from exactprc.jobs.loading import load_model, load_study
from exactprc.limits import Limits
from exactprc.model.parametric import ParametricMDP
from exactprc.options import SUBJECTS, Drawing, OptionGroup, Question, Sampling, flag
from exactprc.progress import working
from exactprc.running.resuming import CachePlace
from exactprc.running.workers import Execution
from exactprc.sampling.law_syntax import assigned_laws, assignments
from exactprc.sampling.study import Study

_PATH_FLAGS = ("model", "samples_file", "validation_file", "properties", "policy", "results")


def options_from(arguments: argparse.Namespace, *groups: type[OptionGroup]) -> dict[str, Any]:
    """The values of the flags that `add_options` added, as keywords; None for one that is not given."""
    given = {name: getattr(arguments, name) for group in groups for name in group.declared()}
    refuse_repeated(arguments, SUBJECTS)
    for name in (name for name in arguments.repeated if name in given):
        warn(f"{flag(name)} is given more than once, and only the last counts")
    return given


def refuse_repeated(arguments: argparse.Namespace, names: Collection[str]) -> None:
    """Refuse to drop a claim that one of these flags states."""
    for name in (name for name in arguments.repeated if name in names):
        raise InputError(f"{flag(name)} is given more than once, but only one would be checked; check each by itself")


def digits_from(arguments: argparse.Namespace) -> int | None:
    """The digits that the flag or the study file asks for, or None for exact values."""
    return read_as_study(arguments.model, limits(arguments)).options.rounding.updated(vars(arguments)).digits


def model_from(arguments: argparse.Namespace) -> ParametricMDP:
    with working("building the model", shows_progress(arguments)):
        return load_model(arguments.model, **model_options(arguments))


def study_from(arguments: argparse.Namespace, **overrides: Any) -> Study:
    """The study that the flags describe. `overrides` are keywords of `load_study`, for a command's own flags."""
    options = options_from(arguments, Sampling, Drawing) | overrides
    with working("building the model", shows_progress(arguments)):
        return load_study(
            arguments.model, parameters=assigned_laws(arguments.param, "--param"), **options, **model_options(arguments)
        )


def model_options(arguments: argparse.Namespace) -> dict[str, Any]:
    if arguments.save_policy:
        protect_inputs(arguments)
    return question_options(arguments) | {"save_policy": arguments.save_policy, "limits": limits(arguments)}


def question_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The values of the flags that `add_question` added, as keywords."""
    constants, point = assignments(arguments.const, "--const"), assignments(arguments.policy_at, "--policy-at")
    return options_from(arguments, Question) | {"constants": constants, "policy_at": point}


def limits(arguments: argparse.Namespace) -> Limits:
    names = [field.name for field in fields(Limits)]
    return Limits(**{name: settings.whole(getattr(arguments, name), flag(name), 1) for name in names})


def shows_progress(arguments: argparse.Namespace) -> bool:
    return bool(sys.stderr.isatty() if arguments.progress is None else arguments.progress)


def protect_inputs(arguments: argparse.Namespace, *outputs: str | None) -> None:
    """Refuse to write over a file that the command reads or its study names, or to write one file twice."""
    given = filter(None, (getattr(arguments, name, None) for name in _PATH_FLAGS))
    check_distinct(
        [arguments.save_policy, *outputs], [*given, *read_as_study(arguments.model, limits(arguments)).inputs()]
    )


def execution_from(arguments: argparse.Namespace) -> Execution:
    """The execution that the flags ask for. Without --checkpoint, the journal is kept in the user's cache folder."""
    place = CachePlace(arguments.model) if arguments.checkpoint is None else arguments.checkpoint
    return Execution.of(vars(arguments) | {"checkpoint": place}, shows_progress(arguments))


def check_outputs(arguments: argparse.Namespace) -> None:
    """Refuse a file that cannot or must not be written, before the model is built, which may take long."""
    outputs = [getattr(arguments, name, None) for name in ("certificate", "table", "report")]
    protect_inputs(arguments, *outputs, arguments.checkpoint)
    for output in filter(None, outputs):
        check_writable(output)


def written(certificate: str | None, report: str | None = None, uncovered: str = "") -> Blocks:
    """The files that were written. `uncovered` is what the answer has beyond its certificate."""
    beyond = f"; it does not cover {uncovered}" if uncovered else ""
    lines = [certificate and f"Certificate written to {certificate}{beyond}", report and f"Report written to {report}"]
    return Verbatim(list(filter(None, lines)))
