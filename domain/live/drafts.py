"""A cache for the live service: work on a fix time that is done before it closes.

A live window holds thousands of small batches. Reading them as they come, and calculating during the grace
period, leaves the closing little to do. No rate depends on a draft: one is used only while its inputs stand.
"""

from collections.abc import Sequence

from attrs import evolve

from fxfix.domain.currency import CurrencyWindow
from fxfix.domain.events.currency import CurrencyEvent, TicksRecorded, TicksVoided
from fxfix.domain.fixing.curves import Curve, calculate
from fxfix.domain.fixing.inputs import GatheredWindow
from fxfix.domain.half_hours import currency_stream
from fxfix.domain.log import EventLog, of_kinds
from fxfix.domain.recording.closing import Closer
from fxfix.domain.rules_in_force import Plans, RulesInForce
from fxfix.domain.ticks.batch import TickBatch
from fxfix.domain.ticks.columns import batch_of, unpack
from fxfix.domain.unit_of_work import UnitOfWork


class Drafts:
    """Rates calculated ahead for one fix time. Discard them if a transaction they read is rolled back."""

    def __init__(self, fix_time: int) -> None:
        self.fix_time, self._adoption = fix_time, 0
        self._windows: dict[str, CurrencyWindow] = {}
        self._ticks: dict[str, tuple[TickBatch, ...]] = {}
        self._curves: dict[str, tuple[object, Curve]] = {}
        self._plans: Plans = {}

    def window(self, log: EventLog, currency: str, rules: RulesInForce) -> CurrencyWindow:
        """The window as the log now has it, but with only the ticks that may count, merged and unpacked."""
        if rules.adoption != self._adoption:
            self._adoption, self._windows, self._ticks, self._plans = rules.adoption, {}, {}, {}
        rules.plans = self._plans
        known = self._windows.setdefault(currency, CurrencyWindow(currency, self.fix_time))
        news = log.read(currency_stream(currency, self.fix_time), CurrencyEvent, after=known.version)
        if of_kinds(news, TicksVoided):
            # A case names ticks by their events, so those must stay apart.
            return CurrencyWindow.load(log, currency, self.fix_time)
        span_ns, pair = rules.window_span_ns(currency, self.fix_time, None), rules.book.dollar_pairs[currency]
        recent, held = evolve(known, history=tuple(news)), self._ticks.get(currency, ())
        for trades in (False, True):
            if near := [b for b in recent.batches(pair, trades=trades) if b.may_count_in(*span_ns)]:
                merged = unpack([*(batch for batch in held if batch.trades == trades), *near])
                others = (batch for batch in held if batch.trades != trades)
                held = self._ticks[currency] = (*others, *(batch_of([ticks]) for ticks in merged.values()))
        entries = [*known.history, *news]
        kept = [entry for entry in entries if not isinstance(entry.event, TicksRecorded)]
        if ticks := [entry for entry in entries if isinstance(entry.event, TicksRecorded)]:
            merged_event = TicksRecorded(currency, self.fix_time, "", self._ticks.get(currency, ()))
            kept.append(evolve(ticks[-1], event=merged_event))
        self._windows[currency] = evolve(known, history=tuple(sorted(kept, key=lambda entry: entry.version)))
        return self._windows[currency]

    def curves(self, windows: Sequence[GatheredWindow]) -> list[Curve]:
        """Calculates only the windows whose inputs or ticks have changed."""
        bases = {w.currency: (evolve(w.inputs, ticks_through=0), w.batches) for w in windows}
        stale = [w for w in windows if self._curves.get(w.currency, (None,))[0] != bases[w.currency]]
        for window, curve in zip(stale, calculate(stale), strict=True):
            self._curves[window.currency] = bases[window.currency], curve
        return [self._curves[window.currency][1] for window in windows]


class DraftingCloser(Closer):
    """Closes one fix time as any closer does, through the cache."""

    def __init__(self, work: UnitOfWork, drafts: Drafts, *, late: bool = False) -> None:
        super().__init__(work, late=late)
        self._drafts = drafts

    def load(self, currency: str, fix_time: int) -> CurrencyWindow:
        return self._drafts.window(self.work.log, currency, self.work.rules.at(fix_time))

    def calculate(self, windows: Sequence[GatheredWindow]) -> list[Curve]:
        return self._drafts.curves(windows)
