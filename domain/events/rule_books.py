"""Rule books, and the outside facts that they were applied with."""

from typing import Final

from attrs import frozen

from fxfix.domain.log import AuditNote, Event, topic
from fxfix.rules.almanac import ClockSetting, HolidayYear
from fxfix.rules.engine.documents import RuleDocument
from fxfix.rules.schedule import iso

ADOPTIONS: Final = "rules"


def almanac_stream(adoption: int, year: int) -> str:
    return f"almanac/{adoption}/{year}"


class RuleBookText(tuple[RuleDocument, ...]):
    """Every file of a rule book, base and overlays, so that no adoption depends on another."""


@topic("rules-adopted.1")
@frozen
class RulesAdopted(Event):
    book: RuleBookText
    digest: bytes
    change: str
    by: str
    reason: str
    effective: int | None = None
    """The first fix time that it governs. Without one, it governs every window still open."""
    notice: str = ""
    case: int | None = None
    """Set when the book corrects only the windows of a restatement."""

    @property
    def stream(self) -> str:
        return ADOPTIONS

    def audit_note(self) -> AuditNote:
        reach = "every open window" if self.effective is None else f"fix times from {iso(self.effective)}"
        reach = reach if self.case is None else f"case {self.case}"
        notice = f" Notice: {self.notice}" if self.notice else ""
        text = f"Adopted {self.change} (book {self.digest.hex()[:12]}) for {reach}: {self.reason}.{notice}"
        return AuditNote("rule-change", text, self.by)


@frozen
class AlmanacEvent(Event):
    adoption: int
    year: int

    @property
    def stream(self) -> str:
        return almanac_stream(self.adoption, self.year)


@topic("clock-year-recorded.1")
@frozen
class ClockYearRecorded(AlmanacEvent):
    zone: str
    settings: tuple[ClockSetting, ...]


@topic("holiday-year-recorded.1")
@frozen
class HolidayYearRecorded(AlmanacEvent):
    currency: str
    calendar: HolidayYear
