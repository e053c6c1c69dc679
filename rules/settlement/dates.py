"""The value date of any pair and tenor, under either convention."""

from calendar import monthrange
from collections.abc import Collection, Sequence
from datetime import date, timedelta
from functools import lru_cache, partial
from typing import Final, Literal, NamedTuple, get_args

from attrs import frozen

from fxfix.rules.almanac import Almanac
from fxfix.rules.engine.book import RuleBook
from fxfix.rules.errors import InputError
from fxfix.rules.instruments import OVERNIGHT, SPOT, SPOT_NEXT, TOM_NEXT, TOMORROW, VEHICLE, Pair
from fxfix.rules.settlement.days import Closure, Days
from fxfix.rules.terms.settlement import WEEKDAYS, SettlementTerms

Convention = Literal["fixing", "derived"]
CONVENTIONS: Final[tuple[Convention, ...]] = get_args(Convention)

_DAY: Final = timedelta(1)
_LONGEST_CLOSURE_DAYS: Final = 366
_THURSDAY: Final = 3


def parse_convention(text: str) -> Convention:
    for convention in CONVENTIONS:
        if text.strip().lower() == convention:
            return convention
    raise InputError(f'"{text}" is not a convention', f"Use {' or '.join(CONVENTIONS)}.")


class SkippedDay(NamedTuple):
    day: date
    reason: str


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
    """Doubts about the calendars, and whether a `derived` cross fell on a holiday."""


class Settlement:
    def __init__(self, book: RuleBook, almanac: Almanac) -> None:
        self._book, self._almanac = book, almanac
        self._days = Days(book, almanac)
        self._count = _Count(book, self._days)

    def value_date(
        self, pair: Pair, trade_date: date, tenor: str = SPOT, convention: Convention = "fixing"
    ) -> date:
        """ON and TN give the end of their span, and TOM the start of TN."""
        return self._count.value_date(pair, trade_date, tenor, convention)

    def explain(
        self, pair: Pair, trade_date: date, tenor: str = SPOT, convention: Convention = "fixing"
    ) -> ValueDate:
        days, skipped = Days(self._book, self._almanac), list[SkippedDay]()
        found = _Count(self._book, days, skipped).value_date(pair, trade_date, tenor, convention)
        spot = self.value_date(pair, trade_date, SPOT, convention)
        tomorrow = self.value_date(pair, trade_date, TOMORROW, convention) if tenor == TOM_NEXT else None
        start = {SPOT: None, TOMORROW: None, OVERNIGHT: trade_date, TOM_NEXT: tomorrow}.get(tenor, spot)
        flags = [flag] if (flag := self.flag(pair, found)) else []
        in_order = tuple(sorted(set(skipped)))
        return ValueDate(
            pair, trade_date, tenor, convention, spot, start, found, in_order, (*flags, *days.caveats())
        )

    def flag(self, pair: Pair, day: date) -> str:
        """Says that a pair cannot settle on a day, as may happen to a cross under `derived`."""
        reason = _reason(self._count.joint(pair), day)
        return reason and f"{pair} cannot settle on {day} ({reason})."

    def is_good_day(self, currency: str, day: date) -> bool:
        return not self._days.closed(currency)(day)

    def next_good_day(self, currency: str, day: date) -> date:
        """The first one after this day, in the currency's own calendar."""
        return self._count.roll(day + _DAY, [self._days.closed(currency)])

    def caveats(self, pegged: Collection[str] = ()) -> list[str]:
        """Doubts about the calendars used so far: no coverage, estimated dates, an unchecked recipe."""
        return self._days.caveats(pegged)


class _Count:
    """The conventions themselves. Given a list, it notes each day that it passes over."""

    def __init__(self, book: RuleBook, days: Days, skipped: list[SkippedDay] | None = None) -> None:
        self._book, self._days, self._skipped = book, days, skipped
        self.value_date = lru_cache(32_768)(self._value_date)
        self.joint = lru_cache(None)(self._joint)
        self._leg_spot = lru_cache(4096)(self._spot_against_dollar)
        self._month_rule = lru_cache(4096)(self._month_rule_of)
        self._terms = lru_cache(4096)(partial(book.terms, SettlementTerms))

    def _value_date(self, pair: Pair, trade_date: date, tenor: str, convention: Convention) -> date:
        joint = self.joint(pair)
        if convention == "derived" and pair.is_cross:
            legs = (self._book.dollar_pairs[code] for code in pair.leg_currencies)
            return max(self.value_date(leg, trade_date, tenor, convention) for leg in legs)
        if tenor == SPOT:
            return self.roll(self._later_spot(pair, trade_date, convention), joint)
        if tenor in (OVERNIGHT, TOMORROW):
            return self.roll(trade_date + _DAY, joint)
        if tenor == TOM_NEXT:
            return self.roll(self.value_date(pair, trade_date, OVERNIGHT, convention) + _DAY, joint)
        spot = self.value_date(pair, trade_date, SPOT, convention)
        if tenor == SPOT_NEXT:
            return self.roll(spot + _DAY, joint)
        count, unit = int(tenor[:-1]), tenor[-1]
        if unit == "W":
            return self.roll(spot + timedelta(7 * count), joint)
        return self._months_on(pair, trade_date, spot, count * {"M": 1, "Y": 12}[unit])

    def _joint(self, pair: Pair) -> list[Closure]:
        return [self._days.closed(code) for code in (*pair.leg_currencies, VEHICLE)]

    def _later_spot(self, pair: Pair, trade_date: date, convention: Convention) -> date:
        terms = {code: self._terms(trade_date, code) for code in pair.leg_currencies}
        imposed = [
            own.cross_delay
            for code, own in terms.items()
            if own.cross_delay is not None and pair.is_cross
            if pair.base not in own.cross_delay_except and pair.quote not in own.cross_delay_except
        ]
        dates = []
        for code, own in terms.items():
            yields = imposed and WEEKDAYS[trade_date.weekday()] not in own.own_spot_on
            rule = (convention == "fixing" and own.fixing_spot_rule) or own.spot_rule
            dates.append(
                self._leg_spot(code, trade_date, rule, max(imposed) if yields else own.settlement_delay)
            )
        return max(dates)

    def _spot_against_dollar(self, currency: str, trade_date: date, rule: str, delay: int) -> date:
        local, dollar = self._days.closed(currency), self._days.closed(VEHICLE)

        def both_closed(day: date) -> str:
            return local(day) and dollar(day) and _reason((local, dollar), day)

        counted: dict[str, list[Closure]] = {
            "A": [local],
            "B": [local, dollar],
            "C": [both_closed],
            "D": [partial(self._days.holiday, currency)],
        }
        day = trade_date
        for left in range(delay, 0, -1):
            day = self.roll(day + _DAY, [local] if (rule, left) == ("C", 1) else counted[rule])
        return self.roll(day, [local, dollar])

    def _months_on(self, pair: Pair, trade_date: date, spot: date, months: int) -> date:
        closures, end_to_end = self._month_rule(pair, trade_date, spot)
        day, last = _months_after(spot, months)
        if end_to_end:
            return self.roll(last, closures, -_DAY)
        following = self.roll(day, closures, stop=last)
        return following if following <= last else self.roll(day, closures, -_DAY)

    def _month_rule_of(self, pair: Pair, trade_date: date, spot: date) -> tuple[list[Closure], bool]:
        """The days that are closed to monthly tenors, and whether they run from end to end."""
        rules = {code: self._terms(trade_date, code).month_rule for code in pair.leg_currencies}
        closures = [
            partial(self._closed_but_for_thursday, code)
            if rules.get(code) == "C"
            else self._days.closed(code)
            for code in (*rules, VEHICLE)
        ]
        return closures, "B" not in rules.values() and _is_last_of_month(spot, closures)

    def _closed_but_for_thursday(self, currency: str, day: date) -> str:
        if day.weekday() == _THURSDAY:
            return self._days.holiday(currency, day)
        return self._days.closed(currency)(day)

    def roll(
        self, start: date, closures: Sequence[Closure], step: timedelta = _DAY, stop: date = date.max
    ) -> date:
        """The first day from `start` on that none of the closures shuts, or else the first after `stop`."""
        day = start
        for _ in range(_LONGEST_CLOSURE_DAYS):
            if day > stop or not _is_closed(closures, day):
                return day
            if self._skipped is not None:
                self._skipped.append(SkippedDay(day, _reason(closures, day)))
            day += step
        raise InputError(
            f"no day within a year of {start} is good for settlement ({_reason(closures, start)})",
            "Check the holidays and weekends.",
        )


@lru_cache(1024)
def _months_after(day: date, months: int) -> tuple[date, date]:
    """The same day of that month, as near as it has one, and its last day."""
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    last = date(year, month + 1, monthrange(year, month + 1)[1])
    return last.replace(day=min(day.day, last.day)), last


def _is_closed(closures: Sequence[Closure], day: date) -> bool:
    for closure in closures:  # noqa: SIM110  any() would double the time of a value date.
        if closure(day):
            return True
    return False


def _reason(closures: Sequence[Closure], day: date) -> str:
    return "; ".join(dict.fromkeys(filter(None, (closure(day) for closure in closures))))


def _is_last_of_month(day: date, closures: Sequence[Closure]) -> bool:
    later = day + _DAY
    while later.month == day.month and _is_closed(closures, later):
        later += _DAY
    return later.month != day.month
