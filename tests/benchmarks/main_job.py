"""`fxfix run` on a day of CSV ticks for 18 pairs, beside scripts that only average the same windows.

Usage: python tests/benchmarks/main_job.py [--ticks N] [--rounds N] [--tenfold]
"""

import argparse
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from _measuring import FXFIX, measure, median_of, remove_ledger

RIVALS = Path(__file__).with_name("_rivals.py")


def make_ticks(path, count):
    measure(sys.executable, RIVALS, "make", path, count)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ticks", type=int, default=10_000_000)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--tenfold", action="store_true", help="also run ten times as many ticks")
    options = parser.parse_args()
    with TemporaryDirectory() as folder:
        ticks, ledger = Path(folder, "ticks.csv"), Path(folder, "ledger.db")
        make_ticks(ticks, options.ticks)
        commands = {
            "fxfix run": (FXFIX, "run", ticks, "--ledger", ledger),
            "fxfix replay": (FXFIX, "replay", "--ledger", ledger),
            **{
                name: (sys.executable, RIVALS, f"with_{name}", ticks)
                for name in ("pandas", "polars", "duckdb")
            },
        }
        rounds = []
        for _ in range(options.rounds):
            remove_ledger(ledger)
            rounds.append({name: measure(*command) for name, command in commands.items()})
        costs = {name: median_of([one[name] for one in rounds]) for name in commands}
        run = costs["fxfix run"]
        print(f"{options.ticks:,} ticks, median of {options.rounds} rounds")
        for name, cost in costs.items():
            ratio = f"run / this = {run.seconds / cost.seconds:.2f}"
            times = f"{cost.seconds:6.2f} s {cost.cpu_seconds:6.2f} cpu s"
            print(f"{name:<13}{times} {cost.megabytes:6.0f} MB   {ratio}")
        print(f"ledger: {ledger.stat().st_size / options.ticks:.2f} bytes a tick")
        if options.tenfold:
            remove_ledger(ledger)
            make_ticks(ticks, 10 * options.ticks)
            large = measure(*commands["fxfix run"])
            print(f"tenfold: {large.seconds / run.seconds:.1f} times the time, {large.megabytes:.0f} MB")


if __name__ == "__main__":
    main()
