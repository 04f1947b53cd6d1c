"""The one error type that bad input raises, and the one warning type."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")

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


def muted() -> AbstractContextManager[None]:
    """A block with no InputWarning from this thread. `warnings.catch_warnings` would change those of all threads."""
    return holding(_MUTED, True)


@contextmanager
def holding(variable: ContextVar[T], value: T) -> Iterator[None]:
    """A block in which the variable has this value, for this thread alone."""
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


def suggestion(word: str, known: Iterable[str]) -> str:
    """The tail of a message about an unknown name: the nearest known one, if any is near."""
    from difflib import get_close_matches

    by_lower_case = {name.lower(): name for name in known}
    near = get_close_matches(word.lower()[:200], by_lower_case, n=1)
    return f"; did you mean '{by_lower_case[near[0]]}'?" if near else ""
