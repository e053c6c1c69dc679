"""Marks a closed window, and raises an alert, when ticks that came late would have moved its fixing."""

from collections import defaultdict
from collections.abc import Collection
from typing import Final

from fxfix.domain.currency import CurrencyWindow
from fxfix.domain.events.alerts import AlertRaised
from fxfix.domain.events.currency import TicksRecorded, WindowDecided
from fxfix.domain.events.live import WindowIncomplete, incomplete_stream
from fxfix.domain.fixing.curves import calculate
from fxfix.domain.fixing.failures import FAILURES, failure_of
from fxfix.domain.fixing.inputs import Gatherer
from fxfix.domain.half_hours import currency_stream
from fxfix.domain.log import of_kinds
from fxfix.domain.publications import own_rates
from fxfix.domain.rates import Rate
from fxfix.domain.unit_of_work import Progress, UnitOfWork, no_progress
from fxfix.rules.errors import LedgerError

LATE_TICKS: Final = "late-ticks"
_FEW_BATCHES: Final = 50

LateWindows = dict[tuple[str, int], set[str]]
"""By currency and fix time, the feeds or files whose ticks came late."""


def late_windows(work: UnitOfWork, after: int, *, of_many_batches: bool) -> LateWindows:
    """The closed windows that ticks recorded past a log position were late for.

    A live window has too many batches to calculate again while ticks wait, so a service weighs those later.
    """
    found: LateWindows = defaultdict(set)
    for position in work.index.late_tick_positions(after):
        for entry in of_kinds(work.log.read_positions([position]), TicksRecorded):
            if (entry.version > _FEW_BATCHES) == of_many_batches:
                event = entry.event
                for fix_time in event.late_for or (event.fix_time,):
                    found[event.currency, fix_time].add(event.feed or event.source)
    return dict(found)


def weigh(work: UnitOfWork, currency: str, fix_time: int, feeds: Collection[str]) -> WindowIncomplete | None:
    """The mark that a window is due. None if its late ticks move nothing, or it has its mark already."""
    decisions = work.log.read(currency_stream(currency, fix_time), WindowDecided)
    if not decisions or _is_marked(work, currency, fix_time, decisions[-1].position):
        return None
    window, gatherer = CurrencyWindow.load(work.log, currency, fix_time), Gatherer(work.log, work.rules)
    if window.decision is None:
        return None
    try:
        (curve,) = calculate(
            [gatherer.gather(window, gatherer.with_every_tick(window, window.decision.inputs))]
        )
    except LedgerError:
        return None  # Its own ticks are archived. The late ones are in the audit trail all the same.
    except FAILURES as error:
        moved = f"they could not be weighed: {failure_of(error)}"
    else:
        stands, would = own_rates(window.rates, currency), curve.rates.by_tenor()
        tenor = next((t for t in would | stands if _shown(stands.get(t)) != _shown(would.get(t))), None)
        if tenor is None:
            return None
        moved = f"with them {tenor} would be {_shown(would.get(tenor))}, not {_shown(stands.get(tenor))}"
    names = tuple(sorted(feeds))
    evidence = f"had closed when ticks came from {', '.join(names)}; {moved}"
    return WindowIncomplete(currency, fix_time, names, evidence, decisions[-1].position)


def record_mark(work: UnitOfWork, mark: WindowIncomplete) -> bool:
    """Records what late ticks would do to a window. False if another process has done so meanwhile."""
    if _is_marked(work, mark.currency, mark.fix_time, mark.late_for):
        return False
    pair = work.rules.at(mark.fix_time).book.dollar_pairs[mark.currency]
    work.log.append([mark, AlertRaised(LATE_TICKS, pair, mark.fix_time, mark.evidence)])
    return True


def mark_late_windows(work: UnitOfWork, after: int, progress: Progress = no_progress) -> int:
    """Weighs the late ticks recorded past a log position. Returns how many windows it marked."""
    windows, marked = late_windows(work, after, of_many_batches=False), 0
    for done, (window, feeds) in enumerate(windows.items(), 1):
        if mark := weigh(work, *window, feeds):
            marked += record_mark(work, mark)
        progress("Weighing late ticks", done, len(windows))
    return marked


def _is_marked(work: UnitOfWork, currency: str, fix_time: int, decision: int | None) -> bool:
    marks = work.log.read(incomplete_stream(currency, fix_time), WindowIncomplete)
    return any(entry.event.late_for == decision for entry in marks)


def _shown(rate: Rate | None) -> str:
    quotes = [f"{q.bid:f}/{q.ask:f}" for q in (rate.price, rate.points) if q] if rate else []
    return " with points of ".join(quotes) or "no rate"
