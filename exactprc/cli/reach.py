"""`exactprc reach`."""

import argparse

from exactprc.causality.results import Reachability, reachability
from exactprc.cli.arguments import add_model, model_from, shows_progress
from exactprc.cli.output import Output, json_object, paragraph, question_json, repair_lines
from exactprc.findings.remarks import narrowing
from exactprc.jobs.instance import instance_at
from exactprc.jobs.loading import exact_point
from exactprc.model.parametric import ParametricMDP
from exactprc.progress import working
from exactprc.rationals import brief_text
from exactprc.report.sentences import setting
from exactprc.words import plural


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model(parser)


def run(arguments: argparse.Namespace) -> Output:
    model = model_from(arguments)
    with working("solving", shows_progress(arguments)):
        result = reachability(model, instance_at(model, exact_point(model, None)), exact=arguments.json)
    return Output(
        json_object(result) | question_json(model), [*risk_lines(model, result), *repair_lines(result.repairs)]
    )


def risk_lines(model: ParametricMDP, result: Reachability) -> list[str]:
    remedy = narrowing(model) if result.min < result.max == 1 else ""
    return [
        f"{model.source.name}: {plural(result.states, 'state')}; effect {model.source.effect}",
        *(line for note in setting(model) for line in paragraph(note)),
        "Probability of the effect over all policies:",
        f"  min  {brief_text(result.min)}",
        f"  max  {brief_text(result.max)}",
        *paragraph(f"Some policy makes the effect certain. {remedy}" if remedy else ""),
    ]
