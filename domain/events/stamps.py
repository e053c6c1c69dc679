"""Time stamps of checkpoints, by an authority outside the ledger (RFC 3161)."""

from typing import Final

from attrs import frozen

from fxfix.domain.log import AuditNote, Event, topic

STAMPS: Final = "stamps"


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
