"""JANI arrays, in what the generated networks do not show: faults, and lengths that depend on constants."""

import pytest

from tests.formats.jani_helpers import (
    array,
    array_of,
    assign,
    at,
    bounded,
    network,
    operation,
    step,
    transient,
    variable,
)
from tests.formats.model_helpers import build, refusal

DIGITS = array_of(bounded(0, 9))
ROW = [variable("i", 1), variable("a", array(4, 5), DIGITS)]


def after(text, **options):
    return build(text, **options).state_name(1).split(",A_location")[0]


def test_a_length_follows_its_constant():
    ramp = {"op": "ac", "var": "k", "length": operation("N", "-", 1), "exp": "k"}
    last = at("a", operation("N", "-", 2))
    for declared in ({}, {"value": 5}):
        constants = [{"name": "N", "type": "int", **declared}]
        text = network([variable("a", ramp, DIGITS)], step("A", assign(last, 9)), constants=constants)
        assert after(text, constants={"N": "4"}, effect="a[2]=9") == "a[0]=0,a[1]=1,a[2]=9"
    assert "give it with --const N=..." in refusal(text.replace(',\n   "value": 5', ""))
    assert "--max-states" in refusal(text, constants={"N": "1e12"})


def test_whole_arrays_are_assigned_and_compared():
    swap = assign("a", array(at("a", 1), at("a", 0)))
    assert after(network(ROW, step("A", swap, guard=operation("a", "=", array(4, 5))))) == "i=1,a[0]=5,a[1]=4"


def test_a_constant_table_may_have_rows_of_different_lengths():
    table = {"name": "T", "type": array_of(array_of("int")), "value": array(array(1), array(2, 3))}

    def reading(row):
        return network([variable("i", 1)], step("A", assign("i", at("T", row, "i"))), constants=[table])

    assert after(reading("i")) == "i=3"
    assert "lies outside its array" in refusal(reading(operation("i", "-", 1)))


def test_a_transient_array_passes_values():
    variables = [*ROW, transient("t", array(7, 8), array_of("int"))]
    text = network(variables, step("A", assign(at("t", "i"), 2)), step("B", assign("a", "t", 1)))
    assert after(text) == "i=1,a[0]=7,a[1]=2"


def test_synchronised_automata_write_different_elements_from_the_old_values():
    first, second = assign(at("a", "i"), at("a", 0)), assign(at("a", operation("i", "-", 1)), at("a", 1))
    assert after(network(ROW, step("A", first), step("B", second))) == "i=1,a[0]=5,a[1]=4"
    assert "also updates a[1]" in refusal(network(ROW, step("A", first), step("B", assign(at("a", 1), 0))))


@pytest.mark.parametrize(
    ("assignments", "message"),
    [
        ([assign("i", at("a", operation("i", "+", 1)))], "lies outside its array"),
        ([assign("i", at("a", operation("i", "/", 2)))], "lies outside its array"),
        ([assign(at("a", operation("i", "-", 2)), 0)], "lies outside its array"),
        ([assign(at("a", 2), 0)], "lies outside its array"),
        ([assign(at("a", "i"), 0), assign(at("a", 1), 0)], "a[1] is updated twice"),
        ([assign(at("a", "i"), 10)], "sets a[1] to 10, outside its range"),
        ([assign("a", array(1))], "only fixed lengths"),
        ([assign("a", {"op": "ac", "var": "k", "length": "i", "exp": 0})], "only fixed lengths"),
        ([assign("i", "a")], "an array meets a single value"),
    ],
    ids=range(9),
)
def test_fault(assignments, message):
    assert message in refusal(network(ROW, step("A", *assignments)))


def test_an_index_that_is_not_needed_may_be_wrong():
    guard = operation(operation("i", "=", 0), "∧", operation(at("a", 7), "=", 0))
    assert len(build(network(ROW, step("A", guard=guard))).valuations) == 1
