"""What closing, restating and replaying fixings each mean for a ledger's indices."""

from collections.abc import Callable, Collection, Iterator
from datetime import date
from typing import TypeAlias

from attrs import asdict, evolve

from fxfix.domain.events.cases import RevisedLevel
from fxfix.domain.events.currency import WindowReopened
from fxfix.domain.events.indices import IndexLevelRestated, LevelBasis, LevelEvent
from fxfix.domain.index_level import SERIES, Level
from fxfix.domain.indices.calculator import Calculator
from fxfix.domain.indices.history import day_around, started_indices
from fxfix.domain.indices.inputs import REACH_DAYS
from fxfix.domain.indices.ledger_market import close_time
from fxfix.domain.indices.recording import escalations, record_levels, start_index
from fxfix.domain.log import Event, EventLog
from fxfix.domain.mismatch import Mismatch
from fxfix.domain.rule_history import RuleHistory
from fxfix.domain.unit_of_work import UnitOfWork
from fxfix.rules.errors import InputError
from fxfix.rules.terms.indices import IndexDefinition, IndexTerms

_Change: TypeAlias = tuple[LevelEvent, LevelBasis, Level]
"""A level as it stands, and the basis and level that replace it."""


def record_due_levels(work: UnitOfWork, closed_fix_times: Collection[int]) -> list[str]:
    """Records the levels that closed windows make due, in their transaction. Returns notices for the user."""
    _restate_after_reclosing(work, closed_fix_times)
    if not (days := {day for time in closed_fix_times if (day := _day_closed_at(work, time))}):
        return []
    started = started_indices(work.log)
    notices = [notice for name in started for notice in record_levels(work, name)]
    for name, definition in work.rules.latest().book.named(IndexDefinition).items():
        if name not in started and definition.base_date in days:
            try:
                notices += start_index(work, name, None, None, "", "the base date of its rules")
            except InputError as refusal:
                notices.append(f"Not started: {refusal}")
    return notices


def _restate_after_reclosing(work: UnitOfWork, closed_fix_times: Collection[int]) -> None:
    """A case that reopened a window restated the levels without it. Its new rates complete that case."""
    if closed_fix_times and started_indices(work.log):
        again = [e.event for time in closed_fix_times for e in work.log.read_fix_time(time, WindowReopened)]
        if last := max(again, key=lambda event: event.case, default=None):
            restate_levels(work, {event.fix_time for event in again}, last.case, last.approved_by)


def _day_closed_at(work: UnitOfWork, fix_time: int) -> date | None:
    rules = work.rules.at(fix_time)
    terms = rules.book.terms(IndexTerms, day_around(fix_time, 0))
    day, _ = rules.schedule.local(terms.index_zone, fix_time)
    return day if close_time(rules, day) == fix_time else None


def restate_levels(
    work: UnitOfWork, changed_fix_times: Collection[int], case: int, approved_by: str
) -> list[RevisedLevel]:
    """Restates the levels that rest on changed fixings. Call it after those fixings are appended.

    Pass the time of every corrected window, even one whose fixing stands: its best bid and offer may not.
    Each level keeps its rule book and its imported interest rates.
    """
    if not changed_fix_times:
        return []
    first, last = day_around(min(changed_fix_times), -1), day_around(max(changed_fix_times), REACH_DAYS)
    return _restate(work, lambda one: _reworked(one, first, last, work.log.now_us), case, approved_by)


def redo_interest(work: UnitOfWork, first: int, case: int, approved_by: str) -> list[RevisedLevel]:
    """Restates the levels from an instant on with today's interest rates. Each keeps its fixings."""
    day, now_us = day_around(first, 0), work.log.now_us
    return _restate(work, lambda one: _with_new_interest(one, day, now_us), case, approved_by)


def _restate(
    work: UnitOfWork, changes: Callable[[Calculator], Iterator[_Change]], case: int, approved_by: str
) -> list[RevisedLevel]:
    moves: list[RevisedLevel] = []
    for name in started_indices(work.log):
        calculator = Calculator(work.log, work.rules, name)
        events: list[Event] = []
        for old, basis, level in changes(calculator):
            before = {series: old.level.published(series) for series in SERIES}
            new = IndexLevelRestated(
                name, old.fix_time, old.revision + 1, basis, level, before, case, approved_by
            )
            index = calculator.history.rules(work.rules.adoption(basis.adoption).book)
            raised = list(escalations(old, index))
            events += [new, *(one for one in escalations(new, index) if one not in raised)]
            moves += (
                RevisedLevel(name, level.day, old.fix_time, series, figure, level.published(series))
                for series, figure in before.items()
                if figure != level.published(series)
            )
        work.log.append(events)
    return moves


def _with_new_interest(calculator: Calculator, first: date, now_us: int) -> Iterator[_Change]:
    previous: Level | None = None
    for old in calculator.history.levels(first):
        if previous is None and (before := calculator.history.previous(old.level.day)):
            previous = before.level
        basis = evolve(old.basis, interest_known_at_us=now_us)
        if (previous := calculator.level(old.level.day, previous, basis)) != old.level:
            yield old, basis, previous


def _reworked(calculator: Calculator, first: date, last: date, now_us: int) -> Iterator[_Change]:
    """Levels that change. Past the reach of the changed fixings, only the chain is worked again."""
    previous: Level | None = None
    same_inputs = same_level = True
    for old in calculator.history.levels(first):
        day = old.level.day
        if previous is None and (before := calculator.history.previous(day)):
            previous = before.level
        if day > last and same_level:
            return
        if day > last and same_inputs and previous:
            level = previous.followed_by(old.level.inputs, old.level.places)
        else:
            level = calculator.level(day, previous, evolve(old.basis, fixings_known_at_us=now_us))
        same_inputs, same_level, previous = level.inputs == old.level.inputs, level == old.level, level
        if not same_level:
            yield old, old.basis if same_inputs else evolve(old.basis, fixings_known_at_us=now_us), level


def replay_levels(log: EventLog, rules: RuleHistory, first: int, last: int) -> tuple[int, list[Mismatch]]:
    """Works out again each revision whose close lies in a period, from what the log held before it."""
    count, mismatches = 0, []
    for name in started_indices(log):
        calculator = Calculator(log, rules, name)
        for entry in calculator.history.revisions(day_around(first, -1), day_around(last, 1)):
            event = entry.event
            if first <= event.fix_time <= last:
                before = calculator.history.previous(event.level.day, entry.position)
                previous = before.level if before else None
                again = calculator.level(event.level.day, previous, event.basis, entry.position)
                count += 1
                if again != event.level:
                    mismatches.append(_mismatch(event, again))
    return count, mismatches


def _mismatch(event: LevelEvent, again: Level) -> Mismatch:
    stored, replayed = asdict(event.level), asdict(again)
    part = next(name for name in (*SERIES, *stored) if stored[name] != replayed[name])
    return Mismatch(event.fix_time, f"{event.index} index", part, str(stored[part]), str(replayed[part]))
