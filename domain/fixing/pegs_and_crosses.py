"""The one owner of which pegs and crosses a fix time has, and of the rule book that each is derived under.

Closing and restating differ on purpose. A closing only adds: what is published stays, under the book of the
closing that completed it. A correction derives again all that rests on the corrected currencies, each under
its own book.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from fxfix.domain.events.currency import WindowClosed, WindowCorrected, WindowDecided, WindowReopened
from fxfix.domain.fixing.derivation import derive_crosses, derive_peg, dollar_curves
from fxfix.domain.log import Recorded
from fxfix.domain.publications import FixTimeRates, add_rates
from fxfix.domain.rate_table import RateTable
from fxfix.domain.rates import Rate
from fxfix.domain.rule_history import RuleHistory
from fxfix.domain.rules_in_force import RulesInForce
from fxfix.rules.instruments import VEHICLE, Pair
from fxfix.rules.terms.currencies import Peg


class Decided(NamedTuple):
    """A window that was closed or corrected in some commit, with the rates of its own that it then has."""

    currency: str
    adoption: int
    is_closing: bool
    rates: RateTable
    was_last: bool = False
    """It was reopened, and left no window of its fix time closed."""

    @classmethod
    def by(cls, decision: WindowDecided, rates: RateTable) -> "Decided":
        adoption = decision.inputs.adoption
        if isinstance(decision, WindowReopened):
            return cls(decision.currency, adoption, False, RateTable.of(), decision.was_last)
        return cls(decision.currency, adoption, isinstance(decision, WindowClosed), rates)


def adoptions_of(decisions: Iterable[WindowDecided]) -> dict[str, int]:
    """The rule book of each currency's last decision."""
    return {decision.currency: decision.inputs.adoption for decision in decisions}


def derived_on_closing(
    published: FixTimeRates, closed: Mapping[str, RateTable], fix_time: int, rules: RulesInForce
) -> RateTable:
    """The pegs and crosses that become due when these currencies' windows close."""
    pairs, day, moved = rules.book.dollar_pairs, rules.schedule.trade_date(fix_time), set(closed)
    curves = dollar_curves(published) | {pairs[code]: rates for code, rates in closed.items() if rates}
    pegs = []
    for currency, peg in rules.pegs(day).items():
        # Dollar pegs come with a fix time's first window only, or a withdrawn one would come back.
        due = peg.anchor in moved or (peg.anchor == VEHICLE and not published)
        due = due and pairs[currency] not in curves and currency not in closed
        due = due and rules.schedule.is_fix_time(fix_time, currency)
        if due and (found := derive_peg(currency, peg, curves, fix_time, rules)):
            pegs.append(curves.setdefault(pairs[currency], _table_of(found.rate)))
            moved.add(currency)
    crosses = rules.crosses(day, frozenset(pair.owner for pair in curves))
    if published:
        crosses = [cross for cross in crosses if cross.pair not in published and _rests_on(cross.pair, moved)]
    return RateTable.joined([*pegs, derive_crosses(crosses, curves, fix_time, rules)])


@lru_cache(256)  # A dollar peg is the same all day.
def _table_of(rate: Rate) -> RateTable:
    return RateTable.of([rate])


def rates_after_commit(
    published: FixTimeRates,
    standing: Mapping[str, int],
    commit: Sequence[Decided],
    fix_time: int,
    history: RuleHistory,
) -> FixTimeRates:
    """A fix time's rates once these windows are decided. `standing` is `adoptions_of` earlier commits."""
    if any(one.was_last for one in commit):
        return {}
    rates = {pair: dict(curve) for pair, curve in published.items()}
    if closed := [one for one in commit if one.is_closing]:
        rules = history.adoption(max(one.adoption for one in closed))
        derived = derived_on_closing(published, {one.currency: one.rates for one in closed}, fix_time, rules)
        add_rates(rates, RateTable.joined([*(one.rates for one in closed), derived]))
    if corrected := {one.currency: one.rates for one in commit if not one.is_closing}:
        latest = {**standing, **{one.currency: one.adoption for one in commit}}
        former, books = (RuleBookByCurrency(numbers, history, fix_time) for numbers in (standing, latest))
        rates = _corrected(rates, corrected, former, books, fix_time)
    return rates


class RuleBookByCurrency:
    """Currencies of one fix time may have been decided under different rule books, and each keeps its own.

    A peg follows its anchor's book unless a case gave it one. A cross takes the later of its legs' books.
    """

    def __init__(self, adoptions: Mapping[str, int], history: RuleHistory, fix_time: int) -> None:
        self._books = {code: history.adoption(number) for code, number in adoptions.items()}
        self.in_use = [history.adoption(number) for number in sorted(set(adoptions.values()))]
        self.pegs: dict[str, Peg] = {}
        """The currencies that their own books peg. A dollar peg has a book only if a case gave it one."""
        for rules in self.in_use:
            for currency, peg in rules.pegs(rules.schedule.trade_date(fix_time)).items():
                if self._books.get(currency if currency in adoptions else peg.anchor) is rules:
                    self._books[currency], self.pegs[currency] = rules, peg

    def of(self, currency: str) -> RulesInForce:
        return self._books[currency]

    def across(self, currencies: Collection[str]) -> RulesInForce | None:
        """The book for a rate among these currencies. None if no book in use knows them all."""
        own = {self._books[code] for code in currencies if code in self._books}
        preferred = [*sorted(own, key=lambda rules: -rules.adoption), *self.in_use]
        return next((rules for rules in preferred if _knows(rules, currencies)), None)

    def with_anchors(self, currencies: Iterable[str]) -> set[str]:
        found = set(currencies)
        while anchors := {self.pegs[code].anchor for code in found if code in self.pegs} - found:
            found |= anchors
        return found


def _corrected(
    published: FixTimeRates,
    corrected: Mapping[str, RateTable],
    former: RuleBookByCurrency,
    books: RuleBookByCurrency,
    fix_time: int,
) -> FixTimeRates:
    # What hung on a corrected currency under its former book must not outlive that book unchanged.
    followers = (c for one in (former, books) for c in one.pegs if one.with_anchors([c]) & corrected.keys())
    moved = {*corrected, *followers}
    rates = {pair: curve for pair, curve in published.items() if not _rests_on(pair, moved)}
    add_rates(rates, RateTable.joined(list(corrected.values())))
    curves = dollar_curves(rates)
    for currency in sorted(books.pegs, key=lambda code: len(books.with_anchors([code]))):
        rules = books.of(currency)
        due = currency in moved and rules.schedule.is_fix_time(fix_time, currency)
        if due and (found := derive_peg(currency, books.pegs[currency], curves, fix_time, rules)):
            curves[found.rate.pair] = _table_of(found.rate)
            add_rates(rates, [found.rate])
    present = {pair.owner for pair in curves}
    for rules in books.in_use:
        listed = rules.crosses(
            rules.schedule.trade_date(fix_time), frozenset(present & rules.book.currencies.keys())
        )
        crosses = [
            c for c in listed if _rests_on(c.pair, moved) and books.across(c.pair.leg_currencies) is rules
        ]
        add_rates(rates, derive_crosses(crosses, curves, fix_time, rules))
    return rates


def rules_of_derived(
    currencies: Sequence[str],
    decisions: Sequence[Recorded[WindowDecided]],
    arrived_us: int,
    history: RuleHistory,
) -> RulesInForce | None:
    """The book that a peg or cross among these currencies has, or would have, after a fix time's decisions.

    It is that of the closing which brought the last leg, at `arrived_us`, until a case moves a leg.
    """
    books = RuleBookByCurrency(adoptions_of(e.event for e in decisions), history, decisions[0].event.fix_time)
    concerned, since = (
        books.with_anchors(currencies),
        [e for e in decisions if e.recorded_at_us >= arrived_us],
    )
    if not any(isinstance(e.event, WindowCorrected) and e.event.currency in concerned for e in since):
        closing = (e.event for e in since if e.recorded_at_us == arrived_us)
        numbers = [one.inputs.adoption for one in closing if isinstance(one, WindowClosed)]
        if numbers and _knows(rules := history.adoption(max(numbers)), currencies):
            return rules
    return books.across(currencies)


def _knows(rules: RulesInForce, currencies: Iterable[str]) -> bool:
    return all(code in rules.book.currencies for code in currencies)


def _rests_on(pair: Pair, currencies: Collection[str]) -> bool:
    return pair[:3] in currencies or pair[3:] in currencies
