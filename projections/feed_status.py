"""Whether the next fix is at risk: how fresh each feed's ticks are, and how many its window has so far."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal
from typing import Final, Literal, NamedTuple, TypeAlias

from attrs import frozen

from fxfix.domain.events.currency import TicksRecorded
from fxfix.domain.half_hours import window_edges_ns
from fxfix.domain.ticks.batch import TickBatch
from fxfix.domain.unit_of_work import FeedProgress, UnitOfWork
from fxfix.rules.instruments import SPOT, Pair
from fxfix.rules.schedule import DAY, NS_PER_SECOND, US_PER_SECOND, moment, moment_us, utc_day
from fxfix.rules.terms.alerts import AlertTerms
from fxfix.rules.terms.publication import PublicationTerms

FeedState: TypeAlias = Literal["ok", "lagging", "silent", "market closed"]
LISTED_DAYS: Final = 4
"""A feed is listed until its last tick is this old, which outlasts a long weekend."""
_LOOK_BACK_SECONDS: Final = 3600
_LOOK_AHEAD_SECONDS: Final = 14 * DAY


@frozen
class FeedStatus:
    """One feed's ticks of one currency."""

    currency: str
    feed: str
    state: FeedState
    last_tick: datetime
    age_seconds: Decimal
    """From the last tick's stamp until now."""
    lag_seconds: Decimal
    """From the last tick's stamp until it was recorded."""
    fix_time: datetime
    """The currency's next."""
    ticks_in_window: int
    """The spot ticks that this feed has delivered for that fix time."""


@frozen
class Status:
    """The feeds of a ledger at one moment. It holds no price."""

    now: datetime
    next_fix_time: datetime | None
    at_risk: tuple[str, ...]
    """Currencies whose market is open, and whose feeds are all lagging or silent."""
    overdue: tuple[str, ...]
    """Currencies whose last fix time should have been published by now, and is not."""
    feeds: tuple[FeedStatus, ...]

    @property
    def ok(self) -> bool:
        return not (self.at_risk or self.overdue)


class _Count(NamedTuple):
    position: int
    by_feed: Counter[str]


WindowCounts: TypeAlias = dict[tuple[Pair, int, int], _Count]
"""The ticks counted so far, by pair and window's edges. Kept between calls, each batch is read only once."""


class _Window(NamedTuple):
    fix_time: int
    closes: int
    """The end of its grace period."""
    deadline: int


def status(work: UnitOfWork, now_us: int, counts: WindowCounts) -> Status:
    now, dollar_pairs = now_us // US_PER_SECOND, work.rules.latest().book.dollar_pairs
    terms = work.rules.at(now).book.terms(PublicationTerms, utc_day(now))
    by_pair: dict[Pair, list[FeedProgress]] = defaultdict(list)
    for one in work.index.feeds():
        is_recent = one.last_ns > (now - LISTED_DAYS * DAY) * NS_PER_SECOND
        is_history = one.received_us * 1000 - one.last_ns > terms.live_feed_minutes * 60 * NS_PER_SECOND
        if is_recent and not is_history and dollar_pairs.get(one.pair.owner) == one.pair:
            by_pair[one.pair].append(one)
    rows, at_risk, overdue = [], [], []
    earlier = counts.copy()
    counts.clear()
    for pair in sorted(by_pair, key=lambda pair: pair.owner):
        if window := _next_window(work, pair.owner, now):
            shape = work.rules.at(window.fix_time).window(pair.owner, SPOT, window.fix_time, None)
            key = pair, *window_edges_ns(shape, window.fix_time)
            count = counts[key] = _counted(work, *key, earlier.get(key, _Count(0, Counter())))
            own = [_row(work, one, window, now_us, count.by_feed[one.feed]) for one in by_pair[pair]]
            rows += own
            if all(row.state in ("lagging", "silent") for row in own):
                at_risk.append(pair.owner)
        if _is_overdue(work, pair, now, max(one.last_ns for one in by_pair[pair])):
            overdue.append(pair.owner)
    scheduled = map(moment, work.rules.fix_times(now, now + _LOOK_AHEAD_SECONDS))
    next_fix_time = min((row.fix_time for row in rows), default=None) or next(scheduled, None)
    return Status(moment_us(now_us), next_fix_time, tuple(at_risk), tuple(overdue), tuple(rows))


def next_closing(work: UnitOfWork, now: int) -> int | None:
    """When the coming fix time is due to be published. None if no currency with ticks has one."""
    windows = [w for pair in work.index.tick_spans() if (w := _next_window(work, pair.owner, now))]
    return min(windows, key=lambda w: (w.fix_time, -w.closes)).closes if windows else None


def _windows(work: UnitOfWork, currency: str, first: int, last: int) -> Iterator[_Window]:
    for fix_time in work.rules.fix_times(first, last, currency):
        rules = work.rules.at(fix_time)
        if rules.has_window(currency, fix_time):
            terms = rules.book.terms(PublicationTerms, rules.schedule.trade_date(fix_time))
            closes = rules.window_span_ns(currency, fix_time, None)[1] // NS_PER_SECOND + terms.grace_seconds
            yield _Window(fix_time, closes, closes + terms.late_after_seconds)


def _next_window(work: UnitOfWork, currency: str, now: int) -> _Window | None:
    rules = work.rules.at(now)
    if not rules.is_fixed_from_ticks(currency, rules.schedule.trade_date(now)):
        return None
    windows = _windows(work, currency, now - _LOOK_BACK_SECONDS, now + _LOOK_AHEAD_SECONDS)
    return next((window for window in windows if window.closes > now), None)


def _is_overdue(work: UnitOfWork, pair: Pair, now: int, last_ns: int) -> bool:
    currency = pair.owner
    first = work.rules.at(now).schedule.previous(now - _LOOK_BACK_SECONDS, currency)
    due = max((w.fix_time for w in _windows(work, currency, first, now) if w.deadline < now), default=None)
    if due is None or work.index.is_closed(currency, due):
        return False
    # A feed that has only just begun is owed no earlier fix time.
    was_published = any(
        span.last > due - LISTED_DAYS * DAY for span in work.index.closed_spans(currency, due, due)
    )
    hour_ns = (due - _LOOK_BACK_SECONDS) * NS_PER_SECOND, due * NS_PER_SECOND
    return was_published or last_ns < hour_ns[1] or bool(work.index.tick_positions(pair, *hour_ns))


def _row(work: UnitOfWork, feed: FeedProgress, window: _Window, now_us: int, ticks: int) -> FeedStatus:
    currency, rules, last_us = feed.pair.owner, work.rules.at(window.fix_time), feed.last_ns // 1000
    day = rules.schedule.trade_date(window.fix_time)
    age_us, lag_us = now_us - last_us, feed.received_us - last_us
    silent_after = rules.book.terms(AlertTerms, day, currency).alert_silent_feed_seconds
    state: FeedState = "ok"
    if not _should_tick(work, currency, window.fix_time, now_us // US_PER_SECOND):
        state = "market closed"
    elif now_us - feed.received_us > silent_after * US_PER_SECOND:
        state = "silent"
    elif lag_us > max(rules.book.terms(PublicationTerms, day).grace_seconds, 1) * US_PER_SECOND:
        state = "lagging"  # At this lag, the window's last ticks would come after its closing.
    age, lag = (Decimal(max(span_us, 0) // 100_000).scaleb(-1) for span_us in (age_us, lag_us))
    return FeedStatus(
        currency, feed.feed, state, moment_us(last_us), age, lag, moment(window.fix_time), ticks
    )


def _should_tick(work: UnitOfWork, currency: str, fix_time: int, now: int) -> bool:
    """A market that opens for the next fix time owes no ticks until that window begins."""
    rules = work.rules.at(fix_time)
    schedule = rules.schedule
    if not schedule.local_market_is_open(currency, fix_time):
        return False
    if now * NS_PER_SECOND >= rules.window_span_ns(currency, fix_time, None)[0]:
        return True
    is_trading = schedule.is_trading_day(schedule.trade_date(now))
    return is_trading and schedule.local_market_is_open(currency, schedule.previous(fix_time, currency))


def _counted(work: UnitOfWork, pair: Pair, start_ns: int, end_ns: int, known: _Count) -> _Count:
    new = [p for p in work.index.tick_positions(pair, start_ns, end_ns - 1) if p > known.position]
    by_feed = known.by_feed.copy()
    for entry in work.log.read_positions(new):
        if isinstance(event := entry.event, TicksRecorded):
            by_feed[event.feed] += sum(_spot_ticks(batch, start_ns, end_ns) for batch in event.batches)
    return _Count(max(new, default=known.position), by_feed)


def _spot_ticks(batch: TickBatch, start_ns: int, end_ns: int) -> int:
    if start_ns <= batch.first_ns and batch.last_ns < end_ns:  # Nearly all: they need no unpacking.
        return sum(series.count for series in batch.series if series.tenor == SPOT)
    return batch.count_within(lambda tenor: (start_ns, end_ns if tenor == SPOT else start_ns))
