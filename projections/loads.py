"""Each file or batch that brought new ticks: when, from whom, and for which pairs and period."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import takewhile
from typing import Any, Final, NamedTuple

from attrs import frozen

from fxfix.domain.events.currency import TicksRecorded, TicksRepeated, WindowClosed
from fxfix.domain.events.sources import LoadsVoided, SourceRead
from fxfix.domain.log import Event, Recorded, of_kinds
from fxfix.domain.people import identity
from fxfix.domain.restatement.loads import LoadOutline
from fxfix.projections.projection import Projection, Sql, Table
from fxfix.projections.snapshot import Positions, Snapshot, events_in
from fxfix.rules.errors import NotFoundError
from fxfix.rules.instruments import Pair
from fxfix.rules.schedule import moment_us

_LOADS: Final = Table(
    "loads",
    {
        "id": "integer",
        "after_position": "integer",
        "position": "integer",
        "recorded_at_us": "integer",
        "pairs": "text",
        "first_ns": "integer",
        "last_ns": "integer",
        "unlisted_repeats": "integer",
        "voided_by": "integer",
        "late": "integer",
        "person": "text",
    },
    key=("id",),
    indexes=(("recorded_at_us",), ("last_ns",)),
)
_UNFINISHED: Final = Table(
    "load_so_far",
    {
        "after_position": "integer",
        "pairs": "text",
        "first_ns": "integer",
        "last_ns": "integer",
        "repeats": "integer",
    },
    key=("after_position",),
)
"""One row, for the ticks whose `SourceRead` is still to come."""
_SELECT: Final = f"SELECT {', '.join(list(_LOADS.columns)[:-1])} FROM loads WHERE "
_MINUTE_NS: Final = 60 * 10**9


def _note(sql: Sql, entries: Sequence[Recorded[Event]]) -> None:
    held = sql.rows("DELETE FROM load_so_far RETURNING after_position, pairs, first_ns, last_ns, repeats")
    after, names, first_ns, last_ns, repeats = held[0] if held else (0, "", 0, 0, 0)
    pairs = set(names.split())
    for entry in entries:
        event = entry.event
        if isinstance(event, TicksRepeated) or (isinstance(event, TicksRecorded) and not event.restores):
            if not pairs:
                after, first_ns, last_ns, repeats = entry.position - 1, event.first_ns, event.last_ns, 0
            pairs.add(event.pair)
            first_ns, last_ns = min(first_ns, event.first_ns), max(last_ns, event.last_ns)
            repeats |= isinstance(event, TicksRepeated)
        elif isinstance(event, SourceRead):
            place = (
                entry.version,
                after if pairs else entry.position - 1,
                entry.position,
                entry.recorded_at_us,
            )
            ticks = " ".join(sorted(pairs)), *((first_ns, last_ns) if pairs else (0, 0))
            unlisted = int(event.repeated > 0 and not (pairs and repeats))
            _LOADS.insert(sql, [(*place, *ticks, unlisted, 0, event.late, identity(event.by))])
            pairs = set()
        elif isinstance(event, LoadsVoided):
            sql.run_many(
                "UPDATE loads SET voided_by = ? WHERE id = ?", [(event.case, n) for n in event.loads]
            )
    if pairs:
        _UNFINISHED.insert(sql, [(after, " ".join(sorted(pairs)), first_ns, last_ns, int(repeats))])


LOADS: Final = Projection(
    "loads", 1, (_LOADS, _UNFINISHED), (TicksRecorded, TicksRepeated, SourceRead, LoadsVoided), _note
)


@frozen
class Load:
    """One file, frame or batch that brought new ticks. One that only repeated earlier ticks is no load."""

    id: int
    recorded_at: datetime
    by: str
    """The person who ran it, or the name of the feed's token."""
    source: str
    zone: str
    """The time zone that its stamps were read in."""
    pairs: tuple[str, ...]
    first_tick: datetime
    last_tick: datetime
    ticks: int
    repeated: int
    late: int
    voided_by: int | None
    """The case that took it back."""


class LoadFilter(NamedTuple):
    """Which loads to list. The period is that of their recording."""

    first_us: int | None = None
    last_us: int | None = None
    feed: str | None = None
    after: int | None = None
    newest_first: bool = False
    limit: int | None = None


@frozen
class Loads:
    """The domain's `LoadIndex`, and the list that users ask for."""

    _snapshot: Snapshot

    def listed(self, wanted: LoadFilter) -> list[Load]:
        outlines = self.matching(wanted)
        entries = self._snapshot.log.read_positions([outline.position for outline in outlines])
        accounts = {entry.version: entry.event for entry in of_kinds(entries, SourceRead)}
        return [_load_of(outline, accounts[outline.id]) for outline in outlines]

    def matching(self, wanted: LoadFilter) -> list[LoadOutline]:
        given = {
            "recorded_at_us >= ?": wanted.first_us,
            "recorded_at_us <= ?": wanted.last_us,
            "person = ?": None if wanted.feed is None else identity(wanted.feed),
            "id < ?" if wanted.newest_first else "id > ?": wanted.after,
        }
        conditions = {"id >= ?": 1} | {clause: value for clause, value in given.items() if value is not None}
        order = f" ORDER BY id {'DESC' if wanted.newest_first else 'ASC'} LIMIT ?"
        limit = 2**62 if wanted.limit is None else wanted.limit
        return self._where(" AND ".join(conditions) + order, *conditions.values(), limit)

    def numbered(self, ids: Sequence[int]) -> list[LoadOutline]:
        found = []
        for number in ids:
            if not (own := self._where("id = ?", number)):
                raise NotFoundError(f"there is no load {number}", "`fxfix loads` lists them.")
            found += own
        return found

    def recorded_at(self, moment_us: int) -> list[LoadOutline]:
        return self._where("recorded_at_us = ? ORDER BY id", moment_us)

    def standing_since(self, first_ns: int) -> list[LoadOutline]:
        # Nearly all of a feed's batches lie within a minute, and so span no fix time.
        spans_a_minute = f"(first_ns / {_MINUTE_NS} < last_ns / {_MINUTE_NS} OR unlisted_repeats = 1)"
        condition = f"last_ns >= ? AND voided_by = 0 AND {spans_a_minute}"
        return sorted(self._where(condition, first_ns))

    def ticks_of(self, load: LoadOutline) -> Iterator[Recorded[TicksRecorded | TicksRepeated]]:
        kinds: Any = TicksRecorded, TicksRepeated
        return events_in(self._snapshot, Positions(load.after, load.position), *kinds)

    def closed_with(self, load: LoadOutline) -> Iterator[WindowClosed]:
        last = self.recorded_at(load.recorded_at_us)[-1]
        following = self._where("id = ?", last.id + 1)
        until = following[0].after if following else self._snapshot.log.last_position
        closures = events_in(self._snapshot, Positions(last.position, until), WindowClosed)
        return (e.event for e in takewhile(lambda e: e.recorded_at_us == load.recorded_at_us, closures))

    def _where(self, condition: str, *values: object) -> list[LoadOutline]:
        return [_outline(*row) for row in self._snapshot.sql.rows(_SELECT + condition, *values)]


def _outline(*row: Any) -> LoadOutline:
    stored = LoadOutline(*row)
    return stored._replace(
        pairs=tuple(map(Pair, row[4].split())), has_unlisted_repeats=bool(row[7]), voided_by=row[8] or None
    )


def _load_of(outline: LoadOutline, account: SourceRead) -> Load:
    return Load(
        outline.id,
        moment_us(outline.recorded_at_us),
        account.by,
        account.name,
        account.zone,
        tuple(map(str, outline.pairs)),
        moment_us(outline.first_ns // 1000),
        moment_us(outline.last_ns // 1000),
        account.ticks,
        account.repeated,
        account.late,
        outline.voided_by,
    )
