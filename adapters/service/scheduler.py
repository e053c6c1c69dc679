"""Closes windows by the ledger's clock.

Every process runs a scheduler, and none leads: writers take turns, and the second finds the windows closed.
If a process dies while closing, the next one in line closes them.
"""

import logging
from collections.abc import Collection
from typing import Final

from fxfix.adapters.presentation import run_reports
from fxfix.adapters.service.context import Service
from fxfix.adapters.service.logs import LOGGER, log
from fxfix.adapters.time_limit import plug_in_time_limit
from fxfix.domain.fixing.curves import FAILURE_RULE
from fxfix.live import STALL_SECONDS, ClosedByClock, Drafts, Feed, FeedWatch, LateWindows, Slot, Verdict
from fxfix.rules.errors import FxfixError, LedgerError
from fxfix.rules.schedule import DAY, US_PER_SECOND, iso

POLL_SECONDS: Final = 1.0
WAITING_POLL_SECONDS: Final = 0.25
"""How often the feeds are looked at while a window waits for one."""
READ_AHEAD_SECONDS: Final = 5
"""How often the ticks that have come for the next window are read."""
FIRST_DRAFT_SECONDS: Final = 30
"""A first draft is made this long before a window ends, to load and record the calendars early."""


class Scheduler:
    def __init__(self, service: Service, catch_up_days: int) -> None:
        self._service, self._live = service, service.live
        # With no days at all, a window that has only just ended must still close.
        self._reach_seconds = catch_up_days * DAY or 900
        self._watch = FeedWatch()
        self._drafts = Drafts(0)
        self._read_at = self._drafted_at = 0.0
        self._stale: set[tuple[str, str]] = set()
        self._late: LateWindows = {}
        self._late_through: int | None = None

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
        try:
            return self._step()
        except Exception:
            self._service.interrupted.set()
            raise

    @plug_in_time_limit()
    def _step(self) -> float:
        slots, feeds, starting, stale = self._live.timetable(self._now(), self._reach_seconds)
        now = self._look(feeds)
        self._report_stale(stale)
        self._service.metrics.overdue_seconds.set(max([0, *(now - slot.closes for slot in slots)]))
        if ready := self._watch.ready(slots):
            closed = [self._close(slot, starting) for slot in ready]
            return self._sleep_until(now if any(closed) else now + WAITING_POLL_SECONDS, excused=False)
        coming = min((s for s in slots if s.closes > now), key=lambda slot: slot.closes, default=None)
        is_waiting = any(slot.closes <= now for slot in slots)
        wake = now + (WAITING_POLL_SECONDS if is_waiting else POLL_SECONDS)
        if is_waiting or (coming and coming.starts <= now):
            # Find out whether a writer is holding ticks up, in this process or another.
            self._service.in_turn(self._live.take_turn).result()
        if coming and (not is_waiting or coming.ends - FIRST_DRAFT_SECONDS <= now):
            wake = min(wake, self._prepare(coming, now))
        if not coming or now < coming.ends - READ_AHEAD_SECONDS:
            self._weigh_late_ticks(until=now + WAITING_POLL_SECONDS)
        # The scheduler's own work holds up no feed. Near a closing, though, it cannot be told from a stall.
        has_time = not coming or self._now() < coming.closes - STALL_SECONDS
        return self._sleep_until(wake, excused=has_time and not is_waiting)

    def _look(self, feeds: list[Feed]) -> float:
        if interrupted := self._service.interrupted.is_set():
            self._service.interrupted.clear()
        self._watch.look(now := self._now(), feeds, interrupted=interrupted)
        return now

    def _sleep_until(self, wake: float, *, excused: bool) -> float:
        now = self._now()
        self._watch.expect_by(max(wake, now) if excused else wake)
        return min(max(0.0, wake - now), POLL_SECONDS)

    def _prepare(self, slot: Slot, now: float) -> float:
        """Reads ahead or drafts the coming fix time. Returns the time of its next step."""
        if self._drafts.fix_time != slot.fix_time:
            self._drafts, self._drafted_at = Drafts(slot.fix_time), 0.0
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

    def _close(self, slot: Slot, starting: Collection[str]) -> bool:
        def decide(feeds: list[Feed]) -> Verdict:
            """Asked again in the writers' turn, since waiting for that may itself have kept ticks out."""
            self._look(feeds)
            return self._watch.verdict(slot)

        # Were the commit to fail, the drafts might rest on calendars that it took back.
        kept, self._drafts = self._drafts, Drafts(0)
        drafts = kept if kept.fix_time == slot.fix_time else Drafts(slot.fix_time)
        closed = self._service.in_turn(self._live.close, slot, decide, drafts, starting).result()
        self._drafts = kept
        if closed.outcome.closed.windows:
            self._report(slot, closed)
        return bool(closed.outcome.closed.windows)

    def _report(self, slot: Slot, closed: ClosedByClock) -> None:
        metrics, seconds, outcome = self._service.metrics, self._now() - slot.closes, closed.outcome
        metrics.fix_times.labels("late" if closed.is_late else "on time").inc()
        if not closed.is_late:
            metrics.closing_seconds.observe(seconds)
        incomplete = [f"{mark.currency} {mark.evidence}." for mark in closed.incomplete]
        has_failed = FAILURE_RULE in outcome.closed.alerts
        log(
            "published",
            logging.WARNING if closed.is_late or incomplete or has_failed else logging.INFO,
            fix_time=iso(slot.fix_time),
            windows=len(outcome.closed.windows[slot.fix_time]),
            rates=outcome.closed.statuses.total(),
            late=closed.is_late,
            incomplete=[mark.currency for mark in closed.incomplete],
            ms=round(seconds * 1000),
            warnings=[*incomplete, *run_reports.closing_warnings(outcome)],
        )
        for gap in closed.gaps:
            first, resumed = iso(gap.first), iso(gap.resumed)
            remedy = f"`fxfix close --from {first} --through {resumed}` closes them."
            log(
                "gap left open",
                logging.WARNING,
                currencies=gap.currencies,
                first=first,
                resumed=resumed,
                remedy=remedy,
            )

    def _report_stale(self, stale: list[Feed]) -> None:
        known, self._stale = self._stale, {(feed.name, feed.currency) for feed in stale}
        if new := [feed for feed in stale if (feed.name, feed.currency) not in known]:
            last = iso(int(max(feed.last for feed in new)))
            log(
                "gap left open",
                logging.WARNING,
                currencies=sorted({feed.currency for feed in new}),
                feeds=sorted({feed.name for feed in new}),
                cause=f"Their newest tick is of {last}, which is too old to publish by the clock.",
                remedy=f"Check the feed's clock and zone. For history, use `fxfix close --through {last}`.",
            )

    def _weigh_late_ticks(self, until: float) -> None:
        """Marks the windows that late ticks would have moved. It calculates outside the writers' turn."""
        found, self._late_through = self._live.late_windows(self._late_through)
        for window, feeds in found.items():
            self._late.setdefault(window, set()).update(feeds)
        while self._late and self._now() < until:
            window = next(iter(self._late))
            mark = self._live.weigh_late_ticks(*window, self._late[window])
            if mark and self._service.in_turn(self._live.mark_late_ticks, mark).result():
                facts = {"fix_time": iso(mark.fix_time), "currency": mark.currency, "feeds": mark.feeds}
                log("late ticks would have moved a fixing", logging.WARNING, **facts)
            del self._late[window]

    def _now(self) -> float:
        return self._live.now_us() / US_PER_SECOND
