"""Against a real scheduler and real workers, each a process that listens on loopback only."""

import json
import os
import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial

import psutil
import pytest

from exactprc import version
from exactprc.errors import InputError, InputWarning
from exactprc.running import cluster, relay
from exactprc.running.chunks import pack
from exactprc.running.workers import Execution, Workers
from tests.commands import refusal, run
from tests.running import tasks
from tests.running.helpers import PATIENCE, STUDY, is_running, python, small_study, stalled, until
from tests.running.test_signals import ENDLESS

LOCAL = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
DASK = "from dask.__main__ import main; main()"


@contextmanager
def running_scheduler(folder):
    pytest.importorskip("distributed")
    file = folder / "scheduler.json"
    with python(
        "-c", DASK, "scheduler", *LOCAL, "--port", 0, "--scheduler-file", file, output=subprocess.DEVNULL
    ) as process:
        until(lambda: file.exists() and file.read_text().rstrip().endswith("\n}"))
        yield process, json.loads(file.read_text())["address"]


@contextmanager
def running_worker(address, folder, threads):
    flags = ("--no-nanny", "--nthreads", threads, "--local-directory", folder)
    with python("-c", DASK, "worker", address, *LOCAL, *flags, output=subprocess.DEVNULL) as process:
        yield process


def until_threads(address, count):
    from distributed import Client

    with Client(address, set_as_default=False, timeout=PATIENCE) as client:
        until(lambda: sum(client.nthreads().values()) == count)


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    """Of a scheduler with one worker of two threads."""
    folder = tmp_path_factory.mktemp("dask")
    with running_scheduler(folder) as (_, address), running_worker(address, folder, 2):
        until_threads(address, 2)
        yield address


def test_the_cluster_gives_the_same_bytes(address, tmp_path):
    def outcome(*flags):
        laws = ("--param", "p=beta(2,5)", "--param", "q=truncnormal(0.5,0.1,0.3,0.7)")
        done = run("analyze", STUDY, "--samples", 16, *laws, "--certificate", tmp_path / "proof", *flags)
        return done, (tmp_path / "proof").read_bytes()

    alone = outcome("--jobs", 1)
    assert alone[0].code == 0 and outcome("--scheduler", address) == alone


def test_the_same_ill_formed_sample_is_named(address):
    command = ("analyze", STUDY, "--param", "p=uniform(0.1,1.05)")
    assert refusal(*command, "--scheduler", address) == refusal(*command, "--jobs", 1)


def test_each_thread_has_a_process_and_a_lost_worker_is_survived(address, tmp_path):
    with running_worker(address, tmp_path, 1) as doomed, ThreadPoolExecutor() as background:
        until_threads(address, 3)
        with Workers(small_study(), Execution(scheduler=address)) as workers:
            results = background.submit(list, workers.map("stall", partial(tasks.stall, tmp_path), range(3, 40)))
            try:
                busy = stalled(tmp_path, 3)
                (orphan,) = psutil.Process(doomed.pid).children()
                doomed.kill()
                until(lambda: not is_running(orphan.pid))
            finally:
                (tmp_path / "go").touch()
            assert results.result(PATIENCE) == list(range(3, 40)) and orphan.pid in busy


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_ctrl_c_stops_the_samples_on_the_cluster_too(address, tmp_path, journals):
    with python("-c", ENDLESS, "stall", tmp_path, STUDY, "--scheduler", address) as process:
        stalled(tmp_path, 2)
        process.send_signal(signal.SIGINT)
        _, err = process.communicate(timeout=PATIENCE)
    assert process.returncode == 130 and err.count("\n") == 1, err
    until(lambda: not any(map(is_running, stalled(tmp_path, 2))))


def test_workers_of_another_version_are_refused(address, monkeypatch):
    theirs = version.VERSION
    with Workers(small_study(), Execution(scheduler=address)) as workers:
        monkeypatch.setattr(version, "VERSION", "99")
        with pytest.raises(InputError, match=f"has exactprc {theirs}"):  # as for a worker that joins late
            list(workers.map("draw", tasks.sample, range(3)))
    assert f"has exactprc {theirs}, and this is exactprc 99" in refusal("analyze", STUDY, "--scheduler", address)


def test_a_scheduler_without_workers_and_one_that_dies(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "_FIRST_WORKER_SECONDS", 1)
    with running_scheduler(tmp_path) as (scheduler, address):
        with pytest.warns(InputWarning, match="no workers yet"), pytest.raises(InputError, match="dask worker tcp"):
            Workers(small_study(), Execution(scheduler=address)).__enter__()
        with running_worker(address, tmp_path, 1):
            until_threads(address, 1)
            execution = Execution(scheduler=address, checkpoint=tmp_path / "journal")
            with pytest.raises(InputError, match=r"Dask.*--resume"), Workers(small_study(), execution) as workers:
                for _ in workers.map("stall", partial(tasks.stall, tmp_path), range(9), keep=True):
                    scheduler.kill()


def test_an_unreachable_scheduler(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{deaf.getsockname()[1]}"
        assert f"cannot reach the Dask scheduler at {address}" in refusal("analyze", STUDY, "--scheduler", address)


def test_a_malformed_address_gives_one_line():
    pytest.importorskip("distributed")
    assert "tcp://" in refusal("analyze", STUDY, "--scheduler", "")
    with python("-m", "exactprc", "analyze", STUDY, "--scheduler", "tpc://127.0.0.1") as process:
        _, err = process.communicate(timeout=PATIENCE)
    assert process.returncode == 2 and err.count("\n") == 1 and "tpc" in err


def test_a_missing_extra_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "pip install '.[dask]'" in refusal("analyze", STUDY, "--scheduler", "127.0.0.1:8786")


def test_the_processes_of_a_client_that_vanished_are_dismissed(monkeypatch):
    monkeypatch.setattr(relay, "_IDLE_SECONDS", 0.01)
    before = set(psutil.Process().children())
    reply = relay.fulfil(version.VERSION, "token", pack(small_study()), pack(tasks.process), pack(([0], 1)))
    assert len(reply.results) == 1
    until(lambda: set(psutil.Process().children()) <= before)
