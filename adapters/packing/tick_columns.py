"""Tick columns as they are stored: delta-coded and byte-transposed, under zstd."""

from functools import lru_cache
from typing import Final

import cbor2
import numpy as np
import zstandard
from numpy.typing import NDArray

from fxfix.adapters.packing.compression import ZSTD
from fxfix.domain.ticks.columns import ABSENT, Integers, TickColumns
from fxfix.domain.ticks.sizes import Sizes

_NO_BID: Final = 1
_NO_ASK: Final = 2
_TIME_UNITS: Final = (10**9, 10**6, 10**3)
_SIGNED: Final = ("<i1", "<i1", "<i2", "<i4", "<i4", "<i8", "<i8", "<i8", "<i8")
"""The narrowest type for a count of planes. Most columns need one or two, and narrow ones are quicker."""
_OWN_BLOCK_FROM: Final = 256
"""A byte plane this long compresses better with a code table of its own."""


def compress_ticks(rows: TickColumns) -> bytes:
    bid, ask, sides = rows.bid, rows.ask, None
    if min(bid.min(), ask.min()) == ABSENT:
        sides = (bid == ABSENT) * _NO_BID + (ask == ABSENT) * _NO_ASK
        bid = np.where(bid != ABSENT, bid, np.where(ask != ABSENT, ask, 0))
        ask = np.where(ask != ABSENT, ask, bid)
    steps, unit = _time_steps(rows.time_ns)
    columns = [steps, _steps(bid), ask - bid, sides, rows.contributor, rows.kind]
    for sizes in filter(None, (rows.size, rows.ask_size)):  # Ticks without sizes spend no byte on them.
        columns += [sizes.units, sizes.places]
    planes = list(map(_planes, columns))
    header = [int(rows.time_ns[0]), unit, int(bid[0]), [None if p is None else len(p) for p in planes]]
    return cbor2.dumps([*header, _compressed([plane for column in planes for plane in column or ()])])


def decompress_ticks(stored: bytes, count: int) -> TickColumns:
    first_ns, unit, first_bid, widths, compressed = cbor2.loads(stored)
    planes = np.frombuffer(ZSTD.decompressor.decompress(compressed), np.uint8).reshape(-1, count)
    values = iter(_from_planes(planes, [width for width in widths if width is not None]))
    time_ns, bid, ask = next(values), next(values), next(values)
    sides, contributor, kind = (None if width is None else next(values) for width in widths[3:6])
    sizes = [Sizes(units, places) for units, places in zip(values, values, strict=True)]
    time_ns *= unit
    time_ns[0], bid[0] = first_ns, first_bid
    np.add.accumulate(time_ns, out=time_ns)
    ask += np.add.accumulate(bid, out=bid)
    if sides is not None:
        bid[sides & _NO_BID != 0] = ABSENT
        ask[sides & _NO_ASK != 0] = ABSENT
    return TickColumns(time_ns, bid, ask, contributor, kind, *sizes)


def _steps(values: Integers) -> Integers:
    steps = np.empty_like(values)
    steps[0] = 0
    np.subtract(values[1:], values[:-1], out=steps[1:])
    return steps


def _time_steps(time_ns: Integers) -> tuple[Integers, int]:
    steps = _steps(time_ns)
    for unit in _TIME_UNITS:
        if int(steps[-1]) % unit == 0 and ((coarse := steps // unit) * unit == steps).all():
            return coarse, unit
    return steps, 1


def _planes(values: Integers | None) -> list[bytes] | None:
    """Zigzag-coded, then all the lowest bytes, all the next, and so on, as far as any is not zero."""
    if values is None:
        return None
    width = (max(2 * int(values.max()), -2 * int(values.min()) - 1).bit_length() + 7) // 8
    narrow = values.astype(_SIGNED[width], copy=False)
    folded = (narrow << 1) ^ (narrow >> (8 * narrow.itemsize - 1))
    table = folded.astype(_SIGNED[width], copy=False).view(np.uint8).reshape(-1, narrow.itemsize)
    return [table[:, plane].tobytes() for plane in range(width)]


def _from_planes(planes: NDArray[np.uint8], widths: list[int]) -> Integers:
    """A line of values for each column. Each column has the next `width` planes."""
    cells = np.zeros((len(widths), planes.shape[1], 8), np.uint8)
    columns, places = _places_of_planes(*widths)
    cells[columns, :, places] = planes.reshape(len(places), planes.shape[1])
    folded = cells.view("<u8")[:, :, 0]
    signs = -(folded & 1)
    folded >>= 1
    folded ^= signs
    return folded.view("<i8")


@lru_cache(256)
def _places_of_planes(*widths: int) -> tuple[Integers, Integers]:
    """Each plane's column, and which byte of the column's values it holds."""
    return np.repeat(range(len(widths)), widths), np.concatenate([np.arange(width) for width in widths])


def _compressed(planes: list[bytes]) -> bytes:
    stream = ZSTD.for_ticks.compressobj(size=sum(map(len, planes)))
    parts = []
    for plane in planes:
        parts.append(stream.compress(plane))
        if len(plane) >= _OWN_BLOCK_FROM:
            parts.append(stream.flush(zstandard.COMPRESSOBJ_FLUSH_BLOCK))
    return b"".join([*parts, stream.flush()])
