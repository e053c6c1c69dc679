"""Tells a file's format from its content. A format's library is imported only when it is met."""

import re
from collections.abc import Callable, Iterator
from contextlib import closing
from functools import partial
from typing import Final

from fxfix.adapters.tick_files.archives import ZIP
from fxfix.adapters.tick_files.faults import OtherContentError
from fxfix.adapters.tick_files.files import File
from fxfix.adapters.tick_files.formats.delimited import open_delimited
from fxfix.adapters.tick_files.formats.grid import FindStart, Grid
from fxfix.adapters.tick_files.formats.lines import chunks
from fxfix.adapters.tick_files.options import ReadOptions

_OLD_WORKBOOK: Final = b"\xd0\xcf\x11\xe0"
_JSON: Final = re.compile(
    rb"(?:\s*(?:```|//|#).*\n)*\s*(?:\{\s*[\"}'\n]|\[\s*(?:[\[{\]]|(?:\".*?\"|[\d.]+)\s*,))"
)
FIX_START: Final = re.compile(rb"8=FIXT?\.\d\.\d(?:\W|[0-9]+=)")
_CONTROL: Final = re.compile(rb"[\x02-\x08\x0e-\x19]")
_HEAD_BYTES: Final = 1 << 13


def grids_in(file: File, options: ReadOptions, find_start: FindStart) -> Iterator[Callable[[], Grid]]:
    """For each table of an unpacked file, a function that opens it. Only a workbook has several."""
    head = file.head()
    if head.startswith((*ZIP, _OLD_WORKBOOK)):
        from fxfix.adapters.tick_files.formats.workbooks import sheets_of

        yield from sheets_of(file, options.sheet, find_start)
    else:
        yield partial(_open, file, head, options, find_start)


def _open(file: File, head: bytes, options: ReadOptions, find_start: FindStart) -> Grid:
    if file.names[-1].lower().endswith(".bi5"):
        from fxfix.adapters.tick_files.formats.bi5 import open_bi5

        return open_bi5(file, options)
    if head.startswith(b"PAR1"):
        from fxfix.adapters.tick_files.formats.frames import open_parquet

        return open_parquet(file, options, find_start)
    with closing(chunks(file, options.encoding, _HEAD_BYTES)) as text:
        head = next(text, b"")
    if len(head) < _HEAD_BYTES // 4 and not head.strip():
        raise OtherContentError("the file is empty", "Check the export that wrote it.")
    if _JSON.match(head):
        from fxfix.adapters.tick_files.formats.json_records import open_json

        return open_json(file, options.encoding, find_start)
    if FIX_START.search(head):
        from fxfix.adapters.tick_files.formats.fix.log import open_fix_log

        return open_fix_log(file, options)
    if len(_CONTROL.findall(head)) + head.count(0) > len(head) // 20:
        raise OtherContentError(
            "it is in no format that fxfix reads", "Give CSV, JSON, Parquet, xlsx, .bi5 or a FIX log."
        )
    return open_delimited(file, options.encoding, find_start)
