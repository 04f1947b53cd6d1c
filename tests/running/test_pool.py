import os
import sys
from functools import partial

import pytest

from exactprc.errors import InputError, InputWarning
from exactprc.running import pool
from exactprc.running.workers import Execution, Workers
from tests.commands import refusal, run
from tests.paths import EXAMPLES
from tests.running import tasks
from tests.running.helpers import PATIENCE, STUDY, is_running, python, small_study

posix = pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")


@pytest.fixture(scope="module")
def pair():
    with Workers(small_study(), Execution(jobs=2)) as workers:
        yield workers


def test_results_come_in_the_order_of_the_tasks(pair):
    assert list(pair.map("draw", tasks.sample, range(60))) == list(small_study().search)
    assert list(pair.map("draw", tasks.sample, [])) == []


def test_all_phases_use_the_same_processes_and_workbenches(pair, tmp_path):
    met = set(pair.map("meet", partial(tasks.meet, tmp_path, 2), range(2)))
    benches = {each for _ in range(3) for each in pair.map("bench", tasks.bench, range(500))}
    assert len(met) == 2 and os.getpid() not in met
    assert {pid for pid, _ in benches} <= met and len(benches) <= 2


def test_the_first_error_is_raised_though_a_later_one_came_sooner(pair, tmp_path):
    results = pair.map("fail", partial(tasks.fail_out_of_order, tmp_path), range(4))
    assert next(results) == 0
    with pytest.raises(InputError, match="the first"):
        next(results)


def test_a_defect_keeps_its_type_and_traceback(pair):
    with pytest.raises(ZeroDivisionError) as raised:
        list(pair.map("divide", tasks.divide, [1, 0]))
    assert "in divide" in raised.value.__notes__[0]


def test_warnings_arrive_in_order_and_printing_does_no_harm(pair):
    with pytest.warns(InputWarning) as caught:
        assert list(pair.map("noisy", tasks.noisy, range(5))) == list(range(5))
    assert [str(each.message) for each in caught] == [f"doubt {i}" for i in range(5)]


def test_large_results_are_not_computed_far_ahead_of_their_reader(pair, tmp_path):
    for position, result in enumerate(pair.map("large", partial(tasks.large, tmp_path), range(1000))):
        assert len(result) == 2**22 and len(list(tmp_path.iterdir())) < position + 25
        if position == 30:
            break
    assert list(pair.map("next", tasks.divide, [1, 1])) == [1, 1]


def test_a_function_that_cannot_be_sent_runs_here(pair):
    with pytest.warns(InputWarning, match="one process"):
        assert set(pair.map("local", lambda *_: os.getpid(), range(3))) == {os.getpid()}


def test_leaving_stops_workers_in_the_midst_of_a_task():
    with Workers(small_study(), Execution(jobs=2)) as workers:
        pid = next(workers.map("sleep", tasks.process, [0, 1000, 1000]))
    assert not is_running(pid)


@posix
@pytest.mark.parametrize("given", [None, "3"])
def test_the_command_keeps_to_one_thread_and_workers_have_as_many_as_their_caller(monkeypatch, given):
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    if given:
        monkeypatch.setenv("OMP_NUM_THREADS", given)
    with Workers(small_study(), Execution(jobs=2)) as workers:
        assert list(workers.map("threads", tasks.variable, ["OMP_NUM_THREADS"] * 2)) == [given] * 2
    assert os.environ.get("OMP_NUM_THREADS") == given

    script = (
        "import os, exactprc.cli.main as m; m.main(['plan', '--bound', '0.9']); print(os.getenv('OMP_NUM_THREADS'))"
    )
    with python("-c", script) as process:
        printed, _ = process.communicate(timeout=PATIENCE)
    assert process.returncode == 0 and printed.split()[-1] == (given or "1")


def test_a_worker_that_dies_is_replaced(pair, tmp_path):
    with pytest.warns(InputWarning, match="died"):
        assert list(pair.map("die", partial(tasks.die_once, tmp_path), range(20))) == list(range(20))


@posix
def test_workers_that_keep_dying_stop_the_run_and_point_to_resume(tmp_path):
    execution = Execution(jobs=2, checkpoint=tmp_path / "journal")
    with pytest.raises(InputError, match=r"signal 9.*--jobs.*--resume"), Workers(small_study(), execution) as workers:
        list(workers.map("die", tasks.die_always, range(6), keep=True))
    assert (tmp_path / "journal").exists()


def test_a_worker_that_cannot_start_is_an_error(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "missing"))
    assert "cannot start a worker process" in refusal("analyze", STUDY, "--jobs", 2)


def test_by_default_only_long_work_goes_to_other_processes(monkeypatch):
    monkeypatch.setattr("exactprc.running.workers.usable_cores", lambda: 2)
    with Workers(small_study(), Execution(jobs=None)) as workers:
        assert set(workers.map("short", tasks.process, [0.2] + [0] * 20)) == {os.getpid()}
        _, first, *others = workers.map("long", tasks.process, [0, 0.2] + [0] * 20)
    assert first == os.getpid() and first not in others


@pytest.mark.skipif(not hasattr(os, "sched_getaffinity"), reason="no affinity here")
@pytest.mark.parametrize(("quota", "cores"), [("max 100000", 3), ("150000 100000", 2), ("900000 100000", 3)])
def test_usable_cores_follow_affinity_and_quota(monkeypatch, tmp_path, quota, cores):
    (tmp_path / "cpu.max").write_text(quota)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 5, 7})
    monkeypatch.setattr(pool, "_CPU_QUOTA", tmp_path / "cpu.max")
    assert pool.usable_cores() == cores


@pytest.mark.parametrize("jobs", [0, -1, 10**6, 1.5, True, "2"])
def test_bad_numbers_of_jobs_are_refused(jobs):
    with pytest.raises(InputError, match="--jobs"):
        Execution(jobs=jobs)


def test_output_and_certificate_do_not_depend_on_the_workers(tmp_path):
    def outcome(jobs):
        flags = ("--samples", 12, "--json", "--certificate", tmp_path / "proof", "--jobs", jobs)
        return run("analyze", EXAMPLES / "grid_one_way.toml", *flags), (tmp_path / "proof").read_bytes()

    alone = outcome(1)
    assert alone[0].code == 0 and outcome(3) == alone


def test_the_same_ill_formed_sample_is_named():
    flags = ("analyze", STUDY, "--param", "p=uniform(0.1,1.05)", "--jobs")
    assert refusal(*flags, 2) == refusal(*flags, 1)
    assert "search sample" in refusal(*flags, 1)


def test_a_script_needs_no_main_guard_even_with_the_spawn_method(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import multiprocessing, exactprc\n"
        "multiprocessing.set_start_method('spawn')\n"
        f"study = exactprc.load_study({str(STUDY)!r}, samples=20)\n"
        "print(exactprc.analyze(study, jobs=2) == exactprc.analyze(study))\n"
    )
    with python(script) as process:
        assert process.communicate(timeout=PATIENCE) == ("True\n", "")
