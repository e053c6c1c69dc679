"""Long work gives way to a live service. Here each step takes half a second, and sleeping is instant."""

import sqlite3
from contextlib import closing

import pytest

from fxfix import Ledger, RefusedError, turns
from fxfix.adapters.service.context import Service
from fxfix.adapters.service.scheduler import Scheduler
from support.clock import Clock
from support.ticks import Rows, at

T = "2024-06-04T15:00"
DAY_BEFORE = "2024-06-03T00:00"
PAIRS = {"GBPUSD": "1.27", "AUDUSD": "0.66"}
HISTORY = [
    (at(DAY_BEFORE, 900 * step - 60), pair, f"{price}{step:02}", f"{price}99")
    for step in range(21)
    for pair, price in PAIRS.items()
]
FINER = '[[parameter]]\ncurrency = "GBP"\nplaces = 6\n'


class Beside:
    """The euro's feed and the scheduler get a turn whenever the long work sleeps."""

    def __init__(self, path, monkeypatch):
        self.path, self.clock, self.step_seconds, self.sleeps = path, Clock("2024-06-04T14:56"), 0, 0
        self.ledger = Ledger(path, clock=self.clock, progress=self.progress)
        self.service = Service(Ledger(path, clock=self.clock))
        self.scheduler = Scheduler(self.service, 4)
        monkeypatch.setattr(turns.time, "sleep", self.sleep)
        monkeypatch.setattr("fxfix.long_loads._FIRST_HALF_HOURS", 5)
        self.serve()

    def progress(self, work, *_):
        if not work.startswith("Waiting"):
            self.clock.move(seconds=self.step_seconds)

    def sleep(self, seconds):
        self.sleeps += 1
        self.clock.move(seconds=seconds)
        self.serve()

    def serve(self):
        self.service.ledger.ingest([Rows([(self.clock(), "EURUSD", "1.0871", "1.0873")])], by="desk")
        self.scheduler.step()

    def slow_from(self, seconds, step_seconds=0.5):
        self.clock.now, self.step_seconds = at(T, seconds), step_seconds

    def assert_on_time(self):
        (fixing,) = self.ledger.fixings("EURUSD", at=T)
        assert fixing.published_at <= at(T, 4)
        assert self.ledger.audit.trail(kinds=["late-publication", "incomplete-window"]) == []


@pytest.fixture
def beside(tmp_path, monkeypatch):
    yield (found := Beside(tmp_path / "fxfix.db", monkeypatch))
    found.service.finish()


def history_of(ledger):
    return [(one.pair, one.fix_time, one.bid, one.ask) for one in ledger.fixings(*PAIRS, "GBPAUD")]


def alone(beside):
    ledger = Ledger(beside.path.with_name("alone.db"))
    return ledger, ledger.run([Rows(HISTORY)])


def test_a_backfill_goes_in_parts_around_the_fix_and_gives_what_it_would_alone(beside):
    beside.slow_from(-8)
    report = beside.ledger.run([Rows(HISTORY)])
    beside.assert_on_time()
    reference, expected = alone(beside)
    assert (report.summary, report.warnings) == (expected.summary, expected.warnings)
    assert history_of(beside.ledger) == history_of(reference) != []
    parts = [load.ticks for load in beside.ledger.loads() if load.by != "desk"]
    assert len(parts) > 1
    assert sum(parts) == len(HISTORY)
    assert beside.ledger.replay(workers=1).ok


@pytest.mark.parametrize("parts", [2, 6])
def test_a_backfill_that_stops_half_way_is_resumed_by_running_it_again(beside, monkeypatch, parts):
    def stop(seconds):
        if beside.sleeps == parts:
            raise KeyboardInterrupt
        beside.sleep(seconds)

    beside.slow_from(-50)
    monkeypatch.setattr(turns.time, "sleep", stop)
    with pytest.raises(KeyboardInterrupt):
        beside.ledger.run([Rows(HISTORY)])
    beside.step_seconds = 0
    assert beside.ledger.run([Rows(HISTORY)]).repeated > 0
    assert history_of(beside.ledger) == history_of(alone(beside)[0])


def test_with_no_service_a_long_run_is_one_load(tmp_path):
    clock = Clock()
    ledger = Ledger(tmp_path / "fxfix.db", clock=clock, progress=lambda *_: clock.move(seconds=5))
    ledger.run([Rows(HISTORY[:2])])
    ledger.run([Rows(HISTORY[2:])])
    assert len(ledger.loads()) == 2


def test_a_long_case_is_taken_back_for_the_fix_and_then_done_whole(beside):
    beside.ledger.run([Rows(HISTORY)])
    beside.slow_from(-3)
    case = beside.ledger.cases.propose(void_loads=2, by="analyst", reason="a wrong file")
    beside.assert_on_time()
    assert [one.id for one in beside.ledger.cases.list()] == [case.id] == [1]


def test_a_feed_that_a_long_case_holds_up_has_time_to_send_its_backlog_before_the_fix(beside, monkeypatch):
    ticks, sent = [(at(T, second), "EURUSD", "1.0871", "1.0873") for second in range(-200, 60, 5)], []

    def serve_at_twice_the_feeds_pace():
        batch = [row for row in ticks[len(sent) :][:2] if row[0] <= beside.clock()]
        sent.extend(batch)
        assert not batch or beside.service.ledger.ingest([Rows(batch)], by="desk").late == 0
        beside.scheduler.step()

    beside.ledger.run([Rows(HISTORY)])
    monkeypatch.setattr(beside, "serve", serve_at_twice_the_feeds_pace)
    beside.slow_from(-200, step_seconds=4)
    beside.ledger.cases.propose(void_loads=2, by="analyst", reason="a wrong file")
    beside.assert_on_time()
    assert sent[-1][0] >= at(T)


def test_a_case_gives_way_within_one_fix_time(beside):
    beside.ledger.run([Rows(HISTORY)])
    beside.slow_from(-1)
    beside.ledger.cases.propose(list(PAIRS), "2024-06-03T01:00", by="analyst", reason="a test", rules=FINER)
    beside.assert_on_time()


def test_a_case_is_done_after_a_fix_that_stays_unpublished_past_its_deadline(beside, monkeypatch):
    beside.ledger.run([Rows(HISTORY)])
    monkeypatch.setattr(beside, "serve", lambda: None)
    beside.slow_from(-3)
    assert beside.ledger.cases.propose(void_loads=2, by="analyst", reason="a wrong file").id == 1


def test_a_case_too_long_for_the_time_between_two_fixes_is_refused(beside):
    beside.ledger.run([Rows(HISTORY)])
    beside.slow_from(-50, step_seconds=1000)
    with pytest.raises(RefusedError, match="smaller steps"):
        beside.ledger.cases.propose(void_loads=2, by="analyst", reason="a wrong file")
    assert beside.ledger.cases.list() == []


def test_a_rebuild_needs_no_turn_unless_a_table_is_wrong(beside):
    with closing(sqlite3.connect(beside.path, isolation_level=None)) as other:
        other.execute("BEGIN IMMEDIATE")
        assert beside.ledger.rebuild() > 0
        other.execute("DELETE FROM tick_batches")
        other.execute("COMMIT")
    assert not beside.ledger.verify(workers=1).ok
    beside.ledger.rebuild()
    assert beside.ledger.verify(workers=1).ok
