"""A ledger's fixings, as a market that an index can be worked out in. It reads nothing but the log."""

from collections.abc import Callable, Iterable
from datetime import date
from decimal import Decimal
from functools import cache
from typing import Final, TypeAlias

from fxfix.domain.composites.composite import best_price
from fxfix.domain.currency import CurrencyWindow
from fxfix.domain.events.currency import CurrencyEvent, Publication
from fxfix.domain.fixing.screening import SOUND, barred_by_people
from fxfix.domain.half_hours import currency_stream
from fxfix.domain.index_level import Forward, Price, Spot
from fxfix.domain.indices.basket import IndexRules
from fxfix.domain.indices.history import END_OF_LOG
from fxfix.domain.log import E, EventLog, Recorded
from fxfix.domain.prices import Quote
from fxfix.domain.publications import rates_after
from fxfix.domain.rates import Rate
from fxfix.domain.rules_in_force import RulesInForce
from fxfix.domain.ticks.columns import unpack
from fxfix.rules.instruments import SPOT, VEHICLE
from fxfix.rules.schedule import NS_PER_SECOND
from fxfix.rules.terms.currencies import SpotTerms
from fxfix.rules.terms.indices import IndexTerms

_YIELD_TENOR: Final = "1M"
INDEX_TENORS: Final[tuple[str, ...]] = (SPOT, _YIELD_TENOR)

Instead: TypeAlias = Callable[[str, int, int], dict[str, Rate] | None]
"""For a currency, a fix time and the moment known: a trial's rates, or None to take the published ones."""


def close_time(rules: RulesInForce, day: date) -> int:
    terms = rules.book.terms(IndexTerms, day)
    return rules.schedule.instant_of(terms.index_zone, day, terms.index_close)


def ticked_currencies(rules: RulesInForce, currencies: Iterable[str], day: date) -> list[str]:
    """The currencies whose windows give these their rates. For a peg, that is its anchor."""
    found = set()
    for currency in currencies:
        while peg := rules.book.terms(SpotTerms, day, currency).peg:
            currency = peg.anchor
        found.add(currency)
    return sorted(currency for currency in found if rules.is_fixed_from_ticks(currency, day))


def best_bid_and_offer(window: CurrencyWindow, rules: RulesInForce, day: date) -> Quote | None:
    """The best bid and offer among the ticks that decided the window. A late tick changes nothing."""
    if (decision := window.decision) is None:
        return None
    pair, inputs = rules.book.dollar_pairs[window.currency], decision.inputs
    if (ticks := unpack(window.batches(pair, inputs.ticks_through)).get(SPOT)) is None:
        return None
    allowed = ticks.take(barred_by_people(ticks, inputs) == SOUND)
    return best_price(allowed, window.fix_time * NS_PER_SECOND, rules.book, day)


class LedgerMarket:
    """The fixings as they were recorded by a moment, and before a position in the log."""

    def __init__(
        self,
        log: EventLog,
        rules: RulesInForce,
        index: IndexRules,
        known_at_us: int,
        before: int = END_OF_LOG,
        instead: Instead | None = None,
    ) -> None:
        self._log, self._rules, self._index = log, rules, index
        self._known_at_us, self._before, self._instead = known_at_us, before, instead
        self._leg, self._curve = cache(self._read_leg), cache(self._read_curve)

    def spot(self, member: str, day: date) -> Spot | None:
        legs = [self._leg(code, day) for code in (self._index.underlying, member) if code != VEHICLE]
        return Spot(day, tuple(leg for leg in legs if leg)) if all(legs) else None

    def forward(self, currency: str, day: date, dollar_percent: Decimal) -> Forward | None:
        """The 1M forward from when the spot was last fixed, so that an old spot meets no newer forward."""
        if (found := self._fresh_spot(currency, day)) is None:
            return None
        published, last = found
        for fix_time in (last.carried_from or published, published):
            curve = self._curve(currency, fix_time)
            spot, outright = curve.get(SPOT), curve.get(_YIELD_TENOR)
            if not (spot and spot.price and outright and outright.price and outright.price.bid_units > 0):
                continue
            days = (outright.value_date - spot.value_date).days
            if days > 0 and (outright.carried_from or fix_time) > self._previous_close(day):
                mids = spot.price.mid(half_digit=True), outright.price.mid(half_digit=True)
                return Forward(spot.pair, fix_time, *mids, days, dollar_percent)
        return None

    def _read_leg(self, currency: str, day: date) -> Price | None:
        wants_best = self._index.member_terms(currency, day).index_price == "best-bid-offer"
        if wants_best and (best := self._best_price(currency, day)):
            return best
        if (found := self._fresh_spot(currency, day)) is None or not (mid := found[1].mid):
            return None
        fix_time, rate = found
        return Price(
            rate.pair, mid, "fixing-instead" if wants_best else "fixing", rate.carried_from or fix_time
        )

    def _fresh_spot(self, currency: str, day: date) -> tuple[int, Rate] | None:
        """The last spot published by the close, provided that it was fixed since the previous close."""
        close, since = close_time(self._rules, day), self._previous_close(day)
        if self._rules.schedule.is_fix_time(close):
            for fix_time in self._rules.schedule.fix_times(since + 1, close, currency, backwards=True):
                if rate := self._curve(currency, fix_time).get(SPOT):
                    return (fix_time, rate) if (rate.carried_from or fix_time) > since else None
        return None

    def _best_price(self, currency: str, day: date) -> Price | None:
        rules, close = self._rules, close_time(self._rules, day)
        window = CurrencyWindow(currency, close, tuple(self._read(currency, close, CurrencyEvent)))
        if (quote := best_bid_and_offer(window, rules, day)) is None:
            return None
        return Price(rules.book.dollar_pairs[currency], quote.mid(half_digit=True), "best-bid-offer", close)

    def _previous_close(self, day: date) -> int:
        return close_time(self._rules, self._index.day_before(day))

    def _read_curve(self, currency: str, fix_time: int) -> dict[str, Rate]:
        if self._instead and (curve := self._instead(currency, fix_time, self._known_at_us)) is not None:
            return curve
        pair = self._rules.book.dollar_pairs[currency]
        publications = (entry.event for entry in self._read(currency, fix_time, Publication))
        return rates_after(publications, (pair,)).get(pair, {})

    def _read(self, currency: str, fix_time: int, kind: type[E]) -> list[Recorded[E]]:
        entries = self._log.read(currency_stream(currency, fix_time), kind)
        return [e for e in entries if e.recorded_at_us <= self._known_at_us and e.position < self._before]
