"""How a currency's dollar rates, as one leg of a cross, are moved to the cross's value date.

Nothing here sees a price. A move is a weighted sum of the leg's prices and points, planned once a day.
"""

from collections.abc import Sequence
from datetime import date
from enum import IntEnum
from fractions import Fraction
from typing import Final, NamedTuple, TypeAlias

from attrs import frozen

from fxfix.domain.rate_table import CurveLayout, LaidOut
from fxfix.domain.rules_in_force import RulesInForce, planned_daily
from fxfix.rules.instruments import (
    OVERNIGHT,
    SPOT,
    TOM_NEXT,
    TOMORROW,
    VEHICLE,
    Pair,
    is_after_spot,
    tenor_order,
)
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
    by_points: "Alignment | None" = None
    """This price with each outright taken as spot plus points, if a cross's points follow those."""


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


_Weighted: TypeAlias = tuple[_Point, Source, int]


class Leg:
    """One dollar pair's curve on a trade date. `tomorrow` is needed only if the curve has TN."""

    def __init__(
        self, pair: Pair, rows: Sequence[LaidOut], terms: ForwardTerms, today: date, tomorrow: date | None
    ) -> None:
        self.pair, self._digits = pair, terms.divisor_digits
        self._keeps_points = terms.crosses_keep_points and terms.forward_quote == "outright"
        self.tenors = {one[0]: _Point(row, *one) for row, one in enumerate(rows)}
        self.after_spot = sorted(filter(is_after_spot, self.tenors), key=tenor_order)
        self._forwards = [self.tenors[tenor] for tenor in self.after_spot]
        self._swap_starts = {OVERNIGHT: today, TOM_NEXT: tomorrow}
        self._swaps = sorted(self.tenors.keys() & set(terms.alignment_swaps), key=tenor_order)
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
        if self._digits is None:
            return None
        later = [p for p in self._forwards if p.points_places is not None and p.value_date > start]
        if swaps := self._swaps_covering(start, target):
            days = swap_days = 1
        elif later:
            swaps = [next((point for point in later if point.value_date >= target), later[-1])]
            days, swap_days = abs((target - start).days), (swaps[0].value_date - start).days
        else:
            return None
        source, weight = (Source.POINTS, days) if target > start else (Source.OTHER_SIDES_POINTS, -days)
        terms = [(spot, Source.PRICE, swap_days), *((swap, source, weight) for swap in swaps)]
        share = "" if days == swap_days else f"{Fraction(days, swap_days)} of "
        used = " and ".join(f"the {swap.tenor} points {{}}" for swap in swaps)
        return self._sum(SPOT, terms, swap_days, f"moved from {start} to {target} by {share}{used}")

    def _swaps_covering(self, spot_date: date, target: date) -> list[_Point]:
        """The one-day swaps that, end to end, cover exactly the days between spot and the target. Or none."""
        by_start: dict[date | None, _Point] = {}
        for swap in map(self.tenors.__getitem__, self._swaps):
            if swap.points_places is not None:
                by_start.setdefault(self._swap_starts.get(swap.tenor, spot_date), swap)
        (day, end), swaps = sorted((spot_date, target)), []
        while day < end and day in by_start:
            swaps.append(by_start.pop(day))
            day = swaps[-1].value_date
        return swaps if day == end else []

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

    def _sum(self, tenor: str, terms: Sequence[_Weighted], over: int, words: str) -> Alignment:
        by_points = self._as_spot_and_points(terms) if self._keeps_points else None
        alternative = Alignment(self.pair, tenor, *self._scaled(by_points, over)) if by_points else None
        return Alignment(self.pair, tenor, *self._scaled(terms, over), words, alternative)

    def _as_spot_and_points(self, terms: Sequence[_Weighted]) -> list[_Weighted] | None:
        """The terms with each outright as spot plus points. None if there is none, or one lacks points."""
        spot = self.tenors.get(SPOT)
        outrights = [(p, weight) for p, source, weight in terms if source is Source.PRICE and p is not spot]
        if not (spot and outrights) or any(point.points_places is None for point, _ in outrights):
            return None
        whole = sum(weight for _, _, weight in terms)
        return [(spot, Source.PRICE, whole), *((point, Source.POINTS, weight) for point, weight in outrights)]

    def _scaled(self, terms: Sequence[_Weighted], over: int) -> tuple[tuple[Term, ...], int]:
        """The terms brought to the same decimal places, and their denominator."""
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
        return tuple(scaled), over * 10**most


@planned_daily
def leg_of(rules: RulesInForce, fix_time: int, pair: Pair, layout: CurveLayout) -> Leg:
    day, rows = rules.schedule.trade_date(fix_time), layout.rows()
    has_tom_next = any(tenor == TOM_NEXT for tenor, *_ in rows)
    tomorrow = rules.settlement.value_date(pair, day, OVERNIGHT) if has_tom_next else None
    return Leg(pair, rows, rules.book.terms(ForwardTerms, day, pair.owner), day, tomorrow)
