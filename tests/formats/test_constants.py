"""Constants are demanded only where they are needed, and keep the bounds that JANI declares."""

from fractions import Fraction

import pytest

import exactprc
from tests.formats.jani_helpers import assign, automaton, bounded, network, operation, to, transient, variable
from tests.formats.model_helpers import build, edges, refusal

PRICED = """const int price; const bool sale; const int N; const bool b; formula cost = sale ? 1 : price;
module m x:[0..N]; [] b -> (x'=1); endmodule rewards x=0 : cost; endrewards"""

RISK = {"name": "r", "type": bounded(0.1, 0.2, "real")}
REST = {"name": "rest", "type": bounded(0.85, 1, "real"), "value": operation(1, "-", "r")}


def coin(*constants):
    toss = automaton("A", [], to("done", "r", assign("s", 1)), to("done", operation(1, "-", "r"), assign("s", 2)))
    return network([variable("s")], toss, constants=constants)


def test_only_what_the_model_or_the_effect_needs_is_demanded():
    assert "N (int), b (bool); give them with --const N=...,b=..." in refusal(PRICED)
    given = {"N": "1", "b": "true"}
    assert build(PRICED, constants=given, effect="x=1").effect == {1}
    assert "no value for the constant" in refusal(PRICED, constants=given, effect="x=cost")


def test_a_jani_reward_needs_no_constant():
    paying = automaton("A", [], to("done", 1, assign("cost", "price")), ready=[("cost", "price")])
    assert (
        len(build(network([transient("cost", 0)], paying, constants=[{"name": "price", "type": "int"}])).valuations)
        == 2
    )


@pytest.mark.parametrize(
    ("given", "message"),
    [({"r": "0.9"}, "r is 0.9, outside the range [0.1, 0.2]"), ({"r": "0.2"}, "rest is 0.8"), ({"N": "4"}, "N is 4")],
)
def test_a_fixed_constant_keeps_its_bounds(given, message):
    assert message in refusal(coin(RISK, REST, {"name": "N", "type": bounded(1, 3)}), constants=given)


def test_every_sample_keeps_the_bounds():
    model = build(coin(RISK, REST))
    assert edges(model, r="0.1") and edges(model, r="0.15")
    for value, message in [("0.09", "r is 0.09, outside"), ("0.16", "rest is 0.84, outside")]:
        with pytest.raises(exactprc.InputError, match=message):
            edges(model, r=value)


def test_regions_refuses_a_law_that_leaves_the_bounds():
    def regions(law):
        study = exactprc.make_study(build(coin(RISK, REST), effect="s=1"), parameters={"r": law})
        return exactprc.find_regions(study, ["s=2,A_location=1"])

    assert regions("uniform(0.1,0.15)").upper == Fraction(0)
    with pytest.raises(exactprc.InputError, match=r"rest is 0\.8499, outside"):
        regions("uniform(0.1,0.1501)")
