"""Published rates, as programs receive them."""

from collections.abc import Iterator, Sequence
from datetime import UTC, date, datetime
from decimal import Decimal
from heapq import merge
from itertools import islice
from operator import itemgetter
from typing import TYPE_CHECKING, Any, Final

from attrs import field, fields, frozen

from fxfix.adapters.application import Transaction
from fxfix.adapters.arguments.tickers import Request, requests_of
from fxfix.adapters.arguments.times import (
    DailyTime,
    Period,
    When,
    daily_time,
    fix_time_of,
    known_at_us,
    period_of,
    span_us,
)
from fxfix.domain.half_hours import recorded_half_hours
from fxfix.projections.fixings import Revision, Revisions, publication_times
from fxfix.projections.published import Published
from fxfix.rules.errors import InputError
from fxfix.rules.instruments import SPOT, VEHICLE, Pair, parse_tenor
from fxfix.rules.schedule import US_PER_SECOND, half_hours, moment, moment_us

if TYPE_CHECKING:
    import polars


@frozen
class Fixing:
    """For a forward, `bid`, `ask` and `mid` are the outright. ON and TN have points only."""

    fix_time: datetime
    pair: str
    tenor: str
    bid: Decimal | None
    ask: Decimal | None
    mid: Decimal | None
    status: str
    """fixed, carried, pegged, derived or judged. In a rate's history it can also be withdrawn."""
    rule: str
    revision: int
    value_date: date
    points_bid: Decimal | None
    points_ask: Decimal | None
    carried_from: datetime | None
    """The fix time of the oldest carried price that this rate rests on."""
    published_at: datetime = field(eq=False)
    case: int | None
    """The restatement that made this revision."""

    def row(self) -> dict[str, object]:
        return {name: getattr(self, name) for name in HISTORY_COLUMNS}


HISTORY_COLUMNS: Final = tuple(attribute.name for attribute in fields(Fixing))
COLUMNS: Final = HISTORY_COLUMNS[:-2]
"""Those that the same ticks and rules give on any ledger."""


class Fixings(list[Fixing]):
    def to_polars(self) -> "polars.DataFrame":
        """Prices are decimals, each column at the scale of its finest value."""
        from fxfix.adapters.exports.frames import polars_frame

        return polars_frame(self)

    def to_pandas(self) -> Any:
        """Prices are `Decimal` objects."""
        from fxfix.adapters.exports.frames import pandas_frame

        return pandas_frame(self)


def fixing_of(fix_time: int, revision: Revision) -> Fixing:
    rate = revision.rate._replace(price=None, points=None) if revision.withdrawn else revision.rate
    price, points = rate.price, rate.points
    return Fixing(
        moment(fix_time),
        str(rate.pair),
        rate.tenor,
        price.bid if price else None,
        price.ask if price else None,
        rate.mid,
        "withdrawn" if revision.withdrawn else rate.status,
        rate.rule,
        revision.number,
        rate.value_date,
        points.bid if points else None,
        points.ask if points else None,
        None if rate.carried_from is None else moment(rate.carried_from),
        moment_us(revision.recorded_at_us),
        revision.case,
    )


def dollar_pair(transaction: Transaction, currency: str) -> Pair:
    if currency == VEHICLE:
        raise InputError(f"{VEHICLE} alone names no pair", "Write two currency codes, such as EURUSD.")
    return transaction.rules.latest().book.pair(currency, VEHICLE)


def ledger_requests(transaction: Transaction, names: Sequence[str]) -> list[Request]:
    """A currency alone stands for its dollar pair, in the orientation of the ledger's rules."""
    return requests_of(names, lambda currency: dollar_pair(transaction, currency))


def one_instrument(transaction: Transaction, name: str, tenor: str | None) -> tuple[Pair, str]:
    requests = ledger_requests(transaction, [name])
    if len(requests) != 1:
        raise InputError(f'"{name}" is not one currency pair', "Write two currency codes, such as EURUSD.")
    return requests[0].pair, parse_tenor(tenor) if tenor else requests[0].tenor or SPOT


@frozen(kw_only=True)
class FixingsQuery:
    pairs: Sequence[str] = ()
    at: When | None = None
    start: When | None = None
    end: When | None = None
    tenor: str | None = None
    known_at: When | None = None
    revisions: Revisions = "latest"
    latest: bool = False

    @property
    def columns(self) -> tuple[str, ...]:
        return COLUMNS if self.revisions == "latest" else HISTORY_COLUMNS

    def answer(self, transaction: Transaction, resume: int = 0) -> Iterator[Fixing]:
        """In order of fix time, from `resume` on."""
        if self.revisions not in ("latest", "first", "all"):
            raise InputError(f'"{self.revisions}" is not a choice of revisions', "Use latest, first or all.")
        published = Published(transaction, known_at_us(self.known_at), self.revisions)
        requests = ledger_requests(transaction, self.pairs)
        wanted: Sequence[Request | None] = requests
        streams = [self._groups(transaction, published, request, resume) for request in wanted or [None]]
        found: set[str] = set()
        for fix_time, revisions in merge(*streams, key=itemgetter(0)):
            found.add(revisions[0].rate.pair)
            yield from (fixing_of(fix_time, revision) for revision in revisions)
        for pair in (request.pair for request in requests if request.pair not in found):
            transaction.rules.latest().book.require_pair(pair)

    def _groups(
        self, transaction: Transaction, published: Published, request: Request | None, resume: int
    ) -> Iterator[tuple[int, list[Revision]]]:
        tenor = parse_tenor(self.tenor) if self.tenor is not None else request.tenor if request else None
        groups = (
            (
                time,
                published.pair(request.pair, time, tenor) if request else published.everything(time, tenor),
            )
            for time in self._times(transaction, request, resume)
        )
        return islice(filter(itemgetter(1), groups), 1 if self.latest else None)

    def _times(self, transaction: Transaction, request: Request | None, resume: int) -> Iterator[int]:
        daily = (request.daily if request else None) or daily_time(self.at)
        period = self._period(daily)
        first, last = max(period.first, resume), period.last
        if daily or (self.latest and not request):
            if (extent := transaction.index.closed_extent()) is None:
                return iter(())
            first, last = max(first, extent[0]), min(last, extent[1])
            times = list(daily.within(Period(first, last))) if daily else half_hours(first, last)
            return reversed(times) if self.latest else iter(times)
        if request:
            return publication_times(transaction.sql, request.pair.owner, first, last, backwards=self.latest)
        return recorded_half_hours(transaction.log, first, last)

    def _period(self, daily: DailyTime | None) -> Period:
        zone = daily.zone if daily else UTC
        if self.at is None or daily_time(self.at):
            return period_of(self.start, self.end, zone)
        if self.start is not None or self.end is not None:
            raise InputError(
                "--at names one time or day, so it cannot go with --from or --to",
                'For the same time each day, write --at "16:00 Europe/London".',
            )
        first_us, last_us = span_us(self.at, zone)
        if first_us == last_us:
            return Period(*[fix_time_of(self.at)] * 2)
        return Period(first_us // US_PER_SECOND, last_us // US_PER_SECOND)
