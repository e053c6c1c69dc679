"""Reads interest rates, and the tables that a rebalance starts from."""

import re
from collections import defaultdict
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Final

from fxfix.adapters.user_files.daily_files import DATE_HEADINGS, is_blank
from fxfix.adapters.user_files.tables import Row, read_table
from fxfix.rules.engine.book import RuleBook
from fxfix.rules.errors import InputError
from fxfix.rules.wording import counted

_CURRENCY: Final = ("ccy", "code", "currency code")
_PERCENT: Final = re.compile(r"([-+]?\d{1,6})(?:[.,](\d{1,20}))?\s*%", re.ASCII)
_INTEREST_RANGE: Final = (-50, 1000)


def read_interest(
    path: str | Path, book: RuleBook, currency: str | None, day_first: bool | None
) -> tuple[dict[str, dict[date, Decimal]], list[str]]:
    """Percent a year, by currency and day. `currency` serves for a file with no such column."""
    columns = {
        "date": DATE_HEADINGS,
        "currency": _CURRENCY,
        "rate": ("percent", "rate (%)", "DFF", "EFFR", "FEDL01", "FEDL01 Index", "value", "obs_value"),
    }
    table = read_table(path, columns, ("currency",), day_first=day_first)
    if "currency" not in table.headers and currency is None:
        raise InputError("it has no currency column", "Add one.", table.name)
    rates: dict[str, dict[date, Decimal]] = defaultdict(dict)
    for row in table:
        if is_blank(row, "rate"):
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
    blank = sum(is_blank(row, "rate") for row in table)
    notice = f"{table.name}: Passed over {counted(blank, 'row')} with no rate."
    return dict(rates), table.notices + [notice] * bool(blank)


def read_shares(path: str | Path, book: RuleBook) -> tuple[dict[str, Decimal], list[str]]:
    """Each currency's share of trade or turnover, in any units, and notices."""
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
