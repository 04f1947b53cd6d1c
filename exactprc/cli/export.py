"""`exactprc export`."""

import argparse
import os

from exactprc.cli.arguments import model_from, protect_inputs, shows_progress, study_from
from exactprc.cli.flags import add_study
from exactprc.cli.output import FORMAT, Output
from exactprc.compare.instances import MANIFEST, TEMPLATE, export_study, rate_matrix
from exactprc.document.blocks import Group, Paragraph, Verbatim
from exactprc.errors import InputError, warn
from exactprc.files import check_new_folder, check_writable, write_text
from exactprc.formats.drn.export import drn_text
from exactprc.model.exact import Instantiator
from exactprc.report.opening import assumptions
from exactprc.timed.chain import Chains
from exactprc.words import plural

_SAMPLING_FLAGS = ("param", "samples", "samples_file", "validation", "validation_file", "seed", "grid_digits")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_study(parser)
    add = parser.add_argument_group(
        "where to (default: one instance, to standard output)"
    ).add_mutually_exclusive_group()
    add.add_argument("--output", metavar="FILE", help="write the one instance that --const fixes")
    add.add_argument("--folder", metavar="DIR", help="write every sample's instance, for `exactprc compare --results`")


def run(arguments: argparse.Namespace) -> Output:
    return _one_instance(arguments) if arguments.folder is None else _all_instances(arguments)


def _one_instance(arguments: argparse.Namespace) -> Output:
    for name in _SAMPLING_FLAGS:
        if getattr(arguments, name) not in (None, []):
            raise InputError(f"--{name.replace('_', '-')} is about samples; export those with --folder DIR")
    if arguments.output is not None:
        check_writable(arguments.output)
        protect_inputs(arguments, arguments.output)
    model = model_from(arguments)
    if model.needed_parameters:
        example = ",".join(f"{name}=..." for name in model.needed_parameters)
        raise InputError(f"fix one instance with --const {example}, or export all samples with --folder DIR")
    mdp = Instantiator(model)({}) if model.mission_time is None else rate_matrix(model, Chains(model)({}))
    if not model.source.effect:
        warn("no --effect is given, so no state has the label effect")
    elif not mdp.support.is_effect.any():
        warn(f"the effect {model.source.effect_text()} cannot be reached; an extra last state bears its label")
    text, states = drn_text(model, mdp), len(mdp.support.states)
    facts = {"format": FORMAT, "states": states, "repairs": list(model.source.repairs), **model.source.question()}
    if arguments.output is None:
        return Output(facts | {"drn": text}, Verbatim([text.removesuffix("\n")]))
    write_text(arguments.output, text)
    written = Verbatim([f"{plural(states, 'state')} written to {arguments.output}"])
    return Output(facts | {"file": arguments.output}, Group([written, assumptions(model)]))


def _all_instances(arguments: argparse.Namespace) -> Output:
    check_new_folder(arguments.folder)
    study = study_from(arguments)
    manifest = export_study(study, arguments.folder, progress=shows_progress(arguments))
    advice = (
        f"Fill in a copy of {os.path.join(arguments.folder, TEMPLATE)} with an engine's results, and give it to "
        "`exactprc compare --results` with the same study and flags."
    )
    written = f"{plural(len(manifest['instances']), 'instance')} written to {arguments.folder}, listed in {MANIFEST}."
    return Output(manifest, Group([Verbatim([written]), assumptions(study.model), Paragraph(advice)]))
