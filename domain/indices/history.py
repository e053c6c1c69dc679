"""What the log holds about indices. Levels and interest rates lie in monthly streams, so no read is long."""

from bisect import bisect_left
from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal
from typing import Final

from fxfix.domain.events.indices import (
    INDEX_DECISIONS,
    IndexDecision,
    IndexMemberRemoved,
    IndexStarted,
    InterestRecorded,
    LevelEvent,
    interest_stream,
    level_stream,
)
from fxfix.domain.indices.basket import IndexRules, Removal
from fxfix.domain.indices.interest import QuotedKind
from fxfix.domain.log import EventLog, Recorded
from fxfix.rules.engine.book import RuleBook
from fxfix.rules.schedule import DAY, utc_day

END_OF_LOG: Final = 2**62
_LAST_MONTH: Final = 2200 * 12


class IndexHistory:
    """One index's events, as they stood when each month was first read."""

    def __init__(self, log: EventLog, name: str) -> None:
        self.name, self._log = name, log
        self._decisions = [e for e in log.read(INDEX_DECISIONS, IndexDecision) if e.event.index == name]
        self.start = next((e.event for e in self._decisions if isinstance(e.event, IndexStarted)), None)
        self._months: dict[int, list[Recorded[LevelEvent]]] = {}

    def rules(self, book: RuleBook, before: int = END_OF_LOG) -> IndexRules:
        """The index's rules, with the removals of members that were recorded before a log position."""
        made = (entry.event for entry in self._decisions if entry.position < before)
        removals = (
            Removal(event.currency, event.day) for event in made if isinstance(event, IndexMemberRemoved)
        )
        return IndexRules(book, self.name, removals)

    def last(self) -> LevelEvent | None:
        """The latest level. Levels have no gaps, so a dozen reads find its month whatever the index's age."""
        if self.start is None:
            return None
        months = range(_month_of(self.start.day), _LAST_MONTH)
        filled = bisect_left(months, True, key=lambda month: not self._month(month))
        return self._month(months[filled - 1])[-1].event if filled else None

    def revisions(self, first: date, last: date = date.max) -> Iterator[Recorded[LevelEvent]]:
        """The index's levels in order of day, and within a day by revision."""
        if self.start is None:
            return
        for month in range(_month_of(max(first, self.start.day)), _month_of(last) + 1):
            if not (entries := self._month(month)):
                return
            yield from (entry for entry in entries if first <= entry.event.level.day <= last)
            self._months.pop(month - 1, None)

    def levels(self, first: date) -> Iterator[LevelEvent]:
        """Each day's latest revision."""
        held = None
        for entry in self.revisions(first):
            if held and entry.event.level.day != held.level.day:
                yield held
            held = entry.event
        if held:
            yield held

    def previous(self, day: date, before: int = END_OF_LOG) -> LevelEvent | None:
        for month in (_month_of(day), _month_of(day) - 1):
            if earlier := [e for e in self._month(month) if e.event.level.day < day and e.position < before]:
                return earlier[-1].event
        return None

    def _month(self, month: int) -> list[Recorded[LevelEvent]]:
        if month not in self._months:
            entries = self._log.read(
                level_stream(self.name, date(month // 12, month % 12 + 1, 1)), LevelEvent
            )
            self._months[month] = sorted(entries, key=lambda entry: (entry.event.level.day, entry.position))
        return self._months[month]


def started_indices(log: EventLog) -> list[str]:
    return sorted(entry.event.index for entry in log.read(INDEX_DECISIONS, IndexStarted))


class RecordedInterest:
    def __init__(self, log: EventLog) -> None:
        self._log = log
        self._months: dict[tuple[str, str, int], list[Recorded[InterestRecorded]]] = {}

    def percent(self, kind: QuotedKind, currency: str, day: date, known_at_us: int) -> Decimal | None:
        key = kind, currency, _month_of(day)
        if key not in self._months:
            self._months[key] = self._log.read(interest_stream(kind, currency, day), InterestRecorded)
        for entry in reversed(self._months[key]):
            if entry.recorded_at_us <= known_at_us and day in entry.event.percent:
                return entry.event.percent[day]
        return None


def day_around(instant: int, days: int) -> date:
    """The UTC date of an instant, moved by some days. Any instant will do, however far off."""
    return utc_day(min(max(instant, 0), 90_000 * DAY)) + timedelta(days)


def _month_of(day: date) -> int:
    return day.year * 12 + day.month - 1
