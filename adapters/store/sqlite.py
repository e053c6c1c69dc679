"""A ledger in one SQLite file, in WAL mode."""

import os
import sqlite3
import time
import weakref
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from threading import Lock
from typing import Any, Final

from fxfix.adapters.store.database import (
    BUSY,
    CREATE_LIVE_INDEX,
    LIVE_INDEX,
    LOCK_WAIT_SECONDS,
    LOG_TABLE,
    NO_TICKS,
    REPLACE_STATE,
    IdleConnections,
    Part,
    Structure,
)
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
    sqlite3.SQLITE_READONLY: (
        "the ledger is read-only",
        "Allow writing to the file, to any -wal and -shm file beside it, and to its folder.",
    ),
    sqlite3.SQLITE_CANTOPEN: ("the file cannot be opened", "Check that its folder exists and allows you in."),
    sqlite3.SQLITE_NOTADB: ("this file is not a ledger", "Check `location=`."),
    sqlite3.SQLITE_CORRUPT: ("the file is damaged", "Restore it from a backup, then run `fxfix verify`."),
}
# The position has a column of its own, since a dump or a vacuum can renumber a bare rowid.
_LOG: Final = (
    "CREATE TABLE stored_events (notification_id INTEGER PRIMARY KEY, originator_id TEXT NOT NULL, "
    "originator_version INTEGER NOT NULL, topic TEXT NOT NULL, state BLOB NOT NULL, "
    "UNIQUE (originator_id, originator_version))"
)


class SqliteConnection:
    """With no address it is a scratch database: private, and in memory until it grows large."""

    def __init__(self, address: str = "") -> None:
        self._raw = sqlite3.connect(
            address, timeout=LOCK_WAIT_SECONDS, isolation_level=None, check_same_thread=False, uri=True
        )
        self._reading = Lock()
        self.close = weakref.finalize(self, self._raw.close)

    @contextmanager
    def transaction(self, *, write: bool) -> Iterator[None]:
        with self._raw:
            self.run("BEGIN IMMEDIATE" if write else "BEGIN")
            yield

    def rows(self, statement: str, *values: object) -> list[tuple[Any, ...]]:
        with self._reading:
            try:
                return self._raw.execute(statement, values).fetchall()
            except sqlite3.OperationalError as error:
                if not str(error).startswith("Could not decode"):
                    raise
            # SQLite lets any bytes be stored as text. They must be read, for `verify` to name their place.
            self._raw.text_factory = lambda raw: raw.decode(errors="replace")
            try:
                return self._raw.execute(statement, values).fetchall()
            finally:
                self._raw.text_factory = str

    def run(self, statement: str, *values: object) -> None:
        self._raw.execute(statement, values)

    def run_many(self, statement: str, rows: Iterable[Sequence[object]]) -> None:
        self._raw.executemany(statement, rows)

    def table_names(self) -> set[str]:
        return {name for (name,) in self.rows("SELECT name FROM sqlite_master WHERE type = 'table'")}

    def create_log(self) -> None:
        for statement in (_LOG, _guard("UPDATE"), _guard("DELETE")):
            self.run(statement)

    def restore_log(self) -> None:
        for change in ("UPDATE", "DELETE"):
            self.run(f"DROP TRIGGER IF EXISTS stored_events_no_{change.lower()}")
            self.run(_guard(change))
        if self._has_live_index():
            self.run(f"DROP INDEX {LIVE_INDEX}")
            self.run(CREATE_LIVE_INDEX)
        self.run("REINDEX stored_events")

    def structure(self, tables: Sequence[Table]) -> Structure:
        names = [LOG_TABLE, *(table.name for table in tables)]
        with closing(SqliteConnection()) as model:
            model.create_log()
            model.run(CREATE_LIVE_INDEX)
            for table in tables:
                model.create_table(table)
            expected = _definitions(model, names)
        optional = {part for part, definition in expected.items() if part.kind == "index" and definition}
        return Structure(_definitions(self, names), expected, optional)

    def index_faults(self, tables: Sequence[Table]) -> Iterator[str]:
        """SQLite checks the whole file, but does not look for surplus entries in a partial index."""
        try:
            if (said := self.rows("PRAGMA integrity_check(10)")) != [("ok",)]:
                yield from (" ".join(line.split()) for (line,) in said)
            elif self._has_live_index():
                count = f"SELECT COUNT(*) FROM stored_events {{}} WHERE {NO_TICKS}"
                if self.rows(count.format(f"INDEXED BY {LIVE_INDEX}")) != self.rows(
                    count.format("NOT INDEXED")
                ):
                    yield f"wrong number of entries in index {LIVE_INDEX}"
        except sqlite3.DatabaseError as error:
            yield f"they cannot be read ({error})"

    def _has_live_index(self) -> bool:
        return bool(self.rows("SELECT 1 FROM sqlite_master WHERE type = 'index' AND name = ?", LIVE_INDEX))

    def create_table(self, table: Table) -> None:
        self.run(f"CREATE TABLE {table.name} ({table.definition(_TYPES)}) WITHOUT ROWID")
        for statement in table.index_statements():
            self.run(statement)

    def drop_table(self, table: Table) -> None:
        self.run(f"DROP TABLE IF EXISTS {table.name}")

    def insert_events(self, rows: Sequence[Sequence[object]]) -> None:
        self.run_many("INSERT INTO stored_events VALUES (?, ?, ?, ?, ?)", rows)

    def replace_states(self, states: Iterable[tuple[bytes, int]]) -> None:
        self.run("DROP TRIGGER IF EXISTS stored_events_no_update")
        self.run_many(REPLACE_STATE, states)
        self.run(_guard("UPDATE"))

    def copy_to(self, target: "SqliteConnection") -> None:
        with self._reading:
            self._raw.backup(target._raw)  # noqa: SLF001


class _UnlockedReader(SqliteConnection):
    """Reads a file that nobody has open, without the side files that SQLite's locks need.

    SQLite's only way to do so is `immutable`, which gives wrong answers if the file changes. So this lasts
    for one transaction, and gives out no row until it has seen that the file is as it was.
    """

    def __init__(self, path: Path) -> None:
        self._path, self._found = path, _file_state(path)
        super().__init__(f"{path.as_uri()}?immutable=1")

    def rows(self, statement: str, *values: object) -> list[tuple[Any, ...]]:
        try:
            return super().rows(statement, *values)
        finally:
            if _file_state(self._path) != self._found:
                cause = "a writer changed the ledger while it was being read without the right to lock it"
                raise LedgerError(cause, "Run it again.", str(self._path))


class SqliteDatabase:
    def __init__(self, path: str, *, read_only: bool = False) -> None:
        # A URL that went through a `Path` has lost a slash, and may still hold a password.
        if not path.strip() or "://" in path or path.startswith(("postgresql:", "postgres:")):
            raise InputError("the ledger must be a file or a postgresql:// URL", "Check `location=`.")
        self.name, self._read_only = path, read_only
        self.path = Path(os.path.realpath(Path(path).expanduser()))  # Side files lie beside the real file.
        self._idle, self._writer = IdleConnections[SqliteConnection](), Lock()

    def is_absent(self) -> bool:
        return not self.path.exists()

    @contextmanager
    def transaction(self, *, write: bool) -> Iterator[SqliteConnection]:
        if self.path.is_dir():
            raise LedgerError("this is a folder, not a ledger", "Name a file with `location=`.", self.name)
        with ledger_errors(self.name):
            if write:
                with writers_turn(self._writer, self.name), self._pooled() as connection:
                    _prepare_to_write(connection)
                    with connection.transaction(write=True):
                        yield connection
            else:
                connecting = self._pooled() if self._is_writable() else closing(self._bystander())
                with connecting as connection, connection.transaction(write=False):
                    yield connection

    def close(self) -> None:
        self._idle.close()

    def _is_writable(self) -> bool:
        denied = not os.access(self.path, os.W_OK) or not os.access(self.path.parent, os.W_OK)
        return not self._read_only and not denied

    @contextmanager
    def _pooled(self) -> Iterator[SqliteConnection]:
        if self.path.exists() and not os.access(self.path, os.W_OK):  # Even to try would leave side files.
            raise LedgerError(*_FAULTS[sqlite3.SQLITE_READONLY], self.name)
        with self._idle.lent(lambda: SqliteConnection(self.path.as_uri())) as connection:
            yield connection

    def _bystander(self) -> SqliteConnection:
        """A reader that makes no side file: one that it made could lock the ledger's owner out."""
        reader = None if self._is_in_use() else _UnlockedReader(self.path)
        if reader is None or self._is_in_use():
            return SqliteConnection(f"{self.path.as_uri()}?mode=ro&readonly_shm=1")
        return reader

    def _is_in_use(self) -> bool:
        """Whether a program has the file open, or left commits beside it when it was killed."""
        wal, shm, journal = (_file_state(Path(f"{self.path}-{end}")) for end in ("wal", "shm", "journal"))
        return bool(journal or (wal and (shm or wal[0])))


@contextmanager
def ledger_errors(place: str) -> Iterator[None]:
    """Turns SQLite's failures into errors with a cause and a remedy."""
    try:
        yield
    except sqlite3.Error as error:
        otherwise = f"the database failed: {error}", "Run `fxfix verify`."
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        raise LedgerError(*_FAULTS.get(code, otherwise), place) from None


@contextmanager
def writers_turn(lock: Lock, place: str) -> Iterator[None]:
    """Threads queue here. SQLite itself would have them sleep and try again."""
    if not lock.acquire(timeout=LOCK_WAIT_SECONDS):
        raise LedgerError(*BUSY, place)
    try:
        yield
    finally:
        lock.release()


def _file_state(path: Path) -> tuple[int, int] | None:
    """Its size and when it was last written, or None if it is not there."""
    try:
        found = path.stat()
    except OSError:
        return None
    return found.st_size, found.st_mtime_ns


def _definitions(connection: SqliteConnection, tables: Sequence[str]) -> dict[Part, str]:
    """Every trigger counts, since one on any table can write to the ledger's."""
    rows = connection.rows("SELECT type, name, lower(tbl_name), COALESCE(sql, '') FROM sqlite_master")
    return {Part(kind, name): sql for kind, name, table, sql in rows if table in tables or kind == "trigger"}


def _guard(change: str) -> str:
    return (
        f"CREATE TRIGGER stored_events_no_{change.lower()} BEFORE {change} ON stored_events "
        "BEGIN SELECT RAISE(ABORT, 'events are never changed or removed'); END"
    )


def _prepare_to_write(connection: SqliteConnection) -> None:
    connection.run("PRAGMA synchronous = FULL")
    connection.run("PRAGMA cache_size = -20480")  # In KiB. Closing reads back the ticks just written.
    connection.rows("PRAGMA journal_size_limit = 16777216")
    if connection.rows("PRAGMA journal_mode") != [("wal",)]:
        tables = connection.table_names()
        if not tables or "ledger_format" in tables:
            _switch_to_wal(connection)


def _switch_to_wal(connection: SqliteConnection) -> None:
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
