"""What the ticks of a fix time's windows come to: which count, whether the market was active, the average."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Final, NamedTuple

import numpy as np
from attrs import frozen

from fxfix.domain.composites.composite import Composite, compose
from fxfix.domain.fixing.averages import Summed, averages
from fxfix.domain.fixing.inputs import GatheredWindow
from fxfix.domain.fixing.instruments import Instrument, instruments_of
from fxfix.domain.fixing.parts import WorkedWindow, total_size, work_through
from fxfix.domain.fixing.prints import bad_prints, spans, suspect_prints
from fxfix.domain.fixing.screening import BAD_PRINT, CAUSES, ONE_SIDED, SOUND, screen
from fxfix.domain.fixing.tick_table import TickTable, tick_table
from fxfix.domain.half_hours import window_edges_ns
from fxfix.domain.price_columns import Integers, Mask
from fxfix.domain.prices import BASIS_POINTS, UnroundedQuote
from fxfix.domain.ticks.columns import Ticks
from fxfix.rules.schedule import NS_PER_SECOND

MARKETS: Final = ("inactive", "active", "too-few-sources")
SHORTFALLS: Final = ("too_few_ticks", "too_little_size", "too_few_contributors")
"""Conditions of the transitions. A code in `Observations.market` holds one of `MARKETS`, and any of these."""
_MOST_SUSPECTS: Final = 5


def market_in(code: int) -> str:
    return MARKETS[code % len(MARKETS)]


def shortfalls_in(code: int) -> list[str]:
    return [name for bit, name in enumerate(SHORTFALLS) if code // len(MARKETS) >> bit & 1]


class Observations:
    """One row for each instrument of some windows, which share a fix time and a rule book."""

    def __init__(
        self, windows: Sequence[GatheredWindow], fallen: Mapping[int, Mapping[str, str]] | None = None
    ) -> None:
        self.fix_time, self.rules = windows[0].fix_time, windows[0].rules
        self.trade_date = self.rules.schedule.trade_date(self.fix_time)
        self.instruments = instruments = instruments_of(windows, fallen or {})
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
        self._summed = Summed.of(windows, instruments)
        self.used += self._summed.ticks if self._summed else 0
        self.composites: dict[int, Composite] = {}
        for row in np.flatnonzero(table.has_contributors & instruments.takes_composite).tolist():
            self._compose(row, table.ticks_of(row, instruments.rows[row]))
        if self.composites:
            table = table.replacing({row: composite.ticks for row, composite in self.composites.items()})
            self.spans = spans(table, len(instruments))
        self.averaged = table
        self.average, self.active = averages(table, instruments, self._summed)
        if (crossed := self.active & instruments.refuses_unsound & self.average.crossed()).any():
            self._uncross(crossed)
        rounded = self.average.rounded(instruments.places, instruments.rounds_to_nearest)
        self.active &= ~(instruments.refuses_unsound & ~instruments.of_points & rounded.unsound)
        shortfalls = {row: self._shortfalls(row) for row in instruments.demanding}
        self.active[[row for row, bits in shortfalls.items() if bits]] = False
        self.rounded = rounded.only(self.active)
        if self.causes.any():
            self._count_disregarded()
        self.market = self.active.astype(np.int8)
        for row, composite in self.composites.items():
            if composite.too_few_sources and not self.active[row]:
                self.market[row] = MARKETS.index("too-few-sources")
        for row, bits in shortfalls.items():
            self.market[row] += len(MARKETS) * bits

    def _shortfalls(self, row: int) -> int:
        """A bit for each of the `SHORTFALLS`."""
        one = self.instruments.rows[row]
        ticks, enough = self.averaged.ticks_of(row, one), one.edition.enough
        codes = [] if ticks.contributor is None else np.unique(ticks.contributor).tolist()
        names = set(
            self.composites[row].used if row in self.composites else (ticks.contributors[n] for n in codes)
        )
        lacks = (
            self.used[row] < enough.ticks,
            (total_size(ticks) or 0) < enough.size,
            len(names - {""}) < enough.contributors,
        )
        return sum(int(lacking) << bit for bit, lacking in enumerate(lacks))

    def _sound(self) -> TickTable:
        return self.recorded.take(self.causes == SOUND) if self.causes.any() else self.recorded

    def _uncross(self, crossed: Mask) -> None:
        """Averages these rows again, from their two-sided ticks alone."""
        table, own_feed = self.recorded, crossed.copy()
        own_feed[list(self.composites)] = False
        lone = own_feed[table.row] & table.one_sided() & (self.causes == SOUND)
        self.causes[lone] = ONE_SIDED
        self.used -= np.bincount(table.row[lone], minlength=len(self.used))
        self.averaged = self.averaged.take(~(crossed[self.averaged.row] & self.averaged.one_sided()))
        self.average, self.active = averages(self.averaged, self.instruments, self._summed)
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
    """How far it moves the unrounded bid or ask, whichever is further: 0.0001 is one basis point up."""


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
        """The ticks that alone move the rate, in time order. Each suspect one is left out in turn."""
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

    @property
    def had_other_input(self) -> bool:
        """Whether the window had only trades and its method takes quotes, or the reverse."""
        table = self._all.recorded
        return self._row in table.other_input and not len(table.row[table.span_of(self._row)])

    @property
    def unstated(self) -> str | None:
        """What the method reads and none of the window's ticks states: "size" or "contributor"."""
        if self._all.active[self._row]:
            return None
        edition, recorded = (
            self.instrument.edition,
            [ticks for ticks in self.recorded().values() if len(ticks)],
        )
        if recorded and edition.reads_sizes and not any(map(total_size, recorded)):
            return "size"
        reads_names = edition.enough.contributors or "contributors" in edition.blocks.needs
        if recorded and reads_names and all(ticks.from_contributors([""]).all() for ticks in recorded):
            return "contributor"
        return None

    @property
    def shortfalls(self) -> list[str]:
        """What the window had too little of, among the `SHORTFALLS`."""
        return shortfalls_in(int(self._all.market[self._row]))

    def worked(self) -> WorkedWindow:
        """What each block of the method made of the ticks."""
        return work_through(self.averaged, self.instrument, self._all.fix_time)

    def weights(self) -> dict[int, int]:
        """The weight of each second whose bid counted. Empty for a method that does not weigh seconds."""
        edition = self.instrument.edition
        if edition.is_in_parts or not edition.blocks.by_second:
            return {}
        ((part, (bids, *_), _),) = self.worked().parts
        weights, seconds = (
            edition.blocks.second_weights(part),
            (bids.sampled.time_ns // NS_PER_SECOND).tolist(),
        )
        return {second: weights[second - part.first] for second in seconds} if weights else {}
