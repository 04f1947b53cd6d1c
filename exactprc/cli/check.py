"""`exactprc check`."""

import argparse

from exactprc.cli.arguments import check_outputs, execution_from, options_from, refuse_repeated, study_from, written
from exactprc.cli.flags import add_execution, add_options, add_outputs, add_study
from exactprc.cli.output import Output, json_object, show, study_json
from exactprc.cli.repeating import CheckCommand
from exactprc.jobs.check import CheckJob, batch_for
from exactprc.options import StatedClaim
from exactprc.running.workers import Workers


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_options(parser, "the claim (default: the [[claim]] tables of the study file)", StatedClaim)
    add_study(parser, searches=False)
    add_outputs(parser)
    add_execution(parser)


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
