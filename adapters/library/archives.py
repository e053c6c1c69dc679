"""Moving old ticks out of the ledger, into files that it can still verify and replay from."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from hashlib import sha256
from os import PathLike
from pathlib import Path
from typing import Final

from attrs import frozen

from fxfix.adapters.application import Application, Transaction
from fxfix.adapters.arguments.paths import path_of
from fxfix.adapters.arguments.times import When, span_us
from fxfix.adapters.store.archive_files import find_archive, read_archive, write_archive
from fxfix.adapters.store.envelopes import WHOLE, Envelope
from fxfix.adapters.store.log import envelope_of, opened
from fxfix.adapters.store.payloads import payload_of
from fxfix.adapters.user_files.whole_files import new_file
from fxfix.domain.events.archives import ARCHIVES, TicksArchived
from fxfix.domain.events.currency import TicksRecorded, WindowDecided
from fxfix.domain.fixing.ticks_in_reach import half_hours_used
from fxfix.domain.half_hours import recorded_half_hours
from fxfix.domain.log import Recorded
from fxfix.domain.people import person
from fxfix.domain.retention import Retention, outline
from fxfix.rules.errors import InputError, LedgerError, RefusedError
from fxfix.rules.schedule import DAY, EARLIEST, HALF_HOUR, US_PER_SECOND, iso, moment, moment_us

MOST_EVENTS: Final = 200_000
"""One archive takes about this many events at most, so that other writers never wait long."""
_PAGE: Final = 256


@frozen
class Archive:
    number: int
    path: str
    """Where the file was written. `found_at` is where it is now, if it can be found."""
    found_at: str | None
    first: datetime
    last: datetime
    ticks: int
    made_at: datetime
    by: str


@frozen
class Archives:
    _application: Application

    def list(self) -> Sequence[Archive]:
        with self._application.reading() as transaction:
            return [_archive(entry) for entry in transaction.log.read(ARCHIVES, TicksArchived)]

    def create(self, path: str | PathLike[str], *, by: str, through: When | None = None) -> Archive:
        """Moves out the ticks of the oldest fix times that retention releases, up to `through` if given.

        The file is written and read back before the ledger changes, and while it stays open to writers.
        """
        by = person(by)
        target = Path(path_of(path)).expanduser().absolute()
        with self._application.reading() as transaction:
            released, number = _released(transaction, through), transaction.log.version(ARCHIVES) + 1
            positions = sorted(position for own in released.values() for position in own)
            with new_file(path) as draft:
                write_archive(
                    draft, ((one.position, one.payload) for one in self._read(transaction, positions))
                )
                stubs, ticks = _stubs(self._read(transaction, positions), draft, number)
        digest = sha256(b"".join(stub.stub_digest() for stub in stubs)).digest()
        event = TicksArchived(str(target), min(released), max(released), len(stubs), ticks, digest, by)
        try:
            with self._application.writing() as transaction:
                releaser, log = _Releaser(transaction, Retention(transaction)), transaction.log
                again = {fix_time: releaser.movable(fix_time) for fix_time in released}
                if again != released or log.version(ARCHIVES) + 1 != number:
                    raise RefusedError("the ledger changed while the archive was written", "Run it again.")
                log.connection.replace_states((stub.stored()[-1], stub.position) for stub in stubs)
                (entry,) = log.append([event])
        except (RefusedError, InputError):  # After any other failure the commit may yet have been made.
            target.unlink()
            raise
        return _archive(Recorded(event, entry.version, entry.position, entry.recorded_at_us))

    def _read(self, transaction: Transaction, positions: Sequence[int]) -> Iterator[Envelope]:
        for start in range(0, len(positions), _PAGE):
            yield from map(envelope_of, transaction.log.rows_at(positions[start : start + _PAGE]))
            self._application.progress("Archiving", min(start + _PAGE, len(positions)), len(positions))


def _released(transaction: Transaction, through: When | None) -> dict[int, list[int]]:
    """The log positions of the ticks whose retention period is over, by fix time."""
    retention = Retention(transaction)
    limit = retention.limit_us // US_PER_SECOND
    last = limit if through is None else span_us(through)[1] // US_PER_SECOND
    period = f"records stay in the ledger for {retention.years} years"
    if last > limit:
        raise RefusedError(period, f"Give a `through=` no later than {iso(limit)}.")
    released, events, releaser = {}, 0, _Releaser(transaction, retention)
    for fix_time in recorded_half_hours(transaction.log, EARLIEST, last):
        if positions := releaser.movable(fix_time):
            released[fix_time] = positions
            if (events := events + len(positions)) >= MOST_EVENTS:
                break
    if not released:
        raise RefusedError(
            f"there is nothing to archive: {period}",
            "The years run from a fix time, and anew from each tick, revision or case recorded for it.",
        )
    return released


class _Releaser:
    """Decides which half hours' ticks may be archived. Ask about them in ascending order.

    A window that must be kept keeps every half hour that it used.
    """

    def __init__(self, transaction: Transaction, retention: Retention) -> None:
        self._transaction, self._retention = transaction, retention
        self._looked_through = EARLIEST
        self._held: set[int] = set()

    def movable(self, half_hour: int) -> list[int]:
        """The log positions of a half hour's ticks, if they may leave the ledger."""
        headings = self._transaction.log.headings(half_hour)
        ticks = [one.position for one in headings if one.topic == TicksRecorded.topic and one.form == WHOLE]
        if not ticks or not self._is_old(half_hour):
            return []
        self._hold_for_windows(half_hour - HALF_HOUR, half_hour + DAY + HALF_HOUR)
        return [] if half_hour in self._held else ticks

    def _hold_for_windows(self, first: int, last: int) -> None:
        log = self._transaction.log
        for fix_time in recorded_half_hours(log, max(first, self._looked_through + 1), last):
            if not self._is_old(fix_time):
                for entry in log.read_fix_time(fix_time, WindowDecided):
                    if entry.event.inputs.other_ticks_through:
                        self._held.update(half_hours_used(entry.event, self._transaction.rules))
        self._looked_through = last

    def _is_old(self, fix_time: int) -> bool:
        log, sql = self._transaction.log, self._transaction.sql
        remarks = sql.rows("SELECT recorded_at_us FROM audit_trail WHERE fix_time = ?", fix_time)
        moments = [*(one.recorded_at_us for one in log.headings(fix_time)), *(us for (us,) in remarks)]
        return self._retention.releases(fix_time, moments)


def _stubs(envelopes: Iterator[Envelope], file: Path, number: int) -> tuple[list[Envelope], int]:
    stubs, ticks = [], 0
    for envelope, (position, payload) in zip(envelopes, read_archive(file), strict=True):
        if (position, payload) != (envelope.position, envelope.payload):
            raise LedgerError(
                "the archive does not read back as it was written", "Check its disk.", str(file)
            )
        event = opened(envelope).event
        assert isinstance(event, TicksRecorded)
        stubs.append(envelope.with_stub(number, payload_of(outline(event))))
        ticks += sum(batch.count for batch in event.batches)
    return stubs, ticks


def _archive(entry: Recorded[TicksArchived]) -> Archive:
    event, found = entry.event, find_archive(entry.event.path)
    return Archive(
        entry.version,
        event.path,
        str(found) if found else None,
        moment(event.first),
        moment(event.last),
        event.ticks,
        moment_us(entry.recorded_at_us),
        event.by,
    )
