"""Counts good days from a trade date to a pair's spot date, and on to each tenor."""

from calendar import monthrange
from collections.abc import Sequence
from datetime import date, timedelta
from functools import cache, lru_cache, partial
from typing import Final, Literal, NamedTuple

from fxfix.rules.engine.book import RuleBook
from fxfix.rules.engine.registry import call
from fxfix.rules.errors import InputError
from fxfix.rules.instruments import OVERNIGHT, SPOT, SPOT_NEXT, TOM_NEXT, TOMORROW, VEHICLE, Pair
from fxfix.rules.settlement.calendars import SettlementCalendars, why_closed
from fxfix.rules.settlement_rules import MONTH_RULES, SPOT_RULES, Closure, LegCalendars
from fxfix.rules.terms.settlement import WEEKDAYS, SettlementTerms, cross_delay

Convention = Literal["fixing", "derived"]

ONE_DAY: Final = timedelta(1)
_LONGEST_CLOSURE_DAYS: Final = 366


class SkippedDay(NamedTuple):
    day: date
    reason: str


class DayCounter:
    """Applies the conventions. If given the list `skipped`, it notes there each day that it passes over."""

    def __init__(
        self, book: RuleBook, calendars: SettlementCalendars, skipped: list[SkippedDay] | None = None
    ) -> None:
        self._book, self._calendars, self._skipped = book, calendars, skipped
        self.joint = cache(self._joint)
        self._spot = lru_cache(8192)(self._spot_of)
        self._leg_spot = lru_cache(4096)(self._spot_against_dollar)
        self._month_rule = lru_cache(4096)(self._month_rule_of)
        self._terms = lru_cache(4096)(partial(book.terms, SettlementTerms))

    def value_date(self, pair: Pair, trade_date: date, tenor: str, convention: Convention) -> date:
        if convention == "derived" and pair.is_cross:
            self._book.require_pair(pair)
            legs = (self._book.dollar_pairs[code] for code in pair.leg_currencies)
            return max(self.value_date(leg, trade_date, tenor, convention) for leg in legs)
        if months := _months_in(tenor):
            spot, closures, end_to_end = self._month_rule(pair, trade_date, convention)
            day, last = _months_after(spot, months)
            if end_to_end:
                return self.roll(last, closures, -ONE_DAY)
            following = self.roll(day, closures, ONE_DAY, last)
            return following if following <= last else self.roll(day, closures, -ONE_DAY)
        if tenor == SPOT:
            return self._spot(pair, trade_date, convention)
        if tenor in (OVERNIGHT, TOMORROW):
            return self.roll(trade_date + ONE_DAY, self.joint(pair))
        start = self.value_date(pair, trade_date, OVERNIGHT if tenor == TOM_NEXT else SPOT, convention)
        return self.roll(start + _days_in(tenor), self.joint(pair))

    def _joint(self, pair: Pair) -> list[Closure]:
        """The calendars that must all be open for the pair to settle: its currencies' and the dollar's."""
        return [*map(self._calendars.closed, pair.leg_currencies), self._calendars.closed(VEHICLE)]

    def _spot_of(self, pair: Pair, trade_date: date, convention: Convention) -> date:
        joint, legs = self.joint(pair), pair.leg_currencies
        imposed = cross_delay({code: self._terms(trade_date, code) for code in legs})
        first = self._leg_spot(legs[0], trade_date, convention, imposed)
        last = self._leg_spot(legs[-1], trade_date, convention, imposed)
        return self.roll(max(first, last), joint)

    def _spot_against_dollar(
        self, currency: str, trade_date: date, convention: Convention, imposed_delay: int | None
    ) -> date:
        terms, closed = self._terms(trade_date, currency), self._calendars.closed
        rule = SPOT_RULES[(convention == "fixing" and terms.fixing_spot_rule) or terms.spot_rule]
        delay = terms.settlement_delay
        if imposed_delay is not None and WEEKDAYS[trade_date.weekday()] not in terms.own_spot_on:
            delay = imposed_delay
        leg = LegCalendars(closed(currency), closed(VEHICLE), partial(self._calendars.holiday, currency))
        day = trade_date
        for days_left in range(delay, 0, -1):
            day = self.roll(day + ONE_DAY, call(rule.skips, leg, days_left))
        return self.roll(day, (leg.local, leg.dollar))

    def _month_rule_of(
        self, pair: Pair, trade_date: date, convention: Convention
    ) -> tuple[date, list[Closure], bool]:
        """The spot date, the calendars of monthly tenors, and whether those tenors run from end to end."""
        spot, closures, end_to_end = self._spot(pair, trade_date, convention), [], True
        for code in pair.leg_currencies:
            rule = MONTH_RULES[self._terms(trade_date, code).month_rule]
            closures.append(self._calendars.closed(code, rule.open_weekdays))
            end_to_end &= rule.end_to_end
        closures.append(self._calendars.closed(VEHICLE))
        return spot, closures, end_to_end and _is_last_good_day_of_month(spot, closures)

    def roll(
        self, start: date, closures: Sequence[Closure], step: timedelta = ONE_DAY, stop: date = date.max
    ) -> date:
        """The first day from `start` on that is open in every calendar, or else the first after `stop`."""
        day, passed = start, 0
        while day <= stop:
            for closure in closures:  # any() would double the time of a value date.
                if closure(day):
                    break
            else:
                break
            if self._skipped is not None:
                self._skipped.append(SkippedDay(day, why_closed(closures, day)))
            day, passed = day + step, passed + 1
            if passed == _LONGEST_CLOSURE_DAYS:
                raise InputError(
                    f"no day within a year of {start} is good for settlement ({why_closed(closures, start)})",
                    "Check the holidays and weekends.",
                )
        return day


@cache
def _months_in(tenor: str) -> int:
    """18 for 18M and 24 for 2Y. Zero for a tenor that is counted in days."""
    return int(tenor[:-1]) * {"M": 1, "Y": 12, "W": 0}[tenor[-1]] if tenor[0].isdigit() else 0


@cache
def _days_in(tenor: str) -> timedelta:
    return ONE_DAY if tenor in (TOM_NEXT, SPOT_NEXT) else timedelta(weeks=int(tenor[:-1]))


@lru_cache(1024)
def _months_after(day: date, months: int) -> tuple[date, date]:
    """The same day of the target month (or its last, if it is shorter), and that month's last day."""
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    last = date(year, month + 1, monthrange(year, month + 1)[1])
    return last.replace(day=min(day.day, last.day)), last


def _is_last_good_day_of_month(day: date, closures: Sequence[Closure]) -> bool:
    later = day + ONE_DAY
    while later.month == day.month and any(closure(later) for closure in closures):
        later += ONE_DAY
    return later.month != day.month
