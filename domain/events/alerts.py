"""Prompts for a review. No rate depends on one."""

from typing import Final

from attrs import frozen

from fxfix.domain.log import AuditNote, Event, topic
from fxfix.rules.instruments import Pair

ALERTS: Final = "alerts"


@topic("alert-raised.1")
@frozen
class AlertRaised(Event):
    sign: str
    """What was seen, such as run-up, thin-window or bad-print. docs/audit.md lists them all."""
    pair: Pair
    fix_time: int
    evidence: str

    # Not the currency's window: an alert is no input of a window, and may come after it has closed.
    stream = ALERTS

    def audit_note(self) -> AuditNote:
        text = f"{self.sign}: {self.pair} {self.evidence}"
        return AuditNote("alert", text, "", self.pair.owner, self.fix_time)


def alert_stream(alert: int) -> str:
    return f"alert/{alert}"


@frozen
class AlertStep(Event):
    """What a person did about an alert. An alert's number is its place in the stream of alerts."""

    alert: int
    by: str
    pair: Pair
    fix_time: int

    @property
    def stream(self) -> str:
        return alert_stream(self.alert)

    def _audit(self, text: str) -> AuditNote:
        text = f"Alert {self.alert} on {self.pair} {text}"
        return AuditNote("alert-answer", text, self.by, self.pair.owner, self.fix_time)


@topic("alert-assigned.1")
@frozen
class AlertAssigned(AlertStep):
    assignee: str
    """Empty when it is handed back to everyone."""

    def audit_note(self) -> AuditNote:
        return self._audit(f"assigned to {self.assignee or 'nobody'}")


@topic("alert-closed.1")
@frozen
class AlertClosed(AlertStep):
    finding: str
    case: int | None = None
    """The restatement case that it was turned into."""

    def audit_note(self) -> AuditNote:
        outcome = "closed" if self.case is None else f"turned into case {self.case}"
        return self._audit(f"{outcome}: {self.finding}" if self.finding else outcome)


@topic("alert-reopened.1")
@frozen
class AlertReopened(AlertStep):
    reason: str

    def audit_note(self) -> AuditNote:
        return self._audit(f"opened again: {self.reason}")
