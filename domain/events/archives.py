"""Old ticks that were moved out of the ledger."""

from typing import Final

from attrs import frozen

from fxfix.domain.log import AuditNote, Event, topic
from fxfix.rules.schedule import iso

ARCHIVES: Final = "archives"


@topic("ticks-archived.1")
@frozen
class TicksArchived(Event):
    """An archive's number is this event's version."""

    path: str
    first: int
    last: int
    """The first and last fix time that it holds ticks of."""
    events: int
    ticks: int
    stubs: bytes
    """A digest of all that was left in their place, so that no other event can pass as archived."""
    by: str

    stream = ARCHIVES

    def audit_note(self) -> AuditNote:
        text = f"Moved {self.ticks:,} ticks of {iso(self.first)} to {iso(self.last)} into {self.path}"
        return AuditNote("archive", text, self.by)
