"""The few prices by which a source is judged: each day's lowest and highest spot, and sample quotes."""

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from operator import gt, lt
from typing import Final, NamedTuple

import numpy as np
from attrs import Factory, define

from fxfix.domain.half_hours import half_hour_of, half_hour_start_ns
from fxfix.domain.prices import Quote, decimal_of
from fxfix.domain.ticks.columns import ABSENT, Integers, Ticks
from fxfix.domain.ticks.sources import TickRows
from fxfix.rules.instruments import SPOT
from fxfix.rules.schedule import DAY, NS_PER_SECOND

_SAMPLED: Final = 99
_SPOT_ROWS: Final = 4096
_FAR: Final = Decimal("1.25")


class PriceBand(NamedTuple):
    """The prices from `low` to `high`, both inclusive."""

    low: Fraction
    high: Fraction

    def holds(self, *prices: Fraction) -> bool:
        return all(self.low <= price <= self.high for price in prices)

    def meets(self, other: "PriceBand") -> bool:
        return self.low <= other.high and other.low <= self.high

    def joined(self, other: "PriceBand") -> "PriceBand":
        return PriceBand(min(self.low, other.low), max(self.high, other.high))


def daily_bands(ticks: Ticks) -> Iterator[tuple[int, PriceBand]]:
    """The lowest and highest positive price of each day, by the day's first second. Needs time order."""
    start, scale = 0, 10**ticks.places
    while start < len(ticks):
        day = half_hour_of(int(ticks.time_ns[start])) // DAY * DAY
        end = int(ticks.time_ns.searchsorted(half_hour_start_ns(day + DAY)))
        sides = ticks.bid[start:end], ticks.ask[start:end]
        if (high := max(int(side.max()) for side in sides)) > 0:
            if (low := min(int(side.min()) for side in sides)) <= 0:
                low = min(int(side.min(where=side > 0, initial=high)) for side in sides)
            yield day, PriceBand(Fraction(low, scale), Fraction(high, scale))
        start = end


class Sample(NamedTuple):
    fix_time: int
    quote: Quote
    place: str


@define
class Samples:
    """By day, the quotes of one instrument by which forward rows are judged."""

    typical: dict[int, Sample] = Factory(dict)
    lowest: dict[int, Sample] = Factory(dict)
    """The lowest price. Like `highest`, it is kept only for forwards."""
    highest: dict[int, Sample] = Factory(dict)

    def note(self, rows: TickRows) -> None:
        ticks = rows.ticks
        if len(ticks) == 1 and not self.typical:  # As in a live batch, which has one quote of each tenor.
            sample = _sample(rows, 0)
            self.typical[day := sample.fix_time // DAY] = sample
            if ticks.tenor != SPOT and 0 < sample.quote.bid_units <= sample.quote.ask_units:
                self.lowest[day] = self.highest[day] = sample
            return
        step = 1 + len(ticks) // _SPOT_ROWS if ticks.tenor == SPOT else 1
        for day, numbers in _by_day(ticks.time_ns, step):
            if day not in self.typical:
                first = numbers[:_SAMPLED]
                order = np.maximum(ticks.bid[first], ticks.ask[first]).argsort(kind="stable")
                self.typical[day] = _sample(rows, int(first[order[len(first) // 2]]))
            if ticks.tenor != SPOT:
                self._note_extremes(rows, day, numbers)

    def strays(self, day: int) -> Iterator[Sample]:
        """The day's lowest and highest quote, if far from the typical one, as a row of the wrong kind is."""
        usual = self.typical[day].quote.bid
        if day in self.lowest and self.lowest[day].quote.bid < usual / _FAR:
            yield self.lowest[day]
        if day in self.highest and self.highest[day].quote.bid > usual * _FAR:
            yield self.highest[day]

    def absorb(self, later: "Samples") -> None:
        """Adds the samples of a later part of the same source."""
        self.typical = later.typical | self.typical
        for own, others, choose in ((self.lowest, later.lowest, min), (self.highest, later.highest, max)):
            for day, other in others.items():
                own[day] = choose(own.get(day, other), other, key=lambda sample: sample.quote.bid)

    def forget(self, ticks: Ticks) -> None:
        """Drops a typical spot quote that is among these ticks, so that no forward is judged by it."""
        if ticks.tenor == SPOT:
            bids = {
                decimal_of(units, ticks.places) for units in _sides(ticks, np.arange(len(ticks)))[0].tolist()
            }
            fix_time = half_hour_of(int(ticks.time_ns[0]))
            self.typical = {
                day: one
                for day, one in self.typical.items()
                if one.fix_time != fix_time or one.quote.bid not in bids
            }

    def _note_extremes(self, rows: TickRows, day: int, numbers: Integers) -> None:
        ticks = rows.ticks
        bid, ask = ticks.bid[numbers], ticks.ask[numbers]
        # Other rows are no outrights, and are disregarded where one is due.
        if bid[bid.argmin()] <= 0 or (bid > ask).any():
            bid, ask = _sides(ticks, numbers)
            usable = (bid > 0) & (bid <= ask)
            numbers, bid = numbers[usable], bid[usable]
            if not len(numbers):
                return
        for kept, at, is_beyond in ((self.lowest, bid.argmin(), lt), (self.highest, bid.argmax(), gt)):
            if day not in kept or is_beyond(decimal_of(int(bid[at]), ticks.places), kept[day].quote.bid):
                kept[day] = _sample(rows, int(numbers[at]))


def _by_day(time_ns: Integers, step: int) -> Iterator[tuple[int, Integers]]:
    """The numbers of every `step`th row, by the day of their half hours."""
    numbers, stamps = np.arange(0, len(time_ns), step), time_ns[::step]
    first, last = (half_hour_of(int(stamps[at])) // DAY for at in (stamps.argmin(), stamps.argmax()))
    if first == last:
        yield first, numbers
        return
    days = (stamps - half_hour_start_ns(0)) // (DAY * NS_PER_SECOND)
    order = days.argsort(kind="stable")
    for group in np.split(order, np.flatnonzero(np.diff(days[order])) + 1):
        yield int(days[group[0]]), numbers[group]


def _sides(ticks: Ticks, numbers: Integers) -> tuple[Integers, Integers]:
    bid, ask = ticks.bid[numbers], ticks.ask[numbers]
    return np.where(bid == ABSENT, ask, bid), np.where(ask == ABSENT, bid, ask)


def _sample(rows: TickRows, row: int) -> Sample:
    ticks = rows.ticks
    bid, ask = int(ticks.bid[row]), int(ticks.ask[row])
    quote = Quote(ask if bid == ABSENT else bid, bid if ask == ABSENT else ask, ticks.places)
    return Sample(
        half_hour_of(int(ticks.time_ns[row])), quote, "" if ticks.tenor == SPOT else rows.place(row)
    )
