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
_SILENT: Final = "it has fallen silent"


class MissingFeed(NamedTuple):
    name: str
    why: str


Verdict = dict[str, tuple[MissingFeed, ...]]
"""The currencies to close now, each with the feeds that it must do without."""


class FeedWatch:
    """One process's view of the feeds, and of its own interruptions. Its start counts as one.

    It keeps two stopwatches, so that neither an outage nor a step of the clock uses up a wait. `_open` counts
    the seconds in which ticks could be taken, and times the wait for a feed. `_attended` also counts up to a
    second for each interruption, and bounds the wait as a whole.
    """

    def __init__(self) -> None:
        self._now = self._expected = self._resumed = -inf
        self._open = self._attended = self._step = self._open_at_resuming = 0.0
        self._feeds: dict[str, list[Feed]] = {}
        self._newest: dict[str, float] = {}
        self._batches = defaultdict[str, deque[float]](lambda: deque(maxlen=_STEADY_BATCHES))
        self._lags: dict[tuple[str, str], float] = {}
        # By feed, what `_open` read when it last sent a batch, and when it last gained on the clock.
        self._heard: dict[str, float] = {}
        self._gained: dict[str, float] = {}
        self._due_since: dict[int, tuple[float, float]] = {}

    def expect_by(self, moment: float) -> None:
        """Notes when the next `look` is due. If it comes much later, the service was held up."""
        self._expected = moment

    def look(self, now: float, feeds: Sequence[Feed], *, interrupted: bool = False) -> None:
        """Takes in the time and the feeds. `interrupted` says that a batch was held up since last time."""
        is_timely = self._now - STALL_SECONDS <= now <= self._expected + STALL_SECONDS
        self._step = max(0.0, now - self._now) if is_timely else STALL_SECONDS
        is_clear, senders = is_timely and not interrupted, self._note_batches(feeds)
        self._attended += self._step
        self._open += self._step if is_clear or senders else 0
        if not is_clear:
            self._resumed, self._open_at_resuming, self._step = now, self._open, 0.0
        self._now = self._expected = now
        self._heard |= dict.fromkeys(senders, self._open)
        self._follow(feeds)

    def _note_batches(self, feeds: Sequence[Feed]) -> list[str]:
        """Returns the feeds that have sent a batch since the last look."""
        received = {feed.name: feed.received for feed in sorted(feeds, key=lambda feed: feed.received)}
        senders = [name for name, moment in received.items() if moment not in self._batches[name]]
        for name in senders:
            self._batches[name].append(received[name])
        return senders

    def _follow(self, feeds: Sequence[Feed]) -> None:
        self._feeds, self._newest = defaultdict(list), {}
        for feed in feeds:
            self._feeds[feed.currency].append(feed)
            self._newest[feed.name] = max(feed.last, self._newest.get(feed.name, -inf))
            change = feed.lag - self._lags.setdefault(key := (feed.name, feed.currency), feed.lag)
            # The first batch of a backlog shows as a leap in the lag. Mere jitter soon finds its least.
            if not -_GAIN_SECONDS < change < 5 * _GAIN_SECONDS:
                self._lags[key], self._gained[feed.name] = feed.lag, self._open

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

    def _since_due(self, slot: Slot) -> tuple[float, float]:
        """What `_open` and `_attended` read when the slot's grace period ended."""
        ago = min(self._step, self._now - slot.closes)
        return self._due_since.get(slot.fix_time, (self._open - ago, self._attended - ago))

    def _is_awaited(self, feed: Feed, slot: Slot) -> bool:
        if not (self._resumed >= slot.starts or self._lags_in(feed, slot) or self._has_stopped(feed, slot)):
            return False
        open_when_due, attended_when_due = self._since_due(slot)
        # An interruption renews the wait only for a feed that is still sending.
        renewed = min(self._open_at_resuming, self._heard[feed.name])
        waited = self._open - max(open_when_due, renewed, self._gained.get(feed.name, 0))
        return (
            round(waited, 3) < slot.terms.feed_wait_seconds
            and round(self._attended - attended_when_due, 3) < slot.terms.backlog_wait_seconds
        )

    def _lags_in(self, feed: Feed, slot: Slot) -> bool:
        return feed.received >= slot.starts and feed.lag > max(slot.terms.grace_seconds, STALL_SECONDS)

    def _has_stopped(self, feed: Feed, slot: Slot) -> bool:
        batches = self._batches[feed.name]
        was_steady = len(batches) == _STEADY_BATCHES and batches[-1] - batches[0] <= _STEADY_SECONDS
        return was_steady and slot.starts <= self._newest[feed.name] < slot.ends

    def _was_silent(self, feed: Feed, slot: Slot) -> bool:
        """Whether a feed had stopped before the last interruption, or has sent nothing in all the window."""
        quiet = self._open_at_resuming - self._heard[feed.name]
        return quiet > slot.terms.feed_wait_seconds or self._batches[feed.name][-1] < slot.starts

    def _missing(self, behind: Sequence[Feed], slot: Slot) -> Iterator[MissingFeed]:
        """The feeds that a window closes without. A sound one that merely has no newer quote is not one."""
        for feed in behind:
            newest, last = self._newest[feed.name], f"its last tick is of {iso(int(feed.last))}"
            if self._lags_in(feed, slot):
                yield MissingFeed(feed.name, f"its stamps are {feed.lag:,.0f} seconds behind the clock")
            elif self._resumed >= slot.starts and (feed.received < self._resumed or newest < slot.ends):
                cause = _SILENT if self._was_silent(feed, slot) else "the service was interrupted"
                yield MissingFeed(feed.name, f"{cause}, and {last}")
            elif newest < slot.starts or (
                self._has_stopped(feed, slot) and newest < slot.ends - slot.terms.feed_wait_seconds
            ):
                yield MissingFeed(feed.name, f"{_SILENT}, and {last}")
