"""The files and batches that a ledger's ticks came from."""

from fxfix.adapters.application import Application
from fxfix.adapters.arguments.numbers import whole_number
from fxfix.adapters.arguments.times import When, span_us
from fxfix.projections.loads import Load, LoadFilter, Loads
from fxfix.tabular import Records

__all__ = ["Load", "list_loads"]


def list_loads(
    application: Application,
    start: When | None,
    end: When | None,
    feed: str | None,
    after: int | None,
    limit: int | None,
    *,
    newest_first: bool,
) -> Records[Load]:
    first_us, last_us = None if start is None else span_us(start)[0], None if end is None else span_us(end)[1]
    wanted = LoadFilter(
        first_us, last_us, feed, whole_number("after", after), newest_first, whole_number("limit", limit)
    )
    with application.reading() as transaction:
        return Records(Loads(transaction).listed(wanted), Load)
