"""The ticks of many instruments in one set of columns, so that a fix time is a few array operations."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import chain
from operator import attrgetter
from typing import Final, NamedTuple

import numpy as np
from attrs import evolve, frozen

from fxfix.domain.fixing.inputs import GatheredWindow
from fxfix.domain.fixing.instruments import Instrument, Instruments
from fxfix.domain.price_columns import Integers, Mask
from fxfix.domain.ticks.batch import Series, TickBatch
from fxfix.domain.ticks.columns import ABSENT, MAX_UNITS, Ticks, join, mixed_scales
from fxfix.rules.instruments import Pair
from fxfix.rules.schedule import NS_PER_SECOND

FURTHEST_NS: Final = 2**47
"""About 39 hours. A sort key holds a row number above a time, and no two times of a table differ by more."""
_EARLIEST_SECOND: Final = -100_000
_MOST_DIGITS: Final = len(str(MAX_UNITS - 1))
_TICKS_IN_RUN: Final = 30_000
"""Enough to spread the cost of each array operation, and few enough to stay in a processor's cache."""
_EMPTY: Final = np.zeros(0, np.int64)
_NO_TICKS: Final = Ticks(Pair(""), "", _EMPTY, _EMPTY, _EMPTY, 0)


@frozen(eq=False)
class TickTable:
    fix_time: int
    ticks: Ticks
    """Prices are bare integers here. Each instrument has its own scale, in `places`."""
    row: Integers
    """The instrument of each tick."""
    places: Integers
    has_contributors: Mask
    """Like `places`, one for each instrument."""
    other_input: set[int]
    """The instruments that had trades for a method of quotes, or the reverse. Those are not in the table."""

    def take(self, chosen: Integers | Mask | slice) -> "TickTable":
        return evolve(self, ticks=self.ticks.take(chosen), row=self.row[chosen])

    def keys(self) -> Integers:
        """Numbers that order ticks by instrument, and then by time."""
        return self.row * (2 * FURTHEST_NS) + (
            self.ticks.time_ns - (self.fix_time + _EARLIEST_SECOND) * NS_PER_SECOND
        )

    def in_order(self) -> "TickTable":
        keys = self.keys()
        return self if (keys[1:] >= keys[:-1]).all() else self.take(keys.argsort(kind="stable"))

    @cached_property
    def second(self) -> Integers:
        """Of each tick, counted from the fix time."""
        return self.ticks.time_ns // NS_PER_SECOND - self.fix_time

    @cached_property
    def second_starts(self) -> Integers:
        """The first tick of each instrument's each second, in a table that is in order."""
        return np.flatnonzero(differs(self.row) | differs(self.second))

    def in_window(self, instruments: Instruments) -> Mask:
        first, last, second = instruments.first_second, instruments.last_second, self.second
        if len(second) and second.min() >= first.max() and second.max() <= last.min():
            return np.ones(len(second), bool)
        return (second >= first[self.row]) & (second <= last[self.row])

    def one_sided(self) -> Mask:
        found: Mask = (self.ticks.bid == ABSENT) | (self.ticks.ask == ABSENT)
        return found

    def span_of(self, row: int) -> slice:
        """Where an instrument's ticks lie, in a table that is in order."""
        return slice(*self.row.searchsorted((row, row + 1)).tolist())

    def ticks_of(self, row: int, instrument: Instrument) -> Ticks:
        ticks, edition = self.ticks.take(self.span_of(row)), instrument.edition
        if not self.has_contributors[row]:
            ticks = evolve(ticks, contributor=None, contributors=(), kind=None)
        if ticks.size is not None and not edition.reads_sizes:
            ticks = evolve(ticks, size=None, ask_size=None)
        places = int(self.places[row])
        return evolve(
            ticks, pair=instrument.pair, tenor=instrument.tenor, places=places, trades=edition.of_trades
        )

    def replacing(self, instead: dict[int, Ticks]) -> "TickTable":
        """The table with other ticks, which name no contributor, for some instruments."""
        kept = self.take(~np.isin(self.row, list(instead)))
        places, named = self.places.copy(), self.has_contributors.copy()
        places[list(instead)], named[list(instead)] = [ticks.places for ticks in instead.values()], False
        own = kept.ticks if named.any() else evolve(kept.ticks, contributor=None, contributors=(), kind=None)
        ticks = join([own, *(evolve(part, places=0) for part in instead.values())])
        row = np.concatenate([kept.row, np.repeat(list(instead), [len(part) for part in instead.values()])])
        return evolve(self, ticks=ticks, row=row, places=places, has_contributors=named).in_order()


def differs(values: Integers) -> Mask:
    """Whether each value differs from the one before it. The first one does."""
    differs = np.ones(len(values), bool)
    np.not_equal(values[1:], values[:-1], out=differs[1:])
    return differs


class _Run(NamedTuple):
    """Consecutive batches that are unpacked together, with each series' instrument and the span wanted."""

    batches: list[TickBatch]
    rows: list[int]
    span_ns: tuple[int, int]


def _runs(
    windows: Sequence[GatheredWindow], instruments: Instruments, other_input: set[int]
) -> Iterator[_Run]:
    """Leaves out the batches that are not of the input that their method takes, and notes those rows."""
    of_trades, any_of_trades = instruments.of_trades, bool(instruments.of_trades.any())
    run, room = _Run([], [], (0, 0)), 0
    for window, row_of in zip(windows, instruments.row_of, strict=True):
        span_ns = window.rules.window_span_ns(window.currency, window.fix_time, window.inputs.edition)
        for batch in window.batches:
            rows = [row_of.get(one.tenor, -1) for one in batch.series]
            if batch.trades or any_of_trades:
                misfits = {row for row in rows if row >= 0 and of_trades[row] != batch.trades}
                other_input |= misfits
                rows = [-1 if row in misfits else row for row in rows]
                if max(rows) < 0:
                    continue
            can_join = batch.is_stored and not (batch.contributors or instruments.reads_sizes)
            if (room := room - (count := batch.count)) < 0 or not can_join or span_ns != run.span_ns:
                yield from [run] if run.batches else ()
                run, room = _Run([], [], span_ns), _TICKS_IN_RUN - count if can_join else 0
            run.batches.append(batch)
            run.rows.extend(rows)
    yield from [run] if run.batches else ()


def tick_table(windows: Sequence[GatheredWindow], instruments: Instruments) -> TickTable:
    """The windows' ticks in order. Contributors' earlier quotes are kept too, as they may still be live."""
    parts, positions, offset, other_input = [], [], 0, set[int]()
    series, series_rows, with_names = list[Series](), list[int](), list[int]()
    for (batch, *following), own_rows, (start_ns, end_ns) in _runs(windows, instruments, other_input):
        c, named = batch.unpack(*following), bool(batch.contributors)
        near = np.flatnonzero((c.time_ns >= (batch.first_ns if named else start_ns)) & (c.time_ns < end_ns))
        sizes = (c.size, c.ask_size) if instruments.reads_sizes else ()
        ticks = Ticks(
            batch.pair, "", c.time_ns, c.bid, c.ask, 0, c.contributor, batch.contributors, c.kind, *sizes
        )
        parts.append(ticks if len(near) == len(ticks) else ticks.take(near))
        positions.append(near + offset)
        offset += len(ticks)
        series += chain(batch.series, *(one.series for one in following))
        series_rows += own_rows
        with_names += own_rows if named else ()
    rows = np.array(series_rows, np.int64)
    counts, own_places = (
        np.fromiter(map(attrgetter(name), series), np.int64) for name in ("count", "places")
    )
    # One more than there are instruments, for the row -1 of a tenor that is not quoted.
    places, has_contributors = np.zeros(len(instruments) + 1, np.int64), np.zeros(len(instruments) + 1, bool)
    np.maximum.at(places, rows, own_places)
    has_contributors[with_names] = True
    kept = np.diff(np.concatenate([_EMPTY, *positions]).searchsorted(counts.cumsum()), prepend=0)
    ticks = join(parts) if parts else _NO_TICKS
    if (more := places[rows] - own_places).any():
        whole_digits = np.array([one.whole_digits for one in series])
        for row in rows[(more > 0) & (whole_digits + places[rows] > _MOST_DIGITS)].tolist():
            raise mixed_scales(instruments.rows[row].pair, instruments.rows[row].tenor, int(places[row]))
        factor = np.repeat(10**more, kept)
        bid, ask = (np.where(side == ABSENT, ABSENT, side * factor) for side in (ticks.bid, ticks.ask))
        ticks = evolve(ticks, bid=bid, ask=ask)
    table = TickTable(
        windows[0].fix_time, ticks, np.repeat(rows, kept), places[:-1], has_contributors[:-1], other_input
    )
    composed = table.has_contributors & instruments.takes_composite
    needed = (table.row >= 0) & table.in_window(instruments)
    if composed.any():
        needed |= (table.row >= 0) & composed[table.row]
    return (table if needed.all() else table.take(needed)).in_order()
