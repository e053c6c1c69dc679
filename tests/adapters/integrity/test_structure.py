"""Whatever stands between the stored rows and a reader is checked too."""

import sqlite3
from contextlib import closing

import pytest

from fxfix import Ledger
from fxfix.adapters.store.database import CREATE_LIVE_INDEX, LIVE_INDEX
from fxfix.adapters.store.locations import database_at
from support.ticks import Rows, steady

HIDING = f"{CREATE_LIVE_INDEX} AND topic NOT LIKE 'token-revoked%'"
NOTHING = "RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RETURN NULL; END $$"
ON_SQLITE = [
    ("trigger stored_events_no_delete", "DROP TRIGGER stored_events_no_delete", None),
    ("index stored_events_but_ticks", f"DROP INDEX {LIVE_INDEX}; {HIDING}", None),
    (
        "trigger mute",
        "CREATE TRIGGER mute BEFORE INSERT ON audit_trail BEGIN SELECT RAISE(IGNORE); END",
        None,
    ),
    ("index extra", "CREATE INDEX extra ON STORED_EVENTS (topic)", "DROP INDEX extra"),
    ("table cases", "ALTER TABLE cases ADD note TEXT", None),
    (
        "view notices",
        "ALTER TABLE notices RENAME TO old; CREATE VIEW notices AS SELECT * FROM old",
        "DROP VIEW notices; DROP TABLE old",
    ),
]
ON_POSTGRES = [
    ("trigger stored_events_no_truncate", "DROP TRIGGER stored_events_no_truncate ON stored_events", None),
    (
        "trigger stored_events_no_update",
        "ALTER TABLE stored_events DISABLE TRIGGER stored_events_no_update",
        None,
    ),
    ("function refuse_change()", f"CREATE OR REPLACE FUNCTION refuse_change() {NOTHING}", None),
    ("index stored_events_but_ticks", f"DROP INDEX {LIVE_INDEX}; {HIDING}", None),
    ("index cases_pkey", "ALTER TABLE cases DROP CONSTRAINT cases_pkey", None),
    ("table cases", "ALTER TABLE cases ENABLE ROW LEVEL SECURITY", None),
    ("table audit_trail", 'ALTER TABLE audit_trail ALTER kind TYPE text COLLATE "POSIX"', None),
    ("policy some_rows", "CREATE POLICY some_rows ON cases USING (id > 1)", None),
    ("rule mute", "CREATE RULE mute AS ON INSERT TO audit_trail DO INSTEAD NOTHING", None),
    ("child table more", "CREATE TABLE more () INHERITS (stored_events)", "DROP TABLE more"),
    (
        "function max(bytea)",
        "CREATE FUNCTION max(bytea) RETURNS int LANGUAGE sql AS 'SELECT 1'",
        "DROP FUNCTION max(bytea)",
    ),
    (
        "view notices",
        "ALTER TABLE notices RENAME TO old; CREATE VIEW notices AS SELECT * FROM old",
        "DROP VIEW notices; DROP TABLE old",
    ),
]


def alter(location, *statements):
    with closing(database_at(location)) as database, database.transaction(write=True) as sql:
        for statement in statements:
            sql.run(statement)


def alter_each(location, script):
    alter(location, *([script] if "BEGIN" in script else script.split("; ")))


@pytest.fixture
def revoked(signed, location):
    """A revoked token's secret, in a ledger with the index that the service makes."""
    signed.run([Rows(steady("2024-06-04T15:00", "EURUSD", "1.0850", "1.0851"))])
    secret = signed.tokens.create("leaver", "approver")
    signed.tokens.revoke("leaver")
    alter(location, CREATE_LIVE_INDEX)
    return secret


def redefine_live_index(location, made_as):
    """Fills the index by one definition, and leaves the catalogue with the usual one."""
    if "://" in location:
        copied = f"(SELECT indpred FROM pg_index WHERE indexrelid = '{LIVE_INDEX}'::regclass)"
        alter(
            location,
            made_as.replace(LIVE_INDEX, "doctored"),
            f"UPDATE pg_index SET indpred = {copied} WHERE indexrelid = 'doctored'::regclass",
            f"DROP INDEX {LIVE_INDEX}",
            f"ALTER INDEX doctored RENAME TO {LIVE_INDEX}",
        )
        return
    with closing(sqlite3.connect(location, isolation_level=None)) as file:
        (usual,) = file.execute("SELECT sql FROM sqlite_master WHERE name = ?", [LIVE_INDEX]).fetchone()
        file.executescript(f"DROP INDEX {LIVE_INDEX}; {made_as}; PRAGMA writable_schema = ON")
        file.execute("UPDATE sqlite_master SET sql = ? WHERE name = ?", [usual, LIVE_INDEX])


@pytest.mark.parametrize("made_as", [HIDING, f"{CREATE_LIVE_INDEX} OR topic LIKE 'ticks%'"])
def test_an_index_with_entries_missing_or_added_is_caught_and_rebuilt(revoked, location, key, made_as):
    redefine_live_index(location, made_as)
    with Ledger(location, signing_key=key) as ledger:
        faults = ledger.verify().faults
        assert faults[-1].place == "the indexes"
        assert LIVE_INDEX in faults[-1].cause
        ledger.rebuild()
        assert ledger.verify().ok
        assert ledger.tokens.identify(revoked) is None


@pytest.mark.usefixtures("revoked")
def test_each_altered_definition_is_named_and_can_be_mended(signed, location):
    places, scripts, undoings = zip(*ON_POSTGRES if "://" in location else ON_SQLITE, strict=True)
    for script in scripts:
        alter_each(location, script)
    also = [] if "://" in location else ["the indexes"]  # SQLite reads even an index that was redefined.
    assert {fault.place for fault in signed.verify().faults} == {*places, *also}
    for script in filter(None, undoings):
        alter_each(location, script)
    signed.rebuild()
    # An administrator's own tables and views are no fault.
    alter_each(location, "CREATE TABLE notes (note text); CREATE VIEW mine AS SELECT * FROM notes")
    assert signed.verify().faults == ()
