"""Reads daily closes, interest rates, and the tables that a rebalance starts from."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Final

from fxfix.adapters.tables import Row, Table, read_table
from fxfix.adapters.tick_files.faults import quoted
from fxfix.adapters.tick_files.values.symbols import read_symbol
from fxfix.domain.indices.closes import Close
from fxfix.rules.engine.book import RuleBook
from fxfix.rules.errors import InputError
from fxfix.rules.instruments import VEHICLE, Pair

_ECB_BASE: Final = "EUR"
"""The ECB's history gives units for one euro, under each currency's code."""
_BLANKS: Final = frozenset({"", ".", "-", "N/A", "NA", "#N/A", "ND", "NAN", "NULL"})
_DATE: Final = ("day", "observation_date", "time_period", "effective date", "fix_time", "time")
_CURRENCY: Final = ("ccy", "code", "currency code")
_PERCENT: Final = re.compile(r"([-+]?\d{1,6})(?:[.,](\d{1,20}))?\s*%", re.ASCII)
_INTEREST_RANGE: Final = (-50, 1000)


def read_closes(
    path: str | Path, currencies: Collection[str], day_first: bool | None
) -> tuple[list[Close], list[str]]:
    """Long rows, or a column for each currency or pair. Only columns of the given currencies are read."""
    columns = {"date": _DATE, "pair": ("symbol", "instrument"), "mid": ("close", "rate", "price")}
    table = read_table(path, columns, ("pair", "mid", "tenor"), day_first=day_first, keep_others=True)
    if {"pair", "mid"} <= set(table.headers):
        spot_rows = (row for row in table if row.text("tenor").upper() in ("", "SPOT", "SP"))
        cells = ((row, row.pair("pair"), "mid") for row in spot_rows)
    else:
        pairs = dict(_pair_columns(table, currencies))
        cells = ((row, pair, heading) for row in table for heading, pair in pairs.items())
    closes = [
        Close(row.date("date"), pair, _positive(row, column, pair), row.place)
        for row, pair, column in cells
        if row.text(column).upper() not in _BLANKS
    ]
    return closes, table.notices


def _pair_columns(table: Table, currencies: Collection[str]) -> Iterator[tuple[str, Pair]]:
    codes = {heading: heading.strip().upper() for heading in table.headers}
    if _ECB_BASE in codes.values():
        raise InputError(
            f"it has a column for {_ECB_BASE}, so its rates are not units for one euro",
            "Head each column with its pair, such as USDJPY, or use rows of date,pair,mid.",
            table.name,
        )
    found = False
    for heading, code in codes.items():
        symbol = read_symbol(heading)
        if code in currencies or code == VEHICLE:
            found = True
            yield heading, Pair.of(_ECB_BASE, code)
        elif (
            symbol
            and not symbol.tenor
            and (symbol.pair.base in currencies or symbol.pair.quote in currencies)
        ):
            found = True
            yield heading, symbol.pair
    if not found:
        raise InputError(
            f"no column holds closes; the headings are {quoted(', '.join(table.headers))}",
            "Use date,pair,mid, or the ECB's Date,USD,JPY,...",
            table.name,
        )


def _positive(row: Row, column: str, pair: Pair) -> Decimal:
    if (mid := row.decimal(column)) <= 0:
        raise InputError(f"{pair} closes at {mid:f}", "Correct it, or leave a missing rate empty.", row.place)
    return mid


def read_interest(
    path: str | Path, book: RuleBook, currency: str | None, day_first: bool | None
) -> tuple[dict[str, dict[date, Decimal]], list[str]]:
    """Percent a year, by currency and day. `currency` serves for a file with no such column."""
    columns = {
        "date": _DATE,
        "currency": _CURRENCY,
        "rate": ("percent", "rate (%)", "DFF", "EFFR", "value", "obs_value"),
    }
    table = read_table(path, columns, ("currency",), day_first=day_first)
    if "currency" not in table.headers and currency is None:
        raise InputError("it has no currency column", "Add one.", table.name)
    rates: dict[str, dict[date, Decimal]] = defaultdict(dict)
    for row in table:
        if row.text("rate").upper() in _BLANKS:
            continue
        code = _currency(row, book) if "currency" in table.headers or not currency else currency
        day, percent = row.date("date"), _figure(row, "rate")
        if not _INTEREST_RANGE[0] <= percent <= _INTEREST_RANGE[1]:
            raise InputError(
                f"{percent:f}% is no interest rate", "Write it in percent, like 5.33.", row.place
            )
        if rates[code].setdefault(day, percent) != percent:
            raise InputError(f"{code} has two rates on {day}", "Keep one.", row.place)
    if not rates:
        raise InputError("it holds no rate", "Check that this is the right file.", table.name)
    return dict(rates), table.notices


def read_shares(path: str | Path, book: RuleBook) -> tuple[dict[str, Decimal], list[str]]:
    """A figure for each currency, in any units."""
    names = ("share", "percent", "value", "amount", "trade", "turnover", "liquidity")
    table = read_table(path, {"currency": _CURRENCY, "weight": names})
    shares: dict[str, Decimal] = {}
    for row in table:
        if row.text("currency").lower() in ("total", "other", "others"):
            continue
        code, figure = _currency(row, book), _figure(row, "weight")
        if figure < 0:
            raise InputError(f"the figure for {code} is negative", "Correct it.", row.place)
        if code in shares:
            raise InputError(f"{code} is listed twice", "Add its figures up in one row.", row.place)
        shares[code] = figure
    return shares, table.notices


def _currency(row: Row, book: RuleBook) -> str:
    book.require(code := row.text("currency").upper(), row.place)
    return code


def _figure(row: Row, column: str) -> Decimal:
    if percent := _PERCENT.fullmatch(row.text(column)):
        return Decimal(".".join(filter(None, percent.groups())))
    return row.decimal(column)
