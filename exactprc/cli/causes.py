"""`exactprc causes`."""

import argparse
from collections.abc import Sequence
from contextlib import ExitStack

from exactprc.causality.results import Causes, InstanceMeasures, SetCheck
from exactprc.cli.arguments import add_model, model_from, protect_inputs, shows_progress
from exactprc.cli.execution import CERTIFICATE_HELP
from exactprc.cli.measures_text import add_measures, measure_table, measures_json, path_lines
from exactprc.cli.members import add_set
from exactprc.cli.output import (
    WIDTH,
    Output,
    condition_lines,
    failure_text,
    json_object,
    paragraph,
    question_json,
    repair_lines,
    set_text,
    show,
)
from exactprc.cli.reach import risk_lines
from exactprc.jobs.instance import DEFAULT_TOP_STATES, run_causes
from exactprc.model.parametric import ParametricMDP
from exactprc.progress import working
from exactprc.report.wording import MEASURES_SKIPPED
from exactprc.words import plural


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model(parser)
    add_set(parser, "a set to check")
    parser.add_argument("--certificate", metavar="FILE", help=CERTIFICATE_HELP)
    add_measures(parser, DEFAULT_TOP_STATES, "how many single states to measure, beside the canonical cause")


def run(arguments: argparse.Namespace) -> Output:
    protect_inputs(arguments, arguments.certificate)
    model = model_from(arguments)
    with ExitStack() as solving:
        solving.enter_context(working("solving", shows_progress(arguments)))

        def answered(found: Causes) -> None:
            solving.close()
            show(_output(arguments, model, found), arguments.json, before_files=bool(arguments.certificate))
            solving.enter_context(working("certificate", shows_progress(arguments) and bool(arguments.certificate)))

        asked = (arguments.set, arguments.cause, arguments.certificate, arguments.measures, arguments.top)
        found = run_causes(model, None, *asked, exact=arguments.json, answered=answered)
    beyond = "; it does not cover the condition" + " or the measures" * bool(found.measures)
    written = (
        f"Certificate written to {arguments.certificate}{beyond if found.canonical_condition or found.measures else ''}"
    )
    return Output(None, ["", written] if arguments.certificate else [])


def _output(arguments: argparse.Namespace, model: ParametricMDP, found: Causes) -> Output:
    if arguments.json:
        facts = json_object(found) | question_json(model) | {"measures": measures_json(found.measures)}
        return Output({key: value for key, value in facts.items() if key != "set" or value}, [])
    lines = [*risk_lines(model, found), "", *_cause_lines(found)]
    if found.set:
        lines += ["", *paragraph(_set_verdict(found.set, arguments.cause))]
    if found.measures:
        lines += _measure_lines(found.measures)
    elif arguments.measures is None and (found.causes or found.set):
        lines += ["", *paragraph(MEASURES_SKIPPED)]
    return Output(None, [*lines, *repair_lines(found.repairs)])


def _cause_lines(found: Causes) -> list[str]:
    ties = f"Exact ties decided: {len(found.ties):,}" + (
        f", at {set_text(found.ties, min(6, _fitting(found.ties)))}" if found.ties else ""
    )
    if not found.causes:
        return ["No state is a cause: none raises the probability of the effect under every policy.", *paragraph(ties)]
    if found.canonical_failure:
        verdict = f"Each member is a cause alone, but together they are not: {failure_text(found.canonical_failure)}."
    else:
        verdict = "This set is a cause as a whole too (a joint cause)."
    members = plural(len(found.canonical), "state")
    listed = set_text(found.canonical, _fitting(found.canonical))
    if found.canonical_condition:
        lines = ["It becomes more likely, under every policy, the first time that", ""]
        lines += [*condition_lines(found.canonical_condition, "    "), ""]
        lines += paragraph(f"That is the canonical cause, the first cause on each path ({members}):")
    else:
        lines = paragraph(
            f"No short condition was found for the canonical cause, the first cause on each path ({members}):"
        )
    return [
        *lines,
        *paragraph(listed, "  "),
        *paragraph(verdict),
        f"Reaching any one of these raises the probability under every policy ({plural(len(found.causes), 'state')}):",
        *paragraph(set_text(found.causes, _fitting(found.causes)), "  "),
        *paragraph(ties),
    ]


def _fitting(states: Sequence[str]) -> int:
    """How many of them fit in a few lines."""
    return max(1, 3 * WIDTH // (len(states[0]) + 4))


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


def _set_verdict(check: SetCheck, cause: str | None) -> str:
    name = f"The set {set_text(check.states, _fitting(check.states))}"
    if cause:
        name = f"The set of first hits of {cause} ({plural(len(check.states), 'state')})"
    if check.blocked:
        return f"{name} is no cause: {check.blocked[0]} cannot be reached, or only by way of another member."
    alone, together = check.statewise_failure, check.joint_failure
    statewise = f"is not a statewise cause: {failure_text(alone, joint=False)}" if alone else "is a statewise cause"
    joint = f"is not a joint cause: {failure_text(together)}" if together else "is a joint cause"
    return f"{name} {statewise}. It {joint}."
