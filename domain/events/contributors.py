"""Judgements about contributors."""

from collections.abc import Iterable
from typing import ClassVar, Final

from attrs import frozen

from fxfix.domain.log import AuditNote, Event, topic
from fxfix.rules.schedule import iso

CONTRIBUTORS: Final = "contributors"


@frozen
class ContributorJudged(Event):
    before: ClassVar[str]
    after: ClassVar[str]

    contributor: str
    by: str
    reason: str
    currency: str | None = None
    """Without one, the judgement holds for every currency."""
    effective: int | None = None
    """The first fix time that it governs. Without one, it governs every window still open."""

    stream = CONTRIBUTORS

    def audit_note(self) -> AuditNote:
        change = f"{self.before} -> {self.after}"
        start = "" if self.effective is None else f" from {iso(self.effective)}"
        return AuditNote(
            "judgement", f"{self.contributor}: {change}{start}. {self.reason}", self.by, self.currency or ""
        )


@topic("contributor-suspended.1")
@frozen
class ContributorSuspended(ContributorJudged):
    before = "admitted"
    after = "suspended"


@topic("contributor-readmitted.1")
@frozen
class ContributorReadmitted(ContributorJudged):
    before = "suspended"
    after = "admitted"


def suspended(judgements: Iterable[ContributorJudged], currency: str, fix_time: int) -> tuple[str, ...]:
    """The latest judgement that reaches a window decides."""
    latest = {
        judgement.contributor: judgement
        for judgement in judgements
        if judgement.currency in (None, currency)
        and (judgement.effective is None or judgement.effective <= fix_time)
    }
    return tuple(
        sorted(name for name, judgement in latest.items() if isinstance(judgement, ContributorSuspended))
    )
