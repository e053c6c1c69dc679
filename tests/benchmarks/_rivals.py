"""Scripts that only average the same windows, in floats, and keep nothing. Also the maker of their input."""

import sys

PAIRS = "EUR GBP AUD NZD JPY CAD CHF SEK NOK DKK MXN SGD HKD ZAR PLN CNH XAU XAG"
DAY = 1_717_459_200  # 2024-06-04


def make(path, count):
    import polars as pl

    from fxfix.adapters.demo.market import GeneratedMarket

    currencies, count = PAIRS.split(), int(count)
    every_ms = 86_400_000 * len(currencies) // count
    market = GeneratedMarket(start=DAY, end=DAY + 86_400, spot_every_ms=every_ms)
    with open(path, "wb") as file:  # noqa: PTH123
        for start in range(DAY, DAY + 86_400, 1800):
            frames = []
            for ticks in (next(market.ticks(code, start, start + 1800)) for code in currencies):
                scale, kind = 10**ticks.places, pl.Decimal(18, ticks.places)
                frame = pl.DataFrame(
                    {"time": ticks.time_ns, "pair": ticks.pair, "bid": ticks.bid, "ask": ticks.ask}
                )
                frames.append(
                    frame.with_columns((pl.col("bid", "ask").cast(kind) / scale).cast(kind).cast(pl.String))
                )
            rows = pl.concat(frames).sort("time").with_columns(pl.col("time").cast(pl.Datetime("ns")))
            rows = rows.head(count * (start + 1800 - DAY) // 86_400 - count * (start - DAY) // 86_400)
            rows.write_csv(file, include_header=start == DAY, datetime_format="%Y-%m-%dT%H:%M:%S%.3fZ")


def make_universe(path, hours):
    """Every currency with its whole curve, in order of time."""
    from fxfix.adapters.demo.market import GeneratedMarket
    from fxfix.adapters.feeding.batches import csv_of, cut, frame_of

    with open(path, "wb") as file:  # noqa: PTH123
        for start in range(DAY, DAY + 3600 * int(hours), 3600):
            market = GeneratedMarket(start=start, end=start + 3600, forwards=None)
            for number, table in enumerate(cut([frame_of(rows.ticks) for rows in market.rows()])):
                text = csv_of(table).replace(b"000000Z", b"Z")
                file.write(text.partition(b"\n")[2] if number or start > DAY else text)


def with_pandas(path):
    import pandas as pd

    ticks = pd.read_csv(path, engine="pyarrow")
    second = ticks["time"].dt.as_unit("ns").astype("int64") // 10**9
    inside = ticks.assign(second=second)[second % 1800 >= 1500]
    seconds = inside.groupby(["pair", "second"])[["bid", "ask"]].mean().reset_index()
    print(seconds.groupby(["pair", seconds["second"] // 1800])[["bid", "ask"]].mean().to_csv())


def with_polars(path):
    import polars as pl

    ticks = pl.scan_csv(path, try_parse_dates=True).with_columns(second=pl.col("time").dt.epoch("s"))
    seconds = (
        ticks.filter(pl.col("second") % 1800 >= 1500).group_by("pair", "second").agg(pl.mean("bid", "ask"))
    )
    print(seconds.group_by("pair", pl.col("second") // 1800).agg(pl.mean("bid", "ask")).collect().write_csv())


def with_duckdb(path):
    import duckdb

    query = """
        SELECT pair, second // 1800, avg(bid), avg(ask)
        FROM (SELECT pair, epoch_ms(time) // 1000 AS second, avg(bid) AS bid, avg(ask) AS ask
              FROM read_csv(?) WHERE epoch_ms(time) // 1000 % 1800 >= 1500 GROUP BY ALL)
        GROUP BY ALL"""
    print(duckdb.execute(query, [path]).fetchall())


if __name__ == "__main__":
    globals()[sys.argv[1]](*sys.argv[2:])
