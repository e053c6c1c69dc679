"""Keeps projections level with the log. They are written in the same transaction as the events."""

from collections.abc import Iterator, Sequence
from itertools import compress
from typing import Any, Final

from fxfix.adapters.store.database import Connection
from fxfix.adapters.store.log import StoredLog
from fxfix.domain.log import Event, Recorded
from fxfix.domain.unit_of_work import Progress
from fxfix.projections.catalogue import all_projections
from fxfix.projections.projection import Projection, Sql, Table, marks

TRACKING: Final = Table(
    "projection_tracking", {"name": "text", "version": "integer", "position": "integer"}, key=("name",)
)
_PAGE: Final = 5000


def project(
    sql: Sql, entries: Sequence[Recorded[Event]], projections: Sequence[Projection] | None = None
) -> None:
    """Applies events to some projections, or by default to all."""
    kinds = [type(entry.event) for entry in entries]
    present = set(kinds)
    for projection in all_projections() if projections is None else projections:
        if wanted := {kind for kind in present if issubclass(kind, projection.kinds)}:
            projection.apply(sql, list(compress(entries, map(wanted.__contains__, kinds))))


def tracked(connection: Connection, tables: set[str]) -> dict[str, int]:
    """How far each projection has read, for those that are there in this release's shape."""
    if TRACKING.name not in tables:
        return {}
    rows = connection.rows("SELECT name, version, position FROM projection_tracking")
    positions = {(name, version): position for name, version, position in rows}
    return {
        projection.name: positions[projection.name, projection.version]
        for projection in all_projections()
        if (projection.name, projection.version) in positions
        and all(t.name in tables for t in projection.tables)
    }


def furthest(connection: Connection, tables: set[str]) -> int:
    """The last position that any projection of any release has read."""
    if TRACKING.name not in tables:
        return 0
    ((position,),) = connection.rows("SELECT MAX(position) FROM projection_tracking")
    return position if isinstance(position, int) else 0


def table_pages(sql: Sql, table: Table) -> Iterator[list[tuple[Any, ...]]]:
    """Every row, in the order of the key."""
    key, names = ", ".join(table.key), list(table.columns)
    select, order = f"SELECT {', '.join(names)} FROM {table.name}", f"ORDER BY {key} LIMIT {_PAGE}"
    page = sql.rows(f"{select} {order}")
    while page:
        yield page
        after = [page[-1][names.index(column)] for column in table.key]
        page = sql.rows(f"{select} WHERE ({key}) > ({marks(after)}) {order}", *after)


def note_position(connection: Connection, position: int, projections: Sequence[Projection]) -> None:
    connection.run_many(
        "INSERT INTO projection_tracking VALUES (?, ?, ?) "
        "ON CONFLICT (name) DO UPDATE SET version = excluded.version, position = excluded.position",
        [(projection.name, projection.version, position) for projection in projections],
    )


def rebuild(
    connection: Connection, log: StoredLog, projections: Sequence[Projection], progress: Progress
) -> None:
    if TRACKING.name not in connection.table_names():
        connection.create_table(TRACKING)
    for table in (table for projection in projections for table in projection.tables):
        connection.drop_table(table)
        connection.create_table(table)
    for entries in log.entries(*(kind for projection in projections for kind in projection.kinds)):
        project(connection, entries, projections)
        progress("Rebuilding projections", entries[-1].position, log.head.position)
    note_position(connection, log.head.position, projections)
