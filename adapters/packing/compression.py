"""The stored bytes of rate sheets, rule books and tick columns. All three use zstd."""

import threading
from collections.abc import Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, Any, Final

import cbor2
import zstandard

from fxfix.domain.events.rule_books import RuleBookText
from fxfix.domain.rates import RateSheet
from fxfix.domain.ticks.batch import PackedColumns
from fxfix.rules.engine.documents import RuleDocument

if TYPE_CHECKING:
    from fxfix.domain.ticks.columns import TickColumns

_COMPRESS_FROM_BYTES: Final = 160


class _Zstd(threading.local):
    """Each thread's own compressors: they cannot be shared, and making one costs more than using it."""

    def __init__(self) -> None:
        self.for_rates = zstandard.ZstdCompressor(3)
        # Short matches in noisy byte planes cost more than they save.
        settings = zstandard.ZstdCompressionParameters.from_level(1, min_match=7, write_checksum=True)
        self.for_ticks = zstandard.ZstdCompressor(compression_params=settings)
        self.decompressor = zstandard.ZstdDecompressor()


ZSTD: Final = _Zstd()


class CompressedTicks(bytes):
    """A batch's tick columns as the log stores them. They are decompressed only when asked for."""

    def unpack(self, counts: Sequence[int], following: Sequence[Any] = ()) -> "TickColumns":
        from fxfix.adapters.packing.tick_columns import decompress_batches  # A look-up starts without numpy.

        return decompress_batches([self, *following], counts)


def ticks_to_bytes(columns: PackedColumns) -> bytes:
    if isinstance(columns, bytes):
        return bytes(columns)
    from fxfix.adapters.packing.tick_columns import compress_ticks  # A look-up starts without numpy.

    return compress_ticks(columns.unpack(()))


def sheet_to_bytes(sheet: RateSheet) -> bytes:
    if len(sheet.columns) < _COMPRESS_FROM_BYTES:
        return sheet.columns
    return min(sheet.columns, ZSTD.for_rates.compress(sheet.columns), key=len)


def sheet_from_bytes(stored: bytes) -> RateSheet:
    is_compressed = stored.startswith(zstandard.FRAME_HEADER)
    return RateSheet(ZSTD.decompressor.decompress(stored) if is_compressed else stored)


def book_to_bytes(book: RuleBookText) -> bytes:
    return zstandard.compress(cbor2.dumps([[file.name, file.text, file.layer] for file in book]), 9)


@lru_cache(64)  # Every transaction reads the adoptions.
def book_from_bytes(stored: bytes) -> RuleBookText:
    return RuleBookText(RuleDocument(*fields) for fields in cbor2.loads(zstandard.decompress(stored)))


def decompressed_size(value: object) -> int:
    """What the zstd frames anywhere in a decoded payload say that they hold, without decompressing them.

    A frame that does not declare its size counts as nothing, because the decompressor refuses it.
    """
    if isinstance(value, list | dict):
        return sum(map(decompressed_size, value.values() if isinstance(value, dict) else value))
    if isinstance(value, bytes) and value.startswith(zstandard.FRAME_HEADER):
        return max(zstandard.frame_content_size(value), 0)
    return 0
