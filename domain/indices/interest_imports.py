"""Takes funds and deposit rates into a ledger."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date
from decimal import Decimal

from attrs import evolve, frozen

from fxfix.domain.events.indices import IndexLevelCompleted, InterestImported, InterestRecorded
from fxfix.domain.indices.calculator import Calculator
from fxfix.domain.indices.history import RecordedInterest, started_indices
from fxfix.domain.indices.interest import QuotedKind
from fxfix.domain.unit_of_work import UnitOfWork


@frozen
class Imported:
    new: int
    changed: int
    """Rates that replace another of the same day. Levels that have a total return keep it."""
    repeated: int
    completed: int
    """Levels that now have the total and inverse returns that they lacked."""


def import_interest(
    work: UnitOfWork, kind: QuotedKind, rates: Mapping[str, Mapping[date, Decimal]], source: str, by: str
) -> Imported:
    log, recorded = work.log, RecordedInterest(work.log)
    months: dict[tuple[str, int, int], dict[date, Decimal]] = defaultdict(dict)
    new = changed = 0
    for currency, by_day in sorted(rates.items()):
        for day, percent in sorted(by_day.items()):
            if (known := recorded.percent(kind, currency, day, log.now_us)) != percent:
                months[currency, day.year, day.month][day] = percent
                new, changed = new + (known is None), changed + (known is not None)
    completed = 0
    if months:
        events = [InterestRecorded(kind, currency, days) for (currency, _, _), days in months.items()]
        log.append([InterestImported(source, kind, new, changed, by), *events])
        earliest = min(min(days) for days in months.values())
        completed = sum(_complete(work, name, earliest) for name in started_indices(log))
    return Imported(new, changed, sum(map(len, rates.values())) - new - changed, completed)


def _complete(work: UnitOfWork, name: str, earliest: date) -> int:
    """Works on from the last level that has a total return, for as long as the rates reach."""
    calculator = Calculator(work.log, work.rules, name)
    history, events = calculator.history, []
    if (last := history.last()) is None or last.level.total is not None:
        return 0
    before = history.previous(min(earliest, last.level.day))
    previous = before.level if before else None
    for old in history.levels(earliest):
        level = old.level
        if level.total is None:
            basis = evolve(old.basis, interest_known_at_us=work.log.now_us)
            level = calculator.level(level.day, previous, basis)
            if level.total is None:
                break
            events.append(IndexLevelCompleted(name, old.fix_time, old.revision + 1, basis, level))
        previous = level
    work.log.append(events)
    return len(events)
