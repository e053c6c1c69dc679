"""Reads daily rates: a row for each day, pair and tenor, or a column of mids for each currency or pair."""

from collections.abc import Callable, Collection, Iterator
from decimal import Decimal
from os import PathLike
from pathlib import Path
from typing import Final, NamedTuple

from fxfix.adapters.tick_files.faults import quoted
from fxfix.adapters.tick_files.values.symbols import read_symbol
from fxfix.adapters.user_files.tables import Row, Table, read_table
from fxfix.domain.derived.daily_rates import DailyQuote, DailyRates
from fxfix.domain.indices.closes import Close
from fxfix.domain.prices import Quote, UnroundedQuote
from fxfix.rules.errors import InputError
from fxfix.rules.instruments import SPOT, VEHICLE, Pair, parse_tenor

DATE_HEADINGS: Final = (
    "day",
    "trade_date",
    "observation_date",
    "time_period",
    "effective date",
    "fix_time",
    "time",
)
_ECB_BASE: Final = "EUR"
"""The ECB's history gives units for one euro, under each currency's code."""
_BLANKS: Final = frozenset({"", ".", "-", "N/A", "NA", "#N/A", "ND", "NAN", "NULL"})
_COLUMNS: Final = {
    "date": DATE_HEADINGS,
    "pair": ("symbol", "instrument"),
    "ask": ("offer",),
    "mid": ("close", "rate", "price"),
}
_SIDES: Final = ("bid", "ask")
_MID: Final = ("mid", "mid")


class _Entry(NamedTuple):
    """One pair's rate on one day. For a mid, both sides are the same column."""

    row: Row
    pair: Pair
    sides: tuple[str, str]

    def prices(self) -> tuple[Decimal, Decimal]:
        bid, ask = self.sides
        first = self.row.decimal(bid)
        return first, first if ask == bid else self.row.decimal(ask)


def is_blank(row: Row, column: str) -> bool:
    return row.text(column).upper() in _BLANKS


def read_daily_rates(
    path: str | PathLike[str],
    currencies: Collection[str],
    day_first: bool | None,
    notify: Callable[[str], None],
) -> DailyRates:
    """Daily rates from which to derive a long history. Only these currencies and their legs are kept."""
    wanted, table = {*currencies, VEHICLE, _ECB_BASE}, _table(path, day_first)
    quotes = (
        DailyQuote(entry.row.date("date"), entry.pair, _tenor(entry.row), _quote(entry), entry.row.place)
        for entry in _entries(table, wanted, (_SIDES, _MID))
        if entry.pair.base in wanted and entry.pair.quote in wanted
    )
    rates = DailyRates(Path(path).name, quotes)
    for notice in table.notices:
        notify(notice)
    return rates


def read_closes(
    path: str | PathLike[str], currencies: Collection[str], day_first: bool | None
) -> tuple[list[Close], list[str]]:
    """Daily spot mids for an index, and notices. Columns of other currencies are not read."""
    table = _table(path, day_first)
    closes = [
        Close(entry.row.date("date"), entry.pair, _mid(entry), entry.row.place)
        for entry in _entries(table, currencies, (_MID, _SIDES))
        if entry.row.text("tenor").upper() in ("", "SPOT", "SP")
    ]
    return closes, table.notices


def _table(path: str | PathLike[str], day_first: bool | None) -> Table:
    optional = ("pair", "tenor", "bid", "ask", "mid")
    return read_table(Path(path), _COLUMNS, optional, day_first=day_first, keep_others=True)


def _entries(
    table: Table, currencies: Collection[str], preferred: tuple[tuple[str, str], ...]
) -> Iterator[_Entry]:
    if "pair" in table.headers:
        sides = next((sides for sides in preferred if set(sides) <= set(table.headers)), None)
        if sides is None:
            raise InputError("no column holds prices", "Head them bid and ask, or mid.", table.name)
        entries = (_Entry(row, row.pair("pair"), sides) for row in table)
    else:
        pairs = _pair_columns(table, currencies)
        entries = (_Entry(row, pair, (heading, heading)) for row in table for heading, pair in pairs.items())
    return (entry for entry in entries if not all(is_blank(entry.row, side) for side in set(entry.sides)))


def _pair_columns(table: Table, currencies: Collection[str]) -> dict[str, Pair]:
    pairs: dict[str, Pair] = {}
    for heading in table.headers:
        code, symbol = heading.strip().upper(), read_symbol(heading)
        if code == _ECB_BASE:
            raise InputError(
                f"it has a column for {_ECB_BASE}, so its rates are not units for one euro",
                "Head each column with its pair, such as USDJPY, or use rows of date,pair,mid.",
                table.name,
            )
        if code in currencies or code == VEHICLE:
            pairs[heading] = Pair.of(_ECB_BASE, code)
        elif symbol and not symbol.tenor and {symbol.pair.base, symbol.pair.quote} & set(currencies):
            pairs[heading] = symbol.pair
    if not pairs:
        raise InputError(
            f"no column holds closes; the headings are {quoted(', '.join(table.headers))}",
            "Use date,pair,mid, or the ECB's Date,USD,JPY,...",
            table.name,
        )
    return pairs


def _tenor(row: Row) -> str:
    try:
        return parse_tenor(row.text("tenor") or SPOT)
    except InputError as error:
        raise InputError(error.cause, error.remedy, row.place) from None


def _quote(entry: _Entry) -> Quote:
    bid, ask = entry.prices()
    places = max(len(f"{side:f}".partition(".")[2].rstrip("0")) for side in (bid, ask))
    return UnroundedQuote(*bid.as_integer_ratio(), *ask.as_integer_ratio()).nearest(places)


def _mid(entry: _Entry) -> Decimal:
    bid, ask = entry.prices()
    if (least := min(bid, ask)) <= 0:
        remedy = "Correct it, or leave a missing rate empty."
        raise InputError(f"{entry.pair} closes at {least:f}", remedy, entry.row.place)
    return bid if bid == ask else (bid + ask) / 2
