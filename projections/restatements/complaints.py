"""A complaint about the benchmark, as programs receive it."""

from datetime import datetime
from typing import Literal, TypeAlias

from attrs import frozen

from fxfix.domain.restatement.complaints import ComplaintFile
from fxfix.projections.snapshot import Snapshot
from fxfix.rules.schedule import moment, moment_us

ComplaintStatus: TypeAlias = Literal["open", "upheld", "dismissed"]


@frozen
class Complaint:
    id: int
    status: ComplaintStatus
    complainant: str
    pair: str | None
    fix_time: datetime | None
    text: str
    cases: tuple[int, ...]
    recorded_by: str
    received_at: datetime
    examined_by: str | None
    examined_at: datetime | None
    finding: str


def complaint_numbered(snapshot: Snapshot, number: int) -> Complaint:
    file = ComplaintFile.load(snapshot.log, number)
    receipt, examined = file.receipt.event, file.examination
    return Complaint(
        receipt.complaint,
        "open" if examined is None else "upheld" if examined.event.upheld else "dismissed",
        receipt.complainant,
        receipt.pair or None,
        None if receipt.fix_time is None else moment(receipt.fix_time),
        receipt.text,
        file.cases,
        receipt.by,
        moment_us(file.receipt.recorded_at_us),
        examined.event.by if examined else None,
        moment_us(examined.recorded_at_us) if examined else None,
        examined.event.finding if examined else "",
    )
