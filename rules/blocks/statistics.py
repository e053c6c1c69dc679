"""Weights and statistics: from the prices that are kept to one exact number.

Both are attrs classes, as a sample is. A weight gives a whole number for each price. A statistic is called
with the prices and their weights, and gives a Fraction, or None if they come to nothing.
"""

from fractions import Fraction
from math import lcm
from numbers import Rational
from typing import ClassVar, Final, Protocol

import numpy as np
from attrs import frozen

from fxfix.rules.averaging import AVERAGING_METHODS, SecondPrices
from fxfix.rules.blocks.prices import NS, Part, Prices, Whole, run_starts, with_room
from fxfix.rules.engine.registry import Registry, call


class Weight(Protocol):
    def __call__(self, prices: Prices, part: Part) -> Whole: ...


class Statistic(Protocol):
    def __call__(self, prices: Prices, weights: Whole, part: Part) -> Fraction | None: ...


@frozen
class Equally:
    def __call__(self, prices: Prices, part: Part) -> Whole:
        return np.ones(len(prices), np.int64)


@frozen
class ByTime:
    """A price weighs the time until the next, or until the part ends. Those with one stamp share it."""

    def __call__(self, prices: Prices, part: Part) -> Whole:
        starts = run_starts(prices.time_ns)
        counts = np.diff(starts, append=len(prices))
        common = lcm(*np.unique(counts).tolist())
        lengths = with_room(np.diff(prices.time_ns[starts], append=part.end_ns), common)
        weights: Whole = (lengths * common // counts).repeat(counts)
        return weights


@frozen
class BySize:
    needs: ClassVar = ("sizes",)

    def __call__(self, prices: Prices, part: Part) -> Whole:
        return np.zeros(len(prices), np.int64) if prices.size is None else prices.size


@frozen
class BySecond:
    """The weight that an averaging method, such as the triangle, gives to each price's second."""

    method: str

    def __call__(self, prices: Prices, part: Part) -> Whole:
        weights_of = AVERAGING_METHODS[self.method].weights
        weights = np.array(call(weights_of, part.shape) if weights_of else (), object)
        return weights[prices.time_ns // NS - part.first]


@frozen
class Mean:
    def __call__(self, prices: Prices, weights: Whole, part: Part) -> Fraction | None:
        if not (total := int(with_room(weights, len(weights)).sum())):
            return None
        return Fraction(int((with_room(prices.units, total) * weights).sum()), total * prices.scale)


@frozen
class Median:
    """The lowest price at which the running weight passes half. At half exactly, its mean with the next."""

    def __call__(self, prices: Prices, weights: Whole, part: Part) -> Fraction | None:
        order = prices.units.argsort()
        running = with_room(weights, 2 * len(weights))[order].cumsum()
        if not (len(running) and running[-1]):
            return None
        low, high = ((2 * running).searchsorted(running[-1], side) for side in _SIDES)
        return Fraction(int(prices.units[order[low]]) + int(prices.units[order[high]]), 2 * prices.scale)


_SIDES: Final = ("left", "right")


@frozen
class OfSeconds:
    """An averaging method as a statistic. It is given each second's sum and count, in last digits."""

    method: str

    def __call__(self, prices: Prices, weights: Whole, part: Part) -> Fraction | None:
        counts = [1] * len(prices) if prices.counts is None else prices.counts.tolist()
        sums = [
            units * n // prices.denominator for units, n in zip(prices.units.tolist(), counts, strict=True)
        ]
        seconds = SecondPrices(tuple((prices.time_ns // NS).tolist()), sums, tuple(counts))
        average = call(AVERAGING_METHODS[self.method].average, seconds, part.shape)
        return Fraction(average, 10**prices.places) if isinstance(average, Rational) else average


WEIGHTS: Final = Registry[type[Weight]]("weight", "fxfix.weights", type)
WEIGHTS.add("equal", Equally)
WEIGHTS.add("time", ByTime)
WEIGHTS.add("size", BySize)


@frozen
class Triangle(BySecond):
    method: str = "triangle"


@frozen
class Ramp(BySecond):
    method: str = "ramp"


WEIGHTS.add("triangle", Triangle)
WEIGHTS.add("ramp", Ramp)

STATISTICS: Final = Registry[type[Statistic]]("statistic", "fxfix.statistics", type)
STATISTICS.add("mean", Mean)
STATISTICS.add("median", Median)
