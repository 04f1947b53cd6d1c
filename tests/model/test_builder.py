"""Models from Python dictionaries."""

import pickle
from fractions import Fraction

import pytest
from sympy.abc import p, q

from exactprc.errors import InputError, InputWarning
from exactprc.limits import Limits
from exactprc.model.builder import build_model
from tests.formats.model_helpers import build, edges, effect_names


def test_a_built_model_equals_the_same_in_prism():
    transitions = {
        (0, False): {"go": {(1, False): p, (1, True): 1 - p}, "wait": {(0, False): "0.1", (1, True): Fraction(9, 10)}},
        (1, True): {"ignored": {(0, False): 1}},
    }
    model = build_model(transitions, initial=(0, False), effect=(1, True), variables=["x", "b"])
    written = build(
        "const double p; module m x:[0..1]; b:bool; [go] x=0 -> p:(x'=1) + 1-p:(x'=1)&(b'=true);"
        "[wait] x=0 -> 0.1:true + 0.9:(x'=1)&(b'=true); endmodule",
        effect="b",
    )
    assert edges(pickle.loads(pickle.dumps(model)), p="1/3") == edges(written, p="1/3")
    assert effect_names(model) == effect_names(written)
    assert model.find_state("b=true,x=1") in model.effect


def test_only_reachable_states_and_their_parameters_are_needed():
    transitions = {"start": {"go": {"crash": p, "home": 1 - p, "moon": 0}}, "moon": {"go": {"crash": q}}}
    model = build_model(transitions, initial="start", effect="crash")
    assert model.state_names(range(len(model.valuations))) == ("s=crash", "s=home", "s=start")
    assert (model.parameters, model.needed_parameters) == (("p", "q"), ("p",))


def test_floats_are_binary():
    with pytest.warns(InputWarning), pytest.raises(InputError, match="write decimals as strings"):
        build_model({0: {"go": {1: 0.1, 2: 0.9}}}, initial=0, effect=[1])


@pytest.mark.parametrize(
    ("transitions", "options", "message"),
    [
        ({0: {"go": {1: "1/2"}}}, {}, "in state s=0, action 'go' has probabilities that sum to 0.5"),
        ({0: {"go": {1: p**q}}}, {}, "in state s=0, action 'go': .* fixed whole exponent"),
        ({0: {1: 1}}, {}, "must be a dictionary"),
        ({0: {"go": {2: 1}}}, {}, "the effect state s=1 occurs nowhere"),
        ({0: {"go": {"one": 1}}}, {}, "must all be of one type"),
        ({0: {"go": {1.5: 1}}}, {}, "cannot be a state"),
        ({0: {"go": {(1, 1): 1}}}, {}, "one value for each of s"),
        ({0: {"go": {1: 1}}}, {"variables": ["a b"]}, "distinct names"),
        ({0: {"go": {1: 1}}}, {"limits": Limits(max_states=1)}, "--max-states"),
    ],
)
def test_refusal(transitions, options, message):
    with pytest.raises(InputError, match=message):
        build_model(transitions, initial=0, effect=[1], **options)
