"""The event log inside one transaction."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache, cached_property
from typing import Any, Final, NamedTuple

from fxfix.adapters.store.database import Connection
from fxfix.adapters.store.envelopes import GENESIS, HEAD_SIZE, Envelope, place_of
from fxfix.domain.half_hours import stream_prefix, stream_time
from fxfix.domain.log import E, Event, Recorded, topics
from fxfix.projections.projection import marks
from fxfix.rules.errors import LedgerError

EventRow = tuple[int, str, int, str, bytes]
"""Position, stream, version, topic and state."""

_COLUMNS: Final = "notification_id, originator_id, originator_version, topic"
_SELECT: Final = f"SELECT {_COLUMNS}, state FROM stored_events WHERE "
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
    ) -> None:
        self._connection, self._clock, self._project = connection, clock, project
        self.appended_topics: set[str] = set()

    @cached_property
    def head(self) -> Head:
        last = f"SELECT {_COLUMNS}, substr(state, 1, {HEAD_SIZE}) FROM stored_events ORDER BY 1 DESC LIMIT 1"
        for envelope in map(envelope_of, self._connection.rows(last)):
            return Head(envelope.position, envelope.hash, envelope.recorded_at_us)
        return Head()

    @cached_property
    def now_us(self) -> int:
        # A clock that was set back must not slip a commit in before an answer already given.
        return max(self._clock(), self.head.recorded_at_us + 1)

    def read(self, stream: str, *kinds: type[E]) -> list[Recorded[E]]:
        return self._select("originator_id = ?", (stream,), kinds)

    def read_fix_time(self, fix_time: int, *kinds: type[E]) -> list[Recorded[E]]:
        prefix = stream_prefix(fix_time)
        return self._select("originator_id > ? AND originator_id < ?", (prefix, prefix + "~"), kinds)

    def read_positions(self, positions: Sequence[int]) -> list[Recorded[Event]]:
        return [self._opened(row) for row in self.rows_at(positions)]

    def rows_at(self, positions: Sequence[int]) -> list[EventRow]:
        pages = (positions[start : start + _PAGE] for start in range(0, len(positions), _PAGE))
        found = (
            self._connection.rows(_SELECT + f"notification_id IN ({marks(page)})", *page) for page in pages
        )
        return sorted(row for rows in found for row in rows)

    def version(self, stream: str) -> int:
        statement = "SELECT MAX(originator_version) FROM stored_events WHERE originator_id = ?"
        return int(self._connection.rows(statement, stream)[0][0] or 0)

    def next_volume_time(self, earliest: int) -> int | None:
        statement = (
            "SELECT MIN(originator_id) FROM stored_events WHERE originator_id > ? AND originator_id < ?"
        )
        start = stream_prefix(earliest + -earliest % 60)
        ((stream,),) = self._connection.rows(statement, start, _AFTER_VOLUMES)
        try:
            return None if stream is None else stream_time(stream)
        except ValueError:
            raise LedgerError(f'"{stream}" is not the name of a stream', "Run `fxfix verify`.") from None

    def pages(self, after: int = 0, through: int = 2**62) -> Iterator[list[EventRow]]:
        """Every stored row in order, undecoded."""
        statement = _SELECT + f"notification_id > ? AND notification_id <= ? ORDER BY 1 LIMIT {_PAGE}"
        while page := self._connection.rows(statement, after, through):
            yield page
            after = page[-1][0]

    def entries(self, after: int = 0) -> Iterator[list[Recorded[Event]]]:
        return ([self._opened(row) for row in page] for page in self.pages(after))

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
            self._connection.insert_events(stored)
            self.head = head
            self.appended_topics.update(event.topic for event in stored)
            self._project(entries)
        return entries

    @contextmanager
    def trial(self) -> Iterator[None]:
        """Whatever is appended inside is seen inside, and then taken back. Needs a writing transaction."""
        head, appended = self.head, set(self.appended_topics)
        self._connection.run("SAVEPOINT trial")
        yield
        self._connection.run("ROLLBACK TO SAVEPOINT trial")
        self._connection.run("RELEASE SAVEPOINT trial")
        self.head, self.appended_topics = head, appended

    def _select(self, condition: str, values: tuple[str, ...], kinds: tuple[Any, ...]) -> list[Recorded[Any]]:
        if Event not in kinds:
            wanted = _topics_of(kinds)
            condition, values = f"{condition} AND topic IN ({marks(wanted)})", (*values, *wanted)
        # Sorted here: asked to order by position, a database may choose to walk the whole log.
        return [self._opened(row) for row in sorted(self._connection.rows(_SELECT + condition, *values))]

    def _opened(self, row: EventRow) -> Recorded[Event]:
        try:
            return Envelope.of_row(*row).opened()
        except ValueError as error:
            raise _damaged(row, error) from None


def envelope_of(row: EventRow) -> Envelope:
    try:
        return Envelope.of_row(*row)
    except ValueError as error:
        raise _damaged(row, error) from None


def _damaged(row: EventRow, error: ValueError) -> LedgerError:
    return LedgerError(str(error), "Run `fxfix verify`, and restore from a backup.", place_of(*row[:3]))


@cache
def _topics_of(kinds: tuple[type[Event], ...]) -> tuple[str, ...]:
    return tuple(name for name, kind in topics().items() if issubclass(kind, kinds))
