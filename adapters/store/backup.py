"""Copies a ledger as of one moment, between any two stores. It mends nothing, so a fault stays in view."""

from contextlib import closing
from os import PathLike, fspath

from fxfix.adapters.store.database import Database
from fxfix.adapters.store.formats import create_ledger
from fxfix.adapters.store.locations import database_at
from fxfix.adapters.store.log import BEFORE_ALL, StoredLog
from fxfix.adapters.store.memory import IN_MEMORY
from fxfix.adapters.store.projecting import TRACKING, table_pages, tracked
from fxfix.adapters.store.sqlite import SqliteDatabase
from fxfix.adapters.store.store import Store
from fxfix.adapters.store.tree import NODES
from fxfix.adapters.user_files.whole_files import new_file
from fxfix.domain.unit_of_work import Progress
from fxfix.projections.catalogue import all_projections
from fxfix.rules.errors import InputError


def back_up(store: Store, destination: str | PathLike[str], progress: Progress) -> int:
    with closing(database_at(fspath(destination))) as target, store.as_found() as (source, _):
        if target.name == IN_MEMORY:
            raise InputError("a backup in memory would be lost at once", "Name a file or an empty schema.")
        if not isinstance(target, SqliteDatabase):
            return _copy(source, target, progress)
        with new_file(destination) as draft, closing(SqliteDatabase(str(draft))) as file:
            return _copy(source, file, progress)


def _copy(log: StoredLog, target: Database, progress: Progress) -> int:
    connection = log.connection
    present, events, last = connection.table_names(), 0, log.head.position
    # A projection in another release's shape is left out. The copy's first write makes it anew.
    current = [
        table for one in all_projections() if one.name in tracked(connection, present) for table in one.tables
    ]
    with target.transaction(write=True) as copy:
        if copy.table_names():
            raise InputError("a backup never writes over anything", "Name an empty schema.", target.name)
        create_ledger(copy, log.format)
        for page in log.pages(BEFORE_ALL):
            copy.insert_events(page)
            progress("Copying events", page[-1][0], last)
            events += len(page)
        for table in (table for table in (*current, TRACKING, NODES) if table.name in present):
            copy.create_table(table)
            for rows in table_pages(connection, table):
                table.insert(copy, rows)
    return events
