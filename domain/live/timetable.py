"""Which windows the clock has reached, and closing them."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

from fxfix.domain.events.gaps import GapLeft
from fxfix.domain.half_hours import half_hour_of
from fxfix.domain.live.drafts import DraftingCloser, Drafts
from fxfix.domain.recording.run import Outcome, close_with
from fxfix.domain.unit_of_work import UnitOfWork, no_progress
from fxfix.rules.instruments import Pair
from fxfix.rules.schedule import HALF_HOUR, NS_PER_SECOND, US_PER_SECOND, half_hours
from fxfix.rules.terms.publication import PublicationTerms


class Slot(NamedTuple):
    """The open windows of one fix time. Times are seconds since 1970."""

    fix_time: int
    currencies: frozenset[str]
    ends: int
    """The first moment after the longest of them."""
    closes: int
    """When the grace period is over."""
    deadline: int
    """Later than this, they are published late."""

    def is_late(self, now_us: int) -> bool:
        return now_us > self.deadline * US_PER_SECOND


class Pause(NamedTuple):
    """A currency's open windows begin too long ago to be caught up on."""

    first: int
    noticed: int
    is_gap: bool
    """False for a currency that had ceased to be fixed from ticks."""


def open_slots(work: UnitOfWork, now: int, horizon: int, pauses: dict[str, Pause]) -> list[Slot]:
    """In order, up to the fix time whose ticks are now arriving.

    Each currency goes on from its last closed window, or starts with its first tick. One that would have to
    go back beyond `horizon` is entered in `pauses`, and goes on from the moment when that was noticed.
    """
    starts = dict(_starts(work, now, horizon, pauses))
    first = min(starts.values(), default=now + HALF_HOUR)
    times = half_hours(first, half_hour_of(now * NS_PER_SECOND))
    slots = (_slot(work, fix_time, starts) for fix_time in times)
    return [slot for slot in slots if slot]


def _starts(work: UnitOfWork, now: int, horizon: int, pauses: dict[str, Pause]) -> Iterator[tuple[str, int]]:
    closed, dollar_pairs = work.index.closed_through(), work.rules.latest().book.dollar_pairs
    for pair, ticks in work.index.tick_spans().items():
        if dollar_pairs.get(currency := pair.owner) != pair:
            continue
        start = closed.get(currency, ticks.first_ns // NS_PER_SECOND) + 1
        pause = pauses.get(currency)
        if not pause or pause.first < start:
            pauses.pop(currency, None)
            rules = work.rules.at(start)
            if (first := next(rules.schedule.fix_times(start, horizon), None)) is not None:
                is_gap = rules.is_fixed_from_ticks(currency, rules.schedule.trade_date(first))
                pauses[currency] = Pause(first, now, is_gap)
        yield currency, pauses[currency].noticed if currency in pauses else start


def _slot(work: UnitOfWork, fix_time: int, starts: Mapping[str, int]) -> Slot | None:
    rules = work.rules.at(fix_time)
    if not rules.schedule.is_fix_time(fix_time):
        return None
    day = rules.schedule.trade_date(fix_time)
    currencies = [c for c, start in starts.items() if start <= fix_time and rules.is_fixed_from_ticks(c, day)]
    if not currencies:
        return None
    terms = rules.book.terms(PublicationTerms, day)
    ends = max(rules.window_span_ns(currency, fix_time, None)[1] for currency in currencies) // NS_PER_SECOND
    closes = ends + terms.grace_seconds
    return Slot(fix_time, frozenset(currencies), ends, closes, closes + terms.late_after_seconds)


def backlog(work: UnitOfWork, overdue: Collection[Slot]) -> dict[Pair, int]:
    """How far each feed has come that has yet to pass its overdue windows."""
    ends = {currency: slot.ends for slot in overdue for currency in slot.currencies}
    spans = work.index.tick_spans().items()
    return {pair: s.last_ns for pair, s in spans if s.last_ns < ends.get(pair.owner, 0) * NS_PER_SECOND}


def close_slot(work: UnitOfWork, slot: Slot, drafts: Drafts, pauses: Mapping[str, Pause]) -> Outcome:
    """Passes over whatever another process has closed meanwhile."""
    closer = DraftingCloser(work, drafts, late=slot.is_late(work.log.now_us))
    outcome = close_with(closer, work, {slot.fix_time: set(slot.currencies)}, no_progress)
    resumed: dict[int, list[str]] = defaultdict(list)
    previous = work.rules.at(slot.fix_time).schedule.previous(slot.fix_time)
    for currency in outcome.closed.windows.get(slot.fix_time, ()):
        pause = pauses.get(currency)
        if pause and pause.is_gap and not work.index.is_closed(currency, previous):
            resumed[pause.first].append(currency)
    work.log.append(GapLeft(tuple(codes), first, slot.fix_time) for first, codes in sorted(resumed.items()))
    return outcome
