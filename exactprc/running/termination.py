"""Ending on a signal: tidily where Python can act on it, and at once where native code holds it up."""

import os
import signal
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from exactprc.words import say

_PATIENCE = 0.6

_is_heard = threading.Event()


class _Terminated(BaseException):
    pass


@contextmanager
def tidy_termination() -> Iterator[None]:
    """A block that SIGTERM unwinds before it has its usual effect. A handler of the caller's own is left alone."""
    if threading.current_thread() is not threading.main_thread() or signal.getsignal(signal.SIGTERM) != signal.SIG_DFL:
        yield
        return

    def unwind(*_: object) -> None:
        _is_heard.set()
        signal.signal(signal.SIGTERM, signal.SIG_IGN)  # `timeout` sends it twice: to the process and to its group
        raise _Terminated

    signal.signal(signal.SIGTERM, unwind)
    try:
        yield
    except _Terminated as stop:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        try:
            say(f"terminated: {stopped_with(stop)}")
        finally:
            signal.raise_signal(signal.SIGTERM)
        raise SystemExit(128 + signal.SIGTERM) from None  # the first process of a container is immune to the signal
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)


@contextmanager
def prompt_termination() -> Iterator[None]:
    """End the process if Ctrl-C or SIGTERM goes unheard, as in a long factorisation. Only for the command line.

    Nothing is lost: another thread writes the journal, and a file takes its name only once it is complete.
    """
    is_ours = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if threading.current_thread() is not threading.main_thread() or not is_ours:
        yield
        return

    def interrupt(*_: object) -> None:
        _is_heard.set()
        raise KeyboardInterrupt

    reader, writer = socket.socketpair()
    writer.setblocking(False)
    _is_heard.clear()
    previous = signal.set_wakeup_fd(writer.fileno(), warn_on_full_buffer=False)
    signal.signal(signal.SIGINT, interrupt)
    watcher = threading.Thread(target=_watch, args=(reader,), daemon=True)
    watcher.start()
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        signal.set_wakeup_fd(previous)
        _is_heard.set()
        writer.shutdown(socket.SHUT_WR)  # a forked worker may still have a copy open
        watcher.join()
        reader.close()
        writer.close()


def _watch(signals: socket.socket) -> None:
    while received := signals.recv(1):
        if (number := received[0]) in (signal.SIGINT, signal.SIGTERM) and not _is_heard.wait(_PATIENCE):
            say(f"{'interrupted' if number == signal.SIGINT else 'terminated'}: stopped before the end")
            os._exit(128 + number)


def stopped_with(stop: BaseException) -> str:
    """What a run that was stopped has noted about its work."""
    return "; ".join(getattr(stop, "__notes__", ())) or "stopped before the end"
