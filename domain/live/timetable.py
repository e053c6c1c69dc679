"""Which windows a live service is to close, and the feeds that it expects ticks from."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Final, NamedTuple

from fxfix.domain.events.currency import WindowClosed
from fxfix.domain.unit_of_work import Served, UnitOfWork
from fxfix.rules.schedule import MINUTE, NS_PER_SECOND, US_PER_SECOND, utc_day
from fxfix.rules.terms.publication import PublicationTerms

_LOOK_AHEAD_SECONDS: Final = 20 * MINUTE
_BY_THE_CLOCK_SECONDS: Final = 15
"""A window closed this soon after its fix time was closed by a service. The first release did not say so."""


class Feed(NamedTuple):
    """How far one feed has come with one currency. Times are seconds since 1970."""

    name: str
    currency: str
    last: float
    """The stamp of its newest tick."""
    received: float

    @property
    def lag(self) -> float:
        return self.received - self.last


class Slot(NamedTuple):
    """The open windows of one fix time. Times are seconds since 1970."""

    fix_time: int
    currencies: frozenset[str]
    starts: int
    ends: int
    """The end of the longest window."""
    terms: PublicationTerms
    feeds_since: Mapping[str, int]
    """By currency, how recent a feed's last tick must be for it to be awaited. A shut market has no entry."""

    @property
    def closes(self) -> int:
        """When the grace period is over."""
        return self.ends + self.terms.grace_seconds

    @property
    def deadline(self) -> int:
        """The last moment at which the windows are published on time."""
        return self.closes + self.terms.late_after_seconds


class Timetable(NamedTuple):
    slots: list[Slot]
    """The open fix times in order, up to those whose ticks are now arriving."""
    feeds: list[Feed]
    starting: frozenset[str]
    """The currencies that are being fed, and that no service has been publishing."""
    stale: list[Feed]
    """The feeds that have lately sent only old ticks, of a currency that is therefore not published."""


def feeds_of(work: UnitOfWork) -> list[Feed]:
    dollar_pairs = work.rules.latest().book.dollar_pairs
    return [
        Feed(one.feed, one.pair.owner, one.last_ns / NS_PER_SECOND, one.received_us / US_PER_SECOND)
        for one in work.index.feeds()
        if dollar_pairs.get(one.pair.owner) == one.pair
    ]


def timetable(work: UnitOfWork, now: int, horizon: int, look_ahead: int = _LOOK_AHEAD_SECONDS) -> Timetable:
    """The windows that a service has to close.

    A currency that was being published goes on, unless it would have to go back beyond `horizon`.
    Any other starts when it is fed, from its first recent tick. So the clock never fills in history.
    """
    book, closed, feeds = work.rules.at(now).book, work.index.closed_through(), feeds_of(work)
    feed_span = book.terms(PublicationTerms, utc_day(now)).live_feed_minutes * MINUTE
    starts, steady = dict[str, int](), dict[str, int]()
    for currency, served in _being_published(work, closed, horizon):
        starts[currency] = max(served.last, closed.get(currency, 0)) + 1
        # A feed cannot be told from a retired one during an outage, so those from before it are expected.
        steady[currency] = max(served.last_on_time, horizon)
    starting = {feed.currency for feed in feeds if feed.last >= now - feed_span} - starts.keys()
    for currency in starting:
        pair = work.rules.latest().book.dollar_pairs[currency]
        first_ns = work.index.first_tick(pair, (now - feed_span) * NS_PER_SECOND) or now * NS_PER_SECOND
        starts[currency] = max(first_ns // NS_PER_SECOND, now - feed_span, closed.get(currency, 0)) + 1
    times = work.rules.fix_times(min(starts.values()), now + look_ahead) if starts else ()
    slots = (_slot(work, fix_time, starts, steady) for fix_time in times)
    stale = [feed for feed in feeds if feed.currency not in starts and feed.received >= now - feed_span]
    return Timetable([slot for slot in slots if slot], feeds, frozenset(starting), stale)


def _being_published(
    work: UnitOfWork, closed: Mapping[str, int], horizon: int
) -> Iterator[tuple[str, Served]]:
    def is_recent(currency: str, last: int) -> bool:
        return last >= horizon or next(work.rules.fix_times(last + 1, horizon, currency), None) is None

    known, unmarked = work.index.served(), defaultdict[int, set[str]](set)
    yield from ((code, served) for code, served in known.items() if is_recent(code, served.last))
    for currency, last in closed.items():
        if currency not in known and is_recent(currency, last):
            unmarked[last].add(currency)
    for fix_time, currencies in unmarked.items():
        for entry in work.log.read_fix_time(fix_time, WindowClosed):
            delay = entry.recorded_at_us / US_PER_SECOND - fix_time
            if entry.event.currency in currencies and 0 < delay <= _BY_THE_CLOCK_SECONDS:
                yield entry.event.currency, Served(fix_time, fix_time)


def _slot(
    work: UnitOfWork, fix_time: int, starts: Mapping[str, int], steady: Mapping[str, int]
) -> Slot | None:
    rules = work.rules.at(fix_time)
    currencies = [c for c, start in starts.items() if start <= fix_time and rules.has_window(c, fix_time)]
    if not currencies:
        return None
    terms = rules.book.terms(PublicationTerms, rules.schedule.trade_date(fix_time))
    first_ns, end_ns = zip(*(rules.window_span_ns(code, fix_time, None) for code in currencies), strict=True)
    first, ends = min(first_ns) // NS_PER_SECOND, max(fix_time, max(end_ns) // NS_PER_SECOND)
    feeds_since = {
        code: min(first, steady.get(code, first)) - terms.live_feed_minutes * MINUTE
        for code in currencies
        if rules.schedule.local_market_is_open(code, fix_time)
    }
    return Slot(fix_time, frozenset(currencies), first, ends, terms, feeds_since)
