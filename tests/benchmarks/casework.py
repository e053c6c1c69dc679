"""A page of casework in a ledger with many cases, alerts and complaints, against one with 100 of each.

Usage: python tests/benchmarks/casework.py [COUNT] [postgres]
It exits 1 if any page takes more than 1.5 times as long.
"""

import sys
import time
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

sys.path.insert(0, str(Path(__file__).parents[1]))

from fxfix import Ledger, RestatementQuery
from support.casework import crowd
from support.clock import Clock
from support.oversight import FIX
from support.postgres import temporary_schema

FEW, ROWS, ROUNDS, MOST = 100, 25, 15, 1.5


def register(**filters):
    return lambda ledger: ledger.restatements.list(RestatementQuery(limit=ROWS, **filters))


PAGES = {
    "alerts": lambda ledger: ledger.alerts.list(newest_first=True, limit=ROWS),
    "open alerts of a pair": lambda ledger: ledger.alerts.list("GBPUSD", status="open", after=50, limit=ROWS),
    "closed alerts (none)": lambda ledger: ledger.alerts.list(status="closed", limit=ROWS),
    "restatements": register(),
    "restatements of a day": register(start="2024-06-03", end="2024-06-03"),
    "restatements, every filter": register(currency="GBP", person="checker", status="approved"),
    "restatements by decision": register(dated_by="decision", newest_first=True),
    "restatements of nobody": register(currency="GBP", person="nobody"),
    "cases": lambda ledger: ledger.cases.list(newest_first=True, limit=ROWS),
    "pending cases": lambda ledger: ledger.cases.list(status="proposed", limit=ROWS),
    "complaints": lambda ledger: ledger.complaints.list(status="open", limit=ROWS),
    "work of an approver": lambda ledger: ledger.work.list("checker", limit=ROWS),
    "work of the one proposer": lambda ledger: ledger.work.list("maker", limit=ROWS),
    "counts of work": lambda ledger: ledger.work.counts("chair"),
    "a fixing": lambda ledger: ledger.work.on_fixing("GBPUSD", FIX),
    "trail": lambda ledger: ledger.audit.trail(newest_first=True, limit=ROWS),
    "trail of rule changes": lambda ledger: ledger.audit.trail(kinds="rule-change", limit=ROWS),
    "trail of cases": lambda ledger: ledger.audit.trail(kinds="case", limit=ROWS),
    "trail of nobody": lambda ledger: ledger.audit.trail(person="nobody", limit=ROWS),
}


def seconds(call):
    start = time.perf_counter()  # CPU time would leave out the database server's.
    call()
    return time.perf_counter() - start


def main(pages, reader_of=lambda ledger: ledger):
    many, on_postgres = int(sys.argv[1]) if sys.argv[1:] else 10_000, "postgres" in sys.argv
    with ExitStack() as stack:
        folder, ledgers, worst = stack.enter_context(TemporaryDirectory()), [], 0
        for number, count in enumerate((FEW, many)):
            place = stack.enter_context(temporary_schema()) if on_postgres else Path(folder, f"{number}.db")
            ledgers.append(stack.enter_context(Ledger(place, clock=Clock())))
            crowd(ledgers[-1], count)
        readers = [reader_of(ledger) for ledger in ledgers]
        for name, page in pages.items():
            rounds = [[seconds(partial(page, reader)) for reader in readers] for _ in range(ROUNDS)]
            small, large = map(min, zip(*rounds, strict=True))
            worst = max(worst, large / small)
            print(f"{name:<28.27}{small * 1000:7.2f} ms {large * 1000:7.2f} ms {large / small:6.2f}")
    return worst > MOST


if __name__ == "__main__":
    sys.exit(main(PAGES))
