"""The one error type that bad input raises, and the one warning type."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_MUTED = ContextVar("muted", default=False)


class InputError(Exception):
    """Bad input or usage. The message names the file, line, state or sample, and stands alone."""


class InputWarning(UserWarning):
    """Input that is accepted but may not mean what its author intended."""


@contextmanager
def located(place: str, separator: str = ": ") -> Iterator[None]:
    """Put `place`, if there is one, before the message of an error in the block."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}{separator}{error}" if place else str(error)) from None


def warn(message: str) -> None:
    if not _MUTED.get():
        warnings.warn(message, InputWarning, stacklevel=2)


@contextmanager
def muted() -> Iterator[None]:
    """No InputWarning from this thread. `warnings.catch_warnings` would change the filters of all threads."""
    token = _MUTED.set(True)
    try:
        yield
    finally:
        _MUTED.reset(token)


def suggestion(word: str, known: Iterable[str]) -> str:
    """The tail of a message about an unknown name: the nearest known one, if any is near."""
    from difflib import get_close_matches

    by_lower_case = {name.lower(): name for name in known}
    near = get_close_matches(word.lower()[:200], by_lower_case, n=1)
    return f"; did you mean '{by_lower_case[near[0]]}'?" if near else ""
