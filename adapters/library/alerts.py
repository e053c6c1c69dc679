"""Alerts: finding them, and answering them."""

from collections.abc import Callable, Iterable, Sequence

from attrs import frozen

from fxfix.adapters.application import Application
from fxfix.adapters.arguments.times import When
from fxfix.domain.governance.alert_desk import AlertDesk, AlertStatus
from fxfix.projections.casework.alerts import Alert, alert_numbered
from fxfix.projections.casework.register import find, label
from fxfix.searching import currency_labels, search_for
from fxfix.tabular import Records

__all__ = ["Alert", "AlertStatus", "Alerts"]


@frozen
class Alerts:
    """An alert is open until a person closes it with a finding, or turns it into a case."""

    _application: Application

    def get(self, alert: int) -> Alert:
        with self._application.reading() as transaction:
            return alert_numbered(transaction, alert)

    def assign(self, alert: int, assignee: str | None, *, by: str) -> Alert:
        """Puts an alert on one person's work list alone, or with None back on everyone's."""
        return self._answer([alert], lambda desk, one: desk.assign(one, assignee, by))[0]

    def close(self, alert: int, *, by: str, finding: str) -> Alert:
        return self.close_all([alert], by=by, finding=finding)[0]

    def close_all(self, alerts: Iterable[int], *, by: str, finding: str) -> Sequence[Alert]:
        """Closes several with one finding. If any is refused, none is closed."""
        return self._answer(alerts, lambda desk, one: desk.close(one, by, finding))

    def link(self, alert: int, case: int, *, by: str, finding: str = "") -> Alert:
        """Turns an alert into a restatement case that has been proposed for its currency."""
        return self._answer([alert], lambda desk, one: desk.link(one, case, by, finding))[0]

    def reopen(self, alert: int, *, by: str, reason: str) -> Alert:
        return self._answer([alert], lambda desk, one: desk.reopen(one, by, reason))[0]

    def _answer(self, alerts: Iterable[int], step: Callable[[AlertDesk, int], None]) -> Sequence[Alert]:
        with self._application.writing() as transaction:
            numbers = dict.fromkeys(alerts)
            for number in numbers:
                step(AlertDesk(transaction.log), number)
            return [alert_numbered(transaction, number) for number in numbers]

    def list(
        self,
        pair: str | None = None,
        *,
        start: When | None = None,
        end: When | None = None,
        status: AlertStatus | None = None,
        kind: str | None = None,
        assigned_to: str | None = None,
        case: int | None = None,
        after: int | None = None,
        newest_first: bool = False,
        limit: int | None = None,
    ) -> Records[Alert]:
        """In order of fix time. To go on from an earlier answer, pass the id of its last alert as `after`."""
        search = search_for("alert", status, AlertStatus, (start, end), after, newest_first, limit)
        with self._application.reading() as transaction:
            labels = [
                [] if case is None else [label("case", case)],
                [label("person", assigned_to)] if assigned_to else [],
                currency_labels(transaction, pair),
                [label("kind", kind)] if kind else [],
            ]
            found = find(transaction.sql, search._replace(labels=labels))
            return Records((alert_numbered(transaction, number) for number in found), Alert)
