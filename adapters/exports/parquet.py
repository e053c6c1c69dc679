"""Fixings as Parquet, with prices as decimals. All the arithmetic is on whole columns of integers."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Final

import polars as pl

from fxfix.domain.prices import decimal_of
from fxfix.projections.fixings.columns import FixingColumns
from fxfix.rules.schedule import US_PER_SECOND

_ROWS_HELD: Final = 100_000
_PRICES: Final = ("bid", "ask", "mid", "points_bid", "points_ask")
_STORED: Final[dict[str, pl.DataType]] = (
    dict.fromkeys(FixingColumns._fields, pl.Int64())
    | dict.fromkeys(("pair", "tenor", "status", "rule"), pl.String())
    | dict.fromkeys(("bid", "spread", "points_bid", "points_spread"), pl.Int128())
    | {"half_digit": pl.Boolean()}
)


def write_parquet(path: Path, names: Sequence[str], parts: Iterable[FixingColumns]) -> int:
    """Every price has the scale of the finest one. Returns the number of rates."""
    with TemporaryDirectory(prefix="fxfix-") as folder:
        pieces: list[pl.LazyFrame] = []
        scale = count = 0
        for stored in _in_pieces(parts):
            piece = _in_units(stored)
            finest = piece.select(pl.max_horizontal(pl.col("places", "mid_places", "points_places").max()))
            scale, count = max(scale, finest.item() or 0), count + len(piece)
            if pieces:  # The scale is not known until the end, so all but the first piece wait on disk.
                piece.write_ipc(spilled := Path(folder, f"{len(pieces)}.arrow"), compression="lz4")
            pieces.append(pl.scan_ipc(spilled, glob=False) if pieces else piece.lazy())
        with path.open("wb") as file:
            _published(pl.concat(pieces), scale).select(names).sink_parquet(file, compression_level=1)
    return count


def _in_pieces(parts: Iterable[FixingColumns]) -> Iterator[pl.DataFrame]:
    held = [pl.DataFrame(schema=_STORED)]
    for part in parts:
        if sum(map(len, held)) >= _ROWS_HELD:
            yield pl.concat(held, rechunk=True)
            held = []
        held.append(pl.DataFrame(part._asdict(), _STORED))
    yield pl.concat(held, rechunk=True)


def _in_units(stored: pl.DataFrame) -> pl.DataFrame:
    total = 2 * pl.col("bid") + pl.col("spread")
    has_half = pl.col("half_digit") & (total % 2 != 0)
    return stored.with_columns(
        ask=pl.col("bid") + pl.col("spread"),
        mid=pl.when(has_half).then(5 * total).otherwise((total + (total > 0).cast(pl.Int128)) // 2),
        mid_places=pl.col("places") + has_half.cast(pl.Int64),
        points_ask=pl.col("points_bid") + pl.col("points_spread"),
    )


def _published(rates: pl.LazyFrame, scale: int) -> pl.LazyFrame:
    kind, utc = pl.Decimal(38, scale), pl.Datetime("us", "UTC")
    units = pl.Series([f"{decimal_of(1, places):f}" for places in range(scale + 1)]).cast(kind)
    places = ("places", "places", "mid_places", "points_places", "points_places")
    return rates.with_columns(
        *(
            (pl.col(name).cast(pl.Decimal(38, 0)) * pl.col(of).replace_strict(range(scale + 1), units)).cast(
                kind
            )
            for name, of in zip(_PRICES, places, strict=True)
        ),
        (pl.col("fix_time", "carried_from") * US_PER_SECOND).cast(utc),
        pl.col("published_at").cast(utc),
        (pl.col("value_date") - date(1970, 1, 1).toordinal()).cast(pl.Int32).cast(pl.Date),
    )
