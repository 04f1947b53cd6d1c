"""`exactprc causes`."""

import argparse

from exactprc.cli.arguments import digits_from, model_from, protect_inputs, shows_progress, written
from exactprc.cli.flags import CERTIFICATE_HELP, add_digits, add_measures, add_model, add_set
from exactprc.cli.output import Output, json_object, question_json, show
from exactprc.jobs.instance import DEFAULT_TOP_STATES, CausesJob
from exactprc.progress import working
from exactprc.report.causes import causes_document


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model(parser)
    add_set(parser, "a set to check")
    parser.add_argument("--certificate", metavar="FILE", help=CERTIFICATE_HELP)
    add_measures(parser, DEFAULT_TOP_STATES, "how many single states to measure, beside the canonical cause")
    add_digits(parser)


def run(arguments: argparse.Namespace) -> Output:
    protect_inputs(arguments, arguments.certificate)
    model, digits = model_from(arguments), digits_from(arguments)
    with working("solving", shows_progress(arguments)):
        job = CausesJob(model, None, arguments.certificate)
        found = job.result(arguments.set, arguments.cause, arguments.measures, arguments.top)
        if arguments.json:
            facts = json_object(found, digits) | question_json(model)
            answer = Output({key: value for key, value in facts.items() if key != "set" or value})
        else:
            answer = Output({}, causes_document(model, found, arguments.cause, arguments.measures))
    show(answer, arguments.json)
    with working("certificate", shows_progress(arguments)):
        job.write_certificate(found)
    uncovered = (
        "the condition or the measures" if found.measures else "the condition" if found.canonical_condition else ""
    )
    return Output(None, written(arguments.certificate, uncovered=uncovered))
