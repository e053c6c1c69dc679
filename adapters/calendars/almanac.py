"""Clock changes and holidays as the installed packages know them today."""

from fxfix.adapters.calendars.holiday_years import holiday_year
from fxfix.adapters.calendars.zones import clock_year
from fxfix.rules.almanac import ClockSetting, HolidayYear
from fxfix.rules.engine.book import RuleBook


class InstalledAlmanac:
    def __init__(self, book: RuleBook, *, last_file_only: bool = False) -> None:
        self._book = book
        self._last_file_only = last_file_only
        self._holidays: dict[tuple[str, int], HolidayYear] = {}

    def clock_year(self, zone: str, year: int) -> tuple[ClockSetting, ...]:
        return clock_year(zone, year)

    def holiday_year(self, currency: str, year: int) -> HolidayYear:
        if (currency, year) not in self._holidays:
            self._holidays[currency, year] = holiday_year(
                self._book, currency, year, last_file_only=self._last_file_only
            )
        return self._holidays[currency, year]
