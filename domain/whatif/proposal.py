"""A proposed change, laid on whichever rule book each window was decided under."""

from collections.abc import Iterator

from attrs import frozen

from fxfix.domain.events.currency import WindowInputs
from fxfix.domain.log import EventLog
from fxfix.domain.recording.adoption import revise
from fxfix.domain.recording.reverting import book_without
from fxfix.domain.rule_history import AlmanacSource, RuleHistory
from fxfix.domain.rules_in_force import RulesInForce
from fxfix.rules.almanac import Almanac, ClockSetting, HolidayYear
from fxfix.rules.engine.book import RuleBook
from fxfix.rules.engine.documents import RuleDocument
from fxfix.rules.terms.calendars import Calendar, Holiday
from fxfix.rules.terms.editions import edition_named
from fxfix.rules.terms.idle_methods import overridden_methods, unused_editions


@frozen
class Proposal:
    overlays: tuple[RuleDocument, ...] = ()
    edition: str | None = None
    upgrade: bool = False
    reverts: int | None = None


class WhatIfRules(RuleHistory):
    """The ledger's rule books as the proposal would have had them. `adopted` has them as they were."""

    def __init__(self, log: EventLog, outside: AlmanacSource, proposal: Proposal) -> None:
        super().__init__(log)
        self.adopted, self._installed, self._proposal = RuleHistory(log, outside), outside, proposal
        self._revised: dict[int, RulesInForce] = {}

    def adoption(self, number: int) -> RulesInForce:
        if number not in self._revised:
            adopted = self.adopted.adoption(number)
            book = revise(adopted.book, self._proposal.overlays, upgrade=self._proposal.upgrade)
            if self._proposal.reverts is not None:
                book = book_without(book, self.adopted, self._proposal.reverts)
            if self._proposal.edition is not None:
                edition_named(book, self._proposal.edition)
            almanac = adopted.almanac
            if self._proposal.upgrade:
                almanac = self._installed(book)
            elif _calendars(book) != _calendars(adopted.book):
                almanac = _Amended(almanac, self._installed(adopted.book), self._installed(book))
            self._revised[number] = RulesInForce(book, almanac, number)
        return self._revised[number]

    def edition(self, inputs: WindowInputs, currency: str, fix_time: int) -> str | None:
        """An edition that was forced on a window stands, unless the proposal chooses one for it."""
        if self._proposal.edition is not None or inputs.edition is None:
            return self._proposal.edition
        rules = self.adoption(inputs.adoption)
        chosen = rules.book.setting("edition", rules.schedule.trade_date(fix_time), currency)
        top = self.adopted.adoption(inputs.adoption).book.documents[-1].layer
        return None if chosen and chosen.layer > top else inputs.edition

    def idle_methods(self, inputs: WindowInputs, currency: str, fix_time: int) -> Iterator[str]:
        """Says so if the proposal holds a method that does not reach this window."""
        if self._proposal.overlays and self._proposal.edition is None:
            old, new = self.adopted.adoption(inputs.adoption), self.adoption(inputs.adoption)
            yield from unused_editions(old.book, new.book)
            yield from overridden_methods(old.book, new.book, [currency], new.schedule.trade_date(fix_time))

    def changes_method(self, inputs: WindowInputs, currency: str, fix_time: int) -> bool:
        """Whether the proposal gives a currency another edition, or other fix times."""
        old, new = self.adopted.adoption(inputs.adoption), self.adoption(inputs.adoption)
        if currency not in old.book.currencies:
            return True
        day, forced = old.schedule.trade_date(fix_time), self.edition(inputs, currency, fix_time)
        is_same = old.edition(currency, day, inputs.edition) == new.edition(currency, day, forced)
        is_same &= old.ladder(currency, day, inputs.edition) == new.ladder(currency, day, forced)
        return not is_same or self.changes_fix_times(inputs.adoption, currency, fix_time)

    def changes_fix_times(self, adoption: int, currency: str, fix_time: int) -> bool:
        old, new = self.adopted.adoption(adoption).schedule, self.adoption(adoption).schedule
        day = old.trade_date(fix_time)
        return old.rule(currency, day) != new.rule(currency, day)


def _calendars(book: RuleBook) -> object:
    return book.named(Calendar), book.listed(Holiday)


@frozen
class _Amended:
    """The recorded holidays, with only the proposal's changes: a newer `holidays` is no part of it."""

    _recorded: Almanac
    _before: Almanac
    _after: Almanac

    def clock_year(self, zone: str, year: int) -> tuple[ClockSetting, ...]:
        return self._recorded.clock_year(zone, year)

    def holiday_year(self, currency: str, year: int) -> HolidayYear:
        after = self._after.holiday_year(currency, year)
        if after == self._before.holiday_year(currency, year):
            return self._recorded.holiday_year(currency, year)
        return after
