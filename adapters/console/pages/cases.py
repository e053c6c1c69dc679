"""One restatement case: its evidence, its impact, and deciding it."""

from starlette.responses import Response

from fxfix.adapters.console.impact import impact_of
from fxfix.adapters.console.visit import (
    LISTED,
    Decider,
    Overseer,
    Proposer,
    Visit,
    go_to,
    number_in,
    page_router,
)
from fxfix.adapters.service.access import Right
from fxfix.case_records import Case, is_by_one_person
from fxfix.domain.people import is_among
from fxfix.rules.errors import InputError

router = page_router()


@router.get("/cases/{number}")
def case_page(number: str, visit: Overseer) -> Response:
    return page_of_case(visit, number_in(number, "case"), None)


@router.post("/cases/{number}")
def decide_case(number: str, visit: Decider) -> Response:
    case, cases = number_in(number, "case"), visit.ledger.cases
    by, note = visit.require(Right.DECIDE), visit.typed("note")
    override, previewed = visit.typed("override") or None, visit.typed("previewed") or None
    steps = {
        "preview": lambda: _confirmation(visit, cases.preview(case)),
        "approve": lambda: cases.approve(case, by=by, reason=note, override=override, previewed=previewed),
        "reject": lambda: cases.reject(case, by=by, reason=reason_to_reject(visit)),
        "review": lambda: cases.review(case, by=by, note=note),
    }
    return visit.act(steps, lambda error: page_of_case(visit, case, error))


@router.post("/cases/{number}/refresh")
def refresh_case(number: str, visit: Proposer) -> Response:
    case = number_in(number, "case")

    def refresh() -> Response:
        visit.ledger.cases.refresh(case, by=visit.require(Right.PROPOSE))
        return go_to(f"/cases/{case}")

    return visit.act({"refresh": refresh}, lambda error: page_of_case(visit, case, error))


def reason_to_reject(visit: Visit) -> str:
    if not visit.typed("note"):
        raise InputError("a rejection needs a reason", "Give it in the note.")
    return visit.typed("note")


def _confirmation(visit: Visit, case: Case) -> Response:
    """`case` has the impact that approving it now would publish."""
    if case.status != "proposed":
        return go_to(f"/cases/{case.id}")
    obstacles = visit.ledger.cases.overrides_needed(case.id)
    return visit.page("approval.html", case=case, impact=impact_of(visit, case), obstacles=obstacles)


def page_of_case(visit: Visit, number: int, error: Exception | None) -> Response:
    ledger, name = visit.ledger, visit.require(Right.OVERSEE)
    case = ledger.cases.get(number)
    proposers = [case.proposed_by, case.refreshed_by or ""]
    return visit.page(
        "case.html",
        error,
        back=f"/cases/{number}" if error else visit.here(),
        case=case,
        impact=impact_of(visit, case),
        files=ledger.rules.of_case(number),
        alerts=[alert.id for alert in ledger.alerts.list(case=number, limit=LISTED)],
        obstacles=ledger.cases.overrides_needed(number),
        is_own=is_among(name, proposers),
        by_one_person=is_by_one_person(case),
        took_part=is_among(name, [*proposers, case.decided_by or ""]),
    )
