"""Clock changes and holidays as the installed packages know them today."""

from calendar import timegm
from functools import cache
from importlib.resources import files

import pendulum

from fxfix.rules.almanac import ClockSetting, HolidayYear
from fxfix.rules.engine.book import RuleBook
from fxfix.rules.schedule import DAY, moment


class InstalledAlmanac:
    def __init__(self, book: RuleBook, *, last_file_only: bool = False) -> None:
        self._book = book
        self._last_file_only = last_file_only
        self._holidays: dict[tuple[str, int], HolidayYear] = {}

    def clock_year(self, zone: str, year: int) -> tuple[ClockSetting, ...]:
        return _clock_year(zone, year)

    def holiday_year(self, currency: str, year: int) -> HolidayYear:
        from fxfix.adapters.calendars.holiday_years import (
            holiday_year,  # Slow to load, and many commands need no calendar.
        )

        if (currency, year) not in self._holidays:
            self._holidays[currency, year] = holiday_year(
                self._book, currency, year, last_file_only=self._last_file_only
            )
        return self._holidays[currency, year]


@cache
def _clock_year(name: str, year: int) -> tuple[ClockSetting, ...]:
    # From the file, because by name the machine's own database would win over the pinned one.
    with files("tzdata.zoneinfo").joinpath(*name.split("/")).open("rb") as data:
        zone = pendulum.Timezone.from_file(data, key=name)

    def reading(instant: int) -> tuple[int, bool]:
        local = moment(instant).astimezone(zone)
        offset, saving = local.utcoffset(), local.dst()
        return int(offset.total_seconds()) if offset else 0, bool(saving and saving.total_seconds() > 0)

    start, end = timegm((year, 1, 1, 0, 0, 0)), timegm((year + 1, 1, 1, 0, 0, 0))
    current = reading(start)
    settings = [ClockSetting(start, *current)]
    for after in range(start + DAY, end + 1, DAY):
        if reading(after) != current:
            before = after - DAY
            while after - before > 1:
                middle = (before + after) // 2
                before, after = (middle, after) if reading(middle) == current else (before, middle)
            current = reading(after)
            settings.append(ClockSetting(after, *current))
    return tuple(settings)
