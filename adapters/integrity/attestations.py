"""Checks what others have said of a ledger's checkpoints: witnesses' cosignatures and authorities' stamps."""

from collections.abc import Iterable, Sequence
from contextlib import suppress

from attrs import Factory, define

from fxfix.adapters.integrity.faults import Fault
from fxfix.adapters.signing.checkpoints import Checkpoint
from fxfix.adapters.signing.stamps import Stamp, checked_stamp
from fxfix.adapters.signing.witnesses import Witness, Witnessed, unchecked_cosigners
from fxfix.domain.events.checkpoints import CheckpointMade, CheckpointStamped
from fxfix.domain.log import EventLog, Recorded, of_kinds
from fxfix.rules.wording import counted


@define
class Attestations:
    witnessed: list[Witnessed] = Factory(list)
    stamps: list[Stamp] = Factory(list)
    faults: list[Fault] = Factory(list)
    cautions: list[str] = Factory(list)

    def check_witnesses(self, checkpoints: Sequence[Checkpoint], witnesses: Sequence[Witness]) -> None:
        """Each witness must have cosigned at least one of the checkpoints."""
        for witness in witnesses:
            if own := list(witness.cosignatures(checkpoints)):
                self.witnessed.append(max(own, key=lambda one: one.size))
            else:
                self.faults.append(
                    Fault(f"witness {witness.name}", "no checkpoint given bears its signature")
                )
        if names := unchecked_cosigners(checkpoints, witnesses):
            self.cautions.append(f"No key was given for {', '.join(names)}, so that cosignature was ignored.")

    def check_stamps(
        self, log: EventLog, entries: Iterable[Recorded[CheckpointStamped]], trusted: Sequence[bytes]
    ) -> None:
        """Checks each stamp by its recorded certificates. With `trusted`, only stamps under those count."""
        others = 0
        for entry in entries:
            try:
                stamp = recorded_stamp(log, entry.event)
            except ValueError as error:
                self.faults.append(
                    Fault(f"event {entry.position}", f"its time stamp does not hold ({error})")
                )
                continue
            if not trusted or _is_under(stamp, trusted):
                self.stamps.append(stamp)
            else:
                others += 1
        if trusted and not self.stamps:
            self.faults.append(Fault("the time stamps", "there is none under the certificate given"))
        if others:
            self.cautions.append(f"Left out {counted(others, 'time stamp')} under other certificates.")
        if self.stamps and not trusted:
            self.cautions.append(
                "No certificate was given, so the authority is named on the operator's word."
            )


def recorded_stamp(log: EventLog, event: CheckpointStamped) -> Stamp:
    """The time stamp that an event records. Raises ValueError if it does not hold."""
    for entry in of_kinds(log.read_positions([event.size + 1]), CheckpointMade):
        return checked_stamp(Checkpoint.of(entry), event.response, event.certificates)
    raise ValueError("its checkpoint is missing")


def _is_under(stamp: Stamp, trusted: Sequence[bytes]) -> bool:
    with suppress(ValueError):
        checked_stamp(stamp.checkpoint, stamp.response, trusted)
        return True
    return False
