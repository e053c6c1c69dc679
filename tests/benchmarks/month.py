"""Builds a month of the full universe with every tenor, replays it, and scales that to five years.

Usage: python tests/benchmarks/month.py [--days N] [--workers N] [--folder DIR]
Days already in the folder's ledger are used again. A weekday takes about 35 MB.
"""

import argparse
import sys
from calendar import timegm
from pathlib import Path
from tempfile import TemporaryDirectory

from _measuring import FXFIX, measure

START, DAY = timegm((2024, 6, 3, 0, 5, 0)), 86_400
FIX_TIMES_IN_FIVE_YEARS, AIM_MINUTES = 62_400, 20


def build(path, days):
    """Runs one day after another, as an operator would, and notes how many fix times have closed."""
    from fxfix import Ledger
    from fxfix.adapters.demo.market import GeneratedMarket

    with Ledger(path) as ledger:
        closed = ledger.fixings("EURUSD", latest=True) if path.exists() else ()
        reached = closed[0].fix_time.timestamp() if closed else 0
        for start in range(START, START + days * DAY, DAY):
            if start >= reached:
                ledger.run([GeneratedMarket(start=start, end=start + DAY, forwards=None)])
        return len(ledger.fixings("EURUSD", tenor="SPOT"))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=30, help="calendar days, from Monday 3 June 2024")
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--folder", type=Path)
    parser.add_argument("--only-build", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    with TemporaryDirectory() as scratch:
        folder = options.folder or Path(scratch)
        path, count = folder / "month.db", folder / "fix-times.txt"
        if options.only_build:
            count.write_text(str(build(path, options.days)))
            return
        # A process of its own builds it, so that its memory does not count towards the replay's.
        built = measure(sys.executable, __file__, "--only-build", "--days", options.days, "--folder", folder)
        fix_times = int(count.read_text())
        print(f"{fix_times:,} fix times, {path.stat().st_size / 2**20:,.0f} MB", flush=True)
        replay = measure(FXFIX, "replay", "--workers", options.workers, "--ledger", path)
    for job, cost in (("build", built), (f"replay on {options.workers} cores", replay)):
        print(f"  {job:<20}{cost.seconds:8.1f} s {cost.cpu_seconds:8.1f} cpu s {cost.megabytes:6.0f} MB")
    scale = FIX_TIMES_IN_FIVE_YEARS / fix_times
    print(
        f"Five years would replay in {replay.seconds * scale / 60:.0f} minutes, "
        f"or {replay.cpu_seconds * scale / 60:.0f} cpu minutes. The aim is {AIM_MINUTES} minutes."
    )


if __name__ == "__main__":
    main()
