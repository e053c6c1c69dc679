"""What the checks on ticks add to `fxfix run` on a day of CSV ticks, and how soon they refuse a wrong file.

Usage: python tests/benchmarks/checks.py [--ticks N] [--rounds N]
"""

import argparse
import os
import subprocess
import time
from functools import wraps
from pathlib import Path
from tempfile import TemporaryDirectory

from _measuring import FXFIX, measure, median_of, remove_ledger
from main_job import make_ticks

OVERLAYS = {
    "on": "stray_rows = 20",  # It changes nothing, so that both runs pay for an overlay.
    "off": "future_seconds = false\nstray_days = false\nstray_before = false\nlevel_days = false",
}


def share_inside(ticks, ledger):
    """Of one run's CPU time. It includes noting each day's prices, which no rule turns off."""
    from fxfix import Ledger
    from fxfix.domain.checks.door import Door
    from fxfix.domain.recording import staging

    spent = []

    def timed(function):
        @wraps(function)
        def run(*arguments):
            started = time.thread_time()
            result = function(*arguments)
            spent.append(time.thread_time() - started)
            return result

        return run

    bands = staging.daily_bands
    Door.glance, Door.admit = timed(Door.glance), timed(Door.admit)
    staging.daily_bands = timed(lambda ticks: list(bands(ticks)))
    started = time.process_time()
    with Ledger(ledger) as opened:
        opened.run(ticks)
    return sum(spent) / (time.process_time() - started)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ticks", type=int, default=10_000_000)
    parser.add_argument("--rounds", type=int, default=5)
    options = parser.parse_args()
    with TemporaryDirectory() as folder:
        ticks, ledger = Path(folder, "ticks.csv"), Path(folder, "ledger.db")
        make_ticks(ticks, options.ticks)
        costs = {name: [] for name in OVERLAYS}
        for name in list(OVERLAYS) * options.rounds:
            (rules := Path(folder, "rules.toml")).write_text(f"[[parameter]]\n{OVERLAYS[name]}\n")
            costs[name].append(measure(FXFIX, "run", ticks, "--rules", rules, "--ledger", ledger))
            remove_ledger(ledger)
        on, off = (median_of(costs[name]).cpu_seconds for name in OVERLAYS)
        print(f"{options.ticks:,} ticks: {on:.2f} cpu s checked, {off:.2f} unchecked: {on / off:.3f} times")

        started = time.perf_counter()
        wrong = subprocess.run(
            [FXFIX, "run", ticks, "--scale", "100", "--ledger", ledger], capture_output=True
        )
        print(f"with a wrong scale: exit {wrong.returncode} after {time.perf_counter() - started:.2f} s")

        if hasattr(os, "sched_setaffinity"):  # On one core, no part of the file goes to another process.
            os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
            print(f"inside the checks: {share_inside(ticks, ledger):.1%} of a run's CPU time")


if __name__ == "__main__":
    main()
