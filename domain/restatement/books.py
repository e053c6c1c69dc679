"""Currencies of one fix time may have been decided under different rule books, and each keeps its own."""

from collections.abc import Collection, Iterable

from fxfix.domain.events.currency import WindowDecided
from fxfix.domain.rule_history import RuleHistory
from fxfix.domain.rules_in_force import RulesInForce
from fxfix.rules.terms.currencies import Peg


class RuleBookByCurrency:
    """A peg follows its anchor's book unless a case gave it one. A cross takes the later of its legs'."""

    def __init__(self, decisions: Iterable[WindowDecided], history: RuleHistory, fix_time: int) -> None:
        """A currency's last decision counts."""
        numbers = {decision.currency: decision.inputs.adoption for decision in decisions}
        self._books = {code: history.adoption(number) for code, number in numbers.items()}
        self.in_use = [history.adoption(number) for number in sorted(set(numbers.values()))]
        self.pegs: dict[str, Peg] = {}
        """Those that their own books peg. One on the dollar has a book only if a case gave it one."""
        for rules in self.in_use:
            for currency, peg in rules.pegs(rules.schedule.trade_date(fix_time)).items():
                if self._books.get(currency if currency in numbers else peg.anchor) is rules:
                    self._books[currency], self.pegs[currency] = rules, peg

    def of(self, currency: str) -> RulesInForce | None:
        return self._books.get(currency)

    def across(self, currencies: Collection[str]) -> RulesInForce | None:
        """For a rate among these. None if no book in use knows them all."""
        own = {self._books[code] for code in currencies if code in self._books}
        preferred = [*sorted(own, key=lambda rules: -rules.adoption), *self.in_use]
        return next((rules for rules in preferred if knows(rules, currencies)), None)

    def with_anchors(self, currencies: Iterable[str]) -> set[str]:
        found = set(currencies)
        while anchors := {self.pegs[code].anchor for code in found if code in self.pegs} - found:
            found |= anchors
        return found


def knows(rules: RulesInForce, currencies: Iterable[str]) -> bool:
    return all(code in rules.book.currencies for code in currencies)
