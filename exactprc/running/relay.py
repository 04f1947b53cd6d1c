"""What runs in a Dask worker: each of its threads passes its chunk on to a process of a pool.

Threads could not do the work themselves. They would take turns on one core, share flint's precision, which is global
to a process, and be impossible to stop in the midst of a sample.
"""

import threading
from collections import deque
from dataclasses import dataclass
from queue import SimpleQueue

from exactprc import version
from exactprc.running.chunks import Order, Reply
from exactprc.running.pool import MAX_JOBS, Pool

# A client that is killed cannot dismiss its pool.
_IDLE_SECONDS = 30.0


@dataclass
class _Hire:
    pool: Pool
    busy: int = 0
    timer: threading.Timer | None = None


_hires: dict[str, _Hire] = {}
_ended: deque[str] = deque(maxlen=100)
_lock = threading.Lock()


def fault(wanted: str) -> str | None:
    """Why this worker cannot serve a client of that version. Every version must keep this function and `fulfil`."""
    return None if wanted == version.VERSION else f"it has exactprc {version.VERSION}, and this is exactprc {wanted}"


def fulfil(wanted: str, token: str, study: bytes, function: bytes, tasks: bytes) -> Reply:
    """The reply to a chunk of the run that `token` names."""
    if reason := fault(wanted):
        raise RuntimeError(f"a worker cannot be used: {reason}")
    replies: SimpleQueue[Reply] = SimpleQueue()
    with _lock:
        if token in _ended:  # the scheduler's cancellation is still on its way
            return Reply()
        hire = _hires[token] = _hires.get(token) or _Hire(Pool(study, MAX_JOBS))
        if hire.timer:
            hire.timer.cancel()
        hire.busy += 1
        hire.pool.submit(Order(function, tasks, replies.put))
    try:
        return replies.get()
    finally:
        with _lock:
            hire.busy -= 1
            if not hire.busy and token in _hires:
                hire.timer = threading.Timer(_IDLE_SECONDS, dismiss, (token, True))
                hire.timer.daemon = True
                hire.timer.start()


def dismiss(token: str, only_if_idle: bool = False) -> None:
    """Close the pool of the run that `token` names."""
    with _lock:
        if not only_if_idle:
            _ended.append(token)
        hire = _hires.get(token)
        if hire is None or (only_if_idle and hire.busy):
            return
        del _hires[token]
        if hire.timer:
            hire.timer.cancel()
    hire.pool.close()
