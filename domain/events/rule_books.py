"""Rule books, and the outside facts that they were applied with."""

from typing import Final

from attrs import frozen

from fxfix.domain.log import AuditNote, Event, topic
from fxfix.rules.almanac import ClockSetting, HolidayYear
from fxfix.rules.engine.documents import RuleDocument
from fxfix.rules.schedule import iso

ADOPTIONS: Final = "rules"
BUNDLED: Final = "the bundled rule book"
NEW_LEDGER: Final = "a new ledger"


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
    reverts: int | None = None
    """The adoption whose overlay this one takes back."""
    proposal: int | None = None
    approved_by: str = ""
    """The second person. `by` then made the proposal."""
    loosens: tuple[str, ...] = ()
    """The controls that it weakens, each like "second_person: true -> false"."""

    @property
    def by_one_person(self) -> bool:
        """Whether one person alone made it. False for a ledger's first book, and for a case's."""
        is_first = (self.change, self.reason) == (BUNDLED, NEW_LEDGER) and not self.loosens
        return not (self.approved_by or self.case is not None or is_first)

    stream = ADOPTIONS

    def audit_note(self) -> AuditNote:
        reach = "every open window" if self.effective is None else f"fix times from {iso(self.effective)}"
        reach = reach if self.case is None else f"case {self.case}"
        approval = f" Proposal {self.proposal}, approved by {self.approved_by}." * bool(self.approved_by)
        notice = f" Notice: {self.notice}" if self.notice else ""
        text = f"Adopted {self.change} (book {self.digest.hex()[:12]}) for {reach}: {self.reason}."
        text += approval + notice
        return AuditNote("rule-change", warnings(self.loosens, self.by_one_person) + text, self.by)


def warnings(loosens: tuple[str, ...], by_one_person: bool = False) -> str:
    """What goes before the text of a rule change in the trail, so that it stands out."""
    return "BY ONE PERSON. " * by_one_person + f"LOOSENS A CONTROL ({'; '.join(loosens)}). " * bool(loosens)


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


def review_stream(adoption: int) -> str:
    return f"adoption/{adoption}"


@topic("adoption-reviewed.1")
@frozen
class AdoptionReviewed(Event):
    """A second person has seen a change of rules that one person made."""

    adoption: int
    by: str
    note: str

    @property
    def stream(self) -> str:
        return review_stream(self.adoption)

    def audit_note(self) -> AuditNote:
        return AuditNote("rule-change", f"Adoption {self.adoption} reviewed: {self.note}", self.by)
