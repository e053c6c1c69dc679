"""Fix times, trade dates and local market hours. A time with no unit is whole seconds since 1970, UTC."""

from collections.abc import Iterator
from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache
from typing import Final, NamedTuple

from fxfix.rules.almanac import Almanac, ClockSetting
from fxfix.rules.engine.book import RuleBook
from fxfix.rules.terms.currencies import SpotTerms
from fxfix.rules.terms.editions import edition_named
from fxfix.rules.terms.schedule import ClosedDay, ScheduleTerms
from fxfix.rules.terms.settlement import WEEKDAYS, SettlementTerms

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


def half_hours(first: int, last: int) -> range:
    """Every hour and half hour of a period, fix time or not. Both ends are inclusive."""
    return range(first + -first % HALF_HOUR, last + 1, HALF_HOUR)


def _seconds_of(clock: time) -> int:
    return clock.hour * 3600 + clock.minute * 60 + clock.second


class Schedule:
    def __init__(self, book: RuleBook, almanac: Almanac) -> None:
        self._book = book
        self._almanac = almanac
        self.trade_date = lru_cache(4096)(self._trade_date)
        self.is_trading_day = lru_cache(4096)(self._is_trading_day)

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

    def is_fix_time(self, instant: int) -> bool:
        return instant % HALF_HOUR == 0 and self.is_trading_day(self.trade_date(instant))

    def fix_times(self, first: int, last: int) -> Iterator[int]:
        """The fix times of a period. Both ends are inclusive."""
        return filter(self.is_fix_time, half_hours(first, last))

    def previous(self, instant: int) -> int:
        """The last fix time before an instant, looking back a year at most."""
        start = (instant - 1) // HALF_HOUR * HALF_HOUR
        return next(filter(self.is_fix_time, range(start, start - _LONGEST_PAUSE, -HALF_HOUR)), start)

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
