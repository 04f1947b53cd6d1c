"""Short ways to write JANI."""

import json


def operation(left, operator, right):
    return {"op": operator, "left": left, "right": right}


def unary(operator, operand):
    return {"op": operator, "exp": operand}


def at(array, *indices):
    for index in indices:
        array = {"op": "aa", "exp": array, "index": index}
    return array


def array(*items):
    return {"op": "av", "elements": list(items)}


def array_of(base):
    return {"kind": "array", "base": base}


def bounded(low, high, base="int"):
    return {"kind": "bounded", "base": base, "lower-bound": low, "upper-bound": high}


def variable(name, start=0, type=None):
    return {"name": name, "type": type or bounded(0, 9), "initial-value": start}


def transient(name, start, type="int"):
    return variable(name, start, type) | {"transient": True}


def assign(name, value, index=0):
    return {"ref": name, "value": value, "index": index}


def to(location, probability, *assignments):
    return {"location": location, "probability": {"exp": probability}, "assignments": list(assignments)}


def automaton(name, variables, *destinations, guard=True, ready=(), **more):
    """It takes one step, on the action `send`. `ready` are the transient values of its first location."""
    settings = [{"ref": target, "value": value} for target, value in ready]
    edge = {"location": "ready", "action": "send", "guard": {"exp": guard}, "destinations": list(destinations)}
    return {
        "name": name,
        "variables": variables,
        "locations": [{"name": "ready", "transient-values": settings}, {"name": "done"}],
        "initial-locations": ["ready"],
        "edges": [edge],
        **more,
    }


def step(name, *assignments, **options):
    return automaton(name, [], to("done", 1, *assignments), **options)


def network(variables, *automata, **more):
    system = {
        "elements": [{"automaton": each["name"]} for each in automata],
        "syncs": [{"synchronise": ["send"] * len(automata), "result": "send"}],
    }
    model = {"jani-version": 1, "name": "m", "type": "mdp", "actions": [{"name": "send"}], "variables": variables}
    return json.dumps(model | {"automata": automata, "system": system} | more, indent=1)


def query(name, values, states=None):
    expression = {"op": "filter", "fun": "max", "values": values, "states": states or {"op": "initial"}}
    return {"name": name, "expression": expression}
