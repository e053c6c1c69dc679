"""What the ticks of a fix time's windows come to: which count, whether the market was active, the average."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import Final, NamedTuple

import numpy as np
from attrs import frozen

from fxfix.domain.composites.composite import Composite, compose
from fxfix.domain.fixing.averages import averages, seconds_of
from fxfix.domain.fixing.inputs import GatheredWindow
from fxfix.domain.fixing.instruments import Instrument, instruments_of
from fxfix.domain.fixing.prints import bad_prints, spans, suspect_prints
from fxfix.domain.fixing.screening import BAD_PRINT, CAUSES, ONE_SIDED, SOUND, screen
from fxfix.domain.fixing.tick_table import TickTable, tick_table
from fxfix.domain.half_hours import window_edges_ns
from fxfix.domain.price_columns import Integers, Mask
from fxfix.domain.prices import BASIS_POINTS, UnroundedQuote
from fxfix.domain.ticks.columns import Ticks
from fxfix.rules.averaging import AVERAGING_METHODS

MARKETS: Final = ("inactive", "active", "too-few-sources")
"""The values of the `market` condition, by the codes in `Observations.market`."""
_MOST_SUSPECTS: Final = 5


class Observations:
    """One row for each instrument of some windows, which share a fix time and a rule book."""

    def __init__(self, windows: Sequence[GatheredWindow]) -> None:
        self.fix_time, self.rules = windows[0].fix_time, windows[0].rules
        self.trade_date = self.rules.schedule.trade_date(self.fix_time)
        self.instruments = instruments = instruments_of(windows)
        self.recorded = tick_table(windows, instruments)
        self.causes = screen(self.recorded, windows, instruments)
        self.disregarded: dict[int, Counter[str]] = defaultdict(Counter)
        """For the rows that have any, the ticks in the window that may not count, by cause."""
        table = self._sound()
        self.spans = spans(table, len(instruments))
        if len(bad := bad_prints(table, instruments, self.spans)):
            self.causes[np.flatnonzero(self.causes == SOUND)[bad]] = BAD_PRINT
            table = self._sound()
        self.used: Integers = np.bincount(table.row, minlength=len(instruments))
        self.composites: dict[int, Composite] = {}
        for row in np.flatnonzero(table.has_contributors).tolist():
            self._compose(row, table.ticks_of(row, instruments.rows[row]))
        if self.composites:
            table = table.replacing({row: composite.ticks for row, composite in self.composites.items()})
            self.spans = spans(table, len(instruments))
        self.averaged = table
        self.average, self.active = averages(table, instruments)
        if (crossed := self.active & instruments.refuses_unsound & self.average.crossed()).any():
            self._uncross(crossed)
        rounded = self.average.rounded(instruments.places, instruments.rounds_to_nearest)
        self.active &= ~(instruments.refuses_unsound & ~instruments.of_points & rounded.unsound)
        self.rounded = rounded.only(self.active)
        if self.causes.any():
            self._count_disregarded()
        self.market = self.active.astype(np.int8)
        for row, composite in self.composites.items():
            if composite.too_few_sources and not self.active[row]:
                self.market[row] = MARKETS.index("too-few-sources")

    def _sound(self) -> TickTable:
        return self.recorded.take(self.causes == SOUND) if self.causes.any() else self.recorded

    def _uncross(self, crossed: Mask) -> None:
        """Averages these rows again, from their two-sided ticks alone."""
        table, own_feed = self.recorded, crossed & ~self.recorded.has_contributors
        lone = own_feed[table.row] & table.one_sided() & (self.causes == SOUND)
        self.causes[lone] = ONE_SIDED
        self.used -= np.bincount(table.row[lone], minlength=len(self.used))
        self.averaged = self.averaged.take(~(crossed[self.averaged.row] & self.averaged.one_sided()))
        self.average, self.active = averages(self.averaged, self.instruments)
        self.active &= ~(crossed & self.average.crossed())

    @cached_property
    def doubtful(self) -> list[int]:
        """The rows that have a bad print, or whose prices spread far enough to hold a suspect one."""
        wide = np.flatnonzero(self.active & (self.spans > self.instruments.suspect_print_share)).tolist()
        return sorted({*wide, *(row for row, n in self.disregarded.items() if CAUSES[BAD_PRINT] in n)})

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


class InfluentialPrint(NamedTuple):
    """A tick that counted although it stands apart from its neighbours, and that alone moves the rate."""

    tick: Ticks
    move: Fraction
    """Of the unrounded bid or ask, whichever it moves further: 0.0001 for a rise of one basis point."""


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

    def bad_prints(self) -> Ticks | None:
        return self.recorded()[CAUSES[BAD_PRINT]] if CAUSES[BAD_PRINT] in self.disregarded else None

    def influential_prints(self) -> list[InfluentialPrint]:
        """In time order. Each suspect tick is left out in turn, and the window averaged again."""
        terms, with_all = self.instrument.alerts, self.average
        if not (with_all and terms.suspect_print_share and self._row in self._all.doubtful):
            return []
        table, ticks = self._all.averaged.take(self._all.averaged.span_of(self._row)), self.averaged
        found = []
        for position in sorted(suspect_prints(ticks, terms.suspect_print_share, _MOST_SUSPECTS)):
            others, active = averages(table.take(np.arange(len(ticks)) != position), self._all.instruments)
            if active[self._row]:
                without = others.at(self._row)
                move = max(with_all.bid / without.bid - 1, with_all.ask / without.ask - 1, key=abs)
                if abs(move) * BASIS_POINTS >= terms.alert_print_move_basis_points:
                    found.append(InfluentialPrint(ticks.take(slice(position, position + 1)), move))
        return found

    def weights(self) -> dict[int, int]:
        """The weight of each second whose bid counted. Empty for a method without weights."""
        one, table = self.instrument, self._all.averaged
        if (weights_of := AVERAGING_METHODS[one.edition.method].weights) is None:
            return {}
        seconds = seconds_of(table, table.ticks.bid, self._all.instruments).prices_of(self._row).seconds
        weights = weights_of(one.shape)
        return {second: weights[second - one.shape.first] for second in seconds}
