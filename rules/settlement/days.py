"""The days on which a currency does not settle, and why."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from datetime import date
from functools import cache, partial
from itertools import groupby

from fxfix.rules.almanac import Almanac, HolidayYear
from fxfix.rules.engine.book import RuleBook
from fxfix.rules.schedule import SATURDAY
from fxfix.rules.terms.settlement import WEEKDAYS, SettlementTerms

Closure = Callable[[date], str]
"""Says why a day is closed. Empty for a day that is open."""


class Days:
    """Asks the almanac for a year only when it is needed, so a ledger records no more than it used."""

    def __init__(self, book: RuleBook, almanac: Almanac) -> None:
        self._book, self._almanac = book, almanac
        self._years: dict[tuple[str, int], HolidayYear] = {}
        self._closures: dict[str, Closure] = {}

    def closed(self, currency: str) -> Closure:
        """Saturdays, Sundays, the currency's own weekend and its holidays."""
        if currency not in self._closures:
            self._book.require(currency)
            self._closures[currency] = cache(partial(self._closed, currency))
        return self._closures[currency]

    def _closed(self, currency: str, day: date) -> str:
        name = WEEKDAYS[day.weekday()]
        if day.weekday() < SATURDAY and name in self._book.terms(SettlementTerms, day, currency).weekend:
            return f"{currency} weekend"
        return self.holiday(currency, day)

    def holiday(self, currency: str, day: date) -> str:
        """Like `closed`, but a weekday of the currency's own weekend is open."""
        if day.weekday() >= SATURDAY:
            return "weekend"
        if (currency, day.year) not in self._years:
            self._years[currency, day.year] = self._almanac.holiday_year(currency, day.year)
        name = self._years[currency, day.year].holidays.get(day)
        return "" if name is None else f"{currency} holiday: {name}"

    def caveats(self, pegged: Collection[str] = ()) -> list[str]:
        """One notice for each kind of doubt, naming the currencies and years looked at so far.

        The `pegged` currencies, which are published unasked, are only counted, in a notice of their own.
        """
        doubts: dict[str, dict[str, set[int]]] = defaultdict(lambda: defaultdict(set))
        for (currency, year), calendar in self._years.items():
            for caveat in calendar.caveats if currency not in pegged else ():
                doubts[caveat][currency].add(year)
        notices = [f"{caveat}: {_whom(doubts[caveat])}." for caveat in sorted(doubts)]
        unasked = {code for (code, _), calendar in self._years.items() if calendar.caveats and code in pegged}
        if unasked:
            whose = f"{len(unasked)} pegged currencies" if len(unasked) > 1 else f"the pegged {min(unasked)}"
            notices.append(f"Value dates of {whose} rest on doubtful calendars; see `fxfix value-date`.")
        return notices


def _whom(years: dict[str, set[int]]) -> str:
    by_span: dict[str, list[str]] = defaultdict(list)
    for currency in sorted(years):
        by_span[_spans(years[currency])].append(currency)
    return "; ".join(f"{', '.join(codes)} in {span}" for span, codes in by_span.items())


def _spans(years: Iterable[int]) -> str:
    runs = ([year for _, year in run] for _, run in groupby(enumerate(sorted(years)), lambda n: n[1] - n[0]))
    return " and ".join(str(run[0]) if len(run) == 1 else f"{run[0]} to {run[-1]}" for run in runs)
