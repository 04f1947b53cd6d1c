import errno
import os
import shutil
from dataclasses import replace
from fractions import Fraction
from functools import partial

import pytest

from exactprc import version
from exactprc.errors import InputError, InputWarning
from exactprc.jobs.analyze import analyze
from exactprc.jobs.loading import load_study, make_study
from exactprc.running import workers
from exactprc.running.journal import Journal, differences, fingerprint
from exactprc.running.resuming import CachePlace
from exactprc.running.workers import Execution, Workers
from tests.commands import refusal, run
from tests.paths import MODELS
from tests.running.helpers import STUDY, small_study


class Study:
    """A copy of a study with 20 + 20 samples, run in this process so that its samples can be counted."""

    def __init__(self, folder, monkeypatch):
        self.model = folder / "models" / "two_routes.prism"
        self.model.parent.mkdir()
        shutil.copy(MODELS / self.model.name, self.model)
        self.path = shutil.copy(STUDY, folder)
        self.command = ("analyze", self.path, "--samples", 20, "--jobs", 1)

        def counted(solve, *arguments):
            if self.solved == self.limit:
                raise KeyboardInterrupt
            self.solved += 1
            return solve(*arguments)

        self.solved, self.limit = 0, None
        monkeypatch.setattr(workers, "_take", partial(counted, workers._take))

    def run(self, *flags, code=0, limit=None):
        self.solved, self.limit = 0, limit
        done = run(*self.command, *flags)
        assert done.code == code, done.err
        return done

    def interrupt(self, limit, *flags):
        return self.run(*flags, code=130, limit=limit)


@pytest.fixture
def study(tmp_path, monkeypatch, journals):
    return Study(tmp_path, monkeypatch)


@pytest.mark.parametrize("finished", [1, 19, 20, 39])
def test_resuming_solves_only_the_rest(study, journals, finished):
    whole = study.run()
    assert whole.err == "" and not journals()
    assert "--resume" in study.interrupt(finished).err
    resumed = study.run("--resume")
    assert (resumed.out, study.solved) == (whole.out, 40 - finished)
    assert f"resuming: {finished} finished" in resumed.err and not journals()


def test_resuming_twice_with_other_flags_and_from_another_folder(study, monkeypatch):
    study.interrupt(5)
    study.interrupt(7, "--resume")
    monkeypatch.chdir(study.model.parent)
    study.limit = None
    resumed = run("analyze", "../two_routes.toml", "--samples", 20, "--jobs", 1, "--resume", "--json")
    assert "12 finished samples taken over" in resumed.err
    assert resumed.out == study.run("--json").out


@pytest.mark.parametrize(
    ("first", "then", "left"), [((), ("--json",), 40), (("--json",), (), 10), (("--details",), ("--json",), 10)]
)
def test_resuming_for_other_output_solves_only_for_an_analysis_that_was_not_made(study, first, then, left):
    whole = study.run(*then).out
    study.interrupt(30, *first)
    assert study.run("--resume", *then).out == whole
    assert study.solved == left


def test_resuming_for_other_output_takes_only_the_readings_that_are_missing(study, monkeypatch):
    take, taken = workers._take, []

    def noted(stream, takes, workbench, task):
        def noting(name, instance):
            taken.append((stream, task[0], name))
            return takes[name](instance)

        return take(stream, {name: partial(noting, name) for name in takes}, workbench, task)

    monkeypatch.setattr(workers, "_take", noted)
    whole = study.run("--json").out
    needed = sorted(taken)
    taken.clear()
    study.interrupt(30)
    before = len(taken)
    assert study.run("--resume", "--json").out == whole
    assert before > 30 and sorted(taken) == needed


def test_nothing_to_resume(study, tmp_path):
    for flags in ((), ("--checkpoint", tmp_path / "journal")):
        assert "nothing to resume" in study.run("--resume", *flags).err
        assert study.solved == 40


@pytest.mark.parametrize("chosen", [False, True])
@pytest.mark.parametrize(
    ("flags", "named"),
    [
        (("--seed", 2), "--seed (was 1, now 2)"),
        (("--samples", 21), "the number of search samples (was 20, now 21)"),
        (("--validation", 0), "the number of validation samples (was 20, now 0)"),
        (("--beta", "0.9"), "beta (was 0.99, now 0.9)"),
        (("--delta", "0.1"), "delta"),
        (("--grid-digits", 5), "--grid-digits"),
        (("--effect", "s=4"), "the effect (was bad, now s=4)"),
        (("--param", "p=uniform(0.1,0.2)"), "the distributions"),
    ],
)
def test_changed_settings_are_refused_by_name(study, journals, tmp_path, flags, named, chosen):
    place = ("--checkpoint", tmp_path / "journal") if chosen else ()
    study.interrupt(5, *place)
    (journal,) = journals() or [tmp_path / "journal"]
    before = journal.read_bytes()
    assert named in study.run("--resume", *place, *flags, code=2).err
    assert journal.read_bytes() == before
    assert "5 finished samples taken over" in study.run("--resume", *place).err


def test_a_changed_model_or_version_is_refused(study, monkeypatch):
    study.interrupt(5)
    with monkeypatch.context() as patch:
        patch.setattr(version, "VERSION", "99")
        assert "the version of exactprc" in study.run("--resume", code=2).err
    study.model.write_text(study.model.read_text().replace("[b] s=0", "[b] s=4"))
    assert "the model file." in study.run("--resume", code=2).err


def test_a_changed_label_of_a_property_file_is_refused(study, tmp_path):
    (path := tmp_path / "labels.props").write_text('label "mine" = s=3;')
    flags = ("--properties", path, "--among", '"mine"')
    study.interrupt(25, *flags)
    path.write_text('label "mine" = s=2;')
    assert "the property file" in study.run(*flags, "--resume", code=2).err


def test_supplied_samples_are_compared_to_the_last_digit():
    def of(value):
        return fingerprint(make_study(small_study().model, samples=[{"p": value, "q": "1/2"}], validation=0))

    third = Fraction(1, 3)
    assert differences(of(third), of("1/3")) == []
    assert differences(of(third), of(third + Fraction(1, 10**5000))) == ["the search samples"]


def test_a_model_without_a_file_is_compared_by_its_content():
    study = small_study()
    for change in ({"valuations": study.model.valuations[::-1]}, {"effect": frozenset({1})}):
        other = replace(study, model=replace(study.model, **change))
        assert differences(fingerprint(study), fingerprint(other)) == ["the model"]


def test_runs_with_other_seeds_keep_apart(study, journals):
    study.interrupt(5)
    study.interrupt(8, "--seed", 2)
    study.run("--seed", 3)
    assert len(journals()) == 2
    assert "8 finished" in study.run("--seed", 2, "--resume").err
    assert "5 finished" in study.run("--resume").err


def test_a_run_in_progress_is_left_alone(study, journals):
    with Workers(load_study(study.path, samples=20), Execution(checkpoint=CachePlace(study.path))):
        (journal,) = journals()
        assert "keeps no journal" in study.run().err
        assert "still going on" in study.run("--resume", code=2).err
        assert "nothing to resume" in study.run("--resume", "--seed", 2).err
        assert "another run is using it" in study.run("--checkpoint", journal, code=2).err
        assert journals() == [journal]


def test_forgetting_resume_destroys_nothing(study):
    study.interrupt(30)
    assert "saved 30 finished samples; they are kept" in study.interrupt(2).err
    study.run("--resume")
    assert study.solved == 10


def test_another_study_does_not_take_over_a_checkpoint(study, tmp_path):
    place = ("--checkpoint", tmp_path / "journal")
    study.interrupt(5, *place)
    assert "--seed" in study.run(*place, "--seed", 2, code=2).err
    assert "5 finished" in study.run(*place, "--resume").err
    assert not (tmp_path / "journal").exists()


@pytest.mark.parametrize("resume", [(), ("--resume",)])
def test_a_checkpoint_never_overwrites_another_file(study, tmp_path, resume):
    notes = tmp_path / "notes.txt"
    notes.write_text("mine")
    assert "not a journal" in study.run("--checkpoint", notes, *resume, code=2).err
    assert notes.read_text() == "mine"
    assert "not a regular file" in study.run("--checkpoint", tmp_path, *resume, code=2).err
    assert "cannot use" in study.run("--checkpoint", tmp_path / "no" / "folder", *resume, code=2).err
    assert "name of a file" in study.run("--checkpoint", "", *resume, code=2).err


def test_a_result_written_over_the_checkpoint_is_not_removed(tmp_path):
    with Workers(small_study(), Execution(checkpoint=tmp_path / "same")):
        (tmp_path / "new").write_text("result")
        (tmp_path / "new").replace(tmp_path / "same")
    assert (tmp_path / "same").read_text() == "result"


def test_a_journal_cut_off_anywhere_gives_the_same_result(study, journals):
    whole = study.run().out
    study.interrupt(6)
    study.interrupt(20, "--resume")
    (journal,) = journals()
    content = journal.read_bytes()
    for length in (0, 5, 19, 100, *range(len(content) - 400, len(content), 57), len(content) - 1):
        journal.write_bytes(content[:length])
        study.interrupt(3, "--resume")
        assert study.run("--resume").out == whole
        assert study.solved <= 37


def test_an_altered_result_is_solved_again(study, journals):
    whole = study.run().out
    study.interrupt(6)
    study.interrupt(5, "--resume")
    (journal,) = journals()
    start, _, end = journal.read_bytes().rpartition(b"enclosed")
    journal.write_bytes(start + b"enclosee" + end)
    resumed = study.run("--resume")
    assert "damaged in places" in resumed.err and resumed.out == whole
    assert 29 < study.solved <= 34


def test_a_checkpoint_without_its_start_is_refused(study, tmp_path):
    journal = tmp_path / "journal"
    study.interrupt(5, "--checkpoint", journal)
    journal.write_bytes(journal.read_bytes().replace(b"--seed", b"--weed"))
    assert "damaged" in study.run("--checkpoint", journal, "--resume", code=2).err


def test_an_unwritable_cache_is_a_warning(study, monkeypatch):
    whole = study.run().out
    monkeypatch.setenv("XDG_CACHE_HOME", str(study.model))
    done = study.run()
    assert done.out == whole and "warning: cannot keep a journal" in done.err


def test_a_full_disk_is_a_warning(tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    execution = Execution(checkpoint=tmp_path / "journal")
    with pytest.warns(InputWarning, match="No space"), Workers(small_study(), execution) as workers:
        monkeypatch.setattr(Journal, "_append", full)
        assert list(workers.map("same", lambda _, task: task, range(3), keep=True)) == [0, 1, 2]


def test_stale_journals_are_removed_except_the_one_resumed(study, journals):
    study.interrupt(5)
    study.interrupt(5, "--seed", 2)
    for journal in journals():
        os.utime(journal, (0, 0))
    assert "5 finished" in study.run("--resume").err
    assert not journals()


def test_a_quick_refusal_leaves_no_journal(study, journals):
    assert "search sample" in refusal(*study.command, "--samples", 200, "--param", "p=uniform(0.1,1.05)")
    assert not journals()


def test_a_phase_that_runs_twice_is_saved_twice(tmp_path):
    def phases(workers, function):
        return [list(workers.map("phase", function, tasks, keep=True)) for tasks in ("ab", "cd")]

    with pytest.raises(KeyboardInterrupt), Workers(small_study(), Execution(checkpoint=tmp_path / "j")) as workers:
        phases(workers, lambda _, task: task)
        raise KeyboardInterrupt
    with Workers(small_study(), Execution(checkpoint=tmp_path / "j", resume=True)) as workers:
        assert phases(workers, lambda *_: "solved again") == [["a", "b"], ["c", "d"]]


def test_python_keeps_a_journal_only_when_asked(study, journals, tmp_path):
    study.limit = 5
    with pytest.raises(KeyboardInterrupt):
        analyze(small_study())
    assert not (tmp_path / "cache").exists()
    with pytest.raises(InputError, match="checkpoint"):
        analyze(small_study(), resume=True)
    study.solved = 0
    with pytest.raises(KeyboardInterrupt):
        analyze(small_study(), checkpoint=tmp_path / "journal")
    study.solved, study.limit = 0, None
    resumed = analyze(small_study(), checkpoint=tmp_path / "journal", resume=True)
    assert study.solved == 115 and resumed == analyze(small_study())
