"""A case's state, folded from its events, and the port that finds cases without a walk through the log."""

from typing import Literal, Protocol, TypeAlias

from attrs import frozen

from fxfix.domain.events.cases import (
    CaseApproved,
    CaseEvent,
    CaseProposed,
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

    @classmethod
    def load(cls, log: EventLog, case: int) -> "CaseFile":
        stream = case_stream(case)
        if not (proposals := log.read(stream, CaseProposed)):
            raise NotFoundError(f"there is no case {case}", "`fxfix restate list` shows the cases.")
        decisions: list[Recorded[CaseApproved | CaseRejected]] = [
            *log.read(stream, CaseApproved),
            *log.read(stream, CaseRejected),
        ]
        return cls(
            proposals[0], next(iter(decisions), None), next(iter(log.read(stream, CaseReviewed)), None)
        )

    @property
    def status(self) -> CaseStatus:
        if self.decision is None:
            return "proposed"
        return "approved" if isinstance(self.decision.event, CaseApproved) else "rejected"

    @property
    def people(self) -> list[str]:
        """Who proposed and who decided."""
        steps: list[Recorded[CaseEvent] | None] = [self.proposal, self.decision]
        return [step.event.by for step in steps if step]
