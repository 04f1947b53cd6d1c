"""`exactprc reach`."""

import argparse
import shlex

from exactprc.causality.results import reachability
from exactprc.cli.arguments import digits_from, model_from, shows_progress
from exactprc.cli.flags import add_digits, add_model
from exactprc.cli.output import Output, json_object, question_json
from exactprc.errors import InputError
from exactprc.jobs.instance import instance_at, timed_reach
from exactprc.jobs.loading import exact_point
from exactprc.progress import working
from exactprc.rationals import decimal_text
from exactprc.report.causes import reach_document
from exactprc.solve.value import SHOWN_DIGITS
from exactprc.words import shorten


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model(parser)
    add_digits(parser)


def run(arguments: argparse.Namespace) -> Output:
    model, digits = model_from(arguments), digits_from(arguments)
    if names := model.needed_parameters:
        raise InputError(
            f"no value for the parameter {shorten(', '.join(names), 200)}; give it with --const {names[0]}=..., or "
            f"see the risk over a distribution with: {shlex.join(['exactprc', 'risk', arguments.model])}"
        )
    with working("solving", shows_progress(arguments)):
        point = exact_point(model, None)
        if model.mission_time is not None:
            bounds, document = timed_reach(model, point, digits)
            places = (digits or SHOWN_DIGITS) + 3
            ends = {
                "lower": decimal_text(bounds.lower, places),
                "upper": decimal_text(bounds.upper, places, round_up=True),
            }
            return Output(json_object(bounds) | ends | question_json(model), document)
        result = reachability(model, instance_at(model, point))
        if not arguments.json:
            return Output({}, reach_document(model, result, digits or SHOWN_DIGITS))
        facts = json_object(result, digits)
    if digits:
        facts |= {"lower": facts["min_bounds"]["lower"], "upper": facts["max_bounds"]["upper"]}
    return Output(facts | question_json(model))
