"""`exactprc analyze`."""

import argparse
from dataclasses import replace

from exactprc.cli.arguments import add_study, assignments, quantity, study_from
from exactprc.cli.details_text import details_lines
from exactprc.cli.execution import add_execution, add_outputs, check_outputs, execution_from, written_lines
from exactprc.cli.findings_text import findings_lines
from exactprc.cli.measures_text import add_measures, measures_json
from exactprc.cli.output import Output, json_object, paragraph, question_json, show
from exactprc.cli.repeating import CheckCommand
from exactprc.findings.survey import DEFAULT_FINDINGS
from exactprc.jobs.analyze import run_analysis
from exactprc.pac.baselines import BASELINES
from exactprc.pac.ranking import DEFAULT_TOP
from exactprc.pac.results import Analysis
from exactprc.report.wording import MEASURES_SKIPPED


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("findings").add_argument
    add("--among", metavar="EXPR", help="only states that satisfy this may be first hits")
    add("--observe", metavar="X,Y", help="conditions may use only these variables, formulas and labels")
    add("--precision", type=quantity, metavar="P", help="only findings this precise: a later, surer warning")
    add("--findings", type=int, metavar="K", help=f"at most so many (default {DEFAULT_FINDINGS}; 0 for none)")
    add("--details", action="store_true", help="also print the paper's tables, measures and paths")
    add_study(parser)
    add_outputs(parser)
    add = add_measures(parser, DEFAULT_TOP, "list and measure the K causes with the greatest eta")
    add("--at", action="append", metavar="P=0.3,Q=0.6", help="measure all at this point (default: each where it holds)")
    add("--baseline", action="append", default=[], choices=BASELINES, help="score a naive method too (repeatable)")
    add_execution(parser)


def run(arguments: argparse.Namespace) -> Output:
    check_outputs(arguments)
    asked = {name: getattr(arguments, name) for name in ("among", "observe", "precision", "findings")}
    study = study_from(arguments, **asked)
    # A flag that shapes the details asks for them.
    shaping = (arguments.measures, arguments.at, arguments.baseline, arguments.top != DEFAULT_TOP, study.findings == 0)
    details = bool(arguments.details or study.details or any(shaping))
    study = replace(study, details=details)
    command, writes = CheckCommand(arguments, study), bool(arguments.certificate or arguments.report)

    def answered(analysis: Analysis) -> None:
        if arguments.json:
            facts = json_object(analysis) | {"measures": measures_json(analysis.measures)} | question_json(study.model)
            show(Output(facts, []), as_json=True, before_files=writes)
            return
        lines = findings_lines(study, analysis, command, details=details)
        if details:
            lines += ["", *details_lines(study, analysis, arguments.top)]
        if details and analysis.causes and analysis.measures is None and arguments.measures is None:
            lines += ["", *paragraph(MEASURES_SKIPPED)]
        show(Output(None, lines), as_json=False, before_files=writes)

    run_analysis(
        study,
        execution_from(arguments),
        **{name: getattr(arguments, name) for name in ("certificate", "report", "measures", "top")},
        at=arguments.at and assignments(arguments.at, "--at"),
        baselines=arguments.baseline,
        shows_details=details or arguments.json,
        exact=arguments.json,
        answered=answered,
        command=command.text,
    )
    uncovered = "the range of the effect's probability or the remarks"
    if details or arguments.report:
        uncovered = "measures, baselines or margins, nor " + uncovered
    return Output(None, written_lines(arguments, uncovered))
