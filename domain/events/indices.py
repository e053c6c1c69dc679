"""Index levels, the decisions about indices, and the interest rates that total returns rest on."""

from collections.abc import Callable
from datetime import date
from decimal import Decimal
from typing import Final, Literal, Self

from attrs import evolve, frozen

from fxfix.domain.index_level import SERIES, Level
from fxfix.domain.log import AuditNote, Event, topic

INDEX_DECISIONS: Final = "indices"


def level_stream(index: str, day: date) -> str:
    return f"index/{index}/{day:%Y-%m}"


def interest_stream(kind: str, currency: str, day: date) -> str:
    return f"interest/{kind}/{currency}/{day:%Y-%m}"


@frozen
class IndexDecision(Event):
    index: str
    day: date
    by: str
    reason: str

    stream = INDEX_DECISIONS


@topic("index-started.1")
@frozen
class IndexStarted(IndexDecision):
    level: Decimal

    def audit_note(self) -> AuditNote:
        text = f"Started the {self.index} index at {self.level:f} on {self.day}: {self.reason}"
        return AuditNote("index-decision", text, self.by)


@topic("index-member-removed.1")
@frozen
class IndexMemberRemoved(IndexDecision):
    """A currency is taken out of an index. `day` has the first level without it."""

    currency: str

    def audit_note(self) -> AuditNote:
        text = f"Removed {self.currency} from the {self.index} index from {self.day}: {self.reason}"
        return AuditNote("index-decision", text, self.by, self.currency)


@frozen
class LevelBasis:
    """What a level is worked out from, beside the level before it. The same basis gives the same level."""

    adoption: int
    fixings_known_at_us: int
    interest_known_at_us: int


@frozen
class LevelEvent(Event):
    index: str
    fix_time: int
    revision: int
    basis: LevelBasis
    level: Level

    @property
    def stream(self) -> str:
        return level_stream(self.index, self.level.day)

    def redated(self, corrected: Callable[[int], int]) -> Self:
        times = self.basis.fixings_known_at_us, self.basis.interest_known_at_us
        return evolve(self, basis=LevelBasis(self.basis.adoption, *map(corrected, times)))


@topic("index-level-recorded.1")
@frozen
class IndexLevelRecorded(LevelEvent):
    def audit_note(self) -> AuditNote | None:
        if not (missing := self.level.inputs.missing):
            return None
        text = f"The {self.index} index of {self.level.day} uses the previous day's {', '.join(missing)}"
        return AuditNote("index-missing-rate", text, fix_time=self.fix_time)


@topic("index-level-restated.1")
@frozen
class IndexLevelRestated(LevelEvent):
    before: dict[str, Decimal | None]
    """The published figures, by series."""
    case: int
    approved_by: str

    def audit_note(self) -> AuditNote:
        figures = ((name, self.before[name], self.level.published(name)) for name in SERIES)
        changes = "; ".join(
            f"{name} {old or 'nothing'} -> {new or 'withdrawn'}" for name, old, new in figures if old or new
        )
        text = f"Case {self.case}, the {self.index} index of {self.level.day}: {changes}"
        return AuditNote("index-restatement", text, self.approved_by, fix_time=self.fix_time)


@topic("index-level-completed.1")
@frozen
class IndexLevelCompleted(LevelEvent):
    """Imported interest rates give a level the total and inverse returns that it lacked."""


@topic("index-rate-escalated.1")
@frozen
class IndexRateEscalated(Event):
    index: str
    day: date
    fix_time: int
    currency: str
    days_missing: int

    @property
    def stream(self) -> str:
        return level_stream(self.index, self.day)

    def audit_note(self) -> AuditNote:
        text = (
            f"Escalation: the {self.index} index has had no {self.currency} rate for {self.days_missing} "
            f"business days in a row, to {self.day}"
        )
        return AuditNote("escalation", text, "", self.currency, self.fix_time)


@topic("interest-imported.1")
@frozen
class InterestImported(Event):
    source: str
    kind: Literal["funds", "deposit"]
    new: int
    changed: int
    by: str

    stream = "interest"

    def audit_note(self) -> AuditNote:
        text = f"{self.source}: {self.new:,} new and {self.changed:,} changed {self.kind} rates"
        return AuditNote("interest-rates", text, self.by)


@topic("interest-recorded.1")
@frozen
class InterestRecorded(Event):
    kind: Literal["funds", "deposit"]
    currency: str
    percent: dict[date, Decimal]
    """Days of one month."""

    @property
    def stream(self) -> str:
        return interest_stream(self.kind, self.currency, min(self.percent))
