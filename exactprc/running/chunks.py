"""Cutting tasks into chunks for other processes, and putting the results back in order."""

import io
import pickle
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from heapq import heappop, heappush
from queue import Empty, SimpleQueue
from types import FunctionType
from typing import Any, Protocol

from exactprc.errors import InputError, warn

# The more workers, the longer a chunk must last for the one process that hands them out to keep up.
_CHUNK_SECONDS = 0.1
_CHUNK_SECONDS_PER_WORKER = 0.02
_OVERRUN = 4
_HELD_BYTES = 32 * 2**20
_HELD_CHUNKS_PER_WORKER = 32
_POLL_SECONDS = 0.2


class WorkersLost(InputError):
    """The run cannot go on, through no fault of the study."""


@dataclass(frozen=True)
class Reply:
    """The pickled results of a chunk's first tasks. The next one raised `error`, or was left for another chunk.

    `warned` has the warnings of each result, by its offset. `deaths` counts the processes that died on the chunk.
    """

    results: Sequence[bytes] = ()
    seconds: float = 0.0
    error: BaseException | None = None
    warned: dict[int, list[tuple[str, type[Warning]]]] = field(default_factory=dict)
    deaths: int = 0


@dataclass
class Order:
    """A chunk, to be skipped if no longer `wanted`. Any thread may call `deliver`.

    `function` is pickled, and so is `tasks`: their list, and the seconds after which the rest is to be handed back.
    """

    function: bytes
    tasks: bytes
    deliver: Callable[[Reply], None]
    wanted: bool = True


class Crew(Protocol):
    """Processes that hold one study."""

    def size(self) -> int:
        """How many chunks can run at once. It is asked while waiting too, and may raise WorkersLost."""

    def submit(self, order: Order) -> None: ...

    def close(self) -> None:
        """Stop at once, even in the midst of a task."""


class _Packer(pickle.Pickler):
    def reducer_override(self, value: object) -> Any:
        if isinstance(value, type | FunctionType) and value.__module__ == "__main__":
            raise pickle.PicklingError(f"{value.__qualname__} is defined in the main script, not in a module")
        return NotImplemented


def pack(value: object) -> bytes:
    """A pickle for a process that has not run the user's script."""
    stream = io.BytesIO()
    _Packer(stream, pickle.HIGHEST_PROTOCOL).dump(value)
    return stream.getvalue()


@dataclass
class Spread:
    """The results of the tasks at `_positions`, in that order. `_finished` hears of each as soon as it arrives."""

    _crew: Crew
    _function: bytes
    _tasks: Sequence[Any]
    _positions: Sequence[int]
    _finished: Callable[[int, Any], None] | None

    def __post_init__(self) -> None:
        # A chunk is a span of `_positions`, known by its start.
        self._unsent = [(0, len(self._positions))]
        self._running: dict[int, Order] = {}
        self._held: dict[int, Reply] = {}
        self._arrivals: SimpleQueue[tuple[int, int, Reply]] = SimpleQueue()
        self._held_bytes = 0
        self._length = 1
        self._seconds = _CHUNK_SECONDS
        self._head = 0
        self._end = len(self._positions)

    def __iter__(self) -> Iterator[Any]:
        try:
            while self._head < len(self._positions):
                self._send()
                if self._head not in self._held or not self._arrivals.empty():
                    self._receive()
                    continue
                reply = self._held.pop(self._head)
                self._head += len(reply.results)
                self._held_bytes -= sum(map(len, reply.results))
                for offset, result in enumerate(reply.results):
                    for message, category in reply.warned.get(offset, ()):
                        warnings.warn(message, category, stacklevel=1)
                    yield pickle.loads(result)
                if reply.error:
                    raise reply.error
        finally:
            for order in self._running.values():
                order.wanted = False

    def _send(self) -> None:
        workers = self._crew.size()
        self._seconds = max(_CHUNK_SECONDS, _CHUNK_SECONDS_PER_WORKER * workers)
        while self._unsent and len(self._running) < 2 * workers:
            start, stop = self._unsent[0]
            is_full = self._held_bytes > _HELD_BYTES or len(self._held) > _HELD_CHUNKS_PER_WORKER * workers
            if start >= self._end or (is_full and start > self._head):
                return
            # Chunks shrink towards the end, so that the workers finish together.
            cut = start + max(1, min(self._length, (stop - start) // (2 * workers)))
            heappop(self._unsent)
            if cut < stop:
                heappush(self._unsent, (cut, stop))
            tasks = pack(([self._tasks[position] for position in self._positions[start:cut]], _OVERRUN * self._seconds))
            self._running[start] = Order(self._function, tasks, partial(self._arrive, start, cut))
            self._crew.submit(self._running[start])

    def _arrive(self, start: int, stop: int, reply: Reply) -> None:
        self._arrivals.put((start, stop, reply))

    def _receive(self) -> None:
        try:
            start, stop, reply = self._arrivals.get(timeout=_POLL_SECONDS)
        except Empty:
            return
        del self._running[start]
        self._held[start] = reply
        self._held_bytes += sum(map(len, reply.results))
        count = len(reply.results)
        if self._finished:
            for position, result in zip(self._positions[start : start + count], reply.results, strict=True):
                self._finished(position, pickle.loads(result))
        if reply.error:
            self._end = min(self._end, start + count)
            return
        if reply.deaths:
            warn("a worker process died; another took over its samples")
        if start + count < stop:
            heappush(self._unsent, (start + count, stop))
        self._length = max(1, min(4 * count, int(count * self._seconds / max(reply.seconds, 1e-6))))
