"""Functions for workers to run, which they must be able to import quickly."""

import os
import signal
import time
import warnings

from exactprc.errors import InputError, InputWarning


def sample(workbench, index):
    return workbench.study.search[index]


def process(workbench, seconds):
    time.sleep(seconds)
    return os.getpid()


def bench(workbench, task):
    return os.getpid(), id(workbench)


def meet(folder, count, workbench, task):
    """Return only once `count` processes are in here together."""
    (folder / str(os.getpid())).touch()
    while len(list(folder.iterdir())) < count:
        time.sleep(0.01)
    return os.getpid()


def stall(folder, workbench, task):
    """Tasks below 3 end at once. The others say who runs them, and last until there is a file `go`."""
    if task >= 3:
        (folder / f"{os.getpid()}.pid").touch()
        while not (folder / "go").exists():
            time.sleep(0.01)
    return task


def hold_interpreter(folder, workbench, task):
    """One call that lets no other thread or signal handler run."""
    (folder / f"{os.getpid()}.pid").touch()
    return sum(range(10**11))


def fail_out_of_order(folder, workbench, task):
    if task == 1:
        while not (folder / "later").exists():
            time.sleep(0.01)
        raise InputError("the first")
    if task == 2:
        (folder / "later").touch()
        raise InputError("a later one")
    return task


def die_once(folder, workbench, task):
    if task == 5 and not (folder / "died").exists():
        (folder / "died").touch()
        os.kill(os.getpid(), signal.SIGKILL)
    return task


def die_always(workbench, task):
    if task == 5:
        os.kill(os.getpid(), signal.SIGKILL)
    return task


def large(folder, workbench, task):
    (folder / str(task)).touch()
    return bytes(2**22)


def noisy(workbench, task):
    print("a task may print", flush=True)
    warnings.warn(f"doubt {task}", InputWarning, stacklevel=1)
    return task


def divide(workbench, task):
    return 1 // task


def variable(_workbench, name):
    return os.environ.get(name)
