"""Value dates, with no ledger."""

from datetime import date, datetime
from pathlib import Path
from typing import Final

from fxfix.adapters.calendars.almanac import InstalledAlmanac
from fxfix.adapters.user_files.holiday_files import calendar_overlay
from fxfix.adapters.user_files.rule_files import Rules, bundled_with
from fxfix.rules.errors import InputError
from fxfix.rules.instruments import SPOT, Pair, parse_tenor
from fxfix.rules.settlement.dates import Settlement, ValueDate, parse_convention

_YEARS: Final = range(1900, 2200)


class ValueDates:
    """Reads the rules and calendars once, for any number of dates.

    `rules` are overlays, TOML or calendar tables. The `holidays` table replaces every other holiday.
    """

    def __init__(
        self,
        *,
        rules: Rules = (),
        holidays: str | Path | None = None,
        day_first: bool | None = None,
    ) -> None:
        book = bundled_with(rules)
        if holidays is not None:
            book = book.overlaid([calendar_overlay(holidays, book, day_first=day_first)])
        self._settlement = Settlement(book, InstalledAlmanac(book, last_file_only=holidays is not None))

    def of(
        self, pair: str, trade_date: date | str, tenor: str = SPOT, convention: str = "fixing"
    ) -> ValueDate:
        return self._settlement.explain(
            Pair.parse(pair), plain_date(trade_date), parse_tenor(tenor), parse_convention(convention)
        )


def plain_date(day: date | str) -> date:
    """Reads a date. A time of day is refused, because its trade date would be a guess."""
    try:
        found = date.fromisoformat(day.strip()) if isinstance(day, str) else day
    except ValueError:
        found = None
    if not isinstance(found, date) or isinstance(found, datetime):
        raise InputError(f'"{day}" is not a date', "Write it like 2024-06-04, with no time of day.")
    if found.year not in _YEARS:
        raise InputError(f"{found} is outside the years {_YEARS[0]} to {_YEARS[-1]}", "Check the year.")
    return found
