"""The register of restatements: one flat row for each case, for a list or a spreadsheet."""

from datetime import datetime
from decimal import Decimal

from attrs import fields_dict, frozen

from fxfix.domain.people import is_among
from fxfix.domain.restatement.register import CaseFile, CaseStatus
from fxfix.projections.casework.register import Search, find, label
from fxfix.projections.restatements.cases import Case, case_of
from fxfix.projections.restatements.history import RestatementHistory
from fxfix.projections.snapshot import Snapshot


@frozen(kw_only=True)
class Restatement:
    """A case with its dates, reasons and size. The fields that `Case` has mean the same here."""

    id: int
    status: CaseStatus
    currencies: tuple[str, ...]
    first: datetime
    last: datetime
    correction: str
    reason: str
    rates: int
    index_levels: int
    basis_points: Decimal | None
    largest_move: str
    """In words, with the figures before and after."""
    material: bool
    proposed_by: str
    proposed_at: datetime
    decided_by: str | None
    decided_at: datetime | None
    decision_note: str
    override: str
    by_one_person: bool
    """Whether it was approved by the person who proposed or refreshed it."""
    reviewed_by: str | None
    reviewed_at: datetime | None
    review_note: str
    complaints: tuple[int, ...]
    alerts: tuple[int, ...]


def is_by_one_person(case: Case) -> bool:
    return case.status == "approved" and is_among(
        case.decided_by or "", [case.proposed_by, case.refreshed_by or ""]
    )


def restatement_numbered(snapshot: Snapshot, number: int) -> Restatement:
    file = CaseFile.load(snapshot.log, number)
    case = case_of(file, RestatementHistory(snapshot.sql).complaints_about(number))
    shared = {name: getattr(case, name) for name in fields_dict(Restatement) if name in fields_dict(Case)}
    return Restatement(
        **shared,
        largest_move=file.outcome.assessment.largest,
        by_one_person=is_by_one_person(case),
        alerts=tuple(find(snapshot.sql, Search("alert", [[label("case", number)]]))),
    )
