"""The arithmetic of crosses: plan each rate's legs and places, then work out all of them as arrays.

The four crossing formulas are one: the quote currency per dollar, over the base currency per dollar.
"""

from collections.abc import Mapping, Sequence
from datetime import date
from itertools import accumulate, chain
from typing import Final, NamedTuple

import numpy as np
from attrs import frozen

from fxfix.domain.fixing.legs import DOLLAR, Alignment
from fxfix.domain.price_columns import Integers, Mask, Objects, Quotes, UnroundedQuotes
from fxfix.domain.prices import Quote, UnroundedQuote
from fxfix.domain.rate_table import NOT_CARRIED, RateTable
from fxfix.domain.rates import Rate
from fxfix.domain.rules_in_force import RulesInForce
from fxfix.rules.instruments import SPOT, VEHICLE, Pair
from fxfix.rules.terms.crosses import Cross
from fxfix.rules.terms.currencies import SpotTerms
from fxfix.rules.terms.forwards import ForwardTerms
from fxfix.rules.terms.guards import GuardTerms

ON_REQUEST_RULE: Final = "derived-on-request"
_PAR: Final = RateTable.of([Rate(DOLLAR, SPOT, "fixed", "", date.min, Quote(1, 1, 0))])


class AlignedLeg(NamedTuple):
    """The rate that a derived one rests on, and how it was moved to that one's value date, if it was."""

    rate: Rate
    adjustment: str = ""


class Derived(NamedTuple):
    """A peg or a cross, with what an explanation shows of it."""

    rate: Rate
    unrounded: UnroundedQuote
    legs: tuple[AlignedLeg, ...]


class PlannedRate(NamedTuple):
    pair: Pair
    tenor: str
    value_date: int
    base: Alignment
    quote: Alignment
    rule_if_live: str | None
    rule_if_carried: str | None
    """None where the transitions publish nothing."""
    least_places: int
    needs_digits: bool
    """Whether it takes more places if its significant digits need them."""
    divisor_digits: int
    """The zeros in the divisor of its points: 4 for 10,000. It is -1 for a rate without points."""
    refuses_zero: bool


class CrossRounding(NamedTuple):
    """What one cross's rates are rounded by."""

    cross: Cross
    usual_places: int
    forwards: ForwardTerms
    refuses_zero: bool

    @classmethod
    def of(cls, cross: Cross, rules: RulesInForce, day: date) -> "CrossRounding":
        """Places and points are the quote currency's, but a fixed pair has its own currency's points."""
        book, pair = rules.book, cross.pair
        counted_in = pair.owner if book.dollar_pairs[pair.owner] == pair else pair.quote
        return cls(
            cross,
            book.terms(SpotTerms, day, pair.quote).places,
            book.terms(ForwardTerms, day, counted_in),
            book.terms(GuardTerms, day, pair.owner).refuse_crossed_or_zero,
        )

    def plan(
        self,
        tenor: str,
        value_date: date,
        legs: tuple[Alignment, Alignment],
        rules: tuple[str | None, str | None],
    ) -> PlannedRate:
        head, listed = (self.cross.pair, tenor, value_date.toordinal(), *legs, *rules), self.cross.places
        if tenor == SPOT:
            return PlannedRate(
                *head, self.usual_places if listed is None else listed, listed is None, -1, self.refuses_zero
            )
        if (digits := self.forwards.divisor_digits) is None:
            return PlannedRate(*head, 0, False, -1, self.refuses_zero)
        return PlannedRate(
            *head, digits + self.forwards.places_of_points(tenor), False, digits, self.refuses_zero
        )


class CrossPlan:
    """Rates to derive, as arrays. Each pair's spot comes first, and its forwards follow it."""

    def __init__(
        self, rows: Sequence[PlannedRate], sizes: Mapping[Pair, int], significant_digits: int
    ) -> None:
        """`sizes` says how many rates each leg has."""
        self.rows, self._significant_digits = rows, significant_digits
        pair, tenor, value_date, bases, quotes, live, carried, places, needs, digits, refuses = zip(
            *rows, strict=True
        )
        self._pair, self._tenor = np.array(pair, object), np.array(tenor, object)
        self._value_date, self._rules = np.array(value_date), np.array([live, carried], object)
        self._least_places, self._divisor_digits = np.array(places), np.array(digits)
        self._needing_digits = np.flatnonzero(needs)
        self._refuses_zero = np.array(refuses)
        self._spot_row = np.maximum.accumulate(np.where(self._tenor == SPOT, np.arange(len(rows)), 0))

        keeping = [n for n, row in enumerate(rows) if row.base.by_points or row.quote.by_points]
        by_points = [[side[n].by_points or side[n] for n in keeping] for side in (bases, quotes)]
        every_leg = dict.fromkeys(chain(bases, quotes, *by_points))
        numbers = {leg: number for number, leg in enumerate(every_leg)}
        self._keeping_points = np.array(
            [keeping, *([numbers[leg] for leg in side] for side in by_points)], int
        )
        """The rows whose points are crossed from their legs' points, then those rows' bases and quotes."""
        self._base, self._quote = (np.array([numbers[leg] for leg in side]) for side in (bases, quotes))
        self._legs, offsets = (
            list(sizes),
            dict(zip((DOLLAR, *sizes), accumulate((0, 1, *sizes.values())), strict=False)),
        )
        terms = [
            (offsets[leg.pair] + row, source, weight) for leg in numbers for row, source, weight in leg.terms
        ]
        term_row, source, weight = zip(*terms, strict=True)
        self._term_row, self._weight = np.array(term_row), np.array(weight, object)
        self._term_cell = self._term_row + np.array(source) * (1 + sum(sizes.values()))
        self._first_term = np.array([0, *accumulate(len(leg.terms) for leg in numbers)][:-1])
        self._denominator: Objects = np.array([[leg.denominator for leg in numbers]] * 2, object)
        self._is_per_dollar = np.array([leg.pair.base == VEHICLE for leg in numbers])

    def work_out(self, curves: Mapping[Pair, RateTable], *, to_nearest: bool = False) -> "Crosses":
        """`curves` must have the layouts that the plan was made for."""
        per_dollar, usable, since = self._aligned(
            RateTable.joined([_PAR, *map(curves.__getitem__, self._legs)])
        )
        unrounded = per_dollar.take(self._quote).times(per_dollar.inverted().take(self._base))
        carried_from = np.minimum(since[self._base], since[self._quote])
        rule = np.where(carried_from == NOT_CARRIED, *self._rules)

        places, needing = self._least_places.copy(), self._needing_digits
        places[needing] = np.maximum(
            places[needing], unrounded.take(needing).places_for(self._significant_digits)
        )
        places = np.maximum(places, places[self._spot_row])
        price = unrounded.nearest(places) if to_nearest else unrounded.outward(places)
        implied = self._implied_by_points(price, per_dollar, usable, to_nearest)
        points = implied.minus(price.take(self._spot_row)).shifted(-self._divisor_digits)

        made = usable[self._base] & usable[self._quote] & rule.astype(bool)
        made &= ~self._refuses_zero | price.units[0].astype(bool)  # Too few places can round a bid to zero.
        made &= made[self._spot_row]
        table = RateTable.of_arrays(
            pair=self._pair,
            tenor=self._tenor,
            status="derived",
            rule=rule,
            half_digit=True,
            carried_from=carried_from,
            value_date=self._value_date,
            price=price,
            points=points.only(self._divisor_digits >= 0),
        )
        return Crosses(self.rows, curves, table, unrounded, made, usable[self._base])

    def _implied_by_points(
        self, price: Quotes, per_dollar: UnroundedQuotes, usable: Mask, to_nearest: bool
    ) -> Quotes:
        """Each outright as its legs' spots and points imply it. It differs while an NDF's spot is carried."""
        _, base, quote = self._keeping_points
        rows, base, quote = self._keeping_points[:, usable[base] & usable[quote]]
        if not len(rows):
            return price
        crossed, places = per_dollar.take(quote).times(per_dollar.take(base).inverted()), price.places[rows]
        units = price.units.copy()
        units[:, rows] = (crossed.nearest(places) if to_nearest else crossed.outward(places)).units
        return Quotes(units, price.places)

    def _aligned(self, legs: RateTable) -> tuple[UnroundedQuotes, Mask, Integers]:
        """For each alignment: its price per dollar, whether that is above zero, and its `carried_from`."""
        points = legs.points.units
        cells = np.concatenate([legs.price.units, points, points[::-1]], axis=1)
        top = np.add.reduceat(cells.take(self._term_cell, axis=1) * self._weight, self._first_term, axis=1)
        # Sides averaged from one-sided ticks can come out crossed. A cross still takes the worse of each.
        top = np.where(top[0] > top[1], top[::-1], top)
        usable = top[0] > 0
        top[:, ~usable] = 1
        price = UnroundedQuotes(top, self._denominator)
        since = np.minimum.reduceat(legs.carried_from[self._term_row], self._first_term)
        return price.where(self._is_per_dollar, price.inverted()), usable, since


@frozen(eq=False)
class Crosses:
    """A plan, worked out from one fix time's legs."""

    _rows: Sequence[PlannedRate]
    _curves: Mapping[Pair, RateTable]
    _table: RateTable
    _unrounded: UnroundedQuotes
    _made: Mask
    _base_is_usable: Mask

    @property
    def rates(self) -> RateTable:
        return self._table if self._made.all() else self._table.take(self._made)

    def derived(self, row: int) -> Derived | None:
        """One rate with its workings. None if it could not be made, or the transitions withhold it."""
        if not self._made[row]:
            return None
        (rate,), planned = self._table.take(slice(row, row + 1)), self._rows[row]
        legs = (self._explained(leg) for leg in (planned.base, planned.quote) if leg.pair != DOLLAR)
        return Derived(rate, self._unrounded.at(row), tuple(legs))

    def leg_at_fault(self, row: int) -> Alignment:
        """The leg that has no price above zero, for a rate that could not be made."""
        return self._rows[row].quote if self._base_is_usable[row] else self._rows[row].base

    def _explained(self, leg: Alignment) -> AlignedLeg:
        rates = list(self._curves[leg.pair])
        points = (f"{p.bid:f}/{p.ask:f}" for term in leg.terms[1:] if (p := rates[term.row].points))
        return AlignedLeg(next(r for r in rates if r.tenor == leg.tenor), leg.adjustment.format(*points))
