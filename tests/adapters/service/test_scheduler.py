"""The scheduler runs by the system's clock here, and freezegun moves that."""

import logging
from datetime import UTC, datetime

import pytest
from freezegun import freeze_time

from fxfix import Ledger
from fxfix.adapters.service.context import Service
from fxfix.adapters.service.scheduler import Scheduler
from support.ticks import Rows, at, steady

T = "2024-06-04T15:00:00"


class Live:
    def __init__(self, ledger, frozen, days=4):
        self.ledger, self.frozen, self.service = ledger, frozen, Service(ledger)
        self.scheduler = Scheduler(self.service, days)

    def send(self, *rows):
        return self.ledger.ingest([Rows(rows)])

    def at(self, time, seconds=0):
        """Jumps there, and takes one step."""
        self.frozen.move_to(at(time, seconds).isoformat())
        return self.scheduler.step()

    def through(self, time, seconds=0):
        """Sleeps as long as the scheduler asks, again and again."""
        while datetime.now(UTC) <= at(time, seconds):
            self.frozen.tick(max(self.scheduler.step(), 0.001))

    def published(self, pair="EURUSD"):
        return [(f"{one.fix_time:%a %H:%M}", one.status) for one in self.ledger.fixings(pair, tenor="SPOT")]

    def noted(self, kind):
        return [f"{entry.fix_time:%a %H:%M}" for entry in self.ledger.audit.trail(kinds=kind)]


@pytest.fixture
def live(request, tmp_path):
    place = (
        request.getfixturevalue("location") if "location" in request.fixturenames else tmp_path / "fxfix.db"
    )
    # Scanning the big libraries for references to the clock takes freezegun seconds.
    with (
        freeze_time("2024-05-01", ignore=["numpy", "polars", "pandas", "holidays", "pydantic"]) as frozen,
        Ledger(place) as ledger,
    ):
        yield (running := Live(ledger, frozen))
        running.service.finish()


def euro(time, seconds, bid="1.0871"):
    return at(time, seconds), "EURUSD", bid, bid


def test_a_window_closes_when_its_grace_period_ends_and_not_before(live, location):
    live.send(euro(T, -100))
    live.at(T, -40)
    live.through(T, 2.99)
    assert live.published() == []
    live.through(T, 3)
    (fixing,) = live.ledger.fixings("EURUSD")
    assert (fixing.fix_time, fixing.published_at) == (at(T), at(T, 3))
    assert live.noted("late-publication") == []
    assert live.ledger.replay().ok


def test_whatever_is_acknowledged_before_the_closing_counts_even_after_the_rates_were_drafted(live):
    live.send(euro(T, -100, "1.0800"), (at(T, -100), "USDJPY", "155", "155"))
    live.at(T, 2)
    assert live.send(euro(T, -1, "1.0900"), (at(T, -1), "GBPUSD", "1.25", "1.25")).late == 0
    live.at(T, 3)
    assert live.send(euro(T, -2, "1.2000")).late == 1
    mids = {fixing.pair: float(fixing.mid) for fixing in live.ledger.fixings("EURUSD", "EURJPY", "EURGBP")}
    assert mids == pytest.approx({"EURUSD": 1.085, "EURJPY": 168.175, "EURGBP": 0.868})
    assert live.ledger.replay().ok


def test_rules_adopted_after_the_draft_count(live, tmp_path):
    live.send(euro(T, -100, "1.087654"))
    live.at(T, 2)
    (tmp_path / "finer.toml").write_text('[[parameter]]\ncurrency = "EUR"\nplaces = 6\n')
    live.ledger.rules.adopt(tmp_path / "finer.toml", by="analyst", reason="finer")
    live.at(T, 3)
    assert [str(fixing.bid) for fixing in live.ledger.fixings("EURUSD")] == ["1.087654"]
    assert live.ledger.replay().ok


@pytest.mark.parametrize(("suspended", "rates"), [("C", 1), ("A", 0)])
def test_a_suspension_after_the_draft_counts(live, suspended, rates):
    for bank in "AB":
        live.send(*((at(T, -second), "USDJPY", "155", "156", "SPOT", bank) for second in range(1, 320, 5)))
    live.at(T, 2)
    live.ledger.contributors.suspend(suspended, by="analyst", reason="stale", effective="2024-06-04T14:30")
    live.at(T, 3)
    assert len(live.published("USDJPY")) == rates
    assert live.ledger.replay().ok


def test_the_grace_period_is_a_rule_and_follows_the_end_of_the_window(live, tmp_path):
    (tmp_path / "slow.toml").write_text(
        '[[parameter]]\ngrace_seconds = 20\n[[parameter]]\nedition = "2017-11"\n'
    )
    live.ledger.rules.adopt(tmp_path / "slow.toml", by="analyst", reason="a slow feed")
    live.send(euro(T, -100))
    live.at(T, 26.9)
    assert live.published() == []
    live.at(T, 27)
    assert (live.published(), live.noted("late-publication")) == ([("Tue 15:00", "fixed")], [])


def test_nothing_is_published_over_a_weekend(live):
    live.send(euro("2024-06-07T21:00", -100))
    for time in (
        "2024-06-07T21:00",
        "2024-06-07T21:30",
        "2024-06-08T12:00",
        "2024-06-09T21:00",
        "2024-06-09T21:30",
    ):
        live.at(time, 3)
    assert live.published() == [("Fri 21:00", "fixed"), ("Sun 21:30", "carried")]
    assert live.noted("late-publication") == []


def test_after_downtime_it_catches_up_and_marks_those_fixings_late(live):
    live.send(euro(T, -100), euro(T, 3500))
    live.at("2024-06-04T16:29:50")
    live.through("2024-06-04T16:30:03")
    times = ["Tue 15:00", "Tue 15:30", "Tue 16:00", "Tue 16:30"]
    assert live.published() == list(zip(times, ["fixed", "carried", "fixed", "carried"], strict=True))
    assert live.noted("late-publication") == times[:3]
    assert live.ledger.replay().ok


def test_catching_up_waits_for_a_feed_that_is_sending_its_backlog(live):
    for second, tick in enumerate(range(-100, 3600, 600)):
        assert live.send(euro(T, tick)).late == 0
        live.at("2024-06-04T16:10", 2 * second)
    live.through("2024-06-04T16:10:20")
    assert [status for _, status in live.published()] == ["fixed"] * 3


def test_a_currency_that_is_behind_holds_up_no_other(live):
    live.send(euro(T, -100), (at(T, -3700), "USDJPY", "155", "155"))
    live.at(T, 3)
    assert (live.published(), live.published("USDJPY")) == ([("Tue 15:00", "fixed")], [])
    live.through(T, 8)
    assert len(live.published("USDJPY")) == 3
    assert live.published("EURJPY") == [("Tue 15:00", "derived")]


def test_it_catches_up_over_four_days(live):
    live.ledger.run([Rows(steady("2024-06-07T20:00", "EURUSD", "1.0871", "1.0873"))])
    live.at("2024-06-11T20:29")
    live.through("2024-06-11T20:29:04")
    assert (len(live.published()), live.noted("gap")) == (1 + 2 + 48 + 46, [])


def test_an_older_ledger_resumes_from_now_and_reports_the_gap(live, caplog):
    live.ledger.run([Rows(steady("2024-06-07T20:00", "EURUSD", "1.0871", "1.0873"))])
    with caplog.at_level(logging.WARNING):
        live.at("2024-06-11T20:31")
        live.through("2024-06-11T20:31:05")
    assert [(record.message, record.facts["first"]) for record in caplog.records] == [
        ("gap left open", "2024-06-07T20:30:00Z")
    ]
    live.at("2024-06-11T21:00:03")
    live.at("2024-06-11T21:30:03")
    assert live.published() == [("Fri 20:00", "fixed"), ("Tue 21:00", "carried"), ("Tue 21:30", "carried")]
    assert live.noted("gap") == ["Tue 21:00"]


def test_a_second_process_finds_the_window_closed(live, location):
    live.send(euro(T, -100))
    with Ledger(location) as same:
        other = Live(same, live.frozen)
        other.at(T, 2)
        live.frozen.move_to(at(T, 3).isoformat())
        # The first closes it between the other's look at the ledger and its turn to write.
        in_turn = other.service.in_turn
        other.service.in_turn = lambda *job: (live.scheduler.step(), in_turn(*job))[1]
        other.scheduler.step()
        other.service.finish()
    assert [fixing.revision for fixing in live.ledger.fixings("EURUSD", revisions="all")] == [1]
    assert live.ledger.replay().windows == 1
