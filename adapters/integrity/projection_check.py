"""Makes the projections afresh from the log, in a scratch file, and compares them with the ledger's."""

import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from itertools import zip_longest
from typing import Any, NamedTuple

from fxfix.adapters.integrity.faults import Fault
from fxfix.adapters.store.database import Connection
from fxfix.adapters.store.projecting import TRACKING, table_pages, tracked
from fxfix.adapters.store.sqlite import SqliteConnection
from fxfix.domain.log import Event, Recorded
from fxfix.projections.catalogue import all_projections
from fxfix.projections.projection import Sql, Table

Statement = tuple[str, list[Sequence[object]]]


class Work(NamedTuple):
    """One projection's part in a page of events: its statements or, if it has to read, the events."""

    projection: int
    statements: list[Statement]
    entries: list[Recorded[Event]]


class _Script:
    """An `Sql` that only collects a projection's writes. It fails if the projection reads a table."""

    def __init__(self) -> None:
        self.statements: list[Statement] = []

    def rows(self, statement: str, *values: object) -> list[tuple[Any, ...]]:
        raise LookupError("the tables are not here")

    def run(self, statement: str, *values: object) -> None:
        self.statements.append((statement, [values]))

    def run_many(self, statement: str, rows: Iterable[Sequence[object]]) -> None:
        self.statements.append((statement, list(rows)))


def prepare(entries: Sequence[Recorded[Event]]) -> Iterator[Work]:
    """Projects a page of events as far as is possible without the pages before it."""
    for number, projection in enumerate(all_projections()):
        if own := [entry for entry in entries if isinstance(entry.event, projection.kinds)]:
            script = _Script()
            try:
                projection.apply(script, own)
            except Exception:  # A true failure comes again in its turn, and is reported then.
                yield Work(number, [], own)
            else:
                yield Work(number, script.statements, [])


def carry_out(fresh: Sql, work: Iterable[Work]) -> Iterator[Fault]:
    for number, statements, entries in work:
        try:
            for statement, rows in statements:
                fresh.run_many(statement, rows)
            if entries:
                all_projections()[number].apply(fresh, entries)
        except (ArithmeticError, LookupError, ValueError, sqlite3.IntegrityError) as error:
            yield Fault(
                f"projection {all_projections()[number].name}", f"the log cannot be projected ({error})"
            )
            return


@contextmanager
def scratch_tables() -> Iterator[Connection]:
    with closing(SqliteConnection()) as fresh, fresh.transaction(write=True):
        for table in (table for projection in all_projections() for table in projection.tables):
            fresh.create_table(table)
        yield fresh


def unbuilt(live: Connection) -> list[str]:
    """Projections that another release lacked, or kept in another shape. Each is made anew before use."""
    if TRACKING.name not in live.table_names():
        return []
    versions = dict(live.rows("SELECT name, version FROM projection_tracking"))
    return [one.name for one in all_projections() if versions.get(one.name) != one.version]


def disagreements(live: Connection, fresh: Sql, last: int) -> Iterator[Fault]:
    positions, passed_over = tracked(live, live.table_names()), unbuilt(live)
    for projection in (one for one in all_projections() if one.name not in passed_over):
        place = f"projection {projection.name}"
        if positions.get(projection.name) != last:
            yield Fault(place, "it is absent or behind the log; run `fxfix rebuild`")
            continue
        for table in projection.tables:
            for stored, expected in zip_longest(_rows(live, table), _rows(fresh, table)):
                if stored != expected:
                    cause = f"it holds {stored or 'no more'} where the log gives {expected or 'no more'}"
                    yield Fault(f"{place}, table {table.name}", f"{cause}; run `fxfix rebuild`")
                    break


def _rows(sql: Sql, table: Table) -> Iterator[tuple[Any, ...]]:
    return (row for page in table_pages(sql, table) for row in page)
