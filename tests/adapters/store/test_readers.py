"""Ledgers that are only read, that live in memory, or that another program follows."""

import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from pathlib import Path

import cbor2
import pytest
from eventsourcing.system import NotificationLogReader

from fxfix import FixingsQuery, InputError, Ledger, LedgerError, RefusedError
from support.forgery import envelopes
from support.ticks import Rows, steady


def record(ledger, *days):
    for day in days:
        ledger.run([Rows(steady(f"2024-06-{day:02}T15:00", "EURUSD", "1.0871", "1.0873"))])


def days_in(ledger):
    return [fixing.fix_time.day for fixing in ledger.fixings("EURUSD", at="15:00 UTC")]


def record_and_leave(location, *days):
    with Ledger(location) as owner:
        record(owner, *days)


def files_in(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_read_only_ledger_refuses_to_record_and_sees_what_others_record(location):
    with Ledger(location, read_only=True) as reader:
        with pytest.raises(RefusedError, match="only for reading"):
            record(reader, 4)
        assert not reader.exists()
        record_and_leave(location, 4)
        assert days_in(reader) == [4]
        record_and_leave(location, 5)
        assert days_in(reader) == [4, 5]
        with Ledger(location) as owner:  # Its commit is still in the WAL.
            record(owner, 6)
            assert days_in(reader) == [4, 5, 6]
            assert reader.verify().ok
        with pytest.raises(RefusedError, match="only for reading"):
            reader.rebuild()


@pytest.mark.parametrize("why", ["asked", "file", "folder"])
def test_a_reader_who_may_not_write_touches_no_file(tmp_path, monkeypatch, why):
    path = tmp_path / "fxfix.db"
    record_and_leave(path, 4)
    before, denied = files_in(tmp_path), {"file": path, "folder": tmp_path}.get(why)
    monkeypatch.setattr("os.access", lambda asked, _: asked != denied)  # File modes do not bind root.
    with Ledger(path, read_only=why == "asked") as reader:
        answer = reader.iter_fixings(FixingsQuery())
        assert next(answer).fix_time.day == 4
        if why == "file":
            with pytest.raises(LedgerError, match="read-only"):
                record(reader, 5)
        assert files_in(tmp_path) == before


def test_a_reader_without_a_lock_stops_when_the_file_changes_under_it(tmp_path):
    path = tmp_path / "fxfix.db"
    record_and_leave(path, 4, 5)
    with Ledger(path, read_only=True) as reader:
        answer = reader.iter_fixings(FixingsQuery())
        next(answer)
        record_and_leave(path, 6)
        with pytest.raises(LedgerError, match="a writer changed the ledger"):
            list(answer)
        assert days_in(reader) == [4, 5, 6]


def test_a_ledger_in_memory_makes_no_file_and_is_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with Ledger(":memory:") as ledger, ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda day: record(ledger, day), (4, 5)))
        answer = ledger.iter_fixings(FixingsQuery())
        first = next(answer)
        record(ledger, 6)
        assert {fixing.fix_time.day for fixing in (first, *answer)} == {4, 5}
        with suppress(KeyError), ledger._application.writing() as transaction:
            transaction.sql.run("DELETE FROM fixings")
            raise KeyError
        assert days_in(ledger) == [4, 5, 6]
        assert (ledger.verify().ok, ledger.replay(workers=2).windows) == (True, 3)
        assert not Ledger(":memory:").exists()
        with pytest.raises(InputError, match="lost at once"):
            ledger.backup(":memory:")
        assert files_in(tmp_path) == {}
        ledger.backup("kept.db")
    with closing(sqlite3.connect(Path("kept.db"))) as kept:
        assert kept.execute("SELECT COUNT(DISTINCT fix_time) FROM fixings").fetchall() == [(3,)]


def test_the_notification_log_gives_every_event_once_and_in_order(location):
    with Ledger(location) as ledger:
        record(ledger, 4, 5)
        log, stored = ledger.notification_log, envelopes(location)
        read = list(NotificationLogReader(log, section_size=7).read(start=1))
        assert [(one.id, one.originator_id, one.originator_version, one.topic) for one in read] == [
            one[:4] for one in stored
        ]
        assert list(map(log.mapper.to_domain_event, read)) == [one.opened() for one in stored]
        assert log.recorder.max_notification_id() == len(stored)

        first, second = log.select(None, 10, topics=["window-closed.1"])
        assert cbor2.loads(first.state)["currency"] == "EUR"
        assert log.select(first.id, 10, topics=[first.topic], inclusive_of_start=False) == [second]
        assert log.select(first.id, 10, stop=first.id + 1) == read[first.id - 1 : first.id + 1]
        stream = [one for one in read if one.originator_id == first.originator_id]
        assert log.recorder.select_events(first.originator_id, desc=True, limit=2) == stream[:-3:-1]
