"""A ledger in one schema of a PostgreSQL database."""

import re
import weakref
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import lru_cache
from itertools import count
from typing import Any, Final
from zlib import crc32

import psycopg
from psycopg import errors
from psycopg.abc import Buffer
from psycopg.types.numeric import NumericBinaryLoader

from fxfix.adapters.store import postgres_schema
from fxfix.adapters.store.database import (
    BUSY,
    LOCK_WAIT_SECONDS,
    REPLACE_STATE,
    EventRow,
    IdleConnections,
    Structure,
)
from fxfix.adapters.store.postgres_url import PostgresUrl
from fxfix.projections.projection import Table
from fxfix.rules.errors import FxfixError, InputError, LedgerError

_RIGHTS: Final = (
    "A reader needs USAGE on the ledger's schema and SELECT on its tables. "
    "A writer must own the schema, and connect to the primary server."
)

_PLAIN_INSERT: Final = re.compile(r"INSERT INTO (\w+) VALUES \([?, ]+\)")
_DEFAULTS: Final = {
    "connect_timeout": "10",
    "fallback_application_name": "fxfix",
    "keepalives_idle": "10",
    "keepalives_interval": "5",
    "keepalives_count": "3",
    "tcp_user_timeout": "30000",
}
_SETTINGS: Final = (
    f"SET LOCAL lock_timeout = '{LOCK_WAIT_SECONDS}s'",
    # A table that one long transaction fills looks empty to the planner, which would then scan it.
    "SET LOCAL enable_seqscan = off",
    "SET LOCAL jit = off",
)
_WRITER_SETTINGS: Final = (
    # The server must notice a writer whose machine has vanished, or it would keep its turn for hours.
    "SET LOCAL tcp_keepalives_idle = 5",
    "SET LOCAL tcp_keepalives_interval = 2",
    "SET LOCAL tcp_keepalives_count = 3",
    "SELECT set_config('synchronous_commit', 'on', true) WHERE current_setting('synchronous_commit') = 'off'",
)


class _WholeNumberLoader(NumericBinaryLoader):
    """A sum of integers is an integer, as on SQLite."""

    def load(self, data: Buffer) -> Any:
        number = super().load(data)
        return int(number) if number == int(number) else number


class _Connection:
    def __init__(self, connection: psycopg.Connection[Any], url: PostgresUrl) -> None:
        self._cursor, self._url, self._schema = connection.cursor(binary=True), url, url.schema

    def rows(self, statement: str, *values: object) -> list[tuple[Any, ...]]:
        return self._cursor.execute(_numbered(statement), values).fetchall()

    def run(self, statement: str, *values: object) -> None:
        self._cursor.execute(_numbered(statement), values)

    def run_many(self, statement: str, rows: Iterable[Sequence[object]]) -> None:
        """Never by `executemany`, which works in pipeline mode."""
        rows = list(rows)
        if len(rows) > 2 and (plain := _PLAIN_INSERT.fullmatch(statement)):
            with self._cursor.copy(f"COPY {plain[1]} FROM STDIN") as copy:
                for row in rows:
                    copy.write_row(row)
        else:
            for row in rows:
                self.run(statement, *row)

    def table_names(self) -> set[str]:
        found = self.rows(
            "SELECT relname, has_schema_privilege(n.oid, 'USAGE'), current_user FROM pg_namespace n "
            "LEFT JOIN pg_class ON relnamespace = n.oid AND relkind = 'r' WHERE nspname = ?",
            self._schema,
        )
        # PostgreSQL drops such a schema from the search path in silence, and then reports missing tables.
        if found and not found[0][1]:
            cause = f"the user {found[0][2]} lacks the right USAGE on the schema {self._schema}"
            raise LedgerError(cause, _RIGHTS, str(self._url))
        return {name for name, *_ in found if name}

    def create_log(self) -> None:
        # Not IF NOT EXISTS: that needs the right to create schemas even when this one is there.
        if not self.rows("SELECT 1 FROM pg_namespace WHERE nspname = ?", self._schema):
            self.run(f'CREATE SCHEMA "{self._schema}"')
        postgres_schema.create_log(self)

    def restore_log(self) -> None:
        postgres_schema.restore_log(self)

    def structure(self, tables: Sequence[Table]) -> Structure:
        return postgres_schema.structure(self, tables)

    def index_faults(self, tables: Sequence[Table]) -> Iterator[str]:
        return postgres_schema.index_faults(self, tables)

    def create_table(self, table: Table) -> None:
        self.run(f"CREATE TABLE {table.name} ({table.definition(postgres_schema.TYPES)})")
        for statement in table.index_statements():
            self.run(statement)

    def drop_table(self, table: Table) -> None:
        # To a reader that began earlier, the table made next would look empty. So wait for readers to end.
        self.run("LOCK TABLE ledger_format")
        self.run(f"DROP TABLE IF EXISTS {table.name}")

    def insert_events(self, rows: Sequence[EventRow]) -> None:
        with self._cursor.copy("COPY stored_events FROM STDIN (FORMAT BINARY)") as copy:
            copy.set_types(["int8", "text", "int8", "text", "bytea"])
            for row in rows:
                copy.write_row(row)

    def replace_states(self, states: Iterable[tuple[bytes, int]]) -> None:
        self.run("ALTER TABLE stored_events DISABLE TRIGGER stored_events_no_update")
        self.run_many(REPLACE_STATE, states)
        self.run("ALTER TABLE stored_events ENABLE TRIGGER stored_events_no_update")


class PostgresDatabase:
    def __init__(self, url: str) -> None:
        self._url = PostgresUrl.parse(url)
        self.name = str(self._url)
        self._idle = IdleConnections(_answers)
        weakref.finalize(self, self._idle.close)

    def is_absent(self) -> bool:
        return False

    @contextmanager
    def transaction(self, *, write: bool) -> Iterator[_Connection]:
        try:
            with self._idle.lent(self._connect) as connection:
                try:
                    self._begin(connection, write=write)
                    yield _Connection(connection, self._url)
                    if connection.info.transaction_status == psycopg.pq.TransactionStatus.INERROR:
                        raise errors.InFailedSqlTransaction("a statement failed, so nothing was recorded")
                    connection.commit()
                finally:
                    with suppress(psycopg.Error):
                        connection.rollback()
                    if connection.info.transaction_status != psycopg.pq.TransactionStatus.IDLE:
                        connection.close()
        except psycopg.Error as error:
            raise self._fault(error) from None

    def close(self) -> None:
        self._idle.close()

    def _connect(self) -> psycopg.Connection[Any]:
        settings: dict[str, Any] = {**_DEFAULTS, **self._url.settings, "client_encoding": "UTF8"}
        try:
            connection = psycopg.connect(autocommit=True, cursor_factory=psycopg.RawCursor, **settings)
        except psycopg.Error as error:
            cause = self._url.without_secrets(_first_line(error).removeprefix("connection failed: "))
            remedy = "Check the URL, and that the server is up and lets you in."
            raise LedgerError(f"cannot connect: {cause}", remedy, self.name) from None
        connection.adapters.register_loader("numeric", _WholeNumberLoader)
        # A pooler such as PgBouncer makes up the process id that it announces. It may give each transaction
        # another session, in which a statement prepared earlier is missing or clashes.
        if connection.execute("SELECT pg_backend_pid()").fetchone() != (connection.info.backend_pid,):
            connection.prepare_threshold = None
        return connection

    def _begin(self, connection: psycopg.Connection[Any], *, write: bool) -> None:
        def run(*statements: str) -> None:
            connection.execute("; ".join(statements), prepare=False)

        settings = (f'SET LOCAL search_path = "{self._url.schema}", pg_temp', *_SETTINGS)
        if write:
            # Each statement sees what is committed, so a writer sees all that the one before it did.
            turn = f"SELECT pg_advisory_xact_lock({crc32(f'fxfix {self._url.schema}'.encode())})"
            run("BEGIN ISOLATION LEVEL READ COMMITTED", *settings, *_WRITER_SETTINGS, turn)
            return
        reading = ("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY", *settings)
        try:
            run(*reading, "LOCK TABLE ledger_format IN ACCESS SHARE MODE")
        except errors.UndefinedTable:
            run("ROLLBACK", *reading)

    def _fault(self, error: BaseException) -> FxfixError:
        said = self._url.without_secrets(_first_line(error))
        match error:
            case errors.LockNotAvailable():
                cause, remedy = BUSY
            case errors.DiskFull():
                cause, remedy = "the server's disk is full, so nothing was recorded", "Free some space."
            case errors.InsufficientPrivilege() | errors.ReadOnlySqlTransaction():
                cause, remedy = said, _RIGHTS
            case psycopg.DataError() if "NUL" in said or "0x00" in said:
                return InputError("PostgreSQL cannot hold text with a NUL character", "Remove it.")
            case psycopg.OperationalError() | psycopg.InterfaceError():
                cause = f"the connection failed ({said})"
                remedy = "The last step was recorded whole or not at all; it is safe to run it again."
            case _:
                cause, remedy = f"the database failed: {said}", "Run `fxfix verify`."
        return LedgerError(cause, remedy, self.name)


def _answers(connection: psycopg.Connection[Any]) -> bool:
    with suppress(psycopg.Error):
        connection.execute("", prepare=False)
        return True
    return False


@lru_cache(1024)
def _numbered(statement: str) -> bytes:
    numbers = count(1)
    return re.sub(r"'[^']*'|\?", lambda m: f"${next(numbers)}" if m[0] == "?" else m[0], statement).encode()


def _first_line(error: BaseException) -> str:
    return " ".join(str(error).partition("\n")[0].split())
