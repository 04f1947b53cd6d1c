"""What the page says, for studies of every shape."""

import hashlib
import re
from dataclasses import replace
from fractions import Fraction

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import exactprc
from exactprc.causality.claims import first_hits
from exactprc.causality.instance import Instance
from exactprc.document.numbers import rounded_text
from exactprc.language.conditions import read_condition
from exactprc.model.exact import Instantiator
from exactprc.paper.document import coverage
from exactprc.paper.margins import smallest_margins
from exactprc.paper.run import ranked
from exactprc.rationals import parse_number, to_fraction
from exactprc.report.figures.marks import CAUSES, NO_CAUSE, OTHER, UNCOVERED, Marks
from exactprc.report.figures.samples import MOST_DRAWN, Scale
from exactprc.report.states import path_steps
from exactprc.running.workers import Workers
from tests.algorithm1 import run_study
from tests.commands import refusal, run
from tests.paths import EXAMPLES, MODELS
from tests.random_models import random_mdps, to_model
from tests.report.pages import Page, grid_study, write

DETOUR = EXAMPLES / "detour.toml"


def page(folder, study, **options):
    return Page(write(folder, study, **options)[0])


def test_the_grid_report_is_complete_and_reproducible(tmp_path):
    report, certificate = tmp_path / "grid.html", tmp_path / "grid.cert"
    command = ("analyze", EXAMPLES / "grid_two_way.toml", "--samples", 12, "--baseline", "mean")
    done = run(*command, "--report", report, "--certificate", certificate, "--jobs", 1)
    assert "does not cover measures, baselines or margins" in done.out
    first, text = report.read_bytes(), Page(report).sections
    assert list(text)[1:] == [
        "findings",
        "risk",
        "drivers",
        "hits",
        "explained",
        "summary",
        "bounds",
        "joint",
        "model",
        "samples",
        "baselines",
        "causes",
        "margins",
        "provenance",
    ]
    assert "Guaranteed, all together with confidence 0.99" in text["bounds"] and "enclosed" in text["margins"]
    assert "given that x=4,y=9 is the first member reached" in text["joint"]
    for path in (certificate, MODELS / "grid.prism"):
        assert hashlib.sha256(path.read_bytes()).hexdigest() in text["provenance"]
    assert "seed 1" in text["provenance"] and exactprc.__version__ in text["provenance"]
    assert str(tmp_path).encode() not in first
    assert run(*command, "--report", report, "--certificate", certificate, "--jobs", 1).code == 0
    assert report.read_bytes() == first


def test_the_number_of_workers_does_not_change_the_page(tmp_path):
    study = exactprc.load_study(DETOUR, samples=30)
    pages = [write(tmp_path, study, baselines=["vertices"], jobs=jobs)[0].read_bytes() for jobs in (1, 2)]
    assert pages[0] == pages[1]


def test_the_stated_bounds_are_the_validated_ones_rounded_down(tmp_path):
    path, analysis = write(tmp_path, exactprc.load_study(DETOUR, samples=100))
    stated = list(map(Fraction, re.findall(r"<td>(0\.\d+)</td>", path.read_text().partition("Guaranteed, all")[2])[:4]))
    fresh = analysis.validation
    true = [fresh.causes[0].eta, fresh.causes[0].joint_eta, fresh.zeta, fresh.joint_zeta]
    assert all(0.99 * bound < shown <= bound for shown, bound in zip(stated, true, strict=True))


@given(st.fractions(-2, 2), st.integers(0, 40))
def test_short_numbers_are_rounded_to_the_side_asked_for(value, zeros):
    value /= 10**zeros
    low, high = (parse_number(rounded_text(value, round_up=up)) for up in (False, True))
    assert low <= value <= high and high - low <= abs(value) / 99


def test_supplied_samples_without_validation_guarantee_nothing(tmp_path):
    table = tmp_path / "rows.csv"
    table.write_text("p,q\n0.5,0.5\n0.6,0.5\n0.1,0.5\n")
    found = page(tmp_path, exactprc.load_study(DETOUR, samples_file=table, delta=0))
    assert "nothing is guaranteed" in found.sections["bounds"] and "Guaranteed" not in found.sections["bounds"]
    assert "on other rows than these" in found.sections["findings"]
    assert "3 samples from rows.csv" in found.sections["provenance"]
    assert "1 exact tie arose" in found.sections["margins"]
    assert found.pictures()[-1] == "Samples by p"


def test_reused_rows_guarantee_nothing_in_any_form(tmp_path):
    table, path = tmp_path / "rows.csv", tmp_path / "r.html"
    table.write_text("p,q\n0.7,0.5\n0.6,0.5\n0.8,0.5\n")
    (copy := tmp_path / "copy.csv").write_text(table.read_text())
    flags = ("--samples-file", table, "--validation-file", copy, "--delta", 0, "--baseline", "mean", "--jobs", 1)
    text = run("analyze", DETOUR, *flags, "--report", path).out
    with pytest.warns(exactprc.InputWarning):
        cell = exactprc.analyze(exactprc.load_study(DETOUR, samples_file=table, validation_file=copy))._repr_html_()
    for said in (" ".join(text.split()), " ".join(Page(path).sections.values()), cell):
        assert "3 of 3 validation rows are also search rows" in said and "on other rows than these" in said
        # The risk's own bound is fixed beforehand, so the search rows alone support it.
        said = re.sub(r"It is at most [\d.]+ for [\d.]+% of parameter values \(3 samples, if they are", "", said)
        assert not re.search("Guaranteed|hold together|of parameter values|same confidence|fresh", said)


def test_a_study_without_causes(tmp_path):
    study = exactprc.load_study(DETOUR, samples=10, parameters={"p": "uniform(0.1, 0.2)"})
    text = page(tmp_path, study).sections
    assert "No cause found" in text["summary"] and re.search("10 of 100.588.*no cause at all: 10", text["bounds"])
    assert "causes" not in text and "nothing to cover: 20" in text["samples"]


@pytest.mark.filterwarnings("ignore::exactprc.InputWarning")
@settings(max_examples=25)
@given(random_mdps(max_states=12))
def test_any_small_model_without_parameters_is_drawn(tmp_path_factory, mdp):
    found = page(tmp_path_factory.mktemp("page"), exactprc.make_study(to_model(mdp), samples=1))
    assert all(f"s={state}" in found.sections["model"] for state in mdp.transitions)
    assert "No parameter varies" in found.sections["samples"]


def test_of_many_parameters_those_that_matter_are_drawn(tmp_path):
    *idle, p = sympy.symbols("a b c d e p")
    stay = sum(idle) / 10
    rows = {0: {"go": {0: stay, 1: (1 - stay) / 2, 2: (1 - stay) / 2}}, 1: {"go": {3: p, 4: 1 - p}}}
    model = exactprc.build_model(rows | {2: {"go": {3: "1/2", 4: "1/2"}}}, initial=0, effect=[3])
    laws = dict.fromkeys(model.parameters, "uniform(0.1, 0.9)")
    panels = page(tmp_path, exactprc.make_study(model, parameters=laws, samples=30)).pictures()[-6:]
    assert len(set(panels)) == 6 and sum(name.endswith(" and p") for name in panels) == 3


def test_many_causes_are_all_in_the_table_and_the_best_have_cards(tmp_path):
    study = exactprc.load_study(EXAMPLES / "many_causes.toml", samples=12, validation=6)
    path, analysis = write(tmp_path, study, top=2)
    found = Page(path)
    assert len(analysis.causes) > len(CAUSES)
    assert all(cause.states[0] in found.sections["summary"] for cause in analysis.causes)
    assert f"C{len(analysis.causes)} (eta)" in found.sections["bounds"]
    assert found.sections["causes"].count("Shortest path") == 3
    assert "other causes" in found.sections["samples"] and "not covered" in found.sections["samples"]
    assert any(each.startswith("The states next to s=") for each in found.pictures())


def test_of_25000_samples_all_are_counted_and_the_first_are_drawn():
    study = exactprc.load_study(DETOUR, samples=50, validation=0)
    small = run_study(study, Workers(study))
    study = replace(small.study, search=replace(small.study.search, count=25_000))
    figure = coverage(replace(small, study=study, search=list(small.search) * 500), Marks([0]))
    assert f"all 25,000 samples; {MOST_DRAWN:,} of them" in "".join(figure.itertext())
    assert sum(path.get("d").count("M") for path in figure.find("div").iter("path")) < MOST_DRAWN + 50


@pytest.mark.parametrize(
    "values", [["0.1", "0.9"], ["1e-400", "2e-400", "1e-390"], ["0.5", "0.5000000000000000000001"]]
)
def test_an_axis_takes_numbers_that_no_float_holds(values):
    axis = Scale("p", [Fraction(value) for value in values])
    places = [axis.place(value) for value in (*map(Fraction, values), *axis.ticks(5))]
    assert (min(places), max(places)) == pytest.approx((0.04, 0.96)) and len(places) > len(values)


def test_the_smallest_margins_are_those_of_the_exact_values():
    workers = Workers(grid_study(samples=6))
    found = run_study(workers.study, workers)
    members, exact = frozenset().union(*found.causes), {}
    for stream in ("search", "validation"):
        for index in range(6):
            instance = Instance(workers.workbench.mdp(stream, index))
            margins = [to_fraction(own - overall) for own, overall in map(instance.risks, members)]
            exact[stream, index] = min(margins, key=abs)
    margins = smallest_margins(found, workers, members)
    assert [each[:2] for each in margins] == sorted(exact, key=lambda key: abs(exact[key]))[:5]
    assert all(each.lower <= exact[each[:2]] <= each.upper and each.lower * each.upper > 0 for each in margins)


def test_a_margin_too_small_to_enclose_is_exact(tmp_path):
    near = {"p": Fraction(1, 3) + Fraction(1, 10**100), "q": Fraction(1, 3)}
    study = exactprc.make_study(exactprc.load_model(DETOUR), samples=[near])
    assert "1e-100 exact" in page(tmp_path, study).sections["margins"]


def test_a_big_set_is_named_by_a_condition_that_has_just_those_first_hits(tmp_path):
    """The 15 causes all have a=1, and so do five states that are none."""
    rows = {(0, 0): {"go": {(1, b): "1/20" for b in range(20)}}} | {(1, b): {"go": {(2, 0): 1}} for b in range(15)}
    model = exactprc.build_model(rows, initial=(0, 0), effect=[(2, 0)], variables=["a", "b"])
    path, analysis = write(tmp_path, exactprc.make_study(model, samples=1))
    (condition,) = re.findall(r"15 states: the first hits of (.*)", Page(path).sections["summary"])
    hits = first_hits(Instantiator(model)({}).support, read_condition(model, condition))
    assert model.state_names(hits) == analysis.causes[0].states


def test_causes_come_by_number_in_the_page_and_the_text_alike(tmp_path):
    study, path = EXAMPLES / "many_causes.toml", tmp_path / "r.html"
    ranking = ranked(exactprc.analyze(exactprc.load_study(study, samples=20), findings=0, measures=False).validation, 5)
    done = run("analyze", study, "--samples", 20, "--findings", 0, "--top", 5, "--jobs", 1, "--report", path)
    numbers = [str(position + 1) for position in sorted(ranking)]
    assert ranking != sorted(ranking)
    assert re.findall(r"C(\d+) = ", done.out) == re.findall(r"C(\d+)States", Page(path).sections["causes"]) == numbers


def test_a_long_path_keeps_its_ends_and_the_member():
    steps = path_steps([f"a=1,b={i}" for i in range(20)], {"a=1,b=9"}, around=1)
    assert [text for _, text in steps] == [
        "b=1",
        "... 6 more ...",
        "b=8",
        "b=9",
        "b=10",
        "... 7 more ...",
        "b=18",
        "b=19",
    ]


def test_no_two_marks_have_the_same_shape():
    marks = (*CAUSES, OTHER, NO_CAUSE, UNCOVERED)
    assert len({frozenset(mark.outline) for mark in marks}) == len(marks)


def test_the_path_is_checked_before_any_work(tmp_path):
    model = tmp_path / "broken.prism"
    model.write_text("not a model")
    assert "its folder does not exist" in refusal("analyze", model, "--report", tmp_path / "none" / "r.html")
    assert "also reads or writes" in refusal("analyze", model, "--report", model)
    assert "also reads or writes" in refusal(
        "analyze", model, "--report", tmp_path / "x", "--certificate", tmp_path / "x"
    )
    with pytest.raises(exactprc.InputError, match="not a regular file"):
        exactprc.analyze(model, report=tmp_path)
