"""A commit by a clock that was far ahead does not date the commits that follow it."""

from datetime import timedelta

import pytest

from fxfix import Ledger, check_evidence, create_key
from fxfix.adapters.store import store
from support.indices import DUO, close, load, write
from support.ticks import Rows, at, steady

YEAR = timedelta(days=365)


def run(ledger, fix_time):
    ledger.run([Rows(steady(fix_time, "EURUSD", "1.0850", "1.0851"))])


def published(ledger, known_at=None):
    return [fixing.published_at for fixing in ledger.fixings("EURUSD", known_at=known_at)]


def corrections(ledger):
    return [entry.text for entry in ledger.audit.trail(kinds="clock")]


def with_clock_off(clock, by, action):
    clock.now += by
    action()
    clock.now -= by


def test_later_commits_have_their_own_times_and_earlier_answers_stand(location, clock):
    with Ledger(location, clock=clock) as ledger:
        run(ledger, "2024-06-04T15:00")
        first = clock.now
        clock.move(hours=1)
        with_clock_off(clock, YEAR, lambda: run(ledger, "2024-06-04T15:30"))
        kept, between = ledger.checkpoint(), clock.move(hours=1)
        assert published(ledger, between) == [first]
        third = clock.move(hours=1)
        run(ledger, "2024-06-04T16:00")

        assert published(ledger, between) == [first]
        assert published(ledger, third) == [first, third - timedelta(microseconds=1), third]
        (said,) = corrections(ledger)
        assert "were dated 364 days, 22:00:00 ahead" in said
        verified = ledger.verify(checkpoints=kept)
        assert (verified.faults, verified.cautions[-1]) == ((), f"{said}.")
        assert kept in ledger.checkpoints()
        assert ledger.replay().ok
        proved = check_evidence(ledger.evidence("EURUSD", "2024-06-04T15:30Z").content)
        assert proved.revisions[0].published_at == published(ledger)[1]


def test_commits_that_an_earlier_release_dated_after_the_wrong_one_are_put_right(ledger, clock, monkeypatch):
    with monkeypatch.context() as earlier:
        earlier.setattr(store, "correct_clock_ahead", lambda *_: None)
        with_clock_off(clock, YEAR, lambda: ledger.tokens.create("analyst", "reader"))
        run(ledger, "2024-06-04T15:00")
        ledger.cases.propose("EURUSD", "2024-06-04T15:00Z", price="1.1/1.2", by="analyst", reason="wrong")
        assert published(ledger, clock.move(hours=1)) == []
    now = clock.move(hours=1)
    ledger.cases.approve(1, by="reviewer")
    assert published(ledger, now) == [now]
    assert now - ledger.cases.get(1).proposed_at == timedelta(microseconds=1)
    assert ledger.verify().ok
    assert ledger.replay().ok


def test_a_clock_can_be_wrong_twice(ledger, clock):
    for hour in ("15:00", "15:30"):
        with_clock_off(clock, YEAR, lambda: ledger.tokens.create("analyst", "reader"))
        clock.move(hours=1)
        run(ledger, f"2024-06-04T{hour}")
    assert published(ledger) == [at("2024-06-04T19:00"), at("2024-06-04T20:00")]
    assert len(corrections(ledger)) == 2
    assert ledger.verify().ok


@pytest.mark.parametrize("behind", [timedelta(hours=20), timedelta(days=3), 50 * YEAR])
def test_a_clock_that_is_behind_the_ticks_moves_nothing(ledger, clock, behind):
    run(ledger, "2024-06-04T15:00")
    with_clock_off(clock, -behind, lambda: ledger.tokens.create("analyst", "reader"))
    assert (published(ledger), corrections(ledger)) == ([clock.now], [])


def test_commits_that_went_on_for_days_are_believed(ledger, clock):
    ledger.tokens.create("first", "reader")
    last = clock.move(days=2)
    ledger.tokens.create("second", "reader")
    with_clock_off(clock, -YEAR, lambda: ledger.tokens.create("third", "reader"))
    assert ledger.tokens.list()[-1].created_at > last


def test_a_writer_without_the_key_records_its_ticks_and_corrects_nothing(tmp_path, clock):
    create_key(tmp_path / "key")
    with Ledger(tmp_path / "l.db", clock=clock, signing_key=tmp_path / "key") as owner:
        run(owner, "2024-06-04T14:30")
        clock.move(hours=1)
        with_clock_off(clock, YEAR, lambda: owner.tokens.create("feed", "feeder"))
        with Ledger(tmp_path / "l.db", clock=clock) as feeder:
            feeder.ingest([Rows(steady("2024-06-04T15:00", "EURUSD", "1.0850", "1.0851"))])
        assert corrections(owner) == []
        owner.close_windows(through="2024-06-04T15:00Z")
        assert (published(owner)[-1], owner.verify().faults) == (clock.now, ())


def test_an_index_level_still_replays_from_what_was_known_when_it_was_recorded(ledger, clock, tmp_path):
    def start():
        load(ledger, close("2024-06-03", EURUSD="1.08", USDJPY="155"), rules=write(tmp_path / "i.toml", DUO))
        ledger.indices.start("duo", "2024-06-03", 1000, by="committee")
        load(ledger, close("2024-06-04", EURUSD="1.09", USDJPY="156"))

    clock.move(days=1)
    with_clock_off(clock, YEAR, start)
    before = list(ledger.indices.levels("duo"))
    clock.move(hours=1)
    deposits = write(tmp_path / "d.csv", "date,currency,rate\n2024-06-03,EUR,3.6\n2024-06-03,JPY,0.1\n")
    ledger.indices.import_rates(deposits, "deposit", by="loader")
    funds = write(tmp_path / "f.csv", "date,rate\n2024-06-03,5.33\n")
    ledger.indices.import_rates(funds, "funds", currency="USD", by="loader")
    known = list(ledger.indices.levels("duo", known_at=clock.move(hours=1)))
    assert [one.level for one in known] == [one.level for one in before]
    assert (before[-1].total_return, known[-1].total_return is None) == (None, False)
    assert (ledger.replay().ok, ledger.verify().faults) == (True, ())
