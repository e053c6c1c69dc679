"""Closing a fix time by the clock, and recording what it had to do without."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import Final, NamedTuple

from fxfix.domain.events.alerts import AlertRaised
from fxfix.domain.events.live import FixTimeServed, GapLeft, WindowIncomplete
from fxfix.domain.live.drafts import DraftingCloser, Drafts
from fxfix.domain.live.timetable import Slot
from fxfix.domain.live.waiting import Verdict
from fxfix.domain.recording.run import Outcome, close_with
from fxfix.domain.unit_of_work import UnitOfWork, no_progress
from fxfix.rules.schedule import NS_PER_SECOND, US_PER_SECOND

MISSING_FEED: Final = "missing-feed"


class ClosedByClock(NamedTuple):
    """What one closing by the clock did."""

    outcome: Outcome
    is_late: bool
    incomplete: list[WindowIncomplete]
    gaps: list[GapLeft]


def close_slot(
    work: UnitOfWork, slot: Slot, verdict: Verdict, drafts: Drafts, starting: Collection[str]
) -> ClosedByClock:
    """Closes the windows of a verdict, and marks those that lack a feed. Any closed meanwhile are skipped."""
    fix_time, is_late = slot.fix_time, work.log.now_us > slot.deadline * US_PER_SECOND
    gaps = list(_gaps_before(work, fix_time, [currency for currency in verdict if currency in starting]))
    closer = DraftingCloser(work, drafts, late=is_late)
    outcome = close_with(closer, work, {fix_time: set(verdict)}, no_progress)
    if not (closed := outcome.closed.windows.get(fix_time)):
        return ClosedByClock(outcome, is_late, [], [])
    marks, pairs = [], work.rules.at(fix_time).book.dollar_pairs
    for currency in closed:
        if missing := verdict[currency]:
            named = "; nor those of ".join(f"the feed {feed.name} ({feed.why})" for feed in missing)
            evidence = f"closed without all the ticks of {named}"
            marks.append(WindowIncomplete(currency, fix_time, tuple(f.name for f in missing), evidence))
            outcome.closed.alerts[MISSING_FEED] += 1
    alerts = (AlertRaised(MISSING_FEED, pairs[mark.currency], fix_time, mark.evidence) for mark in marks)
    work.log.append([FixTimeServed(fix_time, tuple(closed), is_late), *marks, *alerts, *gaps])
    return ClosedByClock(outcome, is_late, marks, gaps)


def _gaps_before(work: UnitOfWork, fix_time: int, starting: Collection[str]) -> Iterator[GapLeft]:
    if not starting:
        return
    closed, spans, rules = work.index.closed_through(), work.index.tick_spans(), work.rules.at(fix_time)
    by_first = defaultdict[int, list[str]](list)
    for currency in starting:
        after = closed.get(currency) or spans[rules.book.dollar_pairs[currency]].first_ns // NS_PER_SECOND
        first = next(work.rules.fix_times(after + 1, fix_time - 1, currency), None)
        if first is not None and work.rules.at(first).has_window(currency, first):
            by_first[first].append(currency)
    yield from (GapLeft(tuple(codes), first, fix_time) for first, codes in sorted(by_first.items()))
