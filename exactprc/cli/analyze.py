"""`exactprc analyze`."""

import argparse

from exactprc.cli.analysis_text import analysis_lines
from exactprc.cli.arguments import add_study, assignments, protect_inputs, study_from
from exactprc.cli.execution import add_execution, execution_options
from exactprc.cli.measures_text import add_measures, measures_json
from exactprc.cli.output import Output, json_object, paragraph
from exactprc.files import check_writable
from exactprc.jobs.analyze import analyze
from exactprc.pac.baselines import BASELINES
from exactprc.pac.ranking import DEFAULT_TOP
from exactprc.report.wording import MEASURES_SKIPPED


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_study(parser)
    add = parser.add_argument_group("results").add_argument
    add("--certificate", metavar="FILE", help="write a proof of the result, for `exactprc verify`")
    add("--report", metavar="FILE.html", help="write the result as one page, with pictures")
    add("--baseline", action="append", default=[], choices=BASELINES, help="score a naive method too (repeatable)")
    add = add_measures(parser, DEFAULT_TOP, "list and measure the K causes with the greatest eta")
    add("--at", action="append", metavar="P=0.3,Q=0.6", help="measure all at this point (default: each where it holds)")
    add_execution(parser)


def run(arguments: argparse.Namespace) -> Output:
    protect_inputs(arguments, arguments.certificate, arguments.report, arguments.checkpoint)
    for output in filter(None, (arguments.certificate, arguments.report)):
        check_writable(output)  # before the model is built, which may take long
    study = study_from(arguments)
    analysis = analyze(
        study,
        **{name: getattr(arguments, name) for name in ("certificate", "report", "measures", "top")},
        at=arguments.at and assignments(arguments.at, "--at"),
        baselines=arguments.baseline,
        **execution_options(arguments),
    )
    lines = analysis_lines(study, analysis, arguments.top)
    if analysis.causes and analysis.measures is None and arguments.measures is None:
        lines += ["", *paragraph(MEASURES_SKIPPED)]
    if arguments.certificate:
        beyond = "; it does not cover measures, baselines or margins"
        extras = analysis.measures or analysis.baselines or arguments.report
        lines += ["", f"Certificate written to {arguments.certificate}{beyond if extras else ''}"]
    if arguments.report:
        lines += ["", f"Report written to {arguments.report}"]
    return Output(json_object(analysis) | {"measures": measures_json(analysis.measures)}, lines)
