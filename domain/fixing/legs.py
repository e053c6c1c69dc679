"""How a currency's dollar rates, as one leg of a cross, are moved to the cross's value date.

Nothing here sees a price. A move is a weighted sum of the leg's prices and points, planned once a day.
"""

from collections.abc import Sequence
from datetime import date
from enum import IntEnum
from fractions import Fraction
from typing import Final, NamedTuple

from attrs import frozen

from fxfix.domain.rate_table import CurveLayout
from fxfix.domain.rules_in_force import RulesInForce, planned_daily
from fxfix.rules.instruments import AFTER_SPOT, OVERNIGHT, SPOT, TOM_NEXT, TOMORROW, VEHICLE, Pair
from fxfix.rules.terms.forwards import ForwardTerms


class Source(IntEnum):
    PRICE = 0
    POINTS = 1
    OTHER_SIDES_POINTS = 2


class Term(NamedTuple):
    row: int
    """In the leg's own table of rates."""
    source: Source
    weight: int


@frozen(eq=False)
class Alignment:
    """A leg's price for one value date: the sum of the terms, over the denominator."""

    pair: Pair
    tenor: str
    terms: tuple[Term, ...]
    denominator: int
    adjustment: str = ""
    """How the price was moved, in words, with {} for the points of each term after the first."""


DOLLAR: Final = Pair.of(VEHICLE, VEHICLE)
DOLLAR_AT_PAR: Final = Alignment(DOLLAR, SPOT, (Term(0, Source.PRICE, 1),), 1)
"""The other leg of a dollar pair that is derived on request."""


class _Point(NamedTuple):
    """One tenor of a leg. It has no price, or no points, where those places are None."""

    row: int
    tenor: str
    value_date: date
    places: int | None
    points_places: int | None


class Leg:
    def __init__(
        self, pair: Pair, layout: CurveLayout, divisor_digits: int | None, tomorrow: date | None
    ) -> None:
        self.pair, self._digits, self._tomorrow = pair, divisor_digits, tomorrow
        self.tenors = {
            tenor: _Point(row, tenor, date.fromordinal(day), *places)
            for row, (tenor, day, *places) in enumerate(zip(*layout, strict=True))
        }
        self._forwards = [self.tenors[tenor] for tenor in AFTER_SPOT if tenor in self.tenors]
        priced = [p for p in (self.tenors.get(SPOT), *self._forwards) if p and p.places is not None]
        self._outrights = sorted(
            {p.value_date: p for p in reversed(priced)}.values(), key=lambda p: p.value_date
        )
        self._aligned: dict[tuple[str, date], Alignment | None] = {}

    @property
    def span(self) -> tuple[date, date] | None:
        """The first and last value date that has a price."""
        return (self._outrights[0].value_date, self._outrights[-1].value_date) if self._outrights else None

    def at(self, tenor: str, value_date: date) -> Alignment | None:
        """A tenor's price, moved to a value date. None if the tenor has no price."""
        if (key := (tenor, value_date)) not in self._aligned:
            self._aligned[key] = self._align(self.tenors.get(tenor), value_date)
        return self._aligned[key]

    def on(self, value_date: date) -> Alignment | None:
        """The price for any date that the curve spans. Nothing is extrapolated."""
        for point in (self.tenors.get(SPOT), *self._forwards, self.tenors.get(TOMORROW)):
            if point and point.places is not None and point.value_date == value_date:
                return self.at(point.tenor, value_date)
        span = self.span
        return self._interpolated(None, value_date) if span and span[0] < value_date < span[1] else None

    def _align(self, point: _Point | None, target: date) -> Alignment | None:
        if point is None or point.places is None:
            return None
        if point.value_date == target:
            return self._sum(point.tenor, [(point, Source.PRICE, 1)], 1, "")
        moved = (
            self._spot_moved(point, target)
            if point.tenor == SPOT
            else self._interpolated(point.tenor, target)
        )
        if moved:
            return moved
        lacking = "forward points" if point.tenor == SPOT else "spot"
        words = f"not moved from {point.value_date} to {target}: it has no {lacking}"
        return self._sum(point.tenor, [(point, Source.PRICE, 1)], 1, words)

    def _spot_moved(self, spot: _Point, target: date) -> Alignment | None:
        """Forwards by the same side's points, and backwards by the other side's."""
        start = spot.value_date
        if self._digits is None or (found := self._swap_between(start, target)) is None:
            return None
        swap, days, swap_days = found
        term = (swap, Source.POINTS, days) if target > start else (swap, Source.OTHER_SIDES_POINTS, -days)
        share = "" if days == swap_days else f"{Fraction(days, swap_days)} of "
        words = f"moved from {start} to {target} by {share}the {swap.tenor} points {{}}"
        return self._sum(SPOT, [(spot, Source.PRICE, swap_days), term], swap_days, words)

    def _swap_between(self, start: date, target: date) -> tuple[_Point, int, int] | None:
        """Tom-next if it covers exactly these days, else a share of the first tenor that reaches as far."""
        swap = self.tenors.get(TOM_NEXT)
        if (
            swap
            and swap.points_places is not None
            and sorted((start, target)) == [self._tomorrow, swap.value_date]
        ):
            return swap, 1, 1
        if not (later := [p for p in self._forwards if p.points_places is not None and p.value_date > start]):
            return None
        swap = next((point for point in later if point.value_date >= target), later[-1])
        return swap, abs((target - start).days), (swap.value_date - start).days

    def _interpolated(self, tenor: str | None, target: date) -> Alignment | None:
        """On a straight line, by calendar days, between the two outrights around a date.

        Outside the curve, the line through its nearest two is extended.
        """
        if len(points := self._outrights) < 2:
            return None
        index = next((n for n in range(1, len(points)) if points[n].value_date >= target), len(points) - 1)
        near, far = points[index - 1], points[index]
        gone, span = (target - near.value_date).days, (far.value_date - near.value_date).days
        words = f"taken for {target} from the straight line through {near.tenor} and {far.tenor}"
        terms = [(near, Source.PRICE, span - gone), (far, Source.PRICE, gone)]
        return self._sum(tenor or far.tenor, terms, span, words)

    def _sum(
        self, tenor: str, terms: Sequence[tuple[_Point, Source, int]], over: int, words: str
    ) -> Alignment:
        """Brings the terms to the same decimal places."""
        places = [
            (point.places or 0)
            if source is Source.PRICE
            else (point.points_places or 0) + (self._digits or 0)
            for point, source, _ in terms
        ]
        most = max(places)
        scaled = [
            Term(point.row, source, weight * 10 ** (most - own))
            for (point, source, weight), own in zip(terms, places, strict=True)
        ]
        return Alignment(self.pair, tenor, tuple(scaled), over * 10**most, words)


@planned_daily
def leg_of(rules: RulesInForce, fix_time: int, pair: Pair, layout: CurveLayout) -> Leg:
    day = rules.schedule.trade_date(fix_time)
    tomorrow = rules.settlement.value_date(pair, day, OVERNIGHT) if TOM_NEXT in layout.tenors else None
    return Leg(pair, layout, rules.book.terms(ForwardTerms, day, pair.owner).divisor_digits, tomorrow)
