"""A state as one integer of any length, with a field of bits for each variable."""

from collections.abc import Iterable, Sequence
from sys import hash_info
from typing import NamedTuple

import numpy as np

from exactprc.language.closures import State, read_indices
from exactprc.language.syntax import Type
from exactprc.model.arrays import Column

_WORD_BITS = 64
_HASH_BITS = hash_info.modulus.bit_length()


class Slot(NamedTuple):
    """A variable's place in a state, and its range. A bool ranges from False to True."""

    position: int
    name: str
    type: Type
    low: int
    high: int


class Packing:
    """A field holds the distance of its variable from the low end of its range."""

    def __init__(self, slots: Sequence[Slot]) -> None:
        self.slots = slots
        self._widths = [(slot.high - slot.low).bit_length() for slot in slots]
        self.shifts = _shifts(self._widths)
        self._fields = [
            (shift, (1 << width) - 1, slot.low)
            for slot, shift, width in zip(slots, self.shifts, self._widths, strict=True)
        ]
        self._bools = [slot.position for slot in slots if slot.type == "bool"]
        self._masks: dict[int, int] = {}
        self._last: tuple[int, State] = (-1, ())
        self.all_variables = (1 << len(slots)) - 1

    def mask(self, variables: int) -> int:
        """The bits of the fields of these variables, which are given as in `Compiled.reads`."""
        if variables not in self._masks:
            fields = (self._fields[position] for position in read_indices(variables & self.all_variables))
            self._masks[variables] = sum(ones << shift for shift, ones, _ in fields)
        return self._masks[variables]

    def pack(self, values: Iterable[tuple[int, int]]) -> int:
        """The fields for these pairs of position and value."""
        return sum([(value - self.slots[position].low) << self.shifts[position] for position, value in values])

    def unpack(self, packed: int) -> State:
        last, state = self._last
        if packed != last:
            values = [(packed >> shift & ones) + low for shift, ones, low in self._fields]
            for position in self._bools:
                values[position] = values[position] == 1
            state = tuple(values)
            self._last = packed, state
        return state

    def columns(self, states: Sequence[int]) -> list[Column]:
        """The values of each variable in these states."""
        columns: list[Column] = []
        is_short = self.shifts[-1] + self._widths[-1] <= _WORD_BITS
        word, start = np.array(states if is_short else [], np.uint64), 0 if is_short else -_WORD_BITS - 1
        for slot, (shift, ones, low), width in zip(self.slots, self._fields, self._widths, strict=True):
            if shift + width > start + _WORD_BITS:
                start, full = shift, (1 << _WORD_BITS) - 1
                word = np.array([state >> start & full for state in states], np.uint64)
            # The sum is taken modulo 2^64, which loses nothing: every value in a range fits a signed word.
            values = (word >> np.uint64(shift - start) & np.uint64(ones)) + np.uint64(low % 2**_WORD_BITS)
            columns.append(values.astype(bool) if slot.type == "bool" else values.view(np.int64))
        return columns


def _shifts(widths: list[int]) -> list[int]:
    """Where each field starts.

    Python hashes an integer by adding up pieces of _HASH_BITS bits, so wide fields side by side would make the states
    (8, 0, 0) and (0, 0, 1) collide. They are padded so that the low bits of each fall on a part of their own.
    """
    shares = range(_WORD_BITS, 2, -1)
    share = next((most for most in shares if sum(min(width, most) for width in widths) <= _HASH_BITS), 3)
    shifts = [0]
    for width in widths[:-1]:
        padding = -(width - share) % _HASH_BITS if width > share else 0
        shifts.append(shifts[-1] + width + padding)
    return shifts
