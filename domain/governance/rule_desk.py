"""Changing the rules by two people: one proposes, anyone comments, and someone else decides."""

from typing import Final, Literal, TypeAlias

from attrs import frozen

from fxfix.domain.events.notices import NoticeIssued
from fxfix.domain.events.rule_books import AdoptionReviewed, review_stream
from fxfix.domain.events.rule_proposals import (
    RULE_PROPOSALS,
    Amendment,
    RuleProposalCommented,
    RuleProposalDecided,
    RulesProposed,
    TrialImpact,
    proposal_stream,
)
from fxfix.domain.log import EventLog, Recorded
from fxfix.domain.people import is_among, person, words
from fxfix.domain.recording.adoption import RulePlan, plan_overlays, plan_revert, short_notice
from fxfix.domain.recording.rule_controls import loosened
from fxfix.domain.unit_of_work import UnitOfWork
from fxfix.rules.engine.description import RuleChange, changes
from fxfix.rules.errors import InputError, NotFoundError, RefusedError
from fxfix.rules.schedule import DAY, US_PER_SECOND, iso
from fxfix.rules.terms.governance import GovernanceTerms

ProposalStatus: TypeAlias = Literal["proposed", "approved", "rejected"]

MOST_COMMENTS: Final = 1000


@frozen
class ProposalFile:
    """A rule proposal's state, folded from its events."""

    proposal: Recorded[RulesProposed]
    comments: tuple[Recorded[RuleProposalCommented], ...] = ()
    decision: Recorded[RuleProposalDecided] | None = None

    @classmethod
    def load(cls, log: EventLog, number: int) -> "ProposalFile":
        if not 0 < number <= log.version(RULE_PROPOSALS):
            raise NotFoundError(f"there is no rule proposal {number}", "`fxfix rules proposals` lists them.")
        (proposal,) = log.read(RULE_PROPOSALS, RulesProposed, after=number - 1, through=number)
        comments = tuple(log.read(proposal_stream(number), RuleProposalCommented))
        return cls(
            proposal, comments, next(iter(log.read(proposal_stream(number), RuleProposalDecided)), None)
        )

    @property
    def status(self) -> ProposalStatus:
        if self.decision is None:
            return "proposed"
        return "approved" if self.decision.event.approved else "rejected"


@frozen
class RuleDesk:
    _work: UnitOfWork

    def draft(self, amendment: Amendment, by: str, reason: str, notice: str) -> RulesProposed:
        """The proposal, still without its impact. A what-if is slow, so it runs outside any write."""
        by, reason = person(by), words(reason, "`reason=`")
        notice = words(notice, "`notice=`", required=False)
        plan = self._plan(amendment)
        if not plan.regimes:
            raise InputError("the ledger already has these rules", "See `fxfix rules history`.")
        days = self._work.rules.terms_now(GovernanceTerms).rule_change_notice_days
        return RulesProposed(
            self._work.log.version(RULE_PROPOSALS) + 1,
            by,
            reason,
            amendment,
            plan.change,
            *_effects(plan),
            TrialImpact(""),
            notice,
            None if amendment.effective is None else amendment.effective - days * DAY,
        )

    def comment(self, number: int, by: str, text: str, reply_to: int | None) -> None:
        count = len(ProposalFile.load(self._work.log, number).comments)
        if reply_to is not None and not 1 <= reply_to <= count:
            raise InputError(f"rule proposal {number} has no comment {reply_to}", "Correct `reply_to=`.")
        if count >= MOST_COMMENTS:
            raise RefusedError(f"a proposal takes at most {MOST_COMMENTS:,} comments", "Propose it anew.")
        self._work.log.append(
            [RuleProposalCommented(number, person(by), words(text, "the comment"), reply_to)]
        )

    def approve(self, number: int, by: str, note: str, override: str | None) -> None:
        by, note, file = person(by), words(note, "`reason=`", required=False), self._undecided(number)
        override, proposal = None if override is None else words(override, "`override=`"), file.proposal.event
        if is_among(by, [proposal.by]):
            raise RefusedError(
                f"{proposal.by} made rule proposal {number}, and so cannot approve it",
                "Someone else must approve.",
            )
        plan = self._plan(proposal.amendment)
        if not plan.regimes or _effects(plan) != (proposal.changes, proposal.loosens):
            raise RefusedError(
                f"rule proposal {number} is stale: it no longer makes the changes that it lists",
                "Reject it, and propose it again against today's rules.",
            )
        if (bar := self.bar(file)) and override is None:
            raise RefusedError(bar, 'To adopt it all the same, add `override="the reason"`.')
        adoptions = plan.adopt(self._work.rules, proposal.by, proposal.reason, proposal.notice, number, by)
        decided = RuleProposalDecided(
            number, by, True, note, tuple(adoptions), override if bar and override else ""
        )
        self._work.log.append([decided, *_told(proposal)])

    def bar(self, file: ProposalFile) -> str | None:
        """Why approving now would need an override."""
        effective, history = file.proposal.event.amendment.effective, self._work.rules
        if effective is not None and file.proposal.recorded_at_us // US_PER_SECOND <= effective < history.now:
            return f"the effective time, {iso(effective)}, has passed since the change was proposed"
        return short_notice(history, effective)

    def reject(self, number: int, by: str, note: str) -> None:
        """The proposer may do this, to take a proposal back."""
        self._undecided(number)
        note = words(note, "`reason=`", required=False)
        self._work.log.append([RuleProposalDecided(number, person(by), False, note)])

    def review(self, adoption: int, by: str, note: str) -> None:
        """Records that a second person has seen one person's change, with all the adoptions that it took."""
        by, note, history = person(by), words(note, "`note=`"), self._work.rules
        event = history.numbered(adoption).event
        if not event.by_one_person:
            raise RefusedError(f"adoption {adoption} is not one person's change", "It needs no review.")
        if is_among(by, [event.by]):
            raise RefusedError(
                f"{event.by} made adoption {adoption}, and so cannot review it", "Someone else must."
            )
        if done := review_of(self._work.log, adoption):
            raise RefusedError(f"adoption {adoption} has been reviewed by {done.by}", "That review stands.")
        self._work.log.append(AdoptionReviewed(e.version, by, note) for e in history.same_change(adoption))

    def _plan(self, amendment: Amendment) -> RulePlan:
        if amendment.reverts is not None:
            return plan_revert(self._work, amendment.reverts, amendment.effective)
        return plan_overlays(
            self._work.rules, amendment.overlays, amendment.effective, upgrade=amendment.upgrade
        )

    def _undecided(self, number: int) -> ProposalFile:
        file = ProposalFile.load(self._work.log, number)
        if file.decision:
            raise RefusedError(
                f"rule proposal {number} has been {file.status} by {file.decision.event.by}",
                "A decision stands; make a new proposal to change its result.",
            )
        return file


def review_of(log: EventLog, adoption: int) -> AdoptionReviewed | None:
    return next((entry.event for entry in log.read(review_stream(adoption), AdoptionReviewed)), None)


def _effects(plan: RulePlan) -> tuple[tuple[RuleChange, ...], tuple[str, ...]]:
    """What a plan changes in any regime, and the controls that it loosens."""
    changed = (change for _, old, new in plan.regimes for change in changes(old, new))
    weaker = (control for _, old, new in plan.regimes for control in loosened(old, new))
    return tuple(dict.fromkeys(changed)), tuple(dict.fromkeys(weaker))


def _told(proposal: RulesProposed) -> list[NoticeIssued]:
    """A notice is public, so it holds the words meant for clients and nothing else of the proposal."""
    effective = proposal.amendment.effective
    if effective is None and not proposal.notice:
        return []
    when = "with immediate effect" if effective is None else f"for fix times from {iso(effective)}"
    return [NoticeIssued("rule-change", f"The rules change {when}. {proposal.notice}".rstrip(), ())]
