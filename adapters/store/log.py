"""The event log inside one transaction."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache, cached_property
from pathlib import Path
from typing import Any, Final, NamedTuple

from fxfix.adapters.store.archive_files import find_archive, read_payload
from fxfix.adapters.store.database import Connection
from fxfix.adapters.store.envelopes import GENESIS, HEAD_SIZE, STUB, WHOLE, Envelope, place_of
from fxfix.adapters.store.formats import FORMAT, OLDER_TOPICS
from fxfix.domain.events.archives import ARCHIVES, TicksArchived
from fxfix.domain.events.catalogue import topics
from fxfix.domain.events.currency import TicksRecorded
from fxfix.domain.half_hours import stream_prefix, stream_time
from fxfix.domain.log import E, Event, Recorded
from fxfix.projections.projection import marks
from fxfix.rules.errors import FxfixError, LedgerError

EventRow = tuple[int, str, int, str, bytes]
"""Position, stream, version, topic and state."""

BEFORE_ALL: Final = -(2**63)
"""To read from here is to see even an event that was slipped in before the first."""

_COLUMNS: Final = "notification_id, originator_id, originator_version, topic"
_SELECT: Final = f"SELECT {_COLUMNS}, state FROM stored_events WHERE "
_HEADINGS: Final = f"SELECT {_COLUMNS}, substr(state, 1, {HEAD_SIZE}) FROM stored_events "
_OF_FIX_TIME: Final = "originator_id > ? AND originator_id < ?"
_NO_TICKS: Final = f"topic <> '{TicksRecorded.topic}'"
_PAGE: Final = 256
_AFTER_VOLUMES: Final = ":"
"""Only the streams of volumes start with a digit, and this sorts just after the digits."""


class Head(NamedTuple):
    """The last event of the log."""

    position: int = 0
    hash: bytes = GENESIS
    recorded_at_us: int = 0


class StoredLog:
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

    @cached_property
    def head(self) -> Head:
        for envelope in map(envelope_of, self.connection.rows(_HEADINGS + "ORDER BY 1 DESC LIMIT 1")):
            return Head(envelope.position, envelope.hash, envelope.recorded_at_us)
        return Head()

    @cached_property
    def now_us(self) -> int:
        # A clock that was set back must not slip a commit in before an answer already given.
        return max(self._clock(), self.head.recorded_at_us + 1)

    def read(self, stream: str, *kinds: type[E], after: int = 0) -> list[Recorded[E]]:
        if after:
            return self._select("originator_id = ? AND originator_version > ?", (stream, after), kinds)
        return self._select("originator_id = ?", (stream,), kinds)

    def read_fix_time(self, fix_time: int, *kinds: type[E]) -> list[Recorded[E]]:
        prefix = stream_prefix(fix_time)
        return self._select(_OF_FIX_TIME, (prefix, prefix + "~"), kinds)

    def last(self, stream: str, kind: type[E]) -> Recorded[E] | None:
        condition = "originator_id = ? AND originator_version = ?"
        return next(iter(self._select(condition, (stream, self.version(stream)), (kind,))), None)

    def read_versions(self, stream: str, kind: type[E], first: int, last: int) -> list[Recorded[E]]:
        return self._select(
            "originator_id = ? AND originator_version BETWEEN ? AND ?", (stream, first, last), (kind,)
        )

    def headings(self, fix_time: int) -> list[Envelope]:
        """The events of one fix time in order, each without its payload."""
        prefix = stream_prefix(fix_time)
        rows = self.connection.rows(_HEADINGS + f"WHERE {_OF_FIX_TIME}", prefix, prefix + "~")
        return [envelope_of(row) for row in sorted(rows)]

    def read_positions(self, positions: Sequence[int]) -> list[Recorded[Event]]:
        return [self._opened(row) for row in self.rows_at(positions)]

    def rows_at(self, positions: Sequence[int]) -> list[EventRow]:
        pages = (positions[start : start + _PAGE] for start in range(0, len(positions), _PAGE))
        found = (
            self.connection.rows(_SELECT + f"notification_id IN ({marks(page)})", *page) for page in pages
        )
        return sorted(row for rows in found for row in rows)

    def index_for_live_ticks(self) -> None:
        """Lets a read pass over the thousands of batches that a live feed leaves in each volume."""
        index = f"stored_events_but_ticks ON stored_events (originator_id) WHERE {_NO_TICKS}"
        self.connection.run(f"CREATE INDEX IF NOT EXISTS {index}")

    def version(self, stream: str) -> int:
        statement = "SELECT MAX(originator_version) FROM stored_events WHERE originator_id = ?"
        return int(self.connection.rows(statement, stream)[0][0] or 0)

    def next_half_hour(self, earliest: int) -> int | None:
        statement = (
            "SELECT MIN(originator_id) FROM stored_events WHERE originator_id > ? AND originator_id < ?"
        )
        start = stream_prefix(earliest + -earliest % 60)
        ((stream,),) = self.connection.rows(statement, start, _AFTER_VOLUMES)
        try:
            return None if stream is None else stream_time(stream)
        except ValueError:
            raise LedgerError(f'"{stream}" is not the name of a stream', "Run `fxfix verify`.") from None

    def pages(
        self, after: int = 0, through: int = 2**63 - 1, only: Sequence[str] = ()
    ) -> Iterator[list[EventRow]]:
        """Every stored row in order, undecoded, or `only` those of some topics."""
        wanted = f"topic IN ({marks(only)}) AND " if only else ""
        statement = f"{_SELECT}{wanted}notification_id > ? AND notification_id <= ? ORDER BY 1 LIMIT {_PAGE}"
        while page := self.connection.rows(statement, *only, after, through):
            yield page
            after = page[-1][0]

    def entries(self, *kinds: Any) -> Iterator[list[Recorded[Event]]]:
        """For projections, so no archive is read: an archived event comes without its ticks."""
        possible = OLDER_TOPICS.get(self.format, topics())
        if wanted := [topic for topic in _topics_of(kinds) if topic in possible]:
            for page in self.pages(only=() if Event in kinds else wanted):
                yield [self._opened(row, whole=False) for row in page]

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
        head, now_us = self.head, self.now_us
        versions: dict[str, int] = {}
        entries, stored = [], []
        for event in new:
            stream = event.stream
            version = versions[stream] = (versions.get(stream) or self.version(stream)) + 1
            entry = Recorded(event, version, head.position + 1, now_us)
            envelope = Envelope.seal(entry, head.hash)
            head = Head(entry.position, envelope.hash, now_us)
            entries.append(entry)
            stored.append(envelope.stored())
        if entries:
            self.connection.insert_events(stored)
            self.head = head
            self.appended_topics.update(event.topic for event in stored)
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

    def _select(self, condition: str, values: tuple[Any, ...], kinds: tuple[Any, ...]) -> list[Recorded[Any]]:
        if Event not in kinds:
            wanted = _topics_of(kinds)
            condition, values = f"{condition} AND topic IN ({marks(wanted)})", (*values, *wanted)
            condition += f" AND {_NO_TICKS}" * (TicksRecorded.topic not in wanted)
        # Sorted here: asked to order by position, a database may choose to walk the whole log.
        return [self._opened(row) for row in sorted(self.connection.rows(_SELECT + condition, *values))]

    def _opened(self, row: EventRow, *, whole: bool = True) -> Recorded[Event]:
        try:
            envelope = Envelope.of_row(*row)
            return (self.whole(envelope) if whole else envelope).opened()
        except ValueError as error:
            raise _damaged(row, error) from None


def envelope_of(row: EventRow) -> Envelope:
    try:
        return Envelope.of_row(*row)
    except ValueError as error:
        raise _damaged(row, error) from None


def opened(envelope: Envelope) -> Recorded[Event]:
    try:
        return envelope.opened()
    except ValueError as error:
        raise _damaged(envelope[:3], error) from None


def _damaged(row: tuple[Any, ...], error: ValueError) -> LedgerError:
    return LedgerError(str(error), "Run `fxfix verify`, and restore from a backup.", place_of(*row[:3]))


@cache
def _topics_of(kinds: tuple[type[Event], ...]) -> tuple[str, ...]:
    return tuple(name for name, kind in topics().items() if issubclass(kind, kinds))
