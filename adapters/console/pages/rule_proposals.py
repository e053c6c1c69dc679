"""Changes of rules that take two people: proposing one, discussing it, and deciding it."""

from hashlib import sha256
from threading import Lock
from typing import Final

from starlette.responses import Response

from fxfix.adapters.console.pages.cases import reason_to_reject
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
from fxfix.domain.people import is_among
from fxfix.rule_proposals import RuleProposal
from fxfix.rules.errors import RefusedError

router = page_router()

_STATUSES: Final = {
    "": "Any",
    "proposed": "Awaiting a decision",
    "approved": "Approved",
    "rejected": "Rejected",
}
_recording = Lock()


@router.get("/rules/proposals")
def rule_proposal_list(visit: Overseer) -> Response:
    return visit.answer("rule-proposals.html", lambda: _listing(visit), statuses=_STATUSES)


@router.get("/rules/proposals/new")
def rule_form(visit: Handler) -> Response:
    return _form(visit, None, None)


@router.post("/rules/proposals/new")
def propose_rules(visit: Handler) -> Response:
    steps = {
        "preview": lambda: _form(visit, None, _propose(visit, dry_run=True)),
        "record": lambda: _record(visit),
    }
    return visit.act(steps, lambda error: _form(visit, error, None))


@router.get("/rules/proposals/{number}")
def rule_proposal_page(number: str, visit: Overseer) -> Response:
    return _page(visit, number_in(number, "rule proposal"), None)


@router.post("/rules/proposals/{number}")
def answer_rule_proposal(number: str, visit: Handler) -> Response:
    proposal, proposals = number_in(number, "rule proposal"), visit.ledger.rule_proposals
    name, typed = visit.require(Right.HANDLE), visit.typed

    def confirm() -> Response:
        visit.require(Right.DECIDE)
        return _page(visit, proposal, None, confirming=True)

    def approve() -> None:
        by = visit.require(Right.DECIDE)
        proposals.approve(proposal, by=by, reason=typed("note"), override=typed("override") or None)

    def reject() -> None:
        if not is_among(name, [proposals.get(proposal).proposed_by]):
            visit.require(Right.DECIDE)
        proposals.reject(proposal, by=name, reason=reason_to_reject(visit))

    def comment() -> None:
        proposals.comment(proposal, typed("comment"), by=name, reply_to=visit.number("reply_to"))

    steps = {"preview": confirm, "approve": approve, "reject": reject, "comment": comment}
    return visit.act(steps, lambda error: _page(visit, proposal, error))


def _listing(visit: Visit) -> Shown:
    return visit.newest(visit.ledger.rule_proposals.list, status=visit.chosen("status", _STATUSES))


def _form(visit: Visit, error: Exception | None, draft: RuleProposal | None) -> Response:
    return visit.page("propose-rules.html", error, proposal=draft, fingerprint=draft and _fingerprint(draft))


def _propose(visit: Visit, *, dry_run: bool) -> RuleProposal:
    typed = visit.typed
    return visit.ledger.rule_proposals.propose(
        {typed("name") or "change.toml": typed("rules") + "\n"} if typed("rules") else {},
        by=visit.require(Right.HANDLE),
        reason=typed("reason"),
        effective=visit.time("effective"),
        notice=typed("notice"),
        upgrade=bool(typed("upgrade")),
        revert=visit.number("revert"),
        start=visit.time("from"),
        end=visit.time("to"),
        dry_run=dry_run,
    )


def _fingerprint(proposal: RuleProposal) -> str:
    """Stands for what a proposal would change, and from when."""
    essence = proposal.files, proposal.upgrade, proposal.reverts, proposal.effective, proposal.changes
    return sha256(repr(essence).encode()).hexdigest()


def _record(visit: Visit) -> Response:
    draft = _propose(visit, dry_run=True)
    if _fingerprint(draft) != visit.typed("previewed"):
        cause = "the change is no longer the one that was previewed, so nothing was recorded"
        return _form(visit, RefusedError(cause, "Look at it again below."), draft)

    def essence(one: RuleProposal) -> tuple[str, ...]:
        return _fingerprint(one), one.proposed_by, one.reason, one.notice

    with _recording:  # A form that is sent twice records one proposal.
        waiting = visit.ledger.rule_proposals.list(status="proposed", newest_first=True, limit=LISTED)
        made = next((one for one in waiting if essence(one) == essence(draft)), None) or _propose(
            visit, dry_run=False
        )
    return go_to(f"/rules/proposals/{made.id}")


def _page(visit: Visit, number: int, error: Exception | None, *, confirming: bool = False) -> Response:
    proposals = visit.ledger.rule_proposals
    proposal = proposals.get(number)
    return visit.page(
        "rule-proposal.html",
        error,
        proposal=proposal,
        confirming=confirming and proposal.status == "proposed",
        obstacle=proposals.override_needed(number),
        is_own=is_among(visit.require(Right.OVERSEE), [proposal.proposed_by]),
    )
