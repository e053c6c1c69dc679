"""When fixings are made."""

from datetime import date, time, timedelta
from typing import Final

from attrs import frozen
from dateutil.easter import easter

from fxfix.rules.engine.book import RuleBook
from fxfix.rules.engine.vocabulary import Dated, ZoneName, book_check, listed_section, parameter_group

_SUNDAY: Final = 6
_MINUTES_A_DAY: Final = 1440


@frozen(kw_only=True, cache_hash=True)
class FixTimes:
    """`{ every_minutes = 60 }`, or `{ at = ["16:00"], zone = "America/Toronto", calendar = "CAD" }`."""

    every_minutes: int | None = None
    """Counted from midnight in `zone`, or in UTC if there is none."""
    at: tuple[time, ...] = ()
    zone: ZoneName | None = None
    calendar: tuple[str, ...] = ()
    """Currencies whose holidays and weekends have no fixings. They take the place of the closed days."""

    def __attrs_post_init__(self) -> None:
        if (self.every_minutes is None) == (not self.at):
            raise ValueError("give one of: every_minutes; at and zone")
        if self.every_minutes is not None and (self.every_minutes < 1 or _MINUTES_A_DAY % self.every_minutes):
            raise ValueError("every_minutes must divide a day evenly, as 1, 5, 15 and 60 do")
        if self.at and self.zone is None:
            raise ValueError('listed times need a zone, such as "Europe/London" or "UTC"')
        if any(clock.second or clock.microsecond for clock in self.at):
            raise ValueError("a fix time is a whole minute")

    def __str__(self) -> str:
        times = ", ".join(f"{clock:%H:%M}" for clock in self.at)
        when = f"at {times}" if self.at else f"every {self.every_minutes} minutes"
        return f"{when} in {self.zone}" if self.zone else when

    @property
    def minutes_of_day(self) -> range | list[int]:
        """After midnight, on the zone's clock."""
        if self.every_minutes:
            return range(0, _MINUTES_A_DAY, self.every_minutes)
        return [clock.hour * 60 + clock.minute for clock in self.at]


@parameter_group(scoped=True)
@frozen(kw_only=True)
class FixTimeTerms:
    fix_times: FixTimes = FixTimes(every_minutes=30)


@book_check
def calendars_of_fix_times_are_known(book: RuleBook) -> None:
    for setting in book.settings.get("fix_times", ()):
        for currency in setting.value.calendar:
            book.require(currency, f"{setting.place}.calendar")


@parameter_group(scoped=False)
@frozen(kw_only=True)
class ScheduleTerms:
    schedule_zone: ZoneName
    last_fix_of_day: time
    """The trade date rolls after this fix."""
    caution: str | None = None
    """A warning that is shown whenever a window of these dates closes."""
    months_of_change: tuple[str, ...] = ()
    """Months, such as "2024-03", in which the methodology changed on a day that it does not give."""


@listed_section("closed_day")
@frozen(kw_only=True)
class ClosedDay(Dated):
    """A trade date with no fixings: given dates, a day of every year, or a day counted from Easter."""

    name: str
    on: tuple[date, ...] = ()
    month: int | None = None
    day: int | None = None
    sunday_moves_to_monday: bool = False
    days_after_easter: int | None = None

    def __attrs_post_init__(self) -> None:
        Dated.__attrs_post_init__(self)
        forms = (self.on or None, self.month, self.days_after_easter)
        if sum(form is not None for form in forms) != 1 or (self.month is None) != (self.day is None):
            raise ValueError("give one of: on; month and day; days_after_easter")
        if self.month is not None and self.day is not None:
            date(2000, self.month, self.day)

    def closes(self, day: date) -> bool:
        if not self.in_force(day):
            return False
        if self.days_after_easter is not None:
            return (day - easter(day.year)).days == self.days_after_easter
        eve = day - timedelta(1)
        moved_from_sunday = self.sunday_moves_to_monday and eve.weekday() == _SUNDAY
        return day in self.on or self._falls_on(day) or (moved_from_sunday and self._falls_on(eve))

    def candidates(self, year: int) -> list[date]:
        """The few days of a year on which a yearly entry may fall."""
        if self.month is None or self.day is None:
            return [easter(year) + timedelta(self.days_after_easter or 0)]
        first = date(year, self.month, 1) + timedelta(self.day - 1)
        return [first, first + timedelta(1)]

    def _falls_on(self, day: date) -> bool:
        return (day.month, day.day) == (self.month, self.day)
