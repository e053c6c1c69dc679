"""The exact, unrounded bid and ask of each instrument of a fix time.

Each instrument's method is worked through its blocks. Those that come to a weighted mean of seconds, as
thousands of one fix time may, are worked together as arrays, to the same digits.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate
from math import lcm
from typing import Final, NamedTuple

import numpy as np

from fxfix.domain.fixing.inputs import GatheredWindow
from fxfix.domain.fixing.instruments import Instruments
from fxfix.domain.fixing.parts import work_through
from fxfix.domain.fixing.tick_table import FURTHEST_NS, TickTable, differs
from fxfix.domain.price_columns import Integers, Mask, Units, UnroundedQuotes, product, ten_to, units_of
from fxfix.domain.ticks.columns import ABSENT
from fxfix.rules.averaging import AVERAGING_METHODS
from fxfix.rules.engine.registry import call
from fxfix.rules.schedule import NS_PER_SECOND

_INT64_LIMIT: Final = 2**63


class Seconds(NamedTuple):
    """One side's quotes, gathered by instrument and second. Only seconds that have a quote are listed."""

    row: Integers
    second: Integers
    """Counted from the fix time."""
    until: Integers
    """The first second for which this one's price no longer stands."""
    counts: Integers
    sums: Units
    largest_price: int


def _seconds_of(table: TickTable, instruments: Instruments) -> Iterator[Seconds]:
    """The bids' seconds, and then the asks'. They are the same seconds unless some tick lacks a side."""
    shared: Seconds | None = None
    for prices in (table.ticks.bid, table.ticks.ask) if len(table.row) else ():
        own, lowest = table, int(prices.min())
        if lowest == ABSENT:
            own, prices = table.take(prices != ABSENT), prices[prices != ABSENT]
            lowest = int(prices.min(initial=0))
        starts, largest = own.second_starts, max(int(prices.max(initial=0)), -lowest)
        if shared and own is table:
            seconds = shared
        else:
            counts = np.diff(starts, append=len(prices))
            seconds = _standing(own.row[starts], own.second[starts], counts, counts, largest, instruments)
            shared = seconds if own is table else None
        if len(starts) < len(prices):
            fits = largest * int(seconds.counts.max()) < _INT64_LIMIT
            prices = np.add.reduceat(prices if fits else prices.astype(object), starts)
        yield seconds._replace(sums=prices, largest_price=largest)


def _standing(
    row: Integers,
    second: Integers,
    counts: Integers,
    sums: Units,
    largest: int,
    instruments: Instruments,
) -> Seconds:
    until = second + 1
    if instruments.holds.any():
        following = np.where(np.roll(differs(row), -1), instruments.last_second[row] + 1, np.roll(second, -1))
        until = np.where(instruments.holds[row], following, until)
    return Seconds(row, second, until, counts, sums, largest)


class Summed(NamedTuple):
    """The seconds of the instruments whose quotes came already summed, and each instrument's places."""

    sides: list[Seconds]
    places: Integers
    ticks: Integers
    """How many each instrument has."""

    @classmethod
    def of(cls, windows: Sequence[GatheredWindow], instruments: Instruments) -> "Summed | None":
        parts, places = [], np.zeros(len(instruments), np.int64)
        for window, row_of in zip(windows, instruments.row_of, strict=True):
            if (held := window.sums) and (tenors := [tenor for tenor in row_of if tenor in held.tenors]):
                rows, numbers = (np.array([of[tenor] for tenor in tenors]) for of in (row_of, held.tenors))
                places[rows] = np.array(held.places)[numbers]
                n, cell = held.ticks[numbers].nonzero()
                row, second = rows[n], cell + held.first_second - window.fix_time
                within = (second >= instruments.first_second[row]) & (second <= instruments.last_second[row])
                cells = numbers[n][within], cell[within]
                sides = held.counts[:, *cells], held.sums[:, *cells]
                parts.append((row[within], second[within], held.ticks[cells], *sides))
        if not parts:
            return None
        row, second, ticks, counts, sums = (np.concatenate(column, -1) for column in zip(*parts, strict=True))
        largest = int((abs(sums) // np.maximum(counts, 1)).max(initial=0)) + 1
        seconds = [
            _standing(row[quoted], second[quoted], count[quoted], total[quoted], largest, instruments)
            for quoted, count, total in zip(counts > 0, counts, sums, strict=True)
        ]
        np.add.at(used := np.zeros_like(places), row, ticks)
        return cls(seconds, places, used)

    def sides_are_in_doubt(self, instruments: Instruments) -> bool:
        """Whether one-sided quotes cross on average, or only their stamps can tell if the sides lie near."""
        if not all(len(side.row) for side in self.sides):
            return False
        means = (zip(*_weighted_means(side, _weighing(instruments)), strict=True) for side in self.sides)
        bids, asks = (
            {row: Fraction(int(top), int(bottom)) for row, top, bottom in side if bottom} for side in means
        )
        for row in bids.keys() & asks.keys():
            bid_seconds, ask_seconds = (side.second[side.row == row] for side in self.sides)
            limit = instruments.rows[row].edition.sides_within_seconds
            is_near = limit is None or np.any(
                ask_seconds.searchsorted(bid_seconds + limit)
                > ask_seconds.searchsorted(bid_seconds - limit + 1)
            )
            if not is_near or bids[row] > asks[row]:
                return True
        return False


def sums_suffice(instruments: Instruments) -> bool:
    """Whether these instruments' methods need no more of their quotes than each second's sum and count."""
    needs_ticks = (
        instruments.choosy or instruments.demanding or instruments.reads_sizes or instruments.of_trades.any()
    )
    return not needs_ticks and bool(_weighing(instruments).is_weighted_mean.all())


def averages(
    table: TickTable, instruments: Instruments, summed: Summed | None = None
) -> tuple[UnroundedQuotes, Mask]:
    """The averages of sound ticks that lie in their windows, and where the market was active.

    It was active if both sides have an average, and were quoted as near each other as the edition asks.
    """
    weighing = _weighing(instruments)
    active, places = _sides_meet(table, instruments), table.places.copy()
    means: list[tuple[int, Integers, Units, Units]] = []
    together = table if weighing.is_weighted_mean.all() else table.take(weighing.is_weighted_mean[table.row])
    for side, seconds in enumerate(_seconds_of(together, instruments)):
        means += [(side, *_weighted_means(seconds, weighing))] if len(seconds.row) else []
    for row in np.flatnonzero(active & ~weighing.is_weighted_mean).tolist():
        one = instruments.rows[row]
        for side, value in enumerate(work_through(table.ticks_of(row, one), one, table.fix_time).sides or ()):
            top, bottom = units_of([(value * 10 ** int(places[row])).as_integer_ratio()]).T
            means.append((side, np.array([row]), top, bottom))
    for side, seconds in enumerate(summed.sides if summed else ()):
        if summed and len(rows := seconds.row):
            means.append((side, *_weighted_means(seconds, weighing)))
            active[rows], places[rows] = True, summed.places[rows]
    fits = all(values.dtype != object for mean in means for values in mean[2:])
    top, bottom = np.zeros((2, 2, len(instruments)), np.int64 if fits else object)
    for side, rows, tops, bottoms in means:
        top[side, rows], bottom[side, rows] = tops, bottoms
    active &= (bottom != 0).all(axis=0)
    return UnroundedQuotes(top, np.where(active, product(bottom, ten_to(places)), 1)), active


class _Weighing(NamedTuple):
    """The weight of seconds a to b of an instrument is `running[origin + b + 1] - running[origin + a]`."""

    running: Integers
    origin: Integers
    is_weighted_mean: Mask


@lru_cache(64)
def _weighing(instruments: Instruments) -> _Weighing:
    running: list[int] = []
    found: dict[tuple[int, int, int], tuple[int, bool]] = {}
    keys = [(id(one.edition), one.shape.first, one.shape.last) for one in instruments.rows]
    for key, one in dict(zip(keys, instruments.rows, strict=True)).items():
        name = None if one.edition.has_one_result or one.edition.is_in_parts else one.edition.blocks.by_second
        method = AVERAGING_METHODS[name] if name else None
        weights_of = method.weights if method and method.is_weighted_mean else None
        weights = call(weights_of, one.shape) if weights_of else ()
        # A plug-in's weights may be anything. Unless they are plain counts, its own function averages.
        plain = bool(weights) and all(type(weight) is int and 0 <= weight < 2**40 for weight in weights)
        found[key] = len(running) - one.shape.first, plain
        running += accumulate(weights if plain else (), initial=0)
    origin, is_weighted_mean = zip(*map(found.__getitem__, keys), strict=True)
    return _Weighing(np.array(running), np.array(origin), np.array(is_weighted_mean))


def _weighted_means(seconds: Seconds, weighing: _Weighing) -> tuple[Integers, Units, Units]:
    """The rows that have quotes, with the numerator and denominator of each one's mean."""
    origin, starts = weighing.origin[seconds.row], np.flatnonzero(differs(seconds.row))
    weights = weighing.running[origin + seconds.until] - weighing.running[origin + seconds.second]
    totals = np.add.reduceat(weights, starts)
    # Each second's mean is put over one denominator, so that the total stays in integers.
    common = lcm(*np.flatnonzero(np.bincount(seconds.counts)).tolist())
    fits = (seconds.largest_price + 1) * common * (int(totals.max()) + 1) < _INT64_LIMIT
    shares = common // (seconds.counts if fits else seconds.counts.astype(object))
    tops = np.add.reduceat(seconds.sums * shares * weights, starts)
    return seconds.row[starts], tops, product(totals, units_of([common]))


def _sides_meet(table: TickTable, instruments: Instruments) -> Mask:
    has_bid, has_ask = table.ticks.bid != ABSENT, table.ticks.ask != ABSENT
    meeting = table.row[has_bid & has_ask]
    if len(meeting) < len(table.row):
        keys, rows = table.keys(), table.row[has_bid]
        limits = [one.edition.sides_within_seconds for one in instruments.rows]
        reaches = [
            FURTHEST_NS if limit is None else min(limit * NS_PER_SECOND, FURTHEST_NS) for limit in limits
        ]
        bids, asks, reach = keys[has_bid], keys[has_ask], np.array(reaches)[rows]
        meeting = rows[asks.searchsorted(bids + reach, "right") > asks.searchsorted(bids - reach)]
    return np.bincount(meeting, minlength=len(instruments)) > 0
