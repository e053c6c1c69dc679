"""Fix times, trade dates and local market hours. A time with no unit is whole seconds since 1970, UTC."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from datetime import UTC, date, datetime, time, timedelta
from functools import cached_property, lru_cache
from typing import Final, NamedTuple

from fxfix.rules.almanac import Almanac, ClockSetting
from fxfix.rules.engine.book import RuleBook
from fxfix.rules.errors import InputError
from fxfix.rules.instruments import VEHICLE
from fxfix.rules.terms.currencies import SpotTerms
from fxfix.rules.terms.editions import edition_named
from fxfix.rules.terms.schedule import ClosedDay, FixTimes, FixTimeTerms, ScheduleTerms
from fxfix.rules.terms.settlement import WEEKDAYS, SettlementTerms

MINUTE: Final = 60
HALF_HOUR: Final = 1800
DAY: Final = 86_400
US_PER_SECOND: Final = 1_000_000
NS_PER_SECOND: Final = 1_000_000_000
EPOCH: Final = datetime(1970, 1, 1, tzinfo=UTC)
SATURDAY: Final = 5
EARLIEST: Final = 0
LATEST: Final = 7_258_118_399
"""The last second of 2199."""
_FIRST_DAY: Final = EPOCH.date()
_LONGEST_PAUSE: Final = 366 * DAY


class Period(NamedTuple):
    """Whole seconds since 1970. Both ends are inclusive."""

    first: int = EARLIEST
    last: int = LATEST


def moment(seconds: int) -> datetime:
    return EPOCH + timedelta(seconds=seconds)


def moment_us(microseconds: int) -> datetime:
    return EPOCH + timedelta(microseconds=microseconds)


def iso(seconds: int) -> str:
    return moment(seconds).strftime("%Y-%m-%dT%H:%M:%SZ")


def utc_day(seconds: int) -> date:
    return _FIRST_DAY + timedelta(seconds // DAY)


def _seconds_of(clock: time) -> int:
    return clock.hour * 3600 + clock.minute * 60 + clock.second


class Schedule:
    """When each currency is fixed. Asked of no currency, it gives the fix times of any."""

    def __init__(self, book: RuleBook, almanac: Almanac) -> None:
        self._book = book
        self._almanac = almanac
        self.trade_date = lru_cache(4096)(self._trade_date)
        self.is_trading_day = lru_cache(4096)(self._is_trading_day)
        self.rule = lru_cache(4096)(self._rule)
        self._rules_of_all = lru_cache(64)(self._all_rules)
        self._fixes_at = lru_cache(4096)(self._rule_fixes_at)
        self._previous = lru_cache(4096)(self._last_before)
        self._just_before = lru_cache(512)(self._unbroken_before)
        self._clock_matches = lru_cache(64)(self._matches_on)

    def clock(self, zone: str, instant: int) -> ClockSetting:
        settings = self._almanac.clock_year(zone, utc_day(instant).year)
        return next(setting for setting in reversed(settings) if setting.since <= instant)

    def local(self, zone: str, instant: int) -> tuple[date, time]:
        """The local date and time of an instant, by the clock changes that the almanac holds."""
        shown = moment(instant + self.clock(zone, instant).offset_seconds)
        return shown.date(), shown.time()

    def instant_of(self, zone: str, day: date, clock: time) -> int:
        """The instant of a local date and time. Not for the hour in which the clocks change."""
        shown = (day - _FIRST_DAY).days * DAY + _seconds_of(clock)
        return shown - self.clock(zone, shown - self.clock(zone, shown).offset_seconds).offset_seconds

    def _trade_date(self, instant: int) -> date:
        terms = self._book.terms(ScheduleTerms, utc_day(instant))
        day, clock = self.local(terms.schedule_zone, instant)
        return day + timedelta(1) if clock > terms.last_fix_of_day else day

    def closure(self, day: date) -> str | None:
        """Why a trade date has no fixings, if it has none."""
        if day.weekday() >= SATURDAY:
            return "the weekend"
        return next((closed.name for closed in self._book.listed(ClosedDay) if closed.closes(day)), None)

    def _is_trading_day(self, day: date) -> bool:
        return self.closure(day) is None

    def is_fix_time(self, instant: int, currency: str | None = None) -> bool:
        day = self.trade_date(instant)
        if currency:
            return self._fixes_at(self.rule(currency, day), instant)
        return any(self._fixes_at(rule, instant) for rule in self._rules_of_all(day))

    def fix_times(
        self, first: int, last: int, currency: str | None = None, *, backwards: bool = False
    ) -> Iterator[int]:
        """The fix times of a period. Both ends are inclusive."""
        step = -1 if backwards else 1
        for midnight in range(first // DAY * DAY, last + 1, DAY)[::step]:
            times = self._candidates(midnight, currency)
            within = times[bisect_left(times, first) : bisect_right(times, last)][::step]
            yield from (instant for instant in within if self.is_fix_time(instant, currency))

    def following(self, instant: int, currency: str | None = None) -> int:
        """The first fix time after an instant, looking ahead a year at most."""
        limit = instant + _LONGEST_PAUSE
        return next(self.fix_times(instant + 1, limit, currency), limit)

    def previous(self, instant: int, currency: str | None = None) -> int:
        """The last fix time before an instant, looking back a year at most."""
        # Without a rule for some currencies only, all share one answer.
        return self._previous(instant, currency if self._is_scoped else None)

    def just_before(self, fix_time: int, currency: str, count: int) -> tuple[int, ...]:
        """Up to `count` fix times before one, the latest first. They stop at a weekend or a holiday."""
        return self._just_before(fix_time, currency if self._is_scoped else None, count)

    def why_not_fixed(self, instant: int, currency: str) -> str | None:
        """Why an instant is not a fix time of the currency, or None if it is one."""
        rule = self.rule(currency, self.trade_date(instant))
        if (day := self._calendar_day(rule, instant)) is None:
            return f"{currency} is fixed {rule}"
        closure = self._closure_in(rule, day)
        return closure and f"no fixing is made then, because of {closure}"

    def require_time_of_day(self, instant: int) -> None:
        """Refuses a time at which no fixing is ever made. One on a weekend or a holiday passes."""
        if instant not in self._candidates(instant // DAY * DAY, None):
            before, after = self.previous(instant), self.following(instant)
            raise InputError(
                f"{iso(instant)} is not a fix time", f"The nearest are {iso(before)} and {iso(after)}."
            )

    @cached_property
    def _is_scoped(self) -> bool:
        return any(setting.scope.narrowness for setting in self._book.settings.get("fix_times", ()))

    def _rule(self, currency: str, day: date) -> FixTimes:
        """A peg has its anchor's fix times, unless it is given its own or its anchor is the dollar."""
        if self._is_scoped:
            own, peg = (
                self._book.setting("fix_times", day, currency),
                self._book.setting("peg", day, currency),
            )
            if peg and peg.value and peg.value.anchor != VEHICLE and not (own and own.scope.narrowness):
                return self.rule(peg.value.anchor, day)
        return self._book.terms(FixTimeTerms, day, currency if self._is_scoped else None).fix_times

    def _all_rules(self, day: date) -> tuple[FixTimes, ...]:
        currencies = self._book.dollar_pairs if self._is_scoped else (VEHICLE,)
        return tuple(dict.fromkeys(self.rule(currency, day) for currency in currencies))

    def _rule_fixes_at(self, rule: FixTimes, instant: int) -> bool:
        return (day := self._calendar_day(rule, instant)) is not None and not self._closure_in(rule, day)

    def _calendar_day(self, rule: FixTimes, instant: int) -> date | None:
        """The date that must be open for a fixing then. None if the rule has no such time of day."""
        shown = instant + (self.clock(rule.zone, instant).offset_seconds if rule.zone else 0)
        if instant % MINUTE or shown % DAY // MINUTE not in rule.minutes_of_day:
            return None
        # A listed time belongs to its local date: 09:00 on Monday in Wellington is still Sunday in New York.
        return utc_day(shown) if rule.at else self.trade_date(instant)

    def _closure_in(self, rule: FixTimes, day: date) -> str | None:
        if not rule.calendar or day.weekday() >= SATURDAY:
            return None if self.is_trading_day(day) else self.closure(day)
        for currency in rule.calendar:
            if WEEKDAYS[day.weekday()] in self._book.terms(SettlementTerms, day, currency).weekend:
                return f"the {currency} weekend"
            if name := self._almanac.holiday_year(currency, day.year).holidays.get(day):
                return f"the {currency} holiday {name}"
        return None

    def _last_before(self, instant: int, currency: str | None) -> int:
        limit = instant - _LONGEST_PAUSE
        return next(self.fix_times(limit, instant - 1, currency, backwards=True), limit)

    def _unbroken_before(self, fix_time: int, currency: str | None, count: int) -> tuple[int, ...]:
        times = [fix_time]
        while len(times) <= count and times[-1] - (earlier := self._previous(times[-1], currency)) <= DAY:
            times.append(earlier)
        return tuple(times[1:])

    def _candidates(self, midnight: int, currency: str | None) -> Sequence[int]:
        """In order, the minutes of a UTC day that may be fix times, by the rules of any trade date in it."""
        days = [utc_day(midnight + shift) for shift in (-DAY, 0, DAY, 2 * DAY)]
        if currency:
            return self._clock_matches(frozenset(self.rule(currency, day) for day in days), midnight)
        return self._clock_matches(frozenset().union(*map(self._rules_of_all, days)), midnight)

    def _matches_on(self, rules: frozenset[FixTimes], midnight: int) -> Sequence[int]:
        found: set[int] = set()
        for rule in rules:
            for edge in (midnight, midnight + DAY - 1):
                offset = self.clock(rule.zone, edge).offset_seconds if rule.zone else 0
                found.update(midnight + (minute * MINUTE - offset) % DAY for minute in rule.minutes_of_day)
        return sorted(found)

    def local_market_is_open(self, currency: str, fix_time: int, edition: str | None = None) -> bool:
        """Whether a currency's home market trades at a fix time. `edition` is one forced on the window."""
        day = self.trade_date(fix_time)
        terms = self._book.terms(SpotTerms, day, currency)
        if (hours := terms.local_hours) is None:
            return day not in terms.local_closures
        opens, closes = hours.open, hours.close
        if self.clock(hours.zone, fix_time).daylight:
            opens, closes = hours.daylight_open or opens, hours.daylight_close or closes
        session, clock = self.local(hours.zone, fix_time)
        if clock == opens:
            windows = edition_named(self._book, edition or terms.edition)
            is_open = (
                terms.opening_fix and windows.shape("spot", self._book.classes_of(currency, day)).last >= 0
            )
        elif opens < closes:
            is_open = opens < clock <= closes
        else:
            is_open = not closes < clock < opens
            if clock <= closes:  # A session that runs past midnight belongs to the day on which it opened.
                session -= timedelta(1)
        if not is_open or session in terms.local_closures:
            return False
        weekend = self._book.terms(SettlementTerms, session, currency).weekend
        return not (terms.closed_on_own_weekend and WEEKDAYS[session.weekday()] in weekend)
