"""Results at a prompt and in a notebook."""

from dataclasses import asdict, fields, is_dataclass, replace
from fractions import Fraction
from pickle import dumps, loads
from xml.etree.ElementTree import fromstring

import pytest

import exactprc
from exactprc.display import Displayed
from tests.commands import run
from tests.paths import EXAMPLES

MARKUP = "<script>alert(1)</script>\u202e"


@pytest.fixture(scope="module")
def analysis():
    return exactprc.analyze(exactprc.load_study(EXAMPLES / "two_routes.toml", samples=10))


def test_an_analysis_leads_with_its_findings_however_many_states_it_lists(analysis):
    names = tuple(f"s={i}" for i in range(50_000))
    cause = replace(analysis.causes[0], states=names)
    large = replace(analysis, relevant_states=names, causes=(cause,) * 500, findings=analysis.findings * 50)
    assert repr(large).startswith("Analysis(findings=(Finding(condition='s=3', comparisons=1")
    assert "'s=1', " in repr(cause) and " more>), count=" in repr(cause)
    assert len(repr(large)) < 1000 and len(repr(cause)) < 300 and len(large._repr_html_()) < 50_000


def test_a_short_result_is_shown_whole_and_a_long_number_is_marked_as_cut():
    failure = exactprc.Failure("s=1", Fraction(3, 10), Fraction(10**30, 3 * 10**30 + 1))
    assert repr(failure) == "Failure(member='s=1', member_risk=0.3, overall_risk=0.333333...)"


def test_the_table_has_every_field_and_text_stays_text(analysis):
    marked = replace(analysis, findings=(replace(analysis.findings[0], condition=MARKUP),), advice=(MARKUP,))
    table = fromstring(marked._repr_html_())
    assert {each.text for each in table.iter("dt")} >= {field.name for field in fields(analysis)}
    assert "".join(table.itertext()).count("<script>alert(1)</script>\\u202e") == 2
    assert not list(table.iter("script"))


def test_a_failed_check_shows_its_counterexample():
    result = exactprc.check(exactprc.load_study(EXAMPLES / "two_routes.toml", samples=5), "s=1")
    assert "part='cause'" in repr(result)
    shown = list(fromstring(result._repr_html_()).itertext())
    assert "FAILS: " in shown and "FAILS: " in loads(dumps(result))._repr_html_()
    assert set(result.claims[0].counterexample.path) <= set(shown)


@pytest.mark.parametrize("job", ["reach", "causes"])
def test_a_notebook_says_what_the_terminal_says(job):
    path, point = EXAMPLES / "two_routes.toml", {"p": "0.3", "q": "0.6"}
    cell = "".join(fromstring(getattr(exactprc, job)(exactprc.load_model(path), point)._repr_html_()).itertext())
    printed = run(job, path, "--const", "p=0.3,q=0.6", *(["--no-measures"] if job == "causes" else [])).out
    assert "0.48" in printed and "".join(printed.split()) in "".join(cell.split())


def test_results_are_still_plain_data(analysis):
    assert loads(dumps(analysis)) == analysis
    assert list(asdict(analysis.causes[0])) == ["states", "count", "eta", "joint_count", "joint_eta"]


def test_a_state_reads_back_as_the_values_that_it_was_built_from():
    start, middle, end = (0, False, "dry"), (-3, True, "007"), (1, True, "on ice")
    rows = {start: {"go": {middle: "1/2", (2, False, "dry"): "1/2"}}, middle: {"go": {end: 1}}}
    model = exactprc.build_model(rows, initial=start, effect=[end], variables=["x", "lost", "road"])
    (cause,) = exactprc.causes(model, {}).causes
    found = exactprc.state_dict(cause)
    assert found == {"x": -3, "lost": True, "road": "007"} and found["lost"] is True
    assert exactprc.state_dict("start") == {}


@pytest.mark.parametrize("wrong", ["", "x=1,y", ("x=1",), None])
def test_what_is_no_state_is_refused(wrong):
    with pytest.raises(exactprc.InputError, match="not the name of one state"):
        exactprc.state_dict(wrong)


def test_every_public_dataclass_that_can_grow_has_a_short_repr():
    classes = (getattr(exactprc, name) for name in exactprc.__all__)
    plain = {each.__name__ for each in classes if is_dataclass(each) and not issubclass(each, Displayed)}
    assert plain <= {"Bound", "Interval", "Limits", "ParametricMDP", "Plan", "Storm", "ValueIteration"}


def test_the_results_of_the_other_jobs_fit_a_few_lines(tmp_path):
    study = exactprc.load_study(EXAMPLES / "detour.toml", samples=5)
    model, point = study.model, study.search[0]
    exactprc.analyze(study, certificate=tmp_path / "proof")
    results = [
        study,
        exactprc.causes(model, point),
        exactprc.measure(model, ["s=1"], point),
        exactprc.explain(model, "s=1", point),
        exactprc.compare_engine(study, exactprc.ValueIteration()),
        exactprc.verify(tmp_path / "proof"),
    ]
    for each in results:
        assert len(repr(each)) < 500 and type(each).__name__ in "".join(fromstring(each._repr_html_()).itertext())


def test_an_explanation_shows_its_words():
    model = exactprc.load_model(EXAMPLES / "models" / "detour.prism", effect="bad")
    shown = "".join(fromstring(exactprc.explain(model, "s=1", {"p": "0.5", "q": "0.3"})._repr_html_()).itertext())
    assert "s=1 is a cause at p=0.5, q=0.3" in shown and "These formulas hold" in shown
