"""Holidays: the `holidays` package, read by the rule book's recipes."""

import threading
import warnings
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, timedelta
from functools import lru_cache
from typing import Any, Final

from fxfix.rules.almanac import HolidayYear
from fxfix.rules.engine.book import RuleBook
from fxfix.rules.errors import InputError
from fxfix.rules.schedule import SATURDAY
from fxfix.rules.terms.calendars import Calendar, CalendarPart, Holiday, observed

NO_COVERAGE: Final = "Holidays are missing from the calendar, so value dates may fall on one"
ESTIMATED: Final = "Some holiday dates are estimates"
UNCHECKED: Final = "The holiday calendar has not been checked against an independent one"
DISPUTED: Final = "An independent calendar differs on some holidays"

_ENGLISH: Final = "en_US"
_READING: Final = threading.Lock()


def holiday_year(book: RuleBook, currency: str, year: int, *, last_file_only: bool = False) -> HolidayYear:
    """With `last_file_only`, the days that the topmost overlay lists replace all others."""
    calendar = book.named(Calendar).get(currency, Calendar())
    days: dict[date, str] = {}
    caveats: set[str] = set()
    wanted, names = list[str](), list[str]()
    for part in calendar.parts:
        if not part.start.year <= year <= part.until.year:
            continue
        if part.follows:
            found = holiday_year(book, part.follows, year, last_file_only=last_file_only)
        elif last_file_only:
            continue
        else:
            found = _from_package(part, year, f"the rule book, calendar.{currency}")
            if calendar.disputed or not calendar.checked:
                caveats.add(DISPUTED if calendar.disputed else UNCHECKED)
            wanted += part.only
            names += found.holidays.values()
        caveats.update(found.caveats)
        days = {day: name for day, name in found.holidays.items() if part.in_force(day)} | days
    lowest = book.documents[-1].layer if last_file_only else 0
    listed = (placed.value for placed in book.placed(Holiday) if placed.layer >= lowest)
    _amend(days, [entry for entry in listed if currency in entry.currency], year)
    if calendar.announced_until < date(year, 12, 31) and not last_file_only:
        caveats.add(ESTIMATED)
    lacks_a_holiday = not all(any(start in name for name in names) for start in wanted)
    if not days or lacks_a_holiday or NO_COVERAGE in caveats:
        caveats = caveats - {UNCHECKED, DISPUTED} | {NO_COVERAGE}
    return HolidayYear(
        {day: days[day] for day in sorted(days) if day.weekday() < SATURDAY}, tuple(sorted(caveats))
    )


def _amend(days: dict[date, str], entries: list[Holiday], year: int) -> None:
    for entry in entries:
        for day in entry.days_in(year):
            if entry.open:
                days.pop(day, None)
            else:
                days.setdefault(day, entry.name)


@lru_cache(4096)
def _from_package(part: CalendarPart, year: int, place: str) -> HolidayYear:
    years = range(year - 1, year + 2) if part.shift or part.moves else [year]
    try:
        # The package warns when its tables of lunar dates end, and says nothing when a whole year is missing.
        with _reading_alone() as doubts:
            import holidays  # Slow to load, and many commands need no calendar.

            lookup = holidays.country_holidays if part.country else holidays.financial_holidays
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
            moved = observed(day + timedelta(part.shift), part.moves)
            if moved.year == year and name.startswith(part.only or "") and not name.startswith(part.without):
                days[moved].append(f"{name} ({part.shift:+} day)" if part.shift else name)
    names = [name for listed in days.values() for name in listed]
    caveats = [NO_COVERAGE] if UserWarning in doubts or not (names or part.only) else []
    caveats += [ESTIMATED] if any("estimated" in name for name in names) else []
    return HolidayYear({day: ", ".join(listed) for day, listed in days.items()}, tuple(caveats))


@contextmanager
def _reading_alone() -> Iterator[list[type[Warning]]]:
    """Lets one thread at a time into the package, and gathers the kinds of warning that this thread raises.

    Warning filters belong to the whole process, so two readers at once would take each other's warnings.
    """
    reader, raised = threading.get_ident(), list[type[Warning]]()
    with _READING, warnings.catch_warnings():
        show = warnings.showwarning

        def gather(message: Warning | str, category: type[Warning], *where: Any, **more: Any) -> None:
            if threading.get_ident() == reader:
                raised.append(category)
            else:
                show(message, category, *where, **more)

        warnings.showwarning = gather
        warnings.simplefilter("always", UserWarning)
        yield raised
