"""Puts one bad print at a time among real ticks, and counts those disregarded, alerted and missed.

Usage: FXFIX_TEST_DATA=FOLDER python tests/benchmarks/bad_prints.py [--windows N] [--folders NAME ...]
A print takes the place of a tick of a real window, chosen by a seed, and is too high or too low by the size.
Exits 1 if a real tick is filtered, or a print moves a rate materially and nothing says so.
"""

import argparse
import os
import sys
from collections import Counter
from fractions import Fraction
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from _jobs import READING
from attrs import evolve

from fxfix import Ledger, ReadOptions
from fxfix.adapters.calendars.almanac import InstalledAlmanac
from fxfix.domain.events.currency import WindowInputs
from fxfix.domain.fixing.inputs import NO_RATES, GatheredWindow
from fxfix.domain.fixing.observation import Observation, Observations
from fxfix.domain.rules_in_force import RulesInForce
from fxfix.domain.ticks.columns import batch_of
from fxfix.rules.engine.book import RuleBook

PERCENTS = ("0.1", "0.2", "0.5", "1", "2", "3", "5", "10", "50", "100", "900")
OUTCOMES = ("disregarded", "alerted", "immaterial", "missed")
MATERIAL = Fraction(1, 20_000)
WHOLE_HALF_HOUR = """
edition.whole = { window = { first = -1800, last = -1 }, sample = "each-second", statistic = "mean" }
parameter = [{ edition = "whole" }]
"""
RULES = RulesInForce(RuleBook.bundled(), InstalledAlmanac(RuleBook.bundled()))


def real_windows(data, folders):
    """The fix time and ticks of each spot window that is fixed, and the count of each kind of alert."""
    windows, alerts = [], Counter()
    for folder in folders:
        with Ledger(":memory:") as ledger:
            ledger.run(data / "ticks" / folder, ReadOptions(**READING.get(folder, {})))
            alerts.update(entry.text.partition(":")[0] for entry in ledger.audit.trail(kinds="alert"))
            for one in ledger.fixings(tenor="SPOT"):
                if one.status == "fixed":
                    found = ledger.window_ticks(one.pair, one.fix_time)
                    windows.append((found.window.fix_time, found.averaged))
    return windows, alerts


def filtered_anywhere(data, folders):
    """The count of real ticks, and of bad prints among them, when each window is its whole half hour."""
    ticks = bad = 0
    with TemporaryDirectory() as scratch:
        (rules := Path(scratch, "whole.toml")).write_text(WHOLE_HALF_HOUR)
        for folder in folders:
            with Ledger(":memory:") as ledger:
                ledger.run(data / "ticks" / folder, ReadOptions(**READING.get(folder, {})), rules=rules)
                fixed = (one for one in ledger.fixings(tenor="SPOT") if one.status == "fixed")
                for told in (ledger.explain(one.pair, one.fix_time) for one in fixed):
                    ticks, bad = ticks + told.ticks_used, bad + told.ticks_disregarded.get("bad print", 0)
    return ticks, bad


def observe(fix_time, ticks):
    window = GatheredWindow(
        ticks.pair.owner, fix_time, WindowInputs(0, 0), RULES, [batch_of([ticks])], NO_RATES
    )
    return Observation(Observations([window]), 0)


def inject(fix_time, ticks, row, factor):
    """What becomes of the print, and how far it moves the unrounded rate from that of the other ticks."""
    bid, ask = ticks.bid.copy(), ticks.ask.copy()
    bid[row], ask[row] = round(int(bid[row]) * factor), round(int(ask[row]) * factor)
    seen = observe(fix_time, evolve(ticks, bid=bid, ask=ask))
    if seen.bad_prints():
        return "disregarded", 0
    if any(one.tick.bid[0] == bid[row] for one in seen.influential_prints()):
        return "alerted", 0
    others = [n for n in range(len(ticks)) if n != row]
    without = (others and observe(fix_time, ticks.take(others)).average) or observe(fix_time, ticks).average
    move = max(abs(seen.average.bid / without.bid - 1), abs(seen.average.ask / without.ask - 1))
    return "missed" if move >= MATERIAL else "immaterial", move


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--windows", type=int, default=1000, help="The most that take a print of each size")
    parser.add_argument("--folders", nargs="+", help="Of the data's ticks/. By default, all")
    options, random = parser.parse_args(), Random(13)
    if not (data := os.environ.get("FXFIX_TEST_DATA")):
        return print("Skipped: FXFIX_TEST_DATA does not name the folder of real ticks.")
    folders = options.folders or sorted(folder.name for folder in Path(data, "ticks").iterdir())
    windows, alerts = real_windows(Path(data), folders)
    print(f"{len(windows):,} clean windows of {sum(len(ticks) for _, ticks in windows):,} ticks:", end=" ")
    print(f"{alerts['bad-print']} with a tick filtered, {alerts['influential-print']} with a false alarm")
    count, bad = filtered_anywhere(Path(data), folders)
    print(f"In windows of a whole half hour, {bad} of {count:,} ticks are filtered")
    print(f"{'size':>6}", *(f"{name:>12}" for name in OUTCOMES), f"{'worst miss, bp':>16}")
    # A window's only tick has no neighbour to stand apart from.
    testable, missed = [(time, ticks) for time, ticks in windows if len(ticks) > 1], 0
    for percent in PERCENTS:
        factor, results = 1 + Fraction(percent) / 100, []
        for fix_time, ticks in random.sample(testable, min(options.windows, len(testable))):
            results.append(
                inject(fix_time, ticks, random.randrange(len(ticks)), factor ** random.choice([1, -1]))
            )
        counts = Counter(outcome for outcome, _ in results)
        worst = max((move for outcome, move in results if outcome == "missed"), default=0)
        print(
            f"{percent:>5}%", *(f"{counts[name]:>12,}" for name in OUTCOMES), f"{float(worst) * 1e4:>16.1f}"
        )
        missed += counts["missed"] if Fraction(percent) >= Fraction(1, 2) else 0
    return (
        "A real tick was filtered, or a print of 0.5% or more missed"
        if missed or bad or alerts["bad-print"]
        else 0
    )


if __name__ == "__main__":
    sys.exit(main())
