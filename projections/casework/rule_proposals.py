"""A proposed change of rules and what became of it, as programs receive it."""

from datetime import datetime

from attrs import frozen

from fxfix.domain.events.rule_proposals import PairImpact
from fxfix.domain.governance.rule_desk import ProposalFile, ProposalStatus
from fxfix.rules.engine.description import RuleChange
from fxfix.rules.schedule import moment, moment_us


@frozen
class RuleFile:
    name: str
    layer: int
    """0 for a file of the bundled book. Each overlay lies one layer above the last."""
    text: str


@frozen
class Comment:
    id: int
    """Its number among the comments on its proposal."""
    by: str
    made_at: datetime
    reply_to: int | None
    text: str


@frozen(kw_only=True)
class RuleProposal:
    """A change of rules that one person has proposed, for another to decide."""

    id: int
    status: ProposalStatus
    change: str
    """The names of its files, or what it takes back."""
    reason: str
    proposed_by: str
    proposed_at: datetime
    effective: datetime | None
    deadline: datetime | None
    """After this, approval needs an override, as clients would have too little notice."""
    notice: str
    loosens: tuple[str, ...]
    impact: str
    """What would have differed over a recent period, in a sentence."""
    impact_from: datetime | None
    impact_to: datetime | None
    decided_by: str | None
    decided_at: datetime | None
    decision_note: str
    override: str
    adoptions: tuple[int, ...]
    upgrade: bool
    reverts: int | None
    files: tuple[RuleFile, ...]
    changes: tuple[RuleChange, ...]
    pairs: tuple[PairImpact, ...]
    """The pairs that would have differed, the furthest first."""
    comments: tuple[Comment, ...]


def proposal_of(file: ProposalFile) -> RuleProposal:
    made, decision = file.proposal.event, file.decision
    amendment, impact = made.amendment, made.impact
    return RuleProposal(
        id=made.proposal,
        status=file.status,
        change=made.change,
        reason=made.reason,
        proposed_by=made.by,
        proposed_at=moment_us(file.proposal.recorded_at_us),
        effective=_moment(amendment.effective),
        deadline=_moment(made.deadline),
        notice=made.notice,
        loosens=made.loosens,
        impact=impact.summary,
        impact_from=_moment(impact.first),
        impact_to=_moment(impact.last),
        decided_by=decision.event.by if decision else None,
        decided_at=moment_us(decision.recorded_at_us) if decision else None,
        decision_note=decision.event.note if decision else "",
        override=decision.event.override if decision else "",
        adoptions=decision.event.adoptions if decision else (),
        upgrade=amendment.upgrade,
        reverts=amendment.reverts,
        files=tuple(RuleFile(one.name, layer, one.text) for layer, one in enumerate(amendment.overlays, 1)),
        changes=made.changes,
        pairs=impact.pairs,
        comments=tuple(
            Comment(
                number,
                entry.event.by,
                moment_us(entry.recorded_at_us),
                entry.event.reply_to,
                entry.event.text,
            )
            for number, entry in enumerate(file.comments, 1)
        ),
    )


def _moment(seconds: int | None) -> datetime | None:
    return None if seconds is None else moment(seconds)
