"""The audit trail: an index of the events that have something to tell a reviewer."""

from collections.abc import Collection, Iterator, Sequence
from heapq import merge
from typing import Final

from fxfix.domain.log import Event, Recorded
from fxfix.domain.people import identity
from fxfix.projections.projection import Projection, Sql, Table, marks
from fxfix.projections.snapshot import Conditions, Positions, positions_where
from fxfix.rules.schedule import US_PER_SECOND, Period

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
    indexes=(("recorded_at_us",), ("fix_time",), ("kind", "position"), ("person", "position")),
)


def _note(sql: Sql, entries: Sequence[Recorded[Event]]) -> None:
    notes = ((entry, entry.event.audit_note()) for entry in entries)
    rows = [
        (e.position, e.recorded_at_us, n.kind, identity(n.person), n.currency, n.fix_time)
        for e, n in notes
        if n
    ]
    _TRAIL.insert(sql, rows)


AUDIT_TRAIL: Final = Projection("audit-trail", 4, (_TRAIL,), (Event,), _note)


def noted_kinds(sql: Sql) -> set[str]:
    return {kind for (kind,) in sql.rows("SELECT DISTINCT kind FROM audit_trail")}


def noted_positions(
    sql: Sql,
    kinds: Collection[str],
    left_out: Collection[str],
    currencies: Collection[str],
    person: str | None,
    period: Period | None,
    within: Positions,
    backwards: bool,
) -> Iterator[int]:
    """The log positions of matching entries. One with no fix time is dated by when it was recorded.

    With currencies, entries that may be about several are kept too, for the caller to look into.
    """
    conditions: Conditions = {f"kind NOT IN ({marks(left_out)})": (*left_out,)} if left_out else {}
    if currencies:
        conditions[
            f"(currency IN ({marks(currencies)}, '') OR kind IN ('alert', 'alert-answer', 'restatement'))"
        ] = (*currencies,)
    if person is not None:
        conditions["person = ?"] = (identity(person),)
    if period:
        either = "(fix_time BETWEEN ? AND ? OR (fix_time IS NULL AND recorded_at_us BETWEEN ? AND ?))"
        conditions[either] = (*period, period[0] * US_PER_SECOND, (period[1] + 1) * US_PER_SECOND - 1)
    column = "position + 0" if period else "position"  # The sum leaves the database to the times' indexes.
    # Kind by kind, since an index gives the positions of one kind in order.
    each = [conditions | {"kind = ?": (kind,)} for kind in sorted(kinds)] or [conditions]
    found = (positions_where(sql, _TRAIL.name, column, own, within, backwards=backwards) for own in each)
    return merge(*found, reverse=backwards)
