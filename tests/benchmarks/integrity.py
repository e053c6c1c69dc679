"""What proofs cost: bytes, a commit of ticks, a checkpoint and an evidence file, as a ledger grows.

Run: python tests/benchmarks/integrity.py
"""

import sqlite3
import statistics
import tempfile
import time
from contextlib import closing
from pathlib import Path

from _cpu import median_cpu_seconds

import fxfix
from fxfix.adapters.application import Application
from fxfix.adapters.demo.market import GeneratedMarket
from fxfix.adapters.store.checkpointing import Sealer
from fxfix.domain.events.currency import TicksRecorded
from fxfix.domain.events.sources import SourceRead

NOON = 1_717_502_400
FIX = "2024-06-04T15:00"
FILLER = SourceRead("ticks.csv", "generated", "UTC", "operator", 0)


def sealing(application, events, *, checkpoint):
    """CPU seconds to append the events, and then to seal them. Nothing is kept."""
    costs = []
    with application.writing() as transaction:
        for _ in range(31):
            with transaction.log.savepoint():
                sealer, started = Sealer(transaction.log, application.store.key), time.process_time()
                transaction.log.append(events)
                appended = time.process_time()
                if checkpoint:
                    sealer.ask_for_checkpoint()
                sealer.seal()
                costs.append((appended - started, time.process_time() - appended))
    return map(statistics.median, zip(*costs, strict=True))


def main(folder):
    path, key = folder / "fxfix.db", folder / "ledger.key"
    fxfix.create_key(key)
    ledger, application = fxfix.Ledger(path, signing_key=key), Application(path, signing_key=key)
    ledger.run([GeneratedMarket(start=NOON, end=NOON + 3 * 3600 + 600, currencies=("EUR", "JPY"))])
    with application.reading() as transaction:
        ticks = [entry.event for entry in transaction.log.read_fix_time(NOON + 3600, TicksRecorded)] * 20
    print("events  sealing 40 tick events / appending them  checkpoint ms  EURUSD evidence kB, ms  EURJPY kB")
    for size in (10**3, 10**6):
        with application.writing() as transaction:
            while (missing := size - transaction.log.head.position) > 0:
                transaction.log.append([FILLER] * min(missing, 10_000))
        ledger.checkpoint(fresh=True)
        appending, growing = sealing(application, ticks, checkpoint=False)
        _, checkpointing = sealing(application, [FILLER], checkpoint=True)
        making = median_cpu_seconds(15, ledger.evidence, "EURUSD", FIX)
        one, cross = (len(ledger.evidence(pair, FIX).content) / 1000 for pair in ("EURUSD", "EURJPY"))
        sealed = f"{growing / appending:.2f}  {checkpointing * 1e3:.1f}"
        print(f"{size:,}  {sealed}  {one:.0f}, {making * 1e3:.0f}  {cross:.0f}")
    with closing(sqlite3.connect(path)) as database:
        (nodes,) = database.execute("SELECT SUM(pgsize) FROM dbstat WHERE name = 'merkle_nodes'").fetchone()
    print(f"The tree takes {nodes / size:.1f} bytes an event.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
