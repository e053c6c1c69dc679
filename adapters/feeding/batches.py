"""Cuts a source's ticks into request bodies, in order of time."""

from collections.abc import Iterator
from typing import Final

import numpy as np
import polars as pl

from fxfix.domain.ticks.columns import ABSENT, Kind, Ticks
from fxfix.domain.ticks.sizes import Sizes
from fxfix.domain.ticks.sources import TickSource
from fxfix.rules.schedule import HALF_HOUR, NS_PER_SECOND

BATCH_TICKS: Final = 50_000
_BATCH_HALF_HOURS: Final = 1000
"""The half hours that a batch may touch, summed over its pairs. The service limits them."""
_TICKS_HELD: Final = 1_000_000
_KINDS: Final = np.array([kind.name.lower() if kind else "" for kind in Kind])


def bodies(source: TickSource, size: int = BATCH_TICKS) -> Iterator[bytes]:
    """A source's ticks as CSV bodies of about `size` ticks each."""
    held: list[pl.DataFrame] = []
    count = 0
    for rows in source.rows():
        held.append(frame_of(rows.ticks))
        if (count := count + len(rows.ticks)) >= _TICKS_HELD:
            *ready, rest = cut(held, size)
            yield from map(csv_of, ready)
            held, count = [rest], 0
    if held:
        yield from map(csv_of, cut(held, size))


def frame_of(ticks: Ticks) -> pl.DataFrame:
    """One instrument's ticks as a table that can be joined to others. Prices stay scaled integers."""

    def same(value: object) -> pl.Series:
        return pl.Series([value]).new_from_index(0, len(ticks))

    def text(sizes: Sizes | None) -> pl.Series:
        if sizes is None:
            return same("")
        parts = pl.DataFrame({"size": np.where(sizes.units, sizes.units, ABSENT), "places": sizes.places})
        return parts.select(_decimal("size")).to_series().fill_null("")

    absent = np.full(len(ticks), ABSENT)
    return pl.DataFrame(
        {
            "time": ticks.time_ns,
            "pair": same(str(ticks.pair)),
            "tenor": same(ticks.tenor),
            "bid": absent if ticks.trades else ticks.bid,
            "ask": absent if ticks.trades else ticks.ask,
            "bid_size": text(None if ticks.trades else ticks.size),
            "ask_size": text(None if ticks.trades else ticks.ask_size or ticks.size),
            "trade_price": ticks.bid if ticks.trades else absent,
            "trade_size": text(ticks.size if ticks.trades else None),
            "contributor": same("")
            if ticks.contributor is None
            else pl.Series(ticks.contributors).gather(ticks.contributor),
            "kind": same("") if ticks.kind is None else _KINDS[ticks.kind],
            "places": same(ticks.places),
        }
    )


def cut(frames: list[pl.DataFrame], size: int = BATCH_TICKS) -> Iterator[pl.DataFrame]:
    """Batches in order of time.

    Ticks with one stamp stay together, since the service takes an equal row in a later batch for a retry.
    """
    table = pl.concat(frames, rechunk=True).sort("time", maintain_order=True)
    half_hour = pl.struct("pair", pl.col("time") // (HALF_HOUR * NS_PER_SECOND))
    half_hours = table.select(half_hour.is_first_distinct().cum_sum()).to_series().to_numpy()
    stamps, start = table["time"].to_numpy(), 0
    while start < len(table):
        end = min(start + size, int(half_hours.searchsorted(half_hours[start] + _BATCH_HALF_HOURS)))
        end = int(stamps.searchsorted(stamps[end - 1], "right"))
        yield table[start:end]
        start = end


def csv_of(table: pl.DataFrame) -> bytes:
    unused = [name for name in ("contributor", "kind") if (table[name] == "").all()]
    return as_text(table).drop(unused).write_csv().encode()


def as_text(table: pl.DataFrame) -> pl.DataFrame:
    """The same ticks with ISO times and decimal prices."""
    time = pl.col("time").cast(pl.Datetime("ns")).dt.to_string("%Y-%m-%dT%H:%M:%S%.9fZ")
    unused = [name for name in ("bid_size", "ask_size", "trade_size") if (table[name] == "").all()]
    unused += ["trade_price"] * ("trade_size" in unused)
    return table.with_columns(time, *map(_decimal, ("bid", "ask", "trade_price"))).drop("places", *unused)


def _decimal(side: str) -> pl.Expr:
    units, places = pl.when(pl.col(side) != ABSENT).then(side), pl.col("places")
    digits = units.abs().cast(pl.String).str.zfill(places + 1)
    whole = digits.str.len_bytes() - places
    sign, point = (
        pl.when(needed).then(pl.lit(mark)).otherwise(pl.lit(""))
        for needed, mark in ((units < 0, "-"), (places > 0, "."))
    )
    return pl.concat_str(sign, digits.str.slice(0, whole), point, digits.str.slice(whole)).alias(side)
