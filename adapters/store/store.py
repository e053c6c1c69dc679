"""A ledger's store: its format, and transactions over its log and projections."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Final, NamedTuple

from fxfix.adapters.store.database import Connection, Database
from fxfix.adapters.store.log import StoredLog
from fxfix.adapters.store.projecting import note_position, project, rebuild, tracked
from fxfix.domain.records import Progress, no_progress
from fxfix.projections.catalogue import PROJECTIONS
from fxfix.projections.projection import Projection, Table
from fxfix.rules.errors import LedgerError

FORMAT: Final = 1
"""Raise it, with a migration, for a new topic or field: an older release must refuse what it cannot read."""

_FORMAT_TABLE: Final = Table("ledger_format", {"version": "integer"}, key=("version",))


class Opened(NamedTuple):
    log: StoredLog
    connection: Connection


class Store:
    def __init__(self, database: Database, clock: Callable[[], int]) -> None:
        self.database, self._clock = database, clock

    def exists(self) -> bool:
        if self.database.is_absent():
            return False
        with self.database.transaction(write=False) as connection:
            return self._is_ledger(connection, connection.table_names())

    @contextmanager
    def as_found(self, *, write: bool = False) -> Iterator[Opened]:
        """The ledger with its projections in whatever state they are, to check or to mend them."""
        with self._transaction(write=write, create=False) as (opened, _):
            yield opened

    @contextmanager
    def reading(self) -> Iterator[Opened]:
        with self._transaction(write=False, create=False) as (opened, tables):
            if not self._behind(opened, tables):
                yield opened
                return
        with self.writing(create=False):
            pass
        with self.as_found() as opened:
            yield opened

    @contextmanager
    def writing(self, *, create: bool) -> Iterator[Opened]:
        with self._transaction(write=True, create=create) as (opened, tables):
            if behind := self._behind(opened, tables):
                rebuild(opened.connection, opened.log, behind, no_progress)
            yield opened
            if opened.log.appended_topics:
                note_position(opened.connection, opened.log.head.position)

    def rebuild(self, progress: Progress) -> int:
        with self.as_found(write=True) as (log, connection):
            rebuild(connection, log, PROJECTIONS, progress)
            return log.head.position

    @contextmanager
    def _transaction(self, *, write: bool, create: bool) -> Iterator[tuple[Opened, set[str]]]:
        if not create and self.database.is_absent():
            raise self._no_ledger()
        with self.database.transaction(write=write) as connection:
            tables = connection.table_names()
            if not self._is_ledger(connection, tables):
                if not create:
                    raise self._no_ledger()
                connection.create_log()
                connection.create_table(_FORMAT_TABLE)
                _FORMAT_TABLE.insert(connection, [(FORMAT,)])
            yield Opened(StoredLog(connection, self._clock, partial(project, connection)), connection), tables

    def _is_ledger(self, connection: Connection, tables: set[str]) -> bool:
        """False for an empty database."""
        if not tables:
            return False
        if not {_FORMAT_TABLE.name, "stored_events"} <= tables:
            raise LedgerError("this database is not a ledger", "Check --ledger.", self.database.name)
        ((version,),) = connection.rows("SELECT MAX(version) FROM ledger_format")
        if version != FORMAT:
            raise LedgerError(
                f"the ledger has format {version}, and this release reads format {FORMAT}",
                "Install a newer fxfix.",
                self.database.name,
            )
        return True

    def _behind(self, opened: Opened, tables: set[str]) -> list[Projection]:
        positions, head = tracked(opened.connection, tables), opened.log.head.position
        if max(positions.values(), default=0) > head:
            # Mending this quietly would destroy the evidence.
            raise LedgerError(
                f"the log ends at event {head}, but it once held {max(positions.values())}",
                "Run `fxfix verify`, and restore from a backup.",
                self.database.name,
            )
        return [projection for projection in PROJECTIONS if positions.get(projection.name) != head]

    def _no_ledger(self) -> LedgerError:
        remedy = "Check --ledger, or make one with `fxfix run FILE` or `fxfix demo`."
        return LedgerError("there is no ledger here", remedy, self.database.name)
