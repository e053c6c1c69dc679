"""A ledger of format 1 is read as it is, and its first new event upgrades it, on either store."""

import signal
import subprocess
import sys
from contextlib import closing

import pytest

import fxfix
from fxfix.adapters.store.formats import FORMAT
from fxfix.adapters.store.locations import database_at
from fxfix.adapters.store.log import StoredLog
from fxfix.domain.events.currency import Publication
from fxfix.domain.events.tokens import TokenRevoked
from support.release_ledger import FIX, answers, unpack

KILLED = """
import os, signal, sys
import fxfix
from fxfix.adapters.store import projecting, store
location, module, name = sys.argv[1], globals()[sys.argv[2]], sys.argv[3]
step = getattr(module, name)
setattr(module, name, lambda *given: (step(*given), os.kill(os.getpid(), signal.SIGKILL)))
fxfix.Ledger(location, signing_key="key").tokens.create("new", "reader", by="operator")
"""


@pytest.fixture
def old(location, tmp_path, monkeypatch):
    unpack(1, tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("FXFIX_ARCHIVES", str(tmp_path))
    with fxfix.Ledger("ledger.db") as original:
        original.backup(location)
    with fxfix.Ledger(location, signing_key="key") as ledger:
        yield ledger


def contents(location):
    with closing(database_at(location)) as database, database.transaction(write=False) as sql:
        return {name: set(sql.rows(f"SELECT * FROM {name}")) for name in sql.table_names()}


def outdate(location, *names):
    """As if those projections had had another version in the release that wrote the ledger."""
    with closing(database_at(location)) as database, database.transaction(write=True) as sql:
        for name in names:
            sql.run("UPDATE projection_tracking SET version = 0 WHERE name = ?", name)
            sql.run(f"DROP TABLE IF EXISTS {name.replace('-', '_')}")


def test_reading_changes_nothing_even_when_projections_are_outdated(old, location):
    expected = answers(old)
    outdate(location, "fixings", "audit-trail", "index-levels", "restatement-history")
    before = contents(location)
    assert answers(old) == expected
    assert fxfix.check_evidence(old.evidence("EURCAD", FIX).content).ok
    verified = old.verify(checkpoints="kept.checkpoint")
    (caution,) = (one for one in verified.cautions if "could not be compared" in one)
    assert verified.ok
    assert "fixings" in caution
    assert "audit-trail" in caution
    assert contents(location) == before
    assert before["ledger_format"] == {(1,)}


def test_a_look_up_builds_only_what_it_asks_for_and_only_once(old, location, monkeypatch):
    walks, entries = [], StoredLog.entries
    monkeypatch.setattr(StoredLog, "entries", lambda log, *kinds: walks.append(kinds) or entries(log, *kinds))
    outdate(location, "audit-trail")
    assert old.fixings("EURUSD", latest=True)
    assert walks == []
    outdate(location, "fixings")
    assert old.fixings("EURUSD", latest=True) == old.fixings("EURUSD", latest=True) != []
    assert [Publication in kinds for kinds in walks] == [True]


def test_an_old_log_is_not_searched_for_a_topic_that_its_format_lacks(old, monkeypatch):
    with old._application.reading() as transaction:
        assert len(list(transaction.log.entries(TokenRevoked))) == 1
        monkeypatch.setattr("fxfix.adapters.store.log.OLDER_TOPICS", {1: frozenset()})
        assert list(transaction.log.entries(TokenRevoked)) == []


def test_the_first_new_event_upgrades_it_and_no_old_one_is_rewritten(old, location):
    outdate(location, "fixings")
    before = contents(location)
    old.cases.propose("EURUSD", FIX, price="1.09/1.0902", by="analyst", reason="a look", dry_run=True)
    assert contents(location)["ledger_format"] == {(1,)}
    old.tokens.create("new", "reader", by="operator")
    after = contents(location)
    assert after["ledger_format"] == {(FORMAT,)}
    assert after["stored_events"] > before["stored_events"]
    result = old.verify(checkpoints="kept.checkpoint", keys="key.pub")
    assert (result.faults, result.cautions) == ((), ())


@pytest.mark.parametrize("after", ["projecting project", "store upgrade"])
def test_a_kill_during_the_upgrade_leaves_the_old_format_whole(old, location, after):
    outdate(location, "fixings")
    before = contents(location)
    killed = subprocess.run([sys.executable, "-c", KILLED, location, *after.split()])
    assert killed.returncode == -signal.SIGKILL
    assert contents(location) == before
    old.tokens.create("new", "reader", by="operator")
    assert contents(location)["ledger_format"] == {(FORMAT,)}
