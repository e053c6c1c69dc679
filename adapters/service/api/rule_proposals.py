"""Changes of rules. Over HTTP every change takes two people, whatever the ledger's rules allow."""

from typing import Final

from fastapi import APIRouter, Response
from pydantic import Field

from fxfix.adapters.service.access import Right
from fxfix.adapters.service.api.answers import ShortPage, answer, page_shape, shape
from fxfix.adapters.service.api.cases import Approval, Rejection
from fxfix.adapters.service.context import Decider, Handler, Overseer, TheLedger
from fxfix.adapters.service.parameters import Body, Id
from fxfix.adapters.service.problems import documented
from fxfix.domain.people import is_among
from fxfix.rule_proposals import ProposalStatus, RuleProposal

router = APIRouter(tags=["Rules"])

_CHANGED: Final = shape(RuleProposal) | documented(400, 413)


class RuleDraft(Body):
    overlays: dict[str, str] = Field({}, description="Each overlay's name and its TOML.")
    reason: str
    effective: str | None = Field(None, description="The first fix time governed. By default, at once.")
    notice: str = Field("", description="What clients are told once it is approved.")
    upgrade: bool = False
    revert: int | None = Field(None, description="An adoption to take back, in place of overlays.")
    start: str | None = Field(None, alias="from", description="The period on which it is tried.")
    end: str | None = Field(None, alias="to")
    dry_run: bool = Field(False, description="Work out the changes and the impact, and record nothing.")


class Remark(Body):
    text: str
    reply_to: int | None = None


@router.get("/rules/proposals", responses=page_shape(RuleProposal))
def rule_proposals(
    _: Overseer,
    ledger: TheLedger,
    paging: ShortPage,
    status: ProposalStatus | None = None,
    newest_first: bool = False,
) -> Response:
    """Here `after` is a proposal's id."""
    found = ledger.rule_proposals.list(
        status=status, after=paging.after, newest_first=newest_first, limit=paging.rows_to_read
    )
    return paging.of(found)


@router.post("/rules/proposals", status_code=201, responses=shape(RuleProposal, 201) | _CHANGED)
def propose_rules(person: Handler, ledger: TheLedger, draft: RuleDraft) -> Response:
    """Records a change with its what-if impact. No rule changes yet. A dry run answers 200."""
    made = ledger.rule_proposals.propose(by=person.name, **draft.model_dump())
    return answer(made, 200 if draft.dry_run else 201)


@router.get("/rules/proposals/{proposal}", responses=shape(RuleProposal))
def one_rule_proposal(_: Overseer, ledger: TheLedger, proposal: Id) -> Response:
    """A proposed change of rules, with its impact and discussion."""
    return answer(ledger.rule_proposals.get(proposal))


@router.post("/rules/proposals/{proposal}/comments", responses=_CHANGED)
def comment_on_rules(person: Handler, ledger: TheLedger, proposal: Id, remark: Remark) -> Response:
    """Adds a comment or a reply to a proposal."""
    return answer(ledger.rule_proposals.comment(proposal, by=person.name, **remark.model_dump()))


@router.post("/rules/proposals/{proposal}/approve", responses=_CHANGED)
def approve_rules(person: Decider, ledger: TheLedger, proposal: Id, body: Approval | None = None) -> Response:
    """Adopts the change and tells clients. Whoever proposed it is refused, under any token."""
    reason, override = (body.reason, body.override) if body else ("", None)
    return answer(ledger.rule_proposals.approve(proposal, by=person.name, reason=reason, override=override))


@router.post("/rules/proposals/{proposal}/reject", responses=_CHANGED)
def reject_rules(person: Handler, ledger: TheLedger, proposal: Id, body: Rejection | None = None) -> Response:
    """An approver rejects any proposal. An operator can only take back their own."""
    if not is_among(person.name, [ledger.rule_proposals.get(proposal).proposed_by]):
        person.require(Right.DECIDE)
    return answer(ledger.rule_proposals.reject(proposal, by=person.name, reason=body.reason if body else ""))
