"""The one way in which a ledger's level is worked out, whether to record, restate, replay or try it."""

from datetime import date
from functools import partial

from fxfix.domain.events.indices import LevelBasis
from fxfix.domain.index_level import Level
from fxfix.domain.indices.history import END_OF_LOG, IndexHistory, RecordedInterest
from fxfix.domain.indices.inputs import Observer
from fxfix.domain.indices.ledger_market import Instead, LedgerMarket
from fxfix.domain.log import EventLog
from fxfix.domain.rule_history import RuleHistory
from fxfix.rules.errors import LedgerError


class Calculator:
    def __init__(self, log: EventLog, rules: RuleHistory, name: str, instead: Instead | None = None) -> None:
        self._log, self._rules, self._instead = log, rules, instead
        self.history = IndexHistory(log, name)
        self._interest = RecordedInterest(log)

    def observer(self, basis: LevelBasis, before: int = END_OF_LOG) -> Observer:
        rules = self._rules.adoption(basis.adoption)
        index = self.history.rules(rules.book, before)
        market = LedgerMarket(self._log, rules, index, basis.fixings_known_at_us, before, self._instead)
        return Observer(
            index, market, partial(self._interest.percent, known_at_us=basis.interest_known_at_us)
        )

    def level(self, day: date, previous: Level | None, basis: LevelBasis, before: int = END_OF_LOG) -> Level:
        """The index's level on a day. Without a previous level, it is the base level."""
        observer = self.observer(basis, before)
        index, start = observer.rules, self.history.start
        places = index.terms(day).index_places
        if previous is not None:
            inputs = observer.following(previous.inputs, day, index.basket(day))
            return previous.followed_by(observer.with_interest(inputs, previous.inputs), places)
        if start is None or start.day != day:
            raise LedgerError(f"the {index.name} index has no level before {day}", "Run `fxfix verify`.")
        return Level.base(observer.first(day, index.basket(index.day_after(day))), start.level, places)
