"""Fixings as Parquet, with prices as decimals."""

from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Final

import polars as pl

from fxfix.adapters.exports.frames import PRICES, polars_frame
from fxfix.projections.fixings.records import Fixing

_ROWS_HELD: Final = 100_000


def write_parquet(path: Path, columns: tuple[str, ...], fixings: Iterator[Fixing]) -> None:
    with TemporaryDirectory(prefix="fxfix-") as folder:
        parts: list[pl.LazyFrame] = []
        scale = 0
        while (piece := list(islice(fixings, _ROWS_HELD))) or not parts:
            frame, part = polars_frame(piece).select(columns), Path(folder, f"{len(parts)}.parquet")
            scale = max(scale, *(getattr(frame.schema[name], "scale", 0) for name in PRICES))
            frame.write_parquet(part)
            parts.append(pl.scan_parquet(part, glob=False))
        with path.open("wb") as file:
            pl.concat(part.cast(dict.fromkeys(PRICES, pl.Decimal(38, scale))) for part in parts).sink_parquet(
                file
            )
