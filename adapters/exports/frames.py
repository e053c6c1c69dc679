"""Columns of values as polars and pandas frames. A price stays exact unless floats are asked for."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from importlib import import_module
from types import NoneType, UnionType
from typing import TYPE_CHECKING, Any, Final, Literal, NamedTuple, TypeAlias, Union, get_args, get_origin

import attrs

from fxfix.adapters.presentation.cells import text_of
from fxfix.rules.errors import InputError

if TYPE_CHECKING:
    import polars

Prices: TypeAlias = Literal["decimal", "float"]


class Nanoseconds:
    """The type of a column of times that are counted in nanoseconds since 1970."""


class Column(NamedTuple):
    kind: type
    """One of the keys of `_PANDAS_TYPES`."""
    values: Sequence[Any]


_PANDAS_TYPES: Final[dict[type, str | None]] = {
    Decimal: "object",
    float: "float64",
    datetime: "datetime64[us, UTC]",
    Nanoseconds: "datetime64[ns, UTC]",
    date: "object",
    int: "Int64",
    bool: "boolean",
    str: None,
}
_LEFT_OUT: Final = ("working",)


def columns_of_records(kind: type | None, records: Sequence[object]) -> dict[str, Column]:
    """A column for each field of an attrs class. A field that holds several values becomes text."""
    if kind is None:
        return {}
    if not attrs.has(kind):
        raise InputError(
            f"a {kind.__name__} is not a record", "Give results of fxfix, such as fixings or cases."
        )
    columns = {}
    for field in attrs.fields(kind):
        if not field.name.startswith("_") and field.name not in _LEFT_OUT:
            of, values = _kind_of(field.type), [getattr(record, field.name) for record in records]
            texts = (None if value is None else _in_words(value) for value in values)
            columns[field.name] = Column(of, list(texts) if of is str else values)
    return columns


def _kind_of(annotation: Any) -> type:
    choices = get_args(annotation) if get_origin(annotation) in (Union, UnionType) else (annotation,)
    first, *others = (choice for choice in choices if choice is not NoneType)
    return first if first in _PANDAS_TYPES and not others else str


def _in_words(value: Any) -> str:
    if isinstance(value, tuple) and value and attrs.has(type(value[0])):
        return "; ".join(" ".join(filter(None, map(text_of, attrs.astuple(one)))) for one in value)
    return text_of(value)


def polars_frame(columns: Mapping[str, Column], prices: Prices) -> "polars.DataFrame":
    import polars as pl

    kinds = {
        float: pl.Float64(),
        datetime: pl.Datetime("us", "UTC"),
        Nanoseconds: pl.Datetime("ns", "UTC"),
        date: pl.Date(),
        int: pl.Int64(),
        bool: pl.Boolean(),
        str: pl.String(),
    }
    return pl.DataFrame(
        [
            pl.Series(name, values, pl.Decimal(38, _places(values)) if kind is Decimal else kinds[kind])
            for name, (kind, values) in _priced(columns, prices).items()
        ]
    )


def pandas_frame(columns: Mapping[str, Column], prices: Prices) -> Any:
    try:
        pandas = import_module("pandas")
    except ImportError:
        raise InputError("pandas is not installed", "Install it, or use to_polars().") from None
    priced = _priced(columns, prices)
    return pandas.DataFrame(
        {name: pandas.Series(values, dtype=_PANDAS_TYPES[kind]) for name, (kind, values) in priced.items()}
    )


def _places(values: Sequence[Any]) -> int:
    return max([0, *(-value.as_tuple().exponent for value in values if value is not None)])


def _priced(columns: Mapping[str, Column], prices: Prices) -> Mapping[str, Column]:
    if prices not in get_args(Prices):
        raise InputError(f'"{prices}" is not a type for prices', 'Use "decimal", which is exact, or "float".')
    return {
        name: Column(float, [None if value is None else float(value) for value in column.values])
        if column.kind is Decimal and prices == "float"
        else column
        for name, column in columns.items()
    }
