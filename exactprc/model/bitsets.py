"""Sets of states as bits, for where many large ones are kept or compared."""

from collections.abc import Iterable, Iterator, Set
from typing import Any

import numpy as np

from exactprc.model.sparse import Mask


class BitSet(Set[int]):
    """State s is a member if bit s of `bits` is set. It is equal only to another BitSet."""

    __slots__ = ("_hashed", "bits")

    def __init__(self, bits: int) -> None:
        self.bits = bits
        self._hashed = hash(bits)

    @classmethod
    def of(cls, states: Iterable[int]) -> "BitSet":
        return states if isinstance(states, BitSet) else cls(bits_of(np.bincount(np.fromiter(states, np.int64)) > 0))

    @classmethod
    def _from_iterable(cls, states: Iterable[Any]) -> frozenset[Any]:
        """What the inherited operators, such as `-`, give."""
        return frozenset(states)

    def mask(self, size: int) -> Mask:
        packed = np.frombuffer(self.bits.to_bytes(size // 8 + 1, "little"), np.uint8)
        return np.unpackbits(packed, count=size, bitorder="little").view(bool)

    def __contains__(self, state: object) -> bool:
        return isinstance(state, int) and bool(self.bits >> state & 1)

    def __iter__(self) -> Iterator[int]:
        return iter(np.flatnonzero(self.mask(self.bits.bit_length())).tolist())

    def __len__(self) -> int:
        return self.bits.bit_count()

    def __bool__(self) -> bool:
        return bool(self.bits)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, BitSet) and self.bits == other.bits

    def __hash__(self) -> int:
        return self._hashed

    def __and__(self, other: Iterable[int]) -> "BitSet":
        return BitSet(self.bits & BitSet.of(other).bits)

    __rand__ = __and__

    def __le__(self, other: Iterable[int]) -> bool:
        return self.bits & BitSet.of(other).bits == self.bits

    def isdisjoint(self, other: Iterable[int]) -> bool:
        return not self.bits & BitSet.of(other).bits


def bits_of(mask: Mask) -> int:
    """A mask as one number, on which `&` and counting are quickest."""
    return int.from_bytes(np.packbits(mask, bitorder="little").tobytes(), "little")
