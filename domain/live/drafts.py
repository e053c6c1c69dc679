"""A cache for the live service: work on a fix time that is done before it closes.

A live window holds thousands of small batches. Reading them as they come, and calculating during the grace
period, leaves the closing little to do. No rate depends on a draft: one is used only while its inputs stand.
"""

from collections.abc import Sequence

from attrs import evolve

from fxfix.domain.currency import CurrencyWindow
from fxfix.domain.events.currency import CurrencyEvent, TicksRecorded, TicksVoided
from fxfix.domain.fixing.curves import Curve, calculate
from fxfix.domain.fixing.inputs import GatheredWindow, Gatherer
from fxfix.domain.half_hours import currency_stream, half_hours_in_reach
from fxfix.domain.log import EventLog, Recorded, of_kinds
from fxfix.domain.recording.closing import Closer
from fxfix.domain.rules_in_force import Plans, RulesInForce
from fxfix.domain.ticks.batch import TickBatch
from fxfix.domain.ticks.columns import batch_of, unpack
from fxfix.domain.unit_of_work import UnitOfWork
from fxfix.rules.instruments import Pair


class Drafts:
    """Rates calculated ahead for one fix time. Discard them if a transaction they read is rolled back."""

    def __init__(self, fix_time: int) -> None:
        self.fix_time, self._adoption = fix_time, 0
        self._streams: dict[tuple[str, int], CurrencyWindow] = {}
        self._merged: dict[tuple[str, int], CurrencyWindow] = {}
        self._curves: dict[str, tuple[object, Curve]] = {}
        self._plans: Plans = {}

    def window(self, log: EventLog, currency: str, rules: RulesInForce) -> CurrencyWindow:
        """Brings a window up to date with the log, and every half hour that it reaches."""
        if rules.adoption != self._adoption:
            self._adoption, self._streams, self._merged, self._plans = rules.adoption, {}, {}, {}
        rules.plans = self._plans
        span_ns, pair = rules.window_span_ns(currency, self.fix_time, None), rules.book.dollar_pairs[currency]
        for time in {self.fix_time, *half_hours_in_reach(self.fix_time, *span_ns)}:
            known = self._merged.get((currency, time)) or CurrencyWindow(currency, time)
            news = log.read(currency_stream(currency, time), CurrencyEvent, after=known.version)
            if of_kinds(news, TicksVoided):
                # A case names ticks by their events, so those must stay apart.
                self._streams[currency, time] = CurrencyWindow.load(log, currency, time)
            else:
                merged = _with_merged_ticks(known, news, pair, span_ns) if news else known
                self._streams[currency, time] = self._merged[currency, time] = merged
        return self.stream(currency, self.fix_time)

    def stream(self, currency: str, time: int) -> CurrencyWindow:
        """As `window` last read it."""
        return self._streams[currency, time]

    def curves(self, windows: Sequence[GatheredWindow]) -> list[Curve]:
        """Calculates only the windows whose inputs or ticks have changed."""
        bases = {
            w.currency: (evolve(w.inputs, ticks_through=0, other_ticks_through=0), list(w.batches))
            for w in windows
        }
        stale = [w for w in windows if self._curves.get(w.currency, (None,))[0] != bases[w.currency]]
        for window, curve in zip(stale, calculate(stale), strict=True):
            self._curves[window.currency] = bases[window.currency], curve
        return [self._curves[window.currency][1] for window in windows]


def _with_merged_ticks(
    known: CurrencyWindow, news: Sequence[Recorded[CurrencyEvent]], pair: Pair, span_ns: tuple[int, int]
) -> CurrencyWindow:
    """The ticks that may count are unpacked and put in one event, in the place of the last that held any."""
    recent, batches = evolve(known, history=tuple(news)), list[TickBatch]()
    for trades in (False, True):
        held = known.batches(pair, trades=trades)
        near = [batch for batch in recent.batches(pair, trades=trades) if batch.may_count_in(*span_ns)]
        batches += (batch_of([ticks]) for ticks in unpack([*held, *near]).values()) if near else held
    entries = [*known.history, *news]
    kept = [entry for entry in entries if not isinstance(entry.event, TicksRecorded)]
    if ticks := [entry for entry in entries if isinstance(entry.event, TicksRecorded)]:
        kept.append(
            evolve(ticks[-1], event=TicksRecorded(known.currency, known.fix_time, "", tuple(batches)))
        )
    return evolve(known, history=tuple(sorted(kept, key=lambda entry: entry.version)))


class DraftingCloser(Closer):
    """Closes one fix time as any closer does, through the cache."""

    def __init__(self, work: UnitOfWork, drafts: Drafts, *, late: bool = False) -> None:
        super().__init__(work, late=late)
        self._drafts = drafts
        self._gatherer = Gatherer(work.log, work.rules, drafts.stream)

    def load(self, currency: str, fix_time: int) -> CurrencyWindow:
        return self._drafts.window(self.work.log, currency, self.work.rules.at(fix_time))

    def calculate(self, windows: Sequence[GatheredWindow]) -> list[Curve]:
        return self._drafts.curves(windows)
