"""How soon a live service publishes the full universe, and how many ticks it takes over HTTP.

    python tests/benchmarks/service.py [SECONDS_OF_TICKS]

It runs on SQLite, and on PostgreSQL if FXFIX_TEST_POSTGRES names a database. The sender shares the machine.
"""

import csv
import json
import os
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory

sys.path.insert(0, str(Path(__file__).parents[1]))

import httpx
import psutil
from _jobs import live_market, prepare_service

from fxfix import Ledger
from fxfix.adapters.feeding.batches import bodies
from fxfix.rules.schedule import HALF_HOUR, iso
from support.postgres import temporary_schema
from support.service import LAUNCHER, SharedClock, bearer, serving_by, until
from support.ticks import at

FIX = int(at("2024-06-04T15:00").timestamp())
LAST_FIX = FIX - HALF_HOUR
CLOSES = FIX + 3
LIVE_SECONDS = 12


def each_second(start, end):
    """(when it is complete, body), about a second apart."""
    source = live_market(start, end)
    size = sum(len(rows.ticks) for rows in source.rows()) // (end - start)
    return [(last_stamp(body), body) for body in bodies(source, size)]


def whole_window(seconds=300):
    return each_second(FIX - seconds, FIX + 8)


def last_stamp(body):
    return datetime.fromisoformat(body.splitlines()[-1].split(b",")[0].decode()).timestamp()


def post(client, body):
    return client.post("/api/v1/ticks", content=body).raise_for_status().json()


def publication(served, clock, feeder, reader, batches):
    """The window fills as fast as it can. Its last seconds, and the closing, pass in real time."""
    for ready, body in (batch for batch in batches if batch[0] < FIX - LIVE_SECONDS):
        clock.set(ready)
        post(feeder, body)

    def stream():
        for ready, body in (batch for batch in batches if batch[0] >= FIX - LIVE_SECONDS):
            time.sleep(max(0, ready - clock.seconds()))
            assert post(feeder, body)["late"] == 0

    clock.set(FIX - LIVE_SECONDS)
    with ThreadPoolExecutor() as pool:
        feeding = pool.submit(stream)
        time.sleep(CLOSES - clock.seconds())
        # A fix time is one commit, so when one cross can be read, all can.
        probe = {"pair": "EURJPY", "at": iso(FIX), "tenor": "1Y"}
        until(lambda: reader.get("/api/v1/fixings", params=probe).json()["items"], every=0.025)
        readable = clock.seconds() - CLOSES
        rates = reader.get("/api/v1/fixings", params={"at": iso(FIX)}).json()["items"]
        fetched = clock.seconds() - CLOSES
        feeding.result()
    assert not served.logged("closing failed")
    print(f"  {len(rates):,} rates readable {readable:.2f} s after closing; all fetched by {fetched:.2f} s")
    return readable


def cpu_seconds(served):
    return sum(psutil.Process(served.process.pid).cpu_times()[:2])


def intake(served, feeder, name, batches):
    began, used = time.perf_counter(), cpu_seconds(served)
    receipts = [post(feeder, body) for body in batches]
    seconds, cpu = time.perf_counter() - began, cpu_seconds(served) - used
    ticks = sum(receipt["ticks"] - receipt["repeated"] for receipt in receipts)
    print(
        f"  {name}, in batches of {ticks // len(batches):,}: {ticks / seconds:,.0f} ticks a second"
        f" ({ticks / cpu:,.0f} for each second of the service's CPU)"
    )


def as_json(body):
    return json.dumps(list(csv.DictReader(body.decode().splitlines()))).encode()


@contextmanager
def running(location, clock, tokens, launcher=LAUNCHER):
    """The service, a feeder's client and a reader's."""
    with serving_by(clock.set(LAST_FIX + 10), location, launcher=launcher) as served, ExitStack() as stack:
        clients = (httpx.Client(base_url=served.url, headers=bearer(token), timeout=60) for token in tokens)
        yield served, *map(stack.enter_context, clients)


def measure(location, clock, window, floods):
    with running(location, clock, prepare_service(location, LAST_FIX)) as (served, feeder, reader):
        readable = publication(served, clock, feeder, reader, window)
        clock.set(FIX + 500)
        for name, batches in floods.items():
            intake(served, feeder, name, batches)
    with Ledger(location) as ledger:
        began = time.perf_counter()
        assert ledger.replay(start=iso(FIX), end=iso(FIX)).ok
        ratio = (time.perf_counter() - began) / readable
        print(f"  replaying that fix time from its batches takes {ratio:.0f} times as long as that closing")


def main(seconds=300):
    window = whole_window(int(seconds))
    flood = list(bodies(live_market(FIX + 100, FIX + 120, spot_every_ms=2, forwards_every_ms=1000), 100_000))
    floods = {"CSV": flood[:-3], "JSON": [as_json(body) for body in flood[-3:]]}
    ticks = sum(body.count(b"\n") - 1 for _, body in window)
    print(
        f"{ticks:,} ticks in {len(window)} batches around the fix time; load average {os.getloadavg()[0]:.1f}"
    )
    with TemporaryDirectory() as folder:
        clock = SharedClock(Path(folder, "clock"))
        print("SQLite")
        measure(str(Path(folder, "fxfix.db")), clock, window, floods)
        if os.environ.get("FXFIX_TEST_POSTGRES"):
            print("PostgreSQL")
            with temporary_schema() as location:
                measure(location, clock, window, floods)


if __name__ == "__main__":
    main(*sys.argv[1:])
