"""Restatement history: where each case stands, with notices and complaints. Details stay in the log."""

from collections.abc import Sequence
from itertools import chain
from typing import Final

from attrs import frozen

from fxfix.domain.events.cases import (
    CaseApproved,
    CaseEvent,
    CaseProposed,
    CaseRefreshed,
    CaseRejected,
    CaseReviewed,
)
from fxfix.domain.events.complaints import ComplaintEvent, ComplaintLinked, ComplaintReceived
from fxfix.domain.events.currency import WindowClosed, WindowDecided
from fxfix.domain.events.notices import NoticeIssued
from fxfix.domain.log import Event, Recorded
from fxfix.projections.fixings.table import publication_times
from fxfix.projections.projection import Projection, Sql, Table, marks
from fxfix.projections.snapshot import Conditions
from fxfix.rules.instruments import VEHICLE, Pair
from fxfix.rules.schedule import HALF_HOUR, Period

_CASES: Final = Table(
    "cases",
    {"id": "integer", "status": "text", "reviewed": "integer", "proposed_at_us": "integer"},
    key=("id",),
    indexes=(("status", "id"), ("status", "reviewed", "id")),
)
_REACH: Final = Table(
    "case_reach",
    {"currency": "text", "last_time": "integer", "id": "integer", "first_time": "integer"},
    key=("currency", "last_time", "id"),
)
_NOTICES: Final = Table("notices", {"position": "integer"}, key=("position",))
_COMPLAINTS: Final = Table("complaints", {"id": "integer"}, key=("id",))
_LINKS: Final = Table("complaint_links", {"id": "integer", "complaint": "integer"}, key=("id", "complaint"))
_FOLLOWERS: Final = Table(
    "distant_followers",
    {"currency": "text", "earlier_time": "integer", "fix_time": "integer"},
    key=("currency", "earlier_time", "fix_time"),
)


def _note(sql: Sql, entries: Sequence[Recorded[Event]]) -> None:
    for entry in entries:
        match event := entry.event:
            case CaseProposed():
                _CASES.insert(sql, [(event.case, "proposed", 0, entry.recorded_at_us)])
                _note_reach(sql, event.case, event.correction.first, event.correction.last, event)
            case CaseRefreshed():
                _note_reach(sql, event.case, event.fix_time, event.fix_time, event)
            case CaseApproved() | CaseRejected():
                if isinstance(event, CaseApproved):
                    _note_reach(sql, event.case, event.fix_time, event.fix_time, event)
                status = "approved" if isinstance(event, CaseApproved) else "rejected"
                sql.run("UPDATE cases SET status = ? WHERE id = ?", status, event.case)
            case CaseReviewed():
                sql.run("UPDATE cases SET reviewed = 1 WHERE id = ?", event.case)
            case NoticeIssued():
                _NOTICES.insert(sql, [(entry.position,)])
            case ComplaintReceived():
                _COMPLAINTS.insert(sql, [(event.complaint,)])
            case ComplaintLinked():
                _LINKS.insert(sql, [(event.case, event.complaint)])


def _note_reach(
    sql: Sql, case: int, first: int, last: int, step: CaseProposed | CaseRefreshed | CaseApproved
) -> None:
    """The currencies whose windows or pegs a case touches. A cross is found through its legs."""
    if not (step.impact and step.assessment):
        return
    revised = step.impact.rates
    pairs = {Pair(pair) for rates in revised for pair in rates.pip_places}
    currencies = {*step.assessment.deadlines, *(pair.owner for pair in pairs if not pair.is_cross)}
    times = [first, last, *(rates.fix_time for rates in revised)]
    rows = [(code, max(times), case, min(times)) for code in sorted(currencies)]
    sql.run_many("INSERT INTO case_reach VALUES (?, ?, ?, ?) ON CONFLICT DO NOTHING", rows)


def _usual_earlier(event: WindowDecided) -> int:
    """A window that copies this fix time is found without a row, as the next that is closed."""
    return max(event.fix_time - HALF_HOUR, event.follows if isinstance(event, WindowClosed) else 0)


def _note_followers(sql: Sql, entries: Sequence[Recorded[WindowDecided]]) -> None:
    rows = [
        (event.currency, earlier.fix_time, event.fix_time)
        for event in (entry.event for entry in entries)
        if (earlier := event.inputs.earlier) and earlier.fix_time != _usual_earlier(event)
    ]
    if rows:
        sql.run_many("INSERT INTO distant_followers VALUES (?, ?, ?) ON CONFLICT DO NOTHING", rows)


RESTATEMENT_HISTORY: Final = Projection(
    "restatement-history",
    2,
    (_CASES, _REACH, _NOTICES, _COMPLAINTS, _LINKS),
    (CaseEvent, NoticeIssued, ComplaintEvent),
    _note,
)
DISTANT_FOLLOWERS: Final = Projection(
    "distant-followers", 1, (_FOLLOWERS,), (WindowDecided,), _note_followers
)


@frozen
class RestatementHistory:
    """The domain's `CaseIndex`, and the lists that users ask for."""

    _sql: Sql

    def next_case(self) -> int:
        return self._numbers("SELECT COALESCE(MAX(id), 0) + 1 FROM cases")[0]

    def next_complaint(self) -> int:
        return self._numbers("SELECT COALESCE(MAX(id), 0) + 1 FROM complaints")[0]

    def distant_followers(self, currency: str, fix_time: int) -> list[int]:
        statement = "SELECT fix_time FROM distant_followers WHERE currency = ? AND earlier_time = ?"
        return self._numbers(statement, currency, fix_time)

    def last_publication(self, currency: str) -> int | None:
        """A currency's last published fix time that is not reopened. For the dollar, any currency's."""
        own = self._sql.rows("SELECT MAX(last_time) FROM closed_spans WHERE currency = ?", currency)[0][0]
        limit = own or self._sql.rows("SELECT MAX(last_time) FROM closed_spans")[0][0] or 0
        if currency == VEHICLE:
            return int(limit)
        return next(publication_times(self._sql, currency, 0, limit, backwards=True), None)

    def cases(
        self,
        currencies: Sequence[str],
        period: Period,
        status: str | None,
        awaiting_review: bool = False,
        *,
        after: int | None = None,
        newest_first: bool = False,
        limit: int | None = None,
    ) -> list[int]:
        """The ids of the cases that change a period's fixings, of some currencies or, with none, of any."""
        conditions: Conditions = {"id > 0": ()}
        if reaching := bool(currencies) or period != Period():
            conditions["last_time >= ? AND first_time <= ?"] = period
        if currencies:
            conditions[f"currency IN ({marks(currencies)})"] = tuple(currencies)
        if status:
            conditions["status = ?"] = (status,)
        if awaiting_review:
            conditions["status = 'approved' AND reviewed = 0"] = ()
        if after is not None:
            conditions[f"id {'<' if newest_first else '>'} ?"] = (after,)
        statement = (
            f"SELECT DISTINCT id FROM cases {'JOIN case_reach USING (id)' * reaching} "
            f"WHERE {' AND '.join(conditions)} ORDER BY id {'DESC' * newest_first} LIMIT ?"
        )
        return self._numbers(statement, *chain(*conditions.values()), 2**62 if limit is None else limit)

    def cases_reaching(self, currency: str, first: int, last: int) -> list[int]:
        statement = (
            "SELECT DISTINCT id FROM case_reach WHERE currency = ? AND last_time >= ? AND first_time <= ?"
        )
        return self._numbers(statement, currency, first, last)

    def notice_positions(self, after: int, limit: int) -> list[int]:
        statement = "SELECT position FROM notices WHERE position > ? ORDER BY position LIMIT ?"
        return self._numbers(statement, after, limit)

    def complaints_about(self, case: int) -> list[int]:
        return self._numbers("SELECT complaint FROM complaint_links WHERE id = ? ORDER BY complaint", case)

    def _numbers(self, statement: str, *values: object) -> list[int]:
        return [int(number) for (number,) in self._sql.rows(statement, *values)]
