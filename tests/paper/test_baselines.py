from fractions import Fraction as F

import pytest

import exactprc
from exactprc.paper.baselines import mean_points, vertex_points
from tests.commands import refusal, run, run_json
from tests.paths import EXAMPLES, MODELS

DETOUR = EXAMPLES / "detour.toml"


def pairs(points):
    return {tuple(point.values()) for point in points}


def test_points_of_a_mixture():
    study = exactprc.load_study(EXAMPLES / "two_routes.toml")
    assert mean_points(study) == [{"p": F("0.329"), "q": F("0.5")}]
    box = {(F(p), F(q)) for p in ("0.11", "0.51") for q in ("0.3", "0.7")}
    assert pairs(vertex_points(study)) == box | {(F("0.5"), F("0.5"))}


def test_points_of_a_dirichlet_law_and_of_supplied_samples():
    model = exactprc.load_model(DETOUR)
    simplex = exactprc.make_study(model, parameters={"p,q": "dirichlet(1, 3)"})
    assert (pairs(mean_points(simplex)), pairs(vertex_points(simplex))) == ({(F(1, 4), F(3, 4))}, {(1, 0), (0, 1)})
    rows = exactprc.make_study(model, samples=[{"p": p, "q": "0.5"} for p in ("0.1", "0.2", "0.6")])
    assert pairs(mean_points(rows)) == {(F("0.3"), F("0.5"))}
    assert pairs(vertex_points(rows)) == {(F("0.1"), F("0.5")), (F("0.6"), F("0.5"))}


def test_baselines_are_scored_on_the_validation_samples():
    study = exactprc.load_study(DETOUR, samples=100)
    result = exactprc.analyze(study, baselines=["mean", "vertices"])
    mean, vertices = result.baselines
    # The mean has p < q and so no cause; the vertex p=0.51, q=0.3 has the one cause there is.
    assert (mean.name, mean.points, mean.validation.causes) == ("mean", 1, ())
    assert mean.validation.covered == sum(point["p"] < point["q"] for point in study.validation) < 100
    assert (vertices.points, vertices.validation) == (4, result.validation)


def test_the_command_sets_them_beside_the_answer():
    arguments = ("analyze", EXAMPLES / "grid_two_way.toml", "--samples", 15, "--baseline", "mean", "--jobs", 1)
    (mean,) = run_json(*arguments)["baselines"]
    assert [cause["states"] for cause in mean["validation"]["causes"]] == [["x=2,y=9", "x=4,y=9"]]
    assert mean["validation"]["zeta"].startswith("0.")
    assert "mean: {(x=2,y=9), (x=4,y=9)}" in run(*arguments).out


def test_refusals():
    assert "fresh samples" in refusal("analyze", DETOUR, "--baseline", "mean", "--validation", 0)
    flags = ("--effect", "bad", "--param", "p=triangular(0.1,0.2,1.000000001),q=0.5", "--baseline", "vertices")
    assert "a point of the baseline 'vertices'" in refusal("analyze", MODELS / "detour.prism", *flags)
    with pytest.raises(exactprc.InputError, match="did you mean 'vertices'"):
        exactprc.analyze(DETOUR, baselines=["vertex"])


def test_too_many_vertices_are_refused_quickly(tmp_path):
    names = [f"p{i}" for i in range(40)]
    steps = "".join(f"[] s={i} -> {p} : (s'={i + 1}) + 1-{p} : (s'=41);" for i, p in enumerate(names))
    path = tmp_path / "chain.prism"
    path.write_text(f"dtmc {''.join(f'const double {p};' for p in names)} module m s:[0..41]; {steps} endmodule")
    study = exactprc.load_study(path, effect="s=40", parameters=dict.fromkeys(names, "uniform(0.1, 0.9)"))
    with pytest.raises(exactprc.InputError, match="over 4,096 vertices"):
        exactprc.analyze(study, baselines=["vertices"])
