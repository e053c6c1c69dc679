"""Who has quoted which pairs."""

from collections.abc import Sequence
from typing import Final

from fxfix.domain.events.currency import TicksRecorded
from fxfix.domain.log import Recorded
from fxfix.projections.projection import Projection, Sql, Table
from fxfix.rules.instruments import Pair

# A name is a user's text, and PostgreSQL's text cannot hold every character.
_QUOTED: Final = Table("contributors", {"name": "bytes", "pair": "text"}, key=("name", "pair"))


def _note(sql: Sql, entries: Sequence[Recorded[TicksRecorded]]) -> None:
    batches = (batch for entry in entries for batch in entry.event.batches)
    if rows := {(name.encode(), str(batch.pair)) for batch in batches for name in batch.contributors if name}:
        sql.run_many("INSERT INTO contributors VALUES (?, ?) ON CONFLICT DO NOTHING", sorted(rows))


PAIRS_QUOTED: Final = Projection("contributors", 1, (_QUOTED,), (TicksRecorded,), _note)


def pairs_quoted(sql: Sql) -> dict[str, list[Pair]]:
    quoted: dict[str, list[Pair]] = {}
    for name, pair in sql.rows("SELECT name, pair FROM contributors ORDER BY pair"):
        quoted.setdefault(bytes(name).decode(), []).append(Pair(pair))
    return quoted
