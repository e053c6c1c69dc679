"""What the live service does to a ledger. These calls serve it, and may change between releases."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from attrs import evolve, frozen

from fxfix.adapters.application import Application, login_name
from fxfix.checkpoints import checkpoint
from fxfix.domain.events.checkpoints import CHECKPOINTS
from fxfix.domain.live.drafts import DraftingCloser, Drafts
from fxfix.domain.live.timetable import Pause, Slot, backlog, close_slot, open_slots
from fxfix.domain.recording.adoption import adopt_rules
from fxfix.domain.recording.run import Outcome
from fxfix.domain.rule_history import RuleHistory
from fxfix.projections.announcements import Announcement, announcements
from fxfix.projections.fixings.public_feed import PublicFeed, PublicTime
from fxfix.rules.instruments import Pair
from fxfix.rules.schedule import US_PER_SECOND

__all__ = ["Drafts", "Live", "Pause", "PublicFeed", "PublicTime", "Slot"]


@frozen
class Live:
    _application: Application

    def now_us(self) -> int:
        """The ledger's clock, in microseconds since 1970."""
        return self._application.clock()

    def prepare(self) -> None:
        """Creates the ledger if there is none. Fails now, not at the first closing, if its key is missing."""
        store = self._application.store
        with self._application.writing(create=True) as transaction:
            adopt_rules(transaction.rules, (), by=login_name(), reason="a new ledger")
            transaction.log.index_for_live_ticks()
        if checkpoint(self._application, fresh=False).key != (store.key.public if store.key else b""):
            with store.sealing() as (_, sealer):
                sealer.ask_for_checkpoint()

    def timetable(
        self, now: float, catch_up_seconds: int, pauses: dict[str, Pause]
    ) -> tuple[list[Slot], dict[Pair, int] | None]:
        """The fix times with open windows and, if any is overdue, how far each lagging feed has come."""
        with self._application.reading() as transaction:
            slots = open_slots(transaction, int(now), int(now) - catch_up_seconds, pauses)
            overdue = [slot for slot in slots if slot.deadline < now]
            return slots, backlog(transaction, overdue) if overdue else None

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

    def close(self, slot: Slot, drafts: Drafts, pauses: Mapping[str, Pause]) -> tuple[Outcome, bool]:
        """Closes a fix time's windows. Returns what was published, and whether it was late."""
        with self._application.writing() as transaction:
            return close_slot(transaction, slot, drafts, pauses), slot.is_late(transaction.log.now_us)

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
