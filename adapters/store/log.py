"""The event log inside one transaction."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache, cached_property, partial
from hashlib import sha256
from pathlib import Path
from typing import Any, Final, NamedTuple, cast

from eventsourcing.persistence import EventStore, StoredEvent

from fxfix.adapters.store.archive_files import find_archive, read_payload
from fxfix.adapters.store.database import CREATE_LIVE_INDEX, NO_TICKS, Connection, EventRow
from fxfix.adapters.store.envelopes import (
    GENESIS,
    HEAD,
    HEAD_SIZE,
    STUB,
    WHOLE,
    Envelope,
    chained,
    damaged,
    leaf_of,
)
from fxfix.adapters.store.formats import FORMAT, OLDER_TOPICS
from fxfix.adapters.store.records import EventMapper, Record, TransactionRecorder
from fxfix.domain.events.archives import ARCHIVES, TicksArchived
from fxfix.domain.events.catalogue import topics, topics_of
from fxfix.domain.events.clock import CLOCK, ClockCorrected
from fxfix.domain.events.currency import TicksRecorded
from fxfix.domain.half_hours import stream_prefix, stream_time
from fxfix.domain.log import E, Event, Recorded
from fxfix.projections.projection import listed, marks
from fxfix.rules.errors import FxfixError, LedgerError

LAST_POSITION: Final = 2**63 - 1
BEFORE_ALL: Final = -(2**63)
"""To read from here is to see even an event that was slipped in before the first."""

_COLUMNS: Final = "notification_id, originator_id, originator_version, topic"
_SELECT: Final = f"SELECT {_COLUMNS}, state FROM stored_events WHERE "
_HEADINGS: Final = f"SELECT {_COLUMNS}, substr(state, 1, {HEAD_SIZE}) FROM stored_events "
_OF_FIX_TIME: Final = "originator_id > ? AND originator_id < ?"
_PAGE: Final = 256
_LEAVES_KEPT: Final = 50_000
_MAPPER: Final = EventMapper()
_AFTER_WINDOWS: Final = ":"
"""Only the streams of currencies' windows start with a digit, and this sorts just after the digits."""


class Head(NamedTuple):
    """The last event of the log."""

    position: int = 0
    hash: bytes = GENESIS
    recorded_at_us: int = 0


class StoredLog:
    """The domain's `EventLog`. `project` is given whatever is appended, in the same transaction."""

    def __init__(
        self,
        connection: Connection,
        clock: Callable[[], int],
        project: Callable[[Sequence[Recorded[Event]]], None],
        stored_format: int = FORMAT,
    ) -> None:
        self.format = stored_format
        self.connection, self._clock, self._project = connection, clock, project
        self.appended_topics: set[str] = set()
        self.new_leaves: dict[int, bytes] = {}
        """By position, the Merkle leaves of the first events appended, so that sealing need not read them."""

    @cached_property
    def head(self) -> Head:
        for envelope in map(envelope_of, self.connection.rows(_HEADINGS + "ORDER BY 1 DESC LIMIT 1")):
            return Head(envelope.position, envelope.hash, envelope.recorded_at_us)
        return Head()

    @cached_property
    def now_us(self) -> int:
        # A clock that was set back must not slip a commit in before an answer already given.
        return max(self._clock(), self.head.recorded_at_us + 1)

    @property
    def last_position(self) -> int:
        return self.head.position

    @cached_property
    def corrections(self) -> tuple[ClockCorrected, ...]:
        """Of recorded times, oldest first. Every event is read with them applied."""
        rows = self.connection.rows(_SELECT + "originator_id = ?" + _only((ClockCorrected,)), CLOCK)
        return tuple(cast("ClockCorrected", opened(envelope_of(row)).event) for row in sorted(rows))

    def correct_clock(self, correction: ClockCorrected, now_us: int) -> None:
        """Appends the correction, and dates this transaction by the clock that found it."""
        self.corrections, self.now_us = (*self.corrections, correction), now_us
        self.append([correction])

    def event_store(self, kinds: tuple[Any, ...]) -> EventStore[str]:
        """Loads and saves aggregates. It loads only their events of some classes."""
        return EventStore(_MAPPER, TransactionRecorder(partial(self._select, kinds), self._insert))

    def read(
        self, stream: str, *kinds: type[E], after: int = 0, through: int | None = None
    ) -> list[Recorded[E]]:
        return cast(
            "list[Recorded[E]]", list(self.event_store(kinds).get(stream, gt=after or None, lte=through))
        )

    def read_fix_time(self, fix_time: int, *kinds: type[E]) -> list[Recorded[E]]:
        prefix = stream_prefix(fix_time)
        return list(map(_MAPPER.to_domain_event, self._select(kinds, _OF_FIX_TIME, prefix, prefix + "~")))

    def last(self, stream: str, kind: type[E]) -> Recorded[E] | None:
        """An aggregate's last event, if it is of that class."""
        return next(iter(self.read(stream, kind, after=max(self.version(stream) - 1, 0))), None)

    def headings(self, fix_time: int) -> list[Envelope]:
        """The events of one fix time in order, each without its payload."""
        prefix = stream_prefix(fix_time)
        rows = self.connection.rows(_HEADINGS + f"WHERE {_OF_FIX_TIME}", prefix, prefix + "~")
        return [envelope_of(row) for row in sorted(rows)]

    def read_positions(self, positions: Sequence[int]) -> list[Recorded[Event]]:
        return [_MAPPER.to_domain_event(self.record_of(row)) for row in self.rows_at(positions)]

    def rows_at(self, positions: Sequence[int]) -> list[EventRow]:
        found = (
            self.connection.rows(_SELECT + f"notification_id IN ({marks(page)})", *page)
            for page in _pages_of(positions)
        )
        return sorted(row for rows in found for row in rows)

    def index_for_live_ticks(self) -> None:
        """Lets a read pass over the thousands of batches that a live feed leaves in each half hour."""
        self.connection.run(CREATE_LIVE_INDEX)

    def version(self, stream: str) -> int:
        statement = "SELECT MAX(originator_version) FROM stored_events WHERE originator_id = ?"
        return int(self.connection.rows(statement, stream)[0][0] or 0)

    def next_half_hour(self, earliest: int) -> int | None:
        statement = (
            "SELECT MIN(originator_id) FROM stored_events WHERE originator_id > ? AND originator_id < ?"
        )
        start = stream_prefix(earliest + -earliest % 60)
        ((stream,),) = self.connection.rows(statement, start, _AFTER_WINDOWS)
        try:
            return None if stream is None else stream_time(stream)
        except ValueError:
            raise LedgerError(f'"{stream}" is not the name of a stream', "Run `fxfix verify`.") from None

    def pages(
        self, after: int = 0, through: int = LAST_POSITION, only: Sequence[str] = (), size: int = _PAGE
    ) -> Iterator[list[EventRow]]:
        """Every stored row in order, undecoded, or `only` those of some topics."""
        wanted = f"topic IN ({marks(only)}) AND " if only else ""
        statement = f"{_SELECT}{wanted}notification_id > ? AND notification_id <= ? ORDER BY 1 LIMIT {size:d}"
        while page := self.connection.rows(statement, *only, after, through):
            yield page
            after = page[-1][0]

    def entries(self, *kinds: Any) -> Iterator[list[Recorded[Event]]]:
        """For projections, so no archive is read: an archived event comes without its ticks."""
        possible = OLDER_TOPICS.get(self.format, topics())
        if wanted := [topic for topic in topics_of(kinds) if topic in possible]:
            for page in self.pages(only=() if Event in kinds else wanted):
                yield [
                    _MAPPER.to_domain_event(self.record_of(row, with_archived_ticks=False)) for row in page
                ]

    @cached_property
    def archive_files(self) -> dict[int, Path | None]:
        """By number. None for one that is not at hand."""
        return {entry.version: find_archive(entry.event.path) for entry in self.read(ARCHIVES, TicksArchived)}

    def whole(self, envelope: Envelope) -> Envelope:
        """With its payload back from the archive, if that is at hand. Raises ValueError for a bad stub."""
        if envelope.form != STUB or envelope.topic != TicksRecorded.topic:
            return envelope
        if (path := self.archive_files.get(envelope.stub().archive)) is None:
            return envelope
        restored = envelope._replace(form=WHOLE, payload=read_payload(path, envelope.position))
        if restored.digest() != envelope.digest():
            cause = f"its ticks are altered or missing in the archive {path}"
            raise LedgerError(cause, "Put back a good copy of the archive.", envelope.place)
        return restored

    def append(self, new: Iterable[Event]) -> list[Recorded[Event]]:
        events = list(new)
        if not events:
            return []
        streams, now_us, entries = [event.stream for event in events], self.now_us, []
        versions = self._versions(list(set(streams)))
        for position, (event, stream) in enumerate(zip(events, streams, strict=True), self.head.position + 1):
            version = versions[stream] = versions[stream] + 1
            entries.append(Recorded(event, version, position, now_us))
        self.event_store((Event,)).put(entries)
        self._project(entries)
        return entries

    @contextmanager
    def savepoint(self) -> Iterator[None]:
        """Whatever is appended inside is seen inside, and then taken back. Needs a writing transaction."""
        head, appended = self.head, set(self.appended_topics)
        self.connection.run("SAVEPOINT dry_run")
        try:
            yield
        except FxfixError:  # The caller may go on. After any other error the transaction is lost anyway.
            self._take_back(head, appended)
            raise
        self._take_back(head, appended)

    def _take_back(self, head: Head, appended: set[str]) -> None:
        self.connection.run("ROLLBACK TO SAVEPOINT dry_run")
        self.connection.run("RELEASE SAVEPOINT dry_run")
        self.head, self.appended_topics = head, appended

    def record_of(self, row: EventRow, *, with_archived_ticks: bool = True) -> Record:
        state = row[-1]
        if type(state) is bytes and len(state) >= HEAD_SIZE and state[HEAD_SIZE - 1] == WHOLE:
            return Record(row, state[HEAD_SIZE:], HEAD.unpack_from(state)[1], self.corrections)
        try:
            envelope = Envelope.of_row(*row)
            fields = (self.whole(envelope) if with_archived_ticks else envelope).fields()
        except ValueError as error:
            raise damaged(row, error) from None
        return Record(row, fields, envelope.recorded_at_us, self.corrections)

    def _select(self, kinds: tuple[Any, ...], condition: str, *values: object) -> list[Record]:
        rows = self.connection.rows(_SELECT + condition + _only(kinds), *values)
        # Sorted here: asked to order by position, a database may choose to walk the whole log.
        return list(map(self.record_of, sorted(rows)))

    def _insert(self, events: Sequence[StoredEvent]) -> None:
        """Gives each event the next position, and chains its hash to the one before."""
        (position, link, _), now_us, rows = self.head, self.now_us, []
        for event in events:
            position += 1
            heading = position, str(event.originator_id), event.originator_version, event.topic
            link = chained(link, leaf := leaf_of(*heading, now_us, sha256(event.state).digest()))
            if len(self.new_leaves) < _LEAVES_KEPT or position in self.new_leaves:
                self.new_leaves[position] = leaf
            rows.append((*heading, HEAD.pack(link, now_us, WHOLE) + event.state))
        self.connection.insert_events(rows)
        self.head = Head(position, link, now_us)
        self.appended_topics.update(event.topic for event in events)

    def _versions(self, streams: Sequence[str]) -> dict[str, int]:
        last = "SELECT COALESCE(MAX(originator_version), 0) FROM stored_events WHERE originator_id = column1"
        versions: dict[str, int] = {}
        for page in _pages_of(streams):
            versions.update(self.connection.rows(f"SELECT column1, ({last}) FROM {listed(page)}", *page))
        return versions


def envelope_of(row: EventRow) -> Envelope:
    try:
        return Envelope.of_row(*row)
    except ValueError as error:
        raise damaged(row, error) from None


def opened(envelope: Envelope) -> Recorded[Event]:
    try:
        return envelope.opened()
    except ValueError as error:
        raise damaged(envelope[:3], error) from None


def _pages_of(items: Sequence[Any]) -> Iterator[Sequence[Any]]:
    return (items[start : start + _PAGE] for start in range(0, len(items), _PAGE))


@cache
def _only(kinds: tuple[Any, ...]) -> str:
    """The condition for events of some classes. Naming no ticks lets the live feed's index serve."""
    if Event in kinds:
        return ""
    wanted = topics_of(kinds)
    names = ", ".join(f"'{topic}'" for topic in wanted) or "NULL"
    return f" AND topic IN ({names})" + f" AND {NO_TICKS}" * (TicksRecorded.topic not in wanted)
