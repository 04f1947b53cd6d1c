"""The inside of a worker process: read the study, then answer chunks until standard input ends."""

import os
import pickle
import signal
import sys
import threading
import time
import traceback
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from queue import SimpleQueue
from typing import IO, Any

from exactprc.errors import InputError
from exactprc.running.chunks import Reply
from exactprc.running.workbench import Workbench

GREETING = b"exactprc worker\n"

_REPLY_BYTES = 2**20
_PR_SET_PDEATHSIG = 1


def send(stream: IO[bytes], *messages: bytes) -> None:
    """Write each message after its length."""
    for message in messages:
        stream.write(len(message).to_bytes(8))
        stream.write(message)
    stream.flush()


def receive(stream: IO[bytes]) -> bytes:
    """The next message that `send` wrote. A stream that ends within one raises EOFError."""
    head = stream.read(8)
    message = stream.read(int.from_bytes(head))
    if len(head) < 8 or len(message) < int.from_bytes(head):
        raise EOFError
    return message


def serve() -> None:
    """Answer the parent's messages: the study, then for each chunk its function (empty if unchanged) and tasks."""
    orders, replies = _take_pipes()
    inbox: SimpleQueue[bytes] = SimpleQueue()
    _die_with_parent()
    threading.Thread(target=_listen, args=(orders, inbox), daemon=True).start()
    try:
        replies.write(GREETING)
        workbench = Workbench(pickle.loads(inbox.get()))
        packed, function = b"", None
        while True:
            if changed := inbox.get():
                packed, function = changed, None
            tasks = inbox.get()
            try:
                function = function or pickle.loads(packed)
                reply = _answer(workbench, function, *pickle.loads(tasks))
            except Exception as error:
                reply = Reply(error=_portable(error))
            send(replies, pickle.dumps(reply))
    except OSError:
        pass  # the parent has gone
    except BaseException:
        traceback.print_exc()
    os._exit(1)


def _answer(
    workbench: Workbench, function: Callable[[Workbench, Any], Any], tasks: Sequence[Any], seconds: float
) -> Reply:
    """The reply to a chunk. One that grows too long or large is cut short, for its length was only a guess."""
    results: list[bytes] = []
    warned: dict[int, list[tuple[str, type[Warning]]]] = {}
    size, start = 0, time.perf_counter()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for task in tasks:
            try:
                result = pickle.dumps(function(workbench, task), pickle.HIGHEST_PROTOCOL)
            except Exception as error:
                return Reply(results, error=_portable(error), warned=warned)
            if caught:
                warned[len(results)] = [(str(each.message), each.category) for each in caught]
                caught.clear()
            results.append(result)
            size += len(result)
            if size > _REPLY_BYTES or time.perf_counter() - start > seconds:
                break
    return Reply(results, time.perf_counter() - start, warned=warned)


def _portable(error: Exception) -> Exception:
    """The error in a form that survives pickling, which drops its traceback."""
    try:
        copy: Exception = pickle.loads(pickle.dumps(error))
    except Exception:
        copy = InputError(str(error)) if isinstance(error, InputError) else RuntimeError(repr(error))
    if not isinstance(error, InputError):
        copy.add_note("In a worker process:\n" + "".join(traceback.format_exception(error)))
    return copy


def _take_pipes() -> tuple[IO[bytes], IO[bytes]]:
    """Move the pipes out of reach of whatever a task reads, prints or starts."""
    nothing = os.open(os.devnull, os.O_RDWR)
    orders, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(nothing, 0)
    os.dup2(2, 1)
    return orders, replies


def _listen(orders: IO[bytes], inbox: SimpleQueue[bytes]) -> None:
    """Pass each message on, and exit when the pipe ends, as it does with the parent however that was stopped."""
    try:
        while True:
            inbox.put(receive(orders))
    finally:
        os._exit(0)


def _die_with_parent() -> None:
    """Have the kernel end this process with its parent. `_listen` has to wait for a long call into flint."""
    if sys.platform == "linux":
        with suppress(ImportError, OSError, AttributeError):
            import ctypes

            ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))
