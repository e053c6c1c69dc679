"""The real scheduler and ledger on a virtual clock, with seeded faults around one fix time after another.

The judge is a batch run over every tick that the feeds held. A fixing equals its own, or is marked and has
an alert, or is carried from one that is. A currency with sound feeds must be right and unmarked whatever
befalls the service, and on time too if nothing does.
"""

import random
from collections import Counter, deque
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import NamedTuple

from fxfix import Ledger, LedgerError
from fxfix.adapters.service.context import Service
from fxfix.adapters.service.scheduler import Scheduler
from fxfix.adapters.store.database import BUSY, LOCK_WAIT_SECONDS
from fxfix.rules.instruments import Pair
from support.ticks import Rows, at

FIRST = int(at("2024-06-03T00:00").timestamp())
FEEDS = {"london": ("EURUSD", "GBPUSD"), "tokyo": ("USDJPY",), "zurich": ("EURUSD", "USDCHF")}
PRICES = {"EURUSD": 1.08, "GBPUSD": 1.27, "USDJPY": 155.0, "USDCHF": 0.9}
RULES = """
[edition.short]
method = "equal"
empty_second = "skip"
window = { first = -8, last = 0 }
[[parameter]]
edition = "short"
"""
QUOTED_SECONDS = range(-12, 3)
MOST_SECONDS_IN_A_BATCH = 3
OF_THE_SERVICE = ("kill", "held ledger", "outage", "clock set back")
OF_A_FEED = ("delay", "wrong zone", "cut off", "silence")
KINDS = (*OF_THE_SERVICE, "clock set ahead", *OF_A_FEED)


class Fault(NamedTuple):
    kind: str
    start: float
    end: float
    feed: str
    seconds: float
    """How far a clock is set, or a feed is delayed."""


def moment(seconds):
    return datetime.fromtimestamp(seconds, UTC)


class Simulation:
    def __init__(self, folder, seed):
        self.random, self.folder, self.now = random.Random(seed), folder, FIRST - 600.0
        self.faults, self.seen, self.rounds, self.held = [], Counter(), {}, []
        self.waiting = {feed: deque() for feed in FEEDS}
        (folder / "short.toml").write_text(RULES)
        self.ledger = Ledger(folder / "live.db", clock=lambda: moment(self.clock()))
        self.ledger.rules.adopt(folder / "short.toml", by="analyst", reason="short windows")
        database = self.ledger._application.store.database
        self.transaction, database.transaction = database.transaction, self.faulty_transaction
        self.service = self.scheduler = None

    def __enter__(self):
        return self

    def __exit__(self, *_):
        if self.service:
            self.service.finish()
        self.ledger.close()

    def active(self, kind, feed=None):
        found = (f for f in self.faults if f.kind == kind and feed in (None, f.feed))
        return next((fault for fault in found if fault.start <= self.now < fault.end), None)

    def clock(self):
        ahead, back = self.active("clock set ahead"), self.active("clock set back")
        return self.now + (ahead.seconds if ahead else 0) - (back.seconds if back else 0)

    @contextmanager
    def faulty_transaction(self, *, write):
        """Whoever waits for a held ledger gets it first, ahead of the feeds that were turned away."""
        if self.active("outage"):
            raise LedgerError("cannot connect")
        gives_up = self.now + LOCK_WAIT_SECONDS
        while write and (held := self.active("held ledger")):
            self.now = min(held.end, gives_up)
            if self.now == gives_up:
                raise LedgerError(*BUSY)
        with self.transaction(write=write) as connection:
            yield connection

    def run(self, faults):
        """Goes on until that many faults have happened. The first fix time has none."""
        self.round(FIRST, [])
        while faults > 0:
            with self.ledger._application.reading() as work:
                fix_time = next(work.rules.fix_times(max(self.rounds) + 1, 2**32, "EUR"))
            drawn = [self.draw(fix_time) for _ in range(min(faults, self.random.randint(1, 4)))]
            self.round(fix_time, drawn)
            faults -= len(drawn)
        return self

    def draw(self, fix_time):
        draw = self.random
        start, length = (
            fix_time + draw.uniform(-12, 5),
            draw.choice((0.5, 3, 15, 60)) * draw.uniform(0.5, 1.5),
        )
        return Fault(draw.choice(KINDS), start, start + length, draw.choice(list(FEEDS)), draw.uniform(2, 40))

    def round(self, fix_time, faults):
        self.faults = self.rounds[fix_time] = faults
        self.seen.update(fault.kind for fault in faults)
        self.quote(fix_time)
        self.now = fix_time + QUOTED_SECONDS[0] - 1.0
        turns = {feed: self.now + self.random.random() for feed in FEEDS} | {"service": self.now}
        if self.scheduler:
            self.scheduler._watch.expect_by(self.now)  # The half hour between two rounds is skipped.
        calm = max([fix_time + 3, *(fault.end for fault in faults)])
        while self.now <= calm or any(self.waiting.values()) or not self.is_closed(fix_time):
            assert self.now < calm + 400, f"{moment(fix_time)} was never closed: {faults}"
            who = min(turns, key=turns.get)
            self.now = max(self.now, turns[who])
            pause = self.step() if who == "service" else self.deliver(who)
            turns[who] = self.now + max(pause, 0.001)

    def quote(self, fix_time):
        for second in QUOTED_SECONDS:
            for feed, pairs in FEEDS.items():
                self.now = fix_time + second + self.random.random() / 2
                if not self.active("silence", feed):
                    stamp = self.now - (3600 if self.active("wrong zone", feed) else 0)
                    bids = (f"{PRICES[pair] * self.random.uniform(0.9995, 1.0005):.5f}" for pair in pairs)
                    rows = [(moment(stamp), pair, bid, bid) for pair, bid in zip(pairs, bids, strict=True)]
                    delay = self.active("delay", feed)
                    self.waiting[feed].append((self.now + (delay.seconds if delay else 0), rows))
                    self.held += rows

    def step(self):
        killed = any(f.kind == "kill" and f.start <= self.now and self.started < f.end for f in self.faults)
        if killed and self.service:
            self.service.finish()
            self.service = self.scheduler = None
        if self.active("kill"):
            return self.active("kill").end - self.now
        if not self.service:
            self.service, self.started = Service(self.ledger), self.now
            self.scheduler = Scheduler(self.service, 4)
        try:
            return self.scheduler.step()
        except LedgerError:
            return 1

    def deliver(self, feed):
        """As `fxfix feed` does: in order, once a second, and holding ticks that are ahead of the service."""
        waiting, batch = self.waiting[feed], []
        if self.active("outage") and self.service and waiting:
            self.service.interrupted.set()  # It answered 503.
        if any(map(self.active, ("kill", "held ledger", "outage"))) or self.active("cut off", feed):
            return 1
        for _ in range(MOST_SECONDS_IN_A_BATCH):
            if waiting and waiting[0][0] <= self.now and waiting[0][1][0][0] <= moment(self.clock() + 1):
                batch += waiting.popleft()[1]
        if batch:
            self.ledger.ingest([Rows(batch)], by=feed)
        return 1

    def is_closed(self, fix_time):
        with self.ledger._application.reading() as work:
            return all(work.index.is_closed(Pair(pair).owner, fix_time) for pair in PRICES)

    def noted(self, kind, *signs):
        entries = self.ledger.audit.trail(kinds=kind)
        return {(e.currency, e.fix_time) for e in entries if not signs or any(s in e.text for s in signs)}

    def judge(self):
        self.faults = []
        with Ledger(self.folder / "batch.db", clock=lambda: moment(self.now)) as batch:
            batch.run([Rows(self.held)], rules=self.folder / "short.toml", through=moment(max(self.rounds)))
            right = {(one.pair, one.fix_time): one for one in batch.fixings(*PRICES)}
        live = {(one.pair, one.fix_time): one for one in self.ledger.fixings(*PRICES)}
        marked, late = self.noted("incomplete-window"), self.noted("late-publication")
        assert marked == self.noted("alert", "missing-feed", "late-ticks")
        for fix_time, faults in self.rounds.items():
            # A wrong zone puts ticks into the windows of an hour before.
            zoned = [fault for fault in self.rounds.get(fix_time + 3600, ()) if fault.kind == "wrong zone"]
            for pair in PRICES:
                key, window = (pair, moment(fix_time)), (Pair(pair).owner, moment(fix_time))
                assert key in live, f"{key} was missed: {faults}"
                source = window[0], live[key].carried_from
                if source in marked and source[1] == right[key].carried_from:
                    copied = live[pair, source[1]]
                    assert (live[key].bid, live[key].ask) == (copied.bid, copied.ask), f"{key} is no copy"
                    self.seen["fixings carried from a marked one"] += 1
                    continue
                is_right = (live[key].bid, live[key].ask) == (right[key].bid, right[key].ask)
                assert is_right or window in marked, f"{key} is wrong in silence: {faults}"
                own = [f for f in (*faults, *zoned) if f.kind not in OF_A_FEED or pair in FEEDS[f.feed]]
                if all(fault.kind in OF_THE_SERVICE for fault in own):
                    assert is_right, f"{key} is wrong though its feeds were sound: {faults}"
                    assert window not in marked, f"{key} is marked though its feeds were sound: {faults}"
                assert own or window not in late, f"{key} is late through another's fault: {faults}"
                self.seen["fixings " + ("marked" if window in marked else "right and unmarked")] += 1
        assert self.ledger.replay(workers=1).ok
        return self.seen
