"""How far a live service has published each currency."""

from collections.abc import Sequence
from typing import Final

from fxfix.domain.events.live import FixTimeServed
from fxfix.domain.log import Recorded
from fxfix.domain.unit_of_work import Served
from fxfix.projections.projection import Projection, Sql, Table

_SERVED: Final = Table(
    "served", {"currency": "text", "last_time": "integer", "last_on_time": "integer"}, key=("currency",)
)
_LATE: Final = "last_time = excluded.last_time"
_ON_TIME: Final = f"{_LATE}, last_on_time = excluded.last_on_time"


def _note(sql: Sql, entries: Sequence[Recorded[FixTimeServed]]) -> None:
    for event in (entry.event for entry in entries):
        rows = [(currency, event.fix_time, event.fix_time) for currency in event.currencies]
        _SERVED.upsert(sql, rows, _LATE if event.late else _ON_TIME)


SERVED: Final = Projection("served", 1, (_SERVED,), (FixTimeServed,), _note)


def served_currencies(sql: Sql) -> dict[str, Served]:
    rows = sql.rows("SELECT currency, last_time, last_on_time FROM served")
    return {currency: Served(*times) for currency, *times in rows}
