"""Where a byte stands in a text, held as bits, so that numpy can look at 64 places in one step."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from fxfix.domain.ticks.columns import Integers

Bitmap: TypeAlias = NDArray[np.uint64]


def bitmap(byte: int, data: bytes) -> Bitmap:
    """A bit for each byte of the data, lowest first, which is set where this byte stands."""
    bits = np.zeros(len(data) // 64 + 2, "<u8")
    packed = np.packbits(np.frombuffer(data, np.uint8) == byte, bitorder="little")
    bits.view(np.uint8)[: len(packed)] = packed
    return bits


def bits_set(bits: Bitmap) -> int:
    return int(np.bitwise_count(bits).sum())


def offsets_of(bits: Bitmap, count: int) -> Integers:
    """The offset of each of the `count` set bits. It is quickest where they are far apart, like line ends."""
    for width in (32, 16):
        lanes = bits.view(f"<u{width // 8}")
        if np.count_nonzero(is_used := lanes != 0) == count:
            used = is_used.nonzero()[0]
            offsets: Integers = used * width + np.bitwise_count(lanes.take(used) - 1)
            return offsets
    return np.unpackbits(bits.view(np.uint8), bitorder="little").view(bool).nonzero()[0]


def bits_from(bits: Bitmap, offsets: Integers) -> NDArray[np.uint64]:
    """The 64 bits from each offset on. A bitmap ends in a word of zeros, which is taken to go on for ever."""
    index, shift = offsets >> 6, (offsets & 63).view(np.uint64)
    low = bits.take(index, mode="clip")
    low >>= shift
    index += 1
    high = bits.take(index, mode="clip")
    high <<= np.subtract(64, shift, out=shift)
    low |= high
    return low
