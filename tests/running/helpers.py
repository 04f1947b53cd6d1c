"""Waiting for other processes, and the study that the tests use."""

import subprocess
import sys
import time
from contextlib import contextmanager
from functools import cache

import psutil

from exactprc.jobs.loading import load_study
from tests.paths import EXAMPLES, ROOT

STUDY = EXAMPLES / "two_routes.toml"
PATIENCE = 120


@cache
def small_study():
    return load_study(STUDY, samples=60)


def until(condition):
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return value


def is_running(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def stalled(folder, count):
    """The processes that are in the midst of a long task, once there are that many."""
    until(lambda: len(list(folder.glob("*.pid"))) >= count)
    return [int(path.stem) for path in folder.glob("*.pid")]


@contextmanager
def python(*arguments, output=subprocess.PIPE):
    """An interpreter in a process group of its own, as a shell would start it."""
    command = [sys.executable, *map(str, arguments)]
    with subprocess.Popen(command, cwd=ROOT, stdout=output, stderr=output, text=True, process_group=0) as process:
        try:
            yield process
        finally:
            process.kill()
