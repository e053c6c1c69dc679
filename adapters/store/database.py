"""What the store asks of SQLite or PostgreSQL."""

from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager
from os import PathLike, fspath
from typing import Final, Protocol

from eventsourcing.persistence import Notification

from fxfix.adapters.extras import needing_extra
from fxfix.projections.projection import Sql, Table

LOCK_WAIT_SECONDS: Final = 30
BUSY: Final = ("another writer has the ledger", "Wait for it to finish, then run the command again.")
REPLACE_STATE: Final = "UPDATE stored_events SET state = ? WHERE notification_id = ?"


class Connection(Sql, Protocol):
    """One transaction. The log is the table `stored_events`, whose `notification_id` is the position."""

    def table_names(self) -> set[str]: ...

    def create_log(self) -> None:
        """With triggers that refuse to change or remove an event."""

    def create_table(self, table: Table) -> None: ...

    def drop_table(self, table: Table) -> None:
        """If it is there."""

    def insert_events(self, events: Sequence[Notification]) -> None: ...

    def replace_states(self, states: Iterable[tuple[bytes, int]]) -> None:
        """The one way past the triggers, for archiving: each new state with its event's position."""


class Database(Protocol):
    @property
    def name(self) -> str:
        """Fit to show: it holds no password."""

    def is_absent(self) -> bool:
        """True when it is plain, without connecting, that no ledger is here."""

    def transaction(self, *, write: bool) -> AbstractContextManager[Connection]:
        """A reader sees one moment throughout. Writers take turns, and commit durably or not at all.

        Every failure of the database comes out as a LedgerError.
        """

    def close(self) -> None:
        """Lets the connections go. The next transaction makes new ones."""


def database_at(location: str | PathLike[str]) -> Database:
    location = fspath(location)
    if not location.strip().lower().startswith(("postgresql://", "postgres://")):
        from fxfix.adapters.store.sqlite import SqliteDatabase

        return SqliteDatabase(location)
    with needing_extra("a ledger on PostgreSQL", "postgres"):
        from fxfix.adapters.store.postgres import PostgresDatabase

    return PostgresDatabase(location)
