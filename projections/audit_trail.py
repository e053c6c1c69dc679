"""The audit trail: an index of the events that have something to tell a reviewer."""

from collections.abc import Sequence
from typing import Final

from fxfix.domain.log import Event, Recorded
from fxfix.projections.projection import Projection, Sql, Table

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
    rows = [(e.position, e.recorded_at_us, n.kind, n.person, n.currency, n.fix_time) for e, n in notes if n]
    _TRAIL.insert(sql, rows)


PROJECTION: Final = Projection("audit-trail", 1, (_TRAIL,), (Event,), _note)
