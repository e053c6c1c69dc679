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
    """A service that has been running since long before the first tick."""

    def __init__(self, ledger, frozen):
        self.ledger, self.frozen, self.service = ledger, frozen, Service(ledger)
        ledger.live.prepare()
        self.scheduler = Scheduler(self.service, 4)
        self.scheduler.step()

    def send(self, *rows, by="desk"):
        """Not before their time."""
        self.frozen.move_to(max(datetime.now(UTC), *(row[0] for row in rows)).isoformat())
        return self.ledger.ingest([Rows(rows)], by=by)

    def at(self, time, seconds=0):
        """Takes one step there, as if it had taken every step on the way."""
        self.frozen.move_to(at(time, seconds).isoformat())
        self.scheduler._watch.expect_by(at(time, seconds).timestamp())
        return self.scheduler.step()

    def restart(self, time, seconds=0):
        self.frozen.move_to(at(time, seconds).isoformat())
        self.scheduler = Scheduler(self.service, 4)

    def through(self, time, seconds=0):
        """Sleeps as long as the scheduler asks, again and again."""
        while datetime.now(UTC) <= at(time, seconds):
            self.frozen.tick(max(self.scheduler.step(), 0.001))

    def published(self, pair="EURUSD"):
        return [(f"{one.fix_time:%a %H:%M}", one.status) for one in self.ledger.fixings(pair, tenor="SPOT")]

    def alerts(self, sign):
        return [entry.text for entry in self.ledger.audit.trail(kinds="alert") if sign in entry.text]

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


def yen(time, seconds):
    return at(time, seconds), "USDJPY", "155", "155"


def test_a_window_closes_when_its_grace_period_ends_and_not_before(live, location):
    live.send(euro(T, -100))
    live.at(T, -5)
    live.through(T, 2.99)
    assert live.published() == []
    live.through(T, 3)
    (fixing,) = live.ledger.fixings("EURUSD")
    assert (fixing.fix_time, fixing.published_at) == (at(T), at(T, 3))
    assert live.noted("late-publication") == []
    assert live.ledger.replay().ok


def test_whatever_is_acknowledged_before_the_closing_counts_even_after_the_rates_were_drafted(live):
    live.send(euro(T, -100, "1.0800"), yen(T, -100))
    live.at(T, 1.9)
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


def test_after_a_restart_just_past_the_fix_it_waits_until_the_feed_has_passed_the_window(live):
    live.send(euro(T, -100, "1.0800"))
    live.restart(T, 5)
    live.through(T, 8)
    assert live.published() == []
    assert live.send(euro(T, -1, "1.0900"), euro(T, 7)).late == 0
    live.through(T, 8.5)
    assert [str(fixing.bid) for fixing in live.ledger.fixings("EURUSD")] == ["1.0850"]
    assert live.noted("incomplete-window") == live.noted("late-publication") == []


def test_a_closing_that_had_to_wait_for_its_turn_lets_the_feeds_go_first(live):
    live.send(euro(T, -100))
    live.at(T, 2)
    in_turn = live.service.in_turn
    live.service.in_turn = lambda *job: (live.frozen.tick(3), in_turn(*job))[1]
    live.at(T, 3)
    assert live.published() == []


def test_the_wait_is_a_rule_and_a_window_closed_without_a_feed_is_marked(live, tmp_path):
    (tmp_path / "brief.toml").write_text("[[parameter]]\nfeed_wait_seconds = 4\n")
    live.ledger.rules.adopt(tmp_path / "brief.toml", by="analyst", reason="a short wait")
    live.send(euro(T, -100), by="london")
    live.restart(T, -2)
    live.send(euro(T, 1), by="tokyo")
    live.through(T, 6.9)
    assert live.published() == []
    live.through(T, 7)
    assert (live.published(), live.noted("incomplete-window")) == ([("Tue 15:00", "fixed")], ["Tue 15:00"])
    (alert,) = live.alerts("missing-feed")
    assert "london (the service was interrupted, and its last tick is of 2024-06-04T14:58:20Z)" in alert
    assert "tokyo" not in alert
    assert [told.content["incomplete"] for told in live.ledger.live.announcements(0)[0]] == [["EUR"]]


@pytest.mark.parametrize("restarted", [False, True])
def test_interruptions_do_not_renew_the_wait_for_a_dead_feed_which_is_named_as_the_cause(live, restarted):
    live.send(euro(T, -600 if restarted else -100), by="london")
    (live.restart if restarted else live.at)(T, -100)
    live.scheduler.step()
    for second in range(-1, 11):
        assert live.alerts("missing-feed") == []
        live.send(yen(T, second), by="tokyo")
        live.service.interrupted.set()
        live.at(T, second)
    (alert,) = live.alerts("missing-feed")
    assert "london (it has fallen silent, and its last tick" in alert


def test_seconds_in_which_no_tick_could_be_taken_do_not_use_up_the_wait(live):
    live.send(euro(T, -1))
    for second in range(20):
        live.service.interrupted.set()
        live.at(T, second)
    live.through(T, 25.9)
    assert live.published() == []
    live.through(T, 26)
    assert "desk (the service was interrupted" in live.alerts("missing-feed")[0]


def test_after_downtime_it_waits_for_a_feed_that_is_sending_its_backlog_and_marks_those_fixings_late(live):
    live.send(euro(T, -100))
    live.at(T, 3)
    live.restart("2024-06-04T18:10")
    for number, tick in enumerate(range(1700, 11_000, 1800), 1):
        live.through("2024-06-04T18:10", 3 * number)
        assert live.send(euro(T, tick), euro(T, tick + 110)).late == 0
    live.through("2024-06-04T18:10:20")
    assert [status for _, status in live.published()] == ["fixed"] * 7
    assert (len(live.noted("late-publication")), live.noted("incomplete-window")) == (6, [])
    assert live.ledger.replay().ok


def test_a_feed_whose_stamps_lag_holds_up_no_other_currency(live, caplog):
    live.at(T, -1)
    live.send(euro(T, -1), yen(T, -3600))
    live.at(T, 3)
    assert (live.published(), live.published("USDJPY")) == ([("Tue 15:00", "fixed")], [])
    with caplog.at_level(logging.WARNING):
        for second in range(4, 14):
            live.at(T, second)
            live.send(yen(T, second - 3599))
    live.at(T, 13)
    assert live.noted("incomplete-window") == ["Tue 14:30", "Tue 15:00"]
    assert "the feed desk (its stamps are 3,599 seconds behind the clock)" in live.alerts("missing-feed")[-1]
    assert any("the feed desk" in str(record.facts["warnings"]) for record in caplog.records)


@pytest.mark.parametrize("batches", [1, 55])
def test_late_ticks_raise_one_alert_and_only_if_they_would_have_moved_the_fixing(live, batches):
    for second in range(-batches, 0):
        live.send(euro(T, second), euro(T, second + 0.5))
    live.send(euro(T, 1))
    live.at(T, 3)
    for second, bid, alerts in [(-200, "1.0871", 0), (-201, "1.0971", 1), (-202, "1.0971", 1)]:
        assert live.send(euro(T, second, bid)).late == 1
        live.at(T, 4)
        assert len(live.alerts("late-ticks")) == len(live.noted("incomplete-window")) == alerts
    assert "from desk; with them SPOT would be 1.0" in live.alerts("late-ticks")[0]


def test_a_ledger_that_was_published_long_ago_is_left_alone_until_it_is_fed(live, caplog):
    live.send(euro(T, -100))
    live.at(T, 3)
    live.restart("2024-06-11T20:30:03")
    live.through("2024-06-11T20:30:15")
    assert live.published() == [("Tue 15:00", "fixed")]
    live.send(euro("2024-06-11T21:00", -100))
    with caplog.at_level(logging.WARNING):
        live.at("2024-06-11T21:00:03")
    assert [(record.message, record.facts["first"]) for record in caplog.records] == [
        ("gap left open", "2024-06-04T15:30:00Z")
    ]
    assert (live.published()[1:], live.noted("gap")) == ([("Tue 21:00", "fixed")], ["Tue 21:00"])


def test_it_catches_up_across_a_weekend(live):
    live.send(euro("2024-06-07T20:00", -100))
    live.at("2024-06-07T20:00:03")
    live.send(euro("2024-06-10T01:10", 0))
    live.restart("2024-06-10T01:10")
    live.through("2024-06-10T01:10:01")
    assert (len(live.published()), live.noted("gap")) == (1 + 2 + 8, [])


@pytest.mark.parametrize(("load", "hours_old"), [("run", 0.2), ("run", 30), ("ingest", 30)])
def test_it_never_goes_on_from_a_backfill(live, load, hours_old):
    live.frozen.move_to(at(T, hours_old * 3600).isoformat())
    getattr(live.ledger, load)([Rows(steady(T, "EURUSD", "1.0871", "1.0873"))])
    before = live.published()
    live.at(T, hours_old * 3600 + 1800)
    live.at(T, hours_old * 3600 + 1830)
    assert live.published() == before


def test_it_goes_on_from_a_service_of_the_first_release(live):
    live.frozen.move_to(at(T, 3).isoformat())
    live.ledger.run([Rows([euro(T, -100)])], through=T)
    live.at(T, 1803)
    assert live.published() == [("Tue 15:00", "fixed"), ("Tue 15:30", "carried")]


def test_a_second_process_finds_the_window_closed(live, location):
    live.send(euro(T, -100), euro(T, 1))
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


def test_a_long_window_off_the_half_hour_is_drafted_and_published_on_time(live, tmp_path):
    (rules := tmp_path / "daily.toml").write_text(
        '[edition.long]\nmethod = "equal"\nempty_second = "skip"\nwindow = { first = -7200, last = -1 }\n'
        '[[parameter]]\nedition = "long"\nfix_times = { at = ["15:10"], zone = "UTC" }'
    )
    live.ledger.rules.adopt(rules, by="committee", reason="a test")
    for seconds, bid in ((-6000, "1.0800"), (-3000, "1.0810"), (0, "1.0820"), (599, "1.0830")):
        live.send((at(T, seconds), "EURUSD", bid, bid))
        live.at(T, seconds)
    live.at(T, 600)
    # It lies in an earlier half hour, and comes after the last draft.
    live.send((at(T, -4000), "EURUSD", "1.0890", "1.0890"), (at(T, 600), "EURUSD", "1.0900", "1.0900"))
    live.through(T, 610)
    assert [(one.fix_time, str(one.bid)) for one in live.ledger.fixings("EURUSD")] == [(at(T, 600), "1.0830")]
    assert live.noted("late-publication") == []
    assert live.ledger.replay().ok
