"""Gathers what happened in a period."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, datetime
from functools import cache
from heapq import merge
from itertools import groupby
from typing import Final

from attrs import Factory, define, frozen

from fxfix.adapters.application import Transaction
from fxfix.adapters.arguments.times import Period
from fxfix.adapters.store.positions import currencies_with_windows
from fxfix.audit import AuditEntry, AuditQuery, entries_of, events_of
from fxfix.case_records import Case, case_of
from fxfix.domain.events.cases import CaseEvent
from fxfix.domain.events.currency import FixingCarriedForward
from fxfix.domain.events.rule_books import RulesAdopted
from fxfix.domain.log import Recorded
from fxfix.domain.restatement.register import CaseFile
from fxfix.projections.fixings import first_publications
from fxfix.projections.restatement_history import RestatementHistory
from fxfix.rules.instruments import SPOT
from fxfix.rules.schedule import US_PER_SECOND, moment, moment_us

MOST_ROWS: Final = 200
"""A longer list is counted in full and shown in part."""

DECISIONS: Final = {
    "judgements": ("judgement",),
    "complaints": ("complaint",),
    "others": ("archive", "cessation", "escalation", "index-decision", "notice", "signing-key"),
}


@define
class Listing:
    entries: list[AuditEntry] = Factory(list)
    total: int = 0
    by_currency: Counter[str] = Factory(Counter)
    by_heading: Counter[str] = Factory(Counter)
    """By the text up to its first colon."""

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
class Carrying:
    """One currency's spot fixings, as first published."""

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
class Survey:
    period: Period
    as_of: datetime
    events: int
    last_hash: str
    cases: list[Case]
    decisions: dict[str, Listing]
    carrying: dict[str, Carrying]
    days: dict[date, tuple[int, int]]
    """How many spot fixings each trade date had, and how many of them were carried."""
    late: list[LatePublication]
    unfixed: Listing
    late_ticks: Listing
    alerts: Listing
    standing_rules: list[Recorded[RulesAdopted]]
    rule_changes: list[Recorded[RulesAdopted]]


def survey(transaction: Transaction, period: Period) -> Survey:
    def listing(kind: str) -> Listing:
        return Listing.of(entries_of(transaction, _about(period, kind)))

    head = transaction.log.head
    carrying, days = _carrying(transaction, period)
    standing, changes = _adoptions(transaction.rules.adoptions, period)
    return Survey(
        period=period,
        as_of=moment_us(head.recorded_at_us),
        events=head.position,
        last_hash=head.hash.hex(),
        cases=_cases(transaction, period),
        decisions={
            name: Listing.of(_decided(transaction, period, kinds)) for name, kinds in DECISIONS.items()
        },
        carrying=carrying,
        days=days,
        late=_late(transaction, period),
        unfixed=listing("no-fixing"),
        late_ticks=listing("late-ticks"),
        alerts=listing("alert"),
        standing_rules=standing,
        rule_changes=changes,
    )


def _about(period: Period, *kinds: str) -> AuditQuery:
    return AuditQuery(start=moment(period.first), end=moment(period.last), kinds=kinds)


def _during(period: Period, *kinds: str) -> AuditQuery:
    last = moment_us((period.last + 1) * US_PER_SECOND - 1)
    return AuditQuery(recorded_from=moment(period.first), known_at=last, kinds=kinds)


def _decided(transaction: Transaction, period: Period, kinds: tuple[str, ...]) -> Iterator[AuditEntry]:
    """A decision belongs to the period of its fixing, and to the one in which it was taken."""
    both = (entries_of(transaction, query(period, *kinds)) for query in (_about, _during))
    return (entry for entry, _ in groupby(merge(*both, key=lambda entry: entry.position)))


def _cases(transaction: Transaction, period: Period) -> list[Case]:
    history = RestatementHistory(transaction.sql)
    steps = events_of(transaction, _during(period, "case", "judgement", "review"))
    handled = {entry.event.case for entry in steps if isinstance(entry.event, CaseEvent)}
    return [
        case_of(CaseFile.load(transaction.log, case), history.complaints_about(case))
        for case in sorted(handled | set(history.cases_in(*period)))
    ]


def _carrying(
    transaction: Transaction, period: Period
) -> tuple[dict[str, Carrying], dict[date, tuple[int, int]]]:
    carrying: dict[str, Carrying] = {}
    fixings, carried = Counter[date](), Counter[date]()

    @cache
    def trade_date(fix_time: int) -> date:
        return transaction.rules.at(fix_time).schedule.trade_date(fix_time)

    for currency in currencies_with_windows(transaction.sql, period):
        if times := first_publications(transaction.sql, currency, *period):
            carrying[currency] = Carrying(len(times))
            fixings.update(map(trade_date, times))
    for entry in events_of(transaction, _about(period, "carry-forward")):
        if isinstance(event := entry.event, FixingCarriedForward):
            own, (spot,) = carrying[event.currency], event.rates.select(tenor=SPOT)
            age = event.fix_time - (spot.carried_from or event.copies.fix_time)
            own.reasons[event.reason] += 1
            own.oldest = max(own.oldest, (age, event.fix_time))
            carried[trade_date(event.fix_time)] += 1
    return carrying, {day: (fixings[day], carried[day]) for day in sorted(fixings)}


def _late(transaction: Transaction, period: Period) -> list[LatePublication]:
    closed: dict[tuple[datetime, datetime], list[str]] = defaultdict(list)
    for entry in entries_of(transaction, _about(period, "late-publication")):
        closed[entry.fix_time or entry.recorded_at, entry.recorded_at].append(entry.currency)
    return [LatePublication(*times, tuple(currencies)) for times, currencies in sorted(closed.items())]


def _adoptions(
    history: Sequence[Recorded[RulesAdopted]], period: Period
) -> tuple[list[Recorded[RulesAdopted]], list[Recorded[RulesAdopted]]]:
    """The book in force as the period began, and those adopted or taking effect in it."""
    changes = [
        entry
        for entry in history[1:]
        if period.first <= entry.recorded_at_us // US_PER_SECOND <= period.last
        or (entry.event.effective is not None and period.first <= entry.event.effective <= period.last)
    ]
    known = (e for e in history[1:] if e.recorded_at_us < period.first * US_PER_SECOND)
    begun = [e for e in known if e.event.case is None and (e.event.effective or 0) < period.first]
    return [*history[:1], *begun][-1:], changes
