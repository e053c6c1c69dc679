"""An index as a rule book has it: its business days, and its members and weights on each."""

from collections.abc import Iterable, Mapping
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Final

from attrs import field, frozen

from fxfix.domain.prices import to_places
from fxfix.rules.engine.book import RuleBook
from fxfix.rules.errors import InputError
from fxfix.rules.schedule import SATURDAY
from fxfix.rules.terms.indices import (
    IndexChange,
    IndexHoliday,
    IndexSubstitute,
    IndexTerms,
    IndexWeights,
    MemberTerms,
    index_named,
)

_RESCALED_PLACES: Final = 8
_LONGEST_CLOSURE_DAYS: Final = 28
"""So that every month has a level."""


@frozen
class Removal:
    """A member left out of an index: from `start` until weights dated after it apply, or else always."""

    currency: str
    start: date | None

    def holds(self, day: date, weights: IndexWeights) -> bool:
        return self.start is None or (self.start <= day and not self.start < weights.start <= day)


@frozen
class Basket:
    weights: Mapping[str, Decimal]
    weights_of: date | None = None
    stand_ins: Mapping[str, str] = field(factory=dict)
    """Maps each substitute currency to the index member that it replaces: CNY to CNH."""


def business_day(book: RuleBook, day: date, direction: int) -> date:
    """The nearest index business day after a day (1) or before it (-1)."""
    for distance in range(1, _LONGEST_CLOSURE_DAYS):
        if not _closure(book, found := day + timedelta(direction * distance)):
            return found
    raise InputError(f"the index holidays around {day} last for weeks", "Correct the index_holiday rules.")


def _closure(book: RuleBook, day: date) -> str | None:
    if day.weekday() >= SATURDAY:
        return "a weekend day"
    return next((holiday.name for holiday in book.listed(IndexHoliday) if holiday.closes(day)), None)


class IndexRules:
    def __init__(self, book: RuleBook, name: str, removals: Iterable[Removal] = ()) -> None:
        self.book, self.name = book, name
        self.definition = index_named(book, name)
        self.underlying = self.definition.underlying
        self._removals = tuple(removals)
        self._weights = [entry for entry in book.placed(IndexWeights) if entry.value.index == name]
        self._substitutes = [rule for rule in book.listed(IndexSubstitute) if rule.index == name]
        self._changes = [change for change in book.listed(IndexChange) if change.index == name]

    def terms(self, day: date) -> IndexTerms:
        return self.book.terms(IndexTerms, day)

    def member_terms(self, currency: str, day: date) -> MemberTerms:
        return self.book.terms(MemberTerms, day, currency)

    def rebalance_month(self, day: date) -> int:
        months = (change.rebalance_month for change in reversed(self._changes) if change.in_force(day))
        return next(filter(None, months), self.definition.rebalance_month)

    def closure(self, day: date) -> str | None:
        return _closure(self.book, day)

    def day_after(self, day: date) -> date:
        return business_day(self.book, day, 1)

    def day_before(self, day: date) -> date:
        return business_day(self.book, day, -1)

    def currencies(self) -> set[str]:
        """The currencies that are members on any day."""
        listed = {code for entry in self._weights for code in entry.value.percent}
        return listed | {rule.use for rule in self._substitutes}

    def basket(self, day: date) -> Basket:
        """The weights that the return from the previous close to this day's is taken with."""
        known = self._known_weights(day)
        replaced = {rule.member: rule.use for rule in self._substitutes if rule.in_force(day)}
        removed = {removal.currency for removal in self._removals if removal.holds(day, known)}
        weights = dict(known.percent)
        if gone := {code for code in weights if code in removed or replaced.get(code) in removed}:
            weights = self._without(weights, gone, day)
        return Basket(renamed(weights, replaced), None if known.in_force(day) else known.start)

    def check_removal(self, currency: str, day: date) -> None:
        if currency not in (members := self.basket(day).weights):
            raise InputError(
                f"{currency} is not a member of the {self.name} index on {day}",
                f"The members are {', '.join(members)}.",
            )
        IndexRules(self.book, self.name, [*self._removals, Removal(currency, day)]).basket(day)

    def _known_weights(self, day: date) -> IndexWeights:
        if current := [entry for entry in self._weights if entry.value.in_force(day)]:
            return max(current, key=lambda entry: (entry.layer, entry.value.start)).value
        if past := [entry for entry in self._weights if entry.value.until < day]:
            return max(past, key=lambda entry: (entry.value.until, entry.layer)).value
        return min(self._weights, key=lambda entry: (entry.value.start, -entry.layer)).value

    def _without(self, weights: Mapping[str, Decimal], gone: set[str], day: date) -> dict[str, Decimal]:
        kept = {code: Fraction(weight) for code, weight in weights.items() if code not in gone}
        caps = {code: max(cap, kept[code]) for code, cap in self.caps(kept, day).items()}
        shared = shared_out(kept, sum(map(Fraction, weights.values()), Fraction(0)), caps)
        return {code: to_places(weight, _RESCALED_PLACES) for code, weight in shared.items()}

    def caps(self, currencies: Iterable[str], day: date) -> dict[str, Fraction]:
        caps = {code: self.member_terms(code, day).index_cap_percent for code in currencies}
        for change in self._changes:
            if change.in_force(day):
                caps |= {code: cap for code, cap in change.cap_percent.items() if code in caps}
        return {code: Fraction(cap) for code, cap in caps.items() if cap is not None}


def renamed(weights: Mapping[str, Decimal], names: Mapping[str, str]) -> dict[str, Decimal]:
    result: dict[str, Decimal] = {}
    for code, weight in weights.items():
        name = names.get(code, code)
        if name in result:
            weight = to_places(Fraction(weight) + Fraction(result[name]), _RESCALED_PLACES)
        result[name] = weight
    return result


def shared_out(
    weights: Mapping[str, Fraction], total: Fraction, caps: Mapping[str, Fraction]
) -> dict[str, Fraction]:
    """Scales weights to a total. What a cap holds back goes to the others, in proportion."""
    held: dict[str, Fraction] = {}
    while free := sum(weight for code, weight in weights.items() if code not in held):
        scale = (total - sum(held.values())) / free
        scaled = {code: held.get(code, weight * scale) for code, weight in weights.items()}
        over = {code: caps[code] for code, weight in scaled.items() if weight > caps.get(code, total)}
        if not over:
            return scaled
        held |= over
    raise InputError("no currency without a cap is left to take the weight", "Keep at least one.")
