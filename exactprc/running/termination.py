"""Tidying up before SIGTERM ends the process."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from exactprc.running.resuming import say


class _Terminated(BaseException):
    pass


@contextmanager
def tidy_termination() -> Iterator[None]:
    """SIGTERM unwinds the block, and then has its usual effect. A handler of the caller's own is left alone."""
    if threading.current_thread() is not threading.main_thread() or signal.getsignal(signal.SIGTERM) != signal.SIG_DFL:
        yield
        return

    def unwind(*_: object) -> None:
        signal.signal(signal.SIGTERM, signal.SIG_IGN)  # `timeout` sends it twice: to the process and to its group
        raise _Terminated

    signal.signal(signal.SIGTERM, unwind)
    try:
        yield
    except _Terminated as stop:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        try:
            say("terminated: " + ("; ".join(getattr(stop, "__notes__", ())) or "stopped before the end"))
        finally:
            signal.raise_signal(signal.SIGTERM)
        raise SystemExit(128 + signal.SIGTERM) from None  # the first process of a container is immune to the signal
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
