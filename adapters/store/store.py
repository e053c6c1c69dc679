"""A ledger's store: its format, and transactions over its log and projections."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple

from fxfix.adapters.signing.keys import SigningKey
from fxfix.adapters.store.checkpointing import Sealer
from fxfix.adapters.store.clock_ahead import correct_clock_ahead
from fxfix.adapters.store.database import Connection, Database
from fxfix.adapters.store.formats import FORMAT, create_ledger, format_of, upgrade
from fxfix.adapters.store.log import StoredLog
from fxfix.adapters.store.projecting import furthest, note_position, project, rebuild, tracked
from fxfix.adapters.store.temporary_projections import OutdatedLedgerSql, TemporaryProjections
from fxfix.adapters.store.tree import NODES, StoredTree
from fxfix.domain.unit_of_work import Progress, no_progress
from fxfix.projections.catalogue import all_projections
from fxfix.projections.projection import Projection, Sql
from fxfix.rules.errors import LedgerError, RefusedError


class Opened(NamedTuple):
    log: StoredLog
    sql: Sql
    """For queries on the projections."""


def once_held(connection: Connection, tables: set[str]) -> int:
    """How many events the log has had, by the marks that they left outside it."""
    nodes = connection.rows("SELECT MAX(last_position) FROM merkle_nodes") if NODES.name in tables else []
    return max([furthest(connection, tables), *(end for (end,) in nodes if isinstance(end, int))])


class Store:
    """Opens transactions on one ledger. `clock` gives microseconds since 1970."""

    def __init__(
        self,
        database: Database,
        clock: Callable[[], int],
        key: SigningKey | None = None,
        *,
        read_only: bool = False,
    ) -> None:
        self.database, self._clock, self.key, self.read_only = database, clock, key, read_only
        self._temporary: TemporaryProjections | None = None

    def exists(self) -> bool:
        if self.database.is_absent():
            return False
        with self.database.transaction(write=False) as connection:
            return format_of(connection, connection.table_names(), self.database.name) is not None

    @contextmanager
    def as_found(self) -> Iterator[Opened]:
        """The ledger with its projections in whatever state they are, to check them or to do without."""
        with self._transaction(write=False, create=False) as (log, _):
            yield Opened(log, log.connection)

    @contextmanager
    def reading(self) -> Iterator[Opened]:
        """Writes nothing, whichever release last wrote the ledger."""
        with self._transaction(write=False, create=False) as (log, tables):
            sql: Sql = log.connection
            if outdated := self._outdated(log, tables):
                temporary = self._temporary
                if temporary is None or temporary.head != log.head:
                    temporary = self._temporary = TemporaryProjections(log.head)
                sql = OutdatedLedgerSql(log, outdated, temporary)
            yield Opened(log, sql)

    @contextmanager
    def writing(self, *, create: bool) -> Iterator[Opened]:
        with self.sealing(create=create) as (opened, _):
            yield opened

    @contextmanager
    def sealing(self, *, create: bool = False) -> Iterator[tuple[Opened, Sealer]]:
        """Writing, with a say in the checkpoint that ends the commit. A new event upgrades the format."""
        with self._transaction(write=True, create=create) as (log, tables):
            if outdated := self._outdated(log, tables):
                rebuild(log.connection, log, outdated, no_progress)
            if NODES.name not in tables:
                StoredTree(log).rebuild()
            sealer = Sealer(log, self.key)
            correct_clock_ahead(log, sealer, self._clock())
            yield Opened(log, log.connection), sealer
            sealer.seal()
            if log.appended_topics:
                note_position(log.connection, log.head.position, all_projections())
                if log.format != FORMAT:
                    upgrade(log.connection)

    def rebuild(self, progress: Progress) -> int:
        with self._transaction(write=True, create=False) as (log, tables):
            log.connection.restore_log()
            self._require_uncut(log, tables)
            upgrade(log.connection)
            log.format = FORMAT
            rebuild(log.connection, log, all_projections(), progress)
            StoredTree(log).rebuild()
            return log.head.position

    @contextmanager
    def _transaction(self, *, write: bool, create: bool) -> Iterator[tuple[StoredLog, set[str]]]:
        if write and self.read_only:
            remedy = "Open it without `read_only=True` to record anything."
            raise RefusedError("the ledger was opened only for reading", remedy, self.database.name)
        if not create and self.database.is_absent():
            raise self._no_ledger()
        with self.database.transaction(write=write) as connection:
            tables = connection.table_names()
            if (found := format_of(connection, tables, self.database.name)) is None:
                if not create:
                    raise self._no_ledger()
                create_ledger(connection)
            yield StoredLog(connection, self._clock, partial(project, connection), found or FORMAT), tables

    def _outdated(self, log: StoredLog, tables: set[str]) -> list[Projection]:
        positions, head = tracked(log.connection, tables), log.head.position
        outdated = [projection for projection in all_projections() if positions.get(projection.name) != head]
        if outdated:
            self._require_uncut(log, tables)
        return outdated

    def _require_uncut(self, log: StoredLog, tables: set[str]) -> None:
        # Making the projections again would destroy the evidence.
        if (held := once_held(log.connection, tables)) > log.head.position:
            raise LedgerError(
                f"the log ends at event {log.head.position}, but it once held {held}",
                "Run `fxfix verify`, and restore from a backup.",
                self.database.name,
            )

    def _no_ledger(self) -> LedgerError:
        remedy = "Check `location=`, or make one with `fxfix run FILE` or `fxfix demo`."
        return LedgerError("there is no ledger here", remedy, self.database.name)
