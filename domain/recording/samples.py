"""The few prices by which a source is judged: each day's lowest and highest spot, and sample quotes."""

from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Final, NamedTuple

import numpy as np
from attrs import Factory, define

from fxfix.domain.half_hours import half_hour_of, half_hour_start_ns
from fxfix.domain.prices import Quote, decimal_of
from fxfix.domain.ticks.columns import ABSENT, Integers, Mask, Ticks
from fxfix.domain.ticks.runs import Runs
from fxfix.rules.instruments import SPOT
from fxfix.rules.schedule import DAY, NS_PER_SECOND

_SAMPLED: Final = 99
_SPOT_ROWS: Final = 4096
_ABOVE_ALL: Final = np.iinfo(np.int64).max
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

    def kinds(self) -> tuple[dict[int, Sample], ...]:
        return self.typical, self.lowest, self.highest

    def strays(self, day: int) -> Iterator[Sample]:
        """The day's lowest and highest quote, if far from the typical one, as a row of the wrong kind is."""
        usual = self.typical[day].quote.bid
        if day in self.lowest and self.lowest[day].quote.bid < usual / _FAR:
            yield self.lowest[day]
        if day in self.highest and self.highest[day].quote.bid > usual * _FAR:
            yield self.highest[day]

    def absorb(self, later: "Samples", relocate: Callable[[str], str]) -> None:
        """Adds the samples of a later part of the same source. `relocate` mends the place of each."""
        for kind, (own, others) in enumerate(zip(self.kinds(), later.kinds(), strict=True)):
            for day, other in others.items():
                if _replaces(kind, own.get(day), other.quote.bid_units, other.quote.places):
                    own[day] = Sample(other.fix_time, other.quote, other.place and relocate(other.place))

    def forget(self, ticks: Ticks) -> None:
        """Drops a typical spot quote that is among these ticks, so that no forward is judged by it."""
        if ticks.tenor == SPOT:
            bids = {decimal_of(units, ticks.places) for units in _or_else(ticks.bid, ticks.ask).tolist()}
            fix_time = half_hour_of(int(ticks.time_ns[0]))
            self.typical = {
                day: one
                for day, one in self.typical.items()
                if one.fix_time != fix_time or one.quote.bid not in bids
            }


def take_samples(runs: Runs, samples: Sequence[Samples]) -> None:
    """Adds each run's quotes to the samples of its instrument, which are given in the order of the runs."""
    if not (days := _Days.of(runs, samples)):
        return
    bid, ask = runs.bid[days.rows], runs.ask[days.rows]
    bid, ask = _or_else(bid, ask), _or_else(ask, bid)
    # Other rows are no outrights, and are disregarded where one is due.
    is_usable = (bid > 0) & (bid <= ask)
    has_extremes = np.logical_or.reduceat(is_usable, days.starts) & days.are_forwards
    picks = (
        (days.middle(np.maximum(bid, ask)), np.ones_like(has_extremes)),
        (days.least(np.where(is_usable, bid, _ABOVE_ALL)), has_extremes),
        (days.least(np.where(is_usable, -bid, _ABOVE_ALL)), has_extremes),
    )
    for kind, (picked, is_wanted) in enumerate(picks):
        at, run = picked[is_wanted], days.run[is_wanted]
        rows = days.rows[at]
        columns = run, rows - runs.starts[run], runs.time_ns[rows], bid[at], ask[at]
        for number, row, time_ns, bid_units, ask_units in zip(*(c.tolist() for c in columns), strict=True):
            ticks, kept, fix_time = runs.ticks[number], samples[number].kinds()[kind], half_hour_of(time_ns)
            if _replaces(kind, kept.get(fix_time // DAY), bid_units, ticks.places):
                place = "" if ticks.tenor == SPOT else runs.places[number](row)
                kept[fix_time // DAY] = Sample(fix_time, Quote(bid_units, ask_units, ticks.places), place)


class _Days(NamedTuple):
    """The rows that are sampled, in groups of one run and one day."""

    rows: Integers
    starts: Integers
    lengths: Integers
    run: Integers
    are_forwards: Mask

    @classmethod
    def of(cls, runs: Runs, samples: Sequence[Samples]) -> "_Days | None":
        """All rows of forwards, and a few of spot unless its only day has a sample."""
        are_forwards = np.array([ticks.tenor != SPOT for ticks in runs.ticks])
        first, last = (_day_of(end.reduceat(runs.time_ns, runs.starts)) for end in (np.minimum, np.maximum))
        is_new = np.array([day not in own.typical for day, own in zip(first.tolist(), samples, strict=True)])
        steps = np.where(are_forwards, 1, 1 + runs.lengths // _SPOT_ROWS)
        counts = -(-runs.lengths // steps)
        counts = np.where(are_forwards | (first != last), counts, np.minimum(counts, _SAMPLED) * is_new)
        if not len(run := np.arange(len(counts)).repeat(counts)):
            return None
        rows = (np.arange(len(run)) - (counts.cumsum() - counts)[run]) * steps[run] + runs.starts[run]
        group = run
        if (first != last).any():
            group = run * (last.max() - first.min() + 1) + _day_of(runs.time_ns[rows]) - first.min()
            order = group.argsort(kind="stable")
            rows, group = rows[order], group[order]
        edges = np.concatenate(([0], np.flatnonzero(group[1:] != group[:-1]) + 1, [len(group)]))
        return cls(rows, edges[:-1], edges[1:] - edges[:-1], run[edges[:-1]], are_forwards[run[edges[:-1]]])

    def middle(self, values: Integers) -> Integers:
        """Where the median of each group's first few values stands."""
        counts = np.minimum(self.lengths, _SAMPLED)
        group = np.arange(len(counts)).repeat(counts)
        firsts = counts.cumsum() - counts
        at = np.arange(len(group)) + (self.starts - firsts)[group]
        found: Integers = at[np.lexsort((values[at], group))[firsts + counts // 2]]
        return found

    def least(self, values: Integers) -> Integers:
        """Where each group's least value first stands."""
        at = np.flatnonzero(values == np.minimum.reduceat(values, self.starts).repeat(self.lengths))
        return at[at.searchsorted(self.starts)]


def _replaces(kind: int, kept: Sample | None, bid_units: int, places: int) -> bool:
    """Whether a later bid takes a sample's place. `kind` counts as `Samples.kinds` does."""
    if kept is None or not kind:
        return kept is None
    rise: int = bid_units * 10**kept.quote.places - kept.quote.bid_units * 10**places
    return rise < 0 if kind == 1 else rise > 0


def _day_of(time_ns: Integers) -> Integers:
    return (time_ns - half_hour_start_ns(0)) // (DAY * NS_PER_SECOND)


def _or_else(side: Integers, other: Integers) -> Integers:
    return np.where(side == ABSENT, other, side)
