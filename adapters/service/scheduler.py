"""Closes windows by the ledger's clock.

Every process runs a scheduler, and none leads: writers take turns, and the second finds the windows closed.
If a process dies while closing, the next one in line closes them.
"""

import logging
from collections.abc import Sequence
from typing import Final

from fxfix.adapters.presentation import run_reports
from fxfix.adapters.service.context import Service
from fxfix.adapters.service.logs import LOGGER, log
from fxfix.live import Drafts, Pause, Slot
from fxfix.rules.errors import FxfixError, LedgerError
from fxfix.rules.schedule import DAY, US_PER_SECOND, iso

POLL_SECONDS: Final = 1.0
READ_AHEAD_SECONDS: Final = 5
"""How often the ticks that have come for the next window are read."""
FIRST_DRAFT_SECONDS: Final = 30
"""A first draft is made this long before a window ends, to load and record the calendars early."""
QUIET_SECONDS: Final = 3
"""Catching up waits until feeds that are behind have sent nothing for this long."""


class Scheduler:
    def __init__(self, service: Service, catch_up_days: int) -> None:
        self._service, self._live = service, service.live
        # With no days at all, a window that has only just ended must still close.
        self._reach_seconds = catch_up_days * DAY or 900
        self._pauses: dict[str, Pause] = {}
        self._drafts = Drafts(0)
        self._read_at = self._drafted_at = 0.0
        self._backlog: tuple[object, float] = None, 0.0

    def run(self) -> None:
        """Closes windows until the service stops. A step that fails is tried again."""
        service, pause = self._service, 0.0
        while not service.stopping.wait(pause):
            try:
                pause, service.is_publishing = self.step(), True
            except Exception as error:
                pause, service.is_publishing = POLL_SECONDS, False
                service.metrics.scheduler_failures.inc()
                expected = isinstance(error, FxfixError)
                LOGGER.error("closing failed", exc_info=not expected, extra={"facts": {"cause": str(error)}})

    def step(self) -> float:
        """Does what is due now. Returns the seconds until it should be called again."""
        now, known = self._now(), dict(self._pauses)
        slots, behind = self._live.timetable(now, self._reach_seconds, self._pauses)
        overdue = [slot for slot in slots if slot.deadline < now]
        self._report_pauses(known)
        self._service.metrics.overdue_seconds.set(max([0, *(now - slot.closes for slot in slots[:1])]))
        waiting = {currency for slot in overdue for currency in slot.currencies}
        coming = next((slot for slot in slots[len(overdue) :] if slot.currencies - waiting), None)
        wake = now + POLL_SECONDS
        if coming:
            wake = min(wake, self._attend_to(coming._replace(currencies=coming.currencies - waiting), now))
        if behind != self._backlog[0] or not overdue:
            self._backlog = behind, now
        elif now >= self._backlog[1] + QUIET_SECONDS:
            self._catch_up(overdue, until=coming.ends if coming else None)
        return max(0.0, wake - self._now())

    def _attend_to(self, slot: Slot, now: float) -> float:
        """Reads ahead, drafts or closes the coming fix time. Returns the time of its next step."""
        if self._drafts.fix_time != slot.fix_time:
            self._drafts, self._drafted_at = Drafts(slot.fix_time), 0.0
        if now >= slot.closes:
            self._close(slot, self._drafts)
            return now
        # By a third of the grace period most ticks are in, and there is time left to work.
        moments = slot.ends - FIRST_DRAFT_SECONDS, slot.ends + (slot.closes - slot.ends) / 3
        if any(self._drafted_at < moment <= now for moment in moments):
            self._drafted_at = now
            self._draft(slot)
        elif now >= self._read_at + READ_AHEAD_SECONDS or slot.ends - READ_AHEAD_SECONDS <= now < moments[1]:
            self._read_at = now
            self._live.read_ahead(slot, self._drafts)
        return min(moment for moment in (*moments, slot.closes) if moment > now)

    def _draft(self, slot: Slot) -> None:
        try:
            self._live.draft(slot, self._drafts)
        except LedgerError:
            drafts, self._drafts = self._drafts, Drafts(0)  # They are kept only if the calendars commit.
            self._service.in_turn(self._live.draft_recording_calendars, slot, drafts).result()
            self._drafts = drafts

    def _catch_up(self, overdue: Sequence[Slot], until: int | None) -> None:
        """Closes overdue fix times, each in its own transaction, so that batches of ticks get in between."""
        for slot in overdue:
            self._close(slot, Drafts(slot.fix_time))
            if self._service.stopping.is_set() or (until is not None and self._now() >= until):
                return

    def _close(self, slot: Slot, drafts: Drafts) -> None:
        # Were the commit to fail, the drafts might rest on calendars that it took back.
        self._drafts = Drafts(0) if drafts is self._drafts else self._drafts
        outcome, is_late = self._service.in_turn(self._live.close, slot, drafts, self._pauses).result()
        if outcome.closed.windows:
            metrics, seconds = self._service.metrics, self._now() - slot.closes
            metrics.fix_times.labels("late" if is_late else "on time").inc()
            if not is_late:
                metrics.closing_seconds.observe(seconds)
            log(
                "published",
                logging.WARNING if is_late else logging.INFO,
                fix_time=iso(slot.fix_time),
                windows=len(outcome.closed.windows[slot.fix_time]),
                rates=outcome.closed.statuses.total(),
                late=is_late,
                ms=round(seconds * 1000),
                warnings=list(run_reports.closing_warnings(outcome)),
            )

    def _report_pauses(self, known: dict[str, Pause]) -> None:
        if new := {code: pause for code, pause in self._pauses.items() if code not in known and pause.is_gap}:
            first, noticed = min(new.values())[:2]
            remedy = f"`fxfix close --from {iso(first)} --through {iso(noticed)}` closes them."
            facts = {
                "currencies": sorted(new),
                "first": iso(first),
                "resumed": iso(noticed),
                "remedy": remedy,
            }
            log("gap left open", logging.WARNING, **facts)

    def _now(self) -> float:
        return self._live.now_us() / US_PER_SECOND
