"""The audit trail: who did what, when and why."""

from collections.abc import Collection, Iterator, Sequence
from datetime import datetime
from heapq import merge
from itertools import islice
from typing import Final, NamedTuple

from attrs import frozen

from fxfix.domain.events.alerts import AlertRaised, AlertStep
from fxfix.domain.events.cases import CaseApproved, CaseProposed, CaseStep
from fxfix.domain.events.complaints import ComplaintEvent
from fxfix.domain.events.contributors import ContributorJudged
from fxfix.domain.events.currency import (
    FixingCarriedForward,
    FixingDerived,
    FixingPublished,
    FixingRestated,
    Publication,
)
from fxfix.domain.events.notices import CurrencyCeased, NoticeIssued
from fxfix.domain.events.rule_books import RulesAdopted, warnings
from fxfix.domain.events.rule_proposals import RuleProposalDecided, RulesProposed
from fxfix.domain.log import AuditNote, Event, Recorded
from fxfix.projections.audit.confidentiality import Confidentiality
from fxfix.projections.audit.table import noted_positions
from fxfix.projections.casework.restatements import is_by_one_person
from fxfix.projections.contributors.table import pairs_quoted
from fxfix.projections.restatements.cases import case_numbered
from fxfix.projections.snapshot import Positions, Snapshot
from fxfix.rules.errors import LedgerError
from fxfix.rules.schedule import Period, iso, moment, moment_us
from fxfix.rules.wording import counted

_ROUTINE: Final[dict[str, tuple[type[Publication], ...]]] = {
    "publication": (FixingPublished, FixingDerived),
    "carry-forward": (FixingCarriedForward,),
}
"""The kinds of entry that every fix time has."""
ON_REQUEST: Final = (*_ROUTINE, "no-tom-next")
"""The kinds that the trail shows only when asked."""
KINDS: Final = (
    "alert",
    "alert-answer",
    "archive",
    "case",
    "cessation",
    "clock",
    "complaint",
    "escalation",
    "gap",
    "incomplete-window",
    "index-decision",
    "index-missing-rate",
    "index-restatement",
    "interest-rates",
    "judgement",
    "late-publication",
    "late-ticks",
    "no-fixing",
    "notice",
    "restatement",
    "review",
    "rule-change",
    "rule-proposal",
    "signing-key",
    "stamp",
    "ticks",
    "token",
    "sign-in",
    *ON_REQUEST,
)
EVERY_KIND: Final = "all"

_BATCH: Final = 256


@frozen
class AuditEntry:
    position: int
    """The event's place in the log."""
    recorded_at: datetime
    kind: str
    person: str
    currency: str
    fix_time: datetime | None
    text: str
    case: int | None = None
    """The restatement case that the entry belongs to."""
    flags: tuple[str, ...] = ()
    """Why it needs a second look: `one-person`, `loosens-control` or `override`."""


class TrailFilter(NamedTuple):
    """Which entries to read. What is left out does not narrow them."""

    kinds: Collection[str] = ()
    currencies: Sequence[str] = ()
    person: str | None = None
    fix_times: Period | None = None
    recorded_us: tuple[int | None, int | None] = (None, None)
    """The first and last moment of recording."""
    after: int | None = None
    newest_first: bool = False
    limit: int | None = None


def entries(snapshot: Snapshot, wanted: TrailFilter, *, contributors: bool = True) -> Iterator[AuditEntry]:
    """The trail's matching entries. Unless `contributors`, the text of one that names any is withheld."""
    confidentiality = None if contributors else Confidentiality(snapshot.log, pairs_quoted(snapshot.sql))
    return (_entry(snapshot, entry, confidentiality) for entry in events(snapshot, wanted))


def events(snapshot: Snapshot, wanted: TrailFilter) -> Iterator[Recorded[Event]]:
    positions, size = _positions(snapshot, wanted), min(wanted.limit or _BATCH, _BATCH)
    batches = map(snapshot.log.read_positions, iter(lambda: list(islice(positions, size)), []))
    found = (entry for batch in batches for entry in (reversed(batch) if wanted.newest_first else batch))
    if wanted.currencies:
        found = (entry for entry in found if _concerns(entry.event, wanted.currencies))
    if "case" in wanted.kinds and {"judgement", EVERY_KIND}.isdisjoint(wanted.kinds):
        found = (entry for entry in found if not _is_judgement_outside_a_case(entry.event))
    return islice(found, wanted.limit)


def _is_judgement_outside_a_case(event: Event) -> bool:
    note = event.audit_note()
    return note is not None and note.kind == "judgement" and not isinstance(event, CaseProposed)


def _positions(snapshot: Snapshot, wanted: TrailFilter) -> Iterator[int]:
    """The entries' log positions. Publications are too many for the trail's table, so the log is searched."""
    kinds, currencies, person, period = set(wanted.kinds), *wanted[1:4]
    within, backwards = _range(snapshot, wanted), wanted.newest_first
    if "case" in kinds:
        kinds.add("judgement")  # A case that sets a rate is proposed under that kind.
    noted = () if EVERY_KIND in kinds else kinds - _ROUTINE.keys()
    sources = []
    if noted or not kinds or EVERY_KIND in kinds:
        sql, left_out = snapshot.sql, () if kinds else ON_REQUEST
        sources.append(noted_positions(sql, noted, left_out, currencies, person, period, within, backwards))
    routine = [event for kind, events in _ROUTINE.items() if kinds & {kind, EVERY_KIND} for event in events]
    if routine and person is None:
        sources.append(snapshot.search.positions(routine, within, currencies, period, backwards=backwards))
    return merge(*sources, reverse=backwards)


def _range(snapshot: Snapshot, wanted: TrailFilter) -> Positions:
    first_us, last_us = wanted.recorded_us
    after = 0 if first_us is None else snapshot.search.position_at(first_us - 1)
    through = snapshot.search.position_at(last_us)
    if wanted.after is None:
        return Positions(after, through)
    if wanted.newest_first:
        return Positions(after, min(through, wanted.after - 1))
    return Positions(max(after, wanted.after), through)


def _concerns(event: Event, currencies: Sequence[str]) -> bool:
    """Whether an event is about any of these currencies. The table files it under one of them at most."""
    if isinstance(event, FixingRestated | AlertRaised | AlertStep):
        pairs = (
            [event.pair]
            if isinstance(event, AlertRaised | AlertStep)
            else [r.pair for r in (*event.before, *event.rates)]
        )
        return any(pair.base in currencies or pair.quote in currencies for pair in pairs)
    if (note := event.audit_note()) is None or note.currency:
        return True
    if isinstance(event, CaseProposed):
        return not event.correction.currencies or any(c in event.correction.currencies for c in currencies)
    if isinstance(event, CaseStep | NoticeIssued | ComplaintEvent):
        return any(currency in event.currencies for currency in currencies)
    return isinstance(event, ContributorJudged)


def _entry(snapshot: Snapshot, entry: Recorded[Event], confidentiality: Confidentiality | None) -> AuditEntry:
    note = entry.event.audit_note() or _routine_note(entry.event)
    flags, text = _flags(entry.event), note.text
    if isinstance(entry.event, CaseApproved) and is_by_one_person(case_numbered(snapshot, entry.event.case)):
        flags, text = ("one-person", *flags), warnings((), by_one_person=True) + text
    return AuditEntry(
        entry.position,
        moment_us(entry.recorded_at_us),
        note.kind,
        note.person,
        note.currency,
        None if note.fix_time is None else moment(note.fix_time),
        confidentiality.shown(entry.event, text) if confidentiality else text,
        getattr(entry.event, "case", None),
        flags,
    )


def _flags(event: Event) -> tuple[str, ...]:
    holds = {
        "one-person": isinstance(event, RulesAdopted) and event.by_one_person,
        "loosens-control": isinstance(event, RulesAdopted | RulesProposed) and event.loosens,
        "override": isinstance(event, CaseApproved | CurrencyCeased | RuleProposalDecided) and event.override,
    }
    return tuple(flag for flag, is_raised in holds.items() if is_raised)


def _routine_note(event: Event) -> AuditNote:
    if not isinstance(event, Publication):
        raise LedgerError("the audit trail disagrees with the log", "Run `fxfix verify`.")
    first, *others = event.rates
    rates = f"{first} {first.status}" + (f", and {counted(len(others), 'more rate')}" if others else "")
    if isinstance(event, FixingCarriedForward):
        text = f"{rates}: {event.reason}; first fixed at {iso(first.carried_from or event.copies.fix_time)}"
        return AuditNote("carry-forward", text, "", event.currency, event.fix_time)
    return AuditNote("publication", f"{rates}: {first.rule}", "", event.currency, event.fix_time)
