"""Exploration shares work between states. None of that may show in the model, or in the state that an error names."""

from fractions import Fraction

import pytest
from hypothesis import given, settings

from exactprc.errors import InputError
from exactprc.language import memo
from exactprc.language.packing import Packing, Slot
from exactprc.limits import Limits
from tests.formats.model_helpers import build, edges, refusal
from tests.formats.random_programs import programs

LARGEST = 2**63 - 1


def module(body, kind="mdp"):
    return f"{kind} module m {body} endmodule"


def contents(text, **options):
    try:
        model = build(text, **options)
    except InputError as error:
        return str(error)
    return list(model.valuations), list(model.choices), model.distributions, model.functions.terms, model.effect


def assert_sharing_changes_nothing(text, **options):
    found = []
    for tuning in ({"_FIRST_STATES": 10**9}, {"_FIRST_STATES": 0}, {"_MOST_ENTRIES": 5, "_MOST_NODES": 3}):
        with pytest.MonkeyPatch.context() as patch:
            for name, value in tuning.items():
                patch.setattr(memo, name, value)
            found.append(contents(text, **options))
    assert found[0] == found[1] == found[2]


@settings(max_examples=15, derandomize=True, deadline=None)
@given(programs())
def test_sharing_changes_no_generated_program(text):
    assert_sharing_changes_nothing(text, effect="x0=2 & g=0")
    assert_sharing_changes_nothing(text.replace("min(2,", "min(3,", 1).replace("g<", "1/(g-2)<"))


@pytest.mark.parametrize("guard", ["x!=777", "x+2<1500 | x=1498", "min(x,900)!=899", "2000-x>1", "1/(x-600)<2"])
@pytest.mark.parametrize("update", ["x+1", "x-2", "min(x+3,1200)", "max(40,x-1)"])
def test_looking_ahead_of_a_counter_skips_no_change(guard, update):
    start = 2000 if "-" in update else 0
    text = module(f"x : [0..2000] init {start}; [] {guard} -> (x'={update});")
    assert_sharing_changes_nothing(text, effect="x=1702")


def test_an_error_names_the_first_state_that_has_it():
    text = module("x : [0..3000]; [] true -> (x'=x+1);")
    assert refusal(text) == "in state x=3000, command [] at m.prism:1 sets x to 3001, outside its range [0..3000]"


def test_what_is_never_evaluated_is_no_error():
    text = """mdp module m x : [0..40];
      [] x<40 & (x=20 | 1/(x-20)<2) -> (x=30 ? 1 : 0.5) : (x'=x+1) + (x=30 ? 0 : 0.5) : (x'=x=30 ? 99 : 0);
      [blocked] true -> 0.9 : (x'=x+50);
    endmodule module n y : bool; [blocked] y -> true; endmodule"""
    assert len(build(text).valuations) == 41


def test_values_at_the_ends_of_a_machine_word_are_exact():
    wide = f"[-{LARGEST}..{LARGEST}]"
    text = module(
        f"a : {wide} init {LARGEST - 5}; b : bool; c : {wide} init -{LARGEST - 5}; one : [4..4];"
        f"[] a*a<{LARGEST}*{LARGEST} -> (a'=a+1) & (b'=!b) & (c'=c-1); [] a={LARGEST} -> (a'=c) & (c'=a);"
    )
    expected = [(LARGEST - 5 + i, i % 2 == 1, 5 - LARGEST - i, 4) for i in range(6)]
    assert build(text).valuations == [*expected, (-LARGEST, True, LARGEST, 4)]


def test_states_of_wide_variables_hash_apart():
    packing = Packing([Slot(position, "x", "int", -(2**31), 2**31 - 1) for position in range(4)])
    states = [(a, b, c, d) for a in range(9) for b in range(9) for c in range(9) for d in range(9)]
    assert len({hash(packing.pack(enumerate(state))) for state in states}) == len(states)


def test_branches_merge_only_where_they_meet():
    model = build(module("x : [0..9]; [a] x<9 -> 0.5 : (x'=x+1) + 0.5 : (x'=7); [b] x=6 -> (x'=0);", "dtmc"))
    half, third = Fraction(1, 2), model.find_state("x=3")
    assert edges(model)["x=5"] == [{"x=6": half, "x=7": half}]
    assert edges(model)["x=6"] == [{"x=7": half, "x=0": half}]
    assert [model.choices[state][0].action for state in (third, model.find_state("x=6"))] == ["a", ""]


@pytest.mark.parametrize("kind", ["mdp", "dtmc"])
def test_several_starts_follow_an_added_state(kind):
    text = module("x : [0..3]; [] x<3 -> (x'=x+1); [] x=3 -> (x'=0);", kind) + " init x<2 endinit"
    model = build(text, effect='x=3 & !"init"')
    assert [[choice.targets for choice in own] for own in model.choices] == [[(1,), (2,)], [(2,)], [(3,)], [(4,)], []]
    assert (model.vocabulary.marks['"init"'], model.effect) == ({1, 2}, {4})
    assert [choice.targets for choice in build(text, initial="uniform").choices[0]] == [(1, 2)]


def test_safe_ends_and_the_last_level_are_not_expanded():
    text = module("x : [0..3]; [] true -> (x'=x+1);")
    for effect in ("P=? [ x<3 U false ]", "P=? [ F<=3 false ]"):
        model = build(text, effect=effect)
        assert [len(own) for own in model.choices] == [1, 1, 1, 0]
        assert not model.vocabulary.marks['"deadlock"']


def test_the_state_limit_is_exact():
    text = module("x : [1..5000]; [] x<5000 -> (x'=x+1);")
    assert len(build(text, limits=Limits(max_states=5000)).choices) == 5000
    assert "past the limit of 4,999" in refusal(text, limits=Limits(max_states=4999))
