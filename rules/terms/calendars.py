"""Where each currency's holidays come from, and the days added or taken away."""

from datetime import date, timedelta
from typing import Final

from attrs import field, frozen
from attrs.validators import deep_mapping, ge, in_, le

from fxfix.rules.engine.book import RuleBook
from fxfix.rules.engine.vocabulary import Dated, Sourced, book_check, listed_section, named_section
from fxfix.rules.errors import InputError
from fxfix.rules.terms.schedule import ClosedDay
from fxfix.rules.terms.settlement import WEEKDAYS

_WITHIN_A_WEEK: Final = deep_mapping(in_(WEEKDAYS), in_(range(-6, 7)))


def observed(day: date, moves: dict[str, int]) -> date:
    """The day on which a holiday is kept: with `{"Sunday": 1}`, a Sunday's is kept on the Monday."""
    return day + timedelta(moves.get(WEEKDAYS[day.weekday()], 0))


@frozen(kw_only=True)
class CalendarPart(Dated):
    """A country or a market of the `holidays` package, or another currency's calendar."""

    country: str = ""
    market: str = ""
    follows: str = ""
    subdivision: str = ""
    categories: tuple[str, ...] = ()
    only: tuple[str, ...] = ()
    """Keeps the holidays whose English name starts with one of these."""
    without: tuple[str, ...] = ()
    """Drops the holidays whose English name starts with one of these."""
    moves: dict[str, int] = field(factory=dict, hash=False, validator=_WITHIN_A_WEEK)
    """Days to move a holiday by when it falls on a given weekday: `{ Sunday = 1 }`."""
    shift: int = field(default=0, validator=[ge(-7), le(7)])
    """Days to move each holiday by: -1 gives its eve."""

    def __attrs_post_init__(self) -> None:
        Dated.__attrs_post_init__(self)
        if sum(map(bool, (self.country, self.market, self.follows))) != 1:
            raise ValueError("a part takes exactly one of country, market and follows")
        choices = (self.subdivision, self.categories, self.only, self.without, self.moves, self.shift)
        if self.follows and any(choices):
            raise ValueError("a part that follows another calendar takes it whole")


@named_section("calendar")
@frozen(kw_only=True)
class Calendar(Sourced):
    parts: tuple[CalendarPart, ...] = ()
    checked: bool = False
    """Whether the recipe has been compared with an independent calendar."""
    disputed: bool = False
    """Whether that comparison left days on which either of the two could be right."""
    announced_until: date = date.max
    """For a country that decrees its holidays year by year. Later years are said to be estimates."""


@listed_section("holiday")
@frozen(kw_only=True)
class Holiday(ClosedDay):
    """Closes days for a currency, or opens them again. Of two entries for one day, the later wins."""

    currency: tuple[str, ...]
    name: str = "listed without a name"
    open: bool = False
    moves: dict[str, int] = field(factory=dict, hash=False, validator=_WITHIN_A_WEEK)

    def days_in(self, year: int) -> list[date]:
        # The years on either side too, since a holiday may be kept in the year before or after its own.
        near = self.on or [day for one in (year - 1, year, year + 1) for day in self.candidates(one)]
        kept = (observed(day, self.moves) for day in near if self.closes(day))
        return [day for day in kept if day.year == year]


@book_check
def calendars_are_of_currencies(book: RuleBook) -> None:
    for holiday in book.placed(Holiday):
        for code in holiday.value.currency:
            book.require(code, holiday.place)
    calendars = book.named(Calendar)
    for entry in reversed(book.placed(Calendar)):  # Overlays first: a loop is their doing.
        book.require(entry.name, entry.place)
        reached, waiting = set[str](), [entry.name]
        while waiting:
            followed = {
                part.follows for part in calendars.get(waiting.pop(), Calendar()).parts if part.follows
            }
            waiting += followed - reached
            reached |= followed
        for code in sorted(reached):
            book.require(code, entry.place)
        if entry.name in reached:
            raise InputError("this calendar follows itself", "Give it a country or a market.", entry.place)
