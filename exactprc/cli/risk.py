"""`exactprc risk`."""

import argparse

from exactprc.cli.arguments import check_outputs, execution_from, limits, shows_progress, study_from, written
from exactprc.cli.flags import add_options, add_run
from exactprc.cli.output import Output, json_object, show, study_json
from exactprc.document.blocks import Group, Verbatim
from exactprc.files import check_distinct
from exactprc.formats.study import read_as_study
from exactprc.jobs.risk import RiskJob, check_files
from exactprc.jobs.variants import designs_for
from exactprc.options import Variants
from exactprc.progress import working
from exactprc.running.workers import Workers


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_options(parser, "variants, compared with the study at the same samples", Variants)
    add_run(parser, certifies=False)


def run(arguments: argparse.Namespace) -> Output:
    check_outputs(arguments)
    variants = read_as_study(arguments.model, limits(arguments)).options.variants.updated(vars(arguments))
    check_distinct([arguments.save_policy, variants.table], [])
    # A policy is saved while the study loads, which is before its variants do.
    for other in variants.against if arguments.save_policy else ():
        check_distinct([arguments.save_policy], read_as_study(other, limits(arguments)).inputs())
    study, table = study_from(arguments, validation=0), variants.table
    with working("building the variants", shows_progress(arguments)):
        batch, designs = designs_for(study, variants)
    check_files(batch, designs, [table, arguments.report], arguments.checkpoint)
    with Workers(batch, execution_from(arguments)) as workers:
        job = RiskJob(study, batch, designs, workers)
        show(Output(json_object(job.result) | study_json(study), job.document()), arguments.json)
        job.write_files(table, arguments.report)
    return Output(
        None, Group([Verbatim([f"Table written to {table}"] if table else []), written(None, arguments.report)])
    )
