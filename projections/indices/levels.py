"""An index's recorded levels, how one came about, and indicative levels since the last close."""

from collections.abc import Sequence
from datetime import date
from typing import Final, cast

from attrs import frozen

from fxfix.domain.events.indices import IndexLevelCompleted, IndexLevelRestated, IndexStarted, LevelEvent
from fxfix.domain.indices import reports
from fxfix.domain.indices.history import IndexHistory
from fxfix.domain.indices.intraday import IndicativeLevel, Intraday, latest_tick_time
from fxfix.domain.indices.reports import IndexLevel, MemberLine
from fxfix.domain.log import Recorded
from fxfix.projections.indices.table import level_positions, position_before
from fxfix.projections.snapshot import Snapshot
from fxfix.rules.errors import InputError, NotFoundError
from fxfix.rules.schedule import LATEST, US_PER_SECOND, iso
from fxfix.rules.terms.indices import index_named

MOST_INDICATIVE_LEVELS: Final = 10_000


@frozen
class LevelExplanation:
    level: IndexLevel
    members: tuple[MemberLine, ...]
    steps: tuple[str, ...]


def between(
    snapshot: Snapshot, name: str, first: date, last: date, known_at_us: int | None
) -> tuple[tuple[IndexLevel, ...], tuple[str, ...]]:
    """The levels of a period in order of date, and what a reader should know about them."""
    _started(snapshot, name)
    entries = _read(snapshot, level_positions(snapshot.sql, name, first, last, known_at_us))
    events = sorted((entry.event for entry in entries), key=lambda event: event.fix_time)
    workings = [event.level for event in events]
    notices = reports.caveats(workings)
    if stop := reports.why_no_total(workings):
        notices.append(f"{stop} See `fxfix index import-rates`.")
    return tuple(IndexLevel.of(name, event.level, event.revision) for event in events), tuple(notices)


def explain(snapshot: Snapshot, name: str, day: date, known_at_us: int | None) -> LevelExplanation:
    _started(snapshot, name)
    if not (positions := level_positions(snapshot.sql, name, day, day, known_at_us)):
        raise NotFoundError(f"the {name} index has no level for {day}", "See `fxfix index levels`.")
    (entry,) = _read(snapshot, positions)
    before = IndexHistory(snapshot.log, name).previous(day, entry.position)
    event, level = entry.event, entry.event.level
    steps = (
        f"The {name} index of {day}, from the fixings of {iso(event.fix_time)}, "
        f"under rule book {event.basis.adoption}.",
        f"Revision {event.revision}, "
        f"recorded at {iso(entry.recorded_at_us // US_PER_SECOND)}{_occasion(event)}.",
        *reports.formulas(level, before.level if before else None),
        *reports.caveats([level]),
        *filter(None, [reports.why_no_total([level])]),
    )
    return LevelExplanation(
        IndexLevel.of(name, level, event.revision), tuple(reports.member_lines(level)), steps
    )


def close_before(snapshot: Snapshot, name: str, instant: int) -> LevelEvent | None:
    position = position_before(snapshot.sql, name, instant)
    return None if position is None else _read(snapshot, [position])[0].event


def intraday(snapshot: Snapshot, name: str, instant: int | None, every: int | None) -> list[IndicativeLevel]:
    """Indicative levels: at an instant (by default the last tick's), and each `every` minutes before."""
    start = _started(snapshot, name)
    if instant is None:
        last = close_before(snapshot, name, LATEST)
        instant = latest_tick_time(snapshot, name, last.level.day if last else start.day)
    if (close := close_before(snapshot, name, instant)) is None:
        raise NotFoundError(
            f"{iso(instant)} is not after the first close of the {name} index, on {start.day}",
            "Give a later `at=`, or record later ticks.",
        )
    times = range(close.fix_time + every * 60, instant, every * 60) if every else range(0)
    if len(times) > MOST_INDICATIVE_LEVELS:
        raise InputError(f"that is over {MOST_INDICATIVE_LEVELS:,} levels", "Give a larger `every=`.")
    return list(map(Intraday(snapshot, close).at, (*times, instant)))


def _started(snapshot: Snapshot, name: str) -> IndexStarted:
    if start := IndexHistory(snapshot.log, name).start:
        return start
    index_named(snapshot.rules.latest().book, name)
    raise NotFoundError(
        f"the {name} index has not been started in this ledger",
        f"Run `fxfix index start {name} --date DATE --level LEVEL`.",
    )


def _read(snapshot: Snapshot, positions: Sequence[int]) -> list[Recorded[LevelEvent]]:
    return cast(list[Recorded[LevelEvent]], snapshot.log.read_positions(positions))


def _occasion(event: LevelEvent) -> str:
    if isinstance(event, IndexLevelRestated):
        return f", by case {event.case}, which {event.approved_by} approved; it was {event.before['price']}"
    return ", when the interest rates came" if isinstance(event, IndexLevelCompleted) else ""
