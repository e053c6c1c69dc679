"""Does a pair's history cost more when its currency publishes many other rates? The yen has most crosses.

Usage: python tests/benchmarks/histories.py
"""

from calendar import timegm
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from _cpu import median_cpu_seconds

from fxfix import Ledger
from fxfix.adapters.demo.market import GeneratedMarket

START, DAY = timegm((2024, 6, 3, 21, 5, 0)), 86_400


def main():
    with TemporaryDirectory() as folder, Ledger(Path(folder, "day.db")) as ledger:
        ledger.run([GeneratedMarket(start=START, end=START + DAY, forwards=None)])
        for pairs in (("USDJPY", "EURUSD"), ("EURJPY", "EURGBP")):
            for tenor in ("SPOT", None):
                one, other = (median_cpu_seconds(15, partial(ledger.fixings, p, tenor=tenor)) for p in pairs)
                print(f"{pairs[0]} costs {one / other:.2f} times {pairs[1]}, for {tenor or 'every tenor'}")


if __name__ == "__main__":
    main()
