"""Enclosures of F where it is known by hand."""

import math
from fractions import Fraction
from itertools import count
from random import Random

import pytest
import sympy

from exactprc import InputError, InputWarning, load_model, make_study
from exactprc.jobs.regions import find_regions
from exactprc.regions import prover
from tests.paths import MODELS
from tests.regions.cases import HALF, METHODS, assert_boxes_agree, coin, example, model_of, p, q, race

UNIT = {"p": "uniform(0, 1)", "q": "uniform(0, 1)"}
INSIDE = {"p": "uniform(0.25, 0.75)", "q": "uniform(0.25, 0.75)"}


def enclose(model, laws, names=("s=c",), width="0.01"):
    study = make_study(model, parameters=laws)
    found = find_regions(study, names, width=width)
    assert found.width_met and found.upper - found.lower <= Fraction(width)
    if tuple(found.boxes[0].sides) == tuple(laws):
        assert_boxes_agree(model, names, found.boxes[:: len(found.boxes) // 40 + 1], Random(0))
    return found


def holds(found, value):
    return found.lower <= value <= found.upper


@pytest.mark.parametrize(
    ("name", "state", "truth"),
    [("detour", "s=1", "441/3200"), ("two_routes", "s=2", "0.77596875"), ("two_routes", "s=1", "0.12403125")],
)
def test_the_papers_examples(name, state, truth):
    found = find_regions(example(name), [state])
    assert holds(found, Fraction(truth))
    assert found.upper - found.lower <= Fraction(1, 1000)
    assert (found.stopped, found.width_met) == ("width", True)
    assert sum(box.probability for box in found.boxes) == 1


def test_a_change_of_the_best_policy_leaves_nothing_undecided():
    found = find_regions(example("two_routes"), ["s=3"], width=0)
    assert (found.lower, found.upper, len(found.boxes)) == (1, 1, 2)


@pytest.mark.parametrize(
    ("name", "states"),
    [("grid_one_way", ["x=0,y=8", "x=1,y=7", "x=2,y=7", "x=4,y=6"]), ("grid_two_way", ["x=4,y=5", "x=7,y=8"])],
)
def test_the_grid(name, states):
    study = example(name)
    found = find_regions(study, states, width="0.1")
    assert found.width_met and 0 < found.lower < found.upper < 1
    for verdict in ("cause", "no cause"):
        boxes = [box for box in found.boxes if box.verdict == verdict]
        assert_boxes_agree(study.model, states, [boxes[0], boxes[-1]], Random(0))


def test_edges_that_vanish_off_every_cycle_need_no_cuts():
    found = find_regions(example("many_causes"), ["s=7"], width="0.002")
    assert holds(found, Fraction(1, 200)) and len(found.boxes) < 50


def test_a_tie_that_holds_identically_on_the_side_of_no_cause():
    found = enclose(race(p * q, q * p), INSIDE, width=0)
    assert found.upper == 0


def test_a_tie_that_holds_identically_on_the_side_of_cause():
    model = model_of({"start": {"a": coin(p), "b": coin(q, "c")}, "c": {"": coin(p)}})
    assert enclose(model, INSIDE, width=0).lower == 1
    # At q = 1 action b attains q(s0) too, so that face must stay out of every decided box.
    found = enclose(model, {"p": "uniform(0.25, 0.75)", "q": "uniform(0.5, 1)"})
    assert all((box.sides["q"][1] == 1) == (box.verdict == "undecided") for box in found.boxes)


def test_an_identical_tie_with_an_equally_good_way_in():
    model = model_of({"start": {"a": coin(p), "b": coin(q, "c", "d")}, "c": {"": coin(p)}, "d": {"": coin(p)}})
    assert enclose(model, INSIDE, width=0).upper == 0


@pytest.mark.parametrize(("name", "value"), [("detour", 1), ("two_routes", 0)])
def test_a_point_mass_on_the_tie(name, value):
    found = find_regions(example(name, parameters={"p": "1/2", "q": "1/2"}), ["s=1"], width=0)
    assert found.lower == found.upper == value


@pytest.mark.parametrize(("name", "value"), [("set_not_cause", 0), ("member_not_cause", 1)])
def test_the_verdict_is_the_joint_one(name, value):
    found = find_regions(make_study(load_model(MODELS / f"{name}.prism", effect="bad")), ["s=1", "s=2"])
    assert found.lower == found.upper == value


@pytest.mark.parametrize("method", METHODS)
def test_other_members_are_coins_of_their_greatest_risk(method):
    # Beside d, whose greatest risk is 1/2 + p, c is a cause where 1/2 > 1/20 + (1/2 + p)/2.
    model = model_of(
        {
            "start": {"": {"c": "1/10", "d": "1/2", "safe": "2/5"}},
            "c": {"low": coin(HALF), "high": {"bad": 1}},
            "d": {"": {"c": p, "bad": "1/2", "safe": HALF - p}},
        }
    )
    laws = {"p": "uniform(0.1, 0.45)"}
    assert enclose(model, laws, ["s=c"]).lower == 1
    with METHODS[method]():
        assert holds(enclose(model, laws, ["s=c", "s=d"]), Fraction(6, 7))


def test_a_positive_margin_proves_nothing_where_another_policy_is_better():
    model = model_of({"start": {"": coin(HALF, "c", "d")}, "c": {"a": coin(p), "b": coin(q)}, "d": {"": coin(HALF)}})
    assert holds(enclose(model, {"p": "uniform(0.55, 0.65)", "q": "uniform(0.45, 0.95)"}), Fraction(9, 10))


@pytest.mark.parametrize("other_risk", [HALF, (1 + p) / 2])
@pytest.mark.parametrize("first", [{}, {"direct": coin(HALF)}])
def test_a_tie_that_changes_sides_on_a_face(first, other_risk):
    # At p = 0 only the worse action leads to c, which makes it a cause there and nowhere else.
    actions = first | {"best": coin(p, "c", "d"), "worse": coin(HALF, "c")}
    model = model_of({"start": actions, "c": {"": coin(HALF)}, "d": {"": coin(other_risk)}})
    found = enclose(model, {"p": "uniform(0, 0.5)"})
    assert found.lower == 0 and found.boxes[0].verdict == "undecided"


def test_a_risk_that_jumps_on_a_face():
    # The risk of c is 1 for every p > 0, and 0 at p = 0.
    model = model_of({"start": {"": coin(HALF, "c")}, "c": {"": coin(p, "bad", "c")}})
    found = enclose(model, {"p": "uniform(0, 1)"})
    assert found.upper == 1
    assert [box.verdict for box in found.boxes if box.sides["p"][0] == 0] == ["undecided"]


def test_a_member_that_is_lost_on_a_face():
    model = model_of({"start": {"": coin(p / 2, "c")}, "c": {"": {"bad": 1}}})
    assert enclose(model, {"p": "uniform(0, 1)"}).lower < 1


@pytest.mark.parametrize(
    ("own", "truth"),
    [
        (sympy.Min(p, q), Fraction(4, 9)),
        (sympy.Max(p, q), Fraction(8, 9)),
        (sympy.Abs(p - q), Fraction(4, 9)),
        (sympy.floor(4 * p) / 4, Fraction(1, 2)),
        (sympy.Piecewise((1 / (4 * p), p > HALF), (0, True)), Fraction(1, 4)),
        (sympy.Piecewise((0, sympy.Eq(p, HALF)), (1, True)), 1),
        ((1 + p) ** -2, math.sqrt(3) - 1),
    ],
)
def test_kinks_jumps_and_quotients(own, truth):
    laws = {symbol.name: "uniform(0, 1)" for symbol in own.free_symbols}
    assert holds(enclose(race(own, Fraction(1, 3) * sympy.S.One), laws, width="0.03"), truth)


@pytest.mark.parametrize(
    ("law", "truth"),
    [
        ("triangular(0, 1, 1)", Fraction(8, 9)),
        ("beta(1, 3)", Fraction(8, 27)),
        ("beta(0.5, 1)", 1 - math.sqrt(1 / 3)),
        ("loguniform(0.01, 1)", math.log(3) / math.log(100)),
        ("truncnormal(0, 1, 0, 1)", 1 - math.erf(1 / 3 / math.sqrt(2)) / math.erf(1 / math.sqrt(2))),
    ],
)
def test_each_law_is_weighed(law, truth):
    assert holds(enclose(race(p, Fraction(1, 3)), {"p": law}, width="1e-9"), truth)


def test_discrete_laws_are_weighed_exactly_and_only_at_their_values():
    model = model_of({"start": {"": coin(HALF, "c", "d")}, "c": {"": coin(1 / (4 * p**2))}, "d": {"": coin(q)}})
    found = enclose(model, {"p": "discrete(1: 0.5, -1: 0.3, 0.5: 0.2)", "q": "discrete(0.25: 0.9, 0: 0.1)"}, width=0)
    assert found.lower == found.upper == Fraction(28, 100)


def test_a_dirichlet_law():
    a, b, c = sympy.symbols("a b c")
    model = model_of(
        {"start": {"": coin(HALF, "c", "d")}, "c": {"": {"bad": b, "safe": a, "x": c}}, "d": {"": coin(HALF)}}
    )
    found = enclose(model, {"a,b,c": "dirichlet(1, 2, 1)"}, width="0.02")
    assert holds(found, Fraction(1, 2))  # b follows beta(2, 2)
    assert list(found.boxes[0].sides) == ["a", "b/(1-a)"]


def test_a_division_by_zero_on_the_rim_stays_undecided():
    found = enclose(race(p / (p + q), Fraction(1, 3)), UNIT, width="0.05")
    assert holds(found, Fraction(3, 4))
    assert [box.verdict for box in found.boxes if box.sides["p"][0] == box.sides["q"][0] == 0] == ["undecided"]


@pytest.mark.parametrize(
    ("chance", "law", "fault"),
    [
        ("p", "uniform(0.5, 1.000001)", r"outside \[0,1\]"),
        ("p", "discrete(0.5: 0.5, 2: 0.5)", r"outside \[0,1\]"),
        ("(p-0.5)*(p-0.5) - 0.001", "uniform(0, 0.9)", r"outside \[0,1\]"),
        ("0.3*(p-0.5)/(p-0.5)", "uniform(0, 1)", "division by zero"),
    ],
)
def test_an_ill_formed_instance_is_an_error(tmp_path, chance, law, fault):
    (path := tmp_path / "m.prism").write_text(
        "mdp const double p; module m s : [0..3]; [] s=0 -> 0.5 : (s'=1) + 0.5 : (s'=2);"
        f"[] s=1 -> {chance} : (s'=3) + 1-({chance}) : (s'=2); endmodule"
    )
    with pytest.raises(InputError, match=f"at p=.*s=1.*{fault}"):
        find_regions(make_study(load_model(path, effect="s=3"), parameters={"p": law}), ["s=1"])


def test_a_light_component_is_looked_at_too():
    study = make_study(race(p, 0), parameters=[("0.999999", {"p": "0.5"}), ("0.000001", {"p": "2"})])
    with pytest.raises(InputError, match="at p=2"):
        find_regions(study, ["s=c"])


def test_lifting_alone_decides_when_the_formulas_are_too_large():
    chain = {str(i): {"": coin(p, str(i + 1))} for i in range(520)} | {"520": {"": {"bad": 1}}}
    model = model_of({"start": {"": coin(HALF, "c", "d")}, "c": {"": {"0": 1}}, "d": {"": coin(HALF)}} | chain)
    found = find_regions(make_study(model, parameters={"p": "uniform(0.998, 0.999)"}), ["s=c"], width="0.2")
    assert found.width_met and holds(found, (0.999 - 0.5 ** (1 / 520)) / 0.001)


def test_huge_transition_functions_are_refused():
    with pytest.raises(InputError, match="too large for regions: a polynomial has a degree above 500"):
        enclose(race(p**501, HALF), {"p": "uniform(0, 1)"})


def test_an_interrupt_leaves_an_enclosure(monkeypatch):
    calls, decide = count(), prover.Prover.decide

    def interrupted(*arguments):
        if next(calls) == 40:
            raise KeyboardInterrupt
        return decide(*arguments)

    monkeypatch.setattr(prover.Prover, "decide", interrupted)
    found = find_regions(example("detour"), ["s=1"])
    assert (found.stopped, found.width_met) == ("interrupt", False)
    assert 0 < found.lower < Fraction(441, 3200) < found.upper < 1
    assert sum(box.probability for box in found.boxes) == 1


def test_the_time_budget_leaves_an_enclosure():
    found = find_regions(example("detour"), ["s=1"], width=0, seconds="0.05")
    assert (found.stopped, found.width_met) == ("time", False)
    assert holds(found, Fraction(441, 3200))


def test_a_width_that_cannot_be_met_ends_at_the_resolution():
    found = find_regions(make_study(race(p**2, HALF), parameters={"p": "uniform(0, 1)"}), ["s=c"], width=0)
    assert found.stopped == "resolution"
    assert (1 - found.upper) ** 2 < Fraction(1, 2) < (1 - found.lower) ** 2
    assert found.upper - found.lower < 1e-23


def test_a_member_that_is_never_reached():
    with pytest.warns(InputWarning, match="x=5,y=0 cannot be reached"):
        found = find_regions(example("grid_one_way"), ["x=4,y=6", "x=5,y=0"])
    assert found.upper == 0


def test_a_list_of_samples_cannot_weigh():
    with pytest.raises(InputError, match="only a list of samples"):
        find_regions(make_study(race(p, HALF), samples=[{"p": 1}]), ["s=c"])
