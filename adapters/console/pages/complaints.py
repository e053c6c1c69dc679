"""Complaints: recording one, tying it to a case, and examining it."""

from functools import partial
from typing import Final

from starlette.responses import Response

from fxfix.adapters.arguments.times import fix_time_of
from fxfix.adapters.console.visit import (
    LISTED,
    Handler,
    Overseer,
    Shown,
    Visit,
    go_to,
    number_in,
    page_router,
)
from fxfix.adapters.service.access import Right
from fxfix.complaints import Complaint
from fxfix.rules.instruments import Pair

router = page_router()

_STATUSES: Final = {"": "Any", "open": "Open", "upheld": "Upheld", "dismissed": "Dismissed"}


@router.get("/complaints")
def complaint_list(visit: Overseer) -> Response:
    return visit.answer("complaints.html", lambda: _listing(visit), statuses=_STATUSES)


@router.get("/complaints/new")
def complaint_form(visit: Handler) -> Response:
    return visit.page("complain.html")


@router.post("/complaints/new")
def record_complaint(visit: Handler) -> Response:
    def record() -> Response:
        complaint = _just_recorded(visit) or visit.ledger.complaints.record(
            visit.typed("text"),
            complainant=visit.typed("complainant"),
            by=visit.require(Right.HANDLE),
            pair=visit.typed("pair") or None,
            at=visit.time("at"),
        )
        return go_to(f"/complaints/{complaint.id}")

    return visit.act({"record": record}, partial(visit.page, "complain.html"))


@router.get("/complaints/{number}")
def complaint_page(number: str, visit: Overseer) -> Response:
    return _page(visit, number_in(number, "complaint"), None)


@router.post("/complaints/{number}")
def answer_complaint(number: str, visit: Handler) -> Response:
    complaint, complaints = number_in(number, "complaint"), visit.ledger.complaints

    def examine(*, upheld: bool) -> None:
        complaints.examine(
            complaint, upheld=upheld, finding=visit.typed("finding"), by=visit.require(Right.DECIDE)
        )

    def link() -> None:
        complaints.link(complaint, number_in(visit.typed("case"), "case"), by=visit.require(Right.HANDLE))

    steps = {"uphold": lambda: examine(upheld=True), "dismiss": lambda: examine(upheld=False), "link": link}
    return visit.act(steps, lambda error: _page(visit, complaint, error))


def _just_recorded(visit: Visit) -> Complaint | None:
    """The open complaint that this very form has made already, as after a double click."""
    at = fix_time_of(time) if (time := visit.time("at")) else None
    pair = str(Pair.parse(visit.typed("pair"))) if visit.typed("pair") else None
    form = visit.require(Right.HANDLE), " ".join(visit.typed("complainant").split()), visit.typed("text")
    for one in visit.ledger.complaints.list(status="open", newest_first=True, limit=LISTED):
        fixing = one.pair or None, one.fix_time and int(one.fix_time.timestamp())
        if (one.recorded_by, one.complainant, one.text) == form and fixing == (pair, at):
            return one
    return None


def _listing(visit: Visit) -> Shown:
    return visit.newest(
        visit.ledger.complaints.list,
        pair=visit.typed("pair") or None,
        start=visit.time("from"),
        end=visit.time("to"),
        status=visit.chosen("status", _STATUSES),
    )


def _page(visit: Visit, number: int, error: Exception | None) -> Response:
    return visit.page("complaint.html", error, complaint=visit.ledger.complaints.get(number))
