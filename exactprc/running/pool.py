"""Worker processes on this machine.

Each is a fresh interpreter, on every platform. The pools of the standard library either fork, which is unsafe beside
threads, or run the user's script again in each worker; and their workers outlive a parent that is killed. loky
leaves a process behind after an early Ctrl-C, and reports leaked semaphores after a kill.
"""

import math
import os
import pickle
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from queue import SimpleQueue

from exactprc.running.child import GREETING, receive, send
from exactprc.running.chunks import Order, Reply, WorkersLost

MAX_JOBS = 1024

_ATTEMPTS = 3
_START = "import sys; sys.path[:] = sys.argv[1:]; from exactprc.running.child import serve; serve()"
_CPU_QUOTA = Path("/sys/fs/cgroup/cpu.max")


def usable_cores() -> int:
    """The cores that this process may run on, or fewer if its container has a quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with suppress(OSError, ValueError):
        quota, period = map(int, _CPU_QUOTA.read_text().split())
        cores = min(cores, math.ceil(quota / period))
    return cores


class Pool:
    """Up to `size` processes, each started when there is work for it and tended by a thread of its own."""

    def __init__(self, study: bytes, size: int) -> None:
        self._study = study
        self._size = size
        self._orders: SimpleQueue[Order | None] = SimpleQueue()
        self._workers: list[_Worker] = []
        self._free = threading.Semaphore(0)

    def size(self) -> int:
        return self._size

    def submit(self, order: Order) -> None:
        self._orders.put(order)
        if len(self._workers) < self._size and not self._free.acquire(blocking=False):
            self._workers.append(_Worker(self._study, self._orders, self._free))
            self._workers[-1].start()

    def close(self) -> None:
        for worker in self._workers:
            worker.dismiss()
        for _ in self._workers:
            self._orders.put(None)
        for worker in self._workers:
            if worker.is_alive():
                worker.join()


class _Worker(threading.Thread):
    def __init__(self, study: bytes, orders: SimpleQueue[Order | None], free: threading.Semaphore) -> None:
        super().__init__(name="exactprc worker", daemon=True)
        self._study = study
        self._orders = orders
        self._free = free
        self._process: subprocess.Popen[bytes] | None = None
        self._function = b""
        self._lock = threading.Lock()
        self._dismissed = False

    def run(self) -> None:
        while order := self._orders.get():
            try:
                reply = self._fulfil(order) if order.wanted else Reply()
            except Exception as error:
                self._bury()
                reply = Reply(error=error)
            self._free.release()
            order.deliver(reply)
        self._bury()

    def dismiss(self) -> None:
        with self._lock:
            self._dismissed = True
            if self._process:
                _kill(self._process)

    def _fulfil(self, order: Order) -> Reply:
        for deaths in range(_ATTEMPTS):
            try:
                return replace(self._exchange(order), deaths=deaths)
            except (EOFError, OSError):
                code = self._bury()
        how = f"by signal {-code}" if code < 0 else f"with exit code {code}"
        raise WorkersLost(
            f"{_ATTEMPTS} worker processes in turn died on the same samples, the last {how}; "
            "if memory ran out, try fewer --jobs"
        )

    def _exchange(self, order: Order) -> Reply:
        is_new = self._process is None
        with self._lock:
            if self._dismissed:
                raise WorkersLost("the workers were stopped")
            process = self._process = self._process or _launch()
        assert process.stdin and process.stdout
        if is_new:
            send(process.stdin, self._study)
        send(process.stdin, b"" if order.function == self._function else order.function, order.tasks)
        self._function = order.function
        # A site's start-up files may print something first.
        if is_new and not any(line.endswith(GREETING) for line in process.stdout):
            raise EOFError
        reply: Reply = pickle.loads(receive(process.stdout))
        return reply

    def _bury(self) -> int:
        with self._lock:
            process, self._process, self._function = self._process, None, b""
        if process is None:
            return 0
        _kill(process)
        for pipe in filter(None, (process.stdin, process.stdout)):
            with suppress(OSError):
                pipe.close()
        return process.wait()


def _launch() -> subprocess.Popen[bytes]:
    """A new worker in a process group of its own, out of reach of Ctrl-C: the parent alone decides how to stop."""
    try:
        return subprocess.Popen(
            [sys.executable, "-P", "-c", _START, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL if sys.__stderr__ is None else None,
            process_group=0 if os.name == "posix" else None,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
    except OSError as error:
        raise WorkersLost(f"cannot start a worker process: {error.strerror or error}; try --jobs 1") from None


def _kill(process: subprocess.Popen[bytes]) -> None:
    """Kill the process, with whatever it has started."""
    with suppress(OSError):
        if sys.platform == "win32":
            process.kill()
        else:
            os.killpg(process.pid, signal.SIGKILL)
