"""Tick columns as they are stored: delta-coded and byte-transposed, under zstd."""

from collections.abc import Iterator, Sequence
from io import BytesIO
from itertools import accumulate, zip_longest
from math import gcd
from typing import Any, Final

import cbor2
import numpy as np
import zstandard

from fxfix.adapters.packing.compression import ZSTD
from fxfix.domain.ticks.columns import ABSENT, Integers, TickColumns
from fxfix.domain.ticks.sizes import Sizes

_NO_BID: Final = 1
_NO_ASK: Final = 2
_TIME_UNITS: Final = (10**9, 10**6, 10**3)
_GLANCE: Final = 4
_SIGNED: Final = ("<i1", "<i1", "<i2", "<i4", "<i4", "<i8", "<i8", "<i8", "<i8")
"""The narrowest type for a count of planes. Most columns need one or two, and narrow ones are quicker."""
_OWN_BLOCK_FROM: Final = 256
"""A byte plane this long compresses better with a code table of its own."""


def compress_ticks(rows: TickColumns) -> bytes:
    return compress_batches(rows, [0])[0]


def compress_batches(rows: TickColumns, starts: Sequence[int]) -> list[bytes]:
    """The bytes of each batch of rows, given where they start. Each is as it would be if it stood alone."""
    bid, ask, sides, firsts = rows.bid, rows.ask, None, np.array(starts)
    if min(bid.min(), ask.min()) == ABSENT:
        sides = (bid == ABSENT) * _NO_BID + (ask == ABSENT) * _NO_ASK
        bid = np.where(bid != ABSENT, bid, np.where(ask != ABSENT, ask, 0))
        ask = np.where(ask != ABSENT, ask, bid)
    steps, unit = _coarsest(_steps(rows.time_ns, firsts), 1)
    columns = [steps, _steps(bid, firsts), ask - bid, sides, rows.contributor, rows.kind]
    for sizes in filter(None, (rows.size, rows.ask_size)):  # Ticks without sizes spend no byte on them.
        columns += [sizes.units, sizes.places]
    spans = list(map(slice, starts, [*starts[1:], len(bid)]))
    by_batch = zip(*(_planes(column, firsts, spans) for column in columns), strict=True)
    stored = []
    for span, (*planes,) in zip(spans, by_batch, strict=True):
        own_unit = unit
        if len(spans) > 1 and unit < _TIME_UNITS[0] and steps[span.stop - 1] % 1000 == 0:
            own_steps, own_unit = _coarsest(steps[span], unit)
            (planes[0],) = _planes(own_steps, firsts[:1], [slice(None)])
        planes[3] = planes[3] or None
        widths = [None if column is None else len(column) for column in planes]
        content = _compressed([plane for column in planes for plane in column or ()])
        stored.append(
            cbor2.dumps([int(rows.time_ns[span.start]), own_unit, int(bid[span.start]), widths, content])
        )
    return stored


def decompress_batches(stored: Sequence[bytes], counts: Sequence[int]) -> TickColumns:
    """The rows of one batch after another. Where only some have a column, it is zero in the others."""
    first_ns, units, first_bids, widths, compressed = zip(*map(cbor2.loads, stored), strict=True)
    contents = list(map(ZSTD.decompressor.decompress, compressed))
    time_ns, bid, ask, sides, contributor, kind, *sizes = _columns(contents, widths, counts)
    starts = [0, *accumulate(counts[:-1])]
    time_ns *= units[0] if len(set(units)) == 1 else np.repeat(units, counts)
    for steps, firsts in ((time_ns, first_ns), (bid, first_bids)):
        steps[starts] = firsts
        if len(starts) > 1:  # Each batch's first step also takes back the sum of the batch before.
            steps[starts[1:]] -= np.add.reduceat(steps, starts)[:-1]
        np.add.accumulate(steps, out=steps)
    ask += bid
    if sides is not None:
        bid[sides & _NO_BID != 0] = ABSENT
        ask[sides & _NO_ASK != 0] = ABSENT
    return TickColumns(time_ns, bid, ask, contributor, kind, *map(Sizes, sizes[::2], sizes[1::2]))


def _steps(values: Integers, firsts: Integers) -> Integers:
    steps = np.empty_like(values)
    np.subtract(values[1:], values[:-1], out=steps[1:])
    steps[firsts] = 0
    return steps


def _coarsest(steps: Integers, unit: int) -> tuple[Integers, int]:
    """Steps of time in the largest unit that divides them all, and that unit in nanoseconds."""
    glance = gcd(*steps[-_GLANCE:].tolist())
    for factor in (larger // unit for larger in _TIME_UNITS if larger > unit):
        if glance % factor == 0 and ((coarse := steps // factor) * factor == steps).all():
            return coarse, unit * factor
    return steps, unit


def _planes(values: Integers | None, firsts: Integers, spans: list[slice]) -> list[list[bytes] | None]:
    """Of each batch, zigzag-coded: all the lowest bytes, all the next, and so on, while any is not zero."""
    if values is None:
        return [None] * len(spans)
    ranges = zip(*(end.reduceat(values, firsts).tolist() for end in (np.minimum, np.maximum)), strict=True)
    widths = [(max(2 * high, -2 * low - 1).bit_length() + 7) // 8 for low, high in ranges]
    narrow = values.astype(_SIGNED[max(widths)], copy=False)
    folded = narrow + narrow
    folded ^= narrow >> (8 * narrow.itemsize - 1)
    planes = [
        (folded >> 8 * plane if plane else folded).astype(np.uint8).tobytes() for plane in range(max(widths))
    ]
    return [[plane[span] for plane in planes[:width]] for span, width in zip(spans, widths, strict=True)]


def _columns(
    contents: Sequence[bytes], widths: Sequence[Sequence[int | None]], counts: Sequence[int]
) -> Iterator[Any]:
    """Each column's values, or None if no batch has it. In a batch it has the next `width` planes."""
    readers = []
    for content, own, count in zip(contents, widths, counts, strict=True):
        if len(content) != count * sum(filter(None, own)):
            raise ValueError("a batch's ticks do not match its outline")
        readers.append(BytesIO(content).read)
    for column in zip_longest(*widths):
        if column.count(None) == len(column):
            yield None
            continue
        batches = list(zip(readers, [width or 0 for width in column], counts, strict=True))
        most = max(width for _, width, _ in batches)
        signed, planes = _SIGNED[most], []
        for n in range(most or 1):
            joined = b"".join([read(count) if n < width else bytes(count) for read, width, count in batches])
            planes.append(np.frombuffer(joined, np.uint8))
        folded = planes.pop().astype(signed.replace("i", "u"), copy=False)
        for plane in reversed(planes):
            folded = folded * 256 + plane
        yield ((folded >> 1).view(signed) ^ -(folded & 1).view(signed)).astype(np.int64)


def _compressed(planes: list[bytes]) -> bytes:
    stream = ZSTD.for_ticks.compressobj(size=sum(map(len, planes)))
    parts = []
    for plane in planes:
        parts.append(stream.compress(plane))
        if len(plane) >= _OWN_BLOCK_FROM:
            parts.append(stream.flush(zstandard.COMPRESSOBJ_FLUSH_BLOCK))
    return b"".join([*parts, stream.flush()])
