"""What clients were told, and the cessation of a currency."""

from datetime import date
from typing import Literal, TypeAlias

from attrs import frozen

from fxfix.domain.log import AuditNote, Event, sole, topic

NoticeKind: TypeAlias = Literal["error-found", "restated", "not-restated", "cessation", "rule-change"]


@topic("notice-issued.1")
@frozen
class NoticeIssued(Event):
    """Public. That of a case holds no price and nothing that a person typed, so it names no contributor."""

    kind: NoticeKind
    text: str
    currencies: tuple[str, ...]
    case: int | None = None

    stream = "notices"

    def audit_note(self) -> AuditNote:
        return AuditNote("notice", self.text, "", sole(self.currencies))


@topic("currency-ceased.1")
@frozen
class CurrencyCeased(Event):
    """The rule that ends its listing is adopted in the same commit."""

    currency: str
    start: date
    """The first trade date without fixings."""
    by: str
    reason: str
    override: str = ""
    """Why the notice is shorter than the rules ask."""

    stream = "cessations"

    def audit_note(self) -> AuditNote:
        short = f" At short notice: {self.override}" if self.override else ""
        text = f"{self.currency} ceases from {self.start}: {self.reason}.{short}"
        return AuditNote("cessation", text, self.by, self.currency)
