"""Queries for published rates, and the list that answers one."""

from collections.abc import Iterator, Sequence
from datetime import UTC, tzinfo

from attrs import frozen

from fxfix.adapters.application import Transaction
from fxfix.adapters.arguments.tickers import Names, Request, names_of, requests_of
from fxfix.adapters.arguments.times import When, daily_time, fix_time_of, known_at_us, period_of, span_us
from fxfix.projections.fixings.columns import FixingColumns
from fxfix.projections.fixings.published import Revisions
from fxfix.projections.fixings.records import COLUMNS, HISTORY_COLUMNS, Fixing
from fxfix.projections.fixings.selection import Selection, fixing_columns, fixings
from fxfix.projections.fixings.table import publication_times
from fxfix.rules.errors import InputError
from fxfix.rules.instruments import SPOT, VEHICLE, Pair, parse_tenor
from fxfix.rules.schedule import US_PER_SECOND, Period
from fxfix.tabular import Records

__all__ = ["COLUMNS", "HISTORY_COLUMNS", "Fixing", "FixingColumns", "Fixings", "FixingsQuery", "Revisions"]


class Fixings(Records[Fixing]):
    """A list of rates."""

    _kind = Fixing


def _dollar_pair(transaction: Transaction, currency: str) -> Pair:
    if currency == VEHICLE:
        raise InputError(f"{VEHICLE} alone names no pair", "Write two currency codes, such as EURUSD.")
    return transaction.rules.latest().book.pair(currency, VEHICLE)


def ledger_requests(transaction: Transaction, names: Names, *, best_prices: bool = True) -> list[Request]:
    """A currency alone stands for its dollar pair, in the orientation of the ledger's rules."""
    return requests_of(
        names_of(names), lambda currency: _dollar_pair(transaction, currency), best_prices=best_prices
    )


def one_rate(transaction: Transaction, name: str, tenor: str | None, at: When) -> tuple[Pair, str, int]:
    """The pair, tenor and fix time that are meant. A ticker such as `EUR L160` needs only a date."""
    requests = ledger_requests(transaction, [name], best_prices=False)
    if len(requests) != 1:
        raise InputError(f'"{name}" is not one currency pair', "Write two currency codes, such as EURUSD.")
    (request,) = requests
    fix_time = request.daily.on(at) if request.daily else fix_time_of(at)
    return request.pair, parse_tenor(tenor) if tenor else request.tenor or SPOT, fix_time


@frozen(kw_only=True)
class FixingsQuery:
    pairs: Names = ()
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


def answer(transaction: Transaction, query: FixingsQuery, resume: int = 0) -> Iterator[Fixing]:
    """A query's rates in order of fix time, from the time `resume` on."""
    return fixings(
        transaction, _selections(transaction, query, resume), known_at_us(query.known_at), query.revisions
    )


def answer_in_columns(transaction: Transaction, query: FixingsQuery) -> Iterator[FixingColumns]:
    return fixing_columns(
        transaction, _selections(transaction, query), known_at_us(query.known_at), query.revisions
    )


def _selections(transaction: Transaction, query: FixingsQuery, resume: int = 0) -> list[Selection]:
    if query.revisions not in ("latest", "first", "all"):
        raise InputError(f'"{query.revisions}" is not a choice of revisions', "Use latest, first or all.")
    requests: Sequence[Request | None] = ledger_requests(transaction, query.pairs)
    selections = [selection_of(query, request, resume) for request in requests or [None]]
    if query.at is not None and not daily_time(query.at) and len(set(span_us(query.at))) == 1:
        # A published rate shows that it is a fix time, and spares a look-up the loading of a rule book.
        at, pair = fix_time_of(query.at), selections[0].pair
        if not (pair and list(publication_times(transaction.sql, pair.owner, at, at))):
            transaction.require_fix_time(at)
    return selections


def selection_of(query: FixingsQuery, request: Request | None = None, resume: int = 0) -> Selection:
    """The query's tenor wins over a ticker's, and a ticker's time of day over the query's."""
    pair, tenor, daily, best_price = request or (None, None, None, False)
    tenor, daily = tenor if query.tenor is None else parse_tenor(query.tenor), daily or daily_time(query.at)
    first, last = _period(query, daily.zone if daily else UTC)
    return Selection(pair, tenor, Period(max(first, resume), last), daily, query.latest, best_price)


def _period(query: FixingsQuery, zone: tzinfo) -> Period:
    if query.at is None or daily_time(query.at):
        return period_of(query.start, query.end, zone)
    if query.start is not None or query.end is not None:
        raise InputError(
            "`at=` names one time or day, so it cannot go with `start=` or `end=`",
            'For the same time each day, write `at="16:00 Europe/London"`.',
        )
    first_us, last_us = span_us(query.at, zone)
    if first_us == last_us:
        return Period(*[fix_time_of(query.at)] * 2)
    return Period(first_us // US_PER_SECOND, last_us // US_PER_SECOND)
