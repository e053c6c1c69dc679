"""The audit trail: an index of the events that have something to tell a reviewer."""

from collections.abc import Collection, Iterator, Sequence
from typing import Final, NamedTuple, TypeAlias

from fxfix.domain.log import Event, Recorded
from fxfix.domain.people import identity
from fxfix.projections.projection import Projection, Sql, Table, marks
from fxfix.rules.schedule import US_PER_SECOND

Conditions: TypeAlias = dict[str, tuple[object, ...]]
"""Clauses that must all hold, each with its values."""

_LARGEST_PAGE: Final = 200_000
_TRAIL: Final = Table(
    "audit_trail",
    {
        "position": "integer",
        "recorded_at_us": "integer",
        "kind": "text",
        "person": "text",
        "currency": "text",
        "fix_time": "integer",
    },
    key=("position",),
    indexes=(("recorded_at_us",), ("fix_time",)),
)


def _note(sql: Sql, entries: Sequence[Recorded[Event]]) -> None:
    notes = ((entry, entry.event.audit_note()) for entry in entries)
    rows = [
        (e.position, e.recorded_at_us, n.kind, identity(n.person), n.currency, n.fix_time)
        for e, n in notes
        if n
    ]
    _TRAIL.insert(sql, rows)


PROJECTION: Final = Projection("audit-trail", 2, (_TRAIL,), (Event,), _note)


class Stretch(NamedTuple):
    """The log's positions above `after`, up to and including `through`."""

    after: int
    through: int


def noted_kinds(sql: Sql) -> set[str]:
    return {kind for (kind,) in sql.rows("SELECT DISTINCT kind FROM audit_trail")}


def noted_positions(
    sql: Sql,
    kinds: Collection[str],
    currencies: Collection[str],
    person: str | None,
    period: tuple[int, int] | None,
    stretch: Stretch,
    *,
    backwards: bool,
) -> Iterator[int]:
    """The period is one of fix times. An entry that has none counts by when it was recorded.

    With currencies, entries that may be about several are kept too, for the caller to look into.
    """
    conditions: Conditions = {}
    if kinds:
        conditions[f"kind IN ({marks(kinds)})"] = tuple(kinds)
    if currencies:
        conditions[f"(currency IN ({marks(currencies)}, '') OR kind IN ('alert', 'restatement'))"] = (
            *currencies,
        )
    if person is not None:
        conditions["person = ?"] = (identity(person),)
    if period:
        either = "(fix_time BETWEEN ? AND ? OR (fix_time IS NULL AND recorded_at_us BETWEEN ? AND ?))"
        conditions[either] = (*period, period[0] * US_PER_SECOND, (period[1] + 1) * US_PER_SECOND - 1)
    column = "position + 0" if period else "position"  # The sum leaves the database to the times' indexes.
    return positions_where(sql, _TRAIL.name, column, conditions, stretch, backwards=backwards)


def positions_where(
    sql: Sql, table: str, column: str, conditions: Conditions, stretch: Stretch, *, backwards: bool
) -> Iterator[int]:
    """Pages grow, so that a short answer is quick and a long one takes few queries."""
    clauses = " AND ".join([*conditions, f"{column} > ?", f"{column} <= ?"])
    statement = (
        f"SELECT {column} FROM {table} WHERE {clauses} ORDER BY 1 {'DESC' if backwards else 'ASC'} LIMIT ?"
    )
    values = [value for own in conditions.values() for value in own]
    size = 256
    while True:
        page = [position for (position,) in sql.rows(statement, *values, *stretch, size)]
        yield from page
        if len(page) < size:
            return
        stretch = stretch._replace(through=page[-1] - 1) if backwards else stretch._replace(after=page[-1])
        size = min(16 * size, _LARGEST_PAGE)
