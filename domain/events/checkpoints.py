"""Checkpoints of the log, the keys that sign them, and their time stamps by an authority (RFC 3161)."""

from typing import Final

from attrs import frozen

from fxfix.domain.events.currency import TicksRecorded, TicksRepeated
from fxfix.domain.events.sources import SourceRead, TicksDisregarded
from fxfix.domain.log import AuditNote, Event, topic

CHECKPOINTS: Final = "checkpoints"
KEYS: Final = "keys"
STAMPS: Final = "stamps"

MAY_WAIT: Final = (TicksRecorded.topic, TicksDisregarded.topic, TicksRepeated.topic, SourceRead.topic)
"""The topics that wait for the next checkpoint. A commit with any other ends in one."""


@topic("checkpoint-made.1")
@frozen
class CheckpointMade(Event):
    """The Merkle root of every event before this one."""

    ledger: bytes
    """The first 16 bytes of the first event's leaf hash."""
    root: bytes
    key: bytes = b""
    """The Ed25519 public key. Empty when the checkpoint is unsigned."""
    signature: bytes = b""

    stream = CHECKPOINTS


@topic("signing-key-adopted.1")
@frozen
class SigningKeyAdopted(Event):
    """Every later checkpoint is signed with this key, until another is adopted."""

    key: bytes
    by: str
    reason: str
    handover: bytes = b""
    """The outgoing key's signature on this one. Empty for a first key, and after one was lost."""

    stream = KEYS

    def audit_note(self) -> AuditNote:
        how = "handed over by the key before it" if self.handover else "vouched for by no earlier key"
        return AuditNote("signing-key", f"Adopted the key {self.key.hex()}, {how}: {self.reason}", self.by)


@topic("checkpoint-stamped.1")
@frozen
class CheckpointStamped(Event):
    size: int
    """The stamped checkpoint covers the events up to this one, and is itself the next."""
    response: bytes
    """The authority's TimeStampResp, in DER."""
    certificates: tuple[bytes, ...]
    """The certificates by which the operator trusted the stamp, in DER."""
    host: str
    by: str

    stream = STAMPS

    def audit_note(self) -> AuditNote:
        return AuditNote(
            "stamp", f"Had the checkpoint of {self.size:,} events stamped by {self.host}", self.by
        )
