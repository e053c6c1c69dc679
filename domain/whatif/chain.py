"""One currency's windows, decided again in order, so that a carry-forward copies the trial's own rates."""

from collections.abc import Sequence
from typing import NamedTuple

from attrs import evolve, frozen

from fxfix.domain.currency import CurrencyWindow
from fxfix.domain.events.contributors import CONTRIBUTORS, ContributorJudged, suspended
from fxfix.domain.events.currency import FixingReference, WindowInputs
from fxfix.domain.fixing.curve import fix_currency
from fxfix.domain.log import EventLog
from fxfix.domain.rates import Rate, oldest
from fxfix.domain.restatement.cascade import own_rates_on
from fxfix.domain.rules_in_force import RulesInForce
from fxfix.domain.ticks.columns import Ticks, join, unpack
from fxfix.domain.whatif.proposal import WhatIfRules
from fxfix.rules.schedule import HALF_HOUR


class Earlier(NamedTuple):
    """What a carry-forward would copy."""

    fix_time: int | None
    rates: dict[str, Rate]


class Link(NamedTuple):
    """All that the next window needs of those before it."""

    published_at: int | None
    """The last fix time at which the ledger has rates of the currency's own."""
    earlier: Earlier


@frozen
class Chain:
    _log: EventLog
    _rules: WhatIfRules
    _currency: str
    _start: int
    """The proposal holds from here. What was published before stands."""

    def follow(
        self, times: Sequence[int], link: Link | None
    ) -> tuple[dict[int, dict[str, Rate]], Link | None]:
        """The rates of each window that the trial has, and the link from which to go on."""
        curves = {}
        for fix_time in times:
            volume = CurrencyWindow.load(self._log, self._currency, fix_time)
            if decision := volume.decision:
                inputs, earlier = decision.inputs, self._earlier(decision.inputs.earlier, link)
                link = link or Link(_time_of(inputs.earlier), earlier)
            elif (adopted := self._rules.adopted.at(fix_time)).has_window(self._currency, fix_time):
                continue  # It is still open.
            elif volume.history or link:
                inputs, earlier = self._opening(volume, adopted), link.earlier if link else Earlier(None, {})
            else:
                continue
            if self._rules.adoption(inputs.adoption).has_window(self._currency, fix_time):
                curves[fix_time] = self._decide(volume, inputs, earlier)
            if rates := curves.get(fix_time):
                earlier = Earlier(fix_time, rates)
            if decision and own_rates_on(volume.board(), self._currency):
                link = Link(fix_time, earlier)
            elif rates:
                link = Link(link.published_at if link else None, earlier)
        return curves, link

    def _decide(self, volume: CurrencyWindow, inputs: WindowInputs, earlier: Earlier) -> dict[str, Rate]:
        currency, fix_time, rules = self._currency, volume.fix_time, self._rules.adoption(inputs.adoption)
        trial = evolve(
            inputs,
            earlier=None if earlier.fix_time is None else FixingReference(earlier.fix_time, 0),
            edition=self._rules.edition(inputs, currency, fix_time),
        )
        pair = rules.book.dollar_pairs[currency]
        ticks = unpack(volume.batches(pair, inputs.ticks_through))
        if later := volume.batches(pair, after=inputs.ticks_through):
            # A window that ends later would have waited for these. Ticks that came late stay out.
            adopted = self._rules.adopted.adoption(inputs.adoption)
            closed_ns = adopted.window_span_ns(currency, fix_time, inputs.edition)[1]
            end_ns = rules.window_span_ns(currency, fix_time, trial.edition)[1]
            for tenor, rest in unpack(later if end_ns > closed_ns else ()).items():
                ticks = _with(ticks, tenor, rest.between(closed_ns, end_ns))
        return fix_currency(currency, fix_time, ticks, earlier.rates, trial, rules).rates

    def _opening(self, volume: CurrencyWindow, adopted: RulesInForce) -> WindowInputs:
        """For a window that only the proposal has."""
        judgements = (entry.event for entry in self._log.read(CONTRIBUTORS, ContributorJudged))
        barred = suspended(judgements, self._currency, volume.fix_time)
        return WindowInputs(adopted.adoption, volume.version, suspended=barred)

    def _earlier(self, reference: FixingReference | None, link: Link | None) -> Earlier:
        if link and link.published_at == _time_of(reference):
            return link.earlier
        if reference is None or reference.fix_time < self._start:
            return self._published(reference)
        # The window closed before the days just ahead of it were loaded, and looked back past them.
        first = reference.fix_time
        while True:
            times = range(first, reference.fix_time + 1, HALF_HOUR)
            found = evolve(self, start=first).follow(times, None)[1]
            earlier = found.earlier if found else Earlier(None, {})
            origin = oldest(earlier.fix_time, *(rate.carried_from for rate in earlier.rates.values()))
            if origin is None or max(origin, self._start) >= first:
                return earlier
            first = max(origin, self._start)

    def _published(self, reference: FixingReference | None) -> Earlier:
        """The rates as they stand now, passing over any that were withdrawn."""
        while reference:
            volume = CurrencyWindow.load(self._log, self._currency, reference.fix_time)
            if rates := own_rates_on(volume.board(), self._currency):
                return Earlier(reference.fix_time, rates)
            reference = volume.decision.inputs.earlier if volume.decision else None
        return Earlier(None, {})


def _time_of(reference: FixingReference | None) -> int | None:
    return reference.fix_time if reference else None


def _with(ticks: dict[str, Ticks], tenor: str, more: Ticks) -> dict[str, Ticks]:
    if not len(more):
        return ticks
    return ticks | {tenor: join([ticks[tenor], more]).in_time_order() if tenor in ticks else more}
