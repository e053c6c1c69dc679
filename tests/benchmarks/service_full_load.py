"""Intake and closing together: the full universe is fed in real time through a window and its closing.

    python tests/benchmarks/service_full_load.py [TICKS_A_SECOND] [SECONDS_OF_THE_WINDOW]

The aim is 100,000 ticks a second, every rate readable within a second of the grace period, and flat memory.
It runs on SQLite, and on PostgreSQL if FXFIX_TEST_POSTGRES names a database. The sender shares the machine.
"""

import os
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

sys.path.insert(0, str(Path(__file__).parents[1]))

import psutil
from _jobs import live_market, prepare_service
from service import CLOSES, FIX, LAST_FIX, cpu_seconds, post, running

from fxfix import Ledger
from fxfix.adapters.feeding.batches import bodies
from fxfix.rules.schedule import iso
from support.postgres import temporary_schema
from support.service import SharedClock, until


def one_second(ticks):
    """A body of about that many ticks, all within the second of the fix time."""

    def body(every_ms):
        (whole,) = bodies(live_market(FIX, FIX + 1, spot_every_ms=every_ms, forwards_every_ms=1000), 10**7)
        return whole

    sparse, dense = (body(every_ms).count(b"\n") for every_ms in (1000, 100))
    pairs = (dense - sparse) / 9
    every_ms = max(1, int(1000 * pairs / max(ticks - sparse + pairs, pairs)))
    return body(every_ms)


def measure(location, clock, body, seconds):
    with running(location, clock, prepare_service(location, LAST_FIX)) as (served, feeder, reader):
        process, memory, lags = psutil.Process(served.process.pid), [], []

        def feed():
            for second in range(FIX - seconds, FIX + 3):
                time.sleep(max(0, second + 1 - clock.seconds()))
                post(feeder, body.replace(iso(FIX)[:-1].encode(), iso(second)[:-1].encode()))
                lags.append(clock.seconds() - second - 1)
                memory.append(process.memory_info().rss >> 20)

        clock.set(FIX - seconds)
        used = cpu_seconds(served)
        with ThreadPoolExecutor() as pool:
            feeding = pool.submit(feed)
            time.sleep(CLOSES - clock.seconds())
            until(lambda: served.logged("published") or (feeding.done() and feeding.result()), seconds=900)
            probe = {"pair": "EURJPY", "at": iso(FIX), "tenor": "1Y"}
            until(lambda: reader.get("/api/v1/fixings", params=probe).json()["items"], seconds=900)
            readable, closing_memory = clock.seconds() - CLOSES, process.memory_info().rss >> 20
            feeding.result()
        used = cpu_seconds(served) - used
    with Ledger(location) as ledger:
        marked, rates = len(ledger.audit.trail(kinds="incomplete-window")), len(ledger.fixings(at=iso(FIX)))
        began = time.process_time()
        assert ledger.replay(start=iso(FIX), end=iso(FIX), workers=1).ok
    print(f"  replaying that fix time takes {time.process_time() - began:.1f} s of CPU")
    print(f"  {rates:,} rates readable {readable:.2f} s after the grace period; {marked} windows incomplete")
    print(
        f"  the feed fell at most {max(lags):.2f} s behind; {used / len(lags):.2f} s of CPU for each second"
    )
    quarters = ", ".join(f"{memory[(len(memory) - 1) * n // 4]:,}" for n in range(1, 5))
    print(f"  MiB after each quarter of the window: {quarters}; after the closing: {closing_memory:,}")


def main(ticks=100_000, seconds=300):
    body = one_second(ticks)
    count = body.count(b"\n") - 1
    print(f"{count:,} ticks a second for {seconds} s; load average {os.getloadavg()[0]:.1f}")
    with TemporaryDirectory() as folder:
        clock = SharedClock(Path(folder, "clock"))
        print("SQLite")
        measure(str(Path(folder, "fxfix.db")), clock, body, seconds)
        if os.environ.get("FXFIX_TEST_POSTGRES"):
            print("PostgreSQL")
            with temporary_schema() as location:
                measure(location, clock, body, seconds)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
