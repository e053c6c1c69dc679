"""Times as users write them. With no zone a time is UTC."""

import re
from collections.abc import Iterator
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from typing import Final, NamedTuple, TypeAlias

from fxfix.adapters.calendars.zones import instants_showing, microseconds_of, zone_of
from fxfix.rules.errors import InputError
from fxfix.rules.schedule import EARLIEST, LATEST, MINUTE, US_PER_SECOND, Period, moment, moment_us

When: TypeAlias = str | datetime | date
"""A date alone stands for its whole day."""


_DATED: Final = re.compile(
    r"(\d{4})-?(\d\d)-?(\d\d)(?:(?:T|\s+)(\d\d?):?(\d\d)(?::?(\d\d)(?:[.,](\d+))?)?)?\s*((?!T\d)[^\s\d:.].*)?",
    re.ASCII | re.IGNORECASE,
)
_DAILY: Final = re.compile(r"(\d\d?):(\d\d)(?::00)?\s*([^\s\d:].*)?", re.ASCII)
_FORMS: Final = "Write it like 2024-06-04T15:00:00Z, or 2024-06-04 16:00 Europe/London."


class DailyTime(NamedTuple):
    """A time on a local clock, such as 16:00 in London."""

    clock: time
    zone: tzinfo

    def within(self, period: Period) -> Iterator[int]:
        """Each instant of a period with this local time. A clock change can skip or repeat it."""
        day, end = (moment(edge).astimezone(self.zone).date() for edge in period)
        while day <= end:
            instants = (
                us // US_PER_SECOND for us in instants_showing(datetime.combine(day, self.clock), self.zone)
            )
            yield from (instant for instant in instants if period.first <= instant <= period.last)
            day += timedelta(1)

    def on(self, when: When) -> int:
        """This local time on a date. If `when` has a time of day too, the two must agree."""
        for instant in self.within(period_of(when, when, self.zone)):
            return instant
        raise InputError(
            f"the ticker names the fix at {self.clock:%H:%M} {self.zone}, which {when} does not match",
            "Give a date alone, or a pair such as EURUSD in place of the ticker.",
        )


def daily_time(text: object) -> DailyTime | None:
    """Reads a daily time such as `16:00 Europe/London`. None for anything else."""
    if not isinstance(text, str) or not (match := _DAILY.fullmatch(text.strip())):
        return None
    if int(match[1]) > 23 or int(match[2]) > 59:
        raise InputError(f'"{text}" is not a time of day', "Write it like 16:00 Europe/London.")
    return DailyTime(time(int(match[1]), int(match[2])), zone_of(match[3] or "UTC"))


def in_zone(text: str, zone: str) -> str:
    """Adds a zone to a time that names none. Any other text is left as it is."""
    match = _DATED.fullmatch(text.strip())
    return f"{match[0]} {zone}" if match and not match[8] else text


def span_us(when: When, zone: tzinfo = UTC) -> tuple[int, int]:
    """The first and last microsecond that a time stands for. `zone` serves for a date with none."""
    if isinstance(when, str):
        when, named = _parsed(when)
        zone = named or (UTC if isinstance(when, datetime) else zone)
    elif isinstance(when, datetime):
        zone = UTC
    if not isinstance(when, date):
        raise InputError(f"{when!r} is not a time", _FORMS)
    if not 1970 <= when.year <= moment(LATEST).year:
        raise InputError(f"{when.isoformat()} is out of range", "Use a time from 1970 to 2199.")
    if not isinstance(when, datetime):
        start, end = (datetime.combine(day, time(), zone) for day in (when, when + timedelta(1)))
        return microseconds_of(start), microseconds_of(end) - 1
    if when.tzinfo is not None:
        return microseconds_of(when), microseconds_of(when)
    readings = instants_showing(when, zone)
    if len(readings) != 1:
        fault = "happens twice" if readings else "does not exist"
        raise InputError(
            f"{when} {fault} in {zone}, as the clocks change", "Give it in UTC or with an offset."
        )
    return readings[0], readings[0]


def period_of(start: When | None, end: When | None, zone: tzinfo = UTC) -> Period:
    first_us = EARLIEST if start is None else span_us(start, zone)[0]
    last_us = LATEST * US_PER_SECOND if end is None else span_us(end, zone)[1]
    if last_us < first_us:
        raise InputError(f"the period ends ({end}) before it starts ({start})", "Swap the two times.")
    return Period(-(-first_us // US_PER_SECOND), last_us // US_PER_SECOND)


def fix_time_of(when: When) -> int:
    first_us, last_us = span_us(when)
    if first_us != last_us:
        raise InputError(f"{when} has no time of day", _FORMS)
    if first_us % (MINUTE * US_PER_SECOND):
        raise InputError(f"{when} is not a fix time", "A fix time is a whole minute.")
    return first_us // US_PER_SECOND


def known_at_us(when: When | None) -> int | None:
    return None if when is None else span_us(when)[1]


def day_of(when: When) -> date:
    # The middle of a day is the same date in UTC, whatever its zone.
    return moment_us(sum(span_us(when)) // 2).date()


def _parsed(text: str) -> tuple[datetime | date, tzinfo | None]:
    if not (match := _DATED.fullmatch(text.strip())):
        raise InputError(f'"{text}" is not a time', _FORMS)
    zone = zone_of(match[8]) if match[8] else None
    try:
        day = date(*map(int, match.group(1, 2, 3)))
        if match[4] is None:
            return day, zone
        microsecond = int((match[7] or "")[:6].ljust(6, "0"))
        return datetime.combine(
            day, time(int(match[4]), int(match[5]), int(match[6] or 0), microsecond)
        ), zone
    except ValueError as error:
        raise InputError(f'"{text}" is not a time: {error}', _FORMS) from None
