"""`exactprc reach`."""

import argparse

from exactprc.causality.results import Reachability
from exactprc.cli.arguments import add_model, model_from, shows_progress
from exactprc.cli.output import Output, json_object, repair_lines
from exactprc.jobs.instance import reach
from exactprc.model.parametric import ParametricMDP
from exactprc.progress import working
from exactprc.rationals import brief_text
from exactprc.words import plural


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model(parser)


def run(arguments: argparse.Namespace) -> Output:
    model = model_from(arguments)
    with working("solving", shows_progress(arguments)):
        result = reach(model)
    return Output(json_object(result), [*risk_lines(model, result), *repair_lines(result.repairs)])


def risk_lines(model: ParametricMDP, result: Reachability) -> list[str]:
    return [
        f"{model.source.name}: {plural(result.states, 'state')}; effect {model.source.effect}",
        "Probability of the effect over all policies:",
        f"  min  {brief_text(result.min)}",
        f"  max  {brief_text(result.max)}",
    ]
