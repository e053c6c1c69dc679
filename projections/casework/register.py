"""An index of cases, alerts, complaints and rule proposals, from which any page is read at the same cost.

Each item has one row for every label that finds it, such as its currency or a person. So one range of an
index gives a page in order, whatever the filter.
"""

from collections.abc import Iterable, Sequence
from heapq import merge
from itertools import chain, groupby, islice
from typing import Final, Literal, NamedTuple, TypeAlias

from fxfix.domain.events.alerts import AlertAssigned, AlertClosed, AlertRaised, AlertReopened, AlertStep
from fxfix.domain.events.cases import (
    CaseApproved,
    CaseEvent,
    CaseProposed,
    CaseRefreshed,
    CaseRejected,
    CaseReviewed,
)
from fxfix.domain.events.complaints import ComplaintEvent, ComplaintExamined, ComplaintReceived
from fxfix.domain.events.rule_proposals import RuleProposalDecided, RuleProposalEvent, RulesProposed
from fxfix.domain.governance.alert_desk import status_after
from fxfix.domain.log import Event, Recorded
from fxfix.domain.people import identity
from fxfix.projections.projection import Projection, Sql, Table, marks
from fxfix.projections.snapshot import Conditions
from fxfix.rules.errors import NotFoundError
from fxfix.rules.schedule import US_PER_SECOND, Period

Subject: TypeAlias = Literal["alert", "case", "decision", "complaint", "rule proposal"]
"""An alert and a case are dated by their fix times. A decision is a case, dated by when it was decided.
The others are dated by when they were recorded."""

UNREVIEWED: Final = "unreviewed"
_ANY: Final = ""
_SAMPLE: Final = 500
_NO_LIMIT: Final = 2**62


def _table(name: str, date: str) -> Table:
    return Table(
        name,
        {
            "subject": "text",
            "id": "integer",
            "label": "text",
            "status": "text",
            date: "integer",
            "span": "integer",
        },
        key=("subject", "id", "label"),
        indexes=(
            ("subject", "label", date, "id"),
            ("subject", "label", "status", date, "id"),
            ("subject", "span"),
        ),
    )


_BY_FIX_TIME: Final = _table("casework", "fix_time")
_BY_RECORDING: Final = _table("case_records", "at_us")


def _home(subject: Subject) -> tuple[Table, str]:
    """A subject's table, and the column that dates its items."""
    return (_BY_FIX_TIME, "fix_time") if subject in ("alert", "case") else (_BY_RECORDING, "at_us")


def label(name: Literal["currency", "person", "kind", "case", "fixing"], *values: object) -> str:
    """Such as "currency:EUR". Names that differ only in case or spacing give one label."""
    return ":".join([name, *(identity(str(value)) for value in values)])


class Search(NamedTuple):
    subject: Subject
    labels: Sequence[Sequence[str]] = ()
    """An item must have a label from each group."""
    status: str | None = None
    period: Period = Period()
    after: int | None = None
    """The id of the last item of the page before."""
    newest_first: bool = False
    limit: int | None = None


def find(sql: Sql, search: Search) -> list[int]:
    """The ids of a page of items, in order of their dates."""
    subject, (first, last), backwards = search.subject, search.period, search.newest_first
    table, date = _home(subject)
    if table is _BY_RECORDING:
        first, last = first * US_PER_SECOND, (last + 1) * US_PER_SECOND - 1
    leading, *others = _rarest_first(sql, subject, [group for group in search.labels if group] or [[_ANY]])
    ((longest,),) = sql.rows(f"SELECT MAX(span) FROM {table.name} WHERE subject = ?", subject)
    conditions: Conditions = {f"subject = ? AND {date} + span >= ?": (subject, first)}
    first -= longest or 0
    if search.after is not None:
        reached = _start_of(sql, subject, search.after)
        conditions[f"({date}, id) {'<' if backwards else '>'} (?, ?)"] = reached, search.after
        first, last = (first, min(last, reached)) if backwards else (max(first, reached), last)
    conditions[f"{date} BETWEEN ? AND ?"] = first, last
    if search.status:
        conditions["status = ?"] = (search.status,)
    for number, group in enumerate(others):
        same = f"subject = own.subject AND id = own.id AND label IN ({marks(group)})"
        conditions[f"EXISTS (SELECT {number} FROM {table.name} WHERE {same})"] = tuple(group)
    statement = (
        f"SELECT {date}, id FROM {table.name} AS own WHERE label = ? AND {' AND '.join(conditions)} "
        f"ORDER BY {'1 DESC, 2 DESC' if backwards else '1, 2'} LIMIT ?"
    )
    values = *chain(*conditions.values()), _NO_LIMIT if search.limit is None else search.limit
    rows = merge(*(sql.rows(statement, one, *values) for one in leading), reverse=backwards)
    return [number for (_, number), _ in islice(groupby(rows), search.limit)]


def _rarest_first(sql: Sql, subject: Subject, groups: list[Sequence[str]]) -> list[Sequence[str]]:
    """The first group's rows are walked, and the others only looked up."""

    def rows_of(group: Sequence[str]) -> int:
        table, date = _home(subject)
        sample = f"SELECT 1 FROM {table.name} WHERE subject = ? AND label = ? ORDER BY {date} LIMIT {_SAMPLE}"
        return sum(
            sql.rows(f"SELECT COUNT(*) FROM ({sample}) AS sample", subject, one)[0][0] for one in group
        )

    return sorted(groups, key=rows_of) if groups[1:] else groups


def _start_of(sql: Sql, subject: Subject, number: int) -> int:
    if not (rows := _rows(sql, subject, number)):
        raise NotFoundError(f"there is no {subject} {number} to go on from", "Correct `after=`.")
    return rows[0][2]


def _rows(sql: Sql, subject: Subject, number: int) -> list[tuple[str, str, int, int]]:
    table, date = _home(subject)
    statement = f"SELECT label, status, {date}, span FROM {table.name} WHERE subject = ? AND id = ?"
    return sql.rows(statement, subject, number)


class _Item(NamedTuple):
    sql: Sql
    subject: Subject
    number: int

    @property
    def table(self) -> Table:
        return _home(self.subject)[0]

    def add(self, labels: Iterable[str], status: str, date: int, span: int = 0) -> None:
        rows = [(self.subject, self.number, one, status, date, span) for one in sorted({_ANY, *labels})]
        self.table.insert(self.sql, rows)

    def set_status(self, status: str) -> None:
        statement = f"UPDATE {self.table.name} SET status = ? WHERE subject = ? AND id = ?"
        self.sql.run(statement, status, self.subject, self.number)

    def mark(self, *labels: str) -> None:
        rows = _rows(*self)
        new = sorted({*labels} - {row[0] for row in rows})
        self.table.insert(self.sql, [(self.subject, self.number, one, *rows[0][1:]) for one in new])

    def unmark(self, prefix: str) -> None:
        statement = f"DELETE FROM {self.table.name} WHERE subject = ? AND id = ? AND label LIKE ?"
        self.sql.run(statement, self.subject, self.number, f"{prefix}%")


def _note(sql: Sql, entries: Sequence[Recorded[Event]]) -> None:
    for entry in entries:
        now_us = entry.recorded_at_us
        match event := entry.event:
            case AlertRaised():
                labels = [label("kind", event.sign), *_currencies(event.pair.leg_currencies)]
                _Item(sql, "alert", entry.version).add(labels, "open", event.fix_time)
            case AlertStep():
                _note_answer(_Item(sql, "alert", event.alert), event)
            case CaseEvent():
                _note_case(_Item(sql, "case", event.case), event, now_us)
            case ComplaintReceived():
                labels = _currencies(event.currencies)
                labels += [label("fixing", code, event.fix_time) for code in event.currencies]
                _Item(sql, "complaint", event.complaint).add(labels, "open", now_us)
            case ComplaintExamined():
                _Item(sql, "complaint", event.complaint).set_status("upheld" if event.upheld else "dismissed")
            case RulesProposed():
                _Item(sql, "rule proposal", event.proposal).add([], "proposed", now_us)
            case RuleProposalDecided():
                status = "approved" if event.approved else "rejected"
                _Item(sql, "rule proposal", event.proposal).set_status(status)


def _note_answer(alert: _Item, step: AlertStep) -> None:
    match step:
        case AlertAssigned():
            alert.unmark(label("person"))
            alert.mark(*[label("person", step.assignee)] * bool(step.assignee))
        case AlertClosed():
            alert.set_status(status_after(step))
            alert.mark(*[label("case", step.case)] * (step.case is not None))
        case AlertReopened():
            alert.set_status("open")
            alert.unmark(label("person"))
            alert.unmark(label("case"))


def _note_case(case: _Item, event: CaseEvent, now_us: int) -> None:
    decision, by = case._replace(subject="decision"), label("person", event.by)
    match event:
        case CaseProposed():
            first = event.correction.first
            last = max([event.correction.last, *(rates.fix_time for rates in event.impact.rates)])
            case.add([by, *_currencies(event.assessment.deadlines)], "proposed", first, last - first)
        case CaseRefreshed():
            case.mark(by)
            _widen(case, event)
        case CaseApproved() | CaseRejected():
            if isinstance(event, CaseApproved):
                _widen(case, event)
            status = "approved" if isinstance(event, CaseApproved) else "rejected"
            case.set_status(status)
            case.mark(by, *[UNREVIEWED] * (status == "approved"))
            decision.add([row[0] for row in _rows(*case)], status, now_us)
        case CaseReviewed():
            for item in (case, decision):
                item.mark(by)
                item.unmark(UNREVIEWED)


def _widen(case: _Item, step: CaseRefreshed | CaseApproved) -> None:
    """A case may come to reach more currencies and later fix times than it was proposed with."""
    if step.impact and step.assessment:
        case.mark(*_currencies(step.assessment.deadlines))
        last = max((rates.fix_time for rates in step.impact.rates), default=0)
        shorter = "subject = 'case' AND id = ? AND fix_time + span < ?"
        case.sql.run(f"UPDATE casework SET span = ? - fix_time WHERE {shorter}", last, case.number, last)


def _currencies(codes: Iterable[str]) -> list[str]:
    return [label("currency", code) for code in codes]


CASEWORK: Final = Projection(
    "casework",
    1,
    (_BY_FIX_TIME, _BY_RECORDING),
    (AlertRaised, AlertStep, CaseEvent, ComplaintEvent, RuleProposalEvent),
    _note,
)
