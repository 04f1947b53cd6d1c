"""Random JANI networks: locations, transients, synchronisation, ordered assignments, arrays and functions."""

import json
import random

from tests.formats.jani_helpers import (
    array,
    array_of,
    assign,
    at,
    bounded,
    operation,
    to,
    transient,
    unary,
    variable,
)

PLAIN = ["g", "flag", "t", "mark", "row", "grid", "x", "size", "f"]
AWKWARD = [
    *("\N{GREEK SMALL LETTER ALPHA}", "β", "t.1", "t_1", "t-1", "t 1", "a,b=c", "true", "init", "1", "t'", "`t`"),
    *('"t"', "A0_location", "A1_location", "A0_x", "t[0]", "t", "t in a step", "written 0", "a//b", "\\x2c", "_"),
]


def network(seed, *, awkward):
    """The same seed gives the same network under either kind of names, with its variables in the same order."""
    names = random.Random(seed).sample(AWKWARD, len(PLAIN)) if awkward else PLAIN
    return json.dumps(_Generator(random.Random(seed), dict(zip(PLAIN, names, strict=True))).model(), indent=1)


class _Generator:
    def __init__(self, chance, names):
        self.chance = chance
        self.names = names

    def model(self):
        chance, name = self.chance, self.names
        count = chance.randint(1, 3)
        small = bounded(0, 2)
        ramp = {"op": "ac", "var": "i", "length": name["size"], "exp": operation("i", "%", 3)}
        body = operation(operation("a", "*", 2), "+", name["g"])
        vectors = [["both"] * count, *([("own" if i == j else None) for j in range(count)] for i in range(count))]
        if count > 1:
            vectors.append(["ask", "both", *[None] * (count - 2)])
        return {
            "jani-version": 1,
            "name": "random",
            "type": chance.choice(["mdp", "mdp", "dtmc"]),
            "features": ["derived-operators", "arrays", "functions"],
            "actions": [{"name": each} for each in ("both", "own", "ask")],
            "constants": [{"name": name["size"], "type": "int", "value": 3}],
            "functions": [
                {"name": name["f"], "type": "int", "parameters": [{"name": "a", "type": "int"}], "body": body}
            ],
            "variables": [
                variable(name["g"], chance.randrange(3), small),
                variable(name["flag"], False, "bool"),
                transient(name["t"], chance.randrange(3)),
                transient(name["mark"], False, "bool"),
                variable(name["row"], ramp, array_of(small)),
                variable(name["grid"], array(array(0, 1), array(1, 0)), array_of(array_of(bounded(0, 1)))),
            ],
            "automata": [self.automaton(index, count) for index in range(count)],
            "system": {
                "elements": [{"automaton": f"A{index}"} for index in range(count)],
                "syncs": [{"synchronise": each, "result": next(filter(None, each))} for each in vectors],
            },
        }

    def automaton(self, index, count):
        chance, name = self.chance, self.names
        locations = [{"name": f"l{at}", "transient-values": []} for at in range(chance.randint(1, 3))]
        for location in locations:
            if index == 0 and chance.random() < 0.6:
                location["transient-values"].append({"ref": name["t"], "value": self.number(1, transients=False)})
            if index == count - 1 and chance.random() < 0.6:
                location["transient-values"].append({"ref": name["mark"], "value": self.truth(1, transients=False)})
        places = [location["name"] for location in locations]
        return {
            "name": f"A{index}",
            "variables": [variable(name["x"], chance.randrange(2), bounded(0, 1))],
            "locations": locations,
            "initial-locations": [chance.choice(places)],
            "edges": [self.edge(index, count, place, places) for place in places for _ in range(chance.randint(1, 2))],
        }

    def edge(self, index, count, place, places):
        chance = self.chance
        action = chance.choice([None, None, "both", "both", "both", "own", "ask"])
        # Storm gives a guard or a probability the initial value of a transient variable, against the specification.
        exponent = {"op": "ite", "if": self.truth(1, transients=False), "then": -1, "else": -2}
        guard = chance.random() < 0.6 or self.truth(2, transients=False)
        share = operation(2, "pow", exponent)
        weights = chance.choice([[1], [0.3, 0.7], [share, operation(1, "-", share)]])
        destinations = [to(chance.choice(places), each, *self.assignments(index, count, action)) for each in weights]
        edge = {"location": place, "guard": {"exp": guard}, "destinations": destinations}
        return edge | {"action": action} if action else edge

    def assignments(self, index, count, action):
        """Synchronised automata write different variables, or different elements of one array."""
        chance, name = self.chance, self.names
        is_alone = action in (None, "own")
        own_element = operation(operation(name["g"], "+", index), "%", 3)
        options = [(name["x"], self.below(2, self.number(2)), chance.randint(-1, 2))]
        options.append((at(name["row"], own_element), self.below(3, self.number(1)), 0))
        if is_alone or index == 0:
            # In a synchronised step Storm loses a transient value that is assigned after the lowest level.
            level = chance.randint(-1, 1)
            options.append((name["t"], self.number(1), level if action is None else -1))
            cell = at(name["grid"], self.below(2, self.number(1)), chance.choice([0, 1, name["x"]]))
            options.append((cell, self.below(2, self.number(1)), chance.randint(0, 1)))
        if is_alone or index == count - 1:
            options.append((name["g"], self.below(3, self.number(2)), chance.randint(0, 2)))
            options.append((name["flag"], self.truth(1), chance.randint(0, 1)))
        return [assign(*each) for each in chance.sample(options, chance.randint(1, 2))]

    def below(self, limit, number):
        """Storm's remainder of -2 by 2 is 2, against the specification, so no dividend is negative."""
        return operation(unary("abs", number), "%", limit)

    def number(self, depth, *, transients=True):
        chance, name = self.chance, self.names
        if not depth:
            leaves = [chance.randint(-2, 3), name["g"], name["x"], at(name["row"], chance.randrange(3))]
            return chance.choice(leaves + [name["t"]] * 2 * transients)
        a, b = (self.number(depth - 1, transients=transients) for _ in range(2))
        return chance.choice(
            [
                a,
                operation(a, chance.choice(["+", "-", "*", "min", "max"]), b),
                unary("abs", a),
                unary(chance.choice(["floor", "ceil"]), operation(a, "/", 2)),
                at(name["row"], self.below(3, a)),
                at(name["grid"], self.below(2, a), self.below(2, b)),
                {"op": "call", "function": name["f"], "args": [a]},
                {"op": "ite", "if": self.truth(depth - 1, transients=transients), "then": a, "else": b},
            ]
        )

    def truth(self, depth, *, transients=True):
        chance, name = self.chance, self.names
        if not depth:
            return chance.choice([name["flag"], *[name["mark"]] * transients])
        a, b = (self.number(depth - 1, transients=transients) for _ in range(2))
        test = operation(a, chance.choice(["=", "≠", "<", "≤", ">", "≥"]), b)
        other = self.truth(depth - 1, transients=transients)
        return chance.choice(
            [test, unary("¬", other), operation(test, chance.choice(["∧", "\N{LOGICAL OR}", "⇒"]), other)]
        )
