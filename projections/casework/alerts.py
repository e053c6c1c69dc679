"""An alert and what became of it, as programs receive it."""

from datetime import datetime

from attrs import frozen

from fxfix.domain.governance.alert_desk import AlertFile, AlertStatus, status_after
from fxfix.projections.snapshot import Snapshot
from fxfix.rules.schedule import moment, moment_us


@frozen
class Alert:
    """A prompt to look at a fixing. It changes no rate."""

    id: int
    kind: str
    """Its sign, such as run-up or thin-window."""
    status: AlertStatus
    pair: str
    fix_time: datetime
    evidence: str
    raised_at: datetime
    assigned_to: str | None
    closed_by: str | None
    closed_at: datetime | None
    finding: str
    case: int | None


def alert_numbered(snapshot: Snapshot, number: int) -> Alert:
    file = AlertFile.load(snapshot.log, number)
    raised, closing = file.raised.event, file.closing
    return Alert(
        number,
        raised.sign,
        status_after(closing),
        str(raised.pair),
        moment(raised.fix_time),
        raised.evidence,
        moment_us(file.raised.recorded_at_us),
        file.assignee or None,
        closing.by if closing else None,
        None if file.closed_at_us is None else moment_us(file.closed_at_us),
        closing.finding if closing else "",
        closing.case if closing else None,
    )
