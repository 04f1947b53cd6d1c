"""Every legal JANI name stays distinct, and can be written in effects, conditions and state names."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from exactprc.language.names import name_text
from exactprc.language.parser import parse_expression
from exactprc.limits import DEFAULT_LIMITS
from tests.formats.jani_helpers import assign, automaton, network, operation, query, step, to, unary, variable
from tests.formats.model_helpers import build, refusal


@given(st.text(), st.text())
def test_a_spelling_reads_back(name, other):
    spelled = name_text(name)
    assert parse_expression(spelled, DEFAULT_LIMITS).value == spelled
    assert (spelled == name_text(other)) == (name == other)
    assert not set(spelled) & set(',="\n')


def counters(*names, **more):
    """One step gives the first variable the value 1, the second 2 and so on."""
    return network([*map(variable, names)], step("A", *(assign(name, at) for at, name in enumerate(names, 1))), **more)


@pytest.mark.parametrize(
    "effect", ["t.1=1", "`t.1`=1", "t_1=2", "β=3", "`a,b`=4", r"`a\x2cb`=4", "module=5", "A_location=6"]
)
def test_names_stay_distinct(effect):
    model = build(counters("t.1", "t_1", "β", "a,b", "module", "A_location"), effect=effect)
    assert model.state_names(model.effect) == (r"t.1=1,t_1=2,β=3,`a\x2cb`=4,module=5,A_location=6,A_location_=1",)


def test_a_flattened_name_serves_where_it_is_unambiguous():
    model = build(counters("t.1"), effect="t_1=1")
    assert model.effect == {model.find_state("t_1=1,A_location=1")} == {1}
    assert "there is no variable, constant, formula or label 't_1'" in refusal(counters("t.1", "t-1"), effect="t_1=1")


def test_a_generated_name_gives_way():
    text = network(
        [variable("A_x", 1)],
        automaton("A", [variable("x", 2)], to("done", 1)),
        automaton("B", [variable("x", 3)], to("done", 1)),
    )
    assert build(text).state_name(0) == "A_x=1,A_location=0,A_x_=2,B_location=0,B_x=3"


def test_an_awkward_constant_is_given_as_it_is_written():
    text = counters("s", constants=[{"name": "max-tries", "type": "int"}])
    for key in ("max-tries", "`max-tries`"):
        assert build(text, effect="s=`max-tries`", constants={key: "1"}).effect == {1}


def test_an_awkward_property_names_its_target():
    text = counters("s", properties=[query("crash-risk", unary("Pmax", unary("F", operation("s", "=", 1))))])
    for effect in ("crash_risk", "`crash-risk` & s>0"):
        assert build(text, effect=effect).effect == {1}
