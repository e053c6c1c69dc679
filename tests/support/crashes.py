"""Breaks a real service under load, around one closing after another, and then checks the ledger."""

import random
import signal
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from threading import Event

import httpx

from fxfix import Ledger
from fxfix.domain.events.currency import Publication, WindowClosed
from fxfix.domain.ticks.columns import unpack
from fxfix.rules.instruments import SPOT, Pair
from fxfix.rules.schedule import HALF_HOUR, iso, moment
from support.postgres import cut_connections
from support.service import SharedClock, aim_kill, bearer, serving_by, until
from support.ticks import at

PAIRS = {"AUDUSD": 0.66, "EURUSD": 1.08, "GBPUSD": 1.27, "USDCAD": 1.36, "USDCHF": 0.89, "USDJPY": 155.2}
FIRST = int(at("2024-06-03T00:00").timestamp())
GRACE = 3
TICKS_OF_A_PAIR = 2
PAST_THE_WINDOW = 146_000
"""The number of a batch stamped two seconds after the fix time."""
AIMS = [(side, commit) for commit in ("closing", "batch") for side in ("before", "after")]


class Trial:
    """Every tick has a stamp of its own, so each can be found again."""

    def __init__(self, location, folder, processes, seed=1):
        self.location, self.random = location, random.Random(seed)
        self.clock = SharedClock(folder / "clock").set(FIRST - 60)
        self.stack = ExitStack()
        self.ledger = self.stack.enter_context(Ledger(location, clock=self.clock))
        self.client = self.stack.enter_context(
            httpx.Client(headers=bearer(self.ledger.tokens.create("feed", "feeder")), timeout=60)
        )
        self.services = [self.start() for _ in range(processes)]
        self.acknowledged, self.in_time = set(), Counter()
        self.fix_times, self.seen = [], Counter()

    def start(self):
        return self.stack.enter_context(serving_by(self.clock, self.location))

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stack.close()

    def kill(self, side, commit):
        """A process dies with that commit's work done but not committed, or committed and not yet told."""
        aim_kill(self.clock, side, commit)
        if commit == "closing":
            self.pass_the_window()
        (victim,) = until(
            lambda: [n for n, one in enumerate(self.services) if one.process.poll() is not None]
        )
        assert self.services[victim].process.returncode == -signal.SIGKILL, self.services[victim].output
        is_closed = self.check_now()
        if commit == "closing" and len(self.services) == 1:
            assert is_closed == (side == "after")
        self.seen[f"kills {side} a {commit}'s commit"] += 1
        self.services[victim] = self.start()

    def kill_at_random(self):
        self.pass_the_window()
        time.sleep(self.random.uniform(0, 0.4))
        victim = self.random.randrange(len(self.services))
        self.services[victim].process.kill()
        self.services[victim].process.wait()
        self.check_now()
        self.services[victim] = self.start()

    def cut(self):
        self.pass_the_window()
        for _ in range(3):
            time.sleep(self.random.uniform(0, 0.1))
            self.seen["connections cut"] += cut_connections(self.location)
        self.check_now()

    def round(self, breakage, *aim):
        fix_time, done = FIRST + len(self.fix_times) * HALF_HOUR, Event()
        self.fix_times.append(fix_time)
        self.clock.set(fix_time - 280)
        for served in self.services:
            self.client.get(f"{served.url}/health")
        self.send(fix_time, 0)
        with ThreadPoolExecutor(3) as self.pool:
            self.sending = [self.pool.submit(self.feed, fix_time, first, done) for first in (1, 2)]
            try:
                breakage(*aim)
                self.pass_the_window()
                until(lambda: self.closed(fix_time))
            finally:
                done.set()
            for feed in self.sending:
                feed.result()

    def pass_the_window(self):
        """The clock reaches the closing, and the feed says that it has no more for the window."""
        if self.clock.seconds() < self.fix_times[-1] + GRACE:
            self.clock.set(self.fix_times[-1] + GRACE)
            self.sending.append(self.pool.submit(self.send, self.fix_times[-1], PAST_THE_WINDOW))

    def feed(self, fix_time, first, done):
        for number in range(first, 10_000, 2):
            self.send(fix_time, number)
            if done.wait(0.03):
                return

    def send(self, fix_time, number):
        """To any process, until one acknowledges it."""
        start_ms = (fix_time - 290) * 1000 + number * TICKS_OF_A_PAIR
        stamps = range(start_ms, start_ms + TICKS_OF_A_PAIR)
        body = "time,pair,bid,ask\n" + "".join(
            f"{moment(ms // 1000):%FT%T}.{ms % 1000:03}Z,{pair},{price:.3f}{ms % 97:02},{price:.3f}99\n"
            for ms in stamps
            for pair, price in PAIRS.items()
        )

        def attempt():
            served = random.choice(self.services)
            with suppress(httpx.TransportError):
                if urls := [
                    line["url"] for line in served.logged("listening") if served.process.poll() is None
                ]:
                    answer = self.client.post(f"{urls[0]}/api/v1/ticks", content=body)
                    if answer.status_code != 503:
                        return answer.raise_for_status().json()
            self.seen["failed attempts"] += 1
            return None

        receipt = until(attempt, every=0.1)
        assert receipt["disregarded"] == 0, receipt
        assert receipt["repeated"] in (0, receipt["ticks"]), "a batch was recorded in part"
        self.seen["batches recorded but not acknowledged"] += bool(receipt["repeated"])
        if number != PAST_THE_WINDOW:
            self.in_time[fix_time] += receipt["ticks"] - receipt["repeated"] - receipt["late"]
        self.acknowledged.update([(pair, ms) for ms in stamps for pair in PAIRS])

    def closed(self, fix_time):
        """Asserts that the fix time is published whole, once, or not at all."""
        with self.ledger._application.reading() as transaction:
            entries = transaction.log.read_fix_time(fix_time, WindowClosed, Publication)
        windows = [entry.event for entry in entries if isinstance(entry.event, WindowClosed)]
        if entries:
            assert sorted(window.currency for window in windows) == sorted(Pair(p).owner for p in PAIRS)
            assert len({entry.recorded_at_us for entry in entries}) == 1
        return windows

    def recorded(self, first):
        with self.ledger._application.reading() as transaction:
            span = (first - 300) * 10**9, (self.fix_times[-1] + GRACE) * 10**9
            ticks = {pair: unpack(transaction.batches(Pair(pair), *span))[SPOT] for pair in PAIRS}
        return Counter((pair, ns // 10**6) for pair, one in ticks.items() for ns in one.time_ns.tolist())

    def check_now(self):
        """Before anything is sent again. Returns whether the fix time is published."""
        fix_time = self.fix_times[-1]
        promised = {tick for tick in self.acknowledged.copy() if tick[1] >= (fix_time - 300) * 1000}
        assert promised <= self.recorded(fix_time).keys(), "an acknowledged tick was lost"
        return bool(self.closed(fix_time))

    def check_all(self):
        assert self.recorded(FIRST) == Counter(self.acknowledged)
        for fix_time in self.fix_times:
            assert sum(window.tally.used for window in self.closed(fix_time)) >= self.in_time[fix_time] > 0
            assert len(self.ledger.fixings("EURJPY", at=iso(fix_time), revisions="all")) == 1
        replayed = self.ledger.replay(workers=1)
        assert (replayed.windows, replayed.mismatches) == (len(PAIRS) * len(self.fix_times), ())
        assert self.ledger.verify().faults == ()
