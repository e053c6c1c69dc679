"""Checks the hash chain, and the projections against a fresh set made from the log."""

from collections.abc import Iterator
from itertools import islice, zip_longest
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Final

from attrs import frozen

from fxfix.adapters.store.database import Connection
from fxfix.adapters.store.envelopes import GENESIS, Envelope, place_of
from fxfix.adapters.store.log import EventRow
from fxfix.adapters.store.projecting import project, tracked
from fxfix.adapters.store.sqlite import SqliteDatabase
from fxfix.adapters.store.store import Opened
from fxfix.domain.log import Event, Recorded
from fxfix.domain.records import Progress
from fxfix.projections.catalogue import PROJECTIONS
from fxfix.projections.projection import Sql, Table, marks

MOST_FAULTS: Final = 100
_PAGE: Final = 5000


@frozen
class Fault:
    place: str
    cause: str


@frozen
class Verification:
    events: int
    faults: tuple[Fault, ...]
    """The first hundred."""

    @property
    def ok(self) -> bool:
        return not self.faults


class _Chain:
    """Follows the stored hashes, so that one damaged event is one fault and not all that follow."""

    def __init__(self) -> None:
        self.position, self._hash = 0, GENESIS
        self.faults: list[Fault] = []

    def take(self, row: EventRow) -> Recorded[Event] | None:
        position, place = row[0], place_of(*row[:3])
        follows, self.position = position == self.position + 1, position
        if not follows:
            self._fault(place, "the event before it is missing")
        try:
            envelope = Envelope.of_row(*row)
            previous, self._hash = self._hash, envelope.hash
            if follows and envelope.hash != envelope.hash_after(previous):
                self._fault(place, "its hash does not match: it was altered, inserted or moved")
            return envelope.opened()
        except ValueError as error:
            self._fault(place, str(error))
            return None

    def _fault(self, place: str, cause: str) -> None:
        if len(self.faults) < MOST_FAULTS:
            self.faults.append(Fault(place, cause))


def verify(opened: Opened, progress: Progress) -> Verification:
    log, connection = opened
    ((last,),) = connection.rows("SELECT COALESCE(MAX(notification_id), 0) FROM stored_events")
    chain = _Chain()
    with TemporaryDirectory(prefix="fxfix-") as folder:
        scratch = SqliteDatabase(str(Path(folder, "projections.db")))
        with scratch.transaction(write=True) as fresh:
            for table in (table for projection in PROJECTIONS for table in projection.tables):
                fresh.create_table(table)
            for page in log.pages(after=-(2**62)):
                entries = [entry for entry in map(chain.take, page) if entry]
                if not chain.faults:
                    project(fresh, entries)
                progress("Verifying events", chain.position, last)
            faults = chain.faults or list(islice(_disagreements(connection, fresh, last), MOST_FAULTS))
        scratch.close()
    return Verification(last, tuple(faults))


def _disagreements(live: Connection, fresh: Sql, last: int) -> Iterator[Fault]:
    positions = tracked(live, live.table_names())
    for projection in PROJECTIONS:
        position = positions.get(projection.name)
        if position is not None and position > last:
            yield Fault(
                f"event {last + 1}", f"it is missing: the log was cut, and once held {position} events"
            )
            return
        if position != last:
            yield Fault(
                f"projection {projection.name}", "it is absent or behind the log; run `fxfix rebuild`"
            )
            continue
        for table in projection.tables:
            for stored, expected in zip_longest(_rows(live, table), _rows(fresh, table)):
                if stored != expected:
                    cause = f"it holds {stored or 'no more'} where the log gives {expected or 'no more'}"
                    yield Fault(
                        f"projection {projection.name}, table {table.name}", f"{cause}; run `fxfix rebuild`"
                    )
                    break


def _rows(sql: Sql, table: Table) -> Iterator[tuple[Any, ...]]:
    key, names = ", ".join(table.key), list(table.columns)
    select, order = f"SELECT {', '.join(names)} FROM {table.name}", f"ORDER BY {key} LIMIT {_PAGE}"
    page = sql.rows(f"{select} {order}")
    while page:
        yield from page
        after = [page[-1][names.index(column)] for column in table.key]
        page = sql.rows(f"{select} WHERE ({key}) > ({marks(after)}) {order}", *after)
