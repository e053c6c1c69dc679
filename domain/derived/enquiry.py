"""Any pair, orientation, tenor or broken date, worked out from the dollar legs of one fix time."""

from datetime import date
from fractions import Fraction
from typing import Final

from fxfix.domain.fixing.crosses import ON_REQUEST_RULE, CrossPlan, CrossRounding, PlannedRate
from fxfix.domain.fixing.legs import DOLLAR_AT_PAR, Alignment, Leg, leg_of
from fxfix.domain.prices import UnroundedQuote
from fxfix.domain.publications import FixTimeRates
from fxfix.domain.rate_table import RateTable
from fxfix.domain.rates import Rate, oldest
from fxfix.domain.rules_in_force import RulesInForce
from fxfix.rules.errors import NotFoundError
from fxfix.rules.instruments import BEFORE_SPOT, SPOT, TOMORROW, VEHICLE, Pair
from fxfix.rules.settlement.dates import Convention
from fxfix.rules.terms.crosses import Cross, CrossTerms
from fxfix.rules.terms.forwards import ForwardTerms

BROKEN: Final = "BROKEN"
"""The tenor of a rate that was asked for by its value date."""


class Enquiry:
    """Works out one pair's rates at one fix time from its dollar legs, such as CADEUR for a broken date.

    The convention `fixing` moves each leg to the pair's value date, and `derived` takes it as it stands.
    A rate that cannot be made raises NotFoundError, with a cause that names no time.
    """

    def __init__(
        self,
        pair: Pair,
        rates: FixTimeRates,
        fix_time: int,
        rules: RulesInForce,
        convention: Convention,
        *,
        mids: bool = False,
    ) -> None:
        """With `mids` the legs have no spread, and rounding adds none."""
        self._pair, self._rules, self._convention, self._mids = pair, rules, convention, mids
        self._day = rules.schedule.trade_date(fix_time)
        self._rates = {
            leg: rates.get(leg, {}) for leg in map(rules.book.dollar_pairs.__getitem__, pair.leg_currencies)
        }
        self._curves = {leg: RateTable.of(curve.values()) for leg, curve in self._rates.items()}
        self._legs = [leg_of(rules, fix_time, leg, curve.layout()) for leg, curve in self._curves.items()]
        cross = rules.published_cross(pair, self._day) or Cross(pair)
        if (spot := self._own(SPOT)) and spot.price:
            cross = cross._replace(places=spot.price.places)
        self._rounding = CrossRounding.of(cross, rules, self._day)

    def tenor(self, tenor: str) -> Rate:
        value_date = self._value_date(tenor)
        if own := self._own(tenor):
            return own._replace(value_date=value_date)
        if tenor in BEFORE_SPOT:
            return self._swap(tenor, value_date)
        return self._crossed(self._planned(tenor))

    def broken(self, value_date: date) -> Rate:
        if flag := self._rules.settlement.flag(self._pair, value_date):
            raise NotFoundError(flag, "Choose a good day; `fxfix value-date` shows those of each tenor.")
        return self._crossed(
            self._plan(BROKEN, value_date, [self._on(leg, value_date) for leg in self._legs])
        )

    def _own(self, tenor: str) -> Rate | None:
        """The rate itself, where the pair is a dollar pair that has it."""
        own = self._rates.get(self._pair, {}).get(tenor)
        return own if own and own.rule != ON_REQUEST_RULE else None

    def _planned(self, tenor: str) -> PlannedRate:
        value_date = self._value_date(tenor)
        return self._plan(tenor, value_date, [self._at(leg, tenor, value_date) for leg in self._legs])

    def _plan(self, tenor: str, value_date: date, legs: list[Alignment]) -> PlannedRate:
        base, quote = (
            next((leg for leg in legs if leg.pair.owner == code), DOLLAR_AT_PAR)
            for code in (self._pair.base, self._pair.quote)
        )
        return self._rounding.plan(tenor, value_date, (base, quote), (ON_REQUEST_RULE, ON_REQUEST_RULE))

    def _crossed(self, wanted: PlannedRate) -> Rate:
        rows = [wanted] if wanted.tenor == SPOT else [self._planned(SPOT), wanted]
        sizes = {leg: len(curve) for leg, curve in self._curves.items()}
        plan = CrossPlan(rows, sizes, self._rules.book.terms(CrossTerms, self._day).cross_digits)
        crosses = plan.work_out(self._curves, to_nearest=self._mids)
        if found := crosses.derived(len(rows) - 1):
            return found.rate
        leg = crosses.leg_at_fault(len(rows) - 1 if crosses.derived(0) else 0)
        raise _no_outright(leg.pair, leg.tenor)

    def _value_date(self, tenor: str) -> date:
        return self._rules.settlement.value_date(self._pair, self._day, tenor, self._convention)

    def _published(self, pair: Pair, tenor: str) -> Rate:
        if tenor not in self._rates[pair]:
            raise NotFoundError(f"{pair} has no {tenor} rate", "Load its ticks, or ask for another tenor.")
        return self._rates[pair][tenor]

    def _at(self, leg: Leg, tenor: str, value_date: date) -> Alignment:
        if tenor == TOMORROW:  # For a currency that settles T+1, that is its spot.
            return self._on(leg, value_date)
        terms = self._rules.book.terms(ForwardTerms, self._day, leg.pair.owner)
        if tenor not in leg.tenors and tenor not in terms.quoted_tenors:  # Such as 7M: read it off the curve.
            if self._convention == "derived":
                value_date = self._rules.settlement.value_date(leg.pair, self._day, tenor, "derived")
            return self._on(leg, value_date)
        rate = self._published(leg.pair, tenor)
        if (found := leg.at(tenor, value_date if self._convention == "fixing" else rate.value_date)) is None:
            self._require_divisor(leg.pair)
            raise _no_outright(leg.pair, tenor)
        return found

    def _on(self, leg: Leg, value_date: date) -> Alignment:
        self._published(leg.pair, SPOT)
        if (found := leg.on(value_date)) is None:
            self._require_divisor(leg.pair)
            raise NotFoundError(
                f"the curve of {leg.pair} does not reach the value date",
                "It runs from {} to {}, and is not extrapolated.".format(*leg.span) if leg.span else "",
            )
        return found

    def _require_divisor(self, pair: Pair) -> None:
        """Refuses a leg whose forwards are points that no divisor turns into outrights."""
        terms = self._rules.book.terms(ForwardTerms, self._day, pair.owner)
        if terms.points_divisor is None and any(rate.price is None for rate in self._rates[pair].values()):
            raise NotFoundError(
                f"{pair.owner} has no known points divisor, so its points give no outright",
                f"Set points_divisor for {pair.owner} in a rule overlay, and restate or fix it again.",
            )

    def _swap(self, tenor: str, value_date: date) -> Rate:
        """ON and TN have no outright, so each leg's points are crossed as growth on its spot mid."""
        spot, growth, since = Fraction(1), UnroundedQuote(1, 1, 1, 1), None
        for leg in self._rates:
            swap, own = self._published(leg, tenor), self._published(leg, SPOT)
            digits = self._rules.book.terms(ForwardTerms, self._day, leg.owner).divisor_digits
            if own.price is None or min(own.price[:2]) <= 0:
                raise _no_outright(leg, SPOT)
            if swap.points is None or digits is None or swap.value_date != value_date:
                cause = f"the {tenor} points of {leg} cover other days than those of {self._pair}"
                raise NotFoundError(cause, "Ask for a value date instead.")
            price, points = own.price.exact(), swap.points.shifted(digits).exact()
            mid = (price.bid + price.ask) / 2
            grown = UnroundedQuote.of(1 + points.bid / mid, 1 + points.ask / mid)
            multiplies = (leg.base == VEHICLE) == (leg.owner == self._pair.quote)
            spot *= mid if multiplies else 1 / mid
            growth = growth.times(grown if multiplies else grown.inverted())
            since = oldest(since, own.carried_from, swap.carried_from)
        terms = self._rounding.forwards
        if terms.points_divisor is None or min(growth) <= 0:
            raise NotFoundError(
                f"{self._pair} {tenor} cannot be put in points", "Check its legs and divisor."
            )
        scale = spot * terms.points_divisor
        crossed = UnroundedQuote.of((growth.bid - 1) * scale, (growth.ask - 1) * scale)
        rounded = crossed.nearest(terms.places_of_points(tenor))
        return Rate(self._pair, tenor, "derived", ON_REQUEST_RULE, value_date, None, rounded, True, since)


def _no_outright(pair: Pair, tenor: str) -> NotFoundError:
    return NotFoundError(f"{pair} {tenor} has no outright above zero", "Check its spot and points.")
