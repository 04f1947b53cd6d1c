"""`exactprc causes`."""

import argparse

from exactprc.causality.results import Causes, InstanceMeasures, SetCheck
from exactprc.cli.arguments import add_model, model_from, protect_inputs, shows_progress
from exactprc.cli.measures_text import add_measures, measure_table, measures_json, path_lines
from exactprc.cli.output import Output, failure_text, json_object, paragraph, repair_lines, set_text
from exactprc.cli.reach import risk_lines
from exactprc.jobs.instance import DEFAULT_TOP_STATES, causes
from exactprc.progress import working
from exactprc.report.wording import MEASURES_SKIPPED
from exactprc.words import plural


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model(parser)
    parser.add_argument("--set", action="append", metavar="STATE", help="a member of a set to check (repeatable)")
    parser.add_argument("--certificate", metavar="FILE", help="write a proof of the result, for `exactprc verify`")
    add_measures(parser, DEFAULT_TOP_STATES, "how many single states to measure, beside the canonical cause")


def run(arguments: argparse.Namespace) -> Output:
    protect_inputs(arguments, arguments.certificate)
    model = model_from(arguments)
    with working("solving", shows_progress(arguments)):
        options = {name: getattr(arguments, name) for name in ("certificate", "measures", "top")}
        found = causes(model, members=arguments.set, **options)
    lines = [*risk_lines(model, found), "", *_cause_lines(found)]
    facts = json_object(found) | {"measures": measures_json(found.measures)}
    if found.set:
        lines += ["", *paragraph(_set_verdict(found.set))]
    else:
        del facts["set"]
    measured = _measure_lines(found.measures) if found.measures else []
    if found.measures is None and arguments.measures is None and (found.causes or found.set):
        lines += ["", *paragraph(MEASURES_SKIPPED)]
    lines += measured
    if arguments.certificate:
        lines += [
            "",
            f"Certificate written to {arguments.certificate}" + ("; it does not cover the measures" * bool(measured)),
        ]
    return Output(facts, [*lines, *repair_lines(found.repairs)])


def _cause_lines(found: Causes) -> list[str]:
    ties = f"Exact ties decided: {len(found.ties):,}" + (f", at {set_text(found.ties, 6)}" if found.ties else "")
    if not found.causes:
        return ["No state is a cause: none raises the probability of the effect under every policy.", *paragraph(ties)]
    if found.canonical_failure:
        verdict = f"Each member is a cause alone, but together they are not: {failure_text(found.canonical_failure)}."
    else:
        verdict = "This set is a cause as a whole too (a joint cause)."
    return [
        f"Reaching any one of these raises that probability under every policy ({plural(len(found.causes), 'state')}):",
        *paragraph(set_text(found.causes, 40), "  "),
        f"The first of them on each path, the canonical cause ({plural(len(found.canonical), 'state')}):",
        *paragraph(set_text(found.canonical, 40), "  "),
        *paragraph(verdict),
        *paragraph(ties),
    ]


def _measure_lines(measures: InstanceMeasures) -> list[str]:
    whole = [
        (name, each) for name, each in (("canonical cause", measures.canonical), ("the set", measures.set)) if each
    ]
    if not whole:
        return []
    singles = [(each.states[0], each) for each in measures.causes if each != measures.canonical]
    key = []
    if any(len(name) > 30 for name, _ in singles):
        key = [f"  state {number}: {name}" for number, (name, _) in enumerate(singles, 1)]
        singles = [(f"state {number}", each) for number, (_, each) in enumerate(singles, 1)]
    return ["", "How much they matter:", *measure_table([*whole, *singles]), *key, "", *path_lines(whole)]


def _set_verdict(check: SetCheck) -> str:
    name = f"The set {set_text(check.states)}"
    if check.blocked:
        return f"{name} is no cause: {check.blocked[0]} cannot be reached, or only by way of another member."
    alone, together = check.statewise_failure, check.joint_failure
    statewise = f"is not a statewise cause: {failure_text(alone, joint=False)}" if alone else "is a statewise cause"
    joint = f"is not a joint cause: {failure_text(together)}" if together else "is a joint cause"
    return f"{name} {statewise}. It {joint}."
