"""A published rate, as programs receive it."""

from datetime import date, datetime
from decimal import Decimal
from typing import Final

from attrs import field, fields, frozen

from fxfix.domain.prices import Quote
from fxfix.projections.fixings.published import Revision
from fxfix.rules.schedule import moment, moment_us


@frozen
class Fixing:
    """A rate at one fix time. A forward's prices are outright. ON and TN have points only."""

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
"""The columns that are the same on any ledger with the same ticks and rules."""


def fixing_of(fix_time: int, revision: Revision) -> Fixing:
    rate = revision.rate._replace(price=None, points=None) if revision.withdrawn else revision.rate
    return Fixing(
        moment(fix_time),
        str(rate.pair),
        rate.tenor,
        *sides(rate.price),
        rate.mid,
        "withdrawn" if revision.withdrawn else rate.status,
        rate.rule,
        revision.number,
        rate.value_date,
        *sides(rate.points),
        None if rate.carried_from is None else moment(rate.carried_from),
        moment_us(revision.recorded_at_us),
        revision.case,
    )


def sides(quote: Quote | None) -> tuple[Decimal | None, Decimal | None]:
    return (quote.bid, quote.ask) if quote else (None, None)
