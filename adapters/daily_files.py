"""Reads a daily source of rates: a row for each day, pair and tenor, or the ECB's history."""

from collections.abc import Callable, Collection, Iterator
from decimal import Decimal
from os import PathLike
from pathlib import Path
from typing import Final

from fxfix.adapters.tables import Row, Table, read_table
from fxfix.domain.daily_rates import DailyQuote, DailyRates
from fxfix.domain.prices import Exact, Quote
from fxfix.rules.errors import InputError
from fxfix.rules.instruments import SPOT, VEHICLE, Pair, parse_tenor

_ECB_BASE: Final = "EUR"
_MISSING: Final = frozenset({"", "N/A", "NA", "#N/A", "NAN", "ND", "-"})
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
    optional = ["pair", "tenor", "bid", "ask", "mid", *sorted(wanted)]
    table = read_table(Path(path), _COLUMNS, optional, day_first=day_first)
    headers = set(table.headers)
    if "pair" in headers and ("mid" in headers or {"bid", "ask"} <= headers):
        quotes = _listed(table, wanted)
    elif "pair" not in headers and VEHICLE in headers and _ECB_BASE not in headers:
        quotes = _per_euro(table, sorted(wanted & headers))
    else:
        raise InputError(
            "this is not a table of daily rates",
            "Give it the headings date,pair,bid,ask or date,pair,mid, with tenor if needed; "
            "or use the ECB's history, which has a column of units per euro for each currency.",
            table.name,
        )
    rates = DailyRates(Path(path).name, quotes)
    for notice in table.notices:
        notify(notice)
    return rates


def _listed(table: Table, currencies: Collection[str]) -> Iterator[DailyQuote]:
    sides = ("bid", "ask") if {"bid", "ask"} <= set(table.headers) else ("mid", "mid")
    for row in table:
        pair = row.pair("pair")
        if pair.base in currencies and pair.quote in currencies and _has(row, *sides):
            try:
                tenor = parse_tenor(row.text("tenor"))
            except InputError as error:
                raise InputError(error.cause, error.remedy, row.place) from None
            yield DailyQuote(row.date("date"), pair, tenor, _quote(*map(row.decimal, sides)), row.place)


def _per_euro(table: Table, currencies: list[str]) -> Iterator[DailyQuote]:
    for row in table:
        for currency in (code for code in currencies if _has(row, code)):
            pair, mid = Pair.of(_ECB_BASE, currency), row.decimal(currency)
            yield DailyQuote(row.date("date"), pair, SPOT, _quote(mid, mid), row.place)


def _has(row: Row, *columns: str) -> bool:
    return any(row.text(column).upper() not in _MISSING for column in columns)


def _quote(bid: Decimal, ask: Decimal) -> Quote:
    places = max(len(f"{side:f}".partition(".")[2].rstrip("0")) for side in (bid, ask))
    return Exact(*bid.as_integer_ratio(), *ask.as_integer_ratio()).nearest(places)
