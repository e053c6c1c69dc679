"""What the live service does to a ledger. These calls serve it, and may change between releases."""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager

from attrs import evolve, frozen

from fxfix.adapters.application import Application, login_name
from fxfix.checkpoints import checkpoint
from fxfix.domain.events.checkpoints import CHECKPOINTS
from fxfix.domain.events.live import WindowIncomplete
from fxfix.domain.live.drafts import DraftingCloser, Drafts
from fxfix.domain.live.publishing import ClosedByClock, close_slot
from fxfix.domain.live.timetable import Feed, Slot, Timetable, feeds_of, timetable
from fxfix.domain.live.waiting import STALL_SECONDS, FeedWatch, Verdict
from fxfix.domain.recording.adoption import adopt_rules
from fxfix.domain.recording.late_alerts import LateWindows, late_windows, record_mark, weigh
from fxfix.domain.rule_history import RuleHistory
from fxfix.projections.announcements import Announcement, announcements
from fxfix.projections.fixings.public_feed import PublicFeed, PublicTime
from fxfix.rules.schedule import DAY, US_PER_SECOND

__all__ = [
    "STALL_SECONDS",
    "ClosedByClock",
    "Drafts",
    "Feed",
    "FeedWatch",
    "LateWindows",
    "Live",
    "PublicFeed",
    "PublicTime",
    "Slot",
    "Verdict",
]


@frozen
class Live:
    _application: Application

    def now_us(self) -> int:
        """The ledger's clock, in microseconds since 1970."""
        return self._application.clock()

    @property
    def is_read_only(self) -> bool:
        return self._application.store.read_only

    def prepare(self) -> None:
        """Creates the ledger if there is none. Fails now, not at the first closing, if its key is missing."""
        store = self._application.store
        if self.is_read_only:
            with self._application.reading():
                return
        with self._application.writing(create=True) as transaction:
            adopt_rules(transaction.rules, (), by=login_name(), reason="a new ledger")
            transaction.log.index_for_live_ticks()
        if checkpoint(self._application, fresh=False).key != (store.key.public if store.key else b""):
            with store.sealing() as (_, sealer):
                sealer.ask_for_checkpoint()

    def timetable(self, now: float, catch_up_seconds: int) -> Timetable:
        with self._application.reading() as transaction:
            return timetable(transaction, int(now), int(now) - catch_up_seconds)

    def take_turn(self) -> None:
        """Waits for the writers' turn, and records nothing."""
        with self._application.writing():
            pass

    def read_ahead(self, slot: Slot, drafts: Drafts) -> None:
        """Reads the ticks that have come so far into `drafts`."""
        with self._application.reading() as transaction:
            for currency in slot.currencies:
                drafts.window(transaction.log, currency, transaction.rules.at(slot.fix_time))

    def draft(self, slot: Slot, drafts: Drafts) -> None:
        """Calculates the rates ahead. Raises LedgerError if that needs a calendar that the log lacks."""
        with self._application.reading() as transaction:
            # A draft may be published as it is, so it may use no calendar that replay would not find.
            recorded = evolve(transaction, rules=RuleHistory(transaction.log))
            DraftingCloser(recorded, drafts).work_out(slot.fix_time, slot.currencies)

    def draft_recording_calendars(self, slot: Slot, drafts: Drafts) -> None:
        with self._application.writing() as transaction:
            DraftingCloser(transaction, drafts).work_out(slot.fix_time, slot.currencies)

    def close(
        self, slot: Slot, decide: Callable[[list[Feed]], Verdict], drafts: Drafts, starting: Collection[str]
    ) -> ClosedByClock:
        """Closes those of a fix time's windows that `decide` lets go, once it has the writers' turn."""
        with self._application.writing() as transaction:
            return close_slot(transaction, slot, decide(feeds_of(transaction)), drafts, starting)

    def late_windows(self, after: int | None) -> tuple[LateWindows, int]:
        """The windows with late ticks after a log position, or in the last day; and the next position."""
        with self._application.reading() as transaction:
            if after is None:
                after = transaction.search.position_at(self.now_us() - DAY * US_PER_SECOND)
            return late_windows(transaction, after, of_many_batches=True), transaction.log.last_position

    def weigh_late_ticks(
        self, currency: str, fix_time: int, feeds: Collection[str]
    ) -> WindowIncomplete | None:
        with self._application.reading() as transaction:
            return weigh(transaction, currency, fix_time, feeds)

    def mark_late_ticks(self, mark: WindowIncomplete) -> bool:
        with self._application.writing() as transaction:
            return record_mark(transaction, mark)

    def checkpoint_count(self) -> int:
        """Grows with each commit that holds more than ticks, so it tells when there is news."""
        with self._application.reading() as transaction:
            return transaction.log.version(CHECKPOINTS)

    def announcements(self, after: int) -> tuple[list[Announcement], int, bool]:
        with self._application.reading() as transaction:
            return announcements(transaction, after)

    @contextmanager
    def public_feed(self) -> Iterator[PublicFeed]:
        with self._application.reading() as transaction:
            yield PublicFeed(transaction, self.now_us() // US_PER_SECOND)
