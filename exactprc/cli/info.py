"""`exactprc info`."""

import argparse
from collections.abc import Sequence

from exactprc.cli.arguments import add_model, model_from
from exactprc.cli.output import Output, json_object, repair_lines, table
from exactprc.model.arrays import choice_arrays
from exactprc.model.parametric import INITIAL
from exactprc.model.source import Source
from exactprc.rationals import shorten

_MOST_NAMES = 40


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
        "transitions": len(arrays.targets) + ends,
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
    rows = [
        *((key.replace("_", " "), f"{count:,}") for key, count in sizes.items()),
        *((key, _some(each)) for key, each in names.items()),
        ("initial states", f"{len(starts):,}, such as {model.state_name(starts[0])}")
        if starts
        else ("initial state", initial),
        *([("policy", source.policy.description)] if source.policy else []),
    ]
    properties = [
        {"position": position, "name": name or None, "text": text or None, "usable": not why, "reason": why or None}
        for position, (name, text, why) in enumerate(source.listed, 1)
    ]
    facts = {**sizes, **names, "initial": initial, "initial_states": len(starts) or 1, "repairs": source.repairs}
    facts |= {"properties": properties, "policy": source.policy and source.policy.description}
    return Output(json_object(facts), [source.name, *table(rows), *_listing(source), *repair_lines(source.repairs)])


def _some(names: Sequence[str]) -> str:
    more = f", and {len(names) - _MOST_NAMES:,} more (all in --json)" if len(names) > _MOST_NAMES else ""
    return ", ".join(names[:_MOST_NAMES]) + more or "none"


def _listing(source: Source) -> list[str]:
    if not source.listed:
        return []
    rows = [
        (str(position), shorten(name), shorten(text, 60), f"no: it is {why}" if why else "yes")
        for position, (name, text, why) in enumerate(source.listed, 1)
    ]
    title = f"Properties of {source.properties or source.name}, for --property:"
    return ["", title, *table([("#", "name", "", "can be the effect"), *rows])]
