"""What a worker is given, and how it comes to see the ledger as the caller does."""

import threading
from collections.abc import Callable, Iterable, Sequence
from secrets import token_hex
from typing import Any, Generic, TypeVar

from attrs import Factory, frozen

from fxfix.adapters.application import Application
from fxfix.adapters.store.log import Head, StoredLog, envelope_of
from fxfix.domain.log import E, Event, Recorded
from fxfix.rules.errors import LedgerError

Reader = TypeVar("Reader")
Part = TypeVar("Part")
Result = TypeVar("Result")

_thread = threading.local()


class LogAsOf:
    """The log up to one position. Events never change, so any later transaction can show that moment."""

    def __init__(self, stored: StoredLog, head: Head) -> None:
        self.stored, self.head = stored, head

    @property
    def now_us(self) -> int:
        return self.head.recorded_at_us

    def read(self, stream: str, *kinds: type[E], after: int = 0) -> list[Recorded[E]]:
        return self._known(self.stored.read(stream, *kinds, after=after))

    def read_fix_time(self, fix_time: int, *kinds: type[E]) -> list[Recorded[E]]:
        return self._known(self.stored.read_fix_time(fix_time, *kinds))

    def read_positions(self, positions: Sequence[int]) -> list[Recorded[Event]]:
        return self._known(self.stored.read_positions(positions))

    def version(self, stream: str) -> int:
        return len(self.read(stream, Event))

    def next_volume_time(self, earliest: int) -> int | None:
        while (found := self.stored.next_volume_time(earliest)) and not self.read_fix_time(found, Event):
            earliest = found + 1
        return found

    def append(self, new: Iterable[Event]) -> list[Recorded[Event]]:
        raise TypeError("a worker only reads")

    def _known(self, entries: list[Recorded[E]]) -> list[Recorded[E]]:
        return [entry for entry in entries if entry.position <= self.head.position]


@frozen
class Job(Generic[Reader]):
    location: str
    head: Head
    reader: Callable[[LogAsOf], Reader]
    """Makes the object whose methods do the parts. A worker keeps it, with all that it has cached."""
    name: str = Factory(token_hex)


def perform(job: Job[Reader], method: Callable[[Reader, Part], Result], part: Part) -> Result:
    """Runs in a worker. It holds the database only while it works, since it may outlive the job."""
    application = Application(job.location)
    try:
        with application.store.as_found() as opened:
            return method(_reader(job, opened.log), part)
    finally:
        application.close()


def _reader(job: Job[Any], stored: StoredLog) -> Any:
    if getattr(_thread, "job", None) != job.name:
        hashes = [envelope_of(row).hash for row in stored.rows_at([job.head.position])]
        if job.head.position and hashes != [job.head.hash]:
            raise LedgerError(
                "a worker found another ledger, or an older copy, at this place",
                "Every worker must reach the same file or database under the same name.",
            )
        _thread.log = LogAsOf(stored, job.head)
        _thread.reader, _thread.job = job.reader(_thread.log), job.name
    _thread.log.stored = stored
    return _thread.reader
