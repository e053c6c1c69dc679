"""A currency's dollar rates as one leg of a cross, moved to the cross's value date."""

from collections.abc import Mapping
from datetime import date
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from fxfix.domain.prices import UnroundedQuote
from fxfix.domain.rates import Rate, oldest
from fxfix.domain.rules_in_force import RulesInForce
from fxfix.rules.instruments import AFTER_SPOT, OVERNIGHT, SPOT, TOM_NEXT, TOMORROW, VEHICLE, Pair
from fxfix.rules.terms.forwards import ForwardTerms


class Aligned(NamedTuple):
    """A leg's price for one value date, in the orientation of its own pair."""

    rate: Rate
    price: UnroundedQuote
    adjustment: str
    """How the price was moved, in words. Empty when the dates agreed."""
    carried_from: int | None

    @property
    def per_dollar(self) -> UnroundedQuote:
        return self.price if self.rate.pair.base == VEHICLE else self.price.inverted()


class Leg:
    def __init__(self, pair: Pair, curve: Mapping[str, Rate], rules: RulesInForce, trade_date: date) -> None:
        self.pair, self.curve = pair, curve
        self._rules, self._day = rules, trade_date
        self._aligned: dict[tuple[str, date], Aligned | None] = {}

    def at(self, tenor: str, value_date: date) -> Aligned | None:
        """None when the leg has no such tenor, or a price that cannot be divided by."""
        key = tenor, value_date
        if key not in self._aligned:
            self._aligned[key] = self._align(tenor, value_date)
        return self._aligned[key]

    def _align(self, tenor: str, value_date: date) -> Aligned | None:
        if (rate := self.curve.get(tenor)) is None or rate.price is None:
            return None
        found = Aligned(rate, rate.price.exact(), "", rate.carried_from)
        if rate.value_date != value_date:
            found = (
                self._spot_on(found, value_date) if tenor == SPOT else self._outright_on(found, value_date)
            )
        return _fit_to_cross(found)

    def on(self, value_date: date) -> Aligned | None:
        """The price for any date that the curve spans. Nothing is extrapolated."""
        for tenor in (SPOT, *AFTER_SPOT, TOMORROW):
            if (rate := self.curve.get(tenor)) and rate.price and rate.value_date == value_date:
                return self.at(tenor, value_date)
        if (span := self.span) is None or not span[0] < value_date < span[1]:
            return None
        line = self.interpolated(value_date)
        return line and _fit_to_cross(line)

    @property
    def span(self) -> tuple[date, date] | None:
        return (self._knots[0][0].value_date, self._knots[-1][0].value_date) if self._knots else None

    def _spot_on(self, spot: Aligned, target: date) -> Aligned:
        start = spot.rate.value_date
        swap, share = self._swap_between(start, target)
        digits = self._rules.book.terms(ForwardTerms, self._day, self.pair.owner).divisor_digits
        if swap is None or swap.points is None or digits is None:
            return spot._replace(adjustment=f"not moved from {start} to {target}: it has no forward points")
        points = swap.points.shifted(digits).exact()
        if target > start:
            price = UnroundedQuote.of(
                spot.price.bid + points.bid * share, spot.price.ask + points.ask * share
            )
        else:
            price = UnroundedQuote.of(
                spot.price.bid - points.ask * share, spot.price.ask - points.bid * share
            )
        part = "" if share == 1 else f"{share} of "
        quoted = f"{swap.points.bid:f}/{swap.points.ask:f}"
        words = f"moved from {start} to {target} by {part}the {swap.tenor} points {quoted}"
        return Aligned(spot.rate, price, words, oldest(spot.carried_from, swap.carried_from))

    def _swap_between(self, start: date, target: date) -> tuple[Rate | None, Fraction]:
        """Tom-next if it covers exactly these days, else a share of the first tenor that reaches as far."""
        if (tom_next := self.curve.get(TOM_NEXT)) and tom_next.points:
            tomorrow = self._rules.settlement.value_date(self.pair, self._day, OVERNIGHT)
            if sorted((start, target)) == [tomorrow, tom_next.value_date]:
                return tom_next, Fraction(1)
        later = [rate for rate in self._after_spot if rate.points and rate.value_date > start]
        if not later:
            return None, Fraction(0)
        swap = next((rate for rate in later if rate.value_date >= target), later[-1])
        return swap, Fraction(abs((target - start).days), (swap.value_date - start).days)

    @cached_property
    def _after_spot(self) -> list[Rate]:
        return [self.curve[tenor] for tenor in AFTER_SPOT if tenor in self.curve]

    def _outright_on(self, outright: Aligned, target: date) -> Aligned:
        line = self.interpolated(target)
        if line is None:
            return outright._replace(
                adjustment=f"not moved from {outright.rate.value_date} to {target}: it has no spot"
            )
        return line._replace(rate=outright.rate)

    @cached_property
    def _knots(self) -> list[tuple[Rate, UnroundedQuote]]:
        rates = [*([self.curve[SPOT]] if SPOT in self.curve else []), *self._after_spot]
        by_date = {rate.value_date: (rate, rate.price.exact()) for rate in reversed(rates) if rate.price}
        return [by_date[day] for day in sorted(by_date)]

    def interpolated(self, target: date) -> Aligned | None:
        """The outright on a straight line, by calendar days, between the two tenors around a date.

        Outside the curve, the line through its nearest two is extended.
        """
        knots = self._knots
        if len(knots) < 2:
            return None
        index = next((n for n in range(1, len(knots)) if knots[n][0].value_date >= target), len(knots) - 1)
        (near, low), (far, high) = knots[index - 1], knots[index]
        gone, span = (target - near.value_date).days, (far.value_date - near.value_date).days
        bottom = low.bid_bottom * high.bid_bottom * span
        near_weight, far_weight = high.bid_bottom * (span - gone), low.bid_bottom * gone
        price = UnroundedQuote(
            low.bid_top * near_weight + high.bid_top * far_weight,
            bottom,
            low.ask_top * near_weight + high.ask_top * far_weight,
            bottom,
        )
        words = f"taken for {target} from the straight line through {near.tenor} and {far.tenor}"
        return Aligned(far, price, words, oldest(near.carried_from, far.carried_from))


def _fit_to_cross(leg: Aligned) -> Aligned | None:
    price = leg.price
    # Sides averaged from one-sided ticks can come out crossed. A cross still takes the worse of each.
    if price.bid_top * price.ask_bottom > price.ask_top * price.bid_bottom:
        leg = leg._replace(
            price=UnroundedQuote(price.ask_top, price.ask_bottom, price.bid_top, price.bid_bottom)
        )
    return leg if leg.price.bid_top > 0 else None
