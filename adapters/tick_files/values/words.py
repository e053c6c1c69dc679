"""Bytes and bits read 64 bits at a time, which costs numpy no more than reading one byte."""

from typing import Final, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fxfix.domain.ticks.columns import Integers

Words: TypeAlias = NDArray[np.uint64]

_WORD: Final = "<u8"


def bitmap(byte: int, data: bytes) -> Words:
    """A bit for each byte of the data, lowest first, which is set where this byte stands."""
    bits = np.zeros(len(data) // 64 + 2, _WORD)
    packed = np.packbits(np.frombuffer(data, np.uint8) == byte, bitorder="little")
    bits.view(np.uint8)[: len(packed)] = packed
    return bits


def bits_set(bits: Words) -> int:
    return int(np.bitwise_count(bits).sum())


def offsets_of(bits: Words, count: int) -> Integers:
    """The offset of each of the `count` set bits. It is quickest where they are far apart, like line ends."""
    for width in (32, 16):
        lanes = bits.view(f"<u{width // 8}")
        if np.count_nonzero(is_used := lanes != 0) == count:
            used = is_used.nonzero()[0]
            offsets: Integers = used * width + np.bitwise_count(lanes.take(used) - 1)
            return offsets
    return np.unpackbits(bits.view(np.uint8), bitorder="little").view(bool).nonzero()[0]


def words_at(words: Words, bit_offsets: Integers) -> Words:
    """The 64 bits from each offset on. The last word is taken to repeat for ever.

    They are put together from two aligned words, since numpy fetches one that is not aligned far more slowly.
    """
    index, shift = bit_offsets >> 6, (bit_offsets & 63).view(np.uint64)
    low = words.take(index, mode="clip")
    low >>= shift
    index += 1
    high = words.take(index, mode="clip")
    high <<= np.subtract(64, shift, out=shift)
    low |= high
    return low


def next_offsets(bits: Words, starts: Integers, count: int) -> list[Integers] | None:
    """The offsets of the first `count` set bits from each start on. None if one lies 64 bits off or more."""
    found, ahead = [], np.zeros(1, np.uint64)
    for _ in range(count):
        if not ahead.min() and not (ahead := words_at(bits, starts)).min():
            return None
        step = np.bitwise_count(ahead ^ (ahead - 1)).astype(np.uint64)
        ahead >>= step
        starts = starts + step.view(np.int64)
        found.append(starts - 1)
    return found


def eight_digits(words: Words) -> Words:
    """The number in each word, whose bytes are the values of its digits. The words are overwritten."""
    for lane, bits, weight in (("<u2", 8, 10), ("<u4", 16, 100), (_WORD, 32, 10_000)):
        halves = words.view(lane)
        halves *= (weight << bits) + 1
        halves >>= bits
    return words
