"""Indicative price levels from the latest ticks. They are never recorded, and so never restated."""

from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import Final

from attrs import frozen

from fxfix.domain.composites.composite import best_price, compose
from fxfix.domain.currency import CurrencyWindow
from fxfix.domain.events.contributors import CONTRIBUTORS, ContributorJudged, suspended
from fxfix.domain.events.indices import LevelEvent
from fxfix.domain.half_hours import half_hour_of, half_hour_start_ns
from fxfix.domain.index_level import WORKING_PLACES, Price, Spot
from fxfix.domain.indices.calculator import Calculator
from fxfix.domain.indices.inputs import Observer
from fxfix.domain.indices.ledger_market import ticked_currencies
from fxfix.domain.indices.recording import rules_for
from fxfix.domain.prices import Quote, to_places
from fxfix.domain.ticks.columns import ABSENT, Ticks, unpack
from fxfix.domain.unit_of_work import UnitOfWork
from fxfix.rules.instruments import SPOT, VEHICLE, Pair
from fxfix.rules.schedule import DAY, HALF_HOUR, NS_PER_SECOND, moment
from fxfix.rules.terms.currencies import SpotTerms

_OLDEST_TICK_SECONDS: Final = 4 * DAY
"""Reaches over a long weekend."""


@frozen
class IndicativeLevel:
    index: str
    time: datetime
    level: Decimal | None
    since: date
    """The day of the closing level that it moves on from."""
    held: tuple[str, ...]
    """Members with no tick since that close, which stay at its rate."""
    status: str = "indicative"


def latest_tick_time(work: UnitOfWork, name: str, day: date) -> int:
    """The first whole second by which the ledger's last tick for the index had come."""
    rules = rules_for(work, name, day)
    index = Calculator(work.log, work.rules, name).history.rules(rules.book)
    owners = ticked_currencies(rules, [index.underlying, *index.basket(index.day_after(day)).weights], day)
    spans = work.index.tick_spans()
    pairs = (rules.book.dollar_pairs[owner] for owner in owners)
    return max((-(-spans[pair].last_ns // NS_PER_SECOND) for pair in pairs if pair in spans), default=0)


class Intraday:
    """The levels that follow one close."""

    def __init__(self, work: UnitOfWork, close: LevelEvent) -> None:
        self._work, self._close = work, close
        calculator = Calculator(work.log, work.rules, close.index)
        self._closing = calculator.observer(close.basis)
        self._day = self._closing.rules.day_after(close.level.day)
        self._index = calculator.history.rules(rules_for(work, close.index, self._day).book)
        self._judgements = [entry.event for entry in work.log.read(CONTRIBUTORS, ContributorJudged)]
        self._ticks = cache(self._read_ticks)
        self._instant = 0

    def at(self, instant: int) -> IndicativeLevel:
        self._instant, last = instant, self._close.level
        observer = Observer(self._index, self, self._closing.interest)
        inputs = observer.following(last.inputs, self._day, self._index.basket(self._day))
        level = last.followed_by(inputs, last.places).published("price")
        return IndicativeLevel(self._close.index, moment(instant), level, last.day, inputs.missing)

    def spot(self, member: str, day: date) -> Spot | None:
        if day != self._day:
            return self._closing.market.spot(member, day)
        prices = [*self._to_dollar(self._index.underlying), *reversed(list(self._to_dollar(member)))]
        return Spot(day, tuple(price for price in prices if price)) if all(prices) else None

    def forward(self, currency: str, day: date, dollar_percent: Decimal) -> None:
        return None

    def _to_dollar(self, currency: str) -> Iterator[Price | None]:
        while peg := self._index.book.terms(SpotTerms, self._day, currency).peg:
            yield Price(Pair.of(peg.anchor, currency), to_places(Fraction(peg.rate), WORKING_PLACES), "tick")
            currency = peg.anchor
        if currency != VEHICLE:
            yield self._latest(self._index.book.dollar_pairs[currency])

    def _latest(self, pair: Pair) -> Price | None:
        end_ns = self._instant * NS_PER_SECOND + 1
        start_ns = max(self._close.fix_time, self._instant - _OLDEST_TICK_SECONDS) * NS_PER_SECOND + 1
        for fix_time in range(half_hour_of(end_ns), half_hour_of(start_ns) - 1, -HALF_HOUR):
            ticks = self._ticks(pair, fix_time)
            if ticks is not None and (quote := self._quote(ticks.between(start_ns, end_ns))):
                return Price(pair, quote.mid(half_digit=True), "tick")
        return None

    def _quote(self, ticks: Ticks) -> Quote | None:
        if not len(ticks):
            return None
        if self._wants_best(ticks.pair):
            return best_price(ticks, int(ticks.time_ns[-1]), self._index.book, self._day)
        bids, asks = (side[side != ABSENT] for side in (ticks.bid, ticks.ask))
        return Quote(int(bids[-1]), int(asks[-1]), ticks.places) if len(bids) and len(asks) else None

    def _read_ticks(self, pair: Pair, fix_time: int) -> Ticks | None:
        """A half hour's sound spot ticks: the composite's, where contributors quoted."""
        window = CurrencyWindow.load(self._work.log, pair.owner, fix_time)
        if (ticks := unpack(window.batches(pair)).get(SPOT)) is None:
            return None
        barred = ticks.from_contributors(suspended(self._judgements, pair.owner, fix_time))
        ticks = ticks.take(~(ticks.crossed() | ticks.not_positive() | barred))
        if ticks.contributor is None or not len(ticks) or self._wants_best(pair):
            return ticks
        span_ns = half_hour_start_ns(fix_time), half_hour_start_ns(fix_time + HALF_HOUR)
        return compose(ticks, *span_ns, self._index.book, self._day).ticks

    def _wants_best(self, pair: Pair) -> bool:
        return self._index.member_terms(pair.owner, self._day).index_price == "best-bid-offer"
