"""A case's state, folded from its events, and the port that finds cases without a walk through the log."""

from typing import Literal, Protocol, TypeAlias

from attrs import evolve, frozen

from fxfix.domain.events.cases import (
    CaseApproved,
    CaseProposed,
    CaseRefreshed,
    CaseRejected,
    CaseReviewed,
    case_stream,
)
from fxfix.domain.log import EventLog, Recorded
from fxfix.rules.errors import NotFoundError

CaseStatus: TypeAlias = Literal["proposed", "approved", "rejected"]


class CaseIndex(Protocol):
    def next_case(self) -> int: ...

    def next_complaint(self) -> int: ...

    def cases_reaching(self, currency: str, first: int, last: int) -> list[int]: ...

    def distant_followers(self, currency: str, fix_time: int) -> list[int]:
        """Windows beyond the next half hour that were decided with this one as their last fixing."""

    def last_publication(self, currency: str) -> int | None: ...


@frozen
class CaseFile:
    proposal: Recorded[CaseProposed]
    decision: Recorded[CaseApproved | CaseRejected] | None = None
    review: Recorded[CaseReviewed] | None = None
    refreshes: tuple[Recorded[CaseRefreshed], ...] = ()

    @classmethod
    def load(cls, log: EventLog, case: int) -> "CaseFile":
        stream = case_stream(case)
        if not (proposals := log.read(stream, CaseProposed)):
            raise NotFoundError(f"there is no case {case}", "`fxfix restate list` shows the cases.")
        decisions: list[Recorded[CaseApproved | CaseRejected]] = [
            *log.read(stream, CaseApproved),
            *log.read(stream, CaseRejected),
        ]
        review = next(iter(log.read(stream, CaseReviewed)), None)
        return cls(proposals[0], next(iter(decisions), None), review, tuple(log.read(stream, CaseRefreshed)))

    @property
    def proposed(self) -> CaseProposed:
        """The proposal as it was last put to an approver."""
        proposal = self.proposal.event
        for refresh in self.refreshes[-1:]:
            return evolve(proposal, impact=refresh.event.impact, assessment=refresh.event.assessment)
        return proposal

    @property
    def outcome(self) -> CaseProposed:
        """The proposal with the impact that its approval published. Until then, the same as `proposed`."""
        decision = self.decision and self.decision.event
        if isinstance(decision, CaseApproved) and decision.impact and decision.assessment:
            return evolve(self.proposed, impact=decision.impact, assessment=decision.assessment)
        return self.proposed

    @property
    def was_announced(self) -> bool:
        """Whether clients have been told of the error."""
        return self.proposal.event.assessment.material or any(
            refresh.event.assessment.material for refresh in self.refreshes
        )

    @property
    def proposers(self) -> list[str]:
        """Who proposed the case, and who last refreshed its figures."""
        return [self.proposal.event.by, *(refresh.event.by for refresh in self.refreshes[-1:])]

    @property
    def status(self) -> CaseStatus:
        if self.decision is None:
            return "proposed"
        return "approved" if isinstance(self.decision.event, CaseApproved) else "rejected"

    @property
    def people(self) -> list[str]:
        """Who proposed and who decided."""
        return [*self.proposers, *([self.decision.event.by] if self.decision else [])]
