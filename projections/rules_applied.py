"""Which rule book decided a fix time."""

from fxfix.domain.currency import CurrencyWindow
from fxfix.domain.derived.on_request import legs_at
from fxfix.domain.events.currency import WindowClosed, WindowCorrected
from fxfix.domain.rules_in_force import RulesInForce
from fxfix.domain.unit_of_work import UnitOfWork
from fxfix.projections.snapshot import Positions, Snapshot, events_in


def rules_applied(work: UnitOfWork, fix_time: int, currency: str | None) -> tuple[RulesInForce, str | None]:
    """The rules that last decided a currency's fixing or, while its window is open, those that will.

    With no currency, the newest under which a window of that time closed. The second value is the edition,
    if the window was closed under a named one.
    """
    if currency is None:
        numbers = [e.event.inputs.adoption for e in work.log.read_fix_time(fix_time, WindowClosed)]
        return work.rules.adoption(max(numbers)) if numbers else work.rules.at(fix_time), None
    if decision := CurrencyWindow.load(work.log, currency, fix_time).decision:
        return work.rules.adoption(decision.inputs.adoption), decision.inputs.edition
    pegged = legs_at(work, [currency], fix_time, None)
    return pegged.rules if pegged else work.rules.at(fix_time), None


def decided_since(snapshot: Snapshot, position: int) -> tuple[int, int] | None:
    """The first and last fix time of the windows that were closed or corrected after a log position."""
    entries = events_in(
        snapshot, Positions(position, snapshot.log.last_position), WindowClosed, WindowCorrected
    )
    times = {entry.event.fix_time for entry in entries}
    return (min(times), max(times)) if times else None
