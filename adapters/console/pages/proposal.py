"""Proposing a restatement: first its impact, then the case."""

from collections.abc import Sequence
from threading import Lock

from starlette.responses import Response

from fxfix.adapters.arguments.times import in_zone
from fxfix.adapters.console.impact import impact_of
from fxfix.adapters.console.pages.cases import page_of_case
from fxfix.adapters.console.visit import LISTED, Proposer, Visit, go_to, page_router
from fxfix.adapters.service.access import Right
from fxfix.case_records import Case
from fxfix.domain.restatement.assessment import FACTORS
from fxfix.rules.errors import InputError, RefusedError
from fxfix.rules.instruments import QUOTED_TENORS

router = page_router()
_opening = Lock()


@router.get("/cases/new")
def proposal_form(visit: Proposer) -> Response:
    return _form(visit, None, None)


@router.post("/cases/new")
def propose_case(visit: Proposer) -> Response:
    steps = {
        "preview": lambda: _form(visit, None, _propose(visit, dry_run=True)),
        "open": lambda: _open(visit),
    }
    return visit.act(steps, lambda error: _form(visit, error, None))


def _open(visit: Visit) -> Response:
    ledger, by, draft = visit.ledger, visit.require(Right.PROPOSE), _propose(visit, dry_run=True)
    alert, complaint = visit.number("alert"), visit.number("complaint")
    if visit.typed("previewed") not in ("", draft.fingerprint):
        cause = "the impact is no longer the one that was previewed, so nothing was recorded"
        return _form(visit, RefusedError(cause, "Look at it again below."), draft)
    with _opening:
        waiting = ledger.cases.list(status="proposed", newest_first=True, limit=LISTED)
        case = _duplicate_of(draft, waiting) or _propose(visit, dry_run=False, previewed=draft.fingerprint)
        try:
            if alert and ledger.alerts.get(alert).case != case.id:
                ledger.alerts.link(alert, case.id, by=by)
            if complaint and complaint not in case.complaints:
                ledger.complaints.link(complaint, case.id, by=by)
        except (InputError, RefusedError) as error:
            return page_of_case(
                visit, case.id, RefusedError(f"the case is open, but {error.cause}", error.remedy)
            )
    return go_to(f"/cases/{case.id}")


def _form(visit: Visit, error: Exception | None, draft: Case | None) -> Response:
    impact = draft and impact_of(visit, draft)
    return visit.page("propose.html", error, case=draft, impact=impact, factors=FACTORS, tenors=QUOTED_TENORS)


def _duplicate_of(draft: Case, waiting: Sequence[Case]) -> Case | None:
    """An open case that is the same as the draft, so that a form sent twice opens only one."""

    def essence(case: Case) -> tuple[object, ...]:
        stated = [factor.stated for factor in case.factors]
        subject = case.currencies, case.first, case.last, case.correction, case.contributors
        return case.proposed_by, case.reason, stated, subject

    return next((c for c in waiting if essence(c) == essence(draft) and c.changes == draft.changes), None)


def _propose(visit: Visit, *, dry_run: bool, previewed: str | None = None) -> Case:
    typed = visit.typed
    if typed("at") and not typed("pair") and not (typed("rules") or typed("revert_rules")):
        raise InputError("a fix time needs its pair", "Fill in both.")
    received = [visit.time("received_from"), visit.time("received_to")]
    if len({bool(part) for part in (typed("void_feed"), *received)}) > 1:
        raise InputError("a feed's batches are voided for a period", "Fill in the feed and both times.")
    return visit.ledger.cases.propose(
        typed("pair") or None,
        visit.time("at"),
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
        rules={"corrected.toml": typed("rules") + "\n"} if typed("rules") else {},
        revert_rules=visit.number("revert_rules"),
        redo_interest=bool(typed("redo_interest")),
        void_loads=typed("void_loads") or (),
        void_feed=typed("void_feed") or None,
        received="..".join(filter(None, received)) or None,
        dry_run=dry_run,
        previewed=previewed,
    )


def _lines(text: str) -> list[str]:
    return [line.strip() for line in text.splitlines() if line.strip()]
