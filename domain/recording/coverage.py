"""Which windows are due to close, and which are left open."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from attrs import Factory, define

from fxfix.domain.currency import CurrencyWindow
from fxfix.domain.fixing.inputs import Gatherer
from fxfix.domain.half_hours import half_hour_of
from fxfix.domain.publications import own_rates
from fxfix.domain.recording.staging import StagedSource, Stretch
from fxfix.domain.unit_of_work import UnitOfWork
from fxfix.rules.instruments import TOMORROW, Pair
from fxfix.rules.schedule import DAY, NS_PER_SECOND, utc_day
from fxfix.rules.terms.checks import CheckTerms
from fxfix.rules.terms.editions import LONGEST_LEAD, LONGEST_TAIL

Due = dict[int, set[str]]
"""Currencies by fix time."""


class OpenPeriod(NamedTuple):
    currency: str
    first: int
    last: int


@define
class _Reach:
    """Where one run's files with one pair lie in time."""

    spans_ns: list[tuple[int, int]] = Factory(list)
    half_hours: set[int] = Factory(set)

    def spanned(self, work: UnitOfWork, currency: str) -> set[int]:
        # A file that starts on the very fix time says nothing of the window before it.
        periods = ((first // NS_PER_SECOND + 1, last // NS_PER_SECOND) for first, last in set(self.spans_ns))
        return {fix_time for period in periods for fix_time in work.rules.fix_times(*period, currency)}

    def at_the_edges(self, work: UnitOfWork, currency: str, edition: str | None) -> Iterator[int]:
        """Fix times just outside the files. Their ticks may lie in the window, or be the first past it."""
        for first_ns, last_ns in set(self.spans_ns):
            first, last = first_ns // NS_PER_SECOND, last_ns // NS_PER_SECOND
            since = first - LONGEST_TAIL + 1
            yield work.rules.at(since).schedule.previous(since, currency)
            yield from work.rules.fix_times(since, first, currency)
            for fix_time in work.rules.fix_times(last + 1, last + LONGEST_LEAD, currency):
                rules = work.rules.at(fix_time)
                if not rules.has_window(currency, fix_time):
                    break
                if rules.window_span_ns(currency, fix_time, edition)[0] > last_ns:
                    break
                yield fix_time


def covered_windows(
    work: UnitOfWork, sources: Sequence[StagedSource], edition: str | None
) -> tuple[Due, Due]:
    """The windows that a run's ticks cover, and those that hold ticks but must wait for more."""
    reaches: dict[Pair, _Reach] = defaultdict(_Reach)
    for source in sources:
        for pair, stretches in stretches_by_pair(work, source).items():
            reaches[pair].spans_ns += [(stretch.first_ns, stretch.last_ns) for stretch in stretches]
        for fix_time, pair in source.shelved:
            reaches[pair].half_hours.add(fix_time)
    due: Due = defaultdict(set)
    waiting: Due = defaultdict(set)
    for pair, reach in reaches.items():
        spanned, last_ns = reach.spanned(work, pair.owner), max(last for _, last in reach.spans_ns)
        for fix_time in sorted({*spanned, *reach.at_the_edges(work, pair.owner, edition)}):
            touched = fix_time in spanned or half_hour_of(fix_time * NS_PER_SECOND) in reach.half_hours
            if not _is_window(work, pair, fix_time) or (
                not touched and work.index.is_closed(pair.owner, fix_time)
            ):
                continue
            if fix_time in spanned or _has_ticks_before(work, pair, fix_time, edition):
                _, end_ns = work.rules.at(fix_time).window_span_ns(pair.owner, fix_time, edition)
                passed = last_ns >= end_ns or _has_ticks_after(work, pair, fix_time, end_ns)
                passed = passed or _has_closed_since_the_break(work, pair.owner, fix_time)
                (due if passed else waiting)[fix_time].add(pair.owner)
        for fix_time in _left_before_breaks(work, pair, reach, edition):
            due[fix_time].add(pair.owner)
    return due, waiting


def stretches_by_pair(work: UnitOfWork, source: StagedSource) -> dict[Pair, list[Stretch]]:
    """The periods that a source speaks for. It says nothing of a long gap between two of them."""
    if (span_ns := source.span_ns) is None:
        return {}
    last, cut = span_ns[1] // NS_PER_SECOND, cache(source.stretches)
    book, day = work.rules.at(last).book, utc_day(last)
    return {pair: cut(book.terms(CheckTerms, day, pair.owner).longest_gap_days) for pair in source.pairs}


def _left_before_breaks(work: UnitOfWork, pair: Pair, reach: _Reach, edition: str | None) -> Iterator[int]:
    """The last window before the weekend or holiday that each file follows, if it holds ticks and is open.

    The market shuts as that window ends, so its own file has no later tick to show that it is complete.
    """
    for first in {first_ns // NS_PER_SECOND for first_ns, _ in reach.spans_ns}:
        schedule = work.rules.at(first).schedule
        days = range(first - DAY, first - 7 * DAY, -DAY)
        shut = next((time for time in days if not schedule.is_trading_day(schedule.trade_date(time))), None)
        if shut is None or work.index.is_closed(pair.owner, last := schedule.previous(shut, pair.owner)):
            continue
        if _is_window(work, pair, last) and _has_ticks_before(work, pair, last, edition):
            yield last


def _has_closed_since_the_break(work: UnitOfWork, currency: str, fix_time: int) -> bool:
    """Whether a weekend or holiday follows this window, and the days after it were loaded first."""
    if work.rules.at(fix_time).schedule.following(fix_time, currency) <= fix_time + DAY:
        return False
    spans = work.index.closed_spans(currency, fix_time, fix_time)
    return any(fix_time < span.first < fix_time + 7 * DAY for span in spans)


def _is_window(work: UnitOfWork, pair: Pair, fix_time: int) -> bool:
    rules = work.rules.at(fix_time)
    return rules.book.dollar_pairs.get(pair.owner) == pair and rules.has_window(pair.owner, fix_time)


def is_bracketed_by_ticks(work: UnitOfWork, pair: Pair, fix_time: int, edition: str | None) -> bool:
    """Whether a window has ticks of its own, and later ticks or windows show that it is complete."""
    if not _has_ticks_before(work, pair, fix_time, edition):
        return False
    _, end_ns = work.rules.at(fix_time).window_span_ns(pair.owner, fix_time, edition)
    return _has_ticks_after(work, pair, fix_time, end_ns) or _has_closed_since_the_break(
        work, pair.owner, fix_time
    )


def _has_ticks_before(work: UnitOfWork, pair: Pair, fix_time: int, edition: str | None) -> bool:
    window, rules = CurrencyWindow.load(work.log, pair.owner, fix_time), work.rules.at(fix_time)
    gatherer, before_ns = Gatherer(work.log, work.rules), fix_time * NS_PER_SECOND
    batches = gatherer.ticks(window, gatherer.closing_inputs(window, edition))
    return any(window.count_in_window([batch], rules, edition, before_ns) for batch in batches)


def _has_ticks_after(work: UnitOfWork, pair: Pair, fix_time: int, end_ns: int) -> bool:
    """Between the end of this window and the end of the next."""
    pause = work.rules.at(fix_time).schedule.following(fix_time, pair.owner) - fix_time
    return bool(work.index.tick_positions(pair, end_ns, end_ns + pause * NS_PER_SECOND - 1))


def open_windows(work: UnitOfWork, through: int, since: int | None = None) -> Due:
    """Every open window up to a time, from each currency's first tick or from `since`."""
    due: Due = defaultdict(set)
    for pair, start in _first_windows(work, through).items():
        if since:  # It may name the fix time that the first tick just missed, but none earlier.
            start = max(since, work.rules.at(start).schedule.previous(start, pair.owner))
        for span in work.index.closed_spans(pair.owner, start, through):
            for fix_time in _windows(work, pair, start, min(span.first - 1, through)):
                due[fix_time].add(pair.owner)
            start = max(start, span.last + 1)
        for fix_time in _windows(work, pair, start, through):
            due[fix_time].add(pair.owner)
    return due


def _first_windows(work: UnitOfWork, through: int) -> dict[Pair, int]:
    """When each dollar pair's windows start: after its first tick, or after a peg that ended before that."""
    spans, rules = work.index.tick_spans().items(), work.rules.at(through)
    starts = {pair: ticks.first_ns // NS_PER_SECOND + 1 for pair, ticks in spans if not pair.is_cross}
    first = min(starts.values(), default=through)
    for currency in sorted(rules.ever_pegged):
        pair, day = rules.book.dollar_pairs[currency], rules.schedule.trade_date(through)
        if rules.carries_peg(currency, through) and rules.is_fixed_from_ticks(currency, day):
            if last := work.index.last_own_fixing(currency, starts.get(pair, through), pegs=True):
                starts[pair] = last.fix_time + 1
            elif currency in rules.pegs(rules.schedule.trade_date(first)):
                starts[pair] = first  # This very command is to publish the peg.
    return starts


def _windows(work: UnitOfWork, pair: Pair, first: int, last: int) -> Iterator[int]:
    """Goes by days, so that the years since a currency ceased cost next to nothing."""
    for day in range(first // DAY * DAY, last + 1, DAY) if first <= last else ():
        edges = [(work.rules.at(edge), utc_day(edge)) for edge in (day, day + DAY)]
        if any(rules.is_fixed_from_ticks(pair.owner, date) for rules, date in edges):
            times = work.rules.fix_times(max(day, first), min(day + DAY - 1, last), pair.owner)
            yield from (fix_time for fix_time in times if _is_window(work, pair, fix_time))


def gaps_around(work: UnitOfWork, due: Mapping[int, set[str]]) -> list[OpenPeriod]:
    """Open windows that lie between closed ones, within or next to those that were due."""
    gaps = []
    for currency, (first, last) in _extents(due).items():
        for earlier, later in pairwise(work.index.closed_spans(currency, first, last)):
            if earlier.last <= last and later.first >= first:
                times = work.rules.fix_times(earlier.last + 1, later.follows, currency)
                if (start := next(times, None)) is not None:
                    gaps.append(OpenPeriod(currency, start, later.follows))
    return gaps


def overtaken_windows(work: UnitOfWork, closed: Mapping[int, Sequence[str]]) -> Due:
    """Windows closed before, which carried an older rate (or none) than one that has just been published."""
    found: Due = defaultdict(set)
    followed = {
        (currency, work.rules.at(fix_time).schedule.previous(fix_time, currency))
        for fix_time, currencies in closed.items()
        for currency in currencies
    }
    for fix_time, currencies in closed.items():
        for currency in currencies:
            if (currency, fix_time) in followed:
                continue
            following = next_closed(work, currency, fix_time)
            if following is None or currency in closed.get(following, ()):
                continue
            if _would_carry_anew(work, CurrencyWindow.load(work.log, currency, following)):
                found[following].add(currency)
    return found


def _would_carry_anew(work: UnitOfWork, window: CurrencyWindow) -> bool:
    """Whether a closed window's last fixing has changed, and it carried a rate or lacks one of its tenors."""
    stands = work.index.last_own_fixing(window.currency, window.fix_time)
    if (decision := window.decision) is None or stands is None or stands == decision.inputs.earlier:
        return False
    own = own_rates(window.rates, window.currency)
    earlier = own_rates(
        CurrencyWindow.load(work.log, window.currency, stands.fix_time).rates, window.currency
    )
    lacking = earlier.keys() - own.keys() - {TOMORROW}
    lacking -= {gap.tenor for gap in decision.tally.unfixed if not gap.nothing_to_carry}
    return bool(lacking) or any(rate.status == "carried" for rate in own.values())


def next_closed(work: UnitOfWork, currency: str, after: int) -> int | None:
    for span in work.index.closed_spans(currency, after, after):
        if span.first > after:
            return span.first
        if span.last > after:
            return next((one.fix_time for one in work.decisions(currency, after + 1, span.last)), None)
    return None


def _extents(due: Mapping[int, set[str]]) -> dict[str, tuple[int, int]]:
    extents: dict[str, tuple[int, int]] = {}
    for fix_time in sorted(due):
        for currency in due[fix_time]:
            extents[currency] = extents.get(currency, (fix_time, fix_time))[0], fix_time
    return extents
