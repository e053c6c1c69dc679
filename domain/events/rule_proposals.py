"""A change of rules by two people: its proposal, the discussion, and the decision."""

from decimal import Decimal
from typing import Final

from attrs import frozen

from fxfix.domain.events.rule_books import warnings
from fxfix.domain.log import AuditNote, Event, topic
from fxfix.rules.engine.description import RuleChange
from fxfix.rules.engine.documents import RuleDocument
from fxfix.rules.schedule import iso

RULE_PROPOSALS: Final = "rule-proposals"


def proposal_stream(proposal: int) -> str:
    return f"rule-proposal/{proposal}"


@frozen
class Amendment:
    """What is to change: overlays to lay on, the bundled book to renew, or an adoption to take back."""

    overlays: tuple[RuleDocument, ...] = ()
    upgrade: bool = False
    reverts: int | None = None
    effective: int | None = None


@frozen
class PairImpact:
    """How one pair's rates would have differed under proposed rules."""

    pair: str
    rates: int
    moves: int
    appears: int
    vanishes: int
    largest_basis_points: Decimal | None


@frozen
class TrialImpact:
    """A what-if over a period, as the proposer saw it."""

    summary: str
    first: int | None = None
    last: int | None = None
    """No period is given if nothing could be tried, and the summary then says why."""
    pairs: tuple[PairImpact, ...] = ()
    """The pairs whose rates would differ, the furthest first."""


@frozen
class RuleProposalEvent(Event):
    proposal: int
    by: str

    @property
    def stream(self) -> str:
        return proposal_stream(self.proposal)

    def _audit(self, text: str, before: str = "") -> AuditNote:
        return AuditNote("rule-proposal", f"{before}Rule proposal {self.proposal} {text}", self.by)


@topic("rules-proposed.1")
@frozen
class RulesProposed(RuleProposalEvent):
    reason: str
    amendment: Amendment
    change: str
    changes: tuple[RuleChange, ...]
    loosens: tuple[str, ...]
    impact: TrialImpact
    notice: str
    """What clients will be told on approval, besides the effective time."""
    deadline: int | None = None
    """The last moment at which approval still gives the notice that the rules ask for."""

    stream = RULE_PROPOSALS  # Its place there is its number.

    def audit_note(self) -> AuditNote:
        effective = self.amendment.effective
        reach = "every open window" if effective is None else f"fix times from {iso(effective)}"
        text = f"made, of {self.change} for {reach}: {self.reason}. {self.impact.summary}"
        return self._audit(text, warnings(self.loosens))


@topic("rule-proposal-commented.1")
@frozen
class RuleProposalCommented(RuleProposalEvent):
    text: str
    reply_to: int | None = None
    """The number of an earlier comment on this proposal."""

    def audit_note(self) -> AuditNote:
        kind = "has a comment" if self.reply_to is None else f"has a reply to comment {self.reply_to}"
        return self._audit(f"{kind}: {self.text}")


@topic("rule-proposal-decided.1")
@frozen
class RuleProposalDecided(RuleProposalEvent):
    approved: bool
    note: str
    adoptions: tuple[int, ...] = ()
    """The adoptions that an approval made, in the same commit."""
    override: str = ""
    """Why clients had less notice than the rules or the proposal gave."""

    def audit_note(self) -> AuditNote:
        short = f" at short notice: {self.override}" if self.override else ""
        note = f" Note: {self.note}" if self.note else ""
        return self._audit(f"{'approved' if self.approved else 'rejected'}{short}.{note}")
