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
    """run-up, thin-window, wide-spread, long-carry or cross-gap."""
    pair: Pair
    fix_time: int
    evidence: str

    @property
    def stream(self) -> str:
        # Not the currency's volume: an alert is no input of a window, and may come after it has closed.
        return ALERTS

    def audit_note(self) -> AuditNote:
        text = f"{self.sign}: {self.pair} {self.evidence}"
        return AuditNote("alert", text, "", self.pair.owner, self.fix_time)
