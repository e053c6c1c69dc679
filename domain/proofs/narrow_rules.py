"""The rules as they bear on a few currencies, so that replay asks for nothing about the others."""

from collections.abc import Set
from datetime import date

from attrs import frozen

from fxfix.domain.log import EventLog
from fxfix.domain.rule_history import RuleHistory
from fxfix.domain.rules_in_force import RulesInForce
from fxfix.rules.almanac import Almanac, ClockSetting, HolidayYear
from fxfix.rules.terms.crosses import Cross
from fxfix.rules.terms.currencies import Peg

Fact = tuple[int, str, int]
"""An adoption, a zone or currency, and a year."""


class NarrowHistory(RuleHistory):
    """Reads only the log, and notes in `asked` each almanac fact that is used."""

    def __init__(self, log: EventLog, currencies: Set[str], asked: set[Fact]) -> None:
        super().__init__(log)
        self._currencies, self._asked = currencies, asked
        self._narrowed: dict[int, RulesInForce] = {}

    def adoption(self, number: int) -> RulesInForce:
        if number not in self._narrowed:
            rules = super().adoption(number)
            narrow = _NarrowRules(rules.book, _NotingAlmanac(rules.almanac, number, self._asked), number)
            narrow.currencies = self._currencies
            self._narrowed[number] = narrow
        return self._narrowed[number]


class _NarrowRules(RulesInForce):
    currencies: Set[str]

    def _pegs(self, day: date) -> dict[str, Peg]:
        return {code: peg for code, peg in super()._pegs(day).items() if code in self.currencies}

    def _crosses(self, day: date, currencies: frozenset[str]) -> list[Cross]:
        return super()._crosses(day, currencies.intersection(self.currencies))


@frozen
class _NotingAlmanac:
    _almanac: Almanac
    _adoption: int
    _asked: set[Fact]

    def clock_year(self, zone: str, year: int) -> tuple[ClockSetting, ...]:
        self._asked.add((self._adoption, zone, year))
        return self._almanac.clock_year(zone, year)

    def holiday_year(self, currency: str, year: int) -> HolidayYear:
        self._asked.add((self._adoption, currency, year))
        return self._almanac.holiday_year(currency, year)
