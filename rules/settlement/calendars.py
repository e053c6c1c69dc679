"""The days on which a currency does not settle, and why."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import date
from functools import cache, partial

from fxfix.rules.almanac import Almanac, HolidayYear
from fxfix.rules.engine.book import RuleBook
from fxfix.rules.schedule import SATURDAY
from fxfix.rules.settlement_rules import Closure
from fxfix.rules.terms.settlement import WEEKDAYS, SettlementTerms


class SettlementCalendars:
    """Each currency's closed days. A year is asked of the almanac only when one of its weekdays is tested.

    Replay depends on that: a ledger holds no year that its value dates did not need.
    """

    def __init__(self, book: RuleBook, almanac: Almanac) -> None:
        self._book, self._almanac = book, almanac
        self._years: dict[tuple[str, int], HolidayYear] = {}
        self._closures: dict[tuple[str, tuple[str, ...]], Closure] = {}

    def closed(self, currency: str, open_weekdays: tuple[str, ...] = ()) -> Closure:
        """Saturdays, Sundays, holidays and the currency's own weekend, less any `open_weekdays` of that."""
        if (key := (currency, open_weekdays)) not in self._closures:
            self._book.require(currency)
            # Few currencies ever have a weekend of their own, so most days need no look at the book.
            settings = self._book.settings["weekend"]
            own = [one for one in settings if not one.scope.currency or currency in one.scope.currency]
            ever_weekend = {name for setting in own for name in setting.value} - set(open_weekdays)
            self._closures[key] = cache(partial(self._closed, currency, ever_weekend))
        return self._closures[key]

    def _closed(self, currency: str, ever_weekend: Collection[str], day: date) -> str:
        name = WEEKDAYS[day.weekday()]
        may_be_weekend = name in ever_weekend and day.weekday() < SATURDAY
        if may_be_weekend and name in self._book.terms(SettlementTerms, day, currency).weekend:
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

    def caveats(self, currencies: Collection[str] | None = None) -> list[str]:
        """One notice for each kind of doubt, naming the currencies and years that were looked at so far."""
        doubts: dict[str, dict[str, set[int]]] = defaultdict(lambda: defaultdict(set))
        for (currency, year), calendar in self._years.items():
            if currencies is None or currency in currencies:
                for caveat in calendar.caveats:
                    doubts[caveat][currency].add(year)
        return [f"{caveat}: {_whom(doubts[caveat])}." for caveat in sorted(doubts)]


def why_closed(closures: Iterable[Closure], day: date) -> str:
    return "; ".join(dict.fromkeys(filter(None, (closure(day) for closure in closures))))


def _whom(years: dict[str, set[int]]) -> str:
    by_span: dict[str, list[str]] = defaultdict(list)
    for currency in sorted(years):
        by_span[_spans(years[currency])].append(currency)
    return "; ".join(f"{', '.join(codes)} in {span}" for span, codes in by_span.items())


def _spans(years: Iterable[int]) -> str:
    runs: list[list[int]] = []
    for year in sorted(years):
        if not runs or runs[-1][-1] != year - 1:
            runs.append([])
        runs[-1].append(year)
    return " and ".join(str(run[0]) if len(run) == 1 else f"{run[0]} to {run[-1]}" for run in runs)
