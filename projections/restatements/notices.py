"""What clients have been told of errors, restatements and cessations."""

from datetime import datetime

from attrs import frozen

from fxfix.domain.events.notices import NoticeIssued, NoticeKind
from fxfix.projections.restatements.history import RestatementHistory
from fxfix.projections.snapshot import Snapshot
from fxfix.rules.schedule import moment_us


@frozen
class Notice:
    """A message to clients. It holds no price and names no person or contributor, so it can be public."""

    position: int
    """Its place in the log. Pass the last one seen as `after` to get only newer notices."""
    issued_at: datetime
    kind: NoticeKind
    currencies: tuple[str, ...]
    case: int | None
    text: str


def notices_after(snapshot: Snapshot, after: int, limit: int | None = None) -> list[Notice]:
    most = 2**62
    positions = RestatementHistory(snapshot.sql).notice_positions(
        min(max(after, 0), most), most if limit is None else min(max(limit, 0), most)
    )
    return [
        Notice(
            entry.position, moment_us(entry.recorded_at_us), told.kind, told.currencies, told.case, told.text
        )
        for entry in snapshot.log.read_positions(positions)
        if isinstance(told := entry.event, NoticeIssued)
    ]
