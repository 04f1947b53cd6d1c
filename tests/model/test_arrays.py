"""Choices and valuations in arrays read like the lists that they stand for."""

import pickle
from dataclasses import replace

import pytest

from exactprc.model.arrays import alike_states, choice_arrays, stored_choices, variable_column
from exactprc.model.parametric import Choice
from tests.formats.model_helpers import build

WALK = """mdp module m x : [-3..5000] init -3; b : bool;
  [go] x<5000 -> 0.5 : (x'=x+1) + 0.5 : (b'=!b);
  [] x=7 -> true;
endmodule"""


@pytest.fixture(scope="module")
def model():
    return build(WALK)


def test_stored_choices_give_back_the_list():
    choices = [(Choice("a", (1, 2), 0), Choice("", (0,), 1)), (), (Choice("a", (2,), 1),)]
    stored = stored_choices(choices)
    assert stored == choices and stored != choices[:2]
    assert [stored[i] for i in (0, 1, -1)] == choices and stored[1:] == choices[1:]
    with pytest.raises(IndexError):
        stored[3]


def test_entries_are_plain_values_however_they_are_read(model):
    for stored in (model.valuations, model.choices):
        assert repr(list(stored)) == repr([stored[state] for state in range(len(stored))])
        assert pickle.loads(pickle.dumps(stored)) == stored
    assert repr(model.valuations[:3]) == "[(-3, False), (-2, False), (-3, True)]"
    assert repr(model.choices[0]) == "(Choice(action='go', targets=(1, 2), distribution=0),)"


def test_an_explored_model_hands_out_its_own_arrays(model):
    assert choice_arrays(model.choices) is choice_arrays(model.choices)
    assert variable_column(model, 1) is variable_column(model, 1)


def test_a_column_of_long_numbers_is_not_rounded(model):
    long = replace(model, valuations=[(-1, True), (2**63 + 1, False)])
    assert variable_column(long, 0).tolist() == [-1, 2**63 + 1]
    assert variable_column(long, 1).dtype == bool


@pytest.mark.parametrize("values", [(0, 1, 2), (-(2**63), 2**63 - 1, 5), (2**70, 1, -1), ("a", "b", "c")])
def test_alike_states(model, values):
    rows = [(values[state * state % 7 % 3], state % 2 == 0) for state in range(40)]
    listed, marked = replace(model, valuations=rows), {3, 4, 30}
    for positions in ([], [0], [1, 0]):
        keys = [(*(row[each] for each in positions), state in marked) for state, row in enumerate(rows)]
        first, groups = alike_states(listed, positions, [marked])
        assert first.tolist() == sorted({keys.index(key) for key in keys})
        assert first[groups].tolist() == [keys.index(key) for key in keys]
