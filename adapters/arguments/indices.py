"""Names, days and levels, as users give them for an index."""

from datetime import date
from decimal import Decimal
from os import PathLike
from typing import TypeAlias

from fxfix.adapters.arguments.numbers import decimal_number
from fxfix.adapters.arguments.tickers import index_of_ticker
from fxfix.adapters.arguments.times import When, day_of, period_of
from fxfix.rules.engine.book import RuleBook
from fxfix.rules.errors import InputError
from fxfix.rules.terms.indices import IndexDefinition

File: TypeAlias = str | PathLike[str]
Figure: TypeAlias = Decimal | int | str


def index_name(text: str, book: RuleBook) -> str:
    """An index by its name in the rule book, or else by a ticker such as BBDXY."""
    name = text.strip().lower()
    return name if name in book.named(IndexDefinition) else index_of_ticker(text) or name


def optional_day(when: When | None) -> date | None:
    return None if when is None else day_of(when)


def days_of(start: When | None, end: When | None) -> tuple[date, date]:
    period_of(start, end)
    return optional_day(start) or date.min, optional_day(end) or date.max


def level_of(argument: str, figure: Figure) -> Decimal:
    if not Decimal("0.01") <= (level := decimal_number(argument, figure)) < 10**12:
        raise InputError(f'"{figure}" is not an index level', "Write a number from 0.01, like 1159.44.")
    return level
