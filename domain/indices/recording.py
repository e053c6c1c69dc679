"""Starting an index, recording its levels as they fall due, and removing a member."""

from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal
from typing import Final

from fxfix.domain.events.indices import (
    IndexLevelRecorded,
    IndexMemberRemoved,
    IndexRateEscalated,
    IndexStarted,
    LevelBasis,
    LevelEvent,
)
from fxfix.domain.index_level import Inputs, Level
from fxfix.domain.indices.basket import IndexRules, business_day
from fxfix.domain.indices.calculator import Calculator
from fxfix.domain.indices.history import IndexHistory
from fxfix.domain.indices.inputs import escalating
from fxfix.domain.indices.ledger_market import close_time, ticked_currencies
from fxfix.domain.indices.orientation import inverted_remedy, looks_inverted
from fxfix.domain.indices.reports import caveats, why_no_total
from fxfix.domain.rules_in_force import RulesInForce
from fxfix.domain.unit_of_work import Progress, UnitOfWork, no_progress
from fxfix.rules.errors import InputError, RefusedError
from fxfix.rules.schedule import iso
from fxfix.rules.terms.indices import IndexDefinition

_LONGEST_CLOSURE_DAYS: Final = 10
_RECORDING: Final = "Recording index levels"


def rules_for(work: UnitOfWork, name: str, day: date) -> RulesInForce:
    """The book of the day's close. A basket that was defined later takes the latest book."""
    latest = work.rules.latest()
    then = work.rules.at(close_time(latest, day))
    return then if name in then.book.named(IndexDefinition) else latest


def start_index(
    work: UnitOfWork,
    name: str,
    day: date | None,
    level: Decimal | None,
    by: str,
    reason: str,
    progress: Progress = no_progress,
) -> list[str]:
    """Records the base level, and every later one that is due."""
    calculator = Calculator(work.log, work.rules, name)
    if earlier := calculator.history.start:
        if (earlier.day, earlier.level) == (day, level):
            return record_levels(work, name, progress)
        raise RefusedError(
            f"the {name} index was started at {earlier.level:f} on {earlier.day}",
            "To start afresh, define the basket under another name in an overlay.",
        )
    day, level = _base(IndexRules(work.rules.latest().book, name), day, level)
    rules = rules_for(work, name, day)
    basis = _basis_now(work, rules)
    observer = calculator.observer(basis)
    index = observer.rules
    inputs = observer.first(day, index.basket(index.day_after(day)))
    _check_first_rates(work, rules, index, inputs)
    base = Level.base(inputs, level, index.terms(day).index_places)
    first = IndexLevelRecorded(name, close_time(rules, day), 1, basis, base)
    work.log.append([IndexStarted(name, day, by, reason, level), first])
    return record_levels(work, name, progress)


def _base(index: IndexRules, day: date | None, level: Decimal | None) -> tuple[date, Decimal]:
    base_date = index.definition.base_date
    if (day := day or base_date) is None:
        raise InputError(f"the {index.name} index has no base date", "Give `day=`.")
    if base_date and day < base_date:
        raise InputError(f"the {index.name} index begins on {base_date}", "Give a later `day=`.")
    if level is None and base_date not in (None, day):
        raise InputError(f"the rules give no level for {day}", "Give `level=`.")
    if why := index.closure(day):
        raise InputError(f"{day} is {why}, and has no level", f"Start on {index.day_after(day)}.")
    return day, level or index.definition.base_level


def _check_first_rates(work: UnitOfWork, rules: RulesInForce, index: IndexRules, inputs: Inputs) -> None:
    day, close = inputs.day, close_time(rules, inputs.day)
    if absent := [member.currency for member in inputs.members if member.spot is None]:
        raise InputError(
            f"the {index.name} index has no rate for {', '.join(absent)} against {index.underlying} "
            f"on its first day, {day}",
            f"Record ticks up to {iso(close)}, give another `day=` and `level=`, or remove a member.",
        )
    needed = ticked_currencies(
        rules, [index.underlying, *(member.currency for member in inputs.members)], day
    )
    if waiting := [currency for currency in needed if not work.index.is_closed(currency, close)]:
        raise InputError(
            f"the window of {', '.join(waiting)} at {iso(close)} is still open",
            f"Close the windows through {iso(close)}.",
        )
    for price in (price for member in inputs.members if member.spot for price in member.spot.prices):
        if looks_inverted(price.pair, price.mid, day, index.book):
            cause = f"{price.pair} at {price.mid:f} on {day} looks upside down"
            raise InputError(cause, inverted_remedy(price.pair))


def record_levels(work: UnitOfWork, name: str, progress: Progress = no_progress) -> list[str]:
    """A level is due once the windows of all its currencies have closed, so files may come in any order."""
    calculator = Calculator(work.log, work.rules, name)
    if (last := calculator.history.last()) is None:
        return []
    levels = [last.level]
    notices: list[str] = []
    _, last_closed = work.index.closed_extent() or (0, 0)
    while True:
        day, wait = next_day(work, calculator.history, levels[-1].day)
        if day is None:
            break
        rules = rules_for(work, name, day)
        basis = _basis_now(work, rules)
        levels.append(calculator.level(day, levels[-1], basis))
        event = IndexLevelRecorded(name, close_time(rules, day), 1, basis, levels[-1])
        raised = list(escalations(event, calculator.history.rules(rules.book)))
        work.log.append([event, *raised])
        notices += (f"{one.audit_note().text}. To take it out, see `fxfix index remove`." for one in raised)
        progress(_RECORDING, event.fix_time - last.fix_time, last_closed + 1 - last.fix_time)
    progress(_RECORDING, 1, 1)
    said = caveats(levels[1:])
    had_total = any(level.total and level.inputs.days for level in levels)
    if had_total and (stop := why_no_total(levels)):
        said.append(stop)
    return [*(f"The {name} index: {words}" for words in said), *notices, *filter(None, [wait])]


def next_day(work: UnitOfWork, history: IndexHistory, after: date) -> tuple[date | None, str]:
    """The day of the next level if it is due; else what holds it up, if its time has come."""
    name = history.name
    day = settled_by = business_day(rules_for(work, name, after + timedelta(1)).book, after, 1)
    rules = rules_for(work, name, day)
    if name not in rules.book.named(IndexDefinition):
        return None, f"The {name} index has no level for {day}: the rules no longer define it."
    index = history.rules(rules.book)
    # A business day without fixings has no window of its own to wait for.
    for _ in range(_LONGEST_CLOSURE_DAYS):
        if not rules.schedule.is_fix_time(close_time(rules, settled_by)):
            settled_by = index.day_after(settled_by)
    needed = ticked_currencies(rules, [index.underlying, *index.basket(day).weights], settled_by)
    close = close_time(rules, settled_by)
    waiting = [currency for currency in needed if not work.index.is_closed(currency, close)]
    if needed and not waiting:
        return day, ""
    if not any(span.last >= close for c in needed for span in work.index.closed_spans(c, close, close)):
        return None, ""
    return None, (
        f"The {name} index of {day} waits for {', '.join(waiting)} at {iso(close)}. Load the ticks, "
        f"close the windows through {iso(close)}, or see `fxfix index remove`."
    )


def escalations(event: LevelEvent, index: IndexRules) -> Iterator[IndexRateEscalated]:
    for member in escalating(event.level.inputs, index):
        yield IndexRateEscalated(
            event.index, event.level.day, event.fix_time, member.currency, member.days_missing
        )


def remove_member(
    work: UnitOfWork, name: str, currency: str, day: date | None, by: str, reason: str
) -> tuple[date, list[str]]:
    """Returns the first day without the member, and notices of the levels that this lets through."""
    history = IndexHistory(work.log, name)
    last, index = history.last(), history.rules(work.rules.latest().book)
    if day is None:
        if last is None:
            raise InputError(f"the {name} index has no level yet", "Give `start=`.")
        day = index.day_after(last.level.day)
    if last and day <= last.level.day:
        raise RefusedError(
            f"the {name} index has levels to {last.level.day}, and a removal does not change the past",
            f"Remove it from {index.day_after(last.level.day)} or later.",
        )
    history.rules(rules_for(work, name, day).book).check_removal(currency, day)
    work.log.append([IndexMemberRemoved(name, day, by, reason, currency)])
    return day, record_levels(work, name)


def _basis_now(work: UnitOfWork, rules: RulesInForce) -> LevelBasis:
    return LevelBasis(rules.adoption, work.log.now_us, work.log.now_us)
