"""Fixings as data frames. No price passes through a binary float."""

from collections.abc import Sequence
from importlib import import_module
from typing import Any, Final

import polars as pl

from fxfix.projections.fixings.records import HISTORY_COLUMNS, Fixing
from fxfix.rules.errors import InputError

PRICES: Final = ("bid", "ask", "mid", "points_bid", "points_ask")
_TIMES: Final = ("fix_time", "carried_from", "published_at")
_WHOLE: Final = ("revision", "case")


def _columns(fixings: Sequence[Fixing]) -> dict[str, list[Any]]:
    return {name: [getattr(fixing, name) for fixing in fixings] for name in HISTORY_COLUMNS}


def polars_frame(fixings: Sequence[Fixing]) -> pl.DataFrame:
    columns = _columns(fixings)
    schema: dict[str, pl.DataType] = dict.fromkeys(columns, pl.String())
    schema |= dict.fromkeys(_TIMES, pl.Datetime("us", "UTC")) | dict.fromkeys(_WHOLE, pl.Int64())
    schema["value_date"] = pl.Date()
    for name in PRICES:
        places = (-price.as_tuple().exponent for price in columns[name] if price is not None)
        schema[name] = pl.Decimal(38, max(places, default=0))
    return pl.DataFrame(columns, schema)


def pandas_frame(fixings: Sequence[Fixing]) -> Any:
    try:
        pandas = import_module("pandas")
    except ImportError:
        raise InputError("pandas is not installed", "Install it, or use to_polars().") from None
    kinds = dict.fromkeys(_TIMES, "datetime64[us, UTC]") | dict.fromkeys(_WHOLE, "Int64")
    kinds |= dict.fromkeys((*PRICES, "value_date"), "object")
    return pandas.DataFrame(
        {name: pandas.Series(v, dtype=kinds.get(name)) for name, v in _columns(fixings).items()}
    )
