"""Read ticks from a few lines at a time, remembering the headings or the FIX books of the lines before."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import Final, NamedTuple

from attrs import evolve

from fxfix.adapters.feeding.clock import Clock
from fxfix.adapters.feeding.remarks import Remarks
from fxfix.adapters.feeding.set_aside import SetAside
from fxfix.adapters.tick_files import limits
from fxfix.adapters.tick_files.faults import ORDER_REMEDY
from fxfix.adapters.tick_files.formats.fix.log import FixLog, Rows, grid_of
from fxfix.adapters.tick_files.options import ReadOptions
from fxfix.adapters.tick_files.reading.source import TableSource
from fxfix.adapters.tick_files.sources import bytes_source, grid_source
from fxfix.domain.ticks.columns import Ticks
from fxfix.domain.ticks.sources import TickRows
from fxfix.rules.errors import InputError

RESEND_SECONDS: Final = 1
"""How long FIX messages wait behind a gap. It must leave them time to reach their window."""
_VALUES: Final = re.compile(rb"\d[.:,/-]\d|\d{6}|^\s*[{\[]")
"""Finds a time, a price or a JSON record, none of which a row of headings holds."""
_HALVINGS: Final = 64


class Line(NamedTuple):
    number: int
    text: bytes


class _Read(NamedTuple):
    source: TableSource
    rows: list[TickRows]
    bad: dict[int, str]
    """The cause for each row that was left out, by its number in the source."""


class LineReader:
    """What the readers of tables and of FIX logs share."""

    def __init__(self, name: str, options: ReadOptions, aside: SetAside, remarks: Remarks) -> None:
        self._name, self._aside, self._remarks = name, aside, remarks
        self._options = evolve(options, skip_bad_rows=True)
        self._passed_over: Counter[str] = Counter()
        self.has_read = False
        """Until a tick has been read, a fault that an argument would mend ends the feed."""
        self.headings = b""

    def read(self, lines: list[Line]) -> list[Ticks]:
        """Called on every round, even with no lines."""
        raise NotImplementedError

    def finish(self) -> list[Ticks]:
        return []

    def totals(self) -> Iterator[str]:
        yield from (f"Passed over {count:,} in all: {why}." for why, count in self._passed_over.items())

    def _drained(self, source: TableSource, row_count: int) -> _Read:
        bad: dict[int, str] = {}
        source.on_skip = lambda cause, numbers: bad.update(dict.fromkeys(numbers, cause))
        try:
            return _Read(source, list(source.rows()), bad)
        except InputError:
            if not bad or len(bad) < row_count:
                raise
            return _Read(source, [], bad)

    def _tell(self, read: _Read) -> None:
        self.has_read |= bool(read.rows)
        read.source.first_bad = None  # Bad rows are told of as they are set aside.
        reading = read.source.reading(is_whole=False)
        causes = set(read.bad.values())
        passed = {why: count for why, count in reading.skipped.items() if why not in causes}
        passed |= {f"{name} is no currency pair": count for name, count in reading.other_symbols.items()}
        self._passed_over.update(passed)
        self._passed_over.update(
            {kind.format(s="s"): n for kind, n in (+read.source.found.passed_over).items()}
        )
        for notice in (*reading.notices, *(f"Passing over rows: {why}." for why in passed)):
            self._remarks.once(notice)

    def _set_aside(self, lines: list[Line], cause: str) -> None:
        reason = f"{self._name}, line {lines[0].number}: {cause}"
        self._aside.lines([line.text for line in lines], reason, self.headings)


class TableReader(LineReader):
    """CSV or JSON lines. Each round is read below the headings and one good row, which fix the layout."""

    _good_row = b""
    _failures = 0

    def read(self, lines: list[Line]) -> list[Ticks]:
        ticks, start, self._failures = [], 0, 0
        lines = [line for line in lines if line.text.strip()]
        for index, line in enumerate(lines if self.has_read else ()):
            if not _VALUES.search(line.text) and self._is_headings(line.text):
                ticks += self._read(lines[start:index])
                self.headings, self._good_row, start = line.text + b"\n", b"", index + 1
        if not self.has_read:
            start = self._take_headings(lines)
        return ticks + self._read(lines[start:])

    def _take_headings(self, lines: list[Line]) -> int:
        """Keeps the titles and headings at the start of the input, and returns how many lines they are."""
        count = 0
        for index, line in enumerate(lines[: limits.TITLE_ROWS]):
            if not _VALUES.search(line.text) and (index == count or self._is_headings(line.text)):
                if self._is_headings(self.headings) or (count and self._is_headings(lines[count - 1].text)):
                    break
                count = index + 1
        self.headings += b"".join(line.text + b"\n" for line in lines[:count])
        return count

    def _is_headings(self, text: bytes) -> bool:
        try:
            return bool(bytes_source(text.rstrip() + b"\n", self._name, self._options).plan.grid.headings)
        except InputError:
            return False

    def _read(self, lines: list[Line]) -> list[Ticks]:
        if not lines:
            return []
        above = self.headings + self._good_row
        first = above.count(b"\n") + 1
        try:
            source = bytes_source(
                above + b"\n".join([*(line.text for line in lines), b""]), self._name, self._options
            )
            if source.plan.layout.empty_side_is_unchanged:
                cause = "its rows cannot be read apart from those before them"
                raise InputError(cause, "Send it without `follow=True`.", self._name)
            read = self._drained(source, len(lines))
        except InputError as error:
            may_be_heartbeat = lines[0].text.lstrip().startswith(b"{") and error.remedy != ORDER_REMEDY
            if not self.has_read and not may_be_heartbeat:
                raise
            self._failures += 1
            if len(lines) > 1 and self._failures <= _HALVINGS:
                return self._read(lines[: len(lines) // 2]) + self._read(lines[len(lines) // 2 :])
            self._set_aside(lines, f"{error.cause}. {error.remedy}")
            return []
        self._tell(read)
        for number, cause in sorted(read.bad.items()):
            self._set_aside(lines[max(number - first, 0) :][:1] or lines, cause)
        ticks = [rows.ticks.take(slice(_number(rows) < first, None)) for rows in read.rows]
        if read.rows and not self._good_row:
            self._good_row = lines[_number(read.rows[0]) - first].text + b"\n"
        # A later round may hold only dates such as 01/06, which this one has shown how to read.
        self._options = evolve(self._options, day_first=source.found.conventions.day_first)
        return [own for own in ticks if len(own)]


def _number(rows: TickRows) -> int:
    """The line of the first of these ticks."""
    return int(rows.place(0).rpartition(" ")[2])


class FixReader(LineReader):
    def __init__(
        self, name: str, options: ReadOptions, aside: SetAside, remarks: Remarks, clock: Clock
    ) -> None:
        super().__init__(name, options, aside, remarks)
        self._log, self._clock = FixLog(options), clock
        self._lines: dict[int, Line] = {}
        """The lines whose messages may not have been applied yet, by number."""
        self._awaited: list[int] = []
        self._awaited_since = 0.0

    def read(self, lines: list[Line]) -> list[Ticks]:
        ticks = []
        if lines:
            self._lines.update((line.number, line) for line in lines)
            ticks = self._ticks(self._log.read(b"\n".join(line.text for line in lines), lines[0].number))
        if self._log.awaited != self._awaited:
            self._awaited, self._awaited_since = self._log.awaited, self._clock.seconds()
        if self._awaited and self._clock.seconds() - self._awaited_since >= RESEND_SECONDS:
            ticks += self.finish()
        if not self._log.awaited:
            self._lines.clear()
        return ticks

    def finish(self) -> list[Ticks]:
        return self._ticks(self._log.release())

    def totals(self) -> Iterator[str]:
        yield from super().totals()
        yield from self._log.account.totals()
        yield from self._log.account.cautions()

    def _ticks(self, rows: Rows) -> list[Ticks]:
        for broken in rows.broken:
            error = broken.error(f"{self._name}, line {broken.number}")
            if not broken.skippable and not self.has_read and not rows.cells:
                raise error
            self._set_aside([self._lines[broken.number]], f"{error.cause}. {broken.remedy}".strip())
        for caution in self._log.account.new_cautions():
            self._remarks.always(f"{self._name}: {caution}")
        if not rows.cells:
            return []
        work = evolve(rows, broken=[]).work()
        source = grid_source(grid_of(self._name, lambda: iter([work])), self._options)
        try:
            read = self._drained(source, len(set(rows.numbers)))
        except InputError as error:
            self._set_aside([self._lines[number] for number in dict.fromkeys(rows.numbers)], error.cause)
            return []
        self._tell(read)
        for number, cause in sorted(read.bad.items()):
            self._set_aside([self._lines[number]], cause)
        return [own.ticks for own in read.rows]
