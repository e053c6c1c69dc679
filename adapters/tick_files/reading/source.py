"""One table of ticks, read on several cores and handed on in the file's order."""

from collections import Counter, deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from copy import copy
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import Final, NamedTuple, Self, TypeVar

import numpy as np

from fxfix.adapters.processes import usable_cores
from fxfix.adapters.tick_files import limits
from fxfix.adapters.tick_files.faults import MARK_REMEDY, ORDER_REMEDY
from fxfix.adapters.tick_files.formats.grid import Batch, Work
from fxfix.adapters.tick_files.options import ReadOptions
from fxfix.adapters.tick_files.passed_over import TITLE, notices_of
from fxfix.adapters.tick_files.reading.batches import Conventions, Outcome, read_batch
from fxfix.adapters.tick_files.reading.findings import Findings
from fxfix.adapters.tick_files.reading.misread_signs import MisreadSigns
from fxfix.adapters.tick_files.reading.no_ticks import held_instead, unreadable_table
from fxfix.adapters.tick_files.reading.plan import Plan
from fxfix.adapters.tick_files.reading.prices import NO_QUOTE
from fxfix.adapters.tick_files.reading.quotes import Quotes, gathered
from fxfix.adapters.tick_files.reading.row_order import RepeatedHours, StandingSides
from fxfix.adapters.tick_files.reading.weekends import clock_warnings, minutes_in
from fxfix.adapters.tick_files.values.numbers import Notation
from fxfix.domain.ticks.sources import Reading, TickRows
from fxfix.rules.errors import InputError

Result = TypeVar("Result")

_THREADS: Final = min(4, usable_cores())


class _Read(NamedTuple):
    batch: Batch | None
    """The batch's cells, kept only if a date order or decimal mark found later may change their reading."""
    outcome: Outcome


class TableSource:
    def __init__(self, plan: Plan, options: ReadOptions) -> None:
        self.plan, self._options, self._threads = plan, options, _THREADS
        self.on_skip: Callable[[str, list[int]], None] = lambda cause, numbers: None
        """Hears the numbers of the rows that `skip_bad_rows` leaves out, by cause."""
        self._batches = plan.grid.batches
        self._known = Conventions(
            plan.layout.day_first if options.day_first is None else options.day_first,
            Notation(options.decimal_mark or plan.grid.decimal_mark, plan.grid.delimiter),
        )
        self._start()

    def _start(self) -> None:
        self.found = self.no_findings()
        self._has_read_ahead = self._has_good_rows = False
        self.first_bad: InputError | None = None

    def no_findings(self) -> Findings:
        return Findings(self._known, MisreadSigns(scale_is_known=self.plan.shift is not None))

    @property
    def minutes(self) -> set[int]:
        return self.found.minutes

    @property
    def divisible_file(self) -> Path | None:
        """The file, if its parts can be read apart: no row depends on an earlier one, and none is skipped."""
        is_chained = self._options.skip_bad_rows or self.plan.layout.empty_side_is_unchanged
        return None if is_chained or not self.plan.grid.divisible else self.plan.grid.divisible.path

    def part(self, start: int, end: int | None, known: Conventions) -> Self:
        """The rows between two offsets of the divisible file, with their lines counted from the first."""
        assert self.plan.grid.divisible
        part = copy(self)
        part._batches = partial(self.plan.grid.divisible.batches, start, end)  # noqa: SLF001
        part._known, part._threads = known, 1  # noqa: SLF001
        return part

    @property
    def name(self) -> str:
        return self.plan.grid.name

    def rows(self) -> Iterator[TickRows]:
        self._start()
        for quotes in gathered(self._good_rows()):
            for rows in quotes.by_instrument(self.plan.grid):
                self.found.signs.examine(rows)
                self.found.instruments.add((rows.ticks.pair, rows.ticks.tenor))
                yield rows
        if self.first_bad and not self.found.instruments and not self.found.other_symbols:
            raise unreadable_table(self.first_bad, self.plan, "no row can be read")

    def _good_rows(self) -> Iterator[Quotes]:
        hours, sides = RepeatedHours(self.plan.grid), StandingSides()
        for read in _in_parallel(self._cut_and_read, self._batches(), self._threads):
            outcome = self._settled(read).outcome
            self._account_for(outcome)
            quotes = hours.resolved(outcome.quotes)
            if self.plan.layout.empty_side_is_unchanged:
                quotes = sides.filled(quotes)
            self.minutes.update(minutes_in(quotes.time_ns))
            if len(quotes.numbers):
                self._has_good_rows = True
                yield quotes
        hours.finish()

    def reading(self, *, is_whole: bool = True) -> Reading:
        """`is_whole` is false for a few lines of a feed, whose counts mean nothing alone."""
        clock = self.plan.clock
        zones = {
            str(clock.zone) if clock.overrides_labels or not label else label for label in self.found.labels
        }
        zone = ", ".join(sorted(zones)) if 0 < len(zones) <= 3 else "as stamped" if zones else str(clock.zone)
        return Reading(
            self.plan.layout.name or self.plan.grid.format,
            zone,
            dict(self.found.skipped),
            dict(self.found.other_symbols),
            (
                *dict.fromkeys([*self.plan.notices, *self.found.notices]),
                *self.plan.grid.remarks(),
                *self._remarks(),
                *(self._rows_without_ticks() if is_whole else ()),
                *self.found.signs.warnings(),
                *clock_warnings(self.minutes, zone),
            ),
        )

    def _rows_without_ticks(self) -> Iterator[str]:
        yield from notices_of({TITLE: len(self.plan.grid.titles), **self.found.passed_over})
        if not self.found.instruments and self.plan.grid.format != "fix":  # A FIX log gives its own account.
            yield held_instead(self.found, self.plan)

    def _remarks(self) -> Iterator[str]:
        plan, stated = self.plan, sorted(self.found.labels - {""})
        if plan.clock.is_assumed and "" in self.found.labels:
            which = "Some" if stated else "The"
            yield f"{which} times name no zone, so they are read as UTC. Add `tz=` if they are not."
        if plan.grid.format == "fix":  # Its specification labels them.
            stated = ["UTC"]
        if plan.clock.overrides_labels and stated not in ([], [str(plan.clock.zone)]):
            yield f"The times are labelled {stated[0]}, but are read as {plan.clock.zone}, as `tz=` says."
        if plan.symbol and {pair for pair, _ in self.found.instruments} - {plan.symbol.pair}:
            yield "The rows name their own pairs, so `pair=` does not apply to them."
        if self.first_bad:
            place = self.first_bad.place.removeprefix(f"{self.name}, ")
            yield f"The first row skipped is {place}: {self.first_bad.cause}."
        notation = self.found.conventions.notation
        if notation.delimiter == ";" and notation.guessed == {"."} and not notation.seen:
            yield 'The point is read as a decimal mark. If it separates thousands, add `decimal_mark=","`'

    def _cut_and_read(self, work: Work) -> _Read:
        return self._read(work())

    def _read(self, batch: Batch) -> _Read:
        conventions = self.found.conventions
        outcome = read_batch(batch, self.plan, conventions)
        may_change = outcome.ambiguity or outcome.conventions != conventions
        return _Read(batch if may_change else None, outcome)

    def _settled(self, read: _Read) -> _Read:
        """Reads a batch again if other rows show the date order or decimal mark that it lacked."""
        shown = read.outcome.conventions
        self.found.conventions = self.found.conventions.joined(shown)
        ambiguity = read.outcome.ambiguity
        if ambiguity and ambiguity.remedy in (ORDER_REMEDY, MARK_REMEDY) and not self._has_read_ahead:
            self._has_read_ahead = True
            for other in _in_parallel(self._cut_and_read, self.plan.grid.batches(), self._threads):
                self.found.conventions = self.found.conventions.joined(other.outcome.conventions)
                shows_more = other.outcome.conventions != shown
                if read.batch and shows_more and not self._read(read.batch).outcome.ambiguity:
                    break
        if read.batch and shown != self.found.conventions:
            read = self._read(read.batch)
            self.found.conventions = self.found.conventions.joined(read.outcome.conventions)
        if self.found.conventions.notation.has_guessed_wrongly:
            raise InputError("a point and a comma both seem to be its decimal mark", MARK_REMEDY, self.name)
        return read

    def _account_for(self, outcome: Outcome) -> None:
        if error := outcome.ambiguity if self._options.skip_bad_rows else outcome.first_bad:
            is_all_bad = outcome.bad.total() > 1 and not (
                len(outcome.quotes.numbers) or outcome.other_symbols
            )
            if is_all_bad and not (outcome.ambiguity or self._has_good_rows):
                raise unreadable_table(
                    error, self.plan, f"none of the first {outcome.bad.total():,} rows can be read"
                )
            raise error
        self.first_bad = self.first_bad or outcome.first_bad
        for cause, numbers in outcome.bad_numbers:
            self.on_skip(cause, numbers)
        self.found.skipped += outcome.bad + Counter({NO_QUOTE: outcome.no_quotes})
        self.found.passed_over += outcome.passed_over
        self.found.count_symbols(outcome.other_symbols)
        self.found.met_repeated_hour |= outcome.quotes.repeat_ns is not None
        self.found.last_line = outcome.last_line
        self.found.labels |= outcome.labels
        self.found.notices |= dict.fromkeys(outcome.notices)


def _in_parallel(read: Callable[[Work], Result], works: Iterator[Work], threads: int) -> Iterator[Result]:
    """Reads batches on threads, a few ahead, and yields them in order. numpy releases the GIL."""
    first = list(islice(works, 2))
    if len(first) > 1:
        _keep_freed_memory()
    if len(first) < 2 or threads < 2:
        yield from map(read, chain(first, works))
        return
    pool, pending = ThreadPoolExecutor(threads, "fxfix-read"), deque[Future[Result]]()
    try:
        for work in chain(first, works):
            pending.append(pool.submit(read, work))
            if len(pending) > 2 * threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


def _keep_freed_memory() -> None:
    """glibc hands large arrays back to the system, and each batch then faults them in again.

    Freeing one untouched array of this size raises its threshold for that, and costs nothing elsewhere.
    """
    np.empty(30 * limits.MIB, np.uint8)
