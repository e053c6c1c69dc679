"""What a use case works with, inside one transaction."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, Protocol

from attrs import frozen

from fxfix.domain.currency import CurrencyWindow
from fxfix.domain.events.currency import FixingReference, TicksRecorded, WindowDecided
from fxfix.domain.half_hours import currency_stream, recorded_half_hours
from fxfix.domain.log import EventLog
from fxfix.domain.rule_history import RuleHistory
from fxfix.domain.ticks.batch import TickBatch
from fxfix.rules.errors import InputError
from fxfix.rules.instruments import Pair

Progress = Callable[[str, int, int], None]
"""Told the name of the work, how much is done, and how much there is."""


def no_progress(_work: str, _done: int, _total: int) -> None:
    pass


class ClosedSpan(NamedTuple):
    """Consecutive fix times at which a currency's windows are closed."""

    follows: int
    """The scheduled fix time before the first."""
    first: int
    last: int


class TickSpan(NamedTuple):
    """The stamps of the first and last tick, and the most digits on either side of a price's point."""

    first_ns: int
    last_ns: int
    whole_digits: int
    places: int

    @classmethod
    def of(cls, batches: Sequence[TickBatch]) -> "TickSpan":
        series = [one for batch in batches for one in batch.series]
        return cls(
            min(batch.first_ns for batch in batches),
            max(batch.last_ns for batch in batches),
            max(one.whole_digits for one in series),
            max(one.places for one in series),
        )


class FeedProgress(NamedTuple):
    """The newest tick of a pair that one feed has delivered, and when it was recorded."""

    feed: str
    pair: Pair
    last_ns: int
    received_us: int


class Served(NamedTuple):
    """The last fix time at which a live service closed a currency's window, and the last that was on time."""

    last: int
    last_on_time: int


class WindowIndex(Protocol):
    """Answers that would otherwise take a walk through the log."""

    def last_own_fixing(self, currency: str, before: int, *, pegs: bool = False) -> FixingReference | None:
        """The last rates that the currency's own window made, or with `pegs` the last of any kind."""

    def closed_spans(self, currency: str, first: int, last: int) -> list[ClosedSpan]:
        """The runs of closed windows that touch the period, and the nearest on either side, in order."""

    def is_closed(self, currency: str, fix_time: int) -> bool: ...

    def closed_extent(self) -> tuple[int, int] | None:
        """The first and last fix time at which any window is closed."""

    def has_published(self, currency: str) -> bool:
        """Whether a currency has any rate. A peg has them without a window."""

    def closed_through(self) -> dict[str, int]:
        """Each currency's last closed fix time."""

    def tick_spans(self) -> dict[Pair, TickSpan]: ...

    def feeds(self) -> list[FeedProgress]: ...

    def served(self) -> dict[str, Served]: ...

    def first_tick(self, pair: Pair, since_ns: int) -> int | None:
        """The first stamp of the earliest batch that reaches a moment or lies beyond it."""

    def late_tick_positions(self, after: int) -> list[int]:
        """Where the log, past a position, holds ticks that came after their window had closed."""

    def tick_positions(self, pair: Pair, first_ns: int, last_ns: int) -> list[int]:
        """Where the log holds batches of a pair that reach into a period. Both ends are inclusive."""


class LogAndRules(Protocol):
    """Enough to read one fix time. An evidence file has these two, and no index."""

    @property
    def log(self) -> EventLog: ...

    @property
    def rules(self) -> RuleHistory: ...


@frozen
class UnitOfWork:
    log: EventLog
    index: WindowIndex
    rules: RuleHistory

    def decisions(self, currency: str, first: int, last: int) -> Iterator[WindowDecided]:
        """The standing decision of each closed window of a period, whatever schedule it was closed on."""
        for span in self.index.closed_spans(currency, first, last) if first <= last else ():
            for time in recorded_half_hours(self.log, max(first, span.first), min(last, span.last)):
                history = tuple(self.log.read(currency_stream(currency, time), WindowDecided))
                if decision := CurrencyWindow(currency, time, history).decision:
                    yield decision

    def require_fix_time(self, instant: int) -> None:
        """A time that was fixed under earlier rules stays a fix time."""
        try:
            if self.rules.adoptions:
                self.rules.at(instant).schedule.require_time_of_day(instant)
        except InputError:
            if not self.log.read_fix_time(instant, WindowDecided):
                raise

    def batches(self, pair: Pair, first_ns: int, last_ns: int) -> list[TickBatch]:
        """The batches that reach into a period, without reading the other events of its half hours."""
        entries = self.log.read_positions(self.index.tick_positions(pair, first_ns, last_ns))
        return [batch for e in entries if isinstance(e.event, TicksRecorded) for batch in e.event.batches]
