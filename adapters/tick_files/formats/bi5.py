"""Dukascopy's .bi5 files: one hour of one pair, whose name and hour are in the path."""

import lzma
import re
from collections.abc import Iterator
from datetime import UTC, datetime
from functools import partial
from typing import Final

import numpy as np

from fxfix.adapters.tick_files import limits
from fxfix.adapters.tick_files.archives import damage_reported
from fxfix.adapters.tick_files.faults import BrokenRow, OtherContentError
from fxfix.adapters.tick_files.files import File, too_large
from fxfix.adapters.tick_files.formats.grid import Batch, Grid, Work
from fxfix.adapters.tick_files.options import ReadOptions
from fxfix.adapters.tick_files.values.stamps import read_day
from fxfix.adapters.tick_files.values.symbols import bi5_scale, pair_in_path, stated_symbol
from fxfix.rules.errors import InputError
from fxfix.rules.schedule import NS_PER_SECOND

_RECORD: Final = np.dtype([("ms", ">u4"), ("ask", ">u4"), ("bid", ">u4"), ("volumes", "V8")])
_MS_PER_HOUR: Final = 3_600_000
_NAME: Final = re.compile(r"([01]\d|2[0-3])h_ticks\.bi5", re.IGNORECASE)
_DAY_FOLDERS: Final = re.compile(r"(\d{4})/(\d\d)/(\d\d)")
_DECODER_BYTES: Final = 2 * limits.WHOLE_BYTES


def open_bi5(file: File, options: ReadOptions) -> Grid:
    if not (name := _NAME.fullmatch(file.names[-1])):
        raise OtherContentError(
            "of .bi5 files, only those named like 09h_ticks.bi5 hold ticks",
            "Give the tick files, under their own names.",
        )
    start_ms = _day_seconds(file, options) * 1000 + int(name[1]) * _MS_PER_HOUR
    pair = stated_symbol(options.pair).pair if options.pair else pair_in_path(file.folders, file.names)
    scale = bi5_scale(pair) if pair else None
    if pair and not (scale or options.scale):
        raise InputError(
            f"the scale of {pair} in .bi5 files is not known",
            "Add it, such as `scale=100000`.",
            file.name,
        )

    def batches() -> Iterator[Work]:
        yield partial(_records, file, start_ms)

    return Grid(file.name, "dukascopy-bi5", ("time", "bid", "ask"), batches, unit="record", scale=scale)


def _day_seconds(file: File, options: ReadOptions) -> int:
    if options.date:
        return read_day(options.date, options.day_first) // NS_PER_SECOND
    day = _DAY_FOLDERS.fullmatch("/".join(file.folders[-3:]))
    try:
        if day:
            return int(datetime(int(day[1]), int(day[2]) + 1, int(day[3]), tzinfo=UTC).timestamp())
    except ValueError:
        pass
    raise InputError(
        "its folders name no day",
        "Keep it in folders like EURUSD/2019/01/04, where January is 00, or add `date=`.",
        file.name,
    )


def _unpacked(file: File) -> bytes:
    packed = file.whole()
    if not packed:  # An hour with no ticks.
        return b""
    with damage_reported(file.name, ".bi5 file"):
        decoder = lzma.LZMADecompressor(memlimit=_DECODER_BYTES)
        data = decoder.decompress(packed, limits.WHOLE_BYTES + 1)
        if len(data) > limits.WHOLE_BYTES:
            raise too_large(file.name, limits.WHOLE_BYTES)
        if not decoder.eof or len(data) % _RECORD.itemsize:
            raise EOFError("it ends inside a record")
    return data


def _records(file: File, start_ms: int) -> Batch:
    records = np.frombuffer(_unpacked(file), _RECORD)
    numbers, inside = np.arange(1, len(records) + 1), records["ms"] < _MS_PER_HOUR
    broken = [
        BrokenRow(number, "the time lies outside the file's hour") for number in numbers[~inside].tolist()
    ]
    columns = [records[name][inside].astype(np.int64) for name in ("ms", "bid", "ask")]
    columns[0] += start_ms
    return Batch(numbers[inside], columns.__getitem__, broken)
