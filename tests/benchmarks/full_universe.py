"""One day of every currency with its whole curve: bytes a rate, and time to close, replay and verify.

Usage: python tests/benchmarks/full_universe.py
"""

from calendar import timegm
from pathlib import Path
from tempfile import TemporaryDirectory

from _measuring import FXFIX, measure

from fxfix import FixingsQuery, Ledger
from fxfix.adapters.demo.market import GeneratedMarket
from fxfix.rules.schedule import DAY, iso

START = timegm((2024, 6, 4, 0, 5, 0))
FIX_TIMES_IN_FIVE_YEARS = 62_400


def main():
    with TemporaryDirectory() as folder:
        path = Path(folder, "ledger.db")
        with Ledger(path) as ledger:
            ticks = ledger.ingest([GeneratedMarket(start=START, end=START + DAY, forwards=None)]).ticks
        before = path.stat().st_size
        costs = {"close": measure(FXFIX, "close", "--through", iso(START + DAY), "--ledger", path)}
        costs |= {command: measure(FXFIX, command, "--ledger", path) for command in ("replay", "verify")}
        with Ledger(path) as ledger:
            rates = sum(1 for _ in ledger.iter_fixings(FixingsQuery()))
        grown = path.stat().st_size - before
    print(f"{ticks:,} ticks took {before / ticks:.2f} bytes each")
    print(f"{rates:,} rates ({rates // 48:,} a fix time) took {grown / rates:.1f} bytes each")
    print(f"five years of rates, extrapolated: {grown / 48 * FIX_TIMES_IN_FIVE_YEARS / 10**9:.1f} GB")
    for name, cost in costs.items():
        hours = cost.cpu_seconds / 48 * FIX_TIMES_IN_FIVE_YEARS / 3600
        print(f"{name}: {cost.seconds:.1f} s, {cost.cpu_seconds:.1f} cpu s; five years: {hours:.1f} cpu h")


if __name__ == "__main__":
    main()
