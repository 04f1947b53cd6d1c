"""Known verdicts on the example models, and how little work they take."""

from fractions import Fraction

import pytest

from exactprc.causality.instance import Instance
from exactprc.causality.stage import Verdict
from exactprc.formats.models import read_model
from exactprc.model.exact import Instantiator
from exactprc.solve.reachability import EXACT, PRECISIONS
from tests.benchmarks.subjects import grid
from tests.paths import MODELS
from tests.random_models import RandomMDP, to_exact
from tests.solve.witnesses import assert_stage_is_witness, exact

HAIR = Fraction(1, 10**30)


def example(name, **point):
    """The instance, and the number of each state `s`."""
    model = read_model(MODELS / f"{name}.prism").build(effect='"bad"')
    instance = Instance(Instantiator(model)({key: Fraction(value) for key, value in point.items()}))
    return instance, {valuation[0]: number for number, valuation in enumerate(model.valuations)}


def test_memory_lets_two_causes_fail_as_a_set():
    instance, s = example("set_not_cause")
    members = frozenset({s[1], s[2]})
    assert instance.is_statewise(members)
    assert not instance.is_joint(members)
    assert tuple(map(exact, instance.risks(s[1], frozenset({s[2]})))) == (Fraction(1, 2), Fraction(11, 20))


def test_a_set_can_be_a_cause_although_a_member_alone_is_none():
    instance, s = example("member_not_cause")
    members = frozenset({s[1], s[2]})
    assert instance.verdicts[s[1]] == Verdict.TIED_NO_CAUSE
    assert instance.is_joint(members)
    assert not instance.is_statewise(members)


def test_a_state_that_cannot_be_missed_ties_alone_and_loses_outright_behind_another_member():
    half, one = Fraction(1, 2), Fraction(1)
    transitions = {0: {"a": {1: half, 2: half}}, 1: {"a": {2: one}}, 2: {"low": {3: half, 4: half}, "high": {3: one}}}
    mdp, s = to_exact(RandomMDP(transitions, frozenset({3})))
    assert Instance(mdp).verdict(s[2]) == Verdict.TIED_NO_CAUSE
    assert Instance(mdp).verdict(s[2], frozenset({s[1]})) == Verdict.NO_CAUSE


def test_a_tenth_plus_two_tenths_ties_with_three_tenths():
    instance, s = example("decimal_tie")
    assert (instance.causes, instance.ties) == (set(), {s[1], s[2]})


@pytest.mark.parametrize(
    ("gap", "verdict"), [(-HAIR, Verdict.CAUSE), (0, Verdict.TIED_CAUSE), (HAIR, Verdict.NO_CAUSE)]
)
def test_both_sides_of_a_tie(gap, verdict):
    instance, s = example("detour", p="1/3", q=Fraction(1, 3) + gap)
    assert instance.verdicts[s[1]] == verdict
    assert (EXACT in instance.stages) == verdict.is_tie


def test_a_guide_with_another_graph_is_ignored():
    model = read_model(MODELS / "idle_loop.prism").build(effect='"bad"')
    instantiate = Instantiator(model)
    guide = Instance(instantiate({"p": Fraction(0)}))
    assert not guide.causes
    assert model.state_names(Instance(instantiate({"p": Fraction(1, 2)}), guide).causes) == ("s=2",)


def witness(instance):
    assert instance.verdicts
    found = []
    for bits, stage in instance.stages.items():
        bounds = [stage.min_risk, stage.max_risk, *filter(None, stage.programs.values())]
        found.append((bits, list(stage.programs), [(b.lower, b.upper, b.policy) for b in bounds], stage.visits))
    return found


@pytest.mark.parametrize("two_way", [True, False])
def test_on_the_grid_any_guide_gives_the_exact_verdicts_whatever_it_was_asked_before(two_way):
    instantiate = Instantiator(grid(1, two_way=two_way).build())
    points = [grid(1, gap=gap).point(index) for index in range(2) for gap in (None, 0, HAIR, Fraction(1, 10**18))]
    mdps = list(map(instantiate, points))
    expected = [Instance(mdp, None, (EXACT,)).verdicts for mdp in mdps]
    for first in mdps[:4]:
        guide = Instance(first)
        for mdp, verdicts in zip(mdps, expected, strict=True):
            instance = Instance(mdp, guide)
            assert instance.verdicts == verdicts
            assert witness(instance) == witness(Instance(mdp, Instance(first)))
        for stage in instance.stages.values():
            assert_stage_is_witness(stage)


def test_strict_verdicts_on_the_larger_grid_need_no_exact_values():
    subject = grid(2)
    instance = Instance(Instantiator(subject.build())(subject.point(0)))
    assert instance.causes
    assert list(instance.stages) == [PRECISIONS[0]]
    assert_stage_is_witness(instance.stages[PRECISIONS[0]])
