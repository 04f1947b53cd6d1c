"""flint has one precision for the whole process, so threads take turns to set it, and each puts it back."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from flint import ctx

_turn = threading.RLock()
if hasattr(os, "register_at_fork"):
    # A child must not inherit a turn that belongs to a thread it does not have.
    os.register_at_fork(before=_turn.acquire, after_in_parent=_turn.release, after_in_child=_turn.release)


@contextmanager
def precision(bits: int) -> Iterator[None]:
    """All ball arithmetic belongs inside this."""
    with _turn:
        before, ctx.prec = ctx.prec, bits
        try:
            yield
        finally:
            ctx.prec = before
