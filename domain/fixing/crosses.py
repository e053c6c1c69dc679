"""The arithmetic of crosses: plan each rate's legs and places, then work out all of them as arrays.

The four crossing formulas are one: the quote currency per dollar, over the base currency per dollar.
"""

from collections.abc import Callable, Mapping, Sequence
from datetime import date
from functools import partial, reduce
from itertools import accumulate, count
from struct import Struct
from typing import Final, NamedTuple

import numpy as np
from attrs import frozen

from fxfix.domain.fixing.legs import DOLLAR, Alignment
from fxfix.domain.price_columns import (
    Integers,
    Mask,
    Quotes,
    Units,
    UnroundedQuotes,
    digits_to_reach,
    floor_of,
    product,
    rounded_outward,
    rounded_to_nearest,
    ten_to,
    units_of,
)
from fxfix.domain.prices import Quote, UnroundedQuote
from fxfix.domain.rate_table import NOT_CARRIED, PAIRS, WORDS, RateTable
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
    """One tenor of a cross: the alignments of its base and its quote currency, and its `_Facts`, packed."""

    tenor: str
    legs: tuple[Alignment, Alignment]
    facts: bytes


class _Facts(NamedTuple):
    """Whole numbers about planned rates, with an array for each. Names are numbered."""

    pair: Integers
    tenor: Integers
    value_date: Integers
    rule_if_live: Integers
    rule_if_carried: Integers
    """The number of None where the transitions publish nothing."""
    refuses_zero: Integers
    least_places: Integers
    needs_digits: Integers
    """Whether it takes more places if its significant digits need them."""
    divisor_digits: Integers
    """The zeros in the divisor of its points: 4 for 10,000. It is -1 for a rate without points."""


_PACKING: Final = Struct(f"{len(_Facts._fields)}q")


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
        if tenor == SPOT:
            listed = self.cross.places
            rounding = self.usual_places if listed is None else listed, listed is None, -1
        elif (digits := self.forwards.divisor_digits) is None:
            rounding = 0, False, -1
        else:
            rounding = digits + self.forwards.places_of_points(tenor), False, digits
        names = PAIRS[self.cross.pair], WORDS[tenor], value_date.toordinal(), WORDS[rules[0]], WORDS[rules[1]]
        return PlannedRate(tenor, legs, _PACKING.pack(*names, self.refuses_zero, *rounding))


class _Ratios:
    """Crosses of pairs of alignments, each in units of its least places.

    What is the same all day is cancelled once, so that most divisions then fit in int64.
    """

    def __init__(
        self, constants: tuple[Units, Units], base: Integers, quote: Integers, places: Integers
    ) -> None:
        """`constants` are what each alignment's sum is multiplied and divided by, to give its price."""
        self.base, self.quote, self._places, (over, under) = base, quote, places, constants
        top, bottom = _cancelled(product(over[quote], under[base]), product(under[quote], over[base]))
        scale, self._bottom = _cancelled(ten_to(places), bottom)
        self._top = product(top, scale)

    def _factors(self, sums: UnroundedQuotes, rows: Integers | slice) -> tuple[list[Units], list[Units]]:
        base, quote = sums.take(self.base[rows]), sums.take(self.quote[rows])
        tops = [quote.top, base.bottom[::-1], self._top[rows]]
        return tops, [quote.bottom, base.top[::-1], self._bottom[rows]]

    def places_for(self, sums: UnroundedQuotes, rows: Integers, significant_digits: int) -> Integers:
        """The fewest places, from the least on, at which the bids of some rows show that many digits."""
        tops, bottoms = self._factors(sums, rows)
        least_scale = -floor_of([*bottoms, units_of([-(10 ** (significant_digits - 1))])], tops)[0]
        return self._places[rows] + digits_to_reach(least_scale)

    def rounded(self, sums: UnroundedQuotes, places: Integers, to_nearest: bool) -> Quotes:
        tops, bottoms = self._factors(sums, slice(None))
        rounded = rounded_to_nearest if to_nearest else rounded_outward
        return Quotes(rounded([*tops, ten_to(places - self._places)], bottoms), places)

    def unrounded(self, sums: UnroundedQuotes, row: int) -> UnroundedQuote:
        tops, bottoms = self._factors(sums, slice(row, row + 1))
        top, bottom = reduce(product, tops), reduce(product, [*bottoms, ten_to(self._places[row : row + 1])])
        return UnroundedQuotes(top, bottom).at(0)


def _cancelled(top: Units, bottom: Units) -> tuple[Units, Units]:
    common = np.gcd(top, bottom)
    return units_of(top // common), units_of(bottom // common)


class CrossPlan:
    """Rates to derive, as arrays. Each pair's spot comes first, and its forwards follow it."""

    def __init__(
        self, rows: Sequence[PlannedRate], sizes: Mapping[Pair, int], significant_digits: int
    ) -> None:
        """`sizes` says how many rates each leg has."""
        self.rows, self._significant_digits = rows, significant_digits
        packed = np.frombuffer(b"".join([row.facts for row in rows]), np.int64)
        self._facts = facts = _Facts(*packed.reshape(len(rows), -1).T.copy())
        self._needing_digits = np.flatnonzero(facts.needs_digits)
        self._spot_row = np.maximum.accumulate(np.where(facts.tenor == WORDS[SPOT], np.arange(len(rows)), 0))

        plain = dict.fromkeys(of_rows := [leg for row in rows for leg in row.legs])
        legs = [*plain, *filter(None, [leg.by_points for leg in plain])]
        number = dict(zip(legs, count())).__getitem__
        sides = np.fromiter(map(number, of_rows), np.int64).reshape(-1, 2).T.copy()
        by_points = np.array([number(leg.by_points or leg) for leg in plain])[sides]
        self._keeping_points = keeping = np.flatnonzero((by_points != sides).any(axis=0))
        """The rows whose points are crossed from their legs' points."""
        self._is_per_dollar = per_dollar = np.array([leg.pair.startswith(VEHICLE) for leg in legs])
        denominators = units_of([leg.denominator for leg in legs])
        constants = np.where(per_dollar, 1, denominators), np.where(per_dollar, denominators, 1)
        self._ratios = _Ratios(constants, sides[0], sides[1], facts.least_places)
        self._by_points = _Ratios(
            constants, by_points[0, keeping], by_points[1, keeping], facts.least_places[keeping]
        )
        self._legs = list(sizes)
        offsets = dict(zip((DOLLAR, *sizes), accumulate((0, 1, *sizes.values())), strict=False))
        terms = [
            (offsets[leg.pair] + row, source, weight) for leg in legs for row, source, weight in leg.terms
        ]
        term_row, source, weight = zip(*terms, strict=True)
        self._term_row, self._weight = np.array(term_row), units_of(weight)
        self._term_cell = self._term_row + np.array(source) * (1 + sum(sizes.values()))
        self._first_term = np.array([0, *accumulate(len(leg.terms) for leg in legs)][:-1])

    def work_out(self, curves: Mapping[Pair, RateTable], *, to_nearest: bool = False) -> "Crosses":
        """`curves` must have the layouts that the plan was made for."""
        sums, usable, since = self._aligned(RateTable.joined([_PAR, *map(curves.__getitem__, self._legs)]))
        base, quote, facts = self._ratios.base, self._ratios.quote, self._facts
        carried_from = np.minimum(since[base], since[quote])
        rule = np.where(carried_from == NOT_CARRIED, facts.rule_if_live, facts.rule_if_carried)

        places, needing = facts.least_places.copy(), self._needing_digits
        places[needing] = self._ratios.places_for(sums, needing, self._significant_digits)
        price = self._ratios.rounded(sums, np.maximum(places, places[self._spot_row]), to_nearest)
        implied = self._implied_by_points(price, sums, usable, to_nearest)
        points = implied.minus(price.take(self._spot_row)).shifted(-facts.divisor_digits)

        made = usable[base] & usable[quote] & (rule != WORDS[None])
        made &= (facts.refuses_zero == 0) | (price.units[0] != 0)  # Too few places can round a bid to zero.
        made &= made[self._spot_row]
        table = RateTable.of_arrays(
            pair=facts.pair,
            tenor=facts.tenor,
            status=WORDS["derived"],
            rule=rule,
            half_digit=True,
            carried_from=carried_from,
            value_date=facts.value_date,
            price=price,
            points=points.only(facts.divisor_digits >= 0),
        )
        return Crosses(self.rows, curves, table, partial(self._ratios.unrounded, sums), made, usable[base])

    def _implied_by_points(
        self, price: Quotes, sums: UnroundedQuotes, usable: Mask, to_nearest: bool
    ) -> Quotes:
        """Each outright as its legs' spots and points imply it. It differs while an NDF's spot is carried."""
        rows, ratios = self._keeping_points, self._by_points
        if not len(rows):
            return price
        crossed = ratios.rounded(sums, price.places[rows], to_nearest).units
        units = price.units.astype(np.result_type(price.units, crossed))
        units[:, rows] = np.where(usable[ratios.base] & usable[ratios.quote], crossed, units[:, rows])
        return Quotes(units, price.places)

    def _aligned(self, legs: RateTable) -> tuple[UnroundedQuotes, Mask, Integers]:
        """For each alignment: its sum of terms per dollar, whether that is above zero, and `carried_from`."""
        points = legs.points.units
        cells = np.concatenate([legs.price.units, points, points[::-1]], axis=1)
        terms = product(cells.take(self._term_cell, axis=1), self._weight)
        sums = np.add.reduceat(terms, self._first_term, axis=1)
        # Sides averaged from one-sided ticks can come out crossed. A cross still takes the worse of each.
        sums = np.where(sums[0] > sums[1], sums[::-1], sums)
        usable = sums[0] > 0
        sums = np.where(usable, sums, 1)
        top, bottom = np.where(self._is_per_dollar, sums, 1), np.where(self._is_per_dollar, 1, sums[::-1])
        since = np.minimum.reduceat(legs.carried_from[self._term_row], self._first_term)
        return UnroundedQuotes(top, bottom), usable, since


@frozen(eq=False)
class Crosses:
    """A plan, worked out from one fix time's legs."""

    _rows: Sequence[PlannedRate]
    _curves: Mapping[Pair, RateTable]
    _table: RateTable
    _unrounded: Callable[[int], UnroundedQuote]
    _made: Mask
    _base_is_usable: Mask

    @property
    def rates(self) -> RateTable:
        return self._table if self._made.all() else self._table.take(np.flatnonzero(self._made))

    def derived(self, row: int) -> Derived | None:
        """One rate with its workings. None if it could not be made, or the transitions withhold it."""
        if not self._made[row]:
            return None
        (rate,), planned = self._table.take(slice(row, row + 1)), self._rows[row]
        legs = (self._explained(leg) for leg in planned.legs if leg.pair != DOLLAR)
        return Derived(rate, self._unrounded(row), tuple(legs))

    def leg_at_fault(self, row: int) -> Alignment:
        """The leg that has no price above zero, for a rate that could not be made."""
        return self._rows[row].legs[int(self._base_is_usable[row])]

    def _explained(self, leg: Alignment) -> AlignedLeg:
        rates = list(self._curves[leg.pair])
        points = (f"{p.bid:f}/{p.ask:f}" for term in leg.terms[1:] if (p := rates[term.row].points))
        return AlignedLeg(next(r for r in rates if r.tenor == leg.tenor), leg.adjustment.format(*points))
