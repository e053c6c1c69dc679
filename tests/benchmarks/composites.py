"""Contributors' quotes through `Ledger.run`, from a CSV file to fixings, against as many composite ticks.

Usage: python tests/benchmarks/composites.py [--quotes N] [--contributors N]
Exits 1 if a median algorithm is both under 500,000 quotes a second and over 5 times the composite's cost.
"""

import argparse
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import get_args

import numpy as np
import polars as pl

from fxfix import Ledger
from fxfix.rules.terms.composites import AlgorithmName

WINDOWS, REPEATS = 20, 3
FIRST_FIX_MS = 1_717_480_800_000  # 2024-06-04T06:00Z
MEDIANS = ("median", "median-mid", "executable-median")


def quotes(count, contributors):
    """Every quote lies inside a window, which is the dearest case: others are only stored."""
    random = np.random.default_rng(5)
    stamps = (
        FIRST_FIX_MS + random.integers(0, WINDOWS, count) * 1_800_000 - random.integers(1, 300_001, count)
    )
    bid = 108_000 + random.integers(-1, 2, count).cumsum() // 10 + random.integers(-3, 4, count)
    names = pl.Series([f"BANK-{number}" for number in range(contributors)])
    return pl.DataFrame(
        {
            "time": pl.Series(np.sort(stamps)).cast(pl.Datetime("ms")),
            "pair": "EURUSD",
            "bid": bid / 100_000,
            "ask": (bid + random.integers(2, 12, count)) / 100_000,
            "contributor": names.gather(random.integers(0, contributors, count)),
        }
    )


def seconds_to_run(ticks, rules):
    """Elapsed and processor time, each the least of several runs into a new ledger."""
    timings = []
    for _ in range(REPEATS):
        with TemporaryDirectory() as folder, Ledger(Path(folder, "bench.db")) as ledger:
            started = np.array([time.perf_counter(), time.process_time()])
            ledger.run(ticks, rules=rules, through="2024-06-04T15:30")
            timings.append(np.array([time.perf_counter(), time.process_time()]) - started)
            statuses = [fixing.status for fixing in ledger.fixings("EURUSD")]
            assert statuses == ["fixed"] * WINDOWS, statuses
    return np.min(timings, axis=0)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quotes", type=int, default=2_000_000)
    parser.add_argument("--contributors", type=int, default=5)
    options = parser.parse_args()
    frame, missed = quotes(options.quotes, options.contributors), []
    with TemporaryDirectory() as folder:
        named, plain, rules = (Path(folder, name) for name in ("named.csv", "plain.csv", "rules.toml"))
        frame.write_csv(named, float_precision=5)
        frame.drop("contributor").write_csv(plain, float_precision=5)
        print(f"{options.quotes:,} quotes from {options.contributors} contributors")
        print(f"{'':<20}{'a second':>12}{'cost':>7}{'a CPU second':>14}{'cost':>7}")
        baseline = seconds_to_run(plain, [])
        for name in ("ready-made", *get_args(AlgorithmName)):
            rules.write_text(f'[[parameter]]\ncurrency = "EUR"\nspot_algorithm = "{name}"\n')
            seconds = baseline if name == "ready-made" else seconds_to_run(named, [rules])
            rate, cost = options.quotes / seconds, seconds / baseline
            print(f"{name:<20}{rate[0]:>12,.0f}{cost[0]:>7.1f}{rate[1]:>14,.0f}{cost[1]:>7.1f}", flush=True)
            if name in MEDIANS and rate[0] < 500_000 and cost[0] > 5:
                missed.append(name)
    return f"Too slow: {', '.join(missed)}" if missed else 0


if __name__ == "__main__":
    sys.exit(main())
