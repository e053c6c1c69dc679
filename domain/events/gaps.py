"""Periods in which the live service published nothing."""

from attrs import frozen

from fxfix.domain.log import AuditNote, Event, sole, topic
from fxfix.rules.schedule import iso


@topic("gap-left.1")
@frozen
class GapLeft(Event):
    """Publication resumed without catching up. The windows between stay open."""

    currencies: tuple[str, ...]
    first: int
    resumed: int

    stream = "gaps"

    def audit_note(self) -> AuditNote:
        text = (
            f"Publication of {', '.join(self.currencies)} resumed at {iso(self.resumed)}. "
            f"The windows from {iso(self.first)} until then were left open"
        )
        return AuditNote("gap", text, "", sole(self.currencies), self.resumed)
