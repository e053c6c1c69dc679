"""Where each revision of each index level lies in the log."""

from collections.abc import Sequence
from datetime import date
from typing import Final

from fxfix.domain.events.indices import LevelEvent
from fxfix.domain.log import Recorded
from fxfix.projections.projection import Projection, Sql, Table
from fxfix.rules.schedule import US_PER_SECOND

_LEVELS: Final = Table(
    "index_levels",
    {
        "name": "text",
        "day": "integer",
        "revision": "integer",
        "fix_time": "integer",
        "position": "integer",
        "recorded_at_us": "integer",
    },
    key=("name", "day", "revision"),
    indexes=(("name", "fix_time"),),
)


def _note(sql: Sql, entries: Sequence[Recorded[LevelEvent]]) -> None:
    placed = ((entry.event, entry.position, entry.recorded_at_us) for entry in entries)
    _LEVELS.insert(
        sql, [(e.index, e.level.day.toordinal(), e.revision, e.fix_time, *at) for e, *at in placed]
    )


INDEX_LEVELS: Final = Projection("index-levels", 1, (_LEVELS,), (LevelEvent,), _note)


def level_positions(sql: Sql, name: str, first: date, last: date, known_at_us: int | None) -> list[int]:
    """The log position of each day's latest revision, as known at a moment."""
    rows = sql.rows(
        "SELECT MAX(position) FROM index_levels WHERE name = ? AND day >= ? AND day <= ? "
        "AND recorded_at_us <= ? GROUP BY day",
        name,
        first.toordinal(),
        last.toordinal(),
        2**62 if known_at_us is None else known_at_us,
    )
    return [position for (position,) in rows]


def position_before(sql: Sql, name: str, instant: int) -> int | None:
    """The log position of the last level before an instant: the revision known then, or else the first."""
    rows = sql.rows(
        "SELECT position FROM index_levels WHERE name = ? AND fix_time < ? "
        "AND (revision = 1 OR recorded_at_us <= ?) ORDER BY fix_time DESC, revision DESC LIMIT 1",
        name,
        instant,
        instant * US_PER_SECOND,
    )
    return int(rows[0][0]) if rows else None
