"""`exactprc info`."""

import argparse

from exactprc.cli.arguments import model_from
from exactprc.cli.flags import add_model
from exactprc.cli.output import Output, json_object
from exactprc.model.arrays import choice_arrays
from exactprc.model.parametric import INITIAL, ModelType, ParametricMDP
from exactprc.model.sparse import owners_of
from exactprc.report.opening import info_document


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model(parser)


def run(arguments: argparse.Namespace) -> Output:
    model = model_from(arguments)
    # As in PRISM and Storm, a state without actions counts one choice: a self-loop.
    arrays = choice_arrays(model.choices)
    ends = int((arrays.first_choice[1:] == arrays.first_choice[:-1]).sum())
    sizes = {
        "states": len(model.choices),
        "choices": len(arrays.distribution) + ends,
        "transitions": len(arrays.targets) + ends - _idle_edges(model),
    }
    if model.source.effect:
        sizes["effect_states"] = len(model.effect)
    names = {
        "parameters": model.parameters,
        "labels": model.labels,
        "variables": tuple(variable.name for variable in model.variables),
    }
    source = model.source
    starts = [target for choice in model.choices[INITIAL] for target in choice.targets] if model.has_added_start else []
    initial = model.state_name(INITIAL)
    properties = [
        {"position": position, "name": name or None, "text": text or None, "usable": not why, "reason": why or None}
        for position, (name, text, why) in enumerate(source.listed, 1)
    ]
    facts = {**sizes, **names, "initial": initial, "initial_states": len(starts) or 1, "repairs": source.repairs}
    facts |= {"type": model.type.value, "mission_time": model.mission_time}
    facts |= {"properties": properties, "policy": source.policy and source.policy.description}
    return Output(json_object(facts), info_document(model, sizes, names, starts))


def _idle_edges(model: ParametricMDP) -> int:
    """How many loops of a ctmc stand beside other edges, only for the case that all their rates are 0."""
    if model.type is not ModelType.CTMC:
        return 0
    arrays = choice_arrays(model.choices)
    is_loop = arrays.targets[arrays.first_edge[1:] - 1] == owners_of(arrays.first_choice)
    return int((is_loop & (arrays.first_edge[1:] - arrays.first_edge[:-1] > 1)).sum())
