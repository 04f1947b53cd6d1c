"""Progress on standard error, shown only once the work turns out to be long."""

import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from time import monotonic
from typing import TypeVar

T = TypeVar("T")

_DELAY = 1.0
_TICK = 0.25

_details: ContextVar[list[Callable[[], str]] | None] = ContextVar("details", default=None)
"""What the work under the current clock has to say, outermost first."""


def counted(items: Iterable[T], total: int, label: str, show: bool, unit: str = "sample") -> Iterator[T]:
    """`items`, with a bar and the time left if `show`. Its clock runs on while one item takes long."""
    if not show:
        yield from items
        return
    if _details.get() is not None:
        yield from steps(items, total, f"{label}, {unit}")
        return
    from tqdm import tqdm

    done = 0
    with (
        tqdm(total=total, desc=label, unit=unit, delay=_DELAY, leave=False, miniters=0, smoothing=0) as bar,
        _ticking(lambda: bar.update(done - bar.n)),
    ):
        for item in items:
            yield item
            done += 1


@contextmanager
def working(label: str, show: bool) -> Iterator[None]:
    """A running clock, for work whose length is not known beforehand. `detail` and `steps` add to its line."""
    if not show or _details.get() is not None:
        with detail(lambda: label):
            yield
        return
    from tqdm import tqdm

    details: list[Callable[[], str]] = []
    token = _details.set(details)
    try:
        with tqdm(desc=label, bar_format="{desc}: {elapsed}{postfix}", delay=_DELAY, leave=False, miniters=0) as clock:

            def tick() -> None:
                clock.set_postfix_str(", ".join(describe() for describe in details.copy()), refresh=False)
                clock.update()

            with _ticking(tick):
                yield
    finally:
        _details.reset(token)


@contextmanager
def detail(describe: Callable[[], str]) -> Iterator[None]:
    """Show `describe()` beside the running clock, if there is one. Another thread calls it, a few times a second."""
    details = _details.get()
    if details is None:
        yield
        return
    details.append(describe)
    try:
        yield
    finally:
        details.remove(describe)


def steps(items: Iterable[T], total: int, unit: str) -> Iterator[T]:
    """`items`, counted beside the running clock if there is one: `sample 3 of 8, about 00:40 left`."""
    start, done, spent = monotonic(), 0, 0.0

    def describe() -> str:
        count = f"{unit} {min(done + 1, total):,} of {total:,}"
        left = round(spent / done * total - (monotonic() - start)) if done else 0
        return f"{count}, about {left // 60:02}:{left % 60:02} left" if left > 0 else count

    with detail(describe):
        for item in items:
            yield item
            done, spent = done + 1, monotonic() - start


@contextmanager
def _ticking(tick: Callable[[], object]) -> Iterator[None]:
    stop = threading.Event()

    def run() -> None:
        while not stop.wait(_TICK):
            tick()

    ticker = threading.Thread(target=run, daemon=True)
    ticker.start()
    try:
        yield
    finally:
        stop.set()
        ticker.join()
