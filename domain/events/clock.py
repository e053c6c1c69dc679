"""Corrections of the times at which events were recorded."""

from collections.abc import Sequence
from datetime import timedelta
from typing import Final

from attrs import frozen

from fxfix.domain.events.checkpoints import CHECKPOINTS
from fxfix.domain.log import AuditNote, E, Event, Recorded, topic

CLOCK: Final = "clock"


@topic("clock-corrected.1")
@frozen
class ClockCorrected(Event):
    """The events from `first` to `last` were dated by a clock that was ahead, and count as earlier."""

    first: int
    last: int
    dated_us: int
    """The time that the first of them bore."""
    ahead_us: int

    stream = CLOCK

    def corrected(self, time_us: int) -> int:
        return time_us - self.ahead_us if time_us >= self.dated_us else time_us

    def __str__(self) -> str:
        ahead = timedelta(seconds=self.ahead_us // 1_000_000)
        return f"Events {self.first} to {self.last} were dated {ahead} ahead, and count as that much earlier"

    def audit_note(self) -> AuditNote:
        return AuditNote("clock", str(self))


def corrected_time(position: int, time_us: int, corrections: Sequence[ClockCorrected]) -> int:
    """When the event at a position counts as recorded, given the time that is stored with it."""
    for correction in corrections:
        if correction.first <= position <= correction.last:
            time_us = correction.corrected(time_us)
    return time_us


def with_corrected_times(entry: Recorded[E], corrections: Sequence[ClockCorrected]) -> Recorded[E]:
    """An event as it counts, given the event as it is stored."""
    for correction in corrections:
        # A checkpoint keeps its time, which is part of what was signed.
        if correction.first <= entry.position <= correction.last and entry.event.stream != CHECKPOINTS:
            event, time_us = entry.event.redated(correction.corrected), entry.recorded_at_us
            entry = Recorded(event, entry.version, entry.position, correction.corrected(time_us))
    return entry
