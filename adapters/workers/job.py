"""What a worker is given, and how it comes to see the ledger as the caller does."""

import threading
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from hashlib import sha256
from secrets import token_hex
from typing import Any, Generic, NamedTuple, TypeVar

from attrs import Factory, frozen

from fxfix.adapters.application import Application
from fxfix.adapters.store.log import StoredLog
from fxfix.domain.log import E, Event, Recorded
from fxfix.rules.errors import LedgerError

Reader = TypeVar("Reader")
Part = TypeVar("Part")
Result = TypeVar("Result")

_thread = threading.local()


class LogAsOf:
    """The log up to one position. Events never change, so any later transaction can show that moment."""

    def __init__(self, stored: StoredLog, through: int) -> None:
        self.stored, self._through = stored, through

    @property
    def now_us(self) -> int:
        return self.stored.now_us

    @property
    def last_position(self) -> int:
        return self._through

    def read(
        self, stream: str, *kinds: type[E], after: int = 0, through: int | None = None
    ) -> list[Recorded[E]]:
        return self._known(self.stored.read(stream, *kinds, after=after, through=through))

    def read_fix_time(self, fix_time: int, *kinds: type[E]) -> list[Recorded[E]]:
        return self._known(self.stored.read_fix_time(fix_time, *kinds))

    def read_positions(self, positions: Sequence[int]) -> list[Recorded[Event]]:
        return self._known(self.stored.read_positions(positions))

    def version(self, stream: str) -> int:
        return len(self.read(stream, Event))

    def next_half_hour(self, earliest: int) -> int | None:
        while (found := self.stored.next_half_hour(earliest)) and not self.read_fix_time(found, Event):
            earliest = found + 1
        return found

    def append(self, new: Iterable[Event]) -> list[Recorded[Event]]:
        raise TypeError("a worker only reads")

    def _known(self, entries: list[Recorded[E]]) -> list[Recorded[E]]:
        return [entry for entry in entries if entry.position <= self._through]


class LedgerFingerprint(NamedTuple):
    """Lets a worker check that it has opened the caller's ledger. It decodes no event: one may be damaged."""

    through: int
    last_event: bytes
    archives: tuple[tuple[int, bool], ...]
    """Each archive's number, and whether its file is found. Archiving alters rows already written."""

    @classmethod
    def of(cls, log: StoredLog, through: int) -> "LedgerFingerprint":
        archives: tuple[tuple[int, bool], ...] = ()
        with suppress(LedgerError):
            archives = tuple((number, path is not None) for number, path in log.archive_files.items())
        return cls(through, sha256(repr(log.rows_at([through])).encode()).digest(), archives)


@frozen
class Job(Generic[Reader]):
    location: str
    fingerprint: LedgerFingerprint
    reader: Callable[[LogAsOf], Reader]
    """Makes the object whose methods do the parts. A worker keeps it, with all that it has cached."""
    name: str = Factory(token_hex)


def perform(job: Job[Reader], method: Callable[[Reader, Part], Result], part: Part) -> Result:
    """Does one part of a job in a worker. It closes the database afterwards, as a worker may outlive jobs."""
    application = Application(job.location)
    try:
        with application.store.as_found() as (log, _):
            if LedgerFingerprint.of(log, job.fingerprint.through) != job.fingerprint:
                raise LedgerError(
                    "a worker found another ledger, an older copy, or other archives",
                    "Let every worker reach the same ledger and archives, and archive nothing meanwhile.",
                )
            return method(_reader(job, log), part)
    finally:
        application.close()


def _reader(job: Job[Any], stored: StoredLog) -> Any:
    if getattr(_thread, "job", None) != job.name:
        _thread.log = LogAsOf(stored, job.fingerprint.through)
        _thread.reader, _thread.job = job.reader(_thread.log), job.name
    _thread.log.stored = stored
    return _thread.reader
