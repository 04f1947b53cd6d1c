"""`exactprc check`, and the commands by which other output invites a check or `risk` on the same samples."""

import argparse
import shlex
from collections.abc import Mapping, Sequence
from fractions import Fraction

from exactprc.cli.arguments import check_outputs, execution_from, options_from, refuse_repeated, study_from, written
from exactprc.cli.flags import add_options, add_run, add_study
from exactprc.cli.output import Output, json_object, show, study_json
from exactprc.jobs.check import CheckJob, batch_for
from exactprc.options import LEVELS, StatedClaim, flag
from exactprc.rationals import exact_decimal
from exactprc.running.workers import Workers
from exactprc.sampling.study import Listed, Study

_NOT_REPEATED = ("model", "progress", "axes", "save_policy", "delta", "validation", "validation_file")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_options(parser, "the claim (default: the [[claim]] tables of the study file)", StatedClaim)
    add_run(parser)


def run(arguments: argparse.Namespace) -> Output:
    check_outputs(arguments)
    study = study_from(arguments, validation=0)
    batch, claims = batch_for(study, options_from(arguments, StatedClaim))
    if not any(each.separated() for each in batch.options.claims):  # then the claim is the property's threshold
        refuse_repeated(arguments, ("effect", "property"))
    command = CheckCommand(arguments, study).text
    with Workers(batch, execution_from(arguments)) as workers:
        job = CheckJob(batch, claims, workers, arguments.certificate)
        if arguments.json:
            show(Output(json_object(job.result) | study_json(batch)), as_json=True)
        else:
            show(Output({}, job.answer()), as_json=False)
            show(Output(None, job.explanations(command)), as_json=False)
        job.write_files(arguments.report, command)
    return Output(None, written(arguments.certificate, arguments.report), int(not job.verdicts.holds))


class CheckCommand:
    """The `check` command for the model and the fresh samples of an analysis."""

    def __init__(self, arguments: argparse.Namespace, study: Study) -> None:
        shared = argparse.ArgumentParser(add_help=False)
        add_study(shared)
        defaults = vars(shared.parse_args([""]))
        given = {name: value for name in defaults if (value := getattr(arguments, name)) != defaults[name]}
        self.risk = shlex.join(_words("risk", arguments.model, given))
        """The `risk` command for the search samples."""
        # The fresh samples of an analysis are what its counts refer to.
        if study.validation and isinstance(study.validation, Listed):
            table = study.options.sampling.validation_file
            given |= {"samples_file": table, "samples": None}
            # Or an optimal policy would be chosen anew, at the mean of those rows.
            if (policy := study.model.source.policy) and policy.point:
                given["policy_at"] = [",".join(f"{name}={value}" for name, value in policy.point.items())]
        elif len(study.validation) not in (0, len(study.search)):
            given["samples"] = len(study.validation)
        stated = vars(study.options.claim)
        self._inherited = {
            flag(name): str(least) for name, least in LEVELS.items() if stated[name] not in (None, least)
        }
        self._words = _words("check", arguments.model, given)

    def text(self, flags: Sequence[str]) -> str:
        """The command with these flags. A level that they leave out is not claimed, whatever the study file asks."""
        zeros = [word for each in self._inherited.items() if each[0] not in flags for word in each]
        return shlex.join([*self._words, *flags, *zeros])


def _words(command: str, model: str, given: Mapping[str, object]) -> list[str]:
    words = ["exactprc", command, f"./{model}" if model.startswith("-") else model]
    for name, value in given.items():
        if name not in _NOT_REPEATED and value is not None:
            values = value if isinstance(value, list) else [value]
            words += [word for each in values for word in _flag_words(name, each)]
    return words


def _flag_words(name: str, value: object) -> list[str]:
    if value is True:
        return [flag(name)]
    text = exact_decimal(value) if isinstance(value, Fraction) else str(value)
    return [f"{flag(name)}={text}"] if text.startswith("-") else [flag(name), text]
