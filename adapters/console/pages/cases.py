"""Restatement history, and deciding a case."""

from typing import Final, get_args

from starlette.exceptions import HTTPException
from starlette.responses import Response

from fxfix.adapters.console.visit import Decider, Overseer, Shown, Visit, go_to, page_router
from fxfix.adapters.service.access import Right
from fxfix.cases import CaseStatus
from fxfix.domain.people import is_among
from fxfix.rules.errors import FxfixError, InputError, NotFoundError

router = page_router()
CASES_LISTED: Final = 20
STANDINGS: Final = {
    "": "Any",
    "proposed": "Awaiting a decision",
    "approved": "Approved",
    "unreviewed": "Approved, awaiting review",
    "rejected": "Rejected",
}


@router.get("/cases")
def case_list(visit: Overseer) -> Response:
    return visit.answer("cases.html", lambda: _listing(visit), standings=STANDINGS)


def _listing(visit: Visit) -> Shown:
    if (standing := visit.typed("status")) not in STANDINGS:
        raise InputError(f'"{standing}" is not a status', "Choose one from the list.")
    cases = visit.ledger.cases.list(
        visit.typed("pair") or None,
        status=next((status for status in get_args(CaseStatus) if status == standing), None),
        awaiting_review=standing == "unreviewed",
        after=visit.number("before"),
        newest_first=True,
        limit=CASES_LISTED + 1,
    )
    return {
        "rows": [(case, next(case.iter_changes(), None)) for case in cases[:CASES_LISTED]],
        "more": cases[-2].id if len(cases) > CASES_LISTED else None,
    }


@router.get("/cases/{number}")
def case_page(number: str, visit: Overseer) -> Response:
    return _page(visit, _number(number), None)


@router.post("/cases/{number}")
def decide_case(number: str, visit: Decider) -> Response:
    case, cases = _number(number), visit.ledger.cases
    by, note = visit.require(Right.DECIDE), visit.typed("note")
    try:
        visit.require_own_form()
        match visit.typed("action"):
            case "approve":
                cases.approve(case, by=by, reason=note, override=visit.typed("override") or None)
            case "reject":
                if not note:
                    raise InputError("a rejection needs a reason", "Say in the note why nothing is restated.")
                cases.reject(case, by=by, reason=note)
            case "review":
                cases.review(case, by=by, note=note)
            case _:
                raise InputError("the form names no decision", "Use one of its buttons.")
    except (FxfixError, HTTPException) as error:
        return _page(visit, case, error)
    return go_to(f"/cases/{case}")


def _page(visit: Visit, number: int, error: Exception | None) -> Response:
    case = visit.ledger.cases.get(number)
    return visit.page(
        "case.html",
        error,
        case=case,
        rows=visit.page_rows(),
        obstacles=visit.ledger.cases.overrides_needed(number),
        is_own=is_among(visit.require(Right.OVERSEE), [case.proposed_by]),
    )


def _number(text: str) -> int:
    if not (text.isascii() and text.isdecimal() and len(text) < 16):
        raise NotFoundError(f'there is no case "{text}"', "Cases are numbered from 1.")
    return int(text)
