"""Derives the pegs, crosses and cross forwards of one fix time of the whole generated market.

Usage: python tests/benchmarks/curve.py
Compares that with closing and storing the same fix time, of which it is a part.
"""

from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from _cpu import cpu_seconds, median_cpu_seconds

from fxfix import Ledger
from fxfix.adapters.application import Application
from fxfix.adapters.demo.market import GeneratedMarket
from fxfix.domain.currency import published_rates
from fxfix.domain.fixing.derivation import next_board
from fxfix.domain.rules_in_force import RulesInForce
from fxfix.rules.schedule import HALF_HOUR, moment

LAST = 1_717_513_200  # 2024-06-04T15:00Z, by when every local market has been open.
TIMES = range(LAST - 4 * HALF_HOUR, LAST + 1, HALF_HOUR)


def main(path):
    with Ledger(path) as ledger:
        ledger.ingest(
            [GeneratedMarket(start=LAST - 12 * 3600, end=LAST + 60, forwards=None, spot_every_ms=60_000)]
        )
        ledger.close_windows(moment(TIMES[0] - HALF_HOUR))
        closing = median(cpu_seconds(ledger.close_windows, moment(fix_time)) for fix_time in TIMES)
    with Application(path).reading() as records:
        board = published_rates(records.log, LAST)
        curves = {pair.owner: curve for pair, curve in board.items() if next(iter(curve.values())).is_own}
        rules = records.rules.at(LAST)
        assert next_board({}, curves, LAST, rules) == board
        fresh = (RulesInForce(rules.book, rules.almanac) for _ in TIMES)
        first = median(cpu_seconds(next_board, {}, curves, LAST, one) for one in fresh)
        later = median_cpu_seconds(len(TIMES), next_board, {}, curves, LAST, rules)
    total, own = (sum(map(len, rates.values())) for rates in (board, curves))
    print(f"{total:,} rates, of which {total - own:,} are derived. CPU seconds, median of {len(TIMES)}:")
    for name, seconds in (("close and store", closing), ("derive", first), ("derive, dates known", later)):
        print(f"{name:<22}{seconds:.3f}  {seconds / closing:.0%}")


if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        main(Path(folder) / "fxfix.db")
