"""Periods in which the live service published nothing."""

from attrs import frozen

from fxfix.domain.log import AuditNote, Event, topic
from fxfix.rules.schedule import iso


@topic("gap-left.1")
@frozen
class GapLeft(Event):
    """Publication resumed without catching up. The windows between stay open."""

    currencies: tuple[str, ...]
    first: int
    resumed: int

    @property
    def stream(self) -> str:
        return "gaps"

    def audit_note(self) -> AuditNote:
        text = (
            f"Publication of {', '.join(self.currencies)} resumed at {iso(self.resumed)}. "
            f"The windows from {iso(self.first)} until then were left open"
        )
        sole = self.currencies[0] if len(self.currencies) == 1 else ""
        return AuditNote("gap", text, "", sole, self.resumed)
