"""When a live window closes: as its grace period ends, or after a bounded wait for feeds that are behind.

It is told the time and the feeds' progress, and reads neither a clock nor a ledger.
"""

from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from math import inf
from typing import Final, NamedTuple

from fxfix.domain.live.timetable import Feed, Slot
from fxfix.rules.schedule import iso

STALL_SECONDS: Final = 1.0
"""A service that is held up for longer than this, or whose clock jumps as far, may have turned ticks away."""
_GAIN_SECONDS: Final = 2
"""A feed whose lag shrinks by this much is sending its backlog."""
_STEADY_BATCHES, _STEADY_SECONDS = 10, 30
"""A feed that sent so many batches in so short a time is not merely quiet when it stops."""


class MissingFeed(NamedTuple):
    name: str
    why: str


Verdict = dict[str, tuple[MissingFeed, ...]]
"""The currencies to close now, each with the feeds that it must do without."""


class FeedWatch:
    """One process's view of the feeds, and of its own interruptions. Its start counts as one.

    Waits are measured in the time for which the process has been attending, so neither an outage nor a step
    of the clock uses one up.
    """

    def __init__(self) -> None:
        self._now, self._expected, self._attended, self._step = -inf, -inf, 0.0, 0.0
        self._resumed, self._resumed_attending = -inf, 0.0
        self._feeds: dict[str, list[Feed]] = {}
        self._newest: dict[str, float] = {}
        self._batches = defaultdict[str, deque[float]](lambda: deque(maxlen=_STEADY_BATCHES))
        self._lags: dict[tuple[str, str], float] = {}
        self._gained: dict[str, float] = {}
        self._due_since: dict[int, float] = {}

    def expect_by(self, moment: float) -> None:
        """The next look is due by then. If it comes much later, the service was held up."""
        self._expected = moment

    def look(self, now: float, feeds: Sequence[Feed], *, interrupted: bool = False) -> None:
        """`interrupted` tells that the service has failed to take a batch since the last look."""
        is_timely = self._now - STALL_SECONDS <= now <= self._expected + STALL_SECONDS
        self._step = max(0.0, now - self._now) if is_timely else STALL_SECONDS
        self._attended += self._step
        if interrupted or not is_timely:
            self._resumed, self._resumed_attending, self._step = now, self._attended, 0.0
        self._now = self._expected = now
        self._follow(feeds)

    def _follow(self, feeds: Sequence[Feed]) -> None:
        self._feeds, self._newest, received = defaultdict(list), {}, dict[str, float]()
        for feed in feeds:
            self._feeds[feed.currency].append(feed)
            self._newest[feed.name] = max(feed.last, self._newest.get(feed.name, -inf))
            received[feed.name] = max(feed.received, received.get(feed.name, -inf))
            change = feed.lag - self._lags.setdefault(key := (feed.name, feed.currency), feed.lag)
            # The first batch of a backlog shows as a leap in the lag. Mere jitter soon finds its least.
            if not -_GAIN_SECONDS < change < 5 * _GAIN_SECONDS:
                self._lags[key], self._gained[feed.name] = feed.lag, self._attended
        for name, moment in received.items():
            if moment not in self._batches[name]:
                self._batches[name].append(moment)

    def ready(self, slots: Sequence[Slot]) -> list[Slot]:
        """Each currency's first open window, where it may close now. Those still on time come first."""
        due = [slot for slot in slots if slot.closes <= self._now]
        self._due_since = {slot.fix_time: self._since_due(slot) for slot in due}
        ready, seen = [], set[str]()
        for slot in due:
            if closing := self.verdict(slot._replace(currencies=slot.currencies - seen)):
                ready.append(slot._replace(currencies=frozenset(closing)))
            seen |= slot.currencies
        return sorted(ready, key=lambda slot: slot.deadline < self._now)

    def verdict(self, slot: Slot) -> Verdict:
        if self._now < slot.closes:
            return {}
        verdict: Verdict = {}
        for currency in sorted(slot.currencies):
            since = slot.feeds_since.get(currency, inf)
            behind = [feed for feed in self._feeds.get(currency, ()) if since <= feed.last < slot.ends]
            if not any(self._is_awaited(feed, slot) for feed in behind):
                verdict[currency] = tuple(self._missing(behind, slot))
        return verdict

    def _since_due(self, slot: Slot) -> float:
        return self._due_since.get(slot.fix_time, self._attended - min(self._step, self._now - slot.closes))

    def _is_awaited(self, feed: Feed, slot: Slot) -> bool:
        if not (self._resumed >= slot.starts or self._lags_in(feed, slot) or self._has_stopped(feed, slot)):
            return False
        due = self._since_due(slot)
        hoped = max(due, self._resumed_attending, self._gained.get(feed.name, 0))
        until = min(hoped + slot.terms.feed_wait_seconds, due + slot.terms.backlog_wait_seconds)
        return round(until - self._attended, 3) > 0

    def _lags_in(self, feed: Feed, slot: Slot) -> bool:
        return feed.received >= slot.starts and feed.lag > max(slot.terms.grace_seconds, STALL_SECONDS)

    def _has_stopped(self, feed: Feed, slot: Slot) -> bool:
        batches = self._batches[feed.name]
        was_steady = len(batches) == _STEADY_BATCHES and batches[-1] - batches[0] <= _STEADY_SECONDS
        return was_steady and slot.starts <= self._newest[feed.name] < slot.ends

    def _missing(self, behind: Sequence[Feed], slot: Slot) -> Iterator[MissingFeed]:
        """A feed that is sound, and has merely no newer quote for this currency, is not missing."""
        for feed in behind:
            newest, last = self._newest[feed.name], f"its last tick is of {iso(int(feed.last))}"
            if self._lags_in(feed, slot):
                yield MissingFeed(feed.name, f"its stamps are {feed.lag:,.0f} seconds behind the clock")
            elif self._resumed >= slot.starts and (feed.received < self._resumed or newest < slot.ends):
                yield MissingFeed(feed.name, f"the service was interrupted, and {last}")
            elif newest < slot.starts or (
                self._has_stopped(feed, slot) and newest < slot.ends - slot.terms.feed_wait_seconds
            ):
                yield MissingFeed(feed.name, f"it has fallen silent, and {last}")
