"""What every answer is read from: the log, the tables and the rules, as one transaction sees them."""

from collections.abc import Collection, Iterator
from itertools import islice
from typing import Final, NamedTuple, Protocol, TypeAlias

from attrs import frozen

from fxfix.domain.log import E, Event, Recorded, of_kinds
from fxfix.domain.unit_of_work import UnitOfWork
from fxfix.projections.projection import Sql
from fxfix.rules.schedule import Period

Conditions: TypeAlias = dict[str, tuple[object, ...]]
"""Clauses that must all hold, each with its values."""

_LARGEST_PAGE: Final = 200_000


class Positions(NamedTuple):
    """A range of the log: the positions above `after`, up to and including `through`."""

    after: int
    through: int


class LogSearch(Protocol):
    """Finds events in the log without decoding them."""

    def position_at(self, moment_us: int | None) -> int:
        """The position of the last event recorded by a moment, or 0. With no moment, of the log's last."""

    def recorded_at_us(self, position: int) -> int:
        """When an event was recorded, or 0 if the log has no such position."""

    def positions(
        self,
        kinds: Collection[type[Event]],
        within: Positions,
        currencies: Collection[str] = (),
        fix_times: Period | None = None,
        *,
        backwards: bool = False,
    ) -> Iterator[int]:
        """Where events of some kinds lie. Currencies and fix times narrow the events of currencies."""

    def times_backwards(self, period: Period) -> Iterator[int]:
        """The half hours and fix times at which any currency has events, the latest first."""

    def currencies_with_windows(self, fix_times: Period) -> list[str]:
        """The currencies that have ticks or a closed window in a period."""


@frozen
class Snapshot(UnitOfWork):
    sql: Sql
    search: LogSearch


def events_in(snapshot: Snapshot, within: Positions, *kinds: type[E]) -> Iterator[Recorded[E]]:
    """The events of some classes in a range of the log, a page at a time."""
    positions = snapshot.search.positions(kinds, within)
    while page := list(islice(positions, 256)):
        yield from of_kinds(snapshot.log.read_positions(page), *kinds)


def positions_where(
    sql: Sql, table: str, column: str, conditions: Conditions, within: Positions, *, backwards: bool
) -> Iterator[int]:
    """Reads a column of positions in growing pages: a short answer is quick, a long one takes few queries."""
    clauses = " AND ".join([*conditions, f"{column} > ?", f"{column} <= ?"])
    statement = (
        f"SELECT {column} FROM {table} WHERE {clauses} ORDER BY 1 {'DESC' if backwards else 'ASC'} LIMIT ?"
    )
    values = [value for own in conditions.values() for value in own]
    size = 256
    while True:
        page = [position for (position,) in sql.rows(statement, *values, *within, size)]
        yield from page
        if len(page) < size:
            return
        within = within._replace(through=page[-1] - 1) if backwards else within._replace(after=page[-1])
        size = min(16 * size, _LARGEST_PAGE)
