"""The work list: what awaits a person, and by when."""

import re
from collections.abc import Collection, Iterator
from datetime import datetime
from typing import Final, get_args

from attrs import frozen

from fxfix.domain.governance.alert_desk import AlertFile
from fxfix.domain.governance.rule_desk import ProposalFile
from fxfix.domain.restatement.complaints import ComplaintFile
from fxfix.projections.casework.open_work import NO_DEADLINE, Awaiting, WorkKind
from fxfix.projections.restatements.cases import case_numbered
from fxfix.projections.snapshot import Snapshot
from fxfix.rules.errors import InputError
from fxfix.rules.schedule import DAY, US_PER_SECOND, iso, moment
from fxfix.rules.terms.governance import GovernanceTerms
from fxfix.rules.terms.restatement import RestatementTerms
from fxfix.rules.wording import some

WORK_KINDS: Final[tuple[WorkKind, ...]] = get_args(WorkKind)
MOST_COUNTED: Final = 100

_ACTIONS: Final[dict[WorkKind, str]] = {
    "case": "approve or reject",
    "rule-proposal": "approve or reject",
    "loosened-control": "review",
    "complaint": "uphold or dismiss",
    "case-review": "review",
    "alert": "close, or turn into a case",
}
_CURSOR: Final = re.compile(rf"({'|'.join(WORK_KINDS)})\.(-?\d{{1,15}})\.(\d{{1,15}})", re.ASCII)
_START: Final = -(2**62), 0


@frozen
class WorkItem:
    """One thing that awaits a person."""

    kind: WorkKind
    id: int
    """The number of the case, rule proposal, adoption, complaint or alert."""
    action: str
    due: datetime | None
    overdue: bool
    assigned_to: str | None
    subject: str
    cursor: str
    """Pass it as `after` to go on from this item."""


def work_list(
    snapshot: Snapshot, person: str | None, kinds: Collection[str], after: str | None, limit: int
) -> Iterator[WorkItem]:
    first_kind, reached = _place_of(after)
    terms, now = snapshot.rules.terms_now(GovernanceTerms), snapshot.rules.now
    days = {"alert": terms.alert_answer_days, "complaint": terms.complaint_answer_days}
    days |= dict.fromkeys(("case-review", "loosened-control"), terms.review_days)
    for awaiting in _awaiting(snapshot, person, kinds):
        kind = awaiting.kind
        if WORK_KINDS.index(kind) < WORK_KINDS.index(first_kind):
            continue
        page = awaiting.page(snapshot.sql, reached if kind == first_kind else _START, limit)
        limit -= len(page)
        for deadline, number, opened_us in page:
            due = None if deadline == NO_DEADLINE else deadline
            if kind in days:
                due = opened_us // US_PER_SECOND + days[kind] * DAY
            yield WorkItem(
                kind,
                number,
                _ACTIONS[kind],
                None if due is None else moment(due),
                due is not None and due < now,
                *_described(snapshot, kind, number),
                f"{kind}.{deadline}.{number}",
            )


def work_counts(snapshot: Snapshot, person: str | None, kinds: Collection[str]) -> dict[str, int]:
    return {one.kind: one.how_many(snapshot.sql, MOST_COUNTED) for one in _awaiting(snapshot, person, kinds)}


def _awaiting(snapshot: Snapshot, person: str | None, kinds: Collection[str]) -> list[Awaiting]:
    if unknown := {*kinds} - {*WORK_KINDS}:
        raise InputError(f'"{min(unknown)}" is not a kind of work', f"Use any of {', '.join(WORK_KINDS)}.")
    second_person = snapshot.rules.terms_now(RestatementTerms).second_person
    return [
        Awaiting(kind, person, second_person or kind not in ("case", "case-review"))
        for kind in WORK_KINDS
        if kind in kinds or not kinds
    ]


def _place_of(cursor: str | None) -> tuple[str, tuple[int, int]]:
    if cursor is None:
        return WORK_KINDS[0], _START
    if not (parts := _CURSOR.fullmatch(cursor)):
        raise InputError("`after=` is no place in the work list", "Give the `cursor` of the last item seen.")
    return parts[1], (int(parts[2]), int(parts[3]))


def _described(snapshot: Snapshot, kind: WorkKind, number: int) -> tuple[str | None, str]:
    """Whom an item is assigned to, and what it is about."""
    match kind:
        case "alert":
            file = AlertFile.load(snapshot.log, number)
            alert = file.raised.event
            return (
                file.assignee or None,
                f"{alert.sign} at {iso(alert.fix_time)}: {alert.pair} {alert.evidence}",
            )
        case "case" | "case-review":
            case = case_numbered(snapshot, number)
            fixings = f"{some(case.currencies)} at {iso(int(case.first.timestamp()))}"
            return None, f"{fixings}, by {case.proposed_by}: {case.reason}"
        case "complaint":
            complaint = ComplaintFile.load(snapshot.log, number).receipt.event
            return None, f"From {complaint.complainant}: {complaint.text}"
        case "rule-proposal":
            proposal = ProposalFile.load(snapshot.log, number).proposal.event
            return None, f"{proposal.change}, by {proposal.by}: {proposal.reason}"
        case "loosened-control":
            adoption = snapshot.rules.numbered(number).event
            return None, f"{adoption.by} alone loosened {'; '.join(adoption.loosens)}"
