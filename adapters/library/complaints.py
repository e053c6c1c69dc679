"""Complaints about the benchmark."""

from collections.abc import Sequence
from datetime import datetime
from typing import Literal

from attrs import frozen

from fxfix.adapters.application import Application, Transaction
from fxfix.adapters.arguments.times import When, fix_time_of
from fxfix.domain.restatement.complaints import ComplaintDesk, ComplaintFile
from fxfix.projections.restatement_history import RestatementHistory
from fxfix.rules.instruments import Pair
from fxfix.rules.schedule import moment, moment_us


@frozen
class Complaint:
    id: int
    status: Literal["open", "upheld", "dismissed"]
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


class Complaints:
    def __init__(self, application: Application) -> None:
        self._application = application

    def record(
        self,
        text: str,
        *,
        complainant: str,
        by: str,
        pair: str | None = None,
        at: When | None = None,
        cases: Sequence[int] = (),
    ) -> Complaint:
        subject, fix_time = (
            None if pair is None else Pair.parse(pair),
            None if at is None else fix_time_of(at),
        )
        with self._application.writing() as transaction:
            if subject:
                transaction.rules.latest().book.require_pair(subject)
            desk = _desk(transaction)
            complaint = desk.receive(text, complainant, by, subject, fix_time)
            desk.link(complaint, cases, by)
            return _complaint(transaction, complaint)

    def link(self, complaint: int, case: int, *, by: str) -> Complaint:
        with self._application.writing() as transaction:
            _desk(transaction).link(complaint, [case], by)
            return _complaint(transaction, complaint)

    def examine(self, complaint: int, *, upheld: bool, finding: str, by: str) -> Complaint:
        """Refused to the complainant, and to whoever took part in a linked case or one on the same fixing."""
        with self._application.writing() as transaction:
            _desk(transaction).examine(complaint, by, finding, upheld=upheld)
            return _complaint(transaction, complaint)

    def get(self, complaint: int) -> Complaint:
        with self._application.reading() as transaction:
            return _complaint(transaction, complaint)

    def list(self, *, only_open: bool = False) -> Sequence[Complaint]:
        with self._application.reading() as transaction:
            found = (_complaint(transaction, n) for n in RestatementHistory(transaction.sql).complaints())
            return [complaint for complaint in found if complaint.status == "open" or not only_open]


def _desk(transaction: Transaction) -> ComplaintDesk:
    return ComplaintDesk(transaction.log, RestatementHistory(transaction.sql))


def _complaint(transaction: Transaction, number: int) -> Complaint:
    file = ComplaintFile.load(transaction.log, number)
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
