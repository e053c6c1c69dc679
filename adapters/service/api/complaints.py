"""Complaints. The token's name is the person who records or examines one."""

from typing import Annotated, Final

from fastapi import APIRouter, Response
from pydantic import Field

from fxfix.adapters.service.api.answers import ShortPage, answer, page_shape, shape
from fxfix.adapters.service.context import Decider, Handler, Overseer, TheLedger
from fxfix.adapters.service.parameters import Body, From, Id, Text, To
from fxfix.adapters.service.problems import documented
from fxfix.complaints import Complaint, ComplaintStatus

router = APIRouter(tags=["Complaints"])

_WRITING: Final = documented(400, 413)
_CaseId = Annotated[int, Field(ge=1, le=2**31)]


class NewComplaint(Body):
    text: str
    complainant: str
    pair: str | None = None
    at: str | None = Field(None, description="The fix time concerned.")
    cases: list[_CaseId] = []


class ComplaintLink(Body):
    case: _CaseId


class Examination(Body):
    upheld: bool
    finding: str


@router.get("/complaints", responses=page_shape(Complaint))
def complaints(
    _: Overseer,
    ledger: TheLedger,
    paging: ShortPage,
    pair: Text = None,
    start: From = None,
    end: To = None,
    status: ComplaintStatus | None = None,
    newest_first: bool = False,
) -> Response:
    """As they were received, which is what the period selects by. Here `after` is a complaint's id."""
    found = ledger.complaints.list(
        pair=pair,
        start=start,
        end=end,
        status=status,
        after=paging.after,
        newest_first=newest_first,
        limit=paging.rows_to_read,
    )
    return paging.of(found)


@router.post("/complaints", status_code=201, responses=shape(Complaint, 201) | _WRITING)
def record_complaint(person: Handler, ledger: TheLedger, receipt: NewComplaint) -> Response:
    """Records a complaint, perhaps about one fixing."""
    return answer(ledger.complaints.record(by=person.name, **receipt.model_dump()), 201)


@router.get("/complaints/{complaint}", responses=shape(Complaint))
def one_complaint(_: Overseer, ledger: TheLedger, complaint: Id) -> Response:
    """A complaint, with its cases and finding."""
    return answer(ledger.complaints.get(complaint))


@router.post("/complaints/{complaint}/link", responses=shape(Complaint) | _WRITING)
def link_complaint(person: Handler, ledger: TheLedger, complaint: Id, link: ComplaintLink) -> Response:
    """Links a complaint to a case."""
    return answer(ledger.complaints.link(complaint, link.case, by=person.name))


@router.post("/complaints/{complaint}/examine", responses=shape(Complaint) | _WRITING)
def examine_complaint(person: Decider, ledger: TheLedger, complaint: Id, result: Examination) -> Response:
    """Upholds or dismisses it. Whoever had a part in the matter is refused."""
    return answer(ledger.complaints.examine(complaint, by=person.name, **result.model_dump()))
