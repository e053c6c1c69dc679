"""When fixings are made."""

from datetime import date, time, timedelta

from attrs import frozen
from dateutil.easter import easter

from fxfix.rules.engine.vocabulary import Dated, ZoneName, listed_section, parameter_group

_SUNDAY = 6


@parameter_group(scoped=False)
@frozen(kw_only=True)
class ScheduleTerms:
    schedule_zone: ZoneName
    last_fix_of_day: time
    """The trade date rolls after this fix."""
    caution: str | None = None
    """A warning that is shown whenever a window of these dates closes."""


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

    def _falls_on(self, day: date) -> bool:
        return (day.month, day.day) == (self.month, self.day)
