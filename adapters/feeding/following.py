"""Reads a pipe that stays open, a few lines at a time."""

import re
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from queue import Empty, Queue
from threading import Thread
from typing import Final

from fxfix.adapters.tick_files import limits
from fxfix.adapters.tick_files.options import ReadOptions
from fxfix.adapters.tick_files.reading.source import TableSource
from fxfix.adapters.tick_files.sources import bytes_source
from fxfix.rules.errors import InputError
from fxfix.rules.wording import counted

GATHER_SECONDS: Final = 0.25
_PIECE_BYTES: Final = 1 << 16
_PIECES: Final = 64
_HEADINGS: Final = re.compile(rb"(?:[^\d\n]*\n)*")


def followed(read: Callable[[int], bytes], options: ReadOptions) -> Iterator[TableSource]:
    """Lines of CSV or JSON. The first lines that hold no digit are the headings of all that follow."""
    headings, line, first = b"", 1, None
    for lines in _whole_lines(read):
        if first is None and (found := _HEADINGS.match(lines)):
            headings, lines = headings + found[0], lines[found.end() :]
        if lines.strip():
            left_out = f" (without its first {counted(line - 1, 'row')})" if first else ""
            source = bytes_source(headings + lines, f"standard input{left_out}", options)
            first, plan = first or source.plan, source.plan
            keeps_columns = plan.grid.is_keyed or plan.grid.headings == first.grid.headings
            if plan.layout.empty_side_is_unchanged or not keeps_columns:
                cause = "its rows cannot be read apart from those before them"
                raise InputError(cause, "Send it without --follow.", source.name)
            yield source
        line += lines.count(b"\n")


def _whole_lines(read: Callable[[int], bytes]) -> Iterator[bytes]:
    pieces: Queue[bytes] = Queue(_PIECES)

    def pump() -> None:
        try:
            while piece := read(_PIECE_BYTES):
                pieces.put(piece)
        finally:
            pieces.put(b"")

    Thread(target=pump, daemon=True).start()
    rest = b""
    while True:
        taken, deadline = [pieces.get()], time.monotonic() + GATHER_SECONDS
        with suppress(Empty):
            while taken[-1] and len(taken) < _PIECES:
                taken.append(pieces.get(timeout=max(0, deadline - time.monotonic())))
        if not taken[-1]:
            yield rest + b"".join(taken)
            return
        lines, end, rest = (rest + b"".join(taken)).rpartition(b"\n")
        if len(rest) > limits.LINE_BYTES:
            raise InputError(
                "a line is longer than the limit", "End each row with a newline.", "standard input"
            )
        yield lines + end
