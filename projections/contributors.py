"""Who has quoted which pairs."""

from collections.abc import Sequence
from typing import Final

from fxfix.domain.events.volumes import TicksRecorded
from fxfix.domain.log import Recorded
from fxfix.projections.projection import Projection, Sql, Table
from fxfix.rules.instruments import Pair

_QUOTED: Final = Table("contributors", {"name": "text", "pair": "text"}, key=("name", "pair"))


def _note(sql: Sql, entries: Sequence[Recorded[TicksRecorded]]) -> None:
    batches = (batch for entry in entries for batch in entry.event.batches)
    if rows := {(name, str(batch.pair)) for batch in batches for name in batch.contributors if name}:
        sql.run_many("INSERT INTO contributors VALUES (?, ?) ON CONFLICT DO NOTHING", sorted(rows))


PROJECTION: Final = Projection("contributors", 1, (_QUOTED,), (TicksRecorded,), _note)


def pairs_quoted(sql: Sql) -> dict[str, list[Pair]]:
    quoted: dict[str, list[Pair]] = {}
    for name, pair in sorted(sql.rows("SELECT name, pair FROM contributors")):
        quoted.setdefault(name, []).append(Pair(pair))
    return quoted
