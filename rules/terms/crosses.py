"""Which crosses are published, and to how many places."""

from collections.abc import Collection
from datetime import date
from typing import NamedTuple

from attrs import field, frozen
from attrs.validators import ge, le

from fxfix.rules.engine.book import PEG_CLASS, RuleBook
from fxfix.rules.engine.vocabulary import Dated, book_check, listed_section, parameter_group
from fxfix.rules.errors import InputError
from fxfix.rules.instruments import VEHICLE, Pair


@parameter_group(scoped=False)
@frozen(kw_only=True)
class CrossTerms:
    cross_digits: int = field(validator=[ge(1), le(12)])
    """Significant digits of a cross whose places are not listed."""


@listed_section("cross")
@frozen(kw_only=True)
class CrossRule(Dated):
    pairs: tuple[Pair, ...] = ()
    """Published in the orientation written."""
    against: tuple[str, ...] = ()
    """Each of these is crossed with every currency that is not pegged, in the market's order."""
    forwards: bool = False
    places: int | None = None


class Cross(NamedTuple):
    """A published cross: whether its forwards are too, and its places where the rules list them."""

    pair: Pair
    forwards: bool = False
    places: int | None = None


class CrossList:
    """The published crosses of one trade date."""

    def __init__(self, book: RuleBook, day: date) -> None:
        self._book = book
        self._day = day
        self._rules = [rule for rule in book.listed(CrossRule) if rule.in_force(day)]

    def among(self, currencies: Collection[str]) -> list[Cross]:
        book, present = self._book, set(currencies) - {VEHICLE}
        floating = {code for code in present if PEG_CLASS not in book.classes_of(code, self._day)}
        order = {code: (book.currencies[code].rank, code) for code in floating}
        found: dict[Pair, Cross] = {}
        for rule in self._rules:
            pairs = [pair for pair in rule.pairs if pair.base in present and pair.quote in present]
            for one in floating.intersection(rule.against):
                pairs += [
                    Pair(one + other if order[one] < order[other] else other + one)
                    for other in floating - {one}
                ]
            for pair in pairs:
                so_far = found.get(pair) or Cross(pair)
                places = so_far.places if rule.places is None else rule.places
                found[pair] = Cross(pair, so_far.forwards or rule.forwards, places)
        return [found[pair] for pair in sorted(found)]


@book_check
def crosses_are_crosses(book: RuleBook) -> None:
    for entry in book.placed(CrossRule):
        rule = entry.value
        if rule.places is not None and not 0 <= rule.places <= 12:
            raise InputError("places must be from 0 to 12", "Correct the value.", f"{entry.place}.places")
        for code in (*rule.against, *(code for pair in rule.pairs for code in (pair.base, pair.quote))):
            book.require(code, entry.place)
            if code not in book.dollar_pairs:
                raise InputError(f"a pair with {code} is fixed, not crossed", "Remove it.", entry.place)
