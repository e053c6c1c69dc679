"""Daily rates from another source, which stand in for fixings in a long history."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from typing import Final, NamedTuple

from fxfix.domain.fixing.crosses import ON_REQUEST_RULE
from fxfix.domain.prices import Quote
from fxfix.domain.rates import Rate
from fxfix.domain.recording.forward_quotes import forward_faults
from fxfix.domain.rules_in_force import RulesInForce
from fxfix.rules.errors import InputError
from fxfix.rules.instruments import BEFORE_SPOT, SPOT, TOMORROW, VEHICLE, Pair
from fxfix.rules.terms.currencies import SpotTerms
from fxfix.rules.terms.forwards import ForwardTerms

IMPORTED_RULE: Final = "daily-source"
_LEG_DIGITS: Final = 15
"""Kept of a leg that is itself a ratio, so that crossing it back gives the source's own figure."""


class DailyQuote(NamedTuple):
    """A day's bid and ask from a file. A forward holds points, unless its currency is quoted outright."""

    day: date
    pair: Pair
    tenor: str
    quote: Quote
    place: str


class DailyRates:
    def __init__(self, name: str, quotes: Iterable[DailyQuote]) -> None:
        self.name = name
        self._days: dict[date, dict[Pair, dict[str, DailyQuote]]] = defaultdict(lambda: defaultdict(dict))
        self.are_mids = True
        for new in quotes:
            old = self._days[new.day][new.pair].setdefault(new.tenor, new)
            if any(old.quote.minus(new.quote)[:2]):
                cause = f"{new.pair} {new.tenor} on {new.day} differs from the rate at {old.place}"
                raise InputError(cause, "Keep one.", new.place)
            if new.quote.bid_units > new.quote.ask_units:
                raise InputError("the bid is above the ask", "Correct the row.", new.place)
            if new.tenor == SPOT and new.quote.bid_units <= 0:
                raise InputError("a spot rate must be above zero", "Correct or remove the row.", new.place)
            self.are_mids &= new.quote.bid_units == new.quote.ask_units
        self.days = sorted(self._days)

    def curve(self, pair: Pair, day: date, rules: RulesInForce, *, forwards: bool) -> dict[str, Rate]:
        """A dollar pair's rates by tenor. Empty when the source has no spot for it."""

        def rate(tenor: str, price: Quote | None, points: Quote | None, rule: str = IMPORTED_RULE) -> Rate:
            value_date = rules.settlement.value_date(pair, day, tenor, "derived")
            return Rate(pair, tenor, "derived", rule, value_date, price, points)

        given = self._days.get(day, {}).get(pair, {})
        if SPOT not in given:
            crossed = self._through_another(pair, day)
            return {SPOT: rate(SPOT, crossed, None, ON_REQUEST_RULE)} if crossed else {}
        places = rules.book.terms(SpotTerms, day, pair.owner).places
        spot, terms = given[SPOT].quote.with_at_least(places), rules.book.terms(ForwardTerms, day, pair.owner)
        quotes = {tenor: row.quote for tenor, row in given.items() if forwards and tenor != SPOT}
        for tenor, fault in forward_faults(pair, quotes, spot, rules.book, day):
            raise InputError(fault.cause, fault.remedy, given[tenor].place)
        curve, digits = {SPOT: rate(SPOT, spot, None)}, terms.divisor_digits
        for tenor, quote in quotes.items():
            if tenor == TOMORROW:
                raise InputError("TOM is derived, not quoted", "Remove the row.", given[tenor].place)
            price: Quote | None
            if terms.quoted_as(tenor) == "outright":
                price = quote.with_at_least(places)
                points = None if digits is None else quote.minus(spot).shifted(-digits)
            else:
                points = quote.with_at_least(terms.places_of_points(tenor))
                price = None if digits is None else spot.plus(points.shifted(digits))
            curve[tenor] = rate(tenor, None if tenor in BEFORE_SPOT else price, points)
        return curve

    def _through_another(self, pair: Pair, day: date) -> Quote | None:
        """The dollar rate implied by mids against another currency, such as the ECB's against the euro."""
        pairs = self._days.get(day, {})
        for cross, curve in pairs.items() if self.are_mids else ():
            in_dollars = pairs.get(Pair.of(cross.base, VEHICLE), {})
            if cross.quote == pair.owner and SPOT in curve and SPOT in in_dollars:
                price = curve[SPOT].quote.exact().times(in_dollars[SPOT].quote.exact().inverted())
                price = price if pair.base == VEHICLE else price.inverted()
                return price.nearest(price.places_for(_LEG_DIGITS))
        return None
