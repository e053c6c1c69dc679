"""Reads a daily source of rates: a row for each day, pair and tenor, or a column of mids for each."""

from collections.abc import Callable, Collection, Iterator
from decimal import Decimal
from os import PathLike
from pathlib import Path
from typing import Final

from fxfix.adapters.indices.files import read_closes
from fxfix.adapters.tables import Row, Table, read_table
from fxfix.domain.daily_rates import DailyQuote, DailyRates
from fxfix.domain.prices import Exact, Quote
from fxfix.rules.errors import InputError
from fxfix.rules.instruments import SPOT, VEHICLE, parse_tenor

_ECB_BASE: Final = "EUR"
_MISSING: Final = frozenset({"", "N/A", "NA", "#N/A", "NAN", "NULL", "ND", ".", "-"})
_COLUMNS: Final = {
    "date": ["day", "trade_date"],
    "pair": ["symbol", "instrument"],
    "ask": ["offer"],
    "mid": ["rate", "close"],
}


def read_daily_rates(
    path: str | PathLike[str],
    currencies: Collection[str],
    day_first: bool | None,
    notify: Callable[[str], None],
) -> DailyRates:
    """Keeps only what bears on these currencies."""
    wanted = {*currencies, VEHICLE, _ECB_BASE}
    table = read_table(Path(path), _COLUMNS, ("pair", "tenor", "bid", "ask", "mid"), day_first=day_first)
    if "pair" in table.headers:
        quotes, notices = _listed(table, wanted), table.notices
    else:
        closes, notices = read_closes(Path(path), wanted, day_first)
        quotes = (DailyQuote(one.day, one.pair, SPOT, _quote(one.mid, one.mid), one.place) for one in closes)
    rates = DailyRates(Path(path).name, quotes)
    for notice in notices:
        notify(notice)
    return rates


def _listed(table: Table, currencies: Collection[str]) -> Iterator[DailyQuote]:
    sides = ("bid", "ask") if {"bid", "ask"} <= set(table.headers) else ("mid", "mid")
    if sides[0] not in table.headers:
        raise InputError("no column holds prices", "Head them bid and ask, or mid.", table.name)
    for row in table:
        pair = row.pair("pair")
        if pair.base in currencies and pair.quote in currencies and _has(row, *sides):
            try:
                tenor = parse_tenor(row.text("tenor"))
            except InputError as error:
                raise InputError(error.cause, error.remedy, row.place) from None
            yield DailyQuote(row.date("date"), pair, tenor, _quote(*map(row.decimal, sides)), row.place)


def _has(row: Row, *columns: str) -> bool:
    return any(row.text(column).upper() not in _MISSING for column in columns)


def _quote(bid: Decimal, ask: Decimal) -> Quote:
    places = max(len(f"{side:f}".partition(".")[2].rstrip("0")) for side in (bid, ask))
    return Exact(*bid.as_integer_ratio(), *ask.as_integer_ratio()).nearest(places)
