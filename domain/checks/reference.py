"""What ticks are held against: the clock, the rules and the fixings that stand in the ledger."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Final, NamedTuple, TypeAlias

from attrs import Factory, frozen

from fxfix.domain.publications import rates_at
from fxfix.domain.unit_of_work import UnitOfWork
from fxfix.rules.engine.book import RuleBook
from fxfix.rules.instruments import SPOT, Pair
from fxfix.rules.schedule import DAY, NS_PER_SECOND, utc_day
from fxfix.rules.terms.checks import CheckTerms

_WITHDRAWN_STEPS: Final = 48
"""How many withdrawn fixings one search goes back over."""


class NearFixing(NamedTuple):
    fix_time: int
    """When the price was fixed from ticks, which for a carried rate is before it was published."""
    price: Fraction


KnownFixings: TypeAlias = dict[tuple[Pair, int], NearFixing | None]
"""The last spot fixing of a pair before a time. It holds until the ledger next publishes or restates."""


@frozen
class Reference:
    now_ns: int
    book_at: Callable[[int], RuleBook]
    work: UnitOfWork | None = None
    """None while there is no ledger."""
    known: KnownFixings = Factory(dict)

    def time_terms(self, pair: Pair, time: int) -> CheckTerms:
        """The time checks of the book in force now. A doubtful stamp must not choose its own book."""
        return self.book_at(self.now_ns // NS_PER_SECOND).terms(CheckTerms, utc_day(time), pair.owner)

    def fixings_near(self, pair: Pair, day_start: int, days: int) -> Iterator[NearFixing]:
        """A few spot fixings from within so many days of a day, the last by that day's end first."""
        end, seen = day_start + DAY, set()
        for before in (end, day_start, end + DAY, end + days * DAY):
            if (pair, before) not in self.known:
                self.known[pair, before] = self._last_fixing(pair, before)
            found = self.known[pair, before]
            if found and found not in seen and found.fix_time >= day_start - days * DAY:
                seen.add(found)
                yield found

    def _last_fixing(self, pair: Pair, before: int) -> NearFixing | None:
        for _ in range(_WITHDRAWN_STEPS):
            if not self.work or not (reference := self.work.index.last_own_fixing(pair.owner, before)):
                break
            spot = rates_at(self.work.log, pair, reference).get(SPOT)
            if spot and spot.price and spot.price.bid_units > 0:
                return NearFixing(spot.carried_from or reference.fix_time, Fraction(spot.price.bid))
            before = reference.fix_time
        return None
