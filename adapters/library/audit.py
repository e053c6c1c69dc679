"""The audit trail: who did what, when and why."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from heapq import merge
from itertools import islice
from os import PathLike
from typing import Final

from attrs import frozen

from fxfix.adapters.application import Application, Transaction
from fxfix.adapters.arguments.times import Period, When, period_of, span_us
from fxfix.adapters.presentation.confidentiality import Confidentiality
from fxfix.adapters.store.positions import position_at, volume_positions
from fxfix.domain.events.alerts import AlertRaised
from fxfix.domain.events.cases import CaseProposed, CaseStep
from fxfix.domain.events.complaints import ComplaintEvent
from fxfix.domain.events.contributors import ContributorJudged
from fxfix.domain.events.currency import (
    FixingCarriedForward,
    FixingDerived,
    FixingPublished,
    FixingRestated,
    Publication,
)
from fxfix.domain.events.notices import NoticeIssued
from fxfix.domain.log import AuditNote, Event, Recorded
from fxfix.projections.audit_trail import Stretch, noted_kinds, noted_positions
from fxfix.projections.contributors import pairs_quoted
from fxfix.rules.errors import InputError, LedgerError
from fxfix.rules.instruments import VEHICLE, Pair
from fxfix.rules.schedule import iso, moment, moment_us
from fxfix.rules.wording import counted

ROUTINE: Final[dict[str, tuple[type[Publication], ...]]] = {
    "publication": (FixingPublished, FixingDerived),
    "carry-forward": (FixingCarriedForward,),
}
"""Kinds so frequent that the trail shows them only when asked."""
KINDS: Final = (
    "alert",
    "archive",
    "case",
    "cessation",
    "complaint",
    "escalation",
    "gap",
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
    "signing-key",
    "ticks",
    "token",
    *ROUTINE,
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


@frozen(kw_only=True)
class AuditQuery:
    currency: str | None = None
    """A currency, or a pair for the entries of its currencies."""
    start: When | None = None
    end: When | None = None
    """Fix times. An entry that has none counts by when it was recorded."""
    recorded_from: When | None = None
    known_at: When | None = None
    person: str | None = None
    kinds: str | Sequence[str] = ()
    """By default all but `publication` and `carry-forward`; `all` takes those in too."""
    after: int | None = None
    """To go on from an earlier answer, the position of its last entry."""
    newest_first: bool = False
    limit: int | None = None
    contributors: bool = True
    """When false, the text of an entry that names a contributor is withheld."""


class Audit:
    def __init__(self, application: Application) -> None:
        self._application = application

    def trail(
        self,
        currency: str | None = None,
        *,
        start: When | None = None,
        end: When | None = None,
        recorded_from: When | None = None,
        known_at: When | None = None,
        person: str | None = None,
        kinds: str | Sequence[str] = (),
        after: int | None = None,
        newest_first: bool = False,
        limit: int | None = None,
        contributors: bool = True,
    ) -> list[AuditEntry]:
        """Entries in the order of the log. `AuditQuery` describes the arguments."""
        query = AuditQuery(
            currency=currency,
            start=start,
            end=end,
            recorded_from=recorded_from,
            known_at=known_at,
            person=person,
            kinds=kinds,
            after=after,
            newest_first=newest_first,
            limit=limit,
            contributors=contributors,
        )
        return list(self.iter_trail(query))

    def iter_trail(self, query: AuditQuery) -> Iterator[AuditEntry]:
        """The same for an answer too long to hold."""
        with self._application.reading() as transaction:
            yield from entries_of(transaction, query)

    def export(self, path: str | PathLike[str], query: AuditQuery | None = None) -> int:
        """Writes the trail as .csv, .json or .xlsx, and returns the number of entries."""
        from fxfix.adapters.exports.records import write_records

        return write_records(path, self.iter_trail(query or AuditQuery()), AuditEntry)

    def report(self, *, start: When | None = None, end: When | None = None) -> str:
        """A period's report for an oversight committee: one HTML page that needs no other file."""
        from fxfix.adapters.audit_report.page import page_of
        from fxfix.adapters.audit_report.survey import survey

        with self._application.reading() as transaction:
            return page_of(survey(transaction, period_of(start, end)))


def entries_of(transaction: Transaction, query: AuditQuery) -> Iterator[AuditEntry]:
    log, sql = transaction.log, transaction.sql
    confidentiality = None if query.contributors else Confidentiality(log, pairs_quoted(sql))
    return (_entry(entry, confidentiality) for entry in events_of(transaction, query))


def events_of(transaction: Transaction, query: AuditQuery) -> Iterator[Recorded[Event]]:
    for name, number in (("limit", query.limit), ("position", query.after)):
        if number is not None and not 0 <= number < 2**62:
            raise InputError(f"the {name} {number} is out of range", "Give a whole number, 0 or more.")
    kinds, currencies = _kinds(transaction, query.kinds), _currencies(transaction, query.currency)
    period = period_of(query.start, query.end)
    within, stretch = None if period == Period() else period, _stretch(transaction, query)
    sql, backwards, person = transaction.sql, query.newest_first, query.person or None
    noted = () if EVERY_KIND in kinds else kinds - ROUTINE.keys()
    sources = []
    if noted or not kinds or EVERY_KIND in kinds:
        sources.append(noted_positions(sql, noted, currencies, person, within, stretch, backwards=backwards))
    routine = [event for kind, events in ROUTINE.items() if kinds & {kind, EVERY_KIND} for event in events]
    if routine and person is None:
        sources.append(volume_positions(sql, routine, currencies, within, stretch, backwards=backwards))
    positions = merge(*sources, reverse=backwards)
    size = min(query.limit or _BATCH, _BATCH)
    batches = map(transaction.log.read_positions, iter(lambda: list(islice(positions, size)), []))
    entries = (entry for batch in batches for entry in (reversed(batch) if backwards else batch))
    return islice((e for e in entries if not currencies or _concerns(e.event, currencies)), query.limit)


def _concerns(event: Event, currencies: Sequence[str]) -> bool:
    """A cross is filed under its quote currency, and a case for several currencies under none."""
    if isinstance(event, FixingRestated | AlertRaised):
        pairs = (
            [event.pair]
            if isinstance(event, AlertRaised)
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


def _kinds(transaction: Transaction, names: str | Sequence[str]) -> set[str]:
    words = names if isinstance(names, str) else ",".join(names)
    kinds = set(words.lower().replace(",", " ").split())
    unknown = kinds - {EVERY_KIND, *KINDS}
    if unknown and (unknown := unknown - noted_kinds(transaction.sql)):
        choices = ", ".join(sorted(KINDS))
        raise InputError(
            f'"{min(unknown)}" is not a kind of entry', f"Use {EVERY_KIND}, or any of {choices}."
        )
    return kinds


def _currencies(transaction: Transaction, name: str | None) -> list[str]:
    if name is None:
        return []
    codes = [name.strip().upper()]
    if len(codes[0]) != len(VEHICLE):
        pair = Pair.parse(name)
        codes = [pair.base, pair.quote]
    for code in codes:
        transaction.rules.latest().book.require(code)
    return [code for code in codes if code != VEHICLE]


def _stretch(transaction: Transaction, query: AuditQuery) -> Stretch:
    log = transaction.log
    period_of(query.recorded_from, query.known_at)
    after = 0 if query.recorded_from is None else position_at(log, span_us(query.recorded_from)[0] - 1)
    through = log.head.position if query.known_at is None else position_at(log, span_us(query.known_at)[1])
    if query.after is None:
        return Stretch(after, through)
    if query.newest_first:
        return Stretch(after, min(through, query.after - 1))
    return Stretch(max(after, query.after), through)


def _entry(entry: Recorded[Event], confidentiality: Confidentiality | None) -> AuditEntry:
    note = entry.event.audit_note() or _routine_note(entry.event)
    return AuditEntry(
        entry.position,
        moment_us(entry.recorded_at_us),
        note.kind,
        note.person,
        note.currency,
        None if note.fix_time is None else moment(note.fix_time),
        confidentiality.shown(entry.event, note.text) if confidentiality else note.text,
    )


def _routine_note(event: Event) -> AuditNote:
    if not isinstance(event, Publication):
        raise LedgerError("the audit trail disagrees with the log", "Run `fxfix verify`.")
    first, *others = event.rates
    rates = f"{first} {first.status}" + (f", and {counted(len(others), 'more rate')}" if others else "")
    if isinstance(event, FixingCarriedForward):
        text = f"{rates}: {event.reason}; first fixed at {iso(first.carried_from or event.copies.fix_time)}"
        return AuditNote("carry-forward", text, "", event.currency, event.fix_time)
    return AuditNote("publication", f"{rates}: {first.rule}", "", event.currency, event.fix_time)
