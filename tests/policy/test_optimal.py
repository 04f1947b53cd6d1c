"""The safest policy, and the best one for a property."""

from fractions import Fraction

import pytest
from hypothesis import given, settings

import exactprc
from exactprc import InputError, InputWarning
from exactprc.jobs.loading import rebuild_model
from exactprc.policy import optimal
from exactprc.policy.optimal import Objective, optimal_policy
from exactprc.policy.restriction import deciding_states, restricted
from tests.commands import refusal, run_json
from tests.paths import MODELS
from tests.random_models import NEAR_TIES, SHAPES, random_mdps, to_model

LIFT = MODELS / "lift.prism"
FORK = """mdp const double p;
module m s:[0..5];
  [left] s=0 -> p:(s'=3) + 1-p:(s'=4);
  [right] s=0 -> 0.3:(s'=3) + 0.7*max(p-0.5,0):(s'=1) + 0.7-0.7*max(p-0.5,0):(s'=4);
  [rash] s=1 -> (s'=3);
  [odd] s=1 -> 0.1/(2*p-1):(s'=3) + 1-0.1/(2*p-1):(s'=4);
  [calm] s=1 -> 0.2:(s'=3) + 0.8:(s'=4);
endmodule"""


@pytest.fixture
def fork(tmp_path):
    (tmp_path / "fork.prism").write_text(FORK)
    return tmp_path / "fork.prism"


def actions(model):
    return {model.state_name(state): [each.action for each in own] for state, own in enumerate(model.choices) if own}


def risks(model, point=None):
    result = exactprc.reach(model, point)
    return result.min, result.max


@pytest.mark.filterwarnings("ignore::exactprc.InputWarning")
@pytest.mark.parametrize("maximise", [False, True])
@settings(max_examples=60)
@given(mdp=random_mdps(shapes=SHAPES + NEAR_TIES))
def test_the_value_is_attained_by_exact_and_by_rounded_values(mdp, maximise):
    model = to_model(mdp)
    for most_edges in (optimal._EXACT_EDGES, -1):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(optimal, "_EXACT_EDGES", most_edges)
            picks, is_exact = optimal_policy(model, Objective(model.effect, (), maximise), {}, "")
        least, most = risks(restricted(model, {state: (picks[state],) for state in deciding_states(model)}))
        assert least == most
        assert abs(least - risks(model)[maximise]) <= (0 if is_exact else Fraction(optimal.GAP))


@settings(max_examples=30)
@given(mdp=random_mdps())
def test_rounded_values_do_not_depend_on_the_bounds_that_gave_them(mdp):
    model = to_model(mdp)
    numbers, _ = optimal._numbers(model, Objective(model.effect, (), True), {}, "")
    solved = optimal.Values(numbers, maximise=True)
    assert solved.rounded() == [optimal._round(each.p, each.q) for each in solved.exact()]


def test_a_near_tie_that_adds_up_is_settled_exactly(monkeypatch):
    monkeypatch.setattr(optimal, "_EXACT_EDGES", -1)
    tiny = Fraction(1, 10**60)
    rows = {0: {"leak": {0: 1 - tiny, 1: tiny}, "leave": {1: "1/2", 2: "1/2"}}}
    study = exactprc.make_study(exactprc.build_model(rows, initial=0, effect=[1]), policy="safest")
    assert actions(study.model) == {"s=0": ["leave"]}
    assert study.model.source.policy.description == "the safest policy (proved optimal)"


def test_a_maximum_leaves_an_end_component_and_ties_go_to_the_first_choice():
    rows = {
        0: {"wait": {0: 1}, "round": {1: 1}, "try": {2: "1/2", 3: "1/2"}, "again": {2: "1/2", 4: "1/2"}},
        1: {"back": {0: 1}},
    }
    model = exactprc.build_model(rows, initial=0, effect=[3])
    assert actions(exactprc.make_study(model, policy="Pmax=? [ F s=2 ]").model) == {"s=0": ["try"]}
    assert actions(exactprc.make_study(model, policy="safest").model) == {"s=0": ["wait"]}


def test_it_is_chosen_at_the_mean_and_also_where_only_other_samples_go(fork, tmp_path):
    options = {"effect": "s=3", "policy": "safest", "save_policy": tmp_path / "t.csv"}
    model = exactprc.load_study(fork, parameters={"p": "uniform(0, 1)"}, **options).model
    assert actions(model) == {"s=0": ["right"], "s=1": ["calm"]}
    assert (tmp_path / "t.csv").read_text() == "s,action\n0,right\n1,calm\n"
    assert risks(model, {"p": 1}) == (Fraction(37, 100),) * 2
    assert actions(exactprc.load_study(fork, parameters={"p": "beta(1, 4)"}, **options).model) == {"s=0": ["left"]}


def test_the_point_may_differ_from_the_instance(fork):
    flags = ["reach", fork, "--effect", "s=3", "--policy", "safest", "--const", "p=0.1"]
    assert run_json(*flags)["max"] == "1/10"
    assert run_json(*flags, "--policy-at", "p=0.5")["max"] == "3/10"


def test_supplied_samples_give_the_point_with_a_warning(fork):
    model = exactprc.load_model(fork, effect="s=3")
    with pytest.warns(InputWarning, match="only bounds that are counted on other samples"):
        study = exactprc.make_study(model, samples=[{"p": "0.1"}, {"p": "0.3"}], policy="safest")
    assert study.model.source.policy.point == {"p": "1/5"}


def test_a_controller_with_a_goal_of_its_own_looks_past_the_effect():
    """Up to the effect, every run is stuck with probability 0."""
    model = exactprc.load_model(LIFT, effect="phase=1 & worn", policy="Pmin=? [ F phase=3 ]")
    assert actions(model)["phase=0,worn=false"] == ["inspect"]
    named = exactprc.load_model(LIFT, effect="F<=2 phase=3", properties=MODELS / "lift.props", policy="ever")
    assert risks(named) == (Fraction(11, 50),) * 2


def test_a_record_builds_the_same_model_again(fork):
    model = exactprc.load_study(fork, effect="s=3", parameters={"p": "beta(1, 4)"}, policy="safest").model
    assert model.source.question() == {"policy": "safest", "policy_at": {"p": "1/5"}}
    assert actions(rebuild_model(fork, model.source.question(), effect="s=3")) == actions(model)
    model = exactprc.load_model(LIFT, properties=MODELS / "lift.props", property=3, policy=MODELS / "lift_policy.csv")
    assert actions(rebuild_model(LIFT, model.source.question(), effect=model.source.effect)) == actions(model)
    with pytest.raises(InputError, match="malformed"):
        rebuild_model(LIFT, {"policy": 3})


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--policy", "safest"], "depends on the value of p"),
        (["--policy", "savest"], "did you mean 'safest'"),
        (["--policy", "none.csv"], "no such file"),
        (["--policy", "P=? [ F s=4 ]"], "write Pmax=? or Pmin=?"),
        (["--policy", "Rmin=? [ F s=4 ]"], "a reward property"),
        (["--policy", "Pmax=? [ F<=3 s=4 ]"], "depends on the step"),
        (["--policy", "safest", "--policy-at", "p=2"], "outside [0,1]"),
        (["--policy", "safest", "--policy-at", "q=2"], "'q'"),
        (["--save-policy", "t.csv"], "goes with --policy"),
    ],
)
def test_refusal(fork, flags, message):
    assert message in refusal("info", fork, "--effect", "s=3", *flags)


def test_the_model_is_never_written_over(fork):
    assert "also reads" in refusal("info", fork, "--effect", "s=3", "--policy", "safest", "--save-policy", fork)
    assert fork.read_text() == FORK
