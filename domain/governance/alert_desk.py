"""Answering alerts. One is open until a person closes it with a finding, or turns it into a case."""

from typing import Literal, TypeAlias

from attrs import frozen

from fxfix.domain.events.alerts import (
    ALERTS,
    AlertAssigned,
    AlertClosed,
    AlertRaised,
    AlertReopened,
    AlertStep,
    alert_stream,
)
from fxfix.domain.log import EventLog, Recorded
from fxfix.domain.people import person, words
from fxfix.domain.restatement.register import CaseFile
from fxfix.rules.errors import NotFoundError, RefusedError
from fxfix.rules.instruments import Pair

AlertStatus: TypeAlias = Literal["open", "closed", "in-case"]


def status_after(closing: AlertClosed | None) -> AlertStatus:
    return "open" if closing is None else "closed" if closing.case is None else "in-case"


@frozen
class AlertFile:
    """An alert's state, folded from its events."""

    raised: Recorded[AlertRaised]
    assignee: str = ""
    closing: AlertClosed | None = None
    closed_at_us: int | None = None

    @classmethod
    def load(cls, log: EventLog, alert: int) -> "AlertFile":
        found = log.read(ALERTS, AlertRaised, after=alert - 1, through=alert) if 0 < alert < 2**31 else []
        if not found:
            raise NotFoundError(f"there is no alert {alert}", "`fxfix alerts list` shows them.")
        assignee, closing, closed_at_us = "", None, None
        for entry in log.read(alert_stream(alert), AlertStep):
            match entry.event:
                case AlertAssigned():
                    assignee = entry.event.assignee
                case AlertClosed():
                    closing, closed_at_us = entry.event, entry.recorded_at_us
                case AlertReopened():
                    assignee, closing, closed_at_us = "", None, None
        return cls(found[0], assignee, closing, closed_at_us)

    def step_by(self, name: str) -> tuple[int, str, Pair, int]:
        """The fields that every `AlertStep` starts with."""
        return self.raised.version, person(name), self.raised.event.pair, self.raised.event.fix_time


@frozen
class AlertDesk:
    _log: EventLog

    def assign(self, alert: int, assignee: str | None, by: str) -> None:
        name = "" if assignee is None else person(assignee, "the name of the person who is to answer it")
        self._log.append([AlertAssigned(*self._open(alert).step_by(by), name)])

    def close(self, alert: int, by: str, finding: str) -> None:
        self._log.append([AlertClosed(*self._open(alert).step_by(by), words(finding, "`finding=`"))])

    def link(self, alert: int, case: int, by: str, finding: str) -> None:
        file, taken = self._open(alert), CaseFile.load(self._log, case)
        pair = file.raised.event.pair
        if taken.status == "rejected":
            raise RefusedError(f"case {case} was rejected", "Close the alert with a finding instead.")
        if taken.outcome.assessment.deadlines.keys().isdisjoint(pair.leg_currencies):
            raise RefusedError(
                f"alert {alert} is about {pair}, which case {case} does not correct", "Check `case=`."
            )
        self._log.append([AlertClosed(*file.step_by(by), words(finding, "`finding=`", required=False), case)])

    def reopen(self, alert: int, by: str, reason: str) -> None:
        file = AlertFile.load(self._log, alert)
        if file.closing is None:
            raise RefusedError(f"alert {alert} is open", "Only a closed alert can be opened again.")
        self._log.append([AlertReopened(*file.step_by(by), words(reason, "`reason=`"))])

    def _open(self, alert: int) -> AlertFile:
        file = AlertFile.load(self._log, alert)
        if file.closing:
            raise RefusedError(
                f"alert {alert} has been closed by {file.closing.by}",
                f"If that was a mistake, use `fxfix alerts reopen {alert}`.",
            )
        return file
