"""Verifies a ledger: its ranges one by one, and then all that only the whole can show."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from hashlib import sha256
from itertools import islice
from typing import Any

from attrs import frozen

from fxfix.adapters.integrity.attestations import Attestations
from fxfix.adapters.integrity.faults import MOST_FAULTS, Run, add_run, events_between
from fxfix.adapters.integrity.faults import Fault as Fault
from fxfix.adapters.integrity.projection_check import carry_out, disagreements, scratch_tables, unbuilt
from fxfix.adapters.integrity.ranges import RangeCheck, ranges_of
from fxfix.adapters.integrity.structure import structure_faults
from fxfix.adapters.signing.checkpoints import Checkpoint, is_vouched_for
from fxfix.adapters.signing.stamps import Stamp
from fxfix.adapters.signing.witnesses import Witness, Witnessed
from fxfix.adapters.store.checkpointing import unsealed_position
from fxfix.adapters.store.log import StoredLog, envelope_of
from fxfix.adapters.store.store import Opened, once_held
from fxfix.adapters.store.tree import StoredTree
from fxfix.domain.events.archives import ARCHIVES, TicksArchived
from fxfix.domain.events.checkpoints import KEYS, CheckpointStamped, SigningKeyAdopted
from fxfix.domain.log import of_kinds
from fxfix.domain.retention import years_before
from fxfix.domain.unit_of_work import Progress
from fxfix.rules.errors import LedgerError
from fxfix.rules.terms.governance import LEAST_YEARS
from fxfix.rules.wording import counted

Spread = Callable[[Sequence[range]], Iterable[RangeCheck]]
"""Gives `check_range` of each range, in order, wherever the work is done."""


@frozen
class Verification:
    events: int
    faults: tuple[Fault, ...]
    """The first hundred."""
    checkpoint: Checkpoint | None = None
    """The last one. Only ticks come after it."""
    cautions: tuple[str, ...] = ()
    """What the check could not establish."""
    witnessed: tuple[Witnessed, ...] = ()
    """For each witness that was named, the furthest kept checkpoint that it cosigned."""
    stamps: tuple[Stamp, ...] = ()
    """The time stamps that hold, oldest first."""

    @property
    def ok(self) -> bool:
        return not self.faults

    @property
    def summary(self) -> str:
        verdict = (
            "the hashes hold and the projections agree" if self.ok else counted(len(self.faults), "fault")
        )
        return f"Verified {counted(self.events, 'event')}: {verdict}."


def verify(
    opened: Opened,
    progress: Progress,
    spread: Spread,
    kept: Sequence[Checkpoint] = (),
    keys: Sequence[bytes] = (),
    witnesses: Sequence[Witness] = (),
    certificates: Sequence[bytes] = (),
) -> Verification:
    log, connection = opened.log, opened.log.connection
    altered = list(islice(structure_faults(connection), MOST_FAULTS // 2))
    ranges = ranges_of(log)
    whole = _Whole(log, ranges[-1].stop - 1)
    faults: list[Fault] = []
    with scratch_tables() as fresh:
        for check in spread(ranges):
            whole.take(check)
            if not faults and whole.is_sound:
                faults += carry_out(fresh, check.work)
            progress("Verifying events", check.positions.stop - 1, whole.last)
        if not whole.is_sound:
            faults = [*whole.root_faults, *(run.fault() for run in whole.runs)]
        faults = faults or [*whole.end_faults(), *whole.archive_faults()]
        if not faults and not any(one.place.startswith("table ") for one in altered):  # Or a query may fail.
            faults = list(disagreements(connection, fresh, whole.last))
    faults = [*whole.kept_faults(kept), *whole.key_faults(kept, keys), *faults, *whole.node_faults]
    attested = Attestations()
    attested.check_witnesses(kept, witnesses)
    if not faults and not altered:
        stamps = (
            entry for page in log.entries(CheckpointStamped) for entry in of_kinds(page, CheckpointStamped)
        )
        attested.check_stamps(log, stamps, certificates)
    if faults := [*[*faults, *attested.faults][: MOST_FAULTS - len(altered)], *altered]:
        return Verification(whole.last, tuple(faults), whole.checkpoint)
    cautions = (*whole.cautions(kept, keys), *attested.cautions)
    return Verification(
        whole.last, (), whole.checkpoint, cautions, tuple(attested.witnessed), tuple(attested.stamps)
    )


class _Whole:
    def __init__(self, log: StoredLog, last: int) -> None:
        self._log, self.last = log, last
        self.runs: list[Run] = []
        self.root_faults: list[Fault] = []
        self.node_faults: list[Fault] = []
        self.checkpoint: Checkpoint | None = None
        self._stubs: dict[int, Any] = defaultdict(sha256)
        self._newest_us: dict[int, int] = defaultdict(int)

    @property
    def is_sound(self) -> bool:
        return not self.runs and not self.root_faults

    def take(self, check: RangeCheck) -> None:
        # A range builds on the nodes before it, so after a first fault its own tree tells nothing new.
        if self.is_sound and not self.node_faults:
            self.root_faults += filter(None, [check.root_fault])
            self.node_faults += filter(None, [check.node_fault])
        for run in check.faults:
            add_run(self.runs, run)
        self.checkpoint = check.last_checkpoint or self.checkpoint
        for number, stubs in check.stubs.items():
            self._stubs[number].update(b"".join(stubs.digests))
            self._newest_us[number] = max(self._newest_us[number], stubs.newest_us)

    def end_faults(self) -> Iterator[Fault]:
        connection, covered = self._log.connection, self.checkpoint.size + 1 if self.checkpoint else 0
        if (held := once_held(connection, connection.table_names())) > self.last:
            yield Fault(events_between(self.last + 1, held), "removed: the log was cut")
        elif position := unsealed_position(connection, covered, self.last):
            yield Fault(f"event {position}", "no checkpoint follows it: it was inserted, or the log was cut")

    def archive_faults(self) -> Iterator[Fault]:
        archives = {entry.version: entry for entry in self._log.read(ARCHIVES, TicksArchived)}
        for number in sorted({*archives, *self._stubs}):
            place, entry = f"archive {number}", archives.get(number)
            if entry is None:
                yield Fault(place, "events claim to be in it, and the log records no such archive")
            elif self._stubs[number].digest() != entry.event.stubs:
                yield Fault(
                    place, f"the events that claim to be in it are not those of event {entry.position}"
                )
            elif self._newest_us[number] > years_before(self._stored_time_us(entry.position), LEAST_YEARS):
                yield Fault(place, f"it took ticks that were not yet {LEAST_YEARS} years old")

    def kept_faults(self, kept: Sequence[Checkpoint]) -> Iterator[Fault]:
        good = 0
        for one in sorted(kept, key=lambda checkpoint: checkpoint.size):
            if not one.signature_holds():
                yield Fault(f"the kept checkpoint of {one.size} events", "its signature does not hold")
            elif one.size >= self.last:
                cause = "missing: the log was cut or replaced, since a kept checkpoint reaches this far"
                yield Fault(events_between(self.last + 1, one.size + 1), cause)
                return
            elif self._root(one.size) != one.root:
                other = self.checkpoint and self.checkpoint.ledger != one.ledger
                cause = "rewritten" + ", or this is another ledger" * bool(other)
                yield Fault(
                    events_between(good + 1, one.size), f"{cause}: a kept checkpoint has another root"
                )
                return
            else:
                good = one.size

    def key_faults(self, kept: Sequence[Checkpoint], keys: Sequence[bytes]) -> Iterator[Fault]:
        """The last signature covers all before it, so it alone has to be a trusted one."""
        trusted = keys or [one.key for one in sorted(kept, key=lambda one: one.size) if one.signed][-1:]
        if not trusted:
            return
        whose = "the key given" if keys else "the kept checkpoint's key"
        if (last := self.checkpoint) is None:
            yield Fault("the log", f"it holds no checkpoint for {whose} to vouch for")
        elif not is_vouched_for(last, trusted, self._adoptions()):
            signer = f"signed by {last.key.hex()}" if last.signed else "unsigned"
            yield Fault(
                f"event {last.size + 1}", f"the last checkpoint is {signer}; {whose} does not vouch for it"
            )

    def cautions(self, kept: Sequence[Checkpoint], keys: Sequence[bytes]) -> Iterator[str]:
        last = self.checkpoint
        if last and not last.signed:
            yield "Checkpoints are unsigned: no signing key is set up."
        elif last and not keys and not any(one.signed for one in kept):
            yield "No public key was given, so whose signatures these are was not checked."
        if not kept:
            yield "No earlier checkpoint was given, so a history that was cut or made anew could pass."
        yield from (f"{correction}." for correction in self._log.corrections)
        if names := unbuilt(self._log.connection):
            yield (
                f"Another release wrote this ledger, so {counted(len(names), 'projection')} could not be "
                f"compared: {', '.join(names)}. That is no fault. Their answers come from the log, "
                "until the next write or `fxfix rebuild` stores them."
            )
        for number, path in self._log.archive_files.items():
            if path is None:
                yield f"Archive {number} is not at hand, so its ticks were not read."

    def _stored_time_us(self, position: int) -> int:
        return envelope_of(self._log.rows_at([position])[0]).recorded_at_us

    def _root(self, size: int) -> bytes | None:
        tree = StoredTree(self._log)
        with suppress(LedgerError):
            # The stored nodes serve only once every one of them has been checked.
            checked = self.is_sound and not self.node_faults
            return tree.root(size) if checked else tree.root_from_events(size)
        return None

    def _adoptions(self) -> list[SigningKeyAdopted]:
        with suppress(LedgerError):
            return [entry.event for entry in self._log.read(KEYS, SigningKeyAdopted)]
        return []
