"""Worker processes on a Dask cluster, as the client sees them. `exactprc.running.relay` is the other end."""

import logging
import threading
import time
import uuid
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from typing import Any

from exactprc import version
from exactprc.errors import InputError, warn
from exactprc.running import relay
from exactprc.running.chunks import Order, Reply, WorkersLost

_CONNECT_SECONDS = 10
_FIRST_WORKER_SECONDS = 15
_NEXT_WORKER_SECONDS = 60
_CENSUS_SECONDS = 1.0
_FAREWELL_SECONDS = 2


class Cluster:
    """A connection to a scheduler that has at least one worker, all with this version of exactprc."""

    def __init__(self, address: str, study: bytes) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError(
                "--scheduler needs Dask; in exactprc's source folder, run: pip install '.[dask]'"
            ) from None
        self._address = address
        self._token = f"exactprc-{uuid.uuid4().hex}"
        self._futures: set[Any] = set()
        self._threads: dict[str, int] = {}
        self._counted = self._staffed = time.monotonic()
        self._patience = _FIRST_WORKER_SECONDS
        with ExitStack() as cleanup:
            cleanup.enter_context(_quiet())
            # Dask's finalizer closes a client that never connected, and hangs if Python is shutting down by then.
            client = type("Client", (distributed.Client,), {"__del__": lambda _: None})
            with self._failing("cannot reach"):
                self._client = client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
            cleanup.callback(self._disconnect)
            self._census()
            if not self._threads:
                message = f"the Dask scheduler at {address} has no workers yet; waiting up to {self._patience} s"
                warn(message)
            while not self._threads:
                time.sleep(_CENSUS_SECONDS / 4)
                self._census()
            self._patience = _NEXT_WORKER_SECONDS
            self._check_versions()
            # As a task the study is kept by the scheduler, where scattered data would be lost with its worker.
            with self._failing("cannot send the study to"):
                self._study = self._client.submit(bytes, study, key=self._token)
            self._cleanup = cleanup.pop_all()

    def size(self) -> int:
        if time.monotonic() - self._counted > _CENSUS_SECONDS:
            self._census()
        return sum(self._threads.values())

    def submit(self, order: Order) -> None:
        arguments = (version.VERSION, self._token, self._study, order.function, order.tasks)
        with self._failing("lost"):
            future = self._client.submit(relay.fulfil, *arguments, pure=False)
        self._futures.add(future)
        future.add_done_callback(partial(self._deliver, order))

    def close(self) -> None:
        self._cleanup.close()

    def _deliver(self, order: Order, future: Any) -> None:
        try:
            reply = future.result()
        except BaseException as error:  # a cancellation is not an Exception
            reply = Reply(error=WorkersLost(f"the Dask cluster at {self._address} failed: {_reason(error)}"))
        self._futures.discard(future)
        order.deliver(reply)

    def _census(self) -> None:
        with self._failing("lost"):
            self._threads = self._client.nthreads(callback_timeout=_NEXT_WORKER_SECONDS)
        self._counted = time.monotonic()
        if self._threads:
            self._staffed = self._counted
        elif self._counted - self._staffed > self._patience:
            raise WorkersLost(
                f"the Dask scheduler at {self._address} has had no workers for {self._patience} s; "
                f"start some with: dask worker {self._address}"
            )

    def _check_versions(self) -> None:
        """Refuse workers with another version. Every chunk checks again, for workers that join later."""
        advice = f"the scheduler and each worker need exactprc {version.VERSION}"
        with self._failing("cannot run exactprc through", f"; {advice}"):
            faults = self._client.run(
                relay.fault, version.VERSION, on_error="return", callback_timeout=_NEXT_WORKER_SECONDS
            )
        for worker, fault in sorted(faults.items()):
            # An OSError is a worker that has just died, which the scheduler will notice.
            if fault and not isinstance(fault, OSError):
                reason = fault if isinstance(fault, str) else f"{_reason(fault)}; {advice}"
                raise InputError(f"cannot use the Dask worker at {worker}: {reason}")

    def _disconnect(self) -> None:
        """Take leave within a time limit, which not every call of Dask's has. The scheduler may be out of reach."""
        farewell = threading.Thread(target=self._take_leave, daemon=True)
        farewell.start()
        farewell.join(2 * _FAREWELL_SECONDS)

    def _take_leave(self) -> None:
        with suppress(Exception):
            self._client.cancel(list(self._futures), force=True)
            self._client.run(relay.dismiss, self._token, on_error="ignore", callback_timeout=_FAREWELL_SECONDS)
        with suppress(Exception):
            self._client.close(timeout=_FAREWELL_SECONDS)

    @contextmanager
    def _failing(self, what: str, advice: str = "") -> Iterator[None]:
        """A block whose errors become WorkersLost. Dask raises many types, plain Exception among them."""
        try:
            warnings.filterwarnings("ignore", "Sending large graph")  # to undo that would not be safe in threads
            yield
        except Exception as error:
            raise WorkersLost(f"{what} the Dask scheduler at {self._address}: {_reason(error)}{advice}") from None


def _reason(error: BaseException) -> str:
    text = getattr(error, "reason", None) or error  # a cancellation's own text starts with the key of a task
    return str(text).strip().partition("\n")[0].rstrip(".") or type(error).__name__


@contextmanager
def _quiet() -> Iterator[None]:
    """A block in which Dask logs no traceback for the failures that are reported here in a sentence."""
    logger = logging.getLogger("distributed")
    loggers = [logger, logger.getChild("client")]
    levels = [each.level for each in loggers]
    for each in loggers:
        each.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for each, level in zip(loggers, levels, strict=True):
            each.setLevel(level)
