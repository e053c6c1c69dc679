"""The ticks of many instruments in one set of columns, so that a fix time is a few array operations."""

from collections.abc import Sequence
from typing import Final

import numpy as np
from attrs import evolve, frozen

from fxfix.domain.fixing.inputs import GatheredWindow
from fxfix.domain.fixing.instruments import Instrument, Instruments
from fxfix.domain.price_columns import Integers, Mask
from fxfix.domain.ticks.columns import ABSENT, MAX_UNITS, Ticks, join, mixed_scales
from fxfix.rules.instruments import Pair
from fxfix.rules.schedule import NS_PER_SECOND

FURTHEST_NS: Final = 2**47
"""About 39 hours. A sort key holds a row number above a time, and no two times of a table differ by more."""
_EARLIEST_SECOND: Final = -100_000
_MOST_DIGITS: Final = len(str(MAX_UNITS - 1))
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

    def in_window(self, instruments: Instruments) -> Mask:
        second = self.ticks.time_ns // NS_PER_SECOND - self.fix_time
        return (second >= instruments.first_second[self.row]) & (second <= instruments.last_second[self.row])

    def one_sided(self) -> Mask:
        found: Mask = (self.ticks.bid == ABSENT) | (self.ticks.ask == ABSENT)
        return found

    def span_of(self, row: int) -> slice:
        """Where an instrument's ticks lie, in a table that is in order."""
        return slice(*self.row.searchsorted((row, row + 1)).tolist())

    def ticks_of(self, row: int, instrument: Instrument) -> Ticks:
        ticks = self.ticks.take(self.span_of(row))
        if not self.has_contributors[row]:
            ticks = evolve(ticks, contributor=None, contributors=(), kind=None)
        return evolve(ticks, pair=instrument.pair, tenor=instrument.tenor, places=int(self.places[row]))

    def replacing(self, instead: dict[int, Ticks]) -> "TickTable":
        """With other ticks, which name no contributor, for some instruments."""
        kept, places = self.take(~np.isin(self.row, list(instead))), self.places.copy()
        places[list(instead)] = [ticks.places for ticks in instead.values()]
        parts = [kept.ticks, *instead.values()]
        ticks = join([Ticks(part.pair, "", part.time_ns, part.bid, part.ask, 0) for part in parts])
        row = np.concatenate([kept.row, np.repeat(list(instead), [len(part) for part in parts[1:]])])
        return TickTable(self.fix_time, ticks, row, places, np.zeros_like(self.has_contributors)).in_order()


def differs(values: Integers) -> Mask:
    """Whether each value differs from the one before it. The first one does."""
    differs = np.ones(len(values), bool)
    np.not_equal(values[1:], values[:-1], out=differs[1:])
    return differs


def tick_table(windows: Sequence[GatheredWindow], instruments: Instruments) -> TickTable:
    """The windows' ticks in order. Contributors' earlier quotes are kept too, as they may still be live."""
    parts, series, positions, offset = [], [], [], 0
    for window, row_of in zip(windows, instruments.row_of, strict=True):
        start_ns, end_ns = window.rules.window_span_ns(
            window.currency, window.fix_time, window.inputs.edition
        )
        for batch in (batch for batch in window.batches if not batch.trades):
            c, named = batch.unpack(), bool(batch.contributors)
            near = ((c.time_ns >= (batch.first_ns if named else start_ns)) & (c.time_ns < end_ns)).nonzero()[
                0
            ]
            ticks = Ticks(
                batch.pair, "", c.time_ns, c.bid, c.ask, 0, c.contributor, batch.contributors, c.kind
            )
            parts.append(ticks if len(near) == len(ticks) else ticks.take(near))
            positions.append(near + offset)
            offset += len(ticks)
            series += [
                (row_of.get(s.tenor, -1), s.count, s.places, s.whole_digits, named) for s in batch.series
            ]
    rows, counts, own_places, whole_digits, named_series = np.array(series, np.int64).reshape(-1, 5).T
    # One more than there are instruments, for the row -1 of a tenor that is not quoted.
    places, has_contributors = np.zeros(len(instruments) + 1, np.int64), np.zeros(len(instruments) + 1, bool)
    np.maximum.at(places, rows, own_places)
    has_contributors[rows[named_series > 0]] = True
    kept = np.diff(np.concatenate([_EMPTY, *positions]).searchsorted(counts.cumsum()), prepend=0)
    ticks = join(parts) if parts else _NO_TICKS
    if (more := places[rows] - own_places).any():
        for row in rows[(more > 0) & (whole_digits + places[rows] > _MOST_DIGITS)].tolist():
            raise mixed_scales(instruments.rows[row].pair, instruments.rows[row].tenor, int(places[row]))
        factor = np.repeat(10**more, kept)
        bid, ask = (np.where(side == ABSENT, ABSENT, side * factor) for side in (ticks.bid, ticks.ask))
        ticks = evolve(ticks, bid=bid, ask=ask)
    table = TickTable(windows[0].fix_time, ticks, np.repeat(rows, kept), places[:-1], has_contributors[:-1])
    needed = (table.row >= 0) & (table.in_window(instruments) | table.has_contributors[table.row])
    return (table if needed.all() else table.take(needed)).in_order()
