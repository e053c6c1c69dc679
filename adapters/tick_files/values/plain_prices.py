"""The short way to read a column in which every price is plain, like 1.08712 or -12.5."""

from typing import Final

import numpy as np
from numpy.typing import NDArray

from fxfix.adapters.tick_files.values.text import Text, words_of
from fxfix.adapters.tick_files.values.words import Words, eight_digits
from fxfix.domain.ticks.columns import Integers

_LONGEST: Final = 16
_POWERS: Final = 10 ** np.arange(9, dtype=np.uint64)


def plain_prices(cells: Text) -> tuple[Integers, NDArray[np.int8]] | None:
    """Each cell's units and places. None unless all are digits, with perhaps a minus sign and one point."""
    if cells.itemsize > _LONGEST or not len(cells):
        return None
    words = np.ascontiguousarray(words_of(cells).T)  # A row of first words, and perhaps one of second words.
    raw = words.view(np.uint8)
    digits = raw - np.uint8(ord("0"))
    is_digit = digits < 10
    digits *= is_digit.view(np.uint8)
    # These have the lowest bit set in each byte that they name.
    point, filled = (raw == ord(".")).view("<u8"), (raw != 0).view("<u8")
    others = filled ^ point
    others ^= is_digit.view("<u8")
    is_negative = None
    if others.max():
        is_negative = words[0].astype(np.uint8) == ord("-")
        others[0] ^= is_negative
    length, points = np.bitwise_count(filled), np.bitwise_count(point)
    figures = length[0] - points[0] - (False if is_negative is None else is_negative)
    if others.max() or points.sum(axis=0, dtype=np.uint8).max() > 1 or not figures.min():
        return None
    spare = (64 - 8 * length).astype(np.uint64)
    filled <<= spare
    # A zero byte within a cell would have pushed a later byte out.
    if (np.bitwise_count(filled) != length).any() or ((length[:-1] < 8) & (length[1:] > 0)).any():
        return None
    value = digits.view("<u8")
    value <<= spare
    point <<= spare
    places = (np.bitwise_count(-point) >> 3) - points
    value = eight_digits(_without_point(value, point))
    if len(words) > 1:
        value[0] *= _POWERS.take(length[1] - points[1])
        value[0] += value[1]
        places[0] += places[1] + points[0] * length[1]
    units = value[0].view(np.int64)
    if is_negative is not None:
        units *= 1 - 2 * is_negative.view(np.int8)
    return units, places[0].view(np.int8)


def _without_point(digits: Words, point: Words) -> Words:
    """Moves the digits that stand before a word's point one byte on, into its place."""
    before = np.minimum(point - 1, point)
    before &= digits
    before *= 255
    digits += before
    return digits
