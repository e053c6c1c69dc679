"""Long daily histories: which fix they follow, and when each currency moves to the ledger's fixings."""

from datetime import date, time

from attrs import field, frozen

from fxfix.rules.engine.book import RuleBook
from fxfix.rules.engine.vocabulary import Sourced, ZoneName, book_check, listed_section, named_section
from fxfix.rules.errors import InputError


@named_section("daily_fix")
@frozen(kw_only=True)
class DailyFix:
    zone: ZoneName
    time: time


@frozen(kw_only=True)
class SwitchDates:
    spot: date = date.max
    one_month: date = field(default=date.max, metadata={"key": "1M"})


@listed_section("source_switch")
@frozen(kw_only=True)
class SourceSwitch(Sourced):
    """The dates from which a daily history takes each currency from the fixings. A later entry wins."""

    fix: str
    dates: dict[str, SwitchDates]


def daily_fix_named(book: RuleBook, name: str, place: str = "") -> DailyFix:
    fixes = book.named(DailyFix)
    if name not in fixes:
        raise InputError(f'"{name}" is not a daily fix', f"Use {' or '.join(fixes)}.", place)
    return fixes[name]


def switch_date(book: RuleBook, fix: str, currency: str, *, curve: bool) -> date | None:
    """The first day taken from fixings. None for a currency that the table leaves out."""
    for entry in reversed(book.listed(SourceSwitch)):
        if entry.fix == fix and (dates := entry.dates.get(currency)):
            return max(dates.spot, dates.one_month) if curve else dates.spot
    return None


@book_check
def switches_name_what_exists(book: RuleBook) -> None:
    for entry in book.placed(SourceSwitch):
        daily_fix_named(book, entry.value.fix, entry.place)
        for code in entry.value.dates:
            book.require(code, entry.place)
