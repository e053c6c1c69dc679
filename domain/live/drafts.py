"""A cache for the live service: work on a fix time that is done before it closes.

A live window holds thousands of small batches. Summing them as they come, and calculating during the grace
period, leaves the closing little to do. No rate depends on a draft: one is used only while its inputs stand.
"""

from collections.abc import Sequence
from typing import Final

import numpy as np
from attrs import evolve

from fxfix.domain.currency import CurrencyWindow
from fxfix.domain.events.currency import CurrencyEvent, TicksRecorded, TicksVoided, WindowInputs
from fxfix.domain.fixing.averages import Summed, sums_suffice
from fxfix.domain.fixing.curves import Curve, calculate
from fxfix.domain.fixing.failures import FAILURES
from fxfix.domain.fixing.inputs import NO_RATES, GatheredWindow, Gatherer, LastRates
from fxfix.domain.fixing.instruments import instruments_of
from fxfix.domain.half_hours import currency_stream, half_hours_in_reach
from fxfix.domain.log import EventLog, Recorded, of_kinds
from fxfix.domain.recording.closing import Closer
from fxfix.domain.rules_in_force import Plans, RulesInForce
from fxfix.domain.ticks.batch import TickBatch
from fxfix.domain.ticks.columns import batch_of, unpack
from fxfix.domain.ticks.second_sums import SecondSums
from fxfix.domain.unit_of_work import UnitOfWork
from fxfix.rules.instruments import SPOT
from fxfix.rules.schedule import NS_PER_SECOND
from fxfix.rules.terms.forwards import ForwardTerms

_MOST_SECONDS: Final = 1800
"""A longer window is not summed: its empty seconds would outweigh its ticks."""


class Drafts:
    """Rates calculated ahead for one fix time. Discard them if a transaction they read is rolled back."""

    def __init__(self, fix_time: int) -> None:
        self.fix_time, self._adoption = fix_time, 0
        self._windows: dict[str, _ReadAhead] = {}
        self._curves: dict[str, tuple[object, Curve]] = {}
        self._plans: Plans = {}
        self.last_rates: LastRates = {}

    def window(self, log: EventLog, currency: str, rules: RulesInForce) -> CurrencyWindow:
        """Brings a window up to date with the log, and every half hour that it reaches."""
        if rules.adoption != self._adoption:
            self._adoption, self._windows, self._plans = rules.adoption, {}, {}
        rules.plans = self._plans
        # Taken out meanwhile: if the log fails halfway, ticks must not be summed twice.
        ahead = self._windows.pop(currency, None) or _ReadAhead(currency, self.fix_time, rules, summing=True)
        if not ahead.catch_up(log, rules):
            ahead = _ReadAhead(currency, self.fix_time, rules, summing=False)
            ahead.catch_up(log, rules)
        self._windows[currency] = ahead
        return self.stream(currency, self.fix_time)

    def stream(self, currency: str, time: int) -> CurrencyWindow:
        """One of a currency's half hours, as `window` last read it."""
        return self._windows[currency].streams[time]

    def curves(self, windows: Sequence[GatheredWindow]) -> list[Curve]:
        """Calculates only the windows whose inputs or ticks have changed."""
        windows = [window._replace(sums=self._windows[window.currency].sums) for window in windows]
        bases = {w.currency: _basis(w) for w in windows}
        stale = [w for w in windows if self._curves.get(w.currency, (None,))[0] != bases[w.currency]]
        for window, curve in zip(stale, calculate(stale), strict=True):
            self._curves[window.currency] = bases[window.currency], curve
        return [self._curves[window.currency][1] for window in windows]


def _basis(window: GatheredWindow) -> object:
    inputs = evolve(window.inputs, ticks_through=0, other_ticks_through=0)
    return inputs, list(window.batches), window.sums, window.sums and window.sums.revision


class _ReadAhead:
    """One currency's half hours as read so far, with the ticks that may count in one event of each.

    While `sums` can stand for the sound quotes, only the others are kept, and memory stays flat.
    """

    def __init__(self, currency: str, fix_time: int, rules: RulesInForce, *, summing: bool) -> None:
        self._currency, self._fix_time, self._pair = currency, fix_time, rules.book.dollar_pairs[currency]
        self._span_ns = start_ns, end_ns = rules.window_span_ns(currency, fix_time, None)
        times = {fix_time, *half_hours_in_reach(fix_time, start_ns, end_ns)}
        self.streams = {time: CurrencyWindow(currency, time) for time in times}
        seconds = (end_ns - start_ns) // NS_PER_SECOND
        self.sums = (
            SecondSums(start_ns // NS_PER_SECOND, seconds) if summing and seconds <= _MOST_SECONDS else None
        )

    def catch_up(self, log: EventLog, rules: RulesInForce) -> bool:
        """Reads the new events. False if sums cannot stand for the ticks, which must then be read again."""
        revision = self.sums and self.sums.revision
        for time, known in self.streams.items():
            news = log.read(currency_stream(self._currency, time), CurrencyEvent, after=known.version)
            if known.voided or of_kinds(news, TicksVoided):
                if self.sums:
                    return False
                # A case names ticks by their events, so those must stay apart.
                self.streams[time] = CurrencyWindow.load(log, self._currency, time)
            elif news:
                if (kept := self._to_keep(news, rules)) is None:
                    return False
                self.streams[time] = _with_ticks(known, news, kept)
        return not self.sums or self.sums.revision == revision or self._sums_decide(self.sums, rules)

    def _to_keep(
        self, news: Sequence[Recorded[CurrencyEvent]], rules: RulesInForce
    ) -> list[TickBatch] | None:
        batches = (batch for entry in of_kinds(news, TicksRecorded) for batch in entry.event.batches)
        near = [batch for batch in batches if batch.pair == self._pair and batch.may_count_in(*self._span_ns)]
        if self.sums and near:
            terms = rules.book.terms(ForwardTerms, rules.schedule.trade_date(self._fix_time), self._currency)
            tenors = {series.tenor for batch in near for series in batch.series} - {SPOT}
            return self.sums.add(near, {tenor for tenor in tenors if terms.quoted_as(tenor) == "points"})
        kinds = (unpack(batch for batch in near if batch.trades == trades) for trades in (False, True))
        return [batch_of(list(tenors.values())) for tenors in kinds if tenors]

    def _sums_decide(self, sums: SecondSums, rules: RulesInForce) -> bool:
        """Whether the method asks only for sums, and no price moves enough to be a bad or a suspect print."""
        window = GatheredWindow(self._currency, self._fix_time, WindowInputs(0, 0), rules, (), NO_RATES, sums)
        day = rules.schedule.trade_date(self._fix_time)
        try:
            instruments = instruments_of([window], {})
            if len(rules.ladder(self._currency, day, None)) > 1 or not sums_suffice(instruments):
                return False
        except FAILURES:  # The closing meets the same failure, and records it.
            return False
        summed = Summed.of([window], instruments) if sums.has_one_sided else None
        if summed and summed.sides_are_in_doubt(instruments):
            return False
        limits = np.minimum(instruments.bad_print_share, instruments.suspect_print_share)
        for one, limit in zip(instruments.rows, limits.tolist(), strict=True):
            if limit < np.inf and one.tenor in sums.tenors:
                step, spread = np.max([sums.widest_step(one.tenor, side) for side in (0, 1)], axis=0)
                if step >= limit or spread >= one.guards.bad_print_edge_factor - 1:
                    return False
        return True


def _with_ticks(
    known: CurrencyWindow, news: Sequence[Recorded[CurrencyEvent]], more: Sequence[TickBatch]
) -> CurrencyWindow:
    """A window with its new events. All kept ticks go in one event, in place of the last with any."""
    entries = [*known.history, *news]
    kept = [entry for entry in entries if not isinstance(entry.event, TicksRecorded)]
    if ticks := [entry for entry in entries if isinstance(entry.event, TicksRecorded)]:
        held = (batch for entry in of_kinds(known.history, TicksRecorded) for batch in entry.event.batches)
        kept.append(
            evolve(ticks[-1], event=TicksRecorded(known.currency, known.fix_time, "", (*held, *more)))
        )
    return evolve(known, history=tuple(sorted(kept, key=lambda entry: entry.version)))


class DraftingCloser(Closer):
    """Closes one fix time as any closer does, through the cache."""

    def __init__(self, work: UnitOfWork, drafts: Drafts, *, late: bool = False) -> None:
        super().__init__(work, late=late)
        self._drafts = drafts
        self._gatherer = Gatherer(work.log, work.rules, drafts.stream, drafts.last_rates)

    def load(self, currencies: Sequence[str], fix_time: int) -> list[CurrencyWindow]:
        return [self._drafts.window(self.work.log, code, self.work.rules.at(fix_time)) for code in currencies]

    def calculate(self, windows: Sequence[GatheredWindow]) -> list[Curve]:
        return self._drafts.curves(windows)
