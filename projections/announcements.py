"""Publications, restatements and notices for subscribers, who can resume from any position in the log."""

from collections.abc import Sequence
from itertools import groupby, islice
from typing import Final, NamedTuple

from fxfix.domain.events.currency import (
    CurrencyEvent,
    FixingCarriedForward,
    FixingPublished,
    FixingRestated,
    WindowClosed,
    WindowReopened,
)
from fxfix.domain.events.live import WindowIncomplete
from fxfix.domain.events.notices import NoticeIssued
from fxfix.domain.log import Event, Recorded, of_kinds
from fxfix.projections.fixings.published import Published, Revision
from fxfix.projections.fixings.records import fixing_of
from fxfix.projections.restatements.notices import notices_after
from fxfix.projections.snapshot import Positions, Snapshot
from fxfix.rules.instruments import SPOT
from fxfix.rules.schedule import moment, moment_us

_KINDS: Final = (WindowClosed, FixingPublished, FixingCarriedForward, FixingRestated, NoticeIssued)
_EVENTS_AT_ONCE: Final = 2000


class Announcement(NamedTuple):
    position: int
    kind: str
    content: object


def announcements(snapshot: Snapshot, after: int) -> tuple[list[Announcement], int, bool]:
    """The next few, the position through which the log has been read, and whether that is its end."""
    last = snapshot.search.position_at(None)
    found = snapshot.search.positions(_KINDS, Positions(after, last))
    entries = snapshot.log.read_positions(list(islice(found, _EVENTS_AT_ONCE)))
    told = [_announcement(snapshot, list(group)) for _, group in groupby(entries, _occasion)]
    if len(entries) < _EVENTS_AT_ONCE:
        return told, last, True
    told = told[:-1] or told  # The last may have been cut short.
    return told, told[-1].position, told[-1].position == last


def _occasion(entry: Recorded[Event]) -> object:
    if isinstance(event := entry.event, CurrencyEvent):
        return entry.recorded_at_us, event.fix_time, isinstance(event, FixingRestated)
    return entry.position


def _announcement(snapshot: Snapshot, entries: Sequence[Recorded[Event]]) -> Announcement:
    events, last = [entry.event for entry in entries], entries[-1]
    if not isinstance(last.event, CurrencyEvent):
        return Announcement(last.position, "notice", notices_after(snapshot, last.position - 1, 1)[0])
    fix_time = last.event.fix_time
    when = {"fix_time": moment(fix_time), "published_at": moment_us(last.recorded_at_us)}
    if restated := [event for event in events if isinstance(event, FixingRestated)]:
        pairs = sorted({str(rate.pair) for event in restated for rate in (*event.before, *event.rates)})
        return Announcement(last.position, "restatement", {**when, "case": restated[0].case, "pairs": pairs})
    closed = [event for event in events if isinstance(event, WindowClosed)]
    sheets = (event.rates for event in events if isinstance(event, FixingPublished | FixingCarriedForward))
    spots = (rate for sheet in sheets for rate in sheet.select(None, SPOT))
    revisions = [Revision(rate, 1, last.recorded_at_us) for rate in spots]
    if snapshot.log.read_fix_time(fix_time, WindowReopened):  # Withdrawn revisions came before these.
        published = Published(snapshot, last.recorded_at_us)
        revisions = [one for new in revisions for one in published.pair(new.rate.pair, fix_time, SPOT)]
    content = {
        **when,
        "late": any(event.behind_schedule for event in closed),
        "incomplete": _incomplete(snapshot, last, fix_time),
        "currencies": [event.currency for event in closed],
        "spots": [fixing_of(fix_time, revision) for revision in revisions],
    }
    return Announcement(last.position, "publication", content)


def _incomplete(snapshot: Snapshot, last: Recorded[Event], fix_time: int) -> list[str]:
    """The currencies that the rest of this commit marks as lacking a feed's ticks."""
    rest = Positions(last.position, last.position + _EVENTS_AT_ONCE)
    marks = snapshot.log.read_positions(list(snapshot.search.positions((WindowIncomplete,), rest)))
    own = (e.event for e in of_kinds(marks, WindowIncomplete) if e.recorded_at_us == last.recorded_at_us)
    return [mark.currency for mark in own if mark.fix_time == fix_time]
