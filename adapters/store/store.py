"""A ledger's store: its format, and transactions over its log and projections."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Final, NamedTuple

from fxfix.adapters.integrity.keys import SigningKey
from fxfix.adapters.store.checkpointing import Sealer
from fxfix.adapters.store.database import Connection, Database
from fxfix.adapters.store.log import StoredLog
from fxfix.adapters.store.projecting import furthest, note_position, project, rebuild, tracked
from fxfix.adapters.store.tree import NODES, StoredTree
from fxfix.domain.unit_of_work import Progress, no_progress
from fxfix.projections.catalogue import PROJECTIONS
from fxfix.projections.projection import Projection, Table
from fxfix.rules.errors import LedgerError

FORMAT: Final = 1
"""Raise it, with a migration, for a new topic or field: an older release must refuse what it cannot read."""

_FORMAT_TABLE: Final = Table("ledger_format", {"version": "integer"}, key=("version",))


class Opened(NamedTuple):
    log: StoredLog
    connection: Connection


def create_ledger(connection: Connection) -> None:
    connection.create_log()
    connection.create_table(_FORMAT_TABLE)
    _FORMAT_TABLE.insert(connection, [(FORMAT,)])


def once_held(connection: Connection, tables: set[str]) -> int:
    """How many events the log has had, by the marks that they left outside it."""
    nodes = connection.rows("SELECT MAX(last_position) FROM merkle_nodes") if NODES.name in tables else []
    return max([furthest(connection, tables), *(end for (end,) in nodes if isinstance(end, int))])


class Store:
    def __init__(self, database: Database, clock: Callable[[], int], key: SigningKey | None = None) -> None:
        self.database, self._clock, self.key = database, clock, key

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
        with self.sealing(create=create) as (opened, _):
            yield opened

    @contextmanager
    def sealing(self, *, create: bool = False) -> Iterator[tuple[Opened, Sealer]]:
        """Writing, with a say in the checkpoint that ends the commit."""
        with self._transaction(write=True, create=create) as (opened, tables):
            if behind := self._behind(opened, tables):
                rebuild(opened.connection, opened.log, behind, no_progress)
            if NODES.name not in tables:
                StoredTree(opened.log).rebuild()
            sealer = Sealer(opened.log, self.key)
            yield opened, sealer
            sealer.seal()
            if opened.log.appended_topics:
                note_position(opened.connection, opened.log.head.position)

    def rebuild(self, progress: Progress) -> int:
        with self._transaction(write=True, create=False) as (opened, tables):
            log, connection = opened
            self._require_uncut(opened, once_held(connection, tables))
            rebuild(connection, log, PROJECTIONS, progress)
            StoredTree(log).rebuild()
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
                create_ledger(connection)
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
        behind = [projection for projection in PROJECTIONS if positions.get(projection.name) != head]
        if behind:
            self._require_uncut(opened, once_held(opened.connection, tables))
        return behind

    def _require_uncut(self, opened: Opened, held: int) -> None:
        # Making the projections again would destroy the evidence.
        if held > opened.log.head.position:
            raise LedgerError(
                f"the log ends at event {opened.log.head.position}, but it once held {held}",
                "Run `fxfix verify`, and restore from a backup.",
                self.database.name,
            )

    def _no_ledger(self) -> LedgerError:
        remedy = "Check --ledger, or make one with `fxfix run FILE` or `fxfix demo`."
        return LedgerError("there is no ledger here", remedy, self.database.name)
