from datetime import date

from fxfix.rules.almanac import HolidayYear
from fxfix.rules.engine.book import RuleBook
from fxfix.rules.engine.documents import RuleDocument
from fxfix.rules.settlement.dates import Settlement


class ListedHolidays:
    """An almanac that knows only the days given, as in "USD:2024-07-04;EUR:2024-05-01 2024-12-25"."""

    def __init__(self, listed=""):
        self.days = {
            part[:3]: [date.fromisoformat(day) for day in part[4:].split()]
            for part in listed.split(";")
            if part
        }

    def holiday_year(self, currency, year):
        return HolidayYear({day: "listed" for day in self.days.get(currency, ()) if day.year == year})


def book_with(overlay):
    return RuleBook.bundled().overlaid([RuleDocument("overlay.toml", overlay)] if overlay else [])


def settlement_with(holidays="", overlay=""):
    return Settlement(book_with(overlay), ListedHolidays(holidays))
