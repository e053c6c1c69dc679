"""The short way to read a column in which every price is plain, like 1.08712 or -12.5."""

from typing import Final

import numpy as np
from numpy.typing import NDArray

from fxfix.adapters.tick_files.values.text import Text, words_of
from fxfix.domain.ticks.columns import Integers

_LONGEST: Final = 16
_POWERS: Final = 10 ** np.arange(9, dtype=np.uint64)
_ZEROS: Final = np.uint64(int.from_bytes(b"0" * 8))
_POINT, _MINUS = (np.uint8(ord(sign) ^ ord("0")) for sign in ".-")


def plain_prices(cells: Text) -> tuple[Integers, NDArray[np.int8]] | None:
    """Each cell's units and places. None unless all are digits, with perhaps a minus sign and one point."""
    if cells.itemsize > _LONGEST or not len(cells):
        return None
    words = np.ascontiguousarray(words_of(cells).T)  # A row of first words, and perhaps one of second words.
    length = np.bitwise_count((words.view(np.uint8) != 0).view("<u8"))
    if ((length[:-1] < 8) & (length[1:] > 0)).any():
        return None
    # A digit becomes its value, and each word is moved up to end with its last byte.
    value = words ^ _ZEROS
    is_negative = value[0].astype(np.uint8) == _MINUS
    if has_signs := is_negative.any():
        value[0] ^= is_negative.view(np.uint8) * _MINUS
    value <<= (64 - 8 * length).astype(np.uint64)
    digits = value.view(np.uint8)
    is_point = (digits == _POINT).view(np.uint8)
    digits ^= is_point * _POINT
    point = is_point.view("<u8")
    points = np.bitwise_count(point)
    if digits.max() > 9 or points.sum(axis=0, dtype=np.uint8).max() > 1:
        return None
    if (length[0] == points[0] + is_negative).any():
        return None
    before = np.minimum(point - 1, point, out=point)  # Every bit before the point, or none.
    places = (7 - np.bitwise_count(before) // 8) * points
    before &= value
    before *= 255
    value += before  # The digits before the point move on by a byte, into its place.
    _combine_digits(value)
    if len(words) > 1:
        value[0] *= _POWERS.take(length[1] - points[1])
        value[0] += value[1]
        places[0] += places[1] + points[0] * length[1]
    units = value[0].view(np.int64)
    if has_signs:
        units *= 1 - 2 * is_negative.view(np.int8)
    return units, places[0].view(np.int8)


def _combine_digits(words: NDArray[np.uint64]) -> None:
    """Makes each word the number that its eight digits spell, by joining twos, then fours, then eights."""
    for lane, bits, weight in (("<u2", 8, 10), ("<u4", 16, 100), ("<u8", 32, 10_000)):
        halves = words.view(lane)
        halves *= (weight << bits) + 1
        halves >>= bits
