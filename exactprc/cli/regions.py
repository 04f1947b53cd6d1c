"""`exactprc regions`."""

import argparse
from collections import Counter
from fractions import Fraction

from exactprc.cli.arguments import add_study, assignments, protect_inputs, quantity, shows_progress, study_from
from exactprc.cli.main import INTERRUPTED
from exactprc.cli.members import add_set
from exactprc.cli.output import FORMAT, Output, paragraph, repair_lines, set_text, table, to_json
from exactprc.jobs.regions import DEFAULT_SECONDS, DEFAULT_WIDTH, find_regions
from exactprc.rationals import brief_text, decimal_text
from exactprc.regions.results import VERDICTS, Regions
from exactprc.report.sentences import setting
from exactprc.report.wording import rounded_text

_DIGITS = 17
_REASONS = {
    "time": "The time budget ran out; raise it with --seconds",
    "interrupt": "The work was interrupted",
    "resolution": "What is left is too improbable to cut further",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_study(parser)
    add_set(parser, "the set", required=True)
    add = parser.add_argument_group("regions").add_argument
    add(
        "--width",
        type=quantity,
        default=DEFAULT_WIDTH,
        metavar="W",
        help=f"stop when the enclosure is this narrow (default {brief_text(DEFAULT_WIDTH)})",
    )
    add(
        "--seconds",
        type=quantity,
        default=DEFAULT_SECONDS,
        metavar="S",
        help=f"or after this time (default {DEFAULT_SECONDS})",
    )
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
    repairs = study.model.source.repairs
    facts = {
        "format": FORMAT,
        "states": list(found.states),
        "lower": decimal_text(found.lower, _places(found)),
        "upper": decimal_text(found.upper, _places(found), round_up=True),
        "width_met": found.width_met,
        "stopped": found.stopped,
        "box_counts": {verdict: counts[verdict] for verdict in VERDICTS},
        "repairs": list(repairs),
    }
    if arguments.boxes and arguments.json:
        facts["boxes"] = to_json(found.boxes)
    shares = (found.lower, 1 - found.upper, found.upper - found.lower)
    # A proved share is a lower bound, and the undecided one an upper bound.
    rows = [
        (each, f"{counts[each]:,}", rounded_text(share, 6, round_up=each == "undecided"))
        for each, share in zip(VERDICTS, shares, strict=True)
    ]
    lines = [line for note in setting(study.model) for line in paragraph(note)]
    lines += [*_finding(found, arguments.width), "", *table([("", "boxes", "probability"), *rows])]
    if arguments.picture:
        lines += ["", f"Picture written to {arguments.picture}"]
    return Output(facts, [*lines, *repair_lines(repairs)], INTERRUPTED if found.stopped == "interrupt" else 0)


def _places(found: Regions, least: int = _DIGITS) -> int:
    """Enough digits that rounding hardly widens the enclosure."""
    gap = found.upper - found.lower
    return max(least, len(str(int(found.upper / gap))) + 3) if gap else least


def _finding(found: Regions, width: Fraction) -> list[str]:
    digits = _places(found, 6)
    between = f"between {decimal_text(found.lower, digits)} and {decimal_text(found.upper, digits, round_up=True)}"
    amount = f"exactly {brief_text(found.lower)}" if found.lower == found.upper else between
    kind = "a joint cause" if len(found.states) > 1 else "a cause"
    lines = [
        *paragraph(f"The probability that {set_text(found.states)} is {kind} is {amount}."),
        "This is proved for the study's distribution, with no sampling and no confidence level.",
    ]
    if not found.width_met:
        lines += paragraph(f"The bounds hold, but are more than {brief_text(width)} apart. {_REASONS[found.stopped]}.")
    return lines
