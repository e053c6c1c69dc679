"""A ledger stored by a release opens, verifies and replays in every later one.

The signing key in each file was made for it alone, and guards nothing.
"""

import json
import sqlite3
from contextlib import closing
from itertools import permutations
from pathlib import Path

import cbor2
import pytest

import fxfix
from fxfix.adapters.store.envelopes import Envelope
from fxfix.adapters.store.formats import FORMAT, OLDER_TOPICS
from fxfix.adapters.store.payloads import event_of, payload_of
from fxfix.domain.events.catalogue import topics
from fxfix.domain.events.currency import Tally, WindowClosed, WindowInputs
from fxfix.domain.log import Event
from support.release_ledger import answers, unpack
from support.ticks import Rows, steady


@pytest.fixture(params=range(1, FORMAT + 1), ids="format-{}".format)
def stored(request, tmp_path, monkeypatch):
    unpack(request.param, tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("FXFIX_ARCHIVES", str(tmp_path))
    return request.param


def test_it_verifies_replays_and_answers_as_it_did(stored, cli, location):
    if location.startswith("postgres"):
        assert cli("copy", location, "--ledger", "ledger.db").status == 0
    with fxfix.Ledger(
        location if location.startswith("postgres") else "ledger.db", signing_key="key"
    ) as ledger:
        assert ledger.verify(checkpoints=["kept.checkpoint"], keys=["key.pub"]).faults == ()
        replay, then = ledger.replay(), json.loads(Path("answers.json").read_text())
        published = [fixing for fixing in then["fixings"] if fixing["status"] != "withdrawn"]
        assert (replay.mismatches, replay.rates) == ((), len(published))
        now = answers(ledger)
        ledger.rebuild()
        assert answers(ledger) == now
        # A later release may add a field to a fixing.
        now["fixings"] = [{name: fixing[name] for name in then["fixings"][0]} for fixing in now["fixings"]]
        assert now == then
        assert ledger.run([Rows(steady("2024-07-09T15:30", "EURUSD", "1.08", "1.09"))]).windows_closed == 1
        assert ledger.verify(checkpoints=["kept.checkpoint"], keys=["key.pub"]).faults == ()


def test_its_evidence_still_checks(stored):
    check = fxfix.check_evidence("evidence.json", keys="key.pub")
    assert (check.faults, [fixing.revision for fixing in check.revisions]) == ((), [1, 2])


def test_it_holds_every_type_of_event_of_its_format(stored):
    with closing(sqlite3.connect("ledger.db")) as database:
        held = {topic for (topic,) in database.execute("SELECT topic FROM stored_events")}
    assert held - set(topics()) == set()
    assert held == OLDER_TOPICS.get(stored, set(topics())), "See tests/support/release_ledger.py."


def test_each_of_its_events_is_written_again_as_canonical_cbor(stored):
    with closing(sqlite3.connect("ledger.db")) as database:
        rows = database.execute("SELECT * FROM stored_events").fetchall()
    for envelope in (Envelope.of_row(*row) for row in rows):
        written = payload_of(event := envelope.opened().event)
        assert written == cbor2.dumps(cbor2.loads(written), canonical=True), envelope.topic
        assert event_of(envelope.topic, written) == event
        assert envelope.fields() == cbor2.dumps(cbor2.loads(envelope.fields()), canonical=True), (
            envelope.topic
        )


def test_the_order_in_which_a_map_was_filled_does_not_change_an_events_bytes():
    causes = [("excluded", 1), ("crossed", 2), ("bad print", 3)]
    for order in permutations(causes):
        written = payload_of(WindowClosed("EUR", 1800, WindowInputs(1, 1), Tally(1, dict(order)), b"", 0))
        assert list(cbor2.loads(written)["tally"]["disregarded"]) == ["crossed", "excluded", "bad print"]


def test_an_events_subclasses_stand_in_its_module_so_a_read_by_class_misses_none():
    bases = {
        (kind, base) for kind in topics().values() for base in kind.__mro__[1:] if base not in (Event, object)
    }
    assert len(bases) > 10
    assert {kind for kind, base in bases if kind.__module__ != base.__module__} == set()
