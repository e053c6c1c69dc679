"""The value date of any pair and tenor, under either convention."""

from collections.abc import Collection
from datetime import date
from typing import Final, get_args

from attrs import frozen

from fxfix.rules.almanac import Almanac
from fxfix.rules.engine.book import RuleBook
from fxfix.rules.errors import InputError
from fxfix.rules.instruments import OVERNIGHT, SPOT, TOM_NEXT, TOMORROW, Pair
from fxfix.rules.settlement.calendars import SettlementCalendars, why_closed
from fxfix.rules.settlement.counting import ONE_DAY, DayCounter, SkippedDay
from fxfix.rules.settlement.counting import Convention as Convention
from fxfix.rules.terms.settlement import SettlementTerms, cross_delay

CONVENTIONS: Final[tuple[Convention, ...]] = get_args(Convention)


def parse_convention(text: str) -> Convention:
    for convention in CONVENTIONS:
        if text.strip().lower() == convention:
            return convention
    raise InputError(f'"{text}" is not a convention', f"Use {' or '.join(CONVENTIONS)}.")


@frozen
class ValueDate:
    """A value date, with how it was reached."""

    pair: Pair
    trade_date: date
    tenor: str
    convention: Convention
    spot_date: date
    start_date: date | None
    """Where a swap of this tenor starts. SPOT and TOM are not swaps."""
    value_date: date
    skipped: tuple[SkippedDay, ...]
    notices: tuple[str, ...]
    """Doubts about the calendars, a `derived` cross that fell on a holiday, or a TN that does not exist."""


class Settlement:
    """Value dates under one rule book: EURUSD traded on Thursday 2024-06-06 settles on Monday the 10th."""

    def __init__(self, book: RuleBook, almanac: Almanac) -> None:
        self._book, self._almanac = book, almanac
        self._calendars = SettlementCalendars(book, almanac)
        self._counter = DayCounter(book, self._calendars)

    def value_date(
        self, pair: Pair, trade_date: date, tenor: str = SPOT, convention: Convention = "fixing"
    ) -> date:
        """ON and TN give the end of their span, and TOM the start of TN."""
        return self._counter.value_date(pair, trade_date, tenor, convention)

    def explain(
        self, pair: Pair, trade_date: date, tenor: str = SPOT, convention: Convention = "fixing"
    ) -> ValueDate:
        calendars, skipped = SettlementCalendars(self._book, self._almanac), list[SkippedDay]()
        found = DayCounter(self._book, calendars, skipped).value_date(pair, trade_date, tenor, convention)
        spot = self.value_date(pair, trade_date, SPOT, convention)
        tomorrow = self.value_date(pair, trade_date, TOMORROW, convention) if tenor == TOM_NEXT else None
        start = {SPOT: None, TOMORROW: None, OVERNIGHT: trade_date, TOM_NEXT: tomorrow}.get(tenor, spot)
        flags = [flag] if (flag := self.flag(pair, found)) else []
        if not self.has_tenor(pair, trade_date, tenor, convention):
            flags.append(f"{pair} has no TN on {trade_date}, because tomorrow is its spot date, {spot}.")
        in_order = tuple(sorted(set(skipped)))
        return ValueDate(
            pair, trade_date, tenor, convention, spot, start, found, in_order, (*flags, *calendars.caveats())
        )

    def has_tenor(self, pair: Pair, trade_date: date, tenor: str, convention: Convention = "fixing") -> bool:
        """False for TN when a holiday brings tomorrow onto the spot date, as for EURUSD before 4 July.

        A pair that settles T+0 or T+1 always has TN: it runs from tomorrow to the good day after.
        """
        if tenor != TOM_NEXT or self.delay(pair, trade_date) < 2:
            return True
        tomorrow, spot = (self.value_date(pair, trade_date, one, convention) for one in (TOMORROW, SPOT))
        return tomorrow != spot

    def delay(self, pair: Pair, trade_date: date) -> int:
        """The days from trade to spot when no holiday intervenes: 2 for EURUSD, 1 for USDCAD and EURRUB."""
        legs = {code: self._book.terms(SettlementTerms, trade_date, code) for code in pair.leg_currencies}
        imposed = cross_delay(legs)
        return max(terms.settlement_delay for terms in legs.values()) if imposed is None else imposed

    def flag(self, pair: Pair, day: date) -> str:
        """A warning if the pair cannot settle on the day, as may happen to a `derived` cross, or else ""."""
        reason = why_closed(self._counter.joint(pair), day)
        return reason and f"{pair} cannot settle on {day} ({reason})."

    def next_good_day(self, currency: str, day: date) -> date:
        """The currency's first business day after this day, whatever the dollar's calendar says."""
        return self._counter.roll(day + ONE_DAY, [self._calendars.closed(currency)])

    def caveats(self, currencies: Collection[str] | None = None) -> list[str]:
        """Doubts about the calendars used so far, such as estimated dates: all, or these currencies'."""
        return self._calendars.caveats(currencies)
