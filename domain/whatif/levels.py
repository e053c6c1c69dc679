"""The index levels of a period, worked out again from a trial's rates and rules."""

from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal
from typing import Final, NamedTuple, TypeAlias

from fxfix.domain.events.currency import Publication, WindowDecided
from fxfix.domain.events.indices import LevelEvent
from fxfix.domain.half_hours import currency_stream
from fxfix.domain.index_level import SERIES, Level
from fxfix.domain.indices.calculator import Calculator
from fxfix.domain.indices.history import IndexHistory, day_around, started_indices
from fxfix.domain.indices.inputs import REACH_DAYS
from fxfix.domain.indices.ledger_market import INDEX_TENORS
from fxfix.domain.log import EventLog
from fxfix.domain.publications import FixTimeRates
from fxfix.domain.rates import Rate
from fxfix.domain.whatif.proposal import WhatIfRules
from fxfix.rules.schedule import DAY

MemberCurves: TypeAlias = dict[str, dict[str, Rate]]
"""By currency and tenor."""

_LAG: Final = DAY
"""A proposal may move the close to later in the day, so a level waits this long for the trial's rates."""


class LevelMove(NamedTuple):
    day: date
    name: str
    series: str
    before: Decimal | None
    after: Decimal | None


def changed_curves(published: FixTimeRates, trial: FixTimeRates, currencies: frozenset[str]) -> MemberCurves:
    """What an index reads of the trial's rates, for those currencies where they differ from the published."""
    old, new = (
        {
            pair.owner: {tenor: curve[tenor] for tenor in INDEX_TENORS if tenor in curve}
            for pair, curve in rates.items()
            if not pair.is_cross and pair.owner in currencies
        }
        for rates in (published, trial)
    )
    return {code: new.get(code, {}) for code in {*old, *new} if old.get(code) != new.get(code)}


class LevelTrial:
    """Takes the trial's rates in order of fix time, and holds only those that a later level can read."""

    def __init__(self, log: EventLog, rules: WhatIfRules, first: int, last: int) -> None:
        self._log, self._last = log, last
        self._curves: dict[int, MemberCurves] = {}
        self._series: list[_Series] = []
        currencies: set[str] = set()
        for name in started_indices(log):
            history = IndexHistory(log, name)
            for adoption in {event.basis.adoption for event in _recorded(history, first, last)}:
                index = history.rules(rules.adoption(adoption).book)
                currencies |= {index.underlying, *index.currencies()}
            self._series.append(_Series(Calculator(log, rules, name, self._instead), rules, first, last))
        self.currencies = frozenset(currencies)

    def take(self, curves: Mapping[int, MemberCurves], through: int) -> list[LevelMove]:
        self._curves.update(curves)
        moves = self._moves(through - _LAG)
        oldest = through - _LAG - (REACH_DAYS + 1) * DAY
        self._curves = {time: held for time, held in self._curves.items() if time >= oldest}
        return moves

    def finish(self) -> list[LevelMove]:
        return self._moves(self._last)

    def _moves(self, through: int) -> list[LevelMove]:
        return [move for series in self._series for move in series.advance(through)]

    def _instead(self, currency: str, fix_time: int, known_at_us: int) -> dict[str, Rate] | None:
        if (curve := self._curves.get(fix_time, {}).get(currency)) is None:
            return None
        # A window that closed only after the level was made would have been no use to it under any rules.
        stream = currency_stream(currency, fix_time)
        made = [
            e.recorded_at_us for kind in (WindowDecided, Publication) for e in self._log.read(stream, kind)
        ]
        return curve if min(made, default=known_at_us) <= known_at_us else None


class _Series:
    """One index's levels under the other rules, from the last one published before the period."""

    def __init__(self, calculator: Calculator, rules: WhatIfRules, first: int, last: int) -> None:
        self._calculator, self._rules = calculator, rules
        self._recorded = _recorded(calculator.history, first, last)
        self._next = next(self._recorded, None)
        before = self._next and calculator.history.previous(self._next.level.day)
        self._previous = before.level if before else None

    def advance(self, through: int) -> Iterator[LevelMove]:
        while (old := self._next) and old.fix_time <= through:
            trial = dict(self._levels_up_to(old))
            for day in sorted({*trial, old.level.day}):
                yield from _differences(old, day, trial.get(day))
            self._next = next(self._recorded, None)

    def _levels_up_to(self, old: LevelEvent) -> Iterator[tuple[date, Level]]:
        """The levels on the days of the other rules' calendar, which may be more days or fewer."""
        index = self._calculator.history.rules(self._rules.adoption(old.basis.adoption).book)
        while (
            day := index.day_after(self._previous.day) if self._previous else old.level.day
        ) <= old.level.day:
            self._previous = self._calculator.level(day, self._previous, old.basis)
            yield day, self._previous


def _recorded(history: IndexHistory, first: int, last: int) -> Iterator[LevelEvent]:
    for event in history.levels(day_around(first, -1)):
        if event.fix_time > last:
            return
        if event.fix_time >= first:
            yield event


def _differences(old: LevelEvent, day: date, trial: Level | None) -> Iterator[LevelMove]:
    for series in SERIES:
        before = old.level.published(series) if day == old.level.day else None
        if before != (after := trial.published(series) if trial else None):
            yield LevelMove(day, old.index, series, before, after)
