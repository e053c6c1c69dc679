"""`feed --follow`: sends the lines of a pipe or a growing file as they come, for as long as they come."""

import codecs
from collections.abc import Callable
from pathlib import Path
from typing import Final

from fxfix.adapters.feeding.batches import frame_of
from fxfix.adapters.feeding.clock import Clock
from fxfix.adapters.feeding.delivery import Delivery
from fxfix.adapters.feeding.line_readers import FixReader, Line, LineReader, TableReader
from fxfix.adapters.feeding.remarks import Remarks
from fxfix.adapters.feeding.sender import Sender
from fxfix.adapters.feeding.set_aside import SetAside
from fxfix.adapters.feeding.tails import PIECE_BYTES, Piece, Tail
from fxfix.adapters.tick_files import limits
from fxfix.adapters.tick_files.formats.recognition import FIX_START
from fxfix.adapters.tick_files.options import ReadOptions
from fxfix.domain.ticks.columns import Ticks
from fxfix.rules.errors import InputError

GATHER_SECONDS: Final = 0.25
_STOPPED: Final = "The feed stopped before this was sent."


class Follower:
    def __init__(
        self,
        tail: Tail,
        sender: Sender,
        options: ReadOptions,
        folder: Path,
        notify: Callable[[str], None],
        clock: Clock | None = None,
    ) -> None:
        """`folder` takes what cannot be read and what the service refuses."""
        self._tail, self._options, self._clock = tail, options, clock or Clock()
        self._remarks = Remarks(notify, self._clock)
        self.aside = SetAside(folder, self._remarks)
        self._delivery = Delivery(sender, self.aside, self._remarks, self._clock, tail.keep_up)
        self._name = Path(tail.name).name
        self._reader: LineReader = TableReader(self._name, options, self.aside, self._remarks)
        self._partial_line, self._line_number = b"", 1

    def run(self) -> None:
        """Returns when a pipe has closed and all is delivered. If it is stopped, what waits is set aside."""
        try:
            while (piece := self._tail.take()) is not None:
                if piece.restart:
                    self._restart(piece)
                self._deliver(self._read(piece.data))
                if len(piece.data) < PIECE_BYTES and not piece.restart:
                    self._clock.sleep(GATHER_SECONDS)
            self._deliver(self._read(b"\n" if self._partial_line else b"") + self._reader.finish())
            while self._delivery.is_holding:
                self._clock.sleep(GATHER_SECONDS)
                self._deliver([])
        finally:
            self._wind_up()

    def _deliver(self, ticks: list[Ticks]) -> None:
        self._delivery.deliver([frame_of(own) for own in ticks])

    def _read(self, data: bytes) -> list[Ticks]:
        if self._line_number == 1 and not self._partial_line:
            if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
                raise InputError("UTF-16 text cannot be followed", "Write it as UTF-8.", self._tail.name)
            # A writer that keeps its place in a truncated file leaves zeros before it.
            data = data.lstrip(b"\0").removeprefix(codecs.BOM_UTF8)
        *texts, self._partial_line = (self._partial_line + data).split(b"\n")
        # A stray carriage return would end a line for the reader of tables, and shift its numbers.
        texts = [part for text in texts for part in text.rstrip(b"\r").split(b"\r")]
        lines = [Line(number, text) for number, text in enumerate(texts, self._line_number)]
        self._line_number += len(lines)
        if len(self._partial_line) > limits.LINE_BYTES:
            self._drop_partial_line("it is longer than the limit")
        is_undecided = isinstance(self._reader, TableReader) and not self._reader.has_read
        if is_undecided and any(FIX_START.search(line.text) for line in lines):
            self._reader = FixReader(self._name, self._options, self.aside, self._remarks, self._clock)
        return self._reader.read(lines)

    def _restart(self, piece: Piece) -> None:
        """The headings and the books are kept, since the new file continues the old."""
        self._remarks.always(f"{self._tail.name} {piece.restart}. Following it from its start.")
        if self._partial_line:
            self._drop_partial_line("the file ends in the middle of it")
        self._deliver(self._reader.finish())
        self._delivery.start_afresh()
        self._line_number = 1

    def _drop_partial_line(self, cause: str) -> None:
        reason = f"{self._name}, line {self._line_number}: {cause}"
        self.aside.lines([self._partial_line], reason, self._reader.headings)
        self._partial_line = b""

    def _wind_up(self) -> None:
        self._delivery.abandon(_STOPPED)
        for ticks in self._reader.finish():
            self.aside.ticks(frame_of(ticks), _STOPPED)
        if unread := self._tail.close():
            self.aside.lines((self._partial_line + unread).splitlines(), _STOPPED, self._reader.headings)
        for total in self._reader.totals():
            self._remarks.always(total)
