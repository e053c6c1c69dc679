"""What the ticks of a fix time's windows come to: which count, whether the market was active, the average."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Final

import numpy as np
from attrs import frozen

from fxfix.domain.composites.composite import Composite, compose
from fxfix.domain.fixing.averages import averages, seconds_of
from fxfix.domain.fixing.inputs import GatheredWindow
from fxfix.domain.fixing.instruments import Instrument, instruments_of
from fxfix.domain.fixing.screening import CAUSES, SOUND, screen
from fxfix.domain.fixing.tick_table import tick_table
from fxfix.domain.half_hours import window_edges_ns
from fxfix.domain.price_columns import Integers
from fxfix.domain.prices import UnroundedQuote
from fxfix.domain.ticks.columns import Ticks
from fxfix.rules.averaging import AVERAGING_METHODS

MARKETS: Final = ("inactive", "active", "too-few-sources")
"""The values of the `market` condition, by the codes in `Observations.market`."""


class Observations:
    """One row for each instrument of some windows, which share a fix time and a rule book."""

    def __init__(self, windows: Sequence[GatheredWindow]) -> None:
        self.fix_time, self.rules = windows[0].fix_time, windows[0].rules
        self.trade_date = self.rules.schedule.trade_date(self.fix_time)
        self.instruments = instruments = instruments_of(windows)
        self.recorded = table = tick_table(windows, instruments)
        self.causes = screen(table, windows, instruments)
        self.disregarded: dict[int, Counter[str]] = defaultdict(Counter)
        """For the rows that have any, the ticks in the window that may not count, by cause."""
        if self.causes.any():
            self._count_disregarded()
            table = table.take(self.causes == SOUND)
        self.used: Integers = np.bincount(table.row, minlength=len(instruments))
        self.composites: dict[int, Composite] = {}
        for row in np.flatnonzero(table.has_contributors).tolist():
            self._compose(row, table.ticks_of(row, instruments.rows[row]))
        if self.composites:
            table = table.replacing({row: composite.ticks for row, composite in self.composites.items()})
        self.averaged = table
        self.average, self.active = averages(table, instruments)
        self.market = self.active.astype(np.int8)
        for row, composite in self.composites.items():
            if composite.too_few_sources and not self.active[row]:
                self.market[row] = MARKETS.index("too-few-sources")

    def _count_disregarded(self) -> None:
        counted = (self.causes != SOUND) & self.recorded.in_window(self.instruments)
        codes = self.recorded.row[counted] * len(CAUSES) + self.causes[counted]
        for code, count in zip(
            *(part.tolist() for part in np.unique(codes, return_counts=True)), strict=True
        ):
            self.disregarded[code // len(CAUSES)][CAUSES[code % len(CAUSES)]] = count

    def _compose(self, row: int, quotes: Ticks) -> None:
        edges_ns = window_edges_ns(self.instruments.rows[row].shape, self.fix_time)
        composite = self.composites[row] = compose(quotes, *edges_ns, self.rules.book, self.trade_date)
        self.used[row] = sum(composite.used.values())
        self.disregarded[row].update(composite.disregarded)


@frozen
class Observation:
    """One instrument's row of `Observations`, for an explanation or an alert."""

    _all: Observations
    _row: int

    @property
    def instrument(self) -> Instrument:
        return self._all.instruments.rows[self._row]

    @property
    def edges_ns(self) -> tuple[int, int]:
        """The window's first moment, and the first after it."""
        return window_edges_ns(self.instrument.shape, self._all.fix_time)

    @property
    def average(self) -> UnroundedQuote | None:
        return self._all.average.at(self._row) if self._all.active[self._row] else None

    @property
    def used(self) -> int:
        return int(self._all.used[self._row])

    @property
    def disregarded(self) -> dict[str, int]:
        return dict(self._all.disregarded.get(self._row, {}))

    @property
    def composite(self) -> Composite | None:
        return self._all.composites.get(self._row)

    @property
    def averaged(self) -> Ticks:
        """The ticks that were averaged: the composite's, where contributors quoted."""
        return self._all.averaged.ticks_of(self._row, self.instrument)

    def recorded(self) -> dict[str, Ticks]:
        """The window's ticks by the cause for which they were disregarded. The sound ones are under ""."""
        table = self._all.recorded
        ticks, causes = table.ticks_of(self._row, self.instrument), self._all.causes[table.span_of(self._row)]
        return {
            CAUSES[code]: ticks.take(causes == code).between(*self.edges_ns) for code in np.unique(causes)
        }

    def weights(self) -> dict[int, int]:
        """The weight of each second whose bid counted. Empty for a method without weights."""
        one, table = self.instrument, self._all.averaged
        if (weights_of := AVERAGING_METHODS[one.edition.method].weights) is None:
            return {}
        seconds = seconds_of(table, table.ticks.bid, self._all.instruments).prices_of(self._row).seconds
        weights = weights_of(one.shape)
        return {second: weights[second - one.shape.first] for second in seconds}
