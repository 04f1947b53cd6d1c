"""`exactprc compare`."""

import argparse

from exactprc.cli.arguments import limits, shows_progress, study_from
from exactprc.cli.flags import add_number, add_study
from exactprc.cli.output import Output, json_object
from exactprc.compare.document import comparison_document
from exactprc.compare.engines import DEFAULT_THRESHOLD, STORM_METHODS, Engine, Storm, ValueIteration
from exactprc.errors import InputError
from exactprc.files import check_new_folder
from exactprc.jobs.compare import DEFAULT_BOUNDARIES, DEFAULT_TIME_LIMIT, DEFAULT_TOLERANCE, audit


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_study(parser)
    group = parser.add_argument_group("the engine")
    choose = group.add_mutually_exclusive_group(required=True).add_argument
    choose("--engine", choices=["vi", "storm"], help="plain value iteration, or Storm (needs the storm extra)")
    choose("--results", metavar="FILE", help="another tool's table, for the instances of `exactprc export --folder`")
    add = group.add_argument
    add("--threshold", type=float, metavar="T", help=f"vi stops at changes this small (default {DEFAULT_THRESHOLD:g})")
    add("--method", choices=STORM_METHODS, help="Storm's settings (default: default)")
    add_number(group, "--time-limit", "SECONDS", DEFAULT_TIME_LIMIT, "for each call of the engine", float)
    group = parser.add_argument_group("the audit")
    passing = "the largest error that passes: absolute, or relative with a mission time"
    add_number(group, "--tolerance", "E", DEFAULT_TOLERANCE, passing)
    add = group.add_argument
    add("--stress", action="store_true", help="also try the engine on and beside boundaries where verdicts change")
    add("--boundaries", type=int, metavar="N", help=f"how many --stress looks for (default {DEFAULT_BOUNDARIES})")
    add("--save", metavar="DIR", help="save each disagreement as a self-contained case in this new folder")


def run(arguments: argparse.Namespace) -> Output:
    engine = _engine(arguments)
    if arguments.boundaries is not None and not (arguments.stress and arguments.boundaries > 0):
        raise InputError("--boundaries takes a number of at least 1, and goes with --stress")
    if arguments.save is not None:
        check_new_folder(arguments.save)
    study = study_from(arguments)
    comparison = audit(
        study,
        arguments.model,
        engine,
        results=arguments.results,
        tolerance=arguments.tolerance,
        time_limit=arguments.time_limit,
        stress=arguments.boundaries or arguments.stress,
        save=arguments.save,
        progress=shows_progress(arguments),
        limits=limits(arguments),
    )
    return Output(json_object(comparison), comparison_document(study, comparison), int(not comparison.agree))


def _engine(arguments: argparse.Namespace) -> Engine | None:
    for flag, owner in (("threshold", "vi"), ("method", "storm")):
        if getattr(arguments, flag) is not None and arguments.engine != owner:
            raise InputError(f"--{flag} goes with --engine {owner}")
    if arguments.engine == "vi":
        return ValueIteration() if arguments.threshold is None else ValueIteration(arguments.threshold)
    return Storm(arguments.method or "default") if arguments.engine else None
