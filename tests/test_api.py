import dataclasses
import doctest
import importlib
import pickle
import pkgutil
import random
import subprocess
import sys
from fractions import Fraction

import pytest

import exactprc
from tests.paths import EXAMPLES, MODELS, ROOT

MODULES = [each.name for each in pkgutil.walk_packages(exactprc.__path__, "exactprc.") if "__main__" not in each.name]


@pytest.fixture(scope="module")
def detour():
    return exactprc.load_model(MODELS / "detour.prism", effect="bad")


def test_every_public_name_exists_and_is_documented():
    page = (ROOT / "docs" / "api.md").read_text()
    for name in exactprc.__all__:
        assert getattr(exactprc, name).__doc__
        assert f"`{name}" in page
    with pytest.raises(AttributeError):
        exactprc.Instance  # noqa: B018


def test_the_examples_in_docstrings_hold(monkeypatch):
    monkeypatch.chdir(ROOT)
    results = [doctest.testmod(importlib.import_module(name)) for name in MODULES]
    assert sum(each.failed for each in results) == 0 < sum(each.attempted for each in results)


def test_the_examples_in_the_manual_hold(monkeypatch):
    monkeypatch.chdir(ROOT)
    result = doctest.testfile(str(ROOT / "docs" / "api.md"), module_relative=False)
    assert result.failed == 0 < result.attempted


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        (["--help"], "flint networkx lark mpmath numpy"),
        (["analyze", str(EXAMPLES / "detour.toml"), "--samples", "3"], ""),
    ],
)
def test_heavy_libraries_are_imported_only_when_needed(arguments, unwanted):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "exactprc", *arguments], capture_output=True, text=True
    )
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert done.returncode == 0
    assert "exactprc.cli.main" in imported
    assert not imported & {"sympy", "matplotlib", "stormpy", "distributed", *unwanted.split()}


def test_a_sampler_may_be_a_function_or_an_iterator(detour):
    def sampler(rng):
        return lambda: {"p": Fraction(rng.randint(0, 9), 9), "q": "1/2"}

    called = exactprc.make_study(detour, sampler=sampler(random.Random(1)), samples=12)
    iterated = exactprc.make_study(detour, sampler=iter(sampler(random.Random(1)), None), samples=12)
    assert list(called.search) != list(called.validation)
    assert exactprc.analyze(called) == exactprc.analyze(iterated)
    assert exactprc.analyze(called).validation.samples == 12


def test_a_float_is_warned_of(detour):
    with pytest.warns(exactprc.InputWarning, match="not the decimal"):
        assert exactprc.causes(detour, {"p": 0.3, "q": "0.3"}).causes == ()
    assert exactprc.causes(detour, {"p": "0.3", "q": "0.3"}).causes == ("s=1",)
    with pytest.warns(exactprc.InputWarning, match="not the decimal"):
        exactprc.make_study(detour, samples=({"p": 0.1, "q": 0.5} for _ in range(3)))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"parameters": {"p": "0.5"}}, "no distribution for the parameter q"),
        ({"parameters": {"p": 1, "q": 1, "qq": 1}}, "no parameter 'qq'"),
        ({"parameters": {"p": 1, "q": 1}, "sampler": dict}, "not both"),
        ({"parameters": {"p": 1, "q": 1}, "samples": 2.5}, "whole number"),
        ({"parameters": {"p": 1, "q": 1}, "beta": 99}, "less than 1"),
        ({"parameters": [{"p": 1}]}, "weight"),
        ({"sampler": [{"p": 1, "q": 1}], "samples": 2}, "ran out after 1 of 2"),
        ({"samples": [{"p": 1}]}, "search sample 1 has no value for the parameter 'q'"),
        ({"samples": []}, "from 1 to"),
        ({"samples": [{"p": 1, "q": 1}], "validation": 5}, "more of their kind"),
    ],
)
def test_a_bad_study_is_refused(detour, options, words):
    with pytest.raises(exactprc.InputError, match=words):
        exactprc.make_study(detour, **options)


def test_a_result_with_thousands_of_digits_can_be_shown(detour):
    result = exactprc.reach(detour, {"p": Fraction(1, 7**6000), "q": "1/2"})
    assert result.min == Fraction(1, 7**12000)
    assert "min=6.6" in repr(result) and repr(result.min).startswith("<Fraction 6.6")
    assert len(str(result.min)) > 10_000


def test_a_study_takes_and_shows_the_options_that_were_once_its_fields():
    study = exactprc.load_study(EXAMPLES / "two_routes.toml", samples=10, among="s=3")
    assert (study.among, study.claims, study.is_one_instance) == ("s=3", (), False)
    changed = dataclasses.replace(study, among=None, findings=1, observe=("s",), axes=("p", "q"), recall=Fraction(1, 2))
    assert (changed.among, changed.findings, changed.observe, changed.axes) == (None, 1, ("s",), ("p", "q"))
    assert changed.recall == exactprc.check(changed, cause="s=3").claims[0].recall == Fraction(1, 2)
    assert len(exactprc.analyze(changed).findings) == 1
    parts = {name: getattr(study, name) for name in ("model", "search", "validation", "delta", "beta")}
    assert pickle.loads(pickle.dumps(exactprc.Study(**parts, among="s=1"))).among == "s=1"
    with pytest.raises(TypeError, match="amnog"):
        exactprc.Study(**parts, amnog="s=1")
