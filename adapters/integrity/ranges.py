"""Checks one range of positions by itself, so that many ranges can be checked at once."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from typing import Final

from attrs import Factory, define

from fxfix.adapters.integrity.faults import Fault, Run, add_run, events_between
from fxfix.adapters.integrity.projection_check import Work, prepare
from fxfix.adapters.signing.checkpoints import LEDGER_ID_BYTES, Checkpoint
from fxfix.adapters.store.database import EventRow
from fxfix.adapters.store.envelopes import GENESIS, STUB, Envelope, chained, place_of
from fxfix.adapters.store.formats import FORMAT_TABLE, OLDER_TOPICS
from fxfix.adapters.store.log import BEFORE_ALL, StoredLog
from fxfix.adapters.store.tree import LOWEST_LEVEL, NODES, StoredTree
from fxfix.domain.events.checkpoints import CHECKPOINTS, KEYS, CheckpointMade, SigningKeyAdopted
from fxfix.domain.events.clock import ClockCorrected, corrected_time, with_corrected_times
from fxfix.domain.events.currency import TicksRecorded
from fxfix.domain.log import Event, Recorded
from fxfix.domain.proofs.merkle import Frontier, Node
from fxfix.rules.errors import LedgerError
from fxfix.rules.schedule import US_PER_SECOND

RANGE_EVENTS: Final = 4096


@define
class Stubs:
    """What stands in the log for one archive."""

    digests: list[bytes] = Factory(list)
    newest_us: int = 0


@define
class RangeCheck:
    """What was found in one range of the log. It pickles, so that a worker can return it.

    The Merkle tree's faults are kept apart, since every later node and root repeats them.
    """

    positions: range
    faults: list[Run] = Factory(list)
    node_fault: Fault | None = None
    root_fault: Fault | None = None
    last_checkpoint: Checkpoint | None = None
    stubs: dict[int, Stubs] = Factory(lambda: defaultdict(Stubs))
    work: list[Work] = Factory(list)


def ranges_of(log: StoredLog) -> list[range]:
    """Cuts the log into ranges by its count of events, so that a forged, huge position adds no ranges."""
    ((count, last),) = log.connection.rows("SELECT COUNT(*), MAX(notification_id) FROM stored_events")
    starts = range(1, max(count, 1) + 1, RANGE_EVENTS)
    ends = [*starts[1:], max(last or 0, starts[-1] - 1) + 1]
    return [range(start, end) for start, end in zip(starts, ends, strict=True)]


def check_range(log: StoredLog, positions: range) -> RangeCheck:
    """Checks one range, trusting the stored hash and nodes before it. The range before checks those."""
    return _Walk(log, positions).run()


class _Walk:
    def __init__(self, log: StoredLog, positions: range) -> None:
        self._log, self._found, self._after = log, RangeCheck(positions), positions.start - 1
        self._tree = StoredTree(log)
        self._position, self._time_us = self._after, 0
        self._nodes: list[Node] = []
        self._corrections: Sequence[ClockCorrected] = ()
        with suppress(LedgerError):
            self._corrections = log.corrections
        # What cannot be read stays None, and is reported by the range that it lies in.
        self._hash: bytes | None = None if self._after else GENESIS
        self._frontier: Frontier | None = None
        self._keys: list[Recorded[SigningKeyAdopted]] | None = None
        self._ledger: str | None = None
        self._has_nodes = NODES.name in log.connection.table_names()
        with suppress(ValueError):
            for row in log.rows_at([self._after] if self._after else []):
                before = Envelope.of_row(*row)
                self._hash, self._time_us = before.hash, self._time_of(before)
        with suppress(LedgerError):
            if self._has_nodes or not self._after:
                self._frontier = Frontier.of(self._after, self._tree.subtree)
        with suppress(LedgerError):
            self._ledger = self._tree.subtree(0, 1)[:LEDGER_ID_BYTES].hex()
            self._keys = log.read(KEYS, SigningKeyAdopted)

    def run(self) -> RangeCheck:
        found, last = self._found, self._found.positions.stop - 1
        for page in self._log.pages(self._after or BEFORE_ALL, last):
            entries = [entry for entry in map(self._take, page) if entry]
            if not found.faults:
                found.work += prepare(entries)
        self._arrive(last + 1)
        if self._frontier:
            self._compare_nodes(last)
        return found

    def _take(self, row: EventRow) -> Recorded[Event] | None:
        try:
            if row[0] < 1:
                raise ValueError("it was inserted before the start of the log")
            self._arrive(row[0])
            return self._opened(row)
        except (ValueError, OverflowError, LedgerError) as error:
            self._fault(place_of(*row[:3]), error.cause if isinstance(error, LedgerError) else str(error))
            return None

    def _arrive(self, position: int) -> None:
        if position > self._position + 1:
            self._position += 1
            self._fault(events_between(self._position, position - 1), "removed from the log")
            self._hash = self._frontier = None
        self._position = position

    def _opened(self, row: EventRow) -> Recorded[Event]:
        """Follows the stored hashes, so that one damaged event is one fault and not all that follow."""
        previous, frontier, self._hash, self._frontier = self._hash, self._frontier, None, None
        envelope = Envelope.of_row(*row)
        self._hash, leaf = envelope.hash, envelope.leaf_hash()
        if previous is not None and envelope.hash != chained(previous, leaf):
            raise ValueError("its hash does not match: it was altered, inserted or moved")
        entry = with_corrected_times(envelope.opened(), self._corrections)
        if isinstance(entry.event, CheckpointMade):
            checkpoint = Checkpoint.of(
                Recorded(entry.event, entry.version, entry.position, entry.recorded_at_us)
            )
            self._check_checkpoint(checkpoint, envelope, frontier)
        if frontier:
            self._nodes += (node for node in frontier.push(leaf) if node.level >= LOWEST_LEVEL)
        self._frontier, before_us, self._time_us = frontier, self._time_us, self._time_of(envelope)
        if self._time_us < before_us:
            raise ValueError("it is dated before the event that it follows")
        if self._log.format in OLDER_TOPICS and envelope.topic not in OLDER_TOPICS[self._log.format]:
            raise ValueError(f"format {self._log.format} has no such event: {FORMAT_TABLE.name} was altered")
        if entry.event.stream != envelope.stream:
            raise ValueError(f"it belongs to the stream {entry.event.stream}")
        if envelope.form == STUB:
            self._check_stub(envelope, entry.event)
        return entry

    def _time_of(self, envelope: Envelope) -> int:
        return corrected_time(envelope.position, envelope.recorded_at_us, self._corrections)

    def _check_checkpoint(
        self, checkpoint: Checkpoint, envelope: Envelope, frontier: Frontier | None
    ) -> None:
        found = self._found
        found.last_checkpoint = checkpoint
        if frontier and not found.root_fault and frontier.root() != checkpoint.root:
            statement = (
                "SELECT notification_id FROM stored_events WHERE originator_id = ? AND originator_version = ?"
            )
            before = self._log.connection.rows(statement, CHECKPOINTS, envelope.version - 1)
            place = events_between(before[0][0] if before else 1, checkpoint.size)
            found.root_fault = Fault(
                place, f"rewritten: the checkpoint at event {envelope.position} has another root"
            )
        if not checkpoint.signature_holds():
            self._fault(envelope.place, "its signature does not hold")
        elif self._keys is not None:
            adopted = (entry.event.key for entry in reversed(self._keys) if entry.position <= checkpoint.size)
            if checkpoint.key != next(adopted, b""):
                self._fault(envelope.place, "it is not signed by the key that was in force")

    def _check_stub(self, envelope: Envelope, event: Event) -> None:
        if not isinstance(event, TicksRecorded):
            raise ValueError("it poses as archived, which only ticks can be")
        stubs = self._found.stubs[envelope.stub().archive]
        stubs.digests.append(envelope.stub_digest())
        stubs.newest_us = max(stubs.newest_us, envelope.recorded_at_us, event.fix_time * US_PER_SECOND)
        self._log.whole(envelope)

    def _compare_nodes(self, last: int) -> None:
        stored: Sequence[Node] = self._tree.nodes(self._after, last) if self._has_nodes else ()
        missing = sorted(set(self._nodes) - set(stored))
        if missing or len(stored) != len(self._nodes):
            end, width = (missing[0].end, 2 ** missing[0].level) if missing else (last, last - self._after)
            self._found.node_fault = Fault(
                events_between(end - width + 1, end),
                f"the table {NODES.name} disagrees with them; if that is the only fault, run `fxfix rebuild`",
            )

    def _fault(self, place: str, cause: str) -> None:
        add_run(self._found.faults, Run(self._position, self._position, Fault(place, cause)))
