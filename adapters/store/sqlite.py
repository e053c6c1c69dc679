"""A ledger in one SQLite file."""

import os
import sqlite3
import time
import weakref
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from threading import Lock
from typing import Any, Final

from eventsourcing.persistence import ConnectionUnavailableError, Notification, StoredEvent
from eventsourcing.sqlite import (
    SQLiteApplicationRecorder,
    SQLiteConnection,
    SQLiteConnectionPool,
    SQLiteCursor,
    SQLiteDatastore,
)

from fxfix.adapters.store.database import BUSY, LOCK_WAIT_SECONDS, REPLACE_STATE
from fxfix.projections.projection import Table
from fxfix.rules.errors import InputError, LedgerError

_TYPES: Final = {"integer": "INTEGER", "text": "TEXT", "bytes": "BLOB"}
_FAULTS: Final = {
    sqlite3.SQLITE_BUSY: BUSY,
    sqlite3.SQLITE_LOCKED: BUSY,
    sqlite3.SQLITE_FULL: ("the disk is full, so nothing was recorded", "Free some space and run it again."),
    sqlite3.SQLITE_IOERR: (
        "the disk refused a read or a write, so nothing was recorded",
        "Check its free space and any limit on file size, then run it again.",
    ),
    sqlite3.SQLITE_READONLY: ("the ledger is read-only", "Allow writing to the file and to its folder."),
    sqlite3.SQLITE_CANTOPEN: ("the file cannot be opened", "Check that its folder exists and allows you in."),
    sqlite3.SQLITE_NOTADB: ("this file is not a ledger", "Check `location=`."),
    sqlite3.SQLITE_CORRUPT: ("the file is damaged", "Restore it from a backup, then run `fxfix verify`."),
}


class _Pool(SQLiteConnectionPool):
    """The stock pool would switch any file to WAL, ledger or not, and keeps one prepared statement."""

    def _create_connection(self) -> SQLiteConnection:
        connection = sqlite3.connect(
            self.db_name, timeout=LOCK_WAIT_SECONDS, isolation_level=None, check_same_thread=False, uri=True
        )
        return SQLiteConnection(connection, self.max_age)

    def put_connection(self, conn: SQLiteConnection) -> None:
        if not self.closed:  # A half-read answer can outlive its ledger.
            super().put_connection(conn)


def _guard(change: str) -> str:
    return (
        f"CREATE TRIGGER stored_events_no_{change.lower()} BEFORE {change} ON stored_events "
        "BEGIN SELECT RAISE(ABORT, 'events are never changed or removed'); END"
    )


class _Recorder(SQLiteApplicationRecorder):
    """Gives the position a column of its own: a bare rowid can be renumbered by a dump or a vacuum."""

    def construct_create_table_statements(self) -> list[str]:
        table = (
            "CREATE TABLE stored_events (notification_id INTEGER PRIMARY KEY, originator_id TEXT NOT NULL, "
            "originator_version INTEGER NOT NULL, topic TEXT NOT NULL, state BLOB NOT NULL, "
            "UNIQUE (originator_id, originator_version))"
        )
        return [table, _guard("UPDATE"), _guard("DELETE")]

    def create_log(self, cursor: SQLiteCursor) -> None:
        self._create_table(cursor)

    def insert_at_positions(self, cursor: SQLiteCursor, events: Sequence[Notification]) -> None:
        self._insert_events(cursor, events, positions=[event.id for event in events])

    def _insert_events(
        self, c: SQLiteCursor, stored_events: Sequence[StoredEvent], **named: Any
    ) -> list[int]:
        positions: list[int] = named["positions"]
        rows = zip(positions, stored_events, strict=True)
        c.executemany(
            "INSERT INTO stored_events VALUES (?, ?, ?, ?, ?)",
            [(position, e.originator_id, e.originator_version, e.topic, e.state) for position, e in rows],
        )
        return positions


class _Connection:
    def __init__(self, cursor: SQLiteCursor, recorder: _Recorder) -> None:
        self._cursor, self._recorder = cursor, recorder
        self._execute = cursor.sqlite_cursor.execute

    def rows(self, statement: str, *values: object) -> list[tuple[Any, ...]]:
        try:
            return self._execute(statement, values).fetchall()
        except sqlite3.OperationalError as error:
            if not str(error).startswith("Could not decode"):
                raise
        # SQLite lets any bytes be stored as text. They must be read, for `verify` to name their place.
        connection = self._cursor.sqlite_cursor.connection
        connection.text_factory = lambda raw: raw.decode(errors="replace")
        try:
            return self._execute(statement, values).fetchall()
        finally:
            connection.text_factory = str

    def run(self, statement: str, *values: object) -> None:
        self._execute(statement, values)

    def run_many(self, statement: str, rows: Iterable[Sequence[object]]) -> None:
        self._cursor.executemany(statement, rows)

    def table_names(self) -> set[str]:
        return {name for (name,) in self.rows("SELECT name FROM sqlite_master WHERE type = 'table'")}

    def create_log(self) -> None:
        self._recorder.create_log(self._cursor)

    def create_table(self, table: Table) -> None:
        self.run(f"CREATE TABLE {table.name} ({table.definition(_TYPES)}) WITHOUT ROWID")
        for statement in table.index_statements():
            self.run(statement)

    def drop_table(self, table: Table) -> None:
        self.run(f"DROP TABLE IF EXISTS {table.name}")

    def insert_events(self, events: Sequence[Notification]) -> None:
        self._recorder.insert_at_positions(self._cursor, events)

    def replace_states(self, states: Iterable[tuple[bytes, int]]) -> None:
        self.run("DROP TRIGGER IF EXISTS stored_events_no_update")
        self.run_many(REPLACE_STATE, states)
        self.run(_guard("UPDATE"))


def scratch_database() -> _Connection:
    """A private database, in memory until it grows large. It is gone once nothing refers to it."""
    raw = sqlite3.connect("", check_same_thread=False)
    scratch = _Connection(SQLiteCursor(raw.cursor()), _Recorder(SQLiteDatastore("")))
    weakref.finalize(scratch, raw.close)
    return scratch


class SqliteDatabase:
    def __init__(self, path: str) -> None:
        # A URL that went through a `Path` has lost a slash, and may still hold a password.
        if not path.strip() or "://" in path or path.startswith(("postgresql:", "postgres:")):
            raise InputError("the ledger must be a file or a postgresql:// URL", "Check `location=`.")
        self.name = path
        self.path = Path(path).expanduser().absolute()
        self._recorder: _Recorder | None = None
        self._opening = Lock()

    def is_absent(self) -> bool:
        return not self.path.exists()

    @contextmanager
    def transaction(self, *, write: bool) -> Iterator[_Connection]:
        recorder = self._opened()
        try:
            with recorder.datastore.get_connection(commit=write) as pooled:
                connection = _Connection(cursor := pooled.cursor(), recorder)
                if write:
                    _prepare_to_write(connection)
                connection.run("BEGIN IMMEDIATE" if write else "BEGIN")
                try:
                    yield connection
                    pooled.commit()
                finally:
                    if not pooled.closed:
                        cursor.sqlite_cursor.close()  # Or the file stays open until the collector runs.
                        pooled.rollback()
        except ConnectionUnavailableError:
            raise LedgerError(*BUSY, self.name) from None
        except sqlite3.Error as error:
            otherwise = f"the database failed: {error}", "Run `fxfix verify`."
            raise LedgerError(
                *_FAULTS.get(getattr(error, "sqlite_errorcode", 0) & 0xFF, otherwise), self.name
            ) from None

    def close(self) -> None:
        with self._opening:
            if self._recorder is not None:
                self._recorder.datastore.close()
            self._recorder = None

    def _opened(self) -> _Recorder:
        with self._opening:
            if self._recorder is None:
                if self.path.is_dir():
                    raise LedgerError(
                        "this is a folder, not a ledger", "Name a file with `location=`.", self.name
                    )
                address = self.path.as_uri() + ("?immutable=1" if self._is_sealed() else "")
                datastore = SQLiteDatastore(address, originator_id_type="text")
                datastore.pool = _Pool(db_name=address, max_overflow=60, pool_timeout=LOCK_WAIT_SECONDS)
                self._recorder = _Recorder(datastore)
            return self._recorder

    def _is_sealed(self) -> bool:
        """On read-only media SQLite cannot make the side files that a reader of a WAL database wants."""
        at_rest = self.path.exists() and not Path(f"{self.path}-wal").exists()
        return at_rest and not os.access(self.path, os.W_OK) and not os.access(self.path.parent, os.W_OK)


def _prepare_to_write(connection: _Connection) -> None:
    connection.run("PRAGMA synchronous = FULL")
    connection.run("PRAGMA cache_size = -20480")  # In KiB. Closing reads back the ticks just written.
    connection.rows("PRAGMA journal_size_limit = 16777216")
    if connection.rows("PRAGMA journal_mode") != [("wal",)]:
        tables = connection.table_names()
        if not tables or "ledger_format" in tables:
            _switch_to_wal(connection)


def _switch_to_wal(connection: _Connection) -> None:
    """SQLite does not wait for this lock as it does for others, so two that create a ledger could collide."""
    deadline = time.monotonic() + LOCK_WAIT_SECONDS
    while True:
        try:
            connection.rows("PRAGMA journal_mode = WAL")
            return
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode & 0xFF != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                raise
        time.sleep(0.01)
