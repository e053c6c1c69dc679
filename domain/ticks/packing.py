"""Ticks as they are stored: delta-coded, byte-transposed columns under zstd."""

import threading
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate
from typing import Final

import cbor2
import numpy as np
import zstandard
from numpy.typing import NDArray

from fxfix.domain.ticks.batch import Series, TickBatch
from fxfix.domain.ticks.columns import ABSENT, Integers, Ticks, join
from fxfix.rules.errors import LedgerError
from fxfix.rules.schedule import NS_PER_SECOND, iso

_NO_BID: Final = 1
_NO_ASK: Final = 2
_TIME_UNITS: Final = (10**9, 10**6, 10**3)
_SIGNED: Final = ("<i1", "<i1", "<i2", "<i4", "<i4", "<i8", "<i8", "<i8", "<i8")
"""The narrowest type for a count of planes. Most columns need one or two, and narrow ones are quicker."""
_LOWEST_BYTES: Final = np.array([(byte >> 1) ^ -(byte & 1) for byte in range(256)], np.int64)
"""Zigzag undone for the byte that holds the sign. Each higher byte then only flips its own bits."""
_OWN_BLOCK_FROM: Final = 256
"""A byte plane this long compresses better with a code table of its own."""

_thread = threading.local()


def pack(instruments: Sequence[Ticks]) -> TickBatch:
    """One pair's ticks: a non-empty `Ticks` for each tenor, each in time order."""
    # Each series keeps its own scale, so the columns are joined as bare integers.
    rows = join(
        [
            Ticks(t.pair, "", t.time_ns, t.bid, t.ask, 0, t.contributor, t.contributors, t.kind)
            for t in instruments
        ]
    )
    bid, ask, sides = rows.bid, rows.ask, None
    if min(bid.min(), ask.min()) == ABSENT:
        sides = (bid == ABSENT) * _NO_BID + (ask == ABSENT) * _NO_ASK
        bid = np.where(bid != ABSENT, bid, np.where(ask != ABSENT, ask, 0))
        ask = np.where(ask != ABSENT, ask, bid)
    steps, unit = _time_steps(rows.time_ns)
    planes = [_planes(c) for c in (steps, _steps(bid), ask - bid, sides, rows.contributor, rows.kind)]
    header = [int(rows.time_ns[0]), unit, int(bid[0]), [None if p is None else len(p) for p in planes]]
    starts = [0, *accumulate(len(ticks) for ticks in instruments[:-1])]
    ends = [np.abs(end.reduceat(side, starts)) for side in (bid, ask) for end in (np.minimum, np.maximum)]
    return TickBatch(
        rows.pair,
        min(int(ticks.time_ns[0]) for ticks in instruments),
        max(int(ticks.time_ns[-1]) for ticks in instruments),
        tuple(
            Series(ticks.tenor, len(ticks), ticks.places, len(str(largest)) - ticks.places)
            for ticks, largest in zip(instruments, np.maximum.reduce(ends).tolist(), strict=True)
        ),
        cbor2.dumps([*header, _compressed([plane for column in planes for plane in column or ()])]),
        rows.contributors,
    )


def unpack(batches: Iterable[TickBatch], onto: Mapping[str, Ticks] | None = None) -> dict[str, Ticks]:
    """One pair's ticks by tenor, in time order. `onto` is what the batches before these gave."""
    parts: dict[str, list[Ticks]] = defaultdict(
        list, {tenor: [ticks] for tenor, ticks in (onto or {}).items()}
    )
    for batch in batches:
        time_ns, bid, ask, contributor, kind = _columns(batch)
        start = 0
        for series in batch.series:
            rows = slice(start, start := start + series.count)
            parts[series.tenor].append(
                Ticks(
                    batch.pair,
                    series.tenor,
                    time_ns[rows],
                    bid[rows],
                    ask[rows],
                    series.places,
                    None if contributor is None else contributor[rows],
                    batch.contributors,
                    None if kind is None else kind[rows],
                )
            )
    return {tenor: join(pieces).in_time_order() for tenor, pieces in parts.items()}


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


def _from_planes(planes: NDArray[np.uint8]) -> Integers:
    if not len(planes):
        return np.zeros(planes.shape[1], np.int64)
    values: Integers = _LOWEST_BYTES.take(planes[0])
    for number in range(1, len(planes)):
        values ^= np.left_shift(planes[number], 8 * number - 1, dtype=np.int64)
    return values


def _compressed(planes: list[bytes]) -> bytes:
    if not hasattr(_thread, "compressor"):
        # Short matches in noisy planes cost more than they save.
        settings = zstandard.ZstdCompressionParameters.from_level(1, min_match=7, write_checksum=True)
        _thread.compressor = zstandard.ZstdCompressor(compression_params=settings)
    stream = _thread.compressor.compressobj(size=sum(map(len, planes)))
    parts = []
    for plane in planes:
        parts.append(stream.compress(plane))
        if len(plane) >= _OWN_BLOCK_FROM:
            parts.append(stream.flush(zstandard.COMPRESSOBJ_FLUSH_BLOCK))
    return b"".join([*parts, stream.flush()])


def _columns(batch: TickBatch) -> tuple[Integers, Integers, Integers, Integers | None, Integers | None]:
    if not batch.columns:
        since = iso(batch.first_ns // NS_PER_SECOND)
        raise LedgerError(
            f"the {batch.pair} ticks from {since} are in an archive not at hand",
            "`fxfix archive list` names it. Put it back, or set FXFIX_ARCHIVES to its folder.",
        )
    first_ns, unit, first_bid, widths, compressed = cbor2.loads(batch.columns)
    if not hasattr(_thread, "decompressor"):
        _thread.decompressor = zstandard.ZstdDecompressor()
    planes = np.frombuffer(_thread.decompressor.decompress(compressed), np.uint8).reshape(-1, batch.count)
    stored = [width for width in widths if width is not None]
    values = (
        _from_planes(planes[end - width : end]) for width, end in zip(stored, accumulate(stored), strict=True)
    )
    time_ns = next(values).cumsum() * unit + first_ns
    bid = next(values).cumsum() + first_bid
    ask = next(values) + bid
    sides, contributor, kind = (None if width is None else next(values) for width in widths[3:])
    if sides is not None:
        bid[sides & _NO_BID != 0] = ABSENT
        ask[sides & _NO_ASK != 0] = ABSENT
    return time_ns, bid, ask, contributor, kind
