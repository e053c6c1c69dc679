"""A five-year ledger beside a one-week ledger: does anything cost more with age?

Usage: python tests/benchmarks/five_years.py [--currencies N] [--folder DIR]
A ledger already in the folder is used again.
"""

import argparse
import time
from calendar import timegm
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from _measuring import FXFIX, measure, median_of

from fxfix import Ledger
from fxfix.adapters.demo.market import GeneratedMarket
from fxfix.rules.schedule import DAY, HALF_HOUR, iso

END = timegm((2026, 6, 2, 0, 5, 0))
MAJORS = (
    "EUR JPY GBP CAD AUD CHF NZD SEK NOK DKK MXN SGD HKD ZAR PLN CNH XAU XAG CZK HUF TRY RON THB ILS "
    "INR KRW BRL CNY TWD IDR PHP MYR CLP COP PEN XPT XPD ISK KES MAD"
)
FIX, ROUNDS, FIVE_YEARS = "2026-05-28T15:00", 15, 1826


def market(currencies, start, end):
    return GeneratedMarket(start=start, end=end, currencies=currencies, spot_every_ms=60_000)


def majors_first(count):
    first, last = (market((), start, END).floating() for start in (END - FIVE_YEARS * DAY, END))
    return tuple(dict.fromkeys([*MAJORS.split(), *(code for code in first if code in last)]))[:count]


def build(path, currencies, days):
    started = time.perf_counter()
    with Ledger(path) as ledger:
        for start in range(END - days * DAY, END, 28 * DAY):
            ledger.run([market(currencies, start, min(start + 28 * DAY, END))])
    return time.perf_counter() - started


def timed(path, work):
    started = time.perf_counter()
    with Ledger(path) as ledger:
        assert work(ledger)
    return time.perf_counter() - started


def closing_the_next_window(path, currencies):
    with Ledger(path) as ledger:
        last = int(ledger.fixings("EURUSD", latest=True)[0].fix_time.timestamp())
    ticks = market(currencies, last + 300, last + 300 + HALF_HOUR)
    with Ledger(path) as ledger:
        ledger.ingest([ticks])
    return timed(path, lambda ledger: ledger.close_windows(iso(last + HALF_HOUR)).windows_closed)


def compare(old, young, currencies):
    jobs = {
        "one fixing": lambda path: timed(path, lambda ledger: ledger.fixings("EURUSD", at=FIX)),
        "one explain": lambda path: timed(path, lambda ledger: ledger.explain("EURUSD", FIX)),
        "closing the next window": lambda path: closing_the_next_window(path, currencies),
    }
    for name, job in jobs.items():
        rounds = [(job(old), job(young)) for _ in range(ROUNDS)]
        aged, fresh = (median(column) for column in zip(*rounds, strict=True))
        print(f"{name}: {aged * 1000:.1f} ms against {fresh * 1000:.1f} ms, {aged / fresh:.2f} times")
    commands = {
        "five years of daily fixes": ("fixings", "EUR L160", "--ledger", old),
        "one look-up": ("fixings", "EURUSD", "--at", FIX, "--ledger", old),
        "--help": ("--help",),
    }
    for name, command in commands.items():
        print(
            f"{name}, as a process: {median_of([measure(FXFIX, *command) for _ in range(5)]).seconds:.2f} s"
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--currencies", type=int, default=2)
    parser.add_argument("--folder", type=Path)
    options = parser.parse_args()
    currencies = majors_first(options.currencies)
    with TemporaryDirectory() as scratch:
        old, young = (options.folder or Path(scratch)) / "five-years.db", Path(scratch, "one-week.db")
        if not old.exists():
            minutes = build(old, currencies, FIVE_YEARS) / 60
            print(f"built five years of {len(currencies)} currencies in {minutes:.1f} minutes")
        build(young, currencies, 7)
        with Ledger(old) as ledger:
            days, rates = len(ledger.fixings("EUR L160")), len(ledger.fixings(at=FIX))
        print(f"{days:,} days, {rates} rates a fix time, {old.stat().st_size / 2**20:,.0f} MB")
        compare(old, young, currencies)


if __name__ == "__main__":
    main()
