"""Typed columns: Parquet files, and polars and pandas frames."""

import sys
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Final, TypeVar

import numpy as np

from fxfix.adapters.tick_files.archives import damage_reported
from fxfix.adapters.tick_files.files import File
from fxfix.adapters.tick_files.formats.grid import Batch, FindStart, Grid, Work, check_names, check_width
from fxfix.adapters.tick_files.formats.isolation import isolated
from fxfix.adapters.tick_files.options import ReadOptions
from fxfix.adapters.tick_files.values.text import Column, as_text, cell_at, encoded, gather
from fxfix.rules.errors import InputError

if TYPE_CHECKING:
    import polars as pl

Result = TypeVar("Result")

_BATCH_ROWS: Final = 200_000


def open_parquet(file: File, options: ReadOptions, find_start: FindStart) -> Grid:
    stored = file.on_disk()

    def decoded(part: Callable[..., Result], *arguments: object) -> Result:
        assert stored.path  # Naming `stored` here keeps a temporary copy alive.
        with damage_reported(file.name, "Parquet file"):
            # An absolute path is never taken for an address on the network.
            return isolated(part, stored.path.absolute(), *arguments)

    headings, zones, count = decoded(_parquet_outline)
    return _grid(
        file.name, "parquet", headings, zones, count, partial(decoded, _parquet_column, options), find_start
    )


def _scan(path: Path) -> "pl.LazyFrame":
    import polars as pl

    return pl.scan_parquet(path, glob=False, hive_partitioning=False)


def _parquet_outline(path: Path) -> tuple[list[str], dict[str, str], int]:
    import polars as pl

    schema = _scan(path).collect_schema()
    return schema.names(), _zones(schema), _scan(path).select(pl.len()).collect().item()


def _parquet_column(path: Path, options: ReadOptions, rows: slice, index: int) -> Column:
    import polars as pl

    series = _scan(path).select(pl.nth(index)).slice(rows.start, rows.stop - rows.start).collect().to_series()
    if len(series) != rows.stop - rows.start:
        raise EOFError("a column lacks some of its rows")
    return _from_polars(series, options)


def open_frame(frame: Any, name: str, options: ReadOptions, find_start: FindStart) -> Grid:
    # Whoever made the frame has imported its library, and the other one need not be installed.
    polars, pandas = sys.modules.get("polars"), sys.modules.get("pandas")
    if polars and isinstance(frame, polars.DataFrame | polars.LazyFrame):
        try:
            held = frame.lazy().collect()
        except (polars.exceptions.PolarsError, OSError) as error:
            cause = str(error).strip().split("\n")[0]
            raise InputError(cause, "Mend its query until collect() works.", "lazy frame") from None

        def polars_column(rows: slice, index: int) -> Column:
            return _from_polars(held.to_series(index)[rows], options)

        return _grid(name, "frame", held.columns, _zones(held.schema), len(held), polars_column, find_start)
    if pandas and isinstance(frame, pandas.DataFrame):
        series = _pandas_series(frame)
        zones = {heading: str(each.dt.tz) for heading, each in series if getattr(each.dtype, "tz", None)}

        def pandas_column(rows: slice, index: int) -> Column:
            return _from_pandas(series[index][1].iloc[rows], options)

        headings = [heading for heading, _ in series]
        return _grid(name, "frame", headings, zones, len(frame), pandas_column, find_start)
    raise InputError(f"a {type(frame).__name__} is not a data frame", "Give a polars or pandas DataFrame.")


def _grid(
    name: str,
    form: str,
    headings: Sequence[str],
    zones: dict[str, str],
    count: int,
    column: Callable[[slice, int], Column],
    find_start: FindStart,
) -> Grid:
    check_width(len(headings), name)
    check_names(
        find_start,
        headings,
        lambda: [cell_at(column(slice(0, 1), at), 0) for at in range(len(headings)) if count],
    )

    def batches() -> Iterator[Work]:
        for start in range(0, count, _BATCH_ROWS):
            rows = slice(start, min(start + _BATCH_ROWS, count))
            yield partial(Batch, np.arange(rows.start, rows.stop) + 1, partial(column, rows))

    return Grid(name, form, tuple(headings), batches, unit="row", zones=zones)


def _zones(schema: "pl.Schema") -> dict[str, str]:
    return {name: zone for name, kind in schema.items() if (zone := getattr(kind, "time_zone", None))}


def _from_polars(series: "pl.Series", options: ReadOptions) -> Column:
    import polars as pl

    kind = series.dtype
    if kind == pl.Datetime and options.tz:
        series = series.dt.replace_time_zone(None)
    if kind in (pl.Datetime, pl.Date, pl.Float64):
        return series.to_numpy()
    if kind.is_integer() and not series.null_count():
        whole = series.cast(pl.Int64, strict=False)
        if not whole.null_count():
            return whole.to_numpy()
    # A narrow float is read by its shortest digits: widening 1.08712 would give 1.08712005615.
    if kind.is_float():
        series = series.fill_nan(None)
    if kind == pl.Time:
        series = series.dt.to_string("%H:%M:%S%.9f")
    if kind.is_nested() or kind in (pl.Object, pl.Binary, pl.Duration):
        return encoded([_text(value) for value in series.to_list()])
    text = series.cast(pl.String).fill_null("")
    lengths = text.str.len_bytes().to_numpy().astype(np.int64)
    ends = lengths.cumsum()
    return gather(text.str.join("").item().encode(), ends - lengths, lengths)


def _pandas_series(frame: Any) -> list[tuple[str, Any]]:
    """The columns, then any level of the index that has a name, or holds times or labels such as Total."""
    series = [(str(heading), frame.iloc[:, index]) for index, heading in enumerate(frame.columns)]
    for level, heading in enumerate(frame.index.names):
        values = frame.index.get_level_values(level)
        name = str(heading or {"M": "time", "O": "index"}.get(values.dtype.kind, ""))
        if name and name not in dict(series):
            series.append((name, values.to_series()))
    return [(name, _with_numpy_times(each)) for name, each in series]


def _with_numpy_times(series: Any) -> Any:
    arrow: Any = getattr(series.dtype, "pyarrow_dtype", None)
    if series.dtype.kind != "M" or not hasattr(arrow, "tz"):
        return series
    return series.astype(f"datetime64[{arrow.unit}{f', {arrow.tz}' if arrow.tz else ''}]")


def _from_pandas(series: Any, options: ReadOptions) -> Column:
    if getattr(series.dtype, "tz", None):
        series = series.dt.tz_localize(None) if options.tz else series.dt.tz_convert(None)
    kind, is_numpy = series.dtype.kind, isinstance(series.dtype, np.dtype)
    if kind == "f":
        values: Column = series.to_numpy(f"f{series.dtype.itemsize}", na_value=np.nan)
        return values if values.dtype == np.float64 else as_text(values)
    if is_numpy and kind in "Mi":
        return np.asarray(series, np.int64 if kind == "i" else None)
    return encoded([_text(value) for value in series.astype(object).where(series.notna(), None).tolist()])


def _text(value: object) -> str:
    if isinstance(value, bytes):
        return value.decode(errors="surrogateescape")
    return "" if value is None else str(value)
