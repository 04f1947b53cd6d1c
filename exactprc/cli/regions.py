"""`exactprc regions`."""

import argparse
from collections import Counter

from exactprc.cli.arguments import protect_inputs, shows_progress, study_from
from exactprc.cli.flags import add_number, add_set, add_study
from exactprc.cli.main import INTERRUPTED
from exactprc.cli.output import FORMAT, Output, to_json
from exactprc.document.blocks import Verbatim
from exactprc.jobs.regions import DEFAULT_SECONDS, DEFAULT_WIDTH, find_regions
from exactprc.regions.document import enclosure_texts, regions_document
from exactprc.regions.refinement import VERDICTS
from exactprc.sampling.law_syntax import assignments

_DIGITS = 17


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_study(parser)
    add_set(parser, "the set", required=True)
    group = parser.add_argument_group("regions")
    add_number(group, "--width", "W", DEFAULT_WIDTH, "stop when the enclosure is this narrow")
    add_number(group, "--seconds", "S", DEFAULT_SECONDS, "or after this time")
    add = group.add_argument
    add("--boxes", action="store_true", help="with --json, list every box")
    add("--picture", metavar="FILE", help="draw the regions and the samples (.png, .svg or .pdf)")
    add("--picture-axes", metavar="P,Q", help="one or two parameters to draw (default: those cut most often)")
    add("--picture-slice", action="append", default=[], metavar="R=0.5", help="the others (default: their means)")


def run(arguments: argparse.Namespace) -> Output:
    protect_inputs(arguments, arguments.picture)
    study = study_from(arguments)
    found = find_regions(
        study,
        arguments.set,
        cause=arguments.cause,
        width=arguments.width,
        seconds=arguments.seconds,
        picture=arguments.picture,
        picture_axes=arguments.picture_axes and [name.strip() for name in arguments.picture_axes.split(",")],
        picture_slice=assignments(arguments.picture_slice, "--picture-slice"),
        progress=shows_progress(arguments),
    )
    counts = Counter(box.verdict for box in found.boxes)
    lower, upper = enclosure_texts(found, _DIGITS)
    facts = {
        "format": FORMAT,
        "states": list(found.states),
        "lower": lower,
        "upper": upper,
        "width_met": found.width_met,
        "stopped": found.stopped,
        "box_counts": {verdict: counts[verdict] for verdict in VERDICTS},
        "repairs": list(study.model.source.repairs),
    }
    if arguments.boxes and arguments.json:
        facts["boxes"] = to_json(found.boxes)
    picture = Verbatim([f"Picture written to {arguments.picture}"]) if arguments.picture else None
    document = [regions_document(study.model, found, arguments.width), picture]
    return Output(facts, document, INTERRUPTED if found.stopped == "interrupt" else 0)
