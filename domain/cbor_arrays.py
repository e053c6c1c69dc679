"""Arrays of integers as CBOR, written all at once. The bytes are those that cbor2 writes item by item."""

from typing import Final

import numpy as np

from fxfix.domain.price_columns import Integers

NULL: Final = -(2**63)
"""Stands for CBOR's null."""
_NEGATIVE, _ARRAY, _NULL = 0x20, 0x80, 0xF6
_LEAST_OF_WIDTH: Final = {1: 24, 2: 2**8, 4: 2**16, 8: 2**32}
"""A value under 24 is held in its item's first byte. A larger one follows in 1, 2, 4 or 8 bytes."""
_SIZES: Final = np.array([1, 2, 3, 5, 9])


def encode_items(values: Integers, heads: Integers) -> tuple[bytes, Integers]:
    """The items end to end, and where each starts. Those at `heads` are lengths, and begin an array."""
    nulls, negative = values == NULL, values < 0
    sizes = values ^ (values >> 63)  # CBOR holds -1 - n for a negative n.
    sizes *= ~nulls
    kinds = sum((sizes >= least).view(np.uint8) for least in _LEAST_OF_WIDTH.values())
    first = np.where(kinds, kinds + 23, sizes.astype(np.uint8)) | negative.view(np.uint8) * _NEGATIVE
    first[heads] |= _ARRAY
    first[nulls] = _NULL
    starts = np.zeros(len(values) + 1, np.int64)
    _SIZES.take(kinds).cumsum(out=starts[1:])
    encoded = np.empty(starts[-1], np.uint8)
    encoded[starts[:-1]] = first
    for kind, width in enumerate(_LEAST_OF_WIDTH, 1):
        if len(rows := np.flatnonzero(kinds == kind)):
            after_each_byte = np.ndarray(len(encoded) - width, f">u{width}", encoded, 1, (1,))
            after_each_byte[starts[rows]] = sizes[rows]
    return encoded.tobytes(), starts[:-1]
