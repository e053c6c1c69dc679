"""Open work: what awaits a person, and what is going on around one fixing."""

from collections.abc import Sequence
from typing import Final

from attrs import frozen

from fxfix.adapters.application import Application
from fxfix.adapters.arguments.numbers import LARGEST, whole_number
from fxfix.adapters.arguments.times import When, fix_time_of
from fxfix.domain import people
from fxfix.projections.casework.alerts import Alert, alert_numbered
from fxfix.projections.casework.open_work import WorkKind
from fxfix.projections.casework.register import Search, find, label
from fxfix.projections.casework.restatements import Restatement, restatement_numbered
from fxfix.projections.casework.work_list import MOST_COUNTED, WORK_KINDS, WorkItem, work_counts, work_list
from fxfix.projections.restatements.complaints import Complaint, complaint_numbered
from fxfix.rules.schedule import Period
from fxfix.searching import currencies_behind

__all__ = ["MOST_COUNTED", "WORK_KINDS", "FixingCasework", "Work", "WorkItem", "WorkKind"]

MOST_ON_A_FIXING: Final = 100


@frozen
class FixingCasework:
    """What concerns one fixing or the rates that it rests on: the latest 100 of each, newest first."""

    alerts: tuple[Alert, ...]
    complaints: tuple[Complaint, ...]
    pending_cases: tuple[Restatement, ...]


@frozen
class Work:
    _application: Application

    def counts(self, person: str | None = None, *, kinds: str | Sequence[str] = ()) -> dict[str, int]:
        """How many items of each kind `list` would give. Counting stops at 100."""
        with self._application.reading() as transaction:
            return work_counts(transaction, _named(person), _kinds(kinds))

    def on_fixing(self, pair: str, at: When) -> FixingCasework:
        time = fix_time_of(at)
        with self._application.reading() as transaction:
            sql, codes = transaction.sql, currencies_behind(transaction, pair or " ", time)
            own = [[label("currency", code) for code in codes]]
            alerts = Search(
                "alert", own, period=Period(time, time), newest_first=True, limit=MOST_ON_A_FIXING
            )
            cases = alerts._replace(subject="case", status="proposed")
            fixings = [[label("fixing", code, time) for code in codes]]
            complaints = alerts._replace(subject="complaint", labels=fixings, period=Period())
            return FixingCasework(
                tuple(alert_numbered(transaction, number) for number in find(sql, alerts)),
                tuple(complaint_numbered(transaction, number) for number in find(sql, complaints)),
                tuple(restatement_numbered(transaction, number) for number in find(sql, cases)),
            )

    def list(
        self,
        person: str | None = None,
        *,
        kinds: str | Sequence[str] = (),
        after: str | None = None,
        limit: int | None = None,
    ) -> Sequence[WorkItem]:
        """All open work, or what one person can do: not another's alert, nor the approval of their own case.

        Decisions come before alerts, and within a kind the earliest deadline comes first.
        """
        most = LARGEST if limit is None else whole_number("limit", limit)
        with self._application.reading() as transaction:
            return [*work_list(transaction, _named(person), _kinds(kinds), after, most)]


def _named(person: str | None) -> str | None:
    return None if person is None else people.person(person)


def _kinds(kinds: str | Sequence[str]) -> Sequence[str]:
    return (kinds if isinstance(kinds, str) else ",".join(kinds)).replace(",", " ").split()
