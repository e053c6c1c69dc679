"""What the live service published by the clock, the windows that lacked ticks, and the gaps that it left."""

from attrs import frozen

from fxfix.domain.half_hours import currency_stream
from fxfix.domain.log import AuditNote, Event, sole, topic
from fxfix.rules.schedule import iso


def incomplete_stream(currency: str, fix_time: int) -> str:
    return f"incomplete/{currency_stream(currency, fix_time)}"


@topic("fix-time-served.1")
@frozen
class FixTimeServed(Event):
    """A live service closed these currencies' windows, and so will go on to their next ones."""

    fix_time: int
    currencies: tuple[str, ...]
    late: bool = False

    stream = "served"


@topic("window-incomplete.1")
@frozen
class WindowIncomplete(Event):
    """Marks a closed window that lacks ticks of some feeds. No rate depends on it."""

    currency: str
    fix_time: int
    feeds: tuple[str, ...]
    evidence: str
    late_for: int | None = None
    """For ticks that came late, the log position of the decision that they would have changed."""

    @property
    def stream(self) -> str:
        return incomplete_stream(self.currency, self.fix_time)

    def audit_note(self) -> AuditNote:
        return AuditNote("incomplete-window", self.evidence, "", self.currency, self.fix_time)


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
