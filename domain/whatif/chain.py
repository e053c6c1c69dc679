"""One currency's windows, decided again in order, so that a carry-forward copies the trial's own rates."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from attrs import evolve

from fxfix.domain.currency import CurrencyWindow
from fxfix.domain.events.currency import FixingReference, WindowInputs
from fxfix.domain.fixing.curves import Curve, calculate
from fxfix.domain.fixing.inputs import NO_RATES, GatheredWindow, Gatherer
from fxfix.domain.half_hours import recorded_half_hours
from fxfix.domain.log import EventLog
from fxfix.domain.publications import own_rates
from fxfix.domain.rate_table import RateTable
from fxfix.domain.rates import oldest
from fxfix.domain.ticks.columns import batch_of, unpack
from fxfix.domain.whatif.proposal import WhatIfRules
from fxfix.rules.instruments import SPOT
from fxfix.rules.schedule import DAY, EARLIEST, LATEST, Period


class Earlier(NamedTuple):
    """What a carry-forward would copy."""

    fix_time: int | None
    rates: RateTable


class Link(NamedTuple):
    """What a currency's next window needs to know of the windows before it."""

    published_at: int | None
    """The last fix time at which the ledger has rates of the currency's own."""
    earlier: Earlier


def times_to_try(log: EventLog, rules: WhatIfRules, period: Period) -> list[int]:
    """The period's times that have events, and the proposal's fix times in between, but for long gaps."""
    around = max(period.first - DAY, EARLIEST), min(period.last + DAY, LATEST)
    recorded = list(recorded_half_hours(log, *around))
    times = set(recorded)
    for before, after in pairwise(recorded):
        if after - before <= DAY:
            times.update(rules.fix_times(before + 1, after - 1))
    return sorted(time for time in times if period.first <= time <= period.last)


def gather_trial(
    gatherer: Gatherer, rules: WhatIfRules, window: CurrencyWindow, inputs: WindowInputs, earlier: Earlier
) -> GatheredWindow:
    """A window as the proposal would have had it. `inputs` are those that it was decided on."""
    currency, fix_time = window.currency, window.fix_time
    trial = evolve(
        inputs,
        earlier=None if earlier.fix_time is None else FixingReference(earlier.fix_time, 0),
        edition=rules.edition(inputs, currency, fix_time),
        failure="",
    )
    trial = gatherer.with_known_ticks(window, trial)
    gathered = gatherer.gather(window, trial, earlier.rates)
    if window.decision:
        closed_ns = rules.adopted.adoption(inputs.adoption).window_span_ns(
            currency, fix_time, inputs.edition
        )[1]
        if (end_ns := gathered.rules.window_span_ns(currency, fix_time, trial.edition)[1]) > closed_ns:
            # A window that ends later would have waited for these. Ticks that came late stay out.
            later = (ticks for b in gatherer.ticks(window, trial).late() for ticks in unpack([b]).values())
            rests = (ticks.between(closed_ns, end_ns) for ticks in later)
            if awaited := [batch_of([ticks]) for ticks in rests if len(ticks)]:
                return gathered._replace(batches=[*gathered.batches, *awaited])
    return gathered


class Chain:
    """One currency's windows under the proposal, which holds from `start`. Earlier fixings stand."""

    def __init__(self, log: EventLog, rules: WhatIfRules, currency: str, start: int) -> None:
        self._log, self._rules, self._currency, self._start = log, rules, currency, start
        self._gatherer = Gatherer(log, rules)
        self.cautions: set[str] = set()

    def follow(self, times: Sequence[int], link: Link | None) -> tuple[dict[int, RateTable], Link | None]:
        """The rates of each window that the trial has, and the link from which to go on."""
        curves = {}
        for fix_time in times:
            window = CurrencyWindow.load(self._log, self._currency, fix_time)
            if decision := window.decision:
                inputs, earlier = decision.inputs, self._earlier(decision.inputs.earlier, link)
                link = link or Link(_time_of(inputs.earlier), earlier)
            elif self._rules.adopted.at(fix_time).has_window(self._currency, fix_time):
                continue  # It is still open.
            elif link or window.history or self._has_ticks(window):
                inputs = self._gatherer.closing_inputs(window)
                earlier = link.earlier if link else Earlier(None, NO_RATES)
            else:
                continue
            if self._rules.adoption(inputs.adoption).has_window(self._currency, fix_time):
                gathered = gather_trial(self._gatherer, self._rules, window, inputs, earlier)
                (curve,) = calculate([gathered])
                curves[fix_time] = curve.rates
                if caution := curve.other_input_caution() or self._no_rate_caution(curve, inputs, fix_time):
                    self.cautions.add(caution)
                self.cautions.update(self._rules.idle_methods(inputs, self._currency, fix_time))
            if rates := curves.get(fix_time):
                earlier = Earlier(fix_time, rates)
            if decision and own_rates(window.rates, self._currency):
                link = Link(fix_time, earlier)
            elif rates:
                link = Link(link.published_at if link else None, earlier)
            elif decision:
                # With no rates it hands on what it looked back to, which may lie before a backfill.
                link = Link(_time_of(inputs.earlier), earlier)
        return curves, link

    def _no_rate_caution(self, curve: Curve, inputs: WindowInputs, fix_time: int) -> str | None:
        """Says so if another method makes nothing of a window's ticks, as a poll does of a single feed."""
        if curve.rates or not curve.tally.disregarded or not (spot := curve.working(SPOT)):
            return None
        if not self._rules.changes_method(inputs, self._currency, fix_time):
            return None
        one = spot.observation.instrument
        return f"{one.pair} windows had ticks, and the method {one.edition_name} made no rate ({spot.rule})."

    def _has_ticks(self, window: CurrencyWindow) -> bool:
        if not self._rules.at(window.fix_time).has_window(window.currency, window.fix_time):
            return False
        return any(self._gatherer.ticks(window, self._gatherer.closing_inputs(window)))

    def _earlier(self, reference: FixingReference | None, link: Link | None) -> Earlier:
        if link and link.published_at == _time_of(reference):
            return link.earlier
        if reference is None or reference.fix_time < self._start:
            return self._published(reference)
        # The window closed before the days just ahead of it were loaded, and looked back past them.
        first = reference.fix_time
        while True:
            times = times_to_try(self._log, self._rules, Period(first, reference.fix_time))
            found = Chain(self._log, self._rules, self._currency, first).follow(times, None)[1]
            earlier = found.earlier if found else Earlier(None, NO_RATES)
            origin = oldest(earlier.fix_time, *(rate.carried_from for rate in earlier.rates))
            if origin is None or max(origin, self._start) >= first:
                return earlier
            first = max(origin, self._start)

    def _published(self, reference: FixingReference | None) -> Earlier:
        """The rates as they stand now, passing over any that were withdrawn."""
        while reference:
            window = CurrencyWindow.load(self._log, self._currency, reference.fix_time)
            if rates := own_rates(window.rates, self._currency):
                return Earlier(reference.fix_time, RateTable.of(rates.values()))
            reference = window.decision.inputs.earlier if window.decision else None
        return Earlier(None, NO_RATES)


def _time_of(reference: FixingReference | None) -> int | None:
    return reference.fix_time if reference else None
