"""`exactprc check`."""

import argparse

from exactprc.cli.arguments import add_study, quantity, study_from
from exactprc.cli.check_text import check_lines
from exactprc.cli.execution import add_execution, add_outputs, check_outputs, execution_from, written_lines
from exactprc.cli.output import Output, json_object, question_json, show
from exactprc.cli.repeating import CheckCommand
from exactprc.jobs.check import run_check, with_claims
from exactprc.pac.results import Check
from exactprc.sampling.study import Study


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the claim (default: the [[claim]] tables of the study file)").add_argument
    add("--cause", action="append", metavar="EXPR", help="its first hits raise the effect's probability (repeatable)")
    add("--recall", type=quantity, metavar="R", help="at least this share of failures passes it first (default 0)")
    add("--precision", type=quantity, metavar="P", help="at least this share of the runs that pass it fail (default 0)")
    add(
        "--at-least",
        type=quantity,
        metavar="A",
        help="for at least this share of the parameter values (default: at every sample)",
    )
    add_study(parser, searches=False)
    add_outputs(parser)
    add_execution(parser)


def run(arguments: argparse.Namespace) -> Output:
    check_outputs(arguments)
    stated = (arguments.cause, arguments.recall, arguments.precision, arguments.at_least)
    study = with_claims(study_from(arguments, validation=0), *stated)
    command, writes = CheckCommand(arguments, study), bool(arguments.certificate or arguments.report)

    def answered(sampled: Study, result: Check) -> None:
        output = Output(json_object(result) | question_json(study.model), check_lines(sampled, result, command))
        show(output, arguments.json, before_files=writes)

    result = run_check(
        study,
        execution_from(arguments),
        certificate=arguments.certificate,
        report=arguments.report,
        answered=answered,
        command=command.text,
    )
    return Output(None, written_lines(arguments), int(not result.holds))
