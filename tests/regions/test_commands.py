"""`exactprc explain` and `exactprc regions`, and the picture."""

from fractions import Fraction
from xml.etree import ElementTree

import pytest
import sympy

from exactprc import make_study
from exactprc.jobs import regions as job
from exactprc.regions import prover
from exactprc.regions.picture import build_figure, cut_slice, plan_view
from tests.commands import refusal, run, run_json
from tests.paths import EXAMPLES, MODELS
from tests.regions.cases import HALF, example, p, q, race

DETOUR = EXAMPLES / "detour.toml"
EXPLAIN = ("explain", MODELS / "detour.prism", "--effect", "bad", "--state", "s=1", "--const", "p=0.3,q=0.6")
REGIONS = ("regions", DETOUR, "--set", "s=1", "--width", "0.05", "--samples", "40")


def interrupt(*_):
    raise KeyboardInterrupt


def test_explain_as_text():
    text = run(*EXPLAIN).out
    for phrase in ("s=1 is no cause", "margin = p - q", "q >= p^2", "On the tie p = q it is a cause"):
        assert phrase in text


def test_explain_as_json_and_latex():
    facts = run_json(*EXPLAIN)
    assert (facts["margin"], facts["margin_value"], facts["is_cause"]) == ("p - q", "-3/10", False)
    assert facts["ties"] == [{"where": "p = q", "is_cause": True, "provided": ["q > p^2"]}]
    assert run(*EXPLAIN, "--latex").out == facts["latex"] + "\n"


def test_explain_chooses_its_symbols(tmp_path):
    assert run_json(*EXPLAIN, "--symbolic", "p")["margin"] == "(5*p - 3)/5"
    assert run_json("explain", DETOUR, "--state", "s=1", "--const", "p=1/3,q=1/2")["margin"] == "p - q"
    defined = tmp_path / "defined.prism"
    defined.write_text((MODELS / "detour.prism").read_text().replace("double q;", "double q = 0.5;"))
    common = ("explain", defined, "--effect", "bad", "--state", "s=1")
    assert run_json(*common, "--const", "p=0.3")["margin"] == "(2*p - 1)/2"
    assert run_json(*common, "--const", "p=0.3,q=0.6", "--symbolic", "p,q")["margin"] == "p - q"


def test_explain_a_member_of_a_set_without_parameters():
    command = ("explain", MODELS / "set_not_cause.prism", "--effect", "bad", "--state", "s=1")
    assert run_json(*command)["is_cause"]
    assert run_json(*command, "--set", "s=2")["overall_risk"] == "11/20"
    assert "fails the joint check" in run(*command, "--set", "s=2").out


def test_explain_says_when_it_cuts_short():
    command = ("explain", EXAMPLES / "grid_two_way.toml", "--state", "x=5,y=9", "--const", "p0=0.87,p1=0.5,p2=0.6")
    assert "cut short" in run(*command).out
    assert " ... " not in run(*command, "--full").out


def test_regions_as_json():
    facts = run_json(*REGIONS, "--boxes")
    lower, upper = Fraction(facts["lower"]), Fraction(facts["upper"])
    assert lower <= Fraction(441, 3200) <= upper <= lower + Fraction(5, 100)
    assert len(facts["lower"].lstrip("0.")) >= 15
    assert (facts["width_met"], facts["stopped"]) == (True, "width")
    assert len(facts["boxes"]) == sum(facts["box_counts"].values())
    assert lower <= sum(Fraction(box["probability"]) for box in facts["boxes"] if box["verdict"] == "cause")
    assert "boxes" not in run_json(*REGIONS)


def test_the_table_of_regions_rounds_a_proved_share_down():
    out = run("regions", DETOUR, "--set", "s=1", "--const", "q=0.5", "--param", "p=discrete(0.1: 2/3, 0.9: 1/3)").out
    assert [line.split()[-1] for line in out.splitlines()[-3:]] == ["0.333333", "0.666666", "0"]


def test_regions_rounds_outwards():
    facts = run_json("regions", DETOUR, "--set", "s=1", "--const", "q=0.5", "--param", "p=discrete(0.1: 2/3, 0.9: 1/3)")
    assert Fraction(facts["lower"]) < Fraction(1, 3) < Fraction(facts["upper"])


def test_regions_as_text():
    assert "{s=3} is a cause is exactly 1." in run("regions", EXAMPLES / "two_routes.toml", "--set", "s=3").out
    assert "raise it with --seconds" in " ".join(run(*REGIONS, "--seconds", "1e-9").out.split())


def test_an_interrupt_prints_what_is_proved(monkeypatch, tmp_path):
    monkeypatch.setattr(job, "draw", interrupt)
    done = run(*REGIONS, "--picture", tmp_path / "a.png")
    assert done.code == 130 and "proved to lie between 0.1" in done.err
    monkeypatch.setattr(prover.Prover, "decide", interrupt)
    facts = run_json(*REGIONS, code=130)
    assert (Fraction(facts["lower"]), Fraction(facts["upper"]), facts["stopped"]) == (0, 1, "interrupt")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--width", "-1"], "the width must be"),
        (["--seconds", "0"], "more than 0 seconds"),
        (["--set", "s=3"], "effect state"),
        (["--set", "t=1"], "no variable 't'"),
        (["--picture", "a.bmp"], ".png, .svg or .pdf"),
        (["--picture", "missing/a.png"], "folder does not exist"),
        (["--picture-axes", "p"], "--picture"),
        (["--picture", "a.png", "--picture-axes", "p,r"], "'r' is not a parameter that varies"),
        (["--picture", "a.png", "--picture-axes", "p,p"], "one or two different"),
        (["--picture", "a.png", "--picture-slice", "q=0.9"], "outside the distribution"),
        (["--picture", "a.png", "--const", "p=0.5,q=0.5"], "no parameter is left to vary"),
    ],
)
def test_regions_refusals(flags, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert message in refusal(*REGIONS, *flags)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("suffix", "start"), [("png", b"\x89PNG"), ("SVG", b"<?xml"), ("pdf", b"%PDF")])
def test_the_picture_follows_its_extension_and_repeats(tmp_path, suffix, start):
    paths = [tmp_path / f"{name}.{suffix}" for name in "ab"]
    for path in paths:
        assert run(*REGIONS, "--picture", path).code == 0
    assert paths[0].read_bytes().startswith(start)
    assert paths[0].read_bytes() == paths[1].read_bytes()


def test_names_in_the_picture_stay_text(tmp_path):
    name = r"$\nonsense{$<b>"
    study = make_study(race(sympy.Symbol(name), HALF), parameters={name: "uniform(0, 1)"}, samples=5)
    job.find_regions(study, ["s=c"], picture=tmp_path / "a.svg")
    assert not [each for each in ElementTree.parse(tmp_path / "a.svg").iter() if each.tag.endswith("}b")]


def sliced(study, names, folder, axes=None, at=None):
    regions = job.find_regions(study, names, width="0.1")
    members = frozenset(map(study.model.find_state, names))
    return regions, cut_slice(plan_view(study, folder / "a.png", axes, at), regions.boxes, members)


def test_the_picture_shows_boxes_point_masses_and_samples(tmp_path):
    regions, shown = sliced(example("two_routes", samples=60), ["s=2"], tmp_path)
    assert len(shown.samples) == 60
    assert all(is_cause == (place["q"] > place["p"]) for place, is_cause in shown.samples)
    figure = build_figure(regions, shown)
    (plot,) = figure.axes
    assert (plot.get_xlabel(), plot.get_ylabel()) == ("p", "q")
    assert 0.1 < plot.get_xlim()[0] < 0.11 and 0.7 < plot.get_ylim()[1] < 0.71
    assert [patch.get_hatch() for patch in plot.patches] == [None, None, "///"]
    assert "point mass: no cause" in [text.get_text() for text in figure.legends[0].get_texts()]


def test_a_slice_of_three_parameters(tmp_path):
    laws = {"p": "uniform(0.1, 0.9)", "q": "uniform(0.1, 0.9)", "r": "uniform(0.8, 1)"}
    study = make_study(race(p * sympy.Symbol("r"), q), parameters=laws, samples=120)
    _, shown = sliced(study, ["s=c"], tmp_path)
    assert (shown.axes, shown.at) == (("p", "q"), {"r": Fraction(9, 10)})
    assert len(shown.samples) == 30 and all(abs(place["r"] - shown.at["r"]) < 0.05 for place, _ in shown.samples)
    _, shown = sliced(study, ["s=c"], tmp_path, ["r", "p"], {"q": "0.2"})
    assert shown.boxes and all(box.sides["q"][0] <= Fraction(1, 5) <= box.sides["q"][1] for box in shown.boxes)


def test_samples_of_a_dirichlet_law_lie_in_their_boxes(tmp_path):
    study = make_study(race(q, p), parameters={"p,q": "dirichlet(2, 2)"}, samples=30)
    _, shown = sliced(study, ["s=c"], tmp_path)
    assert shown.axes == ("p",)
    for place, is_cause in shown.samples:
        (box,) = [box for box in shown.boxes if box.sides["p"][0] <= place["p"] <= box.sides["p"][1]]
        assert box.verdict in ("undecided", "cause" if is_cause else "no cause")
