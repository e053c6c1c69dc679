"""The work list, alerts, and the register of restatements. The token's name is the person who acts."""

from typing import Annotated, Final, Literal

from attrs import evolve
from fastapi import APIRouter, Depends, Query, Request, Response
from pydantic import Field

from fxfix.adapters.service import limits
from fxfix.adapters.service.access import assignable
from fxfix.adapters.service.api.answers import Paging, ShortPage, answer, attachment, page_shape, shape
from fxfix.adapters.service.context import Handler, Overseer, TheLedger
from fxfix.adapters.service.parameters import Body, FixTime, From, Id, Limit, OnePair, Text, To
from fxfix.adapters.service.problems import documented
from fxfix.alerts import Alert, AlertStatus
from fxfix.cases import CaseStatus
from fxfix.restatements import DatedBy, Restatement, RestatementQuery
from fxfix.work import FixingCasework, WorkItem

router = APIRouter(tags=["Casework"])

_ANSWERED: Final = shape(Alert) | documented(400, 413)
MEDIA_TYPES: Final = {
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


class Assignment(Body):
    assignee: str | None = Field(description="With null, the alert goes back on everyone's list.")


class Finding(Body):
    finding: str


class AlertLink(Body):
    case: int = Field(ge=1, le=2**31)
    finding: str = ""


class Reopening(Body):
    reason: str


@router.get("/work", responses=page_shape(WorkItem))
def work(
    request: Request,
    person: Overseer,
    ledger: TheLedger,
    everyone: Annotated[bool, Query(description="All open work, and not only the caller's.")] = False,
    kind: Annotated[str, Query(description="Kinds with commas. By default, those of the role.")] = "",
    after: Annotated[Text, Query(description="The cursor of the last item seen.")] = None,
    limit: Limit = limits.CASEWORK_ROWS,
) -> Response:
    """What awaits the caller, with deadlines. An auditor, who acts on nothing, sees all open work."""
    name, own = (None, ()) if everyone else person.own_work
    items = ledger.work.list(name, kinds=kind or own, after=after, limit=limit + 1)
    return Paging(request, None, limit).of(items, lambda item: item.cursor)


@router.get("/casework", responses=shape(FixingCasework))
def on_fixing(_: Overseer, ledger: TheLedger, pair: OnePair, at: FixTime) -> Response:
    """One fixing's alerts, complaints and pending cases, with those of its legs."""
    return answer(ledger.work.on_fixing(pair, at))


@router.get("/alerts", responses=page_shape(Alert))
def alerts(
    _: Overseer,
    ledger: TheLedger,
    paging: ShortPage,
    pair: Text = None,
    start: From = None,
    end: To = None,
    status: AlertStatus | None = None,
    kind: Text = None,
    assigned_to: Text = None,
    newest_first: bool = False,
) -> Response:
    """In order of fix time. Here `after` is an alert's id."""
    found = ledger.alerts.list(
        pair,
        start=start,
        end=end,
        status=status,
        kind=kind,
        assigned_to=assigned_to,
        after=paging.after,
        newest_first=newest_first,
        limit=paging.rows_to_read,
    )
    return paging.of(found)


@router.get("/alerts/{alert}", responses=shape(Alert))
def one_alert(_: Overseer, ledger: TheLedger, alert: Id) -> Response:
    """An alert, with its assignee and finding."""
    return answer(ledger.alerts.get(alert))


@router.post("/alerts/{alert}/assign", responses=_ANSWERED)
def assign_alert(person: Handler, ledger: TheLedger, alert: Id, body: Assignment) -> Response:
    """Gives an open alert to one person."""
    return answer(ledger.alerts.assign(alert, assignable(ledger.tokens, body.assignee), by=person.name))


@router.post("/alerts/{alert}/close", responses=_ANSWERED)
def close_alert(person: Handler, ledger: TheLedger, alert: Id, body: Finding) -> Response:
    """Closes an alert with a finding."""
    return answer(ledger.alerts.close(alert, by=person.name, finding=body.finding))


@router.post("/alerts/{alert}/link", responses=_ANSWERED)
def link_alert(person: Handler, ledger: TheLedger, alert: Id, body: AlertLink) -> Response:
    """Turns an alert into a case that has been proposed for its currency."""
    return answer(ledger.alerts.link(alert, body.case, by=person.name, finding=body.finding))


@router.post("/alerts/{alert}/reopen", responses=_ANSWERED)
def reopen_alert(person: Handler, ledger: TheLedger, alert: Id, body: Reopening) -> Response:
    """Opens an answered alert again."""
    return answer(ledger.alerts.reopen(alert, by=person.name, reason=body.reason))


async def _selection(
    currency: Annotated[Text, Query(description="A currency or a pair.")] = None,
    start: From = None,
    end: To = None,
    dated_by: Annotated[DatedBy, Query(description="What `from` and `to` select by.")] = "fixing",
    person: Annotated[Text, Query(description="Someone who proposed, decided or reviewed.")] = None,
    status: CaseStatus | None = None,
    awaiting_review: bool = False,
    newest_first: bool = False,
) -> RestatementQuery:
    return RestatementQuery(
        currency=currency,
        start=start,
        end=end,
        dated_by=dated_by,
        person=person,
        status=status,
        awaiting_review=awaiting_review,
        newest_first=newest_first,
    )


Selection = Annotated[RestatementQuery, Depends(_selection)]


@router.get("/restatements", responses=page_shape(Restatement))
def restatements(_: Overseer, ledger: TheLedger, query: Selection, paging: ShortPage) -> Response:
    """A row for each case, with its dates, people, reasons and size. Here `after` is a case's id."""
    found = ledger.restatements.list(evolve(query, after=paging.after, limit=paging.rows_to_read))
    return paging.of(found)


@router.get("/restatements/export")
def export_restatements(
    _: Overseer, ledger: TheLedger, query: Selection, format: Literal["csv", "xlsx"] = "csv"
) -> Response:
    """All the rows that match, as a file."""
    saving = attachment(f"restatements.{format}")
    return Response(ledger.restatements.content(format, query), 200, saving, MEDIA_TYPES[format])
