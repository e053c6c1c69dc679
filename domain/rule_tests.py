"""Rule tests written as data: given these ticks and earlier rates, expect those fixings."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Literal

import numpy as np
from attrs import evolve, field, frozen
from attrs.validators import ge, lt, min_len

from fxfix.domain.events.currency import FixingReference, WindowInputs
from fxfix.domain.fixing.curves import calculate
from fxfix.domain.fixing.inputs import GatheredWindow
from fxfix.domain.fixing.pegs_and_crosses import derived_on_closing
from fxfix.domain.prices import Quote
from fxfix.domain.rate_table import RateTable
from fxfix.domain.rates import Rate
from fxfix.domain.rules_in_force import RulesInForce
from fxfix.domain.ticks.batch import TickBatch
from fxfix.domain.ticks.columns import MAX_PLACES, MAX_UNITS, Ticks, batch_of, join
from fxfix.domain.ticks.sizes import Sizes
from fxfix.rules.errors import InputError
from fxfix.rules.instruments import SPOT, Pair, parse_tenor
from fxfix.rules.schedule import NS_PER_SECOND
from fxfix.rules.terms.editions import LONGEST_LEAD, LONGEST_TAIL
from fxfix.rules.terms.forwards import ForwardTerms


@frozen(kw_only=True)
class Instrument:
    pair: Pair
    tenor: str = field(default=SPOT, converter=parse_tenor)


@frozen(kw_only=True)
class Priced(Instrument):
    bid: Decimal
    ask: Decimal

    def __attrs_post_init__(self) -> None:
        quote = self.quote
        if quote.places > MAX_PLACES or max(abs(quote.bid_units), abs(quote.ask_units)) >= MAX_UNITS:
            raise ValueError("a price has too many digits")

    @property
    def quote(self) -> Quote:
        return Quote.of(self.bid, self.ask)


@frozen(kw_only=True)
class GivenTick(Instrument):
    """A quote has a bid and an ask, and perhaps a size. A trade has a price and a size."""

    bid: Decimal | None = None
    ask: Decimal | None = None
    price: Decimal | None = None
    size: Decimal | None = None
    second: int = field(default=-60, validator=[ge(-LONGEST_LEAD), lt(LONGEST_TAIL)])
    """Counted from the fix time."""
    contributor: str | None = None

    def __attrs_post_init__(self) -> None:
        self.ticks(0)

    def ticks(self, fix_time: int) -> Ticks:
        bid, ask = (self.bid, self.ask) if self.price is None else (self.price, self.price)
        is_trade, has_a_side = self.price is not None, (self.bid, self.ask) != (None, None)
        if bid is None or ask is None or (is_trade and (has_a_side or not self.size)):
            raise ValueError("give a bid and an ask, or a price and a size")
        *sides, places = Priced(pair=self.pair, bid=bid, ask=ask).quote
        time_ns, bids, asks, first = (
            np.array([n]) for n in ((fix_time + self.second) * NS_PER_SECOND, *sides, 0)
        )
        names = () if self.contributor is None else (self.contributor,)
        ticks = Ticks(self.pair, self.tenor, time_ns, bids, asks, places, first if names else None, names)
        return evolve(ticks, size=None if self.size is None else Sizes.of([self.size]), trades=is_trade)


@frozen(kw_only=True)
class Expected(Instrument):
    status: Literal["fixed", "carried", "pegged", "derived", "none"] | None = None
    rule: str | None = None
    bid: Decimal | None = None
    ask: Decimal | None = None
    mid: Decimal | None = None
    points_bid: Decimal | None = None
    points_ask: Decimal | None = None
    value_date: date | None = None

    def __attrs_post_init__(self) -> None:
        if not self.stated:
            raise ValueError("this expects nothing; give a status, a rule, a price or a value date")

    @property
    def stated(self) -> dict[str, object]:
        names = ("status", "rule", "bid", "ask", "mid", "points_bid", "points_ask", "value_date")
        return {name: getattr(self, name) for name in names if getattr(self, name) is not None}


@frozen(kw_only=True)
class RuleTest:
    name: str
    fix_time: object
    ticks: tuple[GivenTick, ...] = ()
    earlier: tuple[Priced, ...] = ()
    """The fixings of the fix time before."""
    expect: tuple[Expected, ...] = field(validator=min_len(1))


def failures(test: RuleTest, fix_time: int, rules: RulesInForce) -> Iterator[str]:
    """Closes the window of each currency that the test names, with no ledger."""
    named: list[Instrument] = [*test.ticks, *test.earlier, *test.expect]
    currencies = {
        code for one in named for code in (one.pair.base, one.pair.quote) if rules.book.require(code)
    }
    for given in named[: len(test.ticks) + len(test.earlier)]:
        if given.pair != rules.book.dollar_pairs.get(given.pair.owner):
            raise InputError(
                f"{given.pair} is not fixed from ticks", "Give the dollar pair, in the market's order."
            )
    day = rules.schedule.trade_date(fix_time)
    previous = {code: FixingReference(rules.schedule.previous(fix_time, code), 0) for code in currencies}
    windows = [
        GatheredWindow(
            code,
            fix_time,
            WindowInputs(0, 0, previous[code]),
            rules,
            _batches(test, code, fix_time),
            _earlier(test, code, day, rules),
        )
        for code in sorted(currencies)
        if rules.has_window(code, fix_time)
    ]
    curves = {window.currency: curve for window, curve in zip(windows, calculate(windows), strict=True)}
    own = {code: curve.rates for code, curve in curves.items()}
    tables = [*own.values(), derived_on_closing({}, own, fix_time, rules)] if own else []
    rates = {rate.key: rate for table in tables for rate in table}
    for expected in test.expect:
        found = _facts(rates.get((expected.pair, expected.tenor)))
        if (curve := curves.get(expected.pair.owner)) and (working := curve.working(expected.tenor)):
            found.setdefault("rule", working.rule)
        for name, wanted in expected.stated.items():
            if found.get(name) != wanted:
                yield f"{expected.pair} {expected.tenor}: {name} is {found.get(name, 'absent')}, not {wanted}"


def _batches(test: RuleTest, currency: str, fix_time: int) -> list[TickBatch]:
    alike: dict[tuple[str, bool], list[Ticks]] = defaultdict(list)
    for ticks in (given.ticks(fix_time) for given in test.ticks if given.pair.owner == currency):
        alike[ticks.tenor, ticks.trades].append(ticks)
    return [batch_of([join(parts).in_time_order()]) for parts in alike.values()]


def _earlier(test: RuleTest, currency: str, day: date, rules: RulesInForce) -> RateTable:
    terms, rates = rules.book.terms(ForwardTerms, day, currency), {}
    for given in (given for given in test.earlier if given.pair.owner == currency):
        in_points = given.tenor != SPOT and terms.quoted_as(given.tenor) == "points"
        price, points = (None, given.quote) if in_points else (given.quote, None)
        rates[given.tenor] = Rate(given.pair, given.tenor, "fixed", "", day, price, points)
    return RateTable.of(rates.values())


def _facts(rate: Rate | None) -> dict[str, object]:
    if rate is None:
        return {"status": "none"}
    facts: dict[str, object] = {"status": rate.status, "rule": rate.rule, "value_date": rate.value_date}
    if rate.price:
        facts |= {"bid": rate.price.bid, "ask": rate.price.ask, "mid": rate.mid}
    if rate.points:
        facts |= {"points_bid": rate.points.bid, "points_ask": rate.points.ask}
    return facts
