"""The content of a period's report for an oversight committee."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, datetime
from functools import cache
from heapq import merge
from itertools import groupby
from typing import Final

from attrs import Factory, define, frozen

from fxfix.domain.events.cases import CaseEvent
from fxfix.domain.events.currency import FixingCarriedForward
from fxfix.domain.events.rule_books import RulesAdopted
from fxfix.domain.governance.rule_desk import review_of
from fxfix.domain.log import Recorded
from fxfix.projections.audit import trail
from fxfix.projections.audit.trail import AuditEntry, TrailFilter
from fxfix.projections.casework.register import Search, find
from fxfix.projections.casework.restatements import is_by_one_person
from fxfix.projections.fixings.table import first_publications
from fxfix.projections.restatements.cases import Case, case_numbered
from fxfix.projections.restatements.history import RestatementHistory
from fxfix.projections.snapshot import Snapshot
from fxfix.rules.instruments import SPOT
from fxfix.rules.schedule import US_PER_SECOND, Period, moment_us

MOST_ROWS: Final = 200
"""The most entries that a section of the report lists. Its totals count them all."""

DECISIONS: Final = {
    "judgements": ("judgement",),
    "complaints": ("complaint",),
    "alert_answers": ("alert-answer",),
    "rule_proposals": ("rule-proposal",),
    "others": ("archive", "cessation", "clock", "escalation", "index-decision", "notice", "signing-key"),
}


@define
class Listing:
    entries: list[AuditEntry] = Factory(list)
    total: int = 0
    by_currency: Counter[str] = Factory(Counter)
    by_heading: Counter[str] = Factory(Counter)
    """Counts by the start of an entry's text, such as an alert's sign."""

    @classmethod
    def of(cls, entries: Iterator[AuditEntry]) -> "Listing":
        listing = cls()
        for entry in entries:
            listing.total += 1
            listing.by_currency[entry.currency] += 1
            listing.by_heading[entry.text.partition(":")[0]] += 1
            if listing.total <= MOST_ROWS:
                listing.entries.append(entry)
        return listing


@define
class CarryForwards:
    """How many spot fixings one currency first published, and why some were carried forward."""

    fixings: int
    reasons: Counter[str] = Factory(Counter)
    oldest: tuple[int, int] = (0, 0)
    """The greatest age of a carried rate in seconds, and the fix time at which it was that old."""

    @property
    def carried(self) -> int:
        return self.reasons.total()


@frozen
class LatePublication:
    fix_time: datetime
    published_at: datetime
    currencies: tuple[str, ...]


@frozen(kw_only=True)
class OversightReport:
    period: Period
    as_of: datetime
    events: int
    cases: list[Case]
    decisions: dict[str, Listing]
    carrying: dict[str, CarryForwards]
    days: dict[date, tuple[int, int]]
    """How many spot fixings each trade date had, and how many of them were carried."""
    late: list[LatePublication]
    unfixed: Listing
    late_ticks: Listing
    alerts: Listing
    standing_rules: list[Recorded[RulesAdopted]]
    rule_changes: list[Recorded[RulesAdopted]]
    loosened: list[Recorded[RulesAdopted]]
    """The period's changes that loosen a control, and any other by one person that nobody has reviewed."""
    reviewers: dict[int, str]
    """By adoption, the second person who has seen one person's change."""
    self_approved: list[Case]
    open_alerts: int


def report_on(snapshot: Snapshot, period: Period) -> OversightReport:
    def listing(kind: str) -> Listing:
        return Listing.of(trail.entries(snapshot, _about(period, kind)))

    last = snapshot.search.position_at(None)
    carrying, days = _carrying(snapshot, period)
    standing, changes = _adoptions(snapshot.rules.adoptions, period)
    cases, adoptions = _cases(snapshot, period), snapshot.rules.adoptions
    reviewers = {e.version: review.by for e in adoptions if (review := review_of(snapshot.log, e.version))}
    unseen = [
        e for e in adoptions if e.event.by_one_person and e.version not in reviewers and e not in changes
    ]
    return OversightReport(
        period=period,
        as_of=moment_us(snapshot.search.recorded_at_us(last)),
        events=last,
        cases=cases,
        decisions={name: Listing.of(_decided(snapshot, period, kinds)) for name, kinds in DECISIONS.items()},
        carrying=carrying,
        days=days,
        late=_late(snapshot, period),
        unfixed=listing("no-fixing"),
        late_ticks=listing("late-ticks"),
        alerts=listing("alert"),
        standing_rules=standing,
        rule_changes=changes,
        loosened=[entry for entry in (*unseen, *changes) if entry.event.loosens],
        reviewers=reviewers,
        self_approved=[case for case in cases if is_by_one_person(case)],
        open_alerts=len(find(snapshot.sql, Search("alert", status="open", period=period))),
    )


def _about(period: Period, *kinds: str) -> TrailFilter:
    return TrailFilter(kinds, fix_times=None if period == Period() else period)


def _during(period: Period, *kinds: str) -> TrailFilter:
    return TrailFilter(
        kinds, recorded_us=(period.first * US_PER_SECOND, (period.last + 1) * US_PER_SECOND - 1)
    )


def _decided(snapshot: Snapshot, period: Period, kinds: tuple[str, ...]) -> Iterator[AuditEntry]:
    """The decisions that are about a fixing of the period, or were taken during it."""
    both = (trail.entries(snapshot, query(period, *kinds)) for query in (_about, _during))
    return (entry for entry, _ in groupby(merge(*both, key=lambda entry: entry.position)))


def _cases(snapshot: Snapshot, period: Period) -> list[Case]:
    steps = trail.events(snapshot, _during(period, "case", "review"))
    handled = {entry.event.case for entry in steps if isinstance(entry.event, CaseEvent)}
    changing = RestatementHistory(snapshot.sql).cases((), period, None)
    return [case_numbered(snapshot, case) for case in sorted({*handled, *changing})]


def _carrying(
    snapshot: Snapshot, period: Period
) -> tuple[dict[str, CarryForwards], dict[date, tuple[int, int]]]:
    carrying: dict[str, CarryForwards] = {}
    fixings, carried = Counter[date](), Counter[date]()

    @cache
    def trade_date(fix_time: int) -> date:
        return snapshot.rules.at(fix_time).schedule.trade_date(fix_time)

    for currency in snapshot.search.currencies_with_windows(period):
        if times := first_publications(snapshot.sql, currency, *period):
            carrying[currency] = CarryForwards(len(times))
            fixings.update(map(trade_date, times))
    for entry in trail.events(snapshot, _about(period, "carry-forward")):
        if isinstance(event := entry.event, FixingCarriedForward):
            own, (spot,) = carrying[event.currency], event.rates.select(tenor=SPOT)
            age = event.fix_time - (spot.carried_from or event.copies.fix_time)
            own.reasons[event.reason] += 1
            own.oldest = max(own.oldest, (age, event.fix_time))
            carried[trade_date(event.fix_time)] += 1
    return carrying, {day: (fixings[day], carried[day]) for day in sorted(fixings)}


def _late(snapshot: Snapshot, period: Period) -> list[LatePublication]:
    closed: dict[tuple[datetime, datetime], list[str]] = defaultdict(list)
    for entry in trail.entries(snapshot, _about(period, "late-publication")):
        closed[entry.fix_time or entry.recorded_at, entry.recorded_at].append(entry.currency)
    return [LatePublication(*times, tuple(currencies)) for times, currencies in sorted(closed.items())]


def _adoptions(
    history: Sequence[Recorded[RulesAdopted]], period: Period
) -> tuple[list[Recorded[RulesAdopted]], list[Recorded[RulesAdopted]]]:
    """The rule book in force as the period began, and the rule books adopted or taking effect in it."""
    changes = [
        entry
        for entry in history[1:]
        if period.first <= entry.recorded_at_us // US_PER_SECOND <= period.last
        or (entry.event.effective is not None and period.first <= entry.event.effective <= period.last)
    ]
    known = (e for e in history[1:] if e.recorded_at_us < period.first * US_PER_SECOND)
    begun = [e for e in known if e.event.case is None and (e.event.effective or 0) < period.first]
    return [*history[:1], *begun][-1:], changes
