"""`exactprc analyze`."""

import argparse

from exactprc.cli.arguments import check_outputs, digits_from, execution_from, options_from, study_from, written
from exactprc.cli.check import CheckCommand
from exactprc.cli.flags import add_digits, add_measures, add_options, add_run
from exactprc.cli.output import Output, json_object, show, study_json
from exactprc.jobs.analyze import AnalysisJob, paper_extras, study_to_search
from exactprc.options import FindingsOptions
from exactprc.paper.baselines import BASELINES
from exactprc.paper.document import paper_document
from exactprc.paper.run import DEFAULT_TOP
from exactprc.running.workers import Workers
from exactprc.sampling.law_syntax import assignments


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_options(parser, "findings", FindingsOptions)
    add_run(parser, searches=True)
    add = add_measures(parser, DEFAULT_TOP, "list and measure the K causes with the greatest eta")
    add("--at", action="append", metavar="P=0.3,Q=0.6", help="measure all at this point (default: each where it holds)")
    add("--baseline", action="append", default=[], choices=BASELINES, help="score a naive method too (repeatable)")
    add_digits(parser)


def run(arguments: argparse.Namespace) -> Output:
    check_outputs(arguments)
    digits = digits_from(arguments)
    # A flag that shapes the details asks for them.
    shaping = (arguments.measures, arguments.at, arguments.baseline, arguments.top != DEFAULT_TOP)
    asked = options_from(arguments, FindingsOptions) | ({"details": True} if any(shaping) else {})
    study = study_to_search(study_from(arguments, **asked))
    details = study.options.finding.details or not study.options.finding.findings
    command, writes = CheckCommand(arguments, study), bool(arguments.certificate or arguments.report)
    at = arguments.at and assignments(arguments.at, "--at")
    extras = paper_extras(study, arguments.measures, at, arguments.top, arguments.baseline)
    with Workers(study, execution_from(arguments)) as workers:
        wanted = extras if details or writes or arguments.json else None
        job = AnalysisJob(study, workers, wanted, arguments.certificate)
        if arguments.json:
            facts = json_object(job.analysis, digits)
            show(Output(facts | study_json(study)), as_json=True)
        else:
            show(Output({}, job.document(command.text, details, command.risk)), as_json=False)
            if details and extras:
                show(Output(None, paper_document(job.paper, workers, extras)), as_json=False)
        job.write_files(arguments.report, command.text)
    uncovered = "the risk's own bound, the drivers, the typical figures or the remarks"
    if details or arguments.report:
        uncovered = "measures, baselines or margins, nor " + uncovered
    return Output(None, written(arguments.certificate, arguments.report, uncovered))
