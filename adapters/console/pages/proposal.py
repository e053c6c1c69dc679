"""Proposing a restatement: first its impact, then the case."""

from collections.abc import Sequence
from threading import Lock

from starlette.exceptions import HTTPException
from starlette.responses import Response

from fxfix.adapters.arguments.times import in_zone
from fxfix.adapters.console.visit import PAGE_ROWS, Proposer, Visit, go_to, page_router
from fxfix.adapters.service.access import Right
from fxfix.case_records import Case
from fxfix.domain.restatement.assessment import FACTORS
from fxfix.rules.errors import FxfixError, InputError
from fxfix.rules.instruments import QUOTED_TENORS

router = page_router()
_opening = Lock()


@router.get("/cases/new")
def proposal_form(visit: Proposer) -> Response:
    return _form(visit, None, None)


@router.post("/cases/new")
def propose_case(visit: Proposer) -> Response:
    try:
        visit.require_own_form()
        draft = _propose(visit, dry_run=True)
        if visit.typed("action") != "open":
            return _form(visit, None, draft)
        with _opening:
            case = _duplicate_of(draft, visit.ledger.cases.list(status="proposed")) or _propose(
                visit, dry_run=False
            )
    except (FxfixError, HTTPException) as error:
        return _form(visit, error, None)
    return go_to(f"/cases/{case.id}")


def _form(visit: Visit, error: Exception | None, draft: Case | None) -> Response:
    rows = slice(0, PAGE_ROWS)
    return visit.page("propose.html", error, case=draft, rows=rows, factors=FACTORS, tenors=QUOTED_TENORS)


def _duplicate_of(draft: Case, waiting: Sequence[Case]) -> Case | None:
    """An open case that is the same as the draft, so that a form sent twice opens only one."""

    def essence(case: Case) -> tuple[object, ...]:
        stated = [factor.stated for factor in case.factors]
        subject = case.currencies, case.first, case.last, case.correction, case.contributors
        return case.proposed_by, case.reason, stated, subject

    return next((c for c in waiting if essence(c) == essence(draft) and c.changes == draft.changes), None)


def _propose(visit: Visit, *, dry_run: bool) -> Case:
    typed = visit.typed
    if not typed("pair") or not typed("at"):
        raise InputError("a case needs a pair and a fix time", "Fill in both.")
    return visit.ledger.cases.propose(
        typed("pair"),
        in_zone(typed("at"), visit.zone_name),
        by=visit.require(Right.PROPOSE),
        reason=typed("reason"),
        through=visit.time("through"),
        tenor=typed("tenor") or None,
        exclude=[
            "..".join(in_zone(end.strip(), visit.zone_name) for end in line.split(".."))
            for line in _lines(typed("exclude"))
        ],
        exclude_contributors=_lines(typed("contributors")),
        admit_late=bool(typed("admit_late")),
        price=typed("price") or None,
        publish_failed=bool(typed("publish_failed")),
        redo_carry=bool(typed("redo_carry")),
        reinstate=bool(typed("reinstate")),
        factors={letter: words for letter in FACTORS if (words := typed(f"factor_{letter}"))},
        expected=typed("expected") or None,
        dry_run=dry_run,
    )


def _lines(text: str) -> list[str]:
    return [line.strip() for line in text.splitlines() if line.strip()]
