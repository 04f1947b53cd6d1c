"""Finding the states that satisfy an initial condition."""

from itertools import product
from random import Random

import pytest

from exactprc import InputWarning
from exactprc.language import closures
from exactprc.language.compiler import Compiler
from exactprc.language.initial import solutions
from exactprc.language.parser import parse_expression
from exactprc.limits import DEFAULT_LIMITS
from exactprc.model.functions import FunctionTable
from tests.formats.jani_helpers import automaton, bounded, network, operation, to
from tests.formats.model_helpers import build, refusal
from tests.language.test_questions import module


def starts(model):
    first = [target for choice in model.choices[0] for target in choice.targets] if model.has_added_start else [0]
    return [model.valuations[state] for state in first]


def test_a_long_list_of_states():
    listed = [(7 * i % 1000, i % 3 == 0, i) for i in range(1000)]
    entries = (f"a={a} & {'b' if b else '!b'} & c={c}" for a, b, c in [*listed, listed[0], (1000, True, 0)])
    model = build(module(["a:[0..999];", "b:bool;", "c:int;"], f"c!=5 & ({'|'.join(entries)})"))
    assert starts(model) == sorted(each for each in listed if each[2] != 5)


def test_a_disjunction_of_states_in_a_vast_space():
    text = module([f"{name}:[0..999999];" for name in "abc"], "(a=7 & b=0 & c=999999) | (a=1 & b=5 & c=b)")
    assert starts(build(text)) == [(1, 5, 5), (7, 0, 999999)]


@pytest.mark.parametrize(
    ("domain", "bit", "wanted", "count"), [("[0..1]", "{}", "=1", 40), ("bool", "({}?1:0)", ">=39", 41)]
)
def test_a_sum_of_bits(domain, bit, wanted, count):
    names = [f"b{i}" for i in range(40)]
    text = module([f"{name}:{domain};" for name in names], "+".join(map(bit.format, names)) + wanted)
    assert len(set(starts(build(text)))) == count


def test_a_range_of_an_unbounded_variable():
    assert starts(build(module(["x:int;", "y:int;"], "-1<=x & x<2 & y=2*x"))) == [(-1, -2), (0, 0), (1, 2)]


def test_pruning_loses_no_state(monkeypatch):
    monkeypatch.setattr("exactprc.language.initial._TRIES_PER_STEP", 0.01)
    random = Random(3)

    def number(depth):
        if not depth:
            return random.choice(["x", "y", "z", str(random.randint(-5, 9))])
        forms = ["({}+{})", "({}-{})", "({}*{})", "min({},{})", "max({},{})", "(-{}/(20+y)+{})", "(b?{}:{})"]
        return random.choice(forms).format(number(depth - 1), number(random.randrange(depth)))

    def truth(depth):
        if not depth:
            return f"({number(random.randrange(3))} {random.choice(['=', '!=', '<', '<=', '>', '>='])} {number(1)})"
        forms = ["({}&{})", "({}|{})", "(!{}&{})", "({}=>{})", "({}<=>{})", "({}!={})", "(mod(x,2)=0?{}:{})"]
        return random.choice(forms).format(truth(depth - 1), truth(random.randrange(depth)))

    box = [range(-4, 5), (False, True), range(-3, 9), range(7)]
    compiler = Compiler(FunctionTable())
    for position, name in enumerate("xbyz"):
        compiler.bindings[name] = closures.variable(position, "bool" if name == "b" else "int")
    for _ in range(40):
        test = compiler.compile(parse_expression(f"{truth(2)} & (x+y+z>-5 | b)", DEFAULT_LIMITS))
        assert solutions(box, [test], DEFAULT_LIMITS) == list(filter(closures.evaluator(test), product(*box)))


def restricted(condition):
    def free(name):
        return {"name": name, "type": bounded(0, 2)}

    own = automaton("A", [free("y")], to("done", 1), **{"restrict-initial": {"exp": condition}})
    return network([free("x")], own, **{"restrict-initial": {"exp": operation("x", "≤", 1)}})


def test_an_automaton_restricts_only_its_own_variables():
    assert starts(build(restricted(operation("y", "=", "x")), "m.jani")) == [(0, 0, 0), (1, 0, 1)]
    with pytest.warns(InputWarning, match="global variables alone is ignored"):
        model = build(restricted(operation(operation("x", "=", 1), "∧", operation("y", "=", 2))), "m.jani")
    assert starts(model) == [(0, 0, 2), (1, 0, 2)]
    assert "cannot restrict global variables" in refusal(restricted(operation("y", "<", "x")), "m.jani")
