"""`fxfix run` under each bundled methodology, against the default on as many plain quotes.

Usage: python tests/benchmarks/methods.py [--ticks N] [--rounds N] [--days N]
The ticks are one day of the main job's. Memory is measured again on `--days` days that are each as busy.
Exits 1 if a method takes over twice the default's CPU time, or its memory grows by half.
"""

import argparse
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from _measuring import FXFIX, measure, median_of, remove_ledger
from main_job import make_ticks

INPUTS = {
    "default": "quotes",
    "snapshot-median": "quotes",
    "daily-trimmed-mean": "quotes",
    "partitioned-median": "trades",
    "dealer-poll": "dealers",
}


def recast(source, target, kind, days):
    """The same prices as quotes, as trades or as twelve dealers' quotes, on one day of each of some weeks."""
    import polars as pl

    number, day = pl.int_range(pl.len()), pl.col("time").str.head(10).str.to_date()
    columns = {
        "quotes": ["bid", "ask"],
        "trades": [pl.col("bid").alias("price"), (number * 7919 % 5000 * 1000 + 1000).alias("size")],
        "dealers": ["bid", "ask", pl.format("BANK-{}", number * 7919 % 10007 % 12).alias("contributor")],
    }[kind]
    ticks = pl.read_csv(source, infer_schema=False)
    with Path(target).open("wb") as file:
        for week in range(int(days)):
            time = (day + pl.duration(weeks=week)).cast(str) + pl.col("time").str.slice(10)
            ticks.select(time.alias("time"), "pair", *columns).write_csv(file, include_header=not week)


def costs_on(folder, days, rounds):
    found, ledger, ticks = {}, folder / "ledger.db", folder / "recast.csv"
    for kind in dict.fromkeys(INPUTS.values()):
        measure(sys.executable, __file__, "recast", folder / "ticks.csv", ticks, kind, days)
        for name in (name for name in INPUTS if INPUTS[name] == kind):
            rules, costs = () if name == "default" else ("--rules", name), []
            for _ in range(rounds):
                remove_ledger(ledger)
                costs.append(measure(FXFIX, "run", ticks, "--ledger", ledger, *rules))
            require_fixings(ledger, name)
            found[name] = median_of(costs)
    return found


def require_fixings(ledger, name):
    listed = subprocess.run([FXFIX, "fixings", "EURUSD", "--ledger", ledger], capture_output=True, text=True)
    assert " fixed " in listed.stdout, f"{name} fixed nothing"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ticks", type=int, default=10_000_000)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--days", type=int, default=3)
    options, missed = parser.parse_args(), []
    with TemporaryDirectory() as name:
        make_ticks(Path(name, "ticks.csv"), options.ticks)
        one_day = costs_on(Path(name), 1, options.rounds)
        longer = costs_on(Path(name), options.days, 1) if options.days > 1 else one_day
    print(f"{options.ticks:,} ticks, median of {options.rounds} rounds")
    for name, cost in one_day.items():
        ratio, grown = cost.cpu_seconds / one_day["default"].cpu_seconds, longer[name].megabytes
        print(f"{name:<20}{cost.seconds:6.2f} s {cost.cpu_seconds:6.2f} cpu s {ratio:5.2f} times", end="")
        print(f"{cost.megabytes:6.0f} MB, and {grown:.0f} MB for {options.days} days")
        missed += [name] * (ratio > 2 or grown > 1.5 * cost.megabytes)
    return f"Too slow, or too large: {', '.join(missed)}" if missed else 0


if __name__ == "__main__":
    sys.exit(recast(*sys.argv[2:]) if sys.argv[1:2] == ["recast"] else main())
