"""Scripts that only average the same windows, in floats, and keep nothing. Also the maker of their input."""

import sys

PAIRS = "EUR GBP AUD NZD JPY CAD CHF SEK NOK DKK MXN SGD HKD ZAR PLN CNH XAU XAG"
DAY = 1_717_459_200  # 2024-06-04
STAMP = "%Y-%m-%dT%H:%M:%S%.3fZ"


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
            rows.write_csv(file, include_header=start == DAY, datetime_format=STAMP)


def make_universe(path, hours):
    """Every currency with its whole curve, in order of time."""
    import numpy as np
    import polars as pl

    from fxfix.adapters.demo.market import GeneratedMarket

    def price(side):
        digits = pl.col(side).abs().cast(pl.String).str.zfill(pl.col("places") + 1)
        whole, sign = digits.str.len_bytes() - pl.col("places"), pl.when(pl.col(side) < 0).then(pl.lit("-"))
        parts = sign, digits.str.slice(0, whole), pl.lit("."), digits.str.slice(whole)
        return pl.concat_str(*parts, ignore_nulls=True).alias(side)

    end = DAY + 3600 * int(hours)
    with open(path, "wb") as file:  # noqa: PTH123
        for start in range(DAY, end, 4 * 3600):
            market = GeneratedMarket(start=start, end=min(start + 4 * 3600, end), forwards=None)
            series = [rows.ticks for rows in market.rows()]
            names = pl.DataFrame(
                [(str(t.pair), t.tenor, t.places) for t in series], ["pair", "tenor", "places"], orient="row"
            )
            rows = names[np.arange(len(series)).repeat(list(map(len, series)))].with_columns(
                **{
                    name: np.concatenate([getattr(t, name) for t in series])
                    for name in ("time_ns", "bid", "ask")
                }
            )
            time = pl.col("time_ns").cast(pl.Datetime("ns")).alias("time")
            rows = rows.sort("time_ns", maintain_order=True).select(
                time, "pair", "tenor", price("bid"), price("ask")
            )
            rows.write_csv(file, include_header=start == DAY, datetime_format=STAMP)


# Each rival is told the types and the stamps' format, which fxfix has to work out.


def with_pandas(path):
    import pyarrow as pa
    from pyarrow import csv

    # This is the reader behind read_csv(engine="pyarrow"), which cannot itself be told these types.
    types = {"time": pa.timestamp("ms", "UTC"), "pair": pa.dictionary(pa.int32(), pa.string())}
    ticks = csv.read_csv(path, convert_options=csv.ConvertOptions(column_types=types)).to_pandas()
    second = ticks["time"].astype("int64") // 1000
    inside = ticks.assign(second=second)[second % 1800 >= 1500]
    seconds = inside.groupby(["pair", "second"], observed=True)[["bid", "ask"]].mean().reset_index()
    print(seconds.groupby(["pair", seconds["second"] // 1800], observed=True)[["bid", "ask"]].mean().to_csv())


def with_polars(path):
    import polars as pl

    schema = {"time": pl.String, "pair": pl.String, "bid": pl.Float64, "ask": pl.Float64}
    second = pl.col("time").str.to_datetime(STAMP, time_unit="ms", cache=False).dt.epoch("s")
    ticks = pl.scan_csv(path, schema=schema, quote_char=None).with_columns(second=second)
    seconds = (
        ticks.filter(pl.col("second") % 1800 >= 1500).group_by("pair", "second").agg(pl.mean("bid", "ask"))
    )
    windows = seconds.group_by("pair", pl.col("second") // 1800).agg(pl.mean("bid", "ask"))
    print(windows.collect(engine="streaming").write_csv())


def with_duckdb(path):
    import duckdb

    query = """
        SELECT pair, second // 1800, avg(bid), avg(ask)
        FROM (SELECT pair, epoch_ms(time) // 1000 AS second, avg(bid) AS bid, avg(ask) AS ask
              FROM read_csv(?, header = true, auto_detect = false, quote = '', escape = '',
                            columns = {time: 'TIMESTAMP', pair: 'VARCHAR', bid: 'DOUBLE', ask: 'DOUBLE'})
              WHERE epoch_ms(time) // 1000 % 1800 >= 1500 GROUP BY ALL)
        GROUP BY ALL"""
    print(duckdb.execute(query, [path]).fetchall())


if __name__ == "__main__":
    globals()[sys.argv[1]](*sys.argv[2:])
