"""The table of open work. A row is there only while something awaits a person."""

from collections.abc import Sequence
from heapq import merge
from itertools import islice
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
from fxfix.domain.events.complaints import ComplaintExamined, ComplaintReceived
from fxfix.domain.events.rule_books import AdoptionReviewed, RulesAdopted
from fxfix.domain.events.rule_proposals import RuleProposalDecided, RulesProposed
from fxfix.domain.log import Event, Recorded
from fxfix.domain.people import identity
from fxfix.projections.projection import Projection, Sql, Table
from fxfix.rules.schedule import LATEST

WorkKind: TypeAlias = Literal[
    "case", "rule-proposal", "loosened-control", "complaint", "case-review", "alert"
]
"""In the order of the work list: decisions first, so that a flood of alerts hides none."""

NO_DEADLINE: Final = LATEST
"""For an item with no deadline of its own. The rules may give it so many days from when it opened."""

_OPEN_WORK: Final = Table(
    "open_work",
    {
        "kind": "text",
        "id": "integer",
        "assignee": "text",
        "deadline": "integer",
        "opened_at_us": "integer",
        "party": "text",
        "other_party": "text",
    },
    key=("kind", "id"),
    indexes=(
        ("kind", "deadline", "id"),
        ("kind", "assignee", "deadline", "id", "party", "other_party"),
        ("kind", "party"),
        ("kind", "other_party"),
    ),
)


class Awaiting(NamedTuple):
    """The open work of one kind. With a person, only what is theirs or nobody's."""

    kind: WorkKind
    person: str | None
    bars_parties: bool
    """Whether those who had a part in a matter are barred from its next step."""

    def page(self, sql: Sql, after: tuple[int, int], limit: int) -> list[tuple[int, int, int]]:
        """Each item's own deadline, its id and when it opened, the most urgent first."""
        select = "SELECT deadline, id, opened_at_us FROM open_work"
        onward = "(deadline, id) > (?, ?) ORDER BY 1, 2 LIMIT ?"
        parts = (
            sql.rows(f"{select} WHERE {where} AND {onward}", *values, *after, limit)
            for where, values in self._parts(sql)
        )
        return list(islice(merge(*parts), limit))

    def how_many(self, sql: Sql, most: int) -> int:
        statement = (
            "SELECT COUNT(*) FROM (SELECT 1 FROM open_work WHERE {} ORDER BY deadline, id LIMIT ?) AS counted"
        )
        counts = [
            sql.rows(statement.format(where), *values, most)[0][0] for where, values in self._parts(sql)
        ]
        return min(int(sum(counts)), most)

    def _parts(self, sql: Sql) -> list[tuple[str, tuple[str, ...]]]:
        if self.person is None:
            return [("kind = ?", (self.kind,))]
        name = identity(self.person)
        if self.bars_parties and any(self._is_always(sql, side, name) for side in ("party", "other_party")):
            return []  # Where one person proposes or approves every case, this saves a walk over them all.
        barred = (name, name) if self.bars_parties else ()
        where = "kind = ? AND assignee = ?" + " AND party <> ? AND other_party <> ?" * bool(barred)
        return [
            (where, (self.kind, assignee, *barred))
            for assignee in ([name, ""] if self.kind == "alert" else [""])
        ]

    def _is_always(self, sql: Sql, column: str, name: str) -> bool:
        ends = (f"(SELECT {end}({column}) FROM open_work WHERE kind = ?)" for end in ("MIN", "MAX"))
        return tuple(sql.rows(f"SELECT {', '.join(ends)}", self.kind, self.kind)[0]) == (name, name)


def _open(
    sql: Sql,
    kind: WorkKind,
    number: int,
    now_us: int,
    party: str = "",
    other: str = "",
    due: int | None = None,
) -> None:
    _OPEN_WORK.insert(sql, [(kind, number, "", due or NO_DEADLINE, now_us, identity(party), identity(other))])


def _done(sql: Sql, kind: WorkKind, number: int) -> None:
    sql.run("DELETE FROM open_work WHERE kind = ? AND id = ?", kind, number)


def _note(sql: Sql, entries: Sequence[Recorded[Event]]) -> None:
    for entry in entries:
        now_us = entry.recorded_at_us
        match event := entry.event:
            case AlertRaised():
                _open(sql, "alert", entry.version, now_us)
            case AlertStep():
                _note_answer(sql, event, now_us)
            case CaseEvent():
                _note_case(sql, event, now_us)
            case ComplaintReceived():
                _open(sql, "complaint", event.complaint, now_us, event.complainant)
            case ComplaintExamined():
                _done(sql, "complaint", event.complaint)
            case RulesProposed():
                _open(sql, "rule-proposal", event.proposal, now_us, event.by, due=event.deadline)
            case RuleProposalDecided():
                _done(sql, "rule-proposal", event.proposal)
            case RulesAdopted() if event.loosens and event.by_one_person:
                _open(sql, "loosened-control", entry.version, now_us, event.by)
            case AdoptionReviewed():
                _done(sql, "loosened-control", event.adoption)


def _note_answer(sql: Sql, step: AlertStep, now_us: int) -> None:
    match step:
        case AlertAssigned():
            statement = "UPDATE open_work SET assignee = ? WHERE kind = 'alert' AND id = ?"
            sql.run(statement, identity(step.assignee), step.alert)
        case AlertClosed():
            _done(sql, "alert", step.alert)
        case AlertReopened():
            _open(sql, "alert", step.alert, now_us)


def _note_case(sql: Sql, event: CaseEvent, now_us: int) -> None:
    match event:
        case CaseProposed():
            due = min(event.assessment.deadlines.values(), default=None)
            _open(sql, "case", event.case, now_us, event.by, due=due)
        case CaseRefreshed():
            due = min(event.assessment.deadlines.values(), default=NO_DEADLINE)
            statement = "UPDATE open_work SET deadline = ?, other_party = ? WHERE kind = 'case' AND id = ?"
            sql.run(statement, due, identity(event.by), event.case)
        case CaseApproved():
            for (proposer,) in sql.rows(
                "SELECT party FROM open_work WHERE kind = 'case' AND id = ?", event.case
            ):
                _open(sql, "case-review", event.case, now_us, proposer, event.by)
            _done(sql, "case", event.case)
        case CaseRejected():
            _done(sql, "case", event.case)
        case CaseReviewed():
            _done(sql, "case-review", event.case)


OPEN_WORK: Final = Projection(
    "open-work",
    2,
    (_OPEN_WORK,),
    (
        *(AlertRaised, AlertStep, CaseEvent, ComplaintReceived, ComplaintExamined),
        *(RulesProposed, RuleProposalDecided, RulesAdopted, AdoptionReviewed),
    ),
    _note,
)
