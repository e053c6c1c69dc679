"""The events of a complaint."""

from attrs import frozen

from fxfix.domain.log import AuditNote, Event, sole, topic


def complaint_stream(complaint: int) -> str:
    return f"complaint/{complaint}"


@frozen
class ComplaintEvent(Event):
    complaint: int
    by: str
    currencies: tuple[str, ...]
    fix_time: int | None

    @property
    def stream(self) -> str:
        return complaint_stream(self.complaint)

    def _audit(self, text: str) -> AuditNote:
        text = f"Complaint {self.complaint} {text}"
        return AuditNote("complaint", text, self.by, sole(self.currencies), self.fix_time)


@topic("complaint-received.1")
@frozen
class ComplaintReceived(ComplaintEvent):
    complainant: str
    text: str
    pair: str = ""

    def audit_note(self) -> AuditNote:
        return self._audit(f"from {self.complainant}: {self.text}")


@topic("complaint-linked.1")
@frozen
class ComplaintLinked(ComplaintEvent):
    case: int

    def audit_note(self) -> AuditNote:
        return self._audit(f"linked to case {self.case}")


@topic("complaint-examined.1")
@frozen
class ComplaintExamined(ComplaintEvent):
    upheld: bool
    finding: str

    def audit_note(self) -> AuditNote:
        return self._audit(f"{'upheld' if self.upheld else 'dismissed'}: {self.finding}")
