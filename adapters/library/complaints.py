"""Complaints about the benchmark."""

from collections.abc import Sequence

from attrs import frozen

from fxfix.adapters.application import Application, Transaction
from fxfix.adapters.arguments.times import When, fix_time_of
from fxfix.domain.restatement.complaints import ComplaintDesk
from fxfix.projections.casework.register import find
from fxfix.projections.restatements.complaints import Complaint, ComplaintStatus, complaint_numbered
from fxfix.projections.restatements.history import RestatementHistory
from fxfix.rules.instruments import Pair
from fxfix.searching import currency_labels, search_for
from fxfix.tabular import Records

__all__ = ["Complaint", "ComplaintStatus", "Complaints"]


@frozen
class Complaints:
    _application: Application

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
        subject = None if pair is None else Pair.parse(pair)
        fix_time = None if at is None else fix_time_of(at)
        with self._application.writing() as transaction:
            if subject:
                transaction.rules.latest().book.require_pair(subject)
            if fix_time is not None:
                transaction.require_fix_time(fix_time)
            desk = _desk(transaction)
            complaint = desk.receive(text, complainant, by, subject, fix_time)
            desk.link(complaint, cases, by)
            return complaint_numbered(transaction, complaint)

    def link(self, complaint: int, case: int, *, by: str) -> Complaint:
        with self._application.writing() as transaction:
            _desk(transaction).link(complaint, [case], by)
            return complaint_numbered(transaction, complaint)

    def examine(self, complaint: int, *, upheld: bool, finding: str, by: str) -> Complaint:
        """Records a finding. The examiner must not be the complainant, nor party to a related case."""
        with self._application.writing() as transaction:
            _desk(transaction).examine(complaint, by, finding, upheld=upheld)
            return complaint_numbered(transaction, complaint)

    def get(self, complaint: int) -> Complaint:
        with self._application.reading() as transaction:
            return complaint_numbered(transaction, complaint)

    def list(
        self,
        *,
        only_open: bool = False,
        pair: str | None = None,
        start: When | None = None,
        end: When | None = None,
        status: ComplaintStatus | None = None,
        after: int | None = None,
        newest_first: bool = False,
        limit: int | None = None,
    ) -> Records[Complaint]:
        """Complaints in order of receipt, which the period selects by. `after` is the last id seen."""
        status = "open" if only_open else status
        search = search_for("complaint", status, ComplaintStatus, (start, end), after, newest_first, limit)
        with self._application.reading() as transaction:
            found = find(transaction.sql, search._replace(labels=[currency_labels(transaction, pair)]))
            return Records((complaint_numbered(transaction, number) for number in found), Complaint)


def _desk(transaction: Transaction) -> ComplaintDesk:
    return ComplaintDesk(transaction.log, RestatementHistory(transaction.sql))
