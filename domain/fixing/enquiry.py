"""Any pair, orientation, tenor or broken date, worked out from the dollar legs of one fix time."""

from datetime import date
from fractions import Fraction
from typing import Final

from fxfix.domain.currency import FixTimeRates
from fxfix.domain.fixing.derivation import ON_REQUEST_RULE, Deriver, cross_price
from fxfix.domain.fixing.legs import Aligned, Leg
from fxfix.domain.prices import Quote, UnroundedQuote
from fxfix.domain.rates import Rate, oldest
from fxfix.domain.rules_in_force import RulesInForce
from fxfix.rules.errors import NotFoundError
from fxfix.rules.instruments import BEFORE_SPOT, SPOT, TOMORROW, Pair
from fxfix.rules.settlement.dates import Convention
from fxfix.rules.terms.crosses import Cross

BROKEN: Final = "BROKEN"
"""The tenor of a rate that was asked for by its value date."""


class Enquiry:
    """Under `fixing` each leg is moved to the pair's value date. Under `derived` it is taken as it stands.

    A rate that cannot be made raises NotFoundError, with a cause that names no time.
    """

    def __init__(
        self,
        pair: Pair,
        board: FixTimeRates,
        fix_time: int,
        rules: RulesInForce,
        convention: Convention,
        *,
        mids: bool = False,
    ) -> None:
        """With `mids` the legs have no spread, and rounding adds none."""
        self._pair, self._rules, self._convention, self._mids = pair, rules, convention, mids
        self._deriver = Deriver(board, fix_time, rules)
        self._legs = self._deriver.legs(pair)
        listed = rules.crosses(self._deriver.day, frozenset((pair.base, pair.quote)))
        self._cross = next((cross for cross in listed if cross.pair == pair), Cross(pair))

    def tenor(self, tenor: str) -> Rate:
        value_date = self._value_date(self._pair, tenor)
        own = self._legs[0].curve.get(tenor) if self._legs[0].pair == self._pair else None
        if own and own.rule != ON_REQUEST_RULE:
            return own._replace(value_date=value_date)
        if tenor in BEFORE_SPOT:
            return self._swap(tenor, value_date)
        return self._combined(
            tenor, value_date, tuple(self._at(leg, tenor, value_date) for leg in self._legs)
        )

    def broken(self, value_date: date) -> Rate:
        if flag := self._rules.settlement.flag(self._pair, value_date):
            raise NotFoundError(flag, "Choose a good day; `fxfix value-date` shows those of each tenor.")
        return self._combined(BROKEN, value_date, tuple(self._on(leg, value_date) for leg in self._legs))

    def _combined(self, tenor: str, value_date: date, legs: tuple[Aligned, ...]) -> Rate:
        spot = None if tenor == SPOT else self.tenor(SPOT).price
        rounded = UnroundedQuote.nearest if self._mids else UnroundedQuote.outward
        return self._deriver.combine(self._cross, tenor, value_date, legs, spot, rounded=rounded).rate

    def _value_date(self, pair: Pair, tenor: str) -> date:
        return self._rules.settlement.value_date(pair, self._deriver.day, tenor, self._convention)

    def _published(self, leg: Leg, tenor: str) -> Rate:
        if tenor not in leg.curve:
            raise NotFoundError(
                f"{leg.pair} has no {tenor} rate", "Load its ticks, or ask for another tenor."
            )
        return leg.curve[tenor]

    def _at(self, leg: Leg, tenor: str, value_date: date) -> Aligned:
        if tenor == TOMORROW:  # For a currency that settles T+1, that is its spot.
            return self._on(leg, value_date)
        rate = self._published(leg, tenor)
        if (found := leg.at(tenor, value_date if self._convention == "fixing" else rate.value_date)) is None:
            raise NotFoundError(
                f"{leg.pair} {tenor} has no outright above zero", "Check its spot and points."
            )
        return found

    def _on(self, leg: Leg, value_date: date) -> Aligned:
        self._published(leg, SPOT)
        if (found := leg.on(value_date)) is None:
            raise NotFoundError(
                f"the curve of {leg.pair} does not reach the value date",
                "It runs from {} to {}, and is not extrapolated.".format(*leg.span) if leg.span else "",
            )
        return found

    def _swap(self, tenor: str, value_date: date) -> Rate:
        """ON and TN have no outright, so each leg's points are crossed as growth on its spot mid."""
        spots, growths = [], []
        for leg in self._legs:
            swap, spot = self._published(leg, tenor), self._on(leg, self._published(leg, SPOT).value_date)
            digits = self._deriver.forward_terms(leg.pair).divisor_digits
            if swap.points is None or digits is None or swap.value_date != value_date:
                cause = f"the {tenor} points of {leg.pair} cover other days than those of {self._pair}"
                raise NotFoundError(cause, "Ask for a value date instead.")
            mid, points = (spot.price.bid + spot.price.ask) / 2, swap.points.shifted(digits).exact()
            spots.append(spot._replace(price=UnroundedQuote.of(mid, mid)))
            growth = UnroundedQuote.of(1 + points.bid / mid, 1 + points.ask / mid)
            growths.append(Aligned(swap, growth, "", oldest(spot.carried_from, swap.carried_from)))
        since = oldest(*(growth.carried_from for growth in growths))
        crossed = self._points(tenor, cross_price(self._pair, spots).bid, cross_price(self._pair, growths))
        return Rate(self._pair, tenor, "derived", ON_REQUEST_RULE, value_date, None, crossed, True, since)

    def _points(self, tenor: str, spot: Fraction, growth: UnroundedQuote) -> Quote:
        terms = self._deriver.forward_terms(self._pair)
        if terms.points_divisor is None or min(growth) <= 0:
            raise NotFoundError(
                f"{self._pair} {tenor} cannot be put in points", "Check its legs and divisor."
            )
        scale = spot * terms.points_divisor
        return UnroundedQuote.of((growth.bid - 1) * scale, (growth.ask - 1) * scale).nearest(
            terms.places_of_points(tenor)
        )
