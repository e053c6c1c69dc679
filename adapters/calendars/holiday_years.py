"""Holidays: the `holidays` package, read by the rule book's recipes."""

import warnings
from collections import defaultdict
from datetime import date, timedelta
from functools import lru_cache
from typing import Final

from fxfix.rules.almanac import HolidayYear
from fxfix.rules.engine.book import RuleBook
from fxfix.rules.errors import InputError
from fxfix.rules.schedule import SATURDAY
from fxfix.rules.terms.calendars import Calendar, CalendarPart, Holiday

NO_COVERAGE: Final = "Holidays are missing from the calendar, so value dates may fall on one"
ESTIMATED: Final = "Some holiday dates are estimates"
UNCHECKED: Final = "The holiday calendar has not been checked against an independent one"

_ENGLISH: Final = "en_US"


def holiday_year(book: RuleBook, currency: str, year: int, *, last_file_only: bool = False) -> HolidayYear:
    """With `last_file_only`, the days that the topmost overlay lists replace all others."""
    calendar = book.named(Calendar).get(currency, Calendar())
    days: dict[date, str] = {}
    caveats: set[str] = set()
    for part in calendar.parts:
        if not part.start.year <= year <= part.until.year:
            continue
        if part.follows:
            found = holiday_year(book, part.follows, year, last_file_only=last_file_only)
        elif last_file_only:
            continue
        else:
            found = _from_package(part, year, f"the rule book, calendar.{currency}")
            caveats |= set() if calendar.checked else {UNCHECKED}
        caveats.update(found.caveats)
        days = {day: name for day, name in found.holidays.items() if part.in_force(day)} | days
    lowest = book.documents[-1].layer if last_file_only else 0
    for entry in (placed.value for placed in book.placed(Holiday) if placed.layer >= lowest):
        for day in entry.days_in(year) if currency in entry.currency else ():
            if entry.open:
                days.pop(day, None)
            else:
                days.setdefault(day, entry.name)
    if calendar.announced_until < date(year, 12, 31) and not last_file_only:
        caveats.add(ESTIMATED)
    if not days or NO_COVERAGE in caveats:
        caveats = caveats - {UNCHECKED} | {NO_COVERAGE}
    return HolidayYear(
        {day: days[day] for day in sorted(days) if day.weekday() < SATURDAY}, tuple(sorted(caveats))
    )


@lru_cache(4096)
def _from_package(part: CalendarPart, year: int, place: str) -> HolidayYear:
    import holidays

    lookup = holidays.country_holidays if part.country else holidays.financial_holidays
    years = range(year - 1, year + 2) if part.shift else [year]
    try:
        # The package warns when its tables of lunar dates end, and says nothing when a whole year is missing.
        with warnings.catch_warnings(record=True) as doubts:
            warnings.simplefilter("always", UserWarning)
            # Without a language, names follow the machine's locale.
            known = lookup(
                part.country or part.market,
                subdiv=part.subdivision or None,
                years=years,
                language=_ENGLISH,
                categories=part.categories or None,
            )
    except (NotImplementedError, ValueError, TypeError) as error:
        raise InputError(f"the holidays package refuses this recipe: {error}", "Correct it.", place) from None
    days: dict[date, list[str]] = defaultdict(list)
    for day in known:
        for name in known.get_list(day):
            moved = day + timedelta(part.shift)
            if moved.year == year and name.startswith(part.only or ""):
                days[moved].append(f"{name} ({part.shift:+} day)" if part.shift else name)
    names = [name for listed in days.values() for name in listed]
    complete = all(any(name.startswith(wanted) for name in names) for wanted in part.only or [""])
    caveats = [NO_COVERAGE] if not complete or any(d.category is UserWarning for d in doubts) else []
    caveats += [ESTIMATED] if any("estimated" in name for name in names) else []
    return HolidayYear({day: ", ".join(listed) for day, listed in days.items()}, tuple(caveats))
