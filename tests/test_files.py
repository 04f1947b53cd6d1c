"""What writing a file leaves as it was, and what a failing standard stream costs."""

import os
import subprocess
import sys

import pytest

import exactprc
from exactprc.files import atomic_writer, write_text
from tests.commands import refusal
from tests.paths import EXAMPLES

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs modes, links and /dev/full")


@pytest.mark.parametrize("mode", [0o600, 0o640, 0o664])
def test_a_rewritten_file_keeps_its_mode_and_is_private_meanwhile(tmp_path, mode):
    write_text(path := tmp_path / "out", "old")
    path.chmod(mode)
    with atomic_writer(path):
        assert [each.stat().st_mode & 0o777 for each in tmp_path.glob(".out.*")] == [0o600]
    assert (path.read_text(), path.stat().st_mode & 0o777) == ("", mode)


def test_the_temporary_file_of_a_dead_run_is_removed_but_not_that_of_a_living_one(tmp_path):
    kept = {".out[1].notes.tmp", ".other.0123456789ab.tmp"}
    for name in (".out[1].0123456789ab.tmp", *kept):
        (tmp_path / name).write_text("half")
    with atomic_writer(tmp_path / "out[1]") as stream:
        stream.write(b"slow")
        write_text(tmp_path / "out[1]", "quick")
    assert set(os.listdir(tmp_path)) == {"out[1]", *kept}
    assert (tmp_path / "out[1]").read_text() == "slow"


def command(*arguments, **streams):
    return subprocess.run([sys.executable, "-m", "exactprc", *map(str, arguments)], text=True, **streams)


def test_a_full_standard_output_is_no_verdict_and_costs_no_file(tmp_path):
    check = ["check", EXAMPLES / "two_routes.toml", "--cause", "s=1", "--samples", 2, "--certificate", tmp_path / "c"]
    with open("/dev/full", "w") as full:
        for arguments in (check, ["--help"]):
            done = command(*arguments, stdout=full, stderr=subprocess.PIPE)
            assert done.returncode == 2
            assert done.stderr == "exactprc: error: cannot write to standard output: No space left on device\n"
        assert command("--version", stdout=full, stderr=full).returncode == 2
    assert exactprc.verify(tmp_path / "c").valid


@pytest.fixture
def study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "m.prism").write_text((EXAMPLES / "models" / "two_routes.prism").read_text())
    for name in ("a.csv", "b.csv", "c.csv"):
        (tmp_path / name).write_text("p,q\n0.3,0.6\n")
    keys = {"model": "m.prism", "effect": "bad", "samples_file": "a.csv", "validation_file": "b.csv"}
    (tmp_path / "s.toml").write_text("".join(f'{key} = "{value}"\n' for key, value in keys.items()))
    os.symlink("b.csv", "soft.png")
    os.link("b.csv", "hard.png")
    before = {each: each.read_bytes() for each in tmp_path.iterdir()}
    yield "s.toml"
    assert {each: each.read_bytes() for each in tmp_path.iterdir()} == before


@pytest.mark.parametrize("output", ["s.toml", "m.prism", "a.csv", "b.csv", "soft.png", "hard.png"])
def test_no_output_replaces_a_file_that_the_study_names(study, output):
    saving = ["--policy", "safest", "--policy-at", "p=0.3,q=0.6", "--save-policy"]
    for words in (
        ["check", "--cause", "s=3", "--samples-file", "c.csv", *saving],
        ["analyze", "--validation", 0, "--report"],
        ["causes", "--certificate"],
        ["export", "--output"],
        *([name, *saving] for name in ("reach", "info")),
    ):
        assert "also reads" in refusal(words[0], study, *words[1:], output)
    loaded = exactprc.load_study(study, samples_file="c.csv", validation=0)
    for call in (
        lambda: exactprc.load_model(study, policy="safest", save_policy=output),
        lambda: exactprc.make_study(loaded.model, samples=loaded.search, policy="safest", save_policy=output),
        lambda: exactprc.check(loaded, "s=3", certificate=output),
        lambda: exactprc.check(loaded, "s=3", checkpoint=output),
        lambda: exactprc.analyze(loaded, report=output),
        lambda: exactprc.causes(loaded.model, loaded.search[0], certificate=output),
    ):
        with pytest.raises(exactprc.InputError, match="also reads"):
            call()


def test_no_file_is_written_twice_or_over_another_engines_results(study):
    assert "also reads" in refusal(
        "compare", study, "--results", "c.csv", "--policy", "safest", "--save-policy", "c.csv"
    )
    with pytest.raises(exactprc.InputError, match="also reads or writes"):
        exactprc.check(study, "s=3", certificate="out", report="./out")


def test_the_files_of_a_variant_are_protected_too(study):
    risk = ["risk", "m.prism", "--effect", "bad", "--param", "p=0.3,q=0.6", "--against", study, "--policy", "safest"]
    assert "also reads" in refusal(*risk, "--save-policy", "b.csv")


@pytest.mark.parametrize("job", [exactprc.analyze, exactprc.check, exactprc.risk])
def test_python_refuses_an_output_before_it_loads_the_model(tmp_path, job):
    (tmp_path / "broken.prism").write_text("not a model")
    (tmp_path / "study.toml").write_text('model = "broken.prism"\neffect = "bad"\n')
    for report, why in (("no/page.html", "its folder does not exist"), ("broken.prism", "its study names it")):
        with pytest.raises(exactprc.InputError, match=why):
            job(tmp_path / "study.toml", report=tmp_path / report)
